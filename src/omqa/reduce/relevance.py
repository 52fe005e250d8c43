"""The atoms that can lead to a contradiction or to the query.

Invariant: making every other atom true everywhere turns any structure that satisfies the relevant clauses
into a model. A node or edge clause is relevant if all its head atoms are. A witness is, if its filler is, or
if its role carries a relevant edge clause in either direction.
"""

from collections import defaultdict
from collections.abc import Iterable

from omqa.compile.clauses import ANYTHING, INDIVIDUAL, Atoms, Theory
from omqa.logic.concepts import Role


def relevant_atoms(theory: Theory, goals: Iterable[int]) -> Atoms:
    stack = list(goals)
    lacking = [len(head) for _, head in theory.node_clauses]
    node_clauses = defaultdict(list)
    for number, (body, head) in enumerate(theory.node_clauses):
        for atom in head:
            node_clauses[atom].append(number)
        if not head:
            stack += body
    edge_clauses = defaultdict(list)
    for clause in theory.edge_clauses:
        edge_clauses[clause.head].append(clause)
    by_filler, by_property = defaultdict(list), defaultdict(list)
    for trigger, role, filler in theory.witnesses:
        by_property[role.name].append(trigger)
        for atom in filler - {ANYTHING, INDIVIDUAL}:
            by_filler[atom].append(trigger)

    relevant, roles = set[int](), set[Role]()
    while stack:
        atom = stack.pop()
        if atom in relevant:
            continue
        relevant.add(atom)
        stack += by_filler[atom]
        for number in node_clauses[atom]:
            lacking[number] -= 1
            if not lacking[number]:
                stack += theory.node_clauses[number].body
        for clause in edge_clauses[atom]:
            stack.append(clause.body)
            if clause.role not in roles:
                roles.add(clause.role)
                for below in theory.roles.below(clause.role):
                    stack += by_property.pop(below.name, ())
    return frozenset(relevant)
