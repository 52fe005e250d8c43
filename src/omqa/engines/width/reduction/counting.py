"""At-most restrictions, encoded as clauses of ALCI.

Invariant: where the counted neighbours of each constant are distinct, a model of the clauses gives a model of the
restrictions by dropping some anonymous objects, and every model of the restrictions extends to one of the clauses.

Counted roles that share a sub-role are a *cluster*, with all their sub-roles, and with the inverses unless no edge can
come to be counted. An edge that has none of these roles never has to satisfy a further existential restriction.

If all the at-most restrictions of a cluster are ≤1, the one neighbour that there is must satisfy every existential
restriction, and that is Horn. Otherwise each object passes unary counters along its edges: how many neighbours each
existential restriction still *needs*, and for how many each at-most restriction has *room*. The counters pass the edge
to the object's parent, or the chain of its facts, and then go to *slots*: anonymous edge objects, each of which must
meet a need.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from omqa.logic.concepts import (
    AllValuesFrom,
    Class,
    ComplementOf,
    Concept,
    Holds,
    Role,
    SomeNeighbour,
    intersection,
    union,
)
from omqa.logic.terms import internal
from omqa.normalize.clauses import ANYTHING, INDIVIDUAL, AtMost, Atoms, EdgeClause, Existential
from omqa.normalize.clausifier import Clausifier
from omqa.normalize.edge_objects import ENDS, TO_WITNESS, holding
from omqa.normalize.roles import RoleHierarchy, plain, to_child

_TO_SLOT, _TO_NEXT_SLOT = Role(internal("slot")), Role(internal("next slot"))
_SLOT = Class(internal("slot"))


@dataclass(frozen=True)
class Cluster:
    """Some roles that are counted together, with the restrictions on them."""

    members: frozenset[Role]
    at_most: list[AtMost]
    existentials: dict[Existential, int]  # with the number of neighbours that each asks for
    roles: RoleHierarchy

    @cached_property
    def properties(self) -> frozenset[str]:
        return frozenset(role.name for role in self.members)

    @cached_property
    def needs(self) -> dict[tuple[Role, Atoms], int]:
        """Return the number needed by role and filler. Restrictions that differ only in triggers share a counter."""
        numbers = defaultdict[tuple[Role, Atoms], int](int)
        for (_, role, filler), number in self.existentials.items():
            numbers[role, filler] = max(numbers[role, filler], number)
        return dict(numbers)

    @cached_property
    def counted(self) -> frozenset[Role]:
        return frozenset(restriction.role for restriction in self.at_most)

    @cached_property
    def horn(self) -> bool:
        """Tell whether the cluster only has functional roles, so that it needs no counters."""
        functional = all(restriction.number == 1 and restriction.filler == ANYTHING for restriction in self.at_most)
        return functional and not self.counts(self._gains_of_one)

    @cached_property
    def all_edges(self) -> bool:
        """Tell whether an edge that no restriction counts can come to be counted."""
        return not self.horn and self.counts(
            self._served - frozenset.intersection(*map(self.roles.above, self.counted))
        )

    @cached_property
    def gains(self) -> frozenset[Role]:
        """Return the roles that a pair of constants may gain when one is the witness of a restriction on the other."""
        gains = self._gains_of_one if self.horn else self._served
        if not self.horn and not self.all_edges:
            gains -= frozenset.intersection(*map(self.roles.above, self.counted))
        return gains

    def role(self, purpose: str) -> Role:
        """Return a role of a constant's chain: to its `first` counter, the `next` or an `end`, or from the `last`."""
        return Role(internal(f"{purpose} {min(self.properties)}"))

    def unchained(self) -> Class:
        """Return the class of the objects that have no counted edge but to their own successors."""
        return Class(internal(f"unchained {min(self.properties)}"))

    def overfull(self, role: Role) -> Class:
        """Return the class of the constants that have two neighbours by the role which are known to differ."""
        return Class(internal(f"overfull {role!r}"))

    @cached_property
    def _served(self) -> frozenset[Role]:
        return frozenset[Role]().union(
            *(self.roles.above(plain(existential.role)) for existential in self.existentials)
        )

    @cached_property
    def _gains_of_one(self) -> frozenset[Role]:
        above = [self.roles.above(plain(existential.role)) for existential in self.existentials]
        return frozenset[Role]().union(
            *(supers - self.roles.above(role) for supers in above for role in supers & self.counted)
        )

    def counts(self, roles: frozenset[Role]) -> bool:
        """Tell whether one of the roles is counted from either end."""
        return any(role in self.counted or role.inverse() in self.counted for role in roles)


