"""Reachability in the product of a labelled graph and a deterministic automaton, for many sources at once.

This is the evaluation of a regular path query (Mendelzon and Wood 1995). The product is never built, and nothing is
cleared between sources. So a source costs what it reaches, whatever the size of the graph.

Beside its arcs the graph has *excursions*, each of which stands for a whole path. One leads from a vertex in a given
state to a vertex in another. Vertices that have the same excursions share a row of them.

Invariant: while a source has its turn, a pair of a vertex and a state has been put on `pending` exactly if `visits`
holds the number of that turn for it.
"""

from omqa.kernel.arrays import SparseTable, Stack, grown, zeros
from omqa.kernel.checks import require, require_same_length, require_within
from omqa.kernel.codes import NEVER, NONE


class ProductSearch:
    """A graph and an automaton whose initial state is 0.

    table       a row for each                   key                 item
    arcs        vertex                           the letter          the target
    excursions  vertex, and then each shared row the state before    a position in `ends` and `end_states`

    A vertex has its own excursions and those of the row `shared[vertex]`. An end of NONE is the vertex itself. `moves`
    has a row for each state, with the next state or NONE for each letter.
    """

    def __init__(self, tables: dict[str, SparseTable], columns: dict[str, memoryview]) -> None:
        self.arcs, self.excursions = tables["arcs"], tables["excursions"]
        self.shared, self.ends, self.end_states = columns["shared"], columns["ends"], columns["end_states"]
        self.moves, self.accepting = columns["moves"], columns["accepting"]
        self.vertices, self.states = self.arcs.rows, len(self.accepting)
        require(self.states > 0 and len(self.moves) % self.states == 0, "each state has a move for each letter")
        self.letters = len(self.moves) // self.states
        self.check_tables()
        self.turn = 0
        self.latest_turn = zeros(self.vertices)  # in which each vertex was reached
        self.slot = zeros(self.vertices)  # its number among the vertices that were reached in that turn
        self.slots = 0
        self.visits = zeros(0)  # for each slot, a cell for each state and one that tells whether it has been listed
        self.pending = Stack()  # pairs of a vertex and a state
        self.targets, self.counts = Stack(), Stack()  # the results of `run`

    def check_tables(self) -> None:
        """Check that the tables index only what exists."""
        require(len(self.shared) == self.vertices <= self.excursions.rows, "each vertex has its rows of excursions")
        require_same_length(self.ends, self.end_states)
        require_within(self.arcs.key, 0, self.letters, "letters")
        require_within(self.arcs.item, 0, self.vertices, "vertices")
        require_within(self.moves, NONE, self.states, "states")
        require_within(self.shared, 0, self.excursions.rows, "rows of excursions")
        require_within(self.excursions.item, 0, len(self.ends), "excursions")
        require_within(self.ends, NONE, self.vertices, "vertices")
        require_within(self.end_states, 0, self.states, "states")

    def run(self, sources: memoryview, wanted: memoryview, first: int, steps: int) -> int:
        """Search from the sources from position `first` on, for about so many steps, and return the next position.

        `targets` then has the `wanted` vertices to which an accepted path leads, for one source after another, and
        `counts` has their number for each source.
        """
        require(len(wanted) == self.vertices, "each vertex is wanted or not")
        require(0 <= first <= len(sources), "the position is among the sources")
        self.targets.size = self.counts.size = self.pending.size = 0
        position = first
        while position < len(sources) and steps > 0:
            if not 0 <= sources[position] < self.vertices or self.turn == NEVER:
                require(False, "each source is a vertex, and has a turn of its own")
            self.turn, self.slots, before = self.turn + 1, 0, self.targets.size
            self.visit(sources[position], 0)
            while self.pending.size:
                state = self.pending.pop()
                vertex = self.pending.pop()
                if self.accepting[state] and wanted[vertex] and self.is_new(vertex, self.states):
                    self.targets.push(vertex)
                self.follow_arcs(vertex, state)
                self.follow_excursions(vertex, vertex, state)
                self.follow_excursions(self.shared[vertex], vertex, state)
                steps -= 1
            self.counts.push(self.targets.size - before)
            position += 1
        return position

    def follow_arcs(self, vertex: int, state: int) -> None:
        """Visit the targets of the arcs that the state can read. The others are passed over, a letter at a time."""
        arcs = self.arcs
        index, stop = arcs.start[vertex], arcs.start[vertex + 1]
        while index < stop:
            letter = arcs.key[index]
            after = self.moves[state * self.letters + letter]
            if after != NONE:
                self.visit(arcs.item[index], after)
            index += 1
            if after == NONE and arcs.has(vertex, index, letter):
                index = arcs.seek(vertex, letter + 1)

    def follow_excursions(self, row: int, vertex: int, state: int) -> None:
        """Visit the ends of the excursions in one of the vertex's rows that start in the state."""
        excursions = self.excursions
        index = excursions.seek(row, state)
        while excursions.has(row, index, state):
            end = self.ends[excursions.item[index]]
            self.visit(vertex if end == NONE else end, self.end_states[excursions.item[index]])
            index += 1

    def visit(self, vertex: int, state: int) -> None:
        """Put the pair on `pending`, unless this source has reached it before."""
        if self.is_new(vertex, state):
            self.pending.push(vertex)
            self.pending.push(state)

    def is_new(self, vertex: int, column: int) -> bool:
        """Mark a cell of the vertex in `visits`, and tell whether that is the first time in this turn."""
        assert 0 <= column <= self.states
        if self.latest_turn[vertex] != self.turn:
            self.new_slot(vertex)
        cell = self.slot[vertex] * (self.states + 1) + column
        if self.visits[cell] == self.turn:
            return False
        self.visits[cell] = self.turn
        return True

    def new_slot(self, vertex: int) -> None:
        """Give the vertex cells in `visits` for this turn."""
        self.latest_turn[vertex], self.slot[vertex] = self.turn, self.slots
        self.slots += 1
        if self.slots * (self.states + 1) > len(self.visits):
            self.visits = grown(self.visits, 2 * self.slots * (self.states + 1))
