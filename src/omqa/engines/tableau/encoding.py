"""The translation of clauses and facts into the kernel's tables and trail entries.

A role assertion that no clause reads but those of domains and ranges is replaced by the atoms that it gives its two
ends, and so costs no arc. The *sorts* are the atoms that tell an individual from a data value, and so on.

Invariant: the kernel's models are those of the clauses and the facts, up to the atoms that slicing leaves out.
"""

from collections.abc import Collection, Iterable, Sequence
from itertools import chain, product
from typing import NamedTuple

import numpy as np

from omqa.data.arrays import Interner, Ints, Mask, concatenated, ints
from omqa.data.database import Database, RoleFacts
from omqa.data.equivalence import Partition
from omqa.data.sparse import Entries, Sparse, clause_index, entries, view
from omqa.engines.tableau.slicing import needed
from omqa.kernel import codes
from omqa.kernel.rules import RuleTables
from omqa.logic.concepts import Role
from omqa.logic.terms import internal, is_internal
from omqa.normalize.clauses import ANYTHING, INDIVIDUAL, VALUE, EdgeClause, Existential
from omqa.normalize.counting_form import CountingForm
from omqa.normalize.edge_objects import ENDS, holding, looping, reified_roles
from omqa.normalize.roles import plain
from omqa.normalize.vocabulary import MARKER, marker

FactColumns = tuple[Ints, Ints, Ints]  # subjects, labels and targets

_SORTS = ANYTHING, INDIVIDUAL, VALUE
# What is merged into a nominal gets all its atoms and pairs as candidates, so that costs most.
_COSTS = {codes.HAS_VALUE: 2, codes.NOMINAL: 32}
_LOOK_AHEAD = 3  # the length of the chains of implications that count towards the cost of an atom
_TO_ANYWHERE = Role(internal("to anywhere"))  # leads all names to one, for a key that has no property


class GivenAtoms(NamedTuple):
    """The atoms of the constants, to be used in place of the class assertions of the data.

    `constants` and `atoms` are columns. `satisfied` has for an existential restriction the constants that need no
    successor for it, since a role assertion satisfies it.
    """

    constants: Ints
    atoms: Ints
    satisfied: dict[Existential, Ints]

    def about(self, constants: Mask) -> "GivenAtoms":
        """Return the part that is about these constants."""
        rows = constants[self.constants]
        return GivenAtoms(
            self.constants[rows],
            self.atoms[rows],
            {restriction: holders[constants[holders]] for restriction, holders in self.satisfied.items()},
        )


