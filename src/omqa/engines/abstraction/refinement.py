"""The refinement loop: a task runs on the tableau of an abstraction, which grows until its models extend to the ABox.

Where a model does not extend, the cheapest remedy goes first: another model, then more known atoms, and then more
facts.

Invariant: a task sees only models that extend. So what it proves is certain in the data, and what it refutes is not.
"""

from collections.abc import Callable, Sequence
from copy import copy
from itertools import chain
from typing import TypeVar

import numpy as np

from omqa.data.arrays import Ints, Mask, concatenated, difference, distinct, factorize, ints, pair
from omqa.data.database import Database, Pairs, RoleFacts
from omqa.engines.abstraction.abstraction import Abstraction, Retained, united
from omqa.engines.abstraction.disjoint_roles import steps_of, with_disjoint_roles
from omqa.engines.abstraction.extension import ViolatedAssertion
from omqa.engines.abstraction.known import KnownTypes
from omqa.engines.abstraction.model import AbstractionModel
from omqa.engines.abstraction.signature import RelevantSignature
from omqa.engines.abstraction.tableau import AbstractionTableau, NotExtensibleError, RestartWithCacheError
from omqa.engines.abstraction.types import Sets
from omqa.engines.tableau.models import NO_ROWS, Assumptions, Effort, NoAbstractionError
from omqa.logic.axioms import Axiom
from omqa.logic.concepts import Role
from omqa.normalize.edge_objects import holding
from omqa.policy import policy

T = TypeVar("T")


