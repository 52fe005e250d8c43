"""Counting, nominals, equality, keys and chains, against a search for finite models."""

import warnings
from contextlib import suppress

import generators as g
from helpers import cramped
from hypothesis import given, note, reject
from reference.finite import Models, axiom_text

import omqa
from omqa.policy import using

THING = ("name", "Thing")


def ontology(random, constants, features):
    def role(names="rrs"):
        return random.choice(names), "inverse" in features and random.random() < 0.3

    def concept(depth):
        kinds = ["name", "name", "not"] + ["and", "or", "some", "only", *features] * bool(depth)
        filler = concept(depth - 1) if depth and random.random() < 0.7 else THING
        match random.choice(kinds):
            case "and" | "or" as kind:
                return kind, concept(depth - 1), concept(depth - 1)
            case "some":
                return "min", 1, role("rst"), filler
            case "only":
                return "max", 0, role("rst"), concept(depth - 1)
            case "counting":
                return *random.choice([("min", 2), ("max", 1), ("max", 1), ("max", 2)]), role(), filler
            case "nominals":
                some = ("one", *random.sample(constants, random.randint(1, 2)))
                return random.choice([some, ("min", 1, role("rst"), some)])
            case "pairs":
                return "self", role()
        name = "name", random.choice("ABC")
        return ("not", name) if random.random() < 0.3 else name

    axioms = [
        ("sub", concept(random.choice([0, 0, 1])), concept(random.randint(1, 2))) for _ in range(random.randint(1, 3))
    ]
    optional = [
        ("counting", ("sub", THING, ("max", 1, role(), THING))),
        ("counting", ("chain", [("r", False)], role("s"))),
        (
            "chains",
            ("chain", random.choice([[role(), role()], [("t", False), role()], [("t", False)] * 2]), ("t", False)),
        ),
        ("chains", ("chain", [role()], ("t", False))),
        ("pairs", ("disjoint", role("r"), random.choice([("r", True), role("s")]))),
        ("keys", ("key", concept(0), role())),
        ("keys", ("SameAs", *random.sample(constants, 2))),
    ]
    axioms += [axiom for feature, axiom in optional if feature in features and random.random() < 0.5]
    return axioms + [("DifferentFrom", *random.sample(constants, 2)) for _ in range(random.randint(0, 2))]


def siblings(random, constants, features):
    """One property is counted, and another meets it only in a common super-property."""

    def name():
        return "name", random.choice("ABC")

    def role(names):
        return random.choice(names), random.random() < 0.25

    inclusions = [(("u", False), role("r")), (("s", False), role("t")), (role("uur"), role("t"))]
    return [
        *(("chain", [sub], sup) for sub, sup in inclusions),
        (
            "sub",
            random.choice([THING, name()]),
            ("max", random.choice([1, 1, 2]), role("r"), random.choice([THING, name()])),
        ),
        *(("sub", random.choice([THING, name()]), ("min", 1, role(names), name())) for names in ("u", "rstu")),
        ("sub", ("min", 1, role("tu"), name()), name()),
        random.choice([("sub", name(), ("not", name())), ("sub", name(), ("or", name(), name()))]),
    ]


def with_values(random, constants, features):
    def name():
        return "name", random.choice("ABC")

    def value():
        return "min", 1, (random.choice("rrst"), random.random() < 0.2), ("one", random.choice(constants))

    return [
        *ontology(random, constants, features),
        ("sub", name(), value()),
        ("sub", value(), random.choice([name(), value()])),
    ]


def compare(random, union, always_complete, engines=("auto", "tight"), features=None, unique=None, ontology=ontology):
    size = random.randint(2, 4)
    constants, unique = [f"c{i}" for i in range(size)], random.random() < 0.3 if unique is None else unique
    features = features or random.sample(["counting", "counting", "nominals", "inverse", "chains", "pairs", "keys"], 3)
    axioms, facts = ontology(random, constants, features), g.facts(random, size, random.randint(1, 2 * size), "ABC")
    if "inverse" not in features and "pairs" not in features and engines != ("auto", "tight"):
        facts = [fact for fact in facts if len(set(fact)) == len(fact)]
    text, query = "\n".join(map(axiom_text, axioms)) + "\n" + g.atoms_text(facts), g.union_text(union)
    note(f"{unique=}\n{text}\n{query}")
    for name in engines:
        with warnings.catch_warnings(action="ignore"), cramped(name) as engine:
            try:
                result = omqa.load(text=text, unique_names=unique).query(query, engine=engine)
                found, complete = {tuple(row) for row in result}, result.complete
            except omqa.InconsistentError:
                found, complete = "inconsistent", True
        assert complete or not always_complete, (name, result.reasons)
        for spare in (1, 3, 6):
            expected = Models(axioms, facts, constants, size + spare, unique).certain(union)
            assert expected == "inconsistent" or (found != "inconsistent" and found <= expected), name
            if found == expected or not complete:
                break
        else:
            if "inverse" in features or "pairs" in features:  # there may be only infinite countermodels
                reject()
            raise AssertionError(f"{name} finds {found}, and not {expected}")


