"""One statement of a .omq file."""

import re
from typing import Any

from omqa.errors import InputError, Place
from omqa.formats import names
from omqa.formats.document import Triple
from omqa.formats.grammar import TERMS, check_nesting, keyword, parse, terminal
from omqa.formats.names import Prefixes
from omqa.formats.text import sentences
from omqa.logic.axioms import Statement
from omqa.logic.rules import ANY_VALUE, VARIABLES, WORDS
from omqa.logic.vocabulary import OWL_NOTHING, OWL_THING, RDF, SWRLB, TYPE, XSD
from omqa.owl import model
from omqa.owl.lowering import Lowering
from omqa.owl.model import CHARACTERISTICS, Element, Part, Stated, element

_KEYWORDS = {
    "_SUB": ("SubClassOf", "⊑"),
    "_EQUIVALENT": ("EquivalentTo", "≡"),
    "_DISJOINT": ("DisjointWith",),
    "_SUBPROPERTY": ("SubPropertyOf",),
    "_INVERSE_OF": ("InverseOf",),
    "_SAME": ("SameAs",),
    "_DIFFERENT": ("DifferentFrom",),
    "_KEY": ("HasKey",),
    "_DISJOINT_PROPERTIES": ("DisjointProperties",),
    "_OR": ("or", "⊔"),
    "_AND": ("and", "that", "⊓"),
    "_NOT": ("not", "¬"),
    "_SOME": ("some",),
    "_ONLY": ("only",),
    "_VALUE": ("value",),
    "_SELF": ("Self",),
    "_AGREES": ("agrees",),
    "_INVERSE": ("inverse",),
    "BOUND": ("min", "max", "exactly"),
}
# These are keywords only between two operands, so that `Functional Range` is about a property of that name.
_UNRESERVED = {"_DOMAIN": "Domain", "_RANGE": "Range", "_DISJOINT_UNION": "DisjointUnionOf"}
_OPERAND = r"\s*[^\s.,⁻]"
_GRAMMAR = (
    r"""
    ?start: statement "."?
    ?statement: union _SUB union                 -> subclass
        | union (_EQUIVALENT union)+             -> equivalent
        | union (_DISJOINT union)+               -> disjoint
        | NAME _DISJOINT_UNION union ("," union)*           -> disjoint_union
        | "(" union ")" _DISJOINT_UNION union ("," union)*  -> disjoint_union
        | role _DOMAIN union                     -> domain
        | role _RANGE union                      -> range
        | NAME role ("," role)+                  -> equivalent_properties
        | role (_THEN role)* _SUBPROPERTY role   -> subproperty
        | _DISJOINT_PROPERTIES role ("," role)*  -> disjoint_properties
        | union _KEY (role ("," role)*)?         -> key
        | NAME (_SAME NAME)+                     -> same
        | NAME (_DIFFERENT NAME)+                -> different
        | role _INVERSE_OF role                  -> inverses
        | NAME role                              -> characteristic
        | NAME "(" term ("," term)? ")"          -> fact
        | "(" union ")" "(" NAME ")"             -> assertion
        | _RULE atoms _IMPLIES atoms             -> rule
    atoms: (atom (("," | "^" | "∧") atom)*)?
    atom: (NAME | "(" union ")") "(" argument ("," argument)* ")"
    ?argument: term | VARIABLE
    _RULE.5: /Rule:(?=\s)/i
    _IMPLIES: "->" | "→"
    VARIABLE: /\?\w+/
    ?union: intersection (_OR intersection)*
    ?intersection: primary (_AND primary)*
    ?primary: NAME                               -> named
        | "⊤"                                    -> thing
        | "⊥"                                    -> nothing
        | "(" union ")"
        | "{" term ("," term)* "}"               -> one_of
        | NAME "[" facet ("," facet)* "]"        -> facets
        | _NOT primary                           -> complement
        | role _SOME primary                     -> some
        | role _ONLY primary                     -> only
        | "∃" short_role "." primary             -> some
        | "∀" short_role "." primary             -> only
        | role _VALUE term                       -> value
        | role _SELF                             -> has_self
        | role BOUND COUNT primary?              -> cardinality
        | role _AGREES "[" NAME ("," NAME)* "]"  -> agrees
    ?role: NAME                                  -> property
        | NAME "⁻"                               -> inverse
        | _INVERSE NAME                          -> inverse
        | _INVERSE "(" NAME ")"                  -> inverse
    ?short_role: UNDOTTED_NAME                   -> property
        | UNDOTTED_NAME "⁻"                      -> inverse
    ?term: NAME | LITERAL
    COUNT: /[0-9]+/
    facet: (COMPARISON | NAME) LITERAL
    COMPARISON.4: /[<>]=?(?=\s*[-+"0-9])/
    _THEN.3: /∘|o(?=\s+(?!(?i:SubPropertyOf)\b)\S+\s+\S)/
    """
    + "".join(keyword(name, *words) for name, words in _KEYWORDS.items())
    + "".join(keyword(name, word, before=_OPERAND) for name, word in _UNRESERVED.items())
    + terminal("UNDOTTED_NAME", names.UNDOTTED_NAME)
    + TERMS
)
_OF_CLASSES = {"subclass": "SubClassOf", "equivalent": "EquivalentClasses", "disjoint": "DisjointClasses"}
_CONNECTIVES = {"union": "{}UnionOf", "intersection": "{}IntersectionOf", "complement": "{}ComplementOf"}
_BOUNDS = {"min": "{}MinCardinality", "max": "{}MaxCardinality", "exactly": "{}ExactCardinality"}
_FACETS = {
    "<": XSD + "maxExclusive",
    "<=": XSD + "maxInclusive",
    ">": XSD + "minExclusive",
    ">=": XSD + "minInclusive",
    **{name.lower(): XSD + name for name in ("length", "minLength", "maxLength", "pattern")},
    "langrange": RDF + "langRange",
}
_REMEDY = "Write an axiom like 'Pupil SubClassOf teaches some Thing' or a fact like 'teaches(bob, ann)'"


