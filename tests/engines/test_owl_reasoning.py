"""Counting, equality, nominals, chains and datatypes, case by case."""

import pytest
from helpers import names

import omqa
from omqa.policy import using

ALTERNATING = """Stop SubClassOf Red or Blue
Red SubClassOf next only Blue
Blue SubClassOf next only Red
has min 2 Red SubClassOf Q
""" + "".join(
    f"Stop(n{i})\nnext(n{i}, n{i + 1})\nhas(four, n{i})\n" + f"has(three, n{i})\n" * (i < 3) for i in range(4)
)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a SameAs b SameAs c\nQ(c)", "a b c"),
        ("Functional r\nr(a, b)\nr(a, c)\nr(b, d)\nr(c, e)\nQ(d)", "d e"),
        ("Functional r\nA SubClassOf r some Q\nA(a)\nr(a, b)\nr(c, d)", "b"),
        ("r min 2 SubClassOf Q\nr(a, b)\nr(a, c)\nr(d, b)\nr(d, e)\nb DifferentFrom c", "a"),
        ("r min 2 SubClassOf Q\nA DisjointWith B\nr(a, b)\nr(a, c)\nA(b)\nB(c)", "a"),
        ("(r max 2)(a)\nr(a, b)\nr(a, c)\nr(a, d)\nQ(b)\nQ(c)\nb DifferentFrom c", "b c d"),
        ("A SubClassOf {b, c}\nA(a)\nQ(b)\nQ(c)", "a b c"),
        ("A SubClassOf r value b\nThing SubClassOf r only Q\nA(a)", "b"),
        ("Irreflexive r\nA SubClassOf r value b\nB SubClassOf {b} or Q\nA(a)\nB(a)", "a"),
        ("P HasKey id\nP(a)\nP(b)\nid(a, 1)\nid(b, 1.0)\nid(c, 1)\nQ(a)", "a b"),
        ("parent o brother SubPropertyOf uncle\nuncle some B SubClassOf Q\nparent(a, b)\n(brother some B)(b)", "a"),
        ("DisjointProperties r, s\nr(a, b)\n(Q or (s value b))(a)", "a"),
        (
            "age some xsd:integer[>= 18] SubClassOf Q\nage(a, 18)\nage(b, 17)\nage(c, 19.0)\nage(d, 19.5)\nage(e, 2e1)",
            "a c",
        ),
        ("age some xsd:integer[> 0] SubClassOf Q\n(age some xsd:byte[>= 1])(a)\n(age some xsd:decimal[>= 1])(b)", "a"),
        (
            "(age min 3 xsd:integer[>= 1, <= 3])(a)\n(age min 2 xsd:integer[>= 1, <= 3])(b)\nage value 2 SubClassOf Q",
            "a",
        ),
        (
            'name some xsd:string[pattern "A.*", maxLength 3] SubClassOf Q\n'
            'name(a, "Ann")\nname(b, "Anna")\nname(c, "Cy")',
            "a",
        ),
        ('size some {"S", "M"} SubClassOf Q\nsize(a, "S")\nsize(b, "S"@en)', "a"),
        (
            'at some xsd:dateTime[< "2000-01-01T00:00:00Z"^^xsd:dateTime] SubClassOf Q\n'
            'at(a, "2000-01-01T00:30:00+01:00"^^xsd:dateTime)\n'
            'at(b, "2000-01-01T00:30:00Z"^^xsd:dateTime)',
            "a",
        ),
    ],
)
def test_instances(text, expected):
    result = omqa.load(text=text).query("q(?x) :- Q(?x)")
    assert (names(result), result.complete) == (set(expected.split()), True)


def test_under_unique_names_every_engine_counts(engine):
    result = omqa.load(text=ALTERNATING, unique_names=True).query("q(?x) :- Q(?x)", engine=engine)
    assert (names(result), result.complete) == ({"four"}, True)


@pytest.mark.parametrize(
    ("more", "expected"), [("", set()), ("n0 DifferentFrom n1 DifferentFrom n2 DifferentFrom n3", {"four"})]
)
def test_names_are_not_unique_by_default(more, expected):
    result = omqa.load(text=ALTERNATING + more).query("q(?x) :- Q(?x)")
    assert (names(result), result.complete) == (expected, True)


def test_tables_leave_undecided_equalities_to_sat():
    kb = omqa.load(text="A SubClassOf {b, c}\nA(a)\nQ(b)\nQ(c)")
    with pytest.warns(omqa.OmqaWarning, match="may have to be the same.*text:1"):
        result = kb.query("q(?x) :- Q(?x)", engine="cliquewidth")
    assert not result.complete
    assert {"b", "c"} <= names(result) <= {"a", "b", "c"}


@pytest.mark.parametrize(
    "query", ["q(?x) :- age(?x, ?v), allows(b, ?v)", ";".join(f"q(?x) :- age(?x, {n})" for n in range(20))]
)
def test_literals_that_use_up_a_range_are_no_false_no(query):
    kb = omqa.load(text="(age some xsd:integer[>= 0, < 20])(a)\n" + "".join(f"allows(b, {n})\n" for n in range(20)))
    with pytest.warns(omqa.OmqaWarning, match="may be missing"):
        assert not kb.query(query).complete


