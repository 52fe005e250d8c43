"""The tableau: what it keeps between questions, and the inputs that a plain one would not finish."""

import subprocess
import sys
import warnings
from random import Random
from unittest.mock import patch

import pytest
import sroiq
from helpers import figures, names, route, state_sets_first

import omqa
from omqa.engines.tableau import models
from omqa.kernel import is_compiled
from omqa.policy import using


def rows(text, query, **options):
    result = omqa.load(text=text, **options).query(query, timeout=100)
    assert result.complete
    return names(result)


def test_the_version_names_the_kernel():
    printed = subprocess.run([sys.executable, "-m", "omqa", "--version"], capture_output=True, text=True).stdout
    assert printed.strip().endswith("compiled kernel" if is_compiled() else "interpreted kernel")


@pytest.mark.parametrize("seed", range(25))
def test_a_kept_model_answers_as_a_new_one_and_as_the_tables(seed):
    random = Random(seed)
    text = sroiq.text(sroiq.axioms(random))

    def pattern():
        first, second = random.choices(sroiq.SIMPLE + sroiq.COMPOSITE, k=2)
        one, name = random.choice(sroiq.CLASSES), random.choice(sroiq.NAMES)
        return random.choice(
            [f"?x a :{one}", f"?x :{first} [ a :{one} ]", f"[ :{first} ?x ; :{second} :{name} ]", f"?x :{first} ?y"]
        )

    def answers(kb, query):
        try:
            return names(result := kb.query(query)), result.complete
        except omqa.InconsistentError:
            return "inconsistent"

    with warnings.catch_warnings(action="ignore"):
        kept = omqa.load(text=text, format="ofn")
        for query in (f"SELECT * {{ {pattern()} }}" for _ in range(5)):
            found = answers(kept, query)
            assert found == answers(omqa.load(text=text, format="ofn"), query), query
            with state_sets_first():
                assert found == answers(omqa.load(text=text, format="ofn"), query), query


@pytest.mark.parametrize("seed", range(15))
def test_subsumption_and_disjointness_are_what_an_instance_would_show(seed):
    statements = sroiq.axioms(Random(seed))
    if (found := sroiq.entailed(statements)) == {"inconsistent"}:
        statements = [one for one in statements if "Assertion" not in one][:2]
        found = sroiq.entailed(statements)
    for one, other in ("AB", "BA", "CD", "EA"):
        for predicate, concept in (("subClassOf", f"ObjectComplementOf(:{other})"), ("disjointWith", f":{other}")):
            instance = f"ClassAssertion(ObjectIntersectionOf(:{one} {concept}) :new)"
            possible = omqa.load(text=sroiq.text([*statements, instance]), format="ofn").is_consistent()
            assert possible == (found != {"inconsistent"} and f"{one} {predicate} {other}" not in found)


def test_a_subsumption_by_a_nominal_holds_among_any_number_of_individuals():
    text = "Local EquivalentTo livesIn value bergen\nNordic EquivalentTo livesIn some NordicTown\nNordicTown(bergen)\n"
    text += "".join(f"Stone(s{i})\n" for i in range(4000))
    assert rows(text, "SELECT ?d { <Local> rdfs:subClassOf ?d }") == {"Local", "Nordic", "Thing"}


@pytest.mark.parametrize(("wheels", "consistent"), [(6, True), (5, False)])
def test_a_nominal_counts_what_points_to_it(wheels, consistent):
    """Two carts have three wheels each, and the one yard knows of every wheel."""
    text = f"""(inverse parkedIn exactly 2 Cart)(yard)
(inverse keptIn max {wheels})(yard)
Cart SubClassOf inverse fittedTo exactly 3 Wheel
Functional fittedTo
Wheel SubClassOf keptIn value yard
"""
    assert omqa.load(text=text).is_consistent(timeout=100) is consistent


@pytest.mark.parametrize(("most", "consistent"), [(20, True), (19, False)])
def test_children_that_are_alike_are_not_tried_in_every_order(most, consistent):
    text = f"(seat min 40 Chair)(hall)\n(seat max 20 Red)(hall)\n(seat max {most} Blue)(hall)\n"
    text += "Chair SubClassOf Red or Blue\nRed DisjointWith Blue"
    assert omqa.load(text=text).is_consistent(timeout=100) is consistent


