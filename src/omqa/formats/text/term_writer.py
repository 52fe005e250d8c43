"""Writes terms as .kx files and the names in .td files have them."""

import numpy as np
import polars as pl

from omqa.data.terms import Terms
from omqa.formats.names import BARE, BUILT_IN_CLASSES

_ESCAPES = {"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r", "\0": "\\u0000"}


def written_terms(terms: Terms) -> pl.Series:
    """Write each term. Blank nodes are numbered in order of first occurrence, so the same files give the same names."""
    term = pl.col("term")
    parts = term.str.extract_groups(r'(?s)^"(.*)("[^"]*)$').struct
    literal = '"' + parts[0].str.replace_many(_ESCAPES) + parts[1]
    frame = pl.DataFrame({"term": terms.strings, "blank": np.cumsum(terms.blank)})
    return frame.select(
        pl.when(term.str.starts_with('"'))
        .then(literal)
        .when(term.str.starts_with("_:"))
        .then("_:b" + pl.col("blank").cast(pl.String))
        .otherwise(_name(term))
    ).to_series()


def written_names(names: list[str]) -> list[str]:
    return pl.select(_name(pl.lit(pl.Series(names, dtype=pl.String)))).to_series().to_list()


def _name(iri: pl.Expr) -> pl.Expr:
    bare = iri.str.contains(f"^{BARE}$") & ~iri.str.contains("[^ -~]") & ~iri.is_in(list(BUILT_IN_CLASSES))
    return pl.when(bare).then(iri).otherwise("<" + iri + ">")
