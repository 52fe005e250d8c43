"""The triples that state a graph's axioms, found by one of their ends."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from functools import cached_property

import polars as pl

from omqa.data.literals import typed, value_keys
from omqa.deadline import Budget
from omqa.logic.values import value_key

Fact = tuple[str, str, str]


class Stated:
    def __init__(self, triples: pl.DataFrame) -> None:
        self._triples = triples
        self.predicates = frozenset(triples["p"].unique())

    def at(self, terms: Iterable[str], backward: bool, budget: Budget) -> list[Fact]:
        """Return the triples with one of the terms as the subject, or as the object. Literals match by value."""
        (keys, subjects, predicates, objects), facts = self._by_object if backward else self._by_subject, []
        for key in dict.fromkeys(map(value_key, terms)):
            budget.spend(4)
            row = bisect_left(keys, key)
            while row < len(keys) and keys[row] == key:
                budget.spend(1)
                facts.append((subjects[row], predicates[row], objects[row]))
                row += 1
        return facts

    def is_alone(self, literal: str, other: str) -> bool:
        """Tell whether two literals of one value are the same, and these triples have no other lexical form of it."""
        forms = self._lexical_forms.get(value_key(literal))
        return literal == other and (forms is None or forms == [literal])

    def subjects(self) -> Iterator[str]:
        """Yield the subjects in order, with repeats."""
        keys = self._by_subject[0]
        return (keys[row] for row in range(len(keys)))

    @cached_property
    def _lexical_forms(self) -> dict[str, list[str]]:
        """The lexical forms of each value that has a literal with a datatype."""
        objects = self._triples["o"].unique()
        keys = value_keys(objects)
        literals = pl.DataFrame({"key": keys, "o": objects}).filter(keys.is_in(keys[typed(objects)].implode()))
        return dict(literals.group_by("key").agg("o").iter_rows())

    @cached_property
    def _by_subject(self) -> list[pl.Series]:
        return self._triples.select(pl.col("s").alias("key"), *"spo").sort("key").get_columns()

    @cached_property
    def _by_object(self) -> list[pl.Series]:
        return self._triples.select(value_keys(self._triples["o"]).alias("key"), *"spo").sort("key").get_columns()
