"""Cuts the plain triples of a block into the queries that the reasoner is asked.

The reasoner joins best, so a block is one query where nothing else is joined with it. But it knows nothing of a path
or a subgroup that links two of the block's variables. So parts that only those link are asked apart, and so are the
triples of a part whose join the facts show to be far larger than they are.

Invariant: a tuple is certain of the union exactly when it is certain of each subquery, since those share no existential
variable, and the union's branches are all the combinations of theirs.
"""

from collections.abc import Collection, Iterable, Sequence

import numpy as np

from omqa.logic.concepts import Role
from omqa.logic.graph_patterns import Branch, Triple, variables_of
from omqa.logic.patterns import overlapping
from omqa.logic.queries import RoleAtom, Term, Variable, is_existential
from omqa.policy import policy
from omqa.reasoner.reasoner import Reasoner

Subquery = list[Branch]  # a union


def existential_parts(branch: Branch) -> list[Branch]:
    """Group the triples by the existential variables that join them."""
    groups = overlapping([list(filter(is_existential, (triple.subject, triple.object))) for triple in branch])
    return [tuple(branch[number] for number in group) for group in groups]


def components(triples: Sequence[Triple]) -> list[Branch]:
    """Group the triples by the variables that join them."""
    groups = overlapping([[*variables_of([triple]), *filter(is_existential, triple)] for triple in triples])
    return [tuple(triples[number] for number in group) for group in groups]


def along_paths(triples: Iterable[Triple], reasoner: Reasoner) -> list[Triple]:
    """Return the triples whose property is transitive or has a chain below it."""
    roles = reasoner.clausal.axioms.roles
    return [one for one in triples if isinstance(one.atom, RoleAtom) and not roles.is_simple(Role(one.atom.name))]


def subqueries(branches: Sequence[Branch], linked: Collection[str], reasoner: Reasoner) -> list[Subquery]:
    """Cut a union of plain triples, whose branches bind the same variables. Others also have the `linked` ones."""
    rest, unions = list(dict.fromkeys(branches)), list[Subquery]()
    for component in components(list(dict.fromkeys(triple for branch in rest for triple in branch))):
        if any(name in linked for name in variables_of(component)):
            members = set(component)
            inside, outside = (_restricted(rest, members, keep) for keep in (True, False))
            if len(inside) * len(outside) == len(rest):
                rest = outside
                is_large = len(inside) == 1 and multiplies(inside[0], reasoner)
                unions += [[part] for part in _with_conditions(inside[0])] if is_large else [inside]
    return [*unions, rest] if any(rest) else unions


def _restricted(branches: Iterable[Branch], triples: Collection[Triple], keep: bool) -> list[Branch]:
    return list(dict.fromkeys(tuple(one for one in branch if (one in triples) == keep) for branch in branches))


def _with_conditions(branch: Branch) -> list[Branch]:
    """Return each part that has several variables, with the parts that are about just one of those."""
    parts = [(part, set(variables_of(part))) for part in existential_parts(branch)]
    groups = [
        {*part, *(triple for other, name in parts if len(name) == 1 and name <= names for triple in other)}
        for part, names in parts
        if len(names) > 1
    ]
    return [tuple(triple for triple in branch if triple in group) for group in groups]


def multiplies(branch: Branch, reasoner: Reasoner) -> bool:
    """Tell whether the stated facts match a spanning forest of the branch far more often than there are facts."""
    arcs: dict[Term, list[tuple[Role, Term]]] = {}
    for atom in (triple.atom for triple in branch):
        if isinstance(atom, RoleAtom) and all(isinstance(end, Variable) and not end.existential for end in atom.terms):
            subject, target = atom.terms
            arcs.setdefault(subject, []).append((Role(atom.name), target))
            arcs.setdefault(target, []).append((Role(atom.name, True), subject))
    if len(arcs) < 3:
        return False
    database, roles, reached = reasoner.clausal.database, reasoner.clausal.axioms.roles, set[Term]()
    for root in (variable for variable in arcs if variable not in reached):
        order, edges = [root], list[tuple[Term, Role, Term]]()
        reached.add(root)
        for parent in order:
            for role, child in arcs[parent]:
                if child not in reached:
                    reached.add(child)
                    order.append(child)
                    edges.append((parent, role, child))
        matches, facts = dict[Term, np.ndarray](), 0  # for each constant, the matches of the tree below a variable
        with np.errstate(over="ignore", invalid="ignore"):
            for parent, role, child in reversed(edges):
                subjects, objects = database.pairs(roles.below(role))
                weights = matches.pop(child)[objects] if child in matches else None
                matches[parent] = matches.get(parent, 1.0) * np.bincount(subjects, weights, database.size)
                facts += len(subjects)
            if edges and not matches[root].sum() <= policy().modest_growth * facts:
                return True
    return False
