"""Splits an OBO file into its header and its frames, and combines the frames that have one id."""

import difflib
import re
from collections.abc import Iterator
from typing import NamedTuple

from omqa.deadline import check_time
from omqa.errors import InputError
from omqa.formats.obo.clauses import (
    HEADER_SHAPES,
    RENAMED_TAGS,
    SCOPED_SYNONYM_TAGS,
    SHAPES,
    TEXT,
    Clause,
    Shape,
    parsed,
    shape_of_unknown,
)
from omqa.formats.owl.mistakes import MistakeError
from omqa.formats.source import Source

_START = re.compile(r"\n(?=[ \t]*+\[)")
_KIND = re.compile(r"\s*+\[(Term|Typedef|Instance)\][ \t\r]*+(?:!.*+)?+(?:\n|\Z)(?:\s*+!.*+)*+\s*+(id:(.*+))?+")
_TAG = re.compile(r"[\w-]+")
_ONLY_IN_FRAMES = {tag for shapes in SHAPES.values() for tag in shapes} - {
    *("property_value", "name", "namespace", "def", "comment", "created_by", "creation_date")
}
_RENAMED = RENAMED_TAGS | {"instance_of": "is_a"}
_POLL = 1000


class Frame(NamedTuple):
    kind: str
    identifier: str
    line: int  # of its id
    clauses: list[Clause]


class Frames:
    """The frames are held as text and parsed one at a time, since clauses take far more memory than their text."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._unknown: dict[tuple[str, str], int] = {}  # the first line of each tag that a kind of frame lacks
        header, *stanzas = _START.split("\n" + source.text())
        self.header = self._clauses("", header, 0)
        self._stanzas: dict[tuple[str, str], list[tuple[int, str]]] = {}  # what follows each id, from its line on
        line = header.count("\n") + 1
        for stanza in stanzas:
            self._add(stanza, line)
            line += stanza.count("\n") + 1

    @property
    def identifiers(self) -> Iterator[str]:
        return (identifier for _, identifier in self._stanzas)

    def parsed(self, only: str | None = None) -> Iterator[Frame]:
        """Yield all the frames, or those of one kind."""
        for count, ((kind, identifier), stanzas) in enumerate(self._stanzas.items()):
            if not count % _POLL:
                check_time()
            if only in (None, kind):
                clauses = [clause for line, text in stanzas for clause in self._clauses(kind, text, line)]
                yield Frame(kind, identifier, stanzas[0][0], clauses)

    def warnings(self) -> Iterator[str]:
        for (kind, tag), line in self._unknown.items():
            lacks = f"a {kind}" if tag in _ONLY_IN_FRAMES else "OBO"
            nearest = "".join(f". The nearest is {one}" for one in difflib.get_close_matches(tag, SHAPES[kind], 1, 0.8))
            yield f"{self._source.place(line)}: {lacks} has no tag {tag}, so it is read as an annotation{nearest}"

    def _add(self, stanza: str, line: int) -> None:
        try:
            if (start := _KIND.match(stanza)) is None:
                raise MistakeError("a frame starts with an unknown line", "Write [Term], [Typedef] or [Instance]")
            if start[2] is None:
                raise MistakeError("a frame does not start with its id", "Put a line such as id: GO:0008150 first")
            line += stanza.count("\n", 0, start.end())
            identifier = parsed("id", start[3], SHAPES["Term"]["id"], line).values[0]
        except MistakeError as error:
            raise self.invalid(error, line) from None
        self._stanzas.setdefault((start[1], identifier), []).append((line, stanza[start.end() :]))

    def _clauses(self, kind: str, text: str, first: int) -> list[Clause]:
        """Parse the lines of a frame of this kind, or of the header if there is none."""
        shapes, clauses, line = SHAPES.get(kind, HEADER_SHAPES), [], first
        try:
            for line, written in enumerate(map(str.strip, text.split("\n")), first):
                if written and written[0] != "!":
                    tag, colon, value = written.partition(":")
                    shape = shapes.get(tag) if colon and tag != "id" else None
                    clause = parsed(tag, value, shape or self._other_shape(kind, tag, colon + value, line), line)
                    clauses.append(_modern(clause) if tag in _RENAMED or tag in SCOPED_SYNONYM_TAGS else clause)
        except MistakeError as error:
            raise self.invalid(error, line) from None
        return clauses

    def _other_shape(self, kind: str, tag: str, rest: str, line: int) -> Shape:
        if not rest or not _TAG.fullmatch(tag):
            raise MistakeError("a line does not start with a tag and a colon", "Correct it, or put ! before it")
        if not kind:
            if tag in _ONLY_IN_FRAMES:
                raise MistakeError(f"the header has {tag}", "Put [Term] before it")
            return TEXT
        if tag == "id":
            raise MistakeError("a frame has a second id", f"Put [{kind}] before it")
        self._unknown.setdefault((kind, tag), line)
        return shape_of_unknown(rest[1:])

    def invalid(self, error: MistakeError, line: int) -> InputError:
        return InputError(self._source.place(line), f"not valid OBO: {error.cause}", error.remedy)


def _modern(clause: Clause) -> Clause:
    """Return a clause of version 1.2 as 1.4 writes it. An instance_of becomes an is_a."""
    if clause.tag in _RENAMED:
        return clause._replace(tag=_RENAMED[clause.tag])
    text, synonym_type, _ = clause.values
    return clause._replace(tag="synonym", values=[text, SCOPED_SYNONYM_TAGS[clause.tag], synonym_type])
