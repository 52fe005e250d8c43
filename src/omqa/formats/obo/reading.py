"""Reads an OBO file: its frames are translated to elements of OWL, which are checked as those of any other syntax."""

import re
from pathlib import Path

from omqa.formats.document import Document
from omqa.formats.obo.clauses import Clause
from omqa.formats.obo.frames import Frames
from omqa.formats.obo.names import OBO, Names
from omqa.formats.obo.translation import Translation
from omqa.formats.owl import functional
from omqa.formats.owl.content import Content
from omqa.formats.owl.mistakes import MistakeError
from omqa.formats.source import Source

_WHOLE_ONTOLOGY = re.compile(r"\s*(?:Prefix|Ontology)\s*\(", re.IGNORECASE)
_PREFIXES = f"Prefix(:=<{OBO}>) Prefix(dc:=<http://purl.org/dc/elements/1.1/>)"


def read(source: Source, document: Document, content: Content) -> None:
    frames = Frames(source)
    typedefs = list(frames.parsed("Typedef"))
    names = Names(frames.header, typedefs, Path(source.name).name.partition(".")[0])
    document.prefixes.update(names.prefixes(frames.identifiers))
    content.name_ontology(*names.ontology)
    try:
        for text in _embedded_ontologies(frames.header):
            embedded = Source(Path(source.name), source.base, text.encode(), f"{source.name}, in owl-axioms")
            functional.read(embedded, document, content, header=False)
        Translation(frames.header, names, content).add(frames.parsed())
    except MistakeError as error:
        raise frames.invalid(error, content.line) from None
    document.warnings += frames.warnings()
    content.flush()


def _embedded_ontologies(header: list[Clause]) -> list[str]:
    """The OWL API writes a whole ontology into owl-axioms. The specification has bare axioms, over several clauses."""
    texts = [clause.values[0] for clause in header if clause.tag == "owl-axioms"]
    bare = "\n".join(text for text in texts if not _WHOLE_ONTOLOGY.match(text))
    whole = [text for text in texts if _WHOLE_ONTOLOGY.match(text)]
    return [*whole, f"{_PREFIXES} Ontology({bare}\n)"] if bare.strip() else whole
