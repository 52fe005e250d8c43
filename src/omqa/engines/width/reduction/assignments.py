"""Assignments of the node clauses.

A SAT solver gives a value to every atom, which takes long where there are thousands and an object has a few dozen.
There, forward chaining with one guess for each disjunction is tried first.
"""

from collections.abc import Collection

from omqa.engines.width.reduction.chaining import Chaining
from omqa.normalize.clauses import ANYTHING, Atoms, NodeClause, Theory
from omqa.policy import policy
from omqa.sat import SatSolver


class Assignments:
    def __init__(self, theory: Theory) -> None:
        self._atoms = self._variables = theory.atoms
        self._solver = SatSolver("minisat-gh")
        self._chaining = Chaining() if theory.atoms > policy().indexed_atoms else None
        self._solver.add([ANYTHING])
        for body, head in theory.node_clauses:
            self.add([*head, *(-atom for atom in body)])
        # Deciding atoms false gives minimal assignments, which have the fewest witnesses to meet.
        self._solver.prefer(range(-1, -theory.atoms - 1, -1))
        self.core = self._solver.core

    def add(self, clause: Collection[int]) -> None:
        """It must have a negative literal."""
        self._solver.add(list(clause))
        if self._chaining is not None:
            self._chaining.add(
                NodeClause(frozenset(-n for n in clause if n < 0), frozenset(n for n in clause if n > 0))
            )

    def switch(self) -> int:
        """A variable that is no atom, and is false unless it is assumed."""
        self._variables += 1
        self._solver.prefer([-self._variables])
        return self._variables

    def find(self, literals: list[int]) -> Atoms | None:
        """The true atoms of an assignment with the literals. If there is none, `core()` says which are to blame."""
        if self._chaining is not None and (found := _guess(self._chaining, literals)) is not None:
            return found.difference(switch for switch in literals if switch > self._atoms)
        if not self._solver.solve(literals):
            return None
        return frozenset([literal for literal in self._solver.model()[: self._atoms] if literal > 0])


def _guess(chaining: Chaining, literals: list[int]) -> Atoms | None:
    atoms, false = {ANYTHING, *(n for n in literals if n > 0)}, {-n for n in literals if n < 0}
    choices = chaining.saturate(atoms, set(atoms))
    while choices and atoms.isdisjoint(false):
        if (head := choices.pop(choices.index(min(choices, key=len)))).isdisjoint(atoms):
            if head <= false:
                return None
            atoms.add(chosen := min(head - false))
            choices += chaining.saturate(atoms, {chosen})
    return frozenset(atoms) if atoms.isdisjoint(false) else None
