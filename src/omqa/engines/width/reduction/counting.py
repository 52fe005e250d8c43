"""Upper bounds on the number of neighbours, as clauses of ALCI.

Invariant: where the counted neighbours of each constant are distinct, a model of the clauses gives a model of the
bounds by dropping some anonymous objects, and every model of the bounds extends to one of the clauses.

Counted roles that share a sub-role are a *cluster*, with all their sub-roles, and with the inverses unless no edge can
come to be counted. An edge that has none of these never has to meet a further witness.

If all the bounds of a cluster are "at most one", the one neighbour that there is must meet every witness, and that is
Horn. Otherwise each object passes counters along its edges: how many neighbours each witness still needs, and for how
many each bound has room. They pass the edge to its parent, or the chain of its facts, and then go to *slots*: anonymous
edge objects, each of which must meet a need.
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
    members: frozenset[Role]
    at_most: list[AtMost]
    existentials: dict[Existential, int]  # with the number of neighbours that each asks for
    roles: RoleHierarchy

    @cached_property
    def properties(self) -> frozenset[str]:
        return frozenset(role.name for role in self.members)

    @cached_property
    def needs(self) -> dict[tuple[Role, Atoms], int]:
        """Witnesses that differ only in their triggers share a counter."""
        found = defaultdict[tuple[Role, Atoms], int](int)
        for (_, role, filler), number in self.existentials.items():
            found[role, filler] = max(found[role, filler], number)
        return dict(found)

    @cached_property
    def counted(self) -> frozenset[Role]:
        return frozenset(bound.role for bound in self.at_most)

    @cached_property
    def horn(self) -> bool:
        functional = all(bound.number == 1 and bound.filler == ANYTHING for bound in self.at_most)
        return functional and not self.counts(self._gains_of_one)

    @cached_property
    def all_edges(self) -> bool:
        """Can an edge that no bound counts come to be counted?"""
        return not self.horn and self.counts(
            self._served - frozenset.intersection(*map(self.roles.above, self.counted))
        )

    @cached_property
    def gains(self) -> frozenset[Role]:
        """The roles that a pair of constants may gain, when one of them meets a witness of the other."""
        gains = self._gains_of_one if self.horn else self._served
        if not self.horn and not self.all_edges:
            gains -= frozenset.intersection(*map(self.roles.above, self.counted))
        return gains

    def role(self, purpose: str) -> Role:
        """Of the chain of a constant: to its `first` counter, to the `next`, from the `last`, and to an `end`."""
        return Role(internal(f"{purpose} {min(self.properties)}"))

    def unchained(self) -> Class:
        """Of an object with no counted edge but to its own successors."""
        return Class(internal(f"unchained {min(self.properties)}"))

    def overfull(self, role: Role) -> Class:
        """Of a constant with two neighbours that are known to differ."""
        return Class(internal(f"overfull {role!r}"))

    @cached_property
    def _served(self) -> frozenset[Role]:
        return frozenset[Role]().union(*(self.roles.above(plain(witness.role)) for witness in self.existentials))

    @cached_property
    def _gains_of_one(self) -> frozenset[Role]:
        above = [self.roles.above(plain(witness.role)) for witness in self.existentials]
        return frozenset[Role]().union(*(own - self.roles.above(role) for own in above for role in own & self.counted))

    def counts(self, roles: frozenset[Role]) -> bool:
        """From either end."""
        return any(role in self.counted or role.inverse() in self.counted for role in roles)


def clusters_of(clauses: Clausifier, roles: RoleHierarchy) -> list[Cluster]:
    """A cluster is parted by direction where that leaves fewer witnesses to the counters."""
    witnesses = defaultdict(list)
    for position, witness in enumerate(clauses.existentials if clauses.at_most else ()):
        witnesses[plain(witness.role)].append((position, witness))

    def cluster(members: frozenset[Role]) -> Cluster:
        own = sorted(both for role in members for both in witnesses[role])
        bounds = [bound for bound in clauses.at_most if bound.role in members]
        return Cluster(members, bounds, {witness: clauses.numbers.get(witness, 1) for _, witness in own}, roles)

    found, counted = [], list(dict.fromkeys(bound.role for bound in clauses.at_most))
    for whole in map(cluster, _united(roles.below(role) | roles.below(role.inverse()) for role in counted)):
        parts = [cluster(some) for some in _united(roles.below(role) for role in counted if role in whole.members)]
        apart = sum(not part.horn for part in parts) == 1 and not any(
            whole.counts(part.gains) or any(role.inverse() in part.members for role in part.members) for part in parts
        )
        found += parts if apart else [whole]
    return found


def _united(sets: Iterable[frozenset[Role]]) -> list[frozenset[Role]]:
    """Those that overlap, as one."""
    groups: list[frozenset[Role]] = []
    for some in sets:
        groups = [*filter(some.isdisjoint, groups), some.union(*(group for group in groups if group & some))]
    return groups


def add_horn(cluster: Cluster, clauses: Clausifier) -> list[tuple[int, Concept]]:
    """Returns the conditions on pairs that are still to be required, each of an atom."""
    conditions: list[tuple[int, Concept]] = []
    for trigger, _, role, _ in cluster.at_most:
        clauses.node([trigger, clauses.head(cluster.overfull(role))], [])
        for witness, number in cluster.existentials.items():
            if role not in cluster.roles.above(own := plain(witness.role)):
                continue
            both = witness.trigger if trigger in (INDIVIDUAL, witness.trigger) else clauses.fresh()
            clauses.node([trigger, witness.trigger], [] if number > 1 else [both])
            clauses.edge_clauses += [EdgeClause(both, role, atom) for atom in sorted(witness.filler - clauses.sorts)]
            if own not in cluster.roles.above(role):
                conditions.append(
                    (both, ComplementOf(SomeNeighbour(intersection([Holds(role), ComplementOf(Holds(own))]))))
                )
    return conditions


class _Counters:
    """One atom for each state of each counter: a need of 1, 2, ..., or room for 0, 1, ..."""

    def __init__(self, cluster: Cluster, clauses: Clausifier) -> None:
        self.needs = [[clauses.fresh() for _ in range(number)] for number in cluster.needs.values()]
        self.rooms = [[clauses.fresh() for _ in range(bound.number + 1)] for bound in cluster.at_most]
        self.atoms = [atom for counter in (*self.needs, *self.rooms) for atom in counter]


def add_counters(cluster: Cluster, clauses: Clausifier) -> None:
    start, before, after, rest = (_Counters(cluster, clauses) for _ in range(4))
    crowded, through_parent, unchained = clauses.fresh(), clauses.fresh(), clauses.head(cluster.unchained())
    for bound, room in zip(cluster.at_most, start.rooms, strict=True):
        clauses.node([bound.trigger], [room[-1]])
        clauses.node([bound.trigger], [crowded])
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

    # The plain witnesses stay: their successors are copies of true ones, which nothing counts.
    clauses.sorts |= {through_parent, unchained}
    for position, witness in enumerate(clauses.existentials):
        mark = through_parent if plain(witness.role).inverse() in cluster.members else unchained
        clauses.existentials[position] = witness._replace(filler=witness.filler | {mark})
    own = (witness.filler for witness in clauses.existentials if plain(witness.role) in cluster.members)
    sorts = clauses.sorts & frozenset().union(*own)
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
            turns.append(turn := clauses.fresh())
            clauses.node([turn], [use])
            clauses.node([slot, need], turns)
            earlier, passed = passed, clauses.fresh()
            clauses.edge_clauses.append(EdgeClause(turn, to_next_slot, passed))
            clauses.node([passed, turn], [])
            clauses.node([passed], [passed if earlier is None else earlier])


def _add_step(cluster: Cluster, clauses: Clausifier, before: _Counters, after: _Counters, slot: int) -> list[int]:
    """What one edge does to the counters. Returns for each need the atom that says the edge meets it."""

    def read(atom: int, end: int, both_ways: bool) -> int:
        """The atom of an edge object that the counter of this end sees as `atom`. A slot is its own counter."""
        own, ways = clauses.fresh(), [cluster.role(f"end {end}"), *[to_child(ENDS[1]).inverse()] * end]
        clauses.edge_clauses += [EdgeClause(own, way.inverse(), atom) for way in ways]
        clauses.edge_clauses += [EdgeClause(atom, way, own) for way in ways] * both_ways
        for body, head in [(own, atom), (atom, own)][: (end == 0) * (1 + both_ways)]:
            clauses.node([body, slot], [head])
        return own

    def when(role: Role, end: int, atoms: frozenset[int], head: int) -> None:
        unless = [
            AllValuesFrom(ENDS[1 - end], ComplementOf(clauses.named(atom))) for atom in sorted(atoms - {ANYTHING})
        ]
        clauses.require([clauses.head(holding(role.inverse() if end else role))], union([*unless, clauses.named(head)]))

    for bound, coming, going in zip(cluster.at_most, before.rooms, after.rooms, strict=True):
        counts = clauses.fresh()
        for end in (0, 1):
            when(bound.role, end, frozenset({bound.filler}), read(counts, end, False))
        for room, atom in enumerate(coming):
            clauses.node([atom], [going[room]])
            clauses.node([atom, counts], going[room - 1 : room] if room else [])
    uses = []
    for (step, asked), coming, going in zip(cluster.needs, before.needs, after.needs, strict=True):
        uses.append(use := clauses.fresh())
        role, filler = plain(step), asked - clauses.sorts
        for end in (0, 1):
            when(role, end, filler, meets := read(use, end, True))
            heads = (AllValuesFrom(ENDS[1 - end], clauses.named(atom)) for atom in sorted(filler))
            clauses.require([meets], intersection([holding(role.inverse() if end else role), *heads]))
        for need, atom in enumerate(coming):
            clauses.node([atom], [going[need], use])
            clauses.node([atom], going[need - 1 : need] if need else [atom])
    return uses


def relay_to_slots(clauses: Clausifier, edge_clauses: list[EdgeClause]) -> None:
    """A slot is not adjacent to its end 0, so what the two tell each other passes the slots between them."""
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
