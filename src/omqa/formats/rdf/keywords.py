"""The terms of RDF for the keywords of OWL, which the mappings in both directions share."""

from omqa.logic.vocabulary import OWL, RDFS, SWRL

CONNECTIVES = {"IntersectionOf": OWL + "intersectionOf", "UnionOf": OWL + "unionOf", "OneOf": OWL + "oneOf"}
RESTRICTIONS = {
    "SomeValuesFrom": OWL + "someValuesFrom",
    "AllValuesFrom": OWL + "allValuesFrom",
    "HasValue": OWL + "hasValue",
}
CARDINALITIES = {  # without a filler, and with one
    "MinCardinality": (OWL + "minCardinality", OWL + "minQualifiedCardinality"),
    "MaxCardinality": (OWL + "maxCardinality", OWL + "maxQualifiedCardinality"),
    "ExactCardinality": (OWL + "cardinality", OWL + "qualifiedCardinality"),
}
# In the keywords, {} stands for the kind of a property.
BINARY = {
    "SubClassOf": RDFS + "subClassOf",
    "EquivalentClasses": OWL + "equivalentClass",
    "DisjointClasses": OWL + "disjointWith",
    "Sub{}PropertyOf": RDFS + "subPropertyOf",
    "Equivalent{}Properties": OWL + "equivalentProperty",
    "Disjoint{}Properties": OWL + "propertyDisjointWith",
    "InverseObjectProperties": OWL + "inverseOf",
    "{}PropertyDomain": RDFS + "domain",
    "{}PropertyRange": RDFS + "range",
    "SameIndividual": OWL + "sameAs",
    "DifferentIndividuals": OWL + "differentFrom",
}
COLLECTIONS = {
    "DisjointClasses": OWL + "AllDisjointClasses",
    "Disjoint{}Properties": OWL + "AllDisjointProperties",
    "DifferentIndividuals": OWL + "AllDifferent",
}
ATOMS = {  # the type of each, and the property for its predicate
    "ClassAtom": (SWRL + "ClassAtom", SWRL + "classPredicate"),
    "DataRangeAtom": (SWRL + "DataRangeAtom", SWRL + "dataRange"),
    "ObjectPropertyAtom": (SWRL + "IndividualPropertyAtom", SWRL + "propertyPredicate"),
    "DataPropertyAtom": (SWRL + "DatavaluedPropertyAtom", SWRL + "propertyPredicate"),
    "BuiltInAtom": (SWRL + "BuiltinAtom", SWRL + "builtin"),
    "SameIndividualAtom": (SWRL + "SameIndividualAtom", None),
    "DifferentIndividualsAtom": (SWRL + "DifferentIndividualsAtom", None),
}
