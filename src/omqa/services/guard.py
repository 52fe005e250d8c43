"""The ontology guards the data: a change may not take away the last model."""

from omqa.errors import InconsistentError, UndecidedError, warn
from omqa.services.ontology import may_be_consistent
from omqa.services.workspace import Workspace

_REFUSED = "the change is refused, since it would leave no model"


def guard(before: Workspace, after: Workspace) -> None:
    """Raise InconsistentError, with a conflict, if there was a model before the change and there is none after it.

    Without a model before, any change passes, so that one conflict can be mended after another.
    """
    if after.semantics.tolerant or may_be_consistent(after):
        return
    if not may_be_consistent(before):
        warn(["there was no model before this change, and there is still none"])
        return
    from omqa.services.explanations import explanations

    try:
        conflict = explanations(after)[0].explanation
    except UndecidedError as error:
        raise InconsistentError(f"{_REFUSED}; its conflict is not known, since {error}") from None
    raise InconsistentError(f"{_REFUSED}.\n\n{conflict}", conflict=conflict)
