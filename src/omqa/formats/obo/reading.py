"""Reads an OBO file: its lines are sorted into tables by their tags, and each table is translated to OWL."""

import re
from pathlib import Path

from omqa.errors import InputError
from omqa.formats.document import Document
from omqa.formats.obo.clauses import Clause, LineError
from omqa.formats.obo.frames import Frames
from omqa.formats.obo.names import OBO, Names
from omqa.formats.obo.translation import Translation
from omqa.formats.owl.content import Content
from omqa.formats.owl.mistakes import MistakeError
from omqa.formats.source import Source

_WHOLE_ONTOLOGY = re.compile(r"\s*(?:Prefix|Ontology)\s*\(", re.IGNORECASE)
_PREFIXES = f"Prefix(:=<{OBO}>) Prefix(dc:=<http://purl.org/dc/elements/1.1/>)"


def read(source: Source, document: Document, content: Content) -> None:
    try:
        _read(source, document, content)
    except MistakeError as error:
        place = source.place(error.line if isinstance(error, LineError) else content.line)
        raise InputError(place, f"not valid OBO: {error.cause}", error.remedy) from None


def _read(source: Source, document: Document, content: Content) -> None:
    frames = Frames(source)
    names = Names(frames.header, frames.typedefs(), Path(source.name).name.partition(".")[0])
    document.prefixes.update(names.prefixes(frames.identifiers))
    content.name_ontology(*names.ontology)
    for text in _embedded_ontologies(frames.header):
        from omqa.formats.owl import functional

        embedded = Source(Path(source.name), source.base, text.encode(), f"{source.name}, in owl-axioms")
        functional.read(embedded, document, content, header=False)
    Translation(frames, names, content).add()
    document.warnings += frames.warnings()


def _embedded_ontologies(header: list[Clause]) -> list[str]:
    """The OWL API writes a whole ontology into owl-axioms. The specification has bare axioms, over several clauses."""
    texts = [clause.values[0] for clause in header if clause.tag == "owl-axioms"]
    bare = "\n".join(text for text in texts if not _WHOLE_ONTOLOGY.match(text))
    whole = [text for text in texts if _WHOLE_ONTOLOGY.match(text)]
    return [*whole, f"{_PREFIXES} Ontology({bare}\n)"] if bare.strip() else whole
