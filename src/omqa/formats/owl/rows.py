"""Collects triples as rows of integers, whether they are given one by one or in columns."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from omqa.data.arrays import Ints, factorize, order_by, pair
from omqa.data.strings import numbered
from omqa.deadline import check_time

NO_NODE = -1
_BATCH = 50_000


class Columns(NamedTuple):
    """Triples, each with a tag of the caller's, its line, and the number of the node that has its annotations."""

    tags: Ints
    subjects: Ints
    predicates: Ints
    targets: Ints
    lines: Ints
    nodes: Ints


class Rows:
    """A term is given by a *code*. It may have several, since terms are compared only once, in `finished`.

    The blank nodes that have annotations are many, and need no text until then. The code of the node `n` is `~n`.
    """

    def __init__(self) -> None:
        self._terms: list[pl.Series] = []
        self._new_terms: list[str] = []
        self._count = 0  # of all the codes
        self._recent: dict[str, int] = {}
        self._blocks: list[Ints] = []
        self._new_rows: list[tuple[int, int, int, int, int, int]] = []

    def code(self, term: str) -> int:
        if (code := self._recent.get(term)) is None:
            code = self._recent[term] = self._count
            self._new_terms.append(term)
            self._count += 1
        return code

    def codes(self, terms: Sequence[str]) -> Ints:
        self._new_terms += terms
        self._count += len(terms)
        if len(self._new_terms) > _BATCH:
            self._pack()
        return np.arange(self._count - len(terms), self._count, dtype=np.int32)

    def add(self, tag: int, subject: int, predicate: int, target: int, line: int, node: int = NO_NODE) -> None:
        self._new_rows.append((tag, subject, predicate, target, line, node))
        if len(self._new_rows) == _BATCH:
            self._pack()

    def extend(self, tag: int, subjects: Ints, *others: Ints | int) -> None:
        """Add a row for each subject. The others are as for `add`, each a column or one number for all the rows."""
        if len(subjects):
            self._blocks.append(block := np.empty((len(Columns._fields), len(subjects)), np.int32))
            for at, column in enumerate((tag, subjects, *others)):
                block[at] = column

    def first_predicates(self) -> list[tuple[int, str, int]]:
        """Return the tags and the predicates that occur together, each pair with its first line, in that order."""
        rows = self._united()
        span = int(rows.tags.max(initial=0)) + 1
        keys, positions = factorize(pair(rows.predicates, rows.tags, span))
        lines = np.full(len(keys), np.iinfo(np.int32).max, np.int32)
        np.minimum.at(lines, positions, rows.lines)
        names = pl.concat(self._terms).gather(keys // span).to_list()
        return sorted(zip((keys % span).tolist(), names, lines.tolist(), strict=True), key=lambda first: first[2])

    def finished(self, blank: str) -> tuple[pl.Series, Columns]:
        """Return distinct terms, and the rows in the order of their lines, with positions in those as their codes.

        The term of the node `n` is `blank` and then n. Its position also takes the place of its number in `nodes`.
        """
        rows = self._united()
        terms, positions = numbered(pl.concat(self._terms))
        order = order_by(rows.lines)
        tags, subjects, predicates, targets, lines, nodes = (column.take(order) for column in rows)
        of_nodes, is_annotated = subjects < 0, nodes != NO_NODE
        numbers, ranks = factorize(np.concatenate((~subjects[of_nodes], nodes[is_annotated])))
        subjects[~of_nodes] = positions[subjects[~of_nodes]]
        subjects[of_nodes], nodes[is_annotated] = np.split(len(terms) + ranks, [of_nodes.sum()])
        if len(numbers):
            terms = pl.concat([terms, blank + pl.Series(numbers).cast(pl.String)], rechunk=True)
        return terms, Columns(tags, subjects, positions[predicates], positions[targets], lines, nodes)

    def _pack(self) -> None:
        check_time()
        self._terms.append(pl.Series(self._new_terms, dtype=pl.String))
        self._blocks.append(np.array(self._new_rows, np.int32).reshape(-1, len(Columns._fields)).T)
        self._new_terms, self._new_rows, self._recent = [], [], {}

    def _united(self) -> Columns:
        self._pack()
        self._blocks = [np.concatenate(self._blocks, axis=1)]
        return Columns(*self._blocks[0])
