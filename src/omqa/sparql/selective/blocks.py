"""The rows of a block that can join some given rows, by following its triples outward from what is known.

Invariant: each row of the block's table in `View` that fits a given row is among them, as often, and none is made up.
"""

import heapq
from collections.abc import Iterator, Sequence
from itertools import groupby
from math import inf

from omqa.data.listed import Listed
from omqa.deadline import Budget, DeclinedError, check_time
from omqa.logic.concepts import Role
from omqa.logic.graph_patterns import Block, Branch, Path, Triple, is_hidden, variables_of
from omqa.logic.queries import ClassAtom, Variable
from omqa.logic.terms import is_blank, is_literal
from omqa.logic.vocabulary import TYPE
from omqa.reasoner.index import Starts
from omqa.reasoner.reasoner import Notes
from omqa.sparql.selective.checks import Checks
from omqa.sparql.selective.joins import joined
from omqa.sparql.selective.stated import Stated
from omqa.sparql.selective.triples import Lookups, Triples

_TYPES, _PATHS, _TRIPLES = 5, 10, 30  # guesses at the rows that one term has


class Blocks:
    def __init__(self, lookups: Lookups, stated: Stated | None, budget: Budget, notes: Notes) -> None:
        self._index, self._lookups, self._stated, self._budget = lookups.index, lookups, stated, budget
        self._triples = Triples(lookups, stated, budget)
        self._checks, self._checked = Checks(lookups, stated, self._triples, notes), set[Block]()

    def table(self, block: Block, given: Listed) -> Listed:
        found = Listed.stacked([self._rows(branch, given, block) for branch in block.branches])
        if block not in self._checked:
            self._checks.note(block)
            self._checked.add(block)
        if self._index.has_blanks:
            for place, name in enumerate(found.names):
                if (
                    name not in block.blanks
                    and not is_hidden(name)
                    and "_:" in "".join(filter(None, found.column(name)))
                ):
                    found = Listed(found.names, [row for row in found.rows if not is_blank(row[place] or "")])
        return found.select([name for name in found.names if not is_hidden(name)])

    def in_order(self, block: Block, name: str) -> Iterator[str]:
        """At least the terms that the variable takes, each once and by their text."""
        found, variable = list[Iterator[str]](), Variable(name)
        for branch in block.branches:
            self._checks.admit(branch)
            options = {starts: t for t in branch if (starts := self._starts(t, variable)) is not None}
            if not options:
                raise DeclinedError
            narrow = [starts for starts, triple in options.items() if triple.atom] or [*options][:1]
            orders = (self._index.in_order(starts, name in block.blanks) for starts in narrow)
            found.append(min(orders, key=lambda order: order[0])[1])
            found += [self._stated.subjects()] if self._stated and not options[narrow[0]].atom else []
        return found[0] if len(found) == 1 else (term for term, _ in groupby(heapq.merge(*found)))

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

    def _rows(self, branch: Branch, given: Listed, block: Block) -> Listed:
        if block not in self._checked:
            self._checks.admit(branch)
        names = variables_of(branch)
        rows, pending = self._seeds(names, given), list(branch)
        while pending and rows.rows:
            check_time()
            ways = [
                (triple, backward)
                for triple in pending
                for backward in (False, True)
                if _is_known(triple, backward, rows)
            ]
            if not ways:
                raise DeclinedError
            triple, backward = (
                ways[0] if len(ways) == 1 else min(ways, key=lambda way: self._cost(way[0], way[1], rows))
            )
            if backward and triple.predicate == TYPE and not self._index.is_used:
                raise DeclinedError  # most classes are large, and a single query should not pay to find that out
            pending.remove(triple)
            rows = joined(rows, self._matches(triple, backward, rows), self._budget)
        return Listed(names, []) if pending else rows

    def _seeds(self, names: Sequence[str], given: Listed) -> Listed:
        """The given terms, spelt as the facts spell them, of the variables that all the given rows bind."""
        columns = {name: given.column(name) for name in names if name in given.names}
        if not (columns := {name: terms for name, terms in columns.items() if None not in terms}):
            return Listed([], [()] * bool(given.rows))
        spelt = self._index.terms.spelt
        own = ([spelt(t) if t and t[0] == '"' else t for t in terms] for terms in columns.values())
        rows = list(dict.fromkeys(zip(*own, strict=True)))
        if self._stated and any(t and is_literal(t) and not self._stated.is_alone(t, t) for row in rows for t in row):
            raise DeclinedError
        return Listed(list(columns), rows)

    def _cost(self, triple: Triple, backward: bool, rows: Listed) -> float:
        """About how many rows there are after it, for each that there is now. A mere test is cheapest."""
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

    def _matches(self, triple: Triple, backward: bool, rows: Listed) -> Listed:
        spelt = self._index.terms.spelt
        subject, predicate, target = triple
        if isinstance(target, str) and is_literal(target):
            triple = Triple(subject, predicate, target := spelt(target))
            if self._stated and not self._stated.is_alone(target, target):
                raise DeclinedError
        start, end = (target, subject) if backward else (subject, target)
        terms = [start] if isinstance(start, str) else list(dict.fromkeys(rows.column(start.name)))  # type: ignore[union-attr]
        facts = self._triples.matches(triple, terms, backward)  # type: ignore[arg-type]
        if isinstance(end, str):
            place = 0 if backward else 2
            facts = [fact for fact in facts if fact[place] == end]
        elif end == start:
            facts = [fact for fact in facts if fact[0] == fact[2]]
        places = {term.name: place for place, term in enumerate(triple) if isinstance(term, Variable)}
        return Listed(list(places), Listed("spo", facts).select(["spo"[place] for place in places.values()]).rows)  # type: ignore[arg-type]


def _is_known(triple: Triple, backward: bool, rows: Listed) -> bool:
    end = triple[2 if backward else 0]
    return not isinstance(end, Variable) or end.name in rows.names
