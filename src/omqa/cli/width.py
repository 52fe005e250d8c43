"""`omqa width`."""

import json
from collections.abc import Sequence
from pathlib import Path

import click

from omqa.cli.options import (
    OUTPUT_PATH,
    Common,
    one_query,
    prefix_option,
    prefixes_of,
    query_file_option,
    query_text,
    with_common,
)
from omqa.cli.session import running, tell, write
from omqa.errors import InputError, Place
from omqa.report import count


@click.command()
@query_text
@query_file_option
@click.option("--tree", is_flag=True, help="Treewidth, and not cliquewidth.")
@click.option("--write", "save", type=OUTPUT_PATH, metavar="OUT.kx|OUT.td", help="Save the decomposition.")
@click.option("--draw", type=OUTPUT_PATH, metavar="OUT.svg", help="Save a picture of it.")
@click.option("--format", type=click.Choice(["text", "json"], case_sensitive=False), default="text")
@prefix_option
@with_common
def width(
    common: Common,
    text: str | None,
    query_file: Path | None,
    tree: bool,
    save: Path | None,
    draw: Path | None,
    format: str,
    prefix: Sequence[str],
) -> None:
    """Print how tangled the data is.

    That is an upper bound on its width, or with a query on that of the part that needs cases.
    """
    from omqa.formats.source import Source
    from omqa.services import ontology

    one_query(text, query_file, required=False)
    if save and (text is not None or query_file):
        raise click.BadParameter("a saved decomposition must fit all the data, so --write takes no query")
    if save and save.suffix.lower() == (".kx" if tree else ".td"):
        raise click.BadParameter("--tree writes a .td file, and without it the file is a .kx")
    prefixes = prefixes_of(prefix)
    with running(common.timeout, common.memory):
        query = Source(query_file, encoding=common.encoding).text() if query_file else text
        workspace = common.load()
        measured = ontology.width(workspace, query, tree, prefixes)
        if save and not tree and not measured.constants:
            raise InputError(Place(str(save)), "there is no individual to write", "Give the files with the data")
        if save:
            try:
                write(measured.serialize(), save)
            except ValueError as error:
                raise InputError(Place(str(save)), str(error), "Rename it in the data") from None
            axioms = len(workspace.assembled.ontology.statements)
            if axioms and not tree:
                tell("note", f"{save} holds facts only; give it with the ontology, of {count(axioms, 'axiom')}")
        if draw:
            write(measured.draw(), draw)
        for path, suffix in ((save, ".td" if tree else ".kx"), (draw, ".svg")):
            if path and path.suffix.lower() not in ("", suffix):
                tell("warning", f"{path} has the format of a {suffix} file, whatever its extension says")
        write(f"{json.dumps(measured.asdict()) if format == 'json' else measured}\n", None)
