"""The chase of one object and the anonymous objects below it, with contexts as in consequence-based reasoning.

Invariant: a finished context holds the least set of atoms that contains its seed and is closed under the node clauses
and under what its successors propagate back. Successors with the same seed are one context, so the chase ends.

The *cautious* chase skips disjunctions, so all that it derives is certain: a lower bound. The *generous* chase derives
every disjunct and skips clauses without a head, so cutting any model down to what it derives leaves a model: an upper
bound. So is any larger closure. Disjuncts and automata can give exponentially many seeds, and so past
`generous_contexts` a successor gets all that its role could propagate, which leaves one context for each filler.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache

from omqa.deadline import check_time
from omqa.engines.width.reduction.chaining import Chaining
from omqa.logic.concepts import Role
from omqa.normalize.clauses import CHOICE, CLASH, NO_ATOMS, Atoms, Theory
from omqa.policy import policy

_FLAGS = frozenset({CLASH, CHOICE})  # these pass from a successor to its parent


@dataclass(eq=False, slots=True)
class _Context:
    true: Atoms = NO_ATOMS
    false: Atoms = NO_ATOMS
    atoms: set[int] = field(default_factory=set)
    new: set[int] = field(default_factory=set)
    parents: "dict[_Context, None]" = field(default_factory=dict)

    def add(self, atoms: Iterable[int]) -> None:
        new = set(atoms) - self.atoms - self.false
        self.new |= new
        self.atoms |= new


class Chase:
    def __init__(self, theory: Theory, *, generous: bool) -> None:
        self._theory, self._generous = theory, generous
        self._upwards = {existential.role: existential.role.inverse() for existential in theory.existentials}
        self._finished: dict[Atoms, _Context] = {}
        # What a finished successor propagates back, by its role, its filler and the atoms that are propagated to it.
        self._replies: dict[tuple[Role, Atoms, Atoms], Atoms] = {}
        self._all_pushed = cache(lambda role: NO_ATOMS.union(*theory.along(role).values()))
        self._chaining = Chaining(c for c in theory.node_clauses if (c.head if generous else len(c.head) < 2))

    def close(
        self, atoms: Iterable[int], closed: Atoms = NO_ATOMS, true: Atoms = NO_ATOMS, false: Atoms = NO_ATOMS
    ) -> Atoms:
        """Return the closure of the atoms together with those that are `closed` already.

        The `true` atoms are among them, and a disjunction with one of those adds nothing. The `false` atoms stay out.
        """
        root = _Context(true, false, set(closed))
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
            new, context.new = context.new, set()
            for head in self._chaining.saturate(context.atoms, new, context.false):
                if head.isdisjoint(context.true):
                    context.add((*head, CHOICE) if head else (CLASH,))

    def _visit_successors(self, context: _Context, started: dict[Atoms, _Context], todo: dict[_Context, None]) -> None:
        theory, back = self._theory, set[int]()
        existentials = {existential[1:] for existential in theory.existentials_of(context.atoms)}
        is_coarse = self._generous and len(self._finished) + len(started) >= policy().generous_contexts
        pushed = {
            role: self._all_pushed(role) if is_coarse else theory.pushed(context.atoms, role)
            for role in {role for role, _ in existentials}
        }
        for role, filler in existentials:
            if (reply := self._replies.get((role, filler, pushed[role]))) is None:
                seed = filler | pushed[role]
                if (successor := self._finished.get(seed) or started.get(seed)) is None:
                    successor = started[seed] = _Context()
                    successor.add(seed)
                    todo[successor] = None
                reply = theory.pushed(successor.atoms, self._upwards[role]) | (_FLAGS & successor.atoms)
                if seed in started:
                    successor.parents[context] = None
                else:
                    self._replies[role, filler, pushed[role]] = reply
            back |= reply
        context.add(back)
