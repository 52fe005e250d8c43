"""The certain answers to a query, as the join of those of its factors. Every engine answers queries through this.

Invariant: the join of the factors' lower bounds is a lower bound, and so it is with the upper ones. If some factor has
no upper bound, a weaker query gives one.
"""

import itertools
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Protocol

import numpy as np

from omqa import remedies
from omqa.abox.clausal import ClausalKnowledge
from omqa.data.arrays import Interner, Ints, Mask, concatenated, distinct, distinct_rows
from omqa.data.database import Database
from omqa.data.equivalence import expand_answers
from omqa.evaluate import matching
from omqa.evaluate.bounds import AnswerBounds
from omqa.evaluate.cyclic import CyclicFactor, CyclicSearch, edge_tables
from omqa.evaluate.elimination import Table
from omqa.evaluate.factors import INEXACT, Factorizer, Factors
from omqa.evaluate.relations import Relations
from omqa.evaluate.rollup import QueryDefinitions
from omqa.evaluate.semijoin import SemiJoinReduction
from omqa.logic.axioms import Axiom, SubClassOf
from omqa.logic.concepts import NOTHING, Role
from omqa.logic.patterns import Edge, Pattern, connected_sets
from omqa.logic.queries import UCQ, Atom, EqualityAtom, Query, RoleAtom, Term, Variable, answer_variables
from omqa.logic.terms import is_internal
from omqa.report import Report, count

UNBOUND = -1


# Gives for some classes the only constants that the join can use. A solver calls it where that is worth a semi-join.
Needed = Callable[[], dict[str, Mask]]


class Solver(Protocol):
    """What a join asks of an engine. Each question raises InconsistentError if there is no model."""

    database: Database

    def factorizer(self) -> Factorizer: ...

    def admits(self, axioms: Sequence[Axiom], report: Report) -> bool:
        """Tell whether there is a model that also satisfies these class axioms."""

    def instances(
        self, classes: Iterable[str], axioms: Sequence[Axiom], report: Report, needed: Needed = dict
    ) -> dict[str, Ints]:
        """Return the constants that are in each class in every model. The axioms define fresh classes."""

    def pair_classes(self, factors: Factors, definitions: QueryDefinitions) -> Collection[str]:
        """Define and return the classes whose instances `relations_of` needs."""

    def relations_of(
        self,
        factors: Factors,
        definitions: QueryDefinitions,
        instances: dict[str, Ints],
        report: Report,
    ) -> Relations:
        """Return the relations of the facts, with the further pairs that are certain."""

    def union(
        self,
        patterns: Sequence[Pattern],
        axioms: Sequence[Axiom],
        named: Sequence[Mask],
        report: Report,
    ) -> Ints:
        """Return the certain answers to a union of patterns, with each place among its `named` constants."""


