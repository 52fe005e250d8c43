"""The search for a model under assumptions, by branching with dependency-directed backjumping.

Backjumping and semantic branching are as in Horrocks and Patel-Schneider, "Optimizing Description Logic Subsumption"
(Journal of Logic and Computation 9, 1999). Assumptions are as in Eén and Sörensson, "An Extensible SAT-solver" (SAT
2003), except that one which fails is dropped and the search goes on. So the model satisfies as many as it can.

Invariant: a decision is made only when nothing more follows without one. An assumption is FAILED only if a clash
depends on nothing but it and its premise. The first assumption is never POSTPONED, nor is the second if the first is
its premise, so each model settles something.

Decision levels
---------------
Level 0 has what the ABox entails without a decision. The negative assumptions ¬A(a), one for each candidate answer, are
all asserted at level 1, before any branching. One model can then refute thousands of candidates. Each positive
assumption and each branching point has a level of its own, which begins with a DECISION entry. The branching points
that a positive assumption opens are decided before the next assumption without a premise is taken up.

For each level, `levels` has six numbers that say what to restore: the sizes of the trail, of the nodes and of the
agenda, `top_cell`, `next_assumption` and `cursor`.

An assumption has a node (`assumed_node`), a `literal`, a `premise` (an earlier assumption, or NONE), an `outcome` (see
`codes`), and, once a positive one has been taken up, an `assumption_level`.

Conflict analysis
-----------------
The level of a clash is that of the latest decision which it depends on. All later ones are irrelevant to it.

1. At level 0 there is no model.
2. If that decision is a branching point, the dependencies of the clash are traced back to entries before it. These are
   the *nogood*: they contradict the decision. The search backjumps to just before the decision, and derives its
   negation from the nogood: the complement of the disjunct, or that the two nodes differ.
3. If it is an assumption, the clash is traced back to assumptions and decisions, and the last assumption among them is
   given up. It is FAILED if only its premise takes part, and otherwise POSTPONED to a later model.
4. If the backjump of case 2 would undo very much, and a negative assumption takes part, that assumption is postponed
   instead. The thresholds for this come from `omqa.policy`.

No clause is learned, since the nodes that it would mention may be undone. A learned entry is asserted again after a
backjump for as long as its dependencies stay. A literal that is proved of a constant in case 2 or 3 may become a lemma.
"""

import numpy as np

from omqa.kernel.arrays import Stack, grown, zeros
from omqa.kernel.checks import require, require_literals, require_same_length, require_within
from omqa.kernel.codes import (
    AT_MOST,
    ATOM,
    BLOCKING,
    BLOCKS,
    CHILDREN,
    CLASH,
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
    SAME,
    SATISFIED,
    UNSATISFIABLE,
)
from omqa.kernel.lemmas import Lemmas
from omqa.kernel.rules import RuleTables
from omqa.policy import Policy

LEVEL_FIELDS = 6  # the numbers in the record of a decision level
CONFLICT_NODES = 200  # the length of the result of `conflict_nodes`


