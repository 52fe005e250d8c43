"""Matches a block by an index nested-loop join, which follows its triples outward from constants and bindings.

The next triple is chosen greedily, by the number of rows that it is expected to add.

Invariant: each row of `View.factors` that is compatible with one of the bindings is matched, as often, and no other row
than those of `View.factors`.
"""

import heapq
from collections.abc import Iterator, Sequence
from itertools import groupby
from math import inf

from omqa.deadline import Budget, DeclinedError, check_time
from omqa.logic.concepts import Role
from omqa.logic.graph_patterns import Block, Branch, Path, Triple, is_hidden, variables_of
from omqa.logic.queries import ClassAtom, Variable
from omqa.logic.terms import is_blank, is_literal
from omqa.logic.vocabulary import TYPE
from omqa.policy import policy
from omqa.reasoner.index import Starts
from omqa.reasoner.reasoner import Notes
from omqa.sparql.lookups.checks import Checks
from omqa.sparql.lookups.stated import Stated
from omqa.sparql.lookups.triples import Lookups, Triples
from omqa.sparql.row_table import RowTable
from omqa.sparql.table import AnyTable

_TYPES, _PATHS, _TRIPLES = 5, 10, 30  # guesses at the rows that one term has


class Blocks:
    def __init__(self, lookups: Lookups, stated: Stated | None, budget: Budget, notes: Notes) -> None:
        self._index, self._lookups, self._stated, self._budget = lookups.index, lookups, stated, budget
        self._triples = Triples(lookups, stated, budget)
        self._checks, self._checked = Checks(lookups, stated, self._triples, notes), set[Block]()

    def table(self, block: Block, bindings: AnyTable) -> RowTable:
        rows = RowTable.stacked([self._rows(branch, bindings, block) for branch in block.branches])
        if block not in self._checked:
            self._checks.note(block)
            self._checked.add(block)
        if self._index.has_blanks:
            for place, name in enumerate(rows.names):
                if (
                    name not in block.blanks
                    and not is_hidden(name)
                    and "_:" in "".join(filter(None, rows.column(name)))
                ):
                    rows = RowTable(rows.names, [row for row in rows.rows if not is_blank(row[place] or "")])
        return rows.project([name for name in rows.names if not is_hidden(name)])

    def in_order(self, block: Block, name: str) -> Iterator[str]:
        """Return at least the terms that the variable takes, each once and in the order of their text."""
        streams, variable = list[Iterator[str]](), Variable(name)
        for branch in block.branches:
            self._checks.admit(branch)
            options = {starts: t for t in branch if (starts := self._starts(t, variable)) is not None}
            if not options:
                raise DeclinedError("no triple gives the terms of the first column")
            narrow = [starts for starts, triple in options.items() if triple.atom] or [*options][:1]
            orders = (self._index.in_order(starts, name in block.blanks) for starts in narrow)
            streams.append(min(orders, key=lambda order: order[0])[1])
            if self._stated and not options[narrow[0]].atom:
                streams.append(self._stated.subjects())
        return streams[0] if len(streams) == 1 else (term for term, _ in groupby(heapq.merge(*streams)))

    def _starts(self, triple: Triple, variable: Variable) -> Starts | None:
        subject, predicate, target = triple
        if isinstance(atom := triple.atom, ClassAtom):
            return Starts(of_class=atom.name) if subject == variable else None
        if atom and variable in (subject, target):
            role, other = Role(str(predicate), subject != variable), target if subject == variable else subject
            return Starts((role.inverse(),), other) if isinstance(other, str) else Starts((role,))
        if subject != variable or isinstance(predicate, Path):
            return None
        return Starts(() if predicate == TYPE else self._lookups.roles[False], individuals=True)

    def _rows(self, branch: Branch, bindings: AnyTable, block: Block) -> RowTable:
        if block not in self._checked:
            self._checks.admit(branch)
        names = variables_of(branch)
        rows, pending = self._seeds(names, bindings), list(branch)
        while pending and rows.rows:
            check_time()
            ways = [
                (triple, backward)
                for triple in pending
                for backward in (False, True)
                if _is_known(triple, backward, rows)
            ]
            if not ways:
                raise DeclinedError("a triple has no bound end")
            triple, backward = (
                ways[0] if len(ways) == 1 else min(ways, key=lambda way: self._cost(way[0], way[1], rows))
            )
            if backward and triple.predicate == TYPE and not self._index.is_used:
                raise DeclinedError(
                    "a first query does not index a class"
                )  # most classes are large, and a single query should not pay to find that out
            pending.remove(triple)
            rows = self._joined(rows, self._matches(triple, backward, rows))
        return RowTable(names, []) if pending else rows

    def _joined(self, rows: RowTable, matches: RowTable) -> RowTable:
        """Join, and pay for the rows beyond the matches, which are paid for."""
        joined = rows.join_within(matches, self._budget.rows + len(matches))
        if joined is None:
            raise DeclinedError("too many rows")
        self._budget.spend(max(len(joined) - len(matches), 0))
        return joined

    def _seeds(self, names: Sequence[str], bindings: AnyTable) -> RowTable:
        """Return the terms of those variables that all the bindings bind, with literals as the facts write them."""
        if len(bindings) > policy().look_up_rows:
            raise DeclinedError("too many rows")
        columns = {name: list(bindings.column(name)) for name in names if name in bindings.names}
        columns = {name: terms for name, terms in columns.items() if None not in terms}
        if not columns:
            return RowTable([], [()] if len(bindings) else [])
        as_stored = self._index.terms.as_stored
        stored = ([as_stored(t) if t[:1] == '"' else t for t in terms] for terms in columns.values())
        rows = list(dict.fromkeys(zip(*stored, strict=True)))
        if self._stated and any(t and is_literal(t) and not self._stated.is_alone(t, t) for row in rows for t in row):
            raise DeclinedError("a literal has several lexical forms")
        return RowTable(list(columns), rows)

    def _cost(self, triple: Triple, backward: bool, rows: RowTable) -> float:
        """Estimate the rows after this triple for each row before it. A triple with both ends bound is cheapest."""
        subject, predicate, target = triple
        end, is_test = target if backward else subject, _is_known(triple, not backward, rows)
        term = end if isinstance(end, str) else str(rows.rows[0][rows.names.index(end.name)])  # type: ignore[union-attr]
        if predicate == TYPE:
            if backward:
                return inf if is_test or not self._index.is_used else self._size(term)
            return 0 if is_test else _TYPES
        if isinstance(predicate, str):
            cost: float = self._index.degree(Role(predicate, backward), term)
        else:
            cost = (_PATHS if isinstance(predicate, Path) else _TRIPLES) + backward
        if is_test:  # from the end that has less to look up
            looked_up = (cost + 1) * (1 if isinstance(end, str) else len(rows.rows))
            return 1 - 1 / looked_up
        return cost

    def _size(self, name: str) -> float:
        return self._index.size(name) if name in self._lookups.classes else inf

    def _matches(self, triple: Triple, backward: bool, rows: RowTable) -> RowTable:
        subject, predicate, target = triple
        if isinstance(target, str) and is_literal(target):
            target = self._index.terms.as_stored(target)
            triple = Triple(subject, predicate, target)
            if self._stated and not self._stated.is_alone(target, target):
                raise DeclinedError("a literal has several lexical forms")
        start, end = (target, subject) if backward else (subject, target)
        terms = [start] if isinstance(start, str) else list(dict.fromkeys(rows.column(start.name)))  # type: ignore[union-attr]
        facts = self._triples.matches(triple, terms, backward)  # type: ignore[arg-type]
        if isinstance(end, str):
            place = 0 if backward else 2
            facts = [fact for fact in facts if fact[place] == end]
        elif end == start:
            facts = [fact for fact in facts if fact[0] == fact[2]]
        places = {term.name: place for place, term in enumerate(triple) if isinstance(term, Variable)}
        return RowTable(list(places), RowTable("spo", facts).project(["spo"[place] for place in places.values()]).rows)  # type: ignore[arg-type]


def _is_known(triple: Triple, backward: bool, rows: RowTable) -> bool:
    end = triple[2 if backward else 0]
    return not isinstance(end, Variable) or end.name in rows.names
