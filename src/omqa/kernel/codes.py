"""The numbers with a fixed meaning in the kernel's arrays."""

NONE = -1
NEVER = 2**31 - 1

# A fact is a subject, a label and a target. With one of these for its target, it is about the subject alone.
ATOM = -1  # the label is a literal, or 0 for a wish that is withdrawn
GROUP = -2  # the subject differs from the other members of the group that the label numbers
BLOCKS = -3  # the label is an object that the subject has blocked
SATISFIED = -4  # the subject needs no more children for the witness that the label numbers
SIGNATURE = -5  # the subject is a hash of the atoms that some open object had
STATE = -6  # the label is the state that the subject had before
DECISION = -7  # what cites this fact rests on a decision or an assumption
CLASH = -8  # the reasons of this fact cannot all hold

# Between two objects, a label is a role, whose inverse is `role ^ 1`, or one of these.
CHILD, SAME, PAIR = -1, -2, -3
END_0, END_1 = 0, 2  # the roles from an edge object to its ends

# The lists of facts that an object has.
ATOMS, GROUPS, BLOCKED, ARCS, CHILDREN = range(5)
LISTS = 5

# The parent of an object that is no child. An edge object has EDGE minus its first end.
ROOT, EDGE = -1, -2

# The state of an object is its blocker, or one of these.
OPEN, MERGED, PRUNED = -1, -2, -3

# The kinds of rule that an atom sets off.
EXISTENTIAL = 0  # at least `number` neighbours by the role have all the parts
HAS_VALUE = 1  # the role leads to the constant `number`, which has all the parts
AT_MOST = 2  # at most `number` neighbours by the role have the one part
KEY = 3  # two objects are one if each part, a role, leads both to one object that has the atom `number`
NOMINAL = 4  # the object is the constant `number`
NULLARY = 5  # all objects have the atom
HOLDS = 6  # the role holds between the ends of an edge object, or from any other object to itself

# What waits among the choices.
BLOCKING, DISJUNCTION, MERGE = range(3)

# How a run ends, and what becomes of an assumption.
PAUSED, DONE, UNSATISFIABLE = range(3)
PENDING, POSTPONED, FAILED = range(3)