class ModelSearch(Lemmas):
    """The whole tableau, with the methods that its users call.

    First `state_facts` and `run`. Then, for each model, `begin`, set `branching`, `run` until it is DONE, read the
    trail, and `finish`.
    """

    def __init__(self, rules: RuleTables, constants: int, room: int, thresholds: Policy) -> None:
        """Make a tableau with a root for each constant, and with room for about so many trail entries."""
        require(rules is not None and rules.constants <= constants, "the rules name only constants that exist")
        require_within(thresholds.recalled_conflicts, 1, NEVER // 4, "numbers of conflicts")
        Lemmas.__init__(self, rules, constants, room, thresholds)
        self.far_jump, self.near_jump = thresholds.far_backjump, thresholds.near_backjump
        self.patience, self.recalled = thresholds.models_undone, thresholds.recalled_conflicts
        self.levels = Stack()
        self.due_existentials = Stack()  # those that were pending, each batch with its oldest on top
        self.branching = False  # whether `run` may branch
        self.lowest = NEVER  # the least size of the trail since the rules were adopted

        self.assumed_node, self.literal, self.premise = Stack(), Stack(), Stack()
        self.outcome, self.assumption_level = Stack(), Stack()
        self.negatives = Stack()  # for each negative assumption on the trail, its number among all assumptions
        self.next_assumption = 0  # the first assumption that has not been taken up
        self.floor = NONE  # the cells of the agenda up to this one wait until all assumptions are taken up

        self.nogood = Stack()  # the result of `collect_nogood`
        self.learned = Stack()  # the entries that conflict analysis has derived
        self.kept = Stack()  # those of them that are to outlive the backjump that is under way
        self.failures = zeros(rules.atoms)  # for each atom, how often deciding on it has led to a clash
        self.last_cell = NONE  # the cell of the latest branching point
        self.recent = zeros(3 * self.recalled)  # a ring of the cells of the latest conflicts: kind, node, item
        self.turn = 0  # where the newest of them is
        self.undone = 0  # the entries that have been undone since `begin`
        # What that was when a ground literal was last learned, and when an assumption last failed. The entries that
        # have been undone since then are taken for the cost of the next such proof.
        self.undone_at_literal = self.undone_at_failure = 0

    def state_facts(self, subjects: memoryview, labels: memoryview, targets: memoryview) -> None:
        """Assert facts about constants, each given as the three fields of a trail entry."""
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
        """Check that each is an arc, a literal, a group or a satisfied restriction, and about constants."""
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
        """Change to rules that have more Horn clauses, whose heads are new atoms, and apply them to the graph.

        `bodies` marks each atom that the new clauses read.
        """
        require(rules is not None and rules.constants <= self.global_node, "the rules name only constants that exist")
        before = self.rules
        require(len(bodies) == rules.atoms >= before.atoms, "the atoms stay, and each has a mark")
        require(rules.roles >= before.roles and rules.bodies.rows >= before.disjunctions, "roles and clauses stay")
        require(np.array_equal(np.asarray(rules.kind)[: len(before.kind)], before.kind), "the rules keep their numbers")
        self.rules, self.failures, self.lowest = rules, grown(self.failures, rules.atoms), NEVER
        for entry in range(self.propagated):
            node, atom = self.subject[entry], self.label[entry]
            if self.target[entry] == ATOM and atom > 0 and bodies[atom] and self.is_alive(node):
                self.apply_clauses(entry, node, atom)
                self.propagate_along_all(entry, NEVER)
                self.touch(node)

    def begin(self, probes: int, nodes: memoryview, literals: memoryview, premises: memoryview) -> None:
        """Start a search under assumptions, of which the negative ones are asserted at once.

        So many new roots, the probes, take the next numbers of nodes. A probe has no atoms until a positive assumption
        without a premise is made about it.
        """
        require(not self.levels.size and probes >= 0, "a search is finished before the next begins")
        require_same_length(nodes, literals, premises)
        require_within(nodes, 0, self.nodes + probes, "nodes")
        require_literals(literals, self.rules.atoms)
        require_within(premises, NONE, len(premises), "assumptions")
        for cell in range(0, self.agenda.size, 4):
            if self.agenda.items[cell] == BLOCKING:
                self.due[self.agenda.items[cell + 1]] = cell
        self.open_level()
        self.cursor, self.stable = self.top_cell, self.size
        self.undone = self.undone_at_literal = self.undone_at_failure = 0
        self.generation += 1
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
        require(0 <= constant < self.global_node, "an assumption is about a constant")
        require(0 < atom < self.rules.atoms, "an assumption has an atom")
        self.push_assumption(constant, atom, NONE)

    def push_assumption(self, node: int, literal: int, premise: int) -> None:
        """Append the record of an assumption."""
        self.assumed_node.push(node)
        self.literal.push(literal)
        self.premise.push(premise)
        self.outcome.push(PENDING)
        self.assumption_level.push(NONE)

    def first_entry(self, assumption: int) -> int:
        """Return the DECISION entry of a positive assumption that has been taken up."""
        return self.levels.items[self.level_of(assumption) * LEVEL_FIELDS]

    def level_of(self, assumption: int) -> int:
        """Return the decision level of a positive assumption that has been taken up."""
        require(0 <= assumption < self.assumption_level.size, "the assumption exists")
        level = self.assumption_level.items[assumption]
        require(0 <= level < self.levels.size // LEVEL_FIELDS, "the assumption has a decision level")
        return level

    def reorder_agenda(self, order: memoryview) -> None:
        """Put the cell that is at `order[i]` at position `i`. The last is decided first."""
        agenda = np.asarray(self.agenda.items)[: self.agenda.size].reshape(-1, 4)
        require(len(order) == len(agenda), "each cell has a position")
        require_within(order, 0, len(agenda), "positions")
        agenda[:, :3] = agenda[np.asarray(order), :3]

    def retract(self, assumptions: int) -> None:
        """Keep only so many assumptions, and undo the others, which must be positive."""
        level = self.level_of(assumptions)
        require_within(np.asarray(self.literal.items)[assumptions : self.literal.size], 1, NEVER, "atoms")
        require_within(np.asarray(self.premise.items)[:assumptions], NONE, assumptions, "assumptions")
        self.assumed_node.size = self.literal.size = self.premise.size = assumptions
        self.outcome.size = self.assumption_level.size = assumptions
        self.backjump(level)
        self.next_assumption = assumptions
        self.restore_learned()

    def finish(self) -> None:
        """End the search, and undo all since `begin` but the learned entries that depend on no decision."""
        require(self.levels.size, "a search has begun")
        self.backjump(0)
        self.assumed_node.size = self.literal.size = self.premise.size = 0
        self.outcome.size = self.assumption_level.size = 0
        self.levels.size = self.negatives.size = self.first_use.size = 0
        self.guessing = self.branching = False
        self.restore_learned()

    def run(self, steps: int) -> int:
        """Apply at most so many rules, and return PAUSED, DONE or UNSATISFIABLE.

        The order of the cases is the priority of the rules. Blocking is reviewed before a node gets children, merges go
        before new nodes, and decisions come last.
        """
        require(self.levels.size or not self.branching, "a search has begun before it branches")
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
            elif self.pending_existentials.size or self.due_existentials.size:
                # A node's oldest restrictions are its most specific, and their children often satisfy the others.
                while self.pending_existentials.size:
                    self.due_existentials.push(self.pending_existentials.pop())
                node = self.due_existentials.pop()
                rule = self.due_existentials.pop()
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
        """Assert a positive assumption at a new level, unless it or its premise has been given up."""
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
        """Decide the branching point on top of the agenda, or pop it if it needs no decision any more.

        A cell stays on the agenda when it is decided, so that it is tried again after a backjump.
        """
        assert self.propagated == self.size and not self.clashes.size, "all that is deterministic goes first"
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
            if not self.derive_by_lemma(node):
                self.branch_on_merge()
            self.last_cell = cell
            return
        self.pop_agenda()

    def pop_agenda(self) -> None:
        """Take the top cell off the agenda."""
        assert self.top_cell != NONE
        self.top_cell = self.agenda.items[self.top_cell + 3]
        self.cursor = min(self.cursor, self.top_cell)

    def derive_by_lemma(self, node: int) -> bool:
        """Apply a lemma before a decision about the node, and tell whether one matched. Its literal is learned."""
        entry = self.size
        if not self.apply_lemma(node):
            return False
        self.learned.push(entry)
        return True

    def branch_on_disjunction(self, node: int, clause: int) -> bool:
        """Assert a disjunct of the clause for the node, or return False if it has one already.

        Among the cheapest disjuncts that are not known to be false, the one that has failed least often is chosen. If
        only one is left it is derived without a decision, and if none is left that is a clash. A lemma goes before all
        that.
        """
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
        if self.derive_by_lemma(node):
            return True
        if left > 1:
            self.depend_on(self.decide(NONE))
            self.derive(node, best)
            return True
        self.open_level()  # without a decision, so that withdrawing a negative assumption undoes little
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
        """Tell whether the atom triggers an at-most restriction that the node's neighbours exceed.

        Such a disjunct is tried last, since a merge carries much along.
        """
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
        """Decide to merge two of the `counted` neighbours that are not known to differ.

        The newest neighbour goes first. If older ones were merged to make room for it, new roots could arise for ever.
        """
        for first in range(self.counted.size):
            for second in range(self.counted.size - 1, first, -1):
                one, other = self.target[self.counted.items[first]], self.target[self.counted.items[second]]
                if not self.differ(one, other, False):
                    self.depend_on(self.decide(NONE))
                    self.merge(one, other)
                    return

    def open_level(self) -> None:
        """Begin a decision level, by recording what a backjump to it restores."""
        self.levels.push(self.size)
        self.levels.push(self.nodes)
        self.levels.push(self.agenda.size)
        self.levels.push(self.top_cell)
        self.levels.push(self.next_assumption)
        self.levels.push(self.cursor)

    def decide(self, assumption: int) -> int:
        """Open a level with its DECISION entry, and return that. What is decided must be the next entry."""
        assert self.dependencies.size == self.start[self.size], "a decision has no dependencies"
        self.open_level()
        level = self.levels.size // LEVEL_FIELDS - 1
        decision = self.record(level, assumption, DECISION)
        self.level[decision] = level
        return decision

    def analyze(self, clash: int) -> None:
        """Recover from a clash above level 0, by cases 2 to 4 of the conflict analysis described above."""
        assert self.target[clash] == CLASH and self.level[clash] > 0
        level = self.level[clash]
        decision = self.levels.items[level * LEVEL_FIELDS]
        if level == 1 or self.label[decision] != NONE:
            self.fail_assumption(clash, self.last_assumed(clash))
            return
        assert self.target[decision] == DECISION and self.level[decision] == level, "a level begins with its decision"
        # The latest level is undone in any case, however large it is.
        far = self.levels.items[self.levels.size - LEVEL_FIELDS] - decision > self.far_jump
        if far or (self.size - decision > self.near_jump and self.undone > self.patience * self.size):
            entry = self.used_last(clash, 0 if far else decision)
            if entry != NONE:  # a later model, which starts with that assumption, has less to undo for it
                self.fail_assumption(clash, entry)
                return
        self.collect_nogood(clash, decision)
        node, label, target = self.subject[decision + 1], self.label[decision + 1], self.target[decision + 1]
        assert target == ATOM or label == SAME, "a decision is followed by its disjunct or its merge"
        self.remember_conflict()
        self.backjump(level)
        self.recall_conflicts()
        if target == ATOM:  # the disjunct is false
            self.failures[label] += 1
            entry = self.size
            self.learn(node, -label, ATOM)
            if entry < self.size and self.is_ground(entry):
                self.generalise(entry, node, -label, node, self.undone - self.undone_at_literal)
                self.undone_at_literal = self.undone
            self.learn_for_siblings(node, -label)
        else:  # the two nodes differ
            self.groups -= 1
            self.learn(node, self.groups, GROUP)
            self.learn(target, self.groups, GROUP)
        self.restore_learned()

    def remember_conflict(self) -> None:
        """Add the latest branching point to the ring of those at which a clash arose, unless it is there."""
        if not 0 <= self.last_cell < self.agenda.size:
            return
        cell = self.last_cell
        kind, node, item = self.agenda.items[cell], self.agenda.items[cell + 1], self.agenda.items[cell + 2]
        for at in range(0, 3 * self.recalled, 3):
            if self.recent[at] == kind and self.recent[at + 1] == node and self.recent[at + 2] == item:
                return
        self.turn = (self.turn + 3) % (3 * self.recalled)
        self.recent[self.turn], self.recent[self.turn + 1], self.recent[self.turn + 2] = kind, node, item

    def recall_conflicts(self) -> None:
        """Put the branching points of the latest conflicts on top of the agenda, where they still apply.

        Otherwise all combinations of the decisions that merely came before them would be tried. This is the heuristic
        of Lecoutre, Saïs, Tabary and Vidal, "Reasoning from Last Conflict(s) in Constraint Programming" (Artificial
        Intelligence 173, 2009).
        """
        for step in range(3, 3 * self.recalled + 3, 3):
            at = (self.turn + step) % (3 * self.recalled)
            kind, node, item = self.recent[at], self.recent[at + 1], self.recent[at + 2]
            if node < self.nodes and (
                self.depend_on_body(item, node, NEVER)
                if kind == DISJUNCTION
                else kind == MERGE and self.has(node, self.rules.trigger[item])
            ):
                self.drop_dependencies()
                self.push_agenda(kind, node, item)

    def collect_nogood(self, clash: int, first: int) -> None:
        """Fill `nogood` with a cut through the dependencies of the clash.

        The cut consists of entries before `first`. The ground ones among them may be undone and yet stay true, so they
        give way to the stable facts that they rest on. If `first` is 0, the cut consists of the decisions and
        assumptions that the clash depends on.
        """
        self.stamp += 1
        self.nogood.size = self.walk.size = self.facts.size = 0
        self.walk.push(clash)
        while self.walk.size:
            entry = self.walk.pop()
            self.wasted += 1
            if self.seen[entry] != self.stamp and (first or self.level[entry]):
                self.seen[entry] = self.stamp
                if self.is_ground(entry):
                    self.facts.push(entry)
                elif entry < first if first else self.target[entry] == DECISION or self.is_negative_assumption(entry):
                    self.nogood.push(entry)
                else:
                    self.push_dependencies(entry)
        if self.facts.size:
            self.add_facts_to_nogood()

    def add_facts_to_nogood(self) -> None:
        """Add the stable facts that the entries in `facts` rest on, or the UNTRACED entry if they are many."""
        while self.facts.size:
            self.walk.push(self.facts.pop())
        if self.kept_lemmas and self.trace(0, True):
            for position in range(self.facts.size):
                self.nogood.push(self.facts.items[position])
        else:
            self.nogood.push(self.untraced)

    def learn(self, node: int, label: int, target: int) -> None:
        """Derive a literal or the membership of a group from the nogood, unless it is on the trail."""
        assert target in (ATOM, GROUP) and node < self.nodes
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
        """Derive the learned literal for each sibling of which the nogood holds too, with the two swapped.

        This breaks the symmetry between the children of one ≥-restriction, whose permutations would otherwise all be
        tried.
        """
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
        """Depend on the entry that is like this one with the two nodes swapped, and tell whether it exists.

        If it does not, the caller must drop the dependencies.
        """
        subject, target = self.subject[entry], self.target[entry]
        subject = other if subject == one else one if subject == other else subject
        target = other if target == one else one if target == other else target
        swapped = self.find(subject, self.label[entry], target)
        self.depend_on(swapped)
        return swapped >= 0

    def last_assumed(self, clash: int) -> int:
        """Return the entry of the last assumption that the clash depends on.

        All the decisions and assumptions that it depends on are left in `nogood`.
        """
        self.collect_nogood(clash, 0)
        last = entry = NONE
        for position in range(self.nogood.size):
            assumption = self.assumption_of(self.nogood.items[position])
            if assumption > last:
                last, entry = assumption, self.nogood.items[position]
        return entry

    def used_last(self, clash: int, since: int) -> int:
        """Return the negative assumption to postpone for this clash, or NONE. It fills `nogood` as `last_assumed` does.

        Among those that the clash depends on and that may be postponed, it is the one whose first use is the latest,
        and after `since`. Withdrawing that one undoes the least.
        """
        self.collect_nogood(clash, 0)
        latest = NONE
        for position in range(self.nogood.size):
            entry = self.nogood.items[position]
            used = self.first_use.items[entry - self.first_negative] if self.is_negative_assumption(entry) else NONE
            if used > since and self.assumption_of(entry) > 1:
                latest, since = entry, used
        return latest

    def fail_assumption(self, clash: int, entry: int) -> None:
        """Give up the assumption of this entry, and undo what depends on it.

        `nogood` must hold the decisions and assumptions that the clash depends on.
        """
        assert entry >= 0 and (self.target[entry] == DECISION or self.is_negative_assumption(entry))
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
        is_entailed = outcome == FAILED and self.nogood.size == 1 and node < self.constants
        if is_entailed:
            self.generalise(clash, node, atom, self.anchor(), self.undone - self.undone_at_failure + self.size - used)
        self.withdraw(entry)
        if used == clash:  # nothing else depends on it
            self.clashes.pop()
        else:
            level = self.levels.size // LEVEL_FIELDS - 1
            while self.levels.items[level * LEVEL_FIELDS] > used:
                level -= 1
            self.backjump(level)
        self.undone_at_literal = self.undone_at_failure = self.undone
        if is_entailed and self.is_alive(node):
            self.nogood.size = 0  # so it holds at level 0
            self.learn(node, atom, ATOM)
        self.restore_learned()

    def anchor(self) -> int:
        """Return the root of the tree that has the latest branching point, or NONE."""
        if not 0 <= self.last_cell < self.agenda.size:
            return NONE
        return self.root_of(self.agenda.items[self.last_cell + 1])

    def assumption_of(self, entry: int) -> int:
        """Return the assumption that a decision or negative assumption stands for, or NONE for a branching point."""
        return (
            self.label[entry] if self.target[entry] == DECISION else self.negatives.items[entry - self.first_negative]
        )

    def backjump(self, level: int) -> None:
        """Restore the state in which this level was opened, just before its decision.

        The learned entries whose dependencies stay are put in `kept`. The caller asserts them again with
        `restore_learned`.
        """
        assert 0 <= level < self.levels.size // LEVEL_FIELDS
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
        self.due_existentials.size = 0
        self.agenda.size, self.top_cell = self.levels.items[at + 2], self.levels.items[at + 3]
        self.next_assumption, self.cursor = self.levels.items[at + 4], self.levels.items[at + 5]
        self.levels.size = at + LEVEL_FIELDS

    def keep_learned(self, entry: int, size: int, nodes: int) -> None:
        """Copy a learned entry to `kept`, if its node and its dependencies are below these sizes.

        Its record there is the dependencies, their number, and its three fields. A ground entry is kept in any case,
        if need be without dependencies.
        """
        if self.subject[entry] >= nodes:
            return
        before = self.kept.size
        for position in range(self.start[entry], self.start[entry + 1]):
            dependency = self.dependencies.items[position]
            if dependency >= size or self.is_withdrawn(dependency):
                self.kept.size = before
                if self.is_ground(entry):
                    break
                return
            self.kept.push(dependency)
        self.kept.push(self.kept.size - before)
        self.kept.push(self.subject[entry])
        self.kept.push(self.label[entry])
        self.kept.push(self.target[entry])

    def restore_learned(self) -> None:
        """Assert the entries in `kept` again, oldest first."""
        while self.kept.size:
            target = self.kept.pop()
            label = self.kept.pop()
            node = self.kept.pop()
            self.nogood.size = 0
            for _ in range(self.kept.pop()):
                self.nogood.push(self.kept.pop())
            self.learn(node, label, target)

    def having(self, nodes: memoryview, atoms: memoryview) -> memoryview:
        """Return for each pair of a node and an atom whether the node has it."""
        require_same_length(nodes, atoms)
        require_within(nodes, 0, self.nodes, "nodes")
        result = zeros(len(nodes))
        for row in range(len(nodes)):
            result[row] = self.has(nodes[row], atoms[row])
        return result

    def conflict_nodes(self) -> memoryview:
        """Return the subjects of some entries that the last clash depends on, nearest first, padded with NONE."""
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
        """Tell for each entry from `first` on whether it depends on no decision but that of its own level.

        What follows from a positive assumption in this way is entailed by that assumption.
        """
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
