"""Finds the ontologies that others import: in a catalog, beside the importing file, or on request on the network.

An import is resolved by an ontology with that IRI or version IRI, or by what a catalog or the IRI itself points to.
"""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

from omqa.errors import InputError, Place
from omqa.formats import reading
from omqa.formats.catalogs import CATALOG as CATALOG
from omqa.formats.catalogs import Catalog, file_of, plain_iri
from omqa.formats.detect import FORMATS, TABLES, detect
from omqa.formats.document import Document
from omqa.formats.source import Source, extension_of
from omqa.logic.axioms import OtherAxiom, Statement
from omqa.logic.support import Support
from omqa.logic.terms import is_blank, is_literal, literal_parts
from omqa.logic.vocabulary import OWL, STANDARD_PREFIXES, SWRL, SWRLB, TYPE

_IMPORTS, _VERSION = OWL + "imports", OWL + "versionIRI"
_REFERENCES = [_IMPORTS, *(OWL + name for name in ("priorVersion", "backwardCompatibleWith", "incompatibleWith"))]
_BUILT_IN = {plain_iri(iri) for iri in (*STANDARD_PREFIXES.values(), SWRL, SWRLB)}
_ACCEPT = "application/rdf+xml, text/turtle, application/owl+xml, text/owl-functional, application/n-triples, */*;q=0.1"
_MAX_BYTES = 1 << 30
_SEARCHED = 16 << 20  # bytes of a file beside the importing one, for its ontology's IRI
_SECONDS = 30


class _Header(NamedTuple):
    """What a document says of ontologies."""

    names: set[str]  # those that it is
    merged: set[str]  # those that it imports, and seems to contain already
    imports: list[tuple[str, Place]]


def follow(read: list[tuple[Document, Path | None]], catalog: Path | None, fetch: bool) -> list[Document]:
    """Return the documents that these import, directly or not. Each of `read` comes with its file, if it has one."""
    return _Search(read, catalog, fetch).imported


def unresolved(documents: Sequence[Document]) -> list[Statement]:
    headers = _headers(documents)
    present = _BUILT_IN.union(*(header.names | header.merged for header in headers))
    missing = {iri: place for header in headers for iri, place in header.imports if plain_iri(iri) not in present}
    return [Statement(OtherAxiom(Support.IMPORT, f"<{iri}>"), place) for iri, place in missing.items()]


def not_imported(documents: Sequence[Document]) -> list[tuple[Document, str | None]]:
    """Return the documents that no other imports, each with its ontology's IRI or blank node, if it has a header.

    Of a cycle of imports, the first document is among them.
    """
    headers, roots = _headers(documents), []
    reached = [{plain_iri(iri) for iri, _ in header.imports} for header in headers]
    for imports in (iris for _ in documents for iris in reached):
        imports.update(*(more for header, more in zip(headers, reached, strict=True) if imports & header.names))
    for i, (document, header) in enumerate(zip(documents, headers, strict=True)):
        importers = [j for j, imports in enumerate(reached) if imports & header.names and j != i]
        if all(j > i and reached[i] & headers[j].names for j in importers):
            triples = document.triples
            typed = triples.frame(triples.has("predicate", [TYPE]) & triples.has("object", [OWL + "Ontology"]))[
                "subject"
            ]
            names = [name for name in typed if plain_iri(name) in header.names] or [n for n in typed if is_blank(n)]
            roots.append((document, next(iter(names), None)))
    return roots


def _headers(documents: Sequence[Document]) -> list[_Header]:
    return list(map(_header, documents))


def _header(document: Document) -> _Header:
    """Read the header. A document may also give the type owl:Ontology to ontologies that it only refers to."""
    triples = document.triples
    chosen = triples.has("object", [OWL + "Ontology"])
    chosen = chosen & triples.has("predicate", [TYPE]) if chosen.any() else chosen
    rows = triples.frame(chosen | triples.has("predicate", [_VERSION, *_REFERENCES])).rows()
    described = {subject for subject, predicate, _, _ in rows if predicate != TYPE}
    referred = {plain_iri(o) for s, p, o, _ in rows if p in _REFERENCES and plain_iri(o) != plain_iri(s)}
    typed = {subject for subject, predicate, _, _ in rows if predicate == TYPE}
    typed = {name for name in typed if plain_iri(name) not in referred}
    names = {name for name in described if plain_iri(name) not in referred}
    if len(typed | names) > 1 and typed - names:
        about = triples.frame(triples.has("subject", typed) & ~triples.has("predicate", [TYPE]))
        names |= set(about["subject"])
    names = names or typed
    merged = {subject for subject, predicate, _, _ in rows if predicate in (_IMPORTS, _VERSION)} - names
    for group in names, merged:
        group |= {_iri(o) for s, p, o, _ in rows if p == _VERSION and s in group}
    return _Header(
        {plain_iri(name) for name in (*names, *document.stands_for) if not is_blank(name)},
        {plain_iri(name) for name in merged},
        [(_iri(target), Place(document.name, line)) for _, predicate, target, line in rows if predicate == _IMPORTS],
    )


def _iri(term: str) -> str:
    return literal_parts(term).lexical if is_literal(term) else term


