"""The extensions of closed names as facts, with the marks and numbered neighbours of `normalize/closed_names.py`.

Invariant: a constant has a mark only if the closure lists all its rows. Of equal names, the representative has it.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from omqa.data.arrays import Ints, Mask, concatenated, distinct, ints, pair, ranges
from omqa.data.database import Database, Pairs
from omqa.data.literals import value_keys
from omqa.logic.axioms import Statement
from omqa.logic.closed import Closed
from omqa.logic.concepts import Role
from omqa.logic.terms import is_literal
from omqa.normalize.closed_names import ClosedNames, Side
from omqa.normalize.roles import RoleHierarchy
from omqa.policy import policy


def closures_in(statements: Iterable[Statement]) -> list[Closed]:
    return [statement.axiom for statement in statements if isinstance(statement.axiom, Closed)]


def in_extension(closed: Closed, database: Database) -> Mask:
    """Tell of each constant whether it is in a row of the extension, under any of its names."""
    numbers = _numbers(closed, database)[np.any(closed.degrees, axis=0)[closed.representatives]]
    return database.among(numbers[numbers >= 0])


def weakened(statements: Sequence[Statement], database: Database, others: Iterable[str] = ()) -> list[Statement]:
    """Return the statements, with each large closure cut down to what it says of the individuals of a small database.

    The `others` must have all further constants that the axioms or the question mention. The result follows from the
    statements, and grows with the constants. What it loses is about other constants, objects without a name, and hubs.
    """
    if not any(map(_is_large, closures_in(statements))):
        return list(statements)
    names = [*database.terms.decode(np.flatnonzero(database.individual)), *(t for t in others if not is_literal(t))]
    return [
        one._replace(axiom=_around(one.axiom, list(dict.fromkeys(names))))
        if isinstance(one.axiom, Closed) and _is_large(one.axiom)
        else one
        for one in statements
    ]


def _is_large(closed: Closed) -> bool:
    return closed.scope is None and max(len(closed), len(closed.terms)) > policy().whole_closure


def _around(closed: Closed, names: list[str]) -> Closed:
    given = ints(closed.positions[name] for name in names if name in closed.positions)
    absent = pl.Series([name for name in names if name not in closed.positions], dtype=pl.String)
    centres = distinct(closed.representatives[given])
    scope = [centres[degrees[centres] <= policy().whole_closure] for degrees in closed.degrees]
    rows = distinct(
        concatenated(
            order[ranges(starts[terms], degrees[terms])]
            for terms, degrees, (order, starts) in zip(scope, closed.degrees, closed.sorted_rows, strict=True)
        )
    )
    kept = distinct(concatenated([given, centres, *(column[rows] for column in closed.columns)]))
    added = len(kept) + np.arange(len(absent))
    return replace(
        closed,
        terms=pl.concat([closed.terms.gather(kept), absent]),
        representatives=np.append(kept.searchsorted(closed.representatives[kept]), added),
        columns=tuple(kept.searchsorted(column[rows]) for column in closed.columns),
        scope=tuple(np.append(kept.searchsorted(terms), added) for terms in scope),
    )


def _numbers(closed: Closed, database: Database) -> Ints:
    """Return the number of each term of the closure, or -1."""
    return database.terms.of_keys(value_keys(closed.terms))


def with_extensions(closures: Sequence[Closed], database: Database) -> Database:
    """Return the database with the terms and the rows of the closures that it lacks."""
    for closed in closures:
        numbers = _numbers(closed, database)
        lacking = numbers < 0
        lacking[~lacking] = ~(database.individual | database.terms.literal)[numbers[~lacking]]
        if lacking.any():
            database = database.with_constants(closed.terms.filter(lacking).to_list())
            numbers = _numbers(closed, database)
        if closed.is_class:
            members = numbers[closed.columns[0]]
            new = members[~database.among(database.class_facts.get(closed.name, members[:0]))[members]]
            database = database.with_facts({closed.name: new}, {}) if len(new) else database
            continue
        subjects, objects = (numbers[column] for column in closed.columns)
        if (rows := ~_among((subjects, objects), database.pairs([Role(closed.name)]), database.size)).any():
            database = database.with_facts({}, {closed.name: (subjects[rows], objects[rows])})
    return database


def _among(pairs: Pairs, others: Pairs, size: int) -> Mask:
    return pl.Series(pair(*pairs, size)).is_in(pl.Series(pair(*others, size)).implode()).to_numpy()


class Extensions:
    """The closures of an ontology, over a database that has their terms and rows."""

    def __init__(self, names: ClosedNames, database: Database) -> None:
        self._names = names
        self._numbers = {closed: _numbers(closed, database) for closed in names.statements}
        self._representatives = np.arange(database.size)
        for closed, numbers in self._numbers.items():
            others = np.flatnonzero(closed.representatives != np.arange(len(numbers)))
            self._representatives[numbers[others]] = numbers[closed.representatives[others]]

    @property
    def same(self) -> Pairs:
        """The constants that have a representative other than themselves, and those representatives."""
        others = np.flatnonzero(self._representatives != np.arange(len(self._representatives)))
        return others, self._representatives[others]

    def outside(self, database: Database, roles: RoleHierarchy) -> Ints:
        """Return the subjects of the facts that give a closed property a pair which its extension lacks."""
        subjects = []
        for closed, numbers in self._numbers.items():
            if not closed.is_class:
                one, other = (self._representatives[end] for end in database.pairs(roles.below(Role(closed.name))))
                listed = numbers[closed.columns[0]], numbers[closed.columns[1]]
                rows = ~_among((one, other), listed, database.size)
                if closed.scope is not None:
                    by_subject, by_object = (database.among(numbers[terms]) for terms in closed.scope)
                    rows &= by_subject[one] | by_object[other]
                subjects.append(one[rows])
        return concatenated(subjects)

    def marked(self, database: Database) -> Database:
        """Return the database with the marks, the numbered neighbours and their helper objects."""
        standing = np.flatnonzero(database.individual & (self._representatives == np.arange(database.size)))
        holders: dict[Side, tuple[Ints, Ints]] = {}  # the constants and helpers, and the rows of each
        for side in dict.fromkeys(mark.side for mark in self._names.marks.values()):
            closed, numbers = side.closed, self._numbers[side.closed]
            rows = np.zeros(database.size, np.int64)
            rows[numbers] = closed.degrees[side.column]
            constants = standing if closed.scope is None else numbers[closed.scope[side.column]]
            holders[side] = constants, rows[constants]
            if side in self._names.numbered:
                database, helpers, left = self._with_neighbours(side, database)
                holders[side] = np.append(constants, helpers), np.append(rows[constants], left)
        facts = {}
        for name, (side, least, most) in self._names.marks.items():
            objects, counts = holders[side]
            facts[name] = objects[(counts >= least) & (True if most is None else counts <= most)].astype(np.int32)
        return database.with_facts(facts, {})

    def marks_of_new(self, constants: Ints) -> dict[str, Ints]:
        """Return the marks of individuals that no closure mentions."""
        marks = self._names.marks.items()
        return {name: constants for name, mark in marks if not mark.least and mark.side.closed.scope is None}

    def _with_neighbours(self, side: Side, database: Database) -> tuple[Database, Ints, Ints]:
        """Number the neighbours. Return the helper objects too, and how many rows each has left."""
        closed, held, numbers = side.closed, self._names.numbered[side], self._numbers[side.closed]
        order, starts = closed.sorted_rows[side.column]
        terms, targets = closed.columns[side.column][order], numbers[closed.columns[1 - side.column][order]]
        places = np.arange(len(order)) - starts[terms]
        slots, is_further = places % held, places >= held
        firsts = np.flatnonzero(is_further & (slots == 0))  # the rows at which a helper starts
        helpers = (database.size + np.arange(len(firsts))).astype(np.int32)
        sources = numbers[terms].astype(np.int32)
        sources[is_further] = helpers[firsts.searchsorted(np.flatnonzero(is_further), "right") - 1]
        facts = dict(_by_slot(side, held, slots, sources, targets.astype(np.int32)))
        facts |= {side.further.name: (sources[firsts - 1], helpers)} if len(firsts) else {}
        left = closed.degrees[side.column][terms[firsts]] - places[firsts]
        return database.with_helpers(len(helpers), 0, {}, facts), helpers, left


def _by_slot(side: Side, held: int, slots: Ints, sources: Ints, targets: Ints) -> Iterator[tuple[str, Pairs]]:
    for slot in range(held):
        rows = np.flatnonzero(slots == slot)
        yield side.neighbour(slot).name, (sources[rows], targets[rows])
