"""The residual: the part of the ABox on which cases still have to be distinguished.

Invariant: give each constant a type within its bounds so that no edge of the residual has a conflict; then there is a
model that agrees with those types on the goals. And every model arises so.

An edge clause A(x) ∧ r(x, y) → B(y) is *settled* on an edge unless A is live at x and B is live at y. Where it is not
settled, it is the *conflict* between the literal A at x and the literal ¬B at y. The constants and edges that a
possible match of the query uses stay too, settled or not.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from omqa.data.arrays import (
    Column,
    Interner,
    Ints,
    Mask,
    concatenated,
    for_distinct,
    group_sets,
    ints,
    mask_of,
    narrow,
    pair,
)
from omqa.data.database import Database
from omqa.data.expression import NO_EXPRESSION, Expression
from omqa.data.graph import ColouredGraph
from omqa.data.network import Network
from omqa.deadline import check_time
from omqa.engines.width.residual.bounds import Bounds
from omqa.engines.width.residual.relevance import Relevance
from omqa.engines.width.residual.subdivision import Subdivision
from omqa.errors import TooManyRowsError
from omqa.evaluate.semijoin import SemiJoinReduction
from omqa.logic.concepts import Role
from omqa.normalize.clauses import NO_ATOMS, Atoms, Theory
from omqa.policy import policy

Conflicts = frozenset[tuple[int, int]]


class QueryArc(NamedTuple):
    """An edge of a pattern, read from one of its ends."""

    pattern: int
    edge: int
    backward: bool


class Colour(NamedTuple):
    """The label of an arc: its conflicts, each a literal at its source and one at its target, and what it can match."""

    conflicts: Conflicts = frozenset()
    matches: frozenset[QueryArc] = frozenset()
    roles: frozenset[Role] = frozenset()  # of a multi-edge that has no edge object

    @staticmethod
    def united(colours: Iterable["Colour"]) -> "Colour":
        return Colour(*(frozenset().union(*parts) for parts in zip(*colours, strict=True)))

    def reversed(self) -> "Colour":
        return Colour(
            frozenset((there, here) for here, there in self.conflicts),
            frozenset(arc._replace(backward=not arc.backward) for arc in self.matches),
            frozenset(role.inverse() for role in self.roles),
        )


@dataclass(frozen=True)
class Residual:
    """A coloured graph with bounds at each vertex.

    Vertex `v` of the network is the constant `constants[v]`, and the colours of its arcs are positions in `colours`.
    """

    constants: Ints
    bounds: Column[Bounds]
    network: Network
    colours: list[Colour]

    @property
    def size(self) -> int:
        return self.network.size

    def part(self, vertices: Ints) -> "Residual":
        """Return the residual on these vertices, which must be in order.

        If they are not whole components it has more models. That is allowed only without a k-expression.
        """
        if len(vertices) == self.size:
            return self
        return Residual(self.constants[vertices], self.bounds.take(vertices), self.network.part(vertices), self.colours)

    def around(self, vertices: Mask) -> "Residual":
        """Return the components that hold one of the vertices."""
        components = self.network.components
        return self.part(np.flatnonzero(np.isin(components, components[vertices])))

    def rewired(
        self, kept: Mask, source: Ints, target: Ints, colours: Column[Colour], links: bool = True
    ) -> "Residual":
        """Return the residual on the kept vertices, with more edges between them.

        Unless `links`, the k-expression is dropped.
        """
        graph, expression = self.network.graph, self.network.expression if links else NO_EXPRESSION
        collector = _Collector(self.size, expression)
        arcs = (graph.source < graph.target) & kept[graph.source] & kept[graph.target]
        collector.edges(graph.source[arcs], graph.target[arcs], Column(graph.colour[arcs], self.colours))
        collector.edges(source, target, colours)
        collector.links(np.arange(len(expression.colours)), Column(expression.colours, self.colours))
        collector.kept |= kept
        return replace(collector.residual(self.bounds, self.network.ranks), constants=self.constants[kept])

    def with_arcs(self, arcs: Mask) -> "Residual":
        """Return the residual with only these of its listed edges.

        It has more models, so what is certain of it is certain.
        """
        graph = self.network.graph
        fewer = replace(graph, source=graph.source[arcs], target=graph.target[arcs], colour=graph.colour[arcs])
        return replace(self, network=replace(self.network, graph=fewer))

    def listed(self, max_edges: int) -> "Residual":
        """Return the residual with edges in place of its k-expression. Raises TooManyRowsError if they are too many."""
        expression = self.network.expression
        if not len(expression):
            return self
        groups = expression.groups
        area = groups.area(groups.source, groups.target)
        if area > max(min(max_edges, policy().max_listed), policy().always_listed):
            raise TooManyRowsError("the k-expression", area)
        everyone = np.ones(self.size, bool)
        areas = groups.count(groups.source, everyone) * groups.count(groups.target, everyone)
        colours = Column(np.repeat(expression.colours, areas), self.colours)
        return self.rewired(everyone, *groups.pairs(groups.source, groups.target), colours, links=False)

    def batch_numbers(self, size: int) -> Ints:
        """Return for each vertex a batch of whole components of about this size. A larger component is alone."""
        components = self.network.components
        sizes = np.bincount(components)
        size = max(size, len(self.network.expression) // 50)  # each batch reads the whole expression
        small = np.cumsum(np.where(sizes < size, sizes, 0)) // size
        numbers: Ints = np.where(sizes < size, small, small.max(initial=0) + np.cumsum(sizes >= size))
        return numbers[components]


def residual_of(
    theory: Theory,
    subdivision: Subdivision,
    bounds: Column[Bounds],
    relevance: Relevance,
    semijoins: Sequence[SemiJoinReduction] = (),
) -> Residual:
    """Return the residual: the edges with an unsettled clause, and all that the patterns can match."""
    database = subdivision.database
    collector = _Collector(database.size, database.expression)
    live = bounds.map(relevance.live)
    collector.unsettled_facts(theory, database, live)
    collector.unsettled_links(theory, database, live)
    if len(links := subdivision.links):
        tails, heads, roles = subdivision.direct
        collector.edges(tails, heads, roles.map(lambda multi_edge: Colour(roles=multi_edge)))
        single = [Colour(roles=frozenset({role})) for role in database.roles]
        collector.links(links, Column(database.expression.colours[links], single))
    for number, semijoin in enumerate(semijoins):
        collector.possible_matches(number, semijoin)
    return collector.residual(bounds, database.ranks)


def matched_part(semijoin: SemiJoinReduction) -> Residual:
    """Return the constants and edges of the matches of one pattern, as a residual with no open atom."""
    size = len(semijoin.domains[0])
    collector = _Collector(size, semijoin.expression)
    collector.possible_matches(0, semijoin)
    return collector.residual(Column(np.zeros(size, np.int32), [Bounds(NO_ATOMS)]))


def conflicts_between(theory: Theory, here: Atoms, role: Role, there: Atoms) -> Conflicts:
    """Return the conflicts of an edge of the role, given the live atoms at its source and at its target."""
    forth, back = theory.along(role), theory.along(role.inverse())
    forward = [(body, -head) for body in forth.keys() & here for head in forth[body] & there]
    return frozenset(forward + [(-head, body) for body in back.keys() & there for head in back[body] & here])


class _Collector:
    """The reasons to keep each edge or link. Each reason is a colour, and those of one edge are united at the end."""

    def __init__(self, size: int, expression: Expression) -> None:
        self._expression = expression
        self.kept, self._linked = np.zeros((2, size), bool)
        self._reasons = Interner([Colour()])
        self._edges: list[tuple[Ints, Ints, Ints]] = []
        self._links: list[tuple[Ints, Ints]] = []

    def edges(self, source: Ints, target: Ints, colours: Column[Colour]) -> None:
        forth, back = (ints(map(self._reasons, way)) for way in (colours.values, map(Colour.reversed, colours.values)))
        reasons = np.where(source < target, forth[colours.ids], back[colours.ids])
        self._edges.append((np.minimum(source, target), np.maximum(source, target), reasons))

    def links(self, links: Ints, colours: Column[Colour]) -> None:
        """Keep these links, with all the vertices that they join."""
        groups = self._expression.groups
        self._links.append((links, ints(map(self._reasons, colours.values))[colours.ids]))
        self._linked[groups.members(np.append(groups.source[links], groups.target[links]))] = True

    def unsettled_facts(self, theory: Theory, database: Database, live: Column[Atoms]) -> None:
        def reason(source: int, colour: int, target: int) -> int:
            conflicts = conflicts_between(theory, live.values[source], database.roles[colour], live.values[target])
            return self._reasons(Colour(conflicts))

        graph, undecided = database.graph, live.where(bool)
        arcs = np.flatnonzero(undecided[graph.source] & undecided[graph.target] & (graph.source < graph.target))
        source, target = graph.source[arcs], graph.target[arcs]
        reasons = narrow(for_distinct(reason, live.ids[source], graph.colour[arcs], live.ids[target]))
        arcs, source, target, reasons = (column.compress(reasons != 0) for column in (arcs, source, target, reasons))
        if policy().shared_colours_from <= len(arcs) < np.count_nonzero(mask_of(graph.size, np.append(source, target))):
            reasons = self._shared_by_role(graph.colour[arcs], reasons)
        self._edges.append((source, target, reasons))

    def _shared_by_role(self, roles: Ints, reasons: Ints) -> Ints:
        """Return the reasons of some edges, with the conflicts of all edges of a role united if they are few.

        Every model avoids the further conflicts too, so no answer changes. They make the state sets larger, but the
        joins far more alike, which is what counts where the edges come near to a forest.
        """
        inverses = ints(self._reasons(colour.reversed()) for colour in list(self._reasons.values))
        properties, forward = roles >> 1, np.where(roles & 1, inverses[reasons], reasons)
        united: dict[int, int] = {}
        numbers, sets = group_sets(properties, forward)
        for number, members in zip(numbers.tolist(), sets.ids.tolist(), strict=True):
            colour = Colour.united(self._reasons.values[reason] for reason in sets.values[members])
            if len(colour.conflicts) <= policy().shared_conflicts:
                united[2 * number], united[2 * number + 1] = self._reasons(colour), self._reasons(colour.reversed())

        def shared(role: int, reason: int) -> int:
            return united.get(role, reason)

        return narrow(for_distinct(shared, roles, reasons))

    def unsettled_links(self, theory: Theory, database: Database, live: Column[Atoms]) -> None:
        groups, anywhere = self._expression.groups, NO_ATOMS.union(*live.values)
        for colour in np.unique(self._expression.colours).tolist():
            links = np.flatnonzero(self._expression.colours == colour)
            for conflict in conflicts_between(theory, anywhere, database.roles[colour], anywhere):
                check_time()
                here, there = (live.where(frozenset({abs(literal)}).issubset) for literal in conflict)
                unsettled = links[
                    (groups.count(groups.source[links], here) > 0) & (groups.count(groups.target[links], there) > 0)
                ]
                self._links.append((unsettled, np.full(len(unsettled), self._reasons(Colour(frozenset({conflict}))))))
                self._reach(groups.source[unsettled], here)
                self._reach(groups.target[unsettled], there)

    def possible_matches(self, number: int, semijoin: SemiJoinReduction) -> None:
        self.kept |= np.logical_or.reduce(semijoin.domains)
        for edge, (u, v, subjects, objects, links) in enumerate(semijoin.edges):
            colour, proper = Colour(matches=frozenset({QueryArc(number, edge, False)})), subjects != objects
            self.edges(subjects[proper], objects[proper], Column(np.zeros(proper.sum(), np.int8), [colour]))
            if len(links.numbers):
                groups = self._expression.groups
                sides = groups.count(links.source, semijoin.domains[u]), groups.count(links.target, semijoin.domains[v])
                links = links.where((sides[0] > 0) & (sides[1] > 0))
                forth, back = self._reasons(colour), self._reasons(colour.reversed())
                self._links.append((links.numbers, np.where(links.backward, back, forth)))
                self._reach(links.source, semijoin.domains[u])
                self._reach(links.target, semijoin.domains[v])

    def residual(self, bounds: Column[Bounds], ranks: Ints | None = None) -> Residual:
        source, target, reasons = (concatenated(edges[i] for edges in self._edges) for i in range(3))
        kept = self.kept | self._linked
        kept[source] = kept[target] = True
        constants, numbers = narrow(np.flatnonzero(kept)), np.cumsum(kept, dtype=np.int32) - 1
        size, palette = max(len(constants), 1), Interner[Colour]()

        def united(keys: Ints, reasons: Ints) -> tuple[Ints, Ints]:
            keys, sets = group_sets(keys, reasons)
            unions = (Colour.united(self._reasons.values[reason] for reason in members) for members in sets.values)
            return keys, narrow(ints(map(palette, unions)))[sets.ids]

        edges, colour = united(pair(numbers[source], numbers[target], size), reasons)
        del source, target, reasons
        expression = NO_EXPRESSION
        if self._linked.any():
            links, link_colour = united(*(concatenated(links[i] for links in self._links) for i in range(2)))
            colours = np.full(len(self._expression.colours), -1)
            colours[links] = link_colour
            expression = self._expression.restricted(np.where(self._linked, numbers, -1), colours)
        reverse = ints(palette(colour.reversed()) for colour in palette.values)  # the list grows until it is closed
        graph = ColouredGraph.of_edges(len(constants), narrow(edges // size), narrow(edges % size), colour, reverse)
        network = Network(graph, expression, None if ranks is None else ranks[constants])
        return Residual(constants, bounds.take(constants), network, palette.values)

    def _reach(self, groups: Ints, among: Mask) -> None:
        members = self._expression.groups.members(groups)
        self._linked[members[among[members]]] = True