class Encoding:
    """An ontology as the kernel's `rules`, with the numbers of its properties."""

    def __init__(
        self, form: CountingForm, database: Database, goals: Collection[str] | None, before: "Encoding | None" = None
    ) -> None:
        """Encode what is needed to decide the classes `goals`, or all classes if that is None.

        If the encoding extends the one `before`, everything keeps the number that it had there.
        """
        self.form, self._database, clauses = form, database, form.clauses
        self.properties: Interner[str] = before.properties if before else Interner(end.name for end in ENDS)
        self.atoms, self._node_clauses = clauses.atoms, clauses.node_clauses
        self._edge_clauses = list(clauses.edge_clauses)
        # What the kernel has been given already: the facts of these roles, these constants, and the earlier atoms.
        self._listed: set[int] = set(before._listed) if before else set()
        self._used: Mask = before._used.copy() if before else np.zeros(database.size, bool)
        self._first_atom: int = before.atoms + 1 if before else 0
        self._rules: list[tuple[int, int, int, int]] = []  # kind, trigger, role, number
        self._operands: list[Sequence[int]] = []
        self._watches: list[tuple[int, int, int]] = []  # the rows of the arc index for at-most restrictions and keys
        self._markers, self._existentials = markers_of(form, database), dict[Existential, int]()
        self._add_existentials()
        self._add_at_most_and_keys()
        self._add_special_atoms()
        self._needed = np.ones(self.atoms + 1, bool)
        if goals is not None:
            self._slice([form.classes[name] for name in goals if name in form.classes])
        self.nominals = ints(number for kind, _, _, number in self._rules if kind == codes.NOMINAL)
        self._made = {rule[2] for rule in self._rules if rule[0] in (codes.EXISTENTIAL, codes.HAS_VALUE, codes.HOLDS)}
        self.rules = self._tabulated()

    def role(self, role: Role) -> int:
        """Return the kernel's number for a role. A property and its inverse differ in the lowest bit."""
        return 2 * self.properties(role.name) + role.inverted

    @property
    def derivable(self) -> set[str]:
        """The properties of which the kernel can derive an arc."""
        return {plain(Role(self.properties.values[role >> 1])).name for role in self._made}

    def _add(self, kind: int, trigger: int, role: int = 0, number: int = 0, operands: Sequence[int] = ()) -> int:
        """Append a rule, and return its number."""
        self._rules.append((kind, trigger, role, number))
        self._operands.append(operands)
        return len(self._rules) - 1

    def _add_existentials(self) -> None:
        """Add a rule for each existential restriction. One whose filler is a nominal needs no new node."""
        clauses = self.form.clauses
        for existential in dict.fromkeys(clauses.existentials):
            role, number = plain(existential.role), clauses.numbers.get(existential, 1)
            filler = sorted(existential.filler - {ANYTHING}, reverse=True)
            if role == ENDS[1]:  # an edge object has that end anyway
                self._edge_clauses += (EdgeClause(existential.trigger, role, atom) for atom in filler)
            elif number == 1 and filler[1:] == [INDIVIDUAL] and filler[0] in self._markers:
                self._add(codes.HAS_VALUE, existential.trigger, self.role(role), self._markers[filler[0]], filler)
            else:
                role = role if self.form.tells_children or role == ENDS[0].inverse() else existential.role
                self._existentials[existential] = self._add(
                    codes.EXISTENTIAL, existential.trigger, self.role(role), number, filler
                )

    def _add_at_most_and_keys(self) -> None:
        for trigger, number, role, filler in dict.fromkeys(self.form.clauses.at_most):
            self._watch(self._add(codes.AT_MOST, trigger, self.role(role), number, [filler]), [self.role(role)], filler)
        for trigger, (_, roles, _) in zip(self.form.keyed, self.form.axioms.keys, strict=True):
            key_roles = [self.role(role) for role in roles or [_TO_ANYWHERE]]
            self._watch(self._add(codes.KEY, trigger, 0, self.form.named, key_roles), key_roles, self.form.named)

    def _watch(self, rule: int, roles: list[int], filler: int) -> None:
        """Index a rule under its trigger and its filler, so that a new arc or atom at either end schedules it."""
        for role in roles:
            self._watches.append((self._rules[rule][1], role, ~(2 * rule)))
            if filler != ANYTHING:
                self._watches.append((filler, role ^ 1, ~(2 * rule + 1)))

    def _add_special_atoms(self) -> None:
        """Add the rules for nominals, for nullary atoms, and for derived atoms that say that a role holds."""
        form, clauses = self.form, self.form.clauses
        for term in sorted(form.axioms.nominals):
            atom = form.classes[marker(term).name]
            self._add(codes.NOMINAL, atom, number=self._markers[atom])
        for atom in clauses.nullary.values():
            self._add(codes.NULLARY, atom)
        said = reified_roles(form.classes)
        if said:
            derived = {atom for atom, _ in form.axioms.assertions}.union(
                *(clause.head for clause in self._node_clauses),
                (clause.head for clause in self._edge_clauses),
                *(existential.filler for existential in clauses.existentials),
            )
            for atom in sorted(derived.intersection(said)):
                self._add(codes.HOLDS, atom, self.role(said[atom]))

    def _slice(self, goals: list[int]) -> None:
        """Drop the Horn clauses that neither the goals nor the rules depend on."""
        fillers = (operands for rule, operands in zip(self._rules, self._operands, strict=True) if rule[0] != codes.KEY)
        roots = chain(goals, (trigger for _, trigger, _, _ in self._rules), *fillers)
        atoms = needed(roots, self._node_clauses, self._edge_clauses)
        self._node_clauses = [clause for clause in self._node_clauses if clause.head <= atoms]
        self._edge_clauses = [clause for clause in self._edge_clauses if clause.head in atoms]
        self._needed[:] = False
        self._needed[list(atoms)] = True

    def _tabulated(self) -> RuleTables:
        """Build the tables that RuleTables describes."""
        form, atoms = self.form, self.atoms + 1
        arcs = {codes.END_0, codes.END_1, *self._made, *(self.role(Role(name)) for name in self._role_facts())}
        clauses = np.array([(body, self.role(role), head) for body, role, head in self._edge_clauses] + self._watches)
        clauses = clauses.reshape(-1, 3).astype(np.int64)
        names = self.properties.values
        above = {
            role: form.roles.above(Role(names[role >> 1], bool(role & 1)))
            for role in sorted(arcs | {role ^ 1 for role in arcs})
        }
        inclusions = [(role, self.role(sup)) for role, supers_of in above.items() for sup in supers_of]
        (subs, supers), roles = np.array(sorted(inclusions, key=lambda both: both[1])).T, 2 * len(names)
        self._arc_index = Partition(supers, subs, roles).expand(clauses, 1)  # a clause applies along each sub-role

        if not form.tells_children:
            down = [2 * number for number, name in enumerate(names) if plain(Role(name)).name != name]
            self._arc_index = self._arc_index[
                np.isin(self._arc_index[:, 0], _SORTS) | ~np.isin(self._arc_index[:, 1], down)
            ]

        classes = form.classes
        implied = [(sub, sup) for sub, supers_of in above.items() for sup in supers_of]
        loops = [(sub, classes[name]) for sub, sup in implied if (name := looping(sup.name).name) in classes]
        edges = [(sub, classes[name]) for sub, sup in implied if (name := holding(sup).name) in classes]
        edges, excluded = (edges, []) if form.needs_edge_objects else ([], self._excluded(implied))
        kind, trigger, role, number = np.array(self._rules, np.int64).reshape(-1, 4).T
        self._read = np.zeros(roles, bool)  # the roles whose facts the kernel needs as arcs
        self._read[subs[np.isin(supers, role[kind == codes.EXISTENTIAL])]] = True
        self._read[[role for role, _ in loops + edges + excluded]] = True
        self._read[self._arc_index[~np.isin(self._arc_index[:, 0], _SORTS) | (self._arc_index[:, 2] < 0), 1]] = True

        bodies, heads = (entries([clause[side] for clause in self._node_clauses]) for side in (0, 1))
        free = np.flatnonzero((kind != codes.AT_MOST) & (kind != codes.KEY))
        tables = {
            "bodies": Sparse.of(len(self._node_clauses), *bodies),
            "heads": Sparse.of(len(self._node_clauses), heads[0], self._costs(bodies, heads)[heads[1]], heads[1]),
            "clause_index": clause_index(atoms, len(self._node_clauses), bodies),
            "arc_index": Sparse.of(atoms, *self._arc_index.T),
            "triggered": Sparse.of(atoms, trigger[free], free),
            "super_roles": Sparse.of(roles, subs, supers),
            "on_loop": Sparse.of(roles, *np.array(loops, np.int64).reshape(-1, 2).T),
            "on_edge": Sparse.of(roles, *np.array(edges, np.int64).reshape(-1, 2).T),
            "excluded": Sparse.of(roles, *np.array([(*both, 0) for both in excluded], np.int64).reshape(-1, 3).T),
            "operands": Sparse.of(len(kind), *entries(self._operands)),
        }
        columns = {"kind": kind, "trigger": trigger, "role": role, "number": number}
        views = {name: view(column) for name, column in columns.items()}
        return RuleTables(ANYTHING, INDIVIDUAL, {name: sparse.table() for name, sparse in tables.items()}, views)

    def _excluded(self, implied: list[tuple[int, Role]]) -> list[tuple[int, int]]:
        """Return the roles of arcs that no pair has together, both ways round, given the super-roles of each."""
        below: dict[Role, list[int]] = {}
        for sub, sup in implied:
            below.setdefault(sup, []).append(sub)
        pairs = {
            both
            for one, other in self.form.axioms.disjoint_roles
            for both in product(below.get(one, ()), below.get(other, ()))
        }
        return sorted(pairs | {(other, one) for one, other in pairs})

    def _costs(self, bodies: Entries, heads: Entries) -> Ints:
        """Estimate the cost of deciding on each atom, which is mainly the number of nodes that it calls for.

        A named class costs a little too, since it makes a candidate that must be refuted. Large costs are rounded to
        their logarithm, so that the record of failures decides between atoms of about the same cost.
        """
        direct = np.zeros(self.atoms + 1, np.int64)
        direct[[atom for name, atom in self.form.classes.items() if not is_internal(name)]] = 1
        for kind, trigger, _, number in self._rules:
            direct[trigger] += 2 * number if kind == codes.EXISTENTIAL else _COSTS.get(kind, 0)
        sizes = [np.bincount(side[0], minlength=len(self._node_clauses)) for side in (bodies, heads)]
        body, head = (side[1][((sizes[0] == 1) & (sizes[1] == 1))[side[0]]] for side in (bodies, heads))
        costs = direct
        for _ in range(_LOOK_AHEAD):
            implied = np.zeros_like(direct)
            np.maximum.at(implied, body, costs[head])
            costs = direct + implied
        return np.where(costs < 2, costs, 2 + np.log2(np.maximum(costs, 2)).astype(np.int64))

    def new_bodies(self, before: CountingForm) -> Mask:
        """Return the atoms in the bodies of those clauses that the form `before` lacks."""
        is_read, clauses = np.zeros(self.atoms + 1, bool), self.form.clauses
        is_read[[body for body, _, _ in clauses.edge_clauses[len(before.clauses.edge_clauses) :]]] = True
        is_read[[atom for body, _ in clauses.node_clauses[len(before.clauses.node_clauses) :] for atom in body]] = True
        return is_read

    def _role_facts(self) -> RoleFacts:
        """Return the role assertions, with those that a key without properties needs."""
        database = self._database
        if all(key.roles for key in self.form.axioms.keys):
            return database.role_facts
        names = np.flatnonzero(database.individual & ~database.terms.blank)
        return {**database.role_facts, _TO_ANYWHERE.name: (names, np.repeat(names[:1], len(names)))}

    def facts(self, unique: Mask, given: GivenAtoms | None = None) -> Iterable[FactColumns]:
        """Yield the facts that the kernel has not been given yet. The `unique` constants all differ.

        Arcs go first, so that an at-most restriction is scheduled once for all the arcs of a node.
        """
        form, database, terms = self.form, self._database, self._database.terms
        sorts = sorts_of(form, database)
        plain_rows = self._arc_index[np.isin(self._arc_index[:, 0], _SORTS) & ~self._read[self._arc_index[:, 1]]]
        implied: dict[int, list[tuple[int, int]]] = {}
        for sort, role, head in plain_rows.tolist():
            implied.setdefault(role, []).append((sort, head))
        atoms = [] if given else stated_atoms(form, database, self._first_atom)
        used = database.individual & (not given)
        for name, ends in self._role_facts().items():
            role = self.role(Role(name))
            if self._read[role] or self._read[role ^ 1]:
                if role not in self._listed:
                    self._listed.add(role)
                    used[ends[0]] = used[ends[1]] = True
                    yield ends[0], np.full(len(ends[0]), role), ends[1]
                continue
            for way in (0, 1):
                atoms += ((head, ends[1 - way][sorts[sort][ends[way]]]) for sort, head in implied.get(role ^ way, ()))
        atoms = [
            (a, holders) for a, holders in atoms if (self._needed[a] or a in self._markers) and a >= self._first_atom
        ]
        subjects = concatenated(holders for _, holders in atoms)
        labels = np.repeat(ints(atom for atom, _ in atoms), ints(len(holders) for _, holders in atoms))
        if given:
            subjects, labels = np.append(subjects, given.constants), np.append(labels, given.atoms)
            for existential in given.satisfied.keys() & self._existentials.keys():
                yield _about(given.satisfied[existential], self._existentials[existential], codes.SATISFIED)
        used[subjects] = True
        used &= ~self._used
        self._used |= used
        for sort, members in sorts.items():
            yield _about(np.flatnonzero(members & used), sort, codes.ATOM)
        yield _about(subjects, labels, codes.ATOM)
        yield _about(np.flatnonzero((unique | terms.literal) & used), 0, codes.GROUP)
        if not self._first_atom:
            yield _about(*groups_of(form, database), codes.GROUP)


