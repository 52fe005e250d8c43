"""Patterns that share a variable are never crossed, whatever their kind and however they are written."""

from collections import Counter
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import omqa
from omqa.policy import using

SIZE = 300  # the terms of each variable, so that a cross product of two has 90,000 rows
PREFIXES = "@prefix : <e:> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .\n"
PREFIXES += "@prefix owl: <http://www.w3.org/2002/07/owl#> .\n"
# How a link is stated, and how it is asked for.
LINKS = [
    (":r{0}", ":r{0}"),
    (":r{0}", ":r{0}+"),
    (":r{0}", ":r{0}*"),
    (":r{0}", "(:r{0}|:none)"),
    (":r{0}", ":r{0}/:none?"),
    (":r{0}", "?p{0}"),
    ("a", "a"),
    ("rdfs:subClassOf", "rdfs:subClassOf"),
    ("owl:sameAs", "owl:sameAs"),
]


class Case:
    """A tree of variables. Each has a label, and each link pairs the terms of one with those of the next."""

    def __init__(self, random):
        self.random, self.facts, self.patterns, self.triples = random, [], [], []
        self.variables = random.randint(2, 4)
        for child in range(self.variables):
            self.facts += [f':t{child}_{i} :label{child} "{i}" ; :group{child} :all .' for i in range(SIZE)]
            self.add(f"?x{child} :label{child} ?l{child}")
            if child:
                self.link(random.randrange(child), child)

    def link(self, parent, child):
        stated, asked = (text.format(child) for text in self.random.choice(LINKS))
        pairs = [(f":t{parent}_{i}", f":t{child}_{i}") for i in range(SIZE)]
        if self.random.random() < 0.15:
            rows = " ".join(f"({one} {other})" for one, other in pairs)
            self.add(f"VALUES (?x{parent} ?x{child}) {{ {rows} }}")
        else:
            self.facts += [f"{one} {stated} {other} ." for one, other in pairs]
            self.add(f"?x{parent} {asked} ?x{child}")
        if self.random.random() < 0.2:  # a way round that pairs all with all
            self.add(f"?x{parent} :group{parent} ?g{child} . ?x{child} :group{child} ?g{child}", apart=True)

    def add(self, pattern, apart=False):
        self.triples += pattern.split(" . ") if apart else [pattern]
        self.patterns.append(pattern + " .")

    def query(self):
        random, parts = self.random, []
        for pattern in self.patterns:
            forms = ["{0}", "{0}", "{0}", "{{ {0} FILTER(true) }}"]
            if ":group" not in pattern:
                forms += ["{{ SELECT * {{ {0} }} }}", "{{ {0} }} UNION {{ {0} FILTER(false) }}"]
            parts.append(random.choice(forms).format(pattern))
        random.shuffle(parts)
        for number in range(random.choice([0, 0, 1, 2])):
            name = random.randrange(self.variables)
            after = next(place for place, part in enumerate(parts) if f":label{name} " in part) + 1
            operator = random.choice(
                [
                    f"OPTIONAL {{ ?x{name} :none ?o{number} }}",
                    f"MINUS {{ ?x{name} :none [] }}",
                    f"BIND(?l{name} AS ?b{number})",
                ]
            )
            parts.insert(random.randint(after, len(parts)), operator)
        return " ".join(parts)


def solutions(kb, pattern):
    result = kb.query(f"SELECT * {{ {pattern} }}")
    return [dict(zip(result.variables, row, strict=True)) for row in result]


def nested_loops(tables):
    rows, *pending = tables
    for table in pending:
        shared, by_key = sorted(rows[0].keys() & table[0].keys()), {}
        for row in table:
            by_key.setdefault(tuple(row[name] for name in shared), []).append(row)
        rows = [row | other for row in rows for other in by_key.get(tuple(row[name] for name in shared), ())]
    return rows


@pytest.mark.filterwarnings("ignore:no axiom or fact mentions")
@given(st.integers(0, 10**6))
def test_no_table_is_larger_than_the_input_and_the_result(seed):
    case = Case(Random(seed))
    kb = omqa.load(text=PREFIXES + "\n".join(case.facts), format="ttl")
    with using(look_up_rows=0):
        tables = [solutions(kb, triple) for triple in case.triples]
    labels, links = (
        [t for t, text in zip(tables, case.triples, strict=True) if (":label" in text) == way] for way in (1, 0)
    )
    ordered = [labels.pop(0)]
    while links or labels:  # each next table shares a variable, and labels come as soon as they do
        bound = {name for table in ordered for name in table[0]}
        ready = [group for group in (labels, links) if group and not bound.isdisjoint(group[0][0])]
        ordered.append(ready[0].pop(0))
    expected = nested_loops(ordered)
    names, most = sorted(expected[0]), sum(map(len, tables)) + len(expected)
    assert len(expected) >= SIZE and most < SIZE**2
    with using(max_rows=most, look_up_rows=seed % 2 * 20_000, modest_rows=0):
        result = kb.query(f"SELECT {' '.join('?' + name for name in names)} {{ {case.query()} }}")
    assert Counter(map(tuple, result)) == Counter(tuple(row[name] for name in names) for row in expected)


