"""The conflicts of a knowledge base, as far as they are found in time."""

from collections.abc import Mapping
from typing import NamedTuple

from omqa.conflicts.listing import Conflicts, grouped, listed
from omqa.conflicts.search import ConflictSearch
from omqa.errors import OutOfTimeError
from omqa.logic.terms import showing
from omqa.semantics import Interpreted, interpreted, search_for_conflicts
from omqa.services.workspace import Workspace


class Found(NamedTuple):
    searches: list[ConflictSearch]
    reasons: tuple[str, ...]  # why there may be more conflicts

    def described(self, labels: Mapping[str, str] | None = None) -> Conflicts:
        """Put the conflicts in words, with the labels in place of names. No time limit applies to that."""
        with showing(labels or {}):
            conflicts = [conflict for search in self.searches for conflict in listed(search)]
        return Conflicts(grouped(conflicts), self.reasons)


def find(workspace: Workspace) -> Found:
    """Search for all conflicts, until the time is up.

    Raises InconsistentError if the axioms and the trusted facts have no model by themselves.
    """
    workspace.require_one_machine("seeking conflicts")
    with workspace.reasoning(with_remedy=False) as notes:
        searches, semantics, stated = list(workspace.searches), workspace.semantics, workspace.stated
        reasons = list[str]()
        try:
            if semantics.closed and not semantics.tolerant:
                reasoner = interpreted(stated, semantics._replace(tolerant=True), stated.database, searches).reasoner
            else:
                reasoner = workspace.reasoner
                if not semantics.tolerant:
                    search_for_conflicts(Interpreted(workspace.assembled, reasoner), semantics, searches)
            if semantics.tolerant or semantics.closed or not searches:
                reasoner.require_model(notes)
        except OutOfTimeError as error:
            reasons.append(str(error))
        reasons += (*workspace.reasons, *notes.reasons)
        reasons += (reason for search in searches for reason in (*search.obstacles, *search.trials.reasons))
        notes.reasons.clear()
    return Found(searches, tuple(dict.fromkeys(reasons)))
