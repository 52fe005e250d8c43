"""Domains and ranges that need no role automaton, as under the range restriction of OWL 2 EL.

Invariant: a path ends with an edge of the last role of some chain. If the stated ranges of all those roles put its end
in a class, that class is the range of the path too, and no automaton has to carry it there.
"""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache

from omqa.logic.axioms import Axiom, EquivalentClasses, SubClassOf
from omqa.logic.concepts import THING, AllValuesFrom, Class, Concept, IntersectionOf, Role, SomeValuesFrom
from omqa.normalize.roles import RoleHierarchy


def range_of(axiom: Axiom) -> tuple[Role, Class] | None:
    """Return the role and the class of a range axiom, or None for any other. A domain is the range of the inverse."""
    match axiom:
        case SubClassOf(sub, AllValuesFrom(role, Class() as named)) if sub == THING:
            return role, named
        case SubClassOf(SomeValuesFrom(role, filler), Class() as named) if filler == THING:
            return role.inverse(), named
    return None


class Ranges:
    """The stated ranges of the roles, closed under told subsumers."""

    def __init__(self, axioms: Iterable[Axiom], roles: RoleHierarchy) -> None:
        self._roles, self._stated = roles, defaultdict[Role, set[Concept]](set)
        self._told = defaultdict[Concept, list[Concept]](list)
        for axiom in axioms if roles.has_chains else ():
            if (stated := range_of(axiom)) is not None:
                self._stated[stated[0]].add(stated[1])
            elif isinstance(axiom, SubClassOf) and isinstance(axiom.sub, Class):
                self._told[axiom.sub].append(axiom.sup)
            elif isinstance(axiom, EquivalentClasses):
                for operand in (operand for operand in axiom.operands if isinstance(operand, Class)):
                    self._told[operand] += axiom.operands
        self._ends_in = cache(self._classes_at_end)

    def covers(self, role: Role, named: Class) -> bool:
        """Tell whether every path that chains turn into the role ends in the class, by the range of its last edge."""
        chained = named != THING and self._roles.is_chained(role)
        return chained and all(named in self._ends_in(last) for last in self._roles.last(role))

    def _classes_at_end(self, role: Role) -> set[Concept]:
        classes = set[Concept]().union(*(self._stated.get(sup, ()) for sup in self._roles.above(role)))
        pending = list(classes)
        while pending:
            concept = pending.pop()
            implied = concept.operands if isinstance(concept, IntersectionOf) else self._told.get(concept, ())
            new = {one for one in implied if isinstance(one, Class | IntersectionOf)} - classes
            classes |= new
            pending += new
        return classes
