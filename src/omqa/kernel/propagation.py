"""What follows from a new fact at once: Horn clauses, nominals, and the roles of loops and edge objects.

Invariant: every clause whose body is among the facts before `head` has its head among the facts, or waits among the
choices. Each witness, bound and key that those facts call on has been put on its stack. An object that is merged has
passed all that it had to the other, but for its descendants, which that makes anew if it needs them.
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
)
from omqa.kernel.graph import CompletionGraph
from omqa.kernel.rules import RuleTables


class Propagation(CompletionGraph):
    def __init__(self, rules: RuleTables, constants: int, room: int) -> None:
        CompletionGraph.__init__(self, constants + 1, room)
        self.rules, self.propagated = rules, 0
        self.global_node = constants  # it has the nullary atoms, and no others
        self.changed = Stack()  # objects, whose blocking is to be checked
        self.outdated = Stack()  # the complements of objects that others may rest on, and those others
        self.pending_at_most, self.pending_existentials = Stack(), Stack()  # an object and a rule
        self.agenda, self.top_cell = Stack(), NONE  # a linked stack, which outlives a cut: kind, object, item, next
        self.subtree = Stack()
        for _ in range(constants + 1):
            self.new_node(ROOT)

    def apply(self, entry: int) -> None:
        node, label, target = self.subject[entry], self.label[entry], self.target[entry]
        if target == ATOM:
            if label > 0 and self.is_alive(node):
                self.apply_atom(entry, node, label)
        elif target >= 0 and label >= 0 and self.is_alive(node) and self.is_alive(target):
            self.apply_arc(entry, node, label, target)

    def apply_atom(self, entry: int, node: int, atom: int) -> None:
        rules = self.rules
        self.apply_clauses(entry, node, atom)
        self.propagate_along_all(entry, entry)
        self.touch(node)
        for index in range(rules.triggered.start[atom], rules.triggered.start[atom + 1]):
            if self.is_alive(node):
                self.apply_rule(rules.triggered.item[index], node, entry)

    def apply_clauses(self, entry: int, node: int, atom: int) -> None:
        """Of the facts in the body of a clause, the newest applies it."""
        clause_index = self.rules.clause_index
        if clause_index.start[atom + 1] - clause_index.start[atom] <= 4 * self.atom_count[node]:
            for index in range(clause_index.start[atom], clause_index.start[atom + 1]):
                if clause_index.key[index] == atom or self.has(node, clause_index.key[index]):
                    self.apply_clause(clause_index.item[index], node, entry)
        else:  # an atom in very many bodies costs only as much as the partners that are there
            other = entry
            while other >= 0:
                index = clause_index.seek(atom, self.label[other])
                while clause_index.has(atom, index, self.label[other]):
                    self.apply_clause(clause_index.item[index], node, entry)
                    index += 1
                other = self.link[other]

    def propagate_along_all(self, entry: int, newest: int) -> None:
        """Along the arcs up to the `newest`."""
        arc_index, atom = self.rules.arc_index, self.label[entry]
        arc = self.newest(self.subject[entry], ARCS) if arc_index.start[atom] < arc_index.start[atom + 1] else NONE
        while arc >= 0:
            if arc < newest and self.is_alive(self.target[arc]):
                self.propagate_along(entry, arc)
            arc = self.link[arc]

    def apply_arc(self, arc: int, node: int, role: int, target: int) -> None:
        rules, entry = self.rules, self.newest(node, ATOMS)
        while entry >= 0:
            atom = self.label[entry]
            if entry < arc and atom > 0 and rules.arc_index.start[atom] < rules.arc_index.start[atom + 1]:
                self.propagate_along(entry, arc)
            entry = self.link[entry]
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

    def apply_clause(self, clause: int, node: int, newest: int) -> None:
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
        bodies = self.rules.bodies
        for index in range(bodies.start[clause], bodies.start[clause + 1]):
            entry = self.find(node, bodies.item[index], ATOM)
            if entry < 0 or entry > newest:
                self.drop_dependencies()
                return False
            self.depend_on(entry)
        return True

    def propagate_along(self, entry: int, arc: int) -> None:
        arc_index, atom, role, target = self.rules.arc_index, self.label[entry], self.label[arc], self.target[arc]
        index = arc_index.seek(atom, role)
        while arc_index.has(atom, index, role):
            item = arc_index.item[index]
            if item > 0:
                if not self.has(target, item):
                    self.depend_on(entry)
                    self.depend_on(arc)
                    self.derive(target, item)
            elif not ~item & 1:
                self.schedule_at_most(self.subject[arc], ~item >> 1)
            elif self.has(target, self.rules.trigger[~item >> 1]):
                self.schedule_at_most(target, ~item >> 1)
            index += 1

    def apply_rule(self, rule: int, node: int, entry: int) -> None:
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
        self.depend_on(dependency)
        self.derive(node, self.rules.anything)
        entry = self.newest(self.global_node, ATOMS)
        while entry >= 0:
            self.depend_on(entry)
            self.depend_on(self.find(node, self.rules.anything, ATOM))
            self.derive(node, self.label[entry])
            entry = self.link[entry]

    def edge_object(self, one: int, other: int, dependency: int) -> int:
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
        """The arc from an edge object to one of its ends."""
        arc = self.newest(edge, ARCS)
        while self.label[arc] != role:
            arc = self.link[arc]
        return arc

    def connect_ends(self, node: int, role: int, entry: int) -> None:
        self.depend_on(entry)
        if self.parent[node] > EDGE:
            self.connect(node, role, node)
            return
        first, second = self.end(node, END_0), self.end(node, END_1)
        self.depend_on(first)
        self.depend_on(second)
        self.connect(self.target[first], role, self.target[second])

    def merge(self, one: int, other: int) -> None:
        """For the reasons given. A root outlives an object of a tree, and otherwise the older stays."""
        gone, kept = self.representative(one), self.representative(other)
        if gone == kept or not self.is_alive(gone) or not self.is_alive(kept):
            self.drop_dependencies()
            return
        if gone < kept if (self.parent[gone] == ROOT) == (self.parent[kept] == ROOT) else self.parent[gone] == ROOT:
            gone, kept = kept, gone
        same = self.record(gone, SAME, kept)
        if self.differ(gone, kept, True):
            self.depend_on(same)
            self.record_clash()
            return
        self.gather_subtree(gone)
        for position in range(1, self.subtree.size):
            self.prune(self.subtree.items[position])
        self.copy_atoms(gone, kept, same)
        entry = self.newest(gone, GROUPS)
        while entry >= 0:
            self.depend_on(entry)
            self.depend_on(same)
            self.add_to_group(kept, self.label[entry])
            entry = self.link[entry]
        arc = self.newest(gone, ARCS)
        while arc >= 0:
            if self.is_alive(self.target[arc]):
                self.copy_arc(arc, gone, kept, same)
            arc = self.link[arc]
        self.prune(gone)
        self.state[gone], self.into[gone] = MERGED, kept

    def copy_arc(self, arc: int, gone: int, kept: int, same: int) -> None:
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
        entry = self.newest(source, ATOMS)
        while entry >= 0:
            if self.label[entry] != 0 and not self.has(target, self.label[entry]):
                self.depend_on(entry)
                self.depend_on(same)
                self.derive(target, self.label[entry])
            entry = self.link[entry]

    def prune(self, node: int) -> None:
        self.set_state(node, PRUNED)
        self.outdate(node)
        arc = self.newest(node, ARCS)
        while arc >= 0:
            if self.parent[self.target[arc]] <= EDGE and self.is_alive(self.target[arc]):
                self.set_state(self.target[arc], PRUNED)
            arc = self.link[arc]

    def gather_subtree(self, node: int) -> None:
        """Fills `family` with the object and then its living descendants."""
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
        if not self.touched[node] and (self.parent[node] != ROOT or self.newest(node, CHILDREN) >= 0):
            self.touched[node] = True
            self.changed.push(node)

    def outdate(self, node: int) -> None:
        if not self.stale[node]:
            self.stale[node] = True
            self.outdated.push(~node)

    def schedule_at_most(self, node: int, rule: int) -> None:
        pending_at_most = self.pending_at_most
        if (
            not pending_at_most.size
            or pending_at_most.items[pending_at_most.size - 1] != rule
            or pending_at_most.items[pending_at_most.size - 2] != node
        ):
            pending_at_most.push(node)
            pending_at_most.push(rule)

    def push_agenda(self, kind: int, node: int, item: int) -> None:
        self.agenda.push(kind)
        self.agenda.push(node)
        self.agenda.push(item)
        self.agenda.push(self.top_cell)
        self.top_cell = self.agenda.size - 4
