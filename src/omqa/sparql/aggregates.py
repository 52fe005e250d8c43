"""The aggregates of groups of solutions, computed on columns."""

from decimal import Decimal

import polars as pl

from omqa.deadline import check_time
from omqa.logic import numbers
from omqa.logic.graph_patterns import Aggregate
from omqa.logic.vocabulary import XSD
from omqa.sparql import columns as co
from omqa.sparql.comparison import ranks
from omqa.sparql.table import GROUP, MEMBER


def aggregated(aggregate: Aggregate, members: pl.DataFrame, groups: pl.DataFrame) -> pl.Series:
    """Return the value for each of the groups. A group is empty only if there are no members at all."""
    if members.is_empty():
        return co.constant(_OF_NOTHING.get(aggregate.name), len(groups))
    return groups.select(GROUP).join(_by_group(aggregate, members), on=GROUP, how="left", maintain_order="left")[MEMBER]


def _by_group(aggregate: Aggregate, members: pl.DataFrame) -> pl.DataFrame:
    """COUNT and SAMPLE pass over errors. One error makes any other aggregate an error."""
    name, term = aggregate.name, pl.col(MEMBER)
    if name == "COUNT":
        size = pl.len() if aggregate.argument is None else term.count()
        return members.group_by(GROUP).agg(pl.format(f'"{{}}"^^<{XSD}integer>', size).alias(MEMBER))
    if name == "SAMPLE":
        return members.group_by(GROUP).agg(term.drop_nulls().first())
    if name in ("SUM", "AVG"):
        lists = members.group_by(GROUP).agg(term)
        sums = [_sum(terms, name == "AVG") for terms in lists[MEMBER].to_list()]
        return lists.with_columns(pl.Series(MEMBER, sums, pl.String))
    if name == "GROUP_CONCAT":
        members = members.with_columns(co.texts(members[MEMBER]).alias(MEMBER))
        value = '"' + term.str.join(aggregate.separator) + '"'
    else:
        members = members.with_columns(ranks(members[MEMBER]).alias("rank")).sort("rank", MEMBER)
        value = term.first() if name == "MIN" else term.last()
    return members.group_by(GROUP).agg(pl.when(~term.has_nulls()).then(value).alias(MEMBER))


def _sum(terms: list[str | None], mean: bool) -> str | None:
    check_time()
    total = numbers.total(terms)
    if total and mean:
        total = numbers.calculated("/", total, numbers.Number(numbers.INTEGER, Decimal(len(terms))))
    return total.term if total else None


_OF_NOTHING = dict.fromkeys(("COUNT", "SUM", "AVG"), f'"0"^^<{XSD}integer>') | {"GROUP_CONCAT": '""'}
