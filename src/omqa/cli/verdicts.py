"""`omqa check` and `omqa why`."""

import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from omqa.cli.conflicts import FORMATS, list_conflicts
from omqa.cli.options import (
    OUTPUT_PATH,
    Common,
    engine_option,
    labels_of,
    one_query,
    prefix_option,
    prefixes_of,
    query_file_option,
    query_text,
    with_common,
    with_labels,
)
from omqa.cli.output import printable
from omqa.cli.paths import files_named
from omqa.cli.session import Exit, explaining, running, tell, write
from omqa.deadline import time_limit
from omqa.engine_names import Engine
from omqa.errors import UndecidedError, without_password
from omqa.report import count

if TYPE_CHECKING:
    from omqa.ontologist.coherence import Unsatisfiable
    from omqa.services.workspace import Workspace


_AT_A_GLANCE = 3000, 30_000, 1.0  # axioms, facts and seconds, within which a plain check looks at the classes too


@click.command()
@click.option("--coherent", is_flag=True, help="Also list what is unsatisfiable, and exit with 5 if something is.")
@click.option("--profile", is_flag=True, help="Also say which OWL 2 profiles the ontology is in.")
@click.option(
    "--require-profile",
    "required",
    type=click.Choice(["DL", "EL", "QL", "RL"], case_sensitive=False),
    multiple=True,
    help="Exit with 6 unless the ontology is in this profile; may be repeated.",
)
@click.option("--conflicts", is_flag=True, help="List the facts that contradict each other, with their places.")
@click.option("--format", type=click.Choice(FORMATS, case_sensitive=False), help="Of the conflicts; by default, text.")
@click.option("--results-file", "-r", type=OUTPUT_PATH, metavar="FILE", help="Write the conflicts to this file.")
@engine_option
@with_labels
@with_common
def check(
    common: Common,
    coherent: bool,
    profile: bool,
    required: Sequence[str],
    conflicts: bool,
    format: str | None,
    results_file: Path | None,
    engine: Engine,
    language: str | None,
) -> None:
    """Print whether it is consistent, and on request coherent.

    The first line is consistent, inconsistent or unknown. With --conflicts, it prints those in its place.
    """
    if conflicts and (coherent or profile or required or engine != "auto"):
        raise click.BadParameter("--conflicts takes none of --coherent, --profile, --require-profile and --engine")
    if conflicts:
        return list_conflicts(common, format, results_file, language)
    if format or results_file:
        raise click.BadParameter("--format and --results-file are for --conflicts")
    return _verdicts(common, coherent, profile, required, engine, language)


def _verdicts(
    common: Common, coherent: bool, profile: bool, required: Sequence[str], engine: Engine, language: str | None
) -> None:
    from omqa.formats.results.labels import Names
    from omqa.services import ontology

    unsatisfiable: Sequence[Unsatisfiable] = ()
    verdict, reports, is_outside = "consistent", list[str](), False
    try:
        with running(common.timeout, common.memory, verdicts=True):
            workspace = explaining(common.load())
            if profile or required:
                profiles = ontology.profiles(workspace)
                reports.append(f"{profiles if profile else profiles.report(required)}\n")
                is_outside = any(name not in profiles for name in required)
            unsatisfiable = ontology.unsatisfiable(workspace) if coherent else ()
            try:
                ontology.prove_consistent(workspace, engine)
            except UndecidedError:
                if not unsatisfiable:
                    raise
                verdict = "unknown"
            if coherent:
                reports.insert(
                    0,
                    _coherence(
                        unsatisfiable, Names(workspace.assembled.lexicon.prefixes, labels_of(workspace, language))
                    ),
                )
        reports.insert(0, f"{verdict}\n")
    finally:
        with running(None):  # or a limit could add a second verdict
            write(printable("".join(reports)), None)
    if unsatisfiable:
        raise click.exceptions.Exit(Exit.INCOHERENT)
    if is_outside:
        raise click.exceptions.Exit(Exit.CHECK_FAILED)
    if not coherent:
        _glance(workspace)


def _coherence(unsatisfiable: Sequence["Unsatisfiable"], shown: Callable[[str], str]) -> str:
    """Return the report of --coherent."""
    from omqa.ontologist.coherence import counted

    lines = [
        f"  {'root' if entity.root else 'derived':<7}  {entity.kind:<8}  {shown(entity.name)}\n"
        for entity in unsatisfiable
    ]
    return "".join([f"incoherent: {counted(unsatisfiable)}\n", *lines]) if unsatisfiable else "coherent\n"


