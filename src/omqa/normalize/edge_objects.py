"""The vocabulary in which GF2 becomes ALCI, by reification: a pair of adjacent objects is an object too.

This *edge object* has an edge to each end, and a class for each role that holds between them, so its type is the
paper's 2-type. A loop is a class of the object that has it. Only the properties that need it are *reified* so.
"""

from collections.abc import Mapping
from itertools import compress, repeat

from omqa.logic.concepts import Class, Concept, Role, SomeValuesFrom, intersection
from omqa.logic.terms import internal

ENDS = Role(internal("end 0")), Role(internal("end 1"))  # from an edge object
TO_WITNESS = Class(internal("to witness"))  # of an edge object that is not in the data. Its end 0 is the parent
TO_HUB = Role(internal("hub"))  # from every individual to the one object that holds the 0-type
LOOP, HOLDS = internal("loop "), internal("holds ")


def holding(role: Role) -> Class:
    """Return the class of the edge objects that have the role from end 0 to end 1."""
    return Class(f"{HOLDS}{role.inverted:d}{role.name}")


def looping(name: str) -> Class:
    """Return the class of the objects that have the property to themselves."""
    return Class(LOOP + name)


def reified_roles(classes: Mapping[str, int]) -> dict[int, Role]:
    """Return, for each atom of the classes that says that a loop or an edge object has a role, that role."""
    reified = [(name, classes[name]) for name in compress(classes, map(str.startswith, classes, repeat((LOOP, HOLDS))))]
    roles = {atom: Role(name.removeprefix(LOOP)) for name, atom in reified if name.startswith(LOOP)}
    for name, atom in reified:
        if name.startswith(HOLDS):
            roles[atom] = Role(name[len(HOLDS) + 1 :], name[len(HOLDS)] == "1")
    return roles


def through(first: Role, edge: Concept, second: Role, filler: Concept) -> Concept:
    """Return ∃first.(edge ⊓ ∃second.filler), a step by way of an edge object."""
    return SomeValuesFrom(first, intersection([edge, SomeValuesFrom(second, filler)]))
