"""Datatype reasoning compiled into clauses: each data range is an atom.

Invariant: a literal has the atom of each range that is known to hold its value, and cannot have that of one known not
to. An anonymous value has the atoms of some *cell*, a largest set of values that no range of its property tells apart.
A cell that a model may use up is split into its values, each a nominal; any other has as many as are needed.

Ranges that are nested or disjoint take Horn clauses only, which `range_tree` keeps few. A value chooses a cell, by a
disjunction, only within a range that overlaps another, is covered by others, or has a cell that is split.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, lru_cache
from math import inf
from typing import NamedTuple

from omqa.deadline import check_time
from omqa.logic.regions import Range, Region, has, holds, regions_of
from omqa.logic.support import MAX_CARDINALITY
from omqa.logic.values import Value, canonical_literal
from omqa.normalize.clauses import Existential
from omqa.normalize.clausifier import Clausifier, value_of_property
from omqa.normalize.range_tree import Overlaps, RangeTree, candidates
from omqa.normalize.vocabulary import marker, outside, within
from omqa.policy import policy


class Cell(NamedTuple):
    """A largest set of data values that none of some ranges tells apart."""

    truths: dict[int, bool | None]  # by position, of the ranges that may hold it; None if omqa cannot tell
    size: float
    regions: list[Region]

    @property
    def listed(self) -> bool:
        return self.size < inf and all(region.values for region in self.regions)

    def values(self) -> list[Value]:
        return [value for region in self.regions if region.values for value in region.values()]


@lru_cache(256)
def _cells_of(ranges: tuple[Range, ...]) -> list[Cell]:
    by_truths, every = defaultdict(list), list(regions_of(ranges))
    for region, positions in zip(every, candidates(ranges, [region.sample for region in every]), strict=True):
        check_time()
        truths = ((position, holds(ranges[position], region)) for position in positions)
        by_truths[tuple(both for both in truths if both[1] is not False)].append(region)
    return [Cell(dict(truths), sum(one.size for one in regions), regions) for truths, regions in by_truths.items()]


class DataValues:
    """The data ranges of one group of properties. A set of cells is an integer with a bit for each."""

    def __init__(self, properties: frozenset[str], ranges: Iterable[Range], clauses: Clausifier) -> None:
        self.properties, self.ranges, self._clauses = properties, tuple(ranges), clauses
        self.nominals: list[str] = []
        self.fewest = inf  # the size of the smallest cell that is not split
        self.has_finite_cell = False  # one that is not split, and that a query may use up
        self.has_cells = self._related = False
        self._names = [(within(one).name, outside(one).name) for one in self.ranges]
        self._tree = RangeTree(self.ranges, min(properties), clauses)
        self._atoms = [leaf.atom for leaf in self._tree.leaves]

    def __getstate__(self) -> dict[str, object]:
        """Leave out the cells, whose regions hold functions that cannot be sent to a cluster."""
        return {name: part for name, part in vars(self).items() if name != "_cells"}

    def classes_of(self, values: Sequence[Value]) -> list[frozenset[str]]:
        """Return for each value the classes that put it in the ranges, or outside them, as far as that is known."""
        classes = []
        for value, positions in zip(values, candidates(self.ranges, values), strict=True):
            check_time()
            truths = {i: truth for i in positions if (truth := has(self.ranges[i], value)) is not False}
            inside = (self._names[i][0] for i, truth in truths.items() if truth)
            classes.append(frozenset([*inside, *self._tree.outside_all_but(truths)]))
        return classes

    def undecided(self) -> list[Range]:
        """Return the ranges of which omqa cannot tell exactly which values they hold."""
        return [one for one, sure, may in zip(self.ranges, self._sure, self._may, strict=True) if sure != may]

    def is_settled_by(self, atom: int) -> bool:
        """Tell whether the atom is that of a range with many values, within or disjoint from each other range."""
        if not self._related or atom not in self._atoms:
            return False
        cells = self._may[self._atoms.index(atom)]
        told = (not cells & ~sure or not cells & may for sure, may in zip(self._sure, self._may, strict=True))
        return all(told) and self._size(cells) > MAX_CARDINALITY

    def relate(self) -> None:
        """Add the clauses that state which ranges are empty, nested or disjoint."""
        self._related = True
        for one, other in self._overlaps.disjoint():
            self._clauses.node([one, other], [])
        for narrower, wider in self._overlaps.nested():
            self._clauses.node([narrower], [wider])

    def add_cells(self, needed: int) -> None:
        """Add the clauses by which an anonymous value chooses a cell.

        No model needs more than `needed` distinct values.
        """
        clauses, cells, most = self._clauses, self._cells, min(max(policy().split_values, needed), MAX_CARDINALITY)
        split = {i for i, cell in enumerate(cells) if cell.size <= most and cell.listed}
        self.has_cells = True
        self.fewest = min(cell.size for i, cell in enumerate(cells) if i not in split)
        choices: dict[int, list[int]] = {}
        for position in self._choosing(sum(1 << i for i in split)):
            within_range = list(_bits(self._sure[position]))
            for i in within_range:
                if i not in choices:
                    choices[i] = self._add_choices(i, i in split)
            body = [clauses.head(value_of_property(min(self.properties))), self._atoms[position]]
            clauses.node(body, [atom for i in within_range for atom in choices[i]])

    def add_pigeonholes(self, existentials: list[Existential]) -> None:
        """Add the pigeonhole principle, which a search would take exponential time to find.

        If the restrictions ask for more distinct values than two ranges share, one value is outside either range. The
        restrictions must be unable to share a value.
        """
        clauses, number = self._clauses, sum(self._clauses.numbers.get(existential, 1) for existential in existentials)
        parts = self.finite_parts if number > policy().searched_values else {}
        few = {cells: atoms for cells, (size, atoms) in parts.items() if size < number}
        for cells, atoms in few.items():
            if not any(cells != others and not cells & ~others for others in few):
                beyond, triggers = clauses.fresh(), [clauses.fresh() for _ in existentials]
                clauses.node([beyond, *atoms], [])
                clauses.node([existential.trigger for existential in existentials], triggers)
                clauses.existentials += [
                    Existential(trigger, existential.role, existential.filler | {beyond})
                    for trigger, existential in zip(triggers, existentials, strict=True)
                ]

    @cached_property
    def _cells(self) -> list[Cell]:
        return _cells_of(self.ranges)

    @cached_property
    def _sure(self) -> list[int]:
        return self._where(True)

    @cached_property
    def _may(self) -> list[int]:
        return [sure | unknown for sure, unknown in zip(self._sure, self._where(None), strict=True)]

    @cached_property
    def _overlaps(self) -> Overlaps:
        return Overlaps(self._tree, self._sure, self._may)

    def _where(self, truth: bool | None) -> list[int]:
        cells = [0] * len(self.ranges)
        for number, cell in enumerate(self._cells):
            for position in (position for position, holding in cell.truths.items() if holding is truth):
                cells[position] |= 1 << number
        return cells

    def _size(self, cells: int) -> float:
        return sum(self._cells[i].size for i in _bits(cells))

    @cached_property
    def finite_parts(self) -> dict[int, tuple[float, list[int]]]:
        """Return each finite set of cells that is a range or the intersection of two, with its size and atoms."""
        inexact = sum(1 << i for i, cell in enumerate(self._cells) if not cell.listed)
        both = list(zip(self._may, self._atoms, strict=True))
        pairs = ((one, both[j]) for i, one in enumerate(both) for j in self._overlaps.meeting(one[0]) if i < j)
        parts = {one & other: [a, b] for (one, a), (other, b) in pairs} | {c: [a] for c, a in both}
        return {cells: (self._size(cells), atoms) for cells, atoms in parts.items() if cells and not cells & inexact}

    def _choosing(self, split: int) -> list[int]:
        """Return the widest of the ranges in which the clauses of `relate` would allow a value that does not exist."""
        decided = {cells: i for i, cells in enumerate(self._sure) if cells and cells == self._may[i]}
        distinct, widest = set(decided.values()), dict[int, int]()
        for cells in sorted(decided, key=lambda cells: -cells.bit_count()):
            meeting = [i for i in self._overlaps.meeting(cells) if i in distinct]
            exclusive = cells  # what no narrower range holds
            for other in (self._sure[i] for i in meeting):
                if cells & ~other:
                    exclusive &= 0 if other & ~cells else ~other
            if (not exclusive or exclusive & split) and all(cells & ~widest[i] for i in meeting if i in widest):
                widest[decided[cells]] = cells
        return list(widest)

    def _add_choices(self, position: int, split: bool) -> list[int]:
        """Return the atoms among which a value of this cell chooses: a nominal for each value if the cell is split."""
        clauses, cell = self._clauses, self._cells[position]
        terms = [canonical_literal(value) for value in cell.values()] if split else []
        self.nominals += terms
        markers, atom = [clauses.head(marker(term)) for term in terms], clauses.fresh()
        for one in markers:
            clauses.node([one], [atom])
        narrowest = min((self._sure[i] for i, truth in cell.truths.items() if truth), key=int.bit_count)
        for i in self._overlaps.meeting(narrowest):  # `relate` rules out the others
            if (truth := cell.truths.get(i, False)) is not None:
                clauses.node([atom], [clauses.atom(self._names[i][not truth])])
        return markers or [atom]


def _bits(number: int) -> Iterator[int]:
    while number:
        yield (number & -number).bit_length() - 1
        number &= number - 1
