"""Queries that are no trees, answered by the tableau alone, against the references."""

import warnings
from random import Random

import generators as g
import pytest
from reference.finite import Models, axiom_text
from reference.ground import Grounding

import omqa
from engines.test_against_owl_models import ontology
from omqa.policy import using

T, U = ("t", False), ("u", False)


def chains(random):
    """A regular RBox, in which r and s stay simple."""
    one, other, third = (g.role(random) for _ in range(3))
    of_t = [[one, other], [T, one], [other, T], [T, T], [one, other, third], [one, (one[0], not one[1])]]
    axioms = [("chain", chain, T) for chain in random.sample(of_t, random.randint(1, 2))]
    optional = [("sub", g.role(random), T), ("sub", T, ("t", True)), ("chain", [T, third], U), ("sub", one, other)]
    return axioms + [axiom for axiom in optional if random.random() < 0.35]


def bounded(random):
    """Axioms and facts with nominals and chains, whose anonymous objects end at a fixed depth."""
    size = random.randint(1, 3)
    constants = [f"c{i}" for i in range(size)]
    axioms = g.clauses(random, 0, False)[random.random() < 0.3 :] if random.random() < 0.7 else []
    for depth in [0, 1, 0, 2][: random.randint(1, [4, 3, 2][size - 1])]:
        role = T if random.random() < 0.15 else g.role(random)
        axioms.append(("witness", depth, random.choice(["Thing", "Thing", "A"]), role, random.choice(g.CLASSES)))
    for _ in range(random.choice([0, 1, 1, 2])):
        values = random.sample(constants, min(size, random.choice([1, 1, 2])))
        axioms.append(("value", random.choice([*g.CLASSES, "Depth1", "Depth2"]), g.role(random), values))
    axioms += chains(random) if random.random() < 0.75 else []
    axioms += [("loop", random.choice(g.CLASSES), "r")] if random.random() < 0.1 else []
    return axioms, g.facts(random, size, random.randint(0, size + 1))


def along(random, grounding):
    """A query with a cycle that maps onto objects of the grounding, perhaps several variables to one."""
    edges, image = sorted(grounding.edges), {"?v0": random.choice(grounding.objects)}
    body = []
    for number in range(1, random.randint(2, 4)):
        variable = random.choice(sorted(image))
        if near := [edge for edge in edges if image[variable] in edge[1:]]:
            name, subject, target = random.choice(near)
            forth = subject == image[variable]
            image[f"?v{number}"] = target if forth else subject
            body.append((name, variable, f"?v{number}") if forth else (name, f"?v{number}", variable))
    possible = [(name, u, v) for name in "rstu" for u in image for v in image if (name, image[u], image[v]) in edges]
    possible = [atom for atom in possible if atom not in body]
    body += random.sample(possible, min(len(possible), random.randint(1, 2)))
    if random.random() < 0.3:  # which may well not hold
        body.append((random.choice("rst"), *random.choices(sorted(image), k=2)))
    body += [(f"Depth{x.count('.')}", v) for v, x in image.items() if random.random() < 0.3 or not body]
    named = [v for v, x in image.items() if x in grounding.constants]
    head, coloured = random.sample(named, random.randint(0, min(len(named), 2))), random.choice(sorted(image))
    if random.random() < 0.6:
        return [(head, body)]
    return [(head, [*body, (name, coloured)]) for name in random.sample(g.CLASSES, random.randint(1, 3))]


def asked(text, union, engine="tableau", **options):
    with warnings.catch_warnings(action="ignore"):
        try:
            result = omqa.load(text=text, **options).query(g.union_text(union), engine=engine)
        except omqa.InconsistentError:
            return "inconsistent", True
    return {tuple(row) for row in result}, result.complete


def against_grounding(seed):
    random = Random(seed)
    axioms, facts = bounded(random)
    grounding = Grounding(axioms, facts)
    text = g.clauses_text(axioms, grounding.constants) + g.atoms_text(facts)
    for union in (along(random, grounding), along(random, grounding), g.union(random, 3)):
        expected = grounding.certain(union)
        with using(**random.choice([{}, {"sampled_matches": 1, "joined_images": 0}, {"rows_at_once": 3}])):
            assert asked(text, union) == (expected, True), f"{text}\n{g.union_text(union)}"


def cycle(random):
    terms = [f"?v{i}" for i in range(random.randint(2, 4))]
    pairs = [*zip(terms, [*terms[1:], terms[0]], strict=True)]
    body = [(random.choice("rrsttt"), *random.sample(pair, 2)) for pair in pairs]
    body += [(random.choice("ABC"), term) for term in terms if random.random() < 0.15]
    return [(random.sample(terms, random.choice([0, 1, 1, 2])), body)]


def against_finite_models(seed):
    """Here the trees are infinite, and objects are counted and merged."""
    random = Random(seed)
    constants, unique = [f"c{i}" for i in range(random.randint(2, 3))], random.random() < 0.3
    features = random.sample(["counting", "nominals", "nominals", "inverse", "chains", "chains", "pairs"], 4)
    axioms = ontology(random, constants, features)
    for _ in range(random.randint(1, 2)):
        holder, filler = (("name", random.choice(["Thing", *"AB"])) for _ in range(2))
        axioms.append(("sub", holder, ("min", 1, g.role(random), filler)))
    axioms += [("chain", [g.role(random)], T) for _ in range(random.randint(1, 3))]
    axioms += [("chain", [g.role(random)], g.role(random))] if random.random() < 0.4 else []
    if random.random() < 0.5:
        values = "one", *random.sample(constants, random.randint(1, 2))
        axioms.append(("sub", ("name", random.choice(["Thing", *"AB"])), ("min", 1, g.role(random), values)))
    facts = g.facts(random, len(constants), random.randint(0, 3), "ABC")
    text = "\n".join(map(axiom_text, axioms)) + "\n" + g.atoms_text(facts)
    for _ in range(5):  # most cycles have no match at all, which is too easy
        union = cycle(random)
        rows, complete = asked(text, union, unique_names=unique)
        if rows or Models(axioms, facts, constants, len(constants), unique).certain(union):
            break
    shown = f"{unique=}\n{text}\n{g.union_text(union)}"
    for spare in (1, 3, 4):
        expected = Models(axioms, facts, constants, len(constants) + spare, unique).certain(union)
        assert expected == "inconsistent" or (rows != "inconsistent" and rows <= expected), shown
        if rows == expected:
            return complete
    # The countermodels may all be large or infinite. The state sets may know better.
    proved, _ = asked(text, union, "cliquewidth", unique_names=unique)
    assert not complete or (proved != "inconsistent" and proved <= rows), shown
    return False


@pytest.mark.parametrize("first", range(0, 60, 20))
def test_nominals_and_chains_against_the_grounding(first):
    for seed in range(first, first + 20):
        against_grounding(seed)


def test_counting_and_infinite_trees_against_finite_models():
    assert sum(map(against_finite_models, range(60))) >= 55
