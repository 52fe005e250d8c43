"""Query answering: the certain answers to SPARQL, to rules and to class expressions."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, get_args
from weakref import WeakKeyDictionary

from omqa import remedies
from omqa.answers import Answers
from omqa.data.coded import Coded
from omqa.data.listed import Listed
from omqa.engine_names import Engine
from omqa.evaluate.joining import no_blanks
from omqa.inputs import Assembled
from omqa.logic.graph_patterns import Sparql
from omqa.logic.queries import Query
from omqa.reasoner.reasoner import Notes
from omqa.services.questions import claim_of, manchester, parse_query
from omqa.services.workspace import Workspace, chosen
from omqa.sparql.algebra import indexed_solutions, solutions

if TYPE_CHECKING:
    from omqa.ontologist.dl_queries import Show
    from omqa.sparql.triple_store import TripleStore

_EVERYTHING = "SELECT ?subject ?predicate ?object { ?subject ?predicate ?object }"
_TRIPLE_STORES: "WeakKeyDictionary[Workspace, tuple[Assembled, TripleStore]]" = WeakKeyDictionary()


def answer(
    workspace: Workspace,
    query: Query | Sparql,
    engine: Engine = "auto",
    *,
    explain: bool = False,
    allow_incomplete: bool = False,
    stated: bool = False,
) -> Answers:
    """Return the certain answers to a parsed query, or its matches in the `stated` triples."""
    with workspace.reasoning(engine, explain) as notes:
        form = query.form if isinstance(query, Sparql) else "ASK" if query.boolean else "SELECT"
        rows: Coded | Listed
        if stated:
            from omqa.sparql.triple_store import stated_solutions

            rows = stated_solutions(query, _triple_store(workspace), notes, allow_incomplete)
        else:
            solve = solutions if workspace.on_cluster else indexed_solutions
            rows = solve(query, workspace.dataset, notes, allow_incomplete)
        return _answers(workspace, rows, form.replace("DESCRIBE", "CONSTRUCT"), notes)


def _triple_store(workspace: Workspace) -> "TripleStore":
    """Return the stated triples, which are kept until the knowledge base changes."""
    from omqa.stated_triples import triple_store

    workspace.require_one_machine("a query without reasoning")
    known = _TRIPLE_STORES.get(workspace)
    if known is None or known[0] is not workspace.stated:
        known = _TRIPLE_STORES[workspace] = workspace.stated, triple_store(workspace.stated)
    return known[1]


def entails(
    workspace: Workspace, text: str, values: object, engine: Engine, prefixes: Mapping[str, str] | None
) -> bool:
    """Decide whether the tuple of values is a certain answer to the query."""
    with workspace.reasoning(engine) as notes:
        claim = claim_of(workspace, parse_query(workspace, text, prefixes), values, prefixes)
        return claim.decide(workspace.dataset, notes)


def answer_dl(
    workspace: Workspace,
    expression: str,
    show: "Show",
    direct: bool,
    engine: Engine = "auto",
    *,
    prefixes: Mapping[str, str] | None = None,
    explain: bool = False,
) -> Answers:
    """Return the instances, subclasses, superclasses or equivalents of a class expression in Manchester syntax."""
    from omqa.ontologist import dl_queries

    chosen("show", [show], get_args(dl_queries.Show))
    with workspace.reasoning(engine, explain) as notes:
        concept = manchester(workspace, prefixes).expression(expression)
        rows = dl_queries.answers(concept, show, direct, workspace.reasoner, notes)
        return _answers(workspace, rows, "SELECT", notes)


def materialize(workspace: Workspace, engine: Engine, w3c: bool) -> Answers:
    """Return all certain class and property assertions as triples, but for those of owl:Thing."""
    from omqa.sparql.describing import without_things

    with workspace.reasoning(engine) as notes:
        everything = parse_query(workspace, _EVERYTHING)
        assert isinstance(everything, Sparql)
        everything.blocks[0].blanks = frozenset(everything.select.variables if w3c else ())
        rows = solutions(everything, workspace.dataset, notes)
        left_out = f"what holds of blank nodes is left out; {remedies.W3C} to have it"
        about_blanks = set(map(no_blanks, everything.select.variables))
        notes.warnings[:] = [left_out if warning in about_blanks else warning for warning in notes.warnings]
        return _answers(workspace, without_things(rows), "CONSTRUCT", notes)


def _answers(workspace: Workspace, rows: Coded | Listed, form: str, notes: Notes) -> Answers:
    report = f"{workspace.loading_report}\n{notes.report}" if notes.report.enabled else None
    return Answers(rows, form, tuple(dict.fromkeys(notes.reasons)), workspace.assembled.lexicon.prefixes, report)