def clusters_of(clauses: Clausifier, roles: RoleHierarchy) -> list[Cluster]:
    """Return the clusters. One is split by direction where that leaves fewer restrictions to the counters."""
    existentials = defaultdict(list)
    for position, existential in enumerate(clauses.existentials if clauses.at_most else ()):
        existentials[plain(existential.role)].append((position, existential))

    def cluster(members: frozenset[Role]) -> Cluster:
        within = sorted(both for role in members for both in existentials[role])
        at_most = [restriction for restriction in clauses.at_most if restriction.role in members]
        return Cluster(
            members, at_most, {existential: clauses.numbers.get(existential, 1) for _, existential in within}, roles
        )

    clusters, counted = [], list(dict.fromkeys(restriction.role for restriction in clauses.at_most))
    for whole in map(cluster, _united(roles.below(role) | roles.below(role.inverse()) for role in counted)):
        parts = [cluster(united) for united in _united(roles.below(role) for role in counted if role in whole.members)]
        apart = sum(not part.horn for part in parts) == 1 and not any(
            whole.counts(part.gains) or any(role.inverse() in part.members for role in part.members) for part in parts
        )
        clusters += parts if apart else [whole]
    return clusters


def _united(sets: Iterable[frozenset[Role]]) -> list[frozenset[Role]]:
    """Return the sets with those that overlap united."""
    groups: list[frozenset[Role]] = []
    for roles in sets:
        groups = [*filter(roles.isdisjoint, groups), roles.union(*(group for group in groups if group & roles))]
    return groups


def add_horn(cluster: Cluster, clauses: Clausifier) -> list[tuple[int, Concept]]:
    """Add the clauses of a cluster of functional roles.

    Return the conditions on pairs that are still to be required, each with the atom that triggers it.
    """
    conditions: list[tuple[int, Concept]] = []
    for trigger, _, role, _ in cluster.at_most:
        clauses.node([trigger, clauses.head(cluster.overfull(role))], [])
        for existential, number in cluster.existentials.items():
            subrole = plain(existential.role)
            if role not in cluster.roles.above(subrole):
                continue
            both = existential.trigger if trigger in (INDIVIDUAL, existential.trigger) else clauses.fresh()
            clauses.node([trigger, existential.trigger], [] if number > 1 else [both])
            clauses.edge_clauses += [
                EdgeClause(both, role, atom) for atom in sorted(existential.filler - clauses.sorts)
            ]
            if subrole not in cluster.roles.above(role):
                conditions.append(
                    (both, ComplementOf(SomeNeighbour(intersection([Holds(role), ComplementOf(Holds(subrole))]))))
                )
    return conditions


class _Counters:
    """One atom for each state of each counter: a need of 1, 2, ..., or room for 0, 1, ..."""

    def __init__(self, cluster: Cluster, clauses: Clausifier) -> None:
        self.needs = [[clauses.fresh() for _ in range(number)] for number in cluster.needs.values()]
        self.rooms = [[clauses.fresh() for _ in range(restriction.number + 1)] for restriction in cluster.at_most]
        self.atoms = [atom for counter in (*self.needs, *self.rooms) for atom in counter]


def add_counters(cluster: Cluster, clauses: Clausifier) -> None:
    """Add the clauses that start the counters of a cluster, pass them along edges, and make slots."""
    start, before, after, rest = (_Counters(cluster, clauses) for _ in range(4))
    crowded, through_parent, unchained = clauses.fresh(), clauses.fresh(), clauses.head(cluster.unchained())
    for restriction, room in zip(cluster.at_most, start.rooms, strict=True):
        clauses.node([restriction.trigger], [room[-1]])
        clauses.node([restriction.trigger], [crowded])
    needs = dict(zip(cluster.needs, start.needs, strict=True))
    for (trigger, role, filler), number in cluster.existentials.items():
        clauses.node([trigger, crowded], [needs[role, filler][number - 1]])

    to_slot, to_next_slot = cluster.role("slot"), cluster.role("next slot")
    for sub, sup in ((to_slot, _TO_SLOT), (to_next_slot, _TO_NEXT_SLOT), (to_next_slot, cluster.role("next"))):
        cluster.roles.include(sub, sup)
    for first, coming, going, last in zip(start.atoms, before.atoms, after.atoms, rest.atoms, strict=True):
        clauses.node([first, unchained], [last])
        clauses.node([first, through_parent], [coming])
        clauses.node([going, through_parent], [last])
        steps = (first, "first", coming), (going, "next", coming), (going, "last", last), (last, "slot", coming)
        clauses.edge_clauses += [EdgeClause(body, cluster.role(purpose), head) for body, purpose, head in steps]

    # The plain existential restrictions stay: their witnesses are copies of true ones, which nothing counts.
    clauses.sorts |= {through_parent, unchained}
    for position, existential in enumerate(clauses.existentials):
        mark = through_parent if plain(existential.role).inverse() in cluster.members else unchained
        clauses.existentials[position] = existential._replace(filler=existential.filler | {mark})
    fillers = (existential.filler for existential in clauses.existentials if plain(existential.role) in cluster.members)
    sorts = clauses.sorts & frozenset().union(*fillers)
    slot, more, still_more = clauses.fresh(), clauses.fresh(), clauses.fresh()
    uses = _add_step(cluster, clauses, before, after, slot)
    for left, remaining in zip(rest.needs, after.needs, strict=True):
        for one, other in zip(left, remaining, strict=True):
            clauses.node([one], [more])
            clauses.node([other, slot], [still_more])
    filler = frozenset({ANYTHING, slot, clauses.head(_SLOT), clauses.head(TO_WITNESS)})
    clauses.existentials += [
        Existential(more, to_child(to_slot), filler),
        Existential(still_more, to_child(to_next_slot), filler),
    ]
    clauses.existentials.append(Existential(slot, to_child(ENDS[1]), sorts | {ANYTHING}))

    # Each slot meets a need that comes later than that of the slot before it, so the slots end.
    turns, passed = list[int](), None
    for use, counter in zip(uses, before.needs, strict=True):
        for need in reversed(counter):
            turn = clauses.fresh()
            turns.append(turn)
            clauses.node([turn], [use])
            clauses.node([slot, need], turns)
            earlier, passed = passed, clauses.fresh()
            clauses.edge_clauses.append(EdgeClause(turn, to_next_slot, passed))
            clauses.node([passed, turn], [])
            clauses.node([passed], [passed if earlier is None else earlier])


