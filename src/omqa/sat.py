"""An incremental SAT solver that respects the time limit."""

import weakref
from collections.abc import Iterable
from typing import Literal

from omqa.deadline import check_time

_CONFLICTS_BETWEEN_POLLS = 2000


class OutOfConflictsError(Exception):
    """The solver has used up the conflicts that it was given."""


class SatSolver:
    """`minisat-gh` always decides a variable the way it is told to prefer; `glucose4` is better at hard problems."""

    def __init__(self, backend: Literal["minisat-gh", "glucose4"], conflicts: int | None = None) -> None:
        from pysat.solvers import Solver  # Horn ontologies and the tableau do without

        self._solver = Solver(name=backend)
        weakref.finalize(self, self._solver.delete)  # at exit, before the module that frees it is torn down
        self._conflicts = conflicts
        self.add = self._solver.add_clause

    def prefer(self, literals: Iterable[int]) -> None:
        self._solver.set_phases(list(literals))

    def solve(self, assumptions: list[int]) -> bool:
        while True:
            check_time()
            if self._conflicts is not None and self._solver.accum_stats()["conflicts"] > self._conflicts:
                raise OutOfConflictsError
            self._solver.conf_budget(_CONFLICTS_BETWEEN_POLLS)
            # Expecting an interrupt frees the GIL for other threads, and leaves Ctrl-C to Python.
            verdict: bool | None = self._solver.solve_limited(assumptions, expect_interrupt=True)
            if verdict is not None:
                return verdict

    def refutes(self, literal: int) -> bool:
        """Does unit propagation alone? It takes time only for what it touches."""
        import pysolvers

        try:
            return not self._solver.propagate([literal])[0]
        except pysolvers.error:  # its way to report Ctrl-C
            raise KeyboardInterrupt from None

    def model(self) -> list[int]:
        """After a success: the literal of each variable, in the order of the variables."""
        return self._solver.get_model() or []

    def core(self) -> list[int]:
        """After a failure: assumptions that cannot all hold."""
        return self._solver.get_core() or []
