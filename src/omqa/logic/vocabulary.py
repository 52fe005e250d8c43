"""The IRIs that RDF and OWL reserve."""

from functools import lru_cache

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
RDFS = "http://www.w3.org/2000/01/rdf-schema#"
OWL = "http://www.w3.org/2002/07/owl#"
XSD = "http://www.w3.org/2001/XMLSchema#"
SWRL = "http://www.w3.org/2003/11/swrl#"
SWRLB = "http://www.w3.org/2003/11/swrlb#"
STANDARD_PREFIXES = {"rdf": RDF, "rdfs": RDFS, "owl": OWL, "xsd": XSD}

TYPE = RDF + "type"
OWL_THING = OWL + "Thing"
OWL_NOTHING = OWL + "Nothing"
TOP_PROPERTIES = frozenset({OWL + "topObjectProperty", OWL + "topDataProperty"})
BOTTOM_PROPERTIES = frozenset({OWL + "bottomObjectProperty", OWL + "bottomDataProperty"})
LIST_PROPERTIES = frozenset({RDF + "first", RDF + "rest"})
HEADER_PROPERTIES = frozenset({OWL + "versionIRI", OWL + "imports"})
EVERY_INDIVIDUAL = frozenset({OWL_THING, OWL + "NamedIndividual", RDFS + "Resource"})
ANNOTATION_PROPERTIES = frozenset(
    [RDFS + name for name in ("label", "comment", "seeAlso", "isDefinedBy")]
    + [OWL + name for name in ("versionInfo", "deprecated", "priorVersion", "backwardCompatibleWith")]
    + [OWL + "incompatibleWith"]
)

ANNOTATED = OWL + "annotatedSource", OWL + "annotatedProperty", OWL + "annotatedTarget"


def _terms(namespace: str, names: str) -> frozenset[str]:
    return frozenset(namespace + name for name in names.split())


CHARACTERISTICS = {
    f"{OWL}{name}Property": name
    for name in ("Transitive", "Symmetric", "Asymmetric", "Reflexive", "Irreflexive", "Functional", "InverseFunctional")
}
FACETS = _terms(RDF, "langRange") | _terms(
    XSD,
    "minInclusive maxInclusive minExclusive maxExclusive length minLength maxLength pattern totalDigits fractionDigits",
)
_AXIOM_CLASSES = _terms(OWL, "AllDifferent AllDisjointClasses AllDisjointProperties NegativePropertyAssertion")
# To be of one of these is no axiom by itself.
STRUCTURAL_CLASSES = (
    _terms(OWL, "Class ObjectProperty DatatypeProperty AnnotationProperty OntologyProperty Ontology DataRange")
    | _terms(OWL, "DeprecatedClass DeprecatedProperty Restriction Axiom Annotation")
    | _terms(RDFS, "Class Datatype ContainerMembershipProperty")
    | _terms(RDF, "Property List")
    | _AXIOM_CLASSES
)
_LOGICAL_PROPERTIES = (
    _terms(RDF, "type first rest reifies")
    | _terms(RDFS, "subClassOf subPropertyOf domain range")
    | _terms(OWL, "equivalentClass disjointWith disjointUnionOf hasKey sameAs differentFrom members distinctMembers")
    | _terms(OWL, "equivalentProperty inverseOf propertyChainAxiom propertyDisjointWith imports")
    | _terms(OWL, "intersectionOf unionOf complementOf oneOf onDatatype withRestrictions datatypeComplementOf")
    | _terms(OWL, "onProperty onProperties onClass onDataRange someValuesFrom allValuesFrom hasValue hasSelf")
    | _terms(OWL, "cardinality minCardinality maxCardinality")
    | _terms(OWL, "qualifiedCardinality minQualifiedCardinality maxQualifiedCardinality")
    | _terms(OWL, "sourceIndividual assertionProperty targetIndividual targetValue")
    | {*ANNOTATED, *FACETS}
)
_OTHER_WORDS = {  # from the drafts of OWL and its other syntaxes, in lower case
    word: term
    for term, words in (
        (TYPE, "a isa instanceof"),
        (RDFS + "subClassOf", "superclassof"),
        (OWL + "equivalentClass", "sameclassas equivalentto"),
        (OWL + "equivalentProperty", "samepropertyas"),
        (OWL + "sameAs", "sameindividualas"),
        (OWL + "differentFrom", "differentindividualfrom"),
        (OWL + "propertyDisjointWith", "disjointobjectproperties disjointdataproperties disjointproperties"),
        (ANNOTATED[0], "subject"),
    )
    for word in words.split()
}
_NEAR = 0.75  # the least likeness of a near miss

