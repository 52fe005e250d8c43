"""Unions of conjunctive queries by SAT, with lazy grounding: a match gets a clause only once a model has it.

Invariant: each candidate has a selector variable, its *switch*, and every clause under the switch forbids one match of
that candidate. So the candidate is certain once its switch has no model, and is refuted once some model has no match
for it.
"""

from collections.abc import Sequence

import numpy as np
import polars as pl

from omqa.data.arrays import Ints, Mask
from omqa.engines.width.method import UnionQuestion
from omqa.engines.width.residual.residual import Residual
from omqa.engines.width.sat.grounding import Grounding
from omqa.engines.width.state_sets import matcher
from omqa.evaluate.joins import frame_of
from omqa.evaluate.semijoin import SemiJoinReduction
from omqa.policy import policy


class LazyMatches:
    def __init__(self, question: UnionQuestion, residual: Residual, grounding: Grounding) -> None:
        self._question, self._grounding = question, grounding
        size = len(question.semijoins[0].domains[0])
        self._present = np.zeros(size, bool)
        for kind in grounding.kinds:
            self._present[residual.constants[kind.vertices]] = True
        # By atom and constant; 0 where the atom is not open.
        self._variables = {atom: np.zeros(size, np.int32) for atoms in question.atoms for atom in atoms}
        for kind in grounding.kinds:
            for atom in kind.columns.keys() & self._variables.keys():
                self._variables[atom][residual.constants[kind.vertices]] = kind.ground([atom])[:, 0]
        candidates = question.candidates
        self._candidates = candidates[self._present[candidates].all(axis=1)]
        self._places = [str(place) for place in range(candidates.shape[1])]
        self._numbered = frame_of(self._places, self._candidates).with_row_index("number")
        self._switches = grounding.fresh(len(self._candidates))

    def certain(self) -> Ints:
        undecided, certain = np.ones(len(self._candidates), bool), np.zeros(len(self._candidates), bool)
        for number, switch in enumerate(self._switches.tolist()):
            while undecided[number]:
                truth = self._grounding.model([switch])
                if truth is None:
                    undecided[number], certain[number] = False, True
                    self._grounding.solver.add([-switch])
                else:
                    self._learn_from(truth, number, undecided)
        return self._candidates[certain]

    def _learn_from(self, truth: Mask, number: int, undecided: Mask) -> None:
        """Refute the candidates that have no match in the model, and forbid some of the matches of the others."""
        truth[0] = True
        matched = np.zeros(len(undecided), bool)
        for possible, atoms in zip(self._question.semijoins, self._question.atoms, strict=True):
            semijoin = possible.within(
                {v: truth[self._variables[atom]] & self._present for v, atom in enumerate(atoms)}
            )
            unrefuted = np.intersect1d(self._numbers(matcher.answers(semijoin)), np.flatnonzero(undecided))
            if len(unrefuted):
                matched[unrefuted] = True
                if number not in self._forbid(semijoin, atoms, unrefuted) and number in unrefuted:
                    self._forbid(semijoin, atoms, np.array([number]))
        undecided &= matched
        self._grounding.solver.prefer(self._switches[undecided].tolist())

    def _forbid(self, semijoin: SemiJoinReduction, atoms: Sequence[int], numbers: Ints) -> Ints:
        """Add a clause against each of some matches of these candidates, and return the candidate of each match."""
        matches = matcher.some_matches(
            semijoin, self._candidates[numbers], policy().matches_per_model + 4 * len(numbers)
        )
        forbidden = self._numbers(matches[:, semijoin.answers])
        columns = [self._variables[atom][matches[:, variable]] for variable, atom in enumerate(atoms)]
        for clause in np.unique(np.column_stack([*columns, self._switches[forbidden]]), axis=0).tolist():
            self._grounding.solver.add([-variable for variable in clause if variable])
        return forbidden

    def _numbers(self, rows: Ints) -> Ints:
        """Return which candidate each row is, or -1."""
        if not self._places:
            return np.zeros(len(rows), np.int64)
        joined = frame_of(self._places, rows).join(self._numbered, on=self._places, how="left", maintain_order="left")
        return joined["number"].cast(pl.Int64).fill_null(-1).to_numpy()
