"""Columns of terms, and of truth values. Null is unbound, or an error."""

from collections.abc import Callable, Sequence

import polars as pl

from omqa.deadline import check_time
from omqa.logic import numbers
from omqa.logic.terms import literal, literal_parts
from omqa.logic.vocabulary import XSD

BOOLEAN = XSD + "boolean"
TRUE, FALSE = literal("true", BOOLEAN), literal("false", BOOLEAN)
TRUTHS = {TRUE: True, FALSE: False, literal("1", BOOLEAN): True, literal("0", BOOLEAN): False}
BATCH = 20_000


def constant(term: str | None, length: int) -> pl.Series:
    return pl.repeat(term, length, dtype=pl.String, eager=True)


def chosen(condition: pl.Series, then: pl.Series, otherwise: pl.Series | None = None) -> pl.Series:
    """Choose between two columns in each row. A condition that is null does not hold."""
    return pl.select(pl.when(condition).then(then).otherwise(otherwise)).to_series()


def is_literal(terms: pl.Series) -> pl.Series:
    return terms.str.starts_with('"')


def is_blank(terms: pl.Series) -> pl.Series:
    return terms.str.starts_with("_:")


def is_iri(terms: pl.Series) -> pl.Series:
    return ~is_literal(terms) & ~is_blank(terms)


def is_simple(terms: pl.Series) -> pl.Series:
    return is_literal(terms) & terms.str.ends_with('"')


def is_typed(terms: pl.Series) -> pl.Series:
    return is_literal(terms) & terms.str.ends_with(">")


def is_tagged(terms: pl.Series) -> pl.Series:
    return is_literal(terms) & ~terms.str.ends_with('"') & ~terms.str.ends_with(">")


def tails(terms: pl.Series) -> pl.Series:
    """Return what follows the closing quote of each literal."""
    return chosen(is_literal(terms), terms.str.extract('"([^"]*)$'))


def texts(terms: pl.Series) -> pl.Series:
    """Return the lexical form of each literal, and each IRI."""
    lexical = terms.str.replace('"[^"]*$', "").str.strip_prefix('"')
    return chosen(is_literal(terms), lexical, chosen(~is_blank(terms), terms))


def languages(terms: pl.Series) -> pl.Series:
    return chosen(is_tagged(terms), tails(terms).str.strip_prefix("@"))


def datatypes(terms: pl.Series) -> pl.Series:
    """Return the datatype of each literal, or null for a string."""
    return chosen(is_typed(terms), tails(terms).str.strip_prefix("^^<").str.strip_suffix(">"))


def quoted(strings: pl.Series) -> pl.Series:
    return '"' + strings + '"'


def as_terms(column: pl.Series) -> pl.Series:
    if column.dtype != pl.Boolean:
        return column
    return pl.Series([FALSE, TRUE]).gather(column.cast(pl.UInt32))


def as_truths(column: pl.Series) -> pl.Series:
    """Return the effective Boolean values."""
    return column if column.dtype == pl.Boolean else mapped(truth, [column], pl.Boolean())


def truth(term: str) -> bool | None:
    if not term.startswith('"'):
        return None
    lexical, datatype, _ = literal_parts(term)
    if datatype in numbers.KINDS:
        number = numbers.number(term)
        return number is not None and (number.value < 0 or number.value > 0)
    return bool(lexical) if datatype is None else TRUTHS.get(term, False) if datatype == BOOLEAN else None


def on_distinct(
    function: Callable[[pl.DataFrame], pl.Series], columns: Sequence[pl.Series], dtype: pl.DataType
) -> pl.Series:
    """Apply the function to the rows without a null, each once and a batch at a time."""
    given = pl.DataFrame({str(i): column for i, column in enumerate(columns)})
    distinct, results = given.drop_nulls().unique(), [pl.Series(dtype=dtype)]
    for batch in distinct.iter_slices(BATCH):
        check_time()
        results.append(function(batch))
    distinct = distinct.with_columns(result=pl.concat(results))
    return given.join(distinct, on=given.columns, how="left", maintain_order="left")["result"]


def mapped(
    function: Callable[..., object], columns: Sequence[pl.Series], dtype: pl.DataType | None = None
) -> pl.Series:
    """Apply a function of single terms, which gives a term unless `dtype` says otherwise."""
    dtype = dtype or pl.String()
    return on_distinct(
        lambda rows: pl.Series([function(*row) for row in rows.iter_rows()], dtype=dtype), columns, dtype
    )


def filled(
    known: pl.Series, function: Callable[..., pl.Series], columns: Sequence[pl.Series], among: pl.Series | None = None
) -> pl.Series:
    """Fill the nulls of `known` with the function of the columns, in the rows that are `among` these."""
    rows = (known.is_null() if among is None else known.is_null() & among).arg_true()
    if rows.is_empty():
        return known
    computed = function(*(column.gather(rows) for column in columns))
    return known.fill_null(
        computed.gather(pl.repeat(None, len(known), dtype=pl.UInt32, eager=True).scatter(rows, rows.arg_sort()))
    )
