"""Reads an OBO file with fastobo. Its own translation to OWL is not used: that drops the conditions of a clause."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from omqa.deadline import check_time
from omqa.errors import InputError
from omqa.formats.document import Document
from omqa.formats.obo.translation import Clause, Translation
from omqa.formats.owl import functional
from omqa.formats.owl.content import Content, natural
from omqa.formats.owl.mistakes import MistakeError
from omqa.formats.owl.recording import structure_for
from omqa.formats.owl.structure import Part, Structure
from omqa.formats.source import Source
from omqa.formats.structural.elements import Element
from omqa.logic.terms import is_literal

_SCOPES = {"exact": "EXACT", "narrow": "NARROW", "broad": "BROAD", "related": "RELATED"}
_QUOTED = r'"(?:[^"\\]|\\.)*"'


def read(source: Source, document: Document, content: Content) -> None:
    import fastobo

    lines = list(_modern(source.text().replace("\r\n", "\n").split("\n")))
    try:
        parsed = fastobo.loads("\n".join(lines) + "\n", threads=1)
    except SyntaxError as error:
        remedy = "Correct the line, as OBO 1.4 has it"
        raise InputError(source.place(error.lineno), f"not valid OBO: {error.msg}", remedy) from None
    numbers = (number for number, line in enumerate(lines, 1) if line and not line.startswith("!"))
    header = [Clause.of(clause, next(numbers)) for clause in parsed.header]
    frames = [_clauses(frame, numbers) for frame in parsed]
    translation, structure = Translation(header, frames, source), structure_for(content)
    document.prefixes.update(translation.prefixes)
    try:
        for clause in (clause for clause in header if clause.tag == "owl-axioms"):
            text = Source(
                Path(source.name), source.base, clause.parsed.axioms.encode(), f"{source.name}, in owl-axioms"
            )
            functional.read(text, document, content, header=False)
        content.name_ontology(*translation.names)
        for axiom, content.line in translation.axioms():
            check_time()
            structure.add(_built(axiom, structure))
    except MistakeError as error:
        raise InputError(source.place(content.line), f"not valid OBO: {error.cause}", error.remedy) from None
    content.flush()


def _clauses(frame: Any, numbers: Iterator[int]) -> list[Clause]:
    """The first has the kind of the frame as its tag, and the id."""
    first = Clause(type(frame).__name__.removesuffix("Frame"), frame, {}, (next(numbers), next(numbers))[1])
    return [first, *(Clause.of(clause, next(numbers)) for clause in frame)]


def _modern(lines: list[str]) -> Iterator[str]:
    """With what OBO 1.2 allowed, and fastobo does not, as 1.4 says it."""
    frame = ""
    for line in map(str.strip, lines):
        if line.startswith("["):
            frame = line
        elif line.startswith("relationship:") and frame.startswith("[Instance]"):  # fastobo fails on these
            line = "property_value:" + line.removeprefix("relationship:")
        elif match := re.match(rf"(?:(exact|narrow|broad|related)_)?(synonym:\s*{_QUOTED})\s*(?=\[|$)", line):
            line = f"{match[2]} {_SCOPES[match[1] or 'related']} {line[match.end() :] or '[]'}"
        elif match := re.match(r'xref(?:_analog|_unknown)?:\s*([^"!{]*?)(\s+["!{].*)?$', line):
            line = "xref: " + re.sub(r"(?<!\\)([ ,\[\]])", r"\\\1", match[1]) + (match[2] or "")
        yield line


def _built(part: Element | str, structure: Structure) -> Part:
    if isinstance(part, str):
        return "Literal" if is_literal(part) else "IRI", part
    parts = [_built(one, structure) for one in (*part.annotations, *part.parts)]
    if part.name.endswith("Cardinality"):
        parts[0] = "number", natural(parts[0][1])
    return structure.build(part.name, parts)
