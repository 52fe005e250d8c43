"""Answers as Python values."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, SupportsIndex

import polars as pl

from omqa.errors import UndecidedError
from omqa.formats import results
from omqa.logic.terms import is_literal, literal_parts


class Literal(str):
    """A literal's text, with its datatype IRI or its language. A plain string has neither.

    It equals a `str` with the same text, and another Literal only if all three parts agree.
    """

    datatype: str | None
    language: str | None

    def __new__(cls, text: str, datatype: str | None = None, language: str | None = None) -> "Literal":
        self = super().__new__(cls, text)
        self.datatype, self.language = datatype, language
        return self

    def __eq__(self, other: object) -> bool:
        return str.__eq__(self, other) is True and (not isinstance(other, Literal) or vars(self) == vars(other))

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = str.__hash__

    def __repr__(self) -> str:
        parts = [str.__repr__(self), *(f"{key}={value!r}" for key, value in vars(self).items() if value)]
        return f"Literal({', '.join(parts)})"


class Row(tuple[str | None, ...]):
    """One answer: `row[0]`, `row["x"]` or `row.x`. An IRI is a `str`, and an unbound variable None."""

    _variables: tuple[str, ...]

    def __getitem__(self, key: SupportsIndex | slice | str) -> Any:
        return self.asdict()[key.removeprefix("?")] if isinstance(key, str) else super().__getitem__(key)

    def __getattr__(self, name: str) -> str | None:
        if name not in vars(self).get("_variables", ()):
            raise AttributeError(name)
        return self.asdict()[name]

    def asdict(self) -> dict[str, str | None]:
        return dict(zip(self._variables, self, strict=True))


class Result:
    """The certain answers to a query, each once, in sorted order.

    Every row is right. `complete` says that none is missing; otherwise `reasons` says why some may be.
    """

    def __init__(
        self,
        variables: tuple[str, ...],
        rows: pl.DataFrame,
        size: int,
        *,
        boolean: bool,
        reasons: Sequence[str],
        prefixes: Mapping[str, str],
        explanation: str | None,
    ) -> None:
        self.variables = variables
        self.reasons = tuple(reasons)
        self.explanation = explanation
        self._rows, self._size, self._boolean, self._prefixes = rows, size, boolean, prefixes

    @property
    def complete(self) -> bool:
        return not self.reasons

    def __len__(self) -> int:
        return self._size

    def __bool__(self) -> bool:
        """Is there an answer? A Boolean query that is neither proved nor refuted raises UndecidedError."""
        if self._boolean and not self._size and self.reasons:
            raise UndecidedError("the query was not proved, but may still be certain: " + "; ".join(self.reasons))
        return self._size > 0

    def __iter__(self) -> Iterator[Row]:
        for terms in self._rows.iter_rows() if self.variables else [()] * self._size:
            row = Row(Literal(*literal_parts(term)) if term and is_literal(term) else term for term in terms)
            row._variables = self.variables
            yield row

    def __repr__(self) -> str:
        return f"<Result {self.variables}: {self._size:,} rows, {'complete' if self.complete else 'maybe incomplete'}>"

    def serialize(self, format: str = "csv") -> str:
        """As `csv`, `tsv`, `json` or `xml`, by name or by media type, or as a `table`."""
        syntax = (results.FORMATS | results.MEDIA_TYPES).get(format.lower())
        if syntax is None:
            raise ValueError(f"unknown result format {format!r}; choose table, csv, tsv, json or xml")
        if self._boolean:
            return results.write_boolean(bool(self), syntax)
        return results.write_rows(self.variables, self._rows, self._size, syntax, self._prefixes)
