"""Random SROIQ ontologies in functional syntax, and all that omqa entails of their names."""

import warnings
from itertools import product

import omqa
from omqa.logic.terms import local_name

CLASSES, SIMPLE, COMPOSITE, NAMES = "ABCDE", "rsu", "t", "abcd"
FEATURES = "or", "only", "not", "counting", "nominals", "inverse", "self", "chains", "pairs", "keys"


def axioms(random):
    features = {feature for feature in FEATURES if random.random() < 0.6}
    names, simple = NAMES[: random.randint(2, 4)], SIMPLE[: random.randint(1, 3)]

    def role(among=simple):
        name = ":" + random.choice(among)
        return f"ObjectInverseOf({name})" if "inverse" in features and random.random() < 0.3 else name

    def name():
        return ":" + random.choice(CLASSES)

    def some(least, most):
        return " ".join(":" + one for one in random.sample(names, random.randint(least, min(most, len(names)))))

    def concept(depth):
        kinds = [
            "name",
            "and",
            "some",
            "some",
            *sorted(features & {"or", "only", "not", "counting", "nominals", "self"}),
        ]
        match random.choice(kinds) if depth else "name":
            case "and" | "or" as kind:
                return (
                    f"Object{'Union' if kind == 'or' else 'Intersection'}Of({concept(depth - 1)} {concept(depth - 1)})"
                )
            case "some" | "only" as kind:
                quantifier = "Some" if kind == "some" else "All"
                return f"Object{quantifier}ValuesFrom({role(simple + COMPOSITE)} {concept(depth - 1)})"
            case "not":
                return f"ObjectComplementOf({concept(depth - 1)})"
            case "counting":
                filler = random.choice(["", concept(depth - 1)])
                bound = random.choice(["Min", "Max", "Max", "Exact"])
                return f"Object{bound}Cardinality({random.choice([1, 1, 2, 2, 3])} {role()} {filler})"
            case "nominals":
                return random.choice(
                    [f"ObjectOneOf({some(1, 3)})", f"ObjectHasValue({role(simple + COMPOSITE)} {some(1, 1)})"]
                )
            case "self" if random.random() < 0.4:
                return f"ObjectHasSelf({role()})"
        return name()

    def axiom():
        return random.choice(
            [
                f"SubClassOf({name()} {concept(2)})",
                f"SubClassOf({name()} {concept(1)})",
                f"SubClassOf({name()} ObjectSomeValuesFrom({role(simple + COMPOSITE)} {name()}))",
                f"SubClassOf({concept(2)} {concept(1)})",
                f"EquivalentClasses({name()} ObjectIntersectionOf({name()} {concept(2)}))",
                f"EquivalentClasses({name()} ObjectSomeValuesFrom({role(simple + COMPOSITE)} {concept(1)}))",
            ]
        )

    chain = random.choice([f"{role()} {role()}", f":t {role()}", f"{role()} :t"])
    optional = [
        ("counting", f"FunctionalObjectProperty({role()})"),
        ("counting", f"InverseFunctionalObjectProperty({role()})"),
        ("chains", "TransitiveObjectProperty(:t)"),
        ("chains", f"SubObjectPropertyOf(ObjectPropertyChain({chain}) :t)"),
        ("chains", f"SubObjectPropertyOf({role()} :t)"),
        ("inverse", f"SubObjectPropertyOf({role()} {role()})"),
        ("pairs", f"{random.choice(['Asymmetric', 'Irreflexive'])}ObjectProperty({role()})"),
        ("pairs", "DisjointObjectProperties(:r :s)"),
        ("keys", f"HasKey({name()} ({role()}) ())"),
        ("not", "DisjointClasses(:{} :{})".format(*random.sample(CLASSES, 2))),
        ("counting", f"DifferentIndividuals({some(2, 4)})"),
        ("only", f"ObjectPropertyRange({role()} {concept(1)})"),
    ]
    found = [axiom() for _ in range(random.randint(2, 8))]
    found += [one for feature, one in optional if feature in features and random.random() < 0.35]
    found += [f"ClassAssertion({concept(random.choice([0, 0, 1]))} {some(1, 1)})" for _ in range(random.randint(1, 3))]
    pairs = ((random.choice(simple + COMPOSITE), some(1, 1), some(1, 1)) for _ in range(random.randint(0, 4)))
    return found + ["ObjectPropertyAssertion(:{} {} {})".format(*fact) for fact in pairs]


