"""The tableau on an abstraction, which checks each of its models against the whole ABox.

A part whose tree is in the cache stays out of the kernel until a question is about it.

Invariant: each model that `attempt` leaves in the kernel extends to the ABox, unless `checked` has been turned off.
"""

import numpy as np

from omqa.data.arrays import Ints, Mask, difference
from omqa.data.equivalence import expand
from omqa.data.sparse import view
from omqa.engines.abstraction.abstraction import Abstraction, is_among
from omqa.engines.abstraction.extension import ViolatedAssertion, find_violations
from omqa.engines.abstraction.model import AbstractionModel
from omqa.engines.abstraction.signature import RelevantSignature
from omqa.engines.abstraction.trees import CachedTrees
from omqa.engines.tableau.models import NO_ROWS, Assumptions, Attempt, Effort, Tableau
from omqa.logic.concepts import Role
from omqa.policy import policy


class NotExtensibleError(Exception):
    """The model of the abstraction does not extend to the ABox.

    If it violates no assertion, it has enlarged the relevant signature, and the data must be abstracted again.
    """

    def __init__(self, model: AbstractionModel, violations: list[ViolatedAssertion]) -> None:
        self.model, self.violations = model, violations


class RestartWithCacheError(Exception):
    """Most parts in the tableau have cached trees by now, so that a new tableau would be much smaller.

    The argument has the constants that the question is about.
    """


class AbstractionTableau(Tableau):
    """A Tableau over the abstract constants. Those that are `asked` about are never left to the cache."""

    def __init__(
        self,
        abstraction: Abstraction,
        signature: RelevantSignature,
        effort: Effort,
        trees: CachedTrees | None,
        asked: Ints,
    ) -> None:
        self.abstraction, self.trees, self._signature = abstraction, trees, signature
        self._cached = self._cacheable()
        if 2 * self._cached.sum() <= abstraction.single.sum():  # the cache covers too little, so it is made anew
            self._cached[:] = False
        self._cached[asked] = False
        given = abstraction.given.about(~self._cached)
        super().__init__(abstraction.known.form, abstraction.database, abstraction.unique, effort, None, given)
        self.checked, self.may_restart = True, False
        self._in_every_model: Ints | None = None  # the keys of the atoms that all models so far have derived

    def attempt(self, assumptions: Assumptions) -> Attempt:
        """Find a model that extends, or raise NotExtensibleError.

        After a model that does not extend, a few more are tried, with negative assumptions against the causes.
        """
        asked = assumptions.about[assumptions.about >= 0]
        if self.may_restart and len(assumptions.about):
            idle = self._cacheable() & ~self._cached
            idle[asked] = False
            if 2 * idle.sum() > np.count_nonzero(~self._cached):
                raise RestartWithCacheError(asked)
        for tries in range(policy().other_models, -1, -1):
            self._take_in(np.append(asked, self.negative_assumptions[:, 0]))
            result = super().attempt(assumptions)
            if not self.checked:
                break
            model = self._model()
            keys, before = self.abstraction.keys(*model.derived.T), self._in_every_model
            self._in_every_model = np.sort(keys if before is None else keys[is_among(keys, before)])
            if (self._signature.expect(model.derived[:, 1]) & self.abstraction.omitted).any():
                raise NotExtensibleError(model, [])
            violations = find_violations(self.abstraction, model)
            causes = np.concatenate([NO_ROWS, *(violation.causes for violation in violations)])
            unwanted = (
                difference(causes, np.vstack((self.negative_assumptions, model.derived[model.certain])))
                if violations
                else NO_ROWS
            )
            if not tries or not len(unwanted):
                if not len(assumptions.about) and not self._cached.any() and not self._form.clauses.nullary:
                    self.trees = CachedTrees.of(self.abstraction, self, model)
                if violations:
                    raise NotExtensibleError(model, violations)
                break
            self.negative_assumptions = np.concatenate((self.negative_assumptions, unwanted))
        return result

    def may_be_certain(self, rows: Ints) -> Mask:
        """Tell which rows of a constant and an atom have been derived in every model so far."""
        assert self._in_every_model is not None
        return is_among(self.abstraction.keys(*rows.T), self._in_every_model)

    def known(self, atom: int) -> Mask:
        derived = self._cached_atoms()
        return super().known(atom) | self.database.among(derived[(derived[:, 1] == atom) & (derived[:, 2] == 1), 0])

    def take_in_paths(self, steps: frozenset[Role]) -> bool:
        """Take in all cached parts if a path of these steps may lead through their trees, and tell whether it may.

        If so, the kept model is lost.
        """
        if needed := bool(self.trees and self._cached.any() and self.trees.may_return(steps)):
            self._take_in(np.flatnonzero(self._cached))
        return needed

    def _read_bounds(self, first: int, last: int) -> tuple[Ints, Ints]:
        (certain, undecided), derived = super()._read_bounds(first, last), self._cached_atoms()
        derived = derived[(first <= derived[:, 1]) & (derived[:, 1] <= last)]
        rows, is_certain = derived[:, :2], derived[:, 2] == 1
        return np.vstack((certain, rows[is_certain])), np.vstack((undecided, rows[~is_certain]))

    def _take_in(self, constants: Ints) -> None:
        """Give the kernel those of the constants that were left to the cache."""
        if (new := self._cached & self.database.among(constants)).any():
            self._end_search()
            self._cached &= ~new
            for columns in self.encoding.facts(self._unique, self.abstraction.given.about(new)):
                self.kernel.state_facts(*map(view, columns))

    def _cacheable(self) -> Mask:
        """Return the constants for which there is a cached tree."""
        return self.abstraction.single & (self._roots() >= 0)

    def _roots(self) -> Ints:
        """Return the root of each constant's cached tree, or -1."""
        colours = self.abstraction.types[self.abstraction.constants]
        return self.trees.roots(colours) if self.trees else np.full(len(colours), -1)

    def _cached_atoms(self) -> Ints:
        """Return the rows of `CachedTrees.derived` for the constants that are left to the cache."""
        if not self.trees or not len(constants := np.flatnonzero(self._cached)):
            return np.empty((0, 3), np.int32)
        return expand(self.trees.derived, self._roots()[constants], constants)

    def _model(self) -> AbstractionModel:
        roots, counts = self._roots(), self.trees.counts if self.trees and self._cached.any() else {}
        counts = {restriction: by_root[roots] * self._cached for restriction, by_root in counts.items()}
        return AbstractionModel(self.abstraction, self, self._cached_atoms(), counts)
