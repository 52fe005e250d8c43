"""Closed classes and properties, with the other features."""

import pickle

import pytest

import omqa
from omqa.abox.extensions import closures_in, in_extension, weakened
from omqa.remedies import reworded

PIZZAS = """Vegetarian EquivalentTo Pizza and hasTopping only Vegetable
onTopOf InverseOf hasTopping
Pizza(p1)
Pizza(p2)
Vegetable(leek)
onTopOf(leek, p1)
hasTopping(p2, leek)
hasTopping(p2, ham)
"""
VEGETARIAN = "q(?x) :- Vegetarian(?x)"
PREFIXES = "@prefix : <urn:x:> . @prefix owl: <http://www.w3.org/2002/07/owl#> . "


def rows(kb, query, **options):
    result = kb.query(query, **options)
    assert result.complete
    return {" ".join(map(str, row)) for row in result}


def closed(text, *names):
    return omqa.load(text=text, closed=names)


def test_only_is_concluded(engine):
    assert rows(closed(PIZZAS, "hasTopping"), VEGETARIAN, engine=engine) == {"p1"}
    assert rows(closed(PIZZAS, "onTopOf"), VEGETARIAN, engine=engine) == {"p1"}
    assert rows(closed(PIZZAS), VEGETARIAN, engine=engine) == set()


@pytest.mark.parametrize("word", ["hasTopping", ":hasTopping", "<urn:x:hasTopping>", "urn:x:hasTopping"])
def test_a_name_is_local_prefixed_or_in_full(word):
    assert rows(closed("prefix : <urn:x:>\n" + PIZZAS, word), VEGETARIAN) == {"urn:x:p1"}


@pytest.mark.parametrize(
    ("word", "message"), [("hastoping", "The nearest is hasTopping"), ("owl:Thing", "built in"), ("", "no class or")]
)
def test_a_wrong_name_is_refused(word, message):
    with pytest.raises(omqa.InputError, match=message):
        closed(PIZZAS, word)


def test_without_a_model_nothing_is_closed_and_questions_fail():
    kb = closed(PIZZAS + "Pizza DisjointWith Vegetable\nPizza(leek)", "hasTopping")
    with pytest.raises(omqa.InconsistentError):
        kb.query(VEGETARIAN)


def test_an_extension_that_is_not_proved_leaves_the_name_open():
    with pytest.warns(omqa.OmqaWarning) as caught:
        result = closed(PIZZAS + "Big SubClassOf hasTopping max 400 Thing", "hasTopping").query(VEGETARIAN)
    assert not result.complete and not len(result)
    assert any("It stays open" in str(warning.message) for warning in caught)


@pytest.mark.parametrize("held", [1, 8])
def test_data_properties(thresholds, engine, held):
    thresholds(numbered_neighbours=held)
    text = """Pass EquivalentTo Pupil and mark only xsd:integer[>= 50]
    Once EquivalentTo Pupil and mark max 1 Thing
    Odd EquivalentTo Pupil and not (mark value 70)
    Pupil(a)\nPupil(b)\nPupil(c)\nmark(a, 70)\nmark(a, 60)\nmark(b, 70)\nmark(b, 20)\nmark(c, 55)\nmark(c, 55.0)"""
    kb = closed(text, "mark")
    assert [rows(kb, f"q(?x) :- {name}(?x)", engine=engine) for name in ("Pass", "Once", "Odd")] == [
        {"a", "c"},
        {"c"},
        {"c"},
    ]
    assert not closed(text + "\nPupil SubClassOf mark some xsd:integer[>= 60]", "mark").is_consistent()


def test_a_value_of_a_subproperty_is_one_of_the_known_values():
    text = "best SubPropertyOf mark\nPupil SubClassOf best some xsd:integer[>= 50]\nPupil(a)\nmark(a, 70)\nmark(a, 20)"
    assert rows(closed(text, "mark"), "q(?x, ?v) :- best(?x, ?v)") == {"a 70"}


