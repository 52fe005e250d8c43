"""The class expressions and axioms that a template stands for: one for each way to put names for its variables.

A variable takes a class, a datatype, a property or an individual, by its place. A way is left out if OWL does not allow
what it makes, such as a class as the range of a data property.
"""

from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass, replace
from itertools import product
from math import prod
from typing import Any

import numpy as np
import polars as pl

from omqa.data.coded import Coded
from omqa.deadline import check_time
from omqa.errors import UndecidedError
from omqa.logic import axioms as ax
from omqa.logic import concepts as co
from omqa.logic.concepts import THING, Concept, Role
from omqa.logic.graph_patterns import HOLE, Template
from omqa.logic.queries import Variable
from omqa.logic.terms import internal, is_blank, is_internal, is_literal
from omqa.logic.vocabulary import OWL_THING, RDFS, is_datatype
from omqa.policy import policy
from omqa.reasoner.entailment import Entailment
from omqa.reasoner.reasoner import ROW, Notes, Reasoner
from omqa.sparql.coded_rows import table_of
from omqa.sparql.frames import joined
from omqa.sparql.join_order import Context

_CONSTANT = co.Class(internal("constant"))
_LITERAL = RDFS + "Literal"


class _IllSortedError(Exception):
    pass


class Definitions:
    """A fresh class for each class expression of some templates, and a variable in the place of each template."""

    def __init__(
        self, templates: Sequence[Template], reasoner: Reasoner, known: Context, both_ways: bool, of_constants: bool
    ) -> None:
        """Define the classes. If they are asked only `of_constants`, anonymous objects need no cases for them."""
        self.variables: dict[object, Variable] = {template: Variable(f" {template!r}") for template in templates}
        self._tables, statements = list[Coded](), dict[str, ax.Statement]()
        for template in templates:
            rows = []
            for names, concept in _filled(template, reasoner, known).items():
                defined = co.intersection([_CONSTANT, concept]) if of_constants else concept
                name, statement = ax.definition(defined, template.place, both_ways)
                statements[name] = statement._replace(text=str(concept))
                rows.append((*names, name))
            self._tables.append(table_of([*template.variables, self.variables[template].name], rows))
        if of_constants:
            reasoner = reasoner.asserting({_CONSTANT.name: np.flatnonzero(reasoner.database.individual)})
        self.classes, self.reasoner = frozenset(statements), reasoner.extended(statements.values())

    def by_names(self, table: Coded) -> Coded:
        """Replace each fresh class by the names that it was made from, and drop the rows that have one elsewhere."""
        rows = table.frame()
        for names in self._tables:
            rows = joined(rows, names.frame())
        rows = rows.drop(variable.name for variable in self.variables.values())
        return Coded.of(rows.filter(ROW, *(~pl.col(name).str.starts_with(internal("")) for name in rows.columns[1:])))


def differing(template: Template) -> str | None:
    """Return the variable, if the template is the class of all that differs from it, as `owl:differentFrom` is read."""
    matches = (name for name in template.variables if template.value == co.ComplementOf(co.OneOf((HOLE + name,))))
    return next(matches, None)


def entailed(template: Template, reasoner: Reasoner, notes: Notes, known: Context) -> Coded:
    """Return the names for the template's variables with which its axioms are entailed."""
    ways = _filled(template, reasoner, known)
    proved = Entailment(reasoner, notes).among(dict.fromkeys(axiom for instance in ways.values() for axiom in instance))
    return table_of(template.variables, [names for names, axioms in ways.items() if proved.issuperset(axioms)])


def _filled(template: Template, reasoner: Reasoner, known: Context) -> dict[tuple[str, ...], Any]:
    """Return the template's instances by their names. A `known` variable takes only the values that it has there."""
    ranges = [_range(name, template, reasoner) for name in template.variables]
    for name, candidates in zip(template.variables, ranges, strict=True):
        if (terms := known.terms(name)) is not None:
            candidates.intersection_update(terms)
    ways, most = prod(map(len, ranges)), policy().template_instances
    if ways > most:
        listed = " and ".join(f"?{name}" if name[0] != " " else "[]" for name in template.variables)
        raise UndecidedError(
            f"{template.place}: there are {ways:,} ways to put names for {listed}, and omqa tries {most:,}; "
            "name some of them, or narrow them down by other triples"
        )
    instances = {}
    for names in product(*map(sorted, ranges)):
        check_time()
        sorts = _Sorts(reasoner, {HOLE + v: name for v, name in zip(template.variables, names, strict=True)})
        try:
            value = template.value
            instances[names] = (
                tuple(map(sorts.axiom, value)) if isinstance(value, tuple) else sorts.concept(value, False)
            )
        except _IllSortedError:
            continue
    return instances


def _range(name: str, template: Template, reasoner: Reasoner) -> set[str]:
    hole, signature, ontology = HOLE + name, template.signature, reasoner.ontology
    ranges = []
    if hole in signature.classes:
        ranges.append({*reasoner.classes, *ontology.datatypes, _LITERAL})
    if hole in signature.properties:
        ranges.append(set(reasoner.properties) - ontology.annotation_properties)
    if hole in signature.constants:
        ranges.append({term for term in reasoner.names() if not is_blank(term)})
    return {term for term in set.intersection(*ranges) if not is_internal(term)}


