"""The third stage of saturation: disjunctions and at-most restrictions, and a model where one is easily had.

What all the satisfiable disjuncts of a clause lead to is added to a label. Until `choose` is called, each label is thus
still a lower bound. Then one disjunct of each open clause is taken, `merge` lets a successor stand in for another where
they are too many, and `check` counts the neighbours against the at-most restrictions.

Invariant: after those, a context with neither `clash` nor `undecided` unravels along its links into a tree, which is a
model of the clauses. So its label is an upper bound.
"""

from omqa.kernel.arrays import Stack, zeros
from omqa.kernel.checks import require
from omqa.kernel.codes import LINK, NEVER, NONE
from omqa.kernel.contexts import Contexts, SeedContexts
from omqa.kernel.lists import Lists
from omqa.kernel.refinement import RefinedContexts

PER_PENALTY = 1 << 12  # what a unit of penalty adds to the cost of a disjunct, which is in atoms
MAX_PENALTY = 1 << 16


class Lookahead(Contexts):
    """The label of a successor that a disjunct would bring, which is worked out without making its context."""

    def __init__(self, seeds: SeedContexts) -> None:
        self.seeds = seeds
        Contexts.__init__(self, self.seeds.tables)

    def trigger(self, restriction: int) -> None:
        self.add_list(self.seeds.messages, restriction, 0)

    def clashes(self, seed: int, atoms: Stack) -> bool:
        self.stamp += 1
        self.label.size = 0
        self.add_list(self.seeds.labels, seed, 0)
        closed = self.label.size
        for position in range(atoms.size):
            self.add(atoms.items[position])
        self.close(closed)
        return self.has(self.tables.clash)


