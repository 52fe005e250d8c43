"""`omqa width`: what it reports, writes and draws, and what `omqa query` makes of that."""

import json
import tempfile
from pathlib import Path
from xml.etree import ElementTree

import generators as g
import pytest
from click.testing import CliRunner
from helpers import names
from hypothesis import given

import omqa
from omqa.cli.commands import app
from omqa.generate.schools import schools

COLOURS = """
    Thing SubClassOf A or B
    A SubClassOf r only B
    B SubClassOf r only A
    A DisjointWith B
    s some A SubClassOf Q
"""
FACTS = "r(a, b)\nr(b, c)\nr(c, d)\ns(h, a)\ns(h, d)\ns(k, a)\ns(k, c)\n"


def evaluated(text):
    """The facts of a .kx file that has only bare names."""

    def operation(kind, *words):
        if kind != "node":
            return kind, *(int(word) if word.isdigit() else word for word in words)
        loops = [word[5:-1] for word in words[2:] if word.startswith("self(")]
        return kind, words[0], int(words[1]), [word for word in words[2:] if "(" not in word], loops

    return g.expression_facts([operation(*line.split()) for line in text.splitlines()])


@given(g.randoms)
def test_an_expression_written_evaluates_to_its_input(random):
    size = random.randint(1, 25)
    expression = g.expression(random, random.randint(1, size), 3) if random.random() < 0.4 else []
    facts = g.facts(random, size, random.randint(0, random.choice([1, 2, size]) * size))
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "given.kx").write_text(g.expression_text(expression))
        found = omqa.load(*[path] * bool(expression), text=g.atoms_text(facts)).width()
    text = found.serialize()
    assert evaluated(text) == sorted({*facts, *g.expression_facts(expression)})
    assert len({word for word in text.split() if word.isdigit()}) <= found.width
    assert found.constants == size
    ElementTree.fromstring(found.draw())


@given(g.randoms)
def test_a_saved_decomposition_gives_the_same_answers(random):
    size = random.randint(2, 12)
    text = g.clauses_text(g.colouring(random), []) + g.atoms_text(g.facts(random, size, size + 3, ""))
    tree, engine = random.random() < 0.5, random.choice(["auto", "cliquewidth", "treewidth"])
    kb = omqa.load(text=text)
    with tempfile.TemporaryDirectory() as folder:
        kb.width(tree=tree).write(path := Path(folder) / f"saved.{'td' if tree else 'kx'}")
        again = omqa.load(text=text, decomposition=path)
    assert again.is_consistent(engine=engine) == kb.is_consistent()
    if kb.is_consistent():
        assert list(again.query("q(?x) :- D(?x)", engine=engine)) == list(kb.query("q(?x) :- D(?x)"))


@pytest.mark.parametrize("tree", [False, True])
def test_every_kind_of_term_is_written_and_found_again(write, tmp_path, tree):
    data = write(
        "data.ttl",
        r"""@prefix : <http://e/#> .
        :a :r [ :r :é ; :v "two \"words\"\n# \\ \u0000"@en, 7, "008"^^<http://www.w3.org/2001/XMLSchema#int>, "" ] .
        :é :r :é ; a :A ; :v 7 .""",
    )
    kb, query = omqa.load(data), "q(?v) :- r(?x, ?y), v(?y, ?v)"
    kb.width(tree=tree).write(saved := tmp_path / "saved")
    for again in [omqa.load(data, decomposition=saved), omqa.load(data, saved), *([] if tree else [omqa.load(saved)])]:
        assert list(again.query(query)) == list(kb.query(query))
    ElementTree.fromstring(kb.width(tree=tree).draw())


@pytest.mark.parametrize(
    ("tree", "change", "message"),
    [
        (False, FACTS + "r(a, d)", r"lacks r\(a, d\)"),
        (False, FACTS.replace("r(b, c)", ""), r"makes r\(b, c\), which the data lacks"),
        (False, FACTS.replace("k", "m"), "no constant k"),
        (True, FACTS + "r(h, k)\nr(b, d)\nr(b, h)\nr(b, k)", "no bag holds both"),
        (True, FACTS + "r(a, new)", "no bag holds both"),
    ],
)
def test_a_decomposition_of_other_data_is_refused(tmp_path, tree, change, message):
    omqa.load(text=FACTS).width(tree=tree).write(saved := tmp_path / "saved")
    with pytest.raises(omqa.InputError, match=message):
        omqa.load(text=change, decomposition=saved)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("s td 3 2 3\nb 1 1 2\nb 2 3\nb 3 2 3\n1 2\n2 3", "bags that hold b are not connected"),
        ("s td 2 2 3\nb 1 1 2\nb 2 2 3", "do not form a tree"),
        ("s td 2 2 3\nb 1 1 2\nb 2 2 4\n1 2", r":6: a vertex is not among"),
        ("s td 2 2 3\nb 1 1 2\n", "promises 2 bags"),
        ("s td 2 2 4\nb 1 1 2\nb 2 2 3\n1 2", "table of names"),
        ("s td 2 2 3\nb 1 1 2\nb 2 2 x\n1 2", r":6: this is no bag"),
        ("b 1 1 2", "no line 's td"),
    ],
)
def test_a_malformed_tree_decomposition(write, body, message):
    with pytest.raises(omqa.InputError, match=message):
        omqa.load(write("saved.td", f"c name 1 a\nc name 2 b\nc name 3 c\n{body}"), text="r(a, b)\nr(b, c)")


def test_schools_as_facts_have_width_three(write):
    text = schools(3, 4, 9)["data.kx"]
    found = omqa.load(text=g.atoms_text(evaluated(text)[::-1])).width()
    assert (found.width, found.constants, found.core, found.parts) == (3, 123, 0, 3)
    assert "× 108" in found.draw() or "× 81" in found.draw()


def test_the_residual_is_measured_and_nothing_is_concluded():
    kb = omqa.load(text=COLOURS + FACTS + "r(d, b)\nt(x, y)")
    assert kb.width("q(?x) :- Q(?x)").constants == 6 < kb.width().constants
    assert not kb.is_consistent()
    assert omqa.load(text="A SubClassOf Q\nA(a)\nr(a, b)").width("q(?x) :- Q(?x)").asdict()["constants"] == 0


def test_the_command(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("kb.omq", COLOURS + FACTS)

    def run(*words):
        return CliRunner().invoke(app, words, catch_exceptions=False)

    found = json.loads(
        run("width", "kb.omq", "--tree", "--write", "a.td", "--draw", "a.svg", "--format", "json").stdout
    )
    assert (found["width"], found["constants"], found["facts"], found["upper_bound"]) == (2, 6, 7, True)
    assert ElementTree.parse("a.svg").getroot().tag.endswith("svg")
    assert "upper bound" in run("width", "kb.omq", "--write", "a.kx").stdout
    for saved in (["a.td"], ["--decomposition", "a.kx"]):
        assert run("query", "kb.omq", *saved, "-q", "q(?x) :- Q(?x)").stdout == "x\nh\n"
    assert run("width", "kb.omq", "-q", "q(?x) :- Q(?x)", "--write", "b.kx").exit_code == 2
    assert names(omqa.load("a.kx", text=COLOURS).query("q(?x) :- Q(?x)")) == {"h"}
