"""Terms and their numbers, a few at a time. `Terms` does that by calls of Polars, each of which costs 100 µs."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import polars as pl

from omqa.data.adjacency import Adjacency
from omqa.data.arrays import Ints
from omqa.data.terms import Terms
from omqa.deadline import Budget
from omqa.logic.values import value_key

_FEW = 100  # so many are quicker one by one
_REMEMBERED = 20_000


class Directory:
    def __init__(self, terms: Terms) -> None:
        self._terms, self._strings, self._keys = terms, terms.strings, terms.keys
        self._numbers: dict[str, int] = {}  # of the terms that were met lately
        representatives = terms.representatives
        self._representatives = None if representatives is None else representatives.data
        self._members = (
            None if representatives is None else Adjacency.of(representatives, np.arange(len(representatives)))
        )
        self.is_sorting = False  # sorting all the terms does not pay for one query

    def number(self, term: str) -> int:
        """Return the number of the term's representative, or -1."""
        return self.numbers([term])[0]

    def numbers(self, terms: Sequence[str]) -> list[int]:
        numbers = list(map(self._numbers.get, terms))
        if None in numbers:
            self._forget()
            self._numbers.update((term, n) for term, n in zip(terms, numbers, strict=True) if n is not None)
            new = [term for term, n in zip(terms, numbers, strict=True) if n is None]
            one_by_one = self.is_sorting and len(new) < _FEW
            self._numbers.update(
                zip(new, map(self._find, new) if one_by_one else self._terms.find(new).tolist(), strict=True)
            )
            return [self._numbers[term] for term in terms]
        return numbers  # type: ignore[return-value]

    def as_stored(self, term: str) -> str:
        """Return a literal in the lexical form that the dictionary has for its value, and any other term as it is."""
        return self._strings[number] if term[:1] == '"' and (number := self.number(term)) >= 0 else term

    def with_equal_terms(self, positions: list[int], numbers: list[int], budget: Budget) -> tuple[list[int], list[int]]:
        """Replace each representative by all the terms of its equivalence class."""
        if self._members is None:
            return positions, numbers
        rows, numbers = self._members.pairs(numbers, budget)
        return [positions[row] for row in rows], numbers

    def decode(self, numbers: Sequence[int]) -> list[str]:
        strings, representatives = self._strings, self._representatives
        terms: list[str] = (
            [strings[n] for n in numbers] if len(numbers) < _FEW else strings[np.array(numbers, np.uint32)].to_list()
        )
        self._forget()
        self._numbers.update(
            zip(terms, numbers if representatives is None else [representatives[n] for n in numbers], strict=True)
        )
        return terms

    def ordered(self, numbers: Ints) -> Ints:
        """Sort distinct numbers by their strings."""
        order, ranks = self._by_string
        return order[np.sort(ranks[numbers])]

    def each(self, numbers: Ints) -> Iterator[str]:
        return (self.decode([number])[0] for number in numbers.data)

    def _forget(self) -> None:
        if len(self._numbers) > _REMEMBERED:
            self._numbers.clear()

    def _find(self, term: str) -> int:
        key, order = value_key(term), self._by_key.data
        at = bisect_left(order, key, key=self._keys.__getitem__)
        if at == len(order) or self._keys[order[at]] != key:
            return -1
        return order[at] if self._representatives is None else self._representatives[order[at]]

    @cached_property
    def _by_key(self) -> Ints:
        return _order(self._keys)

    @cached_property
    def _by_string(self) -> tuple[Ints, Ints]:
        """The numbers in order, and the place of each."""
        order = self._by_key if self._strings.equals(self._keys) else _order(self._strings)
        ranks = np.empty(len(order), np.int32)
        ranks[order] = np.arange(len(order), dtype=np.int32)
        return order, ranks


def _order(strings: pl.Series) -> Ints:
    return strings.arg_sort().to_numpy().astype(np.int32)
