"""A call that fails at any point leaves the knowledge base as it was: the next call has the outcome of a fresh load."""

import sys
import warnings
from contextlib import contextmanager
from itertools import count
from random import Random
from types import SimpleNamespace
from unittest.mock import patch

import mixed_inputs as m
import pytest
from helpers import ENGINES, cramped
from hypothesis import settings

import omqa
from omqa import deadline
from omqa.errors import OutOfTimeError
from reasoner import test_routes as routes

pytestmark = pytest.mark.filterwarnings("ignore::omqa.OmqaWarning")

SAMPLES = settings().max_examples // 4  # of the points at which one call is interrupted, where those are too many

CASES = """
Pump SubClassOf Old or New
Old and (feeds some New) SubClassOf Weak
has some Weak SubClassOf Risk
Transitive feeds
Old(a)\nPump(b)\nNew(c)\nfeeds(a, b)\nfeeds(b, c)\nhas(plant, a)\nhas(plant, b)
"""
EQUALITY = """
Pump SubClassOf in some {hall, annex}
Functional in
in value hall SubClassOf Covered
in value annex SubClassOf Covered
Pump(p)\nPump(q)\nin(q, shed)\nin(r, hall)\nin(r, lobby)
"""
RULES_BY_CASES = """
Pump SubClassOf Old or New
Rule: Old(?x), in(?x, ?y) -> checked(?y, ?x)
Rule: New(?x), in(?x, ?y) -> checked(?y, ?x)
Rule: checked(?y, ?x), Closed(?y) -> idle(?x, ?y)
Pump(p)\nin(p, annex)\nClosed(annex)
"""
RULES_IN_TURNS = """
Rule: serial(?x, ?s), serial(?y, ?s) -> sameAs(?x, ?y)
Rule: Worn(?x), hours(?x, ?h), swrlb:add(?n, ?h, 1) -> due(?x, ?n)
hours some xsd:integer[>= 900] SubClassOf Worn
serial(p, "7")\nserial(q, "7")\nhours(p, 1000)\nprice(r, 1001.0)
"""
QUESTIONS = [
    (CASES, "q(?x) :- Risk(?x)"),
    (CASES, "q(?x) :- has(?x, ?y), has(?x, ?z), feeds(?y, ?z), Old(?y), Pump(?z)"),
    (EQUALITY, "q(?x) :- Covered(?x)"),
    (RULES_BY_CASES, "q(?x, ?y) :- idle(?x, ?y)"),
    (RULES_IN_TURNS, "q(?x, ?n) :- due(?x, ?n)"),
]
CALLS = {
    "look-up": lambda kb: kb.query("SELECT ?p ?o { <a> ?p ?o }").serialize(),
    "materialize": lambda kb: set(kb.materialize()),
    "classify": lambda kb: str(kb.classify()),
    "unsatisfiable": lambda kb: kb.unsatisfiable(),
    "dl": lambda kb: set(kb.query_dl("inverse has some Thing")),
    "schema": lambda kb: set(kb.query("SELECT * { ?c owl:disjointWith ?d }")),
    "why": lambda kb: str(kb.why("q(?x) :- Risk(?x)", "plant")),
}


@contextmanager
def time_runs_out(point):
    """The clock jumps at its look number `point`. Yields a counter of the looks."""
    looks = count()
    clock = SimpleNamespace(monotonic=lambda: 1e9 * (next(looks) > point))
    with patch.object(deadline, "time", clock), deadline.time_limit(1000):
        yield looks


@contextmanager
def control_c(point):
    """KeyboardInterrupt is raised where Python handles signals: as a function starts, or one in C returns."""
    events = count()

    def profile(frame, event, _):
        ours = event in ("call", "c_return") and frame.f_globals.get("__name__", "").startswith("omqa.")
        # Python ignores an exception in a generator that is being finalised.
        if ours and not frame.f_code.co_flags & 0x20 and next(events) == point:
            raise KeyboardInterrupt

    sys.setprofile(profile)
    try:
        yield events
    finally:
        sys.setprofile(None)


