"""The bounds of saturation enclose the tableau's hierarchy, and meet where they should."""

import warnings
from random import Random

import mostly_horn
import pytest
import sroiq
from hypothesis import settings

import omqa
from omqa.engines.protocol import UNSATISFIABLE, Budget, Subsumers, Turn
from omqa.engines.saturation.engine import SaturationEngine
from omqa.engines.tableau.engine import TableauEngine
from omqa.evaluate.bounds import AnswerBounds
from omqa.logic.terms import local_name
from omqa.normalize.counting_form import CountingForm
from omqa.policy import using
from omqa.report import Report

SEEDS = settings().max_examples * 10


def ask(engine, classes, known=None):
    return engine.narrow(
        Subsumers(classes, classes), Turn(known or AnswerBounds.unknown(2), Budget(), "auto", Report())
    )


def subsumers(engine, classes, known=None):
    """The subsumers of each class by local names, and the classes that the engine calls settled."""
    bounds = ask(engine, classes, known)
    if not isinstance(bounds, AnswerBounds):
        return None, None
    names = list(map(local_name, classes))
    above = {name: set() for name in names}
    for one, other in bounds.lower.tolist():
        above[names[one]].update(names if other == UNSATISFIABLE else [names[other]])
    return above, {name for i, name in enumerate(names) if bounds.closed or bounds.settled[i]}


def saturated(text, **options):
    with warnings.catch_warnings(action="ignore"):
        reasoner = omqa.load(text=text, **options)._workspace.reasoner
    return *subsumers(SaturationEngine(CountingForm(reasoner.clausal.axioms)), reasoner.classes), reasoner


def compare(axioms):
    """The numbers of classes that were settled, and that were compared."""
    lower, settled, reasoner = saturated(text := sroiq.text(axioms), format="ofn")
    with using(model_entries=300_000, undone_entries=(1_000_000, 0)):
        exact, _ = subsumers(
            TableauEngine(reasoner.clausal, CountingForm(reasoner.clausal.axioms), None), reasoner.classes
        )
    for name in exact or ():
        assert lower[name] == exact[name] if name in settled else lower[name] <= exact[name], (name, text)
    return (len(settled), len(exact)) if exact else (0, 0)


@pytest.mark.parametrize("start", range(0, SEEDS, 50))
def test_mostly_horn_ontologies(start):
    settled, compared = map(sum, zip(*(compare(mostly_horn.axioms(Random(start + i))) for i in range(50)), strict=True))
    assert settled > 0.6 * compared > 0


def crowded(random):
    """Axioms by which classes have more successors than their at-most restrictions allow, unless some are merged."""

    def name():
        return random.choice([":C", ":D", ":E", ":F"])

    def role():
        return random.choice([":r", ":r", ":r", ":s", ":s", "ObjectInverseOf(:r)"])

    def counting(*bounds):
        filler = random.choice(["", name(), name()])
        return f"Object{random.choice(bounds)}Cardinality({random.randint(1, 3)} {role()} {filler})"

    def some():
        return f"ObjectSomeValuesFrom({role()} {random.choice([name(), f'ObjectIntersectionOf({name()} {name()})'])})"

    def other():
        return random.choice(
            [
                f"SubClassOf({name()} {name()})",
                f"SubClassOf({name()} {random.choice([some(), counting('Max')])})",
                f"SubClassOf({name()} ObjectAllValuesFrom({role()} {name()}))",
                f"SubClassOf({name()} ObjectUnionOf({name()} {name()}))",
                f"SubClassOf({some()} {random.choice([':B', name()])})",
                f"EquivalentClasses(:G ObjectIntersectionOf(:A {counting('Min', 'Exact')}))",
                "DisjointClasses({} {})".format(*random.sample([":C", ":D", ":E", ":F"], 2)),
                "SubObjectPropertyOf(:r :s)",
            ]
        )

    own = [counting("Max", "Exact"), *(random.choice([some(), counting("Min")]) for _ in range(random.randint(2, 4)))]
    return [*(f"SubClassOf(:A {concept})" for concept in own), *(other() for _ in range(random.randint(1, 5)))]


