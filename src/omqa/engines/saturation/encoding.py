"""The clauses of an ontology as the tables of saturation.

Invariant: all that the tables derive is entailed. Whatever they leave out makes a context *undecided* where it applies.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import compress, repeat
from operator import attrgetter

import numpy as np

from omqa.data.arrays import Interner, Ints, factorize, ints, pair
from omqa.data.sparse import Sparse, clause_index, entries, view
from omqa.engines.saturation.seeds import Seeds
from omqa.kernel.horn_tables import HornTables
from omqa.logic.concepts import Role
from omqa.logic.vocabulary import OWL_NOTHING, OWL_THING
from omqa.normalize.clauses import ANYTHING, CHOICE, CLASH, Atoms, EdgeClause, NodeClause
from omqa.normalize.counting_form import CountingForm
from omqa.normalize.edge_objects import ENDS, holding, looping, reified_roles
from omqa.normalize.roles import plain
from omqa.normalize.vocabulary import marker

UNDECIDED = CHOICE

_END_NAMES = frozenset(end.name for end in ENDS)


class HornEncoding:
    """`edge_seeds` lists the edge objects that the roles make, each as a role, its atoms and their seed.

    Unless it `needs_refinement`, as OWL 2 EL without ranges does not, the contexts of the seeds are complete.
    """

    def __init__(self, form: CountingForm) -> None:
        self._form, clauses = form, form.clauses
        self._atoms = clauses.atoms + 1
        self._by_role = defaultdict[Role, list[EdgeClause]](list)
        for clause in clauses.edge_clauses:
            self._by_role[clause.role].append(clause)
        self._reified = reified_roles(form.classes)
        stated_roles = list(map(attrgetter("role"), clauses.existentials))
        stated = {role: plain(role) for role in dict.fromkeys(stated_roles)}
        self.roles = Interner(role for role in stated.values() if role.name not in _END_NAMES)
        numbers = {role: -1 if edge.name in _END_NAMES else self.roles(edge) for role, edge in stated.items()}
        role = ints(map(numbers.__getitem__, stated_roles))
        trigger = ints(map(attrgetter("trigger"), clauses.existentials))
        # A restriction on the end of an edge object asks for an edge with several roles.
        undecided = [*(form.classes[marker(term).name] for term in form.axioms.nominals), *trigger[role < 0].tolist()]
        self._node_clauses = [*clauses.node_clauses, *self._loops(), *(_clause([a], UNDECIDED) for a in undecided)]

        existentials, edge_objects = (
            list(compress(clauses.existentials, (role >= 0).tolist())),
            list(self._edge_objects()),
        )
        names = OWL_THING, OWL_NOTHING, *form.axioms.names
        self._seeds = seeds = Seeds(
            [*map(attrgetter("filler"), existentials), *(atoms for _, atoms in edge_objects)],
            ints(map(clauses.unfolding_atom, names)),
            self._atoms,
        )
        seed, edge_seeds = np.split(seeds.of_sets, [len(existentials)])
        self.edge_seeds = [(*edge, number) for edge, number in zip(edge_objects, edge_seeds.tolist(), strict=True)]
        least = np.ones(len(existentials), np.int64)
        if clauses.numbers:  # which takes a hash of each
            least = ints(map(clauses.numbers.get, existentials, repeat(1)))
        rows = np.column_stack((role[role >= 0], least, seed))
        _, kinds = factorize(pair(rows[:, 0], least, int(least.max(initial=0)) + 1))
        distinct, restriction = factorize(pair(kinds, seed, seeds.size))
        self._restrictions = np.empty((len(distinct), 3), np.int64)
        self._restrictions[restriction] = rows
        self.triggers = np.column_stack((trigger[role >= 0], restriction))  # rows of an atom and a restriction
        self.tables = self._tabulated()

    def seeds_of(self, classes: Iterable[str]) -> Ints:
        """Return the seed of each class."""
        return self._seeds.of_atom[ints(map(self._form.clauses.unfolding_atom, classes))]

    def acts_on_edge(self) -> set[int]:
        """Return the atoms by which an edge object would do more than hold: clash, choose, or bear on its ends."""
        clauses = self._form.clauses
        atoms = {CLASH, UNDECIDED, *(clause.body for end in ENDS for clause in self._by_role[end])}
        atoms.update(max(clause.body) for clause in clauses.node_clauses if len(clause.head) > 1)
        atoms.update((one.trigger for one in clauses.existentials), (one.trigger for one in clauses.at_most))
        return atoms

    @property
    def holding_atoms(self) -> set[int]:
        """The atoms which say that a role holds, so that deriving one would add an edge."""
        return set(self._reified)

    def _holding(self, role: Role) -> set[int]:
        """Return the atoms of an edge object whose ends have the role."""
        classes = self._form.classes
        return {classes[name] for above in self._form.roles.above(role) if (name := holding(above).name) in classes}

    def _edge_objects(self) -> Iterator[tuple[int, Atoms]]:
        """Yield each role that makes edge objects, with all the atoms that one of them can start with."""
        from_ends = {ANYTHING, *(clause.head for end in ENDS for clause in self._by_role[end.inverse()])}
        for number, role in enumerate(self.roles.values):
            for way in (role, role.inverse()):
                if atoms := self._holding(way):
                    yield number, frozenset(atoms | from_ends)

    def _loops(self) -> Iterator[NodeClause]:
        """Yield what follows of an object that is its own neighbour."""
        form, clauses = self._form, self._form.clauses
        reified = self._reified.items()
        loops = {atom: role for atom, role in reified if form.classes.get(looping(role.name).name) == atom}
        if not loops:
            return
        derived = set[int]().union(*(clause.head for clause in clauses.node_clauses))
        derived.update((clause.head for clause in clauses.edge_clauses), *(one.filler for one in clauses.existentials))
        derived.update(map(clauses.unfolding_atom, form.axioms.names))
        for loop in sorted(derived & loops.keys()):
            roles = form.roles.above(loops[loop]) | form.roles.above(loops[loop].inverse())
            yield from (_clause([loop, body], head) for role in roles for body, _, head in self._by_role[role])
            yield from (_clause([loop], other) for other, role in loops.items() if role in roles)
            yield from (_clause([loop, one.trigger], UNDECIDED) for one in clauses.at_most if one.role in roles)
            if self._holding(loops[loop]) or self._holding(loops[loop].inverse()):
                yield _clause([loop], UNDECIDED)

    def _sent(self, upward: bool) -> Sparse:
        """Return by atom, and keyed by the role of a restriction, what it gives the successor or the parent."""
        columns = {
            role: np.array([(body, head) for body, _, head in clauses]) for role, clauses in self._by_role.items()
        }
        blocks = [np.empty((0, 3), np.int64)]
        for number, role in enumerate(self.roles.values):
            above = self._form.roles.above(role.inverse() if upward else role)
            pairs = [columns[one] for one in above if len(columns.get(one, ()))]
            pairs += [np.array([(CLASH, CLASH), (UNDECIDED, UNDECIDED)])] if upward else []
            blocks += (np.insert(block, 1, number, axis=1) for block in pairs)
        return Sparse.of(self._atoms, *np.concatenate(blocks).T)

    def _tabulated(self) -> HornTables:
        atoms, hierarchy, roles = self._atoms, self._form.roles, self.roles.values
        disjunctive = [clause for clause in self._node_clauses if len(clause.head) > 1]
        horn = [clause for clause in self._node_clauses if len(clause.head) < 2] if disjunctive else self._node_clauses
        clauses = horn + disjunctive
        bodies = entries([clause.body for clause in clauses])
        in_horn = bodies[0] < len(horn)
        disjunctions = np.arange(len(horn), len(clauses))
        limits = list(dict.fromkeys(self._form.clauses.at_most))
        numbers = {role: number for number, role in enumerate(roles)}
        above = [[numbers[one] for one in hierarchy.above(role) if one in numbers] for role in roles]
        counted = [
            [2 * numbers[one] + back for back in (0, 1) for one in below[back] if one in numbers]
            for below in ((hierarchy.below(limit.role), hierarchy.below(limit.role.inverse())) for limit in limits)
        ]
        role, number, seed = self._restrictions.T
        fitting = self._seeds.atom[seed]
        tables = {
            "bodies": Sparse.of(len(clauses), *bodies),
            "heads": Sparse.of(len(clauses), *entries([clause.head or (CLASH,) for clause in clauses])),
            "index": clause_index(atoms, len(horn), (bodies[0][in_horn], bodies[1][in_horn])),
            "disjunctions": Sparse.of(atoms, ints(max(clause.body) for clause in disjunctive), disjunctions),
            "restrictions": Sparse.of(atoms, *self.triggers.T),
            "limits": Sparse.of(atoms, ints(limit.trigger for limit in limits), np.arange(len(limits))),
            "filling": Sparse.of(atoms, fitting[fitting > 0], np.flatnonzero(fitting)),
            "down": self._sent(upward=False),
            "up": self._sent(upward=True),
            "seeds": Sparse.of(self._seeds.size, *self._seeds.entries),
            "above": Sparse.of(len(roles), *entries(above)),
            "counted": Sparse.of(len(limits), *entries(counted)),
        }
        self.needs_refinement = bool(len(tables["down"].keys) or disjunctive or limits)
        most, filler = (ints(limit.number for limit in limits), ints(limit.filler for limit in limits))
        columns = {"role": role, "number": number, "seed": seed, "atom": fitting, "most": most, "filler": filler}
        views = {name: view(column) for name, column in columns.items()}
        return HornTables(CLASH, UNDECIDED, {name: table.table() for name, table in tables.items()}, views)


def _clause(body: list[int], head: int) -> NodeClause:
    return NodeClause(frozenset(body), frozenset([head]))
