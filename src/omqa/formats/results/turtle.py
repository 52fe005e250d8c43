"""Writes triples as Turtle, a slice at a time. Oxigraph's writer takes them one by one, and ten times as long."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np
import polars as pl

from omqa.data.coded import Coded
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
    longest_first = sorted(prefixes.items(), key=lambda item: -len(item[1]))
    yield "".join(f"@prefix {name}: <{iri}> .\n" for name, iri in longest_first).encode()
    yield from in_order(partial(_statements, prefixes=longest_first), triples.slices(SLICE))


def _statements(triples: Coded, prefixes: list[tuple[str, str]]) -> bytes:
    def short(iri: pl.Expr) -> list[pl.Expr]:
        return [
            pl.when(
                iri.str.starts_with(namespace) & (local := iri.str.slice(len(namespace))).str.contains(_LOCAL)
            ).then(f"{name}:" + local)
            for name, namespace in prefixes
        ]

    def cell(term: TermParts) -> pl.Expr:
        special: list[pl.Expr] = [pl.when(term.text == TYPE).then(pl.lit("a"))] * (term.variable == "predicate")
        if not term.only_iris:
            special += [pl.when(term.text.str.contains(_SHORT)).then(term.value)]
            special += [quoted(term) + "^^" + datatype for datatype in short(term.datatype)]
        return pl.coalesce(*special, *short(term.text), in_turtle(term))

    subject, predicate, _ = (np.diff(column.numbers, prepend=-1) != 0 for column in triples.columns.values())
    rows = pl.DataFrame({"new": subject, "other": subject | predicate, **cells(triples, cell).to_dict()})
    new, other = pl.col("new"), pl.col("other")
    end = pl.when(new.shift(-1, fill_value=True)).then(pl.lit(" .\n")).when(other.shift(-1)).then(pl.lit(" ;\n\t"))
    parts = [part for flag, name in ((new, "subject"), (other, "predicate")) for part in _before(flag, name)]
    return joined(rows, [*parts, pl.col("object"), end.otherwise(pl.lit(" , "))])


def _before(wanted: pl.Expr, column: str) -> list[pl.Expr]:
    return [pl.when(wanted).then(column), pl.when(wanted).then(pl.lit(" "))]
