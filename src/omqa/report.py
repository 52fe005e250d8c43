"""The record behind `--explain`: the plan, the turns that engines took, and what each of their steps left over."""

import time
from typing import NamedTuple


def count(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def excerpt(text: str) -> str:
    """Return the start of the text, fit for a message of one line."""
    return text[:80].replace("\r", "\\r").replace("\n", "\\n") + ("…" if len(text) > 80 else "")


class Line(NamedTuple):
    """One step. `figures` has, by name, the numbers that its `outcome` puts in words."""

    name: str
    seconds: float
    outcome: str
    figures: dict[str, int]


class Report:
    """A step is charged the time since the one before it. Keeping a report never changes the route."""

    def __init__(self, enabled: bool = False) -> None:
        self.enabled = enabled  # whether anyone will read it, and so whether costly figures are worth finding
        self.lines: list[Line] = []
        self.turns: list[tuple[str, str]] = []  # each engine that had a turn, and how that ended
        self._plan = ""
        self._last = time.perf_counter()

    def step(self, name: str, outcome: str, **figures: int) -> None:
        now = time.perf_counter()
        self.lines.append(Line(name, now - self._last, outcome, figures))
        self._last = now

    def planned(self, plan: str) -> None:
        """Note a plan, unless it is that of the question before."""
        if plan != self._plan:
            self._plan = plan
            self.step("plan", plan)

    def took(self, engine: str, outcome: str) -> None:
        self.turns.append((engine, outcome))

    def __str__(self) -> str:
        return "\n".join(f"{name:<10}{seconds:7.3f} s  {outcome}" for name, seconds, outcome, _ in self.lines)
