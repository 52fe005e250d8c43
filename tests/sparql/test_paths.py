"""Repeated property paths, against the algebra of relations."""

from random import Random

import pytest
from helpers import names

import omqa
from omqa.logic.vocabulary import OWL_THING
from omqa.policy import using

NODES = range(6)


def composed(one, other):
    return {(start, end) for start, via in one for step, end in other if via == step}


def random_path(random, facts, depth):
    """Return the text of a path and its pairs."""
    if not depth:
        return f":{(name := random.choice('pqr'))}", facts[name]
    (text, pairs), (more, others) = (random_path(random, facts, random.randrange(depth)) for _ in range(2))
    loops = {(node, node) for node in NODES}
    return random.choice(
        [
            (f"(^{text})", {(end, start) for start, end in pairs}),
            (f"({text}/{more})", composed(pairs, others)),
            (f"({text}/{more}/{text})", composed(composed(pairs, others), pairs)),
            (f"({text}|{more})", pairs | others),
            (f"({text}?)", pairs | loops),
            (f"({text}+)", closed(pairs)),
            (f"({text}*)", closed(pairs) | loops),
        ]
    )


def closed(pairs):
    while new := composed(pairs, pairs) - pairs:
        pairs = pairs | new
    return pairs


@pytest.mark.parametrize("seed", range(20))
def test_a_repetition_has_the_pairs_of_the_closure(seed):
    random = Random(seed)
    facts = {name: {(random.choice(NODES), random.choice(NODES)) for _ in range(3)} for name in "pqr"}
    text = "".join(f":n{start} :{name} :n{end} .\n" for name, pairs in facts.items() for start, end in pairs)
    text += "".join(f":n{node} a <{OWL_THING}> ." for node in NODES)
    kb = omqa.load(text="@prefix : <e:> ." + text, format="ttl")
    for _ in range(10):
        path, pairs = random_path(random, facts, 4)
        pairs = closed(pairs)
        with using(look_up_rows=0):
            every, forth, back = (
                names(kb.query(f"SELECT * {{ {start} {path}+ {end} }}"))
                for start, end in (("?x", "?y"), (":n0", "?y"), ("?x", ":n0"))
            )
        assert every == {f"n{start} n{end}" for start, end in pairs}, path
        assert forth == {f"n{end}" for start, end in pairs if not start}, path
        assert back == {f"n{start}" for start, end in pairs if not end}, path


@pytest.mark.parametrize("path", ["(:next+|:in)+", "(:next*/:next)+", "(:in/^:in)+/:next"])
def test_the_pairs_of_the_parts_of_a_repetition_are_not_listed(path, thresholds):
    facts = "".join(f":n{i} :next :n{i + 1} ; :in :n1 .\n" for i in range(500))
    kb = omqa.load(text="@prefix : <e:> ." + facts, format="ttl")
    thresholds(max_rows=2000, look_up_rows=0)
    assert len(kb.query(f"SELECT ?x {{ :n0 {path} ?x }}")) == 500
