"""SWRL rules: against their instances as OWL axioms, on each route, and in each syntax."""

import warnings
from random import Random

import pytest
import sroiq
from helpers import ENGINES, answers, cramped, names
from hypothesis import given
from hypothesis import strategies as st

import omqa
from omqa.engines.datalog.rounds import Round
from omqa.policy import using

pytestmark = pytest.mark.filterwarnings("ignore:no axiom or fact mentions")


def ask(text, query, **options):
    result = omqa.load(text=text, **options).query(query)
    assert result.complete
    return names(result)


@given(st.integers(0, 10**6))
def test_rules_entail_what_their_instances_do(seed):
    statements, rules = sroiq.axioms(random := Random(seed)), sroiq.rules(random)
    expected = sroiq.entailed(statements + [axiom for rule in rules for axiom in sroiq.as_axioms(*rule)])
    assert sroiq.entailed(statements + [sroiq.as_rule(*rule) for rule in rules]) == expected


@given(st.integers(0, 10**6), st.sampled_from(ENGINES))
def test_each_engine_agrees_or_says_that_it_is_incomplete(seed, engine):
    statements = sroiq.axioms(random := Random(seed))[:3] + sroiq.axioms(random)[-5:]
    text = sroiq.text(statements + [sroiq.as_rule(*rule) for rule in sroiq.rules(random)])
    with warnings.catch_warnings(action="ignore"):
        if not (kb := omqa.load(text=text)).is_consistent():
            return
        for query in ("q(?x) :- A(?x)", "q(?x, ?y) :- r(?x, ?y)"):
            expected = set(kb.query(query))
            with cramped(engine) as own:
                found = omqa.load(text=text).query(query, engine=own)
            assert set(found) == expected if found.complete else set(found) <= expected


FAMILY = """
    Rule: parent(?x, ?y), brother(?y, ?z) -> uncle(?x, ?z)
    uncle some Rich SubClassOf Heir
    Rule: Heir(?x), knows(?x, ?y), knows(?y, ?x) -> Lucky(?y)
    Symmetric knows
    parent(a, b)
    brother(b, c)
    Rich(c)
    knows(a, d)
"""


@pytest.mark.parametrize("engine", ENGINES)
def test_rules_and_axioms_feed_each_other(engine):
    assert answers({"kb.omq": FAMILY}, "q(?x) :- Lucky(?x)", engine) == {("d",)}


BY_CASES = """
    Pump SubClassOf Old or New
    Rule: Old(?x), feeds(?x, ?y), drains(?y, ?x) -> checks(?y, ?x)
    Rule: New(?x), feeds(?x, ?y), drains(?y, ?x) -> checks(?y, ?x)
    Pump(p)
    feeds(p, t)
    drains(t, p)
    feeds(p, u)
"""


def test_one_of_two_rules_fires_in_each_model():
    assert ask(BY_CASES, "q(?x, ?y) :- checks(?x, ?y)") == {"t p"}
    assert ask(BY_CASES, "SELECT ?x { ?x <checks> <p> }") == {"t"}
    with pytest.warns(omqa.OmqaWarning, match="does not apply rules by cases"):
        assert not omqa.load(text=BY_CASES).query("q(?x, ?y) :- checks(?x, ?y)", engine="treewidth").complete


def test_too_many_cases_make_the_result_incomplete(thresholds):
    thresholds(ground_instances=0)
    with pytest.warns(omqa.OmqaWarning, match="Rule: .* case distinctions"):
        assert not omqa.load(text=BY_CASES).query("q(?x, ?y) :- checks(?x, ?y)").complete


def test_variables_match_named_individuals_only():
    text = "Person SubClassOf parent some Person\nPerson(a)\nparent(b, c)\nparent(d, _:e)\n"
    for rule in ("parent(?x, ?y) -> Child(?x)", "parent(?x, ?y) -> has(?x, ?y)\nhas some Thing SubClassOf Child"):
        with pytest.warns(omqa.OmqaWarning, match="named individuals only"):
            assert ask(f"{text}Rule: {rule}", "q(?x) :- Child(?x)") == {"b"}


