"""A DPLL search that starts from a total assignment, and branches only on the clauses that its changes break.

The search is that of Davis, Logemann and Loveland (1962), with the last conflict tried first (Lecoutre, Saïs, Tabary
and Vidal 2009). The clauses are not grounded: a variable is a *cell*, one atom of one vertex. A literal is twice its
atom, plus one if it is negative. A search costs what it touches, and not the size of the graph.

Invariant: a search breaks no clause that held before it, and it fails only if it has tried all ways to mend one. A cell
is FIXED between searches only if it has that value in every model.
"""

import numpy as np

from omqa.deadline import check_time
from omqa.kernel.arrays import Stack
from omqa.kernel.checks import require, require_offsets, require_same_length, require_within
from omqa.kernel.codes import FIXED, MENDED, NONE, OUT_OF_WORK, REFUTED, TRUE, VARIED

STEPS_BETWEEN_POLLS = 1 << 16


class LocalDpll:
    """Node clauses hold at each vertex. An implication leads from a literal to one at each neighbour along a role.

    Each table is a pair of offsets and items: `clauses` has the literals of each clause in the order in which to try
    them, `occurrences` the clauses of each literal, `implications` a role and a literal for each literal, and `arcs` a
    role and a target for each vertex. The implications must include their contrapositives.

    Work is counted in the clauses and arcs that are visited, and is taken from `allowance`.
    """

    def __init__(
        self,
        cells: memoryview,
        atoms: int,
        clauses: tuple[memoryview, memoryview],
        occurrences: tuple[memoryview, memoryview],
        implications: tuple[memoryview, memoryview, memoryview],
        arcs: tuple[memoryview, memoryview, memoryview],
    ) -> None:
        self.cells, self.atoms, self.size = cells, atoms, len(arcs[0]) - 1
        require(atoms > 0 and len(cells) == self.size * atoms < 1 << 31, "each vertex has a cell for each atom")
        require(len(occurrences[0]) == len(implications[0]) == 2 * atoms + 1, "each literal has an offset")
        for table in (clauses, occurrences, implications, arcs):
            require_offsets(table[0], len(table[1]))
        require_same_length(implications[1], implications[2])
        require_same_length(arcs[1], arcs[2])
        require_within(np.append(clauses[1], implications[2]), 0, 2 * atoms, "literals")
        require_within(occurrences[1], 0, len(clauses[0]) - 1, "clauses")
        require_within(arcs[2], 0, self.size, "vertices")
        self.first_literal, self.literals = clauses
        self.first_occurrence, self.occurrences = occurrences
        self.first_implication, self.along, self.implied = implications
        self.first_arc, self.role, self.target = arcs
        self.trail = Stack()  # for each assignment: the vertex, the literal, and the cell as it was
        self.broken = Stack()  # the vertices and clauses that were found violated
        self.decisions = Stack()  # for each: the sizes of the trail and of `broken`, and `cursor`
        self.propagated = self.cursor = self.steps = self.allowance = 0
        self.vertex = self.clause = NONE  # of the latest branching point
        self.culprit = NONE  # the vertex of the latest conflict

    def find_model(self, work_each: int, work: int) -> int:
        """Propagate the FIXED cells, and then mend the violated clauses one by one. The other cells must be false."""
        for vertex in range(self.size):
            for atom in range(self.atoms):
                cell = self.cells[vertex * self.atoms + atom]
                if cell & FIXED and not (self.visit(vertex, 2 * atom + 1 - (cell & TRUE)) and self.propagate(True)):
                    return REFUTED
                self.trail.size = self.propagated = 0
        violated, self.broken, self.allowance = self.broken, Stack(), work
        for at in range(0, violated.size, 2):
            self.broken.push(violated.items[at])
            self.broken.push(violated.items[at + 1])
            outcome = self.search(work_each)
            if outcome != MENDED:
                return outcome
        np.bitwise_and(self.cells, TRUE | FIXED, out=np.asarray(self.cells))
        return MENDED

    def decide(self, atom: int, work_each: int, work: int) -> int:
        """Try to make the atom false at each vertex in turn, from a model. Return how many are left undecided.

        Where it cannot be false it becomes FIXED.
        """
        require(0 <= atom < self.atoms, "the atom exists")
        self.allowance, left = work, 0
        for vertex in range(self.size):
            if self.cells[vertex * self.atoms + atom] == TRUE:
                self.assign(vertex, 2 * atom + 1)
                outcome = self.search(work_each)
                if outcome == REFUTED:
                    self.cells[vertex * self.atoms + atom] = TRUE | FIXED
                left += outcome == OUT_OF_WORK
        return left

    def search(self, work: int) -> int:
        """Mend what is broken and keep the new values, or else restore the old."""
        least, outcome = max(self.allowance - work, 0), OUT_OF_WORK
        hard_vertex = hard_clause = self.vertex = NONE
        while self.allowance > least:
            self.allowance -= 1
            is_sound = self.propagate(False)
            if is_sound:
                if hard_vertex != NONE and self.is_violated(hard_vertex, hard_clause):
                    self.vertex, self.clause = hard_vertex, hard_clause
                elif self.next_violated():
                    hard_vertex = NONE
                else:
                    outcome = MENDED
                    break
                is_sound = self.branch()
            if not is_sound:
                if not self.decisions.size:
                    outcome = REFUTED
                    break
                hard_vertex, hard_clause = self.vertex, self.clause
                self.backtrack()
        if outcome == MENDED:
            self.release()
        else:
            self.undo(0)
        self.broken.size = self.decisions.size = self.cursor = 0
        return outcome

    def next_violated(self) -> bool:
        """Make the oldest clause that is still violated the branching point, and tell whether there is one."""
        while self.cursor < self.broken.size:
            if self.is_violated(self.broken.items[self.cursor], self.broken.items[self.cursor + 1]):
                self.vertex, self.clause = self.broken.items[self.cursor], self.broken.items[self.cursor + 1]
                return True
            self.cursor += 2
        return False

    def is_violated(self, vertex: int, clause: int) -> bool:
        for at in range(self.first_literal[clause], self.first_literal[clause + 1]):
            literal = self.literals[at]
            if (self.cells[vertex * self.atoms + (literal >> 1)] ^ literal) & TRUE:
                return False
        return True

    def branch(self) -> bool:
        """Decide on the first free literal of the branching point, and tell whether it has one."""
        for at in range(self.first_literal[self.clause], self.first_literal[self.clause + 1]):
            literal = self.literals[at]
            if not self.cells[self.vertex * self.atoms + (literal >> 1)] & FIXED:
                self.decisions.push(self.trail.size)
                self.decisions.push(self.broken.size)
                self.decisions.push(self.cursor)
                return self.assign(self.vertex, literal)
        self.culprit = self.vertex
        return False

    def backtrack(self) -> None:
        """Undo the latest decision, and assign its negation."""
        self.cursor = self.decisions.pop()
        self.broken.size = self.decisions.pop()
        size = self.decisions.pop()
        vertex, literal = self.trail.items[size], self.trail.items[size + 1]
        self.undo(size)
        self.assign(vertex, literal ^ 1)

    def assign(self, vertex: int, literal: int) -> bool:
        """Fix the literal, and tell whether its negation was not fixed."""
        at = vertex * self.atoms + (literal >> 1)
        cell = self.cells[at]
        if cell & FIXED:
            self.culprit = vertex
            return (cell ^ literal) & TRUE != 0
        self.trail.push(vertex)
        self.trail.push(literal)
        self.trail.push(cell)
        self.cells[at] = cell & VARIED | FIXED | ~literal & TRUE
        return True

    def propagate(self, eagerly: bool) -> bool:
        """Visit the new assignments: all of them, or only those that change a value. Tell whether none conflicts."""
        while self.propagated < self.trail.size:
            at = self.propagated
            self.propagated += 3
            literal = self.trail.items[at + 1]
            is_due = eagerly or not (self.trail.items[at + 2] ^ literal) & TRUE
            if is_due and not self.visit(self.trail.items[at], literal):
                return False
        return True

    def visit(self, vertex: int, literal: int) -> bool:
        """Apply unit propagation to the clauses that a literal makes shorter, and note those that it breaks."""
        self.steps = (self.steps + 1) % STEPS_BETWEEN_POLLS
        if not self.steps:
            check_time()
        for at in range(self.first_occurrence[literal ^ 1], self.first_occurrence[(literal ^ 1) + 1]):
            if not self.examine(vertex, self.occurrences[at]):
                return False
        first, last = self.first_implication[literal], self.first_implication[literal + 1]
        if first < last:
            self.allowance -= self.first_arc[vertex + 1] - self.first_arc[vertex]
            for arc in range(self.first_arc[vertex], self.first_arc[vertex + 1]):
                for at in range(first, last):
                    if self.along[at] == self.role[arc] and not self.assign(self.target[arc], self.implied[at]):
                        return False
        return True

    def examine(self, vertex: int, clause: int) -> bool:
        self.allowance -= 1
        free, unit, holds = 0, NONE, False
        for at in range(self.first_literal[clause], self.first_literal[clause + 1]):
            literal = self.literals[at]
            cell = self.cells[vertex * self.atoms + (literal >> 1)]
            if (cell ^ literal) & TRUE:
                if cell & FIXED:
                    return True
                holds = True
            if not cell & FIXED:
                free, unit = free + 1, literal
        if free == 1:
            return self.assign(vertex, unit)
        if not free:
            self.culprit = vertex
        elif not holds:
            self.broken.push(vertex)
            self.broken.push(clause)
        return free > 0

    def undo(self, size: int) -> None:
        while self.trail.size > size:
            cell = self.trail.pop()
            literal = self.trail.pop()
            self.cells[self.trail.pop() * self.atoms + (literal >> 1)] = cell
        self.propagated = size

    def release(self) -> None:
        """Free the cells on the trail, which keep their new values."""
        while self.trail.size:
            cell = self.trail.pop()
            literal = self.trail.pop()
            if not (cell ^ literal) & TRUE:
                cell = (cell ^ TRUE) | VARIED
            self.cells[self.trail.pop() * self.atoms + (literal >> 1)] = cell
        self.propagated = 0
