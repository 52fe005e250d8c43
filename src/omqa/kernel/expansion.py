"""The rules that look at all the neighbours of a node: existential restrictions, at-most restrictions and keys.

- The ≥-rule: a node with ≥n r.C that lacks n different such neighbours gets n new children, which all differ.
- The ≤-rule: a node with ≤n r.C and more such neighbours has two of them merged. That needs no decision if n is 1, and
  is a clash if n + 1 of them are known to differ.
- Nominal introduction: a node of a tree may stand for many elements of the model, so a root neither relies on one from
  another tree nor counts it. Where an at-most restriction would count it, it is merged into a new root. This does the
  work of the NI-rule of Motik, Shearer and Horrocks.
- The key rule: two nodes with the trigger of a key are merged if they share a named value for each of its roles.

Invariant: an existential restriction that is satisfied stays so, since a merge carries arcs, atoms and groups along.
"""

from omqa.kernel.arrays import Stack
from omqa.kernel.codes import ARCS, ATOM, CHILD, EDGE, END_0, END_1, KEY, MERGE, NEVER, NONE, OPEN, ROOT, SATISFIED
from omqa.kernel.propagation import Propagation
from omqa.kernel.rules import RuleTables


class Expansion(Propagation):
    """A completion graph with the rules that count neighbours."""

    def __init__(self, rules: RuleTables, constants: int, room: int) -> None:
        Propagation.__init__(self, rules, constants, room)
        self.groups = 0  # the last group made here. These are numbered downwards, and those of the data upwards
        self.counted, self.foreign = Stack(), NONE  # the results of `gather`
        self.clique = Stack()  # the result of `has_clique`

    def is_active(self, node: int) -> bool:
        """Tell whether the node is alive, and neither it nor an ancestor is blocked."""
        while self.state[node] == OPEN and self.parent[node] >= 0:
            node = self.parent[node]
        return self.state[node] == OPEN

    def far_end(self, arc: int) -> int:
        """Return the target of the arc, or the other end of that if it is an edge object."""
        target = self.target[arc]
        if self.parent[target] > EDGE:
            return target
        return self.target[self.end(target, END_1 if self.label[arc] == END_0 ^ 1 else END_0)]

    def fits(self, arc: int, rule: int) -> bool:
        """Tell whether the arc has the role of the restriction, and leads to a living node with its filler."""
        operands, target = self.rules.operands, self.target[arc]
        if not self.rules.implies(self.label[arc], self.rules.role[rule]) or not self.is_alive(target):
            return False
        # Cython does not compile a generator here, so this is no `all`.
        for index in range(operands.start[rule], operands.start[rule + 1]):
            if not self.has(target, operands.item[index]):
                return False
        return True

    def gather(self, node: int, rule: int, most: int) -> None:
        """Fill `counted` with one arc to each neighbour that fits the restriction, newest first, up to `most`.

        If the node is a root, neighbours in the trees of other roots are left out, and one of them is put in `foreign`.
        """
        self.stamp += 1
        self.counted.size, self.foreign, arc = 0, NONE, self.newest(node, ARCS)
        while arc >= 0 and self.counted.size < most:
            if self.fits(arc, rule) and self.mark[self.target[arc]] != self.stamp:
                self.mark[self.target[arc]] = self.stamp
                far_parent = self.parent[self.far_end(arc)]
                if self.parent[node] == ROOT and far_parent != ROOT and far_parent != node:
                    self.foreign = self.target[arc]
                else:
                    self.counted.push(arc)
            arc = self.link[arc]

    def has_clique(self, size: int) -> bool:
        """Seek greedily so many of the `counted` neighbours that all differ, and leave their arcs in `clique`."""
        self.clique.size = 0
        for position in range(self.counted.size):
            arc, member = self.counted.items[position], 0
            while member < self.clique.size and self.differ(
                self.target[arc], self.target[self.clique.items[member]], False
            ):
                member += 1
            if member == self.clique.size:
                self.clique.push(arc)
                if self.clique.size == size:
                    return True
        return False

    def apply_existential(self, node: int, rule: int) -> None:
        """Apply the ≥-rule: make new children for the restriction, unless it is satisfied.

        The greedy search may miss a clique. So the restriction is marked SATISFIED once it has made several children.
        """
        assert self.state[node] == OPEN and self.has(node, self.rules.trigger[rule])
        rules = self.rules
        number, role = rules.number[rule], rules.role[rule]
        self.gather(node, rule, 1 if number == 1 else NEVER)
        if self.has_clique(number) or self.find(node, rule, SATISFIED) >= 0:
            return
        if number > 1:
            self.record(node, rule, SATISFIED)
            self.groups -= 1
        for _ in range(number):
            holder = child = self.new_node(node)
            self.depend_on(self.find(node, rules.trigger[rule], ATOM))
            birth = self.record(node, CHILD, child)
            self.begin_node(child, birth)
            if role == END_0 ^ 1:
                holder = self.edge_object(node, child, birth)
            else:
                self.depend_on(birth)
                self.connect(node, role, child)
            for index in range(rules.operands.start[rule], rules.operands.start[rule + 1]):
                self.depend_on(birth)
                self.derive(holder, rules.operands.item[index])
            if number > 1:
                self.depend_on(birth)
                self.add_to_group(child, self.groups)

    def apply_at_most_or_key(self, node: int, rule: int) -> None:
        """Apply a scheduled rule, and put it on the agenda if it needs a decision."""
        if self.rules.kind[rule] == KEY:
            self.apply_key(node, rule)
        elif self.apply_at_most(node, rule):
            self.push_agenda(MERGE, node, rule)

    def apply_at_most(self, node: int, rule: int) -> bool:
        """Apply the ≤-rule as far as it is deterministic, and tell whether a decision on a merge remains.

        If one remains, `counted` has the neighbours among which to choose.
        """
        assert self.state[node] == OPEN
        number = self.rules.number[rule]
        self.gather(node, rule, NEVER)
        if self.counted.size <= number:
            if self.foreign != NONE:
                self.depend_on(self.find(self.foreign, self.rules.anything, ATOM))
                self.merge(self.foreign, self.new_node(ROOT))
                self.schedule_at_most(node, rule)
            return False
        if number == 1:
            oldest = self.counted.pop()
            for position in range(self.counted.size):
                self.depend_on(self.find(node, self.rules.trigger[rule], ATOM))
                self.depend_on_neighbour(oldest, rule)
                self.depend_on_neighbour(self.counted.items[position], rule)
                self.merge(self.target[oldest], self.target[self.counted.items[position]])
            self.schedule_at_most(node, rule)
            return False
        if not self.has_clique(number + 1):
            return True
        self.depend_on(self.find(node, self.rules.trigger[rule], ATOM))
        for position in range(self.clique.size):
            arc = self.clique.items[position]
            self.depend_on_neighbour(arc, rule)
            for earlier in range(position):
                self.differ(self.target[arc], self.target[self.clique.items[earlier]], True)
        self.record_clash()
        return False

    def depend_on_neighbour(self, arc: int, rule: int) -> None:
        """Make the next entry depend on the arc, and on its target's having the filler of the restriction."""
        self.depend_on(arc)
        self.depend_on(self.find(self.target[arc], self.rules.operands.item[self.rules.operands.start[rule]], ATOM))

    def apply_key(self, node: int, rule: int) -> None:
        """Merge the node with one that has the same key, if there is one.

        That one is sought through the role whose values have the fewest neighbours.
        """
        operands, role, least = self.rules.operands, NONE, NEVER
        for index in range(operands.start[rule], operands.start[rule + 1]):
            sharers, arc = 0, self.next_value(self.newest(node, ARCS), operands.item[index], rule)
            while arc >= 0:
                sharers += self.degree[self.target[arc]]
                arc = self.next_value(self.link[arc], operands.item[index], rule)
            if sharers < least:
                role, least = operands.item[index], sharers
        arc = self.next_value(self.newest(node, ARCS), role, rule)
        while arc >= 0:
            back = self.newest(self.target[arc], ARCS)
            while back >= 0:
                other = self.target[back]
                if other != node and self.is_alive(other) and self.depend_on_key(node, other, rule):
                    self.merge(node, other)
                    self.schedule_at_most(min(node, other), rule)
                    return
                back = self.link[back]
            arc = self.next_value(self.link[arc], role, rule)

    def next_value(self, arc: int, role: int, rule: int) -> int:
        """Return the first arc in the list from this one on that has the role and leads to a named node, or NONE."""
        while arc >= 0 and not (
            self.rules.implies(self.label[arc], role)
            and self.is_alive(self.target[arc])
            and self.has(self.target[arc], self.rules.number[rule])
        ):
            arc = self.link[arc]
        return arc

    def depend_on_key(self, node: int, other: int, rule: int) -> bool:
        """Tell whether the key makes the two nodes one, and if so depend on the entries that show it."""
        operands, trigger = self.rules.operands, self.rules.trigger[rule]
        if not self.has(other, trigger):
            return False
        self.depend_on(self.find(node, trigger, ATOM))
        self.depend_on(self.find(other, trigger, ATOM))
        for index in range(operands.start[rule], operands.start[rule + 1]):
            if not self.depend_on_shared_value(node, other, operands.item[index], rule):
                self.drop_dependencies()
                return False
        return True

    def depend_on_shared_value(self, node: int, other: int, role: int, rule: int) -> bool:
        """Tell whether the role leads both nodes to one named node, and if so depend on that."""
        ours = self.next_value(self.newest(node, ARCS), role, rule)
        while ours >= 0:
            theirs = self.next_value(self.newest(other, ARCS), role, rule)
            while theirs >= 0:
                if self.target[ours] == self.target[theirs]:
                    self.depend_on(ours)
                    self.depend_on(theirs)
                    self.depend_on(self.find(self.target[ours], self.rules.number[rule], ATOM))
                    return True
                theirs = self.next_value(self.link[theirs], role, rule)
            ours = self.next_value(self.link[ours], role, rule)
        return False