class FactorJoin:
    """Answers one query with one solver."""

    def __init__(
        self,
        solver: Solver,
        clausal: ClausalKnowledge,
        merged: Database,
        report: Report,
        narrow: matching.NarrowMatcher,
        search: CyclicSearch | None = None,
    ) -> None:
        """`merged` is the solver's data, without the objects that it has added.

        Without a `search`, a cyclic factor is matched among the constants only, and has no upper bound.
        """
        self._solver, self._merged, self._report = solver, merged, report
        self._clausal = clausal
        self._known = solver.database.among(clausal.mentioned(merged))
        self._narrow, self._search, self._warnings = narrow, search, list[str]()

    def answers(self, query: Query, known: AnswerBounds | None = None) -> AnswerBounds:
        if query.classes:
            blanks = bool(query.blanks)
            rows = expand_answers(
                self._merged.terms, self._instances(query.classes, blanks), [blanks], self._names(query)
            )
            return AnswerBounds(rows, rows)
        bounds = self._bounds(query)
        warnings = tuple(dict.fromkeys(self._warnings))
        if not bounds.closed and known is not None:
            bounds = bounds.narrowed(replace(known, reasons=()))
        if bounds.closed or (query.boolean and len(bounds.lower)):
            return AnswerBounds(bounds.lower, bounds.lower, warnings=warnings)
        upper = self._bounds(self._relaxed(query)).upper if bounds.upper is None else bounds.upper
        bounds = AnswerBounds(bounds.lower, upper, warnings=warnings)
        return bounds if bounds.closed else replace(bounds, reasons=(INEXACT,))

    def _instances(self, classes: Sequence[str], blanks: bool) -> Ints:
        instances, database = self._solver.instances(classes, (), self._report), self._solver.database
        named = self._known & database.individual & (~database.terms.blank | blanks)
        members = [distinct(instances[name][named[instances[name]]]).astype(np.int32) for name in classes]
        rows = np.empty((sum(map(len, members)), 2), np.int32)
        rows[:, 0] = concatenated(members)
        rows[:, 1] = np.repeat(np.arange(len(classes), dtype=np.int32), list(map(len, members)))
        return rows

    def _relaxed(self, query: Query) -> Query:
        """Return a weaker query, in which an atom that patterns do not cover in full joins nothing."""
        numbers, factorizer = itertools.count(), self._solver.factorizer()

        def loosened(atom: Atom) -> list[Atom]:
            if not isinstance(atom, RoleAtom) or factorizer.covers(atom):
                return [atom]
            one, other = (Variable(f" end {next(numbers)}", existential=True) for _ in range(2))
            return [RoleAtom(atom.name, (atom.terms[0], one)), RoleAtom(atom.name, (other, atom.terms[1]))]

        unions = (
            tuple(tuple(new for a in member for new in loosened(a)) for member in union) for union in query.unions
        )
        return replace(query, unions=tuple(unions))

    def _bounds(self, query: Query) -> AnswerBounds:
        factorizer, report = self._solver.factorizer(), self._report
        (query, whole), definitions = factorizer.by_cases(query), factorizer.definitions
        unions = [factorizer.factors(union) for union in query.unions]
        classes = {name for one in unions for name in (*one.asked, *self._solver.pair_classes(one, definitions))}
        report.step("rewrite", f"{count(len(definitions.axioms), 'axiom')} for the query")
        needed = partial(self._needed, query.unions, unions, definitions)
        instances = self._solver.instances(sorted(classes), definitions.axioms, report, needed)

        variables, blocks = list[list[Variable]](), list[AnswerBounds]()
        for union, factors in zip(query.unions, unions, strict=True):
            variables.append([variable for variable in answer_variables(union[0]) if variable.name in query.variables])
            relations = self._solver.relations_of(factors, definitions, instances, report)
            blocks.append(self._joined(union, factors, definitions, instances, relations, variables[-1], query))
        lower = self._united(query, variables, [block.lower for block in blocks])
        report.step("join", count(len(lower), "answer"))
        uppers = [block.upper for block in blocks if block.upper is not None]
        if not whole or any(factors.inexact for factors in unions) or len(uppers) < len(blocks):
            return AnswerBounds(lower)
        is_exact = all(block.upper is block.lower for block in blocks)
        return AnswerBounds(lower, lower if is_exact else self._united(query, variables, uppers))

    def _united(self, query: Query, variables: list[list[Variable]], answers: list[Ints]) -> Ints:
        """Return the answers of all the unions, under all names, given the variables that each union binds."""
        blocks = []
        for bound, rows in zip(variables, answers, strict=True):
            blocks.append(np.full((len(rows), len(query.variables)), UNBOUND, np.int32))
            blocks[-1][:, [query.variables.index(variable.name) for variable in bound]] = rows
        rows = blocks[0] if len(blocks) == 1 else distinct_rows(blocks, len(query.variables))
        blanks = [name in query.blanks for name in query.variables]
        return expand_answers(self._merged.terms, rows, blanks, self._names(query))

    def _names(self, query: Query) -> Ints | None:
        """Return the constants under which the rows are wanted, or None for all."""
        return self._clausal.first_names if query.first_names else None

    def _needed(
        self, unions: Sequence[UCQ], factorized: list[Factors], definitions: QueryDefinitions
    ) -> dict[str, Mask]:
        """Return for each class the constants that a semi-join with the role atoms leaves."""
        needed: dict[str, Mask] = {}
        for union, factors in zip(unions, factorized, strict=True):
            domains = _Domains(self._solver, self._known, union)
            classes, edges = [(name, domains.number(term)) for name, term in factors.classes], domains.edges(factors)
            relations = self._solver.relations_of(factors, definitions, {}, self._report)
            simple = tuple(edge for edge in edges if relations.roles.is_simple(Role(edge[1])))
            search = SemiJoinReduction.of(Pattern((None,) * len(domains.masks), simple, ()), domains.masks, relations)
            for name, variable in classes:
                needed[name] = needed.get(name, False) | search.domains[variable]
        everywhere = {name for factors in factorized for name in replace(factors, classes=[]).asked}
        return {name: mask for name, mask in needed.items() if name not in everywhere}

    def _joined(
        self,
        union: UCQ,
        factors: Factors,
        definitions: QueryDefinitions,
        instances: dict[str, Ints],
        relations: Relations,
        bound: Sequence[Variable],
        query: Query,
    ) -> AnswerBounds:
        solver, no_rows = self._solver, np.empty((0, len(bound)), np.int32)
        nothing = AnswerBounds(no_rows, no_rows)
        domains = _Domains(solver, self._known, union)
        for name, term in factors.classes:
            members = solver.database.among(instances[name])
            domains.restrict(term, members if is_internal(name) else members & ~solver.database.terms.literal)
        for name, terms in query.confined:
            if Variable(name) in bound:
                numbers = solver.database.terms.find(terms)
                domains.restrict(Variable(name), solver.database.among(numbers[numbers >= 0]))
        same = {atom.terms[0]: atom.terms[1] for atom in factors.equalities}
        edges = domains.edges(factors)
        answers = tuple(domains.number(same.get(variable, variable)) for variable in bound)
        places = [[domains.number(variable) for variable in variables] for variables, _ in factors.unions]
        cyclic_places = [[domains.number(variable) for variable in variables] for variables, _ in factors.cyclic]
        pattern = Pattern((None,) * len(domains.masks), edges, answers)
        search = SemiJoinReduction.of(pattern, domains.masks, relations)
        named = {
            v: domains.number(v) for v in answer_variables(union[0]) if v.name not in query.blanks and v not in same
        }
        if domains.blank.any():
            for variable, number in named.items():
                if search.domains[number][domains.blank & solver.database.individual].any():
                    self._warnings.append(no_blanks(variable.name))
            search = search.within(dict.fromkeys(named.values(), ~domains.blank))
        if search.empty:
            return nothing

        for concepts in factors.somewhere:
            denial = [*definitions.axioms, *(SubClassOf(concept, NOTHING) for concept in concepts)]
            if self._solver.admits(denial, self._report):
                return nothing
        also = []
        for variables, (_, patterns) in zip(places, factors.unions, strict=True):
            rows = solver.union(patterns, definitions.axioms, [search.domains[v] for v in variables], self._report)
            if not len(rows):
                return nothing
            search = search.within({v: solver.database.among(rows[:, i]) for i, v in enumerate(variables)})
            also += [(variables, rows)] if len(variables) > 1 else []

        cycles: list[tuple[list[int], AnswerBounds]] = []
        for position in sorted(range(len(cyclic_places)), key=lambda position: len(cyclic_places[position])):
            variables, others = cyclic_places[position], cyclic_places[:position] + cyclic_places[position + 1 :]
            kept = _kept(variables, set(answers).union(*places, *others), edges)
            # Of a single variable that is kept, the domain says nearly as much as the context.
            context = [] if len(variables) == len(kept) <= 1 else _context(search, cycles)
            names, masks = list(map(_name, variables)), [search.domains[variable] for variable in variables]
            factor = CyclicFactor(factors.cyclic[position][1], definitions, names, masks, context, kept)
            bounds = self._cyclic(factor, instances)
            if bounds.upper is not None:
                if not len(bounds.upper):
                    return nothing
                search = search.within({v: solver.database.among(bounds.upper[:, i]) for i, v in enumerate(variables)})
            cycles.append((variables, bounds))
        lower = matching.answers(search, self._narrow, [*also, *((v, bounds.lower) for v, bounds in cycles)])
        if all(bounds.closed for _, bounds in cycles):
            return AnswerBounds(lower, lower)
        uppers = [(variables, bounds.upper) for variables, bounds in cycles if bounds.upper is not None]
        if len(uppers) < len(cycles):
            return AnswerBounds(lower)
        return AnswerBounds(lower, matching.answers(search, self._narrow, [*also, *uppers]))

    def _cyclic(self, factor: CyclicFactor, instances: dict[str, Ints]) -> AnswerBounds:
        if self._search is not None:
            return self._search(factor, instances, self._report)
        stated = self._solver.relations_of(Factors(), factor.definitions, instances, self._report)
        return AnswerBounds(factor.named_matches(factor.members, instances, stated, factor.context))


