"""Reduces first, then hands what is left to the methods of an engine."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Literal

import numpy as np

from omqa.compile.clauses import ANYTHING, Atoms
from omqa.compile.normal_form import NormalForm
from omqa.data.arrays import Column, Ints, Mask, difference, distinct_rows, ints
from omqa.data.database import Database
from omqa.errors import InconsistentError, UndecidedError
from omqa.logic.axioms import Axiom
from omqa.logic.patterns import Pattern
from omqa.reduce.bounds import Bounds, Saturation
from omqa.reduce.relations import Relations
from omqa.reduce.relays import Relays
from omqa.reduce.relevance import Relevance
from omqa.reduce.residual import Residual, residual_of
from omqa.reduce.search import Search
from omqa.report import Report, count
from omqa.solve import cliquewidth, matcher, sat
from omqa.solve.method import AtomicQuestion, Method, Question, UnionQuestion

Engine = Literal["auto", "cliquewidth", "sat"]


class Planner:
    """Reasons over one normal form and one database, and keeps what does not depend on the query."""

    def __init__(self, normal_form: NormalForm, database: Database, base: "Planner | None" = None) -> None:
        """`base` has part of the same clauses, and the same models but for fresh classes."""
        self.normal_form, self.database = normal_form, database
        self.relations = Relations(database, normal_form.roles)
        self._relays: Relays = Relays(database) if base is None else base._relays
        self._saturation = Saturation(normal_form, database, self._relays)
        self._base = base
        self._consistent = False

    def defining(self, axioms: Sequence[Axiom]) -> "Planner":
        """With axioms that define fresh classes."""
        return Planner(self.normal_form.extended(axioms), self.database, self) if axioms else self

    def admits(self, axioms: Sequence[Axiom], engine: Engine, report: Report) -> bool:
        """Is there a model that also has these class axioms?"""
        other = self.defining(axioms)
        try:
            other._instances(frozenset(), False, engine, report)
        except InconsistentError:
            return False
        return True

    def instances(self, classes: Iterable[str], engine: Engine, report: Report) -> dict[str, Mask]:
        """The constants that are in each class in every model. Raises InconsistentError if there is no model."""
        classes, owner = list(classes), self._base or self
        bounds, certain = self._instances(self._atoms(classes), owner._consistent, engine, report)
        owner._consistent = True
        found = {name: self._members(name, bounds, possible=False) for name in classes}
        for name, members in found.items():
            members[certain[certain[:, 1] == self.normal_form.classes.get(name), 0]] = True
        return found

    def union(self, patterns: Sequence[Pattern], named: Sequence[Mask], engine: Engine, report: Report) -> Ints:
        """The certain answers to a union, each place among its `named` constants. There must be a model."""
        goals = self._atoms(name for pattern in patterns for name in pattern.classes if name is not None)
        bounds, relevance = self._bounds, None
        if any(value.open & goals for value in bounds.values):
            bounds, relevance = self._narrowed(goals)

        def domains(pattern: Pattern, possible: bool) -> dict[int, Mask]:
            found = {v: self._members(name, bounds, possible) for v, name in enumerate(pattern.classes)}
            for variable, allowed in zip(pattern.answers, named, strict=True):
                found[variable] &= allowed
            return found

        searches = {p: Search.of(p, list(domains(p, True).values()), self.relations) for p in patterns}
        searches = {pattern: search for pattern, search in searches.items() if not search.empty}
        upper = distinct_rows(map(matcher.answers, searches.values()), len(named))
        lower = upper
        if relevance is not None:
            known = (search.within(domains(pattern, False)) for pattern, search in searches.items())
            lower = distinct_rows(map(matcher.answers, known), len(named))
        candidates = difference(upper, lower)
        found = f"{count(len(lower), 'answer')} known, {count(len(candidates), 'candidate')} open"
        report.step("match", f"{count(len(patterns), 'pattern')}; {found}")
        if relevance is None or not len(candidates):
            return lower
        solved = self._solve_union(searches, candidates, bounds, relevance, engine, report)
        return distinct_rows([lower, solved], len(named))

    @cached_property
    def _known(self) -> Column[Bounds]:
        return self._saturation.known(None if self._base is None else self._base._known)

    @cached_property
    def _bounds(self) -> Column[Bounds]:
        return self._saturation.possible(self._known)

    def _atoms(self, classes: Iterable[str]) -> Atoms:
        return frozenset(self.normal_form.classes[name] for name in classes if name in self.normal_form.classes)

    def _members(self, name: str | None, bounds: Column[Bounds], possible: bool) -> Mask:
        atom = ANYTHING if name is None else self.normal_form.classes.get(name)
        if atom is not None:
            return bounds.where(lambda bounds: atom in bounds.true or (possible and atom in bounds.open))
        return self.database.among(self.database.class_facts.get(name or "", ints(())))  # no axiom mentions the class

    def _narrowed(self, goals: Atoms) -> tuple[Column[Bounds], Relevance]:
        relevance = Relevance(self._saturation.theory, goals)
        return self._saturation.possible(self._saturation.narrowed(self._bounds, relevance.live)), relevance

    def _instances(self, goals: Atoms, consistent: bool, engine: Engine, report: Report) -> tuple[Column[Bounds], Ints]:
        """Bounds, and the constants and atoms of the goals that are open in them but certain."""
        bounds = self._bounds
        cases = int(bounds.where(lambda bounds: bounds.open).sum())
        report.step("saturate", f"{count(len(bounds.values), 'type')}; {count(cases, 'constant')} with open atoms")
        if not any(value.open & goals if consistent else value.open for value in bounds.values):
            return bounds, np.empty((0, 2), np.int64)
        bounds, relevance = self._narrowed(goals)
        residual = residual_of(self._saturation.theory, self.database, bounds, relevance)
        if consistent:  # then a component without a candidate has nothing to tell
            residual = residual.around(residual.bounds.where(lambda bounds: bounds.open & goals))
        return bounds, _solve(AtomicQuestion(self._saturation.oracle, relevance, goals), residual, engine, report)

    def _solve_union(
        self,
        searches: dict[Pattern, Search],
        candidates: Ints,
        bounds: Column[Bounds],
        relevance: Relevance,
        engine: Engine,
        report: Report,
    ) -> Ints:
        places = [self.database.among(column) for column in candidates.T]
        for pattern, search in searches.items():
            for variable, allowed in zip(pattern.answers, places, strict=True):
                searches[pattern] = search = search.within({variable: allowed})
        searches = {pattern: search for pattern, search in searches.items() if not search.empty}
        classes = self.normal_form.classes
        atoms = [[classes.get(name or "", ANYTHING) for name in pattern.classes] for pattern in searches]
        connected = all(pattern.connected for pattern in searches)
        question = UnionQuestion(self._saturation.oracle, relevance, [*searches.values()], atoms, candidates, connected)
        residual = residual_of(self._saturation.theory, self.database, bounds, relevance, question.searches)
        used = np.logical_or.reduce([domain for search in question.searches for domain in search.domains])
        return _solve(question, residual.around(used[residual.constants]), engine, report)


def _solve(question: Question, residual: Residual, engine: Engine, report: Report) -> Ints:
    if report.enabled:
        report.step("reduce", f"{count(len(question.relevance.atoms), 'relevant atom')}; {_describe(residual)}")
    answers = [np.empty((0, 2), np.int64) if isinstance(question, AtomicQuestion) else question.candidates[:0]]
    for method, effort in _attempts(engine):
        if residual.size:
            verdict = method(question, residual, effort, report)
            answers.append(verdict.answers)
            residual = residual.part(np.flatnonzero(~verdict.decided))
    if residual.size:
        raise UndecidedError(
            f"the tables of the cliquewidth engine outgrow their budget on a {_describe(residual)}; "
            "the engines auto and sat take data of any width"
        )
    return np.concatenate(answers)


def _attempts(engine: Engine) -> Iterator[tuple[Method, int | None]]:
    """Either method can be exponentially better than the other, so auto takes turns, with growing effort."""
    if engine == "auto":
        last = len(cliquewidth.BUDGETS) - 1
        for effort in range(last + 1):
            yield cliquewidth.solve, effort
            yield sat.solve, None if effort == last else effort
    else:
        yield (sat.solve if engine == "sat" else cliquewidth.solve), None


def _describe(residual: Residual) -> str:
    network = residual.network
    edges = count(network.graph.edges, "edge")
    if len(network.expression):
        edges += f" and {count(len(network.expression.colours), 'link')}"
    components = count(int(network.components.max(initial=-1)) + 1, "component")
    return f"residual of {count(residual.size, 'constant')} with {edges}, in {components}"
