"""OASIS XML catalogs, as Protégé and ROBOT write them."""

from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from urllib.parse import urlsplit
from xml.parsers import expat

from omqa.errors import InputError, Place
from omqa.formats import xml_parsing
from omqa.formats.source import Source
from omqa.logic.iris import resolved

CATALOG = "catalog-v001.xml"
_ENTRIES = ("name", "uri"), ("systemId", "uri")
_REWRITES = ("uriStartString", "rewritePrefix"), ("systemIdStartString", "rewritePrefix")

Entry = tuple[str, Place]  # an address, and where the catalog gives it


class Catalog:
    def __init__(self, path: Path) -> None:
        self._path, source = path.resolve(), Source(path)
        self._entries: dict[str, Entry] = {}
        self._rewrites: dict[str, Entry] = {}
        self._next: list[str] = []
        parser, bases = expat.ParserCreate(), [source.base]

        def opened(name: str, attributes: dict[str, str]) -> None:
            place, name = source.place(parser.CurrentLineNumber), name.rpartition(":")[2]
            if len(bases) == 1 and name != "catalog":
                raise InputError(place, "this is not an XML catalog", f"Give a file like Protégé's {CATALOG}")
            bases.append(base := resolved(attributes.get("xml:base", ""), bases[-1]))
            for table, forms, key_of in (self._entries, _ENTRIES, plain_iri), (self._rewrites, _REWRITES, str):
                for key, target in forms:
                    if key in attributes and target in attributes:
                        table.setdefault(key_of(attributes[key]), (resolved(attributes[target], base), place))
            if name == "nextCatalog" and "catalog" in attributes:
                self._next.append(resolved(attributes["catalog"], base))

        parser.StartElementHandler, parser.EndElementHandler = opened, lambda _: bases.pop()
        for _ in xml_parsing.parse(source, parser):
            pass

    def find(self, iri: str) -> Iterator[Entry]:
        """Yield, for each catalog of the chain, its entry for the IRI, or else its rewrite of the longest prefix."""
        for catalog in self._chain:
            if plain_iri(iri) in catalog._entries:
                yield catalog._entries[plain_iri(iri)]
            elif starts := [start for start in catalog._rewrites if iri.startswith(start)]:
                address, place = catalog._rewrites[start := max(starts, key=len)]
                yield address + iri.removeprefix(start), place

    @cached_property
    def _chain(self) -> list["Catalog"]:
        by_path, stack = dict[Path, Catalog](), [self]
        while stack:
            catalog = stack.pop()
            if catalog._path not in by_path:
                by_path[catalog._path] = catalog
                paths = map(file_of, reversed(catalog._next))
                stack += (Catalog(path) for path in paths if path and path.is_file())
        return list(by_path.values())


def file_of(address: str) -> Path | None:
    """Return the path of a `file:` address, or None for any other."""
    if not address.lower().startswith("file:"):
        return None
    from urllib.request import url2pathname

    try:
        return Path(url2pathname(urlsplit(address).path)).resolve()
    except (ValueError, OSError):
        return None


def plain_iri(iri: str) -> str:
    return iri.rstrip("#/")
