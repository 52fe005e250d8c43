"""Presents the answers to a query as Python values, frames and rdflib objects."""

from collections.abc import Iterator, Mapping
from functools import cache
from html import escape
from typing import Any, SupportsIndex

import polars as pl

from omqa.answers import Answers
from omqa.data.coded import ROW
from omqa.logic.literal import Literal as Literal
from omqa.logic.literal import literal_of
from omqa.logic.terms import is_blank, literal_parts
from omqa.report import count

_ROWS_IN_A_NOTEBOOK = 50


class Row(tuple[str | None, ...]):
    """One answer: `row[0]`, `row["x"]` or `row.x`. An IRI is a `str`, and an unbound variable None."""

    _variables: tuple[str, ...]

    def __getitem__(self, key: SupportsIndex | slice | str) -> Any:
        return Row.asdict(self)[key.removeprefix("?")] if isinstance(key, str) else super().__getitem__(key)

    def __getattribute__(self, name: str) -> Any:
        """A variable such as ?count or ?index comes before the method of that name."""
        variables = super().__getattribute__("__dict__").get("_variables", ())
        if name in variables and name != "_variables" and not name.startswith("__"):
            return super().__getitem__(variables.index(name))
        return super().__getattribute__(name)

    def asdict(self) -> dict[str, str | None]:
        """Return the values by the names of their variables."""
        return dict(zip(self._variables, self, strict=True))


class Result:
    """The certain answers to a query, sorted unless it orders them itself. Those to CONSTRUCT are triples.

    Every row is right. `complete` says that none is missing; otherwise `reasons` says why some may be.
    """

    def __init__(self, answers: Answers) -> None:
        self._answers = answers
        self.variables, self.reasons, self.explanation = answers.variables, answers.reasons, answers.report

    @property
    def complete(self) -> bool:
        return not self.reasons

    def __len__(self) -> int:
        return len(self._answers)

    def __bool__(self) -> bool:
        """Say whether there is an answer. A Boolean query that is neither proved nor refuted raises UndecidedError."""
        return bool(self._answers)

    def __iter__(self) -> Iterator[Row]:
        variables = self.variables
        for terms in self._answers.terms():
            row = Row([literal_of(term) if term and term[0] == '"' else term for term in terms])
            row._variables = variables
            yield row

    def __repr__(self) -> str:
        return f"<Result {self.variables}: {len(self):,} rows, {'complete' if self.complete else 'maybe incomplete'}>"

    def _repr_html_(self) -> str:
        if self._answers.form == "ASK":
            return f"<b>{'true' if len(self) else 'false' if self.complete else 'not proved'}</b>"
        shown = self._answers.shown(_ROWS_IN_A_NOTEBOOK)
        rows = [[f"<th>{escape(name)}</th>" for name in self.variables]]
        rows += [[f"<td>{escape(cell)}</td>" for cell in row] for row in shown.iter_rows()]
        note = count(len(self), "row")
        if 0 < len(shown) < len(self):
            note += f", the first {len(shown)} shown"
        note += "; complete" if self.complete else "; some may be missing: " + "; ".join(self.reasons)
        return f"<table>{''.join(f'<tr>{str().join(row)}</tr>' for row in rows)}</table><p>{escape(note)}</p>"

    def to_polars(self) -> pl.DataFrame:
        """Return a frame.

        A column of numbers, truth values or dates has that type, if the type has all its values; any other column is
        text.
        """
        from omqa.formats.results import frames

        return frames.to_polars(self._answers.table.frame().drop(ROW))

    def to_pandas(self) -> Any:
        """Return a pandas frame with the same columns as `to_polars` gives."""
        from omqa.formats.results import frames

        return frames.to_pandas(self._answers.table.frame().drop(ROW))

    def to_rdflib(self) -> Any:
        """Return an rdflib Graph for triples, and else an rdflib Result. A bare name becomes a relative IRI."""
        try:
            import rdflib
        except ImportError:
            raise ImportError("to_rdflib needs rdflib; install it with: pip install rdflib") from None

        @cache
        def node(term: str) -> Any:
            if term[0] != '"':
                return rdflib.BNode("b" + term[2:]) if is_blank(term) else rdflib.URIRef(term)
            lexical, datatype, language = literal_parts(term)
            return rdflib.Literal(lexical, language, datatype and rdflib.URIRef(datatype), normalize=False)

        if self._answers.form == "CONSTRUCT":
            graph = rdflib.Graph()
            for name, namespace in self._answers.prefixes.items():
                graph.bind(name, namespace)
            return graph.addN((node(s), node(p), node(o), graph) for s, p, o in self._answers.terms())
        result = rdflib.query.Result(self._answers.form)
        if self._answers.form == "ASK":
            result.askAnswer = bool(self)
        else:
            result.vars = names = list(map(rdflib.Variable, self.variables))
            result.bindings = [
                {n: node(t) for n, t in zip(names, row, strict=True) if t} for row in self._answers.terms()
            ]
        return result

    def serialize(
        self, format: str | None = None, *, exact: bool = False, labels: Mapping[str, str] | None = None
    ) -> str:
        """Write it as `csv`, `tsv`, `json` or `xml`, by name or media type, or as a `table`; triples also as RDF.

        In CSV, a cell that a spreadsheet would run gets a ' in front, unless `exact`.
        A table shows the `labels` in place of names, and the other formats of rows get columns like `x_label`.
        """
        return self._answers.serialize(format, exact, labels)
