"""The commands."""

import gc
from typing import Annotated

import typer

from omqa.cli import generate
from omqa.cli.options import with_common
from omqa.cli.query import materialize, query
from omqa.cli.serve import serve
from omqa.cli.verdicts import check, why
from omqa.cli.width import width

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

app.add_typer(generate.app, name="generate")

for command in (query, check, why, materialize, serve, width):
    app.command()(with_common(command))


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


def main() -> None:
    gc.freeze()  # what the imports made stays, and need not be scanned again
    gc.set_threshold(200_000)  # types are many small sets, and few are in a cycle
    app(prog_name="omqa")
