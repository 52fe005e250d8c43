"""What omqa writes reads back whole, by omqa and by another parser, or a message says what is left out."""

import csv
import io
import tempfile
import warnings
from collections import Counter
from pathlib import Path
from urllib.parse import unquote

import generators as g
import polars as pl
import pyoxigraph as ox
import pytest
import rdflib
from click.testing import CliRunner
from hypothesis import given, note

import omqa
from omqa.cli.commands import app
from omqa.formats.percent_encoding import valid_iris

NS, XSD, TYPE = "http://e.org/", "http://www.w3.org/2001/XMLSchema#", str(rdflib.RDF.type)
EVERYTHING = "SELECT ?s ?p ?o { ?s ?p ?o FILTER(?o != owl:Thing || isLiteral(?o)) }"
VALID = [
    "a",
    "B",
    "é",
    "漢",
    "😀",
    "1",
    "-",
    ".",
    "_",
    "/",
    ":",
    "?",
    "&",
    "'",
    ",",
    ";",
    "=",
    "(",
    "~",
    "%C3%A9",
    "@",
    "*",
]
INVALID = [" ", "[", "]", "%", "#", "#", "{", "|", "^", "`", "\\", "\x7f", "\x85", "\ufffd"]
TEXT = ["x", " ", '"', "'", "\\", "\n", "\r", "\t", "<", "&", "]]>", "#", "@en", "^^", ",", "=", "é", "\x85", "\u2028"]
CONTROLS = ["\0", "\x1b", "\x0c", "\uffff"]


def text(random, signs, least=0):
    return "".join(random.choices(signs, k=random.randint(least, 3)))


def facts(random, signs=VALID, controls=(), starts=(NS, NS, NS + "x#", "urn:e:", "e:")):
    """Triples of names and Literals. No two literals have one value."""

    def names(kind, number, end=""):
        return [f"{random.choice(starts)}{kind}{i}{text(random, signs)}{end}" for i in range(number)]

    def literal(number):
        lexical = text(random, [*TEXT, *controls])
        return random.choice(
            [
                omqa.Literal(lexical),
                omqa.Literal(lexical, language=random.choice(["en", "de-ch"])),
                omqa.Literal(lexical, NS + "type" + text(random, signs)),
                omqa.Literal(str(number), XSD + random.choice(["integer", "int", "decimal", "double"])),
                omqa.Literal(f"{2000 + number}-02-28", XSD + "date"),
            ]
        )

    individuals, end = names("i", 4), random.choice(["", "z", "z"])
    classes, links, fields = names("C", 2), names("p", 2, end), names("v", 2, end)
    return {
        *((random.choice(individuals), TYPE, random.choice(classes)) for _ in range(3)),
        *((random.choice(individuals), random.choice(links), random.choice(individuals)) for _ in range(4)),
        *((random.choice(individuals), random.choice(fields), literal(number)) for number in range(5)),
    }


def loaded(triples):
    graph = rdflib.Graph(bind_namespaces="none")
    for prefix, namespace in {"": NS + "x#", "e": NS, "urn": NS + "i", "xmlish": "urn:e:"}.items():
        graph.bind(prefix, namespace)
    for *names, value in triples:
        if isinstance(value, omqa.Literal):
            value = rdflib.Literal(str(value), value.language, value.datatype, normalize=False)
        graph.add((*map(rdflib.URIRef, names), value if isinstance(value, rdflib.Literal) else rdflib.URIRef(value)))
    return omqa.load(graph)


def plain(node):
    if isinstance(node, rdflib.Literal):
        return omqa.Literal(str(node), node.datatype and str(node.datatype), node.language)
    if isinstance(node, ox.Literal):
        typed = not node.language and node.datatype.value != XSD + "string"
        return omqa.Literal(node.value, node.datatype.value if typed else None, node.language)
    return node.value if isinstance(node, ox.NamedNode) else str(node)


def exactly(triples, name=str):
    """So that a name does not equal a literal with its text."""

    def term(value):
        if isinstance(value, omqa.Literal):
            return str(value), name(value.datatype or ""), value.language
        return name(value)

    return Counter(tuple(map(term, triple)) for triple in triples)


