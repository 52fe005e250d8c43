"""The search for a model that has as many of some assumptions as it can.

Invariant: a choice is made only when nothing more follows without one, and a clash undoes only the latest choice that
it rests on. An assumption is IMPOSSIBLE only if a clash rests on nothing but it and its premise. The first assumption
is never POSTPONED, nor is the second if the first is its premise.

Denials of atoms, the *wishes*, share level 1, so they outrank every choice and one model can grant thousands. Any
other assumption has a level of its own, and its choices are made before the next object's assumptions.
"""

import numpy as np

from omqa.kernel.arrays import Stack, grown, zeros
from omqa.kernel.blocking import Blocking
from omqa.kernel.checks import require, require_literals, require_same_length, require_within
from omqa.kernel.codes import (
    ATOM,
    BLOCKING,
    BLOCKS,
    BOUND,
    CHILDREN,
    CHOSEN,
    DISJUNCTION,
    DONE,
    GROUP,
    IMPOSSIBLE,
    MERGER,
    MET,
    NEVER,
    NONE,
    PAUSED,
    PENDING,
    POSTPONED,
    REFUTED,
    ROOT,
)
from omqa.kernel.rules import Rules

SAVED = 6  # numbers for each level: the facts, objects and cells, the top choice, the next assumption, the cursor
RECALLED = 8
# A wish is postponed sooner than undo FAR facts for it; or NEAR, once PATIENCE times the model has been undone.
FAR, NEAR, PATIENCE = 30_000, 30, 2
NEAREST = 200


