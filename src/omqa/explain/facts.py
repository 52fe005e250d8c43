"""The store's facts as assertions over the constants of a database, so that any part of them can be reasoned over."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import polars as pl

from omqa.data.arrays import Column, Ints, Mask, concatenated, distinct, ints, order_by, rows_by_value
from omqa.data.database import Database, LiteralFacts
from omqa.data.graph import adjacency
from omqa.data.literals import value_keys
from omqa.data.terms import Terms
from omqa.errors import UndecidedError
from omqa.explain.explanation import Assertion, Reason, stated_reason
from omqa.formats.document import Document
from omqa.formats.facts import assert_annotated
from omqa.logic.notation import in_fact
from omqa.logic.terms import short
from omqa.logic.vocabulary import EVERY_INDIVIDUAL, OWL_THING, TYPE, is_syntax_property
from omqa.policy import policy
from omqa.store.batch import Batch
from omqa.store.facts import Store


class Facts:
    """Row `i` asserts `names[kind[i]]` of `subject[i]` and `target[i]`, which for a class is the subject again.

    It is the store's fact `numbers[i]`. So a triple has a row for each place and lexical form that states it.
    The methods take and return arrays of rows.
    """

    def __init__(self, database: Database, store: Store) -> None:
        if (area := database.area(np.arange(len(database.expression.colours)))) > policy().max_listed:
            raise UndecidedError(f"an explanation needs the {area:,} facts of the k-expression one by one")
        self.database, self._store, self._classes = database, store, len(database.class_facts)
        self.names = [*database.class_facts, *database.role_facts]
        triples = _stated(store)
        constants = database.terms.of_keys(value_keys(triples.terms)).astype(np.int32)
        kind = self._kinds(triples, constants)
        rows = np.flatnonzero(kind >= 0)
        rows = rows[order_by(kind[rows])]
        self.kind, self.numbers = kind[rows], triples.fact_numbers[rows]
        subjects, _, objects = triples.codes
        self._dictionary = triples.terms
        self._form = np.where(self.kind < self._classes, subjects[rows], objects[rows])  # the target, as it was read
        self.subject, self.target = constants[subjects[rows]], constants[self._form]

    def _kinds(self, triples: Batch, constants: Ints) -> Ints:
        """Return the position among the names of each triple's class or property, or -1 if it is no assertion."""
        classes = {name: kind for kind, name in enumerate(self.names[: self._classes])}
        if OWL_THING in classes:
            classes |= dict.fromkeys(EVERY_INDIVIDUAL, classes[OWL_THING])
        properties = {name: kind for kind, name in enumerate(self.names) if kind >= self._classes}
        as_class, as_property = (np.full(len(triples.terms), -1, np.int32) for _ in range(2))
        is_type = np.zeros(len(triples.terms), bool)
        codes = triples.terms.is_in([*classes, *properties, TYPE]).arg_true()
        for code, name in zip(codes, triples.terms.gather(codes), strict=True):
            as_class[code], as_property[code] = classes.get(name, -1), properties.get(name, -1)
            is_type[code] = name == TYPE
        subjects, predicates, objects = triples.codes
        kind: Ints = np.where(is_type[predicates], as_class[objects], as_property[predicates])
        # Such a property, rdf:first for one, also writes axioms. Those triples did not become assertions.
        for name in filter(is_syntax_property, properties):
            rows = np.flatnonzero(kind == properties[name])
            asserted, _ = self.database.listing(self.database.links_of([name])).role_facts[name]
            kind[rows[~np.isin(constants[subjects[rows]], asserted)]] = -1
        return kind

    def among(self, database: Database) -> "Facts":
        """Return the same facts over a database that has more constants."""
        return Facts(database, self._store)

    def about(self, names: Collection[str] | None) -> Ints:
        return np.flatnonzero(np.array([names is None or name in names for name in self.names], bool)[self.kind])

    def is_class(self, facts: Ints) -> Mask:
        return self.kind[facts] < self._classes

    def constants(self, facts: Ints) -> Ints:
        return distinct(np.append(self.subject[facts], self.target[facts]))

    def without_repeats(self, facts: Ints) -> Ints:
        """Keep the first of the rows that state one triple in one lexical form."""
        triples = {"kind": self.kind[facts], "subject": self.subject[facts]}
        frame = pl.DataFrame({**triples, "target": self._dictionary.gather(self._form[facts])})
        return facts.compress(frame.to_struct().is_first_distinct().to_numpy())

    def nearest_first(self, facts: Ints, seeds: Ints) -> Ints:
        """Sort the facts by distance from the seeds. A step through a constant costs more if it has many facts."""
        if not len(facts):
            return facts
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import connected_components, dijkstra

        size, ends = self.database.size, (self.subject[facts], self.target[facts])
        cost = np.log2(2 + np.bincount(np.append(*ends), minlength=size))
        graph = adjacency(size, np.append(*ends), np.append(*ends[::-1]))
        graph = csr_array((np.repeat(cost, np.diff(graph.indptr)), graph.indices, graph.indptr), (size, size))
        distance = dijkstra(graph, indices=seeds if len(seeds) else ends[0][:1], min_only=True)
        if np.isinf(distance[ends[0]]).any():
            distance = np.where(np.isinf(distance), 1e12 + connected_components(graph)[1], distance)
        leaving = np.minimum(*((distance + cost)[end] for end in ends))
        return facts[np.argsort(np.where(self.is_class(facts), distance[ends[0]] + 0.01, leaving), kind="stable")]

    def connected(self, facts: Ints, seeds: Ints) -> Ints:
        """Keep the facts that are connected to the seeds. They must be sorted nearest first."""
        reached, kept = set(seeds.tolist()), []
        for fact, *ends in zip(facts.tolist(), self.subject[facts].tolist(), self.target[facts].tolist(), strict=True):
            if not reached.isdisjoint(ends):
                reached.update(ends)
                kept.append(fact)
        return ints(kept)

    def part(self, facts: Ints) -> Database:
        """Return the database that has only these facts, and only their constants."""
        used, terms = self.constants(facts), self.database.terms
        subject, target = (np.searchsorted(used, end[facts]) for end in (self.subject, self.target))
        groups = list(rows_by_value(Column.of(self.kind[facts])))
        database = Database(
            Terms(terms.strings.gather(used), terms.keys.gather(used)),
            self.database.individual[used],
            {self.names[kind]: subject[rows] for kind, rows in groups if kind < self._classes},
            {self.names[kind]: (subject[rows], target[rows]) for kind, rows in groups if kind >= self._classes},
        )
        if not self.database.lexical_forms:
            return database
        ambiguous = np.isin(used, concatenated(listed.values for listed in self.database.lexical_forms.values()))
        listed = ((kind, rows[ambiguous[target[rows]]]) for kind, rows in groups)
        lexical_forms = {
            self.names[kind]: LiteralFacts(
                subject[rows], target[rows], self._dictionary.gather(self._form[facts[rows]])
            )
            for kind, rows in listed
            if len(rows)
        }
        return replace(database, lexical_forms=lexical_forms)

    def _ends(self, facts: Ints) -> tuple[list[str], list[str]]:
        """Return the subjects and the targets, each literal as its fact has it."""
        return self.database.terms.decode(self.subject[facts]), self._dictionary.gather(self._form[facts]).to_list()

    def assertions(self, facts: Ints) -> list[Assertion]:
        parts = zip(self.kind[facts].tolist(), *self._ends(facts), strict=True)
        return [Assertion(s, short(self.names[kind]), None if kind < self._classes else o) for kind, s, o in parts]

    def stated(self, facts: Ints) -> list[Reason]:
        """Return the text of each fact, with the place that states it."""
        subjects, targets = self._ends(facts)
        reasons, uses = [], Counter(map(in_fact, {*subjects, *targets}))

        def shown(term: str) -> str:
            return in_fact(term) if uses[in_fact(term)] == 1 else f"<{term}>"

        places = self._store.places(self.numbers[facts])
        for kind, subject, target, place in zip(self.kind[facts].tolist(), subjects, targets, places, strict=True):
            ends = [subject] if kind < self._classes else [subject, target]
            name = self.names[kind]
            triple = (subject, TYPE, name) if kind < self._classes else (subject, name, target)
            reasons.append(stated_reason(f"{in_fact(name)}({', '.join(map(shown, ends))})", place, triple))
        return reasons


def _stated(store: Store) -> Batch:
    """Return every triple that the store states with its number, also those of links and of annotated axioms."""
    batches = []
    for segment in store.segments:
        draft = Document(segment.origin.name, "", [segment.numbered()])
        assert_annotated(draft)
        batches += draft.batches
        if segment.expression is not None:
            occasion = f"an explanation takes the k-expression {draft.name} as facts, and as such it"
            batches.append(segment.expression.listed(occasion, individuals=False, numbered=True))
    return Batch.chained(batches)
