"""Tells the names of datatypes from those of classes, which Manchester syntax writes alike."""

from collections import defaultdict
from collections.abc import Iterable, Set
from dataclasses import replace
from functools import cache

from omqa.deadline import check_time
from omqa.logic import axioms as ax
from omqa.logic import concepts as co
from omqa.logic.axioms import Axiom, Statement
from omqa.logic.concepts import Concept
from omqa.logic.rules import Rule, RuleAtom


def defined_datatypes(statements: Iterable[Statement]) -> list[str]:
    """The names that were read as classes, but are equivalent to a data range, or to one that uses such names."""
    defined: dict[str, None] = {}
    users: defaultdict[str, list[str]] = defaultdict(list)  # by the name that decides what their definitions are
    for statement in statements:
        match statement.axiom:
            case ax.EquivalentClasses((co.Class(name) as named, definition)) if named not in (co.THING, co.NOTHING):
                while isinstance(definition, co.ComplementOf | co.IntersectionOf | co.UnionOf):
                    definition = definition.children[0]
                if co.is_data_range(definition):
                    defined[name] = None
                elif isinstance(definition, co.Class):
                    users[definition.name].append(name)
    pending = list(defined)
    while pending:
        new = users.pop(pending.pop(), [])
        defined |= dict.fromkeys(new)
        pending += new
    return list(defined)


def with_datatypes(
    statements: Iterable[Statement], datatypes: Set[str], data_properties: Set[str] = frozenset()
) -> list[Statement]:
    """A name that was read as a class is a datatype if it is declared so, or stands for a data property's values."""

    @cache
    def concept(given: Concept, data: bool = False) -> Concept:
        match given:
            case co.Class(name) if given not in (co.THING, co.NOTHING) and (data or name in datatypes):
                return co.Datatype(name)
            case co.ComplementOf(operand):
                return co.ComplementOf(concept(operand, data))
            case co.IntersectionOf(operands) | co.UnionOf(operands):
                return replace(given, operands=tuple(concept(operand, data) for operand in operands))
            case co.SomeValuesFrom(role, filler) | co.AllValuesFrom(role, filler) | co.Cardinality(role, filler):
                return replace(given, filler=concept(filler, role.name in data_properties and not role.inverted))
        return given

    def atom(given: RuleAtom) -> RuleAtom:
        predicate = given.predicate
        return given if isinstance(predicate, co.Role | str) else given._replace(predicate=concept(predicate))

    def axiom(given: Axiom) -> Axiom:
        check_time()
        match given:
            case ax.SubClassOf(sub, sup):
                return ax.SubClassOf(concept(sub), concept(sup))
            case ax.EquivalentClasses(operands) | ax.DisjointClasses(operands):
                return replace(given, operands=tuple(map(concept, operands)))
            case ax.ClassAssertion(inner) | ax.HasKey(inner):
                return replace(given, concept=concept(inner))
            case Rule(body, head):
                return Rule(*(tuple(map(atom, side)) for side in (body, head)))
        return given

    if not data_properties and all(co.named(name) != co.Class(name) for name in datatypes):
        return list(statements)
    return [statement._replace(axiom=axiom(statement.axiom)) for statement in statements]
