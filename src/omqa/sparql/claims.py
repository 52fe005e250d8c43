"""The claim that one tuple is an answer to a query, or that some axioms follow."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property

import polars as pl

from omqa.errors import UndecidedError
from omqa.logic import axioms as ax
from omqa.logic.axioms import Axiom
from omqa.logic.concepts import OneOf
from omqa.logic.graph_patterns import Sparql
from omqa.logic.queries import Query, bind
from omqa.logic.terms import is_literal
from omqa.logic.values import value_key
from omqa.reasoner.reasoner import Notes, Reasoner
from omqa.sparql.algebra import solutions
from omqa.sparql.dataset import Dataset, Graph


class Provable(ABC):
    @property
    def bound(self) -> Query | None:
        """The Boolean query that says the same, if there is one."""
        return None

    @abstractmethod
    def is_proved(self, of: Reasoner, notes: Notes, partly: bool = False) -> bool: ...


@dataclass(frozen=True)
class Entailed(Provable):
    axioms: tuple[Axiom, ...]

    def is_proved(self, of: Reasoner, notes: Notes, partly: bool = False) -> bool:
        from omqa.reasoner.entailment import Entailment

        inclusions = set(map(_as_inclusion, self.axioms))
        return Entailment(of, notes).among(inclusions) == inclusions


def _as_inclusion(axiom: Axiom) -> Axiom:
    match axiom:
        case ax.ClassAssertion(concept, individual):
            return ax.SubClassOf(OneOf((individual,)), concept)
        case ax.SameIndividual(individuals) | ax.DifferentIndividuals(individuals):
            kind = ax.EquivalentClasses if isinstance(axiom, ax.SameIndividual) else ax.DisjointClasses
            return kind(tuple(OneOf((name,)) for name in individuals))
    return axiom


@dataclass(frozen=True)
class Claim(Provable):
    query: Query | Sparql
    values: tuple[str | None, ...]

    @cached_property
    def bound(self) -> Query | None:
        plain = self.query if isinstance(self.query, Query) else self.query.plain
        return None if plain is None else bind(plain, self.values)

    def is_proved(self, of: Reasoner | Dataset, notes: Notes, partly: bool = False) -> bool:
        """Tell whether the tuple is an answer, whatever LIMIT and OFFSET say. With `partly`, unbound matches all."""
        dataset = of if isinstance(of, Dataset) else Dataset(Graph(of))
        if self.bound is not None:
            return len(dataset.union.reasoner.rows(self.bound, notes)) > 0
        assert isinstance(self.query, Sparql)
        rows = solutions(replace(self.query, offset=0, limit=None), dataset, notes, allow_incomplete=partly).frame()
        for name, value in zip(rows.columns[1:], self.values, strict=True):
            if value is None:
                rows = rows if partly else rows.filter(pl.col(name).is_null())
            elif is_literal(value):
                same = [term for term in rows[name].drop_nulls().unique() if value_key(term) == value_key(value)]
                rows = rows.filter(pl.col(name).is_in(same))
            else:
                rows = rows.filter(pl.col(name) == value)
        return len(rows) > 0

    def decide(self, of: Reasoner | Dataset, notes: Notes) -> bool:
        if not (proved := self.is_proved(of, notes)) and notes.reasons:
            raise UndecidedError("the query was not proved, but may still be certain: " + "; ".join(notes.reasons))
        return proved
