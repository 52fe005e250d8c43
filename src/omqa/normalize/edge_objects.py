"""The vocabulary in which GF2 becomes ALCI: a pair of adjacent objects is an object too.

This *edge object* has an edge to each end, and a class for each role that holds between them, so its type is the
paper's 2-type. A loop is a class of the object that has it. Only properties that need to be are *reified* so.
"""

from omqa.logic.concepts import Class, Concept, Role, SomeValuesFrom, intersection

ENDS = Role("\0end 0"), Role("\0end 1")  # from an edge object; no IRI holds a NUL
TO_WITNESS = Class("\0to witness")  # of an edge object that is not in the data. Its end 0 is the parent
TO_HUB = Role("\0hub")  # from every individual to the one object that holds the 0-type
LOOP, HOLDS = "\0loop ", "\0holds "


def holding(role: Role) -> Class:
    """The edge objects with the role from end 0 to end 1."""
    return Class(f"{HOLDS}{role.inverted:d}{role.name}")


def looping(name: str) -> Class:
    return Class(LOOP + name)


def through(first: Role, edge: Concept, second: Role, filler: Concept) -> Concept:
    """Two steps, the first to an edge object."""
    return SomeValuesFrom(first, intersection([edge, SomeValuesFrom(second, filler)]))
