"""`omqa generate`."""

import re
import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from omqa.cli.options import OUTPUT_PATH, PATH, InOrder
from omqa.cli.session import running, write
from omqa.errors import InputError, Place

if TYPE_CHECKING:
    from omqa.formats.problems.dimacs import ListedGraph
    from omqa.generate.graphs import Files

_folder, _graph = click.argument("folder", type=OUTPUT_PATH), click.argument("graph", type=PATH)
_target = click.option(
    "--to", type=click.Choice(["gf2", "alc=", "alc-cq", "precolouring"]), default="gf2", help="The reduction to use."
)
_DIMACS = "{} is in DIMACS format; - is standard input. The files are written to FOLDER."


@click.group(cls=InOrder)
def generate() -> None:
    """Write the paper's examples and reductions."""


@generate.command()
@_folder
@click.option("--schools", type=click.IntRange(1), default=2)
@click.option("--teachers", type=click.IntRange(1), default=3, help="In each school.")
@click.option("--pupils", type=click.IntRange(1), default=20, help="For each teacher.")
def schools(folder: Path, schools: int, teachers: int, pupils: int) -> None:
    """Example 1: schools, teachers and classes of pupils, at width 3."""
    from omqa.generate.schools import schools as example_1

    with running(None):
        _write(example_1(schools, teachers, pupils), folder)


@generate.command("3sat", epilog=_DIMACS.format("CNF"))
@click.argument("formula", type=PATH, metavar="CNF")
@_folder
@_target
def three_sat(formula: Path, folder: Path, to: str) -> None:
    """A formula as list colouring at width 2, and that as a query: answered if it is unsatisfiable."""
    from omqa.formats.problems import dimacs
    from omqa.formats.source import Source
    from omqa.generate import colouring

    with running(None):
        graph = colouring.of_cnf(dimacs.read_cnf(Source(formula)))
        _write(_reduced(graph, to) | {"graph.col": dimacs.write_graph(graph)}, folder)


@generate.command(epilog=_DIMACS.format("GRAPH"))
@_graph
@_folder
@_target
def list_colouring(graph: Path, folder: Path, to: str) -> None:
    """Lines 'l VERTEX COLOUR...' give the lists. The query is answered if there is no colouring."""
    with running(None):
        instance, place = _read_graph(graph)
        if not instance.lists:
            raise InputError(place, "no vertex has a list", "Add lines like: l 1 2 3")
        _write(_reduced(instance, to), folder)


@generate.command(epilog=_DIMACS.format("GRAPH"))
@_graph
@_folder
@click.option("--colours", type=click.IntRange(1, 1_000_000), required=True, help="How many.")
def precolouring(graph: Path, folder: Path, colours: int) -> None:
    """Lines 'l VERTEX COLOUR' colour some vertices. The query holds if that cannot be extended."""
    from omqa.generate import colouring

    with running(None):
        instance, place = _read_graph(graph)
        for vertex, listed in instance.lists.items():
            if len(set(listed)) != 1 or not 1 <= listed[0] <= colours:
                raise InputError(place, f"vertex {vertex} has {listed}", f"Give it one colour from 1 to {colours}")
        _write(colouring.of_precolouring(instance, colours), folder)


@generate.command(epilog=_DIMACS.format("GRAPH"))
@_graph
@_folder
def monochromatic_triangle(graph: Path, folder: Path) -> None:
    """The query holds if every way to colour the edges red and blue makes a triangle of one colour."""
    from omqa.generate import colouring

    with running(None):
        instance, place = _read_graph(graph)
        if instance.lists:
            raise InputError(place, "this problem has no lists of colours", "Remove the lines 'l ...'")
        _write(colouring.of_monochromatic_triangle(instance), folder)


@generate.command()
@_folder
@click.option("--size", type=click.IntRange(2, 2000), default=10, help="Cells in a row.")
def grid(folder: Path, size: int) -> None:
    """Data of treewidth 2 that a functional property folds into a grid."""
    from omqa.generate import grid as grids

    with running(None):
        _write(grids.grid(size), folder)


@generate.command(epilog="MACHINE has its transitions; - is standard input. The files are written to FOLDER.")
@click.argument("machine", type=PATH)
@_folder
@click.option("--steps", type=click.IntRange(1, 2000), required=True, help="How long it may run.")
@click.option("--word", default="", help="Its input: letters and digits.")
def turing_machine(machine: Path, folder: Path, steps: int, word: str) -> None:
    """A nondeterministic machine on that grid. The query holds unless it accepts the word in time."""
    from omqa.formats.problems import machines
    from omqa.formats.source import Source
    from omqa.generate import grid as grids

    if not re.fullmatch(r"(?a)\w{0,2000}", word):
        raise click.BadParameter("a word has at most 2,000 letters and digits")
    with running(None):
        _write(grids.run(machines.read(Source(machine)), word, steps), folder)


def _read_graph(path: Path) -> tuple["ListedGraph", Place]:
    from omqa.formats.problems import dimacs
    from omqa.formats.source import Source

    return dimacs.read_graph(source := Source(path)), source.place()


def _reduced(graph: "ListedGraph", target: str) -> "Files":
    from omqa.generate import colouring

    reductions = {
        "gf2": colouring.to_gf2,
        "alc=": colouring.to_alc_agrees,
        "alc-cq": colouring.to_alc_cq,
        "precolouring": colouring.to_precolouring,
    }
    return reductions[target](graph, (colour for listed in graph.lists.values() for colour in listed))


def _write(files: "Files", folder: Path) -> None:
    """Write the files into the folder, and print the command that answers their query."""
    for name, text in files.items():
        write(text, folder / name)
    inputs = [str(folder / name) for name in files if name.endswith((".omq", ".kx"))]
    words = ["omqa", "query", *inputs, "--query-file", str(folder / "query.rule")]
    if sys.platform == "win32":  # its shells do not take the quotes of POSIX
        from subprocess import list2cmdline as quoted
    else:
        quoted = shlex.join
    write(quoted(words) + "\n", None)
