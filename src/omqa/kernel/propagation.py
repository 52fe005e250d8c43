"""The deterministic rules of the hypertableau calculus, which are applied to each trail entry in turn.

- Hyperresolution: a node with the whole body of a node clause gets the head. An empty head is a clash, and a
  disjunction goes on the agenda.
- The ∀-rule: an edge clause A ⊑ ∀r.B gives B to each r-neighbour of a node with A.
- A node with the atom of a nominal is merged into its constant, and one with ∃r.{a} gets an arc to a.
- A nullary atom of one node is given to all, by way of the global node.
- Two arcs of disjoint roles between the same nodes are a clash.
- Loops and edge objects get the atoms that say which roles hold of them, and such atoms give the arcs.

A rule with several premises is applied when the newest of them is reached, and so only once.

Invariant: each clause whose body is among the entries before `propagated` has its head on the trail or its cell in the
agenda. Each existential restriction, at-most restriction and key that those entries trigger has been put on its stack.
A merged node has passed its literals, groups and arcs to the other node. Its descendants are pruned, and the other node
makes them anew if it needs them.

The agenda
----------
The agenda is the stack of open branching points. It is a linked list of cells in an array, and `top_cell` is its first.
Popping leaves the cell in place, so a backjump restores the agenda by restoring `top_cell` and the size of the array. A
cell has four numbers: a kind, a node, an item, and the cell below it.

    DISJUNCTION  the node has the body of the node clause `item`, which has several head atoms
    MERGE        the node has too many neighbours for the at-most restriction `item`
    BLOCKING     the node was blocked, and must be checked; the item is not used
"""

from omqa.kernel.arrays import Stack
from omqa.kernel.codes import (
    ARCS,
    ATOM,
    ATOMS,
    CHILDREN,
    DISJUNCTION,
    EDGE,
    END_0,
    END_1,
    EXISTENTIAL,
    GROUPS,
    HAS_VALUE,
    HOLDS,
    MERGED,
    NOMINAL,
    NONE,
    PAIR,
    PRUNED,
    ROOT,
    SAME,
    STATED_GROUPS,
)
from omqa.kernel.graph import CompletionGraph
from omqa.kernel.rules import RuleTables


