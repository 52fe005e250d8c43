"""What the logic entails, case by case."""

import itertools

import pytest
from helpers import answers, figures, names, route

import omqa
from omqa.logic.support import Support

TWO_COLOURS = "Thing SubClassOf Red or Blue\nRed SubClassOf next only not Red\nBlue SubClassOf next only not Blue\n"


def path(length, role="next"):
    return "".join(f"{role}(n{i}, n{i + 1})\n" for i in range(length))


@pytest.mark.parametrize(
    ("text", "query", "expected"),
    [
        ("A SubClassOf B or C\nB SubClassOf D\nC SubClassOf D\nA(a)\nB(b)\nE(e)", "D(?x)", "a b"),
        ("A SubClassOf r some (B or C)\nr some B SubClassOf D\nr some C SubClassOf D\nA(a)\nB(b)", "D(?x)", "a"),
        ("A SubClassOf (r some (s some Nothing)) or B\nA(a)", "B(?x)", "a"),
        ("A SubClassOf r some A\nA(a)", "r(?x, ?y), r(?y, ?z), A(?z)", "a"),
        ("A SubClassOf r some A\nA(a)", "r(?x, ?y), r(?y, ?x)", ""),
        ("r only A SubClassOf B\nr some not A SubClassOf B\nC(c)", "B(?x)", "c"),
        ("Red SubClassOf r only Blue\nThing SubClassOf Red or Blue\nr(a, a)\nr(b, c)", "Blue(?x)", "a"),
        ("r InverseOf s\ns SubPropertyOf t\nr(a, b)", "t(?x, a)", "b"),
        ("Transitive r\nA SubClassOf r only B\nA(a)\nr(a, b)\nr(b, c)", "B(?x)", "b c"),
        ("Transitive t\nr SubPropertyOf t\nt SubPropertyOf s\nr(a, b)\nr(b, c)\ns(c, d)", "s(a, ?x)", "b c"),
        ("Transitive r\nSymmetric r\nA SubClassOf r some Thing\nA(a)\nB(b)", "r(?x, ?x)", "a"),
        ("Transitive r\nr(a, b)\nr(b, a)\nr(b, c)", "r(?x, ?x)", "a b"),
        ("Transitive r\nA SubClassOf r some (r some B)\nA(a)\nr(b, a)\nr(c, d)", "r(?x, ?y), r(a, ?y), B(?y)", "a b"),
        ("r value b SubClassOf A\nr(a, b)\nr(c, d)", "A(?x)", "a"),
        ("{a, b} SubClassOf A\nB(c)", "A(?x)", "a b"),
        ("(r some A)(a)\nr some A SubClassOf B", "B(?x)", "a"),
        ("A SubClassOf r min 1 B\nr max 0 B SubClassOf C\nA(a)", "r(?x, ?y), B(?y)", "a"),
        ('name some Thing SubClassOf Named\nname(a, "Ann")\nThing SubClassOf Thing', "Named(?x)", "a"),
        ('Thing SubClassOf A\nname(a, "Ann")', "A(?x)", "a"),
        ('name(a, "Ann")\nname(b, c)', "name(?x, ?y), Thing(?y)", "b"),
        ('name(a, "Ann")\nnick(b, "Ann")\nnick(c, "Cy")', "nick(?x, ?y), name(?z, ?y)", "b"),
    ],
)
def test_certain_answers(load, engine, text, query, expected):
    result = load(text).query(f"q(?x) :- {query}", engine=engine)
    assert result.complete
    assert names(result) == set(expected.split())


@pytest.mark.parametrize(
    "text",
    [
        "Thing SubClassOf Nothing",
        "A DisjointWith A\nA(a)",
        "Thing SubClassOf r some (A or B)\nA or B SubClassOf Nothing",
        "Nothing(a)",
        "owl:bottomObjectProperty(a, b)",
        "(not (r value b))(a)\ns SubPropertyOf r\ns(a, b)",
        TWO_COLOURS + path(6) + "next(n6, n0)",
    ],
)
def test_inconsistency_is_found_whatever_the_query(text, engine):
    assert answers({"kb.omq": text}, "q(?x) :- Unrelated(?x)", engine) == "inconsistent"


def test_a_query_without_constants_can_hold_of_no_data(load):
    kb = load("Thing SubClassOf r some A")
    assert kb.query("q() :- A(?x)")
    assert not kb.query("q(?x) :- Thing(?x)")


def test_a_constant_that_only_the_query_mentions(load):
    kb = load("Thing SubClassOf A\nB(b)")
    with pytest.warns(omqa.OmqaWarning, match="mentions <zed>"):
        assert names(kb.query("q(?x) :- A(?x), A(zed)")) == {"b"}


def test_a_deep_path(load, engine):
    kb = load(
        TWO_COLOURS
        + "has some Red SubClassOf Mixed\nhas(odd, n0)\nhas(odd, n4999)\nhas(even, n1)\nhas(even, n4999)\n"
        + path(5000)
    )
    assert names(kb.query("q(?x) :- Mixed(?x)", engine=engine)) == {"odd"}


def test_a_class_travels_down_a_path_and_across_a_hub(load):
    spokes = "".join(f"next(n30000, s{i})\n" for i in range(3000))
    assert len(load("A SubClassOf next only A\nA(n1)\n" + path(30_000) + spokes).query("q(?x) :- A(?x)")) == 33_000


@pytest.mark.parametrize(("query", "rows"), [("q(?x, ?y) :- next(?x, ?y)", 5050), ("q(?y) :- next(n40, ?y)", 60)])
def test_transitive_closure(load, query, rows):
    assert len(load("Transitive next\n" + path(100)).query(query)) == rows


