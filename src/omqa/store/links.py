"""The facts that a k-expression states without listing them.

They may be quadratically many, so the store only reserves a range of numbers for them. Listing gives them in a fixed
order: the facts of the links, property by property, and then that each individual is an owl:Thing.
"""

from typing import NamedTuple

import numpy as np
import polars as pl

from omqa.data.arrays import Ints, concatenated
from omqa.data.expression import Expression
from omqa.errors import TooManyRowsError
from omqa.logic.vocabulary import OWL_THING, TYPE
from omqa.policy import policy
from omqa.store.batch import Batch


class NamedExpression(NamedTuple):
    """A k-expression whose values are positions in `constants` and in `properties`."""

    expression: Expression
    constants: pl.Series
    properties: list[str]
    numbers: range | None = None  # those of its facts, once it is in a store

    @property
    def area(self) -> int:
        """The number of facts that its links make, with repeats."""
        groups = self.expression.groups
        return groups.area(groups.source, groups.target)

    @property
    def size(self) -> int:
        """The number of triples that `listed` gives with the individuals."""
        return self.area + len(self._individuals())

    def listed(self, occasion: str, *, individuals: bool, numbered: bool) -> Batch:
        """Return the facts of its links, and those that declare its `individuals` if they are wanted.

        The `occasion` opens the message of the error if they are too many.
        """
        if self.area > policy().max_rows:
            raise TooManyRowsError(occasion, self.area)
        terms = pl.concat([self.constants.cast(pl.String), pl.Series([*self.properties, TYPE, OWL_THING])])
        groups, parts = self.expression.groups, list[tuple[Ints, Ints, Ints]]()
        for colour in range(len(self.properties)):
            links = self.expression.colours == colour
            subjects, objects = groups.pairs(groups.source[links], groups.target[links])
            parts.append((subjects, np.full(len(subjects), len(self.constants) + colour), objects))
        if individuals:
            subjects = self._individuals()
            parts.append((subjects, np.full(len(subjects), len(terms) - 2), np.full(len(subjects), len(terms) - 1)))
        codes = np.stack([concatenated(part[column] for part in parts) for column in range(3)], dtype=np.int32)
        size = codes.shape[1]
        numbers = self.numbers.start + np.arange(size) if numbered and self.numbers is not None else None
        return Batch(terms, codes, pl.Series(dtype=pl.UInt32).clear(size), distinct=False, numbers=numbers)

    def _individuals(self) -> Ints:
        return np.flatnonzero(~self.constants.cast(pl.String).str.starts_with('"').to_numpy())