def test_different_individuals_must_be_known_to_differ():
    text = "Rule: parent(?x, ?p), parent(?y, ?p), differentFrom(?x, ?y) -> sibling(?x, ?y)\n"
    text += "".join(f"parent({name}, p)\n" for name in "abcd") + "a DifferentFrom b\nBoy(c)\nGirl(d)\n"
    query = "q(?x, ?y) :- sibling(?x, ?y)"
    assert ask(text, query) == {"a b", "b a"}
    assert ask(text + "Boy DisjointWith Girl", query) == {"a b", "b a", "c d", "d c"}
    assert len(ask(text, query, unique_names=True)) == 12


def test_a_rule_makes_individuals_the_same():
    text = 'Rule: mail(?x, ?m), mail(?y, ?m) -> sameAs(?x, ?y)\nmail(a, "m")\nmail(b, "m")\nmail(c, "n")\nBig(a)\n'
    assert ask(text, "q(?x) :- Big(?x)") == {"a", "b"}
    assert ask(text, "SELECT ?x ?y { ?x owl:sameAs ?y FILTER(?x != ?y) }") == {"a b", "b a"}
    assert not omqa.load(text=text, unique_names=True).is_consistent()


def test_a_rule_without_a_head_or_with_a_test_there_is_a_constraint():
    for rule in ("age(?x, ?n), swrlb:lessThan(?n, 0) ->", "age(?x, ?n) -> swrlb:greaterThanOrEqual(?n, 0)"):
        assert omqa.load(text=f"Rule: {rule}\nage(a, 3)").is_consistent()
        explanation = omqa.load(text=f"Rule: {rule}\nage(a, 3)\nage(b, -3)").why()
        assert [reason.text for reason in explanation.statements] == [f"Rule: {rule}", "age(b, -3)"]


def test_a_value_that_is_one_of_a_few_is_tried_as_each():
    text = """
        A SubClassOf open some xsd:boolean
        Rule: open(?x, true) -> Known(?x)
        Rule: open(?x, ?v), swrlb:booleanNot(true, ?v) -> Known(?x)
        A(a)
    """
    assert ask(text, "q(?x) :- Known(?x)") == {"a"}


def test_data_ranges_and_computed_values_meet_the_axioms():
    text = """
        Rule: price(?x, ?p), units(?x, ?n), xsd:integer(?p), swrlb:multiply(?t, ?p, ?n) -> total(?x, ?t)
        total some xsd:decimal[> 100] SubClassOf Large
        price(a, 30)
        units(a, 4)
        price(b, 30)
        units(b, 3)
        price(c, 30.5)
        units(c, 9)
    """
    assert ask(text, "q(?x) :- Large(?x)") == {"a"}
    assert ask(text, "SELECT (SUM(?t) AS ?sum) { ?x <total> ?t }") == {"210"}
    assert not omqa.load(text=text + "Functional total\ntotal(b, 91)").is_consistent()


def test_recursion_goes_as_deep_as_the_data():
    text = "Rule: depth(?x, ?n), next(?x, ?y), swrlb:add(?m, ?n, 1) -> depth(?y, ?m)\ndepth(n0, 0)\n"
    text += "".join(f"next(n{i}, n{i + 1})\n" for i in range(3200))
    assert ask(text, "q(?n) :- depth(n3200, ?n)") == {"3200"}


@pytest.mark.parametrize(
    "text",
    [
        "Rule: tick(?x, ?n), swrlb:add(?m, ?n, 1) -> tick(?x, ?m)\ntick(a, 0)",
        "Rule: tick(?x, ?n), tick(?x, ?k), swrlb:add(?m, ?n, ?k) -> tick(?x, ?m)\ntick(a, 1)",
        "Rule: tick(?x, ?n), swrlb:multiply(?m, ?n, ?n) -> tick(?x, ?m)\ntick(a, 2)",
        'Rule: tick(?x, ?n), swrlb:stringConcat(?m, ?n, ?n) -> tick(?x, ?m)\ntick(a, "x")',
        "Rule: tick(?x, ?n), swrlb:add(?m, ?n, 1) -> tock(?x, ?m)\ntock SubPropertyOf tick\ntick(a, 0)",
        "Rule: A(?x), tick(?x, ?n), swrlb:add(?m, ?n, 1) -> tick(?x, ?m)\ntick(a, 0)\n(A or B)(a)\nB SubClassOf A",
    ],
)
def test_a_rule_that_makes_values_without_end_is_stopped(text):
    with pytest.raises(omqa.UndecidedError, match=r"keeps making new values.*Rule: .*text:1"):
        omqa.load(text=text).query("q(?n) :- tick(a, ?n)")


