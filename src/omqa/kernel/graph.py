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


class Graph:
    def __init__(self, constants: int, room: int) -> None:
        self.constants = constants  # the first objects
        self.size = self.nodes = self.stamp = self.first_wish = self.mask = 0
        self.wasted = 0  # the facts that were cut off the trail, or traced back from a clash
        self.facts = widened(None, 0, 8)
        self.reasons = Stack()  # of fact f from start[f] on. Those at the end are for the next fact
        self.first_use = Stack()  # for each wish, the first fact that cites it
        self.clashes = Stack()
        # By object. `signature` is a hash of its atoms, and `sieve` has at least the bit of each of its literals.
        self.parent, self.state, self.into, self.latest = zeros(0), zeros(0), zeros(0), zeros(0)
        self.signature, self.weight, self.degree = zeros(0), zeros(0), zeros(0)
        self.mark, self.touched, self.stale = zeros(0), zeros(0), zeros(0)
        self.sieve, self.due = zeros(0), zeros(0)
        self.make_room(1 << max(10, room.bit_length()))

    def slot(self, subject: int, label: int, target: int) -> int:
        mixed = subject * 0x3C6EF35F + label * 0x2545F491 + target * 0x1B873593
        return (mixed ^ (mixed >> 19)) & self.mask

    def find(self, subject: int, label: int, target: int) -> int:
        return self.find_from(self.buckets[self.slot(subject, label, target)], subject, label, target)

    def find_from(self, fact: int, subject: int, label: int, target: int) -> int:
        while fact >= 0 and (self.label[fact] != label or self.subject[fact] != subject or self.target[fact] != target):
            fact = self.chain[fact]
        return fact

    def has(self, node: int, literal: int) -> bool:
        return self.sieve[node] >> self.bit(literal) & 1 != 0 and self.find(node, literal, ATOM) >= 0

    def bit(self, literal: int) -> int:
        return literal % 30 if literal > 0 else 30

    def newest(self, node: int, which: int) -> int:
        """The first of one of the object's lists."""
        return self.latest[node * LISTS + which]

    def is_alive(self, node: int) -> bool:
        return self.state[node] >= OPEN

    def is_ground(self, fact: int) -> bool:
        """Is it certain, and about constants alone?"""
        return self.level[fact] == 0 and self.subject[fact] < self.constants and self.target[fact] < self.constants

    def because(self, fact: int) -> None:
        self.reasons.push(fact)

    def forget_reasons(self) -> None:
        self.reasons.size = self.start[self.size]

    def record(self, subject: int, label: int, target: int) -> int:
        """A new fact, with the reasons given since the last."""
        fact = self.size
        if fact + 1 == len(self.start):
            self.make_room(2 * len(self.start))
        level = 0
        for position in range(self.start[fact], self.reasons.size):
            reason = self.reasons.items[position]
            if reason < 0:
                raise KernelError("the kernel requires that each premise of a rule has been stated")
            level = max(level, self.level[reason])
            wish = reason - self.first_wish
            if 0 <= wish < self.first_use.size and self.first_use.items[wish] == NEVER:
                self.first_use.items[wish] = fact
        self.subject[fact], self.label[fact], self.target[fact], self.level[fact] = subject, label, target, level
        self.start[fact + 1] = self.reasons.size
        self.size += 1
        self.enter(fact)
        if target == ATOM:
            self.sieve[subject] |= 1 << self.bit(label)
        which = self.list_of(fact)
        if which != NONE:
            self.link[fact] = self.latest[subject * LISTS + which]
            self.latest[subject * LISTS + which] = fact
            self.tally(fact, 1)
        return fact

    def derive(self, node: int, literal: int) -> None:
        if self.has(node, literal):
            self.forget_reasons()
            return
        fact = self.record(node, literal, ATOM)
        if self.has(node, -literal):
            self.because(fact)
            self.because(self.find(node, -literal, ATOM))
            self.fail()

    def connect(self, source: int, role: int, target: int) -> None:
        if self.find(source, role, target) >= 0:
            self.forget_reasons()
        else:
            self.because(self.record(source, role, target))
            self.record(target, role ^ 1, source)

    def enrol(self, node: int, group: int) -> None:
        if self.find(node, group, GROUP) >= 0:
            self.forget_reasons()
        else:
            self.record(node, group, GROUP)

    def fail(self) -> None:
        self.clashes.push(self.record(0, self.size, CLASH))

    def set_state(self, node: int, state: int) -> None:
        self.record(node, self.state[node], STATE)
        self.state[node] = state

    def resolved(self, node: int) -> int:
        """The object that it has been merged into. The mergers become reasons."""
        while self.state[node] == MERGED:
            self.because(self.find(node, SAME, self.into[node]))
            node = self.into[node]
        return node

    def differ(self, one: int, other: int, cite: bool) -> bool:
        """Are they in one group? It walks both lists, so it ends with the shorter."""
        own, theirs = self.newest(one, GROUPS), self.newest(other, GROUPS)
        while own >= 0 and theirs >= 0:
            match = self.find(other, self.label[own], GROUP)
            if match >= 0:
                if cite:
                    self.because(own)
                    self.because(match)
                return True
            one, other, own, theirs = other, one, theirs, self.link[own]
        return False

    def new_node(self, parent: int) -> int:
        node = self.nodes
        if node == len(self.parent):
            size = 2 * node + 256
            self.parent, self.state = grown(self.parent, size), grown(self.state, size)
            self.into, self.latest = grown(self.into, size), grown(self.latest, size * LISTS)
            self.signature, self.weight = grown(self.signature, size), grown(self.weight, size)
            self.degree, self.mark = grown(self.degree, size), grown(self.mark, size)
            self.touched, self.stale = grown(self.touched, size), grown(self.stale, size)
            self.sieve, self.due = grown(self.sieve, size), grown(self.due, size)
        self.nodes += 1
        self.parent[node], self.state[node], self.sieve[node], self.due[node] = parent, OPEN, 0, NEVER
        for which in range(LISTS):
            self.latest[node * LISTS + which] = NONE
        return node

    def withdraw(self, wish: int) -> None:
        """Takes a fact that nothing cites out of the middle of the trail."""
        slot = self.slot(self.subject[wish], self.label[wish], ATOM)
        fact = self.buckets[slot]
        if fact == wish:
            self.buckets[slot] = self.chain[wish]
        else:
            while self.chain[fact] != wish:
                fact = self.chain[fact]
            self.chain[fact] = self.chain[wish]
        self.label[wish] = 0

    def is_withdrawn(self, fact: int) -> bool:
        return self.label[fact] == 0 and self.target[fact] == ATOM

    def cut(self, size: int, nodes: int) -> None:
        for position in range(self.start[size], self.reasons.size if self.first_use.size else 0):
            wish = self.reasons.items[position] - self.first_wish
            if 0 <= wish < self.first_use.size and self.first_use.items[wish] >= size:
                self.first_use.items[wish] = NEVER
        for fact in range(self.size - 1, size - 1, -1):
            subject, which = self.subject[fact], self.list_of(fact)
            if not self.is_withdrawn(fact):
                self.buckets[self.slot(subject, self.label[fact], self.target[fact])] = self.chain[fact]
            if which != NONE:
                self.latest[subject * LISTS + which] = self.link[fact]
                self.tally(fact, -1)
            elif self.target[fact] == STATE:
                self.state[subject] = self.label[fact]
        self.wasted += self.size - size
        self.size, self.nodes, self.clashes.size = size, nodes, 0
        self.forget_reasons()

    def list_of(self, fact: int) -> int:
        label, target = self.label[fact], self.target[fact]
        if target < 0:
            return ATOM - target if target >= BLOCKS else NONE
        return ARCS if label >= 0 else CHILDREN if label == CHILD else NONE

    def tally(self, fact: int, step: int) -> None:
        node, label = self.subject[fact], self.label[fact]
        if self.target[fact] >= 0:
            self.degree[node] += step
        elif self.target[fact] == ATOM and label > 0:
            mixed = label * 0x2545F491
            self.signature[node] ^= (mixed ^ (mixed >> 17)) & 0xFFFFFFF
            self.weight[node] += step

    def enter(self, fact: int) -> None:
        slot = self.slot(self.subject[fact], self.label[fact], self.target[fact])
        self.chain[fact], self.buckets[slot] = self.buckets[slot], fact

    def make_room(self, size: int) -> None:
        """For so many facts, a power of two."""
        self.facts = widened(self.facts, size, 8)  # a row for each, so that one look at memory finds all of it
        self.subject, self.label, self.target, self.level, self.start, self.seen, self.link, self.chain = columns(
            self.facts
        )  # `link` is the fact before it in its list, and `chain` the one before it in its bucket
        self.buckets, self.mask = zeros(size), size - 1
        for slot in range(size):
            self.buckets[slot] = NONE
        for fact in range(self.size):
            if not self.is_withdrawn(fact):
                self.enter(fact)
