"""The pairs of chained properties, where paths pass anonymous objects or depend on cases."""

import warnings
from random import Random
from unittest.mock import patch

import pytest
from helpers import cramped, names, route

import omqa
from omqa.engines.tableau import paths
from omqa.errors import TooManyRowsError
from omqa.policy import using

CLASSES, SIMPLE, CHAINED = "ABCD", "rsu", "tw"
FAMILY = """Person SubClassOf father some Person
father SubPropertyOf parent
parent o inverse parent SubPropertyOf sibling
parent o parent o sibling o inverse parent o inverse parent SubPropertyOf cousin
"""


def random_knowledge_base(random, with_cases):
    """Return a text with regular chains and many anonymous objects, and its names. Its facts come in two copies."""
    features = {feature for feature in ("or", "nominals", "counting", "self") if random.random() < 0.55}
    features |= {"or"} if with_cases else set()

    def role(among=SIMPLE):
        return random.choice(["", "inverse "]) + random.choice(among)

    def name():
        return random.choice(CLASSES)

    def restriction():
        kinds = [f"({role()} some {name()})"] * 4 + [f"({role()} only {name()})", name()]
        kinds += [f"({role()} value {random.choice('no')})"] * 2 + ["{n}"] if "nominals" in features else []
        kinds += [f"({role()} max {random.randint(1, 2)} Thing)", f"({role()} min 2 {name()})"] * (
            "counting" in features
        )
        kinds += [f"({random.choice(SIMPLE)} Self)"] if "self" in features else []
        return random.choice(kinds)

    def chain(among):
        """Most chains go somewhere and come back, which is the way through an anonymous object."""
        out = [role(among) for _ in range(random.randint(1, 3))]
        back = [one.removeprefix("inverse ") if " " in one else f"inverse {one}" for one in reversed(out)]
        return " o ".join(one if random.random() < 0.8 else role(among) for one in out + back)

    lines = [
        f"{one} SubClassOf {role()} some {name()}"
        for one in random.sample(CLASSES, random.randint(1, 2 if with_cases else 4))
    ]
    lines += [f"{name()} SubClassOf {restriction()}" for _ in range(random.randint(1, 5))]
    lines += [f"{chain(SIMPLE)} SubPropertyOf t", f"{chain(SIMPLE + 't')} SubPropertyOf w"]
    optional = ["Transitive t", f"{role()} SubPropertyOf t", f"{role()} SubPropertyOf {role()}"]
    optional += [f"t o {role()} SubPropertyOf t", f"({role()} some {name()}) SubClassOf {name()}"]
    optional += [f"Functional {role()}"] if "counting" in features else []
    if "or" in features:
        optional += [f"{name()} SubClassOf {restriction()} or {restriction()}" for _ in range(4)]
        optional += [f"{name()} SubClassOf ({first} some {name()}) or ({first} some {name()})" for first in SIMPLE]
    lines += [line for line in optional if random.random() < 0.45]
    facts = [f"{name()}({random.choice('abc')}#)" for _ in range(random.randint(2, 4))]
    ends = ["a#", "b#", "c#"] * 2 + (["n"] if "nominals" in features else [])
    facts += [
        f"{random.choice(SIMPLE)}({random.choice(ends)}, {random.choice(ends)})" for _ in range(random.randint(0, 3))
    ]
    lines += [fact.replace("#", copy) for copy in "12" for fact in facts]
    constants = ["n", "o", *(one + copy for one in "abc" for copy in "12")]
    return "\n".join([*lines, *(f"Thing({constant})" for constant in constants)]), constants


def compare_with_classes(seed):
    """A pair (a, b) is certain exactly when a is an instance of ∃r.{b}, which takes no product to decide."""
    random = Random(seed)
    text, constants = random_knowledge_base(random, with_cases=seed % 3 > 0)
    classes = (f"\n({name} value {target}) SubClassOf {name}_{target}" for name in CHAINED for target in constants)
    try:
        types = names(omqa.load(text=text + "".join(classes)).query("SELECT ?x ?c { ?x a ?c }", engine="tableau"))
    except omqa.InconsistentError:
        return
    for engine in ("tableau", "summary"):
        kb = omqa.load(text=text)
        for name in CHAINED:
            expected = {row.replace(f" {name}_", " ") for row in types if f" {name}_" in row}
            query = f"q(?x, ?y) :- {name}(?x, ?y)"
            if random.random() < 0.3:  # the search then starts from the objects
                query, expected = f"{query}, A(?y)", {row for row in expected if f"{row.split()[1]} A" in types}
            with cramped(engine) as method:
                assert route(kb, query, method)[0] == expected, (engine, query, text)


