"""A set of triples in columns, as the mapping from RDF to OWL looks them up and ticks them off."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cached_property
from itertools import chain, repeat

import numpy as np

from omqa.data.arrays import Ints, Mask, distinct, factorize, ints, pair, split
from omqa.formats.document import Triple
from omqa.logic.terms import is_blank, short
from omqa.logic.vocabulary import TYPE

SEVERAL = -1  # in place of a row


class MalformedError(Exception):
    pass


def first_occurrences(codes: Ints, size: int) -> Ints:
    """Return where each distinct triple first occurs, in order. `codes` has three lines of numbers below `size`."""
    _, pairs = factorize(pair(codes[0], codes[1], size))
    keys, triples = factorize(pair(pairs, codes[2], size))
    first = np.empty(len(keys), np.int64)
    first[triples[::-1]] = np.arange(len(triples))[::-1]
    return np.sort(first)


class Graph:
    """A triple is known by its *row*. The rows are in the order in which the triples were first given.

    `used` has a byte for each row, which is set once the triple has been read. `declared` has the members of each type.
    Each index is made when it is first needed, and for the usual look-ups it has no object for each node.
    """

    def __init__(self, terms: Sequence[str], codes: Ints) -> None:
        """`codes` has three lines, with the positions in `terms` of the subjects, the predicates and the objects."""
        self.positions = first_occurrences(codes, len(terms))  # of each row among the triples that were given
        self.codes, self.terms = codes[:, self.positions], np.array(terms, object)
        self.is_blank = np.fromiter(map(str.startswith, terms, repeat("_:")), bool, len(terms))  # by code
        self.subjects: list[str] = self.terms[self.codes[0]].tolist()
        self.predicates: list[str] = self.terms[self.codes[1]].tolist()
        self.targets: list[str] = self.terms[self.codes[2]].tolist()
        self.used = bytearray(len(self.positions))
        self._predicate_codes = {terms[code]: code for code in distinct(codes[1]).tolist()}
        self._indexes: dict[str, dict[str, int]] = {}
        self.declared = defaultdict[str, set[str]](set)
        kinds, members = split(self.codes[2], self.with_predicate([TYPE]), self.codes[0])
        for kind, (codes,) in zip(kinds.tolist(), members, strict=True):
            self.declared[terms[kind]] = set(self.terms[codes].tolist())

    @staticmethod
    def of(triples: Iterable[Triple]) -> "Graph":
        numbers: dict[str, int] = {}
        codes = ints(numbers.setdefault(term, len(numbers)) for term in chain.from_iterable(triples))
        return Graph(list(numbers), codes.reshape(-1, 3).T)

    def triple(self, row: int) -> Triple:
        return self.subjects[row], self.predicates[row], self.targets[row]

    def supposed(self, triple: Triple) -> int:
        """Return a row for a triple that the graph lacks, so that it can be read as an axiom. No look-up finds it."""
        for column, term in zip((self.subjects, self.predicates, self.targets), triple, strict=True):
            column.append(term)
        self.used.append(False)
        return len(self.used) - 1

    def with_predicate(self, predicates: Iterable[str]) -> Mask:
        wanted = np.zeros(len(self.terms), bool)
        wanted[[self._predicate_codes[name] for name in predicates if name in self._predicate_codes]] = True
        rows: Mask = wanted[self.codes[1]]
        return rows

    def where(self, column: int, test: Callable[[str], bool], among: Mask) -> Mask:
        """Tell which of some rows have a term in this column that passes the test. Each term is tested once."""
        codes, passes = distinct(self.codes[column][among]), np.zeros(len(self.terms), bool)
        passes[codes] = list(map(test, self.terms[codes].tolist()))
        rows: Mask = passes[self.codes[column]]
        return among & rows

    def pairs(self, predicate: str) -> Iterable[tuple[str, str]]:
        """Return the subject and the object of each triple with this predicate."""
        if predicate not in self._predicate_codes:
            return ()
        ends = self.codes[::2, self.codes[1] == self._predicate_codes[predicate]]
        return zip(*self.terms[ends].tolist(), strict=True)

    def index(self, predicates: Collection[str]) -> dict[str, int]:
        """Return the row in which each subject has one of the predicates, or SEVERAL."""
        if self._predicate_codes.keys().isdisjoint(predicates):
            return {}
        rows = np.flatnonzero(self.with_predicate(predicates))
        subjects = self.codes[0][rows]
        rows[np.bincount(subjects)[subjects] > 1] = SEVERAL
        return dict(zip(self.terms[subjects].tolist(), rows.tolist(), strict=True))

    def about(self, node: str) -> dict[str, list[int]]:
        """Return the rows of a subject by predicate, but for its types."""
        by_predicate: dict[str, list[int]] = {}
        for row in self._by_subject.get(node, ()):
            by_predicate.setdefault(self.predicates[row], []).append(row)
        return by_predicate

    def rows(self, node: str, predicate: str) -> list[int]:
        if (row := self._index(predicate).get(node)) is None:
            return []
        return self.about(node)[predicate] if row == SEVERAL else [row]

    def values(self, node: str, predicate: str) -> list[str]:
        return [self.targets[row] for row in self.rows(node, predicate)]

    def one(self, node: str, predicate: str, or_else: str | None = None) -> str:
        """Use and return the only value that a node has for a predicate, or for two between them."""
        row = (self._indexes.get(predicate) or self._index(predicate)).get(node, SEVERAL)
        if row == SEVERAL or or_else:
            self.use(rows := self.rows(node, predicate) + (self.rows(node, or_else) if or_else else []))
            if len(rows) != 1:
                raise MalformedError(f"{len(rows)} values of {short(predicate)}, where there must be one")
            row = rows[0]
        self.used[row] = True
        return self.targets[row]

    def use(self, rows: Iterable[int]) -> None:
        for row in rows:
            self.used[row] = True

    def use_all(self, rows: Ints) -> None:
        np.frombuffer(self.used, bool)[rows] = True

    def use_below(self, *nodes: str) -> None:
        """Count the blank nodes' own triples as part of an axiom that is reported as a whole."""
        stack, seen = list(nodes), set()
        while stack:
            if is_blank(node := stack.pop()) and node not in seen:
                seen.add(node)
                self.use(rows := self._by_subject.get(node, ()))
                stack += (self.targets[row] for row in rows)

    @property
    def unused(self) -> Mask:
        return ~np.frombuffer(bytes(self.used), bool, len(self.positions))

    def _index(self, predicate: str) -> dict[str, int]:
        if predicate not in self._indexes:
            self._indexes[predicate] = self.index([predicate])
        return self._indexes[predicate]

    @cached_property
    def _by_subject(self) -> dict[str, list[int]]:
        by_subject = defaultdict[str, list[int]](list)
        for row in np.flatnonzero(~self.with_predicate([TYPE])).tolist():
            by_subject[self.subjects[row]].append(row)
        return by_subject
