"""Queries that are no trees, answered by the tableau alone, against the references."""

import warnings
from random import Random

import generators as g
import pytest
from helpers import figures, route
from reference.finite import Models, axiom_text
from reference.ground import Grounding

import omqa
from engines.test_against_owl_models import ontology
from omqa.policy import using

T, U = ("t", False), ("u", False)


def chains(random):
    """A regular RBox, in which r and s stay simple."""
    one, other, third = (g.role(random) for _ in range(3))
    of_t = [[one, other], [T, one], [other, T], [T, T], [one, other, third], [one, (one[0], not one[1])]]
    axioms = [("chain", chain, T) for chain in random.sample(of_t, random.randint(1, 2))]
    optional = [("sub", g.role(random), T), ("sub", T, ("t", True)), ("chain", [T, third], U), ("sub", one, other)]
    return axioms + [axiom for axiom in optional if random.random() < 0.35]


def bounded(random):
    """Axioms and facts with nominals and chains, whose anonymous objects end at a fixed depth."""
    size = random.randint(1, 3)
    constants = [f"c{i}" for i in range(size)]
    axioms = g.clauses(random, 0, False)[random.random() < 0.3 :] if random.random() < 0.7 else []
    for depth in [0, 1, 0, 2][: random.randint(1, [4, 3, 2][size - 1])]:
        role = T if random.random() < 0.15 else g.role(random)
        axioms.append(("witness", depth, random.choice(["Thing", "Thing", "A"]), role, random.choice(g.CLASSES)))
    for _ in range(random.choice([0, 1, 1, 2])):
        values = random.sample(constants, min(size, random.choice([1, 1, 2])))
        axioms.append(("value", random.choice([*g.CLASSES, "Depth1", "Depth2"]), g.role(random), values))
    axioms += chains(random) if random.random() < 0.75 else []
    axioms += [("loop", random.choice(g.CLASSES), "r")] if random.random() < 0.1 else []
    return axioms, g.facts(random, size, random.randint(0, size + 1))


def along(random, grounding):
    """A query with a cycle that maps onto objects of the grounding, perhaps several variables to one."""
    edges, image = sorted(grounding.edges), {"?v0": random.choice(grounding.objects)}
    body = []
    for number in range(1, random.randint(2, 4)):
        variable = random.choice(sorted(image))
        if near := [edge for edge in edges if image[variable] in edge[1:]]:
            name, subject, target = random.choice(near)
            forth = subject == image[variable]
            image[f"?v{number}"] = target if forth else subject
            body.append((name, variable, f"?v{number}") if forth else (name, f"?v{number}", variable))
    possible = [(name, u, v) for name in "rstu" for u in image for v in image if (name, image[u], image[v]) in edges]
    possible = [atom for atom in possible if atom not in body]
    body += random.sample(possible, min(len(possible), random.randint(1, 2)))
    if random.random() < 0.3:  # which may well not hold
        body.append((random.choice("rst"), *random.choices(sorted(image), k=2)))
    body += [(f"Depth{x.count('.')}", v) for v, x in image.items() if random.random() < 0.3 or not body]
    named = [v for v, x in image.items() if x in grounding.constants]
    head, coloured = random.sample(named, random.randint(0, min(len(named), 2))), random.choice(sorted(image))
    if random.random() < 0.6:
        return [(head, body)]
    return [(head, [*body, (name, coloured)]) for name in random.sample(g.CLASSES, random.randint(1, 3))]


def asked(text, union, engine="tableau", **options):
    with warnings.catch_warnings(action="ignore"):
        try:
            result = omqa.load(text=text, **options).query(g.union_text(union), engine=engine)
        except omqa.InconsistentError:
            return "inconsistent", True
    return {tuple(row) for row in result}, result.complete


# With these, small inputs take the routes of large ones.
ROUTES = [{}, {"sampled_matches": 1, "joined_images": 0}, {"rows_at_once": 3}]


def against_grounding(seed):
    random = Random(seed)
    axioms, facts = bounded(random)
    grounding = Grounding(axioms, facts)
    text = g.clauses_text(axioms, grounding.constants) + g.atoms_text(facts)
    for union in (along(random, grounding), along(random, grounding), g.union(random, 3)):
        with using(**random.choice(ROUTES)):
            assert asked(text, union) == (grounding.certain(union), True), f"{text}\n{g.union_text(union)}"