@pytest.mark.parametrize(
    ("rule", "reason"),
    [
        ("age(?x, ?n), swrlb:isPrime(?n) -> A(?x)", "unknown built-in.*swrlb#isPrime"),
        ("age(?x, ?n), swrlb:lessThan(?n, ?m) -> A(?x)", r"gets no value.*\?m"),
        ("age(?x, ?n), swrlb:lessThan(?n) -> A(?x)", "wrong number of arguments"),
        ("age(?x, ?n), swrlb:notEqual(?x, ?n) -> A(?x)", r"\?x is both an individual and a value"),
        ('age(?x, ?n), swrlb:lessThan(?n, "1"^^<odd>) -> A(?x)', "unknown datatype"),
    ],
)
def test_what_cannot_be_applied_is_named(rule, reason):
    with pytest.warns(omqa.OmqaWarning, match=reason):
        assert not omqa.load(text=f"Rule: {rule}\nage(a, 3)").query("q(?x) :- A(?x)").complete


def test_rules_show_in_explanations():
    reasons = omqa.load(text=FAMILY + "knows(b, c)").why("q(?x) :- Lucky(?x)", "d").statements
    assert [reason.line for reason in reasons] == list(range(2, 10))
    assert reasons[0].text == "Rule: parent(?x, ?y), brother(?y, ?z) -> uncle(?x, ?z)"


def test_a_rule_bears_on_classes_through_nominals():
    text = "A SubClassOf r value a\ninverse r some A SubClassOf B\ns(a, b)\ns(b, a)\n"
    text += "Rule: B(?x), s(?x, ?y), s(?y, ?x) -> C(?x)\nr some C SubClassOf D"
    assert ask(text, "SELECT ?c { <A> rdfs:subClassOf ?c }") == {"A", "D", "Thing"}


def test_each_named_graph_has_the_rules(tmp_path):
    (tmp_path / "d.trig").write_text("<urn:g> { <urn:a> a <urn:A> . <urn:b> a <urn:B> } <urn:h> { <urn:c> a <urn:B> }")
    kb = omqa.load(tmp_path / "d.trig", text="Rule: <urn:A>(?x), <urn:B>(?y) -> <urn:r>(?x, ?y)")
    assert names(kb.query("SELECT * { GRAPH ?g { ?x <urn:r> ?y } }")) == {"g a b"}


HEADER = "Prefix: : <urn:e#> Ontology: DataProperty: age ObjectProperty: has Class: Old Class: Kin Individual: a "
SWRL = "<http://www.w3.org/2003/11/swrlb#greaterThan>"
SYNTAXES = {
    "omq": "prefix : <urn:e#>\nRule: (inverse has some Thing)(?x) ^ age(?x, ?n) ^ swrlb:greaterThan(?n, 17) -> Old(?x)",
    "omn": f"{HEADER} Rule: (inverse has some Thing)(?<v:x>), age(?<v:x>, ?n), {SWRL}(?n, 17) -> Old(?<v:x>)",
    "manchester": f"{HEADER} Rule: inverse (has)(?x, ?y), age(?x, ?n), greaterThan(?n, 17) -> Old(?x) Class: More",
    "ofn": f"""Prefix(:=<urn:e#>) Ontology(DLSafeRule(Annotation(rdfs:label "old") Body(
        ObjectPropertyAtom(ObjectInverseOf(:has) Variable(:x) Variable(:y))
        DataPropertyAtom(:age Variable(:x) Variable(:n))
        DataRangeAtom(rdfs:Literal Variable(:n)) BuiltInAtom({SWRL} Variable(:n) "17"^^xsd:int))
        Head(ClassAtom(:Old Variable(:x)))))""",
    "owx": f"""<Ontology xmlns="http://www.w3.org/2002/07/owl#" xml:base="urn:e"><DLSafeRule><Body>
        <ObjectPropertyAtom><ObjectProperty IRI="#has"/><NamedIndividual IRI="#c"/><Variable IRI="#x"/>
        </ObjectPropertyAtom>
        <DataPropertyAtom><DataProperty IRI="#age"/><Variable IRI="#x"/><Variable IRI="#n"/></DataPropertyAtom>
        <BuiltInAtom IRI="{SWRL[1:-1]}"><Variable IRI="#n"/>
        <Literal datatypeIRI="http://www.w3.org/2001/XMLSchema#double">17</Literal></BuiltInAtom></Body>
        <Head><ClassAtom><Class IRI="#Old"/><Variable IRI="#x"/></ClassAtom></Head></DLSafeRule></Ontology>""",
    "ttl": f"""@prefix : <urn:e#> . @prefix s: <http://www.w3.org/2003/11/swrl#> . :x a s:Variable . :n a s:Variable .
        [] a s:Imp ; <http://www.w3.org/2000/01/rdf-schema#label> "old" ; s:body (
            [ a s:IndividualPropertyAtom ; s:propertyPredicate :has ; s:argument1 :c ; s:argument2 :x ]
            [ a s:DatavaluedPropertyAtom ; s:propertyPredicate :age ; s:argument1 :x ; s:argument2 :n ]
            [ a s:BuiltinAtom ; s:builtin {SWRL} ; s:arguments (:n 17) ]
        ) ; s:head ([ a s:ClassAtom ; s:classPredicate :Old ; s:argument1 :x ]) .""",
}


