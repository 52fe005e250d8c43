"""The numbers with a fixed meaning in the kernel's arrays. `graph` and `propagation` describe the records."""

NONE = -1  # no entry, node or cell
NEVER = 2**31 - 1  # greater than every entry, node and cell

# The kinds of trail entry that are not between two nodes. The kind stands in place of the target.
ATOM, GROUP, BLOCKS, SATISFIED, SIGNATURE, STATE, DECISION, UNTRACED, CLASH = -1, -2, -3, -4, -5, -6, -7, -8, -9

# Between two nodes, the label of an entry is a role, whose inverse is `role ^ 1`, or one of these.
CHILD, SAME, PAIR = -1, -2, -3
END_0, END_1 = 0, 2  # the roles from an edge object to its ends

# The lists of entries that a node has. The first three are in the order of ATOM, GROUP and BLOCKS.
# GROUPS has those that the search has made, whose numbers are negative, and STATED_GROUPS the others.
ATOMS, GROUPS, BLOCKED, ARCS, CHILDREN, STATED_GROUPS = range(6)
LISTS = 6

# The parent of a node that is no child. An edge object has EDGE minus its first end.
ROOT, EDGE = -1, -2

# The state of a node is its blocker, or one of these.
OPEN, MERGED, PRUNED = -1, -2, -3

# The kinds of rule, other than clauses, that an atom triggers at a node.
EXISTENTIAL = 0  # at least `number` neighbours by the role have all the operands
HAS_VALUE = 1  # the role leads to the constant `number`, which has all the operands
AT_MOST = 2  # at most `number` neighbours by the role have the one operand
KEY = 3  # two such nodes are one if each operand, a role, leads both to one node that has the atom `number`
NOMINAL = 4  # the node is the constant `number`
NULLARY = 5  # all nodes have the atom
HOLDS = 6  # the role holds between the ends of an edge object, or from any other node to itself

# The kinds of cell in the agenda.
BLOCKING, DISJUNCTION, MERGE = range(3)

# How a run ends: its steps are used up, no rule applies any more, or a clash depends on no decision.
PAUSED, DONE, UNSATISFIABLE = range(3)

# What becomes of an assumption: it has not been given up, it is left to a later model, or it has no model.
PENDING, POSTPONED, FAILED = range(3)

# The numbers in one link of saturation: a channel, how many of its messages have been read, and a restriction.
LINK = 3
# The bits of a word that sums up a set of roles, each by its remainder.
ROLE_BITS = 31

# The bits of a cell of `local_dpll`. It is VARIED once a search that succeeded has changed it.
TRUE, FIXED, VARIED = 1, 2, 4
# How one of its searches ends.
MENDED, REFUTED, OUT_OF_WORK = range(3)