def said(action):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", omqa.OmqaWarning)
        return action(), " ".join(str(warning.message) for warning in caught)


def parsed(written, syntax, monkeypatch):
    strict = [tuple(map(plain, quad.triple)) for quad in ox.parse(written, ox.RdfFormat.from_extension(syntax))]
    if syntax != "rdf":
        return strict
    monkeypatch.setattr(rdflib, "NORMALIZE_LITERALS", False)  # Oxigraph is not strict about XML itself
    graph = rdflib.Graph().parse(data=written, format="xml")
    assert Counter(o for *_, o in map(exactly_one, graph) if isinstance(o, omqa.Literal)) == Counter(
        o for *_, o in strict if isinstance(o, omqa.Literal)
    )
    return strict


def exactly_one(triple):
    return tuple(map(plain, triple))


@pytest.mark.parametrize("syntax", ["ttl", "trig", "nt", "nq", "rdf", "jsonld"])
@given(random=g.randoms)
def test_triples(syntax, random):
    signs, controls = VALID + INVALID * (random.random() < 0.4), CONTROLS * (random.random() < 0.2)
    triples = facts(random, signs, controls)
    result = loaded(triples).materialize()
    assert exactly(result) == exactly(triples)
    try:
        written, warning = said(lambda: result.serialize(syntax))
    except ValueError as error:
        unnamed = any(not property.endswith(("z", "type")) for _, property, _ in triples)
        assert syntax == "rdf" and (controls if "character" in str(error) else unnamed)
        return
    note(written)
    name = unquote if "percent signs" in warning else str
    with pytest.MonkeyPatch.context() as patch:
        assert exactly(parsed(written, syntax, patch), name) == exactly(triples, name)
    assert exactly(omqa.load(text=written, format=syntax).materialize(), name) == exactly(triples, name)


@pytest.mark.parametrize("syntax", ["ttl", "nt", "rdf", "jsonld"])
def test_bare_names(syntax):
    table = omqa.Table(pl.DataFrame({"id": ["Bo Lind", "10:30", "@id"], "n": [1, 2, 3]}), "Row(id), size(id, n)")
    written, warning = said(lambda: omqa.load(table).materialize().serialize(syntax))
    assert "2 names got percent signs" in warning and ("namespace omqa:/" in warning) == (syntax != "ttl")
    quads = ox.parse(written, ox.RdfFormat.from_extension(syntax), base_iri=NS if syntax == "ttl" else None)
    found = {" ".join(unquote(node.value).rpartition("/")[2] for node in quad.triple) for quad in quads}
    assert len(found) == 6 and found >= {"Bo Lind size 1", "10:30 size 2", "@id size 3"}


@given(g.randoms)
def test_any_text_becomes_a_valid_iri(random):
    starts = ["http://", "http://e.org/", "http://[::1]", "http://e.org:", "urn:", "a:", "//", ""]
    texts = [random.choice(starts) + text(random, VALID + INVALID + CONTROLS) + text(random, VALID) for _ in range(50)]

    def is_valid(iri):
        try:
            return bool(list(ox.parse(f"<{iri}> <a:p> 1 .", ox.RdfFormat.TURTLE, base_iri=NS))) and "\\" not in iri
        except SyntaxError:
            return False

    for before, after in zip(texts, valid_iris(pl.Series(texts)), strict=True):
        assert is_valid(after) and unquote(after) == unquote(before)
        assert after == before or not is_valid(before) or before.startswith(":") or ":" in before.partition("/")[0]


