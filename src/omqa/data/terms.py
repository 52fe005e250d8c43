"""The dictionary between terms and their numbers. Literals of one value share a number."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from omqa.data.arrays import Ints, Mask, ints
from omqa.data.coded import Codes
from omqa.data.literals import value_keys
from omqa.data.strings import Index
from omqa.logic.values import value_key


@dataclass(frozen=True)
class Terms:
    strings: pl.Series
    keys: pl.Series  # the strings, with each literal in the one spelling of its value
    representatives: Ints | None = None  # for each term, the one that stands for all that are the same as it

    @staticmethod
    def nameless(number: int) -> "Terms":
        return Terms(pl.Series(dtype=pl.String), pl.Series(dtype=pl.String)).padded(number)

    def __len__(self) -> int:
        return len(self.strings)

    @cached_property
    def literal(self) -> Mask:
        return self.where(lambda strings: strings.str.starts_with('"'))

    @cached_property
    def blank(self) -> Mask:
        return self.where(lambda strings: strings.str.starts_with("_:"))

    @property
    def standing(self) -> Mask:
        """Those that stand for themselves."""
        own = self.representatives
        return np.ones(len(self), bool) if own is None else own == np.arange(len(self))

    @cached_property
    def _index(self) -> Index:
        return Index(self.keys)

    def where(self, test: Callable[[pl.Series], pl.Series]) -> Mask:
        return test(self.strings).to_numpy()

    def take(self, numbers: Ints) -> pl.Series:
        return self.strings.gather(numbers)

    def codes(self, numbers: Ints) -> Codes:
        return Codes(self.strings, numbers)

    def decode(self, numbers: Ints) -> list[str]:
        return self.take(numbers).to_list()

    def find(self, terms: Sequence[str]) -> Ints:
        """The number of each term's representative, or -1."""
        if not terms:
            return ints(())
        found = self.of_keys(pl.Series(list(map(value_key, terms)), dtype=pl.String))
        return found if self.representatives is None else np.where(found < 0, -1, self.representatives[found])

    def of_keys(self, keys: pl.Series) -> Ints:
        """Their own numbers, or -1."""
        return self._index.find(keys)

    def merged(self, representatives: Ints) -> "Terms":
        """It shares all that has been worked out of the strings."""
        vars(other := copy(self)).update(representatives=representatives)
        return other

    def where_kept(self, kept: Mask) -> "Terms":
        """Numbered anew, in their order."""
        strings = self.strings.filter(kept)
        other = Terms(strings, strings if self.keys is self.strings else self.keys.filter(kept))
        vars(other).update(literal=self.literal[kept], blank=self.blank[kept])
        return other

    def padded(self, number: int) -> "Terms":
        """With so many numbers that stand for no term."""
        padding = pl.repeat("\0", number, dtype=pl.String, eager=True)
        padded = self._with(padding, padding)
        if "_index" in vars(self):
            vars(padded)["_index"] = self._index
        return padded

    def extended(self, terms: Sequence[str]) -> "Terms":
        """With those of the terms that are new, numbered after the others."""
        new = pl.Series(terms, dtype=pl.String).filter(self.find(terms) < 0)
        keys = value_keys(new)
        first = keys.is_first_distinct()
        return self._with(new.filter(first), keys.filter(first))

    def _with(self, strings: pl.Series, keys: pl.Series) -> "Terms":
        if not len(strings):
            return self
        own = len(self) + np.arange(len(strings))
        representatives = None if self.representatives is None else np.append(self.representatives, own)
        other, new = (
            Terms(pl.concat([self.strings, strings]), pl.concat([self.keys, keys]), representatives),
            Terms(strings, keys),
        )
        for name in vars(self).keys() & {"literal", "blank"}:
            vars(other)[name] = np.append(getattr(self, name), getattr(new, name))
        return other
