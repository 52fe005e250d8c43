"""Tables of solutions whose terms stay numbers. A table of pairs has the columns `s` and `o`."""

from collections.abc import Sequence

import polars as pl

from omqa.data.coded import Coded, Codes
from omqa.logic.queries import Variable
from omqa.sparql.compatibility import match_key, match_keys
from omqa.sparql.frames import has_compatible
from omqa.sparql.join_order import NO_CONTEXT, Context, Join
from omqa.sparql.table import AnyTable


def as_table(rows: Coded) -> AnyTable:
    from omqa.sparql.column_table import ColumnTable  # which brings all the functions, and a plain query needs none

    return ColumnTable(rows.frame())


def whole(factors: Sequence[Coded], context: Context = NO_CONTEXT) -> Coded:
    """Return the join of the factors. It may lack the rows that the context rules out."""
    if len(factors) == 1:
        return factors[0]
    join = Join(context)
    for position, rows in enumerate(factors):
        join.add(as_table(rows), position)
    return Coded.of(join.result().frame())


def completed(rows: Coded, others: Coded) -> Coded:
    """Return the rows, and those of the others that they lack."""
    return Coded.stacked([rows, others.take(~has_compatible(others.frame(), rows.frame()).to_numpy())])


def table_of(columns: Sequence[str], rows: Sequence[Sequence[str]]) -> Coded:
    strings = (pl.Series([row[at] for row in rows], dtype=pl.String) for at in range(len(columns)))
    return Coded(len(rows), dict(zip(columns, map(Codes.of, strings), strict=True)))


def as_pairs(rows: Coded, subject: str, target: str) -> Coded:
    return Coded(len(rows), {"s": rows.columns[subject], "o": rows.columns[target]})


def matching(pairs: Coded, **terms: object) -> Coded:
    """Return the rows that match the term given for each column, with a column for each variable."""
    columns: dict[str, str] = {}
    for column, term in terms.items():
        if isinstance(term, str):
            strings, numbers = pairs.columns[column].trimmed()
            pairs = pairs.take((match_keys(strings) == match_key(term)).to_numpy()[numbers])
        elif isinstance(term, Variable) and columns.setdefault(term.name, column) != column:
            one, other = (match_keys(pairs.columns[end].series()) for end in (column, columns[term.name]))
            pairs = pairs.take((one == other).to_numpy())
    return Coded(len(pairs), {name: pairs.columns[column] for name, column in columns.items()})
