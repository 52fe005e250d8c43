"""The ways in which variables of a query can lie in one tree of an unravelled model, found bottom-up over contexts.

A *placement* puts some variables at objects below the top of a context. An atom between two of them is *settled* once
the paths from its two ends meet. Each end of any other atom is a *port*, with the spots that its paths reach. Two
placements are combined only where that settles an atom, since all other paths pass a root, and the join finds those.

Invariant: every placement is real. Take the variables of a match that paths without a root connect: their branch has a
placement of them that settles at least the same atoms, and whose ports have at least the same spots.
"""

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from omqa.deadline import check_time
from omqa.engines.tableau.cyclic.paths import END, HERE, START, Paths, Summary, Walk
from omqa.engines.tableau.cyclic.unravelling import Unravelling
from omqa.logic.patterns import Pattern
from omqa.policy import policy

Port = tuple[int, int]  # the position of an atom among the edges, and 0 for its subject or 1 for its object


class TooManyPlacementsError(Exception):
    """The query can lie in the trees in more ways than the policy allows."""


class Placement(NamedTuple):
    """`positions` has the branches that lead to each variable, and `settled` the walk from each end that is no port."""

    positions: dict[int, tuple[int, ...]]
    ports: dict[Port, Summary]
    settled: dict[Port, Walk]

    def covers(self, other: "Placement") -> bool:
        """Tell whether it can stand in for another placement of the same variables in any match."""
        return all(
            port in other.ports and spots.keys() >= other.ports[port].keys() for port, spots in self.ports.items()
        )

    @property
    def needs_its_root(self) -> bool:
        """Whether it matters to a match which root it hangs on. Otherwise its paths leave only for nominals."""
        return any(place == HERE for spots in self.ports.values() for place, _ in spots)


class _Antichain:
    """The placements that no other covers."""

    def __init__(self) -> None:
        self._by_variables = defaultdict[frozenset[int], list[Placement]](list)

    def __iter__(self) -> Iterator[Placement]:
        return (placement for rivals in self._by_variables.values() for placement in rivals)

    def add(self, placement: Placement) -> bool:
        """Add the placement unless it is covered, and tell whether it was added."""
        rivals = self._by_variables[frozenset(placement.positions)]
        if any(rival.covers(placement) for rival in rivals):
            return False
        rivals[:] = [*(rival for rival in rivals if not placement.covers(rival)), placement]
        return True


def placements(model: Unravelling, pattern: Pattern, paths: Sequence[Paths]) -> dict[int, list[Placement]]:
    """Return the placements in each branch of a root, seen from that root. `paths` has those of each edge."""
    parents = defaultdict[int, list[tuple[int, int]]](list)
    for number, context in enumerate(model.contexts):
        for branch in context.branches:
            parents[model.branches[branch].context].append((number, branch))
    placed = [_Antichain() for _ in model.contexts]
    pending = deque(_single_variables(model, pattern, paths))
    tried = 0
    while pending:
        check_time()
        number, placement = pending.popleft()
        if not all(placement.ports.values()) or not placed[number].add(placement):
            continue
        if (tried := tried + 1) > policy().foldings + len(model.contexts) * len(pattern.classes) ** 2:
            raise TooManyPlacementsError
        pending += ((number, _combined(placement, other)) for other in placed[number] if _meet(placement, other))
        pending += ((parent, _settled(_raised(placement, paths, branch, parent))) for parent, branch in parents[number])
    result = {}
    for branch in model.owners:
        kept = _Antichain()
        for placement in placed[model.branches[branch].context]:
            if all((raised := _raised(placement, paths, branch, None)).ports.values()):
                kept.add(raised)
        result[branch] = list(kept)
    return result


def _single_variables(model: Unravelling, pattern: Pattern, paths: Sequence[Paths]) -> Iterator[tuple[int, Placement]]:
    """Yield each context with each variable that its top can take."""
    for variable, name in enumerate(pattern.classes):
        ends = [(atom, end) for atom, edge in enumerate(pattern.edges) for end in (0, 1) if edge[2 * end] == variable]
        for number, context in enumerate(() if variable in pattern.answers else model.contexts):
            if name is None or name in context.classes:
                ports = {(atom, end): paths[atom].trees[end].summary(number, (START, END)[end]) for atom, end in ends}
                yield number, _settled(Placement({variable: ()}, ports, {}))


def _raised(placement: Placement, paths: Sequence[Paths], branch: int, parent: int | None) -> Placement:
    positions = {variable: (branch, *position) for variable, position in placement.positions.items()}
    ports = {
        port: paths[port[0]].trees[port[1]].raised(spots, branch, parent) for port, spots in placement.ports.items()
    }
    return Placement(positions, ports, placement.settled)


def _meet(one: Placement, other: Placement) -> bool:
    """Tell whether the two have different variables, and together settle an atom."""
    return one.positions.keys().isdisjoint(other.positions) and any(
        spot[0] == HERE and spot in other.ports.get((atom, 1 - end), ())
        for (atom, end), spots in one.ports.items()
        for spot in spots
    )


def _combined(one: Placement, other: Placement) -> Placement:
    return _settled(Placement(one.positions | other.positions, one.ports | other.ports, one.settled | other.settled))


def _settled(placement: Placement) -> Placement:
    """Return the placement with each atom settled whose two ends reach one spot at the top."""
    ports, settled = dict(placement.ports), dict(placement.settled)
    for (atom, end), spots in placement.ports.items():
        others = placement.ports.get((atom, 1), {}) if end == 0 else {}
        if spot := next((spot for spot in spots if spot[0] == HERE and spot in others), None):
            settled[atom, 0], settled[atom, 1] = ports.pop((atom, 0))[spot], ports.pop((atom, 1))[spot]
    return Placement(placement.positions, ports, settled)
