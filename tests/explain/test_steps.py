"""The steps and the missing facts are read back from their text, and put to a new knowledge base."""

import json
import re
import warnings
from pathlib import Path
from random import Random

import generators as g
import pytest
from engines.test_against_owl_models import axiom_text, ontology

import omqa

EXAMPLES = Path(__file__).parents[2] / "examples"
CLAIMS = {"q(?x) :- B(?x)": "B({})", "q(?x) :- r(?x, ?y), C(?y)": "(r some C)({})"}
EXTRA = ["A SubClassOf B or C", "C SubClassOf r some (A or B)", "r some B SubClassOf B", "r some A SubClassOf B"]
EXTRA += ["A SubClassOf D or (s some C)", "s SubPropertyOf r", "D SubClassOf r only C", "A and (r some C) SubClassOf B"]


def loaded(lines):
    with warnings.catch_warnings(action="ignore"):
        return omqa.load(text="\n".join(lines), format="omq")


def follows(lines, assertion):
    """Without an assertion, decide whether the lines contradict each other."""
    denied = [re.sub(r"(.*)\((\w+)\)$", r"(not \1)(\2)", assertion)] if assertion else []
    return not loaded([*lines, *denied]).is_consistent()


def assertion(clause):
    name, rest = clause.replace("?", "").split(" ", 1)
    if same := re.fullmatch(r"is the same as (\w+)", rest):
        return f"({{{same[1]}}})({name})"
    if link := re.fullmatch(r"([rs]) (\w\d)", rest):
        return f"({link[1]} value {link[2]})({name})"
    return f"({rest.removeprefix('is ')})({name})"


def check_steps(explanation, claim):
    said = {number: [reason.text] for number, reason in enumerate(explanation.statements, 1)}
    scopes, cases, names = dict.fromkeys(said, ()), (), set()
    for number, text, cites, depth in explanation.steps:
        cases, text = cases[:depth], text.split(". So ")[0]
        assert len(cases) == depth
        given = [line for cited in cites for line in said[cited]]
        ends = [cited for cited in cites if scopes[cited] != cases[: len(scopes[cited])]]
        if text.startswith("Suppose "):
            said[number], cases = [assertion(text.removeprefix("Suppose "))], (*cases, number)
        elif text.startswith(("In each case", "Each case")):
            said[number] = [claim] if text.startswith("In") else [None]
            assert all(scopes[end][:-1] == cases and said[end] in ([None], said[number]) for end in ends)
            denials = [re.sub(r"(.*)\((\w+)\)$", r"(not \1)(\2)", said[scopes[end][-1]][0]) for end in ends]
            assert follows([*(line for cited in cites if cited not in ends for line in said[cited]), *denials], None)
        elif taken := re.fullmatch(r"Take some \?(\w+) such that (\S+ \S+ \S+)(?: and \S+ (.*))?", text):
            new, link, filler = taken.groups()
            subject, role, target = link.replace("?", "").split()
            role, known = (role, subject) if target == new else (f"inverse {role}", target)
            filler = assertion(f"{new} {filler or 'is Thing'}")
            assert not ends
            assert new not in names
            assert follows(given, f"({role} some {filler.removesuffix(f'({new})')})({known})")
            said[number], names = [assertion(link), filler], names | {new}
        else:
            said[number] = [None if text == "That is a contradiction" else assertion(text)]
            assert not ends
            assert follows(given, said[number][0])
        scopes[number] = cases
    assert not cases
    assert said[number] in ([claim], [None])


def test_each_step_and_each_addition_holds_on_random_inputs():
    steps, additions = [], 0
    for seed in range(12):
        random, constants = Random(seed), ["c0", "c1", "c2"]
        axioms = ontology(random, constants, random.sample(["counting", "inverse", "chains", "nominals", "or"], 2))
        lines = [*map(axiom_text, axioms[:2]), g.atoms_text(g.facts(random, 3, 4, "AC")), *random.sample(EXTRA, 7)]
        kb, query = loaded(lines), random.choice([*CLAIMS])
        for name in constants[: 2 if kb.is_consistent() else 1]:
            explanation, claim = kb.why(query, name), assertion(f"{name} is B")
            claim = claim if "B" in query else CLAIMS[query].format(name)
            if explanation.steps:
                check_steps(explanation, claim)
                steps += explanation.steps
            for facts in explanation.additions:
                additions += 1
                assert loaded([*lines, *facts]).is_consistent()
                assert loaded([*lines, *facts]).entails(query, name)
                assert not any(loaded([*lines, *set(facts) - {one}]).entails(query, name) for one in facts)
    assert additions > 5
    assert any(step.depth for step in steps)
    assert any(step.text.startswith("Take some") for step in steps)


