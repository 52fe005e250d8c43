"""The certain pairs of a transitive or chained property, where paths may pass anonymous nodes or depend on decisions.

Each bound is one product of the property's automaton with the facts, the arcs between roots, and the excursions through
the trees below them. The forest of the kept model gives the upper bound, and the certain forest the lower. Only the
pairs between the two are decided by cases.

Invariant: a pair of the lower bound has a path in every model, and a pair outside the upper bound has none in one.
"""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from omqa.data.arrays import (
    Column,
    Interner,
    Ints,
    Mask,
    concatenated,
    difference,
    distinct,
    ints,
    mask_of,
    pair,
    rows_by_value,
)
from omqa.data.database import Database, Pairs
from omqa.data.equivalence import Partition, expand, expand_pairs
from omqa.data.sparse import Sparse, view
from omqa.engines.tableau.excursions import ExcursionRows, Excursions
from omqa.engines.tableau.forests import HERE, LEAF, Forest, certain_forest, forest_of
from omqa.engines.tableau.models import Tableau
from omqa.engines.tableau.pairs import ModelArcs, common
from omqa.evaluate.relations import Relations, reached
from omqa.kernel import codes
from omqa.kernel.arrays import SparseTable
from omqa.kernel.product import ProductSearch
from omqa.logic.concepts import Role
from omqa.normalize.automata import RoleAutomata
from omqa.normalize.roles import RoleHierarchy

# Given a role and some rows of a subject and an object, returns those rows that are certain.
ByCases = Callable[[Role, Ints], Ints]


class Copies(NamedTuple):
    """The data that the constants of a tableau stand for, which is other than its own if it has an abstraction."""

    database: Database
    same_as: Ints  # the representative of each constant of the data, as far as that was known without the tableau
    place: Ints  # the constant of the tableau that stands for each
    constants: Ints  # for each constant of the tableau, one that it stands for
    of_pairs: Callable[[Ints, Ints], Pairs]  # repeats pairs of the tableau in each copy

    @staticmethod
    def identity(database: Database) -> "Copies":
        """Return the mapping for a tableau that has all the data."""
        each = np.arange(database.size)
        return Copies(database, each, each, each, lambda subjects, objects: (subjects, objects))

    def representatives(self, node_of: Ints) -> Ints:
        """Return the representative of each constant of the data, given those of the tableau's constants.

        A constant that the tableau merges stands only for itself.
        """
        place = self.place[self.same_as]
        return np.where(node_of[place] == place, self.same_as, self.constants[node_of[place]])


class ModelPaths:
    """The paths in one model of a tableau, and those that are certain."""

    def __init__(
        self, tableau: Tableau, model: ModelArcs, roles: RoleHierarchy, copies: Copies, by_cases: ByCases
    ) -> None:
        self._tableau, self._model, self._roles, self._copies, self._by_cases = tableau, model, roles, copies, by_cases
        self.automata = RoleAutomata(roles, {*copies.database.role_facts, *tableau.encoding.derivable})
        self._are_beyond_arcs: dict[str, bool] = {}
        self._cases: dict[Role, tuple[Ints, Ints]] = {}  # the pairs that were decided, and those that are certain

    def are_beyond_arcs(self, name: str) -> bool:
        """Tell whether the model may have a path of the property that does not run along certain arcs of constants."""
        if name not in self._are_beyond_arcs:
            role, size = Role(name), len(self._copies.constants)
            self._are_beyond_arcs[name] = self.automata.initial(role) is not None and (
                len(self._model.doubtful(name)[0]) > 0
                or any(len(rows) for rows in self._upper.excursions(role))
                or any((np.append(*self._upper.forest.arcs[step.name]) >= size).any() for step in self._derived(role))
            )
        return self._are_beyond_arcs[name]

    def _derived(self, role: Role) -> list[Role]:
        """Return the steps of the role of which the model has derived arcs between roots."""
        return [step for step in self._roles.steps(role) if step.name in self._upper.forest.arcs]

    def pairs(self, role: Role, sources: Mask, targets: Mask) -> Pairs:
        """Return certain pairs of the role under all their names, among them all from a source to a target."""
        if np.count_nonzero(targets) < np.count_nonzero(sources):
            return self.pairs(role.inverse(), targets, sources)[::-1]
        same_as = self._lower.vertex_of
        certain, gap = self._bounds(role, distinct(same_as[sources]), distinct(same_as[targets]))
        return expand_pairs(np.concatenate((certain, self._proved(role, gap))) if len(gap) else certain, same_as)

    def anew(self, model: ModelArcs) -> "ModelPaths":
        """Return the paths in a later model of the tableau. The states of the automata keep their numbers."""
        other = ModelPaths(self._tableau, model, self._roles, self._copies, self._by_cases)
        other.automata = self.automata
        return other

    def open_segments(self, role: Role) -> Ints:
        """Return the arcs and excursions between the tableau's constants that only the model has, as segments."""
        rows = difference(self._upper.segments(role), self._lower.segments(role))
        return rows.compress(rows[:, ::2].max(axis=1) < len(self._copies.constants), axis=0)

    def certain_among(self, role: Role, rows: Ints, segments: Ints) -> Ints | None:
        """Return those of the pairs that are certain, given that these segments are, or None if some stay open."""
        self._lower.add(segments)
        mapped, size = self._lower.vertex_of[rows], len(self._lower.vertex_of)
        bounds = self._bounds(role, distinct(mapped[:, 0]), distinct(mapped[:, 1]))
        keys, certain, gap = (pair(part[:, 0], part[:, 1], size) for part in (mapped, *bounds))
        return None if np.isin(keys, gap).any() else rows[np.isin(keys, certain)]

    def _bounds(self, role: Role, sources: Ints, targets: Ints) -> tuple[Ints, Ints]:
        """Return the rows of the lower bound between these representatives, and those that only the upper has."""
        same_as = self._lower.vertex_of
        certain, possible = (bound.pairs(role, sources, targets, same_as) for bound in (self._lower, self._upper))
        if len(possible) == len(certain):
            return certain, certain[:0]
        proved, at_most = (np.bincount(rows[:, 0], minlength=len(same_as)) for rows in (certain, possible))
        return certain, difference(*(rows[(proved < at_most)[rows[:, 0]]] for rows in (possible, certain)))

    def _proved(self, role: Role, gap: Ints) -> Ints:
        """Return those of the pairs that are certain. None is decided twice."""
        decided, proved = self._cases.get(role, (gap[:0], gap[:0]))
        if len(new := difference(gap, decided)):
            decided, proved = np.concatenate((decided, new)), np.concatenate((proved, self._by_cases(role, new)))
            self._cases[role] = decided, proved
        return common(gap, proved)

    @cached_property
    def _upper(self) -> "_Bound":
        return _Bound(forest_of(self._model, self._roles), self._roles, self.automata, self._copies)

    @cached_property
    def _lower(self) -> "_Bound":
        return _Bound(certain_forest(self._tableau, self._roles), self._roles, self.automata, self._copies)


