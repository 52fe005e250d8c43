"""Patterns over properties that GF2 derives, as patterns over facts.

Invariant: in every model with the definitions, r(a, b) holds exactly when the *arc* from a to b is in the class of r.
An arc is one more object, for each way to read an edge object and for each constant that may have a loop.
"""

from collections.abc import Callable, Collection

import numpy as np

from omqa.compile.edge_objects import holding, looping
from omqa.data.arrays import Mask, concatenated
from omqa.data.database import Database
from omqa.logic.axioms import Axiom, SubClassOf
from omqa.logic.concepts import Class, Role, SomeValuesFrom
from omqa.logic.patterns import Pattern
from omqa.reduce.subdivision import Subdivision

_TAIL, _HEAD, _CLASS = "\0tail", "\0head", "\0arc "
_READINGS = "\0reads forth", "\0reads back", "\0reads loop"


def is_arc_class(name: str | None) -> bool:
    return name is not None and name.startswith(_CLASS)


def definitions(names: Collection[str]) -> list[Axiom]:
    return [
        SubClassOf(SomeValuesFrom(Role(reading), read), Class(_CLASS + name))
        for name in sorted(names)
        for reading, read in zip(_READINGS, _classes_read(name), strict=True)
    ]


def through_arcs(pattern: Pattern, names: Collection[str]) -> Pattern:
    classes, edges = list(pattern.classes), []
    for u, name, v in pattern.edges:
        if name in names:
            edges += [(len(classes), _TAIL, u), (len(classes), _HEAD, v)]
            classes.append(_CLASS + name)
        else:
            edges.append((u, name, v))
    return Pattern(tuple(classes), tuple(edges), pattern.answers)


def with_arcs(subdivision: Subdivision, names: Collection[str], possible: Callable[[str], Mask]) -> Database:
    """Only where one of the properties is possible."""
    database, (tails, heads, _) = subdivision.database, subdivision.subdivided
    everyone, edge_objects = np.arange(database.size), subdivision.objects
    ways = (edge_objects, tails, heads), (edge_objects, heads, tails), (everyone, everyone, everyone)
    facts, ends, size = {}, [], database.size
    for way, (reading, (read, tail, head)) in enumerate(zip(_READINGS, ways, strict=True)):
        kept = np.logical_or.reduce([possible(_classes_read(name)[way].name) for name in names])[read]
        facts[reading] = size + np.arange(kept.sum()), read[kept]
        ends.append((tail[kept], head[kept]))
        size += int(kept.sum())
    arcs = np.arange(database.size, size)
    facts |= {name: (arcs, concatenated(both[end] for both in ends)) for end, name in enumerate((_TAIL, _HEAD))}
    return database.with_helpers(len(arcs), -2, {}, facts)


def _classes_read(name: str) -> tuple[Class, Class, Class]:
    return holding(Role(name)), holding(Role(name, True)), looping(name)
