"""Closed names on seeded random inputs, against all finite models in which each closure is written with nominals."""

import os
import warnings
from functools import partial
from itertools import combinations
from random import Random

import pytest
import sroiq
from helpers import POLICIES
from reference.finite import Models, axiom_text

import omqa
from omqa.abox.extensions import closures_in, weakened
from omqa.logic.terms import local_name
from omqa.policy import using
from omqa.reasoner.reasoner import Notes, Reasoner
from omqa.services.questions import parse_query

pytestmark = pytest.mark.filterwarnings("ignore:no axiom or fact mentions")

CLASSES, NAMES, SPARE = "ABC", "abcd", 3
SEEDS = int(os.environ.get("OMQA_SEEDS", "16"))
THING = "name", "Thing"
WIDE = {"tableau_first": False}
ROUTES = {
    "tableau": ("auto", {}),
    "helper objects": ("auto", {"numbered_neighbours": 1}),
    "one model, varied": ("auto", WIDE | {"numbered_neighbours": 2}),
    "no room to vary it": ("auto", WIDE | {"dpll_work_each": (6,), "guess_from": 0}),
    "abstraction": ("auto", POLICIES["summary"] | {"numbered_neighbours": 2}),
    "too many nominals": ("auto", {"closure_nominals": 0}),
    **{engine: (engine, {"numbered_neighbours": 2}) for engine in ("cliquewidth", "treewidth", "sat")},
}
UNIONS = [
    *([(["?x"], [(name, "?x")])] for name in CLASSES),
    *([(["?x", "?y"], [(name, "?x", "?y")])] for name in "rs"),
    [(["?x"], [("A", "?x")]), (["?x"], [("r", "?x", "?y"), ("B", "?y")])],
    [(["?x"], [("r", "?x", "?y"), ("s", "?x", "?y")])],
]


def knowledge(random):
    features = {one for one in ("counting", "nominals", "below", "chains", "self", "same") if random.random() < 0.25}

    def role(among="rrs"):
        return random.choice(among), random.random() < 0.25

    def name():
        return "name", random.choice(CLASSES)

    def concept(depth=1):
        inner = (lambda: concept(depth - 1)) if depth else name
        any_role = role("rst" if "chains" in features else "rrs")
        options = [name(), name(), ("not", name()), (random.choice(["and", "or"]), inner(), inner())]
        options += [("min", 1, any_role, inner()), ("max", 0, any_role, ("not", inner()))] * 2
        options += [(random.choice(["min", "max"]), random.choice([1, 2]), role(), random.choice([THING, name()]))] * (
            4 * ("counting" in features)
        )
        options += [("one", *random.sample(NAMES, random.randint(1, 2)))] * ("nominals" in features)
        return random.choice(options + [("self", role())] * ("self" in features))

    axioms = [("sub", *random.sample([name(), concept(random.randint(0, 1))], 2)) for _ in range(random.randint(2, 4))]
    axioms += [("chain", (role("s"),), ("r", False))] * ("below" in features)
    t = "t", False
    axioms += [("chain", random.choice([(t, t), (role(), role()), (t, role())]), t)] * ("chains" in features)
    axioms += [("SameAs", *random.sample(NAMES, 2))] * ("same" in features)
    facts = [(random.choice(CLASSES), random.choice(NAMES)) for _ in range(random.randint(1, 4))]
    facts += [(random.choice("rrrst"), *random.choices(NAMES, k=2)) for _ in range(random.randint(3, 9))]
    facts += [("Thing", one) for one in NAMES]
    used = {fact[0] for fact in facts}
    closed = [one for one in random.sample("rrrstAB", random.choice([1, 1, 2, 3])) if one in used]
    return axioms, facts, closed or [facts[0][0]]


def certain_rows(axioms, facts, unions):
    """Return the rows of each union that hold in the models of all sizes, since a closure can bound the domain."""
    found = []
    for size in range(1, len(NAMES) + SPARE + 1):
        models = Models(axioms, facts, NAMES, size, False)
        for name in NAMES:
            models.solver.add_clause([models._is(name, element) for element in range(size)])
        if models.solver.solve():
            found.append([_rows(models, union) for union in unions])
    return [set.intersection(*rows) for rows in zip(*found, strict=True)] or ["inconsistent"] * len(unions)


def _rows(models, union):
    """Each union gets switches of its own, so that one grounding serves them all."""
    shared = models.id
    models.id = lambda key: shared((*key, repr(union)) if key[0] == "switch" else key)
    rows, models.id = models.certain(union), shared
    return rows


def with_nominals(axioms, facts, closed):
    """Return the axioms that close the names, or None if there is no model with nothing closed."""

    def certain(head, *body):
        return certain_rows(axioms, facts, [[(head, body)]])[0]

    def among(names):
        return ("one", *sorted(names)) if names else ("not", THING)

    if (same := certain(["?x", "?x"], ("Thing", "?x"))) == "inconsistent":
        return None
    added = [("DifferentFrom", *two) for two in combinations(NAMES, 2) if two not in same]
    for name in closed:
        if name in CLASSES:
            added.append(("sub", ("name", name), among({row[0] for row in certain(["?x"], (name, "?x"))})))
            continue
        pairs, role = certain(["?x", "?y"], (name, "?x", "?y")), (name, False)
        added.append(("sub", ("min", 1, role, THING), among({x for x, _ in pairs})))
        added += [("sub", ("one", a), ("max", 0, role, ("not", among({y for x, y in pairs if x == a})))) for a in NAMES]
    return added


