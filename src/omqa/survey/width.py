"""The width of a graph, as users see it."""

import os
from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from omqa.data.arrays import Column, Ints, sets_by_row
from omqa.data.database import Database
from omqa.data.expression import Expression
from omqa.engines.width.decompositions.bags import bags_of
from omqa.engines.width.decompositions.cores import split
from omqa.engines.width.decompositions.finder import decompose, narrowest
from omqa.engines.width.decompositions.plain import PlainExpression
from omqa.engines.width.residual.residual import Residual
from omqa.errors import UndecidedError, warn
from omqa.formats.decompositions import pace, svg
from omqa.formats.names import IRI
from omqa.formats.text import kx_writer
from omqa.formats.text.term_writer import written_terms
from omqa.logic.axioms import ClassAssertion, DifferentIndividuals, SameIndividual, Statement
from omqa.logic.terms import short
from omqa.logic.vocabulary import OWL_THING
from omqa.policy import policy
from omqa.report import count
from omqa.survey import outline
from omqa.survey.subjects import Subject, of_data, of_residual, without_annotations


class Width:
    """A decomposition that omqa found. Its `width` is an upper bound on the cliquewidth, or the treewidth."""

    def __init__(self, subject: Subject, given: Subject | None, tree: bool, residual: bool) -> None:
        """Find a decomposition of the subject. `given` is the same graph with the k-expression that it came as."""
        self.measure = "treewidth" if tree else "cliquewidth"
        self.of = "residual" if residual else "data"
        self.constants, self.facts = subject.network.size, subject.facts
        self._subject, self._left_out = subject, list[str]()
        if tree:
            self._bags = bags_of(subject.network.graph)
            self.width = self._bags.width
        else:
            candidates = [(*measured, one) for one in (given, subject) if one and (measured := _expression_of(one))]
            if not candidates:
                raise UndecidedError(
                    "the k-expression is too large to list, and too many facts beside it join its constants"
                )
            self.width, self._expression, self._subject = min(candidates, key=lambda each: each[0])
        self.core, self.parts, self.largest_part, self.plan = _plan(subject)

    @staticmethod
    def of_data(database: Database, tree: bool, statements: Sequence[Statement]) -> "Width":
        """Measure all the data. A k-expression of moderate size is listed too, since a narrower one may be found."""
        whole, links = database, np.arange(len(database.expression.colours))
        database = without_annotations(database)
        if _listable(database.area(links), tree):
            given = of_data(database) if len(database.expression) and not tree else None
            width = Width(of_data(database.listing(links)), given, tree, residual=False)
        else:
            width = Width(of_data(database), None, tree, residual=False)
        width._left_out = _left_out(statements, database, whole.facts - database.facts)
        return width

    @staticmethod
    def of_residual(database: Database, residual: Residual | None, tree: bool) -> "Width":
        subject = of_residual(database, residual)
        if residual is not None and tree and _listable(subject.facts, tree):
            subject = of_residual(database, residual.listed(policy().max_listed))
        return Width(subject, None, tree, residual=True)

    def asdict(self) -> dict[str, object]:
        names = "width", "measure", "of", "constants", "facts", "core", "parts", "largest_part", "plan"
        return {name: getattr(self, name) for name in names} | {"upper_bound": True}

    def __str__(self) -> str:
        parts = count(self.parts, "part")
        if self.parts:
            parts += f", the largest of {count(self.largest_part, 'constant')}"
        lines = self._headline, self._sizes, f"a core of {count(self.core, 'constant')}; {parts}", f"plan: {self.plan}"
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"<Width: {self._headline}>"

    def serialize(self) -> str:
        """Return the text of a .kx file, or for a tree decomposition that of a .td file."""
        if self.of != "data":
            raise ValueError("a saved decomposition must fit all the data, so measure it without a query")
        database, constants = self._subject.database, self._subject.constants
        names = written_terms(database.terms).gather(constants)
        if len(wrong := names.filter(names.str.starts_with("<") & ~names.str.contains(f"^{IRI}$"))):
            raise ValueError(f"the name {wrong[0]!r} has a bracket, a quote or a control character")
        if self.measure == "treewidth":
            return pace.write(self._bags, names)
        if not self.constants:
            raise ValueError("there is no individual, and a k-expression has at least one")
        warn(self._left_out)
        loops = sets_by_row(database.size, database.loops).take(constants)
        return kx_writer.write(self._expression(), names, self._classes, loops, self._subject.colours)

    def write(self, path: str | os.PathLike[str]) -> None:
        Path(path).write_bytes(self.serialize().encode())

    def draw(self) -> str:
        """Return the text of an SVG file with a picture of the decomposition."""
        terms, constants = self._subject.database.terms, self._subject.constants

        def name(vertex: int) -> str:
            return short(terms.strings[int(constants[vertex])]) if constants[vertex] < len(terms) else "(a pair)"

        roles = [frozenset((short(name), back) for name, back in members) for members in self._subject.colours]
        captions = outline.Captions(name, self._classes.map(lambda members: frozenset(map(short, members))), roles)
        if self.measure == "treewidth":
            rows = outline.of_bags(self._bags, captions)
        else:
            rows = outline.of_expression(self._expression(), captions)
        folded = "; repeated parts are drawn once, with their total number" if self.constants > outline.FEW else ""
        return svg.draw(self._headline[0].upper() + self._headline[1:], self._sizes + folded, rows)

    _repr_svg_ = draw

    @property
    def _headline(self) -> str:
        return f"the {self.of} has {self.measure} at most {self.width:,} (an upper bound)"

    @property
    def _sizes(self) -> str:
        return f"{count(self.constants, 'constant')}, {count(self.facts, 'fact' if self.of == 'data' else 'edge')}"

    @cached_property
    def _classes(self) -> Column[frozenset[str]]:
        database, constants = self._subject.database, self._subject.constants
        facts = {name: members for name, members in database.class_facts.items() if name != OWL_THING}
        return sets_by_row(max(database.size, int(constants.max(initial=0)) + 1), facts).take(constants)


