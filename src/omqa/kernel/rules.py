"""The clauses and restrictions of an ontology, as the tables that the tableau reads."""

import numpy as np

from omqa.kernel import codes
from omqa.kernel.arrays import SparseTable, zeros
from omqa.kernel.checks import require, require_same_length, require_within


class RuleTables:
    """The tables of an ontology in normal form. Atoms are numbered from 1, and roles in pairs of inverses.

    A node clause A1 ⊓ ... ⊓ An ⊑ B1 ⊔ ... ⊔ Bm is about one node, and an edge clause is A ⊑ ∀r.B. Every other axiom is
    a *rule*, which has a `kind` (see `codes`), an atom that is its `trigger`, a `role` and a `number`.

        table         a row for each  key                       item
        bodies        node clause                               an atom of the body
        heads         node clause     the cost of the disjunct  an atom of the head
        clause_index  atom            another atom of the body  a node clause whose body has the atom
        arc_index     atom            the role of an arc        what to do along such an arc from a node with the atom
        triggered     atom                                      a rule that it triggers, but no at-most rule or key
        super_roles   role            a role that it implies
        on_loop       role                                      an atom of each node that has a loop of the role
        on_edge       role                                      an atom of the edge object of each arc of the role
        excluded      role            a role disjoint from it
        operands      rule                                      an atom of the filler, or a role of a key

    In `clause_index`, a body of one atom has that atom for its key. In `arc_index`, a positive item is the head B of an
    edge clause. The item `~(2 * rule)` names an at-most restriction or a key whose trigger is the atom, and `~(2 * rule
    + 1)` one whose filler is the atom, so that its trigger is to be sought at the far end of the arc. The keys of
    `arc_index` are closed under sub-roles, and so is `excluded`, which may be left out if it is empty.

    Every node has the atom `anything`, and those that are no data values or edge objects may have `individual`.
    """

    def __init__(self, anything: int, individual: int, tables: dict[str, SparseTable], columns: dict[str, memoryview]):
        self.anything, self.individual = anything, individual
        self.bodies, self.heads = tables["bodies"], tables["heads"]
        self.clause_index, self.arc_index = tables["clause_index"], tables["arc_index"]
        self.triggered, self.super_roles = tables["triggered"], tables["super_roles"]
        self.on_loop, self.on_edge = tables["on_loop"], tables["on_edge"]
        self.operands = tables["operands"]
        self.kind, self.trigger = columns["kind"], columns["trigger"]
        self.role, self.number = columns["role"], columns["number"]
        self.atoms, self.roles = self.clause_index.rows, self.super_roles.rows
        self.excluded = tables.get("excluded") or SparseTable(zeros(self.roles + 1), zeros(0), zeros(0))
        self.check_clauses()
        self.check_rules()

    def check_clauses(self) -> None:
        """Check that the tables of clauses and roles index only what exists."""
        atoms, clauses = self.atoms, self.bodies.rows
        require(self.heads.rows == clauses, "each clause has a body and a head")
        require(self.arc_index.rows == self.triggered.rows == atoms, "the tables by atom have a row for each")
        for table in (self.on_loop, self.on_edge, self.excluded):
            require(table.rows == self.roles, "the tables by role have a row for each")
        require(self.roles % 2 == 0 and self.roles > codes.END_1, "each role has an inverse, the two ends too")
        require_within([self.anything, self.individual], 1, atoms, "atoms")
        require_within(self.clause_index.key, 1, atoms, "atoms")
        for table in (self.bodies, self.heads, self.on_loop, self.on_edge):
            require_within(table.item, 1, atoms, "atoms")
        require_within(self.clause_index.item, 0, clauses, "clauses")
        require_within(self.super_roles.key, 0, self.roles, "roles")
        require_within(self.arc_index.key, 0, self.roles, "roles")
        require_within(self.excluded.key, 0, self.roles, "roles")
        # The cells of the agenda refer to the clauses below this number.
        self.disjunctions = 1 + int(np.flatnonzero(np.diff(self.heads.start) > 1).max(initial=-1))

    def check_rules(self) -> None:
        """Check that each rule has the operands of its kind, and is reached only in the way that its kind expects."""
        require_same_length(self.kind, self.trigger, self.role, self.number)
        kind, number, sizes = np.asarray(self.kind), np.asarray(self.number), np.diff(self.operands.start)
        require(len(sizes) == len(kind), "each rule has a row of parts")
        require_within(kind, codes.EXISTENTIAL, codes.HOLDS + 1, "kinds of rule")
        require_within(self.trigger, 1, self.atoms, "atoms")
        require_within(self.role, 0, self.roles, "roles")
        require_within(number, 0, codes.NEVER, "cardinalities and constants")
        require_within(number[kind == codes.KEY], 1, self.atoms, "atoms")
        require((sizes[kind == codes.AT_MOST] == 1).all(), "an at-most restriction has one filler")
        require(sizes[kind == codes.KEY].all(), "a key has a role")
        operands, of_key = np.asarray(self.operands.item), np.repeat(kind == codes.KEY, sizes)
        require_within(operands[of_key], 0, self.roles, "roles")
        require_within(operands[~of_key], 1, self.atoms, "atoms")
        by_arcs, items = (kind == codes.AT_MOST) | (kind == codes.KEY), np.asarray(self.arc_index.item)
        require_within(items[items >= 0], 1, self.atoms, "atoms")
        require_within(~items[items < 0] >> 1, 0, len(kind), "rules")
        require_within(self.triggered.item, 0, len(kind), "rules")
        require(by_arcs[~items[items < 0] >> 1].all(), "edges trigger only at-most restrictions and keys")
        require(not by_arcs[np.asarray(self.triggered.item)].any(), "only edges trigger at-most restrictions and keys")
        nominals = number[(kind == codes.HAS_VALUE) | (kind == codes.NOMINAL)]
        self.constants = 1 + int(nominals.max(initial=-1))  # the graph must have at least so many
        self.named = zeros(self.constants)  # for each of those, whether a rule names it
        np.asarray(self.named)[nominals] = True

    def implies(self, role: int, other: int) -> bool:
        """Tell whether the role is the other or one of its sub-roles."""
        return role == other or self.super_roles.has(role, self.super_roles.seek(role, other), other)
