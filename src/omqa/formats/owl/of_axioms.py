"""The element that an axiom is most likely to have been written as."""

from collections.abc import Callable
from itertools import combinations

from omqa.logic import axioms as ax
from omqa.logic import concepts as co
from omqa.logic.axioms import Axiom
from omqa.logic.concepts import NOTHING, THING, Concept, Role
from omqa.logic.queries import Variable
from omqa.logic.rules import DIFFERENT, SAME, Rule, RuleAtom
from omqa.logic.terms import is_literal
from omqa.logic.vocabulary import RDFS
from omqa.owl.model import Element, Kind, NoOwlError, Part, element

_LITERAL = RDFS + "Literal"


class Spelling:
    """Each method raises NoOwlError for a GF2 sentence, or an axiom that was not understood."""

    def __init__(self, kind_of: Callable[[str], Kind]) -> None:
        self.kind_of = kind_of

    def axiom(self, axiom: Axiom) -> Element:
        concept, role = self.concept, self.role
        match axiom:
            case ax.SubClassOf(sub, sup):
                return element("SubClassOf", concept(sub), concept(sup))
            case ax.EquivalentClasses(operands) if any(map(co.is_data_range, operands)):
                return element("DatatypeDefinition", *(concept(operand, True) for operand in operands))
            case ax.EquivalentClasses(operands) | ax.DisjointClasses(operands):
                return element(type(axiom).__name__, *map(concept, operands))
            case ax.ClassAssertion(co.ComplementOf(co.SomeValuesFrom(own, co.OneOf((value,)))), subject):
                family = "Data" if is_literal(value) else "Object"
                return element(f"Negative{family}PropertyAssertion", role(own), subject, value)
            case ax.ClassAssertion(member_of, individual):
                return element("ClassAssertion", concept(member_of), individual)
            case ax.SubPropertyOf(subrole, own) if subrole == own.inverse():
                return element("SymmetricObjectProperty", own.name)
            case ax.SubPropertyOf(subrole, own):
                return element(f"Sub{self.kind_of(own.name)}PropertyOf", role(subrole), role(own))
            case ax.PropertyChain(chain, own) if chain == (own, own):
                return element("TransitiveObjectProperty", role(own))
            case ax.PropertyChain(chain, own):
                return element("SubObjectPropertyOf", element("ObjectPropertyChain", *map(role, chain)), role(own))
            case ax.Functional(own):
                name = "InverseFunctionalObject" if own.inverted else f"Functional{self.family(own)}"
                return element(f"{name}Property", own.name)
            case ax.HasKey(keyed, roles):
                lists = ([role(own) for own in roles if self.family(own) == family] for family in ("Object", "Data"))
                return element("HasKey", concept(keyed), *(element("", *some) for some in lists))
            case ax.SameIndividual(individuals) | ax.DifferentIndividuals(individuals):
                return element(type(axiom).__name__, *individuals)
            case ax.Sentence(co.HasSelf(own)):
                return element("ReflexiveObjectProperty", role(own))
            case ax.Sentence(co.ComplementOf(co.HasSelf(own))):
                return element("IrreflexiveObjectProperty", role(own))
            case Rule(body, head):
                sides = (element(name, *map(self._atom, side)) for name, side in (("Body", body), ("Head", head)))
                return element("DLSafeRule", *sides)
        pairs = ax.excluded_pairs(axiom)
        roles = tuple(dict.fromkeys(own for both in pairs for own in both))
        if not pairs or pairs != list(combinations(roles, 2)):
            raise NoOwlError
        if roles == (roles[0], roles[0].inverse()):
            return element("AsymmetricObjectProperty", role(roles[0]))
        return element(f"Disjoint{self.family(roles[0])}Properties", *map(role, roles))

    def concept(self, concept: Concept, data: bool = False) -> Part:
        family = "Data" if data else "Object"
        match concept:
            case co.Class() if data and concept in (THING, NOTHING):
                return _LITERAL if concept == THING else element("DataComplementOf", _LITERAL)
            case co.Class(name) | co.Datatype(name, ()):
                return name
            case co.Datatype(name, facets):
                return element("DatatypeRestriction", name, *(part for facet in facets for part in facet))
            case co.ComplementOf(operand):
                return element(f"{family}ComplementOf", self.concept(operand, data))
            case co.IntersectionOf(operands) | co.UnionOf(operands):
                return element(family + type(concept).__name__, *(self.concept(one, data) for one in operands))
            case co.OneOf(terms):
                return element(f"{family}OneOf", *terms)
            case co.HasSelf(role):
                return element("ObjectHasSelf", self.role(role))
            case co.SomeValuesFrom() | co.AllValuesFrom() | co.Cardinality():
                return self._restriction(concept)
        raise NoOwlError

    def role(self, role: Role) -> Part:
        return element("ObjectInverseOf", role.name) if role.inverted else role.name

    def family(self, role: Role) -> str:
        return "Data" if self.kind_of(role.name) == "Data" and not role.inverted else "Object"

    def _restriction(self, concept: co.SomeValuesFrom | co.AllValuesFrom | co.Cardinality) -> Element:
        family = "Data" if co.is_data_range(concept.filler) else self.family(concept.role)
        role, filler = self.role(concept.role), self.concept(concept.filler, family == "Data")
        match concept:
            case co.SomeValuesFrom(_, co.OneOf((value,))):
                return element(f"{family}HasValue", role, value)
            case co.Cardinality(_, _, least, most):
                bound, number = ("Min", least) if most is None else ("Exact" if most == least else "Max", most)
                return element(f"{family}{bound}Cardinality", str(number), role, *[filler] * (concept.filler != THING))
        return element(family + type(concept).__name__, role, filler)

    def _atom(self, atom: RuleAtom) -> Element:
        predicate = atom.predicate
        terms = (element("Variable", term.name) if isinstance(term, Variable) else term for term in atom.terms)
        if isinstance(predicate, Role):
            return element(f"{self.family(predicate)}PropertyAtom", self.role(predicate), *terms)
        if not isinstance(predicate, str):
            return element(
                "DataRangeAtom" if atom.is_test else "ClassAtom", self.concept(predicate, atom.is_test), *terms
            )
        name = {SAME: "SameIndividualAtom", DIFFERENT: "DifferentIndividualsAtom"}.get(predicate)
        return element(name, *terms) if name else element("BuiltInAtom", predicate, *terms)
