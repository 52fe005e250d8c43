"""The RBox: the role hierarchy with its property chains, closed under inverses.

The terms are those of SROIQ (Horrocks, Kutz and Sattler 2006) and of the global restrictions of OWL 2.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from functools import lru_cache

from omqa.logic.axioms import Axiom, PropertyChain, SubPropertyOf
from omqa.logic.concepts import Role
from omqa.logic.terms import internal
from omqa.logic.vocabulary import TOP_PROPERTIES

Chain = tuple[Role, ...]

_TO_CHILD = internal("child ")
_NO_ROLES: frozenset[Role] = frozenset()


@lru_cache(1 << 16)
def to_child(role: Role) -> Role:
    """Return the internal sub-role that holds only from an object to a witness that was created for it."""
    return Role(f"{_TO_CHILD}{role.inverted:d}{role.name}")


@lru_cache(1 << 16)
def plain(role: Role) -> Role:
    """Return the role of which `to_child` made this one. Any other role is returned as it is."""
    if not role.name.startswith(_TO_CHILD):
        return role
    text = role.name.removeprefix(_TO_CHILD)
    return Role(text[1:], (text[0] == "1") != role.inverted)


class RoleHierarchy:
    """The inclusions between roles.

    A role is *composite* if a chain implies it directly, and *simple* if no composite role is below it.
    """

    def __init__(self, axioms: Iterable[Axiom]) -> None:
        self._up: defaultdict[Role, set[Role]] = defaultdict(set)
        self._down: defaultdict[Role, set[Role]] = defaultdict(set)
        self._beside: dict[str, set[str]] = {}  # by name, up or down
        self._chains: defaultdict[Role, list[Chain]] = defaultdict(list)
        self._above: dict[Role, frozenset[Role]] = {}
        self._below: dict[Role, frozenset[Role]] = {}
        self._steps: dict[Role, frozenset[Role]] = {}
        self._of_any_path: frozenset[Role] | None = None  # the steps of all composite roles
        for axiom in axioms:
            match axiom:
                case SubPropertyOf(sub, sup) if sup.name not in TOP_PROPERTIES:
                    self.include(sub, sup)
                case PropertyChain(chain, sup) if sup.name not in TOP_PROPERTIES:
                    self._chains[sup].append(chain)
                    self._chains[sup.inverse()].append(tuple(role.inverse() for role in reversed(chain)))
        self._transitive = {
            role for role, chains in self._chains.items() if any(self._is_square(c, role) for c in chains)
        }

    def include(self, sub: Role, sup: Role) -> None:
        self._above.clear()
        self._below.clear()
        self._steps.clear()
        self._of_any_path = None
        for lower, upper in ((sub, sup), (sub.inverse(), sup.inverse())):
            self._up[lower].add(upper)
            self._down[upper].add(lower)
        self._beside.setdefault(sub.name, set()).add(sup.name)
        self._beside.setdefault(sup.name, set()).add(sub.name)

    @property
    def has_chains(self) -> bool:
        return bool(self._chains)

    @property
    def composite(self) -> Collection[Role]:
        return self._chains.keys()

    @property
    def properties(self) -> set[str]:
        return {role.name for role in (*self._up, *self._down, *self._chains)}

    def above(self, role: Role) -> frozenset[Role]:
        """Return the role and its super-roles, which are the multi-edge of one role assertion."""
        if role not in self._above:
            self._above[role] = _reachable(self._up, plain(role)) | {role}
        return self._above[role]

    def below(self, role: Role) -> frozenset[Role]:
        """Return the role and its sub-roles."""
        if role not in self._below:
            self._below[role] = _reachable(self._down, role)
        return self._below[role]

    def equivalent(self, role: Role) -> frozenset[Role]:
        return self.above(role) & self.below(role)

    def connected(self, names: Collection[str]) -> set[str]:
        """Return the properties to which inclusions, up or down, lead from these."""
        reached = set(names)
        stack = list(self._beside.keys() & reached)
        while stack:
            new = self._beside[stack.pop()] - reached
            reached |= new
            stack += new
        return reached

    def is_simple(self, role: Role) -> bool:
        return self._chains.keys().isdisjoint(self.below(role))

    def transitive_below(self, role: Role) -> list[Role]:
        return sorted(self.below(role) & self._transitive)

    def widest_transitive(self, role: Role) -> list[Role]:
        """Return enough of the transitive sub-roles to contain all the others: the role itself, if it is transitive."""
        return [role] if role in self._transitive else self._widest(self.transitive_below(role))

    def widest_composite(self, role: Role, strictly: bool = False) -> list[Role]:
        """Return the maximal composite sub-roles. With `strictly`, the role and its equivalents are left out."""
        composite = self.below(role) & self._chains.keys()
        return self._widest(sorted(composite - self.above(role) if strictly else composite))

    def chains_of(self, composite: Role) -> list[Chain]:
        """Return the chains that imply the role or an equivalent one, with the role in place of each equivalent."""
        same = self.equivalent(composite)
        chains = (chain for role in sorted(same) for chain in self._chains.get(role, ()))
        return list(dict.fromkeys(tuple(composite if role in same else role for role in chain) for chain in chains))

    def is_chained(self, role: Role) -> bool:
        """Tell whether a chain other than transitivity implies the role or a sub-role."""
        return any(not self._is_square(c, below) for below in self.below(role) for c in self._chains.get(below, ()))

    def steps(self, role: Role) -> frozenset[Role]:
        """Return the roles of which a path that implies the role can be made."""
        if role in self._steps:
            return self._steps[role]
        reached, stack = set(self.below(role)), list(self.below(role))
        while stack:
            new = {
                below for chain in self._chains.get(stack.pop(), ()) for part in chain for below in self.below(part)
            } - reached
            reached |= new
            stack += new
        return self._steps.setdefault(role, frozenset(reached))

    def is_step(self, role: Role) -> bool:
        """Tell whether an edge of the role can be part of a path that implies a composite role."""
        if self._of_any_path is None:
            self._of_any_path = _NO_ROLES.union(*map(self.steps, self._chains))
        return role in self._of_any_path

    def last(self, role: Role) -> set[Role]:
        """Return roles such that each path which chains turn into the role ends with an edge of one of them."""
        reached, stack = set[Role](), [role]
        while stack:
            new = {chain[-1] for below in self.below(stack.pop()) for chain in self._chains.get(below, ())} - reached
            reached |= new
            stack += new
        return reached

    def is_regular(self, axiom: PropertyChain) -> bool:
        """Tell whether the chain is regular: its super-role comes up again only at one end, or by transitivity."""
        same = self.equivalent(axiom.sup)
        if self._is_square(axiom.chain, axiom.sup):
            return True
        rest = (
            axiom.chain[1:] if axiom.chain[0] in same else axiom.chain[:-1] if axiom.chain[-1] in same else axiom.chain
        )
        return all(self.steps(role).isdisjoint({axiom.sup, axiom.sup.inverse()}) for role in rest)

    def _is_square(self, chain: Chain, role: Role) -> bool:
        return len(chain) == 2 and self.equivalent(role).issuperset(chain)

    def _widest(self, roles: list[Role]) -> list[Role]:
        widest: list[Role] = []
        for candidate in sorted(roles, key=lambda below: -len(self.below(below))):
            if self.above(candidate).isdisjoint(widest):
                widest.append(candidate)
        return widest


def _reachable(successors: defaultdict[Role, set[Role]], start: Role) -> frozenset[Role]:
    reached, stack = {start}, [start]
    while stack:
        new = successors.get(stack.pop(), _NO_ROLES) - reached
        reached |= new
        stack += new
    return frozenset(reached)
