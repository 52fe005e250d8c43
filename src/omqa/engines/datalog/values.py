"""The literals that rules read or make, and the evaluation of built-ins and data ranges on them."""

from collections.abc import Iterator, Sequence
from functools import cache, lru_cache

import numpy as np
import polars as pl

from omqa.data.arrays import Ints, Mask, factorize, ints
from omqa.data.database import Pairs
from omqa.data.literals import unusual, value_keys
from omqa.data.terms import Terms
from omqa.deadline import check_time
from omqa.engines.datalog.relation import Relation
from omqa.logic.built_ins.table import solutions
from omqa.logic.concepts import Concept
from omqa.logic.regions import in_data_range
from omqa.logic.values import value_of

_POLL = 4096  # the rows between two checks of the deadline
_REMEMBERED = 1 << 15  # the calls of built-ins whose results are cached


class LiteralTable:
    """A number for each lexical form, since the datatype of a built-in's result depends on those of its arguments.

    A literal that the terms lack, or have in another lexical form, is numbered after them. One of the numbers of a
    value stands for the value itself. `unknown` collects the literals on which a test could not be decided.
    """

    def __init__(self, terms: Terms, datatypes: dict[str, Concept]) -> None:
        self.terms, self._datatypes, self.unknown = terms, datatypes, list[str]()
        self._new: list[str] = []
        self._by_form: dict[str, int] = {}
        self._by_key: dict[str, int] = {}
        self._value: dict[int, int] = {}  # of each form that does not stand for its value
        self._variants = Relation(ints(()), ints(()))  # each value, with those forms
        self._solutions = lru_cache(_REMEMBERED)(solutions)  # a recursive rule asks the same in round after round
        self.number = cache(lambda term: int(self.numbers([term])[0]))

    def numbers(self, terms: Sequence[str]) -> Ints:
        """Return the number of each term, giving one to each lexical form that is new."""
        forms = pl.Series(terms, dtype=pl.String)
        keys = value_keys(forms)
        numbers = self.terms.of_keys(keys).astype(np.int64)
        irregular, known = numbers < 0, np.flatnonzero(numbers >= 0)
        irregular[known] = (self.terms.take(numbers[known]) != forms.gather(known)).to_numpy()
        variants = []
        for row in np.flatnonzero(irregular).tolist():
            if (number := self._by_form.get(terms[row])) is None:
                number = self._by_form[terms[row]] = len(self.terms) + len(self._new)
                self._new.append(terms[row])
                value = int(numbers[row]) if numbers[row] >= 0 else self._by_key.setdefault(keys[row], number)
                if value != number:
                    self._value[number] = value
                    variants.append((value, number))
            numbers[row] = number
        if variants:
            self._variants.add(*np.array(variants).T)
        return numbers

    @property
    def has_variants(self) -> bool:
        """Tell whether some value has been met in several lexical forms."""
        return bool(self._value)

    def values_of(self, numbers: Ints) -> Ints:
        """Return the number that stands for the value of each. An individual keeps its own."""
        if not self._value or not len(rows := np.flatnonzero(numbers >= len(self.terms))):
            return numbers
        used, positions = factorize(numbers[rows])
        values = numbers.copy()
        values[rows] = ints(self._value.get(number, number) for number in used.tolist())[positions]
        return values

    def forms_of(self, numbers: Ints) -> Iterator[Pairs]:
        """Yield positions among the numbers, each with one of the forms that its value has."""
        values = self.values_of(numbers)
        yield np.arange(len(values)), values
        if self._value:
            yield from list(self._variants.partners(values, backward=False))

    def decode(self, numbers: Ints) -> list[str]:
        size = len(self.terms)
        old = iter(self.terms.decode(numbers[numbers < size]) if (numbers < size).any() else ())
        return [next(old) if number < size else self._new[number - size] for number in numbers.tolist()]

    def is_literal(self, numbers: Ints) -> Mask:
        return self.terms.literal.take(numbers, mode="clip") | (numbers >= len(self.terms))

    def passing(
        self, test: Concept | str, columns: Sequence[Ints | None], size: int, failing: bool
    ) -> tuple[Ints, list[Ints]]:
        """Evaluate a built-in or a data range on rows of arguments, in which a column of None is unbound.

        Return the rows that pass, each once for each way to bind the unbound columns, and those columns. With
        `failing`, return the rows that do not pass.
        """
        given = [[None] * size if column is None else self._arguments(column) for column in columns]
        missing, rows, made = [i for i, column in enumerate(columns) if column is None], list[int](), list[str]()
        for row, terms in enumerate(zip(*given, strict=True)):
            if not row % _POLL:
                check_time()
            if "" in terms:
                continue
            if isinstance(test, str):
                results = self._solutions(test, terms)
            elif (holds := in_data_range(test, value_of(str(terms[0])), self._datatypes)) is None:
                self.unknown.append(str(terms[0]))
                continue
            else:
                results = [[]] if holds else []
            if not failing:
                rows += [row] * len(results)
            elif not results:
                rows.append(row)
            made += (result[i] for result in results for i in missing)
        return ints(rows), list(self.numbers(made).reshape(-1, len(missing)).T) if missing else []

    def _arguments(self, numbers: Ints) -> list[str]:
        used, positions = factorize(numbers)
        return list(map(self._known(self.decode(used)).__getitem__, positions.tolist()))

    def _known(self, terms: list[str]) -> list[str]:
        """Return the terms with the empty string for each that is no literal, or is a literal of unknown value."""
        for row in unusual(pl.Series(terms, dtype=pl.String)).tolist() if len(terms) > _POLL else range(len(terms)):
            if terms[row][0] == '"' and not value_of(terms[row]).known:
                self.unknown.append(terms[row])
                terms[row] = ""
        return [term if term[:1] == '"' else "" for term in terms]