@pytest.mark.parametrize("syntax", SYNTAXES)
def test_each_syntax_has_rules(syntax):
    data = "prefix : <urn:e#>\nage(a, 18)\nage(b, 17)\nage(c, 50)\nhas(c, a)\nhas(c, b)"
    assert answers({f"kb.{syntax}": SYNTAXES[syntax], "data.omq": data}, "q(?x) :- Old(?x)") == {("urn:e#a",)}


STEP = "Rule: Live(?x), feeds(?x, ?y), load(?y, ?v), swrlb:greaterThan(?v, 0) -> "


@pytest.mark.parametrize(
    "recursion",
    [
        STEP + "Fed(?y)\nFed SubClassOf Live",
        STEP + "Fed(?y)\nFed SubClassOf on some Grid\non some Thing SubClassOf Live",
        STEP + "Fed(?y)\nLive EquivalentTo Start or (Fed and load some xsd:integer[< 5])",
        STEP + "powers(?x, ?y)\npowers SubPropertyOf inverse on\nLive SubClassOf inverse on only Live",
        STEP + "level(?y, ?v)\nlevel SubPropertyOf measure\nmeasure value 1 SubClassOf Live",
        STEP + "Fed(?y)\nRule: Fed(?x), feeds(?y, ?x) -> Live(?x)",
    ],
)
def test_a_recursion_through_axioms_takes_no_turn_for_each_step(recursion, monkeypatch):
    turns, apply = [], Round.apply
    monkeypatch.setattr(Round, "apply", lambda turn, growth: turns.append(turn) or apply(turn, growth))
    facts = "".join(f"feeds(n{i}, n{i + 1})\nload(n{i + 1}, {int(i != 50)})\n" for i in range(60))
    assert ask(f"{recursion}\nLive(n0)\n{facts}", "q(?x) :- Live(?x)") == {f"n{i}" for i in range(51)}
    assert len(turns) <= 5


@given(st.integers(0, 10**6))
def test_axioms_among_the_rules_derive_nothing_else(seed):
    statements, rules = sroiq.axioms(random := Random(seed)), [*sroiq.rules(random), *sroiq.rules(random)]
    statements += [sroiq.as_rule(*rule) for rule in rules] + ["SameIndividual(:a :d)"] * (seed % 3 == 0)
    with using(turns_without_axioms=0):
        actual = sroiq.entailed(statements)
    with using(turns_without_axioms=-1):
        assert actual == sroiq.entailed(statements)


def test_rules_run_on_one_of_many_names(thresholds):
    thresholds(max_rows=1000)
    text = "Rule: knows(?x, ?y), knows(a7, ?y) -> knownTo(?y, ?x)\nknows(a0, a1)\n"
    text += "".join(f"a{i} SameAs a{i + 1}\n" for i in range(99))
    assert ask(text, "q(?y) :- knownTo(a5, ?y)") == {f"a{i}" for i in range(100)}
