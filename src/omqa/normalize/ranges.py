"""Domains and ranges that need not follow the paths which chains make.

Invariant: a path ends with an edge of the last role of some chain. If the stated ranges of all those put its end in a
class, that class is the range of the path, and no automaton has to carry it there.
"""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache

from omqa.logic.axioms import Axiom, EquivalentClasses, SubClassOf
from omqa.logic.concepts import THING, AllValuesFrom, Class, Concept, IntersectionOf, Role, SomeValuesFrom
from omqa.normalize.roles import RoleHierarchy


def range_of(axiom: Axiom) -> tuple[Role, Class] | None:
    """If it states one. A domain is the range of the inverse."""
    match axiom:
        case SubClassOf(sub, AllValuesFrom(role, Class() as named)) if sub == THING:
            return role, named
        case SubClassOf(SomeValuesFrom(role, filler), Class() as named) if filler == THING:
            return role.inverse(), named
    return None


class Ranges:
    def __init__(self, axioms: Iterable[Axiom], roles: RoleHierarchy) -> None:
        self._roles, self._stated = roles, defaultdict[Role, set[Concept]](set)
        self._told = defaultdict[Concept, list[Concept]](list)
        for axiom in axioms if roles.has_chains else ():
            if (found := range_of(axiom)) is not None:
                self._stated[found[0]].add(found[1])
            elif isinstance(axiom, SubClassOf) and isinstance(axiom.sub, Class):
                self._told[axiom.sub].append(axiom.sup)
            elif isinstance(axiom, EquivalentClasses):
                for operand in (operand for operand in axiom.operands if isinstance(operand, Class)):
                    self._told[operand] += axiom.operands
        self._ends_in = cache(self._classes_at_end)

    def covers(self, role: Role, named: Class) -> bool:
        """Does every path that chains turn into the role end in the class, by the range of its last edge?"""
        chained = named != THING and self._roles.is_chained(role)
        return chained and all(named in self._ends_in(last) for last in self._roles.last(role))

    def _classes_at_end(self, role: Role) -> set[Concept]:
        found = set[Concept]().union(*(self._stated.get(sup, ()) for sup in self._roles.above(role)))
        pending = list(found)
        while pending:
            concept = pending.pop()
            implied = concept.operands if isinstance(concept, IntersectionOf) else self._told.get(concept, ())
            new = {one for one in implied if isinstance(one, Class | IntersectionOf)} - found
            found |= new
            pending += new
        return found
