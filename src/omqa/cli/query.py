"""`omqa query` and `omqa materialize`."""

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from omqa.cli.options import (
    OUTPUT_PATH,
    PATH,
    Common,
    allow_incomplete_option,
    engine_option,
    labels_of,
    one_query,
    prefix_option,
    prefixes_of,
    query_text,
    w3c_option,
    with_common,
    with_labels,
)
from omqa.cli.session import Exit, explaining, running, tell, write
from omqa.engine_names import Engine
from omqa.errors import InputError, OutOfTimeError, Place, UndecidedError
from omqa.progress import within
from omqa.remedies import reworded

if TYPE_CHECKING:
    from omqa.answers import Answers
    from omqa.ontologist.dl_queries import Show

_SHOWN = "instances", "subclasses", "superclasses", "equivalents"
_QUERY_SUFFIXES = {".rq", ".sparql", ".rule", ".rules", ".txt"}

_format = click.option(
    "--format",
    "--results-format",
    type=click.Choice(["table", "csv", "tsv", "json", "xml", "ttl", "nt", "rdf", "jsonld"], case_sensitive=False),
    help="By default a table, CSV in a pipe, and Turtle for triples.",
)
_results_file = click.option("--results-file", "-r", type=OUTPUT_PATH, metavar="FILE", help="Write here.")
_strict = click.option("--strict", is_flag=True, help="Exit with 4 unless the answers are proved complete.")


@click.command()
@query_text
@click.option("--query-file", type=PATH, metavar="PATH", help="A query, or a folder of them.")
@click.option("--dl", metavar="EXPRESSION", help="A class expression in Manchester syntax; a 'label' may be a name.")
@click.option("--show", type=click.Choice(_SHOWN), help="Of the class expression; by default its instances.")
@click.option("--direct", is_flag=True, help="Only those with no class in between.")
@with_labels
@_format
@_results_file
@click.option("--results-dir", type=OUTPUT_PATH, metavar="FOLDER", help="Write a file for each query here.")
@engine_option
@_strict
@allow_incomplete_option
@click.option("--explain", is_flag=True, help="Show what each step left over, and its time.")
@prefix_option
@w3c_option
@click.option("--stated", is_flag=True, help="Do not reason: match the triples as they are stated.")
@click.option("--exact-csv", "exact", is_flag=True, help="Leave cells that a spreadsheet would run as they are.")
@with_common
def query(
    common: Common,
    text: str | None,
    query_file: Path | None,
    dl: str | None,
    show: "Show | None",
    direct: bool,
    language: str | None,
    format: str | None,
    results_file: Path | None,
    results_dir: Path | None,
    engine: Engine,
    strict: bool,
    allow_incomplete: bool,
    explain: bool,
    prefix: Sequence[str],
    w3c: bool,
    stated: bool,
    exact: bool,
) -> None:
    """Print the certain answers to a query."""
    from omqa.logic.graph_patterns import Sparql
    from omqa.services.queries import answer, answer_dl
    from omqa.services.questions import parse_query

    if dl is not None and (text is not None or query_file):
        raise click.BadParameter("give either --dl or a query")
    if dl is None and (show or direct):
        raise click.BadParameter("--show and --direct go with --dl")
    if stated and dl is not None:
        raise click.BadParameter("a class expression needs reasoning; with --stated, give a query")
    if stated and (common.scheduler or common.workers):
        raise click.BadParameter("--stated needs all the facts on one machine; leave out --scheduler and --workers")
    one_query(text, query_file, required=dl is None)
    if results_file and results_dir:
        raise click.BadParameter("give either --results-file or --results-dir")
    if query_file is not None and query_file.is_dir() and results_dir is None:
        raise click.BadParameter("a folder of queries needs --results-dir")
    prefixes, undecided = prefixes_of(prefix), False
    with running(common.timeout, common.memory):
        texts = {Path("query"): text or ""} if query_file is None else query_texts(query_file, common.encoding)
        workspace = explaining(common.load(stated))
        queries = {
            path: None
            if dl is not None
            else parse_query(workspace, text, prefixes, name=str(path), w3c=w3c, stated=stated)
            for path, text in texts.items()
        }
        labels = labels_of(workspace, language)
        for number, (path, parsed) in enumerate(queries.items()):
            triples = isinstance(parsed, Sparql) and parsed.gives_triples
            syntax = _syntax(format, results_file, triples, on_terminal=not results_dir and sys.stdout.isatty())
            try:
                with within(path.name, number, len(queries)):
                    if parsed is None:
                        result = answer_dl(
                            workspace, dl or "", show or "instances", direct, engine, prefixes=prefixes, explain=explain
                        )
                    else:
                        result = answer(
                            workspace, parsed, engine, explain=explain, allow_incomplete=allow_incomplete, stated=stated
                        )
                if explain:
                    tell("plan", f"{path}\n{result.report}")
                output = _serialized(result, syntax, strict, exact, labels)
            except UndecidedError as error:
                tell("undecided", f"{path}: {error}" if query_file else error)
                undecided = True
                if isinstance(error, OutOfTimeError):
                    break
                continue
            write(
                output, results_dir / f"{path.stem}.{syntax.replace('table', 'txt')}" if results_dir else results_file
            )
        if undecided:
            raise click.exceptions.Exit(Exit.UNDECIDED)


