"""A fact keeps its number, lexical form, graph and origin, whatever else is added and removed."""

import pickle
import sqlite3
from collections import Counter
from contextlib import closing
from random import Random
from typing import NamedTuple

import numpy as np
import polars as pl
import pytest
from hypothesis import settings

import omqa
from omqa.data.arrays import ints
from omqa.errors import Place
from omqa.explain.facts import Facts
from omqa.logic.terms import DEFAULT_GRAPH
from omqa.logic.vocabulary import OWL_THING, RDFS, TYPE, XSD
from omqa.store.batch import COLUMNS, Batch
from omqa.store.delta import Delta, NewInput
from omqa.store.facts import Store
from omqa.store.origin import Origin

pytestmark = pytest.mark.filterwarnings("ignore::omqa.OmqaWarning")

GRAPHS = DEFAULT_GRAPH, "urn:g", "urn:h"
LITERALS = {f'"1"^^<{XSD}integer>': 1, f'"01"^^<{XSD}int>': 1, f'"2"^^<{XSD}integer>': 2, f'"2.0"^^<{XSD}decimal>': 2}


class Fact(NamedTuple):
    subject: str
    predicate: str
    object: str
    graph: str
    place: Place

    @property
    def by_value(self):
        return self.subject, self.predicate, LITERALS.get(self.object, self.object)


def contents(store):
    """Every fact by its number. It reads a copy, so that tombstones stay pending in the store."""
    facts = {}
    for segment in (store := pickle.loads(pickle.dumps(store))).segments:
        batches = [segment.numbered()]
        if segment.expression is not None:
            batches.append(segment.expression.listed("listing", individuals=True, numbered=True))
        for batch in batches:
            columns = batch.numbers.tolist(), batch.frame().rows(), batch.graph_numbers, store.places(batch.numbers)
            for number, row, graph, place in zip(*columns, strict=True):
                assert number not in facts
                facts[number] = Fact(*row[:3], segment.graphs[graph], place)
    return facts


def store_of(kb):
    return kb._workspace.assembled.store


def random_triple(random):
    subject, other = (f"urn:c{random.randrange(5)}" for _ in range(2))
    typing, value = (subject, TYPE, "urn:" + random.choice("AB")), (subject, "urn:v", random.choice([*LITERALS]))
    return random.choice([typing, value, (subject, "urn:r", other)])


def random_facts(random, name, size):
    return [Fact(*random_triple(random), random.choice(GRAPHS), Place(name, line + 1)) for line in range(size)]


def batch_of(facts):
    frame = pl.DataFrame([fact[:3] for fact in facts], dict.fromkeys(COLUMNS, pl.String), orient="row")
    batch = Batch.of(frame.with_columns(line=pl.Series([fact.place.line for fact in facts], dtype=pl.UInt32)))
    graphs = np.array([GRAPHS.index(fact.graph) for fact in facts], np.int32)
    return Batch(batch.terms, batch.codes, batch.lines, graphs=graphs)


@pytest.mark.parametrize("seed", range(settings().max_examples))
def test_deltas_against_a_dictionary(seed):
    random, store, expected, given_out, history = Random(seed), Store(), {}, 0, []
    for _ in range(10):
        deleted = random.sample(sorted(expected), random.randint(0, min(4, len(expected))))
        positions = sorted(random.sample(range(len(store.segments)), min(len(store.segments), random.randint(0, 2))))
        appended = {position: random_facts(random, f"f{position}", random.randint(0, 3)) for position in positions}
        names = [f"f{len(store.segments) + i}" for i in range(random.randint(0, 2))]
        inputs = {name: random_facts(random, name, random.randint(0, 8)) for name in names}
        delta = Delta(
            ints(deleted),
            {position: batch_of(facts) for position, facts in appended.items()},
            [NewInput(Origin(name), batch_of(facts), GRAPHS) for name, facts in inputs.items()],
        )
        store = store.apply(delta)
        new = [fact for facts in (*appended.values(), *inputs.values()) for fact in facts]
        expected = {number: fact for number, fact in expected.items() if number not in deleted}
        expected |= dict(enumerate(new, given_out))
        given_out += len(new)
        history.append((delta, store, expected))

        wanted = Fact(*random_triple(random), DEFAULT_GRAPH, Place(""))
        matches = store.find(pl.DataFrame([wanted[:3]], COLUMNS, orient="row"))["number"]
        assert sorted(matches) == [number for number, fact in expected.items() if fact.by_value == wanted.by_value]
        for number in [*deleted, given_out, -1]:
            with pytest.raises(KeyError, match="no fact with the number"):
                store.apply(Delta(ints([number])))
        if random.random() < 0.4:  # this compacts the segments
            graphs = random.sample(GRAPHS, 2)
            rows = [row[:3] for batch in store.in_graphs(graphs).values() for row in batch.frame().rows()]
            assert Counter(rows) == Counter(fact[:3] for fact in expected.values() if fact.graph in graphs)

    replayed = Store()
    for delta, earlier, facts in history:
        replayed = replayed.apply(delta)
        assert contents(earlier) == contents(replayed) == facts


