"""The pairs of many properties at once."""

import warnings
from random import Random
from unittest.mock import patch

import pytest
import sroiq
from helpers import cramped, names

import omqa
from omqa.policy import using
from omqa.reasoner.planner import Planner

PLAIN = "fgh"


def with_plain_properties(random):
    """Return a random ontology, with further properties that only facts and inclusions give pairs."""

    def role():
        return random.choice([":{}", "ObjectInverseOf(:{})"]).format(random.choice(PLAIN))

    def name():
        return ":" + random.choice(sroiq.NAMES)

    optional = [f"SubObjectPropertyOf({role()} {role()})", f"SubObjectPropertyOf({role()} :r)"]
    optional += [f"SubObjectPropertyOf(:s {role()})", f"SameIndividual({name()} {name()})"]
    optional += [f"FunctionalObjectProperty({role()})", f"ClassAssertion(ObjectOneOf({name()} {name()}) {name()})"]
    facts = [f"ObjectPropertyAssertion(:{random.choice(PLAIN)} {name()} {name()})" for _ in range(random.randint(2, 6))]
    facts += [f"ObjectPropertyAssertion(:f {name()} _:x)", f'DataPropertyAssertion(:v {name()} "1"^^xsd:integer)']
    optional += [f'DataPropertyAssertion(:v {name()} "1.0"^^xsd:decimal)']
    declared = [f"Declaration(ObjectProperty(:{one}))" for one in PLAIN]
    statements = [*sroiq.axioms(random)[: random.choice([0, 3, 20])], *declared, *facts]
    return sroiq.text(statements + [one for one in optional if random.random() < 0.35])


def compare_with_each_property(seed):
    random = Random(seed)
    kb = omqa.load(text=with_plain_properties(random), format="ofn")
    if not kb.is_consistent():
        return
    subject, target = random.choice([("?s", "?o")] * 3 + [("?s", "[]"), (":a", "?o"), ("?s", ":b"), ("?s", "?s")])
    selected = " ".join(dict.fromkeys(end for end in (subject, target) if end[0] == "?"))
    with cramped(random.choice(["auto", "summary"])):
        # Comparing with the index as well has whole columns answer even where an end is bound.
        with using(check_look_ups=True):
            result = kb.query(f"SELECT ?p {selected} {{ {subject} ?p {target} FILTER(?p != rdf:type) }}")
        expected = set()
        for name in PLAIN + sroiq.SIMPLE + sroiq.COMPOSITE + "v":
            expected |= {
                f"{name} {row}" for row in names(kb.query(f"SELECT {selected} {{ {subject} :{name} {target} }}"))
            }
    assert result.complete
    assert names(result) == expected
    assert target == "[]" or len(result) == len(set(result))


@pytest.mark.parametrize("seed", range(60))
def test_all_properties_at_once_have_the_pairs_of_each(seed):
    with warnings.catch_warnings(action="ignore"):
        compare_with_each_property(seed)


def test_a_pair_that_holds_whichever_merger_is_chosen_is_found():
    text = "({b, c})(a)\nlikes(b, d)\nlikes(c, d)\nknows(d, e)"
    rows = names(omqa.load(text=text).query("SELECT * { ?s ?p ?o FILTER(?p != rdf:type) }"))
    assert rows == {"a likes d", "b likes d", "c likes d", "d knows e"}


@pytest.mark.parametrize("axiom", ["", "Functional p0\np0(a0, twin)\n"])
@pytest.mark.parametrize(
    "task",
    [
        lambda kb: kb.query("SELECT * { ?s ?p ?o }"),
        lambda kb: kb.query("SELECT * { ?s !rdf:type ?o }"),
        lambda kb: kb.query("SELECT * { ?s ?p [] }"),
    ],
)
def test_the_questions_to_the_planner_do_not_grow_with_the_properties(axiom, task):
    kb = omqa.load(text=axiom + "".join(f"p{i}(a{i}, b{i})\np{i} SubPropertyOf q{i // 2}\n" for i in range(50)))
    with patch.object(Planner, "answers", autospec=True, side_effect=Planner.answers) as asked:
        assert len(task(kb)) >= 50
    assert asked.call_count < 5