def read_statement(text: str, place: Place, prefixes: Prefixes) -> Stated | Statement | Triple:
    """Return an axiom of OWL, a sentence of GF2 or a fact."""
    quoted = re.sub(r"\n+", " ", text)
    if sentences.looks_like_one(text):
        return Statement(sentences.read(text, place, prefixes), place, quoted)
    said = _Reader(place, prefixes).statement(parse(_GRAMMAR, text, place, _REMEDY))
    return Stated(_by_its_name(said), place, quoted) if isinstance(said, Element) else said


def _by_its_name(axiom: Element) -> Element:
    """Return the axiom of OWL that this is the textbook notation of, such as a range for ⊤ ⊑ ∀r.C.

    Both have the same lowering, but the profiles of OWL allow only the named form.
    """
    match axiom.name, axiom.parts:
        case "SubClassOf", (Element("{}SomeValuesFrom", (role, filler)), concept) if filler == OWL_THING:
            return element("{}PropertyDomain", role, concept)
        case "SubClassOf", (sub, Element("{}AllValuesFrom", (role, concept))) if sub == OWL_THING:
            return element("{}PropertyRange", role, concept)
        case "SubObjectPropertyOf", (Element(_, chain), role) if chain == (role, role):
            return model.characteristic("Transitive", role)
        case "Sub{}PropertyOf", (sub, role) if sub == model.inverse(role):
            return model.characteristic("Symmetric", sub)
        case "ClassAssertion", (Element("{}ComplementOf", (Element(name, (role, filler)),)), subject):
            values = filler.parts if isinstance(filler, Element) and filler.name == "{}OneOf" else ()
            if name == "{}HasValue" or (name == "{}SomeValuesFrom" and len(values) == 1):
                return element("Negative{}PropertyAssertion", role, subject, values[0] if values else filler)
    return axiom


def literal_subject(token: str, place: Place) -> InputError:
    remedy = f"Give it a name, or write <{token}> if this is one"
    return InputError(place, f"{token} is a literal, and cannot be the subject of a fact", remedy)


