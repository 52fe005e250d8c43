"""Domains and ranges that need no role automaton, as under the range restriction of OWL 2 EL.

Invariant: a path ends with an edge of the last role of some chain. If the stated ranges of all those roles put its end
in a class, that class is the range of the path too, and no automaton has to carry it there.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

from omqa.logic.axioms import Axiom, EquivalentClasses, SubClassOf
from omqa.logic.concepts import THING, AllValuesFrom, Class, Concept, IntersectionOf, Role, SomeValuesFrom
from omqa.normalize.roles import RoleHierarchy


def range_of(axiom: SubClassOf) -> tuple[Role, Class] | None:
    """Return the role and the class of a range axiom, or None for any other. A domain is the range of the inverse."""
    sub, sup = axiom.sub, axiom.sup
    if isinstance(sup, AllValuesFrom) and isinstance(sup.filler, Class) and sub == THING:
        return sup.role, sup.filler
    if isinstance(sub, SomeValuesFrom) and isinstance(sup, Class) and sub.filler == THING:
        return sub.role.inverse(), sup
    return None


class Ranges:
    """The stated ranges of the roles, closed under told subsumers."""

    def __init__(self, axioms: Sequence[Axiom], roles: RoleHierarchy) -> None:
        self._axioms, self._roles = axioms, roles
        self._classes_at_end: dict[Role, set[Concept]] = {}

    def covers(self, role: Role, named: Class) -> bool:
        """Tell whether every path that chains turn into the role ends in the class, by the range of its last edge."""
        chained = named != THING and self._roles.is_chained(role)
        return chained and all(named in self._ends_in(last) for last in self._roles.last(role))

    @cached_property
    def _stated(self) -> dict[Role, set[Concept]]:
        stated = defaultdict[Role, set[Concept]](set)
        for role, named in filter(None, (range_of(axiom) for axiom in self._axioms if isinstance(axiom, SubClassOf))):
            stated[role].add(named)
        return stated

    @cached_property
    def _told(self) -> dict[Concept, list[Concept]]:
        told = defaultdict[Concept, list[Concept]](list)
        for axiom in self._axioms:
            if isinstance(axiom, SubClassOf) and isinstance(axiom.sub, Class):
                told[axiom.sub].append(axiom.sup)
            elif isinstance(axiom, EquivalentClasses):
                for operand in (operand for operand in axiom.operands if isinstance(operand, Class)):
                    told[operand] += axiom.operands
        return told

    def _ends_in(self, role: Role) -> set[Concept]:
        if role in self._classes_at_end:
            return self._classes_at_end[role]
        classes = set[Concept]().union(*(self._stated.get(sup, ()) for sup in self._roles.above(role)))
        pending = list(classes)
        while pending:
            concept = pending.pop()
            implied = concept.operands if isinstance(concept, IntersectionOf) else self._told.get(concept, ())
            new = {one for one in implied if isinstance(one, Class | IntersectionOf)} - classes
            classes |= new
            pending += new
        return self._classes_at_end.setdefault(role, classes)
