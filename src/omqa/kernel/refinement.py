"""The second stage of saturation: contexts for inverse roles, as in Kazakov's procedure for Horn-SHIQ.

A successor's context is that of its seed, *refined* by the atoms which the parent gives it beyond the seed's label.
Equal refinements share a context. Of two restrictions, the one that the other's successor satisfies anyway gets none of
its own.

Invariant: each label follows from its seed and its refinement. When `run` is done, each context is closed under the
Horn clauses, and linked to a successor for each restriction that needs one.
"""

from omqa.kernel.arrays import Stack, zeros
from omqa.kernel.checks import require, require_within
from omqa.kernel.codes import LINK, NONE, ROLE_BITS
from omqa.kernel.contexts import Contexts, SeedContexts
from omqa.kernel.lists import Lists


class RefinedContexts(Contexts):
    """The contexts that some seeds lead to. Each lists only the atoms that the label of its seed lacks."""

    def __init__(self, seeds: SeedContexts, roots: memoryview) -> None:
        """Context `n` is that of the seed `roots[n]`."""
        self.seeds = seeds
        require(seeds is not None and not self.seeds.queue.size, "the contexts of the seeds are saturated")
        Contexts.__init__(self, self.seeds.tables)
        tables = self.tables
        require_within(roots, 0, tables.seeds.rows, "seeds")
        # By context. `core` counts the atoms of its refinement, and `linked` those that it had when it was last linked.
        self.seed, self.core, self.hash, self.chain, self.linked, self.waiting = [Stack() for _ in range(6)]
        self.buckets, self.unlinked = zeros(0), Stack()
        self.last_link, self.read = Stack(), Stack()  # by channel: the stamp of the last linking, and its position
        # By restriction.
        self.present, self.redundant = zeros(len(tables.role)), zeros(len(tables.role))
        self.satisfied, self.knows_satisfied = Lists(), zeros(len(tables.role))
        for _ in range(len(tables.role)):
            self.satisfied.new()
        self.needed, self.senders, self.sent, self.before = [Stack() for _ in range(4)]
        self.in_seed, self.seed_stamp = zeros(tables.atoms), 0
        self.rehash(1024)
        for row in range(len(roots)):
            require(self.refined(roots[row]) == row, "the roots differ")

    def add_common_consequences(self) -> None:
        """Add to the context at hand what follows from its disjunctions."""

    def send_merged(self, restriction: int) -> None:
        """Add to `sent` the atoms that the successors by a restriction have taken on from others."""

    def inherit(self) -> None:
        self.add_list(self.seeds.labels, self.seed.items[self.context], 0)

    def trigger(self, restriction: int) -> None:
        self.add_list(self.seeds.messages, restriction, 0)

    def run(self, steps: int) -> bool:
        """Take so many steps, and tell whether there is more to do. Messages go first, which spares links."""
        while steps > 0 and (self.queue.size or self.unlinked.size):
            steps -= 1
            if self.queue.size:
                context = self.dequeue()
                self.propagate(context)
                self.await_linking(context)
            else:
                context = self.unlinked.pop()
                self.waiting.items[context] = False
                if self.linked.items[context] != self.labels.length(context):
                    self.expand(context)
        return self.queue.size > 0 or self.unlinked.size > 0

    def await_linking(self, context: int) -> None:
        if not self.waiting.items[context]:
            self.waiting.items[context] = True
            self.unlinked.push(context)

    def expand(self, context: int) -> None:
        """Link the context to the successors that its label now asks for."""
        self.load(context)
        self.add_common_consequences()
        self.store()
        self.linked.items[context] = self.labels.length(context)
        if self.has(self.tables.clash):
            return
        self.await_linking(context)  # below its successors, so that it looks again only when they are done
        self.gather_restrictions()
        self.gather_senders()
        for link in range(0, self.links.length(context), LINK):
            channel = self.links.get(context, link)
            self.last_link.items[channel], self.read.items[channel] = self.stamp, self.links.get(context, link + 1)
        self.links.clear(context)
        self.links.reserve(context, LINK * self.needed.size)
        role = self.tables.role
        for first in range(self.needed.size):
            if self.present[self.needed.items[first]] == self.stamp:
                self.gather_sent(role[self.needed.items[first]])
                for position in range(first, self.needed.size):
                    if role[self.needed.items[position]] == role[self.needed.items[first]]:
                        self.present[self.needed.items[position]] = 0
                        self.link_successor(self.needed.items[position])

    def gather_restrictions(self) -> None:
        """Fill `needed` with the restrictions that need a successor."""
        restrictions = self.tables.restrictions
        self.before.size = self.needed.size = 0
        for position in range(self.label.size):
            atom = self.label.items[position]
            for entry in range(restrictions.start[atom], restrictions.start[atom + 1]):
                if self.present[restrictions.item[entry]] != self.stamp:
                    self.present[restrictions.item[entry]] = self.stamp
                    self.before.push(restrictions.item[entry])
        for position in range(self.before.size):
            restriction = self.before.items[position]
            if self.redundant[restriction] != self.stamp:  # else what it satisfies is redundant already
                self.find_satisfied(restriction)
                for other in range(self.satisfied.length(restriction)):
                    self.redundant[self.satisfied.get(restriction, other)] = self.stamp
        for position in range(self.before.size):
            if self.redundant[self.before.items[position]] != self.stamp:
                self.needed.push(self.before.items[position])

    def find_satisfied(self, restriction: int) -> None:
        """List the weaker restrictions that its successors satisfy. Of two that satisfy each other, one is weaker."""
        if self.knows_satisfied[restriction]:
            return
        self.knows_satisfied[restriction] = True
        tables, labels = self.tables, self.seeds.labels
        filling, above, seed, role = tables.filling, tables.above, tables.seed[restriction], tables.role[restriction]
        for position in range(labels.length(seed)):
            atom = labels.get(seed, position)
            for entry in range(filling.start[atom], filling.start[atom + 1]):
                other = filling.item[entry]
                if (
                    above.has(role, above.seek(role, tables.role[other]), tables.role[other])
                    and tables.number[other] <= tables.number[restriction]
                    and (other < restriction or self.strength(other) < self.strength(restriction))
                    and self.strength(other) <= self.strength(restriction)
                ):
                    self.satisfied.append(restriction, other)

    def strength(self, restriction: int) -> int:
        """Return a measure that is no greater for a restriction than for one that satisfies it."""
        tables, role = self.tables, self.tables.role[restriction]
        supers = tables.above.start[role + 1] - tables.above.start[role]
        return self.seeds.labels.length(tables.seed[restriction]) + supers + tables.number[restriction]

    def gather_senders(self) -> None:
        """Fill `senders` with the atoms of the label that give something to a successor."""
        down = self.tables.down
        self.senders.size = 0
        for position in range(self.label.size):
            atom = self.label.items[position]
            if down.start[atom] < down.start[atom + 1]:
                self.senders.push(atom)

    def gather_sent(self, role: int) -> None:
        """Fill `sent` with the atoms that the label gives a successor by the role, and mark them as seen."""
        down, bit = self.tables.down, 1 << role % ROLE_BITS
        self.seen_stamp += 1
        self.sent.size = 0
        for position in range(self.senders.size):
            atom = self.senders.items[position]
            entry = down.seek(atom, role) if self.tables.down_roles[atom] & bit else down.start[atom + 1]
            while entry < down.start[atom + 1] and down.key[entry] == role:
                if self.seen[down.item[entry]] != self.seen_stamp:
                    self.seen[down.item[entry]] = self.seen_stamp
                    self.sent.push(down.item[entry])
                entry += 1

    def link_successor(self, restriction: int) -> None:
        size = self.sent.size
        self.send_merged(restriction)
        successor, role = self.refined(self.tables.seed[restriction]), self.tables.role[restriction]
        self.sent.size, channel = size, NONE
        for position in range(self.channels.length(successor)):
            if self.role.items[self.channels.get(successor, position)] == role:
                channel = self.channels.get(successor, position)
        if channel == NONE:
            channel = self.new_channel(successor, role)
            self.last_link.push(0)
            self.read.push(0)
            self.publish(channel, 0)
        if self.last_link.items[channel] != self.stamp:
            self.last_link.items[channel], self.read.items[channel] = self.stamp, 0
            self.readers.append(channel, self.context)
        self.link(channel, self.read.items[channel], restriction)
        if self.read.items[channel] < self.messages.length(channel):
            self.enqueue(self.context)

    def refined(self, seed: int) -> int:
        """Return the context for the seed with the atoms in `sent`, which is made if it is new."""
        labels, size, hashed = self.seeds.labels, 0, self.scrambled(seed)
        # Each atom of `sent` that the seed lacks gets the stamp, and each that it has gets the one before.
        self.seed_stamp += 2
        start = labels.start.items[seed]
        for position in range(start, start + labels.size.items[seed] if self.sent.size else start):
            self.in_seed[labels.pool.items[position]] = self.seed_stamp - 1
        for position in range(self.sent.size):
            if self.in_seed[self.sent.items[position]] != self.seed_stamp - 1:
                self.in_seed[self.sent.items[position]] = self.seed_stamp
                size, hashed = size + 1, hashed ^ self.scrambled(self.scrambled(self.sent.items[position] + 1))
        context = self.buckets[hashed & (len(self.buckets) - 1)]
        while context != NONE and not (self.hash.items[context] == hashed and self.is_refinement(context, seed, size)):
            context = self.chain.items[context]
        if context != NONE:
            return context
        context = self.new_context()
        self.seed.push(seed)
        self.core.push(size)
        self.hash.push(hashed)
        self.chain.push(NONE)
        self.linked.push(NONE)
        self.waiting.push(False)
        self.labels.reserve(context, size)
        for position in range(self.sent.size):
            if self.in_seed[self.sent.items[position]] == self.seed_stamp:
                self.labels.append(context, self.sent.items[position])
        self.enter(context)
        if context == len(self.buckets):
            self.rehash(4 * context)
        self.enqueue(context)
        return context

    def is_refinement(self, context: int, seed: int, size: int) -> bool:
        if self.seed.items[context] != seed or self.core.items[context] != size:
            return False
        position = 0
        while position < size and self.in_seed[self.labels.get(context, position)] == self.seed_stamp:
            position += 1
        return position == size

    def scrambled(self, number: int) -> int:
        mixed = number * 0x2545F491
        return (mixed ^ (mixed >> 23)) & 0x3FFFFFFF

    def enter(self, context: int) -> None:
        slot = self.hash.items[context] & (len(self.buckets) - 1)
        self.chain.items[context], self.buckets[slot] = self.buckets[slot], context

    def rehash(self, size: int) -> None:
        self.buckets = zeros(size)
        for slot in range(size):
            self.buckets[slot] = NONE
        for context in range(self.hash.size):
            self.enter(context)

    def contexts(self) -> int:
        return self.seed.size

    def own_rows(self, roots: int, wanted: memoryview) -> Stack:
        """Return the `wanted` atoms that the first contexts have beyond their seeds, each after its context."""
        require(0 <= roots <= self.seed.size and len(wanted) == self.tables.atoms, "each atom has a mark")
        rows = Stack()
        for context in range(roots):
            for position in range(self.labels.length(context)):
                if wanted[self.labels.get(context, position)]:
                    rows.push(context)
                    rows.push(self.labels.get(context, position))
        return rows

    def inherited_rows(self, roots: int, numbers: memoryview, rows: memoryview) -> int:
        """Write pairs of one of the first contexts and the number of an atom of its seed's label, and count them.

        An atom with a negative number is left out, and so is a pair for which `rows` has no room.
        """
        require(0 <= roots <= self.seed.size and len(numbers) == self.tables.atoms, "each atom has a number")
        labels, pairs = self.seeds.labels, 0
        for context in range(roots):
            start = labels.start.items[self.seed.items[context]]
            for position in range(start, start + labels.size.items[self.seed.items[context]]):
                number = numbers[labels.pool.items[position]]
                if number >= 0:
                    if 2 * pairs + 1 < len(rows):
                        rows[2 * pairs], rows[2 * pairs + 1] = context, number
                    pairs += 1
        return pairs

    def reach(self, roots: memoryview, used: memoryview) -> int:
        """Mark as `used` the restrictions in the labels that these contexts lead to, and return the atoms of those."""
        require_within(roots, 0, self.seed.size, "contexts")
        require(len(used) == len(self.tables.role), "each restriction has a mark")
        pending, reached, atoms = Stack(), zeros(self.seed.size), 0
        for row in range(len(roots)):
            reached[roots[row]] = True
            pending.push(roots[row])
        while pending.size:
            self.load(pending.pop())
            atoms += self.label.size
            self.gather_restrictions()
            for position in range(self.needed.size):
                used[self.needed.items[position]] = True
            for link in range(0, self.links.length(self.context), LINK):
                successor = self.owner.items[self.links.get(self.context, link)]
                if not reached[successor]:
                    reached[successor] = True
                    pending.push(successor)
        return atoms