class Refinement:
    """An abstraction that is refined on demand, and kept from one task to the next."""

    def __init__(self, known: KnownTypes, unique: Mask, effort: Effort, room: Callable[[KnownTypes], float]) -> None:
        """Start with an empty core and no kept facts. `room` tells how many facts an abstraction may keep."""
        self.known, self._unique, self._effort, self._room = known, unique, effort, room
        nobody = np.zeros(known.database.size, bool)
        self._retained = Retained(nobody, nobody, {})
        self._first_retained: Retained | None = None
        self._begin()

    def extended(self, axioms: Sequence[Axiom]) -> "Refinement":
        """Return a refinement for more class axioms.

        It starts from all the known types, but retains only what the first task needed, and not what later ones have
        added.
        """
        base = self.run(_with_a_model)
        other = copy(self)
        other._retained = self._first_retained or self._retained
        other.known = self.known.extended(self.known.form.extended(axioms, self.known.atoms))
        other._begin()
        other._signature.expect(np.flatnonzero(self._signature.derivable))
        trees = None
        while base.trees:  # until the derived atoms of the trees make no omitted atom relevant
            abstraction = other._abstraction()
            trees = base.trees.extended(self.known.form, base.abstraction.types, abstraction)
            if trees is None or not (other._signature.expect(trees.derived[:, 1]) & abstraction.omitted).any():
                other._tableau = AbstractionTableau(abstraction, other._signature, self._effort, trees, ints(()))
                break
        return other

    def _begin(self) -> None:
        self._signature = RelevantSignature(self.known.form, self.known.atoms, self.known.satisfied.values())
        self._tableau: AbstractionTableau | None = None
        self._retained_from: Database | None = None

    def run(self, task: Callable[[AbstractionTableau], T]) -> T:
        """Run the task, and start it again after each refinement.

        This raises NoAbstractionError if no abstraction will do. After any exception the refinement is of no further
        use.
        """
        tableau = self._tableau or AbstractionTableau(
            self._abstraction(), self._signature, self._effort, None, ints(())
        )
        tableau.may_restart = True
        for turn in range(policy().refinement_rounds):
            try:
                result = task(tableau)
            except RestartWithCacheError as error:
                abstraction, asked = tableau.abstraction, error.args[0]
            except NotExtensibleError as error:
                self._refine(tableau, error.model, error.violations, careful=turn < policy().careful_rounds)
                abstraction, asked = self._abstraction(), ints(())
            else:
                self._tableau, self._first_retained = tableau, self._first_retained or self._retained
                return result
            tableau = AbstractionTableau(abstraction, self._signature, self._effort, tableau.trees, asked)
        raise NoAbstractionError("the cases hang together all through the data")

    def _abstraction(self) -> Abstraction:
        """Abstract the data as it is known now, unless that would gain too little."""
        self._keep_the_least()
        abstraction = Abstraction(self.known, self._retained, self._signature.relevant, self._unique)
        if policy().abstraction_gain * abstraction.database.facts > self.known.database.facts:
            raise NoAbstractionError("few of the parts are alike")
        return abstraction

    def _keep_the_least(self) -> None:
        """Keep the facts that the check of an extension does not cover.

        These are loops, the facts that give an edge object its roles or a pair two disjoint ones, and the facts of
        mergeable constants. Merging constants can make more of them.
        """
        database, form = self.known.database, self.known.form
        if database is self._retained_from:
            return
        kept: list[RoleFacts] = [{name: (constants, constants) for name, constants in database.loops.items()}]
        if form.needs_edge_objects:
            for name in database.role_facts:
                above = form.roles.above(Role(name)) | form.roles.above(Role(name, True))
                if any(holding(role).name in form.classes for role in above):
                    kept.append({name: database.role_facts[name]})
        elif form.axioms.disjoint_roles:
            subjects = with_disjoint_roles(form, lambda role: database.pairs(form.roles.below(role)), database.size)
            kept += database.each(_from, steps_of(form, chain(*form.axioms.disjoint_roles)), database.among(subjects))
        self._grow(kept, False, self._retained.mergeable)
        self._retained_from = database

    def _refine(
        self, tableau: AbstractionTableau, model: AbstractionModel, violations: list[ViolatedAssertion], careful: bool
    ) -> None:
        """Remove the reasons for the violations: add the causes that are certain to the known types, or retain more.

        A `careful` round stops at the first remedy that changes something, unless keeping the facts is cheap.
        """
        abstraction, database = tableau.abstraction, self.known.database
        tableau.checked, tableau.may_restart, tableau.negative_assumptions = False, False, NO_ROWS
        certain = model.derived[model.certain]
        causes = difference(np.concatenate([NO_ROWS, *(violation.causes for violation in violations)]), NO_ROWS)
        asked = difference(causes, certain)
        doubtful = asked[tableau.may_be_certain(asked)]
        proved = doubtful[tableau.unsatisfiable(Assumptions.negating(doubtful))]
        cheap = policy().cheap_facts * abstraction.database.size
        kept = self._violated_facts(abstraction, violations, careful=False)
        if careful and _count(kept) > cheap:
            kept = self._violated_facts(abstraction, violations, careful=True)
        careful &= _count(kept) > cheap
        if len(proved) or len(asked) < len(causes):
            self._learn(abstraction, np.concatenate((certain, proved)))
            if careful:
                return
        core = database.among(concatenated(violation.core for violation in violations))
        mergeable = database.among(concatenated(violation.mergeable for violation in violations))
        if careful:  # the facts at the core link no parts with each other, and may be all that is missing
            before, anchors = self._retained.edges, database.among(abstraction.constants[: abstraction.core])
            self._grow([_around(facts, anchors) for facts in kept], core, mergeable)
            if self._retained.edges > before:
                return
        self._grow(kept, core, mergeable)

    def _violated_facts(
        self, abstraction: Abstraction, violations: list[ViolatedAssertion], careful: bool
    ) -> list[RoleFacts]:
        """Return the facts to keep: those like the violated ones if `careful`, or else all of their properties."""
        kept, database, span = list[RoleFacts](), self.known.database, len(self.known.types)
        for violation in violations:
            if violation.between is not None:
                role, ends = violation.between
                colours = abstraction.types if careful else np.zeros(database.size, np.int8)
                sources, targets = (colours[abstraction.constants[end]] for end in ends)
                kept += database.each(_between, role, colours, distinct(pair(sources, targets, span)), span)
            if violation.around is not None:
                roles, constants = violation.around
                kept += database.each(_from, roles, database.among(constants) | (not careful))
        return kept

    def _learn(self, abstraction: Abstraction, rows: Ints) -> None:
        """Add certain rows of an abstract constant and an atom to the known types of all its copies."""
        constants, positions = factorize(rows[:, 0])
        sets = Sets.of_rows(np.column_stack((positions, rows[:, 1])), len(constants))
        copies, set_of_copy = abstraction.in_copies(np.column_stack((constants, sets.ids))).T
        self.known.add(copies, sets._replace(ids=set_of_copy), abstraction.typical[constants][set_of_copy])

    def _grow(self, kept: list[RoleFacts], core: Mask | bool, mergeable: Mask) -> None:
        """Retain more, or raise NoAbstractionError if that is too much."""
        retained = self._retained
        if mergeable.any():
            kept += self.known.database.each(_around, self.known.database.among(self.known.same_as[mergeable]))
        if (edges := max(retained.edges, _count(kept))) > self._room(self.known):
            raise NoAbstractionError(f"its summary would keep {edges:,} facts")
        self._retained = Retained(
            retained.core | core | mergeable, retained.mergeable | mergeable, united([retained.kept, *kept])
        )


def _with_a_model(tableau: AbstractionTableau) -> AbstractionTableau:
    tableau.require_model()
    return tableau


def _count(kept: list[RoleFacts]) -> int:
    return sum(len(subjects) for facts in kept for subjects, _ in facts.values())


def _between(facts: RoleFacts, role: Role, colours: Ints, kinds: Ints, span: int) -> RoleFacts:
    """Return the facts of the role whose ends have one of these pairs of colours."""
    if role.name not in facts:
        return {}
    ends = facts[role.name]
    rows = np.isin(pair(colours[ends[role.inverted]], colours[ends[not role.inverted]], span), kinds)
    return {role.name: _where(ends, rows)}


def _from(facts: RoleFacts, roles: frozenset[Role], sources: Mask) -> RoleFacts:
    """Return the facts that lead from one of the sources by one of the roles."""
    present = (role for role in roles if role.name in facts)
    return united({name: _where(facts[name], sources[facts[name][back]])} for name, back in present)


def _around(facts: RoleFacts, constants: Mask) -> RoleFacts:
    """Return the facts that have one of the constants at either end."""
    return {name: _where(ends, constants[ends[0]] | constants[ends[1]]) for name, ends in facts.items()}


def _where(ends: Pairs, rows: Mask) -> Pairs:
    return ends[0][rows], ends[1][rows]