def test_names_that_are_certainly_the_same_stay_so_and_the_others_differ():
    text = """Functional mother\nOnly EquivalentTo Person and child max 1 Thing\nMany EquivalentTo child min 2 Thing
    mother(k, x)\nmother(k, y)\nPerson(p)\nPerson(q)\nchild(p, x)\nchild(p, y)\nchild(q, x)\nchild(q, z)"""
    kb = closed(text, "child")
    assert (rows(kb, "q(?x) :- Only(?x)"), rows(kb, "q(?x) :- Many(?x)")) == ({"p"}, {"q"})
    assert rows(kb, "SELECT ?o { <x> owl:sameAs ?o }") == {"x", "y"}
    assert rows(kb, "SELECT ?o { <x> owl:differentFrom ?o }") == {"k", "p", "q", "z"}


def test_names_that_are_the_same_by_cases():
    text = "A SubClassOf B or C\nB SubClassOf {o}\nC SubClassOf {o}\nA(a)\nD(o)\nE(e)\nnot D SubClassOf F"
    assert rows(closed(text, "D"), "q(?x) :- F(?x)") == {"e"}


def test_a_blank_node_counts_as_a_known_instance(write):
    data = write("d.ttl", PREFIXES + ":p3 a :Pizza ; :hasTopping [] . :p4 a :Pizza ; :hasTopping [ a :Vegetable ] .")
    kb = omqa.load(write("o.omq", "prefix : <urn:x:>\n" + PIZZAS), data, closed=["hasTopping"])
    assert rows(kb, VEGETARIAN) == {"urn:x:p1", "urn:x:p4"}


def test_a_name_that_only_the_query_has_is_in_no_extension():
    kb = closed("not Staff SubClassOf Guest\nStaff(a)", "Staff")
    with pytest.warns(omqa.OmqaWarning, match="mentions"):
        assert kb.query("q() :- Guest(stranger)")


@pytest.mark.parametrize("held", [1, 8])
def test_rules_read_what_the_closure_gives_and_may_not_add_to_it(thresholds, held):
    thresholds(numbered_neighbours=held)
    text = PIZZAS + "Rule: Vegetarian(?p), likes(?x, ?p), likes(?y, ?p) -> dines(?x, ?y)\nlikes(u, p1)\nlikes(v, p2)\n"
    text += "Rule: dines(?x, ?y), age(?x, ?n), swrlb:add(?m, ?n, 1) -> next(?y, ?m)\nage(u, 7)\n"
    kb = closed(text, "hasTopping")
    assert (rows(kb, "q(?x, ?y) :- dines(?x, ?y)"), rows(kb, "q(?x, ?y) :- next(?x, ?y)")) == ({"u u"}, {"u 8"})
    assert not closed(text, "hasTopping", "dines").is_consistent()


def test_a_rule_reads_a_choice_among_neighbours():
    text = """Dish SubClassOf has some Main\nSpice DisjointWith Main\nDish(d)\nhas(d, a)\nhas(d, b)\nSpice(a)
    Rule: has(?d, ?x), Main(?x), likes(?p, ?x) -> orders(?p, ?d)\nlikes(p, b)\nlikes(q, a)"""
    assert rows(closed(text, "has"), "q(?x, ?y) :- orders(?x, ?y)") == {"p d"}


def test_classes_are_related_through_the_known_instances():
    kb = closed(
        PIZZAS + "Topped EquivalentTo hasTopping some Thing\nLeeky EquivalentTo hasTopping value leek", "hasTopping"
    )
    assert {"Pizza", "Leeky"} <= rows(kb, "SELECT ?c { <Topped> rdfs:subClassOf ?c }")
    assert "Vegetarian" not in rows(kb, "SELECT ?c { <Topped> rdfs:subClassOf ?c }")
    assert "Pizza" not in rows(kb, "SELECT ?c { <Vegetable> rdfs:subClassOf ?c }")


def test_class_expressions_in_a_query():
    kb = closed(PIZZAS, "hasTopping")
    assert {str(row[0]) for row in kb.query_dl("Pizza and hasTopping max 1 Thing")} == {"p1"}


def test_a_witness_without_a_name_is_one_of_the_instances(thresholds):
    text = "Staff SubClassOf sitsIn some Office\nStaff(a)\nOffice(o)\nOffice(p)\nWarm(o)\nWarm(p)"
    query = "q(?x) :- sitsIn(?x, ?y), Warm(?y)"
    assert rows(closed(text, "Office"), query) == {"a"}
    thresholds(closure_nominals=1)
    with pytest.warns(omqa.OmqaWarning, match="closed name with many instances"):
        assert not closed(text, "Office").query(query).complete


