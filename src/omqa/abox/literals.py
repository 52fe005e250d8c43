"""The literals of the ABox as the axioms see them: the data ranges that each is in, and those of unknown value.

Invariant: a literal is put in a range, or outside it, only if that is so whatever an unknown datatype means.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import cached_property

import numpy as np

from omqa.abox.equality import mergeable
from omqa.abox.representative_literals import alike
from omqa.data.arrays import Column, Ints, concatenated, distinct, pair, rows_by_member
from omqa.data.database import Database
from omqa.errors import Place
from omqa.logic.axioms import Functional, HasKey, Ontology, OtherAxiom, Sentence, Statement, parts_of
from omqa.logic.concepts import Cardinality, Holds, Role
from omqa.logic.regions import has, is_known, may_hold_strings
from omqa.logic.support import Support
from omqa.logic.terms import literal_parts, short
from omqa.logic.values import ILL_FORMED, value_of
from omqa.normalize.axiom_clauses import AxiomClauses
from omqa.normalize.value_groups import KNOWN_VALUE, ValueGroups
from omqa.report import excerpt

Doubt = tuple[Support, Statement]


class Literals:
    """The literals of one database, in its facts and its links alike. This is the `Census` of normalisation."""

    def __init__(self, ontology: Ontology, database: Database, unique_names: bool = False) -> None:
        self._ontology, self._database, self._unique_names = ontology, database, unique_names

    @cached_property
    def individuals(self) -> int:
        """Return how many individuals a model may need to be different. Those that no axiom reads can all be one."""
        database, signature = self._database, self._ontology.signature
        read = [members for name, members in database.class_facts.items() if name in signature.classes]
        read += [*database.pairs(map(Role, signature.properties)), database.expression.vertices]
        counted = database.individual & (database.among(concatenated(read)) | self._unique_names)
        return int(counted.sum()) + len(signature.constants) + 1

    @property
    def properties(self) -> Collection[str]:
        return self._database.role_facts.keys()

    @cached_property
    def unknown(self) -> dict[str, Ints]:
        """Return for each property its literals of unknown value."""
        names = self._database.role_facts if self._database.terms.unknown.any() else ()
        literals = ((name, objects_of(self._database, [name])) for name in names)
        unknown = {name: objects[self._database.terms.unknown[objects]] for name, objects in literals}
        return {name: objects for name, objects in unknown.items() if len(objects)}

    def literals(self, properties: Collection[str]) -> int:
        return len(objects_of(self._database, properties))

    def warnings(self) -> list[str]:
        """Return a warning for each property, other than an annotation property, that has an ill-formed literal."""
        messages = []
        for name in sorted(self.unknown.keys() - self._ontology.annotation_properties):
            terms = self._database.terms.decode(self.unknown[name])
            if ill := [term for term in terms if value_of(term).space == ILL_FORMED]:
                lexical, datatype, _ = literal_parts(ill[0])
                more = f", and {len(ill) - 1:,} more are ill-formed" if len(ill) > 1 else ""
                messages.append(
                    f'of the values of {short(name)}, "{excerpt(lexical)}" is not a valid {short(datatype or "")}'
                    f"{more}. Correct the text or its datatype; until then it may be any value"
                )
        return messages

    def doubts(self, axioms: AxiomClauses) -> list[Doubt]:
        """Return the places where a value that omqa does not know can bear on the answers."""
        decode, groups = self._database.terms.decode, axioms.value_groups
        doubts = [self._doubt(name, decode(self.unknown[name][:1])[0]) for name in self._compared(axioms)]
        return list(dict.fromkeys([*doubts, *(doubt for doubt, _ in self._untested(groups))]))

    def axioms_in_doubt(self, axioms: AxiomClauses) -> list[Doubt]:
        """Return the axioms that the `doubts` are about: those that would have to know such a value."""
        comparing = counting_or_comparing(self._ontology, axioms, self._compared(axioms))
        testing = ((kind, one) for (kind, _), statements in self._untested(axioms.value_groups) for one in statements)
        return [*((Support.UNKNOWN_VALUE, one) for one in comparing), *testing]

    def _compared(self, axioms: AxiomClauses) -> list[str]:
        """Return the properties of which a literal of unknown value may be compared with another."""
        groups = axioms.value_groups
        return [
            name
            for name in self.unknown
            if name in groups.compared or (name in groups.counted and self._may_be_counted(axioms, name))
        ]

    def _untested(self, groups: ValueGroups) -> Iterator[tuple[Doubt, list[Statement]]]:
        """Yield a doubt for each data range that a literal cannot be tested against, with the axioms that have it.

        The range of a property settles a literal of an unknown datatype, which is in that range if there is a model at
        all.
        """
        decode = self._database.terms.decode
        for values, mentions in groups.groups.items():
            for name in sorted(values.properties & self.unknown.keys()):
                settled = groups.is_settled(values, name)
                for value in map(value_of, decode(self.unknown[name])):
                    if settled and value.space != ILL_FORMED:
                        continue
                    if untested := [one for one in mentions if has(one, value) is None]:
                        yield self._doubt(name, value.key), [each for one in untested for each in mentions[one]]
                        break
            for one in (one for one in mentions if not is_known(one) or may_hold_strings(one)):
                samples = alike(self._database.terms.take(objects_of(self._database, values.properties)), [one]).values
                if any(has(one, value) is None and (value.known or not is_known(one)) for value in samples):
                    kind = Support.TIME_AS_STRING if is_known(one) else Support.UNKNOWN_DATATYPE
                    yield from (((kind, statement), [statement]) for statement in mentions[one])

    def _may_be_counted(self, axioms: AxiomClauses, name: str) -> bool:
        """Tell whether an at-most restriction may count a literal of unknown value together with another."""
        database, size = self._database, self._database.size
        if len(axioms.roles.connected([name])) > 1 or len(database.links_of([name])):
            return True
        subjects, objects = np.divmod(distinct(pair(*database.role_facts[name], size)), size)
        with_unknown, merging = subjects[self._database.terms.unknown[objects]], mergeable(axioms, database)
        may_meet = merging[with_unknown].any() and len(distinct(objects[merging[subjects]])) > 1
        return bool(may_meet or (np.bincount(subjects)[with_unknown] > 1).any())

    @staticmethod
    def _doubt(name: str, term: str) -> Doubt:
        axiom = OtherAxiom(Support.UNKNOWN_VALUE, f"{short(name)} {short(term)}")
        return Support.UNKNOWN_VALUE, Statement(axiom, Place("data"))


def counting_or_comparing(ontology: Ontology, axioms: AxiomClauses, properties: Collection[str]) -> list[Statement]:
    """Return the axioms that count or compare the values of these properties, or of others in their hierarchies."""
    if not properties:
        return []
    names, counting = (
        axioms.roles.connected(properties),
        {one for kind, one in axioms.equating if kind == Support.COUNTING},
    )

    def compared(statement: Statement) -> list[Role]:
        match axiom := statement.axiom:
            case HasKey(_, roles):
                return list(roles)
            case Functional(role):
                return [role]
        parts = parts_of([axiom]) if statement in counting or isinstance(axiom, Sentence) else ()
        return [part.role for part in parts if isinstance(part, Cardinality | Holds)]

    return [one for one in ontology.statements if any(role.name in names for role in compared(one))]


def objects_of(database: Database, properties: Collection[str]) -> Ints:
    """Return the literals that the properties lead to, each once."""
    columns = [database.role_facts[name][1] for name in properties if name in database.role_facts]
    if len(database.expression) and len(links := database.links_of(properties)):
        columns.append(database.expression.groups.members(database.expression.groups.target[links]))
    objects = distinct(concatenated(columns))
    return objects[database.terms.literal[objects]]


def with_data_ranges(groups: ValueGroups, database: Database) -> Database:
    """Return the database with a class assertion for each range that a literal is known to be in or outside."""
    members = defaultdict(list)
    for values in groups.groups:
        if not len(literals := objects_of(database, values.properties)):
            continue
        samples = alike(database.terms.take(literals), values.ranges)
        classes = Column(samples.ids, values.classes_of(samples.values)).map(frozenset)
        for name, rows in rows_by_member(classes).items():
            members[name].append(literals[rows])
    if len(counted := objects_of(database, groups.partly_counted)):
        known = alike(database.terms.take(counted), ()).where(lambda value: value.known)
        members[KNOWN_VALUE.name].append(counted[known])
    facts = {name: concatenated(parts) for name, parts in members.items()}
    return database.with_helpers(0, 0, facts, {}) if facts else database
