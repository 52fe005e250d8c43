"""Lemmas: one proof for all the constants that are alike in the facts that it reads.

This is explanation-based generalisation (Mitchell, Keller and Kedar-Cabelli, "Explanation-Based Generalization: A
Unifying View", Machine Learning 1, 1986). When the search has proved a literal of a constant with much effort, the
proof is traced back to the *facts* that it read: literals, arcs and stated differences of constants that depend on no
decision. With variables for their constants they are the premise of a lemma. Before a decision is made in the tree of a
constant, the lemmas are matched there, and one that matches gives its literal without any search.

Invariant: the clauses and the facts entail each lemma, for all values of its variables. The reasons are these.

- Each step of a proof is valid in first-order logic whichever objects its nodes denote, if children and new roots are
  read as Skolem terms. No step takes two nodes to differ without a group, so two variables may match one constant.
  At-most restrictions and keys thus need no care: they merge or count only what their dependencies name, and more
  neighbours cannot spoil a refutation.
- The rules for nominals and nullary atoms bring in a constant that no dependency names. Those constants, which include
  the data values that axioms mention, stay as they are. Other data values are variables, known by their atoms.
- A stated group is read only as saying that its members differ, and the lemma asks that of each two members. A group
  that the search has made, and a merge, are no facts: they are traced to their reasons.
- A constant that no path of arcs joins to a variable stays as it is too. Its facts hold anyway, and are left out. If
  it must differ from a variable there is no lemma, since a later proof that used it might generalise that constant.
- A learned entry depends on the facts that its proof has read, or else on the UNTRACED entry, and a proof that reaches
  that gives no lemma. Only what a blocked node inherits lacks some, and that holds of every object with its atoms.

A lemma only ever proves. A candidate is still refuted by nothing but a model.

The cost is bounded by the work that lemmas save. Each has a balance, which gains in proportion to the cost of its proof
when it is made and whenever it matches, and pays for each step of matching. It is dropped when that is used up.

Records
-------
A lemma is a sequence of tests, in an order in which each variable is bound by an arc from an earlier one. A test has
four numbers: a kind, a term, a label and another term. A term is a variable, numbered from 0, or ~c for the constant c.

    HAS      the term has the literal
    LACKS    the term lacks the literal, which is the conclusion
    BINDS    an arc of the role leads from the term to the other, which is a new variable
    JOINS    an arc of the role leads from the term to the other
    DIFFERS  the two terms share a group
"""

from omqa.kernel.arrays import Stack, zeros
from omqa.kernel.blocking import Blocking
from omqa.kernel.checks import require_within
from omqa.kernel.codes import ARCS, ATOM, EDGE, GROUP, NEVER, NONE, ROOT, UNTRACED
from omqa.kernel.rules import RuleTables
from omqa.policy import Policy

HAS, LACKS, BINDS, JOINS, DIFFERS = range(5)
TEST = 4  # the numbers in the record of a test
TESTS_PER_FACT = 3  # the room for tests. A fact needs one, but n members of a group need one for each pair
STEPS_PER_FACT = 4  # the entries that tracing may visit for each fact that it may find
HIGHEST_COST = 1 << 20  # a proof is not valued higher, so that no balance overflows


