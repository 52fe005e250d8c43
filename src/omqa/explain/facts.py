"""The facts of a database, numbered, so that any part of them can be taken."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from omqa.data.arrays import Column, Ints, Mask, concatenated, distinct, ints, rows_by_value
from omqa.data.database import Database, LiteralFacts
from omqa.data.graph import adjacency
from omqa.data.terms import Terms
from omqa.errors import UndecidedError
from omqa.explain.explanation import Assertion, Reason
from omqa.formats.document import Document
from omqa.logic.notation import in_fact
from omqa.logic.terms import short
from omqa.logic.vocabulary import EVERY_INDIVIDUAL, OWL_THING, TYPE
from omqa.policy import policy

_REGULAR = -1  # the form of a fact whose target is as the dictionary of terms has it


class Facts:
    """Fact `i` is `names[kind[i]]` of `subject[i]` and `target[i]`, which for a class is the subject again.

    Facts that differ only in the lexical form of their literal are different facts.
    """

    def __init__(self, database: Database, documents: Sequence[Document]) -> None:
        links = np.arange(len(database.expression.colours))
        if (area := database.area(links)) > policy().max_listed:
            raise UndecidedError(f"an explanation needs the {area:,} facts of the k-expression one by one")
        self.database = database = database.listing(links)
        self._documents, self._classes = documents, len(database.class_facts)
        self.names = [*database.class_facts, *database.role_facts]
        ends = [(members, members) for members in database.class_facts.values()]
        self._forms = pl.Series(dtype=pl.String)  # of the literals whose value has several
        positions = [np.full(len(members), _REGULAR) for members, _ in ends]
        for name, (subjects, targets) in database.role_facts.items():
            forms = np.full(len(subjects), _REGULAR)
            if name in database.lexical_forms:
                others, stated = ~database.terms.literal[targets], database.literal_facts(name)
                forms = np.append(forms[others], len(self._forms) + np.arange(len(stated.literals)))
                subjects, targets = (
                    np.append(subjects[others], stated.subjects),
                    np.append(targets[others], stated.values),
                )
                self._forms = pl.concat([self._forms, stated.literals.rename("")])
            ends.append((subjects, targets))
            positions.append(forms)
        self.subject, self.target = (concatenated(both[end] for both in ends) for end in (0, 1))
        self.kind = np.repeat(np.arange(len(ends), dtype=np.int32), [len(both[0]) for both in ends])
        self._form = concatenated(positions)

    def among(self, database: Database) -> "Facts":
        """Of one with more constants."""
        return Facts(database, self._documents)

    def about(self, names: Collection[str] | None) -> Ints:
        return np.flatnonzero(np.array([names is None or name in names for name in self.names], bool)[self.kind])

    def is_class(self, facts: Ints) -> Mask:
        return self.kind[facts] < self._classes

    def constants(self, facts: Ints) -> Ints:
        return distinct(np.append(self.subject[facts], self.target[facts]))

    def nearest_first(self, facts: Ints, seeds: Ints) -> Ints:
        """A step through a constant costs the more, the more facts it has."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import connected_components, dijkstra

        size, ends = self.database.size, (self.subject[facts], self.target[facts])
        if not len(facts):
            return facts
        cost = np.log2(2 + np.bincount(np.append(*ends), minlength=size))
        graph = adjacency(size, np.append(*ends), np.append(*ends[::-1]))
        graph = csr_array((np.repeat(cost, np.diff(graph.indptr)), graph.indices, graph.indptr), (size, size))
        distance = dijkstra(graph, indices=seeds if len(seeds) else ends[0][:1], min_only=True)
        if np.isinf(distance[ends[0]]).any():
            distance = np.where(np.isinf(distance), 1e12 + connected_components(graph)[1], distance)
        leaving = np.minimum(*((distance + cost)[end] for end in ends))
        return facts[np.argsort(np.where(self.is_class(facts), distance[ends[0]] + 0.01, leaving), kind="stable")]

    def connected(self, facts: Ints, seeds: Ints) -> Ints:
        """Those that lead from the seeds, if they are nearest first."""
        reached, kept = set(seeds.tolist()), []
        for fact, *ends in zip(facts.tolist(), self.subject[facts].tolist(), self.target[facts].tolist(), strict=True):
            if not reached.isdisjoint(ends):
                reached.update(ends)
                kept.append(fact)
        return ints(kept)

    def part(self, facts: Ints) -> Database:
        used, terms = self.constants(facts), self.database.terms
        subject, target = (np.searchsorted(used, end[facts]) for end in (self.subject, self.target))
        groups = list(rows_by_value(Column.of(self.kind[facts])))
        database = Database(
            Terms(terms.strings.gather(used), terms.keys.gather(used)),
            self.database.individual[used],
            {self.names[kind]: subject[rows] for kind, rows in groups if kind < self._classes},
            {self.names[kind]: (subject[rows], target[rows]) for kind, rows in groups if kind >= self._classes},
        )
        forms = self._form[facts]
        listed = ((kind, rows[forms[rows] != _REGULAR]) for kind, rows in groups)
        spellings = {
            self.names[kind]: LiteralFacts(subject[rows], target[rows], self._forms.gather(forms[rows]))
            for kind, rows in listed
            if len(rows)
        }
        return replace(database, lexical_forms=spellings)

    def _ends(self, facts: Ints) -> tuple[list[str], list[str]]:
        """Return the subjects and the targets, each literal as its fact has it."""
        subjects, targets = (self.database.terms.decode(end[facts]) for end in (self.subject, self.target))
        forms = zip(targets, self._form[facts].tolist(), strict=True)
        return subjects, [target if form == _REGULAR else self._forms[form] for target, form in forms]

    def assertions(self, facts: Ints) -> list[Assertion]:
        parts = zip(self.kind[facts].tolist(), *self._ends(facts), strict=True)
        return [Assertion(s, short(self.names[kind]), None if kind < self._classes else o) for kind, s, o in parts]

    def stated(self, facts: Ints) -> list[Reason]:
        """Each with the first place that has it. One that no document lists is a link of a k-expression."""
        subjects, targets = self._ends(facts)
        places: dict[tuple[str, str, str], tuple[str, int | None]] = {}
        for document in self._documents:
            for s, p, o, line in document.triples.frame(document.triples.has("subject", subjects)).iter_rows():
                o = OWL_THING if p == TYPE and o in EVERY_INDIVIDUAL else o
                place = (
                    (f"{document.name}, {document.rows.title(line)}", None) if document.rows else (document.name, line)
                )
                places.setdefault((s, p, o), place)
        linked = next((document.name for document in self._documents if document.expression), None), None
        found, uses = [], Counter(map(in_fact, {*subjects, *targets}))

        def shown(term: str) -> str:
            return in_fact(term) if uses[in_fact(term)] == 1 else f"<{term}>"

        for kind, s, o in zip(self.kind[facts].tolist(), subjects, targets, strict=True):
            name, unary = self.names[kind], kind < self._classes
            text = f"{in_fact(name)}({', '.join(map(shown, [s] if unary else [s, o]))})"
            found.append(Reason(text, *places.get((s, TYPE, name) if unary else (s, name, o), linked)))
        return found
