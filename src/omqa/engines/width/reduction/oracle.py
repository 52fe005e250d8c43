"""The type oracle: type elimination (Pratt 1979), done lazily with a SAT solver and learned clauses.

Invariant: between calls, every assignment on the stack is a type, that is, the atoms of some object in a model of the
theory; and every clause that the oracle has learned holds of every type.

During a call the assignments above those are provisional. Each satisfies the node clauses, and may serve as the
successor of a later one before its own existential restrictions have witnesses: a greatest fixpoint. When a successor
fails, its parent learns a clause, and the stack is cut back to the parent, with all that may rest on it.
"""

from collections import defaultdict
from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

from omqa.engines.width.reduction.assignments import Assignments
from omqa.engines.width.reduction.chase import Chase
from omqa.logic.concepts import Role
from omqa.normalize.clauses import ANYTHING, CHOICE, CLASH, Atoms, Existential, Theory

_Request = tuple[Role, Atoms, Atoms]  # an existential restriction's role and filler, and what the parent propagates


@dataclass(slots=True)
class _Frame:
    """An object under construction: what is asked of it, and which of its existential restrictions lack a witness."""

    literals: list[int]
    existential: Existential | None = None  # the parent's restriction, of which this object is the witness
    asked: _Request | None = None
    position: int | None = None  # of its assignment on the stack
    unmet: Iterator[Existential] = field(default_factory=lambda: iter(()))


class Oracle:
    """A decision procedure for whether some literals hold together of an object in a model of the theory."""

    def __init__(self, theory: Theory) -> None:
        self.theory = theory
        self._assignments = Assignments(theory)
        self._stack: list[Atoms] = []
        self._positions: defaultdict[int, int] = defaultdict(int)  # by atom, as a bit set over the stack
        self._replies: dict[_Request, Atoms] = {}  # what some type that meets the request pushes back
        self.core: list[int] = []

    def find(self, literals: Iterable[int]) -> Atoms | None:
        """Return a type with these literals, or None. In that case `core` holds some of them that cannot all hold."""
        committed = len(self._stack)
        try:
            return self._search(_Frame(list(literals)))
        except BaseException:
            self._cut(committed)
            raise

    def backbone(self, literals: list[int], atoms: Atoms) -> set[int] | None:
        """Return the literals over `atoms` that hold in every type with `literals`, or None if there is no type."""
        first = self.find(literals)
        if first is None:
            return None
        undecided, entailed = {atom if atom in first else -atom for atom in atoms}, set()
        while undecided:
            literal = undecided.pop()
            other = self.find([*literals, -literal])
            if other is None:
                entailed.add(literal)
            else:
                undecided = {literal for literal in undecided if holds(literal, other)}
        return entailed

    def minimal_sets(self, literals: list[int], costly: list[int]) -> Generator[list[int], None, None]:
        """Yield the minimal sets of `costly` literals that hold in a type with `literals`."""
        switch = self._assignments.switch()
        try:
            while (atoms := self.find([*literals, switch])) is not None:
                held = {literal for literal in costly if holds(literal, atoms)}
                for literal in costly:
                    if literal in held:
                        avoided = [-other for other in costly if other not in held or other == literal]
                        if (better := self.find([*literals, *avoided])) is not None:
                            held = {other for other in held if holds(other, better)}
                yield list(held)
                self._assignments.add([-switch, *(-literal for literal in held)])
        finally:
            self._assignments.add([-switch])

    def _search(self, root: _Frame) -> Atoms | None:
        path, committed = [root], len(self._stack)
        while path:
            frame = path[-1]
            if frame.position is not None:
                atoms = self._stack[frame.position]
                for existential in frame.unmet:
                    asked = existential.role, existential.filler, self.theory.pushed(atoms, existential.role)
                    if (reply := self._replies.get(asked)) is None or not reply <= atoms:
                        path.append(_Frame(list(existential.filler | asked[2]), existential, asked))
                        break
                else:
                    path.pop()
                    if frame.asked is not None and frame.position < committed:
                        self._replies[frame.asked] = self.theory.pushed(atoms, frame.asked[0].inverse())
                continue
            parent = path[-2] if len(path) > 1 else None
            above = None if parent is None or parent.position is None else self._stack[parent.position]
            if self._assign(frame, above):
                continue
            if parent is None or above is None:
                return None
            assert frame.existential is not None and parent.position is not None
            self._learn(frame.existential, above)
            self._cut(parent.position)
            parent.position = None
            path.pop()
        assert root.position is not None
        return self._stack[root.position]

    def _assign(self, frame: _Frame, parent: Atoms | None) -> bool:
        """Give the frame an assignment that propagates nothing back which the parent lacks.

        Return whether there is one.
        """
        while True:
            position = self._look_up(frame.literals)
            atoms = self._assignments.find(frame.literals) if position is None else self._stack[position]
            if atoms is None:
                self.core = self._assignments.core()
                return False
            if frame.existential is not None and parent is not None:
                back = self.theory.along(frame.existential.role.inverse())
                if barred := [-atom for atom in back.keys() & atoms if not back[atom] <= parent]:
                    frame.literals += barred
                    continue
            frame.unmet = iter(self.theory.existentials_of(atoms) if position is None else ())
            frame.position = self._push(atoms) if position is None else position
            return True

    def _learn(self, existential: Existential, parent: Atoms) -> None:
        """Learn that the trigger, and the literals of the parent that caused the core, cannot all hold."""
        forth, back = self.theory.along(existential.role), self.theory.along(existential.role.inverse())
        clause = {-existential.trigger}
        for literal in self.core:
            if literal < 0:
                clause.add(min(back[-literal] - parent))
            elif literal not in existential.filler:
                clause.add(-min(atom for atom in forth.keys() & parent if literal in forth[atom]))
        self._assignments.add(clause)
        # Or else each atom that the successors push back would take a failure of its own.
        body = [-literal for literal in clause if literal < 0]
        for atom in self._chase.close([ANYTHING, *body]) - parent - {CLASH, CHOICE}:
            self._assignments.add([*(-condition for condition in body), atom])

    @cached_property
    def _chase(self) -> Chase:
        return Chase(self.theory, generous=False)

    def _look_up(self, literals: list[int]) -> int | None:
        """Return the position of the lowest assignment with the literals, or None.

        No assignment has a selector variable, so an enumeration always gets a new one.
        """
        candidates = (1 << len(self._stack)) - 1
        for literal in literals:
            candidates &= self._positions[literal] if literal > 0 else ~self._positions[-literal]
            if not candidates:
                break
        return (candidates & -candidates).bit_length() - 1 if candidates else None

    def _push(self, atoms: Atoms) -> int:
        bit = 1 << len(self._stack)
        for atom in atoms:
            self._positions[atom] |= bit
        self._stack.append(atoms)
        return len(self._stack) - 1

    def _cut(self, size: int) -> None:
        for atom in set().union(*self._stack[size:]):
            self._positions[atom] &= (1 << size) - 1
        del self._stack[size:]


def holds(literal: int, atoms: Atoms) -> bool:
    return (abs(literal) in atoms) == (literal > 0)