class Lemmas(Blocking):
    """A completion graph that can generalise a proof, and apply it to other constants."""

    def __init__(self, rules: RuleTables, constants: int, room: int, thresholds: Policy) -> None:
        limits = [thresholds.lemma_facts, thresholds.kept_lemmas, thresholds.lemma_patience]
        require_within(limits, 0, 1000, "limits of lemmas")
        Blocking.__init__(self, rules, constants, room, thresholds.blocker_tries)
        self.lemma_from, self.lemma_facts = thresholds.lemma_from, thresholds.lemma_facts
        self.kept_lemmas, self.lemma_patience = thresholds.kept_lemmas, thresholds.lemma_patience
        self.untraced = self.record(self.global_node, 0, UNTRACED)
        self.stable = 0  # the entries before this one stay on the trail throughout the present search
        self.facts = Stack()  # the result of `trace`
        self.values = Stack()  # the constant of each variable, while a lemma is made or matched
        self.draft = Stack()  # the tests of the lemma that is being made

        self.lemmas = 0  # how many there are. They are numbered from 0
        self.lemma_size = TEST * (TESTS_PER_FACT * self.lemma_facts + 1)
        self.tests = zeros(self.kept_lemmas * self.lemma_size)  # each lemma has `lemma_size` of these numbers
        self.tests_end = zeros(self.kept_lemmas)  # for each lemma, where its tests end
        self.proof_cost, self.balance = zeros(self.kept_lemmas), zeros(self.kept_lemmas)
        self.generation = 1  # it changes whenever a lemma may match where none did
        self.tried = zeros(self.constants)  # for each constant, the latest generation in which no lemma matched
        self.steps_left = 0  # for the present match
        self.conclusion = NONE  # the LACKS test of the present match
        self.applications = 0  # how often a lemma has taken the place of a proof

    def trace(self, steps: int, only_stable: bool) -> bool:
        """Fill `facts` with those that the entries in `walk` rest on, and tell whether they are all known, and few.

        A fact that is not stable is traced further. If that is not possible it is taken as it is, unless the facts
        must be stable in order to serve as dependencies.
        """
        self.stamp += 1
        self.facts.size, steps = 0, steps + STEPS_PER_FACT * self.lemma_facts
        while self.walk.size:
            entry = self.walk.pop()
            if self.seen[entry] == self.stamp or self.is_negative_assumption(entry):
                continue
            self.seen[entry], steps = self.stamp, steps - 1
            if self.is_fact(entry) and (entry < self.stable or not (only_stable or self.is_traced(entry))):
                self.facts.push(entry)
            elif self.is_traced(entry):
                self.push_dependencies(entry)
            else:
                return False
            if steps < 0 or self.facts.size > self.lemma_facts:
                return False
        return True

    def is_fact(self, entry: int) -> bool:
        """Tell whether the entry is ground, and a literal, an arc or the membership of a stated group."""
        target = self.target[entry]
        return self.is_ground(entry) and (
            target == ATOM or (self.label[entry] >= 0 and (target >= 0 or target == GROUP))
        )

    def is_traced(self, entry: int) -> bool:
        """Tell whether the entry follows from its dependencies."""
        for position in range(self.start[entry], self.start[entry + 1]):
            if self.dependencies.items[position] == self.untraced:
                return False
        return self.start[entry] < self.start[entry + 1]

    def generalise(self, proof: int, constant: int, literal: int, anchor: int, cost: int) -> None:
        """Make a lemma of a proof that the constant has the literal, if its cost is worth that.

        `proof` is the entry of the literal, or a clash that depends on no decision and no assumption but its negation.
        The lemma starts from the `anchor` if it can, since it will be sought where the same decisions are due.
        """
        if cost < self.lemma_from or not self.kept_lemmas:
            return
        cost = max(1, min(cost, HIGHEST_COST))
        self.walk.size = 0
        self.push_dependencies(proof)
        if not self.is_traced(proof) or not self.trace(cost, False):
            return
        if not self.write_tests(anchor, constant, literal) and not self.write_tests(constant, constant, literal):
            return
        lemma = self.lemmas
        if lemma < self.kept_lemmas:
            self.lemmas += 1
        else:  # the poorest makes room
            lemma = 0
            for other in range(self.lemmas):
                if self.balance[other] < self.balance[lemma]:
                    lemma = other
        for position in range(self.draft.size):
            self.tests[lemma * self.lemma_size + position] = self.draft.items[position]
        self.tests_end[lemma] = lemma * self.lemma_size + self.draft.size
        self.proof_cost[lemma], self.balance[lemma] = cost, self.lemma_patience * cost
        self.generation += 1

    def write_tests(self, first: int, constant: int, literal: int) -> bool:
        """Fill `draft` with the tests for `facts`, breadth first from a constant, and tell whether that is a lemma."""
        self.draft.size = self.values.size = variable = 0
        if not 0 <= first < self.constants or self.is_fixed(first):
            return False
        self.add_variable(first, constant, literal)
        while variable < self.values.size:
            for position in range(self.facts.size):
                fact = self.facts.items[position]
                source, role, target = self.subject[fact], self.label[fact], self.target[fact]
                if target == self.values.items[variable]:
                    source, role, target = target, role ^ 1, source
                if source == self.values.items[variable] and target >= 0 and self.term(target) == NEVER:
                    self.write_test(BINDS, variable, role, self.values.size)
                    self.add_variable(target, constant, literal)
            variable += 1
        return 0 <= self.term(constant) < NEVER and self.draft.size <= self.lemma_size and not self.has_loose_group()

    def add_variable(self, value: int, constant: int, literal: int) -> None:
        """Give a constant the next variable, and write the tests that need no later one."""
        variable = self.values.size
        self.values.push(value)
        if value == constant:
            self.write_test(LACKS, variable, literal, variable)
        for position in range(self.facts.size):
            fact = self.facts.items[position]
            source, label, target = self.subject[fact], self.label[fact], self.target[fact]
            if target == ATOM and source == value:
                self.write_test(HAS, variable, label, variable)
            elif target == GROUP and source == value:
                for other in range(self.facts.size):
                    partner = self.facts.items[other]
                    if self.are_in_one_group(fact, partner) and self.term(self.subject[partner]) != NEVER:
                        self.write_test(DIFFERS, variable, 0, self.term(self.subject[partner]))
            elif target >= 0 and value in (source, target) and max(self.term(source), self.term(target)) != NEVER:
                self.write_test(JOINS, self.term(source), label, self.term(target))

    def has_loose_group(self) -> bool:
        """Tell whether a variable must differ from a constant that has no term."""
        for position in range(self.facts.size):
            fact = self.facts.items[position]
            if self.target[fact] == GROUP and self.term(self.subject[fact]) == NEVER:
                for other in range(self.facts.size):
                    partner = self.facts.items[other]
                    if self.are_in_one_group(fact, partner) and 0 <= self.term(self.subject[partner]) < NEVER:
                        return True
        return False

    def are_in_one_group(self, membership: int, other: int) -> bool:
        """Tell whether the other entry puts another node into the same group."""
        return (
            self.target[other] == GROUP
            and self.label[other] == self.label[membership]
            and self.subject[other] != self.subject[membership]
        )

    def write_test(self, kind: int, term: int, label: int, other: int) -> None:
        """Append a test to the draft."""
        self.draft.push(kind)
        self.draft.push(term)
        self.draft.push(label)
        self.draft.push(other)

    def is_fixed(self, constant: int) -> bool:
        """Tell whether a rule can bring the constant into a proof."""
        return constant == self.global_node or (constant < self.rules.constants and self.rules.named[constant] != 0)

    def term(self, constant: int) -> int:
        """Return the term for a constant in the draft, or NEVER if it has none yet."""
        if self.is_fixed(constant):
            return ~constant
        for variable in range(self.values.size):
            if self.values.items[variable] == constant:
                return variable
        return NEVER

    def root_of(self, node: int) -> int:
        """Return the root of the node's tree. An edge object belongs to the tree of its first end."""
        while self.parent[node] != ROOT:
            node = self.parent[node] if self.parent[node] >= 0 else EDGE - self.parent[node]
        return node

    def apply_lemma(self, node: int) -> bool:
        """Derive the conclusion of a lemma that matches at the root of the node's tree, and tell whether one does."""
        if not self.lemmas:
            return False
        root = self.root_of(node)
        if root >= self.constants or self.tried[root] == self.generation:
            return False
        for lemma in range(self.lemmas - 1, -1, -1):  # a later one may sum up the earlier ones
            steps = self.steps_left = self.proof_cost[lemma] + self.lemma_size
            self.values.size = 0
            self.values.push(root)
            if self.matches(lemma * self.lemma_size, self.tests_end[lemma]):
                self.balance[lemma] = self.lemma_patience * self.proof_cost[lemma]
                self.applications += 1
                self.derive(self.value(self.tests[self.conclusion + 1]), self.tests[self.conclusion + 2])
                return True
            self.balance[lemma] -= steps - self.steps_left
            if self.balance[lemma] < 0:
                self.drop_lemma(lemma)
        self.tried[root] = self.generation
        return False

    def drop_lemma(self, lemma: int) -> None:
        """Put the last lemma in the place of this one."""
        self.lemmas -= 1
        shift = (self.lemmas - lemma) * self.lemma_size
        for position in range(self.lemmas * self.lemma_size, self.tests_end[self.lemmas]):
            self.tests[position - shift] = self.tests[position]
        self.tests_end[lemma] = self.tests_end[self.lemmas] - shift
        self.proof_cost[lemma], self.balance[lemma] = self.proof_cost[self.lemmas], self.balance[self.lemmas]

    def value(self, term: int) -> int:
        """Return the constant of a term in the present match."""
        return self.values.items[term] if term >= 0 else ~term

    def matches(self, test: int, end: int) -> bool:
        """Tell whether the variables can be bound so that the tests from this one on hold, and if so depend on those.

        The recursion is no deeper than the lemma has variables.
        """
        before = self.dependencies.size
        while test < end and self.tests[test] != BINDS:
            if not self.passes(test):
                self.dependencies.size = before
                return False
            test += TEST
        if test == end:
            return True
        arc = self.newest(self.value(self.tests[test + 1]), ARCS)
        while arc >= 0 and self.steps_left > 0:
            self.steps_left -= 1
            if self.label[arc] == self.tests[test + 2] and self.is_ground(arc) and self.is_alive(self.target[arc]):
                self.values.size = self.tests[test + 3]
                self.values.push(self.target[arc])
                if self.matches(test + TEST, end):  # the arc is among those tests
                    return True
            arc = self.link[arc]
        self.dependencies.size = before
        return False

    def passes(self, test: int) -> bool:
        """Tell whether a test that binds nothing holds without any decision, and if so depend on what shows it."""
        kind, label = self.tests[test], self.tests[test + 2]
        node, other = self.value(self.tests[test + 1]), self.value(self.tests[test + 3])
        self.steps_left -= 1
        if kind == LACKS:
            self.conclusion = test
            return not self.has(node, label)
        if kind == DIFFERS:
            return node != other and self.is_alive(other) and self.depend_on_difference(node, other)
        entry = self.find(node, label, ATOM if kind == HAS else other)
        if entry < 0 or self.level[entry] != 0:
            return False
        self.depend_on(entry)
        return True

    def depend_on_difference(self, one: int, other: int) -> bool:
        """Tell whether the two constants share a group without any decision, and if so depend on that."""
        before = self.dependencies.size
        if not self.differ(one, other, True):
            return False
        return self.level[self.dependencies.items[before]] == 0 and self.level[self.dependencies.items[before + 1]] == 0
