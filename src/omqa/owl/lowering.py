"""From the elements of OWL to the few forms of axiom that `logic` has, after "OWL 2 Direct Semantics".

This is the only place that gives a keyword its meaning. It is where form is lost: a domain becomes an inclusion, a
disjoint union becomes two axioms, and nested intersections become one.
"""

from collections.abc import Iterable, Set
from typing import Any

from omqa.deadline import check_time
from omqa.errors import Place
from omqa.logic import axioms as ax
from omqa.logic import concepts as co
from omqa.logic.axioms import Axiom, Statement
from omqa.logic.concepts import Concept, Role
from omqa.logic.queries import Variable
from omqa.logic.rules import DIFFERENT, SAME, Rule, RuleAtom
from omqa.logic.vocabulary import RDFS
from omqa.owl.model import OPEN, Element, Part, Stated

_LITERAL = RDFS + "Literal"
_POLL = 256


class _Keywords(dict[str, tuple[str, str]]):
    """Each keyword without its kind, and that kind: ObjectUnionOf gives UnionOf and Object. It is filled on demand."""

    def __missing__(self, name: str) -> tuple[str, str]:
        has_no_kind = name.startswith(("Datatype", "DataRange"))
        kind = next((kind for kind in ("Object", "Data", "Annotation", OPEN) if kind in name and not has_no_kind), "")
        self[name] = name.replace(kind, ""), kind
        return self[name]


KEYWORDS = _Keywords()


