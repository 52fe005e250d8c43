"""When two axioms are the same, as OWL has it: the operands of most constructs are a set."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import fields, is_dataclass

from omqa.logic import axioms as ax
from omqa.logic import concepts as co
from omqa.logic.queries import Variable
from omqa.logic.rules import Rule
from omqa.logic.sharing import Node
from omqa.logic.terms import is_blank, local_name
from omqa.logic.values import value_key

_OF_SETS = (
    *(ax.EquivalentClasses, ax.DisjointClasses, ax.SameIndividual, ax.DifferentIndividuals, ax.HasKey),
    *(co.IntersectionOf, co.UnionOf, co.OneOf, Rule),
)


def key_of(axioms: Iterable[ax.Axiom], blank: Callable[[str], Hashable]) -> Hashable:
    """Return a key for the axioms that one of OWL's is lowered to. `blank` tells which blank nodes are the same."""
    keys: dict[object, Node] = {}

    def key(part: object, as_set: bool = False) -> Hashable:
        match part:
            case str():
                return blank(part) if is_blank(part) else value_key(part)
            case co.Class(name) | co.Datatype(name, ()):  # only a declaration tells them apart
                return name
            case co.Cardinality(role, filler, 1, None):
                return key(co.SomeValuesFrom(role, filler))
            case Variable(name):
                return "?" + local_name(name)
            case ax.Sentence(concept):
                return "Sentence", key(concept)
            case ax.SubPropertyOf(sub, sup) if sub.inverted:
                return key(ax.SubPropertyOf(sub.inverse(), sup.inverse()))
            case tuple():
                return (frozenset if as_set and type(part) is tuple else tuple)(map(key, part))
        if not is_dataclass(part):
            return part
        if part not in keys:
            parts = [key(getattr(part, one.name), isinstance(part, _OF_SETS)) for one in fields(part)]
            keys[part] = Node((type(part).__name__, *parts))
        return keys[part]

    return frozenset(map(key, axioms))
