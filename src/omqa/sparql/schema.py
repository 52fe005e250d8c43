"""The entailed triples about classes, properties and identity."""

from collections.abc import Iterable, Sequence

import polars as pl

from omqa.answer.basis import Basis, Notes
from omqa.deadline import check_time
from omqa.errors import Place
from omqa.logic import graph_patterns as gp
from omqa.logic.axioms import definition
from omqa.logic.concepts import THING, ComplementOf, Concept, OneOf, Role, SomeValuesFrom
from omqa.logic.queries import ClassAtom, EqualityAtom, Query, Variable
from omqa.logic.terms import is_blank
from omqa.logic.vocabulary import OWL, OWL_NOTHING, OWL_THING, RDF

Pair = tuple[str, str]

_FEW_INDIVIDUALS = 3000


def frame_of(pairs: Iterable[Pair]) -> pl.DataFrame:
    return pl.DataFrame(list(pairs), dict.fromkeys("so", pl.String), orient="row")


class Schema:
    def __init__(self, basis: Basis, notes: Notes) -> None:
        self._basis, self._notes = basis, notes
        self.classes = [name for name in basis.classes if name[0] != "\0"]
        self._logical = [name for name in basis.properties if name not in basis.ontology.annotation_properties]
        self._data = basis.prepared.as_stated.axioms.data_properties

    def declared(self, kind: str) -> list[str]:
        """Declarations are not required, so these are the names that are used as such."""
        self._basis.require_model(Notes(self._notes.engine))
        properties, logical = self._basis.properties, self._logical
        return {
            RDF + "Property": properties,
            OWL + "AnnotationProperty": sorted(set(properties) - set(logical)),
            OWL + "ObjectProperty": [name for name in logical if name not in self._data],
            OWL + "DatatypeProperty": [name for name in logical if name in self._data],
        }.get(kind, [name for name in self.classes if name not in (OWL_THING, OWL_NOTHING)])

    def pairs(self, predicate: str, subject: str | None, target: str | None) -> pl.DataFrame:
        """In the columns `s` and `o`: at least those with the subject and the target, where they are given."""
        self._basis.require_model(self._notes)
        if predicate == gp.SAME:
            return self._same(subject or target)
        if predicate == gp.DIFFERENT:
            return self._both_ways(
                self._instances({name: ComplementOf(OneOf((name,))) for name in [subject or target] if name})
            )
        if predicate in gp.BETWEEN_CLASSES:
            return frame_of(self._between_classes(predicate, subject, target))
        properties = [subject] if subject else self._logical
        if predicate in (gp.DOMAIN, gp.RANGE):
            data = [name for name in properties if name in self._data and predicate == gp.RANGE]
            self._notes.reasons += ["the ranges of data properties are not listed"] * bool(data)
            roles = [Role(name, predicate == gp.RANGE) for name in properties if name not in data]
            found = self._domains(roles)
            return frame_of((role.name, c) for role in roles for c in found[role] if c[0] != "\0" or c == target)
        return frame_of(self._between_properties(predicate, properties))

    def _between_classes(self, predicate: str, subject: str | None, target: str | None) -> Iterable[Pair]:
        taxonomy, known = self._basis.taxonomy, set(self._basis.classes)
        if subject is None and target is not None and predicate != gp.SUBCLASS:
            yield from ((o, s) for s, o in self._between_classes(predicate, target, None))
            return
        if subject is None and predicate != gp.DISJOINT:
            taxonomy.classify(self.classes)
        for one in self.classes if subject is None else known & {subject}:
            check_time()
            others = taxonomy.disjoint(one) if predicate == gp.DISJOINT else taxonomy.superclasses(one)
            for other in (other for other in others if (other == target if target else other[0] != "\0")):
                if predicate != gp.EQUIVALENT or one in taxonomy.superclasses(other):
                    yield one, other
        self._notes.reasons += taxonomy.reasons

    def _between_properties(self, predicate: str, properties: Sequence[str]) -> Iterable[Pair]:
        """By the hierarchy, and because a property that holds of nothing is below every other."""
        normal_form, domains = self._basis.prepared.as_stated, self._domains([Role(name) for name in self._logical])
        empty = {role for role, classes in domains.items() if OWL_NOTHING in classes}
        usage, roles = normal_form.axioms.usage, normal_form.roles
        chained = any(roles.is_chained(Role(name)) for name in self._logical)
        if normal_form.clusters or usage.nominals or usage.reified or usage.loops_read or chained:
            self._notes.reasons.append("a subproperty that only counting, nominals, chains or GF2 force is not found")

        def below(sub: Role, sup: Role) -> bool:
            alike = (sub.name in self._data) == (sup.name in self._data)
            return sup in roles.above(sub) or (Role(sub.name) in empty and alike)

        for one in map(Role, properties):
            check_time()
            for other in (Role(name, predicate == gp.INVERSE) for name in self._basis.properties):
                if below(one, other) and (predicate == gp.SUBPROPERTY or below(other, one)):
                    yield one.name, other.name

    def _domains(self, roles: Sequence[Role]) -> dict[Role, frozenset[str]]:
        defined = {role: definition(SomeValuesFrom(role, THING), Place("query"), True) for role in roles}
        taxonomy = self._basis.extended(statement for _, statement in defined.values()).taxonomy
        taxonomy.classify([name for name, _ in defined.values()])
        found = {role: taxonomy.superclasses(name) for role, (name, _) in defined.items()}
        self._notes.reasons += taxonomy.reasons
        return found

    def _same(self, given: str | None) -> pl.DataFrame:
        basis, s, o = self._basis, Variable("s"), Variable("o")
        if given is not None:
            return self._both_ways(self._instances({given: OneOf((given,))}))
        if basis.prepared.as_stated.axioms.equating:  # cases may make more the same than were merged
            names = basis.database.terms.strings.filter(basis.database.individual)
            if len(names) <= _FEW_INDIVIDUALS:
                return self._instances({name: OneOf((name,)) for name in names if not is_blank(name)})
            self._notes.reasons.append(f"of more than {_FEW_INDIVIDUALS:,} individuals, only merged ones are the same")
        member = ClassAtom(OWL_THING, (s,)), EqualityAtom((o, s))
        return basis.rows(Query(("s", "o"), ((member,),), boolean=False), self._notes).select("s", "o")

    def _instances(self, concepts: dict[str, Concept]) -> pl.DataFrame:
        """Each instance, with the key of its concept."""
        defined = {key: definition(concept, Place("query"), False) for key, concept in concepts.items()}
        keys = {name: key for key, (name, _) in defined.items()}
        if not keys:
            return frame_of(())
        found = self._basis.extended(statement for _, statement in defined.values()).instances([*keys], self._notes)
        return found.select(s="instance", o=pl.col("class").replace_strict(keys, return_dtype=pl.String))

    @staticmethod
    def _both_ways(pairs: pl.DataFrame) -> pl.DataFrame:
        return pl.concat([pairs, pairs.select(s="o", o="s")]).unique()