def tree(random):
    atoms = [(random.choice("rst"), *random.sample(["?x", "?y"], 2)), (random.choice("ABC"), "?y")]
    head = random.choice([["?x"], ["?x"], ["?x", "?y"], []])
    return random.choice([[(["?x"], [(random.choice("ABC"), "?x")])], [(head, atoms[:1])], [(head, atoms)]])


@given(g.randoms)
def test_instances_and_trees_are_complete(random):
    compare(random, tree(random), always_complete=True)


@given(g.randoms)
def test_any_union_is_right_and_complete_only_if_it_is(random):
    compare(random, g.union(random, 3), always_complete=False)


@given(g.randoms)
def test_under_unique_names_the_tables_count(random):
    compare(random, tree(random), True, ("cliquewidth", "treewidth", "sat"), ["counting", "counting"], unique=True)


@given(g.randoms)
def test_the_engines_agree_on_counting_along_a_path(random):
    size, colour = random.randint(4, 7), random.choice(["Red", "Blue", "Thing"])
    bounds = f"has min {random.randint(2, 3)} {colour} SubClassOf Q", f"H SubClassOf Q or (has max 1 {colour})"
    lines = ["Stop SubClassOf Red or Blue", "Red SubClassOf next only Blue", "Blue SubClassOf next only Red"]
    lines += [random.choice(bounds), *(f"Stop(n{i})\nnext(n{i}, n{i + 1})" for i in range(size))]
    lines += [f"H(h{h})\nhas(h{h}, n{i})" for h in range(2) for i in random.sample(range(size), random.randint(1, 4))]
    kb = omqa.load(text="\n".join(lines), unique_names=True)
    found = {tuple(kb.query("q(?x) :- Q(?x)", engine=engine)) for engine in ("cliquewidth", "treewidth", "sat")}
    assert len(found) == 1


@given(g.randoms)
def test_counting_below_a_shared_super_property(random):
    union = [(head, [(atom[0].replace("r", "t"), *atom[1:]) for atom in body]) for head, body in g.union(random, 3)]
    compare(random, random.choice([union, tree(random)]), False, features=["inverse"], ontology=siblings)


@given(g.randoms)
def test_values_as_facts(random):
    with using(shared_atoms=0):
        compare(random, tree(random), always_complete=True, ontology=with_values)


@given(g.randoms)
def test_the_class_hierarchy_is_what_an_instance_would_get(random):
    constants, features = ["c0", "c1", "c2"], random.sample(["counting", "nominals", "nominals", "inverse"], 3)
    axioms = random.choice([ontology, with_values])(random, constants, features)
    text = "\n".join(map(axiom_text, axioms)) + "\n" + g.atoms_text(g.facts(random, 3, 3, "ABC"))
    note(text)
    expected, found = set(), set()
    with warnings.catch_warnings(action="ignore"), suppress(omqa.InconsistentError):
        result = omqa.load(text=text).query("SELECT ?c ?d { ?c rdfs:subClassOf ?d }")
        found, named = {(c, d) for c, d in result if {c, d} <= {*"ABC"}}, {*"ABC"} & {c for c, _ in result}
        assert result.complete
        for name in named:
            kb = omqa.load(text=f"{text}\n{name}(probe)")
            above = named if not kb.is_consistent() else (d for d in named if kb.query(f"q() :- {d}(probe)"))
            expected |= {(name, other) for other in above}
    assert found == expected


@given(g.randoms)
def test_counting_in_both_directions(random):
    def both_ways(random, constants, features):
        bounds = ("max", 1, ("r", True), THING), ("max", 2, ("r", False), random.choice([THING, ("name", "B")]))
        holders = (random.choice([THING, ("name", name)]) for name in "AC")
        return [*ontology(random, constants, features), *(("sub", *both) for both in zip(holders, bounds, strict=True))]

    compare(random, tree(random), True, features=["inverse", random.choice(["or", "counting"])], ontology=both_ways)


@given(g.randoms)
def test_nominals_with_synonyms(random):
    def with_synonyms(random, constants, features):
        axioms = [(kind, *random.sample(constants, 2)) for kind in ("SameAs", "DifferentFrom")]
        some = "one", *random.sample(constants, 2)
        return [
            *ontology(random, constants, features),
            *axioms,
            ("sub", ("name", "A"), random.choice([some, ("min", 1, ("r", False), some)])),
        ]

    features = ["nominals", random.choice(["nominals", "counting"])]
    compare(random, tree(random), True, features=features, unique=False, ontology=with_synonyms)
