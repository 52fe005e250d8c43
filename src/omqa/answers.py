"""The answers to a query as a table of terms, which `Result` presents to Python and the front ends write out."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import polars as pl

from omqa.data.coded import ROW, Coded
from omqa.data.listed import Listed
from omqa.errors import UndecidedError
from omqa.formats.results import rows as results
from omqa.formats.results.labels import with_labels


class Answers:
    """Every row is a certain answer. Some may be missing only if there are `reasons`.

    `form` is SELECT, ASK or CONSTRUCT. `report` is the text of `--explain`, if that was asked for.
    """

    def __init__(
        self, rows: Coded | Listed, form: str, reasons: tuple[str, ...], prefixes: Mapping[str, str], report: str | None
    ) -> None:
        names, self._size = (rows.columns, len(rows)) if isinstance(rows, Coded) else (rows.names, len(rows.rows))
        self.variables = tuple(names)
        self.form, self.reasons, self.prefixes, self.report = form, reasons, prefixes, report
        self._rows = rows

    def __len__(self) -> int:
        return self._size

    def __bool__(self) -> bool:
        """Say whether there is an answer. A Boolean query that is neither proved nor refuted raises UndecidedError."""
        if self.form == "ASK" and not self._size and self.reasons:
            raise UndecidedError("the query was not proved, but may still be certain: " + "; ".join(self.reasons))
        return self._size > 0

    @property
    def complete(self) -> bool:
        return not self.reasons

    @cached_property
    def table(self) -> Coded:
        """The rows as a dictionary-encoded table."""
        return self._rows if isinstance(self._rows, Coded) else self._rows.coded()

    def terms(self) -> Iterable[Sequence[str | None]]:
        """Return the terms of each row, with None for an unbound variable."""
        if isinstance(self._rows, Listed):
            return self._rows.rows
        return (row[1:] for part in self._rows.slices(results.SLICE) for row in part.frame().iter_rows())

    def shown(self, limit: int) -> pl.DataFrame:
        """Return the first rows as a person reads them, with prefixed names."""
        return results.shown(self.table.take(slice(limit)).frame().drop(ROW), self.prefixes)

    def serialize(self, format: str | None, exact: bool = False, labels: Mapping[str, str] | None = None) -> str:
        """Return the text of a results file. `Result.serialize` describes the arguments."""
        return b"".join(self.pieces(format, exact, labels)).decode()

    def pieces(self, format: str | None, exact: bool, labels: Mapping[str, str] | None) -> Iterable[bytes]:
        """Return the text of `serialize` piece by piece, so that it need not be in memory at once."""
        name = (format or ("ttl" if self.form == "CONSTRUCT" else "csv")).lower()
        syntax = (results.FORMATS | results.MEDIA_TYPES).get(name)
        if syntax is None and self.form == "CONSTRUCT":
            from omqa.formats.results import graphs

            if name in graphs.FORMATS:
                return graphs.write(self.table, graphs.FORMATS[name], self.prefixes)
        if syntax is None:
            choices = "table, csv, tsv, json or xml; or for CONSTRUCT also ttl, nt, rdf or jsonld"
            raise ValueError(f"{format!r} is not a format for this result; choose {choices}")
        if self.form == "ASK":
            return [results.write_boolean(bool(self), syntax).encode()]
        rows = with_labels(self.table, labels, syntax == "table") if labels else self.table
        return results.write_rows(rows, syntax, self.prefixes, exact)
