"""Forward chaining on one object and the anonymous objects below it.

Invariant: a finished context holds the least set of atoms that contains its seed and is closed under the
node clauses and under what its successors push back. Successors with the same seed are one context.

The cautious chase skips disjunctions, so all that it derives is certain. The generous chase derives every
disjunct and skips clauses without a head, so cutting any model down to what it derives leaves a model.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field

from omqa.compile.clauses import CHOICE, CLASH, NO_ATOMS, Atoms, ClauseIndex, Theory
from omqa.deadline import check_time

_FLAGS = frozenset({CLASH, CHOICE})  # these pass from a successor to its parent


@dataclass(eq=False, slots=True)
class _Context:
    true: Atoms = NO_ATOMS
    false: Atoms = NO_ATOMS
    atoms: set[int] = field(default_factory=set)
    new: list[int] = field(default_factory=list)
    parents: "dict[_Context, None]" = field(default_factory=dict)

    def add(self, atoms: Iterable[int]) -> None:
        for atom in atoms:
            if atom not in self.atoms and atom not in self.false:
                self.atoms.add(atom)
                self.new.append(atom)


class Chase:
    def __init__(self, theory: Theory, *, generous: bool) -> None:
        self._theory = theory
        self._finished: dict[Atoms, _Context] = {}
        self._clauses = ClauseIndex(c for c in theory.node_clauses if (c.head if generous else len(c.head) < 2))

    def close(self, atoms: Iterable[int], true: Atoms = NO_ATOMS, false: Atoms = NO_ATOMS) -> Atoms:
        """The closure of the atoms. A clause with a `true` head has nothing to add; `false` atoms stay out."""
        root = _Context(true, false)
        root.add(atoms)
        started: dict[Atoms, _Context] = {}
        todo = {root: None}
        while todo:
            check_time()
            context, _ = todo.popitem()
            grown = False
            while True:
                grown |= bool(context.new)
                self._apply_node_clauses(context)
                self._visit_successors(context, started, todo)
                if not context.new:
                    break
            if grown:
                todo.update(context.parents)
        for context in started.values():
            context.parents.clear()
        self._finished.update(started)
        return frozenset(root.atoms)

    def _apply_node_clauses(self, context: _Context) -> None:
        while context.new:
            for _, head in self._clauses.clauses(context.new.pop(), context.atoms):
                if head.isdisjoint(context.true):
                    context.add((*head, CHOICE) if len(head) > 1 else head or (CLASH,))

    def _visit_successors(self, context: _Context, started: dict[Atoms, _Context], todo: dict[_Context, None]) -> None:
        theory, back = self._theory, set[int]()
        witnesses = theory.witnesses_of(context.atoms)
        pushed = {role: theory.pushed(context.atoms, role) for role in {witness.role for witness in witnesses}}
        for _, role, filler in witnesses:
            seed = filler | pushed[role]
            successor = self._finished.get(seed)
            if successor is None:
                if seed not in started:
                    started[seed] = _Context()
                    started[seed].add(seed)
                    todo[started[seed]] = None
                successor = started[seed]
                successor.parents[context] = None
            back.update(theory.pushed(successor.atoms, role.inverse()), _FLAGS & successor.atoms)
        context.add(back)
