"""Finds the unsatisfiable classes, which can have no instance, and properties, which can have no pair.

One is *derived* if its own axioms make it depend on another of them that does not depend on it in turn, and otherwise a
*root*. The distinction is that of Kalyanpur, Parsia, Sirin and Hendler, "Debugging Unsatisfiable Classes in OWL
Ontologies", Journal of Web Semantics, 2005.
"""

from collections.abc import Collection, Iterator, Sequence
from functools import cache
from itertools import permutations
from typing import Literal, NamedTuple

import numpy as np

from omqa.data.arrays import ints
from omqa.data.graph import strong_components
from omqa.errors import OmqaError, Place
from omqa.explain.locality import whole_module
from omqa.logic import axioms as ax
from omqa.logic import concepts as co
from omqa.logic.axioms import Axiom, Ontology, Signature, Statement, SubClassOf
from omqa.logic.concepts import THING, Class, Concept, Role, SomeValuesFrom
from omqa.logic.terms import internal, is_internal, short
from omqa.logic.vocabulary import OWL_NOTHING, OWL_THING
from omqa.normalize.features import Shortcut
from omqa.reasoner.reasoner import Notes, Reasoner
from omqa.report import count

_Name = tuple[Literal["class", "property"], str]
_LISTED = 10


class Unsatisfiable(NamedTuple):
    """An unsatisfiable class or property. Mend the roots first: most of the others then become satisfiable."""

    name: str
    kind: Literal["class", "property"]
    root: bool

    @property
    def axiom(self) -> Axiom:
        """The axiom that says that it is empty."""
        return SubClassOf(Class(self.name), co.NOTHING) if self.kind == "class" else ax.empty_property(Role(self.name))


class IncoherentError(OmqaError):
    """Some classes or properties are `unsatisfiable`."""

    def __init__(self, unsatisfiable: Sequence[Unsatisfiable]) -> None:
        super().__init__(unsatisfiable)
        self.unsatisfiable = tuple(unsatisfiable)

    def __str__(self) -> str:
        names = [short(entity.name) + (" (root)" if entity.root else "") for entity in self.unsatisfiable[:_LISTED]]
        return f"{counted(self.unsatisfiable)}: {', '.join(names)}{', …' if len(self.unsatisfiable) > _LISTED else ''}"


def counted(entities: Sequence[Unsatisfiable]) -> str:
    """Say in words how many classes and properties are unsatisfiable."""
    sizes = (
        (sum(entity.kind == kind for entity in entities), kind, plural)
        for kind, plural in (("class", "classes"), ("property", "properties"))
    )
    subject = " and ".join(count(*size) for size in sizes if size[0])
    return f"{subject} {'is' if len(entities) == 1 else 'are'} unsatisfiable"


def incoherence(reasoner: Reasoner, notes: Notes, with_properties: bool = True) -> list[Unsatisfiable]:
    """Return the unsatisfiable classes and properties, with the roots first."""
    names = [name for name in reasoner.classes if not is_internal(name) and name not in (OWL_THING, OWL_NOTHING)]
    classes, properties = unsatisfiable(reasoner, notes, names, logical_properties(reasoner) if with_properties else [])
    empty: list[_Name] = [*(("class", name) for name in classes), *(("property", name) for name in properties)]
    numbers = {name: number for number, name in enumerate(empty)}
    needs = [both for s in reasoner.ontology.statements if empty for both in _needs(s.axiom, numbers)]
    sources, targets = (ints(numbers[both[end]] for both in needs) for end in (0, 1))
    component = strong_components(len(empty), sources, targets) if needs else np.arange(len(empty))
    roots = ~np.isin(component, component[sources[component[sources] != component[targets]]])
    entities = (Unsatisfiable(name, kind, root) for (kind, name), root in zip(empty, roots.tolist(), strict=True))
    return sorted(entities, key=lambda entity: (not entity.root, entity.kind, entity.name))


def logical_properties(reasoner: Reasoner) -> list[str]:
    """Return the object and data properties."""
    return [name for name in reasoner.properties if name not in reasoner.ontology.annotation_properties]


