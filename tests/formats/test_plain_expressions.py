"""Reading plain expressions in advance changes nothing, whatever else is said of their nodes."""

from itertools import count
from random import Random

import pytest

from omqa.errors import Place
from omqa.formats.rdf import trees
from omqa.formats.rdf.graph import Graph
from omqa.formats.rdf.mapping import Mapping
from omqa.logic.vocabulary import OWL, RDF, RDFS, TYPE, XSD

NAMES = [*"ABC" * 8, OWL + "Thing", OWL + "Class", XSD + "int", "D", '"x"']


def random_graph(random):
    triples, nodes = [("D", TYPE, RDFS + "Datatype"), ("r", TYPE, OWL + "ObjectProperty")], count()

    def node(*said):
        name = f"_:{next(nodes)}"
        triples.extend((name, predicate, target) for predicate, target in said)
        return name

    def members(depth):
        rest = RDF + "nil"
        for _ in range(random.choice([0, 1, 2, 2, 2, 3])):
            rest = node((RDF + "first", expression(depth)), (RDF + "rest", rest))
        return rest

    def expression(depth):
        if not depth or random.random() < 0.3:
            return random.choice(NAMES)
        if random.random() < 0.5:
            return node((OWL + random.choice(["intersectionOf", "unionOf"]), members(depth - 1)))
        word = random.choice(["someValuesFrom", "someValuesFrom", "allValuesFrom", "hasValue"])
        return node((OWL + "onProperty", random.choice([*"rs" * 9, TYPE])), (OWL + word, expression(depth - 1)))

    for _ in range(4):
        triples.append((expression(1), random.choice([RDFS + "subClassOf", OWL + "equivalentClass"]), expression(3)))
    random.choice([expression, members])(2)  # which no axiom has
    for _ in range(random.randrange(4)):
        changed = list(triples[at := random.randrange(len(triples))])
        column = random.randrange(3)
        changed[column] = random.choice(triples)[column]
        triples[at : at + random.randrange(2)] = [tuple(changed)]
    random.shuffle(triples)
    return triples


def mapped(triples):
    mapping = Mapping(Graph.of(triples), lambda positions: [Place("", at) for at in positions.tolist()], True)
    return mapping.statements, mapping.facts, mapping.warnings


def compare(seeds, monkeypatch):
    graphs, plain, read = [random_graph(Random(seed)) for seed in seeds], [], trees.plain_expressions
    monkeypatch.setattr(trees, "plain_expressions", lambda *_: {})
    expected = list(map(mapped, graphs))
    monkeypatch.setattr(trees, "plain_expressions", lambda *given: plain.append(read(*given)) or plain[-1])
    for triples, one_by_one in zip(graphs, expected, strict=True):
        assert mapped(triples) == one_by_one, triples
    assert sum(map(len, plain)) > 3 * len(graphs)


def test_the_mapping_is_that_of_reading_each_node_by_itself(monkeypatch):
    compare(range(300), monkeypatch)


@pytest.mark.parametrize(("depth", "is_read"), [(100, True), (101, False)])
def test_a_plain_part_counts_towards_the_depth(depth, is_read):
    triples = [("A", RDFS + "subClassOf", "_:0")]
    for at in range(depth):
        filler = f"_:{at + 1}" if at + 1 < depth else "B"
        triples += (f"_:{at}", OWL + "onProperty", "r"), (f"_:{at}", OWL + "someValuesFrom", filler)
    (statement,), _, _ = mapped(triples)
    assert ("nested more than 100 deep" not in str(statement)) is is_read
