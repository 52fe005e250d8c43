"""`omqa classify` and `omqa reason`."""

import sys
from pathlib import Path
from typing import Any, get_args

import click

from omqa.cli.options import OUTPUT_PATH, Common, labels_of, with_common, with_labels
from omqa.cli.session import Exit, explaining, running, tell, write
from omqa.engine_names import AxiomKind
from omqa.errors import UndecidedError

_KINDS = get_args(AxiomKind)
_SYNTAXES = "ttl", "nt", "rdf", "jsonld", "ofn"

_results_file = click.option("--results-file", "-r", type=OUTPUT_PATH, metavar="FILE", help="Write here.")


@click.command()
@click.option("--properties", is_flag=True, help="Of the object and data properties.")
@click.option(
    "--format",
    type=click.Choice(["table", "csv", "tsv", "json"], case_sensitive=False),
    help="By default a tree, which is `table`; in a pipe the direct pairs, as CSV.",
)
@_results_file
@click.option("--strict", is_flag=True, help="Exit with 4 unless the hierarchy is proved complete.")
@with_labels
@with_common
def classify(
    common: Common, properties: bool, format: str | None, results_file: Path | None, strict: bool, language: str | None
) -> None:
    """Print the inferred hierarchy of the classes."""
    from omqa.services import ontology

    by_extension = {".csv": "csv", ".tsv": "tsv", ".json": "json", ".txt": "table"}
    usual = (
        by_extension.get(results_file.suffix.lower(), "csv")
        if results_file
        else "table"
        if sys.stdout.isatty()
        else "csv"
    )
    with running(common.timeout, common.memory):
        workspace = explaining(common.load())
        hierarchy = ontology.classify(workspace, properties)
        if strict and not hierarchy.complete:
            raise UndecidedError("the hierarchy is not proved complete, and --strict asks for that")
        write(hierarchy.serialize(format or usual, labels=labels_of(workspace, language)), results_file)


def _kinds(text: str) -> list[str]:
    kinds = text.replace(",", " ").split()
    if not kinds or not set(kinds) <= set(_KINDS):
        raise click.BadParameter(f"choose from {', '.join(_KINDS)}")
    return kinds


@click.command()
@_results_file
@click.option(
    "--format", type=click.Choice(_SYNTAXES, case_sensitive=False), help="By default by the extension, or ttl."
)
@click.option("--axioms", type=_kinds, default="subclass", metavar="KIND,...", help=f"Of: {', '.join(_KINDS)}.")
@click.option("--indirect", is_flag=True, help="Also those that follow from the direct ones.")
@click.option("--new-only", is_flag=True, help="Only the axioms that are not stated.")
@click.option("--allow-incomplete", is_flag=True, help="Write even if axioms may be missing.")
@click.option("--relax", is_flag=True, help="Also make the parts of each definition superclasses.")
@click.option("--reduce", is_flag=True, help="Remove the subclass axioms that more specific ones imply.")
@click.option("--merge-imports", is_flag=True, help="Write the axioms of the imports in place of the imports.")
@click.option("--annotate-inferred", is_flag=True, help='Mark each inferred axiom with oboInOwl:is_inferred "true".')
@click.option(
    "--equivalent-classes-allowed",
    type=click.Choice(["all", "asserted-only", "none"], case_sensitive=False),
    default="all",
    help="Exit with 6 if other named classes are equivalent.",
)
@with_common
def reason(
    common: Common,
    results_file: Path | None,
    format: str | None,
    axioms: list[Any],
    **options: Any,
) -> None:
    """Write the ontology with its inferred axioms. Exit with 5, and write nothing, if it is incoherent."""
    from omqa.formats.detect import FORMATS
    from omqa.ontologist.coherence import IncoherentError
    from omqa.ontologist.inferences import EquivalenceError
    from omqa.services.ontology import with_inferences

    suffix = results_file.suffix[1:].lower() if results_file else ""
    if (syntax := format or (FORMATS.get(suffix) if suffix else "ttl")) not in _SYNTAXES:
        raise click.BadParameter(f"omqa does not write .{suffix} files; choose a --format")
    with running(common.timeout, common.memory):
        workspace = explaining(common.load())
        try:
            pieces = with_inferences(workspace, syntax, axioms, **options)
        except IncoherentError as error:
            tell("incoherent", f"{error}. Nothing is written; omqa why --unsatisfiable explains the roots")
            raise click.exceptions.Exit(Exit.INCOHERENT) from None
        except EquivalenceError as error:
            tell("failed", f"{error}\nNothing is written; omqa why --axiom explains each")
            raise click.exceptions.Exit(Exit.CHECK_FAILED) from None
        except ValueError as error:
            raise click.BadParameter(str(error)) from None
        write(pieces, results_file)
