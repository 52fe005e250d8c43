"""Questions to the tableau on a summary, which grows until its models lift.

Invariant: a task sees only models that lift. So what it proves is certain in the data, and what it strikes out is not.
Where a model does not lift, the cheapest remedy goes first: another model, more known atoms, and then more facts.
"""

from collections.abc import Callable, Sequence
from copy import copy
from typing import TypeVar

import numpy as np

from omqa.data.arrays import Ints, Mask, concatenated, difference, distinct, factorize, ints, pair
from omqa.data.database import Database, Pairs, RoleFacts
from omqa.engines.abstraction.abstraction import Cut, Summary, united
from omqa.engines.abstraction.extension import Obstacle
from omqa.engines.abstraction.known import Known
from omqa.engines.abstraction.model import Model
from omqa.engines.abstraction.models import CrowdedError, SummaryTableau, UnliftedError
from omqa.engines.abstraction.signature import Reading
from omqa.engines.abstraction.types import Sets
from omqa.engines.tableau.models import NO_ROWS, Assumptions, Effort, NoSummaryError
from omqa.logic.axioms import Axiom
from omqa.logic.concepts import Role
from omqa.normalize.edge_objects import holding
from omqa.policy import policy

T = TypeVar("T")


class Refinement:
    def __init__(self, known: Known, unique: Mask, effort: Effort, room: Callable[[Known], float]) -> None:
        """`room` tells how many facts a summary may keep."""
        self.known, self._unique, self._effort, self._room = known, unique, effort, room
        nobody = np.zeros(known.database.size, bool)
        self._cut = Cut(nobody, nobody, {})
        self._first_cut: Cut | None = None
        self._begin()

    def extended(self, axioms: Sequence[Axiom]) -> "Refinement":
        """With more class axioms. It starts from all that is known, but without what later questions have kept."""
        base = self.run(_with_a_model)
        other = copy(self)
        other._cut = self._first_cut or self._cut
        other.known = self.known.extended(self.known.form.extended(axioms, self.known.atoms))
        other._begin()
        other._reading.expect(np.flatnonzero(self._reading.news))
        trees = None
        while base.trees:  # until the colours tell all that the atoms of the trees make matter
            trees = base.trees.extended(self.known.form, base.summary.types, summary := other._summary())
            if trees is None or not (other._reading.expect(trees.news[:, 1]) & summary.unread).any():
                other._tableau = SummaryTableau(summary, other._reading, self._effort, trees, ints(()))
                break
        return other

    def _begin(self) -> None:
        self._reading = Reading(self.known.form, self.known.atoms, self.known.met.values())
        self._tableau: SummaryTableau | None = None
        self._cut_from: Database | None = None

    def run(self, task: Callable[[SummaryTableau], T]) -> T:
        """Raises NoSummaryError if no summary will do. After any exception this is of no use."""
        tableau = self._tableau or SummaryTableau(self._summary(), self._reading, self._effort, None, ints(()))
        tableau.may_restart = True
        for turn in range(policy().refinement_rounds):
            try:
                found = task(tableau)
            except CrowdedError as error:
                summary, asked = tableau.summary, error.args[0]
            except UnliftedError as error:
                self._mend(tableau, error.model, error.obstacles, careful=turn < policy().careful_rounds)
                summary, asked = self._summary(), ints(())
            else:
                self._tableau, self._first_cut = tableau, self._first_cut or self._cut
                return found
            tableau = SummaryTableau(summary, self._reading, self._effort, tableau.trees, asked)
        raise NoSummaryError("the cases hang together all through the data")

    def _summary(self) -> Summary:
        self._keep_the_least()
        summary = Summary(self.known, self._cut, self._reading.read, self._unique)
        if policy().abstraction_gain * summary.database.facts > self.known.database.facts:
            raise NoSummaryError("few of the parts are alike")
        return summary

    def _keep_the_least(self) -> None:
        """Loops, the facts that give an edge object its roles, and those of mergeable constants. Mergers make more."""
        database, form = self.known.database, self.known.form
        if database is self._cut_from:
            return
        kept = {name: (constants, constants) for name, constants in database.loops.items()}
        for name in database.role_facts:
            above = form.roles.above(Role(name)) | form.roles.above(Role(name, True))
            if any(holding(role).name in form.classes for role in above):
                kept[name] = database.role_facts[name]
        self._grow([kept], False, self._cut.mergeable)
        self._cut_from = database

    def _mend(self, tableau: SummaryTableau, model: Model, obstacles: list[Obstacle], careful: bool) -> None:
        summary, database = tableau.summary, self.known.database
        tableau.checked, tableau.may_restart, tableau.wishes, certain = False, False, NO_ROWS, model.news[model.certain]
        culprits = difference(np.concatenate([NO_ROWS, *(obstacle.culprits for obstacle in obstacles)]), NO_ROWS)
        asked = difference(culprits, certain)
        doubtful = asked[tableau.may_be_certain(asked)]
        proved = doubtful[tableau.impossible(Assumptions.denying(doubtful))]
        kept = self._in_the_way(summary, obstacles, careful)
        careful &= _count(kept) > policy().cheap_facts * summary.database.size
        if len(proved) or len(asked) < len(culprits):
            self._learn(summary, np.concatenate((certain, proved)))
            if careful:
                return
        core = database.among(concatenated(obstacle.core for obstacle in obstacles))
        mergeable = database.among(concatenated(obstacle.mergeable for obstacle in obstacles))
        if careful:  # facts with the core join no parts, and may be all that is missing
            before, anchors = self._cut.edges, database.among(summary.constants[: summary.core])
            self._grow([_around(some, anchors) for some in kept], core, mergeable)
            if self._cut.edges > before:
                return
        self._grow(kept, core, mergeable)

    def _in_the_way(self, summary: Summary, obstacles: list[Obstacle], careful: bool) -> list[RoleFacts]:
        kept, database, span = list[RoleFacts](), self.known.database, len(self.known.types)
        for obstacle in obstacles:
            if obstacle.between is not None:
                role, ends = obstacle.between
                colours = summary.types if careful else np.zeros(database.size, np.int8)
                sources, targets = (colours[summary.constants[end]] for end in ends)
                kept += database.each(_between, role, colours, distinct(pair(sources, targets, span)), span)
            if obstacle.around is not None:
                role, constants = obstacle.around
                roles = self.known.form.roles.below(role)
                kept += database.each(_from, roles, database.among(constants) | (not careful))
        return kept

    def _learn(self, summary: Summary, rows: Ints) -> None:
        constants, positions = factorize(rows[:, 0])
        sets = Sets.of_rows(np.column_stack((positions, rows[:, 1])), len(constants))
        copies, own = summary.lifted(np.column_stack((constants, sets.ids))).T
        self.known.add(copies, sets._replace(ids=own), summary.typical[constants][own])

    def _grow(self, kept: list[RoleFacts], core: Mask | bool, mergeable: Mask) -> None:
        cut = self._cut
        if mergeable.any():
            kept += self.known.database.each(_around, self.known.database.among(self.known.synonyms[mergeable]))
        if (edges := max(cut.edges, _count(kept))) > self._room(self.known):
            raise NoSummaryError(f"its summary would keep {edges:,} facts")
        self._cut = Cut(cut.core | core | mergeable, cut.mergeable | mergeable, united([cut.kept, *kept]))


def _with_a_model(tableau: SummaryTableau) -> SummaryTableau:
    tableau.require_model()
    return tableau


def _count(kept: list[RoleFacts]) -> int:
    return sum(len(subjects) for some in kept for subjects, _ in some.values())


def _between(facts: RoleFacts, role: Role, colours: Ints, kinds: Ints, span: int) -> RoleFacts:
    if role.name not in facts:
        return {}
    ends = facts[role.name]
    rows = np.isin(pair(colours[ends[role.inverted]], colours[ends[not role.inverted]], span), kinds)
    return {role.name: _where(ends, rows)}


def _from(facts: RoleFacts, roles: frozenset[Role], sources: Mask) -> RoleFacts:
    own = (role for role in roles if role.name in facts)
    return united({name: _where(facts[name], sources[facts[name][back]])} for name, back in own)


def _around(facts: RoleFacts, constants: Mask) -> RoleFacts:
    return {name: _where(ends, constants[ends[0]] | constants[ends[1]]) for name, ends in facts.items()}


def _where(ends: Pairs, rows: Mask) -> Pairs:
    return ends[0][rows], ends[1][rows]
