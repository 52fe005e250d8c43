"""The fixpoint of definite clauses over facts, with one number for the atoms of each constant.

Invariant: a constant that is not in the queue has a closed type, and all that it sends is in the types or the inboxes
of its neighbours. It reads its whole inbox at once, so a hundred messages make one new type and not a hundred.
"""

from collections.abc import Sequence

from omqa.kernel.arrays import Stack, zeros
from omqa.kernel.checks import require, require_same_length, require_within
from omqa.kernel.codes import NONE
from omqa.kernel.types import TypeStore

IDLE = 0  # the inbox of a constant that is not in the queue. Any other is a linked list, which ends in NONE


class Messages:
    def __init__(self, types: TypeStore, ids: memoryview, arcs: Sequence[tuple[int, memoryview, memoryview]]) -> None:
        """`ids` has the type of each constant, and is changed in place. `arcs` has roles, with their two ends."""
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
        self.cells, self.spare = Stack(), NONE  # a message, and the next letter
        self.cells.push(IDLE)

    def count(self, sources: memoryview) -> None:
        """All arcs are counted, then room is made, and then they are placed."""
        for row in range(len(sources)):
            self.first[sources[row] + 2] += 1

    def make_room(self) -> None:
        for constant in range(self.size):
            self.first[constant + 2] += self.first[constant + 1]

    def place(self, sources: memoryview, targets: memoryview, role: int) -> None:
        for row in range(len(sources)):
            arc = self.first[sources[row] + 1]
            self.first[sources[row] + 1], self.target[arc], self.role[arc] = arc + 1, targets[row], role

    def activate(self, constants: memoryview) -> None:
        """Their neighbours may not have heard what they send."""
        require_within(constants, 0, self.size, "constants")
        for row in range(len(constants)):
            if self.first[constants[row]] < self.first[constants[row] + 1]:
                self.unsent[constants[row]] = True
                self.enqueue(constants[row])

    def deliver(self, constants: memoryview, messages: memoryview) -> None:
        """One message to each, or one to all."""
        require(len(messages) in (1, len(constants)), "there is one message, or one for each constant")
        require_within(constants, 0, self.size, "constants")
        require_within(messages, 0, self.types.lemma.size, "sets")
        for row in range(len(constants)):
            self.post(constants[row], messages[row if len(messages) > 1 else 0])

    def enqueue(self, constant: int) -> None:
        if self.inbox[constant] == IDLE:
            self.inbox[constant] = NONE
            tail = self.head + self.length
            self.queue[tail if tail < self.size else tail - self.size] = constant
            self.length += 1

    def post(self, constant: int, message: int) -> None:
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
        """Its type, with its inbox."""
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
        """Is there more to do?"""
        types = self.types
        while self.length and steps:
            constant = self.queue[self.head]
            self.head = self.head + 1 if self.head + 1 < self.size else 0
            self.length, steps = self.length - 1, steps - 1
            before, after = 0 if self.unsent[constant] else self.ids[constant], self.merge_inbox(constant)
            self.ids[constant], self.unsent[constant], role, message = after, False, NONE, 0
            for arc in range(self.first[constant], self.first[constant + 1] if after != before else 0):
                if self.role[arc] != role:
                    role = self.role[arc]
                    message = types.message(after, role)
                    if message and before and message == types.message(before, role):
                        message = 0
                self.post(self.target[arc], message)
        return self.length > 0
