"""Lower and upper bounds on the type of each constant, by propagation along universal restrictions.

The lower bound ignores disjunctions and the upper bound takes all their disjuncts, much as in PAGOdA (Zhou, Cuenca
Grau, Nenov, Kaminski and Horrocks 2015).

Invariant: in every model a constant has its `true` atoms and lacks its `false` ones, and cutting any model down to the
`true` and `open` atoms leaves a model. So an atom that is in none of the three can be taken to be false.
"""

from collections import defaultdict
from collections.abc import Callable
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from omqa.abox.contradictions import contradiction_at
from omqa.data.arrays import Column, Ints, concatenated, sets_by_row
from omqa.data.database import Database
from omqa.engines.width.reduction.chase import Chase
from omqa.engines.width.reduction.normal_form import NormalForm
from omqa.engines.width.reduction.oracle import Oracle
from omqa.engines.width.residual.propagate import Message
from omqa.engines.width.residual.relays import Relays
from omqa.engines.width.residual.subdivision import Subdivision
from omqa.logic.concepts import Role
from omqa.normalize.clauses import ANYTHING, CLASH, INDIVIDUAL, NO_ATOMS, VALUE, Atoms, Theory
from omqa.normalize.edge_objects import ENDS, looping


class Bounds(NamedTuple):
    """The atoms of one constant that are certainly true, certainly false, and open."""

    true: Atoms
    false: Atoms = NO_ATOMS
    open: Atoms = NO_ATOMS

    def literals(self) -> list[int]:
        return [*self.true, *(-atom for atom in self.false)]


_CONTRADICTION = Bounds(frozenset({CLASH}))


class Saturation:
    """The fixpoints of one normal form over one ABox: `known`, then `possible`, then `narrowed`."""

    def __init__(self, normal_form: NormalForm, subdivision: Subdivision, relays: Relays) -> None:
        self.normal_form, self.database, self._subdivision = normal_form, subdivision.database, subdivision
        self.propagate = relays.propagate
        self.theory = normal_form.theory
        self._closures: dict[Atoms, Atoms] = {}

    @cached_property
    def oracle(self) -> Oracle:
        return Oracle(self.theory)

    def closed(self, atoms: Atoms, done: Atoms = NO_ATOMS) -> Atoms:
        """Return what follows from some atoms of one object without any disjunction.

        `done` are more, and closed already.
        """
        both = atoms | done
        if (closure := self._closures.get(both)) is None:
            closure = self._closures[both] = self._cautious.close(atoms, done)
        return closure

    def known(self, start: Column[Bounds] | None = None, settled: int = 0) -> Column[Bounds]:
        """Return the lower bounds: what follows without any disjunction. Raises InconsistentError at a clash.

        `start` is known already, from a part of the same normal form. It has all of the atoms up to `settled`.
        """
        close, roles, along = self.closed, self.database.roles, self.theory.along
        heads = [frozenset(h for derived in along(role).values() for h in derived if h > settled) for role in roles]

        def receive(atoms: Atoms, message: Message) -> Atoms:
            if message <= atoms or CLASH in atoms:
                return atoms
            return close(message, atoms)

        def send(atoms: Atoms, colour: int) -> Message:
            return NO_ATOMS if CLASH in atoms else self.theory.pushed(atoms, roles[colour]) & heads[colour]

        stated = asserted(self.normal_form, self.database, settled)
        silent = [colour for colour, derived in enumerate(heads) if not derived]
        seeds = (stated if start is None else stated.zip(start).map(lambda both: both[0] | both[1].true)).map(close)
        return self._checked(self.propagate(seeds, send, receive, silent).map(Bounds))

    def possible(self, known: Column[Bounds]) -> Column[Bounds]:
        """Return the same bounds, with the open atoms found anew by the generous chase."""
        direct = self._subdivision.direct_roles
        if self.theory.horn and not direct:
            return known
        theory, roles = self.theory, self.database.roles

        @cache
        def close(true: Atoms, false: Atoms, atoms: Atoms, done: Atoms = NO_ATOMS) -> Bounds:
            return Bounds(true, false, self._generous.close(true | atoms, done, true, false) - true)

        def receive(bounds: Bounds, message: Message) -> Bounds:
            new = message - bounds.true - bounds.false - bounds.open
            return close(bounds.true, bounds.false, new, bounds.true | bounds.open) if new else bounds

        seeds = known.map(lambda bounds: close(bounds.true, bounds.false, NO_ATOMS))
        if direct:  # no message passes an edge object that is not there, so its ends may get all that it could send
            pair = of_any_pair(theory, self._generous, direct, frozenset())
            sent = [NO_ATOMS, NO_ATOMS.union(*(theory.pushed(pair.open, end) for end in ENDS))]
            received = Column(self._subdivision.direct_constants.astype(np.int8), sent)
            seeds = seeds.zip(received).map(lambda both: receive(*both))
        if not any(bounds.open for bounds in seeds.values):
            return seeds
        return self.propagate(seeds, lambda at, colour: theory.pushed(at.open, roles[colour]), receive)

    def narrowed(self, bounds: Column[Bounds], live: Callable[[Bounds], Atoms]) -> Column[Bounds]:
        """Decide the live atoms that the oracle can, one constant at a time, and propagate both values along edges."""
        theory, roles = self.theory, self.database.roles

        @cache
        def close(bounds: Bounds) -> Bounds:
            entailed = self.oracle.backbone(bounds.literals(), live(bounds))
            return _CONTRADICTION if entailed is None else _deciding(bounds, frozenset(entailed))

        def send(bounds: Bounds, colour: int) -> Message:
            refuted = theory.refuted(bounds.false, roles[colour])
            return theory.pushed(bounds.true, roles[colour]).union(-atom for atom in refuted)

        def receive(bounds: Bounds, message: Message) -> Bounds:
            if any(literal in bounds.false or -literal in bounds.true or -literal in message for literal in message):
                return _CONTRADICTION
            after = _deciding(bounds, message)
            return bounds if after == bounds else close(after)

        seeds = bounds.map(lambda bounds: close(bounds) if bounds.open else bounds)
        return self._checked(self.propagate(seeds, send, receive))

    def refuting(self, known: Column[Bounds], suspects: Atoms) -> Column[Bounds]:
        """Return the bounds with each suspect false where it would clash, and with what follows by contraposition."""
        theory, roles = self.theory, self.database.roles

        def tried(at: Bounds) -> Bounds:
            false = (atom for atom in suspects - at.true if self.oracle.find([*at.literals(), atom]) is None)
            return at._replace(false=at.false.union(false))

        return self.propagate(
            known.map(tried),
            lambda at, colour: theory.refuted(at.false, roles[colour]),
            lambda at, message: at._replace(false=at.false | message),
        )

    @cached_property
    def _cautious(self) -> Chase:
        return Chase(self.theory, generous=False)

    @cached_property
    def _generous(self) -> Chase:
        return Chase(self.theory, generous=True)

    def _checked(self, bounds: Column[Bounds]) -> Column[Bounds]:
        clashes = np.flatnonzero(bounds.where(lambda bounds: CLASH in bounds.true))
        if len(clashes):
            raise contradiction_at(self.database, clashes)
        return bounds


