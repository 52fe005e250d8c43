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
    AT_MOST,
    ATOM,
    BLOCKING,
    BLOCKS,
    CHILDREN,
    DECISION,
    DISJUNCTION,
    DONE,
    FAILED,
    GROUP,
    MERGE,
    NEVER,
    NONE,
    PAUSED,
    PENDING,
    POSTPONED,
    ROOT,
    SATISFIED,
    UNSATISFIABLE,
)
from omqa.kernel.rules import RuleTables

LEVEL_FIELDS = (
    6  # numbers for each level: the facts, objects and cells, the top choice, the next assumption, the cursor
)
RECALLED = 8
# A wish is postponed sooner than undo FAR facts for it; or NEAR, once PATIENCE times the model has been undone.
FAR, NEAR, PATIENCE = 30_000, 30, 2
CONFLICT_NODES = 200


class ModelSearch(Blocking):
    def __init__(self, rules: RuleTables, constants: int, room: int) -> None:
        require(rules is not None and rules.constants <= constants, "the rules name only constants that exist")
        Blocking.__init__(self, rules, constants, room)
        self.failures = zeros(rules.atoms)
        self.levels, self.learned, self.nogood, self.kept = Stack(), Stack(), Stack(), Stack()
        # By assumption. `standing` is its level, if it has one of its own.
        self.assumed_node, self.literal, self.premise = Stack(), Stack(), Stack()
        self.outcome, self.assumption_level = Stack(), Stack()
        self.negatives = Stack()  # the assumption of each
        self.recent = zeros(3 * RECALLED)  # the choices at which the latest clashes arose: kind, object, item
        self.next_assumption = self.turn = 0
        self.branching = False
        self.undone = 0  # facts, since `begin`
        self.lowest = NEVER  # the least size of the trail, since the rules were adopted
        self.last_cell = NONE  # the cell of the latest choice
        self.floor = NONE  # the choices up to this cell wait for the last assumption

    def state_facts(self, subjects: memoryview, labels: memoryview, targets: memoryview) -> None:
        self.check_facts(subjects, labels, targets)
        for row in range(len(subjects)):
            node = self.representative(subjects[row])
            if targets[row] >= 0:
                self.connect(node, labels[row], self.representative(targets[row]))
            elif targets[row] == ATOM:
                self.derive(node, labels[row])
            elif targets[row] == GROUP:
                self.add_to_group(node, labels[row])
            else:
                self.record(node, labels[row], targets[row])

    def check_facts(self, subjects: memoryview, labels: memoryview, targets: memoryview) -> None:
        """Check that each is an arc, a literal, a group or a restriction that is met, and about constants."""
        require_same_length(subjects, labels, targets)
        label, target = np.asarray(labels), np.asarray(targets)
        require_within(subjects, 0, self.global_node, "constants")
        require_within(target, SATISFIED, self.global_node, "constants")
        require_within(label[target >= 0], 0, self.rules.roles, "roles")
        require_literals(label[target == ATOM], self.rules.atoms)
        require_within(label[target == GROUP], 0, NEVER, "groups")
        require_within(label[target == SATISFIED], 0, len(self.rules.kind), "rules")
        require(not (target == BLOCKS).any(), "it finds the blockers itself")

    def adopt(self, rules: RuleTables, bodies: memoryview) -> None:
        """Rules with more Horn clauses, whose heads are new atoms. `bodies` marks each atom that those read."""
        require(rules is not None and rules.constants <= self.global_node, "the rules name only constants that exist")
        before = self.rules
        require(len(bodies) == rules.atoms >= before.atoms, "the atoms stay, and each has a mark")
        require(rules.roles >= before.roles and rules.bodies.rows >= before.disjunctions, "roles and choices stay")
        require(np.array_equal(np.asarray(rules.kind)[: len(before.kind)], before.kind), "the rules keep their numbers")
        self.rules, self.failures, self.lowest = rules, grown(self.failures, rules.atoms), NEVER
        for entry in range(self.propagated):
            node, atom = self.subject[entry], self.label[entry]
            if self.target[entry] == ATOM and atom > 0 and bodies[atom] and self.is_alive(node):
                self.apply_clauses(entry, node, atom)
                self.propagate_along_all(entry, NEVER)
                self.touch(node)

    def begin(self, probes: int, nodes: memoryview, literals: memoryview, premises: memoryview) -> None:
        """The next objects are the probes, which exist once something is assumed."""
        require(not self.levels.size and probes >= 0, "a search is finished before the next begins")
        require_same_length(nodes, literals, premises)
        require_within(nodes, 0, self.nodes + probes, "objects")
        require_literals(literals, self.rules.atoms)
        require_within(premises, NONE, len(premises), "assumptions")
        for cell in range(0, self.agenda.size, 4):
            if self.agenda.items[cell] == BLOCKING:
                self.due[self.agenda.items[cell + 1]] = cell
        self.open_level()
        self.cursor, self.undone = self.top_cell, 0
        for _ in range(probes):
            self.new_node(ROOT)
        self.first_negative, self.floor = self.size, self.top_cell
        for row in range(len(nodes)):
            self.push_assumption(nodes[row], literals[row], premises[row])
            node = self.representative(nodes[row])
            self.drop_dependencies()
            if self.has(node, -literals[row]) and self.level[self.find(node, -literals[row], ATOM)] == 0:
                self.outcome.items[row] = FAILED
            elif literals[row] < 0 and not self.has(node, literals[row]):
                negative = self.record(node, literals[row], ATOM)
                self.level[negative] = 1
                self.negatives.push(row)
                self.first_use.push(NEVER)
        self.open_level()

    def assume(self, constant: int, atom: int) -> None:
        """Add one positive assumption to the search that has begun."""
        require(self.levels.size, "a search has begun")
        require(
            0 <= constant < self.global_node and 0 < atom < self.rules.atoms, "an assumption gives a constant an atom"
        )
        self.push_assumption(constant, atom, NONE)

    def push_assumption(self, node: int, literal: int, premise: int) -> None:
        self.assumed_node.push(node)
        self.literal.push(literal)
        self.premise.push(premise)
        self.outcome.push(PENDING)
        self.assumption_level.push(NONE)

    def first_entry(self, assumption: int) -> int:
        return self.levels.items[self.level_of(assumption) * LEVEL_FIELDS]

    def level_of(self, assumption: int) -> int:
        """Return the decision level of a positive assumption that has been taken up."""
        require(0 <= assumption < self.assumption_level.size, "the assumption exists")
        level = self.assumption_level.items[assumption]
        require(0 <= level < self.levels.size // LEVEL_FIELDS, "the assumption has a decision level")
        return level

    def reorder_agenda(self, order: memoryview) -> None:
        """Put the choice that is at `order[i]` at position `i`. The last is made first."""
        agenda = np.asarray(self.agenda.items)[: self.agenda.size].reshape(-1, 4)
        require(len(order) == len(agenda), "each choice has a position")
        require_within(order, 0, len(agenda), "positions")
        agenda[:, :3] = agenda[np.asarray(order), :3]

    def retract(self, assumptions: int) -> None:
        """Keeps so many. The others must be positive."""
        level = self.level_of(assumptions)
        require_within(np.asarray(self.literal.items)[assumptions : self.literal.size], 1, NEVER, "atoms")
        require_within(np.asarray(self.premise.items)[:assumptions], NONE, assumptions, "assumptions")
        self.assumed_node.size = self.literal.size = self.premise.size = assumptions
        self.outcome.size = self.assumption_level.size = assumptions
        self.backjump(level)
        self.next_assumption = assumptions
        self.restore_learned()

    def finish(self) -> None:
        """Back to before `begin`, but for what has turned out to be certain."""
        require(self.levels.size, "a search has begun")
        self.backjump(0)
        self.assumed_node.size = self.literal.size = self.premise.size = self.outcome.size = (
            self.assumption_level.size
        ) = 0
        self.levels.size = self.negatives.size = self.first_use.size = 0
        self.guessing = self.branching = False
        self.restore_learned()

    def run(self, steps: int) -> int:
        require(self.levels.size or not self.branching, "a search has begun before it makes choices")
        for _ in range(steps):
            if self.clashes.size:
                clash = self.clashes.items[self.clashes.size - 1]
                if self.level[clash] == 0:
                    return UNSATISFIABLE
                self.analyze(clash)
            elif self.propagated < self.size:
                self.propagated += 1
                self.apply(self.propagated - 1)
            elif self.changed.size:
                self.review(self.changed.pop())
            elif self.pending_at_most.size:
                rule = self.pending_at_most.pop()
                node = self.pending_at_most.pop()
                if self.is_active(node):
                    self.apply_at_most_or_key(node, rule)
            elif self.pending_existentials.size:
                rule = self.pending_existentials.pop()
                node = self.pending_existentials.pop()
                if self.is_active(node):
                    self.apply_existential(node, rule)
            elif self.outdated.size:
                node = self.outdated.pop()
                if node < 0:
                    self.release(~node)
                else:
                    self.check_blocking(node)
            elif self.next_assumption < self.assumed_node.size and (
                self.top_cell <= self.floor or self.premise.items[self.next_assumption] != NONE or not self.branching
            ):
                self.decide_assumption(self.next_assumption)
            elif self.branching and self.top_cell != NONE:
                self.branch()
            else:
                return DONE
        return PAUSED

    def decide_assumption(self, assumption: int) -> None:
        premise, literal = self.premise.items[assumption], self.literal.items[assumption]
        stands = premise == NONE or self.outcome.items[premise] == PENDING
        if literal > 0 and stands and self.outcome.items[assumption] == PENDING:
            self.guessing = False
            decision, node = self.decide(assumption), self.assumed_node.items[assumption]
            self.assumption_level.items[assumption] = self.level[decision]
            if node >= self.constants and premise == NONE:  # a probe
                self.begin_node(node, decision)
                self.depend_on(decision)
                self.derive(node, self.rules.individual)
            self.depend_on(decision)
            self.derive(self.representative(node), literal)
        self.next_assumption = assumption + 1

    def branch(self) -> None:
        cell, self.guessing = self.top_cell, True
        kind, node, item = self.agenda.items[cell], self.agenda.items[cell + 1], self.agenda.items[cell + 2]
        if kind == DISJUNCTION:
            if self.is_active(node) and self.branch_on_disjunction(node, item):
                self.last_cell = cell
                return
        elif kind == BLOCKING:
            self.pop_agenda()
            self.check_blocking(node)
            return
        elif self.is_active(node) and self.apply_at_most(node, item):
            self.branch_on_merge()
            self.last_cell = cell
            return
        self.pop_agenda()

    def pop_agenda(self) -> None:
        self.top_cell = self.agenda.items[self.top_cell + 3]
        self.cursor = min(self.cursor, self.top_cell)

    def branch_on_disjunction(self, node: int, clause: int) -> bool:
        """Of the cheapest, the one that has failed least. False if the clause is satisfied."""
        heads, best, cost, left = self.rules.heads, NONE, 0, 0
        for index in range(heads.start[clause], heads.start[clause + 1]):
            atom = heads.item[index]
            if self.has(node, atom):
                return False
            if not self.has(node, -atom):
                left += 1
                atom_cost = NEVER if self.would_merge(node, atom) else heads.key[index]
                if (
                    best == NONE
                    or atom_cost < cost
                    or (atom_cost == cost and self.failures[atom] < self.failures[best])
                ):
                    best, cost = atom, atom_cost
        if left > 1:
            self.depend_on(self.decide(NONE))
            self.derive(node, best)
            return True
        self.open_level()  # so that withdrawing a wish undoes no more than what cites it
        self.depend_on_body(clause, node, NEVER)
        for index in range(heads.start[clause], heads.start[clause + 1]):
            if heads.item[index] != best:
                self.depend_on(self.find(node, -heads.item[index], ATOM))
        if left:
            self.derive(node, best)
        else:
            self.record_clash()
        return True

    def would_merge(self, node: int, atom: int) -> bool:
        """Does the atom put a bound on it that its neighbours exceed? Mergers carry much along."""
        rules, checked = self.rules, NONE
        for index in range(rules.arc_index.start[atom], rules.arc_index.start[atom + 1]):
            item = rules.arc_index.item[index]
            if item < 0 and item != checked and not ~item & 1 and rules.kind[~item >> 1] == AT_MOST:
                self.gather(node, ~item >> 1, rules.number[~item >> 1] + 1)
                if self.counted.size > rules.number[~item >> 1]:
                    return True
                checked = item
        return False

    def branch_on_merge(self) -> None:
        """The newest neighbour first. Were older ones merged for it, new roots could arise for ever."""
        for first in range(self.counted.size):
            for second in range(self.counted.size - 1, first, -1):
                one, other = self.target[self.counted.items[first]], self.target[self.counted.items[second]]
                if not self.differ(one, other, False):
                    self.depend_on(self.decide(NONE))
                    self.merge(one, other)
                    return

    def open_level(self) -> None:
        self.levels.push(self.size)
        self.levels.push(self.nodes)
        self.levels.push(self.agenda.size)
        self.levels.push(self.top_cell)
        self.levels.push(self.next_assumption)
        self.levels.push(self.cursor)

    def decide(self, assumption: int) -> int:
        """Opens a level. What is decided must be the next fact."""
        self.open_level()
        level = self.levels.size // LEVEL_FIELDS - 1
        decision = self.record(level, assumption, DECISION)
        self.level[decision] = level
        return decision

    def analyze(self, clash: int) -> None:
        level = self.level[clash]
        decision = self.levels.items[level * LEVEL_FIELDS]
        if level == 1 or self.label[decision] != NONE:
            self.fail_assumption(clash, self.last_assumed(clash))
            return
        far = self.size - decision > FAR
        if far or (self.size - decision > NEAR and self.undone > PATIENCE * self.size):
            entry = self.used_last(clash, 0 if far else decision)
            if entry != NONE:  # a later model, which starts with that wish, has less to undo for it
                self.fail_assumption(clash, entry)
                return
        self.collect_nogood(clash, decision)
        node, label, target = self.subject[decision + 1], self.label[decision + 1], self.target[decision + 1]
        self.remember_conflict()
        self.backjump(level)
        self.recall_conflicts()
        if target == ATOM:
            self.failures[label] += 1
            self.learn(node, -label, ATOM)
            self.learn_for_siblings(node, -label)
        else:
            self.groups -= 1
            self.learn(node, self.groups, GROUP)
            self.learn(target, self.groups, GROUP)
        self.restore_learned()

    def remember_conflict(self) -> None:
        if not 0 <= self.last_cell < self.agenda.size:
            return
        kind, node, item = (
            self.agenda.items[self.last_cell],
            self.agenda.items[self.last_cell + 1],
            self.agenda.items[self.last_cell + 2],
        )
        for at in range(0, 3 * RECALLED, 3):
            if self.recent[at] == kind and self.recent[at + 1] == node and self.recent[at + 2] == item:
                return
        self.turn = (self.turn + 3) % (3 * RECALLED)
        self.recent[self.turn], self.recent[self.turn + 1], self.recent[self.turn + 2] = kind, node, item

    def recall_conflicts(self) -> None:
        """The choices that ended in a clash go before those that merely came first, or all of these would be tried."""
        for step in range(3, 3 * RECALLED + 3, 3):
            at = (self.turn + step) % (3 * RECALLED)
            kind, node, item = self.recent[at], self.recent[at + 1], self.recent[at + 2]
            if node < self.nodes and (
                self.depend_on_body(item, node, NEVER)
                if kind == DISJUNCTION
                else kind == MERGE and self.has(node, self.rules.trigger[item])
            ):
                self.drop_dependencies()
                self.push_agenda(kind, node, item)

    def collect_nogood(self, clash: int, first: int) -> None:
        """Fills `nogood` with the facts before `first` that the clash rests on, or else with the choices."""
        self.stamp += 1
        self.nogood.size = self.walk.size = 0
        self.walk.push(clash)
        while self.walk.size:
            entry = self.walk.pop()
            self.wasted += 1
            if self.seen[entry] != self.stamp and not (self.is_ground(entry) if first else self.level[entry] == 0):
                self.seen[entry] = self.stamp
                if entry < first if first else self.target[entry] == DECISION or self.is_negative_assumption(entry):
                    self.nogood.push(entry)
                else:
                    self.push_dependencies(entry)

    def learn(self, node: int, label: int, target: int) -> None:
        """From the nogood, unless it is known."""
        if self.find(node, label, target) >= 0:
            return
        for position in range(self.nogood.size):
            self.depend_on(self.nogood.items[position])
        self.learned.push(self.size)
        if target == ATOM:
            self.derive(node, label)
        else:
            self.add_to_group(node, label)

    def learn_for_siblings(self, node: int, literal: int) -> None:
        """A nogood holds of any objects. So children that are alike fail alike, and their orders are not all tried."""
        entry = self.newest(self.parent[node], CHILDREN) if self.parent[node] >= 0 else NONE
        while entry >= 0:
            sibling, entry = self.target[entry], self.link[entry]
            if self.is_alive(sibling) and self.differ(node, sibling, False) and not self.has(sibling, literal):
                position = 0
                while position < self.nogood.size and self.depend_on_swapped(
                    self.nogood.items[position], node, sibling
                ):
                    position += 1
                if position == self.nogood.size:
                    self.learned.push(self.size)
                    self.derive(sibling, literal)
                else:
                    self.drop_dependencies()

    def depend_on_swapped(self, entry: int, one: int, other: int) -> bool:
        subject, target = self.subject[entry], self.target[entry]
        subject = other if subject == one else one if subject == other else subject
        target = other if target == one else one if target == other else target
        swapped = self.find(subject, self.label[entry], target)
        self.depend_on(swapped)
        return swapped >= 0

    def last_assumed(self, clash: int) -> int:
        """The fact of the last assumption that the clash rests on. It leaves all its choices in `nogood`."""
        self.collect_nogood(clash, 0)
        last = entry = NONE
        for position in range(self.nogood.size):
            assumption = self.assumption_of(self.nogood.items[position])
            if assumption > last:
                last, entry = assumption, self.nogood.items[position]
        return entry

    def used_last(self, clash: int, since: int) -> int:
        """Of the wishes that the clash rests on and that may be postponed, the one first cited last, after `since`."""
        self.collect_nogood(clash, 0)
        latest = NONE
        for position in range(self.nogood.size):
            entry = self.nogood.items[position]
            used = self.first_use.items[entry - self.first_negative] if self.is_negative_assumption(entry) else NONE
            if used > since and self.assumption_of(entry) > 1:
                latest, since = entry, used
        return latest

    def fail_assumption(self, clash: int, entry: int) -> None:
        """Gives up the assumption that made this fact."""
        failed = self.assumption_of(entry)
        outcome, premise = FAILED, self.premise.items[failed]
        for position in range(self.nogood.size):
            assumption = self.assumption_of(self.nogood.items[position])
            if assumption == NONE or (assumption != failed and assumption != premise):
                outcome = POSTPONED
        self.outcome.items[failed] = outcome
        if self.target[entry] == DECISION:
            self.backjump(self.level[entry])
            self.restore_learned()
            return
        node, atom, used = self.subject[entry], -self.label[entry], self.first_use.items[entry - self.first_negative]
        self.withdraw(entry)
        if used == clash:
            self.clashes.pop()
        else:
            level = self.levels.size // LEVEL_FIELDS - 1
            while self.levels.items[level * LEVEL_FIELDS] > used:
                level -= 1
            self.backjump(level)
        if outcome == FAILED and self.nogood.size == 1 and node < self.constants and self.is_alive(node):
            self.nogood.size = 0
            self.learn(node, atom, ATOM)
        self.restore_learned()

    def assumption_of(self, entry: int) -> int:
        return (
            self.label[entry] if self.target[entry] == DECISION else self.negatives.items[entry - self.first_negative]
        )

    def backjump(self, level: int) -> None:
        """To just before the level's choice. What was learned since is `kept`, if its reasons stay."""
        at = level * LEVEL_FIELDS
        size, nodes = self.levels.items[at], self.levels.items[at + 1]
        while self.learned.size and self.learned.items[self.learned.size - 1] >= size:
            self.keep_learned(self.learned.pop(), size, nodes)
        while self.changed.size:
            self.touched[self.changed.pop()] = False
        while self.outdated.size:
            node = self.outdated.pop()
            if node < 0:
                self.stale[~node] = False
        self.undone += self.size - size
        self.truncate(size, nodes)
        self.lowest = min(self.lowest, size)
        self.propagated, self.pending_at_most.size, self.pending_existentials.size = size, 0, 0
        self.agenda.size, self.top_cell = self.levels.items[at + 2], self.levels.items[at + 3]
        self.next_assumption, self.cursor, self.levels.size = (
            self.levels.items[at + 4],
            self.levels.items[at + 5],
            at + LEVEL_FIELDS,
        )

    def keep_learned(self, entry: int, size: int, nodes: int) -> None:
        if self.subject[entry] >= nodes:
            return
        before = self.kept.size
        for position in range(self.start[entry], self.start[entry if self.is_ground(entry) else entry + 1]):
            dependency = self.dependencies.items[position]
            if dependency >= size or self.is_withdrawn(dependency):
                self.kept.size = before
                return
            self.kept.push(dependency)
        self.kept.push(self.kept.size - before)
        self.kept.push(self.subject[entry])
        self.kept.push(self.label[entry])
        self.kept.push(self.target[entry])

    def restore_learned(self) -> None:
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
        result = zeros(len(nodes))
        for row in range(len(nodes)):
            result[row] = self.has(nodes[row], atoms[row])
        return result

    def conflict_nodes(self) -> memoryview:
        """After a refutation, the objects of some facts that it rests on, the nearest first."""
        require(self.clashes.size, "there is a clash")
        self.walk.size = 0
        self.push_dependencies(self.clashes.items[self.clashes.size - 1])
        nodes = zeros(CONFLICT_NODES)
        for row in range(CONFLICT_NODES):
            nodes[row] = NONE
            if row < self.walk.size:
                nodes[row] = self.subject[self.walk.items[row]]
                self.push_dependencies(self.walk.items[row])
        return nodes

    def rests_on_own_level(self, first: int) -> memoryview:
        """For each fact from this one on, whether it rests on the choice of its level and no other."""
        require(0 <= first <= self.size, "the fact is on the trail")
        result = zeros(self.size - first)
        for entry in range(first, self.size):
            result[entry - first] = not self.is_negative_assumption(entry)
            for position in range(self.start[entry], self.start[entry + 1]):
                dependency = self.dependencies.items[position]
                if self.level[dependency] and (
                    dependency < first or self.level[dependency] != self.level[entry] or not result[dependency - first]
                ):
                    result[entry - first] = False
        return result