def pigeons(holes, count):
    names = [f"H{i}" for i in range(holes)]
    lines = [f"Pigeon SubClassOf {' or '.join(names)} or Homeless", "sees some Homeless SubClassOf Worried"]
    lines += [f"{name} SubClassOf other only not {name}" for name in names]
    lines += [f"Pigeon(p{i})\nsees(keeper, p{i})" for i in range(count)]
    return "\n".join(lines + [f"other(p{i}, p{j})" for i, j in itertools.permutations(range(count), 2)])


@pytest.mark.parametrize(("count", "expected"), [(11, set()), (12, {"keeper"})])
@pytest.mark.parametrize("engine", ["auto", "cliquewidth"])
def test_pigeonholes(load, engine, count, expected):
    assert names(load(pigeons(11, count)).query("q(?x) :- Worried(?x)", engine=engine)) == expected


@pytest.mark.parametrize(("engine", "ran", "idle"), [("cliquewidth", "states", "sat"), ("sat", "sat", "states")])
@pytest.mark.parametrize(
    "query", ["q(?x) :- has(?x, ?y), Red(?y)", "q(?x) :- has(?x, ?y), has(?x, ?z), next(?y, ?z), Red(?y)"]
)
def test_a_named_engine_runs_alone(load, engine, ran, idle, query):
    kb = load(TWO_COLOURS + path(2) + "has(h, n0)\nhas(h, n1)\nhas(h, n2)")
    found, report = route(kb, query, engine)
    steps = figures(report)
    assert found == {"h"} and [name for name, _ in report.turns] == ["width"]
    assert ran in steps
    assert idle not in steps


def test_the_time_limit_is_no_verdict_and_spoils_nothing(load):
    kb = load(pigeons(11, 12))
    with pytest.raises(omqa.UndecidedError, match="time limit"):
        kb.query("q(?x) :- Worried(?x)", engine="sat", timeout=0.3)
    assert names(kb.query("q(?x) :- Worried(?x)")) == {"keeper"}


@pytest.mark.parametrize(
    ("axiom", "construct"),
    [
        ("A SubClassOf r min 301 C", Support.LARGE_NUMBER),
        ("Functional r\nTransitive r", Support.NON_SIMPLE),
        ("s o r o s SubPropertyOf r", Support.IRREGULAR_CHAIN),
        ("age some xsd:integer[length 2] SubClassOf Z", Support.UNKNOWN_DATATYPE),
        ('A SubClassOf name some xsd:string[pattern "a+"]', Support.UNNAMED_TEXT),
        ("owl:topObjectProperty SubPropertyOf r", Support.TOP_PROPERTY),
    ],
)
def test_an_axiom_outside_the_logic_is_named(load, axiom, construct):
    with pytest.warns(omqa.OmqaWarning, match=rf"{construct.construct}.*kb\.omq:3"):
        kb = load(f"A SubClassOf B\nA(a)\n{axiom}\nZ(z)")
    result = kb.query("q(?x) :- B(?x)")
    assert names(result) == {"a"}
    assert not result.complete
    assert [reason.split(":")[0] for reason in result.reasons] == [construct.construct]
    with pytest.raises(omqa.UndecidedError):
        kb.is_consistent()
    with pytest.raises(omqa.UndecidedError):
        bool(kb.query("q() :- Z(a)"))


@pytest.mark.filterwarnings("ignore::omqa.OmqaWarning")
def test_weakening_keeps_what_is_sound_and_no_more(load):
    kb = load("A SubClassOf r min 400 B\nr min 400 B SubClassOf C\nr max 399 SubClassOf D\nA(a)\nr(e, b)\nB(b)")
    assert names(kb.query("q(?x) :- r(?x, ?y), B(?y)")) == {"a", "e"}
    assert "e" not in names(kb.query("q(?x) :- C(?x)"))
    assert not kb.query("q(?x) :- D(?x)")


@pytest.mark.parametrize(
    "ask",
    [
        lambda kb: kb.query("SELECT ?y { <anne> <likes> ?y }"),
        lambda kb: kb.query("SELECT ?y { ?y a [ owl:onProperty <likes> ; owl:hasValue <anne> ] }"),
        lambda kb: kb.query("ASK { <anne> owl:differentFrom <bo> }"),
        lambda kb: kb.entails("q(?x) :- likes(?x, bo)", "<anne>"),
        lambda kb: kb.query_dl("likes value <anne>"),
        lambda kb: kb.why("q(?x) :- likes(?x, bo)", "<anne>"),
    ],
)
def test_a_name_in_a_query_does_not_make_the_knowledge_base_inconsistent(ask):
    kb = omqa.load(text="Thing SubClassOf {ann, bo}\nlikes(ann, bo)", unique_names=True)
    with pytest.raises(omqa.InputError, match=r"no individual <?anne"):
        ask(kb)
    assert kb.is_consistent() and kb.why(axiom="Thing SubClassOf {ann}").verdict == "no answer"


@pytest.mark.parametrize("rule", ["age(?x, ?n), swrlb:greaterThan(?n, 17)", "age(?x, ?n), xsd:integer(?n)"])
def test_a_rule_reads_the_values_that_a_k_expression_links_to(load, rule):
    kb = load(f"Rule: {rule} -> Voter(?x)", kx='node "40"^^xsd:integer 1\nnode ada 2\nunion\nlink age 2 1')
    result = kb.query("q(?x) :- Voter(?x)")
    assert list(result) == [("ada",)] and result.complete
