"""Random ontologies in functional syntax that are shaped like biomedical ones: Horn, but for a few axioms."""

CLASSES, SIMPLE, COMPOSITE = [f":{name}" for name in "ABCDEFGHIJ"], [":r", ":s", ":u"], [":t", ":w"]
RARE = "or", "counting", "nominals", "self", "pairs", "values", "top"


def axioms(random):
    rare, inverses = random.sample(RARE, random.randint(0, 3)), random.choice([0, 0.2, 0.4])

    def name():
        return random.choice(CLASSES)

    def role(among=SIMPLE + COMPOSITE):
        chosen = random.choice(among)
        return f"ObjectInverseOf({chosen})" if random.random() < inverses else chosen

    def positive(depth):
        kind = random.choice(["name", "some", "some", "and"]) if depth else "name"
        if kind == "some":
            return f"ObjectSomeValuesFrom({role()} {positive(depth - 1)})"
        return f"ObjectIntersectionOf({name()} {positive(depth - 1)})" if kind == "and" else name()

    def horn():
        return random.choice(
            [
                f"SubClassOf({name()} {name()})",
                *(f"SubClassOf({name()} {positive(2)})" for _ in range(4)),
                *(f"SubClassOf({positive(2)} {name()})" for _ in range(2)),
                f"EquivalentClasses({name()} ObjectIntersectionOf({name()} ObjectSomeValuesFrom({role()} {name()})))",
                f"SubClassOf({name()} ObjectAllValuesFrom({role()} {name()}))",
                f"ObjectProperty{random.choice(['Domain', 'Range'])}({role()} {name()})",
                "DisjointClasses({} {})".format(*random.sample(CLASSES, 2)) if random.random() < 0.5 else "",
            ]
        )

    def unusual(kind):
        counted = f"{random.choice([1, 1, 2, 2, 3])} {role(SIMPLE)} {random.choice(['', name(), name()])}"
        choices = {
            "or": [f"ObjectUnionOf({positive(1)} {positive(1)})", f"ObjectComplementOf({positive(1)})"],
            "counting": [f"Object{bound}Cardinality({counted})" for bound in ("Min", "Max", "Exact")],
            "nominals": [f"ObjectHasValue({role()} :a)", "ObjectOneOf(:a :b)"],
            "self": [f"ObjectHasSelf({role(SIMPLE)})"],
            "values": [
                "DataSomeValuesFrom(:v xsd:integer)",
                "DataAllValuesFrom(:v xsd:string)",
                'DataHasValue(:v "1")',
            ],
            "top": [f"Object{kind}ValuesFrom(owl:topObjectProperty {name()})" for kind in ("Some", "All")],
        }
        if kind == "pairs":
            disjoint = "DisjointObjectProperties({} {})".format(*random.sample(SIMPLE, 2))
            return random.choice(
                [disjoint, *(f"{k}ObjectProperty({role(SIMPLE)})" for k in ("Asymmetric", "Irreflexive"))]
            )
        concept, functional = random.choice(choices[kind]), f"FunctionalObjectProperty({role(SIMPLE)})"
        forms = f"SubClassOf({name()} {concept})", f"SubClassOf(ObjectIntersectionOf({name()} {concept}) {name()})"
        return random.choice(
            [*forms, forms[0], f"EquivalentClasses({name()} {concept})", *[functional][: kind == "counting"]]
        )

    # Each chain is regular under the order r, s, u < t < w.
    rbox = [
        f"SubObjectPropertyOf({role([':r'])} :s)",
        f"SubObjectPropertyOf({role([':u'])} :s)",
        f"SubObjectPropertyOf({role(SIMPLE)} :t)",
        f"SubObjectPropertyOf({role([':t', ':u'])} :w)",
        "TransitiveObjectProperty(:t)",
        "TransitiveObjectProperty(:w)",
        f"SubObjectPropertyOf(ObjectPropertyChain({role(SIMPLE)} {role(SIMPLE)}) :t)",
        f"SubObjectPropertyOf(ObjectPropertyChain(:t {role(SIMPLE)}) :t)",
        f"SubObjectPropertyOf(ObjectPropertyChain({role([':t', *SIMPLE])} :w) :w)",
        f"SubObjectPropertyOf(ObjectPropertyChain({role([':t'])} {role(SIMPLE)} {role([':t'])}) :w)",
    ]
    declared = [f"Declaration(Class({one}))" for one in CLASSES]
    stated = [horn() for _ in range(random.randint(6, 14))]
    stated += [unusual(kind) for kind in rare for _ in range(random.randint(1, 2))]
    return [*declared, *filter(None, stated), *random.sample(rbox, random.randint(0, 4))]
