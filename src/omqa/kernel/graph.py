"""Objects and the facts about them, on a trail that can be cut back.

Invariant: each fact follows by the ontology from its reasons, which are earlier facts. Its level is the highest of
theirs, so a fact of level 0 rests on no choice. Cutting the trail restores the graph as it was.

An object has only the atoms that were derived for it, so the cost follows those and not the size of the ontology.
"""

from omqa.kernel.arrays import Stack, columns, grown, widened, zeros
from omqa.kernel.checks import KernelError
from omqa.kernel.codes import (
    ARCS,
    ATOM,
    BLOCKS,
    CHILD,
    CHILDREN,
    CLASH,
    GROUP,
    GROUPS,
    LISTS,
    MERGED,
    NEVER,
    NONE,
    OPEN,
    SAME,
    STATE,
)


class CompletionGraph:
    def __init__(self, constants: int, room: int) -> None:
        self.constants = constants  # the first objects
        self.size = self.nodes = self.stamp = self.first_negative = self.mask = 0
        self.wasted = 0  # the facts that were cut off the trail, or traced back from a clash
        self.entries = widened(None, 0, 8)
        self.dependencies = Stack()  # of fact f from start[f] on. Those at the end are for the next fact
        self.first_use = Stack()  # for each wish, the first fact that cites it
        self.clashes = Stack()
        # By object. `signature` is a hash of its atoms, and `sieve` has at least the bit of each of its literals.
        self.parent, self.state, self.into, self.latest = zeros(0), zeros(0), zeros(0), zeros(0)
        self.signature, self.atom_count, self.degree = zeros(0), zeros(0), zeros(0)
        self.mark, self.touched, self.stale = zeros(0), zeros(0), zeros(0)
        self.bloom, self.due = zeros(0), zeros(0)
        self.make_room(1 << max(10, room.bit_length()))

    def slot(self, subject: int, label: int, target: int) -> int:
        mixed = subject * 0x3C6EF35F + label * 0x2545F491 + target * 0x1B873593
        return (mixed ^ (mixed >> 19)) & self.mask

    def find(self, subject: int, label: int, target: int) -> int:
        return self.find_from(self.buckets[self.slot(subject, label, target)], subject, label, target)

    def find_from(self, entry: int, subject: int, label: int, target: int) -> int:
        while entry >= 0 and (
            self.label[entry] != label or self.subject[entry] != subject or self.target[entry] != target
        ):
            entry = self.chain[entry]
        return entry

    def has(self, node: int, literal: int) -> bool:
        return self.bloom[node] >> self.bit(literal) & 1 != 0 and self.find(node, literal, ATOM) >= 0

    def bit(self, literal: int) -> int:
        return literal % 30 if literal > 0 else 30

    def newest(self, node: int, which: int) -> int:
        """The first of one of the object's lists."""
        return self.latest[node * LISTS + which]

    def is_alive(self, node: int) -> bool:
        return self.state[node] >= OPEN

    def is_ground(self, entry: int) -> bool:
        """Is it certain, and about constants alone?"""
        return self.level[entry] == 0 and self.subject[entry] < self.constants and self.target[entry] < self.constants

    def depend_on(self, entry: int) -> None:
        self.dependencies.push(entry)

    def drop_dependencies(self) -> None:
        self.dependencies.size = self.start[self.size]

    def record(self, subject: int, label: int, target: int) -> int:
        """A new fact, with the reasons given since the last."""
        entry = self.size
        if entry + 1 == len(self.start):
            self.make_room(2 * len(self.start))
        level = 0
        for position in range(self.start[entry], self.dependencies.size):
            dependency = self.dependencies.items[position]
            if dependency < 0:
                raise KernelError("the kernel requires that each premise of a rule has been stated")
            level = max(level, self.level[dependency])
            negative = dependency - self.first_negative
            if 0 <= negative < self.first_use.size and self.first_use.items[negative] == NEVER:
                self.first_use.items[negative] = entry
        self.subject[entry], self.label[entry], self.target[entry], self.level[entry] = subject, label, target, level
        self.start[entry + 1] = self.dependencies.size
        self.size += 1
        self.add_to_bucket(entry)
        if target == ATOM:
            self.bloom[subject] |= 1 << self.bit(label)
        which = self.list_of(entry)
        if which != NONE:
            self.link[entry] = self.latest[subject * LISTS + which]
            self.latest[subject * LISTS + which] = entry
            self.update_counts(entry, 1)
        return entry

    def derive(self, node: int, literal: int) -> None:
        if self.has(node, literal):
            self.drop_dependencies()
            return
        entry = self.record(node, literal, ATOM)
        if self.has(node, -literal):
            self.depend_on(entry)
            self.depend_on(self.find(node, -literal, ATOM))
            self.record_clash()

    def connect(self, source: int, role: int, target: int) -> None:
        if self.find(source, role, target) >= 0:
            self.drop_dependencies()
        else:
            self.depend_on(self.record(source, role, target))
            self.record(target, role ^ 1, source)

    def add_to_group(self, node: int, group: int) -> None:
        if self.find(node, group, GROUP) >= 0:
            self.drop_dependencies()
        else:
            self.record(node, group, GROUP)

    def record_clash(self) -> None:
        self.clashes.push(self.record(0, self.size, CLASH))

    def set_state(self, node: int, state: int) -> None:
        self.record(node, self.state[node], STATE)
        self.state[node] = state

    def representative(self, node: int) -> int:
        """The object that it has been merged into. The mergers become reasons."""
        while self.state[node] == MERGED:
            self.depend_on(self.find(node, SAME, self.into[node]))
            node = self.into[node]
        return node

    def differ(self, one: int, other: int, as_dependency: bool) -> bool:
        """Are they in one group? It walks both lists, so it ends with the shorter."""
        ours, theirs = self.newest(one, GROUPS), self.newest(other, GROUPS)
        while ours >= 0 and theirs >= 0:
            match = self.find(other, self.label[ours], GROUP)
            if match >= 0:
                if as_dependency:
                    self.depend_on(ours)
                    self.depend_on(match)
                return True
            one, other, ours, theirs = other, one, theirs, self.link[ours]
        return False

    def new_node(self, parent: int) -> int:
        node = self.nodes
        if node == len(self.parent):
            size = 2 * node + 256
            self.parent, self.state = grown(self.parent, size), grown(self.state, size)
            self.into, self.latest = grown(self.into, size), grown(self.latest, size * LISTS)
            self.signature, self.atom_count = grown(self.signature, size), grown(self.atom_count, size)
            self.degree, self.mark = grown(self.degree, size), grown(self.mark, size)
            self.touched, self.stale = grown(self.touched, size), grown(self.stale, size)
            self.bloom, self.due = grown(self.bloom, size), grown(self.due, size)
        self.nodes += 1
        self.parent[node], self.state[node], self.bloom[node], self.due[node] = parent, OPEN, 0, NEVER
        for which in range(LISTS):
            self.latest[node * LISTS + which] = NONE
        return node

    def withdraw(self, negative: int) -> None:
        """Takes a fact that nothing cites out of the middle of the trail."""
        slot = self.slot(self.subject[negative], self.label[negative], ATOM)
        entry = self.buckets[slot]
        if entry == negative:
            self.buckets[slot] = self.chain[negative]
        else:
            while self.chain[entry] != negative:
                entry = self.chain[entry]
            self.chain[entry] = self.chain[negative]
        self.label[negative] = 0

    def is_withdrawn(self, entry: int) -> bool:
        return self.label[entry] == 0 and self.target[entry] == ATOM

    def truncate(self, size: int, nodes: int) -> None:
        for position in range(self.start[size], self.dependencies.size if self.first_use.size else 0):
            negative = self.dependencies.items[position] - self.first_negative
            if 0 <= negative < self.first_use.size and self.first_use.items[negative] >= size:
                self.first_use.items[negative] = NEVER
        for entry in range(self.size - 1, size - 1, -1):
            subject, which = self.subject[entry], self.list_of(entry)
            if not self.is_withdrawn(entry):
                self.buckets[self.slot(subject, self.label[entry], self.target[entry])] = self.chain[entry]
            if which != NONE:
                self.latest[subject * LISTS + which] = self.link[entry]
                self.update_counts(entry, -1)
            elif self.target[entry] == STATE:
                self.state[subject] = self.label[entry]
        self.wasted += self.size - size
        self.size, self.nodes, self.clashes.size = size, nodes, 0
        self.drop_dependencies()

    def list_of(self, entry: int) -> int:
        label, target = self.label[entry], self.target[entry]
        if target < 0:
            return ATOM - target if target >= BLOCKS else NONE
        return ARCS if label >= 0 else CHILDREN if label == CHILD else NONE

    def update_counts(self, entry: int, step: int) -> None:
        node, label = self.subject[entry], self.label[entry]
        if self.target[entry] >= 0:
            self.degree[node] += step
        elif self.target[entry] == ATOM and label > 0:
            mixed = label * 0x2545F491
            self.signature[node] ^= (mixed ^ (mixed >> 17)) & 0xFFFFFFF
            self.atom_count[node] += step

    def add_to_bucket(self, entry: int) -> None:
        slot = self.slot(self.subject[entry], self.label[entry], self.target[entry])
        self.chain[entry], self.buckets[slot] = self.buckets[slot], entry

    def make_room(self, size: int) -> None:
        """For so many facts, a power of two."""
        self.entries = widened(self.entries, size, 8)  # a row for each, so that one look at memory finds all of it
        self.subject, self.label, self.target, self.level, self.start, self.seen, self.link, self.chain = columns(
            self.entries
        )  # `link` is the fact before it in its list, and `chain` the one before it in its bucket
        self.buckets, self.mask = zeros(size), size - 1
        for slot in range(size):
            self.buckets[slot] = NONE
        for entry in range(self.size):
            if not self.is_withdrawn(entry):
                self.add_to_bucket(entry)
