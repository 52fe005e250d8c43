"""`omqa serve`."""

import re
import socket
from contextlib import closing, suppress

import click

from omqa.cli import interrupts
from omqa.cli.options import Common, allow_incomplete_option, w3c_option, with_common
from omqa.cli.session import running, tell
from omqa.errors import InputError, Place

_SECONDS = 60


@click.command()
@click.option("--bind", "-b", metavar="HOST:PORT", default="127.0.0.1:7878")
@click.option("--processes", type=click.IntRange(1, 32), default=4, help="The most queries to answer at once.")
@click.option("--cors", is_flag=True, help="Let web pages of any origin send queries.")
@w3c_option
@allow_incomplete_option
@with_common
def serve(common: Common, bind: str, processes: int, cors: bool, w3c: bool, allow_incomplete: bool) -> None:
    """Serve a read-only SPARQL endpoint and a page to work in. --timeout and --memory apply to each query."""
    from omqa.server import app
    from omqa.server.jobs import Settings
    from omqa.server.workers import Workers

    if (address := re.fullmatch(r"\[?(.*?)\]?:([0-9]{1,5})", bind)) is None or int(address[2]) > 65535:
        raise click.BadParameter("write --bind HOST:PORT, such as 127.0.0.1:7878")
    host = address[1] or "127.0.0.1"
    with running(None):
        try:
            listener = socket.create_server(
                (host, int(address[2])), family=socket.AF_INET6 if ":" in host else socket.AF_INET
            )
        except OSError as error:
            raise InputError(
                Place(bind), f"cannot listen here: {error.strerror}", "Choose another with --bind"
            ) from None
        workers = Workers(common.load(), processes, common.timeout or _SECONDS, common.memory)
    with listener, closing(workers), suppress(KeyboardInterrupt), interrupts.allowed():
        tell("serving", f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}/")
        app.serve(workers, listener, cors, Settings(w3c, allow_incomplete))
