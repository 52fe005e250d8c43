"""A lower and an upper bound on the answers to a question."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from omqa.data.arrays import Ints, Mask, difference


@dataclass(frozen=True)
class AnswerBounds:
    """The rows of `lower` are answers. Given `upper`, the knowledge base has a model, and all answers are in that."""

    lower: Ints
    upper: Ints | None = None
    reasons: tuple[str, ...] = ()  # why the two may differ
    warnings: tuple[str, ...] = ()
    settled: Mask | None = None  # in a question about classes, those of which `lower` has all the answers
    implications: Ints | None = None  # rows of an atom and one that it implies, to help with the other classes

    @staticmethod
    def unknown(columns: int) -> "AnswerBounds":
        """Return the bounds that hold before any reasoning."""
        return AnswerBounds(np.empty((0, columns), np.int32))

    @cached_property
    def closed(self) -> bool:
        """Whether the bounds meet, so that `lower` has all the answers."""
        return self.upper is self.lower or (self.upper is not None and not len(difference(self.upper, self.lower)))

    def narrowed(self, other: "AnswerBounds") -> "AnswerBounds":
        """Return what both say: the union of the lower bounds, and the intersection of the upper ones."""
        if other.closed:
            return replace(other, warnings=other.warnings or self.warnings)
        uppers = [rows for rows in (self.upper, other.upper) if rows is not None]
        upper = difference(uppers[0], difference(*uppers)) if len(uppers) == 2 else next(iter(uppers), None)
        lower = np.concatenate((self.lower, difference(other.lower, self.lower))) if len(self.lower) else other.lower
        reasons, warnings = dict.fromkeys(self.reasons + other.reasons), dict.fromkeys(self.warnings + other.warnings)
        masks = [mask for mask in (self.settled, other.settled) if mask is not None]
        settled = np.any(masks, axis=0) if masks else None
        implications = self.implications if other.implications is None else other.implications
        return AnswerBounds(lower, upper, tuple(reasons), tuple(warnings), settled, implications)
