"""Writes triples as Turtle, a slice at a time. Oxigraph's writer takes them one by one, and ten times as long."""

from collections.abc import Iterator, Mapping

import numpy as np
import polars as pl

from omqa.data.coded import Coded, Codes
from omqa.formats.results.namespaces import Namespaces
from omqa.formats.results.rows import SLICE, TermParts, in_turtle, joined, quoted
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

    def short(iris: pl.Expr) -> list[pl.Expr]:
        splits = namespaces.column_splits(iris)
        return [
            pl.when(prefix.is_not_null() & local.str.contains(_LOCAL)).then(prefix + local) for prefix, local in splits
        ]

    def iri(term: TermParts) -> pl.Expr:
        special = [pl.when(term.text == TYPE).then(pl.lit("a"))] if term.variable == "predicate" else []
        return pl.coalesce(*special, *short(term.text), in_turtle(term))

    def with_type(term: TermParts) -> pl.Expr:
        typed = [quoted(term) + "^^" + datatype for datatype in short(term.datatype)]
        return pl.coalesce(pl.when(term.text.str.contains(_SHORT)).then(term.value), *typed, in_turtle(term))

    # Polars works out every branch for every row, so each kind of term is written by itself, but for blank nodes.
    columns = {}
    for name, (strings, numbers) in triples.trimmed().columns.items():
        literal, typed = strings.str.starts_with('"'), strings.str.ends_with(">")
        texts, is_iri = strings.clone(), ~literal & ~strings.str.starts_with("_:")
        for among, text, only_iris in (
            (is_iri, iri, True),
            (literal & typed, with_type, False),
            (literal & ~typed, _untyped, False),
        ):
            if len(rows := among.arg_true()):
                texts = texts.scatter(
                    rows, strings[rows].to_frame(name).select(text(TermParts(name, only_iris))).to_series()
                )
        columns[name] = Codes(texts, numbers).series()
    return pl.DataFrame(columns)


def _untyped(term: TermParts) -> pl.Expr:
    return quoted(term) + term.tail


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
