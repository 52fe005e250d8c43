"""Writes a k-expression as a .kx file."""

import re
from collections.abc import Sequence

import polars as pl

from omqa.data.arrays import Column
from omqa.data.expression import INTRODUCE, LINK, UNION, Expression
from omqa.formats.names import IRI
from omqa.formats.text.term_writer import written_names
from omqa.logic.concepts import Role


def write(
    expression: Expression,
    names: pl.Series,
    classes: Column[frozenset[str]],
    loops: Column[frozenset[str]],
    colours: Sequence[frozenset[Role]],
) -> str:
    """Return the text of a .kx file.

    `names`, `classes` and `loops` are indexed by vertex. A link has a line for each role of its colour.
    """
    used = sorted({role.name for roles in colours for role in roles}.union(*classes.values, *loops.values))
    if wrong := [name for name in used if not re.fullmatch(IRI, f"<{name}>")]:
        raise ValueError(f"the name {wrong[0]!r} has a bracket, a quote or a control character")
    written = dict(zip(used, written_names(used), strict=True))

    def unary_facts(both: tuple[frozenset[str], frozenset[str]]) -> str:
        return "".join(
            [*(f" {written[c]}" for c in sorted(both[0])), *(f" self({written[r]})" for r in sorted(both[1]))]
        )

    def line(operation: tuple[tuple[int, int], tuple[int, int]]) -> str:
        (kind, colour), (first, second) = operation
        if kind == LINK:
            ends = f"{first} {second}", f"{second} {first}"
            return "\n".join(f"link {written[name]} {ends[inverted]}" for name, inverted in sorted(colours[colour]))
        return f" {first}" if kind == INTRODUCE else "union" if kind == UNION else f"relabel {first} {second}"

    kinds = Column.of(expression.kind).zip(Column.of(expression.value * (expression.kind == LINK)))
    lines = _series(kinds.zip(Column.of(expression.first).zip(Column.of(expression.second))).map(line))
    (nodes,) = (expression.kind == INTRODUCE).nonzero()
    vertices = expression.vertices
    facts = _series(classes.zip(loops).map(unary_facts).take(vertices))
    lines = lines.scatter(nodes, "node " + names.gather(vertices) + lines.gather(nodes) + facts)
    return f"{lines.str.join(chr(10)).item()}\n"


def _series(column: Column[str]) -> pl.Series:
    return pl.Series(column.values, dtype=pl.String).gather(column.ids)