def expected(axioms, facts, closed):
    if (added := with_nominals(axioms, facts, closed)) is None:
        return ["inconsistent"] * len(UNIONS)
    return certain_rows(axioms + added, facts, UNIONS)


def atoms_text(atoms):
    return [f"{name}({', '.join(terms)})" for name, *terms in atoms]


def query_text(union):
    return "; ".join(f"q({', '.join(head)}) :- {', '.join(atoms_text(body))}" for head, body in union)


def outcome(kb, union, engine):
    """Return the rows, and whether they are said to be all."""
    try:
        result = kb.query(query_text(union), engine=engine)
    except omqa.InconsistentError:
        return "inconsistent", True
    except omqa.UndecidedError:  # an engine that the user names may refuse
        return set(), False
    return set(map(tuple, result)), result.complete


@pytest.mark.parametrize("seed", [*range(SEEDS), 42, 114])  # in the last two, nominals are the same
def test_every_route_agrees_with_the_finite_models(seed):
    axioms, facts, closed = knowledge(Random(seed))
    text = "\n".join([*map(axiom_text, axioms), *atoms_text(facts)])
    right = expected(axioms, facts, closed)
    for route, (engine, thresholds) in ROUTES.items():
        with using(**thresholds), warnings.catch_warnings(action="ignore"):
            kb = omqa.load(text=text, closed=closed)
            for union, wanted in zip(UNIONS, right, strict=True):
                rows, is_complete = outcome(kb, union, engine)
                if is_complete:
                    assert rows == wanted, (route, union, closed, text)
                else:
                    assert engine != "auto" or route == "too many nominals", (route, union, closed, text)
                    assert wanted == "inconsistent" or rows <= wanted, (route, union, closed, text)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_a_closure_stays_fixed_over_fewer_facts_and_a_weakened_one_is_sound(seed):
    axioms, facts, closed = knowledge(random := Random(seed))
    if (added := with_nominals(axioms, facts, closed)) is None:
        return
    fewer_axioms, fewer = random.sample(axioms, len(axioms) - 1), random.sample(facts, random.randint(1, 4))
    with warnings.catch_warnings(action="ignore"):
        whole = omqa.load(text="\n".join([*map(axiom_text, axioms), *atoms_text(facts)]), closed=closed)._workspace
        part = omqa.load(text="\n".join([*map(axiom_text, fewer_axioms), *atoms_text(fewer)]))._workspace
    statements = [one for one in whole.reasoner.ontology.statements if closures_in([one])]
    rows = [
        (one.name, *row)
        for one in closures_in(statements)
        for row in zip(*(one.terms.gather(column) for column in one.columns), strict=True)
    ]
    added += [("SameAs", *two) for two in combinations(NAMES, 2) if ("DifferentFrom", *two) not in added]
    right = certain_rows(fewer_axioms + added, fewer + rows, UNIONS)
    database = part.reasoner.database
    with using(whole_closure=random.choice([0, 1, 2]), numbered_neighbours=2):
        trials = (statements, database.with_constants([*NAMES])), (weakened(statements, database), database)
        for (closures, over), is_exact in zip(trials, (True, False), strict=True):
            reasoner = Reasoner(part.reasoner.ontology.extended(closures), over, False)
            for union, wanted in zip(UNIONS, right, strict=True):
                try:
                    found = {
                        row[1:] for row in reasoner.rows(parse_query(whole, query_text(union), None), Notes()).rows()
                    }
                except omqa.InconsistentError:
                    assert wanted == "inconsistent"
                else:
                    assert found == wanted if is_exact else wanted == "inconsistent" or found <= wanted


@pytest.mark.parametrize("seed", range(SEEDS))
def test_hierarchies_keys_and_rules_agree_with_closures_that_are_written_out(seed, monkeypatch):
    random = Random(seed)
    statements = sroiq.axioms(random) + [sroiq.as_rule(*rule) for rule in sroiq.rules(random)[: seed % 2]]
    if "inconsistent" in (rows := sroiq.entailed(statements)):
        return
    with warnings.catch_warnings(action="ignore"):
        kb = omqa.load(text=sroiq.text(statements), format="ofn")
        same = {tuple(map(local_name, row)) for row in kb.query("SELECT * { ?x owl:sameAs ?y }")}
    name = random.choice([name for name in "rrstAB" if any(f":{name}" in one for one in statements)] or [None])
    if name is None:
        return

    def among(form):
        members = " ".join(f":{one}" for one in sroiq.NAMES if form.format(one) in rows)
        return f"ObjectOneOf({members})" if members else "owl:Nothing"

    added = [f"DifferentIndividuals(:{a} :{b})" for a, b in combinations(sroiq.NAMES, 2) if (a, b) not in same]
    if name in sroiq.CLASSES:
        added.append(f"SubClassOf(:{name} {among('{} type ' + name)})")
    else:
        added.append(f"ObjectPropertyDomain(:{name} ObjectOneOf(:a :b :c :d))")
        added += [f"ClassAssertion(ObjectAllValuesFrom(:{name} {among(f'{a} {name} {{}}')}) :{a})" for a in sroiq.NAMES]
    right = sroiq.entailed(statements + added)
    monkeypatch.setattr(omqa, "load", partial(omqa.load, closed=[name]))
    with using(numbered_neighbours=1 + seed % 3):
        assert sroiq.entailed(statements) == right, (name, statements)
