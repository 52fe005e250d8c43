"""`omqa verify`."""

from collections.abc import Sequence
from pathlib import Path

import click

from omqa.cli.options import PATH, Common, labels_of, prefix_option, prefixes_of, with_common, with_labels
from omqa.cli.query import query_texts
from omqa.cli.session import Exit, explaining, running, tell, write
from omqa.errors import OutOfTimeError, UndecidedError
from omqa.report import count


@click.command()
@click.option(
    "--query-file",
    type=PATH,
    multiple=True,
    required=True,
    metavar="PATH",
    help="A query or a folder; may be repeated.",
)
@click.option("--infer", is_flag=True, help="Match what is entailed, and not just what is stated.")
@with_labels
@prefix_option
@with_common
def verify(
    common: Common, query_file: Sequence[Path], infer: bool, language: str | None, prefix: Sequence[str]
) -> None:
    """Run queries that must have no rows. Exit with 6 if one has some."""
    from omqa.services.queries import answer
    from omqa.services.questions import parse_query

    if not infer and (common.scheduler or common.workers):
        raise click.BadParameter("the stated triples must be on one machine; leave out --scheduler and --workers")
    prefixes, codes = prefixes_of(prefix), list[Exit]()
    with running(common.timeout, common.memory):
        texts = {path: text for given in query_file for path, text in query_texts(given, common.encoding).items()}
        workspace = explaining(common.load(not infer))
        queries = {
            path: parse_query(workspace, text, prefixes, name=str(path), w3c=True, stated=not infer)
            for path, text in texts.items()
        }
        labels = labels_of(workspace, language)
        for path, query in queries.items():
            try:
                result = answer(workspace, query, stated=not infer)
                if not result and not result.complete:
                    raise UndecidedError("no row was found, but: " + "; ".join(result.reasons))
            except OutOfTimeError:
                raise
            except UndecidedError as error:
                write(f"UNKNOWN {path}\n", None)
                tell("undecided", f"{path}: {error}")
                codes.append(Exit.UNDECIDED)
                continue
            if result:
                write(f"FAIL {path}: {count(len(result), 'row')}\n{result.serialize('csv', labels=labels)}", None)
                codes.append(Exit.CHECK_FAILED)
            else:
                write(f"PASS {path}\n", None)
    if codes:
        raise click.exceptions.Exit(max(codes))
