"""From what the user hands in to documents, and from those to one ontology and one database."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, NamedTuple, Union

import polars as pl

from omqa import k_expression
from omqa.data.database import Database
from omqa.errors import InputError, Place
from omqa.formats import imports, loading, reading, shapes
from omqa.formats.detect import FORMATS, TABLES, detect
from omqa.formats.document import Document
from omqa.formats.lexicon import Lexicon
from omqa.formats.r2rml.mapping import Mapping
from omqa.formats.source import Source, extension_of
from omqa.formats.tables import reading as tables
from omqa.formats.tables.reading import Sheet, Table
from omqa.formats.tables.sheets import Meanings
from omqa.k_expression import KExpression
from omqa.logic.axioms import Ontology
from omqa.logic.vocabulary import OWL
from omqa.progress import advance
from omqa.store.delta import Delta
from omqa.store.facts import Store

if TYPE_CHECKING:
    import rdflib

    from omqa.explain.explanation import Reason

Input = Union[
    str,
    os.PathLike[str],
    bytes,
    IO[Any],
    KExpression,
    Table,
    Mapping,
    "Reason",
    pl.DataFrame,
    pl.LazyFrame,
    "rdflib.Graph",
]
Text = str | bytes | bytearray | memoryview
Assemble = Callable[[Sequence[Document]], tuple[Ontology, Database, list[str]]]  # with warnings

STORE_LOG = "omqa-store.sqlite"  # the file that makes a folder a store


def is_store(given: object) -> bool:
    """Tell whether an input is the path of a store, which `omqa.saved` reads."""
    return isinstance(given, str | os.PathLike) and os.path.lexists(Path(given, STORE_LOG))


class Options(NamedTuple):
    format: str | None = None
    base_iri: str | None = None
    encoding: str | None = None
    catalog: Path | None = None
    fetch_imports: bool = False
    defer: bool = False  # leave the files for a cluster to read
    tolerant: bool = False  # skip the rows of tables that cannot be read


class Assembled(NamedTuple):
    ontology: Ontology
    database: Database
    lexicon: Lexicon
    documents: list[Document]
    warnings: list[str]
    store: Store


@dataclass(frozen=True)
class Inputs:
    """All that has been read. The triples of the documents are in the store, once they have been `stored`."""

    documents: list[tuple[Document, Path | None]] = field(default_factory=list)
    sheets: list[Sheet] = field(default_factory=list)
    saved: list[tuple[Source, str]] = field(default_factory=list)  # decompositions, each with its format
    deferred: list[tuple[Source, str]] = field(default_factory=list)
    defaults: list[str] = field(default_factory=list)  # the prefix `:` of each .omq and .kx file
    warnings: list[str] = field(default_factory=list)
    store: Store = field(default_factory=Store)
    sheet_segments: Sequence[int] = ()  # where the store has the facts that the first sheets gave when last assembled

    def with_more(self, inputs: Sequence[Input], text: Text | None, options: Options) -> "Inputs":
        """Return it with these inputs too, and with what they import, all in the store."""
        more = self.beside(inputs, text, options)
        new = (document.triples for document, _ in more.documents[len(self.documents) :])
        if options.defer or not any(triples.has("predicate", [OWL + "imports"]).any() for triples in new):
            return more.stored()
        imported = imports.follow(more.documents, options.catalog, options.fetch_imports)
        return replace(more, documents=[*more.documents, *((document, None) for document in imported)]).stored()

    def stored(self) -> "Inputs":
        """Hand the triples of the documents that have just been read over to the store."""
        new = [document for document, _ in self.documents if document.segment is None]
        return replace(self, store=_stored(self.store, new))

    def beside(self, inputs: Sequence[Input], text: Text | None, options: Options) -> "Inputs":
        """Return it with these inputs too, but without what they import, and with the same store."""
        if options.format is not None and options.format.lower() not in FORMATS:
            choices = ", ".join(dict.fromkeys(FORMATS.values()))
            raise ValueError(f"unknown input format {options.format!r}; choose from {choices}")
        more = replace(
            self,
            documents=[*self.documents],
            sheets=[*self.sheets],
            saved=[*self.saved],
            deferred=[*self.deferred],
            defaults=[*self.defaults],
            warnings=[*self.warnings],
        )
        for given in inputs:
            for one in more._unfolded(given):
                more._read(one, options)
        if text is not None:
            source = _source_of(text, options)
            more._read_source(source, _format(source, None if inputs else options.format), options)
        return more

    def assembled(self, assemble: Assemble = loading.assemble) -> Assembled:
        advance("numbering the terms")
        documents = [document for document, _ in self.documents]
        assembled = self.around(documents, *assemble(documents))
        if not self.sheets:
            return assembled
        # What the cells of a table mean depends on all the rest, so they are read again after each change to that.
        of_sheets = Meanings(assembled.ontology, assembled.database, assembled.lexicon, self.sheets).documents()
        store = _stored(self.store, of_sheets, self.sheet_segments)
        documents = [*documents, *of_sheets]
        return replace(self, store=store).around(documents, *assemble(documents))

    def around(self, documents: list[Document], ontology: Ontology, database: Database, said: list[str]) -> Assembled:
        """Complete what has been made of the documents. `said` are the warnings of making that."""
        prefixes = {name: iri for document in reversed(documents) for name, iri in document.prefixes.items()}
        default = self.defaults[0] if len(set(self.defaults)) == 1 else None
        warnings = [warning for document in documents for warning in document.warnings] + said
        warnings += shapes.unchecked(documents, database)
        has_tables = self.sheets or any(document.is_table for document in documents)
        if has_tables and default is not None and prefixes.setdefault("", default) != default:
            # The cells of a table are bare names, so that templates and queries must mean the same by `:`.
            first = next(document.name for document in documents if "" in document.prefixes)
            warnings.append(
                f"in tables and queries the prefix : is <{default}>, that of the bare names, "
                f"and not <{prefixes['']}> as in {first}; to be rid of this warning, name that file last"
            )
            prefixes[""] = default
        lexicon = Lexicon(ontology.signature, database, prefixes, default)
        return Assembled(
            ontology, database, lexicon, documents, self.warnings + warnings + lexicon.confusable(), self.store
        )

    def _unfolded(self, given: Input) -> Iterator[Input]:
        """A folder stands for its files, and those of the folders in it."""
        if not isinstance(given, str | os.PathLike) or not os.path.isdir(given):  # noqa: PTH112  (Path may raise)
            yield given
            return
        if is_store(given):
            raise InputError(Place(str(given)), "a store can only be loaded", "Load it, and then change it by files")
        every = sorted(Path(given).rglob("*"))
        stores = [path.parent for path in every if path.name == STORE_LOG]
        self.warnings.extend(f"{path} is skipped: a store is read only if it is named" for path in stores)
        inside = (
            path for path in every if path.is_file() and path.name != imports.CATALOG and path.parent not in stores
        )
        files = [p for p in inside if not any(part.startswith((".", "~$")) for part in p.relative_to(given).parts)]
        skipped = [path for path in files if extension_of(path) not in FORMATS]
        if len(skipped) == len(files):
            raise InputError(Place(str(given)), "this folder has no file that omqa reads", "Name the files")
        self.warnings.extend(f"{path} is skipped: its extension names no format" for path in skipped)
        yield from (path for path in files if path not in skipped)

    def _read(self, given: Input, options: Options) -> None:
        rdflib, pandas = sys.modules.get("rdflib"), sys.modules.get("pandas")
        explanation = sys.modules.get("omqa.explain.explanation")
        table = given if isinstance(given, Table) else Table(given)
        if isinstance(table._source, str | os.PathLike):
            source = Source(Path(table._source), options.base_iri, encoding=options.encoding)
            syntax = _format(source, options.format)
            if syntax in TABLES or given is table:
                self.sheets.extend(tables.read(table, source, syntax, source.name, options.tolerant))
            elif options.defer and source.file and syntax not in ("omq", "kx", "td"):
                self.deferred.append((source, syntax))
            else:
                self._read_source(source, syntax, options)
        elif isinstance(table._source, (pl.DataFrame, pl.LazyFrame, *([pandas.DataFrame] if pandas else []))):
            self.sheets.extend(tables.read(table, None, "", f"frame {len(self.sheets) + 1}", options.tolerant))
        elif isinstance(given, Mapping):
            from omqa.formats.r2rml import triples

            source = Source(Path(given._path), options.base_iri, encoding=options.encoding)
            documents = triples.read(
                source, options.base_iri, given._database, str(len(self.documents)), options.tolerant
            )
            self.documents.extend((document, None) for document in documents)
        elif explanation is not None and isinstance(given, explanation.Reason):
            triple, statements = explanation.said_by(given)
            if triple is None and not statements:
                raise ValueError(f"{given.text} is nothing that an input states")
            document = self._new_document(str(Place(given.file or "reason")), None)
            document.add_triples([triple] if triple else [], [given.line] if triple else None)
            document.statements += statements
        elif isinstance(given, KExpression):
            self._read_source(Source(Path(k_expression.NAME), content=given.serialize().encode()), "kx", options)
        elif rdflib is not None and isinstance(given, rdflib.Graph):
            from omqa.formats.rdf.syntaxes import read_graph

            read_graph(given, self._new_document(f"graph {len(self.documents) + 1}", None))
        elif isinstance(given, bytes | bytearray | memoryview) or hasattr(given, "read"):
            source = _source_in(given, f"input {len(self.documents) + len(self.sheets) + 1}", options)
            self._read_source(source, _format(source, options.format), options)
        else:
            kinds = "paths, open files, bytes, tables, frames, mappings, rdflib graphs and k-expressions"
            raise TypeError(f"omqa reads {kinds}, not {type(table._source).__name__}")

    def _read_source(self, source: Source, syntax: str, options: Options) -> None:
        if syntax == "td":
            self.saved.append((source, syntax))
        elif syntax in TABLES:
            self.sheets.extend(tables.read(Table(source.name), source, syntax, source.name, options.tolerant))
        else:
            reading.read(source, document := self._new_document(source.name, source.file), syntax)
            if syntax in ("omq", "kx") and "" in document.prefixes:
                self.defaults.append(document.prefixes[""])

    def _new_document(self, name: str, path: Path | None) -> Document:
        self.documents.append((document := Document(name, str(len(self.documents))), path))
        return document


def _stored(store: Store, documents: Sequence[Document], earlier: Sequence[int] = ()) -> Store:
    """Return the store with the triples of new documents, and attach each document to its segment.

    The first documents are new readings of the segments at the `earlier` positions.
    """
    pairs = zip(earlier, documents, strict=False)
    deltas = [store.segments[position].delta_to_reread(document.triples) for position, document in pairs]
    deltas.append(Delta(inputs=[document.as_input() for document in documents[len(earlier) :]]))
    changed = store.apply(Delta.united(deltas))
    positions = [*earlier, *range(len(store.segments), len(changed.segments))]
    for document, position in zip(documents, positions, strict=True):
        document.attach(changed.segments[position])
    return changed


def _source_of(text: Text, options: Options) -> Source:
    """Bytes are read as the content of a file is."""
    if isinstance(text, str):
        return Source(Path("text.omq"), options.base_iri, text.encode(errors="surrogatepass"), "text")
    if not isinstance(text, bytes | bytearray | memoryview):
        raise TypeError(f"text must be a str or bytes, not {type(text).__name__}")
    return Source(Path("text.omq"), options.base_iri, bytes(text), "text", options.encoding)


def _source_in(given: Any, default_name: str, options: Options) -> Source:
    """Read bytes or an open file. Without a name that tells the format, the content must, as for a text."""
    path = name if isinstance(name := getattr(given, "name", None), str) and not name.startswith("<") else ""
    try:
        content = given.read() if hasattr(given, "read") else bytes(given)
    except (OSError, ValueError, EOFError) as error:
        remedy = "Open it for reading, in binary mode"
        raise InputError(Place(path or default_name), f"it cannot be read: {error}", remedy) from None
    encoding = options.encoding
    if isinstance(content, str):
        content, encoding = content.encode(errors="surrogatepass"), None
    source = Source(Path(path or "input"), options.base_iri, content, path or default_name, encoding)
    source.is_named = bool(path)
    return source


def _format(source: Source, given: str | None) -> str:
    return detect(source) if given is None else FORMATS[given.lower()]
