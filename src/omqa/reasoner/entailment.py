"""Entailment of axioms, reduced to the satisfiability of concepts.

Invariant: an axiom is entailed exactly when each of its probes is unsatisfiable. A probe describes an object at which
the axiom fails, with the help of the class MARK and of properties that nothing else mentions. A key speaks of names, so
it is refuted with fresh individuals. An axiom that is left out has a countermodel, unless the notes give a reason.
"""

from collections.abc import Collection, Iterator
from itertools import combinations, permutations

from omqa.errors import InconsistentError, Place
from omqa.logic import axioms as ax
from omqa.logic.axioms import Axiom, Statement
from omqa.logic.concepts import (
    THING,
    AllValuesFrom,
    Cardinality,
    ComplementOf,
    Concept,
    HasSelf,
    OneOf,
    Role,
    SomeValuesFrom,
    intersection,
    is_data_range,
)
from omqa.logic.terms import internal, is_literal, literal
from omqa.logic.vocabulary import OWL_NOTHING, TOP_PROPERTIES, XSD
from omqa.policy import policy
from omqa.reasoner.probes import MARK, superclasses
from omqa.reasoner.reasoner import Notes, Reasoner

_VALUE = Role(internal("value"))
_ONE, _OTHER = internal("one"), internal("other")
_SAMPLES = dict.fromkeys(("string", "integer", "double", "float", "boolean", "anyURI"), "1")
_SAMPLES |= {"dateTime": "2000-01-01T00:00:00Z", "date": "2000-01-01", "gYear": "2000", "hexBinary": "00"}


