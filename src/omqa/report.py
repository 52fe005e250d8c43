"""The record behind `--explain`: what each step left over, and how long it took."""

import time


def count(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def excerpt(text: str) -> str:
    """For a message of one line."""
    return text[:80].replace("\r", "\\r").replace("\n", "\\n") + "…" * (len(text) > 80)


class Report:
    """A step is charged the time since the one before it."""

    def __init__(self, enabled: bool = False) -> None:
        self.enabled = enabled  # whether anyone will read it, and so whether costly figures are worth finding
        self._steps: list[tuple[str, float, str]] = []
        self._last = time.perf_counter()

    def step(self, name: str, outcome: str) -> None:
        now = time.perf_counter()
        self._steps.append((name, now - self._last, outcome))
        self._last = now

    def __str__(self) -> str:
        return "\n".join(f"{name:<10}{seconds:7.3f} s  {outcome}" for name, seconds, outcome in self._steps)
