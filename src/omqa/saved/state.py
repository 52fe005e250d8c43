"""What is stated, as records: a whole state, or the difference between two.

A whole state has the segments, and a change has the deltas that were applied to them. For all the rest, a whole state
is the difference from nothing. Differences are found by identity, so that they take no pass over what has not changed.
"""

from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from functools import cached_property, partial, reduce
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from omqa.data.arrays import Interner, mask_of
from omqa.data.coded import Codes
from omqa.data.expression import Expression
from omqa.errors import Place
from omqa.formats.annotated import Annotated, Form
from omqa.formats.document import Document
from omqa.formats.source import Source
from omqa.formats.tables.bad_rows import BadRow
from omqa.formats.tables.cells import LINE, Cells, datatypes_of
from omqa.formats.tables.reading import Fact, Sheet
from omqa.formats.tables.typed_cells import DATATYPES
from omqa.inputs import Assembled, Inputs
from omqa.logic.terms import DEFAULT_GRAPH, internal, is_internal
from omqa.saved import trees
from omqa.saved.records import Json, Reader, Writer
from omqa.store.batch import Batch
from omqa.store.delta import Delta, NewInput
from omqa.store.facts import Store
from omqa.store.links import NamedExpression
from omqa.store.origin import Origin, Rows
from omqa.store.runs import Runs
from omqa.store.segment import Segment


class State(NamedTuple):
    """The inputs, with the facts that their sheets gave, which are in the same store."""

    inputs: Inputs
    of_sheets: Sequence[Document] = ()

    @staticmethod
    def of(inputs: Inputs, assembled: Assembled) -> "State":
        of_sheets = assembled.documents[len(inputs.documents) :]
        positions = [document.position for document in of_sheets]
        return State(replace(inputs, store=assembled.store, sheet_segments=positions), of_sheets)

    @property
    def documents(self) -> list[Document]:
        return [*(document for document, _ in self.inputs.documents), *self.of_sheets]


def write_whole(writer: Writer, state: State) -> Json:
    store = state.inputs.store
    segments = [_write_segment(writer, segment) for segment in store.segments]
    return {"segments": segments, "numbering": store.numbering, **_write_rest(writer, State(Inputs()), state)}


def read_whole(reader: Reader) -> State:
    segments = (_read_segment(reader, *each) for each in enumerate(reader.content["segments"]))
    store = Store(tuple(segments), *map(tuple, reader.content["numbering"]))
    return _read_rest(reader, State(Inputs()), store)


def write_change(writer: Writer, before: State, after: State, deltas: Sequence[Delta]) -> Json:
    return {"deltas": [_write_delta(writer, delta) for delta in deltas], **_write_rest(writer, before, after)}


def read_change(reader: Reader, before: State) -> tuple[State, list[Delta]]:
    deltas = [_read_delta(reader, delta) for delta in reader.content["deltas"]]
    return _read_rest(reader, before, reduce(Store.apply, deltas, before.inputs.store)), deltas


def _write_rest(writer: Writer, before: State, after: State) -> Json:
    earlier = {document.position: document for document in before.documents}
    old, new = before.inputs, after.inputs
    return {
        "documents": _write_list(
            before.documents, after.documents, lambda new: [_write_document(writer, one, earlier) for one in new]
        ),
        "tables": len(after.of_sheets),
        "sheets": _write_list(old.sheets, new.sheets, lambda new: [_write_sheet(writer, one) for one in new]),
        "defaults": _write_list(old.defaults, new.defaults, list),
        "warnings": _write_list(old.warnings, new.warnings, list),
        "decompositions": [[source.name, syntax, writer.json(source.text())] for source, syntax in new.saved],
    }


def _read_rest(reader: Reader, before: State, store: Store) -> State:
    content, old = reader.content, before.inputs
    earlier = {document.position: document for document in before.documents}
    documents = _read_list(
        before.documents, content["documents"], lambda new: [_read_document(reader, one, store, earlier) for one in new]
    )
    others = len(documents) - content["tables"]
    inputs = Inputs(
        documents=[(document, None) for document in documents[:others]],
        sheets=_read_list(old.sheets, content["sheets"], lambda new: [_read_sheet(reader, one) for one in new]),
        saved=[
            (Source(Path(f"saved.{syntax}"), content=reader.json(text).encode(), name=name), syntax)
            for name, syntax, text in content["decompositions"]
        ],
        defaults=_read_list(old.defaults, content["defaults"], list),
        warnings=_read_list(old.warnings, content["warnings"], list),
        store=store,
        sheet_segments=[document.position for document in documents[others:]],
    )
    return State(inputs, documents[others:])


