"""The entailed triples about classes, properties and identity."""

from collections.abc import Iterable

import numpy as np
import polars as pl

from omqa.data.arrays import Ints
from omqa.deadline import check_time
from omqa.errors import Place
from omqa.logic import graph_patterns as gp
from omqa.logic.axioms import Axiom, DisjointClasses, EquivalentClasses, Statement, SubClassOf, definition
from omqa.logic.concepts import THING, Class, ComplementOf, Concept, Datatype, OneOf, named
from omqa.logic.queries import ClassAtom, EqualityAtom, Query, Variable
from omqa.logic.terms import internal, is_internal, is_literal
from omqa.logic.vocabulary import HEADER_PROPERTIES, OWL, OWL_NOTHING, OWL_THING, RDF, RDFS, TYPE, is_datatype
from omqa.policy import policy
from omqa.reasoner.differences import cover_of_differences
from omqa.reasoner.reasoner import Notes, Reasoner, instances_of
from omqa.sparql.properties import Pair, Properties


def frame_of(pairs: Iterable[Pair]) -> pl.DataFrame:
    return pl.DataFrame(list(pairs), dict.fromkeys("so", pl.String), orient="row")


def _complements(names: Iterable[str]) -> dict[str, Concept]:
    return {name: ComplementOf(OneOf((name,))) for name in names}