@pytest.mark.parametrize("start", range(0, SEEDS // 2, 50))
def test_ontologies_that_take_mergers(start):
    settled, compared = map(sum, zip(*(compare(crowded(Random(start + i))) for i in range(50)), strict=True))
    assert settled > 0.6 * compared > 0


@pytest.mark.parametrize("start", range(0, SEEDS // 2, 50))
def test_sroiq_ontologies(start):
    assert sum(compare(sroiq.axioms(Random(start + i)))[0] for i in range(50)) > 0


@pytest.mark.parametrize("start", range(0, SEEDS // 2, 50))
def test_the_implications_change_no_subsumption(start):
    used = 0
    for seed in range(start, start + 50):
        *_, reasoner = saturated(text := sroiq.text(mostly_horn.axioms(Random(seed))), format="ofn")
        form, classes = CountingForm(reasoner.clausal.axioms), reasoner.classes
        with using(model_entries=300_000, undone_entries=(1_000_000, 0), saturation_models=0, implications_from=0):
            known = ask(SaturationEngine(form), classes)
            plain, informed = (
                subsumers(TableauEngine(reasoner.clausal, form, None), classes, k)[0] for k in (None, known)
            )
        assert plain is None or informed is None or plain == informed, text
        used += bool(plain and informed and known.implications is not None and len(known.implications))
    assert used > 10


@pytest.mark.parametrize(
    ("text", "above"),
    [
        ("A SubClassOf r some (s some C)\nr o s SubPropertyOf t\nt some C SubClassOf B", "B"),
        ("A SubClassOf r some C\nC SubClassOf inverse r only B", "B"),
        ("A SubClassOf (r some C) and (r only D)\nr some (C and D) SubClassOf B", "B"),
        ("A SubClassOf C and (r Self)\nr some C SubClassOf B", "BC"),
        ("A SubClassOf C or D\nC SubClassOf B\nD SubClassOf B", "B"),
        ("A SubClassOf B or C\nA DisjointWith C", "B"),
        ("A SubClassOf r min 3 C\nC SubClassOf D\nr min 2 D SubClassOf B", "B"),
        ("A SubClassOf C or D", ""),
        ("A SubClassOf (r only C) and (s only C)\nC SubClassOf D\nB EquivalentTo (r only D) and (s only E)", ""),
        ("A SubClassOf (r exactly 2 C) and (r some D)\nD SubClassOf C", ""),
        ("A SubClassOf (r some C) and (r some D)\nFunctional r", ""),
        ("A SubClassOf (r exactly 2 C) and (r min 2 D) and (r some E)\nD SubClassOf C\nE SubClassOf C", ""),
        ("A SubClassOf (r max 2 Thing) and (r some C) and (r some D) and (r some E)\nD DisjointWith E", ""),
        ("A SubClassOf (r some C) and (r some D)\nC SubClassOf E\nD SubClassOf E\nr min 2 E SubClassOf B", ""),
        ("A SubClassOf r some C\nDisjointProperties r, s", ""),
        ("A SubClassOf r some C\nRule: r(?x, ?y), r(?y, ?x) -> B(?x)\nA HasKey r", ""),
    ],
)
def test_it_settles(text, above):
    lower, settled, _ = saturated(text)
    assert "A" in settled and lower["A"] == {"A", "Thing", *above}


@pytest.mark.parametrize(
    "text",
    [
        "A SubClassOf (r some C) and (r some D)\nFunctional r\nr some (C and D) SubClassOf B",
        "A SubClassOf (r min 2 C) and (r min 2 D) and (r max 3 Thing)\nr some (C and D) SubClassOf B",
        "A SubClassOf (r some C) and (r some D)\nC DisjointWith D\nr min 2 Thing SubClassOf B",
        "A SubClassOf r some (inverse r some B)\nFunctional inverse r",
        "A SubClassOf (r value a) and (s value a) and (r only C)\ns some C SubClassOf B",
        "A SubClassOf r value a\nC(a)\nr some C SubClassOf B",
        "A SubClassOf r some C\nr SubPropertyOf s\nr SubPropertyOf t\nDisjointProperties s, t\nB SubClassOf Thing",
        "A SubClassOf r some (owl:topObjectProperty only B)",
    ],
)
def test_it_leaves_to_the_tableau(text):
    _, settled, _ = saturated(text)
    assert "A" not in settled and omqa.load(text=text).query("ASK { <A> rdfs:subClassOf <B> }")


def test_without_room_the_lower_bound_stays_and_the_open_classes_are_named():
    levels = [(f"{side}{n}", n + 1) for n in range(14) for side in "LR"]
    text = "".join(f"{name} SubClassOf (has some L{n}) and (has some R{n})\n" for name, n in levels)
    text += "".join(f"inverse has some {name} SubClassOf In{name}\n" for name, _ in levels)
    text += "Transitive has\nhas some L14 SubClassOf Deep\nOdd SubClassOf L3 and not Deep\n"
    with (
        using(context_entries=(0, 0), model_entries=20_000),
        pytest.warns(omqa.OmqaWarning, match=r"\(Deep, .*more super"),
    ):
        result = omqa.load(text=text).query("SELECT ?c { ?c rdfs:subClassOf <Deep> }")
    assert not result.complete and {row.c for row in result} >= {"Odd", *(name for name, _ in levels)}
    assert not {row.c for row in result} & {"L14", "InL0"}
