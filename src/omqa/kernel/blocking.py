"""Anywhere blocking, by which nodes of the trees that start with the same atoms share one subtree.

A blocker need not be an ancestor, as in Motik, Shearer and Horrocks. It may have more atoms than the blocked node. In
place of their pairwise condition on the two parents, each block is validated against the edge clauses and number
restrictions that link the node to its own parent. Compare Glimm, Horrocks and Motik, "Optimized Description Logic
Reasoning via Core Blocking" (IJCAR 2010).

Invariant: once nothing is outdated, a copy of the blocker and its subtree can take the place of a blocked node. The
copy has the node's atoms, asks nothing of the parent that the parent lacks, and is counted no differently. So the
active nodes unravel into a model, and a blocked node needs neither children nor decisions.

What the blocker derived from atoms that the blocked node has too holds of both. The node *inherits* it, with those
atoms as dependencies. So each consequence of a subtree is worked out once, as in a consequence-based reasoner.
"""

from omqa.kernel.arrays import Stack
from omqa.kernel.codes import (
    ARCS,
    ATOM,
    ATOMS,
    BLOCKED,
    BLOCKING,
    BLOCKS,
    CHILD,
    CHILDREN,
    DECISION,
    EDGE,
    END_0,
    END_1,
    HAS_VALUE,
    KEY,
    NEVER,
    NONE,
    OPEN,
    ROOT,
    SIGNATURE,
)
from omqa.kernel.expansion import Expansion
from omqa.kernel.rules import RuleTables