def _glance(workspace: "Workspace") -> None:
    """Warn of unsatisfiable classes, if the knowledge base is so small that they are found at once."""
    from omqa.ontologist.coherence import IncoherentError, incoherence
    from omqa.reasoner.reasoner import Notes

    (axioms, facts, seconds), (ontology, database, *_) = _AT_A_GLANCE, workspace.assembled
    if len(ontology.statements) <= axioms and database.facts <= facts and not len(database.expression):
        with suppress(UndecidedError, MemoryError, KeyboardInterrupt), time_limit(seconds):
            if unsatisfiable := incoherence(workspace.reasoner, Notes(), with_properties=False):
                tell("warning", f"{IncoherentError(unsatisfiable)}. With --coherent, that fails the check")


@click.command()
@query_text
@query_file_option
@click.option("--answer", "-a", multiple=True, metavar="TERM", help="A value of the tuple; may be repeated.")
@click.option("--axiom", metavar="TEXT", help="In place of a query: 'Margherita SubClassOf VegetarianPizza'.")
@click.option("--unsatisfiable", is_flag=True, help="In place of a query: each root unsatisfiable class or property.")
@click.option(
    "--limit", type=click.IntRange(1), default=1, metavar="N", help="Give up to so many explanations of each."
)
@click.option("--format", type=click.Choice(["text", "markdown", "json"], case_sensitive=False), default="text")
@with_labels
@prefix_option
@with_common
def why(
    common: Common,
    text: str | None,
    query_file: Path | None,
    answer: Sequence[str],
    axiom: str | None,
    unsatisfiable: bool,
    limit: int,
    format: str,
    language: str | None,
    prefix: Sequence[str],
) -> None:
    """Why a tuple is an answer, or a model in which it is not. Without a query, why there is no model.

    The values of the tuple come last: omqa why FILE... -q TEXT ann bob
    """
    from omqa.explain.explanation import json_object
    from omqa.explain.why import worded_for
    from omqa.formats.source import Source
    from omqa.services import ontology
    from omqa.services.explanations import explanations
    from omqa.services.questions import parse_query, parse_value
    from omqa.sparql.algebra import columns_of

    one_query(text, query_file, required=False)
    if (text is not None or query_file is not None) + (axiom is not None) + unsatisfiable > 1:
        raise click.BadParameter("give one of a query, --axiom and --unsatisfiable")
    prefixes, words = prefixes_of(prefix), common.files
    with running(common.timeout, common.memory):
        text = Source(query_file, encoding=common.encoding).text() if query_file else text
        files = len(words)
        if text is not None and not answer:
            least = not common.table and not common.mapping
            while files > least and words[files - 1] != "-" and not files_named(words[files - 1]):
                files -= 1
        workspace, answer = replace(common, files=words[:files]).load(), answer or words[files:]
        query = None if text is None else parse_query(workspace, text, prefixes, name=str(query_file or "query"))
        if len(answer) != (wanted := len(columns_of(query)) if query else 0):
            given = f"{', '.join(map(without_password, answer))}, which are no files" if answer else "none"
            raise click.BadParameter(f"the query needs {count(wanted, 'value')} after it, and got {given}")
        values, labels = [parse_value(workspace, word, prefixes) for word in answer], labels_of(workspace, language)
        asked: list[str | Unsatisfiable | None] = [axiom]
        if unsatisfiable and ontology.may_be_consistent(workspace):
            asked = [entity for entity in ontology.unsatisfiable(workspace) if entity.root]
        explain = partial(explanations, workspace, query, values, limit=limit, prefixes=prefixes, labels=labels)
        pairs = [(subject, each.explanation) for subject in asked for each in explain(axiom=subject)]
        pairs = [(subject, worded_for(explanation, "command line")) for subject, explanation in pairs]
        if format == "json":
            rows = [
                ({"name": subject.name, "kind": subject.kind} if isinstance(subject, tuple) else {})
                | json_object(explanation)
                for subject, explanation in pairs
            ]
            output = json.dumps(rows, indent=2) + "\n"
        else:
            texts = [explanation.serialize(format) for _, explanation in pairs]
            output = "\n".join(texts) or "No class or property is unsatisfiable.\n"
        write(printable(output), None)
        if any(explanation.verdict == "inconsistent" for _, explanation in pairs):
            raise click.exceptions.Exit(Exit.INCONSISTENT)
