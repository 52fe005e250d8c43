"""The options that several commands have."""

import errno
import gc
import os
import re
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import wraps
from importlib import import_module
from inspect import cleandoc
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

import click

from omqa.cli.output import silence
from omqa.cli.paths import files_named, one_file, with_home
from omqa.cli.session import Exit, tell, until_the_end
from omqa.engine_names import Engine
from omqa.errors import InputError, Place, missing_extra
from omqa.memory import without_cycle_collection

if TYPE_CHECKING:
    from omqa.formats.tables.reading import Table
    from omqa.services.workspace import Workspace


class _Path(click.Path):
    """The path of a file or a folder, in which `~` or wildcards are expanded first."""

    def __init__(self, expanded: Callable[[str], str]) -> None:
        super().__init__(path_type=Path, readable=False)
        self._expanded = expanded

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return super().convert(self._expanded(os.fspath(value)), param, ctx)


PATH, OUTPUT_PATH = _Path(one_file), _Path(with_home)


class InOrder(click.Group):
    """A group that lists its commands in the order in which they were added."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def main(self, *arguments: Any, **options: Any) -> Any:
        try:
            return super().main(*arguments, **options)
        except OSError as error:
            if error.errno not in (errno.EBADF, errno.ENOSPC):  # click writes help and usage errors itself
                raise
            tell("error", f"the output cannot be written: {error.strerror}")
            silence(sys.stdout)
            sys.exit(Exit.BAD_INPUT)


def _input_format(name: str) -> str:
    from omqa.formats.detect import ALIASES, FORMATS

    if name.lower() not in FORMATS:
        raise click.BadParameter(f"choose from {', '.join(ALIASES)}")
    return name


def bytes_in(text: str) -> int:
    if (match := re.fullmatch(r"(?i)([0-9]+(?:\.[0-9]+)?) ?([MG])i?B?", text)) is None:
        raise click.BadParameter("write a size like 500M or 4G")
    return int(float(match[1]) * (2**20 if match[2] in "Mm" else 2**30))


engine_option = click.option(
    "--engine",
    type=click.Choice(get_args(Engine)),
    default="auto",
    help="The method for what needs reasoning by cases.",
)
query_text = click.option("--query", "-q", "text", metavar="TEXT", help="SPARQL, or rules.")
query_file_option = click.option("--query-file", type=PATH, metavar="FILE", help="A file with the query.")
w3c_option = click.option(
    "--w3c", is_flag=True, help="Follow SPARQL 1.1: rows repeat, and variables match blank nodes and axioms' triples."
)
allow_incomplete_option = click.option(
    "--allow-incomplete", is_flag=True, help="Negate and aggregate over answers that may be incomplete."
)
prefix_option = click.option("--prefix", "-p", multiple=True, metavar="'ex: IRI'", help="For the query.")

_labels_option = click.option("--labels", is_flag=True, help="Show labels in place of names.")
_language_option = click.option("--language", metavar="TAG", help="Of the labels, such as de; by default en.")

_COMMON = (
    click.argument("files", nargs=-1, metavar="[FILE]..."),
    click.option(
        "--table",
        "-t",
        multiple=True,
        metavar="'FILE: FACTS'",
        help="Columns as facts: 'staff.csv: Teacher(id), teaches(id, pupil)'.",
    ),
    click.option("--mapping", multiple=True, metavar="FILE", help="In R2RML: the facts to read from the database."),
    click.option("--database", multiple=True, metavar="SOURCE", help="A SQLite file, or a postgresql:// URL."),
    click.option(
        "--input-format",
        type=_input_format,
        metavar="FORMAT",
        help="Of all the files, such as ttl, rdf, ofn, omq or csv.",
    ),
    click.option("--encoding", metavar="NAME", help="Of the files that are not Unicode, such as cp1252."),
    click.option("--base", metavar="IRI", help="For relative IRIs; by default, each file's own."),
    click.option("--catalog", type=PATH, metavar="FILE", help="An XML catalog that says where imports are."),
    click.option("--fetch-imports", is_flag=True, help="Get other imports from the network."),
    click.option("--unique-names", is_flag=True, help="Different names are different things."),
    click.option("--tolerant", is_flag=True, help="Set aside the facts that are in a conflict, and rows that are bad."),
    click.option("--trust", multiple=True, metavar="FILE", help="An input whose facts are never at fault."),
    click.option("--closed", multiple=True, metavar="NAME", help="A class or property whose instances are all known."),
    click.option("--ignore-unsupported", is_flag=True, help="Leave out the axioms that cannot be used in full."),
    click.option(
        "--decomposition", type=PATH, metavar="FILE", help="A .kx or .td file from omqa width, to check and use."
    ),
    click.option(
        "--timeout", type=click.FloatRange(0), metavar="SECONDS", help="Give up, as undecided, after this long."
    ),
    click.option("--memory", type=bytes_in, metavar="SIZE", help="Give up, as undecided, past this much: 4G."),
    click.option("--scheduler", metavar="ADDRESS", help="Of a Dask cluster, whose workers are to hold the facts."),
    click.option("--workers", type=click.IntRange(1), metavar="N", help="Start a local Dask cluster of so many."),
)


@dataclass(frozen=True)
class Common:
    """The options that say what to read, and how much time and memory the work may take."""

    files: Sequence[str]
    table: Sequence[str]
    mapping: Sequence[str]
    database: Sequence[str]
    input_format: str | None
    encoding: str | None
    base: str | None
    catalog: Path | None
    fetch_imports: bool
    unique_names: bool
    tolerant: bool
    trust: Sequence[str]
    closed: Sequence[str]
    ignore_unsupported: bool
    decomposition: Path | None
    timeout: float | None
    memory: int | None
    scheduler: str | None
    workers: int | None

    def __post_init__(self) -> None:
        if len(self.database) != len(self.mapping) and (len(self.database) != 1 or not self.mapping):
            raise click.BadParameter("give a --database for each --mapping, or one for them all")
        if not (self.files or self.table or self.mapping):
            raise click.BadParameter("name at least one FILE")
        if self.scheduler and self.workers:
            raise click.BadParameter("give either --scheduler or --workers")

    def load(self, stated_only: bool = False) -> "Workspace":
        """Read all the inputs that the options name. With `stated_only`, nothing can be reasoned from them."""
        from omqa.formats.r2rml.mapping import Mapping
        from omqa.inputs import Input, Options
        from omqa.semantics import Semantics
        from omqa.services.workspace import Workspace

        inputs: list[Input] = [
            *(path for word in self.files for path in files_named(word) or [word]),
            *map(_table, self.table),
            *map(Mapping, map(one_file, self.mapping), cycle(map(one_file, self.database))),
        ]
        client = self._client() if self.scheduler or self.workers else None
        options = Options(
            self.input_format,
            self.base,
            self.encoding,
            self.catalog,
            self.fetch_imports,
            client is not None,
            self.tolerant,
        )
        trusted = tuple(str(path) for word in self.trust for path in files_named(word) or [word])
        semantics = Semantics(self.unique_names, self.tolerant, trusted, tuple(self.closed), self.ignore_unsupported)
        semantics = semantics._replace(stated_only=stated_only)
        with without_cycle_collection():
            workspace = Workspace.load(inputs, None, options, semantics, self.decomposition, client)
            gc.freeze()  # the axioms stay until the command ends, and need not be scanned at all
        return workspace

    def _client(self) -> Any:
        """Connect to the Dask cluster, or start a local one, for as long as the command runs."""
        import logging

        place = Place(self.scheduler or "--workers")
        try:
            from distributed import Client
        except ImportError:
            raise missing_extra(place, "a Dask cluster", "dask") from None
        local: dict[str, Any] = {
            "n_workers": self.workers,
            "threads_per_worker": 1,
            "memory_limit": self.memory or "auto",
        }
        local |= {
            "host": "127.0.0.1",
            "dashboard_address": "127.0.0.1:0",
            "scheduler_kwargs": {"dashboard": False},
            "silence_logs": logging.CRITICAL,
        }
        try:
            return until_the_end(Client(self.scheduler, timeout=10) if self.scheduler else Client(**local))  # type: ignore[no-untyped-call]
        except (OSError, ValueError) as error:
            raise InputError(place, f"cannot be reached: {error}", "Check that the scheduler runs") from None


def with_common(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options of `Common`, which it takes as its first parameter."""

    @wraps(command)
    def run(**options: Any) -> None:
        common = Common(**{field.name: options.pop(field.name) for field in fields(Common)})
        import_module("omqa.services.queries")  # before the time limit runs
        gc.freeze()  # what the imports made stays, and need not be scanned again
        command(common, **options)

    files = "A FILE has axioms, facts or both, or is a store; - is standard input."
    run.__doc__ = f"{cleandoc(command.__doc__ or '')}\n\n{files}"
    for add in reversed(_COMMON):
        add(run)
    return run


