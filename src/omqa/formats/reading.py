"""From a source to a document, by the reader of its format."""

from importlib import import_module

from omqa.formats.document import Document
from omqa.formats.source import Source
from omqa.memory import without_cycle_collection
from omqa.progress import advance

_OWL_READERS = {"ofn": "owl.functional", "owx": "owl.owl_xml", "omn": "owl.manchester", "obo": "obo.reading"}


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

            reader = import_module(f"omqa.formats.{_OWL_READERS[syntax]}")
            with without_cycle_collection():
                reader.read(source, document, content := Content(document, syntax))
                content.finish()
        case name:
            from omqa.formats.rdf import syntaxes

            syntaxes.read(source, document, name)
