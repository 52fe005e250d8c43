"""Reads the class expressions that large ontologies are made of, for a whole graph at once and from the leaves up.

A *plain* expression is a named class, or a quantifier, an intersection or a union over plain ones, each of whose blank
nodes has just the triples that it needs and is the object of at most one. Such a node, like a cell of a list, has two
children. So each round numbers the nodes whose children have numbers, and equal nodes get one number and one element
(hash-consing). Invariant: the element is the one that `Expressions` would read, without a warning.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from omqa.data.arrays import Ints, Mask, factorize, mask_of, pair
from omqa.deadline import check_time
from omqa.formats.rdf import keywords
from omqa.formats.rdf.graph import Graph
from omqa.logic.vocabulary import LIST_PROPERTIES, OWL, RDF
from omqa.owl.model import OPEN, Part, element

MAX_HEIGHT = 50  # a cell of a list counts too. What is higher is left to `Expressions`

_CELL = "cell"
_SHAPES = [  # the keyword, and the predicates that lead to the two children
    *((OPEN + word, OWL + "onProperty", keywords.RESTRICTIONS[word]) for word in ("SomeValuesFrom", "AllValuesFrom")),
    *((OPEN + word, keywords.CONNECTIVES[word], keywords.CONNECTIVES[word]) for word in ("IntersectionOf", "UnionOf")),
    (_CELL, RDF + "first", RDF + "rest"),
]
_QUANTIFIERS = 2  # the first of the _SHAPES
_CLASS, _LIST, _PROPERTY = range(3)  # the sorts of children
_NONE = -1


def plain_expressions(
    graph: Graph, parts: Mask, is_class: Callable[[str], bool], is_property: Callable[[str], bool]
) -> dict[str, Part]:
    """Return the outermost plain expressions by their blank nodes, and mark the triples of all as used.

    `parts` are the rows that may describe an expression. The tests tell the names that are read as they stand.
    """
    nodes, shapes, rows = _candidates(graph, parts)
    if not len(nodes):
        return {}
    children, size = graph.codes[2][rows], len(graph.terms)
    is_cell, is_quantifier = shapes == len(_SHAPES) - 1, shapes < _QUANTIFIERS
    numbers, values = np.full((3, size), _NONE), list[Any]()  # by sort and term, and by number
    first_sorts = np.select([is_quantifier, is_cell], [_PROPERTY, _CLASS], _LIST)
    sorts = np.stack((first_sorts, np.where(is_quantifier, _CLASS, _LIST)))
    for sort, test in enumerate((is_class, (RDF + "nil").__eq__, is_property)):
        codes = np.flatnonzero(mask_of(size, children[sorts == sort]) & ~graph.is_blank)
        codes = codes[np.fromiter(map(test, graph.terms[codes].tolist()), bool, len(codes))]
        numbers[sort, codes] = len(values) + np.arange(len(codes))
        values += [()] * len(codes) if sort == _LIST else graph.terms[codes].tolist()
    nil = numbers[_LIST].max()  # a connective of nothing is not plain

    waiting, rounds = np.arange(len(nodes)), list[Ints]()
    while len(rounds) < MAX_HEIGHT:
        check_time()
        left, right = numbers[sorts[:, waiting], children[:, waiting]]
        is_ready = (left != _NONE) & (right != _NONE) & (left != nil)
        if not is_ready.any():
            break
        ready, waiting, count = waiting[is_ready], waiting[~is_ready], len(values)
        keys, positions = factorize(pair(pair(shapes[ready], left[is_ready], count), right[is_ready], count))
        numbers[np.where(is_cell[ready], _LIST, _CLASS), nodes[ready]] = count + positions
        _add_values(values, keys // count**2, keys // count % count, keys % count)
        rounds.append(ready)

    is_inner, outermost = np.zeros(size, bool), dict[str, Part]()
    for ready in reversed(rounds):  # a list is part of an expression only if one leads to it
        ready = ready[~is_cell[ready] | is_inner[nodes[ready]]]
        graph.use_all(rows[:, ready])
        tops = nodes[ready[~is_inner[nodes[ready]]]]
        outermost.update(
            zip(graph.terms[tops].tolist(), map(values.__getitem__, numbers[_CLASS, tops].tolist()), strict=True)
        )
        is_inner[children[:, ready]] = True
    return outermost


def _candidates(graph: Graph, parts: Mask) -> tuple[Ints, Ints, Ints]:
    """Return the blank nodes that have one of the _SHAPES, the position of that, and the rows of their children."""
    (subjects, _, objects), size = graph.codes, len(graph.terms)
    counts = np.bincount(subjects[parts | graph.with_predicate(LIST_PROPERTIES)], minlength=size)
    is_free = graph.is_blank & (np.bincount(objects, minlength=size) < 2)
    blocks = []
    for shape, (_, *predicates) in enumerate(_SHAPES):
        rows = np.full((2, size), _NONE)
        for by_subject, predicate in zip(rows, predicates, strict=True):
            among = np.flatnonzero(graph.with_predicate([predicate]))
            by_subject[subjects[among]] = among
        nodes = np.flatnonzero(is_free & (counts == len(set(predicates))) & (rows != _NONE).all(axis=0))
        blocks.append(np.vstack((nodes, np.full(len(nodes), shape), rows[:, nodes])))
    table = np.hstack(blocks)
    return table[0], table[1], table[2:]


def _add_values(values: list[Any], shapes: Ints, lefts: Ints, rights: Ints) -> None:
    """Add the element of each new expression, and the tuple of the members of each new list."""
    for shape, left, right in zip(shapes.tolist(), lefts.tolist(), rights.tolist(), strict=True):
        keyword, first = _SHAPES[shape][0], values[left]
        if keyword == _CELL:
            values.append((first, *values[right]))
        elif shape < _QUANTIFIERS:
            values.append(element(keyword, first, values[right]))
        else:
            values.append(element(keyword, *first) if len(first) > 1 else first[0])
