"""Adding and removing what some inputs state."""

from collections.abc import Sequence

from omqa.changes import Changed, adding, removing
from omqa.errors import warn
from omqa.inputs import Input
from omqa.services.guard import guard
from omqa.services.workspace import Workspace


def add(workspace: Workspace, inputs: Sequence[Input], text: str | bytes | None, format: str | None) -> None:
    """Add the facts and axioms that the inputs state."""
    with workspace.changing(guard) as it:
        it.apply(adding(it.inputs, it.stated, inputs, text, it.options._replace(format=format)))


def remove(workspace: Workspace, inputs: Sequence[Input], text: str | bytes | None, format: str | None) -> None:
    """Remove the facts and axioms that the inputs state, and warn of any that is not there."""
    workspace.require_one_machine("removing")
    with workspace.changing(guard) as it:
        changed = removing(it.inputs, it.stated, inputs, text, it.options._replace(format=format))
        warn(changed.warnings if isinstance(changed, Changed) else changed)
        if isinstance(changed, Changed):
            it.apply(changed)
