"""An explanation, as users see it."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from omqa.errors import Place


class Reason(NamedTuple):
    """An axiom or a fact. In a countermodel, one that was not stated `follows`, or is `chosen`."""

    text: str
    file: str | None = None
    line: int | None = None
    origin: Literal["stated", "follows", "chosen"] = "stated"


@dataclass(frozen=True)
class Explanation:
    verdict: Literal["answer", "no answer", "inconsistent", "consistent"]
    summary: str
    statements: tuple[Reason, ...] = ()
    cases: tuple[str, ...] = ()  # sentences, which refer to the statements by number
    minimal: bool = True

    def __str__(self) -> str:
        width = min(max((len(reason.text) for reason in self.statements), default=0), 56)
        numbered = self.verdict != "no answer"
        rows = [
            f"{f'[{number}]' * numbered:>5} {text:<{width}}  {Place(file, line) if file else origin}"
            for number, (text, file, line, origin) in enumerate(self.statements, 1)
        ]
        doubt = "Some of these may not be needed." * (not self.minimal)
        return "\n\n".join(filter(None, [self.summary, "\n".join(rows), "\n".join(self.cases), doubt]))

    def _repr_pretty_(self, printer: object, cycle: bool) -> None:
        printer.text(str(self))  # type: ignore[attr-defined]
