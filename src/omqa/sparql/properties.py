"""What is entailed of properties, as subsumptions between fresh classes.

Invariant: no axiom mentions the class Mark, so a model may give it any one object. Hence r ⊑ s is entailed exactly when
∃r.Mark ⊑ ∃s.Mark is, and what holds of all in ∃r.Mark is a domain of r. A pair that is left out has a countermodel,
unless the notes give a reason.
"""

from collections.abc import Collection, Iterator, Mapping

from omqa.deadline import check_time
from omqa.logic import graph_patterns as gp
from omqa.logic.concepts import (
    THING,
    ComplementOf,
    Concept,
    Datatype,
    OneOf,
    Role,
    SomeValuesFrom,
    intersection,
    subconcepts,
)
from omqa.logic.datatypes import test_of
from omqa.logic.regions import Range, is_surveyed
from omqa.logic.terms import internal, is_internal
from omqa.logic.vocabulary import EVERY_INDIVIDUAL, OWL, OWL_NOTHING, RDFS, TOP_PROPERTIES
from omqa.reasoner.probes import MARK, K, superclasses
from omqa.reasoner.reasoner import Notes, Reasoner

Pair = tuple[str, str]

_TOP_DATA, _LITERAL = OWL + "topDataProperty", RDFS + "Literal"


