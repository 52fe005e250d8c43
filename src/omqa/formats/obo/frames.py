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

    every = enumerate(_modern(source.text().split("\n")), 1)
    lines = {number: line for number, line in every if line and not line.startswith("!")}  # fastobo fails on comments
    try:
        parsed = fastobo.loads("".join(f"{_as_term(line)}\n" for line in lines.values()), threads=1)
    except SyntaxError as error:
        place = source.place(list(lines)[min(error.lineno or 1, len(lines)) - 1])
        raise InputError(place, f"not valid OBO: {error.msg}", "Correct the line, as OBO 1.4 has it") from None
    except BaseException as error:
        if not isinstance(error, ValueError) and type(error).__name__ != "PanicException":
            raise
        raise InputError(source.place(), f"fastobo cannot read it: {error}", "Use the ontology's OWL file") from None
    numbers = iter(lines)
    header = [Clause.of(clause, next(numbers)) for clause in parsed.header]
    frames = [_clauses(frame, numbers, lines) for frame in parsed]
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


def _clauses(frame: Any, numbers: Iterator[int], lines: dict[int, str]) -> list[Clause]:
    """The first has the kind of the frame as its tag, and the id."""
    kind = lines[next(numbers)][1:].partition("]")[0]
    return [Clause(kind, frame, {}, next(numbers)), *(Clause.of(clause, next(numbers)) for clause in frame)]


def _as_term(line: str) -> str:
    """fastobo does not hand over the clauses of an instance."""
    return re.sub("^instance_of:", "is_a:", line.replace("[Instance]", "[Term]") if line[0] == "[" else line)


def _modern(lines: list[str]) -> Iterator[str]:
    """With what OBO 1.2 allowed, and fastobo does not, as 1.4 says it."""
    for line in map(str.strip, lines):
        if match := re.match(rf"(?:(exact|narrow|broad|related)_)?(synonym:\s*{_QUOTED})\s*(?=\[|$)", line):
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
