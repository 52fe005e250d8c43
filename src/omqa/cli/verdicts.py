"""`omqa check` and `omqa why`."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import click

from omqa.answer.engines import Engine
from omqa.cli.options import (
    Common,
    engine_option,
    one_query,
    prefix_option,
    prefixes_of,
    query_file_option,
    query_text,
    with_common,
)
from omqa.cli.session import Exit, explaining, printable, running, write
from omqa.report import count


@click.command()
@engine_option
@with_common
def check(common: Common, engine: Engine) -> None:
    """Print whether there is a model: consistent, inconsistent or unknown."""
    with running(common.timeout, common.memory, verdicts=True):
        explaining(common.load())._require_model(engine)
    with running(None):  # or a limit could add a second verdict
        write("consistent\n", None)


@click.command()
@query_text
@query_file_option
@click.option("--answer", "-a", multiple=True, metavar="TERM", help="A value of the tuple; may be repeated.")
@prefix_option
@with_common
def why(
    common: Common, text: str | None, query_file: Path | None, answer: Sequence[str], prefix: Sequence[str]
) -> None:
    """Why a tuple is an answer, or a model in which it is not. Without a query, why there is no model.

    The values of the tuple come last: omqa why FILE... -q TEXT ann bob
    """
    from omqa.formats.source import Source
    from omqa.sparql.algebra import columns_of

    one_query(text, query_file, required=False)
    prefixes, words = prefixes_of(prefix), common.files
    with running(common.timeout, common.memory):
        text = Source(query_file, encoding=common.encoding).text() if query_file else text
        files = len(words)
        if text is not None and not answer:
            while files > (not common.table) and words[files - 1] != "-" and not os.path.exists(words[files - 1]):  # noqa: PTH110
                files -= 1
        kb, answer = replace(common, files=words[:files]).load(), answer or words[files:]
        query = None if text is None else kb._parse(text, str(query_file or "query"), prefixes)
        if len(answer) != (wanted := len(columns_of(query)) if query else 0):
            given = f"{', '.join(answer)}, which are no files" if answer else "none"
            raise click.BadParameter(f"the query needs {count(wanted, 'value')} after it, and got {given}")
        explanation = kb._why(query, [kb._read_term(word, prefixes) for word in answer], prefixes, None)
        write(printable(f"{explanation}\n"), None)
        if explanation.verdict == "inconsistent":
            raise click.exceptions.Exit(Exit.INCONSISTENT)
