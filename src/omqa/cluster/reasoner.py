"""A knowledge base on a cluster. The client has the ontology, one fact of each kind, and a few bytes a constant."""

from collections.abc import Iterable, Sequence
from copy import copy
from itertools import accumulate

import numpy as np
import polars as pl

from omqa.answer.factors import INEXACT, Factors
from omqa.answer.joining import UNBOUND
from omqa.answer.patterns import PatternFactorizer
from omqa.answer.reasoner import ROW, Notes, Reasoner
from omqa.cluster import joins, shards
from omqa.cluster.pieces import Piece
from omqa.cluster.saturation import Sharded
from omqa.cluster.shards import Question
from omqa.cluster.tasks import Tasks
from omqa.compile.axiom_clauses import AxiomClauses
from omqa.compile.normal_form import NormalForm
from omqa.data.arrays import Interner, Ints, Mask, distinct_rows, ints
from omqa.data.coded import Coded
from omqa.data.database import Database
from omqa.errors import InconsistentError, UndecidedError
from omqa.formats.document import Document
from omqa.logic.axioms import Axiom, Ontology, SameIndividual, Statement, SubClassOf
from omqa.logic.concepts import NOTHING, Class
from omqa.logic.queries import UCQ, Query, Term, answer_variables, terms_of
from omqa.logic.terms import is_literal
from omqa.logic.values import value_key
from omqa.reduce.literals import Doubt, Literals
from omqa.reduce.relations import Relations
from omqa.report import count

_MOST_BUCKETS = 64