def n_quads(facts):
    terms = ([term for term in fact[:4] if term != DEFAULT_GRAPH] for fact in facts)
    return "".join(" ".join(term if term[0] == '"' else f"<{term}>" for term in quad) + " .\n" for quad in terms)


def assert_database_has_just_the_store(kb, facts):
    """The rows that `why` works on are the assertions of the store, and those are the database's."""
    database = kb._workspace.assembled.database
    view = Facts(database, store_of(kb))
    assertions = {number: fact for number, fact in facts.items() if fact.predicate != RDFS + "subClassOf"}
    assert sorted(view.numbers) == sorted(assertions)
    rows = np.arange(len(view.numbers))
    assert [(reason.file, reason.line) for reason in view.stated(rows)] == [facts[i].place for i in view.numbers]
    stated = {(name, c, c) for name, members in database.class_facts.items() for c in members}
    stated |= {(name, *ends) for name, pairs in database.role_facts.items() for ends in zip(*pairs, strict=True)}
    assert {(view.names[view.kind[i]], view.subject[i], view.target[i]) for i in rows} == stated


@pytest.mark.parametrize("seed", range(settings().max_examples))
def test_add_and_remove_against_a_dictionary(seed, write):
    """An axiom, a new name or a second lexical form has the ontology assembled anew. Other changes are patched in."""
    random, kb, before, given_out = Random(seed), omqa.load(), {}, set()
    for step in range(10):
        path, adding = write(f"{step}.nq", ""), step == 0 or random.random() < 0.5
        facts = random_facts(random, str(path), 25 if step == 0 else random.randint(1, 3))
        if random.random() < 0.6 and step:
            facts = [fact._replace(graph=DEFAULT_GRAPH) for fact in facts]
        if random.random() < 0.25:
            facts.append(Fact("urn:A", RDFS + "subClassOf", "urn:B", DEFAULT_GRAPH, Place(str(path), len(facts) + 1)))
        path.write_text(n_quads(facts))
        (kb.add if adding else kb.remove)(path)
        kb = pickle.loads(pickle.dumps(kb)) if random.random() < 0.1 else kb

        removed = set() if adding else {(fact.by_value, fact.graph) for fact in facts}
        kept = {
            number: fact
            for number, fact in before.items()
            if removed.isdisjoint((fact.by_value, graph) for graph in (fact.graph, DEFAULT_GRAPH))
        }
        now = contents(store_of(kb))
        assert {number: fact for number, fact in now.items() if number in given_out} == kept
        assert [fact for number, fact in now.items() if number not in given_out] == (facts if adding else [])
        assert_database_has_just_the_store(kb, now)
        before, given_out = now, given_out | now.keys()