def against_cases(seed):
    """No match need be certain: colours and values are chosen, and each choice has another match."""
    random = Random(seed)
    size = random.randint(2, 5)
    axioms, facts = g.colouring(random), g.facts(random, size, 2 * size, "")
    values = random.sample([f"c{i}" for i in range(size)], 2)
    axioms.append(("value", random.choice(["Thing", "A", "Depth1"]), g.role(random), values))
    axioms += chains(random) if random.random() < 0.5 else []
    grounding = Grounding(axioms, facts)
    text = g.clauses_text(axioms, grounding.constants) + g.atoms_text(facts)
    for union in (g.colouring_union(random, 3), along(random, grounding)):
        with using(**random.choice(ROUTES)):
            assert asked(text, union) == (grounding.certain(union), True), f"{text}\n{g.union_text(union)}"


def against_truncation(seed):
    """The trees are infinite, and nodes are blocked. What holds when they are cut off must not be refuted."""
    random = Random(seed)
    size = random.randint(1, 2)
    facts, constants = g.facts(random, size, size), [f"c{i}" for i in range(size)]
    triggers = ["Thing", *random.sample(g.CLASSES, random.randint(0, 1))]
    recursive = [(trigger, g.role(random), random.choice(g.CLASSES)) for trigger in triggers]
    axioms = [*g.clauses(random, 0, False)[random.random() < 0.6 :], *chains(random)]
    axioms += [("value", random.choice(g.CLASSES), g.role(random), [random.choice(constants)])][: random.randint(0, 1)]
    depths = range(5 - size if len(recursive) == 1 else 2)
    grounding = Grounding([*axioms, *(("witness", depth, *parts) for depth in depths for parts in recursive)], facts)
    text = g.clauses_text(axioms, []) + g.atoms_text(facts)
    text += "".join(f"\n{one} SubClassOf {g.role_text(role)} some {other}" for one, role, other in recursive)
    agreed = 0
    for _ in range(2):
        union = [
            (head, [("Thing", atom[1]) if atom[0].startswith("Depth") else atom for atom in body])
            for head, body in along(random, grounding)
        ]
        with using(**random.choice(ROUTES)):
            (rows, complete), expected = asked(text, union), grounding.certain(union)
        if complete and rows != "inconsistent":
            assert expected != "inconsistent" and expected <= rows, f"{text}\n{g.union_text(union)}"
        agreed += complete and rows == expected
    return agreed == 2


def against_projection(seed):
    """A name that is projected away must be the same in all models, unlike an existential variable."""
    random = Random(seed)
    size = random.randint(2, 5)
    axioms, facts = g.colouring(random), g.facts(random, size, 2 * size)
    axioms.append(("value", "Thing", g.role(random), random.sample([f"c{i}" for i in range(size)], 2)))
    axioms.append(("witness", 0, random.choice(["Thing", "A"]), g.role(random), "C"))
    grounding = Grounding(axioms, facts)
    text = g.clauses_text(axioms, grounding.constants) + g.atoms_text(facts)
    named = ["?v0", "?v1", "?v2"][: random.randint(2, 3)]
    links = [(hidden, name) for hidden in ("?e", "?f")[: random.randint(1, 2)] for name in random.sample(named, 2)]
    pairs = [*links, *(random.sample(named, 2) for _ in range(random.randint(0, 2)))]
    body = [(random.choice(g.PROPERTIES), *random.sample(pair, 2)) for pair in pairs]
    named = [name for name in named if any(name in atom for atom in body)]
    selected = random.sample(named, random.randint(1, 2))
    where = " . ".join(f"{u} <{name}> {v}" for name, u, v in body).replace("?e", "_:e").replace("?f", "_:f")
    query = f"SELECT DISTINCT {' '.join(selected)} {{ {where} }}"
    if (expected := grounding.certain([(named, body)])) != "inconsistent":
        with warnings.catch_warnings(action="ignore"), using(**random.choice(ROUTES)):
            result = omqa.load(text=text).query(query, engine="tableau")
        assert result.complete
        projected = {tuple(row[named.index(name)] for name in selected) for row in expected}
        assert {tuple(row) for row in result} == projected, f"{text}\n{query}"


