"""The options that several commands have."""

from pathlib import Path
from typing import Annotated

import typer

from omqa.answer.engines import Engine
from omqa.formats import detect


def _input_format(name: str | None) -> str | None:
    if name is not None and name.lower() not in detect.FORMATS:
        raise typer.BadParameter(f"choose from {', '.join(detect.ALIASES)}")
    return name


Files = Annotated[list[Path], typer.Argument(metavar="FILE...", help="Axioms, facts or both; - is standard input.")]
InputFormat = Annotated[
    str | None,
    typer.Option(metavar="FORMAT", callback=_input_format, help=f"Of all the files: {', '.join(detect.ALIASES)}."),
]
Base = Annotated[str | None, typer.Option(metavar="IRI", help="For relative IRIs; by default, each file's own.")]
EngineOption = Annotated[Engine, typer.Option(help="The method for what needs reasoning by cases.")]
Timeout = Annotated[
    float | None, typer.Option(metavar="SECONDS", min=0, help="Give up, as undecided, after this long.")
]
QueryText = Annotated[str | None, typer.Option("--query", "-q", metavar="TEXT", help="SPARQL, or rules.")]
Prefix = Annotated[list[str] | None, typer.Option("--prefix", "-p", metavar="'ex: IRI'", help="For the query.")]
UniqueNames = Annotated[bool, typer.Option("--unique-names", help="Different names are different individuals.")]
Catalog = Annotated[Path | None, typer.Option(metavar="FILE", help="An XML catalog that says where imports are.")]
FetchImports = Annotated[bool, typer.Option("--fetch-imports", help="Get from the network what is not found here.")]
Decomposition = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A .kx or .td file from omqa width, to check and use.")
]


def prefixes_of(options: list[str] | None) -> dict[str, str]:
    return dict(map(_prefix, options or ()))


def _prefix(option: str) -> tuple[str, str]:
    name, colon, iri = option.partition(":")
    if not colon or not iri.strip() or iri.startswith("//"):
        raise typer.BadParameter(f"write --prefix 'ex: http://example.org/', not {option!r}")
    return name.strip(), iri.strip().removeprefix("<").removesuffix(">")
