"""Patterns over properties that GF2 or counting derives, rewritten as patterns over facts by reifying each role atom.

Invariant: in every model with the definitions, r(a, b) holds exactly when the *arc* from a to b is in the class of r.
An arc is a helper object. There is one for each direction of an edge object, for each constant that may have a loop,
and for each fact of a sub-property that is not reified.
"""

from collections.abc import Callable, Collection

import numpy as np

from omqa.data.arrays import Mask, concatenated
from omqa.data.database import Database
from omqa.engines.width.reduction.normal_form import NormalForm
from omqa.engines.width.residual.subdivision import Subdivision
from omqa.logic.axioms import Axiom, SubClassOf
from omqa.logic.concepts import Class, Role, SomeValuesFrom
from omqa.logic.patterns import Pattern
from omqa.logic.terms import internal
from omqa.normalize.edge_objects import holding, looping

_TAIL, _HEAD, _CLASS, _STATED = internal("tail"), internal("head"), internal("arc "), internal("stated ")
_READINGS = internal("reads forth"), internal("reads back"), internal("reads loop")


def is_arc_class(name: str | None) -> bool:
    return name is not None and name.startswith(_CLASS)


def definitions(names: Collection[str]) -> list[Axiom]:
    """Return the axioms that put an arc in the class of each of these properties."""
    axioms: list[Axiom] = []
    for name in sorted(names):
        ways = map(SomeValuesFrom, map(Role, _READINGS), _classes_read(name))
        axioms += [SubClassOf(way, Class(_CLASS + name)) for way in ways]
        axioms.append(SubClassOf(Class(_STATED + name), Class(_CLASS + name)))
    return axioms


def through_arcs(pattern: Pattern, names: Collection[str]) -> Pattern:
    """Return the pattern with a variable for an arc in place of each edge of these properties."""
    classes, edges = list(pattern.classes), []
    for u, name, v in pattern.edges:
        if name in names:
            edges += [(len(classes), _TAIL, u), (len(classes), _HEAD, v)]
            classes.append(_CLASS + name)
        else:
            edges.append((u, name, v))
    return Pattern(tuple(classes), tuple(edges), pattern.answers)


def with_arcs(
    subdivision: Subdivision, normal_form: NormalForm, names: Collection[str], possible: Callable[[str], Mask]
) -> Database:
    """Return the ABox with an arc wherever one of the properties is possible."""
    database, (tails, heads, _) = subdivision.database, subdivision.subdivided
    everyone, edge_objects = np.arange(database.size), subdivision.objects
    ways = (edge_objects, tails, heads), (edge_objects, heads, tails), (everyone, everyone, everyone)
    facts, classes, ends, size = {}, {}, [], database.size
    for way, (reading, (read, tail, head)) in enumerate(zip(_READINGS, ways, strict=True)):
        kept = np.logical_or.reduce([possible(_classes_read(name)[way].name) for name in names])[read]
        facts[reading] = size + np.arange(kept.sum()), read[kept]
        ends.append((tail[kept], head[kept]))
        size += int(kept.sum())
    for name in sorted(names):
        ends.append(database.pairs(normal_form.roles.below(Role(name)) - normal_form.theory.role_atoms.keys()))
        classes[_STATED + name] = size + np.arange(len(ends[-1][0]))
        size += len(ends[-1][0])
    arcs = np.arange(database.size, size)
    facts |= {name: (arcs, concatenated(both[end] for both in ends)) for end, name in enumerate((_TAIL, _HEAD))}
    return database.with_helpers(len(arcs), -2, classes, facts)


def _classes_read(name: str) -> tuple[Class, Class, Class]:
    return holding(Role(name)), holding(Role(name, True)), looping(name)