def rules(random, properties=SIMPLE + COMPOSITE):
    """Each is a body and a head. An atom is a class or a property, 'same' or 'different', and its terms."""

    def atom(terms, kinds):
        kind = random.choice(kinds)
        count = 1 if kind == "class" else 2
        own = [random.choice(terms) if random.random() < 0.9 else ":" + random.choice(NAMES) for _ in range(count)]
        if kind == "class":
            name = ":" + random.choice(CLASSES)
            others = [f"ObjectComplementOf({name})", f"ObjectSomeValuesFrom(:r {name})", f"ObjectUnionOf({name} :A)"]
            return random.choice([name] * 12 + others), *own
        return ":" + random.choice(properties) if kind == "property" else kind, *own

    found, usual = [], ["class", "property"] * 5
    for _ in range(random.randint(1, 4)):
        body = [atom("xyz"[: random.randint(1, 3)], usual) for _ in range(random.randint(1, 3))]
        terms = sorted({term for _, *some in body for term in some})
        body += [atom(terms, ["same", "different"])] * (random.random() < 0.2)
        head = [atom(terms, [*usual, "same", "different"]) for _ in range(random.choice([1] * 10 + [0, 2, 2]))]
        found.append((body, head))
    return found


def as_rule(body, head):
    def atom(name, *terms):
        own = " ".join(term if term[0] == ":" else f"Variable(<urn:v#{term}>)" for term in terms)
        kind = {"same": "SameIndividualAtom(", "different": "DifferentIndividualsAtom("}.get(name)
        return f"{kind or ('ClassAtom(' if len(terms) == 1 else 'ObjectPropertyAtom(') + name} {own})"

    return "DLSafeRule(Body({}) Head({}))".format(*(" ".join(atom(*one) for one in side) for side in (body, head)))


def as_axioms(body, head):
    """An axiom for each way to put names for the variables. The property :to leads from :a to each name."""
    variables = sorted({term for _, *terms in body for term in terms if term[0] != ":"})

    def holds(binding, name, *terms):
        first, *other = (binding.get(term, term) for term in terms)
        forms = {"same": "ObjectOneOf({})", "different": "ObjectComplementOf(ObjectOneOf({}))"}
        concept = forms.get(name, f"ObjectHasValue({name} {{}})").format(*other) if other else name
        return f"ObjectSomeValuesFrom(:to ObjectIntersectionOf(ObjectOneOf({first}) {concept}))"

    found = [f"ObjectPropertyAssertion(:to :a :{name})" for name in NAMES]
    for names in product([":" + name for name in NAMES], repeat=len(variables)):
        binding = dict(zip(variables, names, strict=True))
        given, wanted = (" ".join(["owl:Thing", *(holds(binding, *atom) for atom in side)]) for side in (body, head))
        wanted = f"ObjectIntersectionOf({wanted})" if head else "owl:Nothing"
        found.append(f"ClassAssertion(ObjectUnionOf(ObjectComplementOf(ObjectIntersectionOf({given})) {wanted}) :a)")
    return found


def text(statements):
    kinds = ("Class", CLASSES), ("ObjectProperty", SIMPLE + COMPOSITE), ("NamedIndividual", NAMES)
    declared = [f"Declaration({kind}(:{name}))" for kind, names in kinds for name in names]
    return f"Prefix(:=<http://example.org/o#>) Ontology(<http://example.org/o> {' '.join(declared + statements)})"


def entailed(statements, timeout=None):
    """Rows such as 'a type A', and 'consistent'; or just 'inconsistent'. Raises UndecidedError unless they are all."""
    own = {*CLASSES, *"FGHIJ", *NAMES}  # with those of `mostly_horn`
    with warnings.catch_warnings(action="ignore"):
        kb, found = omqa.load(text=text(statements), format="ofn"), {"consistent"}
        if not kb.is_consistent(timeout=timeout):
            return {"inconsistent"}
        for predicate in (
            "rdfs:subClassOf",
            "owl:disjointWith",
            "rdf:type",
            *(f":{r}" for r in SIMPLE + COMPOSITE + "w"),
        ):
            if not (result := kb.query(f"SELECT ?s ?o {{ ?s {predicate} ?o }}", timeout=timeout)).complete:
                raise omqa.UndecidedError("; ".join(result.reasons))
            rows = ((local_name(s), local_name(o)) for s, o in result)
            found |= {f"{s} {predicate.partition(':')[2]} {o}" for s, o in rows if {s, o} <= own}
    return found