class _Sorts:
    """Puts the names in. A query's text does not tell a class from a datatype, so its reader took each for a class."""

    def __init__(self, reasoner: Reasoner, names: Mapping[str, str]) -> None:
        self._reasoner, self._names, self._data = reasoner, names, reasoner.clausal.axioms.data_properties
        self._filled: dict[tuple[Concept, bool], Concept] = {}  # parts may be shared

    def axiom(self, axiom: ax.Axiom) -> ax.Axiom:
        match axiom:
            case ax.SubClassOf(sub, sup):
                return ax.SubClassOf(*self._alike((sub, sup)))
            case ax.EquivalentClasses(operands) | ax.DisjointClasses(operands):
                return replace(axiom, operands=self._alike(operands))
            case ax.HasKey(concept, roles):
                return ax.HasKey(self.concept(concept, False), tuple(self._role(role) for role in roles))
            case ax.Functional(role):
                return ax.Functional(self._role(role))
            case ax.Sentence() if pairs := ax.excluded_pairs(axiom):
                roles = tuple(self._role(role) for role in dict.fromkeys(role for both in pairs for role in both))
                if len({self._is_data(role) for role in roles} - {None}) > 1:
                    raise _IllSortedError
                return ax.disjoint_properties(roles) if len(set(roles)) > 1 else ax.empty_property(roles[0])
        return self._between_objects(axiom)  # type: ignore[no-any-return]

    def concept(self, concept: Concept, data: bool) -> Concept:
        if (concept, data) not in self._filled:
            self._filled[concept, data] = self._fill(concept, data)
        return self._filled[concept, data]

    def _fill(self, concept: Concept, data: bool) -> Concept:
        match concept:
            case co.Class(name):
                return self._named(name, data)
            case co.SomeValuesFrom(role, filler) | co.AllValuesFrom(role, filler) | co.Cardinality(role, filler):
                is_data = self._is_data(role := self._role(role))
                return replace(
                    concept,
                    role=role,
                    filler=self.concept(filler, self._is_range(filler) if is_data is None else is_data),
                )
            case co.IntersectionOf(operands) | co.UnionOf(operands):
                connect = co.union if isinstance(concept, co.UnionOf) else co.intersection
                return connect([self.concept(operand, data) for operand in operands])
            case co.ComplementOf(operand):
                return co.ComplementOf(self.concept(operand, data))
            case co.OneOf(terms):
                terms = tuple(self._names.get(term, term) for term in terms)
                if any(is_literal(term) != data for term in terms):
                    raise _IllSortedError
                return co.OneOf(terms)
            case co.Datatype() if not data:
                raise _IllSortedError
        return self._between_objects(concept)  # type: ignore[no-any-return]

    def _alike(self, concepts: tuple[Concept, ...]) -> tuple[Concept, ...]:
        data = any(map(self._is_range, concepts))
        return tuple(self.concept(concept, data) for concept in concepts)

    def _named(self, written: str, data: bool) -> Concept:
        name = self._names.get(written, written)
        if written == OWL_THING:  # also of a restriction that has no filler
            return THING
        if self._is_datatype(name) != data and (self._is_datatype(name) or name in self._reasoner.classes):
            raise _IllSortedError
        return co.Datatype(name) if data and name != _LITERAL else co.named(name)

    def _is_range(self, concept: Concept) -> bool:
        while isinstance(concept, co.ComplementOf | co.IntersectionOf | co.UnionOf):
            concept = concept.operand if isinstance(concept, co.ComplementOf) else concept.operands[0]
        if isinstance(concept, co.OneOf):
            return any(is_literal(self._names.get(term, term)) for term in concept.terms)
        if isinstance(concept, co.Class):
            return self._is_datatype(self._names.get(concept.name, concept.name))
        return isinstance(concept, co.Datatype)

    def _is_datatype(self, name: str) -> bool:
        return name == _LITERAL or is_datatype(name) or name in self._reasoner.ontology.datatypes

    def _is_data(self, role: Role) -> bool | None:
        """Tell whether it is a data property, or return None if nothing mentions it."""
        return role.name in self._data and not role.inverted if role.name in self._reasoner.properties else None

    def _role(self, role: Role) -> Role:
        name = self._names.get(role.name, role.name)
        if role.inverted and name in self._data and role.name != name:
            raise _IllSortedError
        return Role(name, role.inverted)

    def _between_objects(self, value: Any) -> Any:
        """Put the names into something in which all the properties must be object properties."""
        if isinstance(value, Role):
            if (role := self._role(value)).name in self._data:
                raise _IllSortedError
            return role
        if isinstance(value, tuple):
            return tuple(map(self._between_objects, value))
        if is_dataclass(value) and not isinstance(value, type):
            return replace(value, **{f.name: self._between_objects(getattr(value, f.name)) for f in fields(value)})
        return value
