"""Which of many literals can hold in some model, with few calls of the solver.

Invariant: a literal is possible only by a model that has it, and is impossible only when it alone has no model.

A model costs time in proportion to the whole formula, and a refusal only to the literals that were asked for. So as
many as can be are assumed at once, and those that a refusal blames wait for a later model.
"""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from omqa.data.arrays import Ints, Mask
from omqa.sat import SatSolver

_REFUSALS_PER_MODEL = 10  # of as many literals as there are variables


class Formula(Protocol):
    solver: SatSolver

    @property
    def variables(self) -> int: ...

    def model(self, assumptions: list[int]) -> Mask | None: ...


def impossible(grounding: Formula, literals: Ints, seen: Callable[[Mask], None] = lambda _: None) -> Mask:
    """The literals that no model has. `seen` is given each model on the way."""
    solver, refused = grounding.solver, np.zeros(len(literals), bool)
    for position, literal in enumerate(literals.tolist()):
        if solver.refutes(literal):
            refused[position] = True
            solver.add([-literal])
    pending, size = np.flatnonzero(~refused), len(literals)
    while len(pending):
        asked, spent = pending[:size], 0
        solver.prefer(literals[pending].tolist())
        while (truth := grounding.model(literals[asked].tolist())) is None:
            blamed = np.flatnonzero(np.isin(literals[asked], solver.core()))
            if not len(blamed):  # there is no model at all
                refused[pending] = True
                return refused
            if len(blamed) == 1:
                refused[asked[blamed]] = True
                solver.add([-int(literals[asked[blamed[0]]])])
            asked = np.delete(asked, blamed[-max(len(blamed) // 2, 1) :])
            if (spent := spent + len(asked)) > _REFUSALS_PER_MODEL * grounding.variables:
                asked, spent = asked[: (len(asked) + 1) // 2], spent // 2
            if not len(asked):
                break
        size, pending = max(2 * len(asked), 16), pending[~refused[pending]]
        if truth is not None:
            seen(truth)
            pending = pending[truth[np.abs(literals[pending])] != (literals[pending] > 0)]
    return refused