def with_labels(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command --labels and --language, as the one parameter `language`, which is None without either."""

    @_labels_option
    @_language_option
    @wraps(command)
    def run(*arguments: Any, labels: bool, language: str | None, **options: Any) -> None:
        command(*arguments, language=language or ("en" if labels else None), **options)

    return run


def labels_of(workspace: "Workspace", language: str | None) -> dict[str, str]:
    from omqa.services.ontology import labels

    return {} if language is None else labels(workspace, language)


def prefixes_of(options: Sequence[str]) -> dict[str, str]:
    return dict(map(_prefix, options))


def one_query(text: str | None, file: Path | None, required: bool) -> None:
    """Check that at most one of --query and --query-file is given, and if `required` exactly one."""
    if (text is not None and file is not None) or (required and text is None and file is None):
        raise click.BadParameter("give either --query or --query-file")
    if text is not None and os.path.isfile(text):  # noqa: PTH113  (Path raises on a text too long for a name)
        raise click.BadParameter(f"--query takes the text of a query; for the file, write --query-file {text}")


def _prefix(option: str) -> tuple[str, str]:
    name, colon, iri = option.partition(":")
    if not colon or not iri.strip() or iri.startswith("//"):
        raise click.BadParameter(f"write --prefix 'ex: http://example.org/', not {option!r}")
    return name.strip(), iri.strip().removeprefix("<").removesuffix(">")


def _table(option: str) -> "Table":
    """Read the value of --table: a file, perhaps `#` and a sheet, and perhaps `:` and the facts of each row."""
    from omqa.formats.tables.reading import Table

    path, *facts = re.split(r"(?<=..):(?![\\/])\s*", option, maxsplit=1)  # not after the letter of a drive
    book = re.fullmatch(r"(?is)(.*?\.(?:xls[xmb]?|ods))#(.+)", path)
    return Table(one_file(book[1]), *facts, sheet=book[2]) if book else Table(one_file(path), *facts)
