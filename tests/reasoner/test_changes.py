"""After any `add` and `remove`, a knowledge base is what a fresh load of the remaining statements is."""

import pickle
import warnings
from copy import copy
from dataclasses import replace
from random import Random
from unittest.mock import patch

import generators as g
import mixed_inputs as m
import polars as pl
import pytest
from engines.test_against_owl_models import ontology, tree
from helpers import figures, names, route
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

import omqa
from omqa.errors import OutOfTimeError
from omqa.policy import using
from omqa.services import workspace
from reasoner import test_routes as routes

pytestmark = pytest.mark.filterwarnings("ignore:no axiom or fact mentions")

RULES = "Rule: r(?x, ?y), s(?y, ?x) -> t(?x, ?y)", "Rule: A(?x), r(?x, ?y), r(?y, ?x) -> B(?y)"
TURTLE = "".join(f"@prefix {name}: <{iri}> .\n" for name, iri in {"": "urn:", **m.STANDARD}.items())


def ask(kb, query):
    return names(kb.query(query))


def everywhere():
    """Small data has no part that is small beside the whole."""
    return using(affected_share=1)


class Changes(RuleBasedStateMachine):
    @initialize(seed=st.integers(0, 10**6))
    def start(self, seed):
        self.all = replace(m.knowledge(Random(seed)), declared=True)
        self.kept = {name: set(getattr(self.all, name)) for name in ("axioms", "facts", "annotations")}
        self.rules, self.kb = set(), routes.load(self.all)

    def change(self, kind, parts, adding, turtle):
        some = replace(self.all, **dict.fromkeys(self.kept, ()) | {kind: tuple(parts)}, declared=False)
        text = (m.turtle if turtle else m.omq)(some).replace("owl:AnnotationProperty(note)", "")
        text = text.replace(":note a owl:AnnotationProperty .", "")
        with warnings.catch_warnings(action="ignore"):
            (self.kb.add if adding else self.kb.remove)(text=text, format="ttl" if turtle else "omq")

    @rule(seed=st.integers(0, 10**6), adding=st.booleans(), turtle=st.booleans())
    def facts(self, seed, adding, turtle):
        random = Random(seed)
        new = [fact for fact in g.facts(random, 7, 3, "ABC") if fact[0] != "Thing"]
        some = random.sample(pool := [*self.all.facts, *new], min(len(pool), random.randint(1, 3)))
        self.change("facts", some, adding, turtle)
        if adding:
            self.kept["facts"].update(some)
        else:
            self.kept["facts"] -= {fact for fact in self.kept["facts"] if value(fact) in map(value, some)}

    @rule(
        kind=st.sampled_from(["axioms", "annotations"]), at=st.integers(0, 20), adding=st.booleans(), ttl=st.booleans()
    )
    def others(self, kind, at, adding, ttl):
        if not (pool := getattr(self.all, kind)):
            return
        self.change(kind, [one := pool[at % len(pool)]], adding, ttl)
        same = {other for other in self.kept[kind] if value(other) == value(one)}
        self.kept[kind] = self.kept[kind] | {one} if adding else self.kept[kind] - same

    @rule(text=st.sampled_from(RULES))
    def toggle_a_rule(self, text):
        with warnings.catch_warnings(action="ignore"):
            (self.kb.remove if text in self.rules else self.kb.add)(text=f"prefix : <{m.NS}>\n{text}")
        self.rules ^= {text}

    @invariant()
    def is_as_a_fresh_load(self):
        now = replace(self.all, **{kind: tuple(sorted(some, key=str)) for kind, some in self.kept.items()})
        with warnings.catch_warnings(action="ignore"), everywhere():
            fresh = omqa.load(text="\n".join([m.omq(now), *self.rules]), unique_names=now.unique_names)
            for question in (None, *routes.questions(now)):
                ours, theirs = (
                    routes.comparable(routes.outcome_of(kb, question, "auto"), now) for kb in (self.kb, fresh)
                )
                assert routes.agree(theirs, ours, may_give_up=False), question


def value(statement):
    """What OWL takes for the same."""
    if not isinstance(statement, tuple):
        return {'"01"^^xsd:int': "1", "2.0": "2", '"a"^^xsd:token': '"a"', '"1"^^xsd:boolean': "true"}.get(
            statement, statement
        )
    if statement[0] in ("and", "or", "one", "SameAs", "DifferentFrom", "disjoint"):
        return statement[0], frozenset(map(value, statement[1:]))
    return tuple(map(value, statement))