class Schema:
    def __init__(self, reasoner: Reasoner, notes: Notes, defined: frozenset[str] = frozenset()) -> None:
        """Let a variable range over the classes that a query has `defined` too."""
        self._reasoner, self._notes, self._defined = reasoner, notes, defined
        self.classes = [name for name in reasoner.classes if not is_internal(name) or name in defined]
        self._logical = [name for name in reasoner.properties if name not in reasoner.ontology.annotation_properties]
        self._data = reasoner.clausal.axioms.data_properties

    def declared(self, kind: str) -> list[str]:
        """Return the names of this kind.

        Declarations are not required, so these are the names that are used as such.
        """
        self._reasoner.require_model(Notes(self._notes.engine))
        if kind not in gp.KINDS:
            return []
        if kind == OWL + "Ontology":
            return [subject for subject, predicate, _ in self._reasoner.ontology.header if predicate == TYPE]
        properties, logical = self._reasoner.properties, self._logical
        return {
            RDF + "Property": properties,
            OWL + "AnnotationProperty": sorted(set(properties) - set(logical)),
            OWL + "ObjectProperty": [name for name in logical if name not in self._data],
            OWL + "DatatypeProperty": [name for name in logical if name in self._data],
        }.get(kind, [name for name in self.classes if name not in (OWL_THING, OWL_NOTHING)])

    def pairs(self, predicate: str, subject: str | None, target: str | None) -> pl.DataFrame:
        """Return in the columns `s` and `o` at least the pairs with the subject and the target, if given."""
        self._reasoner.require_model(self._notes)
        if predicate in HEADER_PROPERTIES:
            return frame_of((s, o) for s, p, o in self._reasoner.ontology.header if p == predicate)
        if predicate == gp.SAME:
            return self._same(subject or target)
        if predicate == gp.DIFFERENT:
            given = subject or target
            return self._both_ways(self._instances(_complements([given]))) if given else self.differences(False)
        if any(term and is_literal(term) for term in (subject, target)):
            return frame_of(())
        if predicate in gp.BETWEEN_CLASSES:
            if subject and target and any(map(self._is_datatype, (subject, target))):
                return self._between_datatypes(predicate, subject, target)
            schema = Schema(self._knowing(subject, target), self._notes, self._defined)
            return frame_of(schema._between_classes(predicate, subject, target))
        if predicate in (gp.DOMAIN, gp.RANGE):
            reasoner = self._reasoner if predicate == gp.RANGE and subject in self._data else self._knowing(target)
            pairs = Properties(reasoner, self._notes).domains(subject, target, predicate == gp.RANGE)
            return frame_of(pair for pair in pairs if self._is_listed(pair[1], target))
        return frame_of(Properties(self._reasoner, self._notes).related(predicate, subject, target))

    def _is_listed(self, name: str, target: str | None) -> bool:
        return name == target if target else not is_internal(name) or name in self._defined

    def _is_datatype(self, name: str) -> bool:
        return is_datatype(name) or name in self._reasoner.ontology.datatypes

    def _between_datatypes(self, predicate: str, *names: str) -> pl.DataFrame:
        from omqa.reasoner.entailment import Entailment

        one, other = (Datatype(name) if self._is_datatype(name) else named(name) for name in names)
        axioms: dict[str, Axiom] = {gp.SUBCLASS: SubClassOf(one, other), gp.DISJOINT: DisjointClasses((one, other))}
        axiom = axioms.get(predicate, EquivalentClasses((one, other)))
        alike = all(self._is_datatype(name) or name == RDFS + "Literal" for name in names)
        holds = alike and Entailment(self._reasoner, self._notes).among([axiom])
        return frame_of([(names[0], names[1])] if holds else [])

    def _knowing(self, *classes: str | None) -> Reasoner:
        """Return a reasoner that has these classes, since something is entailed even of one that nothing mentions."""
        known = {*self._reasoner.classes, *self._reasoner.clausal.axioms.definitions}
        new = (name for name in classes if name and name not in known and named(name) == Class(name))
        return self._reasoner.extended(Statement(SubClassOf(Class(name), THING), Place("query")) for name in new)

    def _between_classes(self, predicate: str, subject: str | None, target: str | None) -> Iterable[Pair]:
        taxonomy, known = self._reasoner.taxonomy, set(self._reasoner.classes)
        if subject is None and target is not None and predicate != gp.SUBCLASS:
            yield from ((o, s) for s, o in self._between_classes(predicate, target, None))
            return
        if subject is None:
            (taxonomy.separate if predicate == gp.DISJOINT else taxonomy.classify)(self.classes)
        for one in self.classes if subject is None else known & {subject}:
            check_time()
            others = taxonomy.disjoint(one) if predicate == gp.DISJOINT else taxonomy.superclasses(one)
            for other in (other for other in others if self._is_listed(other, target)):
                if predicate != gp.EQUIVALENT or one in taxonomy.superclasses(other):
                    yield one, other
        self._notes.reasons += taxonomy.reasons

    def _same(self, given: str | None) -> pl.DataFrame:
        if given is not None:
            return self._both_ways(self._instances({given: OneOf((given,))}))
        s, o = Variable("s"), Variable("o")
        member = ClassAtom(OWL_THING, (s,)), EqualityAtom((o, s))
        merged = self._reasoner.rows(Query(("s", "o"), ((member,),), boolean=False), self._notes).select("s", "o")
        if not (self._reasoner.clausal.axioms.equating or self._reasoner.ontology.has_rules):
            return merged
        by_cases = self._instances({name: OneOf((name,)) for name in self._same_by_cases()})
        return pl.concat([merged, self._both_ways(by_cases)]).unique()

    def _same_by_cases(self) -> list[str]:
        """Return at least one of any two individuals that are the same and were not merged.

        Each individual is put in a class for each bit of its number, so that one gains a class from the other.
        """
        reasoner, constants = self._reasoner, self._named()
        names = reasoner.database.terms.decode(constants)
        numbers = reasoner.planner.clausal.database.terms.find(names)
        bits = {internal(f"bit {i}"): 1 << i for i in range(int(numbers.max(initial=1)).bit_length())}
        members = {name: constants[numbers & bit > 0] for name, bit in bits.items()}
        instances = reasoner.asserting(members).instances([*bits], self._notes)
        numbered = pl.DataFrame({"instance": names, "number": numbers}, {"instance": pl.String, "number": pl.Int64})
        gained = (pl.col("class").replace_strict(bits, return_dtype=pl.Int64) & pl.col("number")) == 0
        return sorted(instances.join(numbered, on="instance").filter(gained)["instance"].unique())

    def differences(self, blanks: bool) -> pl.DataFrame:
        """Return the pairs of an individual, which with `blanks` may be a blank node, and a name that it differs from.

        Only the names that may differ from another are asked about, and only some of them at a time.
        """
        reasoner, terms = self._reasoner, self._reasoner.database.terms
        reasoner.require_model(self._notes)
        constants = np.flatnonzero(reasoner.database.individual) if blanks else self._named()
        cover = cover_of_differences(reasoner, constants, self._notes.engine)
        names = terms.decode(self._named() if terms.blank[cover].any() else cover)  # no nominal can name a blank node
        step, batches = max(1, policy().rows_at_once // max(len(constants), 1)), [frame_of(())]
        for first in range(0, len(names), step):
            batches.append(self._instances(_complements(names[first : first + step]), blanks))
        return self._both_ways(pl.concat(batches)).filter(~pl.col("o").str.starts_with("_:"))

    def _named(self) -> Ints:
        database = self._reasoner.database
        return np.flatnonzero(database.individual & ~database.terms.blank)

    def _instances(self, concepts: dict[str, Concept], blanks: bool = False) -> pl.DataFrame:
        """Return each instance, with the key of its concept."""
        defined = {key: definition(concept, Place("query"), False) for key, concept in concepts.items()}
        keys = {name: key for key, (name, _) in defined.items()}
        if not keys:
            return frame_of(())
        reasoner = self._reasoner.extended(statement for _, statement in defined.values())
        instances = reasoner.rows(instances_of([*keys], blanks), self._notes)
        return instances.select(s="instance", o=pl.col("class").replace_strict(keys, return_dtype=pl.String))

    @staticmethod
    def _both_ways(pairs: pl.DataFrame) -> pl.DataFrame:
        return pl.concat([pairs, pairs.select(s="o", o="s")]).unique()
