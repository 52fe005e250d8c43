"""What some facts more or fewer have made of a database."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from omqa.data.arrays import Ints, Mask, distinct
from omqa.data.database import Database


class Change(NamedTuple):
    database: Database
    touched: Ints  # the constants of those facts
    retyped: Ints  # the constants of the class facts among them
    numbers: Ints | None = None  # what each earlier constant has become, or -1. None if each has kept its number

    def among(self, kept: Mask) -> "Change":
        """Return it without the other terms, which must be in no fact."""
        if kept.all():
            return self
        numbers = np.where(kept, np.cumsum(kept, dtype=np.int32) - 1, np.int32(-1))
        lexical_forms = {
            name: facts._replace(subjects=numbers[facts.subjects], values=numbers[facts.values])
            for name, facts in self.database.lexical_forms.items()
        }
        database = replace(self.database.part(kept, whole=True), lexical_forms=lexical_forms)
        touched, retyped = (numbers[constants[kept[constants]]] for constants in (self.touched, self.retyped))
        return Change(database, touched, retyped, numbers)

    def after(self, other: "Change", size: int) -> "Change":
        """Combine an earlier change and this one. `size` is that of the database before the other."""
        both = ((self.touched, other.touched), (self.retyped, other.retyped))
        touched, retyped = (distinct(np.append(now, (moved := self.moved(old))[moved >= 0])) for now, old in both)
        numbers = None if self.numbers is None and other.numbers is None else self.moved(other.moved(np.arange(size)))
        return Change(self.database, touched, retyped, numbers)

    def moved(self, constants: Ints) -> Ints:
        """Return the present number of each earlier constant. A -1 stays -1."""
        return constants if self.numbers is None else np.append(self.numbers, np.int32(-1))[constants]