@pytest.mark.parametrize("seed", range(60))
def test_pairs_are_those_that_classes_give(seed):
    with warnings.catch_warnings(action="ignore"):
        compare_with_classes(seed)


def without_cases(text, query, engine="tableau"):
    """Return the rows and the report, and fail if the bounds leave a pair to be decided."""
    with patch.object(paths.ModelPaths, "_proved", side_effect=AssertionError), cramped(engine) as method:
        return route(omqa.load(text=text), query, method)


@pytest.mark.parametrize("engine", ["tableau", "summary"])
def test_a_path_through_blocked_ancestors_takes_no_cases(engine):
    text = FAMILY + "".join(f"Person(a{i})\nPerson(b{i})\nparent(c{i}, a{i})\nparent(d{i}, a{i})\n" for i in range(5))
    rows, report = without_cases(text, "q(?x, ?y) :- cousin(?x, ?y)", engine)
    assert rows == {f"{x}{i} {y}{i}" for i in range(5) for x, y in ("aa", "bb", "cc", "cd", "dc", "dd")}
    assert "gives up" not in str(report)


def test_a_blocked_node_does_not_get_what_its_blocker_owes_to_its_own_parent():
    text = """A SubClassOf r some B
B SubClassOf r some C
Rich SubClassOf r only (r only (s some Thing))
r o r o s o inverse s o inverse r o inverse r SubPropertyOf t
"""
    for order in ("ab", "ba"):
        facts = "".join(f"A({name})\n" for name in order) + "(Rich or Poor)(a)\nPoor SubClassOf Nothing\n"
        assert route(omqa.load(text=text + facts), "q(?x, ?y) :- t(?x, ?y)", "tableau")[0] == {"a a"}


@pytest.mark.parametrize("engine", ["tableau", "summary"])
def test_paths_enter_and_leave_trees_at_nominals(engine):
    text = """Wine SubClassOf grownIn some Slope
Slope SubClassOf (in value alsace) and (faces value south)
grownIn o in SubPropertyOf from
inverse in o inverse grownIn SubPropertyOf yields
inverse in o faces SubPropertyOf slopes
Wine(riesling)
Wine(sylvaner)
"""
    assert without_cases(text, "q(?x, ?y) :- from(?x, ?y)", engine)[0] == {"riesling alsace", "sylvaner alsace"}
    assert without_cases(text, "q(?x, ?y) :- yields(?x, ?y)", engine)[0] == {"alsace riesling", "alsace sylvaner"}
    assert without_cases(text, "q(?x, ?y) :- slopes(?x, ?y)", engine)[0] == {"alsace south"}


def test_a_selective_end_spares_the_other_pairs():
    text = FAMILY + "Person(p)\nHeir(c0)\n" + "".join(f"parent(c{i}, p)\n" for i in range(100))
    with using(max_rows=1000):
        kb = omqa.load(text=text)
        assert len(names(kb.query("q(?x, ?y) :- cousin(?x, ?y), Heir(?y)", engine="tableau"))) == 100
        with pytest.raises(TooManyRowsError):
            kb.query("q(?x, ?y) :- cousin(?x, ?y)", engine="tableau")


def test_a_look_up_follows_paths_through_anonymous_objects():
    kb = omqa.load(text=FAMILY + "Person(p)\nPerson(q)\nparent(a, p)\nparent(b, p)\nparent(c, q)")
    with using(check_look_ups=True):
        result = kb.query("SELECT ?y { <a> <cousin> ?y }", explain=True)
    assert names(result) == {"a", "b"}
    assert "from the index" in result.explanation


@pytest.mark.parametrize(
    ("choice", "pairs"),
    [
        ("(mother some Woman) or (father some Man)", ["aa", "ab", "ba", "bb"]),
        ("(mother some Woman) or (pet min 3)", []),
    ],
)
def test_the_abstraction_decides_paths_that_depend_on_a_case_in_each_part(choice, pairs):
    text = f"""Person SubClassOf {choice}
mother SubPropertyOf parent
father SubPropertyOf parent
parent o parent o inverse parent o inverse parent SubPropertyOf cousin
"""
    text += "".join(f"Person(p{i})\nparent(a{i}, p{i})\nparent(b{i}, p{i})\n" for i in range(20))
    with (
        cramped("summary"),
        patch.object(paths.ModelPaths, "anew", autospec=True, side_effect=paths.ModelPaths.anew) as anew,
    ):
        rows, report = route(omqa.load(text=text), "q(?x, ?y) :- cousin(?x, ?y)")
    assert rows == {f"{x}{i} {y}{i}" for i in range(20) for x, y in pairs}
    assert anew.called
    assert "gives up" not in str(report)
