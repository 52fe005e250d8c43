"""The record behind `--explain`: the plan, the turns that engines took, and what each of their steps left over."""

import time
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from omqa.errors import Place

_LISTED, _LISTED_TEXT = 10, 160  # the items that a listing shows in full, and their characters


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


def listing(items: Sequence[tuple[Place, str]]) -> list[str]:
    """Return indented lines that tell where each item is. After the first few, one that has a line has only that."""
    lines, by_file = list[str](), dict[str, dict[int, None]]()
    for place, text in items:
        if len(lines) < _LISTED or place.line is None:
            lines.append(f"  {place}: {text if len(text) <= _LISTED_TEXT else text[: _LISTED_TEXT - 1] + '…'}")
        else:
            by_file.setdefault(place.file, {})[place.line] = None
    for file, numbers in by_file.items():
        runs = ([line for _, line in run] for _, run in groupby(enumerate(sorted(numbers)), lambda at: at[1] - at[0]))
        spans = (f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
        lines.append(f"  and at {Place(file)}:{', '.join(spans)}")
    return lines
