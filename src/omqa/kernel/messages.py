"""The least fixpoint of definite clauses over an ABox, by message passing with a work list.

Each constant has a type. A *message* is the set of atoms that the edge clauses A ⊑ ∀r.B propagate along one arc. A
constant merges its whole inbox at once, so that a hundred messages make one new type and not a hundred.

Invariant: a constant that is not in the queue has a closed type, and all that it propagates is in the types or the
inboxes of its neighbours.
"""

from collections.abc import Sequence

from omqa.kernel.arrays import Stack, zeros
from omqa.kernel.checks import require, require_same_length, require_within
from omqa.kernel.codes import NONE
from omqa.kernel.types import TypeStore

IDLE = 0  # the inbox of a constant that is not in the queue. Any other is a linked list, which ends in NONE


class Messages:
    """One run to the fixpoint.

    The arcs of constant `c` are those from `first[c]` up to `first[c + 1]`, each with a `role` and a `target`. `latest`
    has the last message that each constant was sent, so that repetitions are dropped. `queue` is a ring.
    """

    def __init__(self, types: TypeStore, ids: memoryview, arcs: Sequence[tuple[int, memoryview, memoryview]]) -> None:
        """Prepare a run that changes `ids`, the type of each constant, in place.

        Each element of `arcs` is a role with the sources and the targets of its arcs.
        """
        require(types is not None, "there is a table of types")
        self.types, self.ids, self.size = types, ids, len(ids)
        require_within(ids, 0, self.types.lemma.size, "sets")
        total = 0
        self.first = zeros(self.size + 2)
        for role, sources, targets in arcs:
            require(role >= 0, "roles are not negative")
            require_same_length(sources, targets)
            require_within(sources, 0, self.size, "constants")
            require_within(targets, 0, self.size, "constants")
            self.count(sources)
            total += len(sources)
        self.target, self.role = zeros(total), zeros(total)
        self.make_room()
        for role, sources, targets in arcs:
            self.place(sources, targets, role)
        self.inbox, self.latest, self.unsent = zeros(self.size), zeros(self.size), zeros(self.size)
        self.queue, self.head, self.length = zeros(self.size), 0, 0
        self.cells, self.spare = Stack(), NONE  # a cell is a message and the next cell; `spare` is the free list
        self.cells.push(IDLE)

    def count(self, sources: memoryview) -> None:
        """Count the arcs of each source. This is the first pass of a counting sort."""
        for row in range(len(sources)):
            self.first[sources[row] + 2] += 1

    def make_room(self) -> None:
        """Turn the counts into offsets."""
        for constant in range(self.size):
            self.first[constant + 2] += self.first[constant + 1]

    def place(self, sources: memoryview, targets: memoryview, role: int) -> None:
        """Put each arc in the next free place of its source."""
        for row in range(len(sources)):
            arc = self.first[sources[row] + 1]
            self.first[sources[row] + 1], self.target[arc], self.role[arc] = arc + 1, targets[row], role

    def activate(self, constants: memoryview) -> None:
        """Make these constants send all their messages, which their neighbours may not have had."""
        require_within(constants, 0, self.size, "constants")
        for row in range(len(constants)):
            if self.first[constants[row]] < self.first[constants[row] + 1]:
                self.unsent[constants[row]] = True
                self.enqueue(constants[row])

    def deliver(self, constants: memoryview, messages: memoryview) -> None:
        """Send one message to each of the constants, or the same to all."""
        require(len(messages) in (1, len(constants)), "there is one message, or one for each constant")
        require_within(constants, 0, self.size, "constants")
        require_within(messages, 0, self.types.lemma.size, "sets")
        for row in range(len(constants)):
            self.post(constants[row], messages[row if len(messages) > 1 else 0])

    def enqueue(self, constant: int) -> None:
        """Put the constant in the queue, unless it is there."""
        assert self.inbox[constant] != IDLE or self.length < self.size
        if self.inbox[constant] == IDLE:
            self.inbox[constant] = NONE
            tail = self.head + self.length
            self.queue[tail if tail < self.size else tail - self.size] = constant
            self.length += 1

    def post(self, constant: int, message: int) -> None:
        """Put a message in the inbox of a constant, unless it is empty or the same as the last."""
        if message == 0 or self.latest[constant] == message:
            return
        self.latest[constant] = message
        self.enqueue(constant)
        if self.spare == NONE:
            self.spare = self.cells.size
            self.cells.push(0)
            self.cells.push(NONE)
        cell = self.spare
        self.spare = self.cells.items[cell + 1]
        self.cells.items[cell], self.cells.items[cell + 1] = message, self.inbox[constant]
        self.inbox[constant] = cell

    def merge_inbox(self, constant: int) -> int:
        """Empty the inbox of a constant, and return the closure of its type with those messages."""
        assert self.inbox[constant] != IDLE, "the constant was in the queue"
        types, current, cell = self.types, self.ids[constant], self.inbox[constant]
        self.inbox[constant] = IDLE
        if cell == NONE:
            return current
        if self.cells.items[cell + 1] == NONE:
            self.cells.items[cell + 1], self.spare = self.spare, cell
            return types.implied(types.joined(current, self.cells.items[cell]))
        types.begin(current)
        closed = types.draft.size
        while cell != NONE:
            types.add_all(self.cells.items[cell])
            following = self.cells.items[cell + 1]
            self.cells.items[cell + 1], self.spare, cell = self.spare, cell, following
        return types.implied(types.close(closed)) if types.draft.size > closed else current

    def run(self, steps: int) -> bool:
        """Process at most so many constants of the queue, and tell whether any are left."""
        types = self.types
        while self.length and steps:
            constant = self.queue[self.head]
            self.head = self.head + 1 if self.head + 1 < self.size else 0
            self.length, steps = self.length - 1, steps - 1
            before = 0 if self.unsent[constant] else self.ids[constant]  # the type whose messages have been sent
            after = self.merge_inbox(constant)
            self.ids[constant], self.unsent[constant] = after, False
            role, message = NONE, 0
            for arc in range(self.first[constant], self.first[constant + 1] if after != before else 0):
                if self.role[arc] != role:
                    role = self.role[arc]
                    message = types.message(after, role)
                    if message and before and message == types.message(before, role):
                        message = 0
                self.post(self.target[arc], message)
        return self.length > 0