@pytest.mark.parametrize("syntax", ["csv", "tsv", "json", "xml"])
@given(random=g.randoms)
def test_rows(syntax, random):
    triples = facts(random, [sign for sign in VALID if sign != "#"], CONTROLS * (random.random() < 0.3))
    written, warning = said(lambda: loaded(triples).query(EVERYTHING).serialize(syntax, exact=True))
    if syntax == "csv":
        rows = list(csv.reader(io.StringIO(written, newline="")))[1:]
        assert Counter(map(tuple, rows)) == Counter(tuple(map(str, triple)) for triple in triples)
    elif syntax == "xml":
        rows = list(rdflib.query.Result.parse(io.BytesIO(written.encode()), format="xml"))
        lossy = any(sign in value for *_, value in triples for sign in CONTROLS)
        assert ("U+FFFD" in warning) == lossy and len(rows) == len(triples)
        texts = [[row for row in some if XSD not in str(getattr(row[2], "datatype", ""))] for some in (rows, triples)]
        assert lossy or exactly(map(exactly_one, texts[0])) == exactly(texts[1])
    else:
        rows = ox.parse_query_results(written, ox.QueryResultsFormat.from_extension(syntax))
        assert exactly(map(exactly_one, rows)) == exactly(triples)


@pytest.mark.parametrize("suffix", ["kx", "td"])
@given(random=g.randoms)
def test_decompositions(suffix, random):
    triples = facts(random, VALID + INVALID, CONTROLS, starts=(NS, "urn:e:", ""))
    kb = loaded(triples)
    with tempfile.TemporaryDirectory() as folder:
        kb.width(tree=suffix == "td").write(path := Path(folder) / f"saved.{suffix}")
        note(path.read_bytes())
        (data := Path(folder) / "data.kx").write_bytes(kb.width().serialize().encode())
        assert exactly(omqa.load(data).materialize()) == exactly(triples)
        assert exactly(omqa.load(data, decomposition=path).materialize()) == exactly(triples)


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("a SameAs b", "1 axiom stating that individuals are the same, such as a SameAs b"),
        ("a DifferentFrom b", "that individuals differ"),
        ("(r some A)(b)", "a compound class"),
        ('rdfs:label(A, "an A")', "1 annotation"),
        ('v(a, 7)\nv(b, "07"^^xsd:int)', 'one literal for each value, so "07".*int is written as 7'),
    ],
)
def test_saving_says_what_a_k_expression_cannot_hold(statement, words):
    kb = omqa.load(text=f"A(a)\nr(a, b)\n{statement}")
    with pytest.warns(omqa.OmqaWarning, match=words):
        kb.width().serialize()
    assert kb.width(tree=True).serialize().startswith("c name")


def test_a_name_that_a_k_expression_cannot_spell_is_refused():
    for triple in [(NS + "a>b", NS + "p", NS + "c"), (NS + "a", NS + 'p"', NS + "c")]:
        with pytest.raises(ValueError, match="a bracket, a quote"):
            loaded([triple]).width().serialize()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["materialize", "-r", "out.xlsx"], ".xlsx names no format for this result, so out.xlsx gets ttl"),
        (["query", "-q", "q(?x) :- A(?x)", "-r", "out.ttl"], "out.ttl gets csv"),
        (["width", "--draw", "out.png"], "out.png has the format of a .svg file"),
        (["width", "--write", "out.kx"], "out.kx holds facts only; give it with the ontology, of 1 axiom"),
    ],
)
def test_the_command_says_what_a_file_holds(write, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    done = CliRunner().invoke(app, [*words, str(write("kb.omq", "A SubClassOf B\nA(a)"))], catch_exceptions=False)
    assert done.exit_code == 0 and message in done.stderr


@pytest.mark.parametrize("syntax", ["ttl", "nt", "rdf", "jsonld"])
def test_no_triples_and_blank_nodes(syntax):
    kb = omqa.load(text="<a:A>(<a:a>)")
    for query, size in [
        ("CONSTRUCT WHERE { ?x <a:A> ?x }", 0),
        ("CONSTRUCT { ?x <a:p> [ <a:p> 1 ] } { ?x a <a:A> }", 2),
    ]:
        written, _ = said(lambda query=query: kb.query(query).serialize(syntax))
        assert len(list(ox.parse(written, ox.RdfFormat.from_extension(syntax)))) == size


def test_a_k_expression_has_each_value_once(write):
    with pytest.raises(omqa.InputError, match="introduced twice, first on line 1") as error:
        omqa.load(write("kb.kx", 'node "1"^^xsd:int 1\nnode "01"^^xsd:integer 2\nunion'))
    assert error.value.line == 2
