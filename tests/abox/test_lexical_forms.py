"""A literal in a derived fact or in an explanation has the form of the fact that it comes from, and of no other."""

from random import Random

import pytest
from hypothesis import settings

import omqa

NEXT = "Rule: age(?x, ?a), swrlb:add(?n, ?a, 1) -> out(?x, ?n)\n"
BY_CASES = "P SubClassOf A or B\nP(ann)\n" + "".join(NEXT.replace("Rule:", f"Rule: {c}(?x),") for c in "AB")
UNRELATED = 'price(pen, 1.00)\nprice(ink, 2.00)\nprice(pad, "+3"^^xsd:byte)\n'


def rows(text):
    result = omqa.load(text=text).query("q(?x, ?v) :- out(?x, ?v)")
    assert result.complete
    return {(x, str(value), value.datatype.rpartition("#")[2]) for x, value in result}


@pytest.mark.parametrize("first", [True, False])
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (NEXT + "age(ann, 1)", {("ann", "2", "integer")}),
        (BY_CASES + "age(ann, 1)", {("ann", "2", "integer")}),
        (NEXT + "years SubPropertyOf age\nyears(ann, 1)", {("ann", "2", "integer")}),
        (NEXT + "A SubClassOf age value 1\nA(ann)", {("ann", "2", "integer")}),
        (NEXT + "age(ann, 1)\nann SameAs bo", {("ann", "2", "integer"), ("bo", "2", "integer")}),
        ("Rule: A(?x) -> out(?x, 2)\nA(ann)", {("ann", "2", "integer")}),
        (
            'Rule: age(?x, ?a) -> out(?x, ?a)\nage(ann, 3)\nage(bo, 3.0)\nage(bo, "03"^^xsd:int)',
            {("ann", "3", "integer"), ("bo", "3.0", "decimal"), ("bo", "03", "int")},
        ),
        (
            "Rule: age(?x, ?a), size(?y, ?a) -> out(?y, ?a)\nage(ann, 2)\nsize(box, 2.0)",
            {("box", "2", "integer")},
        ),
        (
            "Rule: size(?y, ?a), age(?x, ?a) -> out(?y, ?a)\nage(ann, 2)\nsize(box, 2.0)",
            {("box", "2.0", "decimal")},
        ),
        (
            NEXT.replace("out", "mid") + "mid SubPropertyOf top\nRule: top(?x, ?n) -> out(?x, ?n)\nage(ann, 1)",
            {("ann", "2", "integer")},
        ),
    ],
)
def test_a_rule_takes_no_form_from_an_unrelated_fact(text, expected, first):
    assert rows(text) == rows(UNRELATED + text if first else f"{text}\n{UNRELATED}") == expected


@pytest.mark.parametrize("seed", range(settings().max_examples // 2))
def test_the_rows_of_a_rule_are_those_of_its_body_in_sparql(seed):
    random, forms = Random(seed), ["1", "1.0", '"01"^^xsd:int', "2", "2.00", "3"]
    facts = "".join(f"{p}(c{random.randrange(3)}, {random.choice(forms)})\n" for p in "uvw" * 3)
    kb = omqa.load(text=f"{facts}Rule: u(?x, ?n), v(?y, ?n) -> out(?y, ?n)")
    assert set(kb.query("SELECT ?y ?n { ?y <out> ?n }")) == set(kb.query("SELECT ?y ?n { ?x <u> ?n . ?y <v> ?n }"))


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("q(?x) :- Parent(?x)", "children(ann, 2)"),
        ("SELECT ?x { ?x <children> ?n FILTER(DATATYPE(?n) = xsd:integer) }", "children(ann, 2)"),
        ('SELECT ?x { ?x <children> ?n FILTER(STR(?n) = "02") }', 'children(ann, "02"^^xsd:int)'),
    ],
)
def test_an_explanation_quotes_its_facts(query, expected):
    lines = ["price(pen, 2.00)", "children(ann, 2)", 'children(ann, "02"^^xsd:int)', "knows(bo, cai)"]
    explanation = omqa.load(text="\n".join([*lines, "children some Thing SubClassOf Parent"])).why(query, "ann")
    facts = [(reason.text, reason.line) for reason in explanation.statements if "SubClassOf" not in reason.text]
    assert facts == [(expected, 1 + lines.index(expected))] and explanation.minimal
