"""The role hierarchy, closed under inverses."""

from collections import defaultdict
from collections.abc import Collection, Iterable

from omqa.logic.axioms import Axiom, SubPropertyOf, TransitiveProperty
from omqa.logic.concepts import Role
from omqa.logic.vocabulary import TOP_PROPERTIES

_TO_CHILD = "\0child "  # no IRI holds a NUL


def to_child(role: Role) -> Role:
    """The sub-role that holds only from an object to the successor that a witness gives it."""
    return Role(f"{_TO_CHILD}{role.inverted:d}{role.name}")


def plain(role: Role) -> Role:
    """Undoes `to_child`."""
    if not role.name.startswith(_TO_CHILD):
        return role
    text = role.name.removeprefix(_TO_CHILD)
    return Role(text[1:], (text[0] == "1") != role.inverted)


class RoleHierarchy:
    def __init__(self, axioms: Iterable[Axiom]) -> None:
        self._up: defaultdict[Role, set[Role]] = defaultdict(set)
        self._down: defaultdict[Role, set[Role]] = defaultdict(set)
        self._transitive: set[Role] = set()
        self._above: dict[Role, frozenset[Role]] = {}
        self._below: dict[Role, frozenset[Role]] = {}
        for axiom in axioms:
            match axiom:
                case SubPropertyOf(sub, sup) if sup.name not in TOP_PROPERTIES:
                    for lower, upper in ((sub, sup), (sub.inverse(), sup.inverse())):
                        self._up[lower].add(upper)
                        self._down[upper].add(lower)
                case TransitiveProperty(role):
                    self._transitive.update((role, role.inverse()))

    def above(self, role: Role) -> frozenset[Role]:
        """The role and its super-roles: the multi-edge of one fact."""
        if role not in self._above:
            self._above[role] = _reachable(self._up, plain(role)) | {role}
        return self._above[role]

    def below(self, role: Role) -> frozenset[Role]:
        if role not in self._below:
            self._below[role] = _reachable(self._down, role)
        return self._below[role]

    def connected(self, names: Collection[str]) -> set[str]:
        """The properties that inclusions, up or down, lead to from these."""
        found, stack = set(names), list(names)
        while stack:
            role = Role(stack.pop())
            new = {other.name for other in self._up[role] | self._down[role]} - found
            found |= new
            stack += new
        return found

    def transitive_below(self, role: Role) -> list[Role]:
        """Empty for the roles that OWL calls simple."""
        return sorted(self.below(role) & self._transitive)

    def widest_transitive(self, role: Role) -> list[Role]:
        """Enough of the transitive sub-roles to contain all the others; the role itself if it is transitive."""
        if role in self._transitive:
            return [role]
        widest: list[Role] = []
        for candidate in sorted(self.transitive_below(role), key=lambda below: -len(self.below(below))):
            if self.above(candidate).isdisjoint(widest):
                widest.append(candidate)
        return widest


def _reachable(successors: defaultdict[Role, set[Role]], start: Role) -> frozenset[Role]:
    found, stack = {start}, [start]
    while stack:
        new = successors[stack.pop()] - found
        found |= new
        stack += new
    return frozenset(found)
