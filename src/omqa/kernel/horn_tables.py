"""An ontology as the tables that saturation reads.

A *restriction* is an existential restriction up to its trigger: a role, a number and a *seed*. A seed is a set of atoms
with which a context starts. The roles are those of the restrictions.
"""

import numpy as np

from omqa.kernel.arrays import SparseTable
from omqa.kernel.checks import require, require_same_length, require_within
from omqa.kernel.codes import ROLE_BITS


class HornTables:
    """The tables, by what their rows are.

    atom          `index` has the Horn clauses with it in the body, keyed by one more atom of that
                  `disjunctions` has the other clauses, each under one atom of its body
                  `restrictions` and `limits` have the existential and at-most restrictions that it triggers
                  `down` has, keyed by role, the atoms that it gives a successor, and `up` those for the parent
                  `filling` has the restrictions that a successor with it satisfies, if the role and the number suit
    clause        `bodies` and `heads`. A clause without a head has `clash` for one
    seed          `seeds` has the atoms
    role          `above` has the super-roles, as keys
    at-most       `counted` has, as keys, twice each role whose successors it counts, and that plus one for the parent
    """

    def __init__(self, clash: int, undecided: int, tables: dict[str, SparseTable], columns: dict[str, memoryview]):
        """Both `clash` and `undecided` pass to the parent. The second says that a context may have no model."""
        self.clash, self.undecided = clash, undecided
        self.index, self.disjunctions = tables["index"], tables["disjunctions"]
        self.restrictions, self.limits, self.filling = tables["restrictions"], tables["limits"], tables["filling"]
        self.down, self.up = tables["down"], tables["up"]
        self.bodies, self.heads = tables["bodies"], tables["heads"]
        self.seeds, self.above, self.counted = tables["seeds"], tables["above"], tables["counted"]
        self.role, self.number, self.seed = columns["role"], columns["number"], columns["seed"]  # by restriction
        self.atom = columns["atom"]  # by restriction: the one atom that an individual needs to fit it, or 0
        self.most, self.filler = columns["most"], columns["filler"]  # by at-most restriction
        self.atoms = self.index.rows
        self.check()
        self.down_roles, self.up_roles = _role_filter(self.down), _role_filter(self.up)

    def check(self) -> None:
        """Check that the tables index only what exists."""
        atoms, clauses, restrictions = self.atoms, self.bodies.rows, len(self.role)
        for table in (self.disjunctions, self.restrictions, self.limits, self.filling, self.down, self.up):
            require(table.rows == atoms, "the tables by atom have a row for each")
        for table in (self.bodies, self.heads, self.seeds, self.down, self.up):
            require_within(table.item, 0, atoms, "atoms")
        require_within([self.clash, self.undecided], 0, atoms, "atoms")
        require_within(self.index.key, 0, atoms, "atoms")
        require(self.heads.rows == clauses, "each clause has a body and a head")
        require_within(np.diff(self.heads.start), 1, atoms + 1, "sizes of heads")
        require_within(self.index.item, 0, clauses, "clauses")
        require_within(self.disjunctions.item, 0, clauses, "clauses")
        require_same_length(self.role, self.number, self.seed, self.atom)
        require_within(self.role, 0, self.above.rows, "roles")
        require_within(self.seed, 0, self.seeds.rows, "seeds")
        require_within(self.restrictions.item, 0, restrictions, "restrictions")
        require_within(self.filling.item, 0, restrictions, "restrictions")
        require_same_length(self.most, self.filler)
        require(self.counted.rows == len(self.most), "each at-most restriction has a row of roles")
        require_within(self.filler, 0, atoms, "atoms")
        require_within(self.limits.item, 0, len(self.most), "at-most restrictions")


def _role_filter(table: SparseTable) -> memoryview:
    """Return by atom a word with the bit of each role in its row. Without that bit, no search is needed."""
    words = np.zeros(table.rows, np.intc)
    atoms = np.repeat(np.arange(table.rows), np.diff(table.start))
    np.bitwise_or.at(words, atoms, np.intc(1) << np.asarray(table.key) % ROLE_BITS)
    return words.data
