"""Which classes and roles can rest on a nondeterministic choice, by reachability from the disjunctive clauses.

Invariant: an atom or a role that is not listed holds of the same constants in every model that a tableau builds.
"""

from collections import defaultdict
from collections.abc import Iterable

from omqa.logic.concepts import Class, Role
from omqa.normalize.axiom_clauses import AxiomClauses
from omqa.normalize.clauses import ANYTHING, INDIVIDUAL, VALUE
from omqa.normalize.edge_objects import HOLDS, LOOP
from omqa.normalize.features import Shortcut
from omqa.normalize.roles import plain
from omqa.normalize.vocabulary import marker

_SORTS = {ANYTHING, INDIVIDUAL, VALUE}


def may_be_chosen(axioms: AxiomClauses, predicates: Iterable[Class | Role]) -> bool:
    """Tell whether one of the predicates may hold of constants by a choice."""
    clauses, chosen = axioms.clauses, _chosen(axioms)
    merging: list[object] = [clauses.classes.get(marker(term).name) for term in axioms.nominals]
    merging += [atom for name, atom in clauses.classes.items() if name.startswith((HOLDS, LOOP))]
    merging += [part for bound in clauses.at_most for part in (bound.trigger, bound.filler, bound.role.name)]
    merging += [part for key in axioms.keys for part in (key.atom, *(role.name for role in key.roles))]
    if not Shortcut.CHOICES_BY_DISJUNCTION.holds(axioms.features) or not chosen.isdisjoint(merging):
        return True
    return any(
        clauses.classes.get(own.name) in chosen
        if isinstance(own, Class)
        else not chosen.isdisjoint(step.name for step in axioms.roles.steps(own))
        for own in predicates
    )


def _chosen(axioms: AxiomClauses) -> set[object]:
    """Return the atoms and the names of properties that a disjunct can lead to."""
    clauses, after = axioms.clauses, defaultdict[object, list[object]](list)
    for body, head in clauses.node_clauses:
        for atom in body:
            after[atom] += head
    for atom, role, other in clauses.edge_clauses:
        after[atom].append(other)
        after[plain(role).name].append(other)
    for trigger, role, filler in clauses.existentials:
        after[trigger] += [*(filler - _SORTS), *(above.name for above in axioms.roles.above(plain(role)))]
    found: set[object] = {atom for _, head in clauses.node_clauses if len(head) > 1 for atom in head}
    stack = list(found)
    while stack:
        stack += (new := set(after.pop(stack.pop(), ())) - found)
        found |= new
    return found
