"""Explanations of an answer, of an entailed axiom, or of an inconsistency."""

from collections.abc import Mapping
from itertools import islice
from typing import TYPE_CHECKING

from omqa.errors import InconsistentError
from omqa.explain.explanation import Explained, drawn
from omqa.explain.facts import Facts
from omqa.explain.why import explain, explain_axioms
from omqa.explain.wording import of_axiom
from omqa.logic.graph_patterns import Sparql
from omqa.logic.queries import Query
from omqa.logic.terms import short, showing
from omqa.services.ontology import may_be_consistent
from omqa.services.questions import claim_of, manchester
from omqa.services.workspace import Workspace

if TYPE_CHECKING:
    from omqa.ontologist.coherence import Unsatisfiable


def explanations(
    workspace: Workspace,
    query: Query | Sparql | None = None,
    answer: object = (),
    *,
    axiom: "str | Unsatisfiable | None" = None,
    limit: int = 1,
    prefixes: Mapping[str, str] | None = None,
    labels: Mapping[str, str] | None = None,
) -> list[Explained]:
    """Return up to `limit` explanations of why the tuple answers the query, or the axiom is entailed, or why not.

    If there is no model, they explain that, whatever was asked. Their texts have the `labels` in place of names.
    """
    workspace.require_one_machine("explaining")
    with workspace.reasoning() as notes, showing(labels or {}):
        reasoner, database, store = workspace.reasoner, workspace.assembled.database, workspace.assembled.store
        if limit > 1 and not may_be_consistent(workspace) and len(several := _conflicts(workspace, labels)) > 1:
            return several[:limit]
        if axiom is None or not may_be_consistent(workspace):
            claim = None if query is None else claim_of(workspace, query, answer, prefixes)
            return list(islice(explain(claim, workspace.dataset, database, store, notes), limit))
        if isinstance(axiom, str):
            axioms = manchester(workspace, prefixes).axioms(axiom)
            wording = ", and ".join(map(of_axiom, axioms))
        else:
            axioms, wording = [axiom.axiom], f"the {axiom.kind} {short(axiom.name)} is unsatisfiable"
        return list(islice(explain_axioms(axioms, wording, reasoner, Facts(database, store), notes), limit))


def _conflicts(workspace: Workspace, labels: Mapping[str, str] | None) -> list[Explained]:
    """Return one justification for each conflict. A hitting set tree would try every way to mend them all."""
    from omqa.services.conflicts import find

    try:
        conflicts = find(workspace).described(labels).explanations()
    except InconsistentError:
        return []
    return [Explained(one, tuple(map(drawn, one.statements))) for one in conflicts]