@click.command()
@_format
@_results_file
@engine_option
@_strict
@click.option("--w3c", is_flag=True, help="Also write what holds of the blank nodes in the data.")
@with_common
def materialize(
    common: Common, format: str | None, results_file: Path | None, engine: Engine, strict: bool, w3c: bool
) -> None:
    """Write all certain class and property assertions as RDF."""
    from omqa.services import queries

    with running(common.timeout, common.memory):
        result = queries.materialize(explaining(common.load()), engine, w3c)
        write(_serialized(result, _syntax(format, results_file, True, False), strict, False, {}), results_file)


def _syntax(format: str | None, file: Path | None, triples: bool, on_terminal: bool) -> str:
    """Choose the format of a result: by the option, or else the file's extension, or else where it goes."""
    from omqa.formats.results import rows as results

    formats = results.FORMATS
    if triples:
        from omqa.formats.results import graphs

        formats = formats | graphs.FORMATS
    by_extension = formats.get(file.suffix[1:].lower() if file else "")
    syntax = format or by_extension or ("ttl" if triples else "table" if on_terminal and not file else "csv")
    if not triples and syntax not in results.FORMATS:
        raise click.BadParameter(f"{syntax} is a format for the triples of CONSTRUCT and DESCRIBE")
    if file and file.suffix and not format and not by_extension:
        tell("warning", f"{file.suffix} names no format for this result, so {file} gets {syntax}; choose with --format")
    return syntax


def _serialized(result: "Answers", syntax: str, strict: bool, exact: bool, labels: dict[str, str]) -> Iterable[bytes]:
    if strict and not result.complete:
        raise UndecidedError("the answers are not proved complete, and --strict asks for that")
    result.reasons = tuple(reworded(reason, "command line") for reason in result.reasons)  # a table shows them
    try:
        return result.pieces(syntax, exact, labels)
    except ValueError as error:
        raise click.BadParameter(str(error)) from None


def query_texts(path: Path, encoding: str | None) -> dict[Path, str]:
    """Read the query in the file, or each query in the folder."""
    from omqa.formats.source import Source

    if not path.is_dir():
        return {path: Source(path, encoding=encoding).text()}
    by_stem: dict[str, Path] = {}
    for file in sorted(file for file in path.iterdir() if file.is_file() and not file.name.startswith(".")):
        if file.suffix.lower() not in _QUERY_SUFFIXES:
            tell("warning", f"{file} is skipped: a query file ends in {', '.join(sorted(_QUERY_SUFFIXES))}")
        elif by_stem.setdefault(file.stem, file) != file:
            raise InputError(
                Place(str(file)), f"its results would replace those of {by_stem[file.stem].name}", "Rename one"
            )
    if not by_stem:
        raise InputError(Place(str(path)), "this folder has no query", "Put files like q1.rq in it")
    return {file: Source(file, encoding=encoding).text() for file in by_stem.values()}
