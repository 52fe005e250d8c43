"""The literals of rules, those of the data and those that built-ins make; and the tests on them."""

from collections.abc import Sequence
from functools import cache, lru_cache

import numpy as np
import polars as pl

from omqa.data.arrays import Ints, Mask, factorize, ints
from omqa.data.literals import unusual, value_keys
from omqa.data.terms import Terms
from omqa.deadline import check_time
from omqa.logic.built_ins.table import solutions
from omqa.logic.concepts import Concept
from omqa.logic.regions import in_data_range
from omqa.logic.values import value_of

_POLL, _REMEMBERED = 4096, 1 << 15


class Values:
    """A new literal is numbered after the terms. `unknown` has those that a test could not decide."""

    def __init__(self, terms: Terms, datatypes: dict[str, Concept]) -> None:
        self.terms, self._datatypes, self.unknown = terms, datatypes, list[str]()
        self._new: list[str] = []
        self._by_key: dict[str, int] = {}
        self._solutions = lru_cache(_REMEMBERED)(solutions)  # a recursive rule asks the same in round after round
        self.number = cache(lambda term: int(self.numbers([term])[0]))

    def numbers(self, terms: Sequence[str]) -> Ints:
        keys = value_keys(pl.Series(terms, dtype=pl.String))
        found = self.terms.of_keys(keys).astype(np.int64)
        for row in np.flatnonzero(found < 0).tolist():
            found[row] = self._by_key.setdefault(keys[row], len(self.terms) + len(self._new))
            self._new += [terms[row]] * bool(found[row] == len(self.terms) + len(self._new))
        return found

    def decode(self, numbers: Ints) -> list[str]:
        size = len(self.terms)
        old = iter(self.terms.decode(numbers[numbers < size]) if (numbers < size).any() else ())
        return [next(old) if number < size else self._new[number - size] for number in numbers.tolist()]

    def is_literal(self, numbers: Ints) -> Mask:
        return self.terms.literal.take(numbers, mode="clip") | (numbers >= len(self.terms))

    def passing(
        self, test: Concept | str, columns: Sequence[Ints | None], size: int, failing: bool
    ) -> tuple[Ints, list[Ints]]:
        """The rows that pass, or fail; each once for each way to fill the missing columns, and those columns."""
        given = [[None] * size if column is None else self._arguments(column) for column in columns]
        missing, rows, made = [i for i, column in enumerate(columns) if column is None], list[int](), list[str]()
        for row, terms in enumerate(zip(*given, strict=True)):
            if not row % _POLL:
                check_time()
            if "" in terms:
                continue
            if isinstance(test, str):
                found = self._solutions(test, terms)
            elif (holds := in_data_range(test, value_of(str(terms[0])), self._datatypes)) is None:
                self.unknown.append(str(terms[0]))
                continue
            else:
                found = [[]] * holds
            rows += [row] * (not found if failing else len(found))
            made += (own[i] for own in found for i in missing)
        return ints(rows), list(self.numbers(made).reshape(-1, len(missing)).T) if missing else []

    def _arguments(self, numbers: Ints) -> list[str]:
        used, positions = factorize(numbers)
        return list(map(self._known(self.decode(used)).__getitem__, positions.tolist()))

    def _known(self, terms: list[str]) -> list[str]:
        """With the empty string for each that is no literal, or one of unknown value."""
        for row in unusual(pl.Series(terms, dtype=pl.String)).tolist() if len(terms) > _POLL else range(len(terms)):
            if terms[row][0] == '"' and not value_of(terms[row]).known:
                self.unknown.append(terms[row])
                terms[row] = ""
        return [term if term[:1] == '"' else "" for term in terms]