class Entailment:
    def __init__(self, reasoner: Reasoner, notes: Notes) -> None:
        self._reasoner, self._notes, self._data = reasoner, notes, reasoner.clausal.axioms.data_properties
        self._fresh: dict[Axiom, None] = {}

    def among(self, axioms: Collection[Axiom]) -> set[Axiom]:
        """Return those of the axioms that are entailed."""
        self._reasoner.require_model(self._notes)
        stated = {statement.axiom for statement in self._reasoner.ontology.statements}.intersection(axioms)
        probes = {
            one: list(self._probes(one)) for one in axioms if one not in stated and not isinstance(one, ax.HasKey)
        }
        empty = self._unsatisfiable([probe for group in probes.values() for probe in group])
        keys = {one for one in axioms if one not in stated and isinstance(one, ax.HasKey) and self._is_key(one)}
        return stated | keys | {axiom for axiom, group in probes.items() if empty.issuperset(group)}

    def _unsatisfiable(self, probes: list[Concept]) -> set[Concept]:
        above, _ = superclasses(self._reasoner, self._notes, {probe: probe for probe in probes}, {}, self._fresh)
        return {probe for probe, classes in above.items() if OWL_NOTHING in classes}

    def _probes(self, axiom: Axiom) -> Iterator[Concept]:
        match axiom:
            case ax.SubClassOf(sub, sup):
                yield _object_in(sub, ComplementOf(sup))
            case ax.EquivalentClasses(operands):
                yield from (_object_in(one, ComplementOf(other)) for one, other in permutations(operands, 2))
            case ax.DisjointClasses(operands):
                yield from (_object_in(*two) for two in combinations(operands, 2))
            case ax.SubPropertyOf(subrole, role):
                yield from _missing((subrole,), role)
            case ax.PropertyChain(chain, role):
                yield from _missing(chain, role)
            case ax.Functional(role) if role.name in self._data and not role.inverted:
                yield Cardinality(role, THING, 2)
            case ax.Functional(role):
                yield intersection(SomeValuesFrom(role, filler) for filler in (MARK, ComplementOf(MARK)))
            case ax.Sentence(HasSelf(role)):
                yield from _missing((), role)
            case ax.Sentence(ComplementOf(HasSelf(role))):
                yield HasSelf(self._below(role))
            case _:
                yield from (SomeValuesFrom(self._below(*both), THING) for both in ax.excluded_pairs(axiom))

    def _below(self, *roles: Role) -> Role:
        """Return a fresh subproperty of them all. It is simple, whatever they are."""
        fresh = Role(internal(f"below {roles!r}"))
        self._fresh |= dict.fromkeys(ax.SubPropertyOf(fresh, role) for role in roles)
        return fresh

    def _is_key(self, key: ax.HasKey) -> bool:
        """Test a key. Two individuals cannot share a value that has no literal, so it is tried on sample values."""
        data = [role for role in key.roles if role.name in self._data]
        if self._follows_from_a_key(key) or not self._may_share(key, dict.fromkeys(data, THING)):
            return True
        if data and not self._may_share_values(key, data):
            self._notes.reasons.append(f"no values were found that two individuals may share in spite of {key}")
        elif self._reasoner.unique_names and self._reasoner.clausal.axioms.usage.nominals:
            self._notes.reasons.append(f"{key} is tested without unique names")
        return False

    def _follows_from_a_key(self, key: ax.HasKey) -> bool:
        """Tell whether some key applies wherever this one does, and has only superproperties of its properties."""
        above = {role for part in key.roles for role in self._reasoner.clausal.axioms.roles.above(part)}
        axioms = [statement.axiom for statement in self._reasoner.ontology.statements]
        keys = [one for one in axioms if isinstance(one, ax.HasKey)]
        keys += [ax.HasKey(THING, (one.role.inverse(),)) for one in axioms if isinstance(one, ax.Functional)]
        having = [key.concept, *(SomeValuesFrom(role, THING) for role in key.roles)]
        outside = [intersection([*having, ComplementOf(one.concept)]) for one in keys if above.issuperset(one.roles)]
        return bool(self._unsatisfiable(outside))

    def _may_share_values(self, key: ax.HasKey, data: list[Role]) -> bool:
        ontology, database = self._reasoner.ontology, self._reasoner.database
        usual = [literal(text, XSD + name) for name, text in _SAMPLES.items()]
        usual += sorted(filter(is_literal, ontology.signature.constants))
        chosen: dict[Role, Concept] = dict.fromkeys(data, THING)
        for role in data:
            samples = [
                *usual[: policy().key_samples],
                *database.terms.decode(database.pairs([role])[1][: policy().key_samples]),
            ]
            fits = (one for one in samples if self._may_share(key, chosen | {role: OneOf((one,))}))
            if (value := next(fits, None)) is None:
                return False
            chosen[role] = OneOf((value,))
        return True

    def _may_share(self, key: ax.HasKey, values: dict[Role, Concept]) -> bool:
        """Tell whether two instances of the class may differ if they have such values and agree on the rest."""
        fillers = {role: OneOf((internal(f"shared {role!r}"),)) for role in key.roles} | values
        both = intersection([key.concept, *(SomeValuesFrom(role, filler) for role, filler in fillers.items())])
        axioms = ax.ClassAssertion(both, _ONE), ax.ClassAssertion(both, _OTHER), ax.DifferentIndividuals((_ONE, _OTHER))
        ontology = self._reasoner.ontology.extended([Statement(one, Place("query"), str(key)) for one in axioms])
        database = self._reasoner.database.with_constants(sorted(ontology.signature.constants))
        try:
            Reasoner(ontology, database, unique_names=False).require_model(self._notes)
        except InconsistentError:
            return False
        return True


def _object_in(*concepts: Concept) -> Concept:
    """Return the probe for an object in all the concepts, or with a value in them if they are data ranges."""
    both = intersection(concepts)
    return SomeValuesFrom(_VALUE, both) if any(map(is_data_range, concepts)) else both


def _missing(chain: tuple[Role, ...], role: Role) -> Iterator[Concept]:
    """Yield the probe for an object from which the chain leads somewhere that the role does not."""
    reaching: Concept = MARK
    for step in reversed(chain):
        reaching = SomeValuesFrom(step, reaching)
    if role.name not in TOP_PROPERTIES:
        yield intersection([reaching, AllValuesFrom(role, ComplementOf(MARK))])
