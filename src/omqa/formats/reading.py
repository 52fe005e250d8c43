"""From a source to a document, by the reader of its format."""

from importlib import import_module
from typing import TYPE_CHECKING

from omqa.formats.document import Document
from omqa.formats.source import Source
from omqa.progress import advance

if TYPE_CHECKING:
    from omqa.formats.owl.content import Content

_OWL_READERS = {"ofn": "owl.functional", "owx": "owl.owl_xml", "omn": "owl.manchester", "obo": "obo.frames"}


def read(source: Source, document: Document, syntax: str) -> None:
    advance(f"reading {source.name}")
    if syntax != "kx" and not source.head():
        document.warnings.append(f"{source.name} is empty")
        return
    match syntax:
        case "nt":
            from omqa.formats.rdf import ntriples

            ntriples.read(source, document)
        case "omq":
            from omqa.formats.text import omq

            omq.read(source, document)
        case "kx":
            from omqa.formats.text import kx

            kx.read(source, document)
        case "ofn" | "owx" | "omn" | "obo":
            from omqa.formats.owl.content import Content

            document.original = source.held(), syntax
            read_owl(*document.original, document, Content(document))
        case name:
            from omqa.formats.rdf import syntaxes

            syntaxes.read(source, document, name)


def read_owl(source: Source, syntax: str, document: Document, content: "Content") -> None:
    import_module(f"omqa.formats.{_OWL_READERS[syntax]}").read(source, document, content)