def _add_step(cluster: Cluster, clauses: Clausifier, before: _Counters, after: _Counters, slot: int) -> list[int]:
    """Add what one edge does to the counters. Return for each need the atom which says that the edge meets it."""

    def read(atom: int, end: int, both_ways: bool) -> int:
        """Return the atom of an edge object that the counter of this end sees as `atom`. A slot is its own counter."""
        on_edge, ways = clauses.fresh(), [cluster.role(f"end {end}")]
        if end == 1:
            ways.append(to_child(ENDS[1]).inverse())
        clauses.edge_clauses += [EdgeClause(on_edge, way.inverse(), atom) for way in ways]
        if both_ways:
            clauses.edge_clauses += [EdgeClause(atom, way, on_edge) for way in ways]
        if end == 0:
            clauses.node([on_edge, slot], [atom])
            if both_ways:
                clauses.node([atom, slot], [on_edge])
        return on_edge

    def when(role: Role, end: int, atoms: frozenset[int], head: int) -> None:
        unless = [
            AllValuesFrom(ENDS[1 - end], ComplementOf(clauses.named(atom))) for atom in sorted(atoms - {ANYTHING})
        ]
        clauses.require([clauses.head(holding(role.inverse() if end else role))], union([*unless, clauses.named(head)]))

    for restriction, coming, going in zip(cluster.at_most, before.rooms, after.rooms, strict=True):
        counts = clauses.fresh()
        for end in (0, 1):
            when(restriction.role, end, frozenset({restriction.filler}), read(counts, end, False))
        for room, atom in enumerate(coming):
            clauses.node([atom], [going[room]])
            clauses.node([atom, counts], going[room - 1 : room] if room else [])
    uses = []
    for (step, asked), coming, going in zip(cluster.needs, before.needs, after.needs, strict=True):
        use = clauses.fresh()
        uses.append(use)
        role, filler = plain(step), asked - clauses.sorts
        for end in (0, 1):
            meets = read(use, end, True)
            when(role, end, filler, meets)
            heads = (AllValuesFrom(ENDS[1 - end], clauses.named(atom)) for atom in sorted(filler))
            clauses.require([meets], intersection([holding(role.inverse() if end else role), *heads]))
        for need, atom in enumerate(coming):
            clauses.node([atom], [going[need], use])
            clauses.node([atom], going[need - 1 : need] if need else [atom])
    return uses


def relay_to_slots(clauses: Clausifier, edge_clauses: list[EdgeClause]) -> None:
    """Relay the edge clauses between a slot and its end 0, which are not adjacent, along the slots between."""
    down, up = defaultdict(list), defaultdict(list)
    for body, role, head in edge_clauses:
        if role == ENDS[0].inverse():
            down[body].append(head)
        elif role == ENDS[0]:
            up[head].append(body)
    for body, heads in down.items():
        relay = clauses.fresh()
        clauses.edge_clauses += EdgeClause(body, _TO_SLOT, relay), EdgeClause(relay, _TO_NEXT_SLOT, relay)
        for head in heads:
            clauses.node([relay], [head])
    for head, bodies in up.items():
        relay = clauses.fresh()
        clauses.edge_clauses += (
            EdgeClause(relay, _TO_SLOT.inverse(), head),
            EdgeClause(relay, _TO_NEXT_SLOT.inverse(), relay),
        )
        for body in bodies:
            clauses.node([body, clauses.head(_SLOT)], [relay])
