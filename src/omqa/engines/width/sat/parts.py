"""A wide component as a core for SAT and parts for state sets: the split that the paper's conclusion proposes.

Invariant: the core, with each part replaced by the choice of a state from its state set, has a model exactly when the
component has. The bits of a part that are false in such a model are a demand on it, so what SAT learns of the
core comes back down through the state sets, to all the constants of a part at once.

A match of a union must not cross the edge of a part. So a node that one can cross is in the core, like one whose
state set outgrew its budget.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from omqa.data.arrays import Column, Interner, Ints, Mask, rows_by_value
from omqa.engines.width.decompositions.cores import Core, split
from omqa.engines.width.decompositions.join_tree import Interface, Join, JoinForest
from omqa.engines.width.method import Question, UnionQuestion, Verdict
from omqa.engines.width.residual.residual import Residual
from omqa.engines.width.sat import certain as sat
from omqa.engines.width.sat.backbone import impossible
from omqa.engines.width.sat.grounding import Grounding
from omqa.engines.width.state_sets.antichains import Antichain, bits
from omqa.engines.width.state_sets.ioa import Ioas
from omqa.engines.width.state_sets.passes import AtomicPasses, UnionPasses
from omqa.kernel.bitsets import minimal
from omqa.normalize.clauses import NO_ATOMS
from omqa.policy import policy
from omqa.report import Report, count
from omqa.sat import OutOfConflictsError

Passes = AtomicPasses[Interface, Join] | UnionPasses[Interface, Join]


def solve(
    question: Question,
    residual: Residual,
    passes: Passes,
    layout: Ioas,
    verdict: Verdict,
    effort: int | None,
    report: Report,
) -> Verdict:
    """Return the verdict of the state sets, extended to the components that they left undecided."""
    forest = passes.state_sets.forest
    assert isinstance(forest, JoinForest)
    most = policy().part_states * 10 ** (2 if effort is None else effort)
    summed_up = passes.state_sets.at.where(
        lambda state_set: state_set is not None and len(_states(passes, state_set)) <= most
    )
    summed_up &= ~_crossed(question, residual, forest, layout)
    core, part_of = split(forest, summed_up, ~verdict.decided)
    report.step("split", f"a core of {count(len(core.leaves), 'constant')}, and {count(len(core.parts), 'part')}")
    batch = np.zeros(residual.size, np.int64)
    if isinstance(passes, AtomicPasses):
        # Batches are large, since each has its own passes down the forest.
        batch = residual.batch_numbers(max(policy().sat_batch, residual.size // 20))
    decided, answers, variables = verdict.decided.copy(), [verdict.answers], 0
    for number, piece in core.in_batches(forest, batch):
        in_batch = (batch == number) & ~verdict.decided
        grounding = Grounding(question, residual, forest, layout, piece, sat.conflicts(effort, int(in_batch.sum())))
        parts = _Parts(grounding, passes, forest, layout, piece, np.where(in_batch, part_of, -1))
        try:
            answers.append(sat.certain(question, residual, grounding))
            answers.append(parts.certain(policy().demand_rounds * 10 ** (2 if effort is None else effort)))
            decided |= in_batch
        except (OutOfConflictsError, _TooManyDemandsError):
            pass
        variables += grounding.variables
    report.step("sat", f"{count(variables, 'variable')}; {count(int((~decided).sum()), 'constant')} too hard")
    return verdict._replace(decided=decided, answers=np.concatenate(answers))


def _crossed(question: Question, residual: Residual, forest: JoinForest, layout: Ioas) -> Mask:
    """Return the nodes whose border a match of the query can cross."""
    if not isinstance(question, UnionQuestion):
        return np.zeros(forest.nodes, bool)
    if question.connected:
        matching = {number for number, colour in enumerate(layout.colours) if colour.matches}
        return forest.interfaces().where(lambda labels: any(label.colours & matching for label in labels))
    used = np.logical_or.reduce([domain for semijoin in question.semijoins for domain in semijoin.domains])
    return forest.above(used[residual.constants])


def _states(passes: Passes, state_set: tuple[int, ...]) -> Antichain:
    return state_set if isinstance(passes, AtomicPasses) else passes.algorithm.outcomes.values[state_set[0]].states


class _TooManyDemandsError(Exception):
    """The core has too many ways to constrain a part."""


class _Parts:
    """The parts around one core, each constrained to include one of its states."""

    def __init__(
        self, grounding: Grounding, passes: Passes, forest: JoinForest, layout: Ioas, core: Core, part_of: Ints
    ) -> None:
        self._grounding, self._passes, self._nodes, self._part_of = grounding, passes, core.parts, part_of
        self._groups: list[tuple[Any, Ints, Ints]] = []  # a state set, the positions of its parts, and their bits
        for (state_set, width), rows in rows_by_value(
            passes.state_sets.at.take(core.parts).zip(forest.interfaces(core.parts).map(layout.width))
        ):
            assert state_set is not None
            part_bits = grounding.bits(core.parts[rows], width)
            self._groups.append((state_set, rows, part_bits))
            grounding.require(None, part_bits, _states(passes, state_set))

    def certain(self, rounds: int) -> Ints:
        passes = self._passes
        demands = self._demands(passes, rounds) if isinstance(passes, AtomicPasses) else self._unmet_outcomes(passes)
        rows, failed = passes.answers(self._nodes, demands, self._part_of >= 0)
        if failed.any():
            raise _TooManyDemandsError
        return rows

    def _unmet_outcomes(self, passes: UnionPasses[Interface, Join]) -> Column[Any]:
        """Return for each part the outcomes of whole tuples of which the core allows no state."""
        outcomes, everywhere = passes.algorithm.outcomes.values, (1 << passes.algorithm.arity) - 1
        cases: list[tuple[int, int, int]] = []
        for state_set, rows, part_bits in self._groups:
            for outcome in (number for number in state_set[1:] if outcomes[number].places == everywhere):
                switches = self._grounding.fresh(len(rows))
                self._grounding.require(switches, part_bits, outcomes[outcome].states)
                cases += zip(switches.tolist(), rows.tolist(), [outcome] * len(rows), strict=True)
        unmet = [frozenset[int]()] * len(self._nodes)
        for case in np.flatnonzero(impossible(self._grounding, np.array([case[0] for case in cases], np.int64))):
            unmet[cases[case][1]] |= {cases[case][2]}
        return _column(unmet)

    def _demands(self, passes: AtomicPasses[Interface, Join], rounds: int) -> Column[Any]:
        """Return for each part all its minimal demands, or enough to refute what the part alone does not entail."""
        grounding, count = self._grounding, len(self._nodes)
        demands: list[Antichain] = [()] * count
        part_bits = {
            row: literals
            for _, rows, group_bits in self._groups
            for row, literals in zip(rows.tolist(), group_bits.tolist(), strict=True)
        }
        pending = np.flatnonzero(np.isin(self._nodes, self._part_of[passes.wanted]))
        if not len(pending):
            return _column(demands)
        within = self._certain(passes, pending, _column([(0,)] * len(pending)))
        switches = grounding.fresh(count)

        def seen(truth: Mask) -> None:
            for row in pending.tolist():
                demand = sum(1 << bit for bit, literal in enumerate(part_bits[row]) if not truth[literal])
                if all(known & ~demand for known in demands[row]):
                    demands[row] = minimal((*demands[row], demand))

        for _ in range(rounds):
            grounding.solver.prefer([literal for row in pending.tolist() for literal in part_bits[row]])
            pending = pending[~impossible(grounding, switches[pending], seen)]
            unrefuted = self._certain(passes, pending, _column([demands[row] for row in pending.tolist()]))
            gap = unrefuted.zip(within).where(lambda both: both[0] - both[1])
            pending = pending[np.isin(self._nodes[pending], self._part_of[gap])]
            if not len(pending):
                return _column(demands)
            for row in pending.tolist():
                for demand in demands[row]:
                    grounding.solver.add([-int(switches[row]), *(part_bits[row][bit] for bit in bits(demand))])
        raise _TooManyDemandsError

    def _certain(
        self, passes: AtomicPasses[Interface, Join], rows: Ints, demands: Column[Any]
    ) -> Column[frozenset[int]]:
        if not len(rows):
            return Column(np.zeros(len(self._part_of), np.int64), [NO_ATOMS])
        certain, failed = passes.certain(self._nodes[rows], demands, np.isin(self._part_of, self._nodes[rows]))
        if failed.any():
            raise _TooManyDemandsError
        return certain


def _column(values: Sequence[Any]) -> Column[Any]:
    distinct = Interner[Any]()
    return Column(np.array([distinct(value) for value in values], np.int64), distinct.values)
