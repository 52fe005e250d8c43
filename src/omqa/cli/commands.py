"""The commands."""

import click

from omqa.cli.generate import generate
from omqa.cli.ontology import classify, reason
from omqa.cli.options import InOrder
from omqa.cli.query import materialize, query
from omqa.cli.save import save
from omqa.cli.serve import serve
from omqa.cli.session import running, write
from omqa.cli.update import update
from omqa.cli.verdicts import check, why
from omqa.cli.verify import verify
from omqa.cli.width import width


def _version(context: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        from omqa.kernel import is_compiled

        with running(None):
            write(f"omqa {version('omqa')}, {'compiled' if is_compiled() else 'interpreted'} kernel\n", None)
        context.exit()


@click.group(
    cls=InOrder,
    commands=[query, check, classify, reason, verify, why, materialize, save, update, serve, width, generate],
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True},
)
@click.option("--version", is_flag=True, expose_value=False, callback=_version, help="Show the version.")
def app() -> None:
    """Certain answers to queries over data and an expressive ontology."""
