"""Propositional models of the node clauses, which are the candidates for types.

A SAT solver gives a value to every atom, which takes long where there are thousands and an object has a few dozen.
There, forward chaining with one guess for each disjunction is tried first.
"""

from collections.abc import Collection

from omqa.engines.width.reduction.chaining import Chaining
from omqa.normalize.clauses import ANYTHING, Atoms, NodeClause, Theory
from omqa.policy import policy
from omqa.sat import SatSolver


class Assignments:
    """An incremental solver for the node clauses of a theory and those that are learned."""

    def __init__(self, theory: Theory) -> None:
        self._atoms = self._variables = theory.atoms
        self._solver = SatSolver("minisat-gh")
        self._chaining = Chaining() if theory.atoms > policy().indexed_atoms else None
        self._solver.add([ANYTHING])
        for body, head in theory.node_clauses:
            self.add([*head, *(-atom for atom in body)])
        # Deciding atoms false gives minimal assignments, which have the fewest existential restrictions.
        self._solver.prefer(range(-1, -theory.atoms - 1, -1))
        self.core = self._solver.core

    def add(self, clause: Collection[int]) -> None:
        """Add a clause, which must have a negative literal."""
        self._solver.add(list(clause))
        if self._chaining is not None:
            self._chaining.add(
                NodeClause(frozenset(-n for n in clause if n < 0), frozenset(n for n in clause if n > 0))
            )

    def switch(self) -> int:
        """Return a selector: a variable that is no atom, and is false unless it is assumed."""
        self._variables += 1
        self._solver.prefer([-self._variables])
        return self._variables

    def find(self, literals: list[int]) -> Atoms | None:
        """Return the true atoms of an assignment with the literals, or None. Then `core()` has the failed ones."""
        if self._chaining is not None and (atoms := _guess(self._chaining, literals)) is not None:
            return atoms.difference(switch for switch in literals if switch > self._atoms)
        if not self._solver.solve(literals):
            return None
        return frozenset([literal for literal in self._solver.model()[: self._atoms] if literal > 0])


def _guess(chaining: Chaining, literals: list[int]) -> Atoms | None:
    """Return an assignment found by forward chaining without backtracking, or None if that fails."""
    atoms, false = {ANYTHING, *(n for n in literals if n > 0)}, {-n for n in literals if n < 0}
    choices = chaining.saturate(atoms, set(atoms))
    while choices and atoms.isdisjoint(false):
        if (head := choices.pop(choices.index(min(choices, key=len)))).isdisjoint(atoms):
            if head <= false:
                return None
            chosen = min(head - false)
            atoms.add(chosen)
            choices += chaining.saturate(atoms, {chosen})
    return frozenset(atoms) if atoms.isdisjoint(false) else None
