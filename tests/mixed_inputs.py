"""Random knowledge bases in which datatypes, equality, counting, nominals and annotations meet, and their text.

Concepts and axioms are those of `reference.finite`, with data ranges. A literal is its text in Turtle and in .omq.
"""

from dataclasses import dataclass, replace

import generators as g
from engines.test_against_owl_models import THING, ontology, tree

NS = "http://e.org/kb#"
STANDARD = {
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "owl": "http://www.w3.org/2002/07/owl#",
    "xsd": "http://www.w3.org/2001/XMLSchema#",
}
CLASSES, LINKS, FIELDS, INDIVIDUALS = [*"ABCD"], [*"rst"], [*"vw"], [f"c{i}" for i in range(5)]
# By datatype, the literals that a cell of a table can stand for.
VALUES = {
    "integer": ["1", "2", "3"],
    "string": ['"a"', '"b, c"', '"abc"'],
    "boolean": ["true", "false"],
    "date": ['"2024-02-29"^^xsd:date', '"2025-01-01"^^xsd:date'],
}
OTHER_VALUES = ['"01"^^xsd:int', "2.0", "2.5", "1e0", '"a"@en', '"a"^^xsd:token', '"1"', '"1"^^xsd:boolean']
FACETS = {"minInclusive": ">=", "maxInclusive": "<=", "maxLength": "maxLength"}


@dataclass(frozen=True)
class Knowledge:
    axioms: tuple
    facts: tuple  # (class, individual) and (property, individual, individual or literal)
    annotations: tuple  # (property, any name, literal or name)
    datatypes: tuple  # of the data properties
    declared: bool
    unique_names: bool
    unions: tuple  # the queries
    names: tuple = (*CLASSES, *LINKS, *FIELDS, *INDIVIDUALS)  # what those are called here

    def renamed(self, names):
        new = dict(zip(self.names, names, strict=True))

        def walk(part):
            return tuple(map(walk, part)) if isinstance(part, tuple | list) else new.get(part, part)

        parts = "axioms", "facts", "annotations", "unions", "names"
        return replace(self, **{name: walk(getattr(self, name)) for name in parts})

    def own(self, names):
        return [self.names[Knowledge.names.index(name)] for name in names]

    def declarations(self):
        kinds = {"Class": CLASSES, "ObjectProperty": LINKS, "DatatypeProperty": FIELDS} if self.declared else {}
        found = [(f"owl:{kind}", name) for kind, names in kinds.items() for name in self.own(names)]
        return [*found, ("owl:AnnotationProperty", "note")]


def knowledge(random):
    individuals = INDIVIDUALS[: random.randint(2, 5)]
    features = random.sample(["counting", "counting", "nominals", "nominals", "inverse", "chains", "pairs", "keys"], 3)
    datatypes = dict(zip(FIELDS, ["integer", random.choice([*VALUES])], strict=True))

    def name():
        return "name", random.choice("ABC")

    def data_range(field):
        datatype, values = datatypes[field], VALUES[datatypes[field]]
        ranges = [("datatype", datatype), ("one", *random.sample(values, random.randint(1, 2)))]
        if datatype == "string":
            ranges.append(("datatype", datatype, ("maxLength", random.choice("13"))))
        elif datatype != "boolean":
            low, high = sorted(random.choices(values, k=2))
            ranges.append(("datatype", datatype, ("minInclusive", low)))
            ranges.append(("datatype", datatype, ("minInclusive", low), ("maxInclusive", high)))
        return random.choice(ranges)

    def data_axiom():
        role = (field := random.choice(FIELDS)), False
        some = "min", random.choice([1, 1, 2]), role, data_range(field)
        return random.choice(
            [
                ("sub", some, name()),
                ("sub", some, ("or", name(), name())),
                ("sub", name(), some),
                ("sub", name(), ("value", role, random.choice(VALUES[datatypes[field]]))),
                ("sub", random.choice([THING, name()]), ("only", role, data_range(field))),
                ("sub", name(), ("max", 1, role, data_range(field))),
                ("Functional", field),
                ("key", random.choice([THING, name()]), role),
                ("chain", [("w", False)], ("v", False)) if datatypes["w"] == "integer" else ("sub", some, name()),
            ]
        )

    def value(field):
        return random.choice(VALUES[datatypes[field]] if random.random() < 0.75 else OTHER_VALUES)

    axioms = [*ontology(random, individuals, features), *(data_axiom() for _ in range(random.randint(1, 4)))]
    axioms += [("SameAs", *random.sample(individuals, 2))] * (random.random() < 0.2)
    facts = g.facts(random, len(individuals), random.randint(1, len(individuals) + 1), "ABC")
    facts += [(random.choice("ABC"), random.choice(individuals))]
    facts += [
        (field, random.choice(individuals), value(field)) for field in random.choices("vvw", k=random.randint(1, 4))
    ]
    annotations = [
        (
            random.choice(["rdfs:label", "note"]),
            random.choice([*individuals, *"Arv"]),
            random.choice([value("v"), '"x"@en']),
        )
        for _ in range(random.randint(0, 3))
    ] + [("rdfs:seeAlso", random.choice(individuals), random.choice([*individuals, "A", "page"]))] * random.randint(
        0, 1
    )
    field = random.choice(FIELDS)
    valued = [(field, "?x", "?n"), (random.choice(FIELDS), "?y", "?n")], [(field, "?x", value(field))]
    unions = tree(random), g.union(random, 3), [(["?x"], random.choice(valued))]
    unique = random.random() < 0.2 and not any(axiom[0] == "SameAs" for axiom in axioms)
    found = Knowledge(axioms, facts, annotations, tuple(datatypes.values()), random.random() < 0.5, unique, unions)
    return found.renamed(found.names)  # as tuples throughout