class Lowering:
    """It makes one object of each name and of all equal expressions, so use one for all the axioms of a document.

    Where an element does not tell, a name is a datatype if it is among the `datatypes`, or if it stands for the values
    of one of the `data_properties`.
    """

    def __init__(self, datatypes: Set[str] = frozenset(), data_properties: Set[str] = frozenset()) -> None:
        self._datatypes, self._data_properties = datatypes, data_properties
        self._classes: dict[Part, Concept] = {}
        self._data_ranges: dict[Part, Concept] = {}
        self._roles: dict[str, Role] = {}

    def statements(self, stated: Iterable[Stated | Statement]) -> list[Statement]:
        """Lower the axioms of a document. A statement is something that OWL has no element for, and stays as it is."""
        statements = []
        for count, one in enumerate(stated):
            if not count % _POLL:
                check_time()
            statements += self.placed(one.axiom, one.place, one.text) if isinstance(one, Stated) else [one]
        return statements

    def placed(self, axiom: Element, place: Place, text: str = "") -> list[Statement]:
        """Lower one axiom. Where its form is lost, each statement has a text that shows it."""
        if axiom.name == "SubClassOf":  # most are, so these are spared all calls that can be spared
            (sub, sup), known = axiom.parts, self._classes
            inclusion = ax.SubClassOf(known.get(sub) or self.concept(sub), known.get(sup) or self.concept(sup))
            return [tuple.__new__(Statement, (inclusion, place, text))]
        if axiom.name == "EquivalentClasses":
            return [Statement(ax.EquivalentClasses(tuple(map(self.concept, axiom.parts))), place, text)]
        axioms, own_text = self._axiom(axiom)
        return [Statement(one, place, text or own_text) for one in axioms]

    def axioms(self, axiom: Element) -> list[Axiom]:
        return [statement.axiom for statement in self.placed(axiom, Place(""))]

    def concept(self, part: Part, data: bool = False) -> Concept:
        """Lower a class expression or a data range. With `data`, it stands where only a data range can."""
        known = self._data_ranges if data else self._classes
        if (concept := known.get(part)) is None:
            concept = known[part] = self._named(part, data) if isinstance(part, str) else self._expression(part, data)
        return concept

    def role(self, part: Part) -> Role:
        if not isinstance(part, str):
            return self.role(part.parts[0]).inverse()
        return self._roles.get(part) or self._roles.setdefault(part, Role(part))

    def _named(self, name: str, data: bool) -> Concept:
        concept = co.named(name)
        is_datatype = (data or name in self._datatypes) and concept not in (co.THING, co.NOTHING)
        return co.Datatype(name) if is_datatype else concept

    def _filler(self, kind: str, role: Role, part: Part) -> Concept:
        is_known = kind == OPEN and role.name in self._data_properties and not role.inverted
        return self.concept(part, kind == "Data" or is_known)

    def _expression(self, expression: Element, data: bool) -> Concept:
        word, kind = KEYWORDS[expression.name]
        parts: tuple[Any, ...] = expression.parts
        match word:
            case "SomeValuesFrom" | "AllValuesFrom":
                role = self.role(parts[0])
                quantifier = co.SomeValuesFrom if word == "SomeValuesFrom" else co.AllValuesFrom
                return quantifier(role, self._filler(kind, role, parts[1]))
            case "IntersectionOf" | "UnionOf":
                operands = [self.concept(part, data or kind == "Data") for part in parts]
                return co.intersection(operands) if word == "IntersectionOf" else co.union(operands)
            case "ComplementOf":
                return co.ComplementOf(self.concept(parts[0], data or kind == "Data"))
            case "OneOf":
                return co.OneOf(parts)
            case "HasValue":
                return co.SomeValuesFrom(self.role(parts[0]), co.OneOf(parts[1:]))
            case "HasSelf":
                return co.HasSelf(self.role(parts[0]))
            case "MinCardinality" | "MaxCardinality" | "ExactCardinality":
                number, role = int(parts[0]), self.role(parts[1])
                filler = self._filler(kind, role, parts[2]) if parts[2:] else co.THING
                least, most = 0 if word == "MaxCardinality" else number, None if word == "MinCardinality" else number
                return co.Cardinality(role, filler, least, most)
            case "Class":
                return co.Class(parts[0])
            case "Datatype":
                return co.THING if parts[0] == _LITERAL else co.Datatype(parts[0])
            case "DatatypeRestriction":
                return co.Datatype(parts[0], tuple(zip(parts[1::2], parts[2::2], strict=True)))
            case "Agrees":
                return co.agrees(self.role(parts[0]), [self.concept(part) for part in parts[1:]])
        raise ValueError(f"{expression.name} is no class expression or data range")

    def _axiom(self, axiom: Element) -> tuple[list[Axiom], str]:
        """Return what it means, and a text for it if those axioms would be printed in another form."""
        word, kind = KEYWORDS[axiom.name]
        parts: tuple[Any, ...] = axiom.parts
        match word:
            case "DisjointUnion":
                whole, *members = map(self.concept, parts)
                subject = str(whole) if isinstance(whole, co.Class) else f"({whole})"
                axioms: list[Axiom] = [ax.EquivalentClasses((whole, co.union(members)))]
                axioms.append(ax.DisjointClasses(tuple(members)))
                return axioms, f"{subject} DisjointUnionOf {', '.join(map(str, members or [co.NOTHING]))}"
            case "PropertyDomain" | "PropertyRange" if kind == "Annotation":
                return [], ""
            case "PropertyDomain":
                role, concept = self.role(parts[0]), self.concept(parts[1])
                return [ax.domain(role, concept)], f"{role} Domain {concept}"
            case "PropertyRange":
                role = self.role(parts[0])
                concept = self._filler(kind, role, parts[1])
                return [ax.range_(role, concept)], f"{role} Range {concept}"
            case "InverseProperties":
                role, other = map(self.role, parts)
                return ax.equivalent_properties([role, other.inverse()]), f"{role} InverseOf {other}"
            case "EquivalentProperties":
                roles = list(map(self.role, parts))
                shown = roles if len(roles) > 1 else roles * 2
                return ax.equivalent_properties(roles), f"EquivalentProperties {', '.join(map(str, shown))}"
        return [self._single(word, parts)], ""

    def _single(self, word: str, parts: tuple[Any, ...]) -> Axiom:
        concept, role = self.concept, self.role
        match word:
            case "DisjointClasses":
                return ax.DisjointClasses(tuple(map(concept, parts)))
            case "DatatypeDefinition":
                return ax.EquivalentClasses((co.Datatype(parts[0]), concept(parts[1], True)))
            case "HasKey":
                return ax.HasKey(concept(parts[0]), tuple(role(part) for roles in parts[1:] for part in roles.parts))
            case "SubPropertyOf":
                is_chain = isinstance(parts[0], Element) and parts[0].name == "ObjectPropertyChain"
                return ax.property_chain(list(map(role, parts[0].parts if is_chain else parts[:1])), role(parts[1]))
            case "DisjointProperties":
                return ax.disjoint_properties(list(map(role, parts)))
            case "ClassAssertion":
                return ax.ClassAssertion(concept(parts[0]), parts[1])
            case "NegativePropertyAssertion":
                return ax.negative_assertion(role(parts[0]), parts[1], parts[2])
            case "SameIndividual":
                return ax.SameIndividual(parts)
            case "DifferentIndividuals":
                return ax.DifferentIndividuals(parts)
            case "DLSafeRule":
                return Rule(*(tuple(map(self._atom, side.parts)) for side in parts))
        if not word.endswith("Property"):
            raise ValueError(f"{word} is no logical axiom")
        return ax.characteristic(word.removesuffix("Property"), role(parts[0]))

    def _atom(self, atom: Element) -> RuleAtom:
        word, _ = KEYWORDS[atom.name]
        equality = {"SameIndividualAtom": SAME, "DifferentIndividualsAtom": DIFFERENT}.get(word)
        predicate, *arguments = (equality, *atom.parts) if equality else atom.parts
        terms = tuple(part if isinstance(part, str) else Variable(str(part.parts[0])) for part in arguments)
        match word:
            case "ClassAtom":
                return RuleAtom(self.concept(predicate), terms)
            case "DataRangeAtom":
                return RuleAtom.of_range(self.concept(predicate, True), terms[0])
            case "PropertyAtom":
                return RuleAtom(self.role(predicate), terms)
        return RuleAtom(str(predicate), terms)
