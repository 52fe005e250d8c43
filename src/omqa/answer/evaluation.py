"""The certain answers to a query: those of its factors, joined."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from omqa.answer.engines import Engine
from omqa.answer.factors import Factorizer, Factors
from omqa.answer.planner import Planner
from omqa.compile.folding import Anonymous
from omqa.compile.rollup import Definitions
from omqa.data.arrays import Interner, Ints, Mask, distinct_rows
from omqa.logic.axioms import SubClassOf
from omqa.logic.concepts import NOTHING, Role
from omqa.logic.patterns import Pattern
from omqa.logic.queries import (
    UCQ,
    Atom,
    EqualityAtom,
    Query,
    RoleAtom,
    Term,
    Variable,
    answer_variables,
    is_existential,
)
from omqa.reduce.relations import Relations
from omqa.reduce.search import Search
from omqa.report import Report, count
from omqa.solve import matcher
from omqa.solve.method import NO_PAIRS

UNBOUND = -1


@dataclass
class Answers:
    rows: Ints
    reasons: list[str] = field(default_factory=list)  # why rows may be missing
    warnings: list[str] = field(default_factory=list)


class Evaluation:
    def __init__(self, planner: Planner, known: Mask, engine: Engine, report: Report) -> None:
        """`known` has the constants of the knowledge base, without those that only the query mentions."""
        self._base, self._known, self._engine, self._report = planner, known, engine, report
        self._definitions = Definitions(planner.normal_form)
        self._warnings: list[str] = []

    def answers(self, query: Query) -> Answers:
        rows, whole = self._rows(query)
        answers = Answers(rows, warnings=list(dict.fromkeys(self._warnings)))
        if not whole and not (query.boolean and len(rows)):
            upper, exact = self._rows(self._relaxed(query))
            if not exact or len(upper) > len(rows):
                answers.reasons.append("the query can match unnamed objects in too many ways, and not all were tried")
        return answers

    def _relaxed(self, query: Query) -> Query:
        """One with at least the same answers, in which no transitive role joins an existential variable to the rest."""
        numbers = itertools.count()

        def loosened(atom: Atom) -> list[Atom]:
            transitive = isinstance(atom, RoleAtom) and self._definitions.roles.transitive_below(Role(atom.name))
            if not isinstance(atom, RoleAtom) or not transitive or not any(map(is_existential, atom.terms)):
                return [atom]
            one, other = (Variable(f" end {next(numbers)}", existential=True) for _ in range(2))
            return [RoleAtom(atom.name, (atom.terms[0], one)), RoleAtom(atom.name, (other, atom.terms[1]))]

        unions = (
            tuple(tuple(new for a in member for new in loosened(a)) for member in union) for union in query.unions
        )
        return replace(query, unions=tuple(unions))

    def _rows(self, query: Query) -> tuple[Ints, bool]:
        """Certain answers, and whether they are all."""
        factorizer = Factorizer(self._base.relations, Anonymous(self._base.normal_form), self._definitions)
        unions = [factorizer.factors(union) for union in query.unions]
        self._report.step("rewrite", f"{count(len(self._definitions.axioms), 'axiom')} for the query")
        planner = self._base.defining(self._definitions.axioms)
        classes = {
            name for factors in unions for name in (*(name for name, _ in factors.classes), *factors.loops.values())
        }
        instances = planner.instances(sorted(classes), self._engine, self._report)

        blocks = []
        for union, factors in zip(query.unions, unions, strict=True):
            bound = [variable for variable in answer_variables(union[0]) if variable.name in query.variables]
            rows = self._joined(planner, union, factors, instances, bound)
            blocks.append(np.full((len(rows), len(query.variables)), UNBOUND, np.int32))
            blocks[-1][:, [query.variables.index(variable.name) for variable in bound]] = rows
        rows = blocks[0] if len(blocks) == 1 else distinct_rows(blocks, len(query.variables))
        self._report.step("join", count(len(rows), "answer"))
        return rows, not any(factors.truncated for factors in unions)

    def _relations(self, planner: Planner, factors: Factors, instances: dict[str, Mask]) -> Relations:
        """With the pairs that are certain and no facts."""
        rows = {name: np.flatnonzero(instances[loop]).repeat(2).reshape(-1, 2) for name, loop in factors.loops.items()}
        apart = {atom.name for atom in factors.roles if atom.terms[0] != atom.terms[1]}
        for name in sorted(apart & planner.normal_form.reification.derived):
            rows[name] = np.concatenate((rows.get(name, NO_PAIRS), self._base.pairs(name, self._engine, self._report)))
        derived = {name: (pairs[:, 0], pairs[:, 1]) for name, pairs in rows.items()}
        return Relations(planner.database, planner.normal_form.roles, derived)

    def _joined(
        self, planner: Planner, union: UCQ, factors: Factors, instances: dict[str, Mask], bound: Sequence[Variable]
    ) -> Ints:
        nothing = np.empty((0, len(bound)), np.int32)
        domains = _Domains(planner, self._known, union)
        for name, term in factors.classes:
            domains.restrict(term, instances[name])
        same = {atom.terms[0]: atom.terms[1] for atom in factors.equalities}
        edges = tuple(
            (domains.number(atom.terms[0]), atom.name, domains.number(atom.terms[1])) for atom in factors.roles
        )
        answers = tuple(domains.number(same.get(variable, variable)) for variable in bound)
        places = [[domains.number(variable) for variable in variables] for variables, _ in factors.unions]
        pattern = Pattern((None,) * len(domains.masks), edges, answers)
        search = Search.of(pattern, domains.masks, self._relations(planner, factors, instances))
        for variable in answer_variables(union[0]):
            if (
                variable not in same
                and search.domains[domains.number(variable)][domains.blank & planner.database.individual].any()
            ):
                remedy = f"write _:{variable.name}, or leave it out of the rule's head, to match them"
                self._warnings.append(f"?{variable.name} does not match the blank nodes in the data; {remedy}")
        search = (
            search.within(dict.fromkeys(range(len(search.domains)), ~domains.blank)) if domains.blank.any() else search
        )
        if search.empty:
            return nothing

        for concepts in factors.somewhere:
            denial = [*self._definitions.axioms, *(SubClassOf(concept, NOTHING) for concept in concepts)]
            if self._base.admits(denial, self._engine, self._report):
                return nothing
        also = []
        for variables, (_, patterns) in zip(places, factors.unions, strict=True):
            rows = planner.union(patterns, [search.domains[v] for v in variables], self._engine, self._report)
            if not len(rows):
                return nothing
            search = search.within({v: planner.database.among(rows[:, i]) for i, v in enumerate(variables)})
            also += [(variables, rows)] if len(variables) > 1 else []
        return matcher.answers(search, also)


class _Domains:
    """Numbers the named terms of a union, and keeps the constants that each may take."""

    def __init__(self, planner: Planner, known: Mask, union: UCQ) -> None:
        self._database, self._terms = planner.database, Interner[Term]()
        self.masks: list[Mask] = []
        # A constant in a rule's head is an answer, even if the knowledge base does not mention it.
        heads = [atom.terms[1] for member in union for atom in member if isinstance(atom, EqualityAtom)]
        self.blank = self._database.terms.blank
        self._allowed = known | self._constants([term for term in heads if isinstance(term, str)])

    def number(self, term: Term) -> int:
        if (number := self._terms(term)) == len(self.masks):
            self.masks.append(self._constants([term]) if isinstance(term, str) else self._allowed)
        return number

    def restrict(self, term: Term, allowed: Mask) -> None:
        number = self.number(term)
        self.masks[number] = self.masks[number] & allowed

    def _constants(self, terms: list[str]) -> Mask:
        return self._database.among(self._database.terms.find(terms))