class _Search:
    """A breadth-first search for the imports of some documents."""

    def __init__(self, read: list[tuple[Document, Path | None]], catalog: Path | None, fetch: bool) -> None:
        self.imported: list[Document] = []
        self._given, self._fetch = [] if catalog is None else [Catalog(catalog)], fetch
        self._scopes = (f"i{len(read)}-{number}" for number in count())
        self._opened = {path.resolve(): document for document, path in read if path is not None}
        self._catalogs: dict[Path, list[Catalog]] = {}
        self._ontologies: dict[Path, list[Path]] = {}
        headers = _headers([document for document, _ in read])
        present, taken = _BUILT_IN.union(*(header.names for header in headers)), {id(source) for source, _ in read}
        # Each document has the folders of those that led to it, and then its own.
        queue = [(source, h, [path.parent] if path else []) for (source, path), h in zip(read, headers, strict=True)]
        for document, header, folders in queue:
            for iri, place in () if document.is_update else header.imports:
                if plain_iri(iri) in present or is_blank(iri):
                    continue
                online = fetch and plain_iri(iri) not in header.merged
                for imported, path in self._candidates(iri, place, document, folders, online):
                    imported.stands_for.add(iri)
                    (its_header,) = _headers([imported])
                    present |= its_header.names
                    if id(imported) not in taken:
                        taken.add(id(imported))
                        self.imported.append(imported)
                        queue.append(
                            (imported, its_header, list(dict.fromkeys([*folders, path.parent])) if path else [])
                        )
                    break

    def _candidates(
        self, iri: str, place: Place, importer: Document, folders: list[Path], online: bool
    ) -> Iterator[tuple[Document, Path | None]]:
        """Yield the documents that may be the import, in order of preference.

        What came from the network has no folder, and cannot import a file by its address.
        """
        catalogs = [*self._given, *(catalog for folder in folders for catalog in self._catalog_in(folder))]
        for address, entry in (match for catalog in catalogs for match in catalog.find(iri)):
            if (path := file_of(address)) is None:
                yield from self._online(address, place) if self._fetch else ()
            elif os.path.isfile(path) and (document := self._open(path)) is not importer and _has_content(document):  # noqa: PTH113  (Path may raise)
                yield document, path
            else:
                importer.warnings.append(
                    f"{entry}: the catalog gives {path} for <{iri}>, but that ontology is not there"
                )
        if folders and (path := file_of(iri)) and os.path.isfile(path) and _has_content(self._open(path)):  # noqa: PTH113
            yield self._open(path), path
        for folder in reversed(folders):
            for path in self._likely(iri, folder):
                try:
                    document = self._open(path)
                except InputError as error:
                    if _stem(path.name) == _stem(_last_part(iri)):
                        importer.warnings.append(f"a file that may be the import <{iri}> cannot be read: {error}")
                    continue
                if plain_iri(iri) in _headers([document])[0].names:
                    yield document, path
        yield from self._online(iri, place) if online else ()

    def _likely(self, iri: str, folder: Path) -> Iterator[Path]:
        """Yield the files with a name like the IRI, and then those that mention its last part."""
        if folder not in self._ontologies:
            inside = (file for file in sorted(folder.iterdir()) if file.is_file() and file.name != CATALOG)
            self._ontologies[folder] = [
                file for file in inside if FORMATS.get(extension_of(file)) not in (None, *TABLES, "kx", "td")
            ]
        name, files = _last_part(iri), self._ontologies[folder]
        alike = [file for file in files if _stem(file.name) == _stem(name)]
        yield from sorted(alike, key=lambda file: file.name.lower() != name.lower())
        words = re.findall(b"[a-z0-9]+(?:[_-][a-z0-9]+)*", re.split("[/:#]", plain_iri(iri).lower())[-1].encode())
        for file in [file for file in files if file not in alike]:
            text = b""
            with suppress(InputError), Source(file).open() as stream:
                text = stream.read(_SEARCHED).lower()
            if not re.search(rb"ontology|versioniri", text):
                files.remove(file)
            elif all(word in text for word in words):
                yield file

    def _catalog_in(self, folder: Path) -> list[Catalog]:
        if folder not in self._catalogs:
            self._catalogs[folder] = [Catalog(folder / CATALOG)] if (folder / CATALOG).is_file() else []
        return self._catalogs[folder]

    def _open(self, path: Path) -> Document:
        if (path := path.resolve()) not in self._opened:
            self._opened[path] = self._read(Source(path))
        return self._opened[path]

    def _online(self, address: str, importer: Place) -> Iterator[tuple[Document, None]]:
        if address.lower().startswith(("http:", "https:")):
            document = self._read(_fetched(address, importer))
            if _has_content(document):
                yield document, None

    def _read(self, source: Source) -> Document:
        if (syntax := detect(source)) in (*TABLES, "td"):
            raise InputError(source.place(), "this is imported, but is no ontology", "Name it among the files")
        reading.read(source, document := Document(source.name, next(self._scopes)), syntax)
        return document


def _has_content(document: Document) -> bool:
    return bool(document.statements or len(document.triples) or document.expression)


def _last_part(iri: str) -> str:
    return unquote(re.split("[/:]", plain_iri(iri))[-1])


def _stem(name: str) -> str:
    return name.lower().partition(".")[0]


def _fetched(iri: str, importer: Place) -> Source:
    from http.client import HTTPException
    from urllib.request import Request, urlopen

    try:
        with urlopen(Request(iri, headers={"Accept": _ACCEPT}), timeout=_SECONDS) as response:
            content, address = response.read(_MAX_BYTES + 1), response.url
            if len(content) > _MAX_BYTES or response.length:
                raise ValueError("it is cut short, or larger than 1 GB")
    except (OSError, HTTPException, ValueError) as error:
        raise InputError(
            importer, f"the import <{iri}> cannot be fetched: {error}", "Save it beside this file"
        ) from None
    return Source(Path("fetched" + Path(urlsplit(address).path).suffix), address, content, iri)