def cycle(random):
    terms = [f"?v{i}" for i in range(random.randint(2, 4))]
    pairs = [*zip(terms, [*terms[1:], terms[0]], strict=True)]
    body = [(random.choice("rrsttt"), *random.sample(pair, 2)) for pair in pairs]
    body += [(random.choice("ABC"), term) for term in terms if random.random() < 0.15]
    return [(random.sample(terms, random.choice([0, 1, 1, 2])), body)]


def against_finite_models(seed):
    """Here the trees are infinite, and objects are counted and merged."""
    random = Random(seed)
    constants, unique = [f"c{i}" for i in range(random.randint(2, 3))], random.random() < 0.3
    features = random.sample(["counting", "nominals", "nominals", "inverse", "chains", "chains", "pairs"], 4)
    axioms = ontology(random, constants, features)
    for _ in range(random.randint(1, 2)):
        holder, filler = (("name", random.choice(["Thing", *"AB"])) for _ in range(2))
        axioms.append(("sub", holder, ("min", 1, g.role(random), filler)))
    axioms += [("chain", [g.role(random)], T) for _ in range(random.randint(1, 3))]
    axioms += [("chain", [g.role(random)], g.role(random))] if random.random() < 0.4 else []
    if random.random() < 0.5:
        values = "one", *random.sample(constants, random.randint(1, 2))
        axioms.append(("sub", ("name", random.choice(["Thing", *"AB"])), ("min", 1, g.role(random), values)))
    facts = g.facts(random, len(constants), random.randint(0, 3), "ABC")
    text = "\n".join(map(axiom_text, axioms)) + "\n" + g.atoms_text(facts)
    for _ in range(5):  # most cycles have no match at all, which is too easy
        union = cycle(random)
        rows, complete = asked(text, union, unique_names=unique)
        if rows or Models(axioms, facts, constants, len(constants), unique).certain(union):
            break
    shown = f"{unique=}\n{text}\n{g.union_text(union)}"
    for spare in (0, 1, 3):
        expected = Models(axioms, facts, constants, len(constants) + spare, unique).certain(union)
        assert expected == "inconsistent" or (rows != "inconsistent" and rows <= expected), shown
        if rows == expected:
            return complete
    # The countermodels may all be large or infinite. The state sets may know better.
    proved, _ = asked(text, union, "cliquewidth", unique_names=unique)
    assert not complete or (proved != "inconsistent" and proved <= rows), shown
    return False


@pytest.mark.parametrize("compare", [against_grounding, against_cases, against_projection])
def test_nominals_and_chains_against_the_grounding(compare):
    for seed in range(40):
        compare(seed)


@pytest.mark.parametrize("compare", [against_truncation, against_finite_models])
def test_infinite_trees_against_bounds_that_mostly_meet(compare):
    assert sum(map(compare, range(40))) >= 34


WINES = """
Wine SubClassOf (colour some {red, white}) and (maker some Thing)
Functional colour
red DifferentFrom white
"""
LIKE_A_DRY_ONE = "q(?x) :- maker(?x, ?m), maker(?w, ?m), colour(?w, ?c), colour(?x, ?c), Dry(?w)"


def wines(copies):
    """In each copy `alone` matches itself, `either` has a dry wine of each colour beside it, and `open` only of one."""
    facts = """
    Wine(alone#)\nDry(alone#)
    Wine(either#)\nmaker(either#, both#)\nWine(open#)\nmaker(open#, one#)
    Dry(a#)\nmaker(a#, both#)\ncolour(a#, red)\nDry(b#)\nmaker(b#, both#)\ncolour(b#, white)
    Dry(c#)\nmaker(c#, one#)\ncolour(c#, SOME)
    """
    return WINES + "".join(facts.replace("#", str(i)).replace("SOME", ["red", "white"][i % 2]) for i in range(copies))


def test_any_number_of_candidates_is_settled_by_a_few_models():
    rows, report = route(omqa.load(text=wines(350)), LIKE_A_DRY_ONE)
    assert rows == {f"{name}{i}" for name in ("alone", "either", "a", "b", "c") for i in range(350)}
    assert report.turns == [("tableau", "answered")]
    assert figures(report)["unravel"]["candidates"] > 700
    assert figures(report)["unravel"]["models"] <= 4