class PathRelations(Relations):
    """Relations in which some properties have their paths from a tableau, and the others from the `base`."""

    def __init__(self, base: Relations, paths: Mapping[str, ModelPaths]) -> None:
        super().__init__(base.database, base.roles)
        self._plain, self._paths = base, paths

    def paths(self, role: Role, sources: Mask, targets: Mask) -> Pairs:
        if role.name in self._paths:
            return self._paths[role.name].pairs(role, sources, targets)
        return self._plain.paths(role, sources, targets)

    def loops(self, role: Role) -> Mask:
        if role.name not in self._paths:
            return self._plain.loops(role)
        everyone = np.ones(self.database.size, bool)
        subjects, objects = self.paths(role, everyone, everyone)
        return self.database.among(subjects[subjects == objects])


class _Bound:
    """A forest, repeated for each copy of its constants, with the facts between those.

    Its vertices are the constants of the data, and then the other roots of the forest.
    """

    def __init__(self, forest: Forest, roles: RoleHierarchy, automata: RoleAutomata, copies: Copies) -> None:
        self.forest, self._automata, self._copies = forest, automata, copies
        # The arcs of all chains are sorted once, however many properties are asked for.
        self._letters = Interner(sorted(filter(roles.is_step, automata.letters)))
        self._table: tuple[int, SparseTable] | None = None  # the arcs of so many letters
        self._added: list[Ints] = []
        self._excursions = Excursions(forest, automata.states)
        size, others = copies.database.size, np.arange(len(copies.constants), len(forest.shape_of))
        place, self._size = copies.place[copies.same_as], size + len(others)
        self.vertex_of = copies.representatives(forest.node_of)
        self._original = np.append(copies.constants, np.arange(size, self._size))  # the vertex of each root
        vertices = np.append(distinct(self.vertex_of), np.arange(size, self._size))
        roots = np.append(place, others)[vertices]
        self._of_root = Partition(roots, vertices, len(forest.shape_of))
        self._of_shape = Partition(forest.shape_of[roots], vertices, len(forest.shapes))
        self._shape_of = np.full(self._size, LEAF)
        self._shape_of[vertices] = forest.shape_of[roots]

    def add(self, segments: Ints) -> None:
        """Repeat more segments in each copy. Their states must be of each role that is searched from now on."""
        for (before, after), rows in rows_by_value(Column.of(segments[:, 1]).zip(Column.of(segments[:, 3]))):
            starts, ends = (self.vertex_of[end] for end in self._copies.of_pairs(*segments[rows, ::2].T))
            self._added.append(np.column_stack(np.broadcast_arrays(starts, before, ends, after)))

    def segments(self, role: Role) -> Ints:
        """Return the derived arcs and the excursions between the roots of the forest, as segments."""
        from_shapes, to_shapes, between_roots = self.excursions(role)
        roots = Partition(self.forest.shape_of, size=len(self.forest.shapes))
        outwards = roots.expand(from_shapes)
        outwards[:, 2] = np.where(outwards[:, 2] == HERE, outwards[:, 0], outwards[:, 2])
        blocks = [outwards, roots.expand(to_shapes, 2), between_roots]
        for state in self._automata.states_of(role):
            for (name, inverted), after in self._automata.states[state].moves.items():
                if name in self.forest.arcs:
                    subjects, objects = self.forest.arcs[name][:: -1 if inverted else 1]
                    blocks.append(np.column_stack(np.broadcast_arrays(subjects, state, objects, after)))
        return np.concatenate(blocks)

    def excursions(self, role: Role) -> ExcursionRows:
        return self._excursions.starting_in(self._automata.states_of(role))

    def pairs(self, role: Role, sources: Ints, targets: Ints, same_as: Ints) -> Ints:
        """Return the rows of a source and a target that a path of the role connects, each once.

        The sources and targets are representatives under `same_as`, and several of them may have one vertex here.
        """
        starts, ends = distinct(self.vertex_of[sources]), mask_of(self._size, self.vertex_of[targets])
        what = f"the property {role} between named individuals"
        rows = np.column_stack(reached(self._product(role), starts, ends, what))
        if np.array_equal(self.vertex_of, same_as):
            return rows
        return expand(expand(rows, self.vertex_of[sources], sources), self.vertex_of[targets], targets, column=1)

    def _product(self, role: Role) -> ProductSearch:
        states = self._automata.states_of(role)
        numbers = np.full(len(self._automata.states), codes.NONE)
        numbers[states] = np.arange(len(states))
        automaton = [self._automata.states[state] for state in states]
        columns_of = [list(map(self._letters, state.moves)) for state in automaton]
        moves = np.full((len(states), len(self._letters.values)), codes.NONE)
        for number, state in enumerate(automaton):
            moves[number, columns_of[number]] = numbers[list(state.moves.values())]
        starts, before, ends, after = self._excursion_rows(role).T
        rows = self._size + len(self.forest.shapes)
        excursions = Sparse.of(rows, starts, numbers[before], np.arange(len(starts))).table()
        columns = {
            "shared": self._size + self._shape_of,
            "ends": ends,
            "end_states": numbers[after],
            "moves": moves.ravel(),
            "accepting": ints(state.accepting for state in automaton),
        }
        tables = {"arcs": self._arc_table(), "excursions": excursions}
        return ProductSearch(tables, {name: view(column) for name, column in columns.items()})

    def _arc_table(self) -> SparseTable:
        """Return the arcs of all letters that have a number by now."""
        if self._table is None or self._table[0] < len(self._letters.values):
            arcs = [self._arcs(letter) for letter in self._letters.values]
            subjects, objects = (concatenated(ends[end] for ends in arcs) for end in (0, 1))
            labels = np.repeat(np.arange(len(arcs), dtype=np.int32), ints(len(ends[0]) for ends in arcs))
            self._table = len(arcs), Sparse.of(self._size, subjects, labels, objects).table()
        return self._table[1]

    def _arcs(self, letter: Role) -> Pairs:
        """Return the stated and the derived arcs of the role itself, between vertices."""
        copies, parts = self._copies, [self._copies.database.pairs([letter])]
        others = np.empty((0, 2), np.int32)  # the arcs at roots that are no constants
        if letter.name in self.forest.arcs:
            rows = np.column_stack(self.forest.arcs[letter.name][:: -1 if letter.inverted else 1])
            is_named = rows.max(axis=1) < len(copies.constants)
            parts.append(copies.of_pairs(rows[is_named, 0], rows[is_named, 1]))
            others = self._of_root.expand(self._of_root.expand(rows[~is_named]), 1)
        subjects, objects = (
            np.append(self.vertex_of[concatenated(ends[end] for ends in parts)], others[:, end]) for end in (0, 1)
        )
        return subjects, objects

    def _excursion_rows(self, role: Role) -> Ints:
        """Return the excursions as ProductSearch numbers their starts and ends.

        A root that an anonymous node leads to is a nominal or has been introduced by the tableau, and so has no copies.
        """
        from_shapes, to_shapes, between_roots = self.excursions(role)
        from_shapes[:, 0] += self._size
        from_shapes[:, 2] = np.where(from_shapes[:, 2] == HERE, codes.NONE, self._original[from_shapes[:, 2]])
        to_shapes[:, 0] = self._original[to_shapes[:, 0]]
        between_roots[:, ::2] = self._original[between_roots[:, ::2]]
        return np.concatenate((from_shapes, self._of_shape.expand(to_shapes, 2), between_roots, *self._added))