def test_a_class_found_by_its_definition_has_what_the_definition_says():
    text = "Parent EquivalentTo Person and (child some Person)\nParent EquivalentTo Tired and (owns some Toy)\n"
    text += "Person(a)\nchild(a, b)\nPerson(b)\nParent(c)\nTired(d)\n(owns some Toy)(d)\n"
    assert rows(text, "q(?x) :- child(?x, ?y), Person(?y), owns(?x, ?z), Toy(?z)") == {"a", "c", "d"}


@pytest.mark.parametrize("last", ["Adult", "Thing"])
def test_the_range_of_a_chain_reaches_its_end(last):
    text = f"""parent o sibling SubPropertyOf uncle
Thing SubClassOf uncle only Person
Thing SubClassOf sibling only {last}
Adult SubClassOf Person
parent(a, b)
sibling(b, c)
uncle(a, d)
"""
    assert rows(text, "q(?x) :- Person(?x)") == {"c", "d"}


def test_pairs_by_way_of_anonymous_objects_and_of_cases():
    text = """mother o inverse mother SubPropertyOf kin
Child SubClassOf mother some Thing
Twin SubClassOf (mother value eve) or (kin value abel)
Child(seth)
Twin(cain)
mother(abel, eve)
"""
    assert rows(text, "q(?x, ?y) :- kin(?x, ?y)") == {"seth seth", "abel abel", "cain abel"}


def test_explain_counts_the_individuals_that_took_cases():
    text = "Ward SubClassOf Clean or Infected\nClean SubClassOf Known\nInfected SubClassOf Known\nWard(a)\nClean(b)"
    found, report = route(omqa.load(text=text), "q(?x) :- Known(?x)")
    assert found == {"a", "b"} and figures(report)["tableau"]["by_cases"] == 1


@pytest.mark.parametrize("seed", range(40))
def test_the_hierarchy_in_batches_is_the_same(seed):
    text = sroiq.text([one for one in sroiq.axioms(Random(seed)) if "Assertion" not in one] + ["SubClassOf(:A :B)"])

    def links(batch):
        if not (kb := omqa.load(text=text, format="ofn")).is_consistent():
            return None
        with using(classes_per_model=batch, saturation_first=batch > 2):
            return [set(kb.query(f"SELECT * {{ ?c {p} ?d }}")) for p in ("rdfs:subClassOf", "owl:disjointWith")]

    with warnings.catch_warnings(action="ignore"):
        assert links(2) == links(100)


def test_denials_that_compete_for_nominals_are_not_tried_in_every_order():
    text = "Thing SubClassOf colour only {red, white, rose}\nred DifferentFrom white DifferentFrom rose\n"
    text += "Wine SubClassOf colour exactly 1\nPort SubClassOf colour only (not {white, rose})\nWine(p)\nPort(p)\n"
    text += "".join(f"Wine(w{n})\n" for n in range(40)) + "".join(f"colour(v{n}, c{n})\n" for n in range(10))
    with using(undone_entries=(300_000, 0), undone_at_first_with_equality=(300_000, 0)):
        result = omqa.load(text=text).query("q(?x, ?y) :- colour(?x, ?y)")
    assert result.complete and set(result) == {("p", "red"), *((f"v{n}", f"c{n}") for n in range(10))}


def test_facts_between_many_names_of_one_individual_are_spread_once():
    text = "Thing SubClassOf {one} and (r some Thing)\n" + "".join(f"r(a{n}, b{n})\n" for n in range(20))
    with using(max_rows=41 * 41):
        assert len(omqa.load(text=text).query("q(?x, ?y) :- r(?x, ?y)")) == 41 * 41
    with using(max_rows=1000), pytest.raises(omqa.OmqaError, match="1,681"):
        omqa.load(text=text).query("q(?x, ?y) :- r(?x, ?y)")


def test_the_choices_of_a_blocker_come_before_those_of_the_trees_that_rest_on_it():
    text = "t some (not E) SubClassOf t only B\nA SubClassOf inverse t some (r exactly 2 C)\n"
    text += "E EquivalentTo s some (t only A)\n" + "".join(f"A(a{n})\n" for n in range(300))
    with patch.object(models.Tableau, "attempt", autospec=True, side_effect=models.Tableau.attempt) as attempt:
        assert rows(text, "q(?x) :- B(?x)") == set()
    assert attempt.call_count <= 3
