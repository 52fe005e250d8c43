"""Incremental maintenance of the database under a delta of the store, without numbering its terms anew.

Invariant: the result is what `loading.assemble` would give, up to the numbers of the terms, and the ontology is the
same. A change of which that is not plain is left to `assemble`.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from omqa.data.arrays import Column, Ints, Mask, concatenated, pair, rows_by_value
from omqa.data.change import Change
from omqa.data.database import Database
from omqa.data.literals import value_keys
from omqa.formats import slips
from omqa.formats.document import Document
from omqa.logic.axioms import Ontology, OtherAxiom
from omqa.logic.terms import is_literal
from omqa.logic.vocabulary import LIST_PROPERTIES, OWL_THING, TYPE
from omqa.store.batch import COLUMNS, Batch


class Patch:
    """The triples of a delta, if each is a fact of a class or property that has others, on terms that no axiom has."""

    def __init__(self, ontology: Ontology, database: Database, triples: pl.DataFrame) -> None:
        self._ontology, self._database, self.triples = ontology, database, triples
        self._typing = (triples["predicate"] == TYPE).to_numpy()
        self._ends = pl.concat(
            [triples["subject"], triples["object"].zip_with(~pl.Series(self._typing), triples["subject"])]
        )

    @staticmethod
    def of(ontology: Ontology, database: Database, documents: Sequence[Document]) -> "Patch | None":
        if len(database.expression) or database.ranks is not None:
            return None
        if any(one.statements or one.expression or one.triples.graphs is not None for one in documents):
            return None
        frames = [Batch.united([]).frame(), *(one.triples.frame() for one in documents)]
        patch = Patch(ontology, database, pl.concat(frames).select(COLUMNS))
        return patch if patch._is_plain() else None

    def added(self) -> Change | None:
        terms = self._database.terms.extended(self._ends.to_list())
        ends = terms.of_keys(value_keys(self._ends)).astype(np.int32)
        if (terms.take(ends) != self._ends).any():  # a value gets a second lexical form
            return None
        individual = np.pad(self._database.individual, (0, len(terms) - self._database.size))
        subjects, objects = np.split(ends, 2)
        classes, roles = {name: subjects[rows] for name, rows in self._by_name(self._typing)}, {}
        individual[subjects[self._typing]] = True
        for name, rows in self._by_name(~self._typing):
            roles[name] = subjects[rows], objects[rows]
            individual[np.append(*roles[name])] |= name not in self._ontology.annotation_properties
        database = replace(self._database, terms=terms, individual=individual & ~terms.literal)
        return Change(database.with_facts(classes, roles), ends, subjects[self._typing])

    @property
    def can_remove(self) -> bool:
        """Blank nodes and declarations of individuals are matched by rules of their own, in `removal`."""
        return not (self._ends.str.starts_with("_:").any() or (self.triples["object"] == OWL_THING).any())

    def removed(self, stated: Mask) -> Change | None:
        """Return the database without those of the triples that the store had, which are the `stated`."""
        database, signature = self._database, self._ontology.signature
        ends = database.terms.of_keys(value_keys(self._ends))
        subjects, objects = np.split(ends, 2)
        touched = ends[np.tile(stated, 2)]
        near, classes, roles = database.among(touched), dict(database.class_facts), dict(database.role_facts)
        for name, rows in self._by_name(self._typing & stated):
            classes[name] = classes[name][~np.isin(classes[name], subjects[rows])]
        for name, rows in self._by_name(~self._typing & stated):
            (tails, heads), wanted = roles[name], pair(subjects[rows], objects[rows], database.size)
            asked = np.flatnonzero(near[tails])
            gone = asked[np.isin(pair(tails[asked], heads[asked], database.size), wanted)]
            roles[name] = np.delete(tails, gone), np.delete(heads, gone)
        if not all(map(len, [*classes.values(), *(tails for tails, _ in roles.values())])):
            return None
        used, individual = ~near, database.individual & ~near
        for members in classes.values():
            nearby = members.compress(near.take(members))
            used[nearby] = individual[nearby] = True
        for name, (tails, heads) in roles.items():
            rows = np.flatnonzero(near.take(tails) | near.take(heads))
            nearby = concatenated([tails[rows], heads[rows]])
            used[nearby] = True
            individual[nearby] |= name not in self._ontology.annotation_properties
            if name not in signature.properties and not self._ontology.in_syntax.isdisjoint(
                database.terms.decode(tails[rows])
            ):
                return None  # whether its objects are individuals depends on what it is said of
        database = replace(
            database, individual=individual & ~database.terms.literal, class_facts=classes, role_facts=roles
        )
        return Change(database, touched, subjects[stated & self._typing]).among(used)

    def _by_name(self, where: Mask) -> list[tuple[str, Ints]]:
        rows = np.flatnonzero(where)
        names = self.triples["object"].zip_with(pl.Series(self._typing), self.triples["predicate"])[rows]
        labels = names.unique(maintain_order=True).to_list()
        numbers = names.cast(pl.Enum(labels)).to_physical().to_numpy().astype(np.int32)
        return [(name, rows[part]) for name, part in rows_by_value(Column(numbers, labels))]

    def _is_plain(self) -> bool:
        ontology, database, ends = self._ontology, self._database, self._ends
        if any(isinstance(one.axiom, OtherAxiom) for one in ontology.statements):
            return False
        names = [*database.class_facts, *database.role_facts, TYPE, *ontology.in_syntax, *ontology.signature.constants]
        ambiguous = database.terms.take(concatenated(facts.values for facts in database.lexical_forms.values()))
        taken = value_keys(pl.concat([pl.Series(names, dtype=pl.String), ambiguous.unique()]))
        annotations = ontology.header_annotations  # they do not count towards the kind of a property or of a term
        if annotations and (
            self.triples["predicate"].is_in([name for _, name, _ in annotations]).any()
            or ends.is_in([value for _, _, value in annotations if not is_literal(value)]).any()
        ):
            return False
        if value_keys(ends).is_in(taken.implode()).any() or slips.ill_formed(ends):
            return False
        if any(name not in database.class_facts for name, _ in self._by_name(self._typing)):
            return False
        for name, rows in self._by_name(~self._typing):
            if name in LIST_PROPERTIES or name not in database.role_facts:
                return False
            kinds = database.terms.literal[database.role_facts[name][1]]
            if len({kinds.any(), kinds.all(), *map(is_literal, self.triples["object"][rows])}) > 1:
                return False
        return True
