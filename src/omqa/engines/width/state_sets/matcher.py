"""The answers to a pattern over settled facts, by partial matches over a k-expression where joins are too large."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from omqa.data.arrays import Ints
from omqa.engines.width.decompositions.finder import decompose
from omqa.engines.width.residual.residual import matched_part
from omqa.engines.width.state_sets.automaton import Allowance
from omqa.engines.width.state_sets.decorated import PartialMatches
from omqa.engines.width.state_sets.ioa import Ioas
from omqa.engines.width.state_sets.outcomes import Outcomes
from omqa.engines.width.state_sets.passes import UnionPasses
from omqa.errors import TooManyRowsError
from omqa.evaluate import matching
from omqa.evaluate.semijoin import SemiJoinReduction
from omqa.normalize.clauses import ANYTHING
from omqa.policy import policy


def answers(
    semijoin: SemiJoinReduction, also: Sequence[tuple[Sequence[int], Ints]] = (), max_rows: int | None = None
) -> Ints:
    """Return the distinct answers. `also` has further relations that the variables must be in."""
    return matching.answers(semijoin, over_a_decomposition, also, max_rows)


def some_matches(semijoin: SemiJoinReduction, among: Ints, max_rows: int) -> Ints:
    """Return whole matches whose answers are `among` these, with a column for each variable.

    There is at least one if there is any, but perhaps not all if they are more than `max_rows`.
    """
    everything = tuple(range(len(semijoin.domains)))
    also = [(semijoin.answers, among)]
    for variable in everything:
        with suppress(TooManyRowsError):
            return answers(replace(semijoin, answers=everything), also, max_rows)
        values = answers(replace(semijoin, answers=(variable,)), also)[:1, 0]
        semijoin = semijoin.within({variable: np.isin(np.arange(len(semijoin.domains[0])), values)})
    return answers(replace(semijoin, answers=everything), also)


def over_a_decomposition(semijoin: SemiJoinReduction, max_rows: int) -> Ints | None:
    """Return the answers to one pattern where no atom is open, or None if its part of the data is too wide."""
    residual, budget = matched_part(semijoin), policy().state_budgets[-1 if semijoin.linked else 0]
    if (forest := decompose(residual.network, budget.degree)) is None or len(forest.ties.colour):
        return None
    partial, atoms = PartialMatches([semijoin], residual.colours, budget.pairs), [[ANYTHING] * len(semijoin.domains)]
    algorithm = Outcomes(
        Ioas(residual.colours), partial, atoms, len(semijoin.answers), lambda *_: [[]], Allowance(budget.pairs)
    )
    verdict = UnionPasses(algorithm, [semijoin], residual, forest.united(), max_rows).of_finished_trees()
    return verdict.answers if verdict.decided.all() else None
