"""The commands and their options."""

import os
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from omqa.cli import generate
from omqa.cli.options import (
    Base,
    Catalog,
    Decomposition,
    EngineOption,
    FetchImports,
    Files,
    InputFormat,
    Prefix,
    QueryText,
    Timeout,
    UniqueNames,
    prefixes_of,
)
from omqa.cli.session import Exit, running, tell, write
from omqa.cli.width import width
from omqa.errors import InputError, Place, UndecidedError
from omqa.formats import results
from omqa.formats.source import Source
from omqa.knowledge_base import KnowledgeBase, load

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

app.add_typer(generate.app, name="generate")

Format = StrEnum("Format", ["table", "csv", "tsv", "json", "xml"])
_QUERY_SUFFIXES = {".rq", ".sparql", ".rule", ".rules", ".txt"}


def _version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"omqa {version('omqa')}")
        raise typer.Exit


@app.callback()
def _omqa(
    version: Annotated[bool, typer.Option("--version", callback=_version, help="Show the version.")] = False,
) -> None:
    """Certain answers to queries over data and an expressive ontology."""


@app.command()
def query(
    files: Files,
    text: QueryText = None,
    query_file: Annotated[Path | None, typer.Option(metavar="PATH", help="A query, or a folder of them.")] = None,
    format: Annotated[
        Format | None,
        typer.Option(
            "--format", "--results-format", case_sensitive=False, help="By default a table, or CSV in a pipe."
        ),
    ] = None,
    results_file: Annotated[
        Path | None, typer.Option("--results-file", "-r", metavar="FILE", help="Write here.")
    ] = None,
    results_dir: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Write a file for each query here.")
    ] = None,
    engine: EngineOption = "auto",
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit with 4 unless the answers are proved complete.")
    ] = False,
    timeout: Timeout = None,
    explain: Annotated[bool, typer.Option("--explain", help="Show what each step left over, and its time.")] = False,
    prefix: Prefix = None,
    decomposition: Decomposition = None,
    unique_names: UniqueNames = False,
    input_format: InputFormat = None,
    base: Base = None,
    catalog: Catalog = None,
    fetch_imports: FetchImports = False,
) -> None:
    """Print the certain answers to a query."""
    if (text is None) == (query_file is None):
        raise typer.BadParameter("give either --query or --query-file")
    if text is not None and os.path.isfile(text):  # noqa: PTH113  (Path raises on a text too long for a name)
        raise typer.BadParameter(f"--query takes the text of a query; for the file, write --query-file {text}")
    if results_file and results_dir:
        raise typer.BadParameter("give either --results-file or --results-dir")
    if query_file is not None and query_file.is_dir() and results_dir is None:
        raise typer.BadParameter("a folder of queries needs --results-dir")
    prefixes = prefixes_of(prefix)
    by_extension = results.FORMATS.get(results_file.suffix[1:].lower()) if results_file else None
    on_terminal = not results_file and not results_dir and sys.stdout.isatty()
    syntax = str(format or by_extension or ("table" if on_terminal else "csv"))

    with running(timeout):
        texts = {Path("query"): text or ""} if query_file is None else _query_texts(query_file)
        kb = load(
            *files,
            format=input_format,
            base_iri=base,
            catalog=catalog,
            fetch_imports=fetch_imports,
            decomposition=decomposition,
            unique_names=unique_names,
        )
        undecided = False
        for path, parsed in [(path, kb._parse(text, str(path), prefixes)) for path, text in texts.items()]:
            result = kb._answer(parsed, engine, explain)
            if explain:
                tell("plan", f"{path}\n{result.explanation}")
            try:
                if strict and not result.complete:
                    raise UndecidedError("the answers are not proved complete, and --strict asks for that")
                output = result.serialize(syntax)
            except UndecidedError as error:
                tell("undecided", f"{path}: {error}" if query_file else error)
                undecided = True
                continue
            write(
                output, results_dir / f"{path.stem}.{syntax.replace('table', 'txt')}" if results_dir else results_file
            )
        if undecided:
            raise typer.Exit(Exit.UNDECIDED)


@app.command()
def check(
    files: Files,
    engine: EngineOption = "auto",
    timeout: Timeout = None,
    decomposition: Decomposition = None,
    unique_names: UniqueNames = False,
    input_format: InputFormat = None,
    base: Base = None,
    catalog: Catalog = None,
    fetch_imports: FetchImports = False,
) -> None:
    """Print whether there is a model: consistent, inconsistent or unknown."""
    with running(timeout, verdicts=True):
        kb: KnowledgeBase = load(
            *files,
            format=input_format,
            base_iri=base,
            catalog=catalog,
            fetch_imports=fetch_imports,
            decomposition=decomposition,
            unique_names=unique_names,
        )
        kb._require_model(engine)
        print("consistent")


app.command()(width)


def _query_texts(path: Path) -> dict[Path, str]:
    if not path.is_dir():
        return {path: Source(path).text()}
    found: dict[str, Path] = {}
    for file in sorted(file for file in path.iterdir() if file.is_file() and not file.name.startswith(".")):
        if file.suffix.lower() not in _QUERY_SUFFIXES:
            tell("warning", f"{file} is skipped: a query file ends in {', '.join(sorted(_QUERY_SUFFIXES))}")
        elif found.setdefault(file.stem, file) != file:
            raise InputError(
                Place(str(file)), f"its results would replace those of {found[file.stem].name}", "Rename one"
            )
    if not found:
        raise InputError(Place(str(path)), "this folder has no query", "Put files like q1.rq in it")
    return {file: Source(file).text() for file in found.values()}


def main() -> None:
    app(prog_name="omqa")
