"""An ontology as the tables that the kernel reads."""

import numpy as np

from omqa.kernel import codes
from omqa.kernel.arrays import Table
from omqa.kernel.checks import require, require_same_length, require_within


class Rules:
    def __init__(self, anything: int, individual: int, tables: dict[str, Table], columns: dict[str, memoryview]):
        self.anything, self.individual = anything, individual
        self.bodies, self.heads = tables["bodies"], tables["heads"]  # by node clause. Heads are keyed by their cost
        self.filed = tables["filed"]  # by atom: each node clause that it is in, keyed by one more atom of the body
        # By atom, keyed by the role of an arc from it: the head of an edge clause; or the complement of twice a bound
        # or key, plus one if the trigger is at the far end.
        self.sent = tables["sent"]
        self.set_off = tables["set_off"]  # by atom: the other rules that it is the trigger of
        self.above = tables["above"]  # by role: its super-roles, as keys
        self.on_loop, self.on_edge = tables["on_loop"], tables["on_edge"]  # by role: the atoms that say it holds
        self.parts = tables["parts"]  # by rule
        self.kind, self.trigger = columns["kind"], columns["trigger"]
        self.role, self.number = columns["role"], columns["number"]
        self.atoms, self.roles = self.filed.rows, self.above.rows
        self.check_clauses()
        self.check_rules()

    def check_clauses(self) -> None:
        """Check that the tables of clauses and roles index only what exists."""
        atoms, clauses = self.atoms, self.bodies.rows
        require(self.heads.rows == clauses, "each clause has a body and a head")
        require(self.sent.rows == self.set_off.rows == atoms, "the tables by atom have a row for each")
        require(self.on_loop.rows == self.on_edge.rows == self.roles, "the tables by role have a row for each")
        require(self.roles % 2 == 0 and self.roles > codes.END_1, "each role has an inverse, the two ends too")
        require_within([self.anything, self.individual], 1, atoms, "atoms")
        require_within(self.filed.key, 1, atoms, "atoms")
        for table in (self.bodies, self.heads, self.on_loop, self.on_edge):
            require_within(table.item, 1, atoms, "atoms")
        require_within(self.filed.item, 0, clauses, "clauses")
        require_within(self.above.key, 0, self.roles, "roles")
        require_within(self.sent.key, 0, self.roles, "roles")
        # Pending choices refer to the clauses below this number.
        self.disjunctions = 1 + int(np.flatnonzero(np.diff(self.heads.start) > 1).max(initial=-1))

    def check_rules(self) -> None:
        """Check that each rule has the operands of its kind, and is reached only in the way that its kind expects."""
        require_same_length(self.kind, self.trigger, self.role, self.number)
        kind, number, sizes = np.asarray(self.kind), np.asarray(self.number), np.diff(self.parts.start)
        require(len(sizes) == len(kind), "each rule has a row of parts")
        require_within(kind, codes.WITNESS, codes.HOLDS + 1, "kinds of rule")
        require_within(self.trigger, 1, self.atoms, "atoms")
        require_within(self.role, 0, self.roles, "roles")
        require_within(number, 0, codes.NEVER, "cardinalities and constants")
        require_within(number[kind == codes.KEY], 1, self.atoms, "atoms")
        require((sizes[kind == codes.BOUND] == 1).all(), "an at-most restriction has one filler")
        require(sizes[kind == codes.KEY].all(), "a key has a role")
        parts, of_key = np.asarray(self.parts.item), np.repeat(kind == codes.KEY, sizes)
        require_within(parts[of_key], 0, self.roles, "roles")
        require_within(parts[~of_key], 1, self.atoms, "atoms")
        limits, sent = (kind == codes.BOUND) | (kind == codes.KEY), np.asarray(self.sent.item)
        require_within(sent[sent >= 0], 1, self.atoms, "atoms")
        require_within(~sent[sent < 0] >> 1, 0, len(kind), "rules")
        require_within(self.set_off.item, 0, len(kind), "rules")
        require(limits[~sent[sent < 0] >> 1].all(), "edges trigger only at-most restrictions and keys")
        require(not limits[np.asarray(self.set_off.item)].any(), "only edges trigger at-most restrictions and keys")
        # The graph must have at least so many.
        self.constants = 1 + int(number[(kind == codes.VALUE) | (kind == codes.NOMINAL)].max(initial=-1))

    def implies(self, role: int, other: int) -> bool:
        return role == other or self.above.has(role, self.above.seek(role, other), other)
