"""`omqa update`."""

from collections.abc import Sequence
from pathlib import Path

import click

from omqa.cli.options import PATH, prefixes_of
from omqa.cli.session import running, write


@click.command()
@click.argument("store", type=PATH)
@click.option("--update", "-u", "text", metavar="TEXT", help="A request in SPARQL Update.")
@click.option("--update-file", type=PATH, metavar="FILE", help="A file with the request, or - for standard input.")
@click.option("--stated", is_flag=True, help="Do not reason in WHERE: match the triples as they are stated.")
@click.option("--w3c", is_flag=True, help="Follow SPARQL 1.1: variables match blank nodes and axioms' triples.")
@click.option("--prefix", "-p", multiple=True, metavar="'ex: IRI'", help="For the request.")
@click.option("--timeout", type=click.FloatRange(0), metavar="SECONDS", help="Give up, as undecided, after this long.")
def update(
    store: Path,
    text: str | None,
    update_file: Path | None,
    stated: bool,
    w3c: bool,
    prefix: Sequence[str],
    timeout: float | None,
) -> None:
    """Change a store by SPARQL Update, unless that leaves no model."""
    from omqa.formats.source import Source
    from omqa.report import count
    from omqa.services import updates
    from omqa.services.workspace import Workspace

    if (text is None) == (update_file is None):
        raise click.BadParameter("give either --update or --update-file")
    prefixes, name = prefixes_of(prefix), "update"
    with running(timeout):
        if update_file is not None:
            source = Source(update_file)
            text, name = source.text(), source.name
        counts = updates.update(Workspace.open(store), text or "", stated=stated, w3c=w3c, prefixes=prefixes, name=name)
    with running(None):
        write(f"{count(counts.inserted, 'triple')} inserted, {counts.deleted:,} deleted\n", None)
