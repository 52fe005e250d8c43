"""The conflicts are compared with those that trying every subset of the facts gives."""

import warnings
from itertools import combinations
from random import Random

import pytest

import omqa
from omqa.policy import using

CLASSES, PROPERTIES, NAMES = "ABCD", "rs", "abcde"
# With these, small inputs take the routes of large ones.
ROUTES = [{}, {}, {"versions": 2}, {"small_trial": 0, "clashes_before_parts": 1}, {"followed_depth": 0}]
FEATURES = ["or", "counting", "nominals", "values", "equality", "keys", "rules", "pairs", "chains"]


def knowledge_base(random, size):
    """Return axioms and facts, of which few kinds are about few names, so that conflicts overlap."""
    features = set(random.sample(FEATURES, random.randint(0, 3)))
    names = NAMES[: random.randint(2, 5)]

    def one(choices):
        return random.choice(choices)

    def role():
        return one(["", "inverse "]) + one(PROPERTIES)

    def two(choices):
        return random.sample(choices, 2)

    axioms = ["{} DisjointWith {}".format(*two(CLASSES))]
    for _ in range(random.randint(1, 4)):
        axioms.append(
            one(
                [
                    f"{one([*CLASSES, 'Thing'])} SubClassOf {role()} only {one(['', 'not '])}{one(CLASSES)}",
                    f"{role()} some {one([*CLASSES, 'Thing'])} SubClassOf {one(CLASSES)}",
                    f"{one(CLASSES)} SubClassOf {role()} some {one(CLASSES)}",
                    "{} DisjointWith {}".format(*two(CLASSES)),
                ]
            )
        )
    of_feature = {
        "or": [f"{one(CLASSES)} SubClassOf ({role()} only {one(CLASSES)}) or {one(CLASSES)}"],
        "counting": [f"{one([*CLASSES, 'Thing', 'Thing'])} SubClassOf {role()} max {one([1, 1, 2])} Thing"],
        "nominals": [one([f"{one(CLASSES)} SubClassOf {role()} value a", f"{one(CLASSES)} SubClassOf {{a, b}}"])],
        "values": [
            "Functional p",
            "Functional q",
            *[f"p some xsd:integer[> 2] SubClassOf {one(CLASSES)}"][: one([0, 1])],
        ],
        "equality": ["Functional p"],
        "keys": [f"{one([*CLASSES, 'Thing'])} HasKey q", "Functional p"],
        "rules": [one(["Rule: r(?x, ?y), s(?y, ?x) -> A(?x)", "Rule: p(?x, ?n), swrlb:greaterThan(?n, 1) -> B(?x)"])],
        "pairs": [one(["Asymmetric r", "Irreflexive r", "DisjointProperties r, s"])],
        "chains": [one(["Transitive t", "t o r SubPropertyOf t"]), "r SubPropertyOf t", "A SubClassOf t only not B"],
    }
    axioms += (axiom for feature in sorted(features) for axiom in of_feature[feature])

    def fact():
        kinds = [f"{one(CLASSES)}({one(names)})", f"{one(PROPERTIES)}({one(names)}, {one(names)})"] * 2
        if features & {"values", "equality", "keys", "rules"}:
            kinds += [f"p({one(names)}, {one([1, 2, 3])})", f"p({one(names)}, {one([1, 2])})"]
        if features & {"values", "keys"}:
            kinds += [f"q({one(names)}, {one([1, 1, 2])})"] * 2
        if features & {"equality", "counting"}:
            group = sorted(random.sample(names, min(one([2, 2, 3]), len(names))))
            kinds += [" SameAs ".join(group), one([" SameAs ", " DifferentFrom "]).join(group)]
            kinds += [one([f"(not {one(CLASSES)})({one(names)})", f"(not (r value {one(names)}))({one(names)})"])]
        return one(kinds)

    return axioms, sorted({fact() for _ in range(size)})


def by_subsets(axioms, facts, **options):
    """Return the minimal sets of the facts that have no model, or None if that is left open."""

    def has_model(some):
        return omqa.load(text="\n".join([*axioms, *some]), **options).is_consistent()

    conflicts, models = [], []
    subsets = [set(some) for size in range(len(facts) + 1) for some in combinations(facts, size)]
    for some in subsets:
        if not any(conflict <= some for conflict in conflicts) and not any(some <= model for model in models):
            if not has_model(some):
                conflicts.append(some)
                continue
            for fact in facts:  # a maximal set spares trying its subsets
                if not any(conflict <= some | {fact} for conflict in conflicts) and has_model(some | {fact}):
                    some = some | {fact}
            models.append(some)
    return conflicts


def compare(seed, folder, size=8):
    """Return the number of conflicts."""
    random = Random(seed)
    axioms, facts = knowledge_base(random, size)
    trusted = [facts.pop(random.randrange(len(facts))) for _ in range(random.choice([0, 0, 1, 2])) if len(facts) > 1]
    options = {"unique_names": random.random() < 0.3}
    for name, lines in (("axioms", axioms), ("facts", facts), ("trusted", trusted)):
        (folder / f"{name}.omq").write_text("".join(f"{line}\n" for line in lines))
    shown = f"{seed=} {options}\n" + "\n".join([*axioms, "# facts", *facts, "# trusted", *trusted])
    with warnings.catch_warnings(action="ignore"):
        try:
            expected = by_subsets([*axioms, *trusted], facts, **options)
        except omqa.UndecidedError:
            return 0
        try:
            with using(**random.choice(ROUTES)):
                kb = omqa.load(folder, tolerant=True, trust=folder / "trusted.omq", **options)
        except omqa.InconsistentError:
            assert expected == [set()], shown
            return 0
        found = [
            {facts[reason.line - 1] for reason in conflict.statements if reason.file.endswith("facts.omq")}
            for conflict in kb.conflicts()
        ]
        assert all(conflict in expected for conflict in found), f"{shown}\n{found}\n{expected}"
        assert set().union(*found) == set().union(*expected), f"{shown}\n{found}\n{expected}"
        for conflict in kb.conflicts()[:2]:
            lines = {"axioms": axioms, "facts": facts, "trusted": trusted}
            text = (lines[reason.file.rpartition("/")[2][:-4]][reason.line - 1] for reason in conflict.statements)
            assert not omqa.load(text="\n".join(text), **options).is_consistent(), shown
        rest = omqa.load(text="\n".join([*axioms, *trusted, *set(facts).difference(*expected)]), **options)
        ours, theirs = (one.materialize() for one in (kb, rest))
        assert (set(ours), ours.complete) == (set(theirs), theirs.complete), shown
    return len(expected)


@pytest.mark.parametrize("first", range(0, 60, 20))
def test_the_same_facts_are_in_conflicts(first, tmp_path):
    assert sum(compare(seed, tmp_path) for seed in range(first, first + 20)) > 10