TestChanges = Changes.TestCase
TestChanges.settings = settings(max_examples=settings().max_examples // 3, stateful_step_count=8)
TestChanges.pytestmark = [pytest.mark.filterwarnings("ignore::omqa.OmqaWarning")]


def kept_answers(seed):
    """How many of its questions were answered from what was kept."""
    random, kept = Random(seed), 0
    features = random.sample(["inverse", "inverse", "chains", "counting", "pairs", "or", "some"], 3)
    constants = [f"c{i}" for i in range(14)]
    axioms = [one for one in ontology(random, constants, features) if one[0] != "DifferentFrom"]
    axioms += [("sub", ("name", "A"), ("not", ("name", "B"))), ("SameAs", "c12", "c13")][: random.randint(0, 2)]

    def fact():
        at = random.randrange(len(constants) - 2)
        near = constants[at], constants[at + random.randint(0, 2)]
        return random.choice([(random.choice("rrst"), *random.sample(near, 2)), (random.choice("ABCC"), near[0])])

    facts = {fact() for _ in range(random.randint(10, 24))}
    whole = m.Knowledge(tuple(axioms), (), (), ("integer", "integer"), True, False, ())
    questions = [
        "SELECT ?x ?c { ?x a ?c }",
        *(g.union_text(tree(random)) for _ in range(3)),
        g.union_text(g.union(random, 3)),
    ]
    with warnings.catch_warnings(action="ignore"), everywhere():
        kb = routes.load(replace(whole, facts=tuple(sorted(facts))))
        for _ in range(5):
            fresh = routes.load(replace(whole, facts=tuple(sorted(facts))))
            for question in random.sample(questions, 3):
                outcome = routes.outcome_of(kb, question, "auto")
                assert routes.agree(routes.outcome_of(fresh, question, "auto"), outcome, False), (seed, question)
                if isinstance(outcome, tuple):
                    kept += "\nchange " in kb.query(question, explain=True).explanation
            one = random.choice([fact(), random.choice(sorted(facts))])
            (kb.remove if one in facts else kb.add)(text=f"prefix : <{m.NS}>\n{g.atoms_text([one])}")
            facts ^= {one}
    return kept


@pytest.mark.parametrize("start", range(0, settings().max_examples, 10))
def test_what_is_kept_after_a_change_is_right(start):
    assert sum(map(kept_answers, range(start, start + 10))) > 0


def line(number):
    return f"Carrier(a{number})\nP(b{number})\nClear(c{number})\n" + "".join(
        f"child({one}{number}, {other}{number})\nhas(f{number}, {one}{number})\n" for one, other in ("ab", "bc")
    )


LINES = "P SubClassOf Carrier or Clear\nCarrier DisjointWith Clear\n"
LINES += "has some (Carrier and child some Clear) SubClassOf Risk\n"
LINES += "".join(line(i) + f"child(c{i}, a{i + 1})\n" for i in range(20))


def test_a_change_stops_at_a_fact_that_passes_nothing_open_on():
    kb, query = omqa.load(text=LINES), "q(?x) :- Risk(?x)"
    assert len(before := kb.query(query)) == 20
    kb.remove(text="P(b7)")
    assert ask(kb, query) == names(before) - {"f7"} and len(before) == 20
    assert figures(route(kb, query)[1])["change"] == {"affected": 4}
    assert "change" not in figures(route(kb, query, "sat")[1])
    kb.add(text="Clear(a3)")
    assert not kb.is_consistent()
    kb.remove(text="Carrier(a3)")
    assert ask(pickle.loads(pickle.dumps(kb)), query) == ask(kb, query) == names(before) - {"f7", "f3"}


def test_an_individual_goes_with_its_last_fact():
    kb = omqa.load(text='A(a)\nA(b)\nv(a, "x")\nv(b, "y")')
    kb.remove(text='A(b)\nv(b, "y")')
    assert ask(kb, "q(?x) :- Thing(?x)") == {"a"}


@pytest.mark.parametrize("text", ["r(b, a)", "B(a)", "A(c)", "B SubClassOf A", "r SubPropertyOf inverse s", "A(_:x)"])
def test_removing_what_is_not_stated_warns_and_changes_nothing(text):
    kb = omqa.load(text="A SubClassOf B\nr InverseOf s\nA(a)\nr(a, b)")
    before = set(kb.materialize())
    with pytest.warns(omqa.OmqaWarning, match="is not stated, so it is not removed"):
        kb.remove(text=text)
    assert set(kb.materialize()) == before


def test_a_value_is_removed_however_it_is_spelt():
    kb = omqa.load(text='v(a, "01"^^xsd:int)\nv(b, 1)\nv(c, 2)\nv(d, 3)')
    kb.remove(text="v(a, 1)")
    kb.remove(text="v(c, 2.0)")
    assert ask(kb, "q(?x, ?n) :- v(?x, ?n)") == {"b 1", "d 3"}


ANNOTATED = """
:A rdfs:subClassOf :B, [ a owl:Restriction ; owl:onProperty :r ; owl:someValuesFrom [ owl:unionOf (:C :D) ] ] .
[] a owl:Axiom ; owl:annotatedSource :A ; owl:annotatedProperty rdfs:subClassOf ; owl:annotatedTarget :B ;
    rdfs:comment "so" .
[] a owl:Axiom ; owl:annotatedSource :b ; owl:annotatedProperty rdf:type ; owl:annotatedTarget :A ; rdfs:comment "so" .
[] a owl:AllDisjointClasses ; owl:members (:A :C :D) ; rdfs:comment "apart" .
:a a :A . :b a :A .
"""


def test_what_spelt_or_annotated_an_axiom_goes_with_it(load):
    kb = load(ttl=TURTLE + ANNOTATED)
    kb.remove(text="prefix : <urn:>\nA SubClassOf B\nA SubClassOf r some (D or C)\nA(b)")
    kb.remove(text="Prefix(:=<urn:>) Ontology(DisjointClasses(:D :A :C))")
    assert len(kb.query("SELECT * { ?s ?p ?o FILTER(?o != owl:Thing) }", w3c=True)) == 1
    assert "_:" not in kb.reason("nt").partition("Ontology>")[2]


def test_an_expression_that_two_axioms_share_stays(load):
    kb = load(
        ttl=TURTLE + "[ owl:onProperty :r ; owl:someValuesFrom :C ] rdfs:subClassOf :A, :B . :a :r :b . :b a :C ."
    )
    kb.remove(text="prefix : <urn:>\nr some C SubClassOf A")
    assert (ask(kb, "q(?x) :- A(?x)"), ask(kb, "q(?x) :- B(?x)"), kb.reasons) == (set(), {"a"}, ())


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("more.ttl", TURTLE + ANNOTATED + ":x :r [ a :A ; :r [] ] . :x :list (1 2) ."),
        ("more.omn", "Prefix: : <urn:>\nOntology:\nClass: A SubClassOf: B\nIndividual: a Types: A Facts: r _:n"),
        (
            "more.ofn",
            "Prefix(:=<urn:>) Ontology(Declaration(NamedIndividual(:i)) ClassAssertion(ObjectComplementOf(:A) _:n))",
        ),
        ("more.omq", "prefix : <urn:>\nRule: K(?x) -> L(?x)\nK HasKey s\nk SameAs l\nTransitive r\nM(_:n)"),
        ("more.trig", TURTLE + ":g { :k a :L . :m a :K }"),
        ("more.obo", "[Term]\nid: X:1\nname: one\nis_a: X:2\n\n[Term]\nid: X:2\n"),
        ("K.csv", "id\nm\nn\n"),
    ],
)
def test_removing_a_file_undoes_adding_it(write, name, text):
    kb, query = omqa.load(write("kb.ttl", TURTLE + ":k a :K .")), "SELECT * { ?s ?p ?o }"
    before = set(kb.query(query, w3c=True))
    kb.add(path := write(name, text))
    assert set(kb.materialize(w3c=True)) != before or name == "more.obo"
    kb.remove(path)
    assert set(kb.query(query, w3c=True)) == before and not kb.query("ASK { GRAPH ?g { ?s ?p ?o } }")


