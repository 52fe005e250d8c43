"""Classification: builds the hierarchy of the classes or of the properties from a reasoner's subsumptions."""

from collections.abc import Iterator, Mapping
from itertools import permutations

from omqa.logic import axioms as ax
from omqa.logic import graph_patterns as gp
from omqa.logic.axioms import Ontology
from omqa.logic.concepts import Class, IntersectionOf
from omqa.logic.terms import is_internal
from omqa.logic.vocabulary import OWL, OWL_NOTHING, OWL_THING
from omqa.ontologist.coherence import logical_properties, unsatisfiable
from omqa.ontologist.hierarchy import Hierarchy
from omqa.reasoner.reasoner import Notes, Reasoner
from omqa.sparql.properties import Properties


def classes(reasoner: Reasoner, notes: Notes, prefixes: Mapping[str, str], defined: str = "") -> Hierarchy:
    """Classify the named classes. Of the fresh ones that stand for class expressions, only `defined` is included."""
    reasoner.require_model(notes)
    names = [name for name in reasoner.classes if not is_internal(name) or name == defined]
    taxonomy = reasoner.taxonomy
    taxonomy.classify(names)
    notes.reasons += taxonomy.reasons
    above = {name: taxonomy.superclasses(name) for name in names if name != OWL_NOTHING}
    bottoms = {name: OWL_NOTHING for name, subsumers in above.items() if OWL_NOTHING in subsumers}
    included = frozenset(above)
    above = {name: subsumers & included | {OWL_THING} for name, subsumers in above.items() if name not in bottoms}
    return Hierarchy(above, [OWL_THING], bottoms, set(_told(reasoner.ontology)), _reasons(notes), prefixes)


def properties(reasoner: Reasoner, notes: Notes, prefixes: Mapping[str, str]) -> Hierarchy:
    """Classify the object and data properties, each kind under its own top property."""
    names, data = logical_properties(reasoner), reasoner.clausal.axioms.data_properties
    kinds = {name: "DataProperty" if name in data else "ObjectProperty" for name in names}
    bottoms = {name: f"{OWL}bottom{kinds[name]}" for name in unsatisfiable(reasoner, notes, (), names)[1]}
    above = {name: {name, f"{OWL}top{kind}"} for name, kind in kinds.items() if name not in bottoms}
    for name, other in Properties(reasoner, notes).related(gp.SUBPROPERTY, None, None):
        if name in above and other in above:
            above[name].add(other)
    tops = sorted({f"{OWL}top{kind}" for kind in kinds.values()}, reverse=True)
    every = {name: frozenset(subsumers) for name, subsumers in above.items()} | {top: frozenset([top]) for top in tops}
    told = set(_told(reasoner.ontology))
    return Hierarchy(every, tops, bottoms, told, _reasons(notes), prefixes, ("subproperty", "superproperty"))


def _reasons(notes: Notes) -> list[str]:
    return list(dict.fromkeys(notes.reasons))


def _told(ontology: Ontology) -> Iterator[tuple[str, str]]:
    """Yield the told subsumptions between names. A conjunct of a superclass counts, as it does in Protégé."""
    for axiom, *_ in ontology.statements:
        if isinstance(axiom, ax.SubPropertyOf) and axiom.sub.inverted == axiom.sup.inverted:
            yield axiom.sub.name, axiom.sup.name
        pairs = permutations(axiom.operands, 2) if isinstance(axiom, ax.EquivalentClasses) else ()
        for sub, sup in [(axiom.sub, axiom.sup)] if isinstance(axiom, ax.SubClassOf) else pairs:
            parts = sup.operands if isinstance(sup, IntersectionOf) else (sup,)
            yield from ((sub.name, part.name) for part in parts if isinstance(sub, Class) and isinstance(part, Class))
