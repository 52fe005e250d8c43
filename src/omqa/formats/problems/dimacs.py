"""DIMACS: formulas in CNF, and graphs whose vertices may have lists of colours."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from omqa.errors import InputError, Place
from omqa.formats.source import Source

_MAX_VERTICES = 10_000_000


class ListedGraph(NamedTuple):
    """A graph on the vertices 1 to `size`, some of which have a list of allowed colours."""

    size: int
    edges: list[tuple[int, int]]
    lists: dict[int, list[int]]


def read_cnf(source: Source) -> list[list[int]]:
    clauses: list[list[int]] = [[]]
    lines = _lines(source)
    variables, promised = _header(source, lines, "cnf", "p cnf VARIABLES CLAUSES")
    for place, words in lines:
        if words == ["%"]:  # the end mark of the SATLIB files
            break
        for literal in _numbers(words, place, -variables, variables, "literal"):
            if literal:
                clauses[-1].append(literal)
            else:
                clauses.append([])
    clauses = clauses if clauses[-1] else clauses[:-1]
    _check_count(source, len(clauses), promised, "clauses")
    return clauses


def read_graph(source: Source) -> ListedGraph:
    lines = _lines(source)
    size, promised = _header(source, lines, "edges?|col", "p edge VERTICES EDGES")
    if not 0 < size <= _MAX_VERTICES:
        raise InputError(source.place(), f"the graph has {size:,} vertices", f"Give one with 1 to {_MAX_VERTICES:,}")
    edges, lists = list[tuple[int, int]](), dict[int, list[int]]()
    for place, (kind, *words) in lines:
        if kind.lower() == "e" and len(words) == 2:
            u, v = _numbers(words, place, 1, size, "vertex")
            if u == v:
                raise InputError(place, f"vertex {u} is its own neighbour", "Remove the line")
            edges.append((min(u, v), max(u, v)))
        elif kind.lower() == "l" and words:
            (vertex,) = _numbers(words[:1], place, 1, size, "vertex")
            lists.setdefault(vertex, []).extend(_numbers(words[1:], place, 0, _MAX_VERTICES, "colour"))
        else:
            raise InputError(place, "this is no edge and no list", "Write 'e VERTEX VERTEX' or 'l VERTEX COLOUR...'")
    distinct = sorted(set(edges))
    if promised not in (len(distinct), 2 * len(distinct)):  # some files have, or count, each edge both ways
        _check_count(source, len(edges), promised, "edges")
    return ListedGraph(size, distinct, lists)


def write_graph(graph: ListedGraph) -> str:
    lines = [("p", "edge", graph.size, len(graph.edges)), *(("e", *edge) for edge in graph.edges)]
    lines += [("l", vertex, *colours) for vertex, colours in graph.lists.items()]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)


def _lines(source: Source) -> Iterator[tuple[Place, list[str]]]:
    for number, line in enumerate(source.text().split("\n"), 1):
        if (words := line.split()) and words[0][0] not in "cC":
            yield source.place(number), words


def _header(source: Source, lines: Iterator[tuple[Place, list[str]]], kind: str, form: str) -> tuple[int, int]:
    place, words = next(lines, (source.place(), []))
    match = re.fullmatch(rf"(?i)p (?:{kind}) ([0-9]{{1,18}}) ([0-9]{{1,18}})", " ".join(words))
    if match is None:
        raise InputError(place, "this is not a DIMACS header", f"Start with: {form}")
    return int(match[1]), int(match[2])


def _numbers(words: list[str], place: Place, least: int, most: int, noun: str) -> list[int]:
    for word in words:
        if not re.fullmatch("[+-]?[0-9]{1,18}", word) or not least <= int(word) <= most:
            raise InputError(place, f"{word!r} is not a {noun}", f"Write a number from {least} to {most}")
    return [int(word) for word in words]


def _check_count(source: Source, actual: int, promised: int, noun: str) -> None:
    if actual != promised:
        cause = f"the header promises {promised:,} {noun}, and there are {actual:,}"
        raise InputError(source.place(), cause, "Check that the file is whole, or correct the header")
