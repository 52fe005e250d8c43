"""The answers that the two passes of the dynamic programming give, whatever the decomposition and its states."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from functools import cache
from typing import Any, Generic, TypeVar

import numpy as np

from omqa.data.arrays import Column, Ints, Mask, sets_by_row
from omqa.engines.width.decompositions.forest import Forest
from omqa.engines.width.method import NO_PAIRS, AtomicQuestion, Question, Verdict
from omqa.engines.width.residual.bounds import Bounds
from omqa.engines.width.residual.residual import Residual
from omqa.engines.width.state_sets.antichains import Antichain
from omqa.engines.width.state_sets.automaton import Allowance, StateSets, present
from omqa.engines.width.state_sets.outcomes import Matches, Outcomes, Site
from omqa.engines.width.state_sets.states import Layout, Leaf, MinimalStates, minimal_sets
from omqa.engines.width.state_sets.tuples import certain_tuples
from omqa.evaluate.semijoin import SemiJoinReduction
from omqa.normalize.clauses import NO_ATOMS, Atoms
from omqa.policy import StateBudget, policy
from omqa.report import Report, count

L = TypeVar("L", bound=Hashable)
J = TypeVar("J", bound=Hashable)
Demands = TypeVar("Demands", bound=Hashable)


def allowance_for(budget: StateBudget, constants: int) -> Allowance:
    """Return the pairs of states that may be combined on a residual of so many constants."""
    return Allowance(budget.pairs, budget.pairs * budget.steps + policy().pairs_per_constant * constants)


class Passes(ABC, Generic[Demands]):
    """The state sets of one question, and the way from demands on some nodes to the answers below them."""

    state_sets: StateSets[Any, Any, Any, Demands]
    wanted: Mask  # the vertices that may be in an answer

    @abstractmethod
    def answers(self, tops: Ints, demands: Column[Demands | None], among: Mask) -> tuple[Ints, Mask]:
        """Return the answers `among` some vertices below the tops, and the vertices whose demands grew too large."""

    @abstractmethod
    def largest(self, noun: str) -> str: ...

    def of_finished_trees(self) -> Verdict:
        """Return the verdict on the components that were decomposed whole and stayed within the budget."""
        forest, roots = self.state_sets.forest, self.state_sets.finished
        roots = roots[present(self.state_sets.at.take(roots))]
        trees = None if len(roots) == len(self.state_sets.roots) else forest.trees()[: forest.vertices]
        decided = np.ones(forest.vertices, bool) if trees is None else np.isin(trees, roots)
        rows, failed = self.answers(roots, self.state_sets.top(roots), decided)
        if failed.any():
            trees = forest.trees()[: forest.vertices]
            decided &= ~np.isin(trees, trees[failed])
        return Verdict(decided | (not rows.shape[1] and len(rows) > 0), rows)

    def report(self, report: Report, noun: str, verdict: Verdict) -> None:
        distinct = count(len(self.state_sets.at.values) - 1, "distinct state set")
        left = count(int((~verdict.decided).sum()), "constant")
        report.step("states", f"{distinct}, largest state set {self.largest(noun)}; {left} too wide")


class AtomicPasses(Passes[Antichain], Generic[L, J]):
    def __init__(
        self, algorithm: MinimalStates, layout: Layout[L, J], goals: Atoms, residual: Residual, forest: Forest[L, J]
    ) -> None:
        self._goals, self._constants = goals, residual.constants
        masks = forest.leaves.map(lambda leaf: tuple(layout.masks(leaf).items()))
        self._leaves = residual.bounds.zip(masks).map(lambda both: Leaf(*both))
        self._certain = cache(algorithm.certain)
        self.state_sets = StateSets(algorithm, forest, self._leaves, forest.joins.map(layout.wiring))
        self.wanted = residual.bounds.where(lambda bounds: bounds.open & goals)

    def answers(self, tops: Ints, demands: Column[Antichain | None], among: Mask) -> tuple[Ints, Mask]:
        certain, failed = self.certain(tops, demands, among)
        rows = [NO_PAIRS]
        for goal in NO_ATOMS.union(*certain.values):
            constants = self._constants[certain.where(frozenset({goal}).issubset)]
            rows.append(np.column_stack((constants, np.full(len(constants), goal))))
        return np.concatenate(rows), failed

    def certain(self, tops: Ints, demands: Column[Antichain | None], among: Mask) -> tuple[Column[Atoms], Mask]:
        """Return the same as `answers`, but with the certain goals by vertex."""

        def proved(case: tuple[Leaf, Antichain | None]) -> Atoms:
            leaf, met = case
            return NO_ATOMS if met is None else self._certain(leaf, met, self._goals)

        at_leaves = self.state_sets.down(tops, demands, self.wanted & among).take(np.arange(len(among)))
        return self._leaves.zip(at_leaves).map(proved), self.wanted & among & ~present(at_leaves)

    def largest(self, noun: str) -> str:
        return count(max(len(state_set or ()) for state_set in self.state_sets.at.values), noun)


class UnionPasses(Passes[frozenset[int]], Generic[L, J]):
    def __init__(
        self,
        algorithm: Outcomes[L, J],
        semijoins: Sequence[SemiJoinReduction],
        residual: Residual,
        forest: Forest[L, J],
        max_rows: int,
    ) -> None:
        self.algorithm, self._constants, self._max_rows = algorithm, residual.constants, max_rows
        leaves = residual.bounds.zip(forest.leaves).zip(_sites(semijoins, residual.constants))
        self.state_sets = StateSets(algorithm, forest, leaves, forest.joins)
        self.wanted = np.zeros(residual.size, bool)
        for semijoin in semijoins:
            for variable in semijoin.answers:
                self.wanted |= semijoin.domains[variable][residual.constants]

    def answers(self, tops: Ints, demands: Column[frozenset[int] | None], among: Mask) -> tuple[Ints, Mask]:
        below = self.state_sets.down(tops, demands, self.wanted & among)
        rows = certain_tuples(self.algorithm, self.state_sets.forest, self.state_sets.at, below, tops, self._max_rows)
        return self._constants[rows], np.zeros(len(among), bool)

    def largest(self, noun: str) -> str:
        return count(self.algorithm.largest(), f"decorated {noun}")


def passes_for(
    question: Question,
    residual: Residual,
    forest: Forest[L, J],
    layout: Layout[L, J],
    matches: Matches[L, J],
    budget: StateBudget,
) -> "AtomicPasses[L, J] | UnionPasses[L, J]":
    allowance = allowance_for(budget, residual.size)
    if isinstance(question, AtomicQuestion):
        return AtomicPasses(MinimalStates(question.oracle, allowance), layout, question.goals, residual, forest)

    def types(bounds: Bounds, costly: list[int]) -> list[list[int]]:
        return minimal_sets(question.oracle, allowance, bounds, costly)

    outcomes = Outcomes(layout, matches, question.atoms, len(question.semijoins[0].answers), types, allowance)
    return UnionPasses(
        outcomes, question.semijoins, residual, forest if question.connected else forest.united(), policy().max_rows
    )


def by_state_sets(question: Question, passes: Passes[Any], report: Report, noun: str) -> Verdict:
    """Return the verdict of the state sets, and report it. `noun` is what the report calls a state."""
    verdict = passes.of_finished_trees()
    if not isinstance(question, AtomicQuestion) and not question.connected and not verdict.decided.all():
        verdict = verdict._replace(decided=np.zeros_like(verdict.decided))  # a match may span components
    passes.report(report, noun, verdict)
    return verdict


def _sites(semijoins: Sequence[SemiJoinReduction], constants: Ints) -> Column[Site]:
    variables, loops = dict[tuple[int, int], Ints](), {}
    for number, semijoin in enumerate(semijoins):
        variables |= {(number, v): np.flatnonzero(domain[constants]) for v, domain in enumerate(semijoin.domains)}
        for position, edge in enumerate(semijoin.edges):
            loops[number, position] = np.flatnonzero(np.isin(constants, edge.subjects[edge.subjects == edge.objects]))
    size = len(constants)
    return sets_by_row(size, variables).zip(sets_by_row(size, loops)).map(lambda both: Site(*both))