def _write_list(before: Sequence[Any], after: Sequence[Any], write: Callable[[list[Any]], Json]) -> Json:
    """Write the members that are new. The list is then runs of positions in `before` followed by those."""
    positions = {id(member): position for position, member in enumerate(before)}
    new, runs = list[Any](), list[list[int]]()
    for member in after:
        if (position := positions.get(id(member))) is None:
            position = len(before) + len(new)
            new.append(member)
        if runs and runs[-1][1] == position:
            runs[-1][1] += 1
        else:
            runs.append([position, position + 1])
    return {"runs": runs, "new": write(new) if new else None}


def _read_list(before: Sequence[Any], where: Json, read: Callable[[Json], list[Any]]) -> list[Any]:
    members = [*before, *(read(where["new"]) if where["new"] else ())]
    return [member for start, stop in where["runs"] for member in members[start:stop]]


class _Restored(Document):
    """Its axioms are read when they are first needed, which is never if the cache has the ontology."""

    pending: dict[str, Callable[[], Any]]

    @cached_property
    def statements(self) -> Any:  # type: ignore[override]
        return self.pending["statements"]()

    @cached_property
    def form(self) -> Any:  # type: ignore[override]
        return self.pending["form"]()

    def __reduce__(self) -> tuple[Any, ...]:
        return Document, tuple(getattr(self, field.name) for field in fields(Document))


def _write_document(writer: Writer, document: Document, earlier: dict[int, Document]) -> Json:
    """The large parts are left out where the earlier document of the same segment has them."""
    old = earlier.get(document.position) or Document("", "")
    content = {
        "segment": document.position,
        "scope": document.scope,
        "prefixes": document.prefixes,
        "warnings": document.warnings,
        "stands for": sorted(document.stands_for),
        "is table": document.is_table,
    }
    if document.statements is not old.statements and (document.statements or old.statements):
        content["statements"] = _write_list(old.statements, document.statements, partial(trees.write, writer))
    if document.form is not old.form:
        content["form"] = document.form and _write_form(writer, document.form)
    if document.annotated is not old.annotated and (document.annotated.frames or old.annotated.frames):
        content["annotated"] = writer.frame(document.annotated.triples)
    return content


def _read_document(reader: Reader, where: Json, store: Store, earlier: dict[int, Document]) -> Document:
    segment = store.segments[where["segment"]]
    old = earlier.get(segment.position) or Document("", "")
    document = _Restored(
        segment.origin.name,
        where["scope"],
        prefixes=where["prefixes"],
        warnings=where["warnings"],
        expression=segment.expression,
        stands_for=set(where["stands for"]),
        rows=segment.origin.rows,
        graphs=Interner(segment.graphs),
        segment=segment,
        is_table=where["is table"],
        annotated=Annotated([reader.frame(where["annotated"])]) if "annotated" in where else old.annotated,
    )
    document.statements, document.form, document.pending = old.statements, old.form, {}
    if "statements" in where:
        read = partial(_read_list, old.statements, where["statements"], partial(trees.read, reader))
        document.pending["statements"] = read
    if "form" in where:
        document.pending["form"] = lambda: where["form"] and _read_form(reader, where["form"])
    for name in document.pending:
        delattr(document, name)
    return document


def _write_form(writer: Writer, form: Form) -> Json:
    return {
        "syntax": form.syntax,
        "ontology": form.ontology,
        "assertions": form.assertions,
        "implied": writer.json(sorted(form.implied)),
        "exceptions": trees.write(writer, [(triple, tuple(said)) for triple, said in form.exceptions.items()]),
        "data properties": sorted(form.data_properties),
    }


def _read_form(reader: Reader, where: Json) -> Form:
    return Form(
        where["syntax"],
        where["ontology"],
        where["assertions"],
        set(map(tuple, reader.json(where["implied"]))),
        {triple: list(said) for triple, said in trees.read(reader, where["exceptions"])},
        set(where["data properties"]),
    )


def _names_of_cells(header: Sequence[str]) -> dict[str, str]:
    """Return the name in the format of each column of a sheet that omqa has made up a name for."""
    return {LINE: "line", **{datatypes_of(str(n)): f"datatypes {n}" for n in range(1, len(header) + 1)}}


def _write_sheet(writer: Writer, sheet: Sheet) -> Json:
    cells, names = sheet.cells, _names_of_cells(sheet.cells.header)
    rows, header_row = (
        None if frame is None else writer.frame(frame.rename(names, strict=False))
        for frame in (cells.rows, cells.header_row)
    )
    return {
        "name": sheet.name,
        "stem": sheet.stem,
        "facts": [[fact.name, fact.columns, fact.chosen] for fact in sheet.facts],
        "tolerant": sheet.tolerant,
        "rows": rows,
        "header": cells.header,
        "header row": header_row,
        "decimal comma": cells.decimal_comma,
        "titles": cells.skipped,
        "warnings": cells.warnings,
        "bad rows": [[row.place.file, row.place.line, row.cause, row.remedy] for row in cells.bad_rows],
    }


