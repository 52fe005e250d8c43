"""`omqa width`."""

import json
from pathlib import Path
from typing import Annotated, Literal

import typer

from omqa.cli.options import (
    Base,
    Catalog,
    FetchImports,
    Files,
    InputFormat,
    Prefix,
    QueryText,
    Timeout,
    UniqueNames,
    prefixes_of,
)
from omqa.cli.session import running, write
from omqa.errors import InputError, Place
from omqa.formats.source import Source
from omqa.knowledge_base import load


def width(
    files: Files,
    text: QueryText = None,
    query_file: Annotated[Path | None, typer.Option(metavar="FILE", help="A query, whose residual to measure.")] = None,
    tree: Annotated[bool, typer.Option("--tree", help="Treewidth, and not cliquewidth.")] = False,
    save: Annotated[
        Path | None, typer.Option("--write", metavar="OUT.kx|OUT.td", help="Save the decomposition.")
    ] = None,
    draw: Annotated[Path | None, typer.Option(metavar="OUT.svg", help="Save a picture of it.")] = None,
    format: Annotated[Literal["text", "json"], typer.Option(case_sensitive=False)] = "text",
    timeout: Timeout = None,
    prefix: Prefix = None,
    input_format: InputFormat = None,
    base: Base = None,
    unique_names: UniqueNames = False,
    catalog: Catalog = None,
    fetch_imports: FetchImports = False,
) -> None:
    """Print an upper bound on the width of the data, or with a query on that of its residual."""
    if text is not None and query_file is not None:
        raise typer.BadParameter("give either --query or --query-file")
    if save and (text is not None or query_file):
        raise typer.BadParameter("a saved decomposition must fit all the data, so --write takes no query")
    if save and save.suffix.lower() == (".kx" if tree else ".td"):
        raise typer.BadParameter("--tree writes a .td file, and without it the file is a .kx")
    prefixes = prefixes_of(prefix)
    with running(timeout):
        query = Source(query_file).text() if query_file else text
        found = load(
            *files,
            format=input_format,
            base_iri=base,
            unique_names=unique_names,
            catalog=catalog,
            fetch_imports=fetch_imports,
        ).width(query, tree=tree, prefixes=prefixes)
        if save and not tree and not found.constants:
            raise InputError(Place(str(files[0])), "there is no constant to write", "Give the files with the data")
        if save:
            write(found.serialize(), save)
        if draw:
            write(found.draw(), draw)
        write(f"{json.dumps(found.asdict()) if format == 'json' else found}\n", None)