def _kept(variables: list[int], needed: set[int], edges: tuple[Edge, ...]) -> list[int]:
    """Return the positions of a factor's variables that are needed, or that edges tie to a needed one outside it."""
    outside = {end for edge in edges for end in edge[::2]}.difference(variables)
    tied = set[int]().union(*(part for part in connected_sets(outside, edges) if part & needed))
    needed = needed.union(*(edge[::2] for edge in edges if tied.intersection(edge[::2])))
    return [position for position, variable in enumerate(variables) if variable in needed]


def _context(search: SemiJoinReduction, cycles: list[tuple[list[int], AnswerBounds]]) -> list[Table]:
    """Return as tables the role atoms between names, and the upper bounds of the cyclic factors so far."""
    tables = edge_tables(search, list(map(_name, range(len(search.domains)))))
    for variables, bounds in cycles:
        if variables and bounds.upper is not None:
            tables.append(Table.of(dict(zip(map(_name, variables), bounds.upper.T, strict=True))))
    return tables


def _name(variable: int) -> str:
    return f"name {variable}"


def no_blanks(variable: str) -> str:
    """Return the warning that a variable has passed over blank nodes."""
    remedy = f"write _:{variable}, leave it out of the rule's head, or {remedies.QUERY_WITH_W3C}, to match them"
    return f"?{variable} does not match the blank nodes in the data; {remedy}"


class _Domains:
    """Numbers the named terms of a union, and keeps the constants that each may take."""

    def __init__(self, solver: Solver, known: Mask, union: UCQ) -> None:
        self._database, self._terms = solver.database, Interner[Term]()
        self.masks: list[Mask] = []
        # A constant in a rule's head is an answer, even if the knowledge base does not mention it.
        heads = [atom.terms[1] for member in union for atom in member if isinstance(atom, EqualityAtom)]
        self.blank = self._database.terms.blank
        self._allowed = known | self._constants([term for term in heads if isinstance(term, str)])

    def number(self, term: Term) -> int:
        if (number := self._terms(term)) == len(self.masks):
            self.masks.append(self._constants([term]) if isinstance(term, str) else self._allowed)
        return number

    def edges(self, factors: Factors) -> tuple[Edge, ...]:
        return tuple((self.number(atom.terms[0]), atom.name, self.number(atom.terms[1])) for atom in factors.roles)

    def restrict(self, term: Term, allowed: Mask) -> None:
        number = self.number(term)
        self.masks[number] = self.masks[number] & allowed

    def _constants(self, terms: list[str]) -> Mask:
        return self._database.among(self._database.terms.find(terms))
