"""Backward slicing of the clauses: which Horn clauses a question can do without.

Invariant: an atom that is left out leads by no clause to a goal, a clash, a disjunction or a number restriction. So a
model of the other clauses becomes one of all by deriving it, and the goals stay as they are.
"""

from collections import defaultdict
from collections.abc import Iterable

from omqa.normalize.clauses import EdgeClause, NodeClause


def needed(roots: Iterable[int], node_clauses: list[NodeClause], edge_clauses: list[EdgeClause]) -> set[int]:
    """Return the atoms from which clauses lead to one of the roots, or to a clause that is not definite."""
    causes, reached = defaultdict[int, list[int]](list), set(roots)
    for body, head in node_clauses:
        if len(head) == 1:
            causes[min(head)] += body
        else:
            reached.update(body, head)
    for cause, _, atom in edge_clauses:
        causes[atom].append(cause)
    pending = list(reached)
    while pending:
        new = set(causes.get(pending.pop(), ())) - reached
        reached |= new
        pending += new
    return reached
