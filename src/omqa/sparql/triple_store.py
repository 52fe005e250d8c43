"""Answers without reasoning: patterns match the stated triples, under the same algebra as the certain answers.

A triple pattern is one scan of the columns of term numbers in which the triples were read, so nothing is indexed
beforehand, or again after a change. The patterns of a block are matched from the most bound on, each among the terms
that those before it leave, and `join_order` joins them.

Invariant: a graph is a set, however often and in however many inputs a triple is stated. A blank node in a pattern is a
variable that cannot be selected.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from omqa.data.arrays import Ints, Mask
from omqa.data.coded import Coded, Codes
from omqa.deadline import check_time
from omqa.logic.graph_patterns import Block, Branch, Path, Sparql, Triple, variables_of
from omqa.logic.queries import CQ, ClassAtom, EqualityAtom, Query, RoleAtom, Variable, is_existential
from omqa.logic.terms import DEFAULT_GRAPH
from omqa.logic.vocabulary import TYPE
from omqa.reasoner.reasoner import Notes
from omqa.sparql import scans
from omqa.sparql.coded_rows import as_table, matching, whole
from omqa.sparql.compatibility import match_keys, matching_by_terms
from omqa.sparql.copies import GRAPH
from omqa.sparql.describing import about
from omqa.sparql.forms import evaluated
from omqa.sparql.frames import TRIPLE
from omqa.sparql.join_order import NO_CONTEXT, Context, Join
from omqa.sparql.paths import Paths, may_be_empty
from omqa.sparql.view import BaseView, without_hidden
from omqa.store.batch import Batch

_SMALL_PART = 50_000  # triples; such parts are scanned as one


class Part(NamedTuple):
    """Some triples or quads, as a row of positions in `terms` for each of the columns s, p, o and perhaps g."""

    terms: pl.Series  # none repeats
    codes: Ints


class Triples:
    """One graph, or with a fourth column several side by side."""

    def __init__(self, parts: Sequence[Part], columns: str = "spo") -> None:
        self._parts, self._columns = parts, columns

    @staticmethod
    def of(batches: Sequence[Batch]) -> "Triples":
        small = [batch for batch in batches if len(batch) < _SMALL_PART or not batch.distinct]
        large = [batch for batch in batches if len(batch) >= _SMALL_PART and batch.distinct]
        return Triples([Part(batch.terms, batch.codes) for batch in (*large, Batch.united(small))])

    def among(self, allowed: Mapping[str, pl.Series]) -> Coded:
        """Return the triples that have one of the allowed terms in each of these columns, each once."""
        tables = []
        for terms, codes in self._parts:
            check_time()
            for column in sorted(allowed, key=lambda column: len(allowed[column])):
                row = codes[self._columns.index(column)]
                codes = codes.compress(_matches(Codes(terms, row), allowed[column]), axis=1)
            rows = pl.DataFrame(dict(zip(self._columns, codes, strict=True))).unique(maintain_order=True)
            tables.append(Coded(len(rows), {column.name: Codes(terms, column.to_numpy()) for column in rows}))
        tables = [table for table in tables if len(table)] or tables[:1]
        if len(tables) == 1:
            return tables[0]
        *others, largest = sorted(tables, key=len)
        rest = Coded.stacked(others)
        may_repeat = _matches(largest.columns["s"], rest.columns["s"].series())
        once = Coded.stacked([largest.take(may_repeat), rest]).frame().unique(maintain_order=True)
        return Coded.stacked([largest.take(~may_repeat), Coded.of(once)])

    @cached_property
    def blank_nodes(self) -> pl.Series:
        return pl.concat(terms.filter(terms.str.starts_with("_:")) for terms, _ in self._parts)

    def nodes(self) -> pl.Series:
        """Return the subjects and objects."""
        ends = (Codes(terms, codes[end]).trimmed().strings for terms, codes in self._parts for end in (0, 2))
        return pl.concat(ends).unique(maintain_order=True)


def _matches(column: Codes, allowed: pl.Series) -> Mask:
    """Tell which rows match one of the terms. It reads the rows or the dictionary, whichever is shorter."""
    strings = column.series() if len(column.numbers) < len(column.strings) // 4 else column.strings
    keys = match_keys(strings) if allowed.str.starts_with('"').any() else strings
    mask: Mask = keys.is_in(match_keys(allowed).implode()).to_numpy()
    return mask[column.numbers] if strings is column.strings else mask


class TripleStore(NamedTuple):
    """The stated triples of a knowledge base."""

    names: Sequence[str]  # of the named graphs
    merged: Callable[[frozenset[str] | None], Triples]  # the union of these graphs, or of all
    quads: Callable[[], Triples]  # the named graphs side by side
    reasons: Sequence[str]  # why triples may be missing
    warnings: Sequence[str]


def stated_solutions(query: Query | Sparql, store: TripleStore, notes: Notes, allow_incomplete: bool) -> Coded:
    """Return the rows in their final order. Those of CONSTRUCT and DESCRIBE are triples."""
    notes.warnings += store.warnings
    notes.reasons += store.reasons
    if isinstance(query, Query):
        matcher = _Matcher(store.merged(None))
        members = (_of_rule(member, matcher).select(query.variables) for union in query.unions for member in union)
        return Coded.stacked(list(members)).ordered(once=True)
    notes.warnings += query.warnings
    with matching_by_terms(query.w3c):
        view = _StatedView(query, store, notes, allow_incomplete)
        rows = evaluated(query, view, None, notes)
        if rows is None:
            rows = whole(view.factors(query.blocks[0])).select(query.selected or ()).ordered(once=query.select.distinct)
    assert isinstance(rows, Coded)
    return rows.take(slice(query.offset, None if query.limit is None else query.offset + query.limit))


def _of_rule(member: CQ, matcher: "_Matcher") -> Coded:
    types = (Triple(atom.terms[0], TYPE, atom.name) for atom in member if isinstance(atom, ClassAtom))
    links = (Triple(atom.terms[0], atom.name, atom.terms[1]) for atom in member if isinstance(atom, RoleAtom))
    rows = whole(matcher.factors(scans.with_names((*types, *links)), NO_CONTEXT))
    for column, term in (atom.terms for atom in member if isinstance(atom, EqualityAtom)):
        assert isinstance(column, Variable)
        terms = Codes.repeated(term, len(rows)) if isinstance(term, str) else rows.columns[term.name]
        rows = rows.with_column(column.name, terms)
    return rows


class _StatedView(BaseView):
    def __init__(self, query: Sparql, store: TripleStore, notes: Notes, allow_incomplete: bool) -> None:
        self._store = store
        super().__init__(query, notes, allow_incomplete)
        for block in query.blocks:
            notes.reasons += self._risks(block, store.reasons)

    @property
    def _loaded(self) -> Sequence[str]:
        return self._store.names

    def factors(self, block: Block, name: str = DEFAULT_GRAPH, context: Context = NO_CONTEXT) -> list[Coded]:
        return _Matcher(self._store.merged(self._sources(name))).of_block(block, context)

    def ignores_context(self, block: Block) -> bool:
        return False

    def copied(self, names: Sequence[str]) -> list[str]:
        return list(names)

    def factors_in_copies(self, block: Block) -> list[Coded] | None:
        if any(not branch or any(isinstance(t.predicate, Path) for t in branch) for branch in block.branches):
            return None
        return _Matcher(self._store.quads(), g=Variable(GRAPH)).of_block(block, NO_CONTEXT)

    def described(self, resources: pl.Series) -> Coded:
        graph = self._store.merged(self._sources(DEFAULT_GRAPH))
        triples = graph.among({"s": resources})
        if triples.columns["o"].trimmed().where(lambda terms: terms.str.starts_with("_:")).any():
            triples = graph.among({"s": pl.concat([resources, graph.blank_nodes])})
        return about(resources, Coded(len(triples), dict(zip(TRIPLE, triples.trimmed().columns.values(), strict=True))))


class _Matcher:
    def __init__(self, triples: Triples, **graph: Variable) -> None:
        """With quads, `g` is the variable that takes the name of the graph."""
        self._triples, self._graph = triples, graph

    def of_block(self, block: Block, context: Context) -> list[Coded]:
        """Return tables whose join has the solutions of the block. It may lack those that the context rules out."""
        by_branch = [self._of_branch(branch, block, context) for branch in block.branches]
        if len(by_branch) == 1:
            return without_hidden(by_branch[0])
        return [Coded.stacked([without_hidden([whole(factors, context)])[0] for factors in by_branch])]

    def _of_branch(self, branch: Branch, block: Block, context: Context) -> list[Coded]:
        """Only the standard has a row once for each way to match its blank nodes."""
        factors = self.factors(scans.with_names(branch), context)
        if not block.counted or block.standard or not any(map(is_existential, (t for one in branch for t in one))):
            return factors
        names = [*variables_of(branch), *(variable.name for variable in self._graph.values())]
        return [whole(factors, context).select(names).ordered(once=True)]

    def factors(self, branch: Branch, context: Context) -> list[Coded]:
        grounded = scans.grounded(branch)
        if len(branch) <= 1:
            return [self._match(triple, context, triple in grounded) for triple in branch] or [Coded(1, {})]
        join, pending = Join(context), list(branch)
        while pending:
            known = join.known()
            bound = {name for table in known.tables for name in table.names}
            pending.remove(triple := min(pending, key=lambda triple: _rank(triple, bound)))
            join.add(as_table(self._match(triple, known, triple in grounded)), len(branch) - len(pending))
        return [Coded.of(table.frame()) for table in join.factors()]

    def _match(self, triple: Triple, known: Context, is_grounded: bool) -> Coded:
        if isinstance(triple.predicate, Path):
            return scans.along(self._paths, triple, known, is_grounded)
        terms = dict(zip("spo", triple, strict=True)) | self._graph
        variables = {column: term for column, term in terms.items() if isinstance(term, Variable)}
        allowed = {column: pl.Series([term]) for column, term in terms.items() if isinstance(term, str)}
        for column, variable in variables.items():
            if (values := known.terms(variable.name)) is not None:
                allowed[column] = values
        return matching(self._triples.among(allowed), **variables)

    @cached_property
    def _paths(self) -> Paths:
        def pairs_of(name: str) -> pl.DataFrame:
            return self._triples.among({"p": pl.Series([name])}).select("so").frame().select("s", "o")

        def pairs_of_others(excluded: frozenset[str]) -> pl.DataFrame:
            rows = self._triples.among({})
            rows = rows.take(np.logical_not(rows.columns["p"].where(lambda names: names.is_in(list(excluded)))))
            return rows.select("so").frame().select("s", "o")

        return Paths(cache(pairs_of), cache(pairs_of_others), cache(self._triples.nodes), by_triples=True)


def _rank(triple: Triple, bound: set[str]) -> tuple[object, ...]:
    """Return a key by which a triple comes when most of its terms are known. A class says less than an individual."""
    subject, predicate, target = (
        isinstance(term, str) or (isinstance(term, Variable) and term.name in bound) for term in triple
    )
    is_linked = not bound.isdisjoint(variables_of([triple]))
    is_anchored = subject or (target and triple.predicate != TYPE)
    return not (subject or target), may_be_empty(triple.predicate), not is_linked, not is_anchored, not predicate