def test_a_boolean_query_does_not_take_a_model_for_each_match():
    triangles = "".join(f"r(a{i}, b{i})\nr(b{i}, c{i})\nr(c{i}, a{i})\n" for i in range(200))
    query = "; ".join(f"q() :- r(?x, ?y), r(?y, ?z), r(?z, ?x), {c}(?x), {c}(?y), {c}(?z)" for c in "AB")
    rows, report = route(omqa.load(text="Thing SubClassOf A or B\n" + triangles), query, "tableau")
    assert not rows
    assert figures(report)["unravel"]["models"] < 15


@pytest.mark.parametrize(
    ("query", "answers"),
    [
        ("q(?x, ?y) :- colour(?x, ?c), colour(?y, ?c), maker(?x, ?m), maker(?y, ?m)", 400),
        ("SELECT DISTINCT ?x { ?x <colour> _:c . ?y <colour> _:c . ?y <maker> ?m }", 200),
    ],
)
def test_the_pairs_at_a_hub_are_not_listed_unless_they_are_answers(query, answers, thresholds):
    facts = "".join(f"Wine(w{i})\ncolour(w{i}, red)\nmaker(w{i}, m{i // 2})\n" for i in range(200))
    thresholds(max_rows=2000, rows_at_once=2000)
    result = omqa.load(text=WINES + facts).query(query)
    assert result.complete and len(result) == answers


ENDLESS = "Thing SubClassOf parent some Thing\nparent SubPropertyOf ancestor\nTransitive ancestor\nparent(a, b)\n"
DEEP = "A SubClassOf r some (r some B)\nA(a)\nThing(o)\nThing(p)\n"


@pytest.mark.parametrize(
    ("text", "query", "expected"),
    [
        # Blocking folds an endless line into a cycle, and lets two lines share their nodes. Neither is a match.
        (ENDLESS, "q() :- ancestor(?x, ?y), ancestor(?y, ?x)", set()),
        (ENDLESS + "Thing(c)", "q(?x, ?y) :- ancestor(?x, ?z), ancestor(?y, ?z)", {"a a", "a b", "b a", "b b", "c c"}),
        (ENDLESS, "q(?x) :- parent(?x, ?y), parent(?y, ?z), parent(?z, ?u), ancestor(?x, ?u)", {"a", "b"}),
        # Two roles of one anonymous edge, and an anonymous loop.
        (
            DEEP + "B SubClassOf (s some C) and (t some C)\ns SubPropertyOf f\nt SubPropertyOf f\nFunctional f",
            "q(?x) :- r(?x, ?y), r(?y, ?z), s(?z, ?u), t(?z, ?u)",
            {"a"},
        ),
        (DEEP + "B SubClassOf s Self", "q(?x) :- r(?x, ?y), r(?y, ?z), s(?z, ?z)", {"a"}),
        # A path from one nominal to another, through an object that is far from any name.
        (
            DEEP + "B SubClassOf (s value o) and (t value p)\ninverse s o t SubPropertyOf u\nk(p, o)",
            "q(?x) :- u(?x, ?y), k(?y, ?z), u(?z, ?y)",
            {"o"},
        ),
        # Whichever is chosen, there is a cycle, but not the same.
        (
            DEEP + "B SubClassOf s some {o, p}\nk(o, a)\nk(p, a)",
            "q(?x) :- r(?x, ?y), r(?y, ?z), s(?z, ?u), k(?u, ?x)",
            {"a"},
        ),
        (DEEP + "B SubClassOf s some {o, p}\nk(o, a)", "q(?x) :- r(?x, ?y), r(?y, ?z), s(?z, ?u), k(?u, ?x)", set()),
    ],
)
def test_matches_through_anonymous_objects(text, query, expected):
    assert route(omqa.load(text=text), query, "tableau")[0] == expected


def test_too_many_placements_leave_the_query_incomplete(thresholds):
    text = ENDLESS + "".join(f"Thing SubClassOf C{i}\n" for i in range(7))
    query = "q() :- " + ", ".join(f"ancestor(?x, ?v{i}), C{i}(?v{i}), ancestor(?v{i}, ?y)" for i in range(7))
    assert route(omqa.load(text=text), query, "tableau")[0] == {""}
    thresholds(foldings=0)
    with pytest.warns(omqa.OmqaWarning, match="not all were tried"):
        assert not omqa.load(text=text).query(query, engine="tableau").complete