def _read_sheet(reader: Reader, where: Json) -> Sheet:
    names = {kept: name for name, kept in _names_of_cells(where["header"]).items()}

    def frame(columns: Json) -> pl.DataFrame:
        return reader.frame(columns).with_columns(pl.col("^datatypes .*$").cast(DATATYPES)).rename(names, strict=False)

    cells = Cells(
        frame(where["rows"]),
        where["header"],
        None if where["header row"] is None else frame(where["header row"]),
        where["decimal comma"],
        tuple(where["titles"]),
        warnings=tuple(where["warnings"]),
        bad_rows=tuple(BadRow(Place(file, line), cause, remedy) for file, line, cause, remedy in where["bad rows"]),
    )
    facts = [Fact(name, tuple(columns), chosen) for name, columns, chosen in where["facts"]]
    return Sheet(where["name"], where["stem"], cells, facts, where["tolerant"])


def _write_delta(writer: Writer, delta: Delta) -> Json:
    return {
        "deleted": writer.array(delta.deleted),
        "appended": [[int(position), _write_triples(writer, triples)] for position, triples in delta.appended.items()],
        "inputs": [_write_input(writer, new) for new in delta.inputs],
        "graphs": [[int(position), _write_graphs(names)] for position, names in delta.graphs.items()],
    }


def _read_delta(reader: Reader, where: Json) -> Delta:
    return Delta(
        reader.array(where["deleted"]),
        {position: _read_triples(reader, triples) for position, triples in where["appended"]},
        [_read_input(reader, new) for new in where["inputs"]],
        {position: _read_graphs(names) for position, names in where["graphs"]},
    )


def _write_graphs(names: Sequence[str]) -> Json:
    """The default graph, which is the first, and those that were dropped have no name."""
    return [None if is_internal(name) else name for name in names]


def _read_graphs(names: Json) -> list[str]:
    named = (internal(f"dropped {number}") if name is None else name for number, name in enumerate(names[1:], 1))
    return [DEFAULT_GRAPH, *named]


def _write_segment(writer: Writer, segment: Segment) -> Json:
    content = _write_input(writer, NewInput(segment.origin, segment.triples, segment.graphs, segment.expression))
    return content | {"numbers": [writer.array(segment.numbers.firsts), writer.array(segment.numbers.lengths)]}


def _read_segment(reader: Reader, position: int, where: Json) -> Segment:
    return Segment.restored(_read_input(reader, where), position, Runs(*map(reader.array, where["numbers"])))


def _write_input(writer: Writer, new: NewInput) -> Json:
    rows = new.origin.rows
    keys = rows and {name: [writer.column(key.strings), writer.array(key.numbers)] for name, key in rows.keys.items()}
    return {
        "name": new.origin.name,
        "keys": keys,
        "graphs": _write_graphs(new.graphs),
        "triples": _write_triples(writer, new.triples),
        "expression": new.expression and _write_expression(writer, new.expression),
    }


def _read_input(reader: Reader, where: Json) -> NewInput:
    rows = None
    if (keys := where["keys"]) is not None:
        rows = Rows({name: Codes(reader.column(texts), reader.array(codes)) for name, (texts, codes) in keys.items()})
    expression = where["expression"] and _read_expression(reader, where["expression"])
    triples, graphs = _read_triples(reader, where["triples"]), _read_graphs(where["graphs"])
    return NewInput(Origin(where["name"], rows), triples, graphs, expression)


def _write_triples(writer: Writer, triples: Batch) -> Json:
    """A term that only deleted facts had is not written."""
    if not triples.distinct:
        triples = Batch.united([triples])
    terms, codes = triples.terms, triples.codes
    if not (used := mask_of(len(terms), codes.ravel())).all():
        terms, codes = terms.filter(used), (np.cumsum(used, dtype=np.int32) - np.int32(1))[codes]
    return {
        "terms": writer.column(terms),
        "codes": writer.array(codes),
        "lines": writer.column(triples.lines),
        "graphs": None if triples.graphs is None else writer.array(triples.graphs),
    }


def _read_triples(reader: Reader, where: Json) -> Batch:
    graphs = None if where["graphs"] is None else reader.array(where["graphs"])
    return Batch(
        reader.column(where["terms"]), reader.array(where["codes"]), reader.column(where["lines"]), True, graphs
    )


def write_operations(writer: Writer, expression: Expression) -> Json:
    return [writer.array(column) for column in (expression.kind, expression.first, expression.second, expression.value)]


def _write_expression(writer: Writer, named: NamedExpression) -> Json:
    return {
        "operations": write_operations(writer, named.expression),
        "constants": writer.column(named.constants),
        "properties": named.properties,
        "numbers": None if named.numbers is None else [named.numbers.start, named.numbers.stop],
    }


def _read_expression(reader: Reader, where: Json) -> NamedExpression:
    expression = Expression(*map(reader.array, where["operations"]))
    numbers = None if where["numbers"] is None else range(*where["numbers"])
    return NamedExpression(expression, reader.column(where["constants"]), where["properties"], numbers)
