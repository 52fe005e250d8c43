"""The subsumers of many concepts at once, by classifying a fresh class for each. Such a concept is a *probe*."""

from collections.abc import Hashable, Iterable, Mapping
from typing import TypeVar

from omqa.errors import Place
from omqa.logic.axioms import Axiom, Statement, SubClassOf
from omqa.logic.concepts import Class, Concept
from omqa.logic.terms import internal
from omqa.reasoner.reasoner import Notes, Reasoner

K = TypeVar("K", bound=Hashable)

MARK = Class(internal("mark"))  # no axiom mentions it, so a model may give it any objects


def superclasses(
    reasoner: Reasoner,
    notes: Notes,
    probes: Mapping[K, Concept],
    goals: Mapping[str, Concept],
    fresh: Iterable[Axiom] = (),
) -> tuple[dict[K, frozenset[str]], Reasoner]:
    """Return the subsumers of each probe among the classes and the goals, and the reasoner that found them.

    The `fresh` axioms are about names that only the probes use.
    """
    if not probes:
        return {}, reasoner
    names = {key: internal(f"probe {concept!r}") for key, concept in probes.items()}
    axioms = [*fresh, *(SubClassOf(Class(names[key]), concept) for key, concept in probes.items())]
    axioms += [SubClassOf(concept, Class(name)) for name, concept in goals.items()]
    extension = reasoner.extended(Statement(axiom, Place("query"), "the question") for axiom in axioms)
    extension.taxonomy.classify(names.values())
    subsumers = {key: extension.taxonomy.superclasses(name) for key, name in names.items()}
    before = {kind for kind, _ in reasoner.clausal.axioms.weakened}
    new = (both for both in extension.clausal.axioms.weakened if both[0] not in before)
    notes.reasons += extension.taxonomy.reasons
    notes.reasons += {kind: f"{kind.construct}: {statement}. {kind.kept}" for kind, statement in new}.values()
    return subsumers, extension