def test_the_facts_of_a_table_keep_their_numbers_unless_their_meaning_changes(write):
    table = write("Pupil.csv", "id,likes\nann,tea\nbo,jam\n")
    kb = omqa.load(table, text="Pupil SubClassOf Person")
    first = contents(store_of(kb))
    assert Counter(fact.place for fact in first.values()) == {Place(str(table), 2): 2, Place(str(table), 3): 2}
    kb.add(text="Pupil(cy)")
    assert first.items() < contents(store_of(kb)).items()

    kb.add(text="likes Range Food")  # which makes the cells of that column individuals
    now = contents(store_of(kb))
    assert {number for number in first if number in now} == {n for n, fact in first.items() if fact.predicate == TYPE}
    liked = [fact for fact in now.values() if fact.predicate.endswith("likes")]
    assert [(fact.object[-3:], fact.place.line) for fact in liked] == [("tea", 2), ("jam", 3)]
    assert contents(store_of(pickle.loads(pickle.dumps(kb)))) == now

    kb.remove(text="Pupil(ann)")
    kb.add(write("Food.csv", "id\nham\n"))
    last = contents(store_of(kb))
    assert [now[number].place.line for number in now.keys() - last.keys()] == [2]
    assert all(now.get(number, fact) == fact for number, fact in last.items()) and len(last) == len(now)


def test_the_facts_of_a_k_expression_keep_their_numbers_when_it_is_listed():
    pair = omqa.introduce("a", 1).union(omqa.introduce("b", 2)).union(omqa.introduce("c", 2)).link("r", 1, 2)
    kb = omqa.load(pair, text="r(a, d)\nr(d, a)")
    kb.remove(text="r(a, d)")
    before = contents(store_of(kb))
    assert store_of(kb).segments[0].expression is not None
    kb.remove(text="r(a, b)")
    assert store_of(kb).segments[0].expression is None
    ((_, gone),) = before.items() - contents(store_of(kb)).items()
    assert gone.object.endswith("b") and contents(store_of(kb)).items() < before.items()
    assert sum(fact.object == OWL_THING for fact in before.values()) >= 3


def test_a_link_is_explained_by_its_own_k_expression(write):
    paths = [
        write(f"{x}.kx", omqa.introduce(x, 1).union(omqa.introduce(y, 2)).link("r", 1, 2).serialize())
        for x, y in ("ab", "cd")
    ]
    (reason,) = omqa.load(*paths).why("q(?x, ?y) :- r(?x, ?y)", ("c", "d")).statements
    assert reason.file == str(paths[1])


def test_a_fact_that_is_stated_twice_is_explained_by_each_place():
    kb = omqa.load(text="A(a)\nB(a)\nA(a)")
    assert [why.statements[0].line for why in kb.explanations("q(?x) :- A(?x)", "a")] == [1, 3]
    assert [reason.text for reason in kb.why("q(?x) :- A(?x), C(?x)", "a").statements].count("A(a)") == 1


def test_a_fact_that_only_an_annotation_states_has_the_place_of_that(write):
    owl = "http://www.w3.org/2002/07/owl#"
    parts = {"annotatedProperty": TYPE, "annotatedSource": "urn:a", "annotatedTarget": "urn:A"}
    path = write("kb.nt", "".join(f"_:n <{owl}{part}> <{term}> .\n" for part, term in parts.items()))
    (reason,) = omqa.load(path).why("SELECT ?x { ?x a <urn:A> }", "urn:a").statements
    assert (reason.file, reason.line) == (str(path), 2)


def test_a_row_of_a_database_stays_the_origin_of_its_fact(write, tmp_path):
    with closing(sqlite3.connect(database := tmp_path / "school.db")) as connection:
        connection.executescript("CREATE TABLE pupil (id INTEGER); INSERT INTO pupil VALUES (7), (8), (9);")
    mapping = write(
        "map.ttl",
        """@prefix rr: <http://www.w3.org/ns/r2rml#> .
        <urn:map> rr:logicalTable [ rr:tableName "pupil" ] ;
            rr:subjectMap [ rr:template "urn:p{id}" ; rr:class <urn:Pupil> ] .""",
    )
    kb = omqa.load(omqa.Mapping(mapping, database))
    kb.remove(text="<urn:p7> a <urn:Pupil> .", format="ttl")
    rows = {number: fact.place.file.rpartition(", ")[2] for number, fact in contents(store_of(kb)).items()}
    assert rows == {1: "the row with id = 8", 2: "the row with id = 9"}
