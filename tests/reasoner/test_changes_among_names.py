"""Under nominals, keys, equality and counting, what is kept after a change is what a fresh load gives."""

import warnings
from collections import Counter
from random import Random

import pytest
from helpers import figures, names, route
from hypothesis import settings

import omqa
from omqa.policy import using
from reasoner import test_routes as routes

pytestmark = pytest.mark.filterwarnings("ignore::omqa.OmqaWarning")

PEOPLE, PLACES = [f"c{i}" for i in range(12)], ["k0", "k1", "k2"]
# Most of these leave the nominals inert. Those that are RISKY let something pass through a nominal, alone or together.
TAME = [
    "A SubClassOf seat some Place",
    "A SubClassOf seat exactly 1 Place",
    "Functional seat",
    "B EquivalentTo A and seat some Near",
    "C EquivalentTo A and seat some (Place and not Near)",
    "D EquivalentTo A and seat value k0",
    "C SubClassOf likes value k1",
    "likes some Near SubClassOf D",
    "B SubClassOf seat only Near",
    "r some (B or C) SubClassOf D",
    "A SubClassOf B or C",
    "B DisjointWith C",
    "D SubClassOf s only B",
    "A SubClassOf r max 1 A",
    "Functional s",
    "C SubClassOf s some B",
    "r SubPropertyOf t",
    "s SubPropertyOf t",
    "Transitive t",
    "r o seat SubPropertyOf u",
    "A HasKey v",
    "Thing HasKey v",
    "Thing HasKey v, w",
    "B HasKey r, w",
    "A HasKey s",
    "Thing HasKey seat, w",
    "Functional v",
    "A SubClassOf v some xsd:integer",
    "c0 SameAs c7",
    "c1 DifferentFrom c2",
    "c3 DifferentFrom c9",
]
RISKY = [
    "A SubClassOf seat only E",
    "B SubClassOf likes only E",
    "seat some E SubClassOf D",
    "likes some E SubClassOf B",
    "inverse likes some C SubClassOf E",
    "E DisjointWith Near",
    "Functional inverse seat",
    "Functional inverse likes",
    "Functional likes",
    "Near SubClassOf inverse seat max 1 B",
    "Near SubClassOf likes some C",
    "Near SubClassOf inverse seat some B",
    "Near SubClassOf inverse likes only (B or E)",
    "Place SubClassOf E or A",
    "D SubClassOf Near",
    "C SubClassOf r some (Near and E)",
    "C SubClassOf r some ({k2} and likes some {k0})",
    "D SubClassOf s only {k0}",
    "likes SubPropertyOf seat",
    "likes o inverse likes SubPropertyOf u",
    "Thing HasKey seat",
    "A HasKey likes",
    "B SubClassOf v value 1",
    "C SubClassOf w some {1, 2}",
    "k0 SameAs c5",
    "c4 DifferentFrom k0",
    "DisjointProperties r, s",
]
QUESTIONS = [
    *(f"SELECT ?x {{ ?x a :{name} }}" for name in ("B", "C", "D", "E", "Near")),
    "SELECT ?x ?c { ?x a ?c }",
    "SELECT ?x ?y { ?x owl:sameAs ?y }",
    *(f"q(?x, ?y) :- {name}(?x, ?y)" for name in ("seat", "likes", "r", "t", "u", "v")),
    "q(?x) :- seat(?x, ?y), Near(?y)",
    "q(?x) :- seat(?x, ?y), seat(?z, ?y), D(?z)",
    "q(?y) :- likes(?x, ?y), B(?x)",
    "q(?x) :- t(?x, ?y), seat(?y, k0)",
    "q() :- likes(?x, k1), C(?x)",
]
LOOK_UPS = [
    "SELECT ?c { :X a ?c }",
    "SELECT * { :X ?p ?o }",
    "SELECT * { ?s ?p :X }",
    "SELECT * { :X :t ?y . ?y :v ?n }",
    "SELECT * { :X :u ?y }",
    "SELECT * { ?x :v 1 . ?x :r ?y }",
    "SELECT * { ?x :seat :k0 }",
    "ASK { :X a :D }",
    "q(?y) :- r(X, ?y), B(?y)",
    "q() :- s(X, ?y), seat(?y, ?z)",
]


@pytest.fixture(autouse=True)
def by_one_access_path():
    """Comparing the two would reason over all the facts."""
    with using(check_look_ups=False):
        yield


