"""Reads an OBO file with fastobo. Its own translation to OWL is not used: that drops the conditions of a clause."""

import re
from itertools import chain
from pathlib import Path

from omqa.deadline import check_time
from omqa.errors import InputError
from omqa.formats.document import Document
from omqa.formats.obo.lines import Line, stanzas
from omqa.formats.obo.translation import Clause, Translation
from omqa.formats.owl import functional
from omqa.formats.owl.content import Content, natural
from omqa.formats.owl.mistakes import MistakeError
from omqa.formats.owl.structure import Parsed, Structure
from omqa.formats.owl.text import QUOTED
from omqa.formats.source import Source
from omqa.logic.terms import is_literal
from omqa.owl.model import Element

_OPEN_QUOTE = re.compile(rf'(?!name:|comment:|remark:)[^"!]*(?:{QUOTED}[^"!]*)*+"(?:\\.|[^"\\])*+')
_ID_SPACE = re.compile(r"id:\s*([^\s\\:!]+):(?!//)")
_BATCH = 2000  # frames; their clauses take far more memory than their text


def read(source: Source, document: Document, content: Content) -> None:
    first, *others = stanzas(source, document.warnings)
    header, *typedefs = _parsed(first, [lines for lines in others if lines[0][1].startswith("[Typedef")], source)
    spaces = {match[1] for lines in others for _, line in lines[1:2] if (match := _ID_SPACE.match(line))}
    translation, structure = Translation(header, typedefs, spaces, source), Structure(content)
    document.prefixes.update(translation.prefixes)
    batches = (_parsed([], others[at : at + _BATCH], source)[1:] for at in range(0, len(others), _BATCH))
    content.name_ontology(*translation.names)
    try:
        for clause in (clause for clause in header if clause.tag == "owl-axioms"):
            text = Source(
                Path(source.name), source.base, clause.parsed.axioms.encode(), f"{source.name}, in owl-axioms"
            )
            functional.read(text, document, content, header=False)
        for axiom, content.line in translation.axioms(chain.from_iterable(batches)):
            needs_no_check = axiom.name in ("AnnotationAssertion", "Declaration")  # and most clauses are such
            content.add(axiom if needs_no_check else _built(axiom, structure)[1])
    except MistakeError as error:
        raise InputError(source.place(content.line), f"not valid OBO: {error.cause}", error.remedy) from None
    content.flush()


def _parsed(header: list[Line], frames: list[list[Line]], source: Source) -> list[list[Clause]]:
    """Return the clauses of the header and of each frame. A frame starts with one that has its kind and its id."""
    import fastobo

    check_time()
    lines = [*header, *chain.from_iterable(frames)]
    text = "".join(f"\n{line}" for _, line in lines).replace("\n[Instance]", "\n[Term]")
    try:
        parsed = fastobo.loads(text[1:] + "\n", threads=1)
    except SyntaxError as error:
        place = source.place(lines[min(error.lineno or 1, len(lines)) - 1][0])
        raise InputError(place, f"not valid OBO: {error.msg}", "Correct the line, as OBO 1.4 has it") from None
    except BaseException as error:
        if not isinstance(error, ValueError) and type(error).__name__ != "PanicException":
            raise
        raise InputError(source.place(), f"fastobo cannot read it: {error}", "Use the ontology's OWL file") from None
    if len(parsed.header) + sum(2 + len(frame) for frame in parsed) != len(lines):  # fastobo reads on to the next quote
        odd = (number for number, line in lines if _OPEN_QUOTE.fullmatch(line))
        raise InputError(source.place(next(odd, None)), "not valid OBO: a quote is left open", "Close it on its line")
    clauses_by_frame = [[Clause.of(clause, *line) for clause, line in zip(parsed.header, header, strict=True)]]
    for frame, ((_, kind), (number, _), *frame_lines) in zip(parsed, frames, strict=True):
        clauses = (Clause.of(clause, *line) for clause, line in zip(frame, frame_lines, strict=True))
        clauses_by_frame.append([Clause(kind[1:].partition("]")[0], frame, {}, number), *clauses])
    return clauses_by_frame


def _built(part: Element | str, structure: Structure) -> Parsed:
    """Check an element as the reader of functional syntax would, which also notes the kinds of its names."""
    if isinstance(part, str):
        return "Literal" if is_literal(part) else "IRI", part
    parts = [_built(one, structure) for one in (*part.annotations, *part.parts)]
    if part.name.endswith("Cardinality"):
        parts[0] = "number", natural(parts[0][1])
    return structure.build(part.name, parts)
