"""The translation of each kind of axiom into clauses, which may still count and have nominals.

Invariant: every model of the axioms extends to a model of the clauses and keys. Every model of those gives a model of
the axioms that are not listed in `weakened`, with the same classes at each constant.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from copy import copy, deepcopy
from functools import cached_property, reduce
from operator import or_
from typing import NamedTuple

from omqa.deadline import check_time
from omqa.logic import axioms as ax
from omqa.logic.axioms import Axiom, Ontology, Statement
from omqa.logic.concepts import (
    NOTHING,
    THING,
    AllValuesFrom,
    Cardinality,
    Class,
    ComplementOf,
    Concept,
    Datatype,
    HasSelf,
    IntersectionOf,
    OneOf,
    Role,
    SomeValuesFrom,
    UnionOf,
    is_data_range,
    subconcepts,
    union,
)
from omqa.logic.regexes.constants import check_facets
from omqa.logic.support import Support
from omqa.logic.vocabulary import BOTTOM_PROPERTIES, TOP_PROPERTIES, is_datatype
from omqa.normalize.clauses import ANYTHING, EdgeClause
from omqa.normalize.clausifier import Clausifier, Contents
from omqa.normalize.closed_names import ClosedNames
from omqa.normalize.edge_objects import LOOP
from omqa.normalize.features import LISTED, Feature
from omqa.normalize.has_value import values_of
from omqa.normalize.nnf import NnfRewriter, Usage
from omqa.normalize.ranges import Ranges, range_of
from omqa.normalize.roles import RoleHierarchy
from omqa.normalize.value_groups import Census, Mentions, ValueGroups

_EQUALITIES = ax.SameIndividual, ax.DifferentIndividuals
_POSITIVE = Class, IntersectionOf, UnionOf, SomeValuesFrom, OneOf, HasSelf
_CONSTANT_CLASSES = THING.name, NOTHING.name


class Key(NamedTuple):
    """A key: the individuals with the atom are equal if they share a value of each role."""

    atom: int
    roles: tuple[Role, ...]
    named: bool  # an inverse functional data property merges blank nodes too


class Translation(NamedTuple):
    """The clauses of each axiom by itself. They rest on no facts, and take most of the time of normalising."""

    clauses: Contents
    assertions: list[tuple[int, str]]
    keys: list[Key]
    usage: Usage
    weakened: list[tuple[Support, Statement]]
    equating: list[tuple[Support, Statement]]
    disjoint_roles: list[tuple[Role, Role]]
    needs_edge_objects: bool
    defined: dict[str, Statement]
    by_property: dict[str, Mentions]


class AxiomClauses:
    """The normal form of an ontology, with all that engines need to know of the constructs that it uses."""

    def __init__(self, ontology: Ontology, census: Census, translation: Translation | None = None) -> None:
        """`translation` is that of the same ontology, if it is at hand. It is used up."""
        self._start(ontology)
        self._finish(ontology, census, self._resume(translation) if translation else self._translate(ontology))

    @classmethod
    def translation(cls, ontology: Ontology) -> Translation:
        """Return the part of the work that is the same for any facts."""
        it = object.__new__(cls)
        it._start(ontology)
        by_property = it._translate(ontology)
        return Translation(
            it.clauses.contents(),
            it.assertions,
            it.keys,
            it.usage,
            it.weakened,
            it.equating,
            it.disjoint_roles,
            it.needs_edge_objects,
            it._defined,
            by_property,
        )

    def _start(self, ontology: Ontology) -> None:
        axioms = [statement.axiom for statement in ontology.statements]
        self.roles = roles = RoleHierarchy(axioms)
        self.data_properties = frozenset(roles.connected(ontology.data_properties))
        self.clauses = Clausifier(roles, self.data_properties)
        self.assertions: list[tuple[int, str]] = []
        self.keys: list[Key] = []
        self.same = [axiom.individuals for axiom in axioms if isinstance(axiom, ax.SameIndividual)]
        self.different = [axiom.individuals for axiom in axioms if isinstance(axiom, ax.DifferentIndividuals)]
        self.usage = Usage()
        self.weakened: list[tuple[Support, Statement]] = []
        self.equating: list[tuple[Support, Statement]] = []  # the axioms that can make two objects one
        self.disjoint_roles: list[tuple[Role, Role]] = []  # no pair has both, by disjointness or asymmetry
        self.needs_edge_objects = False  # whether an axiom says more than that of the roles of one pair
        equivalences = [axiom for axiom in axioms if isinstance(axiom, ax.EquivalentClasses)]
        of_datatypes = (axiom for axiom in equivalences if Datatype in map(type, axiom.operands))
        self.definitions = dict(filter(None, map(_definition, of_datatypes)))
        self._ranges = Ranges(axioms, roles)
        self._defined: dict[str, Statement] = {}

    def _resume(self, translation: Translation) -> dict[str, Mentions]:
        self.clauses.resume(translation.clauses)
        self.assertions, self.keys, self.usage = translation.assertions, translation.keys, translation.usage
        self.weakened, self.equating, self._defined = translation.weakened, translation.equating, translation.defined
        self.disjoint_roles, self.needs_edge_objects = translation.disjoint_roles, translation.needs_edge_objects
        return translation.by_property

    def _translate(self, ontology: Ontology) -> dict[str, Mentions]:
        equivalences = [one for one in ontology.statements if isinstance(one.axiom, ax.EquivalentClasses)]
        parts = ax.parts_of(one.axiom for one in equivalences)
        are_positive = all(map(self._is_positive, parts))  # which spares a walk over each
        for statement in equivalences:
            if (name := self._defines(statement.axiom, are_positive)) and name not in self._defined:
                self._defined[name] = statement
                self.clauses.reserve(name)

        for name in sorted(BOTTOM_PROPERTIES):
            self.add(ax.empty_property(Role(name)), self.clauses)
        return self._add_all(ontology.statements)

    def _finish(self, ontology: Ontology, census: Census, by_property: dict[str, Mentions]) -> None:
        roles = self.roles
        self.closed = ClosedNames(ontology.statements, self.clauses, roles)
        if self.closed.statements:
            for name, mentions in self._add_all(self.closed.rewrite(atom for atom, _ in self.assertions)).items():
                for one, mentioning in mentions.items():
                    by_property.setdefault(name, {}).setdefault(one, []).extend(mentioning)
            self.weakened += [(Support.LARGE_CLOSURE, statement) for statement in self.closed.partial]
        keyed = {role.name for key in self.keys for role in key.roles}
        self.value_groups = ValueGroups(self.clauses, roles, keyed, self.usage.reified & self.data_properties)
        self.value_groups.add(by_property, ontology.statements, census)
        for key in self.keys:
            self.value_groups.add_capacities(key.atom, key.roles, census)
        self.clauses.fix_alphabet(census.properties)
        self.weakened += self.value_groups.weakened
        self.data_values = list(self.value_groups.groups)
        self.nominals = self.usage.nominals | {term for values in self.data_values for term in values.nominals}
        self.values = values_of(self.clauses, self.usage.nominals)
        self.names = sorted(ontology.signature.classes | ontology.asserted)

    @cached_property
    def features(self) -> Feature:
        """The features of the clauses, which tell the shortcuts that are sound."""
        clauses, usage = self.clauses, self.usage
        present = {
            Feature.DISJUNCTION: any(len(clause.head) > 1 for clause in clauses.node_clauses),
            Feature.AT_MOST: any(kind == Support.COUNTING for kind, _ in self.equating),
            Feature.QUALIFIED_COUNTING: any(one.number > 1 or one.filler != ANYTHING for one in clauses.at_most),
            Feature.CHOSEN_MERGERS: any(one.number > 1 for one in clauses.at_most),
            Feature.KEYS: self.keys,
            Feature.NOMINALS: usage.nominals,
            Feature.OPEN_VALUES: any(group.nominals or group.has_finite_cell for group in self.data_values),
            Feature.MERGED_VALUES: self.equating and self.nominals - usage.nominals,
            Feature.UNIVERSAL_ROLE: clauses.nullary,
            Feature.LOOPS: any(name.startswith(LOOP) for name in clauses.classes),
            Feature.ROLE_CLAUSES: usage.reified,
            Feature.DERIVED_ROLES: usage.derived,
            Feature.CLOSED: self.closed.statements,
            Feature.UNLISTED: usage.constructs - LISTED,
        }
        return reduce(or_, (feature for feature, evidence in present.items() if evidence), Feature(0))

    def extended(self, statements: Sequence[Statement]) -> "AxiomClauses | None":
        """Return the normal form with more axioms, or None if they may change the clauses of the present ones.

        They may unless they are class axioms of ALCIQ that need no new data range or automaton, and nothing is closed.
        """
        if self.closed.statements or not all(map(self._is_plain, (statement.axiom for statement in statements))):
            return None
        other = copy(self)
        vars(other).pop("features", None)
        other.clauses, other.usage = self.clauses.copy(), deepcopy(self.usage)
        other.weakened, other.equating = [*self.weakened], [*self.equating]
        other._add_all(statements)
        parts = ax.parts_of(statement.axiom for statement in statements)
        other.names = sorted({*self.names, *(part.name for part in parts if isinstance(part, Class))})
        return other

    def _is_plain(self, axiom: Axiom) -> bool:
        if not isinstance(axiom, ax.SubClassOf | ax.EquivalentClasses):
            return False
        for part in ax.parts_of([axiom]):
            if isinstance(part, SomeValuesFrom | AllValuesFrom | Cardinality):
                if part.role.name in self.data_properties or not self.clauses.may_have_edges(part.role):
                    return False
            elif not isinstance(part, Class | ComplementOf | IntersectionOf | UnionOf):
                return False
        return True

    def add(self, axiom: Axiom, clauses: Clausifier) -> None:
        """Add the clauses of one more axiom to a clausifier."""
        self._add(axiom, clauses, NnfRewriter(clauses.abbreviate, self.roles, self.definitions))

    def _add_all(self, statements: Iterable[Statement]) -> dict[str, Mentions]:
        """Add the clauses of the ontology, and return by property the data ranges that its axioms mention."""
        clauses, by_property = self.clauses, defaultdict[str, Mentions](dict)
        rewriter = NnfRewriter(clauses.abbreviate, self.roles, self.definitions)
        at_most, keys = len(clauses.at_most), len(self.keys)
        for statement in statements:
            check_time()
            if isinstance(statement.axiom, _EQUALITIES):
                continue
            self._add(statement.axiom, clauses, rewriter)
            if len(clauses.at_most) > at_most:
                at_most = len(clauses.at_most)
                self.equating.append((Support.COUNTING, statement))
            if len(self.keys) > keys:
                keys = len(self.keys)
                self.equating.append((Support.INDIVIDUALS, statement))
            usage = rewriter.usage
            if usage.lost or usage.nominals or usage.ranges or usage.reified:
                if usage.reified:
                    excluded = ax.excluded_pairs(statement.axiom)
                    self.disjoint_roles += excluded
                    self.needs_edge_objects |= not excluded or Support.TOP_PROPERTY in usage.lost
                self.weakened += [(construct, statement) for construct in sorted(usage.lost, key=str)]
                self.equating += [(Support.NOMINALS, statement)] if usage.nominals else []
                for name, one in usage.ranges:
                    check_facets([one], statement.place)  # that of a query has not been checked on loading
                    by_property[name].setdefault(one, []).append(statement)
                # Each axiom that has these must be told of them, so no rewriting with them may be reused.
                self.usage.update(usage)
                rewriter = NnfRewriter(clauses.abbreviate, self.roles, self.definitions)
        self.usage.update(rewriter.usage)
        return by_property

    def _add(self, axiom: Axiom, clauses: Clausifier, rewriter: NnfRewriter) -> None:
        """Add the clauses of an axiom. The rewriter notes the constructs that it uses."""
        rewriter.usage.constructs.add(type(axiom))

        def include(sub: Concept, sup: Concept) -> None:
            if isinstance(sub, Class) and sub.name not in _CONSTANT_CLASSES:  # it is its own body
                clauses.require([clauses.atom(sub.name)], rewriter.nnf(sup))
            else:
                clauses.require([], union([rewriter.nnf(sub, False), rewriter.nnf(sup)]))

        match axiom:
            case ax.SubClassOf():
                if (stated := range_of(axiom)) and self._ranges.covers(*stated):
                    clauses.edge_clauses.append(EdgeClause(ANYTHING, stated[0], clauses.head(stated[1])))
                else:
                    include(axiom.sub, axiom.sup)
            case ax.Sentence(concept):
                include(THING, concept)
            case ax.EquivalentClasses() if Datatype in map(type, axiom.operands):
                if (definition := _definition(axiom)) is None or self.definitions[definition[0]] is not definition[1]:
                    rewriter.usage.lost.add(Support.UNKNOWN_DATATYPE)
            case ax.EquivalentClasses((Class(name), concept) | (concept, Class(name))) if (
                name in self._defined and self._defined[name].axiom is axiom
            ):
                clauses.define(name, rewriter.nnf(concept), rewriter.nnf(concept, False))
            case ax.EquivalentClasses(operands) if operands:
                hub = next((operand for operand in operands if isinstance(operand, Class)), operands[0])
                for operand in operands:
                    if operand is not hub:
                        include(hub, operand)
                        include(operand, hub)
            case ax.DisjointClasses(operands):
                clauses.disjoint([rewriter.nnf(operand, False) for operand in dict.fromkeys(operands)])
                if len(operands) == 2 and operands[0] == operands[1]:
                    include(operands[0], NOTHING)
            case ax.ClassAssertion(concept, individual):
                self.assertions.append((clauses.head(rewriter.nnf(concept)), individual))
            case ax.Functional(role) if role.inverted and role.name in self.data_properties:
                self.keys.append(Key(clauses.body(NOTHING), (role.inverse(),), named=False))
            case ax.Functional(role):
                include(THING, Cardinality(role, THING, 0, 1))
            case ax.HasKey(concept, roles):
                self.keys.append(Key(clauses.body(rewriter.nnf(concept, False)), roles, named=True))
                rewriter.usage.lost.update(Support.NON_SIMPLE for role in roles if not self.roles.is_simple(role))
                rewriter.usage.lost.update(Support.TOP_PROPERTY for role in roles if role.name in TOP_PROPERTIES)
            case ax.PropertyChain(chain, role) if role.name not in TOP_PROPERTIES:
                rewriter.usage.lost.update([] if self.roles.is_regular(axiom) else [Support.IRREGULAR_CHAIN])
                rewriter.usage.lost.update(Support.TOP_PROPERTY for part in chain if part.name in TOP_PROPERTIES)
            case ax.SubPropertyOf(subrole, role) if subrole.name in TOP_PROPERTIES and role.name not in TOP_PROPERTIES:
                rewriter.usage.lost.add(Support.TOP_PROPERTY)
            case ax.OtherAxiom(construct):
                rewriter.usage.lost.add(construct)

    def has_few_values(self, name: str) -> bool:
        """Tell whether an anonymous value of the property may have to equal a literal, because its range is finite."""
        return any(values.has_finite_cell and name in values.properties for values in self.data_values)

    def _defines(self, axiom: Axiom, is_positive: bool) -> str | None:
        """Return the class that the axiom defines, if Horn clauses can recognise the defining concept."""
        match axiom:
            case ax.EquivalentClasses((Class(name), concept) | (concept, Class(name))):
                if name not in _CONSTANT_CLASSES and not isinstance(concept, Class) and not is_data_range(concept):
                    return name if is_positive or all(map(self._is_positive, subconcepts(concept))) else None
        return None

    def _is_positive(self, part: Concept) -> bool:
        if isinstance(part, Datatype):
            return part.name not in self.definitions
        if isinstance(part, Cardinality):
            return part.least == 1 and part.most is None
        return isinstance(part, _POSITIVE)


def _definition(axiom: Axiom) -> tuple[str, Concept] | None:
    """Return the name and the data range of a datatype definition, or None for any other axiom."""
    match axiom:
        case ax.EquivalentClasses((Datatype(name, ()), other) | (other, Datatype(name, ()))) if not is_datatype(name):
            return name, other
    return None
