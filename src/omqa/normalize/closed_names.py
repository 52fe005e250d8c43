"""The clauses for closed classes and properties. Their number does not grow with the extensions.

The extension goes into the data (`abox/extensions.py`). There each constant has *marks*, which count its rows, and its
neighbours are numbered, each by a role of its own. Those beyond the first few hang on a list of helper objects.

  closed class A      A ⊓ no row ⊑ ⊥
  T ⊑ ∃r.C, r closed  T ⊓ k rows ⊑ ∀r₁.C ⊔ … ⊔ ∀rₖ.C, in place of the restriction. So it is a choice among neighbours
  T ⊑ ∃s.C, s ⊑ r     k rows ⊑ ≤k r, so the witness is merged into a neighbour, since all constants differ

An object without a name has no mark. If it can be in A or T, it has to be one of the constants that can, and only then
are those listed as nominals. So are the pairs of r, if a chain, a loop or a GF2 sentence can derive one.

Invariant: with the marks as facts, the models of the clauses are those of the axioms, but for the `partial` closures.
Without some marks there are only more models.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from omqa.logic.axioms import Axiom, ClassAssertion, Statement, SubClassOf, domain
from omqa.logic.closed import Closed
from omqa.logic.concepts import THING, AllValuesFrom, Cardinality, Class, OneOf, Role
from omqa.logic.terms import internal
from omqa.normalize.clauses import ANYTHING, INDIVIDUAL, VALUE, EdgeClause, Existential
from omqa.normalize.clausifier import Clausifier
from omqa.normalize.edge_objects import HOLDS, reified_roles
from omqa.normalize.roles import RoleHierarchy, plain
from omqa.normalize.vocabulary import MARKER
from omqa.policy import policy


class Side(NamedTuple):
    """A closed name, seen from the terms in one column of its extension."""

    closed: Closed
    column: int

    @property
    def role(self) -> Role:
        return Role(self.closed.name, bool(self.column))

    @property
    def most(self) -> int:
        """The largest number of rows that a term has."""
        return int(self.closed.degrees[self.column].max(initial=0))

    def neighbour(self, number: int) -> Role:
        """Return the role to the neighbour with this number, from 0."""
        return Role(internal(f"neighbour {number} of {self._key}"))

    @property
    def further(self) -> Role:
        """The role to the helper object that has the next neighbours."""
        return Role(internal(f"further neighbours of {self._key}"))

    def mark(self, least: int, most: int | None) -> Class:
        return Class(internal(f"{least} to {most} rows of {self._key}"))

    @property
    def _key(self) -> str:
        return f"{len(self.closed.columns)}{self.column}{self.closed.name}"


class Mark(NamedTuple):
    """The class of the constants with so many rows. A helper object has it for the rows that are left."""

    side: Side
    least: int
    most: int | None


class ClosedNames:
    """Rewrites the clauses of an ontology for its closures."""

    def __init__(self, statements: Iterable[Statement], clauses: Clausifier, roles: RoleHierarchy) -> None:
        self.statements = {one.axiom: one for one in statements if isinstance(one.axiom, Closed)}
        self.marks: dict[str, Mark] = {}
        self.numbered: dict[Side, int] = {}  # how many neighbours a constant or a helper object holds
        self.partial: list[Statement] = []  # those that would need too many nominals
        self._clauses, self._roles = clauses, roles

    def rewrite(self, asserted: Iterable[int]) -> list[Statement]:
        """Change the clauses, and return the axioms to add to them. The `asserted` atoms hold of some constant."""
        clauses, axioms = self._clauses, defaultdict[Closed, list[Axiom]](list)
        sides = [Side(closed, column) for closed in self.statements for column in range(len(closed.columns))]
        of_properties = [side for side in sides if not side.closed.is_class]
        same_as = {role: side for side in of_properties for role in self._roles.equivalent(side.role)}
        needing_rows = defaultdict[Side, set[int]](set)  # the atoms that only a term with a row can have
        for side in sides:
            if side.closed.is_class:
                needing_rows[side].add(atom := clauses.atom(side.closed.name))
                clauses.node([atom, self._mark(side, 0, 0)], [])
        chosen = {one: same_as[plain(one.role)] for one in clauses.existentials if plain(one.role) in same_as}
        for existential, side in chosen.items():
            self._choose(existential, side)
            needing_rows[side].add(existential.trigger)

        others = [existential for existential in clauses.existentials if existential not in chosen]
        derived, merged = self._derived(asserted), set[Existential]()
        listed = {side.closed for side in of_properties if self._has_new_pairs(side, others, derived)}
        for side in (side for side in of_properties if side.closed not in listed):
            if below := [one for one in others if plain(one.role) in self._roles.below(side.role)]:
                merged.update(below)
                needing_rows[side].update(existential.trigger for existential in below)
                axioms[side.closed] += self._bounds(side)

        unnamed = self._of_unnamed([one for one in others if one not in merged])
        needing_names = {side: atoms if unnamed is None else atoms & unnamed for side, atoms in needing_rows.items()}
        needing_names = {side: atoms for side, atoms in needing_names.items() if atoms}
        sizes = {side.closed: int(np.count_nonzero(side.closed.degrees[side.column])) for side in needing_names}
        sizes |= {closed: len(closed) for closed in listed}
        too_large = {closed for closed, size in sizes.items() if size > policy().closure_nominals}
        self.partial = [one for closed, one in self.statements.items() if closed in too_large and closed.scope is None]
        weakened = {closed for closed in self.statements if closed in too_large or closed.scope is not None}
        for side, atoms in needing_names.items():
            if side.closed not in weakened:
                axioms[side.closed] += self._among(atoms, side)
        for closed in listed - weakened:
            axioms[closed] += _pairs_as_nominals(closed)

        # Where some objects have no mark, the restriction still says something of them.
        replaced = {existential for existential, side in chosen.items() if side.closed not in weakened}
        clauses.existentials = [existential for existential in clauses.existentials if existential not in replaced]
        clauses.numbers = {one: number for one, number in clauses.numbers.items() if one not in replaced}
        return [
            Statement(axiom, statement.place, str(closed))
            for closed, statement in self.statements.items()
            for axiom in axioms[closed]
        ]

    def same_among(self, names: Collection[str]) -> dict[str, str]:
        """Return for each of the names the first of them that the closures make it one with, if that is another."""
        same = {}
        for closed in self.statements:
            firsts: dict[int, str] = {}
            for name in sorted(name for name in names if name in closed.positions):
                if (first := firsts.setdefault(int(closed.representatives[closed.positions[name]]), name)) != name:
                    same[name] = first
        return same

    def _mark(self, side: Side, least: int, most: int | None) -> int:
        self.marks[name := side.mark(least, most).name] = Mark(side, least, most)
        return self._clauses.atom(name)

    def _choose(self, existential: Existential, side: Side) -> None:
        """Add the clauses by which the trigger chooses its witnesses among the numbered neighbours."""
        clauses, number = self._clauses, self._clauses.numbers.get(existential, 1)
        clauses.node([existential.trigger, self._mark(side, 0, number - 1)], [])
        if not (fillers := existential.filler - clauses.sorts) or side.most < number:
            return
        (filler,) = fillers
        held = self.numbered[side] = min(side.most, policy().numbered_neighbours)
        picks = [clauses.fresh() for _ in range(held)]
        for position, pick in enumerate(picks):
            clauses.edge_clauses.append(EdgeClause(pick, side.neighbour(position), filler))
        if number == 1:
            self._choose_one(existential.trigger, filler, side, picks)
        else:
            self._choose_several(existential.trigger, number, side, picks)

    def _choose_one(self, trigger: int, filler: int, side: Side, picks: Sequence[int]) -> None:
        """The picks are derived from the filler too, so a restriction that is satisfied takes no decision."""
        clauses, held, need = self._clauses, len(picks), trigger
        clauses.edge_clauses += (EdgeClause(filler, side.neighbour(i).inverse(), pick) for i, pick in enumerate(picks))
        if side.most > held:
            need, later, found = clauses.fresh(), clauses.fresh(), clauses.fresh()
            clauses.node([trigger], [need])
            clauses.node([need, self._mark(side, held + 1, None)], [*picks, later])
            for pick in (*picks, later):
                clauses.node([pick], [found])
            clauses.edge_clauses += (
                EdgeClause(later, side.further, need),
                EdgeClause(found, side.further.inverse(), later),
            )
        for rows in range(1, held + 1):
            clauses.node([need, self._mark(side, rows, rows)], list(picks[:rows]))

    def _choose_several(self, trigger: int, number: int, side: Side, picks: Sequence[int]) -> None:
        """Add a sequential counter: `need[n, i]` says that n of the neighbours from the i-th on are picked."""
        clauses, held = self._clauses, len(picks)
        need = {(n, i): clauses.fresh() for n in range(1, number + 1) for i in range(held + 1)}
        clauses.node([trigger], [need[number, 0]])
        for (n, i), atom in need.items():
            clauses.node([atom, self._mark(side, 0, i + n - 1)], [])
            if i == held:
                clauses.edge_clauses.append(EdgeClause(atom, side.further, need[n, 0]))
                continue
            clauses.node([atom], [picks[i], need[n, i + 1]])
            if n > 1:
                clauses.node([atom], [need[n - 1, i + 1]])

    def _bounds(self, side: Side) -> Iterator[Axiom]:
        for rows in np.union1d(side.closed.degrees[side.column], [0]).tolist():
            self._mark(side, rows, rows)
            yield SubClassOf(side.mark(rows, rows), Cardinality(side.role, THING, 0, rows))

    def _among(self, atoms: set[int], side: Side) -> Iterator[Axiom]:
        """Say that whatever has one of the atoms is one of the terms that have a row."""
        having = self._clauses.fresh()
        for atom in sorted(atoms):
            self._clauses.node([atom], [having])
        yield SubClassOf(self._clauses.named(having), OneOf(side.closed.ends(side.column)))

    def _derived(self, asserted: Iterable[int]) -> set[str]:
        """Return the properties that a clause can give a loop or an edge object."""
        clauses = self._clauses
        heads = {*asserted, *(clause.head for clause in clauses.edge_clauses)}.union(
            *(clause.head for clause in clauses.node_clauses), *(one.filler for one in clauses.existentials)
        )
        return {role.name for atom, role in reified_roles(clauses.classes).items() if atom in heads}

    def _has_new_pairs(self, side: Side, existentials: list[Existential], derived: set[str]) -> bool:
        """Tell whether the property may get a pair that no at-most restriction would count."""
        steps = {step.name for step in self._roles.steps(side.role)}
        if not steps.isdisjoint(derived):
            return True
        return not self._roles.is_simple(side.role) and (
            side.closed.beside_rules or any(plain(one.role).name in steps for one in existentials)
        )

    def _of_unnamed(self, existentials: list[Existential]) -> set[int] | None:
        """Return the atoms that a witness of these restrictions may have while it has no name, or None for any."""
        clauses = self._clauses
        if any(closed.for_classes for closed in self.statements) or any(n.startswith(HOLDS) for n in clauses.classes):
            return None
        nominals = {atom for name, atom in clauses.classes.items() if name.startswith(MARKER)}
        unnamed = [one for one in existentials if VALUE not in one.filler and nominals.isdisjoint(one.filler)]
        if not unnamed:
            return set()
        roles = {plain(one.role) for one in unnamed} | {plain(one.role).inverse() for one in existentials}
        arriving = {above for role in roles for above in self._roles.above(role)}
        pending = [ANYTHING, INDIVIDUAL, *clauses.nullary.values(), *(atom for one in unnamed for atom in one.filler)]
        pending += (clause.head for clause in clauses.edge_clauses if clause.role in arriving)
        pending += reified_roles(clauses.classes)  # a loop of one property is one of those above it
        looping = self._roles.properties | {role.name for role in reified_roles(clauses.classes).values()}
        if reified_roles(clauses.classes):
            pending += (clause.head for clause in clauses.edge_clauses if clause.role.name in looping)
        readers = defaultdict(list)
        for clause in clauses.node_clauses:
            for atom in clause.body:
                readers[atom].append(clause)
        possible = set[int]()
        while pending:
            if (atom := pending.pop()) not in possible:
                possible.add(atom)
                pending += (head for clause in readers[atom] if clause.body <= possible for head in clause.head)
        return possible


def _pairs_as_nominals(closed: Closed) -> Iterator[Axiom]:
    role, neighbours = Role(closed.name), defaultdict(list)
    for subject, target in zip(*(closed.terms.gather(column) for column in closed.columns), strict=True):
        neighbours[subject].append(target)
    yield domain(role, OneOf(tuple(neighbours)))
    for subject, targets in neighbours.items():
        yield ClassAssertion(AllValuesFrom(role, OneOf(tuple(targets))), subject)
