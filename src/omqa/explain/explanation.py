"""An explanation as users see it, and the parts from which the page draws one."""

import json
import re
from dataclasses import dataclass
from typing import Literal, NamedTuple

from omqa.errors import Place
from omqa.formats.document import Triple
from omqa.logic.axioms import DifferentIndividuals, SameIndividual, Statement
from omqa.logic.literal import literal_of
from omqa.logic.rules import DIFFERENT, SAME
from omqa.logic.terms import is_literal, short
from omqa.logic.vocabulary import TYPE

NO_MODEL = "There is no model, because these contradict each other:"

_DOUBT = "Some of these may not be needed."
ADDITIONS = "It would follow, without a contradiction, from any one of these lines:"


class _Reason(NamedTuple):
    text: str
    file: str | None = None
    line: int | None = None
    origin: Literal["stated", "follows", "chosen"] = "stated"


class Reason(_Reason):
    """An axiom or a fact, with its place. In a countermodel, one that is not stated `follows` or is `chosen`.

    `KnowledgeBase.remove` takes a stated one as it is.
    """

    _says: Triple | tuple[Statement, ...] = ()

    @property
    def terms(self) -> tuple[str, ...]:
        """The subject, the predicate and the object of a fact, each as in a row. An axiom has none."""
        triple, statements = said_by(self)
        match [statement.axiom for statement in statements]:
            case [SameIndividual((one, other)) | DifferentIndividuals((one, other)) as axiom]:
                return one, SAME if isinstance(axiom, SameIndividual) else DIFFERENT, other
        return tuple(literal_of(term) if is_literal(term) else term for term in triple or ())


def stated_reason(text: str, place: Place, says: Triple | tuple[Statement, ...]) -> Reason:
    """Return the reason for a fact, or for the statements of one axiom."""
    reason = Reason(text, *place)
    reason._says = says
    return reason


def said_by(reason: Reason) -> tuple[Triple | None, tuple[Statement, ...]]:
    """Return the triple of a stated fact, or else the statements of a stated axiom."""
    match reason._says:
        case (str(subject), str(predicate), str(target)):
            return (subject, predicate, target), ()
    return None, tuple(one for one in reason._says if isinstance(one, Statement))


class Assertion(NamedTuple):
    """A class assertion, or with a `target` a property assertion, as it is drawn."""

    subject: str
    name: str  # as it is shown
    target: str | None = None


def drawn(reason: Reason) -> Assertion | None:
    """Return the assertion of a stated fact, or None for an axiom."""
    if (triple := said_by(reason)[0]) is None:
        return None
    subject, predicate, target = triple
    return Assertion(subject, short(target)) if predicate == TYPE else Assertion(subject, short(predicate), target)


class Case(NamedTuple):
    """One case of a case distinction: what is assumed, and what then follows."""

    condition: str
    outcome: str
    needs: tuple[int, ...]  # positions among the statements


class Cases(NamedTuple):
    """A case distinction. The statements at `grounds` entail that one of the cases holds of the individual."""

    individual: str
    grounds: tuple[int, ...]
    cases: tuple[Case, ...]


class Step(NamedTuple):
    """A line of an argument, which follows from the lines that it `cites`. The statements are the first lines."""

    number: int
    text: str
    cites: tuple[int, ...]
    depth: int  # the number of cases that it is in

    @property
    def grounds(self) -> str:
        return f"by {' '.join(f'[{number}]' for number in self.cites)}" if self.cites else ""


@dataclass(frozen=True)
class Explanation:
    """Why something follows or does not: the statements are a justification, or else part of a countermodel.

    `minimal` is false if axioms that omqa cannot use in full leave open whether all the statements are needed.
    """

    verdict: Literal["answer", "no answer", "inconsistent", "consistent"]
    summary: str
    statements: tuple[Reason, ...] = ()
    cases: tuple[str, ...] = ()  # sentences, which refer to the statements by number
    minimal: bool = True
    steps: tuple[Step, ...] = ()
    additions: tuple[tuple[str, ...], ...] = ()  # sets of facts, each of which would make it follow

    def __str__(self) -> str:
        width = min(max((len(reason.text) for reason in self.statements), default=0), 56)
        numbered = self.verdict != "no answer"
        rows = [
            f"{f'[{number}]' if numbered else '':>5} {text:<{width}}  {Place(file, line) if file else origin}"
            for number, (text, file, line, origin) in enumerate(self.statements, 1)
        ]
        doubt = "" if self.minimal else _DOUBT
        texts = ["  " * step.depth + step.text for step in self.steps]
        width = min(max([width, *map(len, texts)]), 56)
        steps = [
            f"{f'[{step.number}]':>5} {text:<{width}}  {step.grounds}".rstrip()
            for step, text in zip(self.steps, texts, strict=True)
        ]
        additions = [f"      {' and '.join(facts)}" for facts in self.additions]
        parts = [self.summary], rows, steps or self.cases, additions and [ADDITIONS, *additions], [doubt]
        return "\n\n".join(filter(None, map("\n".join, parts)))

    def serialize(self, format: str = "text") -> str:
        """Write it as `text`, `markdown` or `json`."""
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
            "\n".join(
                f"{'  ' * step.depth}- {_escaped(f'[{step.number}] {step.text}')}"
                + (f", {_escaped(step.grounds)}" if step.cites else "")
                for step in self.steps
            ),
            *map(_escaped, () if self.steps else self.cases),
            ADDITIONS if self.additions else "",
            "\n".join(f"- {' and '.join(map(_code, facts))}" for facts in self.additions),
            "" if self.minimal else _DOUBT,
        )
        return "\n\n".join(filter(None, parts))

    def _repr_pretty_(self, printer: object, cycle: bool) -> None:
        printer.text(str(self))  # type: ignore[attr-defined]


class Explained(NamedTuple):
    """An explanation with its structure, which the public `Explanation` has only in words."""

    explanation: Explanation
    assertions: tuple[Assertion | None, ...] = ()  # one for each statement; None for an axiom
    split: Cases | None = None


def json_object(explanation: Explanation) -> dict[str, object]:
    """Return what the format `json` writes of an explanation."""
    return vars(explanation) | {
        "statements": [reason._asdict() for reason in explanation.statements],
        "steps": [step._asdict() for step in explanation.steps],
    }


def _code(text: str) -> str:
    """Return the text as a code span of Markdown, whose fence is longer than any run of backticks in it."""
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    padding = " " if len(fence) > 1 else ""
    return f"{fence}{padding}{' '.join(text.splitlines())}{padding}{fence}"


def _escaped(text: str) -> str:
    return re.sub(r"[\\`*_<>\[\]&~]", r"\\\g<0>", " ".join(text.splitlines()))
