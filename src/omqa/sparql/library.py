"""Has Oxigraph compare dates and durations, or take them apart.

Oxigraph changes the lexical forms of typed literals, and its numbers are short. So it only sees the arguments of one
call, and only its result comes back.
"""

from collections.abc import Sequence
from functools import partial

import polars as pl
import pyoxigraph as ox

from omqa.logic.terms import literal
from omqa.sparql import columns as co

BARE = "omqa:/"  # the base of a bare name
_ESCAPES = {"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r"}
_SURELY_VALID = r"^https?://[A-Za-z0-9.-]+/[A-Za-z0-9/._-]*#?[A-Za-z0-9._-]*$"


def computed(expression: str, arguments: Sequence[pl.Series]) -> pl.Series:
    """Evaluate an expression that has {0}, {1} and so on for the arguments."""
    return co.on_distinct(partial(_batch, expression), arguments, pl.String())


def _batch(expression: str, rows: pl.DataFrame) -> pl.Series:
    terms = pl.concat(rows.get_columns())
    tags = co.languages(terms)
    written = _written(terms, tags.rank("dense") - 1)
    cells = [written.slice(i * len(rows), len(rows)) for i in range(rows.width)]
    varying = {f"?v{i}": cell for i, cell in enumerate(cells) if cell.n_unique() > 1}
    places = (f"?v{i}" if f"?v{i}" in varying else f"({cell[0]})" for i, cell in enumerate(cells))
    numbered = pl.DataFrame({"?row": pl.int_range(len(rows), eager=True), **varying})
    values = numbered.select(pl.concat_str(pl.all(), separator=" ").str.join(") (")).item()
    table = f"VALUES ({' '.join(numbered.columns)}) {{ ({values}) }}"
    text = f"SELECT ?row ({expression.format(*places)} AS ?it) {{ {table} }}"
    solutions = ox.Store().query(text)
    assert isinstance(solutions, ox.QuerySolutions)
    languages = {f"x-{i}": tag for i, tag in enumerate(tags.drop_nulls().unique().sort())}
    results: list[str | None] = [None] * len(rows)
    for solution in solutions:
        if isinstance(node := solution["it"], ox.Literal):
            results[int(solution["row"].value)] = literal(
                node.value, node.datatype.value, languages.get(node.language or "")
            )
        elif isinstance(node, ox.NamedNode):
            results[int(solution["row"].value)] = node.value.removeprefix(BARE)
    return pl.Series(results, dtype=pl.String)


def _written(terms: pl.Series, tags: pl.Series) -> pl.Series:
    """Write the terms in SPARQL. Language tags and IRIs that Oxigraph would refuse get numbers in their place."""

    def iris(names: pl.Series) -> pl.Series:
        numbers = f"{BARE}:" + names.rank("dense").cast(pl.String)
        return "<" + co.chosen(names.str.contains(_SURELY_VALID), names, numbers) + ">"

    tail = ("@x-" + tags.cast(pl.String)).fill_null("^^" + iris(co.datatypes(terms))).fill_null("")
    literals = co.quoted(co.texts(terms).str.replace_many(_ESCAPES)) + tail
    return co.chosen(co.is_literal(terms), literals, iris(co.chosen(~co.is_literal(terms), terms)))


def is_iri(text: str) -> bool:
    try:
        ox.NamedNode(text)
    except ValueError:
        return False
    return True
