"""SPARQL 1.1 Update, and reading and writing one graph as the Graph Store Protocol does.

Invariant: a request is one transaction, and each of its operations sees what those before it have left. A pattern
whose solutions may be incomplete changes nothing.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace as replaced
from pathlib import Path

import numpy as np
import polars as pl

from omqa import remedies
from omqa.answers import Answers
from omqa.data.coded import Coded
from omqa.deadline import check_time
from omqa.edits import NEW, QUAD, Counts, Edit, edited, no_quads
from omqa.errors import InputError, Place, UndecidedError, warn
from omqa.formats import reading
from omqa.formats.document import Document
from omqa.formats.queries import sparql, sparql_update
from omqa.formats.queries.sparql_update import Using, require_iri
from omqa.formats.source import Source
from omqa.formats.written import UNSTATED
from omqa.logic.graph_patterns import Sparql
from omqa.logic.queries import Term, Variable, is_existential
from omqa.logic.terms import DEFAULT_GRAPH, internal
from omqa.logic.updates import Clear, Create, Load, Modify, Operation, Quad, Transfer
from omqa.services.guard import guard
from omqa.services.queries import answer
from omqa.services.questions import warn_of_unknown_names
from omqa.services.workspace import Workspace, chosen
from omqa.store.batch import COLUMNS

__all__ = ["Counts", "drop_graph", "has_graph", "read_graph", "update", "write_files", "write_graph"]

_SYNTAXES = "ttl", "nt", "rdf", "jsonld"
_REQUEST = Place("request")
_NOT_ALLOWED = {  # how the terms open that cannot stand in each place of a quad
    "subject": ('"', internal("")),
    "predicate": ('"', "_:", internal("")),
    "object": (internal(""),),
    "graph": ('"',),
}


def update(
    workspace: Workspace,
    text: str,
    *,
    stated: bool = False,
    w3c: bool = False,
    prefixes: Mapping[str, str] | None = None,
    name: str = "update",
    using: Using | None = None,
) -> Counts:
    """Carry out a request. Errors give `name` as their place, and `using` has the graphs that the protocol names."""
    if re.search("[\ud800-\udfff]", text):
        raise InputError(Place(name), "the update is not Unicode", "Take the lone surrogates out of it")
    workspace.require_one_machine("an update")
    for iri in (*using[0], *using[1]) if using else ():
        require_iri(iri, _REQUEST)
    known = {**workspace.stated.lexicon.prefixes, **(prefixes or {})}
    using = using if using and any(using) else None
    operations = sparql_update.read(text.removeprefix("\ufeff"), name, known, w3c, stated, using)
    counts = [Counts()]
    with workspace.transaction(guard) as scratch:
        for operation in _batched(operations):
            check_time()
            counts.append(_apply(scratch, _edit_of(scratch, operation, stated, w3c)))
    return Counts(*map(sum, zip(*counts, strict=True)))


def has_graph(workspace: Workspace, graph: str | None) -> bool:
    """Tell whether there is such a graph. None is the default graph, here and below."""
    return graph is None or graph in workspace.stated.store.graph_names


def read_graph(workspace: Workspace, graph: str | None) -> Answers | None:
    """Return the stated triples of the graph, or None if there is no such graph."""
    if not has_graph(workspace, graph):
        return None
    query = sparql.read("CONSTRUCT WHERE { ?s ?p ?o }", "request", {}, w3c=True, stated=True)
    query.sources = None if graph is None else ([graph], [])
    return answer(workspace, query, stated=True)


def write_graph(
    workspace: Workspace, graph: str | None, content: bytes, syntax: str, *, replace: bool, base: str | None = None
) -> bool:
    """Add the triples of an RDF document to the graph, or let them `replace` its own. Tell whether it is new."""
    source = Source(Path(f"request.{syntax}"), base or graph, content, _REQUEST.file)
    return write_files(workspace, graph, [(source, syntax)], replace=replace)


def write_files(workspace: Workspace, graph: str | None, files: Sequence[tuple[Source, str]], *, replace: bool) -> bool:
    """Do as `write_graph` with the RDF merge of several documents, each of which comes with its syntax."""
    workspace.require_one_machine("an update")
    name = DEFAULT_GRAPH if graph is None else require_iri(graph, _REQUEST)
    triples = (_triples_in(source, syntax, number) for number, (source, syntax) in enumerate(files))
    quads = pl.concat(frame.select(*COLUMNS, graph=pl.lit(name), line="line") for frame in triples)
    with workspace.transaction(guard) as scratch:
        is_new = not has_graph(scratch, graph)
        _apply(scratch, Edit(cleared=[name] if replace else [], created=[name], inserted=quads))
    return is_new


def drop_graph(workspace: Workspace, graph: str | None) -> bool:
    """Drop the graph, or empty the default graph. Tell whether there was one."""
    workspace.require_one_machine("an update")
    with workspace.transaction(guard) as scratch:
        if existed := has_graph(scratch, graph):
            _apply(scratch, Edit(cleared=[DEFAULT_GRAPH]) if graph is None else Edit(cleared=[graph], dropped=[graph]))
    return existed


def _triples_in(source: Source, syntax: str, number: int) -> pl.DataFrame:
    """Read one graph. The number keeps its blank nodes apart from those of the other documents of the request."""
    chosen("syntax", [syntax], _SYNTAXES)
    reading.read(source, document := Document(source.name, f"{NEW.removeprefix('_:')}.{number}"), syntax)
    if document.triples.graphs is not None:
        raise InputError(source.place(), "the content has named graphs", "Send the triples of one graph")
    for statement in document.statements:
        raise InputError(statement.place, "a triple term cannot be stored", "Reify the triple with rdf:Statement")
    warn(document.warnings if source.head().strip() else ())
    return document.triples.frame()


def _apply(workspace: Workspace, edit: Edit) -> Counts:
    changed, counts = edited(workspace.inputs, workspace.stated, edit)
    warn(changed.warnings)
    if changed.inputs is not workspace.inputs:
        workspace.apply(changed)
    return counts


def _batched(operations: Iterable[Operation]) -> Iterator[Operation]:
    """Make one of each run of INSERT DATA and DELETE DATA in which nothing is deleted that may have been inserted."""
    deleted, inserted, keys = list[Quad](), list[Quad](), set[tuple[Term, Term]]()
    for operation in operations:
        data = operation if isinstance(operation, Modify) and operation.where is None else None
        if (deleted or inserted) and (data is None or not keys.isdisjoint(quad[:2] for quad in data.deleted)):
            yield Modify(_REQUEST, deleted, inserted)
            deleted, inserted, keys = [], [], set()
        if data is None:
            yield operation
        else:
            deleted += data.deleted
            inserted += data.inserted
            keys.update(quad[:2] for quad in data.inserted)
    if deleted or inserted:
        yield Modify(_REQUEST, deleted, inserted)


def _edit_of(workspace: Workspace, operation: Operation, stated: bool, w3c: bool) -> Edit:
    if isinstance(operation, Modify):
        rows = Coded(1, {}) if operation.where is None else _solutions(workspace, operation, operation.where, stated)
        exact = w3c and (stated or operation.where is None)  # with reasoning, a pattern matches by value
        return Edit(deleted=_filled(operation.deleted, rows), inserted=_filled(operation.inserted, rows), exact=exact)
    names = workspace.stated.store.graph_names
    if (fault := _fault(operation, names)) is not None:
        if not operation.silent:
            raise InputError(operation.place, *fault)
        warn([f"{operation.place}: {fault[0]}"] if isinstance(operation, Load) else ())
        return Edit()
    match operation:
        case Create():
            return Edit(created=[operation.graph])
        case Clear():
            graphs = {*names} if operation.graph is None else {operation.graph}
            cleared = graphs | {DEFAULT_GRAPH} if operation.with_default else graphs
            return Edit(cleared=cleared, dropped=graphs - {DEFAULT_GRAPH} if operation.drops else ())
        case Transfer(place, _, verb, source, target) if source != target:
            triples = read_graph(workspace, None if source == DEFAULT_GRAPH else source)
            assert triples is not None
            rows = _complete(triples, place)
            columns = zip(COLUMNS, rows.columns.values(), strict=True)
            quads = pl.DataFrame({name: column.series() for name, column in columns})
            quads = quads.with_columns(graph=pl.lit(source), line=pl.lit(place.line, pl.UInt32))
            edit = Edit(cleared=[target] if verb != "ADD" else [], created=[target])
            edit = replaced(edit, inserted=quads.with_columns(graph=pl.lit(target)))
            return replaced(edit, deleted=quads, dropped={source} - {DEFAULT_GRAPH}) if verb == "MOVE" else edit
    return Edit()


def _fault(operation: Clear | Create | Transfer | Load, names: Sequence[str]) -> tuple[str, str] | None:
    """Return the cause and the remedy, if the operation fails."""
    if isinstance(operation, Load):
        remedy = "Send its triples with INSERT DATA or to /store, or load it as a file"
        return f"<{operation.iri}> is not loaded, since an update fetches nothing and reads no file", remedy
    if isinstance(operation, Create):
        fault = f"there is a graph <{operation.graph}> already", "Write CREATE SILENT to accept that"
        return fault if operation.graph in names else None
    graph = operation.source if isinstance(operation, Transfer) else operation.graph
    if graph in (None, DEFAULT_GRAPH) or graph in names:
        return None
    return f"there is no graph <{graph}>", "Check its name, or add SILENT to accept that"


def _solutions(workspace: Workspace, operation: Modify, query: Sparql, stated: bool) -> Coded:
    if operation.within is not None:
        query.sources = [operation.within], list(workspace.stated.store.graph_names)
    warn_of_unknown_names(workspace, query, stated)
    rows = _complete(answer(workspace, query, stated=stated), operation.place, stated)
    for name, column in rows.trimmed().columns.items() if not stated else ():
        if column.strings.str.contains(rf"^_:[^.]*\.{re.escape(UNSTATED)}").any():
            cause = f"?{name} matches a blank node of an axiom that was not read from RDF"
            raise InputError(operation.place, cause, f"To change such an axiom, {remedies.UPDATE_STATED}")
    return rows


def _complete(answers: Answers, place: Place, stated: bool = True) -> Coded:
    if answers.reasons:
        remedy = "" if stated else f". To match the stated triples instead, {remedies.UPDATE_STATED}"
        why = "; ".join(answers.reasons)
        raise UndecidedError(f"{place}: nothing is changed, since some matches may be missing: {why}{remedy}")
    return answers.table


def _filled(template: Sequence[Quad], rows: Coded) -> pl.DataFrame:
    """Fill the template with each row, and return the quads that RDF allows. Each row has new blank nodes."""
    size, terms = len(rows), dict.fromkeys(term for quad in template for term in quad[:4])
    if not (template and size):
        return no_quads()
    constants = [term for term in terms if isinstance(term, str)]
    variables = [term for term in terms if isinstance(term, Variable) and not term.existential]
    blanks = [term for term in terms if is_existential(term)]
    # One series has each constant, and then a stretch for each variable, with its term in each row.
    columns = rows.select([variable.name for variable in variables]).columns.values()
    labels = f"{NEW}." + pl.int_range(size * len(blanks), eager=True).cast(pl.String)
    cells = pl.concat([pl.Series(constants, dtype=pl.String), *(column.series() for column in columns), labels])
    starts: dict[object, int] = {term: start for start, term in enumerate(constants)}
    starts |= {term: len(constants) + size * i for i, term in enumerate([*variables, *blanks])}
    quads = {}
    for at, name in enumerate(QUAD):
        first = np.array([starts[quad[at]] for quad in template])[:, None]
        quads[name] = cells.gather((first + (first >= len(constants)) * np.arange(size)).ravel())
    lines = pl.Series([quad.line for quad in template], dtype=pl.UInt32).gather(np.arange(len(template)).repeat(size))
    is_allowed = np.ones(len(lines), bool)
    for name, openings in _NOT_ALLOWED.items():
        for opening in openings:
            is_allowed &= ~quads[name].str.starts_with(opening).fill_null(True).to_numpy()
    filled = pl.DataFrame({**quads, "line": lines})
    return filled if is_allowed.all() else filled.filter(is_allowed)
