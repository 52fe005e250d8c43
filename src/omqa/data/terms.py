"""The dictionary between terms and their numbers. Literals of one value share a number."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from omqa.data.arrays import Ints, Mask, factorize, ints
from omqa.logic.values import value_key
from omqa.logic.vocabulary import XSD

_CANONICAL_INTEGER = rf'^"(?:0|-?[1-9][0-9]*)"\^\^<{XSD}integer>$'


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
        return self.strings.str.starts_with('"').to_numpy()

    @cached_property
    def blank(self) -> Mask:
        return self.strings.str.starts_with("_:").to_numpy()

    @property
    def standing(self) -> Mask:
        """Those that stand for themselves."""
        own = self.representatives
        return np.ones(len(self), bool) if own is None else own == np.arange(len(self))

    def decode(self, numbers: Ints) -> list[str]:
        return self.strings.gather(numbers).to_list()

    def find(self, terms: Sequence[str]) -> Ints:
        """The number of each term's representative, or -1."""
        if not terms:
            return ints(())
        wanted = value_keys(pl.Series(terms, dtype=pl.String)).to_list()
        present = self.keys.is_in(wanted).arg_true()
        numbers = dict(zip(self.keys.gather(present), present, strict=True))
        found = ints(numbers.get(key, -1) for key in wanted)
        return found if self.representatives is None else np.where(found < 0, -1, self.representatives[found])

    def padded(self, number: int) -> "Terms":
        """With so many numbers that stand for no term."""
        padding = pl.repeat("\0", number, dtype=pl.String, eager=True)
        return self._with(padding, padding)

    def extended(self, terms: Sequence[str]) -> "Terms":
        """With those of the terms that are new, numbered after the others."""
        new = pl.Series(terms, dtype=pl.String).filter(self.find(terms) < 0)
        keys = value_keys(new)
        first = keys.is_first_distinct()
        return self._with(new.filter(first), keys.filter(first))

    def _with(self, strings: pl.Series, keys: pl.Series) -> "Terms":
        own = len(self) + np.arange(len(strings))
        representatives = None if self.representatives is None else np.append(self.representatives, own)
        return Terms(pl.concat([self.strings, strings]), pl.concat([self.keys, keys]), representatives)


def intern(column: pl.Series) -> tuple[Terms, Ints]:
    """Number a categorical column of terms in order of first occurrence, so that runs repeat."""
    terms, numbers, _ = intern_spelt(column)
    return terms, numbers


def intern_spelt(column: pl.Series) -> tuple[Terms, Ints, Mask]:
    """Also tells of each term whether the column spells it in several ways."""
    codes = column.to_physical()
    first = codes.arg_unique()
    strings = column.gather(first).cast(pl.String).rename("term")
    keys = value_keys(strings)
    numbers: Ints = np.arange(len(strings), dtype=np.int32)
    if not keys.equals(strings):
        frame = pl.DataFrame({"key": keys, "length": strings.str.find('"[^"]*$')}).with_row_index()
        shortest = frame.select(pl.col("index").get(pl.col("length").fill_null(0).arg_min()).over("key"))
        kept, numbers = factorize(shortest.to_series().to_numpy())
        strings, keys = strings.gather(kept), keys.gather(kept)
    by_code = np.zeros(int(codes.to_numpy().max(initial=0)) + 1, np.int32)
    by_code[codes.gather(first).to_numpy()] = numbers
    return Terms(strings, keys), by_code[codes.to_numpy()], np.bincount(numbers) > 1


def value_keys(strings: pl.Series) -> pl.Series:
    """The terms, with each literal in the one spelling of its value."""
    typed = (strings.str.starts_with('"') & strings.str.ends_with(">")).arg_true()
    typed = typed.filter(~strings.gather(typed).str.contains(_CANONICAL_INTEGER))
    if typed.is_empty():
        return strings
    literals = strings.gather(typed)
    distinct = literals.unique()
    return strings.clone().scatter(typed, literals.replace_strict(distinct, [value_key(term) for term in distinct]))
