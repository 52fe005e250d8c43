"""The axioms that can bear on some names: much as a ⊥-locality module, but only a guess, which the caller checks."""

from collections import defaultdict
from collections.abc import Sequence

from omqa.logic import axioms as ax
from omqa.logic import concepts as co
from omqa.logic.axioms import Statement
from omqa.logic.vocabulary import OWL_THING


def module(axioms: Sequence[Sequence[Statement]], own: Sequence[set[str]], names: set[str]) -> list[int]:
    """The positions of those that say something if all other classes and properties are empty.

    `own` has the names in each.
    """
    users, reached, found = defaultdict[str, list[int]](list), {OWL_THING, *names}, set[int]()
    for position, some in enumerate(own):
        for name in some:
            users[name].append(position)
    pending = list(reached)
    while pending:
        for position in users[pending.pop()]:
            if position not in found and any(_applies(one.axiom, reached) for one in axioms[position]):
                found.add(position)
                pending += own[position] - reached
                reached |= own[position]
    return sorted(found)


def _applies(axiom: ax.Axiom, names: set[str]) -> bool:
    match axiom:
        case ax.SubClassOf(co.THING, co.AllValuesFrom(role) | co.Cardinality(role, _, 0)) | ax.SubPropertyOf(role):
            return role.name in names
        case ax.SubClassOf(sub):
            return _may_hold(sub, names)
        case ax.EquivalentClasses(operands) | ax.DisjointClasses(operands):
            return sum(_may_hold(operand, names) for operand in operands) > isinstance(axiom, ax.DisjointClasses)
        case ax.PropertyChain(chain):
            return all(role.name in names for role in chain)
    return True


def _may_hold(concept: co.Concept, names: set[str]) -> bool:
    known: dict[co.Concept, bool] = {}  # parts may be shared

    def may_hold(part: co.Concept) -> bool:
        if isinstance(part, co.Class):
            return part.name in names
        if part not in known:
            match part:
                case co.IntersectionOf(operands) | co.UnionOf(operands):
                    known[part] = (any if isinstance(part, co.UnionOf) else all)(map(may_hold, operands))
                case co.SomeValuesFrom(role, filler) | co.Cardinality(role, filler) if getattr(part, "least", 1):
                    known[part] = role.name in names and may_hold(filler)
        return known.get(part, True)

    return may_hold(concept)
