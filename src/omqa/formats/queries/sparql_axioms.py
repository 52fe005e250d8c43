"""The class expressions and axioms that the triples of a pattern express, read as an ontology's would be.

What comes out has no structure left: a class expression is a name or a template, and an axiom is a triple about names
or a template.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations, pairwise

from omqa import remedies
from omqa.errors import InputError, Place
from omqa.formats.rdf import mapping as rdf
from omqa.logic import axioms as ax
from omqa.logic import graph_patterns as gp
from omqa.logic.axioms import Axiom, Statement
from omqa.logic.concepts import Class, ComplementOf, Concept, Datatype, OneOf, Role, SomeValuesFrom, is_data_range
from omqa.logic.graph_patterns import HOLE, Branch, Path, Template, Triple
from omqa.logic.queries import Term, Variable, is_existential
from omqa.logic.terms import is_literal, short
from omqa.logic.vocabulary import (
    CHARACTERISTICS,
    HEADER_PROPERTIES,
    LIST_PROPERTIES,
    OWL,
    TOP_PROPERTIES,
    TYPE,
    is_syntax_class,
    is_syntax_property,
)

_ASK_ABOUT = (
    f"Write the whole axiom with [] for its parts, or {remedies.QUERY_WITH_W3C} to match the triples that state axioms"
)
_ABOUT_PROPERTIES = gp.SUBPROPERTY, gp.EQUIVALENT_PROPERTY, gp.INVERSE, gp.DOMAIN, gp.RANGE
_OF_A_NODE = {OWL + name for name in ("members", "distinctMembers", "sourceIndividual")}
_WITH_A_LIST = {
    OWL + name for name in ("propertyChainAxiom", "hasKey", "disjointUnionOf", "members", "distinctMembers")
}
_SETS = {OWL + name for name in ("unionOf", "intersectionOf", "oneOf")}
_WHOLE = _OF_A_NODE | _WITH_A_LIST | {OWL + "propertyDisjointWith"}
_AXIOMS = {*gp.SCHEMA, *_WHOLE} - {gp.INVERSE, *_OF_A_NODE}  # no part of an expression, though its subject may be one


def finished(branch: Branch, places: Mapping[Triple, Place], definitions: list[Statement], w3c: bool) -> Branch:
    """Return the triples without structure, and add the `definitions` that they need.

    With `w3c`, triples that are only parts of axioms are left as they are.
    """
    if all(triple.atom or isinstance(triple.predicate, Variable) for triple in branch):
        kept = {triple: places[triple] for triple in branch}
    else:
        kept = _Reader(branch, places, definitions).triples(w3c)
    for triple, place in kept.items():
        _check(triple, place, w3c)
    if w3c:  # the lists of axioms are no facts
        kept = {
            t._replace(predicate=Path("|", (t.predicate,))) if t.predicate in LIST_PROPERTIES else t: p
            for t, p in kept.items()
        }
    # What is not an atom speaks of names alone, except for the subject of a type or of a variable property.
    names = {term: _hidden(term) for triple in kept for term in _named_terms(triple) if is_existential(term)}
    return tuple(Triple(names.get(s, s), p, names.get(o, o)) for s, p, o in kept)


class _Reader:
    def __init__(self, branch: Branch, places: Mapping[Triple, Place], definitions: list[Statement]) -> None:
        self._branch, self._places, self._definitions = branch, places, definitions
        self._about = defaultdict[object, list[Triple]](list)
        for triple in branch:
            if is_existential(triple.subject) and triple.predicate not in _AXIOMS:
                self._about[triple.subject].append(triple)
        self._parts: set[Triple] = set()
        self._holes: dict[str, Variable] = {}

    def triples(self, w3c: bool) -> dict[Triple, Place]:
        """With `w3c`, what is only a part of a class expression or an axiom is left to match the stated triples."""
        read: dict[Triple, list[Triple]] = {}
        for triple in self._branch:
            parts, defined = set(self._parts), len(self._definitions)
            try:
                read[triple] = list(self._read(triple, self._places[triple]))
            except InputError:
                if not w3c:
                    raise
                read[triple], self._parts = [triple], parts
                del self._definitions[defined:]
        kept = {new: self._places[old] for old, made in read.items() if old not in self._parts for new in made}
        holes = {name for triple in kept for term in triple if isinstance(term, Template) for name in term.variables}
        names: dict[object, Variable] = {v: _hidden(v) for v in self._holes.values() if _hidden(v).name in holes}
        return {Triple(names.get(s, s), p, names.get(o, o)): place for (s, p, o), place in kept.items()}

    def _read(self, triple: Triple, place: Place) -> Iterator[Triple]:
        subject, predicate, target = triple
        if self._is_whole(triple):
            parts = [triple, *self._below(subject, target)]
            parts += self._about[subject] if predicate in _OF_A_NODE else []
            parts += self._below(*(part.object for part in parts))
            self._parts.update(part for part in parts if part != triple)
            for axiom in self._axioms(parts, place):
                yield from self._asking(axiom, place)
        elif predicate in (gp.SAME, gp.DIFFERENT) and (one := self._individual(triple)):
            named = OneOf((self._as_term(one[1], place),))
            yield Triple(one[0], TYPE, self._name(named if predicate == gp.SAME else ComplementOf(named), place, False))
        elif predicate == TYPE and self._has(target, rdf.CONSTRUCTORS):
            yield self._member(subject, self._concept(target, place), place)
        else:
            if predicate in gp.BETWEEN_CLASSES and self._has(subject, rdf.CONSTRUCTORS):
                subject = self._name(self._concept(subject, place), place)
            if predicate in (gp.DOMAIN, gp.RANGE, *gp.BETWEEN_CLASSES) and self._has(target, rdf.CONSTRUCTORS):
                target = self._name(self._concept(target, place), place)
            yield Triple(subject, predicate, target)

    def _member(self, subject: Term | Template, concept: Concept, place: Place) -> Triple:
        match concept:
            case SomeValuesFrom(Role(name, False), OneOf((value,))) if value in self._holes:
                return Triple(subject, self._term(name), self._term(value))
        return Triple(subject, TYPE, self._name(concept, place, False))

    def _is_whole(self, triple: Triple) -> bool:
        """Is it the main triple of an axiom that is more than a triple between two classes or names?"""
        subject, predicate, target = triple
        if predicate in _WITH_A_LIST | _SETS and not (self._has(target, LIST_PROPERTIES) or isinstance(target, str)):
            return False
        if predicate == TYPE:
            return target in CHARACTERISTICS
        if predicate in rdf.CONSTRUCTORS:
            return isinstance(subject, str)
        if predicate in _OF_A_NODE:
            return is_existential(subject)
        ends = [end for end in (subject, target) if predicate != gp.INVERSE or triple not in self._about[end][:1]]
        if predicate in _ABOUT_PROPERTIES and any(self._has(end, {gp.INVERSE}) for end in ends):
            return True
        if predicate in (gp.RANGE, *gp.BETWEEN_CLASSES):
            place = self._places[triple]
            return any(is_data_range(self._concept(e, place)) for e in ends if self._has(e, rdf.CONSTRUCTORS))
        return predicate in _WHOLE

    def _individual(self, triple: Triple) -> tuple[Term | Template, Term | Template] | None:
        """Return the ends of an equality or inequality that must be read as membership in a nominal, or else None."""
        subject, predicate, target = triple
        if is_existential(subject) != is_existential(target):
            return (subject, target) if is_existential(subject) else (target, subject)
        both = isinstance(subject, Variable) and isinstance(target, Variable)
        return (subject, target) if both and predicate == gp.DIFFERENT else None

    def _has(self, node: object, predicates: Iterable[str]) -> bool:
        return not {triple.predicate for triple in self._about[node]}.isdisjoint(predicates)

    def _is_structure(self, node: object) -> bool:
        predicates = (predicate for _, predicate, _ in self._about[node])
        names = (name for p in predicates for name in (p.properties() if isinstance(p, Path) else [p]))
        return any(isinstance(name, str) and name != TYPE and is_syntax_property(name) for name in names)

    def _below(self, *nodes: object) -> list[Triple]:
        parts, stack = dict[Triple, None](), list(nodes)
        while stack:
            new = [t for t in self._about[node] if t not in parts] if self._is_structure(node := stack.pop()) else []
            parts |= dict.fromkeys(new)
            stack += (triple.object for triple in new)
        return list(parts)

    def _as_term(self, term: object, place: Place) -> str:
        if isinstance(term, str):
            return term
        if not isinstance(term, Variable):
            raise InputError(place, "a class expression or an axiom has a path in it", _ASK_ABOUT)
        if self._is_structure(term):
            return term.name
        self._holes[hole := HOLE + (_hidden(term) if term.existential else term).name] = term
        return hole

    def _axioms(self, triples: Iterable[Triple], place: Place) -> list[Axiom]:
        rows = [(self._as_term(s, place), self._as_term(p, place), self._as_term(o, place)) for s, p, o in triples]
        axioms = [statement.axiom for statement in rdf.statements_of(rows, place)]
        for axiom in axioms:
            if isinstance(axiom, ax.OtherAxiom):
                cause = f"this class expression or axiom is malformed: {str(axiom).replace(HOLE, '?')}"
                remedy = "Write it as in an ontology in Turtle, with variables only for names, or "
                remedy += remedies.QUERY_WITH_W3C
                raise InputError(place, cause, remedy)
        return axioms

    def _concept(self, node: Term | Template, place: Place) -> Concept:
        parts = self._below(node)
        self._parts.update(parts)
        match self._axioms([Triple("it", gp.EQUIVALENT, node), *parts], place):
            case [ax.EquivalentClasses((Class("it") | Datatype("it"), concept))]:
                return concept
        raise InputError(place, "this class expression has an axiom inside it", "Give that axiom a subject of its own")

    def _name(self, concept: Concept, place: Place, both_ways: bool = True) -> Term | Template:
        if isinstance(concept, Class):
            return self._term(concept.name)
        if (template := self._template(concept, place)).variables:
            return template
        name, statement = ax.definition(concept, place, both_ways)
        self._definitions.append(statement)
        return name

    def _term(self, name: str) -> Term:
        return self._holes.get(name, name)

    def _template(self, value: Concept | tuple[Axiom, ...], place: Place) -> Template:
        used = Template(value, (), place).signature
        names = (name for name in self._holes if name in used.classes | used.properties | used.constants)
        return Template(value, tuple(name.removeprefix(HOLE) for name in names), place)

    def _asking(self, axiom: Axiom, place: Place) -> Iterator[Triple]:
        concepts = ax.concepts_of(axiom)
        match axiom:
            case ax.ClassAssertion(concept, individual):
                yield self._member(self._term(individual), concept, place)
            case ax.DifferentIndividuals(individuals):
                for one, other in combinations(map(self._term, individuals), 2):
                    yield from self._read(Triple(one, gp.DIFFERENT, other), place)
            case ax.EquivalentClasses() | ax.DisjointClasses() if not any(map(is_data_range, concepts)):
                names, same = [self._name(one, place) for one in concepts], isinstance(axiom, ax.EquivalentClasses)
                for first, second in pairwise(names) if same else combinations(names, 2):
                    yield Triple(first, gp.EQUIVALENT if same else gp.DISJOINT, second)
            case _:
                yield Triple(gp.ENTAILED, gp.ENTAILED, self._template((axiom,), place))


def _hidden(term: object) -> Variable:
    return Variable(f" {term}")


def _named_terms(triple: Triple) -> list[Term | Template]:
    subject, predicate, target = triple
    if triple.atom or isinstance(predicate, Variable):
        return []
    return [target] if predicate == TYPE and not isinstance(target, str) else [subject, target]


def _check(triple: Triple, place: Place, w3c: bool) -> None:
    _, predicate, target = triple
    properties = [predicate] if isinstance(predicate, str) else []
    for name in predicate.properties() if isinstance(predicate, Path) else properties:
        if name in TOP_PROPERTIES:
            raise InputError(place, f"a query on {short(str(name))} is not supported", "It relates everything")
        if (
            not w3c
            and name not in (TYPE, *gp.SCHEMA, *HEADER_PROPERTIES, *LIST_PROPERTIES)
            and is_syntax_property(str(name))
        ):
            raise InputError(place, f"this use of {short(str(name))} is not supported", _ASK_ABOUT)
    named = predicate == TYPE and isinstance(target, str) and target not in gp.KINDS
    if named and (is_literal(kind := str(target)) or (is_syntax_class(kind) and not w3c)):
        raise InputError(place, f"{short(kind)} is not a class of individuals", _ASK_ABOUT)
