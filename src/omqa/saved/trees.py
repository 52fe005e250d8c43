"""Axioms in a record, as a graph in which shared parts stay shared.

The *leaves* are JSON's strings, numbers, Booleans and null. The other nodes come in groups of one kind and arity, and
their parts are the numbers of earlier nodes. So reading needs no recursion, and can make only the kinds listed here.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import Any

import numpy as np

from omqa.errors import Place
from omqa.logic import axioms as ax
from omqa.logic import concepts as co
from omqa.logic.queries import Variable
from omqa.logic.rules import Rule, RuleAtom
from omqa.logic.support import Support
from omqa.memory import without_cycle_collection
from omqa.owl.model import Element, SharedElement, Stated
from omqa.saved.records import Json, Reader, Writer

# The keys, and the order of the parts, belong to the format. They stay when a class or an attribute is renamed.
KINDS: dict[str, tuple[type, str]] = {
    "list": (tuple, ""),
    "place": (Place, "file line"),
    "element": (Element, "name parts annotations"),
    "shared element": (SharedElement, "name parts annotations"),
    "stated": (Stated, "axiom place text annotations"),
    "statement": (ax.Statement, "axiom place text"),
    "subclass": (ax.SubClassOf, "sub sup"),
    "equivalent": (ax.EquivalentClasses, "operands"),
    "disjoint": (ax.DisjointClasses, "operands"),
    "instance": (ax.ClassAssertion, "concept individual"),
    "subproperty": (ax.SubPropertyOf, "sub sup"),
    "chain": (ax.PropertyChain, "chain sup"),
    "functional": (ax.Functional, "role"),
    "key": (ax.HasKey, "concept roles"),
    "same": (ax.SameIndividual, "individuals"),
    "different": (ax.DifferentIndividuals, "individuals"),
    "sentence": (ax.Sentence, "concept text"),
    "other": (ax.OtherAxiom, "construct text"),
    "construct": (Support, "name"),
    "rule": (Rule, "body head"),
    "atom": (RuleAtom, "predicate terms"),
    "variable": (Variable, "name existential"),
    "role": (co.Role, "name inverted"),
    "class": (co.Class, "name"),
    "not": (co.ComplementOf, "operand"),
    "and": (co.IntersectionOf, "operands"),
    "or": (co.UnionOf, "operands"),
    "some": (co.SomeValuesFrom, "role filler"),
    "only": (co.AllValuesFrom, "role filler"),
    "cardinality": (co.Cardinality, "role filler least most"),
    "one of": (co.OneOf, "terms"),
    "self": (co.HasSelf, "role"),
    "iff": (co.Iff, "left right"),
    "holds": (co.Holds, "role"),
    "at": (co.At, "end concept"),
    "neighbour": (co.SomeNeighbour, "condition text"),
    "datatype": (co.Datatype, "name facets"),
}
_LEAVES = str, int, bool, type(None)
_MAKERS: dict[str, Callable[..., Any]] = {name: kind for name, (kind, _) in KINDS.items()}
_MAKERS["construct"] = Support.__getitem__


def _parts(attributes: list[str]) -> Callable[[Any], Sequence[Any]]:
    if not attributes:
        return tuple
    get = attrgetter(*attributes)
    return get if len(attributes) > 1 else lambda node: (get(node),)


_BY_TYPE = {kind: (name, _parts(attributes.split())) for name, (kind, attributes) in KINDS.items()}


@without_cycle_collection()
def write(writer: Writer, roots: Sequence[Any]) -> Json:
    leaves: dict[tuple[type, object], int] = {}
    numbers: dict[int, int] = {}  # by identity, in the order in which the nodes are finished
    heights: list[int] = []
    groups = defaultdict[tuple[int, str, int], list[int]](list)  # a row for each node: its number, then its parts
    stack = [whole := tuple(roots)]
    while stack:
        if id(node := stack[-1]) in numbers:
            stack.pop()
            continue
        kind, parts_of = _BY_TYPE[type(node)]
        row, depth = [], len(stack)
        for part in parts_of(node):
            if type(part) in _LEAVES:
                if (number := leaves.setdefault((type(part), part), len(heights))) == len(heights):
                    heights.append(0)
                row.append(number)
            elif id(part) in numbers:
                row.append(numbers[id(part)])
            else:
                stack.append(part)
        if len(stack) == depth:
            numbers[id(stack.pop())] = len(heights)
            heights.append(1 + max(map(heights.__getitem__, row), default=0))
            groups[heights[-1], kind, len(row)] += (numbers[id(node)], *row)
    del whole
    tables = [(kind, np.array(rows).reshape(-1, arity + 1).T) for (_, kind, arity), rows in sorted(groups.items())]
    final = np.empty(len(heights), np.int32)
    final[np.concatenate([np.array([*leaves.values()], int), *(table[0] for _, table in tables)])] = range(len(final))
    return {
        "leaves": writer.json([value for _, value in leaves]),
        "groups": writer.json([[kind, writer.array(final[table[1:]])] for kind, table in tables]),
    }


@without_cycle_collection()
def read(reader: Reader, where: Json) -> list[Any]:
    """Return the members of the last node, which is the list of the roots."""
    nodes: list[Any] = reader.json(where["leaves"])
    for kind, table in reader.json(where["groups"]):
        parts = reader.array(table)
        if kind == "list" and parts.shape[0] > parts.shape[1]:  # a few long ones
            nodes += [tuple(map(nodes.__getitem__, row)) for row in parts.T.tolist()]
            continue
        columns = [list(map(nodes.__getitem__, column)) for column in parts.tolist()]
        if kind == "list":
            nodes += zip(*columns, strict=True) if columns else [()] * parts.shape[1]
        else:
            nodes += map(_MAKERS[kind], *columns)
    return list(nodes[-1])
