"""Conjunctive queries whose variables range over constants only: the members of the paper's q̂."""

from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

Edge = tuple[int, str, int]  # two variables and the property between them


class Pattern(NamedTuple):
    """Variables are numbered from 0. Each has at most one class, and may fill several places of the answer."""

    classes: tuple[str | None, ...]
    edges: tuple[Edge, ...]
    answers: tuple[int, ...]

    @property
    def connected(self) -> bool:
        return len(connected_sets(set(range(len(self.classes))), self.edges)) <= 1


def connected_sets(variables: set[int] | frozenset[int], edges: tuple[Edge, ...] | list[Edge]) -> list[frozenset[int]]:
    """Group the variables into the connected components of the edges that have both ends among them."""
    part = {variable: frozenset({variable}) for variable in sorted(variables)}
    for first, _, second in edges:
        if first in part and second in part and part[first] is not part[second]:
            united = part[first] | part[second]
            part.update(dict.fromkeys(united, united))
    return list(dict.fromkeys(part.values()))


def overlapping(sets: Sequence[Iterable[Hashable]]) -> list[list[int]]:
    """Group the positions of the sets into the connected components of their hypergraph, all in ascending order."""
    members, having = [list(one) for one in sets], dict[Hashable, list[int]]()
    for position, elements in enumerate(members):
        for element in elements:
            having.setdefault(element, []).append(position)
    groups, reached = list[list[int]](), set[int]()
    for first in (position for position in range(len(members)) if position not in reached):
        group = [first]
        reached.add(first)
        for element in (element for position in group for element in members[position]):
            new = set(having.pop(element, ())) - reached
            reached |= new
            group += new
        groups.append(sorted(group))
    return groups
