"""An explanation, as users see it."""

import json
import re
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from omqa.errors import Place

_DOUBT = "Some of these may not be needed."


class Reason(NamedTuple):
    """An axiom or a fact. In a countermodel, one that was not stated `follows`, or is `chosen`."""

    text: str
    file: str | None = None
    line: int | None = None
    origin: Literal["stated", "follows", "chosen"] = "stated"


class Assertion(NamedTuple):
    """A fact as a picture has it: a class at an individual, or a property from one term to another."""

    subject: str
    name: str  # as it is shown
    target: str | None = None


class Case(NamedTuple):
    condition: str
    outcome: str
    needs: tuple[int, ...]  # positions among the statements


class Cases(NamedTuple):
    """Some statements say that the individual is one thing or another, and each leads to the conclusion."""

    individual: str
    grounds: tuple[int, ...]
    cases: tuple[Case, ...]


@dataclass(frozen=True)
class Explanation:
    verdict: Literal["answer", "no answer", "inconsistent", "consistent"]
    summary: str
    statements: tuple[Reason, ...] = ()
    cases: tuple[str, ...] = ()  # sentences, which refer to the statements by number
    minimal: bool = True
    _assertions: tuple[Assertion | None, ...] = field(default=(), repr=False, compare=False)  # one for each statement
    _split: Cases | None = field(default=None, repr=False, compare=False)

    def __str__(self) -> str:
        width = min(max((len(reason.text) for reason in self.statements), default=0), 56)
        numbered = self.verdict != "no answer"
        rows = [
            f"{f'[{number}]' * numbered:>5} {text:<{width}}  {Place(file, line) if file else origin}"
            for number, (text, file, line, origin) in enumerate(self.statements, 1)
        ]
        doubt = _DOUBT * (not self.minimal)
        return "\n\n".join(filter(None, [self.summary, "\n".join(rows), "\n".join(self.cases), doubt]))

    def serialize(self, format: str = "text") -> str:
        """As `text`, `markdown` or `json`."""
        if format == "json":
            return json.dumps(json_object(self), ensure_ascii=False, indent=2) + "\n"
        if format not in ("text", "markdown"):
            raise ValueError(f"{format!r} is not a format for an explanation; choose text, markdown or json")
        return f"{self._markdown() if format == 'markdown' else self}\n"

    def _markdown(self) -> str:
        rows = [
            f"{'-' if self.verdict == 'no answer' else f'{number}.'} {_code(text)} "
            f"({_escaped(str(Place(file, line))) if file else origin})"
            for number, (text, file, line, origin) in enumerate(self.statements, 1)
        ]
        parts = (
            f"**{_escaped(self.summary)}**",
            "\n".join(rows),
            *map(_escaped, self.cases),
            _DOUBT * (not self.minimal),
        )
        return "\n\n".join(filter(None, parts))

    def _repr_pretty_(self, printer: object, cycle: bool) -> None:
        printer.text(str(self))  # type: ignore[attr-defined]


def json_object(explanation: Explanation) -> dict[str, object]:
    """Return what the format `json` writes of an explanation."""
    public = {name: value for name, value in vars(explanation).items() if name[0] != "_"}
    return public | {"statements": [reason._asdict() for reason in explanation.statements]}


def _code(text: str) -> str:
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence}{' ' * (len(fence) > 1)}{' '.join(text.splitlines())}{' ' * (len(fence) > 1)}{fence}"


def _escaped(text: str) -> str:
    return re.sub(r"[\\`*_<>\[\]&~]", r"\\\g<0>", " ".join(text.splitlines()))