class Properties:
    def __init__(self, reasoner: Reasoner, notes: Notes) -> None:
        self._reasoner, self._notes, self._axioms = reasoner, notes, reasoner.clausal.axioms
        self._annotations = reasoner.ontology.annotation_properties
        self._data = self._axioms.data_properties | {_TOP_DATA, OWL + "bottomDataProperty"}
        self._known = {*reasoner.properties, *TOP_PROPERTIES, OWL + "bottomObjectProperty", *self._data}

    def related(self, predicate: str, subject: str | None, target: str | None) -> Iterator[Pair]:
        """Yield the entailed pairs. A variable ranges over the known properties, and the one at the other end."""
        names = sorted({*self._reasoner.properties, *filter(None, (subject, target))})
        ones, others = [subject] if subject else names, [target] if target else names
        inverted = predicate == gp.INVERSE
        if inverted:
            ones, others = ([name for name in side if name not in self._data] for side in (ones, others))
        if predicate == gp.SUBPROPERTY:
            yield from self._inclusions(ones, others, inverted)
        else:
            both = sorted({*ones, *others})
            inclusions = self._inclusions(both, both, inverted)
            yield from ((one, other) for one, other in inclusions if (other, one) in inclusions)

    def domains(self, subject: str | None, target: str | None, inverted: bool) -> Iterator[Pair]:
        """Yield each property with its domains, or if `inverted` with its ranges."""
        names = [
            name for name in ([subject] if subject else self._reasoner.properties) if name not in self._annotations
        ]
        if subject in self._annotations:
            self._notes.reasons.append("the domains and ranges of annotation properties are not kept")
        data = [name for name in names if inverted and name in self._data]
        yield from self._data_ranges(data, target)
        probes = {name: _marked(Role(name, inverted)) for name in sorted(set(names) - set(data))}
        for name, classes in self._superclasses(probes, {})[0].items():
            yield from ((name, one) for one in classes)
            yield from [(name, target)] if target in EVERY_INDIVIDUAL - classes else ()

    def _inclusions(self, ones: list[str], others: list[str], inverted: bool) -> set[Pair]:
        """Return the entailed inclusions. Between annotation properties there are only those of the hierarchy."""
        probes = {name: _marked(Role(name)) for name in ones if name not in self._annotations}
        logical = [name for name in others if name not in self._annotations and name not in TOP_PROPERTIES]
        goals = {_having(name, MARK): _marked(Role(name, inverted)) for name in logical}
        goals |= {_having(name, THING): SomeValuesFrom(Role(name), THING) for name in logical if name in self._data}
        above, extension = self._superclasses(probes, goals)
        nominals = {
            name: values.nominals for values in extension.clausal.axioms.data_values for name in values.properties
        }
        inclusions, by_value, wanted = set[Pair](), dict[Pair, list[str]](), set(others)
        marked = {_having(name, MARK): name for name in logical}
        valued = {_having(name, THING): name for name in logical if nominals.get(name)}
        for one in ones:
            check_time()
            stated = {role.name for role in self._axioms.roles.above(Role(one)) if role.inverted == inverted} & wanted
            classes = above.get(one, frozenset())
            proved = {marked[goal] for goal in marked.keys() & classes} | (wanted & TOP_PROPERTIES)
            inclusions.update(
                (one, other) for other in stated | proved if other in stated or self._are_alike(one, other)
            )
            for other in sorted({valued[goal] for goal in valued.keys() & classes} - stated - proved):
                if self._are_alike(one, other) and one != _TOP_DATA:
                    by_value[one, other] = nominals[other]
        return inclusions | self._value_by_value(by_value)

    def _value_by_value(self, candidates: dict[Pair, list[str]]) -> set[Pair]:
        """Test each literal that a value may have to be as a case of its own, since its copies do not share Mark."""
        cases: dict[Pair, list[tuple[Concept, Concept]]] = {}
        for both, literals in candidates.items():
            rest = intersection([ComplementOf(OneOf(tuple(literals))), MARK])
            cases[both] = [(rest, MARK), *((OneOf((term,)), OneOf((term,))) for term in literals)]
        probes, goals = dict[tuple[str, Concept], Concept](), dict[str, Concept]()
        for (one, other), fillers in cases.items():
            probes |= {(one, given): SomeValuesFrom(Role(one), given) for given, _ in fillers}
            goals |= {_having(other, wanted): SomeValuesFrom(Role(other), wanted) for _, wanted in fillers}
        above, _ = self._superclasses(probes, goals)
        return {
            (one, other)
            for (one, other), fillers in cases.items()
            if all(_having(other, wanted) in above[one, given] for given, wanted in fillers)
        }

    def _data_ranges(self, names: list[str], target: str | None) -> Iterator[Pair]:
        """A variable ranges over rdfs:Literal and the datatypes that the axioms mention."""
        yield from ((name, _LITERAL) for name in names)
        if not (names := [name for name in names if name != _TOP_DATA]) or target == _LITERAL:
            return
        used = self._reasoner.ontology.datatypes
        if target and target not in used and test_of(Datatype(target)) is None:
            if target not in self._reasoner.classes or is_internal(target):
                self._notes.reasons.append("the range of a data property is tested against known datatypes only")
            return
        ranges = {name: values.ranges for values in self._axioms.data_values for name in values.properties}
        wanted, goals = {target} if target else used, dict[str, Concept]()
        for name in names:
            for one in map(Datatype, sorted(wanted) if name in ranges else ()):
                if target or self._is_comparable(one, ranges[name]):
                    goals[_having(name, one)] = SomeValuesFrom(Role(name), intersection([one, MARK]))
        for name, classes in self._superclasses({name: _marked(Role(name)) for name in names}, goals)[0].items():
            empty = OWL_NOTHING in classes
            yield from ((name, one) for one in wanted if empty or _having(name, Datatype(one)) in classes)

    def _is_comparable(self, datatype: Datatype, ranges: Collection[Range]) -> bool:
        """Tell whether to test a datatype: one that omqa cannot survey is tested only where the axioms use it."""
        parts = subconcepts(self._axioms.definitions.get(datatype.name, datatype))
        plain = (part for part in parts if isinstance(part, Datatype) and part.name not in self._axioms.definitions)
        return all(part in ranges or is_surveyed(part) for part in plain)

    def _are_alike(self, one: str, other: str) -> bool:
        """Tell whether both are object properties or both data properties. An unknown one may be either."""
        if one in self._annotations or other in self._annotations:
            return False
        return (one in self._data) == (other in self._data) or not self._known.issuperset((one, other))

    def _superclasses(
        self, probes: Mapping[K, Concept], goals: Mapping[str, Concept]
    ) -> tuple[dict[K, frozenset[str]], Reasoner]:
        return superclasses(self._reasoner, self._notes, probes, goals)


def _marked(role: Role) -> Concept:
    return THING if role.name == _TOP_DATA else SomeValuesFrom(role, MARK)


def _having(name: str, filler: Concept) -> str:
    return internal(f"having {name} {filler!r}")
