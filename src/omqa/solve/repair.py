"""Reads an assignment of the tableau as a structure, and adds a clause for each thing that is wrong with it.

Invariant: an assignment that needs no repair gives a model, by repeating below each blocked object what is below its
blocker. What was found of an object stands until it or a neighbour changes.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from itertools import combinations, islice, product

import numpy as np

from omqa.compile.clauses import AtMost, Atoms, Witness
from omqa.compile.edge_objects import ENDS
from omqa.compile.normal_form import NormalForm
from omqa.compile.roles import plain
from omqa.data.arrays import Mask
from omqa.deadline import check_time
from omqa.logic.concepts import Role
from omqa.solve.choices import Choices
from omqa.solve.completion import Completion

_TO_PAIR = ENDS[0].inverse()


class Repair:
    def __init__(
        self, normal_form: NormalForm, blank: Mask, graph: Completion, choices: Choices, constants: list[int]
    ) -> None:
        self._normal_form, self._blank, self._graph, self._choices = normal_form, blank, graph, choices
        self._constants, self._roles = constants, normal_form.roles
        self._bounds = defaultdict[int, list[AtMost]](list)
        for bound in normal_form.clauses.bounds:
            self._bounds[bound.trigger].append(bound)
        self._truth, self._true, self._extras = np.zeros(0, bool), set[int](), 0
        self._types: dict[int, Atoms] = {}
        self._signatures: dict[int, Hashable] = {}
        self._sound: dict[int, list[int]] = {}  # the objects that need no repair, with the children that they need
        self._representative: dict[int, int] = {}  # of the constants that are not their own
        self._wrong = False

    def run(self, truth: Mask) -> bool:
        """Was anything wrong?"""
        self._read(truth)
        for step in (self._equality, self._congruence, self._witnesses_and_bounds, self._keys):
            step()
            if self._wrong:
                return True
        return False

    def _read(self, truth: Mask) -> None:
        graph, changed = self._graph, np.flatnonzero(truth != np.pad(self._truth, (0, len(truth) - len(self._truth))))
        self._true.symmetric_difference_update(changed.tolist())
        self._truth, self._representative, self._wrong = truth, {}, False
        if self._extras != len(self._choices.extra):
            self._extras, self._signatures = len(self._choices.extra), {}
        for node in graph.altered(changed):
            self._types.pop(node, None)
            for near in (node, *graph.edges[node]):
                self._sound.pop(near, None)
                self._signatures.pop(near, None)

    def _add(self, clause: Iterable[int]) -> None:
        self._graph.add(clause)
        self._wrong = True

    def _type(self, node: int) -> Atoms:
        if node not in self._types:
            self._types[node] = frozenset(
                atom for atom, literal in self._graph.atoms[node].items() if literal in self._true
            )
        return self._types[node]

    def _edge(self, u: int, v: int) -> dict[Role, int]:
        """Each role that holds, with a literal that says so."""
        held = ((role, literal) for role, literal in self._graph.edges[u][v].items() if literal in self._true)
        return {sup: literal for role, literal in held for sup in self._roles.above(role)}

    def _equality(self) -> None:
        """Each class of equal constants is a star around its representative, which keeps a large one linear."""
        graph, blank, around = self._graph, self._blank, defaultdict(list)
        for (u, v), literal in list(graph.equalities.items()):
            if literal in self._true:
                self._wrong |= graph.mirror(u, v, literal)
                around[u].append(v)
                around[v].append(u)
        for first in sorted(around, key=lambda n: (n >= len(blank) or blank[n], n not in graph.named, n)):
            if first in self._representative:
                continue
            check_time()
            for node in (members := [first]):
                for other in around[node]:
                    if other != first and other not in self._representative:
                        self._representative[other] = first
                        members.append(other)
                        self._transitive(first, node, other)
            for u, v in [*graph.equalities_among(set(members)), *graph.some_that_differ(members)]:
                self._transitive(u, first, v)

    def _transitive(self, u: int, middle: int, v: int) -> None:
        if (same := self._graph.equal(u, v)) not in self._true:
            self._add([-self._graph.equal(u, middle), -self._graph.equal(middle, v), same])

    def _congruence(self) -> None:
        """What holds between constants holds between their representatives."""
        graph, representative = self._graph, self._representative
        for u, first in representative.items():
            for v in [v for v in graph.edges[u] if graph.parent.get(v) != u]:
                second = representative.get(v, v)
                because = [-self._graph.equal(u, first), -self._graph.equal(v, second)]
                for role, literal in list(graph.edges[u][v].items()):
                    if literal in self._true and (copy := graph.role(first, role, second)) not in self._true:
                        self._add([*because, -literal, copy])
                for own, theirs in (((u, v), (first, second)), ((v, u), (second, first))):
                    for atom in self._type(graph.pairs[own]) if own in graph.pairs else ():
                        if (copy := graph.atom(graph.pair(*theirs), atom)) not in self._true:
                            self._add([*because, -graph.atoms[graph.pairs[own]][atom], copy])

    def _witnesses_and_bounds(self) -> None:
        """Down from the constants, through only those children that some witness needs."""
        blockers, parents = set[Hashable](), self._graph.parent
        reached = [node for node in (*self._constants, *self._choices.extra) if node not in self._representative]
        for node in reached:
            if node in parents:
                if (signature := self._signatures.get(node) or self._signature(node)) in blockers:
                    continue
                blockers.add(signature)
            if (children := self._sound.get(node)) is None:
                wrong, self._wrong = self._wrong, False
                children = self._visit(node)
                if not self._wrong:
                    self._sound[node] = children
                self._wrong |= wrong
            reached += children

    def _signature(self, node: int) -> Hashable:
        """Its type, and all that its parent is to it."""
        graph, atoms, parent = self._graph, self._type(node), self._graph.parent[node]
        edge, above = self._edge(node, parent), self._type(parent)
        met = (w for w in graph.theory.witnesses_of(atoms) if [*self._meeting(node, w, [parent], {parent: edge})])
        counted = (bound for bound in self._bounds_of(node) if bound.role in edge and bound.filler in above)
        known_by_name = parent if self._choices.extra and parent not in graph.parent else None
        parts = edge, met, counted, graph.markers.keys() & above
        self._signatures[node] = atoms, known_by_name, *map(frozenset[Hashable], parts)
        return self._signatures[node]

    def _bounds_of(self, node: int) -> list[AtMost]:
        return [bound for trigger in self._bounds.keys() & self._type(node) for bound in self._bounds[trigger]]

    def _visit(self, node: int) -> list[int]:
        """Returns the children that it needs."""
        check_time()
        graph, parent, children = self._graph, self._graph.parent.get(node), list[int]()
        witnesses, bounds = graph.theory.witnesses_of(self._type(node)), self._bounds_of(node)
        if not witnesses and not bounds:
            return children
        others = (other for other in graph.edges[node] if other not in self._representative)
        edges = {other: edge for other in others if (edge := self._edge(node, other))}
        kept = {other for other in edges if other in (node, parent) or (parent is None and other not in graph.parent)}
        optional = [other for other in edges if other not in kept and graph.parent.get(other, node) == node]
        for witness in witnesses:
            number = self._normal_form.clauses.numbers.get(witness, 1)
            meeting = self._meeting(node, witness, (*kept, *optional), edges)
            if len(enough := list(islice(meeting, number))) < number:
                self._choices.choose(node, witness, graph.atoms[node][witness.trigger], self._representative)
                self._wrong = True
            for other in (other for other in enough if other not in kept):
                kept.add(other)
                optional.remove(other)
                if other in graph.parent:
                    children.append(other)
                else:
                    self._counted_by(other, node)
        for bound in bounds:
            self._bound(node, bound, {other: edges[other] for other in sorted(kept)})
        return children

    def _meeting(
        self, node: int, witness: Witness, others: Iterable[int], edges: dict[int, dict[Role, int]]
    ) -> Iterator[int]:
        if (role := plain(witness.role)) != _TO_PAIR:
            return (other for other in others if role in edges[other] and witness.filler <= self._type(other))
        pairs = ((other, self._graph.pairs.get((node, other))) for other in others)
        return (other for other, pair in pairs if pair is not None and witness.filler <= self._type(pair))

    def _bound(self, node: int, bound: AtMost, edges: dict[int, dict[Role, int]]) -> None:
        atoms = self._graph.atoms
        counted = [other for other, edge in edges.items() if bound.role in edge and bound.filler in self._type(other)]
        if len(counted) > bound.number:
            self._choices.count_children(node, bound)
        for first in range(len(counted) - bound.number):
            some = counted[first : first + bound.number + 1]
            because = [
                literal for other in some for literal in (-edges[other][bound.role], -atoms[other][bound.filler])
            ]
            self._add(
                [-atoms[node][bound.trigger], *because, *(self._graph.equal(u, v) for u, v in combinations(some, 2))]
            )

    def _counted_by(self, nominal: int, node: int) -> None:
        """An anonymous object stands for any number of its kind, so a nominal must not count it."""
        atoms, edge = self._graph.atoms, self._edge(nominal, node)
        for trigger in self._bounds.keys() & self._type(nominal):
            for bound in self._bounds[trigger]:
                if bound.role in edge and bound.filler in self._type(node):
                    self._choices.name_predecessors(nominal, bound)
                    self._add([-atoms[nominal][trigger], -edge[bound.role], -atoms[node][bound.filler]])

    def _keys(self) -> None:
        graph, blank = self._graph, self._blank
        named = {node for node in self._constants if node not in self._representative}
        for atom, roles, only_named in self._normal_form.axioms.keys:
            first: dict[tuple[int, ...], tuple[int, list[int]]] = {}
            for node in sorted(named):
                if atom not in self._type(node) or (only_named and blank[node]):
                    continue
                edges = {
                    other: self._edge(node, other) for other in graph.edges[node] if other in named and not blank[other]
                }
                for values in product(*([other for other, edge in edges.items() if role in edge] for role in roles)):
                    because = [
                        -graph.atoms[node][atom],
                        *(-edges[other][role] for other, role in zip(values, roles, strict=True)),
                    ]
                    other, since = first.setdefault(values, (node, because))
                    if other != node:
                        self._add([*because, *since, self._graph.equal(node, other)])
