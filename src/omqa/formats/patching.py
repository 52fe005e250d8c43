"""Incremental maintenance of the database under a delta of the store, without numbering its terms anew.

Invariant: the result is what `loading.assemble` would give, up to the numbers of the terms and to repeated facts, and
the ontology has the same axioms and names. A change of which that is not plain is left to `assemble`.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain

import numpy as np
import polars as pl

from omqa.data.arrays import Column, Interner, Ints, Mask, concatenated, ints, pair, rows_by_value
from omqa.data.change import Change
from omqa.data.database import Database
from omqa.data.literals import value_keys
from omqa.data.strings import numbered
from omqa.formats import slips
from omqa.formats.document import Document
from omqa.logic.axioms import Ontology, OtherAxiom
from omqa.logic.support import Support
from omqa.logic.terms import is_literal
from omqa.logic.vocabulary import ANNOTATED, EVERY_INDIVIDUAL, LIST_PROPERTIES, OWL_THING, TYPE, is_reserved
from omqa.store.batch import COLUMNS, Batch


class Patch:
    """The triples of a delta, if each is a fact of a class or property that an axiom or another fact has."""

    def __init__(self, ontology: Ontology, database: Database, triples: pl.DataFrame) -> None:
        self._ontology, self._database, self.triples = ontology, database, triples
        self._typing = (triples["predicate"] == TYPE).to_numpy()
        self._ends = pl.concat(
            [triples["subject"], triples["object"].zip_with(~pl.Series(self._typing), triples["subject"])]
        )

    @staticmethod
    def of(ontology: Ontology, database: Database, documents: Sequence[Document]) -> "Patch | None":
        if any(one.statements or one.expression or one.triples.graphs is not None for one in documents):
            return None
        frames = [Batch.united([]).frame(), *(one.triples.frame() for one in documents)]
        return Patch.of_triples(ontology, database, pl.concat(frames))

    @staticmethod
    def of_triples(ontology: Ontology, database: Database, triples: pl.DataFrame) -> "Patch | None":
        if len(database.expression) or database.ranks is not None:
            return None
        patch = Patch(ontology, database, triples.select(COLUMNS))
        return patch if patch._is_plain() else None

    def added(self) -> Change | None:
        terms = self._database.terms.extended([*self._ends, *(name for name, _ in self._rows_by_name)])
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
        """Blank nodes, declarations of individuals and annotated facts go by rules of their own, in `removal`."""
        is_reified = self._in_syntax(self.triples["subject"]) and self._database.terms.find(ANNOTATED[:1])[0] >= 0
        declares = any(name == OWL_THING for name, _ in self._rows_by_name)
        return not (is_reified or declares or self._ends.str.starts_with("_:").any())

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
        for name in [name for name, members in classes.items() if not len(members)]:
            if name not in signature.classes:
                return None
            del classes[name]
        for name in [name for name, (tails, _) in roles.items() if not len(tails)]:
            if name not in self._ontology.object_properties:  # its facts may have told its kind
                return None
            del roles[name]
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
        literal = database.terms.literal
        if self._has_in_an_axiom(database.terms.take(touched[literal[touched] & ~used[touched]])):
            return None  # the value stays, but maybe in another lexical form
        for constant, term in zip(touched.tolist(), database.terms.decode(touched), strict=True):
            individual[constant] |= term in signature.constants
            used[constant] |= individual[constant] or term in self._ontology.in_syntax
        database = replace(
            database, individual=individual & ~database.terms.literal, class_facts=classes, role_facts=roles
        )
        return Change(database, touched, subjects[stated & self._typing]).among(used)

    def _by_name(self, where: Mask) -> list[tuple[str, Ints]]:
        return [(name, rows[where[rows]]) for name, rows in self._rows_by_name if where[rows].any()]

    @cached_property
    def _rows_by_name(self) -> list[tuple[str, Ints]]:
        """The rows of each class and property. A declaration of an individual is a fact of owl:Thing."""
        names = self.triples["object"].zip_with(pl.Series(self._typing), self.triples["predicate"])
        labels, numbers = numbered(names)
        plain = Interner[str]()
        merged = ints(plain(OWL_THING if name in EVERY_INDIVIDUAL else name) for name in labels)
        return list(rows_by_value(Column(merged[numbers], plain.values)))

    def _in_syntax(self, terms: pl.Series) -> list[str]:
        return [term for term in terms.unique() if term in self._ontology.in_syntax]

    def _is_plain(self) -> bool:
        ontology, database, ends = self._ontology, self._database, self._ends
        if any(
            type(axiom) is OtherAxiom and axiom.construct == Support.WRONG_KIND for axiom, *_ in ontology.statements
        ):
            return False
        annotations = ontology.header_annotations  # they do not count towards the kind of a property or of a term
        if annotations and (
            self.triples["predicate"].is_in([name for _, name, _ in annotations]).any()
            or ends.is_in([value for _, _, value in annotations if not is_literal(value)]).any()
        ):
            return False
        if ends.is_in([*database.class_facts, *database.role_facts, *EVERY_INDIVIDUAL, TYPE]).any():
            return False
        if not self._has_plain_literals() or not self._has_plain_subjects():
            return False
        for name, _ in self._by_name(self._typing):
            if name not in database.class_facts and (name not in ontology.signature.classes or is_reserved(name)):
                return False
        return all(self._is_of_its_kind(name, rows) for name, rows in self._by_name(~self._typing))

    def _has_plain_literals(self) -> bool:
        """Tell whether each is well-formed, and has a value that the facts have in at most one lexical form."""
        literals, database = self._ends.filter(self._ends.str.starts_with('"')), self._database
        if not len(literals):
            return True
        ambiguous = concatenated(facts.values for facts in database.lexical_forms.values())
        is_ambiguous = np.isin(database.terms.of_keys(value_keys(literals)), ambiguous)
        return not (is_ambiguous.any() or slips.ill_formed(literals))

    def _has_in_an_axiom(self, literals: pl.Series) -> bool:
        terms = chain(self._ontology.in_syntax, self._ontology.signature.constants) if len(literals) else ()
        keys = value_keys(pl.Series(list(filter(is_literal, terms)), dtype=pl.String))
        return value_keys(literals).is_in(keys.implode()).any()

    def _has_plain_subjects(self) -> bool:
        """What is said of an ontology, or of a class by a property that no axiom has, may be an annotation."""
        ontology, triples = self._ontology, self.triples
        if not (subjects := self._in_syntax(triples["subject"])):
            return True
        if any(header[0] in subjects for header in ontology.header):
            return False
        known = {TYPE, *ontology.signature.properties, *ontology.annotation_properties}
        return known.issuperset(triples.filter(pl.col("subject").is_in(subjects))["predicate"].unique())

    def _is_of_its_kind(self, name: str, rows: Ints) -> bool:
        """Tell whether the objects are all literals or all individuals, as those of the property are."""
        ontology, database = self._ontology, self._database
        kinds = set(self.triples["object"][rows].str.starts_with('"').unique())
        if name in database.role_facts:
            others = database.terms.literal[database.role_facts[name][1]]
            return name not in LIST_PROPERTIES and len({others.any(), others.all(), *kinds}) == 1
        is_logical = name in ontology.signature.properties and name not in ontology.annotation_properties
        return is_logical and not is_reserved(name) and kinds == {name in ontology.data_properties}
