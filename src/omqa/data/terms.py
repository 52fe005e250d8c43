"""The dictionary between terms and their numbers. Literals of one value share a number."""

from collections.abc import Callable, Sequence
from copy import copy

import numpy as np
import polars as pl

from omqa.data.arrays import Ints, Mask, ints, mask_of
from omqa.data.coded import Codes
from omqa.data.literals import unusual, value_keys
from omqa.data.strings import Index, appended
from omqa.logic.values import value_key, value_of


class Terms:
    """It never changes. What is worked out from the strings is handed on to the dictionaries that are made from it."""

    representatives: Ints | None = None  # for each term, the one that stands for its equivalence class of sameAs
    _literal: Mask | None = None
    _blank: Mask | None = None
    _unknown: Mask | None = None
    _index: Index | None = None

    def __init__(self, strings: pl.Series, keys: pl.Series, representatives: Ints | None = None) -> None:
        """The `keys` are the strings, with each literal in the canonical form of its value."""
        self._strings, self.keys, self.representatives = strings, keys, representatives

    @staticmethod
    def nameless(number: int) -> "Terms":
        return Terms(pl.Series(dtype=pl.String), pl.Series(dtype=pl.String)).padded(number)

    def __len__(self) -> int:
        return len(self.strings)

    @property
    def strings(self) -> pl.Series:
        return self._strings

    @property
    def literal(self) -> Mask:
        if self._literal is None:
            self._literal = self.where(lambda strings: strings.str.starts_with('"'))
        return self._literal

    @property
    def blank(self) -> Mask:
        if self._blank is None:
            self._blank = self.where(lambda strings: strings.str.starts_with("_:"))
        return self._blank

    @property
    def unknown(self) -> Mask:
        """Which terms are literals of unknown value."""
        if self._unknown is None:
            literals = np.flatnonzero(self.literal)
            strings = self.take(literals)
            rows = unusual(strings)
            self._unknown = mask_of(len(self), literals[rows[[not value_of(term).known for term in strings[rows]]]])
        return self._unknown

    @property
    def standing(self) -> Mask:
        """Which terms are their own representatives."""
        if self.representatives is None:
            return np.ones(len(self), bool)
        return np.equal(self.representatives, np.arange(len(self)))

    def where(self, test: Callable[[pl.Series], pl.Series]) -> Mask:
        return test(self.strings).to_numpy()

    def take(self, numbers: Ints) -> pl.Series:
        return self.strings.gather(numbers)

    def codes(self, numbers: Ints) -> Codes:
        return Codes(self.strings, numbers)

    def decode(self, numbers: Ints) -> list[str]:
        return self.take(numbers).to_list()

    def find(self, terms: Sequence[str]) -> Ints:
        """Return the number of each term's representative, or -1."""
        if not terms:
            return ints(())
        numbers = self.of_keys(pl.Series(list(map(value_key, terms)), dtype=pl.String))
        return numbers if self.representatives is None else np.where(numbers < 0, -1, self.representatives[numbers])

    def of_keys(self, keys: pl.Series) -> Ints:
        """Return the number of the term with each key, or -1. Representatives play no part."""
        if self._index is None:
            self._index = Index(self.keys)
        return self._index.find(keys)

    def merged(self, representatives: Ints) -> "Terms":
        """Return the same terms with these representatives."""
        other = copy(self)
        other.representatives = representatives
        return other

    def where_kept(self, kept: Mask) -> "Terms":
        """Return these terms, numbered anew in their order."""
        strings = self.strings.filter(kept)
        other = Terms(strings, strings if self.keys is self.strings else self.keys.filter(kept))
        other._literal, other._blank = self.literal[kept], self.blank[kept]
        other._unknown = None if self._unknown is None else self._unknown[kept]
        if self._index is not None and len(self._index) == len(self) < 2 * len(other):
            other._index = self._index.where_kept(kept, other.keys)
        return other

    def padded(self, number: int) -> "Terms":
        """Return it with so many more numbers, which stand for no term."""
        padding = pl.repeat("\0", number, dtype=pl.String, eager=True)
        padded = self._with(padding, padding)
        padded._index = self._index  # nobody looks the padding up
        return padded

    def extended(self, terms: Sequence[str]) -> "Terms":
        """Return it with those of the terms that are new, numbered after the others."""
        new = pl.Series(terms, dtype=pl.String).filter(self.find(terms) < 0)
        keys = value_keys(new)
        first = keys.is_first_distinct()
        other = self._with(new.filter(first), keys.filter(first))
        if other is not self and self._index is not None and len(self._index) == len(self):
            other._index = self._index.extended(other.keys)
        return other

    def _with(self, strings: pl.Series, keys: pl.Series) -> "Terms":
        if not len(strings):
            return self
        other = Terms(appended(self.strings, strings), appended(self.keys, keys))
        self._hand_on(other, Terms(strings, keys))
        return other

    def _hand_on(self, other: "Terms", new: "Terms") -> None:
        """Give what is known of these terms to the other dictionary, which has them and then the new ones."""
        if self.representatives is not None:
            other.representatives = np.append(self.representatives, len(self) + np.arange(len(new)))
        if self._literal is not None:
            other._literal = np.append(self._literal, new.literal)
        if self._blank is not None:
            other._blank = np.append(self._blank, new.blank)
        if self._unknown is not None:
            other._unknown = np.append(self._unknown, new.unknown)