def test_a_quad_leaves_only_its_graph(load):
    kb, query = (
        load(trig=TURTLE + ":g { :a a :A . :b a :A } :h { :a a :A . :b a :A }"),
        "SELECT * { GRAPH ?g { ?x a :A } }",
    )
    kb.remove(text=TURTLE + ":g { :a a :A }", format="trig")
    kb.remove(text=TURTLE + ":b a :A .", format="ttl")
    assert ask(kb, query) == {"h a"}


def test_rows_of_a_table_are_removed_by_a_frame_and_no_longer_explain(write):
    kb = omqa.load(
        write("Pupil.csv", "id\nann\nbo\n"), text="Pupil SubClassOf Person\nTeacher SubClassOf Person\nTeacher(bo)"
    )
    kb.remove(pl.DataFrame({"Pupil": ["bo"]}))
    assert ask(kb, "q(?x) :- Pupil(?x)") == {"ann"}
    assert "Pupil" not in str(kb.why("q(?x) :- Person(?x)", "bo"))


def test_a_link_of_a_k_expression_can_be_removed():
    pair = omqa.introduce("a", 1).union(omqa.introduce("b", 2)).union(omqa.introduce("c", 2)).link("r", 1, 2)
    (kb := omqa.load(pair)).remove(text="r(a, b)")
    assert (ask(kb, "q(?x, ?y) :- r(?x, ?y)"), ask(kb, "q(?x) :- Thing(?x)")) == ({"a c"}, {*"abc"})