class ClusterReasoner(Reasoner):
    def __init__(
        self, tasks: Tasks, pieces: Sequence[Piece], outlines: list[Document], ontology: Ontology, sample: Database
    ) -> None:
        super().__init__(ontology, sample, unique_names=False)
        self._require_support()
        self._databases = databases = tasks.each(
            shards.database_of, [*map(tasks.share, pieces)] or [None], tasks.share(outlines)
        )
        buckets = min(len(databases), _MOST_BUCKETS)
        by_bucket = tasks.exchange(tasks.each(shards.terms_by_bucket, databases, buckets), buckets)
        self._tasks, self._terms = tasks, [tasks.submit(shards.dictionary, *own) for own in by_bucket]
        flags = tasks.gather(tasks.each(_flags, self._terms))
        self._individual, self._blank = np.concatenate(flags, axis=1)
        self._firsts = [0, *accumulate(own.shape[1] for own in flags)]
        numbers = [
            [tasks.submit(shards.positions, terms, piece, first) for piece in own]
            for terms, own, first in zip(self._terms, by_bucket, self._firsts, strict=False)
        ]
        parts = [tasks.submit(shards.shard, *arguments) for arguments in zip(databases, *numbers, strict=True)]
        self._sharded = Sharded(tasks, parts, self._firsts[-1])
        self._add_doubts()

    def extended(self, statements: Iterable[Statement]) -> Reasoner:
        if (plain := super().extended(statements)) is self:
            return self
        vars(other := copy(self)).update(vars(plain))
        for name in ("classes", "properties", "taxonomy"):
            vars(other).pop(name, None)
        other._require_support()
        other._add_doubts()
        return other

    @property
    def _normal_form(self) -> NormalForm:
        return self._pipeline.tables.reduction.as_stated

    def names(self) -> pl.Series:
        raise UndecidedError("on a cluster, one end of a path of length zero must be known")

    def ending_in(self, name: str) -> list[str]:
        return [iri for some in self._tasks.gather(self._tasks.each(_ending_in, self._terms, name)) for iri in some]

    def coded(self, query: Query, notes: Notes) -> Coded:
        return Coded.of(self.rows(query, notes))

    def rows(self, query: Query, notes: Notes) -> pl.DataFrame:
        base = self._normal_form
        notes.reasons += self.clausal.reasons
        notes.warnings += self.clausal.warnings
        if query.classes:
            found = self._sharded.answers(
                Question(_with(base, [], query.classes), query.classes), notes.engine, notes.report
            )
            found = found[(self._individual & ~self._blank)[found[:, 0]]]
            return self._frame(found[:, :1], query.variables).with_columns(
                pl.Series("class", query.classes).gather(found[:, 1])
            )
        factorizer = PatternFactorizer(base, Relations(self.database, base.roles))
        definitions = factorizer.definitions
        unions = [factorizer.factors(union) for union in query.unions]
        if any(factors.marked for factors in unions):
            raise UndecidedError("the query needs pairs of a property that no facts list, which takes one machine")
        if any(factors.inexact for factors in unions):
            notes.reasons.append(INEXACT)
        classes = sorted({name for factors in unions for name in factors.asked})
        read = [name for f in unions for _, patterns in f.unions for p in patterns for name in p.classes if name]
        question = Question(_with(base, definitions.axioms, [*classes, *read]), classes)
        members = self._sharded.answers(question, notes.engine, notes.report)
        instances = {name: members[members[:, 1] == i, 0] for i, name in enumerate(classes)}
        blocks = []
        for union, factors in zip(query.unions, unions, strict=True):
            bound = [variable for variable in answer_variables(union[0]) if variable.name in query.variables]
            denials = [[*definitions.axioms, *(SubClassOf(c, NOTHING) for c in some)] for some in factors.somewhere]
            if all(self._refutes(denial, notes) for denial in denials):
                rows = self._joined(union, factors, bound, instances, question.normal_form, notes)
                blocks.append(np.full((len(rows), len(query.variables)), UNBOUND, np.int32))
                blocks[-1][:, [query.variables.index(variable.name) for variable in bound]] = rows
        rows = distinct_rows(blocks, len(query.variables))
        notes.report.step("join", count(len(rows), "answer"))
        return self._frame(rows, query.variables)

    def _joined(
        self,
        union: UCQ,
        factors: Factors,
        bound: Sequence[Term],
        instances: dict[str, Ints],
        normal_form: NormalForm,
        notes: Notes,
    ) -> Ints:
        constants = [term for term in terms_of(atom for member in union for atom in member) if isinstance(term, str)]
        numbers = dict(zip(constants, self._find(constants).tolist(), strict=True))
        unknown = [term for term, number in numbers.items() if number < 0 and not is_literal(term)]
        notes.reasons += [f"no axiom or fact mentions <{term}>" for term in unknown]
        same, number = {atom.terms[0]: atom.terms[1] for atom in factors.equalities}, Interner[Term]()
        edges = [(number(atom.terms[0]), atom.name, number(atom.terms[1])) for atom in factors.roles]
        classes = [(number(term), instances[name]) for name, term in factors.classes]
        wanted = [number(same.get(variable, variable)) for variable in bound]
        places = [[number(variable) for variable in variables] for variables, _ in factors.unions]
        domains = [self._among(ints([numbers[t]])) if isinstance(t, str) else ~self._blank for t in number.values]
        for variable, members in classes:
            domains[variable] &= self._among(members)
        also = []
        for variables, (_, patterns) in zip(places, factors.unions, strict=True):
            read = sorted({name for pattern in patterns for name in pattern.classes if name})
            question = Question(normal_form, read, patterns, [domains[variable] for variable in variables])
            rows = (
                self._sharded.answers(question, notes.engine, notes.report)
                if patterns
                else np.empty((0, len(variables)), int)
            )
            also.append((variables, rows))
        loops = {name: instances[loop] for name, loop in factors.loops.items()}
        return joins.answers(self._sharded, normal_form.roles, domains, edges, loops, also, wanted)

    def _refutes(self, axioms: list[Axiom], notes: Notes) -> bool:
        try:
            self._sharded.answers(Question(self._normal_form.extended(axioms), ()), notes.engine, notes.report)
        except InconsistentError:
            return True
        return False

    def _require_support(self) -> None:
        normal_form, axioms = self._normal_form, self.clausal.axioms
        beyond = [statement for _, statement in axioms.equating]
        beyond += [statement for statement in self.ontology.statements if isinstance(statement.axiom, SameIndividual)]
        if (
            beyond
            or normal_form.needs_hub
            or normal_form.reification.properties
            or normal_form.nominals
            or not normal_form.exact
        ):
            what = f"this axiom does: {beyond[0]}" if beyond else "this ontology does"
            raise UndecidedError(f"equality, upper bounds, nominals and GF2's pairs need one machine, and {what}")

    def _add_doubts(self) -> None:
        """About the literals in the shards."""
        clausal, tasks = self.clausal, self._tasks
        ontology, axioms = tasks.share(self.ontology), tasks.share(clausal.axioms)
        for doubts, warnings in tasks.gather(tasks.each(_doubts, self._databases, ontology, axioms)):
            clausal.doubts += doubts
            clausal.warnings += warnings

    def _among(self, constants: Ints) -> Mask:
        (mask := np.zeros(self._sharded.size, bool))[constants[constants >= 0]] = True
        return mask

    def _find(self, terms: list[str]) -> Ints:
        keys, numbers = list(map(value_key, terms)), dict[str, int]()
        for first, found in zip(
            self._firsts, self._tasks.gather(self._tasks.each(_find, self._terms * bool(terms), keys)), strict=False
        ):
            numbers |= {key: first + position for position, key in found}
        return ints(numbers.get(key, -1) for key in keys)

    def _frame(self, rows: Ints, variables: Sequence[str]) -> pl.DataFrame:
        used = np.unique(rows[rows != UNBOUND])
        own = zip(self._terms, np.split(used, np.searchsorted(used, self._firsts[1:-1])), self._firsts, strict=False)
        pieces = self._tasks.gather([self._tasks.submit(_decoded, terms, some - first) for terms, some, first in own])
        strings = pl.concat([*pieces, pl.Series([None], dtype=pl.String)])
        columns = (strings.gather(np.where(c == UNBOUND, len(used), np.searchsorted(used, c))) for c in rows.T)
        return pl.DataFrame({ROW: np.ones(len(rows), bool), **dict(zip(variables, columns, strict=True))})


def _with(normal_form: NormalForm, axioms: Sequence[Axiom], classes: Iterable[str]) -> NormalForm:
    """With an atom for each class, since bounds are all that shards tell one another."""
    unread = [SubClassOf(Class(name), Class("\0read")) for name in classes if name not in normal_form.classes]
    return normal_form.extended([*axioms, *unread]) if axioms or unread else normal_form


def _doubts(database: Database, ontology: Ontology, axioms: AxiomClauses) -> tuple[list[Doubt], list[str]]:
    literals = Literals(ontology, database)
    return literals.doubts(axioms), literals.warnings()


def _flags(terms: pl.DataFrame) -> Mask:
    return np.array([terms["individual"].to_numpy(), terms["term"].str.starts_with("_:").to_numpy()], bool)


def _find(terms: pl.DataFrame, keys: list[str]) -> list[tuple[int, str]]:
    return terms.with_row_index().filter(pl.col("key").is_in(keys)).select("index", "key").rows()


def _ending_in(terms: pl.DataFrame, name: str) -> list[str]:
    return terms["term"].filter(terms["term"].str.ends_with(name) & ~terms["term"].str.contains('^(?:"|_:)')).to_list()


def _decoded(terms: pl.DataFrame, positions: Ints) -> pl.Series:
    return terms["term"].gather(positions)