def markers_of(form: CountingForm, database: Database) -> dict[int, int]:
    """Return for the atom of each nominal its constant, or -1 if the data lacks that."""
    markers = {atom: name.removeprefix(MARKER) for name, atom in form.classes.items() if name.startswith(MARKER)}
    return dict(zip(markers, database.terms.find([*markers.values()]).tolist(), strict=True))


def sorts_of(form: CountingForm, database: Database) -> dict[int, Mask]:
    """Return for the atom of each sort the constants that have it."""
    sorts = {ANYTHING: np.ones(database.size, bool), INDIVIDUAL: database.individual, VALUE: database.terms.literal}
    return sorts | ({form.named: ~database.terms.blank, form.constant: database.individual} if form.axioms.keys else {})


def stated_atoms(form: CountingForm, database: Database, first: int) -> list[tuple[int, Ints]]:
    """Return the atoms from `first` on that are stated of constants, each with those constants.

    They come from nominals, from assertions in the ontology and from the data. An atom may be listed more than once.
    """
    assertions = [(atom, term) for atom, term in form.axioms.assertions if atom >= first]
    asserted = zip((atom for atom, _ in assertions), database.terms.find([t for _, t in assertions]), strict=True)
    members: dict[int, list[int]] = {}
    for atom, constant in (*markers_of(form, database).items(), *asserted):
        holders = members.setdefault(atom, [])
        if constant >= 0:
            holders.append(constant)
    stated = [(atom, ints(holders)) for atom, holders in members.items()]
    stated += [
        (form.clauses.unfolding_atom(name), holders)
        for name, holders in database.class_facts.items()
        if name in form.classes
    ]
    return [(atom, holders) for atom, holders in stated if atom >= first]


def groups_of(form: CountingForm, database: Database) -> tuple[Ints, Ints]:
    """Return the members of each DifferentIndividuals axiom, and beside each the number of its axiom, from 1."""
    different = form.axioms.different
    members = database.terms.find([term for group in different for term in group])
    groups = np.repeat(1 + np.arange(len(different)), ints(map(len, different)))
    return members[members >= 0], groups[members >= 0]


def _about(subjects: Ints, labels: Ints | int, kind: int) -> FactColumns:
    """Return trail entries of one kind about single nodes."""
    return subjects, np.broadcast_to(labels, len(subjects)), np.full(len(subjects), kind)
