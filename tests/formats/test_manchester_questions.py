"""The class expressions and axioms of questions, against those of .omn and .omq files."""

import pytest
from logic.test_printed_axioms import NAMES, NS, Generator

import omqa
from omqa.logic.sameness import key_of
from omqa.services.questions import manchester

pytestmark = pytest.mark.filterwarnings("ignore::omqa.OmqaWarning")  # nothing here is reasoned with

FRAMES = f"""Prefix: : <{NS}> Ontology: Class: A Class: B Class: Range ObjectProperty: r ObjectProperty: value
DataProperty: kg Individual: a Individual: b """


def asked(kb):
    return manchester(kb._workspace)


def stated(text, syntax):
    return [
        statement.axiom for statement in omqa.load(text=text, format=syntax)._workspace.assembled.ontology.statements
    ]


@pytest.mark.parametrize(
    "expression",
    [
        "kg some xsd:double[>= 50.0]",
        "kg some xsd:float[>= 50.0f, < 1e3f]",
        "kg some integer[<9,>1]",
        "kg some decimal[≥ .5] or kg value -INF",
        "kg value 1.5f and kg value true",
        r'kg some string[pattern "\d+", minLength 2]',
        'kg value "1"^^integer or kg value "chat"@fr',
        "r some Self and inverse (r) min 2 and value some Range",
        "A that not r only {a, b}",
    ],
)
def test_an_expression_is_read_as_in_a_file(expression):
    (axiom,) = stated(f"{FRAMES} Class: A SubClassOf: {expression}", "omn")
    assert asked(omqa.load(text=FRAMES, format="omn")).expression(expression) == axiom.sup


@pytest.mark.parametrize(
    "text",
    [
        "∃r.⊤ ⊑ A ⊓ ∀r⁻.(¬B ⊔ ⊥) .",
        "r⁻ some A ≡ r agrees [A, B]",
        "r ∘ value o inverse r SubPropertyOf r",
        "r min 2 subclassof A  # a comment",
        'kg value "a\\tb" DisjointWith kg some xsd:integer[> 1, <= 5]',
        "Range DisjointUnionOf A, B",
        "inverse r Range Range",
        "(r some A)(a)",
    ],
)
def test_an_axiom_is_read_as_in_omq(text):
    assert asked(omqa.load(text=FRAMES, format="omn")).axioms(text) == stated(f"prefix : <{NS}>\n{text}", "omq")


def test_a_rule_is_refused():
    with pytest.raises(omqa.InputError, match="whether a rule follows"):
        omqa.load(text=FRAMES, format="omn").why(axiom="Rule: A(?x) -> B(?x)")


def test_printed_axioms_can_be_asked_about():
    facts = (f"<{name}>(<{name}>)\n<{name}>(<{name}>, <{name}>)" for name in NAMES)
    parser, generator = asked(omqa.load(text="\n".join([f"prefix : <{NS}>", *facts]))), Generator(0)
    for text, axioms in (generator.printed() for _ in range(500)):
        if not text.startswith("Rule:"):
            assert key_of(parser.axioms(text), str) == key_of(axioms, str), text


@pytest.mark.parametrize(
    ("text", "message", "offset"),
    [("A B", "found 'B'", 2), ("r some 'no label'", "no class 'no label'", 7), ("A and (B", "found the end", 8)],
)
def test_a_mistake_has_its_place(text, message, offset):
    with pytest.raises(omqa.InputError, match=message) as error:
        omqa.load(text=FRAMES, format="omn").query_dl(text)
    assert error.value._offset == offset
