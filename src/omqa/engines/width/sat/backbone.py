"""The backbone of a formula, by assumptions and unsatisfiable cores: which of many literals hold in no model.

Invariant: a literal is found possible only by a model that has it, and impossible only when it alone has no model.

A model costs time in proportion to the whole formula, and a refutation only to the literals that were assumed. So as
many as can be are assumed at once, and the failed assumptions wait for a later model.
"""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from omqa.data.arrays import Ints, Mask
from omqa.sat import SatSolver

_REFUTATIONS_PER_MODEL = 10  # a model costs about as much as so many refutations that assume every variable


class Formula(Protocol):
    solver: SatSolver

    @property
    def variables(self) -> int: ...

    def model(self, assumptions: list[int]) -> Mask | None: ...


def impossible(grounding: Formula, literals: Ints, seen: Callable[[Mask], None] = lambda _: None) -> Mask:
    """Return a mask of the literals that no model has. `seen` is given each model on the way."""
    solver, refuted = grounding.solver, np.zeros(len(literals), bool)
    for position, literal in enumerate(literals.tolist()):
        if solver.refutes(literal):
            refuted[position] = True
            solver.add([-literal])
    pending, size = np.flatnonzero(~refuted), len(literals)
    while len(pending):
        asked, spent = pending[:size], 0
        solver.prefer(literals[pending].tolist())
        while (truth := grounding.model(literals[asked].tolist())) is None:
            failed = np.flatnonzero(np.isin(literals[asked], solver.core()))
            if not len(failed):  # there is no model at all
                refuted[pending] = True
                return refuted
            if len(failed) == 1:
                refuted[asked[failed]] = True
                solver.add([-int(literals[asked[failed[0]]])])
            asked = np.delete(asked, failed[-max(len(failed) // 2, 1) :])
            spent += len(asked)
            if spent > _REFUTATIONS_PER_MODEL * grounding.variables:
                asked, spent = asked[: (len(asked) + 1) // 2], spent // 2
            if not len(asked):
                break
        size, pending = max(2 * len(asked), 16), pending[~refuted[pending]]
        if truth is not None:
            seen(truth)
            pending = pending[truth[np.abs(literals[pending])] != (literals[pending] > 0)]
    return refuted
