"""Literals in columns. Those of the usual datatypes and forms need no step in Python each.

Invariant: a usual literal has a known value, and all that is said of it here is what `logic.values` says.
"""

import numpy as np
import polars as pl

from omqa.data.arrays import Ints
from omqa.logic.values import DOUBLE, FLOAT, INSTANT, INTEGERS, URI, value_key
from omqa.logic.vocabulary import OWL, XSD

DECIMAL, DATE = XSD + "decimal", XSD + "date"

_FEW = 200  # so many are quicker one by one
_DAY, _ZONE = "[1-9][0-9]{3}-[0-9]{2}-[0-9]{2}", "(?:Z|[+-](?:0[0-9]|1[0-3]):[0-5][0-9])?"
_FORMS = {
    **dict.fromkeys(INTEGERS, "-?[0-9]{1,18}"),
    **dict.fromkeys((DOUBLE, FLOAT), r"-?[0-9]{1,30}(?:\.[0-9]{1,30})?(?:[eE][+-]?[0-9]{1,2})?"),
    DECIMAL: r"-?[0-9]{1,18}(?:\.[0-9]{1,17})?",
    DATE: _DAY + _ZONE,
    INSTANT: _DAY + r"T(?:[01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9](?:\.[0-9]{1,9})?" + _ZONE,
    URI: "[^ \t\n\r]*",
}


def typed(terms: pl.Series) -> Ints:
    """Return the rows that have a literal with a datatype."""
    rows = terms.str.ends_with(">").arg_true()
    return rows.filter(terms[rows].str.starts_with('"')).to_numpy().astype(np.int32)


def usual(literals: pl.Series) -> dict[str, tuple[Ints, pl.Series]]:
    """Return for each datatype the rows of its usual literals, and their lexical forms. All must be typed."""
    by_datatype = {}
    for datatype, form in _FORMS.items() if len(literals) > _FEW else ():
        if not len(rows := literals.str.ends_with(tail := f'"^^<{datatype}>').arg_true()):
            continue
        texts = literals[rows].str.head(-len(tail)).str.slice(1)
        fits = texts.str.contains(f"^{form}$")
        if datatype in INTEGERS:
            least, most = INTEGERS[datatype]
            limits = (
                max(-(10**18) if least is None else least, -(10**18)),
                min(10**18 if most is None else most, 10**18),
            )
            fits &= texts.cast(pl.Int64, strict=False).is_between(*limits).fill_null(False)
        elif datatype == DECIMAL:
            fits &= texts.str.len_bytes() <= 18
        elif datatype in (DATE, INSTANT):
            fits &= days(texts).is_not_null()
        by_datatype[datatype] = rows.filter(fits).to_numpy().astype(np.int32), texts.filter(fits)
    return by_datatype


def unusual(terms: pl.Series) -> Ints:
    """Return the rows of the literals whose value may be unknown."""
    rows = typed(terms)
    left = np.ones(len(rows), bool)
    for chosen, _ in usual(terms[rows]).values():
        left[chosen] = False
    return rows[left]


def days(texts: pl.Series) -> pl.Series:
    return texts.str.head(10).str.to_date("%Y-%m-%d", strict=False)


def value_keys(terms: pl.Series) -> pl.Series:
    """Return the terms, with each literal in the canonical form of its value."""
    if not len(rows := typed(terms)):
        return terms
    keys, left = (literals := terms[rows]).clone(), np.ones(len(rows), bool)
    for datatype, (chosen, texts) in usual(literals).items():
        if len(chosen):
            keys, left[chosen] = keys.scatter(chosen, _keys(datatype, texts)), False
    if len(chosen := np.flatnonzero(left)):
        distinct = literals[chosen].unique()
        keys = keys.scatter(chosen, literals[chosen].replace_strict(distinct, [value_key(term) for term in distinct]))
    return terms if keys.equals(literals) else terms.clone().scatter(rows, keys)


def _keys(datatype: str, texts: pl.Series) -> pl.Series:
    if datatype in INTEGERS:
        return _literals(texts.cast(pl.Int64), XSD + "integer")
    if datatype == DECIMAL:
        numerators = texts.str.replace(".", "", literal=True).cast(pl.Int64).to_numpy()
        denominators = 10 ** texts.str.replace(r"^[^.]*\.?", "").str.len_bytes().to_numpy().astype(np.int64)
        common = np.gcd(numerators, denominators)
        above, below = pl.Series(numerators // common), pl.Series(denominators // common)
        fractions = _literals(above.cast(pl.String) + "/" + below.cast(pl.String), OWL + "rational")
        return _literals(above, XSD + "integer").zip_with(below == 1, fractions)
    if datatype in (DOUBLE, FLOAT):
        with np.errstate(over="ignore"):
            numbers = texts.cast(pl.Float64).to_numpy().astype(np.float32 if datatype == FLOAT else np.float64)
        return _literals(pl.Series(list(map(str, numbers))).str.replace("inf", "INF"), datatype)
    if datatype in (DATE, INSTANT):
        texts = texts.str.replace("[+-]00:00$", "Z").str.replace(r"(?:(\.[0-9]*[1-9])0+|\.0+)($|[Z+-])", "${1}${2}")
    return _literals(texts, datatype)


def _literals(texts: pl.Series, datatype: str) -> pl.Series:
    return '"' + texts.cast(pl.String) + f'"^^<{datatype}>'
