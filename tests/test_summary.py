"""The tableau on a summary of the data gives what it gives on all of it, and its core stays small."""

import re
import warnings
from random import Random

import pytest
import sroiq
from helpers import cramped, names
from hypothesis import settings

import omqa

SEEDS = settings().max_examples


def repeated(random):
    """Random axioms over several copies of a few facts, some copies changed, and some facts between the copies."""
    statements = sroiq.axioms(random)
    own, roles = [f"x{i}" for i in range(random.randint(1, 3))], sroiq.SIMPLE + sroiq.COMPOSITE
    used = [role for role in roles if any(f":{role}" in one for one in statements)] or roles

    def fact(terms):
        if random.random() < 0.45:
            return f"ClassAssertion(:{random.choice(sroiq.CLASSES)} :{random.choice(terms)})"
        ends = random.choice(terms), random.choice([*terms, *terms, *sroiq.NAMES[:2]])
        return "ObjectPropertyAssertion(:{} :{} :{})".format(random.choice(used), *random.sample(ends, 2))

    part, everyone = [fact(own) for _ in range(random.randint(1, 5))], []
    for copy in range(random.randint(2, 4)):
        statements += [re.sub(r":x(\d)", rf":x\1_{copy}", one) for one in part if random.random() < 0.93]
        everyone += [f"{name}_{copy}" for name in own]
    statements += [fact(everyone) for _ in range(random.choice([0, 0, 1, 3]))]
    if random.random() < 0.25:
        some = random.sample([*everyone, *sroiq.NAMES], random.randint(2, len(everyone) + 2))
        statements.append(f"DifferentIndividuals({' '.join(':' + name for name in some)})")
    return statements


def outcomes(statements, queries, unique_names, route):
    with warnings.catch_warnings(action="ignore"), cramped(route):
        kb = omqa.load(text=sroiq.text(statements), format="ofn", unique_names=unique_names)
        try:
            return [(names(result := kb.query(query, timeout=20)), result.complete) for query in queries]
        except omqa.InconsistentError:
            return "inconsistent"


def case(seed):
    random = Random(seed)
    statements, roles = repeated(random), sroiq.SIMPLE + sroiq.COMPOSITE
    (first, second), one = random.choices(roles, k=2), random.choice(sroiq.CLASSES)
    patterns = [f"?x a :{one}", "?x a ?c", f"?x :{first} [ a :{one} ]", f"[ :{first} ?x ; :{second} :a ]"]
    patterns += [*(f"?x :{role} ?y" for role in roles), "?c rdfs:subClassOf ?d", "?x owl:sameAs ?y"]
    queries = [f"SELECT * {{ {pattern} }}" for pattern in patterns] + [f"ASK {{ [] :{first} [ a :{one} ] }}"]
    return statements, random.sample(queries, len(queries)), random.random() < 0.15


@pytest.mark.parametrize("seed", range(SEEDS))
def test_the_same_answers_as_on_all_the_facts(seed):
    assert outcomes(*case(seed), "summary") == outcomes(*case(seed), "auto")
