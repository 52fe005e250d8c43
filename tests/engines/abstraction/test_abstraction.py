"""The tableau on a summary of the data gives what it gives on all of it, and its core stays small."""

import re
import warnings
from random import Random

import pytest
import sroiq
from helpers import cramped, names, route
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

    (role, other), (one, two), most = (
        random.choices(sroiq.SIMPLE[:2], k=2),
        random.sample("ABC", 2),
        random.randint(1, 3),
    )
    across_parts = [
        f"SubClassOf(:{one} ObjectHasValue(:{role} :a))",
        f"SubClassOf(:{two} ObjectSomeValuesFrom(:{other} ObjectHasValue(:{role} :a)))",
        f"ClassAssertion(ObjectMaxCardinality({most} ObjectInverseOf(:{role}) :{random.choice([one, two])}) :a)",
        f"SubClassOf(:{one} ObjectExactCardinality({1 + most // 3} :{other} :{two}))",
        f"SubClassOf(:{two} ObjectUnionOf(:{one} ObjectMaxCardinality({most - 1} :{other})))",
        f"HasKey(:{random.choice([one, two])} (:{role} :{other}) ())",
    ]
    if random.random() < 0.5:
        statements, used = statements[: random.randint(0, 3)] + random.sample(across_parts, 3), [role, other]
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


def summarized(text, query):
    """The rows, and the sizes of the core and of the distinct parts."""
    with cramped("summary"):
        found, report = route(omqa.load(text=text), query)
    sizes = next(line.figures for line in report.lines if line.name == "summary")
    return found, (sizes["core"], sizes["parts"])


REGISTRY = """Country EquivalentTo {k0, k1, k2, k3}
Union EquivalentTo {k0, k1}
k0 DifferentFrom k2
k0 DifferentFrom k3
k1 DifferentFrom k2
k1 DifferentFrom k3
Company SubClassOf seat exactly 1 Country
Company HasKey number
Member EquivalentTo Company and (seat some Union)
Foreign EquivalentTo Company and (seat some (Country and not Union))
Transitive controls
controls some (Member or Foreign) SubClassOf Parent
"""


def test_the_core_and_the_parts_do_not_grow_with_the_data():
    def registry(size):
        lines = [f'Company(c{i})\nnumber(c{i}, "N{i}")\ncontrols(c{i // 3}, c{i + 1})' for i in range(size)]
        lines += [f"seat(c{i}, k{i % 4})" for i in range(size) if i % 5]
        lines += [f'Company(d{i})\nnumber(d{i}, "N{i}")' for i in range(0, size, 7)]
        rows, sizes = summarized(REGISTRY + "\n".join(lines), "q(?x) :- Parent(?x)")
        parents = range((size - 2) // 3 + 1)
        assert rows == {*(f"c{i}" for i in parents), *(f"d{i}" for i in parents if i % 7 == 0)}
        return sizes

    core, parts = registry(100)
    assert core == 4
    assert registry(1000) == (core, parts)


def test_atoms_that_no_case_reads_make_no_parts():
    text = "Ill SubClassOf Acute or Chronic\nAcute SubClassOf Seen\nChronic SubClassOf Seen\n"
    text += "".join(f"F{bit} SubClassOf Finding\n" for bit in range(8))
    text += "".join(f"F{bit}(p{i})\n" for i in range(1, 256) for bit in range(8) if i >> bit & 1)
    assert summarized(text + "F0 and F7 SubClassOf Ill", "q(?x) :- Seen(?x)") == (
        {f"p{i}" for i in range(129, 256, 2)},
        (0, 2),
    )


def test_a_long_path_of_steps_through_anonymous_objects():
    text = "Lit SubClassOf feeds some Flame\nfeeds some Flame SubClassOf next only Lit\nLit(n0)\n"
    rows, sizes = summarized(text + "".join(f"next(n{i}, n{i + 1})\n" for i in range(500)), "q(?x) :- Lit(?x)")
    assert (len(rows), sizes) == (501, (0, 1))


def test_couples_are_solved_once():
    text = "Person SubClassOf Lead or Follow\nLead SubClassOf dances only Follow\nFollow SubClassOf dances only Lead\n"
    text += "books some Lead SubClassOf Ready\nLead DisjointWith Follow\n"
    text += "".join(f"Person(a{i})\ndances(a{i}, b{i})\nbooks(h{i}, a{i})\n" for i in range(50))
    rows, (core, parts) = summarized(
        text + "".join(f"books(h{i}, b{i})\n" for i in range(0, 50, 2)), "q(?x) :- Ready(?x)"
    )
    assert (rows, core) == ({f"h{i}" for i in range(0, 50, 2)}, 0)
    assert parts <= 6


@pytest.mark.parametrize(("guests", "consistent"), [(3, True), (4, False)])
def test_a_bound_at_a_nominal_counts_every_copy(guests, consistent):
    text = "Guest SubClassOf sleepsIn value inn\n(inverse sleepsIn max 3)(inn)\n"
    with cramped("summary"):
        kb = omqa.load(text=text + "".join(f"Guest(g{i})\n" for i in range(guests)), unique_names=True)
        assert kb.is_consistent() is consistent


def test_a_key_that_applies_by_cases_alone():
    text = "Taxed HasKey number\nFirm SubClassOf Small or Large\nSmall SubClassOf Taxed\nLarge SubClassOf Taxed\n"
    text += "".join(f'Firm(f{i})\nnumber(f{i}, "{i // 2}")\n' for i in range(8))
    assert summarized(text + "Listed(f2)", "q(?x) :- Listed(?x)")[0] == {"f2", "f3"}


def test_what_a_name_has_by_differing_from_a_nominal_is_not_had_by_its_like():
    text = "Heir SubClassOf {king} or Prince\nHeir(a)\nHeir(b)\nHeir(c)\na DifferentFrom king\n"
    text += "Prince SubClassOf greets only Greeted\ngreets(a, x)\ngreets(b, y)\ngreets(c, z)"
    with cramped("summary"):
        kb = omqa.load(text=text)
        assert [names(kb.query(f"q(?x) :- {name}(?x)")) for name in ("Greeted", "Prince")] == [{"x"}, {"a"}]
