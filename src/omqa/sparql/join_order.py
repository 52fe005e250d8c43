"""The one join order of SPARQL, for the tables of all kinds of pattern.

A join is held as a list of *factors*, and two are joined early only if that adds no rows. The rest waits until all
that may link them is there. It is then reduced by semi-joins (Yannakakis 1981), along the join tree that maximum
cardinality search finds (Tarjan and Yannakakis 1984), and joined greedily by the exact sizes of the results.

Invariant: the join of the factors has each solution as often as that of the tables which were added, except that it may
lack those that the context rules out. Two factors are crossed only if no other links them, or one has a single row.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from math import inf
from typing import NamedTuple

import polars as pl

from omqa.deadline import check_time
from omqa.logic.patterns import overlapping
from omqa.sparql.compatibility import match_keys
from omqa.sparql.table import GROUP, AnyTable, is_unit


class Context(NamedTuple):
    """What the solutions of a pattern will be joined with, for sideways information passing.

    A solution is of no use unless it is compatible with a row of each of the tables.
    """

    tables: Sequence[AnyTable] = ()
    expected: frozenset[str] = frozenset()  # the variables of patterns whose tables may be yet to come

    @property
    def variables(self) -> frozenset[str]:
        return self.expected.union(*(table.names for table in self.tables))

    def terms(self, name: str) -> pl.Series | None:
        """Return the terms that the variable may take, each once, or None if it is not confined."""
        columns = [table.to_series(table.column(name)).unique() for table in self.tables if table.binds(name)]
        if not columns:
            return None
        terms, *others = columns
        for other in others:
            terms = terms.filter(match_keys(terms).is_in(match_keys(other).implode()))
        return terms

    def narrowest(self, names: Collection[str]) -> AnyTable | None:
        """Return the table with the fewest rows among those that bind one of the variables, or have no row."""
        binding = (table for table in self.tables if not len(table) or any(map(table.binds, names)))
        return min(binding, key=len, default=None)


NO_CONTEXT = Context()


@dataclass(eq=False)
class _Factor:
    """A table, and what decides how it is joined."""

    table: AnyTable
    position: float  # the factor that comes first gives a join its order of rows
    precedence: dict[str, tuple[bool, float]]  # by variable: the least gives a literal its lexical form

    @property
    def names(self) -> Collection[str]:
        return self.precedence.keys()

    def shared(self, other: "_Factor") -> set[str]:
        return self.precedence.keys() & other.precedence.keys()


class Join:
    """A join of any number of tables. No step of it may have more rows than the `limit`, if one is given."""

    def __init__(self, context: Context, limit: int | None = None) -> None:
        self._context, self._limit = context, limit
        self._factors: list[_Factor] = []
        self._sizes: dict[tuple[_Factor, _Factor], int] = {}
        self._is_reduced = True

    def add(self, table: AnyTable, position: int, is_written: bool = False) -> None:
        """Add a table. If the query `is_written` with its terms, their lexical forms give way to those of facts."""
        self._add(_Factor(table, position, dict.fromkeys(table.names, (is_written, position))))

    def known(self, expected: Iterable[str] = ()) -> Context:
        """Return the context of a pattern that is to be added."""
        return Context([*self.factors(), *self._context.tables], self._context.expected.union(expected))

    def factors(self) -> list[AnyTable]:
        """Return tables that are still to be joined, since any join of two of them would add rows."""
        if len(self._factors) > 1 and not self._is_reduced:
            self._join_harmless()
            self._reduce()
            self._join_harmless()
            self._is_reduced = True
        return [factor.table for factor in self._factors]

    def result(self) -> AnyTable:
        """Return the whole join. Some table must have been added."""
        (factor,) = self._factors = [self._whole(self._factors)]
        return factor.table

    def spans(self, names: Collection[str] | None) -> bool:
        """Tell whether these variables, or with None all, are in several factors."""
        self.factors()
        return len(self._having(names)) > 1

    def binds(self, name: str) -> bool:
        """Tell whether each solution binds the variable."""
        return any(factor.table.binds(name) for factor in self._factors)

    def gathered(self, names: Collection[str] | None) -> AnyTable | None:
        """Join factors until one has all of these variables that any has, and return it. None stands for all."""
        if names is not None and self.spans(names):
            groups = overlapping([names, *(factor.names for factor in self._factors)])
            linked = [self._factors[number - 1] for number in groups[0][1:]]
            self._factors = [factor for factor in self._factors if factor not in linked]
            self._add(self._whole(linked))
        elif names is None:
            self.result()
        return next((factor.table for factor in self._having(names)), None)

    def first(self) -> AnyTable:
        """Return the factor that gives the rows their order."""
        return self._factors[0].table

    def replace(self, old: AnyTable | None, new: AnyTable, position: int, is_written: bool = False) -> None:
        """Put what an operator has made of a gathered table in its place. `is_written` is about its new variables."""
        made = _Factor(new, position, dict.fromkeys(new.names, (is_written, position)))
        if before := next((factor for factor in self._factors if factor.table is old), None):
            made.position, made.precedence = before.position, made.precedence | before.precedence
            self._factors.remove(before)
        self._add(made)

    def _add(self, factor: _Factor) -> None:
        if not (is_unit(factor.table) and self._factors):
            self._factors = [other for other in self._factors if not is_unit(other.table)]
            self._factors = sorted([*self._factors, factor], key=lambda other: other.position)
            self._is_reduced = False

    def _having(self, names: Collection[str] | None) -> list[_Factor]:
        return [factor for factor in self._factors if names is None or not factor.precedence.keys().isdisjoint(names)]

    def _whole(self, factors: list[_Factor]) -> _Factor:
        """Return the join of some factors."""
        if len(factors) == 1:
            return factors[0]
        if len(factors) == 2 and not any(self._confining(factors)):
            return self._joined(*factors)
        part = Join(NO_CONTEXT, self._limit)
        part._factors, part._sizes, part._is_reduced = list(factors), self._sizes, False
        part._join_harmless()
        for table, names in self._confining(part._factors) if len(part._factors) > 1 else ():
            part._add(_Factor(by_value(table.project(names), names), inf, dict.fromkeys(names, (True, inf))))
        part.factors()
        while len(part._factors) > 1:
            pairs = list(combinations(part._factors, 2))
            part._merge(*min([pair for pair in pairs if pair[0].shared(pair[1])] or pairs, key=part._size))
        return part._factors[0]

    def _confining(self, factors: list[_Factor]) -> Iterator[tuple[AnyTable, list[str]]]:
        """Yield tables of the context, each with variables on which it can be joined without binding any."""
        for table in self._context.tables:
            names = [
                name
                for name in table.names
                if name != GROUP
                and (having := [factor.table for factor in factors if name in factor.names])
                and all(other.binds(name) for other in (table, *having))
            ]
            if names:
                yield table, names

    def _join_harmless(self) -> None:
        """Join any two factors whose join has no more rows than they have together."""

        def is_harmless(pair: tuple[_Factor, _Factor]) -> bool:
            sizes = [len(factor.table) for factor in pair]
            return min(sizes) <= 1 or (bool(pair[0].shared(pair[1])) and self._size(pair) <= sum(sizes))

        while pair := next(filter(is_harmless, combinations(self._factors, 2)), None):
            self._merge(*pair)

    def _reduce(self) -> None:
        """Drop the rows without a partner. If the factors have a join tree, each row that is left is in a solution."""
        pending, reached, edges = list(self._factors), list[_Factor](), list[tuple[_Factor, _Factor]]()
        seen = set[str]()
        while pending:
            child = max(pending, key=lambda factor: sum(name in seen for name in factor.names))
            parent = max(reached, key=lambda factor: len(factor.shared(child)), default=None)
            if parent and parent.shared(child):
                edges.append((parent, child))
            pending.remove(child)
            reached.append(child)
            seen.update(child.names)
        for factor, other in [*reversed(edges), *((child, parent) for parent, child in edges)]:
            check_time()
            kept = factor.table.filter(factor.table.has_compatible(other.table))
            if len(kept) < len(factor.table):
                factor.table = kept
                self._forget(factor)

    def _size(self, pair: tuple[_Factor, _Factor]) -> int:
        one, other = pair
        if not one.shared(other):
            return len(one.table) * len(other.table)
        if pair not in self._sizes:
            self._sizes[pair] = one.table.join_size(other.table)
        return self._sizes[pair]

    def _forget(self, factor: _Factor) -> None:
        for pair in [pair for pair in self._sizes if factor in pair]:
            del self._sizes[pair]

    def _merge(self, left: _Factor, right: _Factor) -> None:
        self._factors[self._factors.index(left)] = self._joined(left, right)
        self._factors.remove(right)

    def _joined(self, left: _Factor, right: _Factor) -> _Factor:
        check_time()
        self._forget(left)
        self._forget(right)
        from_right = [name for name in left.shared(right) if right.precedence[name] < left.precedence[name]]
        precedence = right.precedence | left.precedence | {name: right.precedence[name] for name in from_right}
        return _Factor(left.table.join(right.table, self._limit, from_right), left.position, precedence)


def by_value(table: AnyTable, names: Iterable[str]) -> AnyTable:
    """Return the distinct rows, with one lexical form for each value of these variables."""
    for name in names:
        table = table.with_column(name, table.from_series(match_keys(table.to_series(table.column(name)))))
    return table.distinct()
