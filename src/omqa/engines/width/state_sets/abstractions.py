"""Theorem 3: GF2 on cliquewidth, by model abstractions.

Invariant: two constants can be joined by an edge with a given multi-edge exactly when their 1-types have none of
its conflicts. A conflict is a pair of 1-types that no 2-type fits, each projected on the literals that cause this.

Each projected 1-type gets an atom. The bit (i, t) of a state then says that some constant with label i has the
1-type t: this is the paper's T. Its E is not needed, since a join gives each pair its whole multi-edge at once.

r(a, b) is certain when every model gives a and b 1-types that fit only 2-types with r. That is a union with one
member for each such pair of 1-types.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np

from omqa.data.arrays import Interner, Ints
from omqa.deadline import check_time
from omqa.engines.width.decompositions.join_tree import Interface
from omqa.engines.width.method import NO_PAIRS, AtomicQuestion, Question, UnionQuestion
from omqa.engines.width.reduction.chase import Chase
from omqa.engines.width.reduction.oracle import Oracle
from omqa.engines.width.residual.bounds import Bounds, of_any_pair
from omqa.engines.width.residual.relevance import Relevance
from omqa.engines.width.residual.residual import Colour, QueryArc, Residual, conflicts_between
from omqa.engines.width.state_sets.automaton import Allowance
from omqa.engines.width.state_sets.states import minimal_sets
from omqa.evaluate.semijoin import SemiJoinReduction
from omqa.logic.concepts import Role
from omqa.normalize.clauses import ANYTHING, INDIVIDUAL, VALUE, NodeClause, Theory
from omqa.normalize.edge_objects import ENDS

OneType = frozenset[int]  # literals
MultiEdge = frozenset[Role]
_Conflict = tuple[OneType, OneType]
_PAIRS_PER_TEST = 10  # roughly, what a pair of 1-types costs in pairs of states


def without_edge_objects(theory: Theory, residual: Residual) -> tuple[Residual, Ints]:
    """Return the residual with a multi-edge in place of each edge object between two vertices.

    Also return for each old vertex a new one in the same component.
    """
    graph = residual.network.graph
    roles = residual.bounds.map(lambda at: frozenset(r for r, atom in theory.role_atoms.items() if atom in at.true))
    # A counter or an arc is a neighbour too, and only an edge object can be adjacent to it.
    helper = residual.bounds.where(lambda at: at.true.isdisjoint((INDIVIDUAL, VALUE)))
    inner = roles.where(lambda multi_edge: multi_edge and theory.counted.isdisjoint(role.name for role in multi_edge))
    inner &= (graph.degree == 2) & (np.bincount(graph.source[helper[graph.target]], minlength=graph.size) == 0)
    if not inner.any():
        return residual, np.arange(residual.size)
    ends = graph.target[graph.arcs_from(np.flatnonzero(inner))].reshape(-1, 2)
    tails, heads = ends.min(axis=1), ends.max(axis=1)
    numbers = np.cumsum(~inner) - 1
    numbers[inner] = numbers[tails]
    return residual.rewired(
        ~inner, tails, heads, roles.take(inner).map(lambda multi_edge: Colour(roles=multi_edge))
    ), numbers


class ModelAbstractions:
    """The 1-types of a residual.

    `colours` has conflicts in place of multi-edges, and `question` knows the atoms of the 1-types.
    """

    def __init__(
        self,
        question: Question,
        colours: list[Colour],
        leaves: Iterable[tuple[Bounds, Interface]],
        allowance: Allowance,
    ) -> None:
        self._question, self._theory, self._allowance = question, question.oracle.theory, allowance
        self._generous = Chase(self._theory, generous=True)
        self._read = cache(self._literals_read)
        self._types: defaultdict[MultiEdge, set[OneType]] = defaultdict(set)  # by the multi-edges that leave them
        for bounds, interface in leaves:
            self._add_types(bounds, [colours[colour] for label in interface for colour in label.colours])

        self._named = Interner[OneType]()
        conflicts: defaultdict[MultiEdge, set[_Conflict]] = defaultdict(set)
        for edge in sorted({colour.roles for colour in colours if colour.roles}, key=sorted):
            conflicts[edge].update(self._conflicts(edge, [], conflicts[edge]))
            conflicts[_reversed(edge)].update([(there, here) for here, there in conflicts[edge]])
        self._multi_edges = [colour.roles for colour in colours]
        self.colours = [Colour(c.conflicts | self._numbered(conflicts[c.roles]), c.matches) for c in colours]

        self._forcing: dict[MultiEdge, frozenset[tuple[int, int]]] = {}
        if isinstance(question, AtomicQuestion) and question.role is not None:
            for edge in conflicts:
                if edge and edge.isdisjoint(self._theory.roles.below(question.role)):
                    denied = [-self._theory.role_atoms[question.role]]
                    self._forcing[edge] = self._numbered(self._conflicts(edge, denied, conflicts[edge]))
        oracle = self._oracle()
        self._atoms = frozenset(range(self._theory.atoms + 1, oracle.theory.atoms + 1))
        self.question = replace(
            question, oracle=oracle, relevance=Relevance(oracle.theory, question.relevance.goals | self._atoms)
        )

    def opened(self, bounds: Bounds) -> Bounds:
        return bounds._replace(open=bounds.open | self._atoms)

    def forced_role(self, residual: Residual) -> tuple[UnionQuestion, Residual] | None:
        """Return the question which pairs certainly have the role, with its residual, or None if none can."""
        patterns = Interner(pair for pairs in self._forcing.values() for pair in sorted(pairs))
        if not patterns.values:
            return None

        def arcs(edge: MultiEdge) -> frozenset[QueryArc]:
            ways = (edge, False), (_reversed(edge), True)
            return frozenset(QueryArc(patterns(p), 0, back) for way, back in ways for p in self._forcing.get(way, ()))

        colours = [
            colour._replace(matches=arcs(edge)) for colour, edge in zip(self.colours, self._multi_edges, strict=True)
        ]
        semijoins = [SemiJoinReduction.of_any_edge(int(residual.constants[-1]) + 1)] * len(patterns.values)
        question = UnionQuestion(
            self.question.oracle, self.question.relevance, semijoins, patterns.values, NO_PAIRS, True
        )
        return question, replace(residual, colours=colours)

    def _literals_read(self, edge: MultiEdge, end: int) -> dict[int, list[int]]:
        """Return for each literal of that end which matters the literals that it gives the edge object."""
        live = self._question.relevance.live(of_any_pair(self._theory, self._generous, edge, edge))
        read = defaultdict(list)
        for here, there in sorted(
            conflicts_between(self._theory, self._question.relevance.atoms, ENDS[end].inverse(), live)
        ):
            read[here].append(-there)
        return read

    def _add_types(self, bounds: Bounds, colours: list[Colour]) -> None:
        """Record the 1-types within the bounds.

        They leave out an atom that is neither known nor live, since it is free.
        """
        question, edges = self._question, {colour.roles for colour in colours if colour.roles}
        if not edges:
            return
        costly = {literal for edge in edges for literal in self._read(edge, 0)}
        costly.update(here for colour in colours for here, _ in colour.conflicts)
        costly.update(
            question.goals if isinstance(question, AtomicQuestion) else (a for s in question.atoms for a in s)
        )
        live = question.relevance.live(bounds)
        for held in minimal_sets(question.oracle, self._allowance, bounds, sorted(n for n in costly if abs(n) in live)):
            for edge in edges:
                self._types[edge].add(frozenset(self._read(edge, 0).keys() & {*held, *bounds.literals()}))

    def _conflicts(self, edge: MultiEdge, assumed: list[int], known: set[_Conflict]) -> list[_Conflict]:
        """Return further conflicts, to cover all pairs of 1-types that no edge object with the literals fits."""
        oracle, reads = self._question.oracle, (self._read(edge, 0), self._read(edge, 1))
        sides = sorted(self._types[edge], key=sorted), sorted(self._types[_reversed(edge)], key=sorted)
        self._allowance.check(len(sides[0]) * len(sides[1]) * _PAIRS_PER_TEST)
        assumed = [*assumed, *(self._theory.role_atoms[role] for role in edge)]
        new: list[_Conflict] = []
        for types in product(*sides):
            check_time()
            if any(here <= types[0] and there <= types[1] for conflicts in (known, new) for here, there in conflicts):
                continue
            causes = [
                {n: literal for literal in one_type for n in read.get(literal, ())}
                for one_type, read in zip(types, reads, strict=True)
            ]
            if oracle.find([*assumed, *causes[0], *causes[1]]) is None:
                here, there = (frozenset(cause[n] for n in oracle.core if n in cause) for cause in causes)
                new.append((here, there))
        return new

    def _numbered(self, conflicts: Iterable[_Conflict]) -> frozenset[tuple[int, int]]:
        first = self._theory.atoms + 1
        return frozenset((first + self._named(here), first + self._named(there)) for here, there in conflicts)

    def _oracle(self) -> Oracle:
        theory = self._theory
        clauses = [
            NodeClause(
                frozenset({ANYTHING, *(n for n in literals if n > 0)}),
                frozenset({atom, *(-n for n in literals if n < 0)}),
            )
            for atom, literals in enumerate(self._named.values, theory.atoms + 1)
        ]
        return Oracle(replace(theory, atoms=theory.atoms + len(clauses), node_clauses=theory.node_clauses + clauses))


def _reversed(edge: MultiEdge) -> MultiEdge:
    return frozenset(role.inverse() for role in edge)