LABELS = "?a :label ?l . ?b :label ?m ."


@pytest.mark.parametrize(
    "pattern",
    [
        f"?a :next ?b OPTIONAL {{ {LABELS} }}",
        f"?a :next ?b FILTER EXISTS {{ {LABELS} }}",
        f"?a :next ?b FILTER EXISTS {{ {LABELS} FILTER(?l != ?m) }}",
        "?a :next ?b MINUS { ?a :label ?l . ?b :label ?m FILTER(?l = ?m) }",
        f"{LABELS} BIND(CONCAT(?l, ?m) AS ?both) ?a :next+ ?b",
        f"{LABELS} BIND(?a AS ?c) ?c :next ?b",
        f"{{ {LABELS} FILTER(?l != ?m) }} ?a :next+ ?b",
        f"{{ SELECT * {{ {LABELS} }} }} ?a :next+ ?b",
        f"{{ {LABELS} }} UNION {{ ?a :none ?l . ?b :none ?m }} ?a :next+ ?b",
        "{ ?a :label ?l } UNION { ?a :none ?l } { ?b :label ?m } UNION { ?b :none ?m } ?a :next+ ?b",
        "?a :label ?l OPTIONAL { ?a :none ?c } ?b :label ?m OPTIONAL { ?b :none ?d } ?a :next+ ?b",
        "?a :in ?c . ?c :in ?e . ?b :in ?d . ?d :in ?e . ?a :next+ ?b",
        f"GRAPH ?g {{ {LABELS} }} ?a :next ?b",
        f"GRAPH :g {{ {LABELS} ?a :next+ ?b }}",
    ],
)
@pytest.mark.parametrize("w3c", [False, True])
@pytest.mark.filterwarnings("ignore:no axiom or fact mentions")
def test_what_surrounds_a_pattern_links_its_parts(pattern, w3c, thresholds):
    facts = "".join(f':{end}{i} :label "{end}{i}" ; :in :d{i % 10} .\n' for i in range(100) for end in "ab")
    facts += "".join(f":a{i} :next :b{i} . :d{i % 10} :in :top .\n" for i in range(100))
    kb = omqa.load(text=f"{PREFIXES}{facts} :g {{ {facts} }}", format="trig")
    thresholds(max_rows=1000)
    rows = kb.query(f"SELECT ?a ?b {{ {pattern} }}", w3c=w3c)
    assert sorted((str(a)[3:], str(b)[3:]) for a, b in rows) == sorted((str(i), str(i)) for i in range(100))


def test_bindings_make_no_node_of_a_term_that_the_graph_lacks(load):
    kb = load(ttl=PREFIXES + ":a :p :b .")
    rows = kb.query("SELECT ?y { VALUES ?x { :a :nobody } ?x :p*/:p* ?y }")
    assert [str(y) for (y,) in rows] == ["e:a", "e:b"]


def test_a_join_that_is_cut_up_has_each_value_once_and_passes_over_blank_nodes(load, thresholds):
    facts = ":a :v 1 ; :next :b . :b :w 1, 01 . _:x :v 1 ; :next :b ; :u :b . :a :u :b ."
    query = "SELECT ?a ?v (COUNT(*) AS ?n) { ?a :v ?v ; :u ?c . ?b :w ?v . ?a :next+ ?b } GROUP BY ?a ?v"
    results = []
    for growth in (20, 0):
        thresholds(modest_growth=growth, look_up_rows=0)
        with pytest.warns(omqa.OmqaWarning, match=r"\?a does not match the blank nodes"):
            results.append([tuple(map(str, row)) for row in load(ttl=PREFIXES + facts).query(query)])
    assert results == [[("e:a", "1", "1")]] * 2


@pytest.mark.parametrize(
    "pattern",
    [
        "?s a :Start . ?s :next+ ?x",
        "?s a :Start OPTIONAL { ?s :next* ?x FILTER(?x != ?s) }",
        "?s a :Start OPTIONAL { ?s :after ?x }",
        "VALUES ?s { :n0 :n1 :n2 :nobody } ?s :after ?x",
    ],
)
def test_paths_start_from_what_is_known(pattern, load, thresholds):
    facts = "".join(f":n{i} :next :n{i + 1} .\n" for i in range(300)) + ":n0 a :Start . :n1 a :Start . :n2 a :Start ."
    kb = load(ttl=PREFIXES + ":next rdfs:subPropertyOf :after . :after a owl:TransitiveProperty .\n" + facts)
    thresholds(max_rows=1000, look_up_rows=0)
    assert len(kb.query(f"SELECT ?s ?x {{ {pattern} }}")) == 300 + 299 + 298
