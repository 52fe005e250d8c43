"""The class expressions of a query, as the ontology's datatypes make them read."""

from dataclasses import replace
from functools import cache

from omqa.logic import concepts as co
from omqa.logic.axioms import EquivalentClasses, Statement, SubClassOf
from omqa.logic.concepts import Concept
from omqa.logic.graph_patterns import Sparql
from omqa.reasoner.reasoner import Notes, Reasoner


def with_definitions(reasoner: Reasoner, query: Sparql, notes: Notes) -> Reasoner:
    """The text of a query does not tell a class from a datatype, so its reader took each such name for a class."""
    if not (unknown := query.fillers.difference(reasoner.classes)):
        return reasoner.extended(query.definitions)
    datatypes = reasoner.ontology.datatypes
    notes.warnings += [f"no axiom or fact mentions the class <{name}>" for name in sorted(unknown - datatypes)]

    @cache
    def read(concept: Concept) -> Concept:
        match concept:
            case co.Class(name) if name in unknown and name in datatypes:
                return co.Datatype(name)
            case co.SomeValuesFrom() | co.AllValuesFrom() | co.Cardinality():
                return replace(concept, filler=read(concept.filler))
            case co.IntersectionOf(operands) | co.UnionOf(operands):
                return replace(concept, operands=tuple(map(read, operands)))
            case co.ComplementOf(operand):
                return co.ComplementOf(read(operand))
        return concept

    def defining(statement: Statement) -> Statement:
        if isinstance(axiom := statement.axiom, EquivalentClasses):
            return statement._replace(axiom=EquivalentClasses(tuple(map(read, axiom.operands))))
        assert isinstance(axiom, SubClassOf)
        return statement._replace(axiom=replace(axiom, sub=read(axiom.sub)))

    return reasoner.extended(map(defining, query.definitions))
