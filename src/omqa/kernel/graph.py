"""The completion graph of the tableau, kept on a trail so that it can be restored on a backjump.

The graph is stored as a SAT solver stores its assignment. Each assertion is a *trail entry* with a dependency set and a
decision level. The dependency set holds the entry's immediate premises, so the sets form an implication graph, and the
branching points that a clash depends on are found by walking it when they are needed.

Invariant: the dependencies of an entry are earlier entries, and its level is the highest of theirs. Only decisions and
negative assumptions have a level of their own. So an entry of level 0 depends on no decision, wherever on the trail it
stands. Truncating the trail restores the graph as it was at that size.

Trail entries
-------------
An entry has a `subject`, a `label` and a `target`. A negative target is the kind of the entry.

    subject  label        target     meaning
    x        literal      ATOM       x has the atom, or its negation; the label of a withdrawn assumption is 0
    x        group        GROUP      x differs from all other members of the group
    x        y            BLOCKS     x has blocked y, and still does if it is the state of y
    x        rule         SATISFIED  x needs no more successors for this existential restriction
    hash     0            SIGNATURE  the node in `link` had this signature when it was open, and may be a blocker
    x        state        STATE      x had this state before, and gets it back when the entry is undone
    level    assumption   DECISION   a branching point (the label is NONE) or a positive assumption
    x        0            UNTRACED   what depends on this entry also rests on ground entries that it does not name
    0        this entry   CLASH      the dependencies of this entry cannot all hold
    x        role         y          an arc; its inverse is the entry next to it
    x        CHILD        y          y was made for an existential restriction of x
    x        SAME         y          x is merged into y; if y is x, this edge object is moved by a merge
    x        PAIR         y          the node in `link` is the edge object of the pair

Each entry also has its `level`; `start`, where its dependencies begin; `chain`, the entry before it in its bucket of
the hash table; `link`, the entry before it in its node's list; and `seen`, the stamp of the last traversal that visited
it.

Nodes
-----
A node is a *root* (a constant, a probe, or a new nominal), a node of the tree below a root, or an *edge object*, which
reifies a pair of nodes so that clauses can speak of the roles between them. It stores only the atoms that were derived
for it, so its cost does not grow with the ontology.

    parent      its predecessor in the tree, ROOT, or EDGE minus the first end of an edge object
    state       OPEN, MERGED, PRUNED, or the node that blocks it
    into        the node that it is merged into, while it is MERGED
    latest      the newest entry in each of its lists: ATOMS, GROUPS, STATED_GROUPS, BLOCKED, ARCS and CHILDREN
    signature   a hash of the set of its atoms
    atom_count  the number of its atoms
    degree      the number of its arcs and children
    bloom       a Bloom filter of its literals, whose bits stay when entries are undone
    mark        the stamp of the last traversal that visited it
    touched     whether it has changed since its blocking was reviewed
    stale       whether the blocked nodes that rely on it have yet to be checked again
    due         its BLOCKING cell in the agenda, or NEVER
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
    STATED_GROUPS,
)


class CompletionGraph:
    """The nodes and the trail. To add an entry, name each premise with `depend_on`, and then record it."""

    def __init__(self, constants: int, room: int) -> None:
        """Make an empty graph, with room for about so many entries before its arrays must grow."""
        self.constants = constants  # the nodes below this number are roots that are never removed
        self.size = self.nodes = 0  # the numbers of entries and of nodes
        self.stamp = 0  # each traversal takes a new one, so that `seen` and `mark` need no clearing
        self.mask = 0  # the number of buckets, less one
        self.wasted = 0  # the entries that were undone, or visited in the analysis of a clash
        self.entries = widened(None, 0, 8)
        self.dependencies = Stack()  # those of entry e begin at start[e]. Any at the end are for the next entry
        self.first_negative = 0  # the negative assumptions are consecutive entries, from this one on
        self.first_use = Stack()  # for each of them, the first entry that depends on it, or NEVER
        self.clashes = Stack()  # the CLASH entries that have not been analysed
        self.parent, self.state, self.into, self.latest = zeros(0), zeros(0), zeros(0), zeros(0)
        self.signature, self.atom_count, self.degree = zeros(0), zeros(0), zeros(0)
        self.mark, self.touched, self.stale = zeros(0), zeros(0), zeros(0)
        self.bloom, self.due = zeros(0), zeros(0)
        self.make_room(1 << max(10, room.bit_length()))

    def slot(self, subject: int, label: int, target: int) -> int:
        """Return the bucket of an entry in the hash table."""
        mixed = subject * 0x3C6EF35F + label * 0x2545F491 + target * 0x1B873593
        return (mixed ^ (mixed >> 19)) & self.mask

    def find(self, subject: int, label: int, target: int) -> int:
        """Return the newest entry with these fields, or NONE."""
        return self.find_from(self.buckets[self.slot(subject, label, target)], subject, label, target)

    def find_from(self, entry: int, subject: int, label: int, target: int) -> int:
        """Return the first entry with these fields in the chain of a bucket from `entry` on, or NONE."""
        while entry >= 0 and (
            self.label[entry] != label or self.subject[entry] != subject or self.target[entry] != target
        ):
            entry = self.chain[entry]
        return entry

    def has(self, node: int, literal: int) -> bool:
        """Tell whether the node has the literal. The Bloom filter spares most look-ups that would fail."""
        return self.bloom[node] >> self.bit(literal) & 1 != 0 and self.find(node, literal, ATOM) >= 0

    def bit(self, literal: int) -> int:
        """Return the bit of a literal in a Bloom filter. All negative literals share one."""
        return literal % 30 if literal > 0 else 30

    def newest(self, node: int, which: int) -> int:
        """Return the newest entry in one of the node's lists, or NONE. `link` leads to the older ones."""
        return self.latest[node * LISTS + which]

    def is_alive(self, node: int) -> bool:
        """Tell whether the node is neither merged nor pruned. It may be blocked."""
        return self.state[node] >= OPEN

    def is_ground(self, entry: int) -> bool:
        """Tell whether the entry depends on no decision and is about constants alone."""
        return self.level[entry] == 0 and self.subject[entry] < self.constants and self.target[entry] < self.constants

    def depend_on(self, entry: int) -> None:
        """Add an entry to the dependency set of the next one."""
        self.dependencies.push(entry)

    def drop_dependencies(self) -> None:
        """Forget the dependencies that have been named for the next entry."""
        self.dependencies.size = self.start[self.size]

    def record(self, subject: int, label: int, target: int) -> int:
        """Append an entry with the dependencies named since the last, and return its number."""
        assert subject >= 0 and CLASH <= target < self.nodes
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
        """Give the node the literal unless it has it, and record a clash if it has the complement."""
        assert 0 <= node < self.nodes and literal != 0
        if self.has(node, literal):
            self.drop_dependencies()
            return
        entry = self.record(node, literal, ATOM)
        if self.has(node, -literal):
            self.depend_on(entry)
            self.depend_on(self.find(node, -literal, ATOM))
            self.record_clash()

    def connect(self, source: int, role: int, target: int) -> None:
        """Add an arc and its inverse, unless they exist."""
        assert role >= 0 and 0 <= source < self.nodes and target >= 0
        if self.find(source, role, target) >= 0:
            self.drop_dependencies()
        else:
            self.depend_on(self.record(source, role, target))
            self.record(target, role ^ 1, source)

    def add_to_group(self, node: int, group: int) -> None:
        """Make the node a member of a group of nodes that all differ, unless it is one."""
        if self.find(node, group, GROUP) >= 0:
            self.drop_dependencies()
        else:
            self.record(node, group, GROUP)

    def record_clash(self) -> None:
        """Record that the dependencies which have been named contradict each other."""
        self.clashes.push(self.record(0, self.size, CLASH))

    def set_state(self, node: int, state: int) -> None:
        """Change the state of the node, and put its former state on the trail."""
        assert state != node, "no node blocks itself"
        self.record(node, self.state[node], STATE)
        self.state[node] = state

    def representative(self, node: int) -> int:
        """Return the node that this one is now part of. The merges become dependencies of the next entry."""
        while self.state[node] == MERGED:
            self.depend_on(self.find(node, SAME, self.into[node]))
            node = self.into[node]
        return node

    def differ(self, one: int, other: int, as_dependency: bool) -> bool:
        """Tell whether the two nodes share a group, and if so optionally make the next entry depend on that.

        The stated groups go first. A nominal has few of those, but joins a group for each child that is merged into it.
        """
        entry = self.shared_group(one, other, STATED_GROUPS, as_dependency)
        if entry == NONE:
            entry = self.shared_group(one, other, GROUPS, as_dependency)
        if entry != NONE and as_dependency:
            self.depend_on(self.find(one, self.label[entry], GROUP))
            self.depend_on(self.find(other, self.label[entry], GROUP))
        return entry != NONE

    def shared_group(self, one: int, other: int, which: int, lowest: bool) -> int:
        """Return the entry of one of the nodes for a group that both have in these lists, or NONE.

        With `lowest` it is the group whose entries have the lowest level, so that a clash undoes the least. The two
        lists are walked in turns, so the cost is that of the shorter.
        """
        ours, theirs, best, least = self.newest(one, which), self.newest(other, which), NONE, NEVER
        while ours >= 0 and theirs >= 0:
            match = self.find(other, self.label[ours], GROUP)
            if match >= 0 and max(self.level[ours], self.level[match]) < least:
                best, least = ours, max(self.level[ours], self.level[match])
                if least == 0 or not lowest:
                    break
            one, other, ours, theirs = other, one, theirs, self.link[ours]
        return best

    def new_node(self, parent: int) -> int:
        """Add an open node without any entries, and return its number."""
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
        """Blank out a negative assumption in the middle of the trail. The caller undoes what depends on it."""
        assert self.target[negative] == ATOM and self.label[negative] < 0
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
        """Tell whether the entry is a negative assumption that has been blanked out."""
        return self.label[entry] == 0 and self.target[entry] == ATOM

    def truncate(self, size: int, nodes: int) -> None:
        """Undo all entries and nodes from these numbers on, newest first."""
        assert 0 <= size <= self.size and self.constants <= nodes <= self.nodes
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
        """Return which of its subject's lists the entry belongs to, or NONE."""
        label, target = self.label[entry], self.target[entry]
        if target == GROUP and label >= 0:
            return STATED_GROUPS
        if target < 0:
            return ATOM - target if target >= BLOCKS else NONE
        if label >= 0:
            return ARCS
        return CHILDREN if label == CHILD else NONE

    def update_counts(self, entry: int, step: int) -> None:
        """Update the degree, signature and atom count of a node for an entry that is added (1) or undone (-1)."""
        node, label = self.subject[entry], self.label[entry]
        if self.target[entry] >= 0:
            self.degree[node] += step
        elif self.target[entry] == ATOM and label > 0:
            mixed = label * 0x2545F491
            self.signature[node] ^= (mixed ^ (mixed >> 17)) & 0xFFFFFFF
            self.atom_count[node] += step

    def add_to_bucket(self, entry: int) -> None:
        """Put the entry at the front of its bucket, from where `truncate` can take it without a search."""
        slot = self.slot(self.subject[entry], self.label[entry], self.target[entry])
        self.chain[entry], self.buckets[slot] = self.buckets[slot], entry

    def make_room(self, size: int) -> None:
        """Grow the trail to so many entries, and rebuild its hash table."""
        assert size > self.size and size & (size - 1) == 0, "the size is a power of two"
        self.entries = widened(self.entries, size, 8)  # a row for each entry, so that its fields share a cache line
        self.subject, self.label, self.target, self.level, self.start, self.seen, self.link, self.chain = columns(
            self.entries
        )
        self.buckets, self.mask = zeros(size), size - 1
        for slot in range(size):
            self.buckets[slot] = NONE
        for entry in range(self.size):
            if not self.is_withdrawn(entry):
                self.add_to_bucket(entry)
