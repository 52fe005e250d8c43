"""One page of the answers to a query, in any order, or all of them as a file."""

from functools import lru_cache

import numpy as np
import polars as pl

from omqa.answers import Answers
from omqa.data.arrays import Ints
from omqa.data.coded import ROW, Coded, Codes
from omqa.server.workbench.bench import Bench, Question
from omqa.server.workbench.names import Json, View, folded
from omqa.sparql.comparison import ranks

PAGE = 100  # rows


def page(bench: Bench, view: View, question: Question, offset: int, order: str | None, descending: bool) -> Json:
    """Return a page of rows from `offset` on, sorted by the column `order` if that is given."""
    result, warnings = bench.answers(question)
    rows, start = result.table, max(0, offset)
    chosen: Ints = np.arange(start, min(start + PAGE, len(rows)))
    if order is not None:
        if order not in rows.columns:
            raise ValueError(f"the result has no column {order}")
        chosen = _sorted(result, view, order)[:: -1 if descending else 1][chosen]
    frame = Coded(
        len(chosen), {name: Codes(strings, numbers[chosen]) for name, (strings, numbers) in rows.columns.items()}
    ).frame()
    columns = [view.terms(column.to_list()) for column in frame.drop(ROW)]
    return {
        "form": result.form,
        "variables": result.variables,
        "size": len(result),
        "page": PAGE,
        "rows": list(zip(*columns, strict=True)),
        "reasons": result.reasons,
        "warnings": [warning for warning in warnings if not warning.startswith("answers may be missing")],
    }


def download(bench: Bench, question: Question, format: str) -> str:
    return bench.answers(question)[0].serialize(format)


@lru_cache(1)
def _sorted(result: Answers, view: View, column: str) -> Ints:
    """Return the order of the rows by one column.

    Names are sorted by what is shown of them, with the numbers in them by size, and literals as in ORDER BY.
    """
    strings, numbers = result.table.columns[column].trimmed()
    is_literal = strings.str.starts_with('"')
    texts = folded(view.texts(strings)).str.replace_all("([0-9]+)", "0" * 12 + "${1}")
    texts = texts.str.replace_all("0*([0-9]{12})", "${1}").set(is_literal, None)
    keys = pl.DataFrame({"literal": is_literal, "text": texts, "rank": ranks(strings.set(~is_literal, None))})
    places = np.empty(len(strings) + 1, np.int64)
    places[keys.select(pl.arg_sort_by(keys.columns)).to_series().to_numpy()] = np.arange(len(strings))
    places[-1] = -1  # what is unbound
    return np.argsort(places[numbers], kind="stable")
