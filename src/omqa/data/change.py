"""What some facts more or fewer have made of a database."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from omqa.data.arrays import Ints, Mask, distinct
from omqa.data.database import Database


class Change(NamedTuple):
    database: Database
    touched: Ints  # the constants of those facts
    retyped: Ints  # those of class facts
    numbers: Ints | None = None  # what each earlier constant has become, or -1. None if each has kept its number

    def among(self, kept: Mask) -> "Change":
        """Without the other terms, which are in no fact."""
        if kept.all():
            return self
        numbers = np.where(kept, np.cumsum(kept, dtype=np.int32) - 1, np.int32(-1))
        spellings = {
            name: facts._replace(subjects=numbers[facts.subjects], values=numbers[facts.values])
            for name, facts in self.database.lexical_forms.items()
        }
        database = replace(self.database.part(kept, whole=True), lexical_forms=spellings)
        touched, retyped = (numbers[some[kept[some]]] for some in (self.touched, self.retyped))
        return Change(database, touched, retyped, numbers)

    def after(self, other: "Change", size: int) -> "Change":
        """Both as one. `size` is that of the database before the other."""
        both = ((self.touched, other.touched), (self.retyped, other.retyped))
        touched, retyped = (distinct(np.append(now, (some := self.moved(old))[some >= 0])) for now, old in both)
        numbers = None if self.numbers is None and other.numbers is None else self.moved(other.moved(np.arange(size)))
        return Change(self.database, touched, retyped, numbers)

    def moved(self, constants: Ints) -> Ints:
        """-1 stays."""
        return constants if self.numbers is None else np.append(self.numbers, np.int32(-1))[constants]