def asserted(normal_form: NormalForm, database: Database, after: int = 0) -> Column[Atoms]:
    """Return the atoms of each constant, past `after`, that its facts and the assertions state."""
    classes, assertions = normal_form.classes, [(atom, term) for atom, term in normal_form.assertions if atom > after]
    unfolding_atom = normal_form.clauses.unfolding_atom
    groups: list[tuple[int, Ints]] = [
        (classes[looping(name).name], members) for name, members in database.loops.items()
    ]
    groups += [(unfolding_atom(name), members) for name, members in database.class_facts.items() if name in classes]
    constants = database.terms.find([term for _, term in assertions])
    members = defaultdict[int, list[Ints]](list)
    for atom, having in [*groups, *zip((atom for atom, _ in assertions), constants[:, np.newaxis], strict=True)]:
        members[atom] += [having[having >= 0]] if atom > after else []
    stated = sets_by_row(database.size, {atom: concatenated(having) for atom, having in members.items() if having})
    sorts = [frozenset({ANYTHING, *sort}) for sort in ((), (INDIVIDUAL,), (VALUE,))]
    sort = Column(database.individual + np.int8(2) * database.terms.literal, sorts)
    return stated if after else stated.zip(sort).map(lambda both: both[0] | both[1])


def of_any_pair(theory: Theory, generous: Chase, possible: frozenset[Role], known: frozenset[Role]) -> Bounds:
    """Return bounds on an edge object with the `known` roles and perhaps the `possible` ones, whatever its ends are."""
    true = frozenset(theory.role_atoms[role] for role in known) | {ANYTHING}
    received = (heads for end in ENDS for heads in theory.along(end.inverse()).values())
    return Bounds(
        true,
        NO_ATOMS,
        generous.close(true.union(map(theory.role_atoms.__getitem__, possible), *received), true=true) - true,
    )


def _deciding(bounds: Bounds, literals: frozenset[int]) -> Bounds:
    true, false = bounds.open & literals, bounds.open.intersection(-literal for literal in literals)
    return Bounds(bounds.true | true, bounds.false | false, bounds.open - true - false)