def test_many_values_need_no_tableau():
    axioms = (f"Kind{i} EquivalentTo (tag value t{i}) and (tag value t{i + 1})\n" for i in range(300))
    kb = omqa.load(text="Asymmetric tag\nKind7(a)\nKind9(a)\ntag(b, t7)\n" + "".join(axioms))
    result = kb.query("q(?x, ?t) :- Kind8(?x), tag(?x, ?t)", engine="cliquewidth")
    assert (names(result), result.complete) == ({f"a t{i}" for i in range(7, 11)}, True)
    assert kb.query("ASK { [ owl:intersectionOf (<Kind1> <Kind3>) ] rdfs:subClassOf <Kind2> }")


def test_a_long_cascade_of_values_is_followed_to_its_end():
    axioms = "Asymmetric tag\nA SubClassOf tag value t\ntag value t SubClassOf next only A\nA(n0)\n"
    result = omqa.load(text=axioms + "".join(f"next(n{i}, n{i + 1})\n" for i in range(40))).query("q(?x) :- A(?x)")
    assert (len(result), result.complete) == (41, True)


def test_materialize_says_once_that_it_leaves_out_blank_nodes(write):
    with pytest.warns(omqa.OmqaWarning) as warned:
        result = omqa.load(write("a.ttl", "@prefix : <urn:> . :a :r [ :r :b ], :c .")).materialize()
    assert ([str(one.message) for one in warned], len(result)) == (
        ["what holds of blank nodes is left out; pass w3c=True to have it"],
        1,
    )


@pytest.mark.parametrize("kind", ["domain", "range"])
def test_an_annotation_property_may_be_about_properties(kind, write):
    text = f"""@prefix owl: <http://www.w3.org/2002/07/owl#> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
<urn:p> a owl:AnnotationProperty ; rdfs:{kind} <http://www.w3.org/1999/02/22-rdf-syntax-ns#Property> ."""
    assert omqa.load(write("a.ttl", text)).is_consistent()


def test_nominals_that_the_data_never_reaches_need_no_tableau():
    axioms = """Status EquivalentTo {draft, final}
InverseFunctional has
Doc SubClassOf has some (Status or Note)
has some Thing SubClassOf Q
"""
    result = omqa.load(text=axioms + "Doc(a)").query("q(?x) :- Q(?x)", engine="cliquewidth")
    assert (names(result), result.complete) == ({"a"}, True)


def test_a_literal_is_never_said_to_be_an_individual(write):
    with pytest.warns(omqa.OmqaWarning, match="a literal stands for an individual"):
        kb = omqa.load(write("a.nt", '<urn:a> <http://www.w3.org/2002/07/owl#sameAs> "urn:b" .'))
    assert not kb.query("SELECT ?x { ?x a owl:Thing }").complete


def test_a_transitive_property_goes_on_from_either_of_two_values():
    text = "Transitive in\nAlpine SubClassOf (in value tyrol) or (in value styria)\ntyrol DifferentFrom styria\n"
    text += "in(tyrol, austria)\nin(styria, austria)\nin(austria, europe)\n"
    text += "".join(f"Alpine(hut{i})\nin(bed{i}, hut{i})\n" for i in range(20))
    result = omqa.load(text=text).query("q(?x, ?y) :- in(?x, ?y)")
    assert {pair for pair in names(result) if pair.startswith("bed7 ")} == {"bed7 hut7", "bed7 austria", "bed7 europe"}
    assert result.complete


@pytest.mark.parametrize("same", ["b SameAs c", "Functional r\nr(x, b)\nr(x, c)"])
@pytest.mark.parametrize(
    "clash", ["({b, c})(a)", "(s some (A and B))(x)\nA SubClassOf {a}\nB SubClassOf {c}"], ids=["named", "anonymous"]
)
def test_a_nominal_differs_from_what_its_synonym_differs_from(same, clash):
    assert not omqa.load(text=f"{same}\n{clash}\na DifferentFrom b").is_consistent()


def test_two_neighbours_that_are_one_by_way_of_a_third_count_once():
    text = "(r min 2)(x)\n(r max 2)(x)\n(r only {o, p})(x)\nr(x, a)\nr(x, b)\n({o, q})(a)\n({o, q})(b)\n"
    text += "p DifferentFrom q\nInverseFunctional r\nr value p SubClassOf Q"
    assert names(omqa.load(text=text).query("q(?x) :- Q(?x)", timeout=60)) == {"x"}


def test_a_tableau_that_runs_out_of_effort_leaves_the_certain_rows():
    text = "(r max 2)(a)\nr(a, b)\nr(a, c)\nr(a, d)\nQ(b)\nQ(c)\nb DifferentFrom c"
    with using(model_entries=-(10**6)), pytest.warns(omqa.OmqaWarning, match="would have more than"):
        result = omqa.load(text=text).query("q(?x) :- Q(?x)")
    assert (names(result), result.complete) == ({"b", "c"}, False)
