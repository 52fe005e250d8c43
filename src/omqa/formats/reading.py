"""From a source to a document, by the reader of its format."""

from omqa.formats.document import Document
from omqa.formats.source import Source
from omqa.progress import advance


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
        case "ofn":
            from omqa.formats.owl import functional

            functional.read(source, document)
        case "owx":
            from omqa.formats.owl import owl_xml

            owl_xml.read(source, document)
        case "omn":
            from omqa.formats.owl import manchester

            manchester.read(source, document)
        case name:
            from omqa.formats.rdf import syntaxes

            syntaxes.read(source, document, name)
