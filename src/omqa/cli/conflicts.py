"""`omqa check --conflicts`."""

from pathlib import Path

import click

from omqa.cli.options import Common, labels_of
from omqa.cli.output import printable
from omqa.cli.session import Exit, explaining, running, tell, write

FORMATS = "text", "csv", "json"


def list_conflicts(common: Common, format: str | None, path: Path | None, language: str | None) -> None:
    """Write the conflicts, in the format of the file's extension unless one is given."""
    from omqa.services.conflicts import find

    extension = path.suffix.lower()[1:] if path else ""
    format = format or (extension if extension in FORMATS else "text")
    with running(common.timeout, common.memory):
        workspace = explaining(common.load())
        labels = labels_of(workspace, language)
        found = find(workspace)
    with running(None, common.memory):  # what was found is written also when the time is up
        conflicts = found.described(labels)
        text = conflicts.serialize(format)
        write(printable(text) if format == "text" else text, path)
    for reason in conflicts.reasons:
        if reason not in workspace.reasons:  # loading has told those
            tell("warning", f"there may be more conflicts: {reason}")
    if conflicts.groups or conflicts.reasons:
        raise click.exceptions.Exit(Exit.INCONSISTENT if conflicts.groups else Exit.UNDECIDED)