def unsatisfiable(
    reasoner: Reasoner, notes: Notes, classes: Sequence[str], properties: Sequence[str]
) -> tuple[list[str], list[str]]:
    """Return those of the classes, and those of the properties, that are unsatisfiable."""
    if reasoner.is_terminology:
        reasoner.subsumptions([OWL_THING], notes)
    else:
        reasoner.require_model(notes)
    roles, covered, lowest = reasoner.clausal.axioms.roles, set[str](), list[str]()
    stated = {name for name in properties if len(reasoner.database.pairs([Role(name)])[0])}
    # What is above a property that can have a pair can have one too, so the lowest are tried first.
    for name in sorted(properties, key=lambda name: (name not in stated, len(roles.below(Role(name))))):
        if name not in covered and name not in stated:
            lowest.append(name)
        covered.update(role.name for role in roles.above(Role(name)))
    part = _module(reasoner, properties) if lowest else reasoner
    if part is reasoner:
        empty_classes, empty_properties = _tried(reasoner, notes, classes, lowest)
    else:
        empty_classes, empty_properties = _tried(reasoner, notes, classes, ())[0], _tried(part, notes, (), lowest)[1]
    if empty_properties:
        _, empty_properties = _tried(part, notes, (), sorted(set(properties) - stated))
    return empty_classes, empty_properties


def _module(reasoner: Reasoner, properties: Sequence[str]) -> Reasoner:
    """Return a reasoner in which the same of these properties are unsatisfiable, with few of the axioms if it can.

    An edge of a further property can change all the role automata, so its test has the axioms normalised anew.
    """
    ontology, database = reasoner.ontology, reasoner.database
    if ontology.has_rules or reasoner.clausal.reasons or not Shortcut.CLASSES_WITHOUT_FACTS.holds(reasoner.features):
        return reasoner
    statements = whole_module(ontology.statements, set(properties))
    if 2 * len(statements) > len(ontology.statements):
        return reasoner
    part = Ontology((), Signature(properties=set(properties)), ontology.data_properties).extended(statements)
    constants = database.part(np.zeros(database.size, bool)).with_constants(sorted(part.signature.constants))
    return Reasoner(part, constants, reasoner.unique_names)


def _tried(
    reasoner: Reasoner, notes: Notes, classes: Sequence[str], properties: Sequence[str]
) -> tuple[list[str], list[str]]:
    """Test each class, and each property r by way of a fresh subclass of ∃r.⊤. Return the unsatisfiable ones."""
    probes = {internal(f"has {name}"): name for name in properties}
    axioms = (SubClassOf(Class(probe), SomeValuesFrom(Role(name), THING)) for probe, name in probes.items())
    probing = reasoner.extended(Statement(axiom, Place("coherence")) for axiom in axioms)
    if weakened := set(probing.clausal.axioms.weakened) - set(reasoner.clausal.axioms.weakened):
        _, statement = min(weakened, key=str)
        notes.warnings.append(f"a data range is taken to have some value: {statement}")
    empty = probing.taxonomy.unsatisfiable([*classes, *probes])
    notes.reasons += probing.taxonomy.reasons
    return [name for name in empty if name not in probes], [probes[name] for name in empty if name in probes]


def _needs(axiom: Axiom, empty: Collection[_Name]) -> Iterator[tuple[_Name, _Name]]:
    """Yield the pairs of unsatisfiable names in which the axiom makes the first depend on the second."""
    pairs: list[tuple[_Name, set[_Name]]] = []
    match axiom:
        case ax.SubPropertyOf(sub, sup):
            pairs = [(("property", sub.name), {("property", sup.name)})]
        case SubClassOf(SomeValuesFrom(role, co.THING), concept) | SubClassOf(
            co.THING, co.AllValuesFrom(role, concept)
        ):
            pairs = [(("property", role.name), _needed(concept, empty))]
        case SubClassOf(Class(name), concept):
            pairs = [(("class", name), _needed(concept, empty))]
        case ax.EquivalentClasses(operands):
            named = ((one, other) for one, other in permutations(operands, 2) if isinstance(one, Class))
            pairs = [(("class", one.name), _needed(other, empty)) for one, other in named]
    return ((name, other) for name, others in pairs if name in empty for other in others if other in empty)


def _needed(concept: Concept, empty: Collection[_Name]) -> set[_Name]:
    """Return the unsatisfiable names that make the concept unsatisfiable by its structure alone."""

    @cache
    def needed(part: Concept) -> set[_Name]:
        match part:
            case Class(name) if ("class", name) in empty:
                return {("class", name)}
            case co.IntersectionOf(operands) | co.UnionOf(operands):
                each = [needed(operand) for operand in operands]
                return set().union(*each) if isinstance(part, co.IntersectionOf) or all(each) else set()
            case SomeValuesFrom(role, filler) | co.Cardinality(role, filler) if getattr(part, "least", 1):
                name = role.name
                return needed(filler) | {("property", name)} if ("property", name) in empty else needed(filler)
        return set()

    return needed(concept)