def test_cases_nest_and_may_be_about_an_object_without_a_name():
    lines = ["A SubClassOf r some (C or D)", "D SubClassOf E or F", "E SubClassOf C", "F DisjointWith D", "A(c0)"]
    explanation = loaded([*lines, "r some C SubClassOf B"]).why("q(?x) :- B(?x)", "c0")
    check_steps(explanation, "(B)(c0)")
    supposed = [(step.text, step.depth) for step in explanation.steps if not step.cites]
    assert supposed == [(f"Suppose ?x1 is {name}", depth) for name, depth in zip("CDEF", (0, 0, 1, 1), strict=True)]
    assert "\n  - \\[" in explanation.serialize("markdown")
    assert json.loads(explanation.serialize("json"))["steps"][0] == {
        "number": 7,
        "text": "c0 r some (C or D)",
        "cites": [1, 6],
        "depth": 0,
    }


def test_a_proof_that_is_too_long_leaves_the_sentences(thresholds):
    thresholds(step_limits=(2000, 1, 12, 6))
    explanation = omqa.load(EXAMPLES / "pizzeria.owl").why("q(?x) :- TomatoOrder(?x)", "order2")
    assert not explanation.steps
    assert "If pizza2 is Margherita" in str(explanation)


@pytest.mark.parametrize(
    ("question", "opening"),
    [
        ({"text": "q(?x) :- B(?x)", "answer": "a"}, "a is B, and so a is an answer"),
        ({"text": "q(?x, ?y) :- r(?x, ?y)", "answer": ["a", "b"]}, "a r b, and so (a, b) is an answer"),
        ({"text": "ASK { <a> <r> [ a <C> ] }"}, "a r some C, because"),
        ({"text": "ASK { <a> <r> ?y }"}, "a r ?y, for some named ?y, because"),
        ({"text": "ASK { <A> rdfs:subClassOf <B> }"}, "Every A is B, because"),
        ({"text": "SELECT ?c { <a> a ?c }", "answer": "B"}, "a is B, and so B is an answer"),
        ({"text": "ASK { <b> a <B> }"}, "It does not follow that b is B."),
        ({"axiom": "(B)(a)"}, "a is B, because"),
        ({"text": "ASK { <a> <r> [ <r> <a> ] }"}, "It does not follow that a r some (r some {a})."),
        ({"axiom": "B SubClassOf A"}, "It does not follow that every B is A."),
    ],
)
def test_it_opens_with_the_claim(question, opening):
    assert loaded(["A SubClassOf B", "A(a)", "r(a, b)", "C(b)"]).why(**question).summary.startswith(opening)


def test_why_not_says_what_is_missing():
    explanation = omqa.load(EXAMPLES / "pizzeria.owl").why("q(?x) :- TomatoOrder(?x)", "order3")
    assert "Nothing shows that pizza3 hasTopping some Tomato." in explanation.summary
    assert explanation.additions[:2] == (("Margherita(pizza3)",), ("Prosciutto(pizza3)",))


def test_a_fact_that_contradicts_is_not_suggested():
    kb = loaded(["A SubClassOf B", "C and D and E SubClassOf B", "A DisjointWith E", "E(a)"])
    assert kb.why("q(?x) :- B(?x)", "a").additions == (("C(a)", "D(a)"), ("B(a)",))
    assert kb.why(axiom="(B)(a)").additions == (("C(a)", "D(a)"), ("B(a)",))


def test_a_condition_that_rests_on_counting_is_a_step_of_its_own():
    lines = ["A SubClassOf C", "C and (r min 2) SubClassOf B", "A(c0)", "r(c0, c1)", "r(c0, c2)", "D(c1)", "E(c2)"]
    explanation = loaded([*lines, "D DisjointWith E"]).why("q(?x) :- B(?x)", "c0")
    check_steps(explanation, "(B)(c0)")
    assert [step.text for step in explanation.steps] == ["c0 is C", "c0 r min 2", "c0 is B"]
