"""The rewriting of any concept of SROIQ or GF2 to one of ALCIQ in negation normal form.

Invariant: the concept returned contains the concept given, in every interpretation where the marker of a constant holds
of that constant alone, and the class of a data range of just its values. The two are equal unless a construct is
recorded as `lost`. So an ontology made of the results has every model of the original, and what it entails is certain.

The filler of an at-most restriction has negative polarity, so ≤n r.C is kept as ≤n r.¬D, with D the normal form of ¬C.

A guarded quantifier of GF2 becomes plain restrictions if each case of its condition has one role, and otherwise speaks
of edge objects. A part that is needed more than once gets a name, so the result is linear in size.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import product

from omqa.logic.concepts import (
    NOTHING,
    THING,
    UNIVERSAL,
    AllValuesFrom,
    At,
    Cardinality,
    Class,
    ComplementOf,
    Concept,
    Datatype,
    HasSelf,
    Holds,
    Iff,
    IntersectionOf,
    OneOf,
    Role,
    SomeNeighbour,
    SomeValuesFrom,
    UnionOf,
    intersection,
    subconcepts,
    union,
)
from omqa.logic.support import MAX_CARDINALITY, Support
from omqa.logic.terms import is_literal
from omqa.logic.vocabulary import TOP_PROPERTIES
from omqa.normalize.edge_objects import ENDS, TO_WITNESS, holding, looping, through
from omqa.normalize.roles import RoleHierarchy
from omqa.normalize.vocabulary import marker, within
from omqa.policy import policy

_MAX_UNFOLDED = 32  # parts of a defined datatype, beyond which it gets a name

_Cases = list[list[tuple[Holds | At, bool]]]


@dataclass
class Usage:
    """The constructs that some concepts use, by property or by term."""

    lost: set[Support] = field(default_factory=set)  # these were weakened
    reified: set[str] = field(default_factory=set)  # these properties need edge objects
    derived: set[str] = field(default_factory=set)  # a pair may have to gain these
    witnessed: set[str] = field(default_factory=set)  # the edge to a witness of GF2 may need these
    loops_read: set[str] = field(default_factory=set)  # a loop of these occurs negatively
    nominals: set[str] = field(default_factory=set)  # those that occur positively
    constructs: set[type] = field(default_factory=set)  # the kinds of axiom and of compound concept
    ranges: list[tuple[str, Datatype | OneOf]] = field(default_factory=list)

    def update(self, other: "Usage") -> None:
        self.reified |= other.reified
        self.derived |= other.derived
        self.witnessed |= other.witnessed
        self.loops_read |= other.loops_read
        self.nominals |= other.nominals
        self.constructs |= other.constructs


class NnfRewriter:
    """The rewriting of the concepts of one axiom.

    `abbreviate` returns a literal that implies a concept, and `definitions` has the data range of each defined
    datatype.
    """

    def __init__(
        self, abbreviate: Callable[[Concept], Concept], roles: RoleHierarchy, definitions: Mapping[str, Concept]
    ) -> None:
        self.usage, self._roles, self._definitions = Usage(), roles, definitions
        self._property: str | None = None  # of the restriction around the concept
        self._abbreviate = abbreviate
        self._shared: dict[tuple[Concept, bool, int | None, bool], Concept] = {}
        self._rewritten: dict[tuple[Concept, bool, int | None, bool, str | None], Concept] = {}
        # By name, polarity and property. None is for a definition that is being unfolded.
        self._unfolded: dict[tuple[str, bool, str | None], Concept | None] = {}
        self._complements: dict[str, Concept] = {THING.name: NOTHING, NOTHING.name: THING}  # of classes
        self._universal = False

    def nnf(self, concept: Concept, positive: bool = True, x: int | None = None) -> Concept:
        """Return the negation normal form of the concept, or that of its complement unless `positive`.

        A condition of GF2 is read at an edge object whose end `x` is its first variable, or without `x` at a loop.
        """
        if isinstance(concept, Class):
            if positive:
                return concept
            if (complement := self._complements.get(concept.name)) is None:
                complement = self._complements[concept.name] = ComplementOf(concept)
            return complement
        key = concept, positive, x, self._universal, self._property
        if (rewritten := self._rewritten.get(key)) is not None:
            return rewritten
        self.usage.constructs.add(type(concept))
        match concept:  # the usual ones come first
            case SomeValuesFrom() | AllValuesFrom():
                existential, role = isinstance(concept, SomeValuesFrom) == positive, concept.role
                rewritten = self._restriction(existential, role, self._filler(role, concept.filler, positive))
            case IntersectionOf() | UnionOf():
                connect = intersection if isinstance(concept, IntersectionOf) == positive else union
                rewritten = connect([self.nnf(operand, positive, x) for operand in concept.operands])
            case ComplementOf(operand):
                rewritten = self.nnf(operand, not positive, x)
            case Iff(left, right):
                rewritten = intersection(
                    union([self._named(left, value, x), self._named(right, value != positive, x)])
                    for value in (False, True)
                )
            case Cardinality(role, filler, least, most):
                restrictions = [self._at_least(least, role, filler, positive)]
                if most is not None:
                    restrictions.append(self._at_least(most + 1, role, filler, not positive))
                rewritten = intersection(restrictions) if positive else union(restrictions)
            case OneOf(terms):
                literals, names = (tuple(t for t in terms if is_literal(t) == kind) for kind in (True, False))
                self.usage.nominals.update(names if positive else ())
                parts = [self.nnf(marker(name), positive) for name in names]
                parts += [self._range(OneOf(literals), positive)] if literals else []
                rewritten = union(parts) if positive else intersection(parts)
            case HasSelf(role) | Holds(role):
                rewritten = self._role(role, positive, None if isinstance(concept, HasSelf) else x)
            case At(end, operand):
                named = self._named(operand, positive, None)
                # An edge object has exactly one of each end, and `only` keeps Horn axioms Horn.
                rewritten = named if x is None or named in (THING, NOTHING) else AllValuesFrom(ENDS[end ^ x], named)
            case SomeNeighbour(condition):
                rewritten = self._neighbours(condition, positive)
            case Datatype():
                rewritten = self._datatype(concept, positive)
        self._rewritten[key] = rewritten
        return rewritten

    def _filler(self, role: Role, filler: Concept, positive: bool) -> Concept:
        outer, self._property = self._property, role.name
        rewritten, self._property = self.nnf(filler, positive), outer
        return rewritten

    def _datatype(self, datatype: Datatype, positive: bool) -> Concept:
        """Unfold each definition once, after those that it uses. Within its own a datatype is unknown."""
        if not self._is_defined(datatype):
            return self._range(datatype, positive)
        if (datatype.name, positive, self._property) not in self._unfolded:
            for name, sign in self._uses(datatype.name, positive):
                unfolded = self.nnf(self._definitions[name], sign)
                is_large = len(list(subconcepts(unfolded))) > _MAX_UNFOLDED
                self._unfolded[name, sign, self._property] = self._abbreviate(unfolded) if is_large else unfolded
        unfolded_so_far = self._unfolded[datatype.name, positive, self._property]
        return self._range(datatype, positive) if unfolded_so_far is None else unfolded_so_far

    def _is_defined(self, datatype: Datatype) -> bool:
        return datatype.name in self._definitions and not datatype.facets

    def _uses(self, name: str, positive: bool) -> Iterator[tuple[str, bool]]:
        """Yield the datatype after the others that it needs and that are not yet unfolded, each with its polarity."""
        pending: list[tuple[Concept, bool, bool]] = [(Datatype(name), positive, False)]
        seen: set[tuple[Concept, bool]] = set()
        while pending:
            part, sign, is_ready = pending.pop()
            match part:
                case Datatype(used) if is_ready:
                    yield used, sign
                case Datatype(used) if self._is_defined(part) and (used, sign, self._property) not in self._unfolded:
                    self._unfolded[used, sign, self._property] = None
                    pending += (part, sign, True), (self._definitions[used], sign, False)
                case ComplementOf(operand):
                    pending.append((operand, not sign, False))
                case IntersectionOf(operands) | UnionOf(operands) if (part, sign) not in seen:
                    seen.add((part, sign))
                    pending += [(operand, sign, False) for operand in operands]

    def _range(self, values: Datatype | OneOf, positive: bool) -> Concept:
        if self._property is None:
            return self._lose(Support.UNKNOWN_DATATYPE)
        self.usage.ranges.append((self._property, values))
        return self.nnf(within(values), positive)

    def _lose(self, construct: Support) -> Concept:
        self.usage.lost.add(construct)
        return THING

    def _named(self, concept: Concept, positive: bool, x: int | None) -> Concept:
        key = concept, positive, x, x is not None and self._universal
        if key not in self._shared:
            self._shared[key] = self._abbreviate(self.nnf(concept, positive, x))
        return self._shared[key]

    def _restriction(self, existential: bool, role: Role, filler: Concept) -> Concept:
        if type(filler) is Class and filler.name == (NOTHING if existential else THING).name:
            return filler
        if role.name == UNIVERSAL.name:
            role = UNIVERSAL
        elif role.name in TOP_PROPERTIES:
            self._lose(Support.TOP_PROPERTY)
        return SomeValuesFrom(role, filler) if existential else AllValuesFrom(role, filler)

    def _at_least(self, number: int, role: Role, filler: Concept, positive: bool) -> Concept:
        if number == 0:
            return THING if positive else NOTHING
        at_least_one = SomeValuesFrom(role, filler)
        if number == 1:
            return self.nnf(at_least_one, positive)
        lost = {
            Support.LARGE_NUMBER: number > MAX_CARDINALITY + (not positive),
            Support.NON_SIMPLE: not self._roles.is_simple(role),
            Support.TOP_PROPERTY: role.name in TOP_PROPERTIES,
        }
        if any(lost.values()):
            self.usage.lost.update(filter(lost.__getitem__, lost))
            return self.nnf(at_least_one) if positive else THING
        if (inner := self._filler(role, filler, positive)) == (NOTHING if positive else THING):
            return inner
        return Cardinality(role, inner, number) if positive else Cardinality(role, ComplementOf(inner), 0, number - 1)

    def _role(self, role: Role, positive: bool, x: int | None) -> Concept:
        if role.name in TOP_PROPERTIES:
            if not positive and x is not None:
                self._lose(Support.TOP_PROPERTY)  # it would guard the pairs that have no edge object
            return self.nnf(THING, positive)
        if not positive and not self._roles.is_simple(role):
            self._lose(Support.NON_SIMPLE)  # the ends of a path have no edge object or loop atom either
        if x is None:
            self.usage.loops_read.update([] if positive else [role.name])
            return self.nnf(looping(role.name), positive)
        self.usage.reified.add(role.name)
        if positive:
            (self.usage.derived if self._universal else self.usage.witnessed).add(role.name)
        return self.nnf(holding(role.inverse() if x else role), positive)

    def _neighbours(self, condition: Concept, existential: bool) -> Concept:
        """Return the guarded quantifier ∃y condition(x, y) as a concept, or its complement unless `existential`."""
        cases = _cases(condition, True)
        plain = [_plain(case) for case in cases or ()]
        if cases is not None and None not in plain:
            return self.nnf(union(filter(None, plain)), existential)
        outer, self._universal = self._universal, not existential
        if existential:  # no model needs a loop for it: a copy of the object does as well
            edge = intersection([TO_WITNESS, self.nnf(condition, True, 0)])
            rewritten = NOTHING if edge == NOTHING else through(ENDS[0].inverse(), edge, ENDS[1], THING)
        else:
            edges = [self._restriction(False, ENDS[x].inverse(), self.nnf(condition, False, x)) for x in (0, 1)]
            rewritten = intersection([*edges, self.nnf(condition, False)])
        self._universal = outer
        return rewritten


def _cases(condition: Concept, positive: bool) -> _Cases | None:
    """Return the disjunctive normal form of the condition or its complement, or None if that is large."""
    match condition:
        case Holds() | At():
            return [[(condition, positive)]]
        case ComplementOf(operand):
            return _cases(operand, not positive)
        case Iff(left, right):
            if (first := _both(_cases(left, True), _cases(right, positive))) is None:
                return None  # at once, or a chain of them would take exponential time
            return _either(first, _both(_cases(left, False), _cases(right, not positive)))
        case IntersectionOf(operands) | UnionOf(operands):
            conjunctive = isinstance(condition, IntersectionOf) == positive
            cases: _Cases | None = [[]] if conjunctive else []
            for operand in operands:
                if (cases := (_both if conjunctive else _either)(cases, _cases(operand, positive))) is None:
                    break
            return cases
    return [[]] if (condition == THING) == positive else []


def _both(cases: _Cases | None, others: _Cases | None) -> _Cases | None:
    if cases is None or others is None or len(cases) * len(others) > policy().guard_cases:
        return None
    return [one + other for one, other in product(cases, others)]


def _either(cases: _Cases | None, others: _Cases | None) -> _Cases | None:
    return (
        None if cases is None or others is None or len(cases) + len(others) > policy().guard_cases else cases + others
    )


def _plain(case: list[tuple[Holds | At, bool]]) -> Concept | None:
    """Return ∃y of the case as a concept of ALCI, if the case asks for one role and negates none."""
    roles = {(leaf.role, positive) for leaf, positive in case if isinstance(leaf, Holds)}
    if len(roles) != 1 or not (role := roles.pop())[1]:
        return None
    ends: tuple[list[Concept], list[Concept]] = [], []
    for leaf, positive in case:
        if isinstance(leaf, At):
            ends[leaf.end].append(leaf if positive else ComplementOf(leaf))
    return intersection([*ends[0], SomeValuesFrom(role[0], intersection(ends[1]))])
