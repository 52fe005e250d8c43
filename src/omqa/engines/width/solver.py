"""The questions of a join, answered by the paper's method.

Propagation gives each constant a lower and an upper bound on its atoms. The part of the data on which those differ, the
residual, goes to dynamic programming or to SAT.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from omqa.data.arrays import (
    Column,
    Ints,
    Mask,
    concatenated,
    difference,
    distinct_rows,
    ints,
    rows_by_member,
    rows_by_value,
)
from omqa.engine_names import Engine
from omqa.engines.width.method import NO_PAIRS, AtomicQuestion, UnionQuestion
from omqa.engines.width.methods import NeedsFactsError, Survey, solve
from omqa.engines.width.reduction.normal_form import NormalForm
from omqa.engines.width.residual.bounds import Bounds, Saturation
from omqa.engines.width.residual.guess import Guesses
from omqa.engines.width.residual.open_equalities import OpenEqualities
from omqa.engines.width.residual.relays import Relays
from omqa.engines.width.residual.relevance import Relevance
from omqa.engines.width.residual.residual import residual_of
from omqa.engines.width.residual.subdivision import Subdivision
from omqa.engines.width.rewriting import arcs
from omqa.engines.width.rewriting.marking import Marking
from omqa.engines.width.rewriting.patterns import PatternFactorizer
from omqa.engines.width.sat.ungrounded import certain_goals
from omqa.engines.width.state_sets import matcher
from omqa.errors import InconsistentError
from omqa.evaluate.factors import Factors
from omqa.evaluate.joining import Needed
from omqa.evaluate.relations import Relations
from omqa.evaluate.rollup import QueryDefinitions
from omqa.evaluate.semijoin import SemiJoinReduction
from omqa.logic.axioms import Axiom
from omqa.logic.concepts import Role
from omqa.logic.patterns import Pattern
from omqa.normalize.clauses import ANYTHING, Atoms
from omqa.policy import policy
from omqa.report import Report, count


class StateSetSolver:
    """Reasons over one normal form and one database, and keeps what does not depend on the query."""

    def __init__(self, normal_form: NormalForm, subdivision: Subdivision, base: "StateSetSolver | None" = None) -> None:
        """`base` has part of the same clauses, and the same models but for fresh classes."""
        self.normal_form, self._subdivision = normal_form, subdivision
        self.database = database = subdivision.database
        self.relations = Relations(database, normal_form.roles)
        self._relays: Relays = Relays(database) if base is None else base._relays
        self._saturation = Saturation(normal_form, subdivision, self._relays)
        self._base = base
        self._consistent = False
        self._named_method: Engine = "auto"
        self._last: tuple[list[Axiom], StateSetSolver] | None = None
        self.seen_equalities: OpenEqualities | None = None  # those of a guessed model, which cost less to find than all
        self.in_doubt = False  # set when an answer may lack what follows from constants being one

    def begin(self, method: Engine) -> None:
        """Start on a question, for which the user has named this method."""
        self._named_method, self.in_doubt = method, False

    @property
    def _root(self) -> "StateSetSolver":
        """The solver that has no definitions of a query, and keeps what holds for them all."""
        return self._base or self

    @property
    def _method(self) -> Engine:
        return self._root._named_method

    def factorizer(self) -> PatternFactorizer:
        return PatternFactorizer(self.normal_form, self.relations)

    def pair_classes(self, factors: Factors, definitions: QueryDefinitions) -> Collection[str]:
        marking = Marking(self.normal_form, self.database, definitions)
        return [fresh for name in factors.marked for fresh in marking.classes(name)]

    def relations_of(
        self,
        factors: Factors,
        definitions: QueryDefinitions,
        instances: dict[str, Ints],
        report: Report,
    ) -> Relations:
        marking = Marking(self.normal_form, self.database, definitions)
        return marking.relations(factors, instances, lambda name: self._pairs(name, report))

    def _defining(self, axioms: Sequence[Axiom]) -> "StateSetSolver":
        """Return a solver with these axioms too. The last is kept, since a query asks it more than once."""
        if axioms and (self._last is None or self._last[0] != list(axioms)):
            self._last = list(axioms), StateSetSolver(self.normal_form.extended(axioms), self._subdivision, self)
        return self._last[1] if axioms and self._last else self

    def admits(self, axioms: Sequence[Axiom], report: Report) -> bool:
        """Tell whether there is a model that also satisfies these class axioms."""
        other = self._defining(axioms)
        try:
            other._instances(frozenset(), False, report)
        except InconsistentError:
            return False
        return True

    def instances(
        self, classes: Iterable[str], axioms: Sequence[Axiom], report: Report, needed: Needed = dict
    ) -> dict[str, Ints]:
        """Return the constants that are in each class in every model. Raises InconsistentError if there is none."""
        if axioms:
            return self._defining(axioms).instances(classes, (), report)
        classes, owner = list(classes), self._root
        goals = self._atoms(classes)
        bounds, certain, _ = self._instances(goals, owner._consistent, report)
        owner._consistent = True
        members = defaultdict(
            list, {atom: [certain[rows, 0]] for atom, rows in rows_by_value(Column.of(certain[:, 1]))}
        )
        for atom, rows in rows_by_member(bounds.map(lambda bounds: bounds.true & goals)).items():
            members[atom].append(rows)
        numbers, facts = self.normal_form.classes, self.database.class_facts
        return {
            name: concatenated(members[numbers[name]]) if name in numbers else facts.get(name, ints(()))
            for name in classes
        }

    @cached_property
    def equalities(self) -> OpenEqualities:
        return OpenEqualities(self.normal_form, self._subdivision, self._bounds)

    def _pairs(self, name: str, report: Report) -> Ints:
        """Return the pairs of distinct constants that have a reified property in every model, beside the facts."""
        role, subdivision = Role(name), self._subdivision
        atoms = [self.normal_form.theory.role_atoms[way] for way in (role, role.inverse())]
        bounds, certain, pairs = self._instances(frozenset(atoms), True, report, role)
        ends, blocks = np.column_stack(subdivision.subdivided[:2]), [pairs]
        for atom, way in zip(atoms, (ends, ends[:, ::-1]), strict=True):
            held = bounds.map(lambda bounds: bounds.true).where({atom}.issubset)
            held[certain[certain[:, 1] == atom, 0]] = True
            blocks.append(way[held[subdivision.objects]])
        return np.concatenate(blocks)

    def union(
        self,
        patterns: Sequence[Pattern],
        axioms: Sequence[Axiom],
        named: Sequence[Mask],
        report: Report,
    ) -> Ints:
        """Return the certain answers to a union, each place among its `named` constants. There must be a model."""
        if axioms:
            return self._defining(axioms).union(patterns, (), named, report)
        derived = {name for pattern in patterns for _, name, _ in pattern.edges} & self.normal_form.reification.derived
        if derived:
            solver = self._with_arcs(derived)
            named = [np.pad(allowed, (0, solver.database.size - len(allowed))) for allowed in named]
            return solver.union([arcs.through_arcs(pattern, derived) for pattern in patterns], (), named, report)
        goals = self._atoms(name for pattern in patterns for name in pattern.classes if name is not None)
        bounds, relevance = self._settled(goals, report) or self._bounds, None
        if any(value.open & goals for value in bounds.values):
            bounds, relevance = self._narrowed(goals)

        def domains(pattern: Pattern, possible: bool) -> dict[int, Mask]:
            masks = {v: self._members(name, bounds, possible) for v, name in enumerate(pattern.classes)}
            for variable, allowed in zip(pattern.answers, named, strict=True):
                masks[variable] &= allowed
            return masks

        searches = {p: SemiJoinReduction.of(p, list(domains(p, True).values()), self.relations) for p in patterns}
        searches = {pattern: search for pattern, search in searches.items() if not search.empty}
        upper = distinct_rows(map(matcher.answers, searches.values()), len(named))
        lower = upper
        if relevance is not None:
            known = (search.within(domains(pattern, False)) for pattern, search in searches.items())
            lower = distinct_rows(map(matcher.answers, known), len(named))
        candidates = difference(upper, lower)
        outcome = f"{count(len(lower), 'answer')} known, {count(len(candidates), 'candidate')} open"
        report.step("match", f"{count(len(patterns), 'pattern')}; {outcome}")
        if relevance is None or not len(candidates):
            return lower
        solved = self._solve_union(searches, candidates, bounds, relevance, report)
        return distinct_rows([lower, solved], len(named))

    def _with_arcs(self, names: set[str]) -> "StateSetSolver":
        if len(self._subdivision.links):
            raise NeedsFactsError("the axioms leave properties between individuals to choice, so this query")
        database = arcs.with_arcs(
            self._subdivision, self.normal_form, names, lambda name: self._members(name, self._bounds, True)
        )
        normal_form = self.normal_form.extended(arcs.definitions(names))
        self._root.in_doubt = True
        solver = StateSetSolver(normal_form, replace(self._subdivision, database=database))
        solver.begin(self._method)
        return solver

    @cached_property
    def _known(self) -> Column[Bounds]:
        if self._base is None:
            return self._saturation.known()
        # QueryDefinitions derive only fresh atoms, unless they make a nominal share more with its copies.
        before, now = self._base.normal_form.clauses, self.normal_form.clauses
        return self._saturation.known(self._base._known, before.atoms * (len(before.nullary) == len(now.nullary)))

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

    def _settled(self, goals: Atoms, report: Report) -> Column[Bounds] | None:
        """Return bounds with nothing open, if a guessed model has no more of the goals than are known."""
        worth_it = self.database.size >= policy().guess_from and not self._saturation.theory.horn
        worth_it &= self._method == "auto" and not len(self._subdivision.links)
        settled, equalities = self._guesses.settling(goals) if worth_it else (None, None)
        self._root.in_doubt |= settled is None or equalities is not None
        self._root.seen_equalities = equalities or self._root.seen_equalities
        if settled is not None:
            report.step("guess", "one model has no more than what is known")
        return settled

    def _searched(self, goals: Atoms, report: Report) -> Ints | None:
        """Return the rows of a constant and a certain goal, if the choices of a closed property can be searched."""
        suits = self._method == "auto" and self.normal_form.axioms.closed.numbered and not len(self.database.expression)
        if not suits or (rows := certain_goals(self._saturation, self._known, goals, report)) is None:
            return None
        self._root.in_doubt = True
        return rows

    @cached_property
    def _guesses(self) -> Guesses:
        return Guesses(self._saturation, self._subdivision, self._known)

    def _narrowed(self, goals: Atoms) -> tuple[Column[Bounds], Relevance]:
        relevance = Relevance(self._saturation.theory, goals)
        return self._saturation.possible(self._saturation.narrowed(self._bounds, relevance.live)), relevance

    def _instances(
        self, goals: Atoms, consistent: bool, report: Report, role: Role | None = None
    ) -> tuple[Column[Bounds], Ints, Ints]:
        """Return bounds, the rows of a constant and a goal that are open in them but certain, and the role's pairs."""
        direct = len(self._subdivision.links) > 0  # bounds tell nothing of these multi-edges
        everywhere = not consistent or (direct and role is not None)
        if role is None and not isinstance(report, Survey) and (searched := self._searched(goals, report)) is not None:
            return self._known, searched, NO_PAIRS
        if settled := self._settled(goals, report):
            return settled, NO_PAIRS, NO_PAIRS
        bounds = self._bounds
        cases = int(bounds.where(lambda bounds: bounds.open).sum())
        report.step("saturate", f"{count(len(bounds.values), 'type')}; {count(cases, 'constant')} with open atoms")
        undecided = any(value.open & goals if consistent else value.open for value in bounds.values)
        if not undecided and not (direct and everywhere):
            return bounds, NO_PAIRS, NO_PAIRS
        bounds, relevance = self._narrowed(goals)
        residual = residual_of(self._saturation.theory, self._subdivision, bounds, relevance)
        if not everywhere:  # then a component without a candidate has nothing to tell
            residual = residual.around(residual.bounds.where(lambda bounds: bounds.open & goals))
        return bounds, *solve(
            AtomicQuestion(self._saturation.oracle, relevance, goals, role), residual, self._method, report
        )

    def _solve_union(
        self,
        searches: dict[Pattern, SemiJoinReduction],
        candidates: Ints,
        bounds: Column[Bounds],
        relevance: Relevance,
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
        open_edges = any(
            (domain & ~self._members(name, bounds, possible=False)).any()
            for pattern, search in searches.items()
            for name, domain in zip(pattern.classes, search.domains, strict=True)
            if arcs.is_arc_class(name)
        )
        oracle = self._saturation.oracle
        question = UnionQuestion(oracle, relevance, [*searches.values()], atoms, candidates, connected, open_edges)
        residual = residual_of(self._saturation.theory, self._subdivision, bounds, relevance, question.semijoins)
        used = np.logical_or.reduce([domain for search in question.semijoins for domain in search.domains])
        return solve(question, residual.around(used[residual.constants]), self._method, report)[0]