def followed_changes(seed):
    """Compare a run of changes with fresh loads, and count the outcomes that came from what was kept."""
    random, kept = Random(seed), Counter()
    axioms = [*random.sample(TAME, random.randint(3, 9)), *random.sample(RISKY, random.choice([0, 0, 1, 1, 2, 3]))]
    axioms += random.sample(["Functional seat", "Functional w", "A DisjointWith E", "Thing HasKey v"], 2)
    axioms += ["Place EquivalentTo {k0, k1, k2}", "Near EquivalentTo {k0, k1}"] * (random.random() < 0.8)
    axioms += ["k0 DifferentFrom k1", "k0 DifferentFrom k2", "k1 DifferentFrom k2"] * (random.random() < 0.85)
    # With a fact of each class and property that stays, every change is a patch.
    axioms += [f"{name}(z{name})" for name in "ABCDE"] + [f"{name}(z{name}, y{name})" for name in "rs"]
    axioms += ["seat(zseat, k0)", "likes(zlikes, k1)", "v(zv, 9)", "w(zw, 9)", "owl:DatatypeProperty(v)"]
    axioms += ["owl:DatatypeProperty(w)"]
    unique_names = random.random() < 0.15 and not any("SameAs" in axiom for axiom in axioms)

    def fact():
        one, other = (random.choice(PLACES if random.random() < 0.015 else PEOPLE) for _ in range(2))
        place = other if random.random() < 0.03 else random.choice(PLACES)
        return random.choice(
            [
                *(f"{name}({one})" for name in ("A", "A", random.choice("BCDE"))),
                *(f"{name}({one}, {place})" for name in ("seat", "likes")),
                *(f"{name}({one}, {random.randint(1, most)})" for name, most in (("v", 4), ("w", 2))),
                f"{random.choice('rrs')}({one}, {other})",
            ]
        )

    def text(lines):
        return "\n".join(["prefix : <urn:x:>", *lines])

    def load():
        return omqa.load(text=text([*axioms, *sorted(facts)]), unique_names=unique_names)

    facts = {fact() for _ in range(random.randint(5, 22))}
    questions, kb, added = [None, *random.sample(QUESTIONS, 4)], load(), []
    while facts and routes.outcome_of(kb, None, "auto") == routes.INCONSISTENT:
        facts = set(random.sample(sorted(facts), len(facts) * 2 // 3))
        kb = load()
    for _ in range(8):
        fresh, one = load(), random.choice([*PEOPLE, "k0"])
        look_ups = [question.replace("X", one) for question in random.sample(LOOK_UPS, 2)]
        for question in random.sample([*questions, *look_ups], random.randint(1, 4)):
            expected, outcome = (routes.outcome_of(each, question, "auto") for each in (fresh, kb))
            assert routes.agree(expected, outcome, False), (seed, question, axioms, facts)
            planner = kb._workspace.reasoner.planner
            if planner.incremental and not planner.has_all and planner.incremental.now.holds:
                kept[
                    "no model" if outcome == routes.INCONSISTENT else "look-up" if question in look_ups else "rows"
                ] += 1
                kept["nominals"] += bool(planner.clausal.axioms.usage.nominals)
                kept["keys"] += bool(planner.clausal.axioms.keys)
        undo = added and outcome == routes.INCONSISTENT
        changed = added.pop() if undo else random.choice([fact(), fact(), *random.sample(sorted(facts), bool(facts))])
        (kb.remove if changed in facts else kb.add)(text=text([changed]))
        added += [] if changed in facts else [changed]
        facts ^= {changed}
    return kept


def test_what_is_kept_is_right():
    with warnings.catch_warnings(action="ignore"), using(affected_share=1):
        kept = sum(map(followed_changes, range(settings().max_examples // 4)), Counter())
    assert kept.keys() == {"rows", "look-up", "no model", "nominals", "keys"}


REGISTER = """
Country EquivalentTo {de, fr, us}
Union EquivalentTo {de, fr}
de DifferentFrom fr
de DifferentFrom us
fr DifferentFrom us
Company SubClassOf seat exactly 1 Country
Functional seat
Member EquivalentTo Company and seat some Union
Company HasKey number
Company HasKey town, entry
""" + "".join(
    f'Company(c{i})\nnumber(c{i}, "N{i}")\ntown(c{i}, t{i % 2})\nentry(c{i}, {i // 2})\n'
    f"seat(c{i}, {['de', 'us'][i % 2]})\n"
    for i in range(40)
)
MEMBERS = "q(?x) :- Member(?x)"


def reach(kb, query=MEMBERS):
    return figures(route(kb, query)[1]).get("change", {}).get("affected")


@pytest.mark.parametrize("key", ['number(new, "N4")', "town(new, t0)\nentry(new, 2)"])
def test_a_key_value_reaches_only_those_who_share_it(key):
    kb = omqa.load(text=REGISTER)
    before = names(kb.query(MEMBERS))
    kb.add(text=f"Company(new)\n{key}")
    assert reach(kb) <= 3 and names(kb.query(MEMBERS)) == before | {"new"}
    kb.add(text="seat(new, us)")
    assert not kb.is_consistent()
    kb.remove(text=key)
    assert reach(kb) <= 3 and names(kb.query(MEMBERS)) == before


def test_a_change_that_gives_a_nominal_something_is_reasoned_over_anew():
    kb = omqa.load(text=REGISTER + "Bank SubClassOf seat only Rich\nseat some Rich SubClassOf Lucky\nBank(c1)")
    assert len(kb.query(query := "q(?x) :- Lucky(?x)")) == 20
    kb.add(text="Bank(c0)")
    assert reach(kb, query) is None and len(kb.query(query)) == 40


def test_each_of_a_run_of_changes_reaches_only_its_own():
    kb = omqa.load(text=REGISTER)
    kb.query(MEMBERS)
    for i in range(15):
        kb.add(text=f"Company(n{i})\nseat(n{i}, fr)")
        assert reach(kb) == 1
    assert len(kb.query(MEMBERS)) == 35


def test_a_known_model_spares_the_check_of_all_the_facts():
    kb = omqa.load(text=REGISTER)
    kb._workspace.reasoner.assume_model()
    kb.add(text="Company(new)\nseat(new, de)")
    assert kb.is_consistent() and names(kb.query("SELECT ?c { <new> a ?c FILTER(?c != owl:Thing) }")) == {
        "Company",
        "Member",
    }
    assert not kb._workspace.reasoner.planner.has_all
    kb.add(text='number(new, "N1")')
    assert not kb.is_consistent()


def test_the_values_of_a_key_can_be_used_up_by_changes():
    axioms = "A HasKey v\nA SubClassOf v some xsd:integer[>= 1, <= 40]\n"
    kb = omqa.load(text=axioms + "A(a0)", unique_names=True)
    assert kb.is_consistent()
    kb.add(text="".join(f"A(a{i})\n" for i in range(1, 41)))
    assert not kb.is_consistent()