class Propagation(CompletionGraph):
    """A completion graph with the rules that need no decision and make no successors."""

    def __init__(self, rules: RuleTables, constants: int, room: int) -> None:
        CompletionGraph.__init__(self, constants + 1, room)
        self.rules = rules
        self.propagated = 0  # the entries before this one have been applied
        self.global_node = constants  # an extra root, which has the nullary atoms and no others
        self.changed = Stack()  # the nodes that are `touched`
        self.outdated = Stack()  # ~n for each node n that is `stale`, and the blocked nodes that are to be checked
        self.pending_at_most = Stack()  # pairs of a node and an at-most restriction or key
        self.pending_existentials = Stack()  # pairs of a node and an existential restriction
        self.agenda, self.top_cell = Stack(), NONE
        self.subtree = Stack()  # the result of `gather_subtree`
        for _ in range(constants + 1):
            self.new_node(ROOT)

    def apply(self, entry: int) -> None:
        """Apply the rules of which this entry is the newest premise, unless one of its nodes is gone."""
        node, label, target = self.subject[entry], self.label[entry], self.target[entry]
        if target == ATOM:
            if label > 0 and self.is_alive(node):
                self.apply_atom(entry, node, label)
        elif target >= 0 and label >= 0 and self.is_alive(node) and self.is_alive(target):
            self.apply_arc(entry, node, label, target)

    def apply_atom(self, entry: int, node: int, atom: int) -> None:
        """Apply the node clauses, edge clauses and rules that an atom of a node triggers."""
        rules = self.rules
        self.apply_clauses(entry, node, atom)
        self.propagate_along_all(entry, entry)
        self.touch(node)
        for index in range(rules.triggered.start[atom], rules.triggered.start[atom + 1]):
            if self.is_alive(node):
                self.apply_rule(rules.triggered.item[index], node, entry)

    def apply_clauses(self, entry: int, node: int, atom: int) -> None:
        """Apply each node clause for which this entry is the newest of the body."""
        clause_index = self.rules.clause_index
        if clause_index.start[atom + 1] - clause_index.start[atom] <= 4 * self.atom_count[node]:
            for index in range(clause_index.start[atom], clause_index.start[atom + 1]):
                if clause_index.key[index] == atom or self.has(node, clause_index.key[index]):
                    self.apply_clause(clause_index.item[index], node, entry)
        else:  # the atom is in very many bodies, so look up each atom of the node in its row instead
            other = entry
            while other >= 0:
                index = clause_index.seek(atom, self.label[other])
                while clause_index.has(atom, index, self.label[other]):
                    self.apply_clause(clause_index.item[index], node, entry)
                    index += 1
                other = self.link[other]

    def propagate_along_all(self, entry: int, newest: int) -> None:
        """Propagate the atom of an entry along each arc of its node that is older than `newest`."""
        arc_index, atom = self.rules.arc_index, self.label[entry]
        arc = self.newest(self.subject[entry], ARCS) if arc_index.start[atom] < arc_index.start[atom + 1] else NONE
        while arc >= 0:
            if arc < newest and self.is_alive(self.target[arc]):
                self.propagate_along(entry, arc)
            arc = self.link[arc]

    def apply_arc(self, arc: int, node: int, role: int, target: int) -> None:
        """Propagate the older atoms of a node along a new arc, and derive the atoms of its loop or edge object."""
        rules, entry = self.rules, self.newest(node, ATOMS)
        while entry >= 0:
            atom = self.label[entry]
            if entry < arc and atom > 0 and rules.arc_index.start[atom] < rules.arc_index.start[atom + 1]:
                self.propagate_along(entry, arc)
            entry = self.link[entry]
        if rules.excluded.start[role] < rules.excluded.start[role + 1]:
            rival = self.excluding_arc(node, role, target)
            if rival != NONE:
                self.depend_on(arc)
                self.depend_on(rival)
                self.record_clash()
        if node == target:
            for index in range(rules.on_loop.start[role], rules.on_loop.start[role + 1]):
                self.depend_on(arc)
                self.derive(node, rules.on_loop.item[index])
        for index in range(rules.on_edge.start[role], rules.on_edge.start[role + 1]):
            edge = self.edge_object(node, target, arc)
            self.depend_on(arc)
            self.derive(edge, rules.on_edge.item[index])
        if self.parent[node] >= 0 and self.parent[target] != node:
            self.touch(node)

    def excluding_arc(self, node: int, role: int, target: int) -> int:
        """Return an arc between the two nodes whose role is disjoint from this one, or NONE."""
        excluded = self.rules.excluded
        if excluded.start[role + 1] - excluded.start[role] <= self.degree[node]:
            for index in range(excluded.start[role], excluded.start[role + 1]):
                arc = self.find(node, excluded.key[index], target)
                if arc >= 0:
                    return arc
            return NONE
        arc = self.newest(node, ARCS)
        while arc >= 0 and not (
            self.target[arc] == target and excluded.has(role, excluded.seek(role, self.label[arc]), self.label[arc])
        ):
            arc = self.link[arc]
        return arc

    def apply_clause(self, clause: int, node: int, newest: int) -> None:
        """Apply a node clause, if the node has its whole body among the entries up to `newest`."""
        heads = self.rules.heads
        first, stop = heads.start[clause], heads.start[clause + 1]
        if (stop == first + 1 and self.has(node, heads.item[first])) or not self.depend_on_body(clause, node, newest):
            return
        if first == stop:
            self.record_clash()
        elif stop == first + 1:
            self.derive(node, heads.item[first])
        else:
            self.drop_dependencies()
            self.push_agenda(DISJUNCTION, node, clause)

    def depend_on_body(self, clause: int, node: int, newest: int) -> bool:
        """Tell whether the node has the body among the entries up to `newest`, and if so depend on those."""
        bodies = self.rules.bodies
        for index in range(bodies.start[clause], bodies.start[clause + 1]):
            entry = self.find(node, bodies.item[index], ATOM)
            if entry < 0 or entry > newest:
                self.drop_dependencies()
                return False
            self.depend_on(entry)
        return True

    def propagate_along(self, entry: int, arc: int) -> None:
        """Apply the ∀-rule to an atom and an arc, and schedule the at-most restrictions and keys they affect."""
        assert self.subject[entry] == self.subject[arc]
        arc_index, atom, role, target = self.rules.arc_index, self.label[entry], self.label[arc], self.target[arc]
        index = arc_index.seek(atom, role)
        while arc_index.has(atom, index, role):
            item = arc_index.item[index]
            if item > 0:
                if not self.has(target, item):
                    self.depend_on(entry)
                    self.depend_on(arc)
                    self.derive(target, item)
            elif not ~item & 1:  # the atom is the trigger; otherwise it is the filler
                self.schedule_at_most(self.subject[arc], ~item >> 1)
            elif self.has(target, self.rules.trigger[~item >> 1]):
                self.schedule_at_most(target, ~item >> 1)
            index += 1

    def apply_rule(self, rule: int, node: int, entry: int) -> None:
        """Apply a rule that the atom of this entry triggers. An existential restriction is only scheduled."""
        rules = self.rules
        kind = rules.kind[rule]
        if kind == EXISTENTIAL:
            self.pending_existentials.push(node)
            self.pending_existentials.push(rule)
        elif kind == HAS_VALUE:
            self.depend_on(entry)
            self.connect(node, rules.role[rule], self.representative(rules.number[rule]))
        elif kind == NOMINAL:
            self.depend_on(entry)
            self.merge(node, rules.number[rule])
        elif kind == HOLDS:
            self.connect_ends(node, rules.role[rule], entry)
        elif node != self.global_node:
            self.depend_on(entry)
            self.derive(self.global_node, self.label[entry])
        else:
            for other in range(self.nodes):
                if self.is_alive(other) and self.has(other, rules.anything):
                    self.depend_on(entry)
                    self.depend_on(self.find(other, rules.anything, ATOM))
                    self.derive(other, self.label[entry])

    def begin_node(self, node: int, dependency: int) -> None:
        """Give a new node the atoms that every node has: `anything`, and the nullary atoms."""
        self.depend_on(dependency)
        self.derive(node, self.rules.anything)
        entry = self.newest(self.global_node, ATOMS)
        while entry >= 0:
            self.depend_on(entry)
            self.depend_on(self.find(node, self.rules.anything, ATOM))
            self.derive(node, self.label[entry])
            entry = self.link[entry]

    def edge_object(self, one: int, other: int, dependency: int) -> int:
        """Return the edge object of an ordered pair of nodes, which is made if there is none."""
        entry = self.find(one, PAIR, other)
        if entry < 0:
            self.depend_on(dependency)
            entry = self.record(one, PAIR, other)
            edge = self.new_node(EDGE - one)
            self.link[entry] = edge
            self.begin_node(edge, entry)
            self.depend_on(entry)
            self.connect(edge, END_0, one)
            self.depend_on(entry)
            self.connect(edge, END_1, other)
        return self.link[entry]

    def end(self, edge: int, role: int) -> int:
        """Return the arc from an edge object to one of its ends."""
        assert self.parent[edge] <= EDGE and role in (END_0, END_1)
        arc = self.newest(edge, ARCS)
        while self.label[arc] != role:
            arc = self.link[arc]
        return arc

    def connect_ends(self, node: int, role: int, entry: int) -> None:
        """Add an arc between the ends of an edge object, or a loop at any other node."""
        self.depend_on(entry)
        if self.parent[node] > EDGE:
            self.connect(node, role, node)
            return
        first, second = self.end(node, END_0), self.end(node, END_1)
        self.depend_on(first)
        self.depend_on(second)
        self.connect(self.target[first], role, self.target[second])

    def merge(self, one: int, other: int) -> None:
        """Merge two nodes, on the dependencies that have been named. It is a clash if they are known to differ.

        A root outlives a node of a tree, and otherwise the older node stays. That keeps the graph a forest below its
        roots.
        """
        gone, kept = self.representative(one), self.representative(other)
        if gone == kept or not self.is_alive(gone) or not self.is_alive(kept):
            self.drop_dependencies()
            return
        gone_is_root, kept_is_root = self.parent[gone] == ROOT, self.parent[kept] == ROOT
        if (gone_is_root and not kept_is_root) or (gone_is_root == kept_is_root and gone < kept):
            gone, kept = kept, gone
        same = self.record(gone, SAME, kept)
        if self.differ(gone, kept, True) or (
            self.degree[gone] > self.atom_count[gone] and self.are_disjoint(gone, kept)
        ):
            self.depend_on(same)
            self.record_clash()
            return
        self.gather_subtree(gone)
        for position in range(1, self.subtree.size):
            self.prune(self.subtree.items[position])
        self.copy_atoms(gone, kept, same)
        self.copy_groups(gone, kept, STATED_GROUPS, same)
        self.copy_groups(gone, kept, GROUPS, same)
        arc = self.newest(gone, ARCS)
        while arc >= 0:
            if self.is_alive(self.target[arc]):
                self.copy_arc(arc, gone, kept, same)
            arc = self.link[arc]
        self.prune(gone)
        self.state[gone], self.into[gone] = MERGED, kept

    def are_disjoint(self, gone: int, kept: int) -> bool:
        """Tell whether the two nodes together have the body of a clause without a head, and if so depend on that.

        Propagation would find this clash too, but only after a merge had copied all the arcs of `gone`. So the search
        is worth as many steps for each atom as there are arcs.
        """
        clause_index, heads, entry = self.rules.clause_index, self.rules.heads, self.newest(gone, ATOMS)
        while entry >= 0:
            atom = self.label[entry]
            if atom > 0 and not self.has(kept, atom):
                first = clause_index.start[atom]
                for index in range(first, min(clause_index.start[atom + 1], first + self.degree[gone])):
                    clause = clause_index.item[index]
                    if heads.start[clause] == heads.start[clause + 1] and self.depend_on_joint_body(clause, gone, kept):
                        return True
            entry = self.link[entry]
        return False

    def depend_on_joint_body(self, clause: int, one: int, other: int) -> bool:
        """Tell whether each atom of the body is had by one of the two nodes, and if so depend on those."""
        bodies = self.rules.bodies
        for index in range(bodies.start[clause], bodies.start[clause + 1]):
            entry = self.find(one, bodies.item[index], ATOM)
            if entry < 0:
                entry = self.find(other, bodies.item[index], ATOM)
            if entry < 0:
                self.drop_dependencies()
                return False
            self.depend_on(entry)
        return True

    def copy_arc(self, arc: int, gone: int, kept: int, same: int) -> None:
        """Give the survivor of a merge an arc of the other node. An edge object gives way to that of the new pair."""
        target = self.target[arc]
        if self.parent[target] > EDGE:
            self.depend_on(arc)
            self.depend_on(same)
            self.connect(kept, self.label[arc], kept if target == gone else target)
            return
        first, second = self.target[self.end(target, END_0)], self.target[self.end(target, END_1)]
        self.depend_on(arc)
        self.depend_on(same)
        moved = self.record(target, SAME, target)
        edge = self.edge_object(kept if first == gone else first, kept if second == gone else second, moved)
        self.copy_atoms(target, edge, moved)

    def copy_atoms(self, source: int, target: int, same: int) -> None:
        """Give the target each literal of the source, as a consequence of the merge `same`."""
        entry = self.newest(source, ATOMS)
        while entry >= 0:
            if self.label[entry] != 0 and not self.has(target, self.label[entry]):
                self.depend_on(entry)
                self.depend_on(same)
                self.derive(target, self.label[entry])
            entry = self.link[entry]

    def copy_groups(self, source: int, target: int, which: int, same: int) -> None:
        """Put the target into each group in one of the source's lists, as a consequence of the merge `same`."""
        entry = self.newest(source, which)
        while entry >= 0:
            self.depend_on(entry)
            self.depend_on(same)
            self.add_to_group(target, self.label[entry])
            entry = self.link[entry]

    def prune(self, node: int) -> None:
        """Take a node out of the graph, together with the edge objects that it is an end of."""
        assert self.is_alive(node)
        self.set_state(node, PRUNED)
        self.outdate(node)
        arc = self.newest(node, ARCS)
        while arc >= 0:
            if self.parent[self.target[arc]] <= EDGE and self.is_alive(self.target[arc]):
                self.set_state(self.target[arc], PRUNED)
            arc = self.link[arc]

    def gather_subtree(self, node: int) -> None:
        """Fill `subtree` with the node and then its living descendants."""
        self.subtree.size = position = 0
        self.subtree.push(node)
        while position < self.subtree.size:
            entry = self.newest(self.subtree.items[position], CHILDREN)
            while entry >= 0:
                if self.is_alive(self.target[entry]):
                    self.subtree.push(self.target[entry])
                entry = self.link[entry]
            position += 1

    def touch(self, node: int) -> None:
        """Note that the node has changed, if that can bear on blocking."""
        if not self.touched[node] and (self.parent[node] != ROOT or self.newest(node, CHILDREN) >= 0):
            self.touched[node] = True
            self.changed.push(node)

    def outdate(self, node: int) -> None:
        """Note that the blocked nodes which rely on this one must be checked again."""
        if not self.stale[node]:
            self.stale[node] = True
            self.outdated.push(~node)

    def schedule_at_most(self, node: int, rule: int) -> None:
        """Put an at-most restriction or key of the node on its stack, unless it is on top already."""
        pending_at_most = self.pending_at_most
        if (
            not pending_at_most.size
            or pending_at_most.items[pending_at_most.size - 1] != rule
            or pending_at_most.items[pending_at_most.size - 2] != node
        ):
            pending_at_most.push(node)
            pending_at_most.push(rule)

    def push_agenda(self, kind: int, node: int, item: int) -> None:
        """Put a cell on top of the agenda."""
        assert 0 <= node < self.nodes
        self.agenda.push(kind)
        self.agenda.push(node)
        self.agenda.push(item)
        self.agenda.push(self.top_cell)
        self.top_cell = self.agenda.size - 4