def test_reason_writes_only_what_is_left(load):
    kb = load(ofn="Prefix(:=<urn:>) Ontology(SubClassOf(:A :B) SubClassOf(:C :D) ClassAssertion(:A :a))")
    kb.remove(text="prefix : <urn:>\nC SubClassOf D")
    written = kb.reason("ofn")
    assert "SubClassOf(:A :B)" in written and "SubClassOf(:C :D)" not in written


@pytest.mark.parametrize("error", [KeyboardInterrupt, MemoryError, OutOfTimeError("out of time")])
@pytest.mark.parametrize(("change", "text"), [("add", "P(b0)\nClear(a0)"), ("remove", "P(b0)"), ("remove", LINES)])
def test_a_change_that_is_interrupted_leaves_all_as_it_was(error, change, text):
    before = set((kb := omqa.load(text=LINES)).materialize())
    with patch.object(workspace, "NamedGraphs", side_effect=error), pytest.raises(BaseException):  # noqa: B017
        getattr(kb, change)(text=text)
    assert set(kb.materialize()) == before
    kb.add(text="New(a0)")
    assert set(kb.materialize()) > before


def test_a_copy_does_not_follow_the_changes_of_its_original():
    kb = omqa.load(text="A(a)")
    other = copy(kb)
    kb.add(text="A(b)")
    assert [len(each.query("q(?x) :- A(?x)")) for each in (kb, other)] == [2, 1]


def test_bad_input_removes_nothing(write):
    kb = omqa.load(text="A(a)\nA(b)")
    with pytest.raises(omqa.InputError):
        kb.remove(write("one.omq", "A(a)"), text="A(")
    assert ask(kb, "q(?x) :- A(?x)") == {"a", "b"}


FINITE = [
    "DisjointProperties u, v",
    "A SubClassOf u some xsd:boolean",
    "A SubClassOf v some xsd:boolean",
    "B SubClassOf u min 2 xsd:boolean",
    "B SubClassOf w some xsd:integer[>= 1, <= 2]",
    "Thing SubClassOf w only {1, 2, 3}",
    "Functional u",
    "u value true SubClassOf C",
    "v value true SubClassOf C",
    "w some xsd:integer[<= 1] SubClassOf C",
    "w value 2 SubClassOf C or D",
    "r some C SubClassOf D",
]


@pytest.mark.parametrize("seed", range(settings().max_examples))
def test_changes_under_finite_data_ranges(seed):
    random = Random(seed)

    def fact():
        one, other = (f"c{random.randrange(8)}" for _ in range(2))
        truth, number = random.choice(["true", "false"]), random.randint(1, 3)
        kinds = f"A({one})", f"B({one})", f"r({one}, {other})", f"w({one}, {number})"
        return random.choice([*kinds, f"u({one}, {truth})", f"v({one}, {truth})"])

    fixed = [*random.sample(FINITE, random.randint(3, 8)), "A(z)\nr(z, y)\nu(y, true)\nv(y, false)\nw(x, 1)"]
    facts = {fact() for _ in range(4)}
    with warnings.catch_warnings(action="ignore"), everywhere():
        kb = omqa.load(text="\n".join([*fixed, *sorted(facts)]))
        for _ in range(6):
            fresh = omqa.load(text="\n".join([*fixed, *sorted(facts)]))
            for question in ("q(?x) :- C(?x)", "q(?x) :- D(?x)", "q(?x, ?n) :- u(?x, ?n)"):
                outcomes = (routes.outcome_of(one, question, "auto") for one in (fresh, kb))
                assert routes.agree(*outcomes, may_give_up=False), question
            one = random.choice([fact(), *sorted(facts)[:1]])
            (kb.remove if one in facts else kb.add)(text=one)
            facts ^= {one}
