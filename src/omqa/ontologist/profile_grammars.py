"""The grammars of OWL 2 EL, QL and RL, after sections 2 to 4 of the W3C's Profiles."""

import re
from collections.abc import Iterable, Iterator

from omqa.logic import values as v
from omqa.logic.terms import is_blank, is_literal, literal_parts, short
from omqa.logic.vocabulary import BOTTOM_PROPERTIES, OWL, OWL_THING, RDF, RDFS, TOP_PROPERTIES, XSD, is_datatype
from omqa.owl.model import Element, Part

_Seen = set[tuple[Part, str]]  # the expressions that were checked, each with where it stands

_SHARED = {RDF + "PlainLiteral", RDF + "XMLLiteral", RDFS + "Literal"} | {
    XSD + name
    for names in (
        "decimal integer nonNegativeInteger string normalizedString token Name NCName NMTOKEN",
        "hexBinary base64Binary anyURI dateTime dateTimeStamp",
    )
    for name in names.split()
}
_REALS = {OWL + "real", OWL + "rational"}
_OF_RL = _SHARED | {*v.INTEGERS, v.FLOAT, v.DOUBLE, v.BOOLEAN, XSD + "language"}
DATATYPES = {"EL": _SHARED | _REALS, "QL": _SHARED | _REALS, "RL": _OF_RL, "DL": _OF_RL | _REALS}
_NEVER = {
    "EL": r"Disjoint(Union|\w+Properties)|(Functional|Inverse\w*|Irreflexive|A?[Ss]ymmetric)ObjectPropert(y|ies)"
    r"|\w+(UnionOf|ComplementOf|AllValuesFrom|Cardinality)|ObjectInverseOf",
    "QL": r"DisjointUnion|(\w*Functional|Transitive)\w+Property|ObjectPropertyChain|HasKey|SameIndividual|Negative\w+"
    r"|\w+(UnionOf|OneOf|AllValuesFrom|Cardinality|HasValue|HasSelf)|DataComplementOf",
    "RL": r"DisjointUnion|ReflexiveObjectProperty|\w+(MinCardinality|ExactCardinality|HasSelf)"
    r"|Data(Union|Complement|One)Of",
}
_RL_BELOW, _RL_ABOVE = ("ObjectOneOf", "DataSomeValuesFrom"), ("DataAllValuesFrom",)  # these need no further check


def faults(profile: str, axiom: Element) -> Iterator[str]:
    if not is_logical(axiom):
        return
    for name, parts, _ in axiom.within():
        terms = [part for part in parts if isinstance(part, str)]
        if name in ("DLSafeRule", "DatatypeRestriction") or re.fullmatch(_NEVER[profile], name):
            yield name
        if profile == "EL" and name.endswith("OneOf") and len(parts) > 1:
            yield f"{name} with several members"
        if profile != "RL" and any(map(is_blank, terms)):
            yield "an anonymous individual"
        if profile == "RL":
            yield from map(short, (TOP_PROPERTIES | BOTTOM_PROPERTIES).intersection(terms))
        yield from other_datatypes(profile, terms)
    seen: _Seen = set()
    for part, place in _classes(axiom) if profile != "EL" else ():
        yield from (_in_ql if profile == "QL" else _in_rl)(part, place, seen)


def is_logical(axiom: Element) -> bool:
    return "Annotation" not in axiom.name and axiom.name not in ("Declaration", "Import")


def other_datatypes(profile: str, terms: Iterable[str]) -> Iterator[str]:
    used = (literal_parts(term).datatype if is_literal(term) else term for term in terms)
    facets = re.compile(".*#((min|max)(In|Ex)clusive|(min|max)?[lL]ength|pattern)")
    known = (name for name in used if name and is_datatype(name) and not facets.fullmatch(name))
    return (f"the datatype {short(name)}" for name in known if name not in DATATYPES[profile])


def _classes(axiom: Element) -> Iterator[tuple[Part, str]]:
    """Yield the class expressions of an axiom, each with where it stands."""
    name, parts, _ = axiom
    if name == "SubClassOf":
        yield from zip(parts, ("subclass", "superclass"), strict=True)
    elif name in ("EquivalentClasses", "DisjointClasses"):
        yield from ((part, "subclass" if name[0] == "D" else "equivalent class") for part in parts)
    elif name in ("ObjectPropertyDomain", "ObjectPropertyRange", "DataPropertyDomain"):
        yield parts[1], "superclass"
    elif name in ("ClassAssertion", "HasKey"):
        yield parts[0], "subclass" if name == "HasKey" else "class of an individual"


def _in_ql(part: Part, place: str, seen: _Seen) -> Iterator[str]:
    if isinstance(part, str):
        return
    if (part, place) in seen:
        return
    seen.add((part, place))
    name, parts, _ = part
    if place == "superclass" and name in ("ObjectIntersectionOf", "ObjectComplementOf"):
        for operand in parts:
            yield from _in_ql(operand, "subclass" if name == "ObjectComplementOf" else place, seen)
    elif place == "class of an individual" or not name.endswith("SomeValuesFrom"):
        yield f"{name} as the {place}"
    elif name[0] == "O" and (isinstance(parts[1], Element) if place == "superclass" else parts[1] != OWL_THING):
        yield f"{name} with such a filler as the {place}"


def _in_rl(part: Part, place: str, seen: _Seen) -> Iterator[str]:
    if isinstance(part, str):
        if part == OWL_THING and place != "class of an individual":
            yield f"owl:Thing as the {place}"
        return
    if (part, place) in seen:
        return
    seen.add((part, place))
    name, parts, _ = part
    below, above = place == "subclass", place in ("superclass", "class of an individual")
    inner: list[tuple[Part, str]] = []
    if name == "ObjectIntersectionOf" or (below and name == "ObjectUnionOf"):
        inner = [(operand, place) for operand in parts]
    elif below and name == "ObjectSomeValuesFrom":
        inner = [] if parts[1] == OWL_THING else [(parts[1], place)]
    elif above and name in ("ObjectAllValuesFrom", "ObjectComplementOf"):
        inner = [(parts[-1], "subclass" if name == "ObjectComplementOf" else "superclass")]
    elif above and name.endswith("MaxCardinality") and int(str(parts[0])) < 2:
        inner = [(filler, "subclass") for filler in parts[2:] if name[0] == "O" and filler != OWL_THING]
    elif not name.endswith("HasValue") and name not in (_RL_BELOW if below else _RL_ABOVE if above else ()):
        yield f"{name} as the {place}"
    for operand, position in inner:
        yield from _in_rl(operand, position, seen)
