"""The edges of an ontology's graph: the axioms `A SubClassOf B` and `A SubClassOf r some B` between names.

This module finds the stated ones, those that definitions imply, and the redundant ones, after the commands `relax` and
`reduce` of ROBOT (Jackson and others, BMC Bioinformatics, 2019).

Invariant: adding `relaxed` edges and removing `redundant` ones leaves an equivalent ontology.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from omqa.data.arrays import ints
from omqa.data.preorder import Preorder
from omqa.errors import Place
from omqa.logic import axioms as ax
from omqa.logic.axioms import Axiom, Ontology, Signature, Statement
from omqa.logic.concepts import THING, Cardinality, Class, Concept, IntersectionOf, Role, SomeValuesFrom
from omqa.logic.graph_patterns import SUBCLASS
from omqa.logic.terms import is_blank, is_internal
from omqa.logic.vocabulary import OWL_THING
from omqa.reasoner.reasoner import Notes, Reasoner

PLACE = Place("inferred")


class Edge(NamedTuple):
    """The predicate is rdfs:subClassOf, or else the property of an existential restriction."""

    sub: str
    predicate: str
    target: str

    @property
    def sup(self) -> Concept:
        target = Class(self.target)
        return target if self.predicate == SUBCLASS else SomeValuesFrom(Role(self.predicate), target)

    @property
    def statement(self) -> Statement:
        return Statement(ax.SubClassOf(Class(self.sub), self.sup), PLACE)


def stated(ontology: Ontology) -> set[Edge]:
    """Return the edges that are axioms of the ontology."""
    return {edge for axiom, *_ in ontology.statements if (edge := _as_edge(axiom, ontology))}


def relaxed(ontology: Ontology) -> set[Edge]:
    """Return the edges from each defined class to the conjuncts of its definition. `min` and `exactly` give `some`."""
    edges = set[Edge]()
    for axiom, *_ in ontology.statements:
        operands = axiom.operands if isinstance(axiom, ax.EquivalentClasses) else ()
        for part in conjuncts(one for one in operands if not isinstance(one, Class)):
            sup = SomeValuesFrom(part.role, part.filler) if isinstance(part, Cardinality) and part.least else part
            implied = (ax.SubClassOf(sub, sup) for sub in operands if sup not in (sub, THING))
            edges.update(edge for one in implied if (edge := _as_edge(one, ontology)))
    return edges


def redundant(added: Collection[Edge], reasoner: Reasoner) -> set[Edge]:
    """Return the stated or added edges whose class has a strictly more specific superclass in another axiom.

    Only subclass axioms and the hierarchy and chains of properties count, so that an edge does not go because a
    definition implies it. A named superclass gives way only to a named one, so that the hierarchy can still be read
    without a reasoner. A subsumption that is missed only keeps an edge.
    """
    ontology = reasoner.ontology
    edges = sorted({*stated(ontology), *added})
    others = [
        statement
        for statement in ontology.statements
        if isinstance(statement.axiom, ax.SubClassOf | ax.SubPropertyOf | ax.PropertyChain)
        and not _as_edge(statement.axiom, ontology)
    ]

    def graph_of(kept: Iterable[Edge]) -> Reasoner:
        empty = Ontology((), Signature(classes=set(reasoner.classes)), ontology.data_properties, ontology.asserted)
        part = empty.extended([*others, *(edge.statement for edge in kept)])
        facts = reasoner.database.part(np.zeros(reasoner.database.size, bool))
        return Reasoner(part, facts.with_constants(sorted(part.signature.constants)), reasoner.unique_names)

    axioms = (one.axiom for one in others if isinstance(one.axiom, ax.SubClassOf))
    sides = [(Class(edge.sub), edge.sup) for edge in edges]
    sides += (
        (one.sub, one.sup)
        for one in axioms
        if isinstance(one.sub, Class) and one.sub != THING and isinstance(one.sup, SomeValuesFrom)
    )
    numbers, order = ordered([sup for _, sup in sides], graph_of(edges), Notes())
    siblings = defaultdict[Concept, list[int]](list)
    for position, (sub, _) in enumerate(sides):
        siblings[sub].append(position)
    pairs = ints(
        end
        for position, edge in enumerate(edges)
        for other in siblings[sides[position][0]]
        if edge.predicate != SUBCLASS or isinstance(sides[other][1], Class)
        for end in (other, position)
    )
    witness, tested = pairs.reshape(-1, 2).T
    lower, upper = ints(numbers)[witness], ints(numbers)[tested]
    implied = [edges[i] for i in np.unique(tested[order.holds(lower, upper) & ~order.holds(upper, lower)])]
    if not implied:
        return set()
    # In a cycle the more specific edge may imply the other only with that one's help, so each is checked again.
    concepts = [concept for edge in implied for concept in (Class(edge.sub), edge.sup)]
    numbers, order = ordered(concepts, graph_of(sorted(set(edges).difference(implied))), Notes())
    follows = order.holds(ints(numbers[::2]), ints(numbers[1::2]))
    return {edge for edge, holds in zip(implied, follows, strict=True) if holds}


def ordered(concepts: Sequence[Concept], reasoner: Reasoner, notes: Notes) -> tuple[list[int], Preorder]:
    """Classify satisfiable concepts. Return a number for each, and the subsumptions between the numbers."""
    name_of, statements = dict[Concept, str](), list[Statement]()
    for concept in dict.fromkeys(concepts):
        if isinstance(concept, Class):
            name_of[concept] = concept.name
        else:
            name_of[concept], definition = ax.definition(concept, PLACE, both_ways=True)
            statements.append(definition)
    numbers = {name: number for number, name in enumerate(sorted({OWL_THING, *name_of.values()}))}
    _, order = reasoner.extended(statements).subsumptions(list(numbers), notes)
    return [numbers[name_of[concept]] for concept in concepts], order


def conjuncts(concepts: Iterable[Concept]) -> Iterator[Concept]:
    """Yield the concepts, with each intersection replaced by its operands at any depth."""
    stack, seen = list(concepts), set[int]()
    while stack:
        if id(concept := stack.pop()) not in seen:
            seen.add(id(concept))
            if isinstance(concept, IntersectionOf):
                stack += concept.operands
            else:
                yield concept


def _as_edge(axiom: Axiom, ontology: Ontology) -> Edge | None:
    match axiom:
        case ax.SubClassOf(Class(sub), Class(target)):
            predicate = SUBCLASS
        case ax.SubClassOf(Class(sub), SomeValuesFrom(role, Class(target))) if not role.inverted:
            predicate = role.name
        case _:
            return None
    edge = Edge(sub, predicate, target)
    is_named = not any(is_blank(name) or is_internal(name) for name in edge)
    return edge if is_named and predicate not in ontology.data_properties else None