class Search(Blocking):
    def __init__(self, rules: Rules, constants: int, room: int) -> None:
        require(rules is not None and rules.constants <= constants, "the rules name only constants that exist")
        Blocking.__init__(self, rules, constants, room)
        self.failures = zeros(rules.atoms)
        self.levels, self.learned, self.nogood, self.kept = Stack(), Stack(), Stack(), Stack()
        # By assumption. `standing` is its level, if it has one of its own.
        self.about, self.literal, self.premise = Stack(), Stack(), Stack()
        self.outcome, self.standing = Stack(), Stack()
        self.wishes = Stack()  # the assumption of each
        self.recent = zeros(3 * RECALLED)  # the choices at which the latest clashes arose: kind, object, item
        self.next = self.turn = 0
        self.choosing = False
        self.undone = 0  # facts, since `begin`
        self.lowest = NEVER  # the least size of the trail, since the rules were adopted
        self.last = NONE  # the cell of the latest choice
        self.floor = NONE  # the choices up to this cell wait for the last assumption

    def state_facts(self, subjects: memoryview, labels: memoryview, targets: memoryview) -> None:
        self.check_facts(subjects, labels, targets)
        for row in range(len(subjects)):
            node = self.resolved(subjects[row])
            if targets[row] >= 0:
                self.connect(node, labels[row], self.resolved(targets[row]))
            elif targets[row] == ATOM:
                self.derive(node, labels[row])
            elif targets[row] == GROUP:
                self.enrol(node, labels[row])
            else:
                self.record(node, labels[row], targets[row])

    def check_facts(self, subjects: memoryview, labels: memoryview, targets: memoryview) -> None:
        """Check that each is an arc, a literal, a group or a restriction that is met, and about constants."""
        require_same_length(subjects, labels, targets)
        label, target = np.asarray(labels), np.asarray(targets)
        require_within(subjects, 0, self.hub, "constants")
        require_within(target, MET, self.hub, "constants")
        require_within(label[target >= 0], 0, self.rules.roles, "roles")
        require_literals(label[target == ATOM], self.rules.atoms)
        require_within(label[target == GROUP], 0, NEVER, "groups")
        require_within(label[target == MET], 0, len(self.rules.kind), "rules")
        require(not (target == BLOCKS).any(), "it finds the blockers itself")

    def adopt(self, rules: Rules, bodies: memoryview) -> None:
        """Rules with more Horn clauses, whose heads are new atoms. `bodies` marks each atom that those read."""
        require(rules is not None and rules.constants <= self.hub, "the rules name only constants that exist")
        before = self.rules
        require(len(bodies) == rules.atoms >= before.atoms, "the atoms stay, and each has a mark")
        require(rules.roles >= before.roles and rules.bodies.rows >= before.disjunctions, "roles and choices stay")
        require(np.array_equal(np.asarray(rules.kind)[: len(before.kind)], before.kind), "the rules keep their numbers")
        self.rules, self.failures, self.lowest = rules, grown(self.failures, rules.atoms), NEVER
        for fact in range(self.head):
            node, atom = self.subject[fact], self.label[fact]
            if self.target[fact] == ATOM and atom > 0 and bodies[atom] and self.is_alive(node):
                self.apply_clauses(fact, node, atom)
                self.send_all(fact, NEVER)
                self.touch(node)

    def begin(self, probes: int, nodes: memoryview, literals: memoryview, premises: memoryview) -> None:
        """The next objects are the probes, which exist once something is assumed."""
        require(not self.levels.size and probes >= 0, "a search is finished before the next begins")
        require_same_length(nodes, literals, premises)
        require_within(nodes, 0, self.nodes + probes, "objects")
        require_literals(literals, self.rules.atoms)
        require_within(premises, NONE, len(premises), "assumptions")
        for cell in range(0, self.cells.size, 4):
            if self.cells.items[cell] == BLOCKING:
                self.due[self.cells.items[cell + 1]] = cell
        self.save()
        self.cursor, self.undone = self.choice, 0
        for _ in range(probes):
            self.new_node(ROOT)
        self.first_wish, self.floor = self.size, self.choice
        for row in range(len(nodes)):
            self.push_assumption(nodes[row], literals[row], premises[row])
            node = self.resolved(nodes[row])
            self.forget_reasons()
            if self.has(node, -literals[row]) and self.level[self.find(node, -literals[row], ATOM)] == 0:
                self.outcome.items[row] = IMPOSSIBLE
            elif literals[row] < 0 and not self.has(node, literals[row]):
                wish = self.record(node, literals[row], ATOM)
                self.level[wish] = 1
                self.wishes.push(row)
                self.first_use.push(NEVER)
        self.save()

    def assume(self, constant: int, atom: int) -> None:
        """Add one positive assumption to the search that has begun."""
        require(self.levels.size, "a search has begun")
        require(0 <= constant < self.hub and 0 < atom < self.rules.atoms, "an assumption gives a constant an atom")
        self.push_assumption(constant, atom, NONE)

    def push_assumption(self, node: int, literal: int, premise: int) -> None:
        self.about.push(node)
        self.literal.push(literal)
        self.premise.push(premise)
        self.outcome.push(PENDING)
        self.standing.push(NONE)

    def first_fact(self, assumption: int) -> int:
        return self.levels.items[self.level_of(assumption) * SAVED]

    def level_of(self, assumption: int) -> int:
        """Return the decision level of a positive assumption that has been taken up."""
        require(0 <= assumption < self.standing.size, "the assumption exists")
        level = self.standing.items[assumption]
        require(0 <= level < self.levels.size // SAVED, "the assumption has a decision level")
        return level

    def reorder_choices(self, order: memoryview) -> None:
        """Put the choice that is at `order[i]` at position `i`. The last is made first."""
        cells = np.asarray(self.cells.items)[: self.cells.size].reshape(-1, 4)
        require(len(order) == len(cells), "each choice has a position")
        require_within(order, 0, len(cells), "positions")
        cells[:, :3] = cells[np.asarray(order), :3]

    def retract(self, assumptions: int) -> None:
        """Keeps so many. The others must be positive."""
        level = self.level_of(assumptions)
        require_within(np.asarray(self.literal.items)[assumptions : self.literal.size], 1, NEVER, "atoms")
        require_within(np.asarray(self.premise.items)[:assumptions], NONE, assumptions, "assumptions")
        self.about.size = self.literal.size = self.premise.size = assumptions
        self.outcome.size = self.standing.size = assumptions
        self.go_back(level)
        self.next = assumptions
        self.restore()

    def finish(self) -> None:
        """Back to before `begin`, but for what has turned out to be certain."""
        require(self.levels.size, "a search has begun")
        self.go_back(0)
        self.about.size = self.literal.size = self.premise.size = self.outcome.size = self.standing.size = 0
        self.levels.size = self.wishes.size = self.first_use.size = 0
        self.guessing = self.choosing = False
        self.restore()

    def run(self, steps: int) -> int:
        require(self.levels.size or not self.choosing, "a search has begun before it makes choices")
        for _ in range(steps):
            if self.clashes.size:
                clash = self.clashes.items[self.clashes.size - 1]
                if self.level[clash] == 0:
                    return REFUTED
                self.resolve(clash)
            elif self.head < self.size:
                self.head += 1
                self.apply(self.head - 1)
            elif self.changed.size:
                self.review(self.changed.pop())
            elif self.limits.size:
                rule = self.limits.pop()
                node = self.limits.pop()
                if self.is_active(node):
                    self.enforce(node, rule)
            elif self.witnesses.size:
                rule = self.witnesses.pop()
                node = self.witnesses.pop()
                if self.is_active(node):
                    self.meet(node, rule)
            elif self.outdated.size:
                node = self.outdated.pop()
                if node < 0:
                    self.release(~node)
                else:
                    self.check(node)
            elif self.next < self.about.size and (
                self.choice <= self.floor or self.premise.items[self.next] != NONE or not self.choosing
            ):
                self.take_up(self.next)
            elif self.choosing and self.choice != NONE:
                self.choose()
            else:
                return DONE
        return PAUSED

    def take_up(self, assumption: int) -> None:
        premise, literal = self.premise.items[assumption], self.literal.items[assumption]
        stands = premise == NONE or self.outcome.items[premise] == PENDING
        if literal > 0 and stands and self.outcome.items[assumption] == PENDING:
            self.guessing = False
            chosen, node = self.decide(assumption), self.about.items[assumption]
            self.standing.items[assumption] = self.level[chosen]
            if node >= self.constants and premise == NONE:  # a probe
                self.begin_object(node, chosen)
                self.because(chosen)
                self.derive(node, self.rules.individual)
            self.because(chosen)
            self.derive(self.resolved(node), literal)
        self.next = assumption + 1

    def choose(self) -> None:
        cell, self.guessing = self.choice, True
        kind, node, item = self.cells.items[cell], self.cells.items[cell + 1], self.cells.items[cell + 2]
        if kind == DISJUNCTION:
            if self.is_active(node) and self.choose_disjunct(node, item):
                self.last = cell
                return
        elif kind == BLOCKING:
            self.drop_choice()
            self.check(node)
            return
        elif self.is_active(node) and self.is_crowded(node, item):
            self.choose_merger()
            self.last = cell
            return
        self.drop_choice()

    def drop_choice(self) -> None:
        self.choice = self.cells.items[self.choice + 3]
        self.cursor = min(self.cursor, self.choice)

    def choose_disjunct(self, node: int, clause: int) -> bool:
        """Of the cheapest, the one that has failed least. False if the clause is satisfied."""
        heads, best, cost, left = self.rules.heads, NONE, 0, 0
        for entry in range(heads.start[clause], heads.start[clause + 1]):
            atom = heads.item[entry]
            if self.has(node, atom):
                return False
            if not self.has(node, -atom):
                left += 1
                own = NEVER if self.would_merge(node, atom) else heads.key[entry]
                if best == NONE or own < cost or (own == cost and self.failures[atom] < self.failures[best]):
                    best, cost = atom, own
        if left > 1:
            self.because(self.decide(NONE))
            self.derive(node, best)
            return True
        self.save()  # so that withdrawing a wish undoes no more than what cites it
        self.cite_body(clause, node, NEVER)
        for entry in range(heads.start[clause], heads.start[clause + 1]):
            if heads.item[entry] != best:
                self.because(self.find(node, -heads.item[entry], ATOM))
        if left:
            self.derive(node, best)
        else:
            self.fail()
        return True

    def would_merge(self, node: int, atom: int) -> bool:
        """Does the atom put a bound on it that its neighbours exceed? Mergers carry much along."""
        rules, checked = self.rules, NONE
        for entry in range(rules.sent.start[atom], rules.sent.start[atom + 1]):
            item = rules.sent.item[entry]
            if item < 0 and item != checked and not ~item & 1 and rules.kind[~item >> 1] == BOUND:
                self.gather(node, ~item >> 1, rules.number[~item >> 1] + 1)
                if self.counted.size > rules.number[~item >> 1]:
                    return True
                checked = item
        return False

    def choose_merger(self) -> None:
        """The newest neighbour first. Were older ones merged for it, new roots could arise for ever."""
        for first in range(self.counted.size):
            for second in range(self.counted.size - 1, first, -1):
                one, other = self.target[self.counted.items[first]], self.target[self.counted.items[second]]
                if not self.differ(one, other, False):
                    self.because(self.decide(NONE))
                    self.merge(one, other)
                    return

    def save(self) -> None:
        self.levels.push(self.size)
        self.levels.push(self.nodes)
        self.levels.push(self.cells.size)
        self.levels.push(self.choice)
        self.levels.push(self.next)
        self.levels.push(self.cursor)

    def decide(self, assumption: int) -> int:
        """Opens a level. What is decided must be the next fact."""
        self.save()
        level = self.levels.size // SAVED - 1
        chosen = self.record(level, assumption, CHOSEN)
        self.level[chosen] = level
        return chosen

    def resolve(self, clash: int) -> None:
        level = self.level[clash]
        chosen = self.levels.items[level * SAVED]
        if level == 1 or self.label[chosen] != NONE:
            self.blame(clash, self.last_assumed(clash))
            return
        far = self.size - chosen > FAR
        if far or (self.size - chosen > NEAR and self.undone > PATIENCE * self.size):
            fact = self.used_last(clash, 0 if far else chosen)
            if fact != NONE:  # a later model, which starts with that wish, has less to undo for it
                self.blame(clash, fact)
                return
        self.trace(clash, chosen)
        node, label, target = self.subject[chosen + 1], self.label[chosen + 1], self.target[chosen + 1]
        self.remember()
        self.go_back(level)
        self.recall()
        if target == ATOM:
            self.failures[label] += 1
            self.learn(node, -label, ATOM)
            self.learn_for_siblings(node, -label)
        else:
            self.groups -= 1
            self.learn(node, self.groups, GROUP)
            self.learn(target, self.groups, GROUP)
        self.restore()

    def remember(self) -> None:
        if not 0 <= self.last < self.cells.size:
            return
        kind, node, item = self.cells.items[self.last], self.cells.items[self.last + 1], self.cells.items[self.last + 2]
        for at in range(0, 3 * RECALLED, 3):
            if self.recent[at] == kind and self.recent[at + 1] == node and self.recent[at + 2] == item:
                return
        self.turn = (self.turn + 3) % (3 * RECALLED)
        self.recent[self.turn], self.recent[self.turn + 1], self.recent[self.turn + 2] = kind, node, item

    def recall(self) -> None:
        """The choices that ended in a clash go before those that merely came first, or all of these would be tried."""
        for step in range(3, 3 * RECALLED + 3, 3):
            at = (self.turn + step) % (3 * RECALLED)
            kind, node, item = self.recent[at], self.recent[at + 1], self.recent[at + 2]
            if node < self.nodes and (
                self.cite_body(item, node, NEVER)
                if kind == DISJUNCTION
                else kind == MERGER and self.has(node, self.rules.trigger[item])
            ):
                self.forget_reasons()
                self.postpone(kind, node, item)

    def trace(self, clash: int, first: int) -> None:
        """Fills `nogood` with the facts before `first` that the clash rests on, or else with the choices."""
        self.stamp += 1
        self.nogood.size = self.walk.size = 0
        self.walk.push(clash)
        while self.walk.size:
            fact = self.walk.pop()
            self.wasted += 1
            if self.seen[fact] != self.stamp and not (self.is_ground(fact) if first else self.level[fact] == 0):
                self.seen[fact] = self.stamp
                if fact < first if first else self.target[fact] == CHOSEN or self.is_wish(fact):
                    self.nogood.push(fact)
                else:
                    self.walk_on(fact)

    def learn(self, node: int, label: int, target: int) -> None:
        """From the nogood, unless it is known."""
        if self.find(node, label, target) >= 0:
            return
        for position in range(self.nogood.size):
            self.because(self.nogood.items[position])
        self.learned.push(self.size)
        if target == ATOM:
            self.derive(node, label)
        else:
            self.enrol(node, label)

    def learn_for_siblings(self, node: int, literal: int) -> None:
        """A nogood holds of any objects. So children that are alike fail alike, and their orders are not all tried."""
        fact = self.newest(self.parent[node], CHILDREN) if self.parent[node] >= 0 else NONE
        while fact >= 0:
            sibling, fact = self.target[fact], self.link[fact]
            if self.is_alive(sibling) and self.differ(node, sibling, False) and not self.has(sibling, literal):
                position = 0
                while position < self.nogood.size and self.cite_swapped(self.nogood.items[position], node, sibling):
                    position += 1
                if position == self.nogood.size:
                    self.learned.push(self.size)
                    self.derive(sibling, literal)
                else:
                    self.forget_reasons()

    def cite_swapped(self, fact: int, one: int, other: int) -> bool:
        subject, target = self.subject[fact], self.target[fact]
        subject = other if subject == one else one if subject == other else subject
        target = other if target == one else one if target == other else target
        swapped = self.find(subject, self.label[fact], target)
        self.because(swapped)
        return swapped >= 0

    def last_assumed(self, clash: int) -> int:
        """The fact of the last assumption that the clash rests on. It leaves all its choices in `nogood`."""
        self.trace(clash, 0)
        last = fact = NONE
        for position in range(self.nogood.size):
            assumption = self.assumption_of(self.nogood.items[position])
            if assumption > last:
                last, fact = assumption, self.nogood.items[position]
        return fact

    def used_last(self, clash: int, since: int) -> int:
        """Of the wishes that the clash rests on and that may be postponed, the one first cited last, after `since`."""
        self.trace(clash, 0)
        found = NONE
        for position in range(self.nogood.size):
            fact = self.nogood.items[position]
            used = self.first_use.items[fact - self.first_wish] if self.is_wish(fact) else NONE
            if used > since and self.assumption_of(fact) > 1:
                found, since = fact, used
        return found

    def blame(self, clash: int, fact: int) -> None:
        """Gives up the assumption that made this fact."""
        victim = self.assumption_of(fact)
        outcome, premise = IMPOSSIBLE, self.premise.items[victim]
        for position in range(self.nogood.size):
            assumption = self.assumption_of(self.nogood.items[position])
            if assumption == NONE or (assumption != victim and assumption != premise):
                outcome = POSTPONED
        self.outcome.items[victim] = outcome
        if self.target[fact] == CHOSEN:
            self.go_back(self.level[fact])
            self.restore()
            return
        node, atom, used = self.subject[fact], -self.label[fact], self.first_use.items[fact - self.first_wish]
        self.withdraw(fact)
        if used == clash:
            self.clashes.pop()
        else:
            level = self.levels.size // SAVED - 1
            while self.levels.items[level * SAVED] > used:
                level -= 1
            self.go_back(level)
        if outcome == IMPOSSIBLE and self.nogood.size == 1 and node < self.constants and self.is_alive(node):
            self.nogood.size = 0
            self.learn(node, atom, ATOM)
        self.restore()

    def assumption_of(self, fact: int) -> int:
        return self.label[fact] if self.target[fact] == CHOSEN else self.wishes.items[fact - self.first_wish]

    def go_back(self, level: int) -> None:
        """To just before the level's choice. What was learned since is `kept`, if its reasons stay."""
        at = level * SAVED
        size, nodes = self.levels.items[at], self.levels.items[at + 1]
        while self.learned.size and self.learned.items[self.learned.size - 1] >= size:
            self.keep(self.learned.pop(), size, nodes)
        while self.changed.size:
            self.touched[self.changed.pop()] = False
        while self.outdated.size:
            node = self.outdated.pop()
            if node < 0:
                self.stale[~node] = False
        self.undone += self.size - size
        self.cut(size, nodes)
        self.lowest = min(self.lowest, size)
        self.head, self.limits.size, self.witnesses.size = size, 0, 0
        self.cells.size, self.choice = self.levels.items[at + 2], self.levels.items[at + 3]
        self.next, self.cursor, self.levels.size = self.levels.items[at + 4], self.levels.items[at + 5], at + SAVED

    def keep(self, fact: int, size: int, nodes: int) -> None:
        if self.subject[fact] >= nodes:
            return
        before = self.kept.size
        for position in range(self.start[fact], self.start[fact if self.is_ground(fact) else fact + 1]):
            reason = self.reasons.items[position]
            if reason >= size or self.is_withdrawn(reason):
                self.kept.size = before
                return
            self.kept.push(reason)
        self.kept.push(self.kept.size - before)
        self.kept.push(self.subject[fact])
        self.kept.push(self.label[fact])
        self.kept.push(self.target[fact])

    def restore(self) -> None:
        while self.kept.size:
            target = self.kept.pop()
            label = self.kept.pop()
            node = self.kept.pop()
            self.nogood.size = 0
            for _ in range(self.kept.pop()):
                self.nogood.push(self.kept.pop())
            self.learn(node, label, target)

    def having(self, nodes: memoryview, atoms: memoryview) -> memoryview:
        require_same_length(nodes, atoms)
        require_within(nodes, 0, self.nodes, "objects")
        found = zeros(len(nodes))
        for row in range(len(nodes)):
            found[row] = self.has(nodes[row], atoms[row])
        return found

    def culprits(self) -> memoryview:
        """After a refutation, the objects of some facts that it rests on, the nearest first."""
        require(self.clashes.size, "there is a clash")
        self.walk.size = 0
        self.walk_on(self.clashes.items[self.clashes.size - 1])
        found = zeros(NEAREST)
        for row in range(NEAREST):
            found[row] = NONE
            if row < self.walk.size:
                found[row] = self.subject[self.walk.items[row]]
                self.walk_on(self.walk.items[row])
        return found

    def sole(self, first: int) -> memoryview:
        """For each fact from this one on, whether it rests on the choice of its level and no other."""
        require(0 <= first <= self.size, "the fact is on the trail")
        found = zeros(self.size - first)
        for fact in range(first, self.size):
            found[fact - first] = not self.is_wish(fact)
            for position in range(self.start[fact], self.start[fact + 1]):
                reason = self.reasons.items[position]
                if self.level[reason] and (
                    reason < first or self.level[reason] != self.level[fact] or not found[reason - first]
                ):
                    found[fact - first] = False
        return found