class Unfolding(RefinedContexts):
    """Refined contexts that reason by cases, and are then made into models."""

    def __init__(self, seeds: SeedContexts, roots: memoryview, penalty: memoryview, crowding: int) -> None:
        """A model avoids the atoms that have a high `penalty`.

        `crowding` is the penalty of a disjunct for which successors must be merged. With 0, none such is taken.
        """
        RefinedContexts.__init__(self, seeds, roots)
        require(len(penalty) == self.tables.atoms, "each atom has a penalty")
        self.penalty, self.crowding, self.chosen = penalty, crowding, zeros(self.tables.atoms)
        self.lookahead = Lookahead(seeds)
        self.open, self.clauses, self.common, self.costs = [Stack() for _ in range(4)]
        self.full = Lists()  # by context: the at-most restrictions that leave no room for a parent
        self.merged = Lists()  # by context: pairs of a restriction and an atom that its successors take on
        self.counted, self.copies = Stack(), Stack()  # links of the context at hand, and the successors by each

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

    def dooms_a_successor(self, first: int) -> bool:
        """Tell whether the atoms from this position on ask for an unsatisfiable successor, or make one so."""
        down, restrictions, role = self.tables.down, self.tables.restrictions, self.tables.role
        sends = asks = False
        for position in range(first, self.label.size):
            atom = self.label.items[position]
            sends = sends or down.start[atom] < down.start[atom + 1]
            asks = asks or restrictions.start[atom] < restrictions.start[atom + 1]
        if not sends and not asks:
            return False
        self.gather_senders()
        for position in range(0 if sends else first, self.label.size):
            atom = self.label.items[position]
            for entry in range(restrictions.start[atom], restrictions.start[atom + 1]):
                restriction = restrictions.item[entry]
                if position >= first or self.sends_by(role[restriction], first):
                    self.gather_sent(role[restriction])
                    if self.lookahead.clashes(self.tables.seed[restriction], self.sent):
                        return True
        return False

    def sends_by(self, role: int, first: int) -> bool:
        """Tell whether one of the atoms from this position on gives something to a successor by the role."""
        down = self.tables.down
        for position in range(first, self.label.size):
            if down.has(self.label.items[position], down.seek(self.label.items[position], role), role):
                return True
        return False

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
        """Take the cheapest one that leaves the successors satisfiable."""
        heads, first = self.tables.heads, self.tables.heads.start[clause]
        self.costs.size = 0
        for entry in range(first, heads.start[clause + 1]):
            self.costs.push(self.cost(heads.item[entry]))
        while True:
            best = 0
            for position in range(self.costs.size):
                if self.costs.items[position] < self.costs.items[best]:
                    best = position
            atom = self.tables.undecided if self.costs.items[best] == NEVER else heads.item[first + best]
            size = self.suppose(atom)
            if atom == self.tables.undecided or not self.dooms_a_successor(size):
                self.chosen[atom] = 1
                return
            self.take_back(size)
            self.costs.items[best] = NEVER

    def cost(self, atom: int) -> int:
        """Rank a disjunct by the highest penalty among its consequences, and then by their number."""
        size, penalty = self.suppose(atom), 0
        for position in range(size, self.label.size):
            penalty = max(penalty, self.penalty[self.label.items[position]])
        fails = self.has(self.tables.clash) or self.has(self.tables.undecided)
        if not fails and self.is_crowded(size):
            fails, penalty = not self.crowding, max(penalty, self.crowding)
        cost = PER_PENALTY * min(penalty, MAX_PENALTY) + self.label.size - size
        self.take_back(size)
        return NEVER if fails else cost

    # The at-most restrictions.

    def merge(self, first: int, stop: int) -> bool:
        """Merge two successors in each of these contexts that has too many. Tell whether there was any such pair."""
        limits, any_merged = self.tables.limits, False
        require(first >= 0 and stop <= self.seed.size, "the contexts exist")
        while self.merged.size.size < stop:
            self.merged.new()
        for context in range(first, stop):
            self.load(context)
            is_done = self.has(self.tables.clash) or self.has(self.tables.undecided)
            for position in range(self.label.size):
                atom = self.label.items[position]
                for entry in range(limits.start[atom], limits.start[atom + 1]):
                    if not is_done and self.merge_under(limits.item[entry]):
                        is_done = any_merged = True
                        self.linked.items[context] = NONE
                        self.await_linking(context)
        return any_merged

    def merge_under(self, limit: int) -> bool:
        """If the limit is exceeded, give the successors by one link the filler of a later one, to fit both."""
        tables = self.tables
        if self.count(limit) <= tables.most[limit]:
            return False
        self.gather_senders()
        for later in range(self.counted.size - 1, 0, -1):
            atom = tables.atom[self.restriction_at(later)]
            for earlier in range(later if atom and self.adds_to(later, limit) else 0):
                restriction = self.restriction_at(earlier)
                if (
                    self.adds_to(earlier, limit)
                    and self.has_role_of(earlier, later)
                    and not self.leads_to(self.counted.items[earlier], atom)
                ):
                    self.gather_sent(tables.role[restriction])
                    self.send_merged(restriction)
                    self.send(atom)
                    if not self.lookahead.clashes(tables.seed[restriction], self.sent):
                        self.merged.append(self.context, restriction)
                        self.merged.append(self.context, atom)
                        return True
        return False

    def send_merged(self, restriction: int) -> None:
        for position in range(0, self.merged.length(self.context) if self.context < self.merged.size.size else 0, 2):
            if self.merged.get(self.context, position) == restriction:
                self.send(self.merged.get(self.context, position + 1))

    def send(self, atom: int) -> None:
        for position in range(self.sent.size):
            if self.sent.items[position] == atom:
                return
        self.sent.push(atom)

    def check(self, first: int, stop: int, unsafe: memoryview) -> None:
        """Mark as undecided those of these contexts that have too many successors, or one by an `unsafe` role."""
        tables = self.tables
        require(first >= 0 and stop <= self.seed.size and len(unsafe) == tables.above.rows, "the contexts exist")
        while self.full.size.size < self.seed.size:
            self.full.new()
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
        require(first >= 0 and stop <= self.seed.size == self.full.size.size, "the contexts have been checked")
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
        """Return the successors of the context at hand that an at-most restriction counts.

        It fills `counted` with the links by a counted role, those of single successors first, and `copies` with the
        successors that each needs beside those by earlier links that fit it. That number is the same for every limit.
        """
        tables, total = self.tables, 0
        self.counted.size = self.copies.size = 0
        for are_several in range(2):
            for link in range(0, self.links.length(self.context), LINK):
                restriction = self.links.get(self.context, link + 2)
                if (tables.number[restriction] > 1) == are_several and self.counts(limit, 2 * tables.role[restriction]):
                    self.counted.push(link)
        for later in range(self.counted.size):
            number, atom = tables.number[self.restriction_at(later)], tables.atom[self.restriction_at(later)]
            for earlier in range(later if atom else 0):
                if number > 0 and self.has_role_of(earlier, later) and self.leads_to(self.counted.items[earlier], atom):
                    number -= self.copies.items[earlier]
            self.copies.push(max(number, 0))
            if self.adds_to(later, limit):
                total += number
        return total

    def restriction_at(self, position: int) -> int:
        """Return the restriction of one of the `counted` links."""
        return self.links.get(self.context, self.counted.items[position] + 2)

    def adds_to(self, position: int, limit: int) -> bool:
        """Tell whether one of the `counted` links has successors of its own that the at-most restriction counts."""
        return self.copies.items[position] > 0 and self.leads_to(
            self.counted.items[position], self.tables.filler[limit]
        )

    def has_role_of(self, position: int, other: int) -> bool:
        """Tell whether the role of one of the `counted` links is below that of another."""
        above, role = self.tables.above, self.tables.role[self.restriction_at(position)]
        wanted = self.tables.role[self.restriction_at(other)]
        return above.has(role, above.seek(role, wanted), wanted)

    def leads_to(self, link: int, atom: int) -> bool:
        """Tell whether the successor by a link of the context at hand has the atom."""
        successor = self.owner.items[self.links.get(self.context, link)]
        return self.seeds.labels.has(self.seed.items[successor], atom) or self.labels.has(successor, atom)

    def give_up(self) -> None:
        """Mark the context at hand as undecided. No clause reads that atom, so its successors stay as they are."""
        self.add(self.tables.undecided)
        self.store()
        self.linked.items[self.context] = self.labels.length(self.context)
