"""Groups of solutions, and their aggregates."""

from decimal import Decimal

import polars as pl

from omqa.deadline import check_time
from omqa.logic import numbers
from omqa.logic.graph_patterns import Aggregate, Select
from omqa.logic.vocabulary import XSD
from omqa.reasoner.reasoner import ROW
from omqa.sparql import columns as co
from omqa.sparql.comparison import ranks
from omqa.sparql.expressions import Expressions
from omqa.sparql.rows import UNIT

_GROUP, _TERM = "\0group", "\0term"


def grouped(rows: pl.DataFrame, select: Select, expressions: Expressions) -> pl.DataFrame:
    """A row for each group, with its keys and aggregates. Without GROUP BY there is one group, which may be empty."""
    for key in select.keys:
        rows = rows.with_columns(expressions.terms(key.expression, rows).alias(key.variable))
    keys = list(dict.fromkeys([ROW, *(key.variable for key in select.keys)]))
    groups = (rows.select(keys).unique(maintain_order=True) if select.keys else UNIT).with_row_index(_GROUP)
    rows = rows.join(groups, on=keys, nulls_equal=True, maintain_order="left")
    for name, aggregate in select.aggregates.items():
        if aggregate.argument is None:
            members = (rows.unique() if aggregate.distinct else rows).select(_GROUP, pl.lit("").alias(_TERM))
        else:
            members = rows.select(_GROUP, expressions.terms(aggregate.argument, rows).alias(_TERM))
            members = members.unique(maintain_order=True) if aggregate.distinct else members
        found = _aggregated(aggregate, members).rename({_TERM: name})
        groups = groups.join(found, on=_GROUP, how="left", maintain_order="left")
        if rows.is_empty():
            groups = groups.with_columns(pl.lit(_OF_NOTHING.get(aggregate.name), pl.String).alias(name))
    return groups.drop(_GROUP)


def _aggregated(aggregate: Aggregate, members: pl.DataFrame) -> pl.DataFrame:
    """COUNT and SAMPLE pass over errors. One error makes any other aggregate an error."""
    name, term = aggregate.name, pl.col(_TERM)
    if name == "COUNT":
        return members.group_by(_GROUP).agg(pl.format(f'"{{}}"^^<{XSD}integer>', term.count()).alias(_TERM))
    if name == "SAMPLE":
        return members.group_by(_GROUP).agg(term.drop_nulls().first())
    if name in ("SUM", "AVG"):
        lists = members.group_by(_GROUP).agg(term)
        found = [_sum(terms, name == "AVG") for terms in lists[_TERM].to_list()]
        return lists.with_columns(pl.Series(_TERM, found, pl.String))
    if name == "GROUP_CONCAT":
        members = members.with_columns(co.texts(members[_TERM]).alias(_TERM))
        value = '"' + term.str.join(aggregate.separator) + '"'
    else:
        members = members.with_columns(ranks(members[_TERM]).alias("rank")).sort("rank", _TERM)
        value = term.first() if name == "MIN" else term.last()
    return members.group_by(_GROUP).agg(pl.when(~term.has_nulls()).then(value).alias(_TERM))


def _sum(terms: list[str | None], mean: bool) -> str | None:
    check_time()
    found = numbers.total(terms)
    if found and mean:
        found = numbers.calculated("/", found, numbers.Number(numbers.INTEGER, Decimal(len(terms))))
    return found.term if found else None


_OF_NOTHING = dict.fromkeys(("COUNT", "SUM", "AVG"), f'"0"^^<{XSD}integer>') | {"GROUP_CONCAT": '""'}