def is_literal(term):
    return term[0] in '"0123456789' or term in ("true", "false")


def full(term):
    return term if ":" in term or is_literal(term) else "owl:Thing" if term == "Thing" else f":{term}"


def omq(kb):
    def role(name, inverted):
        return "inverse " * inverted + name

    def text(part):
        match part:
            case ("name", name):
                return name
            case ("not", inner):
                return f"(not {text(inner)})"
            case ("and" | "or" as kind, one, other):
                return f"({text(one)} {kind} {text(other)})"
            case ("min" | "max" as kind, number, own, filler):
                return f"({role(*own)} {kind} {number} {text(filler)})"
            case ("only", own, filler):
                return f"({role(*own)} only {text(filler)})"
            case ("value", own, value):
                return f"({role(*own)} value {value})"
            case ("self", own):
                return f"({role(*own)} Self)"
            case ("one", *members):
                return "{" + ", ".join(members) + "}"
            case ("datatype", name, *facets):
                return f"xsd:{name}" + f"[{', '.join(f'{FACETS[facet]} {bound}' for facet, bound in facets)}]" * bool(
                    facets
                )
            case ("sub", one, other):
                return f"{text(one)} SubClassOf {text(other)}"
            case ("chain", chain, own):
                return f"{' o '.join(role(*step) for step in chain)} SubPropertyOf {role(*own)}"
            case ("disjoint", one, other):
                return f"DisjointProperties {role(*one)}, {role(*other)}"
            case ("key", concept, own):
                return f"{text(concept)} HasKey {role(*own)}"
            case ("Functional", name):
                return f"Functional {name}"
        return f"{part[1]} {part[0]} {part[2]}"

    atoms = g.atoms_text([*kb.declarations(), *kb.annotations, *kb.facts])
    return "\n".join([f"prefix : <{NS}>", *map(text, kb.axioms), atoms])


def turtle(kb):
    def role(name, inverted):
        return f"[ owl:inverseOf :{name} ]" if inverted else f":{name}"

    def restriction(own, rest):
        return f"[ a owl:Restriction ; owl:onProperty {role(*own)} ; {rest} ]"

    def is_data(filler):
        return filler[0] == "datatype" or (filler[0] == "one" and is_literal(filler[1]))

    def text(part):
        match part:
            case ("name", name):
                return full(name)
            case ("not", inner):
                return f"[ a owl:Class ; owl:complementOf {text(inner)} ]"
            case ("and" | "or" as kind, one, other):
                operator = "unionOf" if kind == "or" else "intersectionOf"
                return f"[ a owl:Class ; owl:{operator} ({text(one)} {text(other)}) ]"
            case ("min", 1, own, filler):
                return restriction(own, f"owl:someValuesFrom {text(filler)}")
            case ("min" | "max" as kind, number, own, filler):
                bound = f'owl:{kind}QualifiedCardinality "{number}"^^xsd:nonNegativeInteger'
                return restriction(own, f"{bound} ; owl:on{'DataRange' if is_data(filler) else 'Class'} {text(filler)}")
            case ("only", own, filler):
                return restriction(own, f"owl:allValuesFrom {text(filler)}")
            case ("value", own, value):
                return restriction(own, f"owl:hasValue {value}")
            case ("self", own):
                return restriction(own, "owl:hasSelf true")
            case ("one", *members):
                kind = "rdfs:Datatype" if is_data(part) else "owl:Class"
                return f"[ a {kind} ; owl:oneOf ({' '.join(map(full, members))}) ]"
            case ("datatype", name):
                return f"xsd:{name}"
            case ("datatype", name, *facets):
                bounds = " ".join(f"[ xsd:{facet} {bound} ]" for facet, bound in facets)
                return f"[ a rdfs:Datatype ; owl:onDatatype xsd:{name} ; owl:withRestrictions ({bounds}) ]"
            case ("sub", one, other):
                return f"{text(one)} rdfs:subClassOf {text(other)}"
            case ("chain", [step], own):
                return f"{role(*step)} rdfs:subPropertyOf {role(*own)}"
            case ("chain", chain, own):
                return f"{role(*own)} owl:propertyChainAxiom ({' '.join(role(*step) for step in chain)})"
            case ("disjoint", one, other):
                return f"{role(*one)} owl:propertyDisjointWith {role(*other)}"
            case ("key", concept, own):
                return f"{text(concept)} owl:hasKey ({role(*own)})"
            case ("Functional", name):
                return f":{name} a owl:FunctionalProperty"
        return f":{part[1]} owl:{'sameAs' if part[0] == 'SameAs' else 'differentFrom'} :{part[2]}"

    def triple(name, subject, target=None):
        return f"{full(subject)} a {full(name)}" if target is None else " ".join(map(full, (subject, name, target)))

    prefixes = [f"@prefix {name}: <{iri}>" for name, iri in {"": NS, **STANDARD}.items()]
    atoms = [triple(*atom) for atom in (*kb.declarations(), *kb.annotations, *kb.facts)]
    return "".join(f"{line} .\n" for line in (*prefixes, *map(text, kb.axioms), *atoms))