def interrupted(make, call, fault, most):
    """Yields a new knowledge base after each point at which the fault has stopped the call, or after `most` of them."""
    call(make())  # so that no import is interrupted
    kb = make()
    with fault(10**9) as counter:
        call(kb)
    points = range(next(counter) - 1)
    for point in points if len(points) <= most else Random(0).sample(points, most):
        kb = make()
        try:
            with fault(point):
                call(kb)
        except (OutOfTimeError, KeyboardInterrupt):
            yield point, kb


def require_recovery(make, call, fault, most):
    expected, points = call(make()), 0
    for point, kb in interrupted(make, call, fault, most):
        assert call(kb) == expected, point
        points += 1
    return points


FAULTS = pytest.mark.parametrize(("fault", "most"), [(time_runs_out, 10**6), (control_c, SAMPLES)], ids=["time", "^C"])


@FAULTS
@pytest.mark.parametrize("name", [*ENGINES, "tableau"])
@pytest.mark.parametrize(("text", "query"), QUESTIONS, ids=["cases", "cycle", "equality", "audits", "turns"])
def test_a_query(text, query, name, fault, most):
    if name not in ("auto", "summary", "tableau") and query != QUESTIONS[0][1]:  # the state sets look hundreds of times
        most = min(most, 2 * SAMPLES)
    with cramped(name) as engine:
        make, call = lambda: omqa.load(text=text), lambda kb: routes.outcome_of(kb, query, engine)
        assert require_recovery(make, call, fault, most)


@pytest.mark.parametrize("fault", [time_runs_out, control_c])
@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("more", ["", RULES_BY_CASES + EQUALITY], ids=["plain", "rules"])
def test_other_calls(call, more, fault):
    assert require_recovery(lambda: omqa.load(text=CASES + more), CALLS[call], fault, SAMPLES // 2)


@pytest.mark.parametrize("fault", [time_runs_out, control_c])
@pytest.mark.parametrize("seed", range(SAMPLES))
def test_random_knowledge_bases(seed, fault):
    knowledge = m.knowledge(random := Random(seed))
    question = random.choice(routes.questions(knowledge))
    with cramped(random.choice(ENGINES)) as engine:
        make, call = lambda: routes.load(knowledge), lambda kb: routes.outcome_of(kb, question, engine)
        require_recovery(make, call, fault, SAMPLES // 2)


FILLER = "".join(f"Other(o{i})\n" for i in range(30))


@FAULTS
@pytest.mark.parametrize("rules", ["", RULES_IN_TURNS], ids=["plain", "rules"])
@pytest.mark.parametrize(
    ("method", "text"),
    [("add", "has(mill, a)"), ("add", "Pump SubClassOf Weak"), ("remove", "New(c)"), ("remove", "Transitive feeds")],
)
def test_a_change_happens_whole_or_not_at_all(method, text, rules, fault, most):
    def state(kb):
        return set(kb.materialize()), set(kb.query("q(?x) :- Risk(?x)")), kb.reason("ofn")

    def make():
        kb = omqa.load(text=CASES + FILLER + rules)
        kb.query("q(?x) :- Risk(?x)")
        return kb

    def change_and_ask(kb):
        getattr(kb, method)(text=text)
        kb.query("q(?x) :- Risk(?x)")

    before = state(changed := make())
    change_and_ask(changed)
    after = state(changed)
    assert before != after
    for point, kb in interrupted(make, change_and_ask, fault, most):
        if (now := state(kb)) == before:
            change_and_ask(kb)
            now = state(kb)
        assert now == after, point


def test_a_warning_that_raises_leaves_it_as_it_was():
    kb = omqa.load(text=CASES)
    with warnings.catch_warnings(action="error"), pytest.raises(omqa.OmqaWarning):
        kb.add(text='Risk(mill)\nhours(a, "many"^^xsd:integer)')
    assert list(kb.query("q(?x) :- Risk(?x)")) == [("plant",)]
