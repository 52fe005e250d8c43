"""The second stage of saturation: contexts for inverse roles, and a model where one is easily had.

A successor's context is that of its seed, *refined* by the atoms which the parent gives it beyond the seed's label, as
in Kazakov's procedure for Horn-SHIQ. Equal refinements share a context. Of two restrictions, the one that the other's
successor satisfies anyway gets none of its own. What all the satisfiable disjuncts of a clause lead to is added.

Until `choose` is called, each label follows from its seed and its refinement, and is a lower bound. Then one disjunct
of each open clause is taken, and `check` counts the neighbours against the at-most restrictions.

Invariant: after those, a context with neither `clash` nor `undecided` unravels along its links into a tree, which is a
model of the clauses. So its label is an upper bound.
"""

from omqa.kernel.arrays import Stack, zeros
from omqa.kernel.checks import require, require_within
from omqa.kernel.codes import LINK, NEVER, NONE
from omqa.kernel.contexts import Contexts, SeedContexts
from omqa.kernel.lists import Lists

PER_PENALTY = 1 << 12  # what a unit of penalty adds to the cost of a disjunct, which is in atoms
MAX_PENALTY = 1 << 16


class Unfolding(Contexts):
    """The contexts that some seeds lead to. Each lists only the atoms that the label of its seed lacks."""

    def __init__(self, seeds: SeedContexts, roots: memoryview, penalty: memoryview) -> None:
        """Context `n` is that of the seed `roots[n]`. A model avoids the atoms that have a high `penalty`."""
        self.seeds, self.penalty = seeds, penalty
        require(seeds is not None and not self.seeds.queue.size, "the contexts of the seeds are saturated")
        Contexts.__init__(self, self.seeds.tables)
        tables = self.tables
        require_within(roots, 0, tables.seeds.rows, "seeds")
        require(len(penalty) == tables.atoms, "each atom has a penalty")
        self.chosen = zeros(tables.atoms)
        # By context. `core` counts the atoms of its refinement, and `linked` those that it had when it was last linked.
        self.seed, self.core, self.hash, self.chain, self.linked, self.waiting = [Stack() for _ in range(6)]
        self.buckets = zeros(0)
        self.unlinked, self.open, self.full = Stack(), Stack(), Lists()
        self.last_link, self.read = Stack(), Stack()  # by channel: the stamp of the last linking, and its position
        # By restriction.
        self.present, self.redundant = zeros(len(tables.role)), zeros(len(tables.role))
        self.satisfied, self.knows_satisfied = Lists(), zeros(len(tables.role))
        for _ in range(len(tables.role)):
            self.satisfied.new()
        self.needed, self.senders, self.sent, self.before, self.clauses, self.common = [Stack() for _ in range(6)]
        self.in_seed, self.seed_stamp = zeros(tables.atoms), 0
        self.rehash(1024)
        for row in range(len(roots)):
            require(self.refined(roots[row]) == row, "the roots differ")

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

    # The successors.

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
        """Fill `needed` with the restrictions that need a successor, and `senders` with the atoms that give it some."""
        restrictions, down = self.tables.restrictions, self.tables.down
        self.before.size = self.needed.size = self.senders.size = 0
        for position in range(self.label.size):
            atom = self.label.items[position]
            if down.start[atom] < down.start[atom + 1]:
                self.senders.push(atom)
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

    def gather_sent(self, role: int) -> None:
        """Fill `sent` with the atoms that the label gives a successor by the role, and mark them as seen."""
        down = self.tables.down
        self.seen_stamp += 1
        self.sent.size = 0
        for position in range(self.senders.size):
            atom = self.senders.items[position]
            entry = down.seek(atom, role)
            while down.has(atom, entry, role):
                if self.seen[down.item[entry]] != self.seen_stamp:
                    self.seen[down.item[entry]] = self.seen_stamp
                    self.sent.push(down.item[entry])
                entry += 1

    def link_successor(self, restriction: int) -> None:
        successor, role = self.refined(self.tables.seed[restriction]), self.tables.role[restriction]
        channel = NONE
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
        for position in range(labels.length(seed) if self.sent.size else 0):
            self.in_seed[labels.get(seed, position)] = self.seed_stamp - 1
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
        self.full.new()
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

    # The disjunctions.

    def gather_open_clauses(self) -> None:
        """Fill `clauses` with the disjunctive clauses whose body the label has, and of whose head it has nothing."""
        disjunctions = self.tables.disjunctions
        self.clauses.size = 0
        for position in range(self.label.size):
            atom = self.label.items[position]
            for entry in range(disjunctions.start[atom], disjunctions.start[atom + 1]):
                if self.has_body(disjunctions.item[entry]) and self.is_open(disjunctions.item[entry]):
                    self.clauses.push(disjunctions.item[entry])

    def is_open(self, clause: int) -> bool:
        heads = self.tables.heads
        entry = heads.start[clause]
        while entry < heads.start[clause + 1] and not self.has(heads.item[entry]):
            entry += 1
        return entry == heads.start[clause + 1] and not self.has(self.tables.clash)

    def suppose(self, atom: int) -> int:
        """Add the atom and what follows from it here. Return the size to which `take_back` restores the label."""
        size = self.label.size
        self.add(atom)
        self.close(size)
        limits = self.tables.limits
        for position in range(size, self.label.size):
            for entry in range(limits.start[self.label.items[position]], limits.start[self.label.items[position] + 1]):
                if self.is_outnumbered(limits.item[entry]):
                    self.add(self.tables.clash)
        return size

    def is_outnumbered(self, limit: int) -> bool:
        """Tell whether one at-least restriction of the label asks for more than the at-most restriction allows."""
        tables, restrictions = self.tables, self.tables.restrictions
        for position in range(self.label.size):
            atom = self.label.items[position]
            for entry in range(restrictions.start[atom], restrictions.start[atom + 1]):
                restriction = restrictions.item[entry]
                if (
                    tables.number[restriction] > tables.most[limit]
                    and self.counts(limit, 2 * tables.role[restriction])
                    and self.seeds.labels.has(tables.seed[restriction], tables.filler[limit])
                ):
                    return True
        return False

    def is_crowded(self, first: int) -> bool:
        """Tell whether the present successors exceed an at-most restriction among the atoms from this position on."""
        limits = self.tables.limits
        for position in range(first, self.label.size):
            for entry in range(limits.start[self.label.items[position]], limits.start[self.label.items[position] + 1]):
                if self.count(limits.item[entry]) > self.tables.most[limits.item[entry]]:
                    return True
        return False

    def take_back(self, size: int) -> None:
        while self.label.size > size:
            self.mark[self.label.pop()] = 0

    def add_common_consequences(self) -> None:
        """Add what all the satisfiable disjuncts of an open clause lead to, and note the context if one stays open."""
        size = NONE
        while size != self.label.size:
            size = self.label.size
            self.gather_open_clauses()
            for position in range(self.clauses.size):
                if self.is_open(self.clauses.items[position]):
                    self.add_common(self.clauses.items[position])
        if self.clauses.size:
            self.open.push(self.context)

    def add_common(self, clause: int) -> None:
        heads, satisfiable = self.tables.heads, False
        for entry in range(heads.start[clause], heads.start[clause + 1]):
            size = self.suppose(heads.item[entry])
            if not self.has(self.tables.clash):
                kept = 0
                for position in range(self.common.size if satisfiable else 0):
                    if self.has(self.common.items[position]):
                        self.common.items[kept] = self.common.items[position]
                        kept += 1
                self.common.size = kept
                for position in range(size, size if satisfiable else self.label.size):
                    self.common.push(self.label.items[position])
                satisfiable = True
            self.take_back(size)
            if satisfiable and not self.common.size:
                return
        size = self.label.size
        for position in range(self.common.size if satisfiable else 0):
            self.add(self.common.items[position])
        if not satisfiable:
            self.add(self.tables.clash)
        self.close(size)

    def choose(self, steps: int) -> bool:
        """Take a disjunct of each open clause in so many contexts. Tell whether there was any such context."""
        any_open = self.open.size > 0
        while steps > 0 and self.open.size:
            steps -= 1
            context = self.open.pop()
            self.load(context)
            self.close(self.inherited + self.closed.items[context])
            self.gather_open_clauses()
            for position in range(self.clauses.size):
                if not self.has(self.tables.undecided) and self.is_open(self.clauses.items[position]):
                    self.choose_disjunct(self.clauses.items[position])
            self.store()
            self.await_linking(context)
        return any_open

    def choose_disjunct(self, clause: int) -> None:
        """Take the one whose consequences have the lowest penalty, and then the one that adds the fewest atoms."""
        heads, best, least = self.tables.heads, self.tables.undecided, NEVER
        for entry in range(heads.start[clause], heads.start[clause + 1]):
            atom = heads.item[entry]
            size = self.suppose(atom)
            penalty = 0
            for position in range(size, self.label.size):
                penalty = max(penalty, self.penalty[self.label.items[position]])
            cost = PER_PENALTY * min(penalty, MAX_PENALTY) + self.label.size - size
            fails = self.has(self.tables.clash) or self.has(self.tables.undecided) or self.is_crowded(size)
            if not fails and cost < least:
                best, least = atom, cost
            self.take_back(size)
        self.chosen[best] = 1
        self.suppose(best)

    # The at-most restrictions.

    def check(self, first: int, stop: int, unsafe: memoryview) -> None:
        """Mark as undecided those of these contexts that have too many successors, or one by an `unsafe` role."""
        tables = self.tables
        require(first >= 0 and stop <= self.seed.size and len(unsafe) == tables.above.rows, "the contexts exist")
        for context in range(first, stop):
            self.load(context)
            fits = True
            for link in range(0, self.links.length(context), LINK):
                fits = fits and not unsafe[tables.role[self.links.get(context, link + 2)]]
            for position in range(self.label.size):
                atom = self.label.items[position]
                for entry in range(tables.limits.start[atom], tables.limits.start[atom + 1]):
                    spare = tables.most[tables.limits.item[entry]] - self.count(tables.limits.item[entry])
                    fits = fits and spare >= 0
                    if spare == 0:
                        self.full.append(context, tables.limits.item[entry])
            if not fits:
                self.give_up()

    def check_parents(self, first: int, stop: int) -> None:
        """Mark as undecided those of these contexts that are one neighbour too many for a successor."""
        tables = self.tables
        require(first >= 0 and stop <= self.seed.size, "the contexts exist")
        for context in range(first, stop):
            is_loaded = False
            for link in range(0, self.links.length(context), LINK):
                channel = self.links.get(context, link)
                successor, key = self.owner.items[channel], 2 * self.role.items[channel] + 1
                for position in range(self.full.length(successor)):
                    limit = self.full.get(successor, position)
                    if self.counts(limit, key):
                        if not is_loaded:
                            self.load(context)
                        is_loaded = True
                        if self.has(tables.filler[limit]):
                            self.give_up()

    def counts(self, limit: int, key: int) -> bool:
        return self.tables.counted.has(limit, self.tables.counted.seek(limit, key), key)

    def count(self, limit: int) -> int:
        """Return the successors of the context at hand that an at-most restriction counts."""
        tables, total = self.tables, 0
        for link in range(0, self.links.length(self.context), LINK):
            restriction = self.links.get(self.context, link + 2)
            if self.counts(limit, 2 * tables.role[restriction]) and self.leads_to(link, tables.filler[limit]):
                total += self.copies(restriction)
        return total

    def copies(self, restriction: int) -> int:
        """Return the successors that a restriction needs of its own, beside the single ones of others that fit it."""
        tables, above, role = self.tables, self.tables.above, self.tables.role[restriction]
        number = tables.number[restriction]
        for link in range(0, self.links.length(self.context) if number > 1 and tables.atom[restriction] else 0, LINK):
            other = self.links.get(self.context, link + 2)
            is_below = above.has(tables.role[other], above.seek(tables.role[other], role), role)
            if is_below and tables.number[other] == 1 and self.leads_to(link, tables.atom[restriction]):
                number -= 1
        return max(number, 0)

    def leads_to(self, link: int, atom: int) -> bool:
        """Tell whether the successor by a link of the context at hand has the atom."""
        successor = self.owner.items[self.links.get(self.context, link)]
        return self.seeds.labels.has(self.seed.items[successor], atom) or self.labels.has(successor, atom)

    def give_up(self) -> None:
        """Mark the context at hand as undecided. No clause reads that atom, so its successors stay as they are."""
        self.add(self.tables.undecided)
        self.store()
        self.linked.items[self.context] = self.labels.length(self.context)

    def contexts(self) -> int:
        return self.seed.size

    def rows(self, roots: int, wanted: memoryview) -> Stack:
        """Return the `wanted` atoms in the labels of the first contexts, each after the number of its context."""
        require(0 <= roots <= self.seed.size and len(wanted) == self.tables.atoms, "each atom has a mark")
        rows = Stack()
        for context in range(roots):
            self.load(context)
            for position in range(self.label.size):
                if wanted[self.label.items[position]]:
                    rows.push(context)
                    rows.push(self.label.items[position])
        return rows