def _left_out(statements: Sequence[Statement], database: Database, annotations: int) -> list[str]:
    """Return warnings of what looks like data, but has no place in a k-expression."""
    kinds = {
        SameIndividual: "that individuals are the same",
        DifferentIndividuals: "that individuals differ",
        ClassAssertion: "a compound class or a negative fact of an individual",
    }
    warnings = [f"{count(annotations, 'annotation')} from or to something that is no individual"] if annotations else []
    for kind, words in kinds.items():
        if of_kind := [statement for statement in statements if isinstance(statement.axiom, kind)]:
            warnings.append(f"{count(len(of_kind), 'axiom')} stating {words}, such as {of_kind[0]}")
    warnings = [f"a .kx file cannot hold {what}; keep such statements in a file beside it" for what in warnings]
    for _, values, literals in database.lexical_forms.values():
        if len(rows := ((written := database.terms.strings.gather(values)) != literals).arg_true()):
            change = f"{short(literals[rows[0]])} is written as {short(written[rows[0]])}"
            return [*warnings, f"a .kx file has one literal for each value, so {change}"]
    return warnings


def _listable(facts: int, needed: bool) -> bool:
    if needed and facts > policy().max_listed:
        raise UndecidedError(
            f"a tree decomposition needs the {facts:,} facts one by one, and omqa lists at most {policy().max_listed:,}"
        )
    return needed or facts <= policy().listed_for_measuring


def _expression_of(subject: Subject) -> tuple[int, Callable[[], Expression]] | None:
    graph, given = subject.network.graph, subject.network.expression
    if len(given) and not graph.edges:
        others: Ints = np.setdiff1d(np.arange(graph.size), given.vertices)
        return given.width, lambda: given.beside(others)
    if not len(given):
        plain = narrowest(graph)
    elif forest := decompose(subject.network, policy().state_budgets[-1].degree):
        plain = PlainExpression(forest)
    else:
        return None
    return plain.width, plain.expression


def _plan(subject: Subject) -> tuple[int, int, int, str]:
    """Return the size of the core, the number of parts, the size of the largest, and what auto tries first."""
    if not subject.network.size:
        return 0, 0, 0, "nothing is left that needs cases"
    forest = decompose(subject.network, policy().state_budgets[0].degree)
    if forest is None:
        return subject.network.size, 0, 0, "the facts beside the k-expression are wide; list it, or else use SAT"
    trees = forest.trees()
    narrow = forest.finished()[trees][: forest.vertices]
    core, _ = split(forest, np.ones(forest.nodes, bool), ~narrow)
    sizes = np.bincount(trees[: forest.vertices])
    parts = np.append(sizes[core.parts], sizes[np.unique(trees[: forest.vertices][narrow])])
    steps = [f"state sets on {count(len(parts) - len(core.parts), 'component')}"] if narrow.any() else []
    summaries = f", with state sets that sum up {count(len(core.parts), 'part')}" if len(core.parts) else ""
    if not narrow.all():
        steps.append(f"SAT on the core{summaries}")
    if len(parts):
        steps.append("a part whose state set outgrows its budget goes to SAT")
    plan = "; ".join(steps)
    return len(core.leaves), len(parts), int(parts.max(initial=0)), plan
