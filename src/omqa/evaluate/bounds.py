"""What is known of the answers to a query."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from omqa.data.arrays import Ints, difference


@dataclass(frozen=True)
class Interval:
    """The rows of `lower` are answers. Given `upper`, the knowledge base has a model, and all answers are in that."""

    lower: Ints
    upper: Ints | None = None
    reasons: tuple[str, ...] = ()  # why the two may differ
    warnings: tuple[str, ...] = ()

    @cached_property
    def closed(self) -> bool:
        return self.upper is self.lower or (self.upper is not None and not len(difference(self.upper, self.lower)))

    def narrowed(self, other: "Interval") -> "Interval":
        if other.closed:
            return replace(other, warnings=other.warnings or self.warnings)
        uppers = [rows for rows in (self.upper, other.upper) if rows is not None]
        upper = difference(uppers[0], difference(*uppers)) if len(uppers) == 2 else next(iter(uppers), None)
        lower = np.concatenate((self.lower, difference(other.lower, self.lower))) if len(self.lower) else other.lower
        said = (self.reasons + other.reasons, self.warnings + other.warnings)
        return Interval(lower, upper, *(tuple(dict.fromkeys(some)) for some in said))
