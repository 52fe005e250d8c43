"""The IRIs that RDF and OWL reserve."""

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
RDFS = "http://www.w3.org/2000/01/rdf-schema#"
OWL = "http://www.w3.org/2002/07/owl#"
XSD = "http://www.w3.org/2001/XMLSchema#"
SWRL = "http://www.w3.org/2003/11/swrl#"
STANDARD_PREFIXES = {"rdf": RDF, "rdfs": RDFS, "owl": OWL, "xsd": XSD}

TYPE = RDF + "type"
OWL_THING = OWL + "Thing"
OWL_NOTHING = OWL + "Nothing"
TOP_PROPERTIES = frozenset({OWL + "topObjectProperty", OWL + "topDataProperty"})
BOTTOM_PROPERTIES = frozenset({OWL + "bottomObjectProperty", OWL + "bottomDataProperty"})
LIST_PROPERTIES = frozenset({RDF + "first", RDF + "rest"})
EVERY_INDIVIDUAL = frozenset({OWL_THING, OWL + "NamedIndividual", RDFS + "Resource"})
ANNOTATION_PROPERTIES = frozenset(
    [RDFS + name for name in ("label", "comment", "seeAlso", "isDefinedBy")]
    + [OWL + name for name in ("versionInfo", "deprecated", "priorVersion", "backwardCompatibleWith")]
    + [OWL + "incompatibleWith"]
)

_RESERVED = (RDF, RDFS, OWL, XSD, SWRL)
# Containers and reification have no logical consequences, so they are ordinary data.
_DATA_PROPERTIES = frozenset({RDF + "value", RDF + "subject", RDF + "predicate", RDF + "object", RDFS + "member"})
_DATA_CLASSES = frozenset({RDF + "Bag", RDF + "Seq", RDF + "Alt", RDF + "Statement", RDFS + "Container"})
_DATATYPES = frozenset(
    [RDF + name for name in ("PlainLiteral", "langString", "XMLLiteral", "HTML", "JSON")]
    + [OWL + "real", OWL + "rational"]
)
_ORDINARY_PROPERTIES = ANNOTATION_PROPERTIES | TOP_PROPERTIES | BOTTOM_PROPERTIES | _DATA_PROPERTIES


def is_syntax_property(iri: str) -> bool:
    """Does a triple with this predicate spell out an axiom, rather than relate two things?"""
    return iri.startswith(_RESERVED) and iri not in _ORDINARY_PROPERTIES and not iri.startswith(RDF + "_")


def is_syntax_class(iri: str) -> bool:
    """Is this a class like owl:Class, whose members are parts of the ontology?"""
    return iri.startswith(_RESERVED) and iri != OWL_NOTHING and iri not in EVERY_INDIVIDUAL | _DATA_CLASSES


def is_datatype(iri: str) -> bool:
    return iri.startswith(XSD) or iri in _DATATYPES
