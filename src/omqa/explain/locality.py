"""Extracts the axioms that can bear on a signature, in the manner of a syntactic ⊥-locality module.

See Cuenca Grau, Horrocks, Kazakov and Sattler, "Modular Reuse of Ontologies: Theory and Practice", JAIR 2008. The test
of locality here is rougher than theirs, so the result is only a guess, which the caller checks.
"""

from collections import defaultdict
from collections.abc import Sequence

from omqa.logic import axioms as ax
from omqa.logic import concepts as co
from omqa.logic.axioms import Statement
from omqa.logic.vocabulary import OWL_THING


def module(axioms: Sequence[Sequence[Statement]], signatures: Sequence[set[str]], names: set[str]) -> list[int]:
    """Return the positions of the axioms that say something if all other classes and properties are empty.

    `signatures` has the names in each axiom.
    """
    users, reached, members = defaultdict[str, list[int]](list), {OWL_THING, *names}, set[int]()
    for position, signature in enumerate(signatures):
        for name in signature:
            users[name].append(position)
    pending = list(reached)
    while pending:
        for position in users[pending.pop()]:
            if position not in members and any(_applies(statement.axiom, reached) for statement in axioms[position]):
                members.add(position)
                pending += signatures[position] - reached
                reached |= signatures[position]
    return sorted(members)


def _applies(axiom: ax.Axiom, names: set[str]) -> bool:
    """Say whether the axiom may be non-local for the signature."""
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
    """Say whether the concept may have an instance when all classes and properties outside the signature are empty."""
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
