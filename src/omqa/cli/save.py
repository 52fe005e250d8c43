"""`omqa save`."""

from pathlib import Path

import click

from omqa.cli.options import OUTPUT_PATH, Common, with_common
from omqa.cli.session import running


@click.command()
@click.option("--results-file", "-r", "path", type=OUTPUT_PATH, required=True, metavar="STORE", help="A folder.")
@with_common
def save(common: Common, path: Path) -> None:
    """Save the inputs and their options as a store, which every command takes in their place."""
    from omqa.saved.folder import Folder

    with running(common.timeout, common.memory):
        Folder(path).require_room()
        common.load().save(path)