def test_a_k_expression(write):
    expression = "node a 1 Pizza\nnode b 1 Pizza\nunion\nnode l 2 Vegetable\nunion\nlink hasTopping 1 2\n"
    kb = omqa.load(write("o.omq", PIZZAS), write("d.kx", expression), closed=["hasTopping"])
    assert rows(kb, VEGETARIAN) == {"p1", "a", "b"}


def test_the_closure_follows_changes():
    kb = closed(PIZZAS, "hasTopping")
    kb.add(text="hasTopping(p1, egg)")
    assert rows(kb, VEGETARIAN) == set()
    kb.remove(text="hasTopping(p2, ham)")
    assert rows(kb, VEGETARIAN) == {"p2"}
    assert pickle.loads(pickle.dumps(kb._workspace)).reasoner.ontology.statements[-1].axiom.name == "hasTopping"


def test_large_data_is_searched_and_a_hub_has_helper_objects(thresholds):
    thresholds(tableau_facts=0)
    text = "Dish SubClassOf has some Main\nSpice DisjointWith Main\nGood EquivalentTo has some (Main and Fresh)\n"
    text += "Dish SubClassOf servedIn some Bowl\nBowl DisjointWith Main\nservedIn some Thing SubClassOf not Spice\n"
    text += "".join(f"has(d, s{i})\nhas(e, s{i})\nSpice(s{i})\n" for i in range(40))
    result = closed(text + "Dish(d)\nDish(e)\nhas(d, x)\nFresh(x)\nhas(e, y)\nhas(e, z)\nFresh(z)", "has").query(
        "q(?x) :- Good(?x)", explain=True
    )
    assert result.complete and list(map(tuple, result)) == [("d",)]
    assert "one model, varied" in str(result.explanation)


@pytest.mark.parametrize("whole", [0, 1, 200])
def test_why_names_the_closure_and_only_where_it_is_needed(thresholds, whole):
    thresholds(whole_closure=whole)
    kb = closed(PIZZAS, "hasTopping")
    explanation = kb.why(VEGETARIAN, "p1")
    assert [reason.text for reason in explanation.statements][1:] == [
        "hasTopping is closed",
        "Pizza(p1)",
        "Vegetable(leek)",
    ]
    assert explanation.cases == ("By [2], hasTopping leads from p1 to only leek.",)
    assert "closed" not in str(kb.why("q(?x, ?y) :- hasTopping(?x, ?y)", ("p1", "leek")))


@pytest.mark.parametrize("few_facts", [0, 2000])
def test_why_not_says_what_to_close(thresholds, few_facts):
    thresholds(closing_hints=(12, few_facts), whole_closure=2)
    (hint,) = closed(PIZZAS).why(VEGETARIAN, "p1").cases
    assert hint.endswith('load with closed=["hasTopping"].')
    assert reworded(hint, "command line").endswith("pass --closed hasTopping.")
    assert reworded(hint, "page").endswith("start omqa serve with --closed hasTopping.")
    assert not closed(PIZZAS, "hasTopping").why(VEGETARIAN, "p2").cases


def test_why_not_may_need_two_names():
    text = "Plain EquivalentTo Pizza and hasTopping only (not Meat)\nPizza(p)\nhasTopping(p, leek)\nMeat(ham)"
    assert 'closed=["hasTopping", "Meat"]' in str(closed(text).why("q(?x) :- Plain(?x)", "p"))
    assert 'closed=["Meat"]' in str(closed(text, "hasTopping").why("q(?x) :- Plain(?x)", "p"))


def test_a_weakened_closure_has_only_the_rows_of_its_constants(thresholds):
    thresholds(whole_closure=2)
    reasoner = closed(PIZZAS, "hasTopping")._workspace.reasoner
    database, (closure,) = reasoner.database, closures_in(reasoner.ontology.statements)
    assert set(database.terms.take(in_extension(closure, database).nonzero()[0])) == {"p1", "p2", "leek", "ham"}
    part = database.part(database.among(database.terms.find(["p1"])))
    (weaker,) = closures_in(weakened(reasoner.ontology.statements, part))
    assert (weaker.ends(0), weaker.ends(1)) == (("p1",), ("leek",))
    assert not reasoner.is_local
