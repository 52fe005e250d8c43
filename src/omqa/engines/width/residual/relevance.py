"""The atoms that can lead to a contradiction or to the query, by backward reachability over the clauses.

Invariant: making every other atom true turns any structure that satisfies the relevant clauses into a model. A node or
edge clause is relevant if all its head atoms are. An existential restriction is relevant if its filler is, or if its
role carries a relevant edge clause in either direction.

At one constant still fewer atoms matter, the *live* ones, since a node clause whose body is impossible there leads
nowhere.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable

from omqa.engines.width.residual.bounds import Bounds
from omqa.normalize.clauses import Atoms, NodeClause, Theory
from omqa.normalize.roles import plain


class Relevance:
    """The atoms that are relevant to some goals."""

    def __init__(self, theory: Theory, goals: Atoms) -> None:
        self._theory, self.goals = theory, goals
        self._live: dict[Bounds, Atoms] = {}
        edge_clauses, by_filler, by_property = defaultdict(list), defaultdict(list), defaultdict(list)
        for clause in theory.edge_clauses:
            edge_clauses[clause.head].append(clause)
        for trigger, role, filler in theory.existentials:
            by_property[plain(role).name].append(trigger)
            for atom in filler - theory.sorts:
                by_filler[atom].append(trigger)
        self._outward = set(goals)  # the atoms that matter to the query or to another object

        def across_edges(atom: int) -> list[int]:
            causes = [*by_filler[atom], *(clause.body for clause in edge_clauses[atom])]
            for role in {clause.role for clause in edge_clauses[atom]}:
                causes += [
                    trigger for below in theory.roles.below(role) for trigger in by_property.pop(plain(below).name, ())
                ]
            self._outward.update(causes)
            return causes

        self.atoms = _leading_to(goals, theory.node_clauses, across_edges)

    def live(self, bounds: Bounds) -> Atoms:
        """Return the open atoms that matter at a constant with these bounds."""
        if bounds not in self._live:
            true, _, undecided = bounds
            applicable = self._theory.node_clauses_within(true | undecided) if undecided else ()
            clauses = [NodeClause(body - true, head & undecided) for body, head in applicable if head.isdisjoint(true)]
            self._live[bounds] = _leading_to(undecided & self._outward, clauses, lambda _: ()) & self.atoms
        return self._live[bounds]


def _leading_to(goals: Iterable[int], clauses: list[NodeClause], also: Callable[[int], Iterable[int]]) -> Atoms:
    """Return the atoms from which the clauses lead to a goal or a contradiction.

    `also` gives further causes of an atom.
    """
    stack = [*goals, *(atom for body, head in clauses if not head for atom in body)]
    lacking, by_head = [len(head) for _, head in clauses], defaultdict(list)
    for number, (_, head) in enumerate(clauses):
        for atom in head:
            by_head[atom].append(number)
    relevant = set()
    while stack:
        if (atom := stack.pop()) in relevant:
            continue
        relevant.add(atom)
        stack += also(atom)
        for number in by_head[atom]:
            lacking[number] -= 1
            if not lacking[number]:
                stack += clauses[number].body
    return frozenset(relevant)
