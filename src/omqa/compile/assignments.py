"""Assignments of the node clauses.

A SAT solver gives a value to every atom, which takes long where there are thousands and an object has a few dozen.
There, forward chaining with one guess for each disjunction is tried first.
"""

from collections.abc import Collection

from omqa.compile.clauses import ANYTHING, Atoms, ClauseIndex, NodeClause, Theory
from omqa.sat import SatSolver

_MANY_ATOMS = 500


class Assignments:
    def __init__(self, theory: Theory) -> None:
        self._atoms = self._variables = theory.atoms
        self._solver = SatSolver("minisat-gh")
        self._index = ClauseIndex(()) if theory.atoms > _MANY_ATOMS else None
        self._solver.add([ANYTHING])
        for body, head in theory.node_clauses:
            self.add([*head, *(-atom for atom in body)])
        # Deciding atoms false gives minimal assignments, which have the fewest witnesses to meet.
        self._solver.prefer(range(-1, -theory.atoms - 1, -1))
        self.core = self._solver.core

    def add(self, clause: Collection[int]) -> None:
        """It must have a negative literal."""
        self._solver.add(list(clause))
        if self._index is not None:
            self._index.add(NodeClause(frozenset(-n for n in clause if n < 0), frozenset(n for n in clause if n > 0)))

    def switch(self) -> int:
        """A variable that is no atom, and is false unless it is assumed."""
        self._variables += 1
        self._solver.prefer([-self._variables])
        return self._variables

    def find(self, literals: list[int]) -> Atoms | None:
        """The true atoms of an assignment with the literals. If there is none, `core()` says which are to blame."""
        found = None if self._index is None else _guess(self._index, literals)
        if found is None and self._solver.solve(literals):
            found = self._solver.model()
        return None if found is None else frozenset(atom for atom in found if 0 < atom <= self._atoms)


def _guess(index: ClauseIndex, literals: list[int]) -> Collection[int] | None:
    atoms, false = {ANYTHING, *(n for n in literals if n > 0)}, {-n for n in literals if n < 0}
    new, choices = list(atoms), list[Atoms]()
    while new or choices:
        if new:
            for _, head in index.clauses(new.pop(), atoms):
                choices.insert(len(choices) if len(head) < 2 else 0, head)
        elif (head := choices.pop()).isdisjoint(atoms):
            if head <= false:
                return None
            new.append(min(head - false))
            atoms.add(new[0])
    return atoms if atoms.isdisjoint(false) else None
