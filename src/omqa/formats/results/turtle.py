"""Writes triples as Turtle, a slice at a time. Oxigraph's writer takes them one by one, and ten times as long."""

from collections.abc import Iterator, Mapping

import numpy as np
import polars as pl

from omqa.data.coded import Coded
from omqa.formats.results.namespaces import Namespaces
from omqa.formats.results.rows import SLICE, TermParts, cells, in_turtle, joined, quoted
from omqa.logic.vocabulary import TYPE, XSD
from omqa.threads import in_order

_LOCAL = r"^(?:[A-Za-z0-9_](?:[A-Za-z0-9_.-]*[A-Za-z0-9_-])?)?$"  # needs no escape
_UNQUOTED = {
    "boolean": "true|false",
    "integer": "[+-]?[0-9]+",
    "decimal": r"[+-]?[0-9]*\.[0-9]+",
    "double": r"[+-]?(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)[eE][+-]?[0-9]+",
}
_SHORT = "|".join(rf'^"(?:{form})"\^\^<{XSD}{name}>$' for name, form in _UNQUOTED.items())


def write(triples: Coded, prefixes: Mapping[str, str]) -> Iterator[bytes]:
    def text(chunk: Coded) -> bytes:
        subject, predicate, _ = (np.diff(column.numbers, prepend=-1) != 0 for column in chunk.columns.values())
        rows = written(chunk, prefixes).with_columns(new=subject, other=subject | predicate)
        return statements(rows, " .\n", " ;\n\t", " , ")

    yield declarations(prefixes)
    yield from in_order(text, triples.slices(SLICE))


def declarations(prefixes: Mapping[str, str]) -> bytes:
    return "".join(f"@prefix {name}: <{iri}> .\n" for name, iri in _longest_first(prefixes)).encode()


def written(triples: Coded, prefixes: Mapping[str, str]) -> pl.DataFrame:
    """Return each term in its shortest form in Turtle."""

    namespaces = Namespaces(prefixes.items())

    def short(iri: pl.Expr) -> list[pl.Expr]:
        splits = namespaces.column_splits(iri)
        return [
            pl.when(prefix.is_not_null() & local.str.contains(_LOCAL)).then(prefix + local) for prefix, local in splits
        ]

    def cell(term: TermParts) -> pl.Expr:
        special: list[pl.Expr] = []
        if term.variable == "predicate":
            special.append(pl.when(term.text == TYPE).then(pl.lit("a")))
        if not term.only_iris:
            special += [pl.when(term.text.str.contains(_SHORT)).then(term.value)]
            special += [quoted(term) + "^^" + datatype for datatype in short(term.datatype)]
        return pl.coalesce(*special, *short(term.text), in_turtle(term))

    return cells(triples, cell)


def statements(rows: pl.DataFrame, stop: str, semicolon: str, comma: str) -> bytes:
    """Join written triples into statements. The column `new` marks a new subject, and `other` also a new predicate."""
    new, other = pl.col("new"), pl.col("other")
    end = pl.when(new.shift(-1, fill_value=True)).then(pl.lit(stop)).when(other.shift(-1)).then(pl.lit(semicolon))
    parts = [part for flag, name in ((new, "subject"), (other, "predicate")) for part in _before(flag, name)]
    return joined(rows, [*parts, pl.col("object"), end.otherwise(pl.lit(comma))])


def _longest_first(prefixes: Mapping[str, str]) -> list[tuple[str, str]]:
    return sorted(prefixes.items(), key=lambda item: -len(item[1]))


def _before(wanted: pl.Expr, column: str) -> list[pl.Expr]:
    return [pl.when(wanted).then(column), pl.when(wanted).then(pl.lit(" "))]
