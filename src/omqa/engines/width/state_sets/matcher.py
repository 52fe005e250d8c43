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
    search: SemiJoinReduction, also: Sequence[tuple[Sequence[int], Ints]] = (), max_rows: int | None = None
) -> Ints:
    """Return the distinct answers. `also` has further relations that the variables must be in."""
    return matching.answers(search, over_a_decomposition, also, max_rows)


def some_matches(search: SemiJoinReduction, among: Ints, max_rows: int) -> Ints:
    """Whole matches, a column for each variable, whose answers are `among` these: at least one, if there is any."""
    everything = tuple(range(len(search.domains)))
    also = [(search.answers, among)]
    for variable in everything:
        with suppress(TooManyRowsError):
            return answers(replace(search, answers=everything), also, max_rows)
        values = answers(replace(search, answers=(variable,)), also)[:1, 0]
        search = search.within({variable: np.isin(np.arange(len(search.domains[0])), values)})
    return answers(replace(search, answers=everything), also)


def over_a_decomposition(search: SemiJoinReduction, max_rows: int) -> Ints | None:
    """The answers to one pattern where nothing is open, or None if its part of the data is too wide."""
    residual, budget = matched_part(search), policy().state_budgets[-1 if search.linked else 0]
    if (forest := decompose(residual.network, budget.degree)) is None or len(forest.ties.colour):
        return None
    partial, atoms = PartialMatches([search], residual.colours, budget.pairs), [[ANYTHING] * len(search.domains)]
    algorithm = Outcomes(
        Ioas(residual.colours), partial, atoms, len(search.answers), lambda *_: [[]], Allowance(budget.pairs)
    )
    verdict = UnionPasses(algorithm, [search], residual, forest.united(), max_rows).of_finished_trees()
    return verdict.answers if verdict.decided.all() else None