class _Reader:
    def __init__(self, place: Place, prefixes: Prefixes) -> None:
        self._place, self._prefixes = place, prefixes

    def statement(self, tree: Any) -> Element | Triple:
        parts: list[Any] = [*tree.children, None]  # a key or a list of properties may have only one
        first, second, *more = parts
        concept, role = self._concept, self._role
        match tree.data:
            case "subclass" | "equivalent" | "disjoint":
                return element(_OF_CLASSES[tree.data], *map(concept, tree.children))
            case "disjoint_union":
                whole = self._class(first) if isinstance(first, str) else concept(first)
                return element("DisjointUnion", whole, *map(concept, tree.children[1:]))
            case "domain" | "range":
                return element("{}Property" + tree.data.title(), role(first), concept(second))
            case "equivalent_properties":
                if first.lower() != "equivalentproperties":
                    raise InputError(self._place, f"{first} does not take several properties", _REMEDY)
                return element("Equivalent{}Properties", *map(role, tree.children[1:]))
            case "rule":
                return model.rule(*(list(map(self._atom, side.children)) for side in (first, second)))
            case "subproperty":
                *chain, sup = map(role, tree.children)
                return model.subproperty(chain, sup)
            case "disjoint_properties":
                return element("Disjoint{}Properties", *map(role, tree.children))
            case "key":
                return model.key(concept(first), list(map(role, tree.children[1:])))
            case "same" | "different":
                name = "SameIndividual" if tree.data == "same" else "DifferentIndividuals"
                return element(name, *map(self._name, tree.children))
            case "inverses":
                return element("InverseObjectProperties", role(first), role(second))
            case "assertion":
                return element("ClassAssertion", concept(first), self._name(second))
            case "fact":
                if names.is_literal_token(second):
                    raise literal_subject(second, self._place)
                if more[0] is not None:
                    return self._name(second), self._name(first), self._term(more[0])
                return self._name(second), TYPE, names.BUILT_IN_CLASSES.get(first) or self._name(first)
        for name in CHARACTERISTICS:
            if name.lower() == first.lower():
                return model.characteristic(name, role(second))
        shown = Lowering().role(role(second))
        raise InputError(self._place, f"'{first} {shown}' is not a statement", _REMEDY)

    def _atom(self, tree: Any) -> Element:
        word, *arguments = tree.children
        terms = [
            element("Variable", VARIABLES + token[1:]) if token[0] == "?" else self._term(token) for token in arguments
        ]
        if not isinstance(word, str):
            if len(terms) > 1:
                raise InputError(self._place, "a class expression in a rule has several arguments", "Give it one")
            return element("ClassAtom", self._concept(word), *terms)
        if word.startswith("swrlb:") and "swrlb" not in self._prefixes.declared:
            return element("BuiltInAtom", SWRLB + word.removeprefix("swrlb:"), *terms)
        if len(terms) == 1 and not self._name(word).startswith(SWRLB):
            is_any_value = self._name(word) == ANY_VALUE.name
            return element("DataRangeAtom" if is_any_value else "ClassAtom", self._class(word), *terms)
        equality = WORDS.get(word.lower()) if len(terms) == 2 else None
        return model.rule_atom(equality or self._name(word), terms)

    def _concept(self, tree: Any, depth: int = 0) -> Part:
        check_nesting(depth, self._place)
        parts, role = tree.children, self._role

        def concept(part: Any) -> Part:
            return self._concept(part, depth + 1)

        match tree.data:
            case "named":
                return self._class(parts[0])
            case "thing" | "nothing":
                return OWL_THING if tree.data == "thing" else OWL_NOTHING
            case "union" | "intersection" | "complement":
                return element(_CONNECTIVES[tree.data], *map(concept, parts))
            case "some":
                return element("{}SomeValuesFrom", role(parts[0]), concept(parts[1]))
            case "only":
                return element("{}AllValuesFrom", role(parts[0]), concept(parts[1]))
            case "one_of":
                return element("{}OneOf", *map(self._term, parts))
            case "value":
                return element("{}HasValue", role(parts[0]), self._term(parts[1]))
            case "has_self":
                return element("ObjectHasSelf", role(parts[0]))
            case "facets":
                facets = (term for part in parts[1:] for term in self._facet(*part.children))
                return element("DatatypeRestriction", self._name(parts[0]), *facets)
            case "agrees":
                return element("Agrees", role(parts[0]), *map(self._class, parts[1:]))
        return element(_BOUNDS[parts[1].lower()], str(int(parts[2])), role(parts[0]), *map(concept, parts[3:]))

    def _facet(self, name: str, bound: str) -> tuple[str, str]:
        iri = _FACETS.get(name.lower())
        return iri or self._name(name), self._term(bound)

    def _class(self, token: str) -> str:
        return self._prefixes.class_name(str(token), self._place)

    def _role(self, tree: Any) -> Part:
        name = self._name(tree.children[0])
        return model.inverse(name) if tree.data == "inverse" else name

    def _name(self, token: str) -> str:
        return self._prefixes.name(str(token), self._place)

    def _term(self, token: str) -> str:
        return self._prefixes.term(str(token), self._place)