_RESERVED = (RDF, RDFS, OWL, XSD, SWRL)
# Containers and reification have no logical consequences, so they are ordinary data.
_DATA_PROPERTIES = frozenset({RDF + "value", RDF + "subject", RDF + "predicate", RDF + "object", RDFS + "member"})
_DATA_CLASSES = frozenset({RDF + "Bag", RDF + "Seq", RDF + "Alt", RDF + "Statement", RDFS + "Container"})
_DATATYPES = frozenset(
    [RDF + name for name in ("PlainLiteral", "langString", "XMLLiteral", "HTML", "JSON")]
    + [OWL + "real", OWL + "rational"]
)
_ORDINARY_PROPERTIES = ANNOTATION_PROPERTIES | TOP_PROPERTIES | BOTTOM_PROPERTIES | _DATA_PROPERTIES
_ORDINARY_CLASSES = EVERY_INDIVIDUAL | _DATA_CLASSES | {OWL_NOTHING}
_SYNTAX_PROPERTIES = _LOGICAL_PROPERTIES | {OWL + "versionIRI"}
_SYNTAX_CLASSES = STRUCTURAL_CLASSES | {*CHARACTERISTICS, RDFS + "Literal"} | _DATATYPES
_KNOWN = _ORDINARY_PROPERTIES | _ORDINARY_CLASSES | _SYNTAX_PROPERTIES | _SYNTAX_CLASSES | {RDF + "nil"}


def is_reserved(iri: str) -> bool:
    return iri.startswith(_RESERVED)


def is_unknown(iri: str) -> bool:
    """Say whether the IRI is in a reserved namespace that has no such term."""
    return is_reserved(iri) and iri not in _KNOWN and not iri.startswith((RDF + "_", SWRL))


def is_syntax_property(iri: str) -> bool:
    """Say whether a triple with this predicate states an axiom, or seems meant to, rather than relating two things."""
    if is_unknown(iri):
        return meant(iri, False) is not None
    return is_reserved(iri) and iri not in _ORDINARY_PROPERTIES and not iri.startswith(RDF + "_")


def is_syntax_class(iri: str) -> bool:
    """Say whether it is a class like owl:Class, whose members are parts of the ontology, or a near miss of one."""
    if is_unknown(iri) and not is_datatype(iri):
        return meant(iri, True) is not None
    return is_reserved(iri) and iri not in _ORDINARY_CLASSES


@lru_cache(maxsize=1024)
def meant(iri: str, is_class: bool) -> str | None:
    """Return the logical term of which this unknown one is a near miss.

    It is None if the IRI is far from all of them, or nearer to another term.
    """
    from difflib import SequenceMatcher

    def local(term: str) -> str:
        return term.partition("#")[2].lower()

    def likeness(term: str) -> float:
        shorter, longer = sorted((name, local(term)), key=len)
        cut_short = term in logical and len(shorter) > 3 and shorter == name and longer.startswith(shorter)
        return max(SequenceMatcher(None, name, local(term)).ratio(), _NEAR * cut_short)

    name = local(iri)
    if is_class:
        logical = {*STRUCTURAL_CLASSES, *CHARACTERISTICS, OWL_THING, OWL_NOTHING}
        others = _ORDINARY_CLASSES | {RDFS + "Literal"} | _DATATYPES
        if name in map(local, STRUCTURAL_CLASSES - _AXIOM_CLASSES):
            return None  # as in rdfs:Property; a declaration is not needed
    elif name in _OTHER_WORDS:
        return _OTHER_WORDS[name]
    else:
        logical = {*_LOGICAL_PROPERTIES}
        others = ANNOTATION_PROPERTIES | {OWL + "versionIRI", RDF + "value"}
    best = max([*sorted(logical), *sorted(others)], key=likeness)
    return best if best in logical and likeness(best) >= _NEAR else None


def is_datatype(iri: str) -> bool:
    return iri.startswith(XSD) or iri in _DATATYPES
