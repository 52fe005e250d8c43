"""`omqa serve`."""

import os
import re
import signal
import socket
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from omqa.cli import interrupts
from omqa.cli.options import OUTPUT_PATH, PATH, Common, allow_incomplete_option, bytes_in, w3c_option, with_common
from omqa.cli.paths import files_named, one_file
from omqa.cli.session import running, tell
from omqa.errors import InputError, Place
from omqa.memory import release_frozen_garbage

if TYPE_CHECKING:
    from omqa.server.access import Access
    from omqa.services.workspace import Workspace

_SECONDS = 60
_TOKEN_VARIABLE = "OMQA_TOKEN"


@click.command()
@click.option("--bind", "-b", metavar="HOST:PORT", default="127.0.0.1:7878")
@click.option("--allow-host", multiple=True, metavar="HOST[:PORT]", help="A name under which a proxy offers it.")
@click.option("--processes", type=click.IntRange(1, 32), default=4, help="The most queries to answer at once.")
@click.option("--cors", is_flag=True, help="Let web pages of any origin send queries.")
@click.option("--watch", is_flag=True, help="Reload the files when they change.")
@click.option("--request-log", type=OUTPUT_PATH, metavar="FILE", help="Gets a line a request; - is standard error.")
@click.option("--writable", is_flag=True, help="Take changes to a store, at /update and /store.")
@click.option("--token-file", type=PATH, metavar="FILE", help=f"Has the writers' token; by default ${_TOKEN_VARIABLE}.")
@click.option("--max-upload", type=bytes_in, metavar="SIZE", default="256M", help="Of one change; by default 256M.")
@w3c_option
@allow_incomplete_option
@with_common
def serve(
    common: Common,
    bind: str,
    allow_host: Sequence[str],
    processes: int,
    cors: bool,
    watch: bool,
    request_log: Path | None,
    writable: bool,
    token_file: Path | None,
    max_upload: int,
    w3c: bool,
    allow_incomplete: bool,
) -> None:
    """Serve a SPARQL endpoint and a page to work in. --timeout and --memory apply to each request."""
    from omqa.server import app
    from omqa.server.jobs import Settings
    from omqa.server.service import Service
    from omqa.server.watching import Watcher
    from omqa.server.workers import Workers

    if (address := re.fullmatch(r"\[?(.*?)\]?:([0-9]{1,5})", bind)) is None or int(address[2]) > 65535:
        raise click.BadParameter("write --bind HOST:PORT, such as 127.0.0.1:7878")
    if writable and watch:
        raise click.BadParameter("give either --writable or --watch; a server follows its store by itself")
    if token_file and not writable:
        raise click.BadParameter("a token guards only writing; add --writable, or leave out --token-file")
    host, family = address[1] or "127.0.0.1", socket.AF_INET6 if ":" in address[1] else socket.AF_INET
    watcher = Watcher(common.load, partial(_named, common)) if watch else None
    with ExitStack() as stack:
        stack.enter_context(_on_sigterm(lambda: os._exit(0)))  # while it loads, there is nothing to finish
        with running(None):
            try:
                resolved = socket.getaddrinfo(host, int(address[2]), family, socket.SOCK_STREAM)[0][4]
                access = _access(str(resolved[0]), allow_host, writable, token_file)
                listener = stack.enter_context(socket.create_server(resolved, family=family))
            except (OSError, UnicodeError) as error:
                cause = f"cannot listen here: {getattr(error, 'strerror', error)}"
                raise InputError(Place(bind), cause, "Choose another with --bind") from None
            log = stack.enter_context(_log(request_log)) if request_log else None
            workspace = _opened(common) if writable else (watcher or common).load()
            workers = Workers(workspace, processes, common.timeout or _SECONDS, common.memory)
            stack.enter_context(closing(workers))
        service = Service(
            workers,
            access,
            Settings(w3c, allow_incomplete),
            max_upload,
            workspace.store_path,
            watcher,
        )
        del workspace  # only the workers need it
        release_frozen_garbage()
        if watcher:
            stack.enter_context(watcher.following(workers.replace, tell))
        # The server takes a signal, stops, and then raises it again.
        with suppress(KeyboardInterrupt), interrupts.allowed(), _on_sigterm(_interrupt):
            tell("serving", f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}/")
            app.serve(service, listener, cors, log)


def _access(address: str, names: Sequence[str], writable: bool, token_file: Path | None) -> "Access":
    from omqa.server.access import Access, host_of

    if not all(map(host_of, names)):
        raise click.BadParameter("write --allow-host HOST or HOST:PORT, such as kb.example.org")
    token = os.environ.pop(_TOKEN_VARIABLE, None)  # so that no worker inherits it
    # Not even the name of the file is shown, in case that is the token itself.
    place = Place("--token-file" if token_file else _TOKEN_VARIABLE)
    try:
        token = token_file.read_text("utf-8-sig", "replace") if token_file else token if writable else None
    except OSError as error:
        raise InputError(place, f"cannot be read: {error.strerror}", "Name a file that has the token") from None
    if token is not None and not re.fullmatch("[!-~]+", token := token.strip()):
        raise InputError(place, "the token is not one word of ASCII", "Make one, as with: openssl rand -hex 32")
    try:
        return Access(address, names, writable, token)
    except ValueError as error:
        raise click.UsageError(f"{error}; give --token-file, or set {_TOKEN_VARIABLE}") from None


def _opened(common: Common) -> "Workspace":
    """Open the store. All its writers must guard it alike, so no option may change what it means."""
    from omqa.saved import is_store
    from omqa.services.workspace import Workspace

    if len(common.files) != 1 or not is_store(path := one_file(common.files[0])):
        raise click.UsageError("--writable takes one store and no other file; make one with omqa save FILE... -r STORE")
    workspace = Workspace.open(path)
    for name, value in vars(common).items():
        if value and name not in ("files", "timeout", "memory") and value != getattr(workspace.semantics, name, None):
            raise click.UsageError(f"--writable serves a store as it was saved; leave out --{name.replace('_', '-')}")
    return workspace


def _named(common: Common) -> list[Path]:
    """Return what the words stand for now: a pattern or a folder may gain files, and SQLite writes beside its own."""
    words = [*common.files, *common.database, *(f"{database}-wal" for database in common.database)]
    return [Path(path) for word in words for path in files_named(word)]


@contextmanager
def _log(path: Path) -> Iterator[Callable[[str], None]]:
    """Yield the function that logs a line. A log that cannot be written costs no request, and gives one warning."""
    if str(path) == "-":
        yield partial(tell, "request")
        return
    try:
        file = path.open("ab", buffering=0)
    except OSError as error:
        raise InputError(Place(str(path)), f"cannot be written: {error.strerror}", "Name another file") from None
    is_failing = False

    def write(line: str) -> None:
        nonlocal is_failing
        try:
            file.write(f"{line}\n".encode())
            is_failing = False
        except OSError as error:
            if not is_failing:
                tell("warning", f"{path} cannot be written: {error.strerror}")
            is_failing = True

    with file:
        yield write


@contextmanager
def _on_sigterm(action: Callable[[], None]) -> Iterator[None]:
    before = signal.signal(signal.SIGTERM, lambda *_: action())
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _interrupt() -> None:
    raise KeyboardInterrupt
