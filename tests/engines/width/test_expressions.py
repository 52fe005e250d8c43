"""Databases given as k-expressions."""

import pytest
from helpers import names

import omqa
from omqa.data.expression import Groups


@pytest.fixture
def never_expanded(monkeypatch):
    monkeypatch.delattr(Groups, "pairs")


def clique(size, *classes):
    expression = omqa.introduce("c0", 1, *classes)
    for i in range(1, size):
        expression = (
            expression.union(omqa.introduce(f"c{i}", 2, *classes)).link("r", 1, 2).link("r", 2, 1).relabel(2, 1)
        )
    return expression


@pytest.fixture(scope="module")
def crowd():
    """Over 10^8 facts."""
    return clique(12_000, "P").union(omqa.introduce("t", 2)).link("teaches", 2, 1)


@pytest.mark.parametrize("engine", ["auto", "cliquewidth", "sat"])
def test_a_deep_expression_is_answered_as_it_stands(write, crowd, engine, never_expanded):
    text = (
        "N SubClassOf Head or Spare\nHead SubClassOf r only not Head\nteaches some Spare SubClassOf Q\nN(c7)\nN(c9000)"
    )
    kb = omqa.load(write("kb.omq", text), crowd)
    assert names(kb.query("q(?x) :- Q(?x)", engine=engine)) == {"t"}
    assert len(kb.query("q(?x) :- r(?x, ?y), r(?y, ?z), r(?z, ?x), N(?y)", engine=engine)) == 12_000
    assert names(kb.query("q(?x, ?y) :- r(?x, ?y), N(?x), N(?y)", engine=engine)) == {"c7 c9000", "c9000 c7"}


@pytest.mark.parametrize(
    ("query", "size"),
    [("q(?x, ?y) :- r(?x, ?y)", 12_000 * 11_999), ("q(?x, ?y, ?z) :- P(?x), P(?y), P(?z)", 12_000**3)],
)
def test_a_huge_answer_is_refused_with_its_size(crowd, query, size, never_expanded):
    with pytest.raises(omqa.UndecidedError, match=f"{size:,} rows"):
        omqa.load(crowd).query(query)


def test_a_transitive_role_reaches_through_links(write, crowd):
    kb = omqa.load(write("kb.omq", "Transitive r\nr(c5, far)"), crowd)
    assert len(kb.query("q(?y) :- r(c0, ?y)")) == 12_001


def test_many_outside_facts_cost_few_labels(write):
    text = "Thing SubClassOf A or B\nA SubClassOf s only B\nA SubClassOf r only not A\n"
    text += "s some B SubClassOf Q\nB SubClassOf Q\n"
    facts = "".join(f"s(c{i}, x{i})\ns(hub, c{i})\n" for i in range(300))
    result = omqa.load(write("kb.omq", text + facts), clique(300)).query("q(?x) :- Q(?x)", engine="cliquewidth")
    assert names(result) == {"hub", *(f"c{i}" for i in range(300))}


def test_two_expressions(engine):
    other = omqa.introduce("a", 1).union(omqa.introduce("b", 2, loops=["r"])).link("r", 1, 2)
    overlapping = omqa.introduce("c0", 1).union(omqa.introduce("z", 2)).link("r", 1, 2)
    result = omqa.load(clique(2), other, overlapping).query("q(?x, ?y) :- r(?x, ?y)", engine=engine)
    assert names(result) == {"c0 c1", "c1 c0", "a b", "b b", "c0 z"}


def test_the_file_syntax(load):
    text = "# two\r\nNODE a 1 ex:A  self( r )\r\n\r\nnode <urn:b#c> 70000000000 # no class\r\n"
    text += "Union\r\nlink r 1 70000000000\r\nlink r 1 9\r\nprefix ex: <urn:ex#>"
    kb = load(kx=text)
    assert names(kb.query("q(?x, ?y) :- r(?x, ?y), ex:A(?x)")) == {"a a", "a c"}


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("node a 1\nnode b 1\nunion\n\nnode a 2\nunion", 5, "a is introduced twice, first on line 1"),
        ("node a 1\nunion", 2, "a union needs two"),
        ("link r 1 2", 1, "needs a database"),
        ("node a 1\nlink r 1 1", 2, "from label 1 to itself"),
        ("node a 1\nrelabel 2 2", 2, "from label 2 to itself"),
        ("node a 1\nnode b 1", 2, "ends with 2 databases"),
        ("node a 0", 1, "not a label"),
        ("node a", 1, "malformed"),
        ("node a 1\nlink r 1", 2, "malformed"),
        ("node a 1\njoin", 2, "not an operation"),
        ("node a 1\nnode ex:b 1\nunion", 2, "prefix ex: is not declared"),
        ("# nothing", None, "no k-expression"),
    ],
)
def test_a_malformed_expression_is_refused_with_its_line(load, text, line, cause):
    with pytest.raises(omqa.InputError, match=cause) as error:
        load(kx=text)
    assert error.value.line == line


def test_mistakes_in_python_are_refused():
    one = omqa.introduce("a", 1)
    with pytest.raises(ValueError, match="differ"):
        one.link("r", 1, 1)
    with pytest.raises(omqa.InputError, match="introduced twice"):
        omqa.load(one.union(one))
