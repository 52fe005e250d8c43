"""ABox abstraction as an engine. It answers what the tableau does, and declines data that has little repetition."""

from omqa.abox.equality import Pairs
from omqa.data.database import Database
from omqa.engines.abstraction.known import KnownTypes
from omqa.engines.abstraction.refinement import Refinement
from omqa.engines.abstraction.solver import AbstractionSolver
from omqa.engines.tableau.engine import TableauEngine
from omqa.engines.tableau.models import NoAbstractionError, TooHardError
from omqa.engines.tableau.solver import TreeSolver
from omqa.policy import policy


class AbstractionEngine(TableauEngine):
    """Runs the tableau on an abstraction of the facts, which is refined until its models extend to them all."""

    has_failed = False  # to find even one model, which no question can change, though a larger budget may

    def _new_solver(self) -> TreeSolver:
        try:
            known, unique = KnownTypes(self._form, self._database, self._merged), self._clausal.unique(self._database)
            solver = self._with_enough_keys(AbstractionSolver(Refinement(known, unique, self._effort, self._room)))
            solver.on_tableau(lambda tableau: tableau.require_model())
        except (NoAbstractionError, TooHardError):
            self.has_failed = True
            raise
        return solver

    def _merged(self, database: Database, pairs: Pairs) -> Database:
        database = self._clausal.merged(database, pairs)
        self._clausal.distinctness(database)
        return database

    def _room(self, known: KnownTypes) -> float:
        return self._budget.facts + policy().facts_per_type * len(known.types)
