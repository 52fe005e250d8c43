"""Extracts the axioms that can bear on a signature, in the manner of a syntactic ⊥-locality module.

See Cuenca Grau, Horrocks, Kazakov and Sattler, "Modular Reuse of Ontologies: Theory and Practice", JAIR 2008. An axiom
that the test here calls local is so. `module` tests only those that share a name with the signature, so its result is a
guess, which the caller checks.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import compress
from operator import not_

from omqa.deadline import check_time
from omqa.logic import axioms as ax
from omqa.logic import concepts as co
from omqa.logic.axioms import Signature, Statement
from omqa.logic.vocabulary import OWL_THING, TOP_PROPERTIES


def names_in(statements: Iterable[Statement]) -> set[str]:
    signature = Signature()
    signature.update([statement.axiom for statement in statements])
    return signature.classes | signature.properties | signature.constants


def module(axioms: Sequence[Sequence[Statement]], names: set[str]) -> Iterator[list[int]]:
    """Yield the positions of the axioms that say something if all other classes and properties are empty.

    They come in layers. Each has the axioms that the names in the layers before it bring in.
    """
    users, reached, members = defaultdict[str, list[int]](list), {OWL_THING, *names}, set[int]()
    for position, written in enumerate(axioms):
        for name in _triggers(written):
            users[name].append(position)
    new = reached
    while new:
        touched = {position for name in new for position in users[name]} - members
        layer = sorted(i for i in touched if any(_applies(statement.axiom, reached) for statement in axioms[i]))
        members.update(layer)
        new = names_in(statement for position in layer for statement in axioms[position]) - reached
        reached |= new
        yield layer


def whole_module(statements: Sequence[Statement], names: set[str]) -> list[Statement]:
    """Return statements each of whose models satisfies the others too, once the names that it lacks are made empty."""
    names, kept, others = {OWL_THING, *TOP_PROPERTIES, *names}, list[Statement](), list[Statement]()
    of_class = defaultdict[str, list[Statement]](list)  # most are, and need no test
    for statement in statements:
        if type(axiom := statement.axiom) is ax.SubClassOf and type(axiom.sub) is co.Class and axiom.sub != co.THING:
            of_class[axiom.sub.name].append(statement)
        else:
            others.append(statement)
    new, tested = set(names), 0
    while tested < len(names):
        tested, applies = len(names), [_applies(statement.axiom, names) for statement in others]
        layer, others = list(compress(others, applies)), list(compress(others, map(not_, applies)))
        while layer or new:
            check_time()
            layer += (statement for name in sorted(new) for statement in of_class.pop(name, ()))
            kept += layer
            layer, new = [], names_in(layer) - names
            names |= new
    return kept


def _triggers(written: Sequence[Statement]) -> Iterable[str]:
    """Return the names whose coming into the signature can make the axiom non-local."""
    axiom = written[0].axiom
    if len(written) == 1 and isinstance(axiom, ax.SubClassOf) and isinstance(axiom.sub, co.Class):
        return names_in(written) if axiom.sub == co.THING else [axiom.sub.name]
    return names_in(written)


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