class Blocking(Expansion):
    """A completion graph that keeps track of which nodes are blocked."""

    def __init__(self, rules: RuleTables, constants: int, room: int, blocker_tries: int) -> None:
        Expansion.__init__(self, rules, constants, room)
        self.blocker_tries = blocker_tries
        # While this is set, a node whose blocker has changed goes on the agenda, and is not checked at once. So each
        # such node gets its decisions before the next is checked.
        self.guessing = False
        self.cursor = NONE  # the cells of the agenda up to this one have not had their turn
        self.wanted = Stack()  # the entries of a blocker that the node must inherit
        self.walk = Stack()  # the work list of a traversal

    def schedule_blocked(self) -> None:
        """Give each blocked node a cell in the agenda. Until its turn, changes to its blocker are ignored.

        If it loses its blocker, its decisions are thus made together with those of its root, and not whenever the
        blocker changes.
        """
        for node in range(self.constants, self.nodes):
            if self.state[node] >= 0 and self.due[node] == NEVER:
                self.push_agenda(BLOCKING, node, 0)

    def review(self, node: int) -> None:
        """Check the blocking of a node that has changed, and of its open children.

        The nodes that are blocked already are checked only later, through `outdate`, or a path could grow for ever.
        """
        self.touched[node] = False
        if self.parent[node] <= EDGE:
            self.touch(self.target[self.end(node, END_0)])
            self.touch(self.target[self.end(node, END_1)])
            return
        self.check_blocking(node)
        entry = self.newest(node, CHILDREN)
        while entry >= 0:
            if self.state[self.target[entry]] == OPEN:
                self.check_blocking(self.target[entry])
            entry = self.link[entry]
        if self.newest(node, CHILDREN) >= 0 or self.newest(node, BLOCKED) >= 0:
            self.outdate(node)

    def release(self, node: int) -> None:
        """Schedule a check of the node's blocked children, and of the nodes that it or a child blocks."""
        self.stale[node] = False
        self.release_blocked(node)
        entry = self.newest(node, CHILDREN)
        while entry >= 0:
            if self.state[self.target[entry]] >= 0:
                self.outdated.push(self.target[entry])
            self.release_blocked(self.target[entry])
            entry = self.link[entry]

    def release_blocked(self, blocker: int) -> None:
        """Schedule a check of each node that this one blocks, unless its turn in the agenda is still to come."""
        entry = self.newest(blocker, BLOCKED)
        while entry >= 0:
            if self.state[self.label[entry]] == blocker and self.due[self.label[entry]] > self.cursor:
                if self.guessing:
                    self.push_agenda(BLOCKING, self.label[entry], 0)
                else:
                    self.outdated.push(self.label[entry])
            entry = self.link[entry]

    def check_blocking(self, node: int) -> None:
        """Keep the node's blocker if that is still valid, or else find another, or else leave the node open.

        An open node is entered under its signature, so that later nodes with the same atoms find it.
        """
        if self.parent[node] < 0 or not self.is_alive(node) or not self.is_active(self.parent[node]):
            return
        before = self.state[node]
        if before != OPEN and self.can_block(before, node):
            return
        signature = self.signature[node]
        blocker = self.blocker_of(node, signature)
        if blocker != NONE:
            self.set_state(node, blocker)
            self.record(blocker, node, BLOCKS)
            if before == OPEN:
                self.gather_subtree(node)
                for position in range(self.subtree.size):
                    if self.newest(self.subtree.items[position], BLOCKED) >= 0:
                        self.outdate(self.subtree.items[position])
            return
        candidate = self.find(signature, 0, SIGNATURE)
        if candidate < 0 or self.link[candidate] != node:
            candidate = self.record(signature, 0, SIGNATURE)
            self.link[candidate] = node
        if before != OPEN:
            self.set_state(node, OPEN)
            self.reactivate(node)

    def blocker_of(self, node: int, signature: int) -> int:
        """Return a node that can block this one, or NONE.

        The latest few that once had its signature are tried first. Then come all ancestors that have it now, so that no
        path grows for ever.
        """
        candidate, tries = self.find(signature, 0, SIGNATURE), self.blocker_tries
        while candidate >= 0 and tries:
            if self.can_block(self.link[candidate], node):
                return self.link[candidate]
            candidate, tries = self.find_from(self.chain[candidate], signature, 0, SIGNATURE), tries - 1
        ancestor = self.parent[node]
        while self.parent[ancestor] != ROOT:
            if self.signature[ancestor] == signature and self.can_block(ancestor, node):
                return ancestor
            ancestor = self.parent[ancestor]
        return NONE

    def reactivate(self, node: int) -> None:
        """Apply the rules again that were passed over in the subtree of a node while it was blocked."""
        self.walk.size = 0
        self.walk.push(node)
        while self.walk.size:
            member = self.walk.pop()
            self.apply_list(member, ATOMS)
            self.apply_list(member, ARCS)
            entry = self.newest(member, CHILDREN)
            while entry >= 0:
                if self.state[self.target[entry]] == OPEN:
                    self.walk.push(self.target[entry])
                entry = self.link[entry]

    def apply_list(self, node: int, which: int) -> None:
        """Apply each entry in one of the node's lists again."""
        entry = self.newest(node, which)
        while entry >= 0:
            self.apply(entry)
            entry = self.link[entry]

    def can_block(self, blocker: int, node: int) -> bool:
        """Tell whether the blocker can take the place of the node, which inherits the atoms that this needs.

        A node with children is blocked only by an older one, so that two nodes cannot take turns in blocking each
        other.
        """
        assert self.parent[node] >= 0, "only a node of a tree is blocked"
        if blocker == node or (blocker > node and self.newest(node, CHILDREN) >= 0) or not self.is_active(blocker):
            return False
        entry = self.newest(node, ATOMS)
        while entry >= 0:
            if self.label[entry] > 0 and not self.has(blocker, self.label[entry]):
                return False
            entry = self.link[entry]
        parent = self.parent[node]
        arc = self.newest(blocker, ARCS) if self.parent[parent] == ROOT and parent != self.parent[blocker] else NONE
        while arc >= 0:
            if self.target[arc] == parent:  # the copy would have two arcs to one root
                return False
            arc = self.link[arc]
        self.wanted.size, entry = 0, self.newest(blocker, ATOMS)
        while entry >= 0:
            if self.label[entry] > 0 and not self.suits_parent(entry, node):
                return False
            entry = self.link[entry]
        while self.wanted.size:
            if not self.inherit(self.wanted.pop(), node):
                return False
        return True

    def suits_parent(self, entry: int, node: int) -> bool:
        """Tell whether one atom of a blocker would do no harm in the place of the node.

        It does harm if the blocker relies on its own parent for a restriction, and the node's parent differs in that.
        If the atom would propagate something new to the node's parent, its entry is added to `wanted`.
        """
        rules, blocker, atom = self.rules, self.subject[entry], self.label[entry]
        for index in range(rules.triggered.start[atom], rules.triggered.start[atom + 1]):
            rule = rules.triggered.item[index]
            if rules.kind[rule] <= HAS_VALUE and self.parent_fits(blocker, rule) and not self.parent_fits(node, rule):
                return False
        arc = self.newest(node, ARCS) if rules.arc_index.start[atom] < rules.arc_index.start[atom + 1] else NONE
        while arc >= 0:
            role, target = self.label[arc], self.target[arc]
            index = rules.arc_index.seek(atom, role)
            while rules.arc_index.has(atom, index, role) and self.is_upward(arc):
                item = rules.arc_index.item[index]
                if item > 0 or ~item & 1:
                    is_new = not self.has(target, item) if item > 0 else self.has(target, rules.trigger[~item >> 1])
                    if is_new and not self.has(node, atom):
                        self.wanted.push(entry)
                elif self.counts_anew(arc, ~item >> 1, blocker):
                    return False
                index += 1
            arc = self.link[arc]
        return True

    def counts_anew(self, arc: int, rule: int, blocker: int) -> bool:
        """Tell whether an at-most restriction counts the target of this upward arc, but not the blocker's parent."""
        return self.rules.kind[rule] != KEY and self.fits(arc, rule) and not self.parent_fits(blocker, rule)

    def is_upward(self, arc: int) -> bool:
        """Tell whether the arc leads from a node to its parent, or to the edge object between them."""
        return self.is_alive(self.target[arc]) and self.far_end(arc) == self.parent[self.subject[arc]]

    def parent_fits(self, node: int, rule: int) -> bool:
        """Tell whether the node's parent is one of the neighbours that the restriction counts."""
        arc = self.newest(node, ARCS)
        while arc >= 0 and not (self.is_upward(arc) and self.fits(arc, rule)):
            arc = self.link[arc]
        return arc >= 0

    def inherit(self, wanted: int, node: int) -> bool:
        """Derive an atom of the blocker for the node too, and tell whether that was possible.

        The derivation is traced back to atoms of the blocker that the node has as well. It cannot be repeated for the
        node if it depends on a decision, on an assumption, or on where the blocker is in its tree.
        """
        blocker = self.subject[wanted]
        if self.has(node, self.label[wanted]):
            return True
        self.stamp += 1
        self.walk.size = 0
        self.walk.push(wanted)
        while self.walk.size:
            entry = self.walk.pop()
            if self.seen[entry] == self.stamp or self.is_ground(entry):
                continue
            self.seen[entry] = self.stamp
            label, target = self.label[entry], self.target[entry]
            shared = self.find(node, label, ATOM) if self.subject[entry] == blocker and target == ATOM else NONE
            if shared >= 0:
                self.depend_on(shared)
            elif target == DECISION or self.is_negative_assumption(entry) or (label == CHILD and target == blocker):
                self.drop_dependencies()
                return False
            else:
                self.push_dependencies(entry)
        self.derive(node, self.label[wanted])
        return True

    def is_negative_assumption(self, entry: int) -> bool:
        """Tell whether the entry is one of the negative assumptions of the present search."""
        return 0 <= entry - self.first_negative < self.first_use.size

    def push_dependencies(self, entry: int) -> None:
        """Put the dependency set of the entry on the work list."""
        for position in range(self.start[entry], self.start[entry + 1]):
            self.walk.push(self.dependencies.items[position])
