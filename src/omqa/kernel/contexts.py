"""Consequence-based saturation in the manner of ELK: one context for each seed, and nothing passed to a successor.

A *context* stands for any object that has the atoms of its seed, and its *label* has the atoms that all of those have.
A *channel* belongs to a context and a role, and lists the atoms that such a successor gives its parent. A context is
*linked* to the channels of its existential restrictions, and reads each from where it last stopped.

    A1 ∧ … ∧ An → B            B is added to a label that has the body
    A ⊑ ∃r.F,  B ⊑ ∀r⁻.C       C is added to a label with A, if the label of F has B

One context is worked on at a time, with its atoms marked, so that a test for an atom is one look-up.

Invariant: each label follows from its seed. A context that is not in the queue is closed under both rules.
"""

from omqa.kernel.arrays import Stack, zeros
from omqa.kernel.checks import require
from omqa.kernel.codes import LINK, ROLE_BITS
from omqa.kernel.horn_tables import HornTables
from omqa.kernel.lists import Lists


class Contexts:
    """What both stages of saturation share: labels, channels, and the closure under Horn clauses."""

    def __init__(self, tables: HornTables) -> None:
        require(tables is not None, "there are tables")
        self.tables = tables
        # By context. `closed` counts the atoms of its own that the clauses have been applied to.
        self.labels, self.links, self.channels = Lists(), Lists(), Lists()
        self.closed, self.queued = Stack(), Stack()
        # By channel.
        self.messages, self.readers, self.owner, self.role = Lists(), Lists(), Stack(), Stack()
        self.queue, self.head = Stack(), 0
        # The context at hand. The first `inherited` atoms of its `label` are not in its own list.
        self.context, self.label, self.inherited = 0, Stack(), 0
        self.label.items = zeros(tables.atoms)  # it has no atom twice, and so never grows
        self.mark, self.stamp = zeros(tables.atoms), 0
        self.seen, self.seen_stamp = zeros(tables.atoms), 0  # for any other set of atoms

    def new_context(self) -> int:
        self.links.new()
        self.channels.new()
        self.closed.push(0)
        self.queued.push(False)
        return self.labels.new()

    def new_channel(self, context: int, role: int) -> int:
        self.readers.new()
        self.owner.push(context)
        self.role.push(role)
        self.channels.append(context, self.messages.new())
        return self.owner.size - 1

    def enqueue(self, context: int) -> None:
        if not self.queued.items[context]:
            self.queued.items[context] = True
            self.queue.push(context)

    def dequeue(self) -> int:
        context = self.queue.items[self.head]
        self.queued.items[context] = False
        self.head += 1
        if self.head == self.queue.size:
            self.head = self.queue.size = 0
        return context

    def has(self, atom: int) -> bool:
        return self.mark[atom] == self.stamp

    def add(self, atom: int) -> None:
        if self.mark[atom] != self.stamp:
            self.mark[atom], self.label.items[self.label.size] = self.stamp, atom
            self.label.size += 1

    def add_list(self, lists: Lists, which: int, first: int) -> None:
        """Add the atoms of a list from this position on. This is the innermost loop, so it makes no calls."""
        label, start = self.label, lists.start.items[which]
        for position in range(start + first, start + lists.size.items[which]):
            atom = lists.pool.items[position]
            if self.mark[atom] != self.stamp:
                self.mark[atom], label.items[label.size] = self.stamp, atom
                label.size += 1

    def load(self, context: int) -> None:
        """Make it the context at hand."""
        self.stamp += 1
        self.context, self.label.size = context, 0
        self.inherit()
        self.inherited = self.label.size
        self.add_list(self.labels, context, 0)

    def inherit(self) -> None:
        """Add the atoms that the context at hand has without listing them."""

    def trigger(self, restriction: int) -> None:
        """Act on an existential restriction that the context at hand has come to have."""

    def propagate(self, context: int) -> None:
        """Read the new messages of the context, close its label, and pass on what it has gained."""
        self.load(context)
        if self.has(self.tables.clash) and self.closed.items[context]:
            return
        for link in range(0, self.links.length(context), LINK):
            channel = self.links.get(context, link)
            self.add_list(self.messages, channel, self.links.get(context, link + 1))
            self.links.put(context, link + 1, self.messages.length(channel))
        self.close(self.inherited + self.closed.items[context])
        self.store()

    def close(self, position: int) -> None:
        """Apply the Horn clauses and the restrictions to the atoms of the label from this position on."""
        index, restrictions, clash = self.tables.index, self.tables.restrictions, self.tables.clash
        while position < self.label.size and not self.has(clash):
            atom = self.label.items[position]
            position += 1
            if index.start[atom + 1] - index.start[atom] <= 16 * self.label.size:
                for entry in range(index.start[atom], index.start[atom + 1]):
                    if self.has(index.key[entry]):
                        self.apply(index.item[entry])
            else:  # an atom in very many bodies costs only as much as the partners that are there
                for other in range(self.label.size):
                    entry = index.seek(atom, self.label.items[other])
                    while index.has(atom, entry, self.label.items[other]):
                        self.apply(index.item[entry])
                        entry += 1
            for entry in range(restrictions.start[atom], restrictions.start[atom + 1]):
                self.trigger(restrictions.item[entry])

    def has_body(self, clause: int) -> bool:
        bodies = self.tables.bodies
        entry = bodies.start[clause]
        while entry < bodies.start[clause + 1] and self.has(bodies.item[entry]):
            entry += 1
        return entry == bodies.start[clause + 1]

    def apply(self, clause: int) -> None:
        if self.has_body(clause):
            self.add(self.tables.heads.item[self.tables.heads.start[clause]])

    def store(self) -> None:
        """Keep the closed label of the context at hand, and publish the atoms that are new."""
        context = self.context
        first, listed = self.inherited + self.closed.items[context], self.inherited + self.labels.length(context)
        self.labels.reserve(context, self.label.size - listed)
        for position in range(listed, self.label.size):
            self.labels.append(context, self.label.items[position])
        self.closed.items[context] = self.labels.length(context)
        for position in range(self.channels.length(context) if first < self.label.size else 0):
            self.publish(self.channels.get(context, position), first - self.inherited)

    def publish(self, channel: int, first: int) -> None:
        """Add to the channel what its owner's atoms from this position on give a parent, and wake its readers."""
        up, owner, role = self.tables.up, self.owner.items[channel], self.role.items[channel]
        before, bit = self.messages.length(channel), 1 << role % ROLE_BITS
        self.seen_stamp += 1
        for position in range(before):
            self.seen[self.messages.get(channel, position)] = self.seen_stamp
        for position in range(first, self.closed.items[owner]):
            atom = self.labels.get(owner, position)
            entry = up.seek(atom, role) if self.tables.up_roles[atom] & bit else up.start[atom + 1]
            while entry < up.start[atom + 1] and up.key[entry] == role:
                if self.seen[up.item[entry]] != self.seen_stamp:
                    self.seen[up.item[entry]] = self.seen_stamp
                    self.messages.append(channel, up.item[entry])
                entry += 1
        for position in range(self.readers.length(channel) if self.messages.length(channel) > before else 0):
            self.enqueue(self.readers.get(channel, position))

    def link(self, channel: int, read: int, restriction: int) -> None:
        self.links.append(self.context, channel)
        self.links.append(self.context, read)
        self.links.append(self.context, restriction)

    def entries(self) -> int:
        """Return the integers that its lists take."""
        return self.labels.pool.size + self.links.pool.size + self.messages.pool.size + self.readers.pool.size


class SeedContexts(Contexts):
    """The first stage. Context `n` is that of seed `n`, and channel `n` that of restriction `n`."""

    def __init__(self, tables: HornTables) -> None:
        Contexts.__init__(self, tables)
        seeds = self.tables.seeds
        for seed in range(seeds.rows):
            self.enqueue(self.new_context())
            self.seen_stamp += 1
            for entry in range(seeds.start[seed], seeds.start[seed + 1]):
                if self.seen[seeds.item[entry]] != self.seen_stamp:
                    self.seen[seeds.item[entry]] = self.seen_stamp
                    self.labels.append(seed, seeds.item[entry])
        for restriction in range(len(tables.role)):
            self.new_channel(tables.seed[restriction], tables.role[restriction])

    def trigger(self, restriction: int) -> None:
        self.link(restriction, self.messages.length(restriction), restriction)
        self.readers.append(restriction, self.context)
        self.add_list(self.messages, restriction, 0)

    def run(self, steps: int) -> bool:
        """Work on so many contexts, and tell whether there is more to do."""
        while steps > 0 and self.queue.size:
            self.propagate(self.dequeue())
            steps -= 1
        return self.queue.size > 0
