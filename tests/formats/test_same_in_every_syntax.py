"""A random knowledge base has one verdict and one set of answers, however it is written."""

import tempfile
import warnings
from pathlib import Path

import generators as g
import pyoxigraph as ox
from hypothesis import given, note
from owl_writers import PREFIXES, WRITERS, random_axioms

import omqa

RDF_FORMATS = {
    "nt": ox.RdfFormat.N_TRIPLES,
    "nq": ox.RdfFormat.N_QUADS,
    "trig": ox.RdfFormat.TRIG,
    "rdf": ox.RdfFormat.RDF_XML,
    "jsonld": ox.RdfFormat.JSON_LD,
}
QUERIES = [
    "SELECT ?x ?c { ?x a ?c }",
    "SELECT ?c ?d { ?c rdfs:subClassOf ?d }",
    "SELECT ?x ?y { ?x owl:sameAs ?y }",
    *(f"SELECT ?x ?y {{ ?x {name} ?y }}" for name in (":r", ":s", ":o", ":d", ":e", ":note", "rdfs:label")),
    *(f"SELECT ?y {{ [] {name} ?y }}" for name in (":r", ":d", ":note", "rdfs:label")),
]


def by_value(term):
    """Which spelling of a number stands for an entailed value is not fixed."""
    is_integer = isinstance(term, omqa.Literal) and (term.datatype or "").endswith(("#int", "nteger"))
    return int(term) if is_integer else term


def outcome(files):
    """`files` has texts by file name."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        for name, text in files.items():
            (Path(folder) / name).write_text(text, encoding="utf-8", newline="")
        kb = omqa.load(folder)
        if not kb.is_consistent():
            return "inconsistent"
        results = {query: kb.query(query, prefixes=PREFIXES) for query in QUERIES}
    return {
        query: ({tuple(map(by_value, row)) for row in result}, result.complete) for query, result in results.items()
    }


@given(g.randoms)
def test_one_file(random):
    axioms = random_axioms(random)
    texts = {extension: write(axioms) for extension, write in WRITERS.items()}
    note(texts["ofn"])
    extension = random.choice(list(RDF_FORMATS))
    texts[extension] = ox.serialize(ox.parse(texts["ttl"], ox.RdfFormat.TURTLE), format=RDF_FORMATS[extension]).decode()
    expected = outcome({"kb.ttl": texts.pop("ttl")})
    for extension, text in texts.items():
        assert outcome({f"kb.{extension}": text}) == expected, text


@given(g.randoms)
def test_shuffled_and_dealt_out_to_files_in_different_syntaxes(random):
    axioms = [axiom for axiom in random_axioms(random) if "AnonymousIndividual" not in repr(axiom)]
    declarations = [axiom for axiom in axioms if axiom[0] == "Declaration"]
    shares = {extension: list(declarations) for extension in WRITERS}
    for axiom in random.sample(axioms, len(axioms)):
        random.choice(list(shares.values())).append(axiom)
    note(files := {f"kb.{extension}": WRITERS[extension](share) for extension, share in shares.items()})
    assert outcome(files) == outcome({"kb.ofn": WRITERS["ofn"](axioms)})
