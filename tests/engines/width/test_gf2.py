import pytest
from helpers import names

import omqa


def ask(text, query, engine="auto"):
    result = omqa.load(text=text).query(query, engine=engine)
    assert result.complete
    return names(result)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("forall x y (r(x, y) & s(y, x) -> Q(x))\nr(a, b)\ns(b, a)\nr(c, d)\ns(c, d)", {"a"}),
        ("forall x y (r(x, y) -> (A(x) <-> ~A(y)) | Q(x))\nr(a, a)\nr(b, c)", {"a"}),
        ("forall x y (x = y -> (A(x) -> Q(y)))\nA(a)\nB(b)", {"a"}),
        ("forall x y ((r(x, y) | x = y) & A(y) -> Q(x))\nA(a)\nr(b, a)\nr(a, c)", {"a", "b"}),
        ("forall x (A(x) -> exists y (x = y & Q(y)))\nA(a)\nB(b)", {"a"}),
        ("forall x (x = x -> Q(x))\nA(a)", {"a"}),
        ("forall u v (r(u, v) -> forall u (s(v, u) -> Q(u)))\nr(a, b)\ns(b, c)\ns(a, d)", {"c"}),
        ("forall x (A(x) -> r(x, x))\nr some A SubClassOf Q\nA(a)\nB(b)", {"a"}),
        ("A SubClassOf r Self\nr SubPropertyOf inverse s\ns Self SubClassOf Q\nA(a)\nr(b, a)", {"a"}),
        ("forall x (A(x)) | forall x (Q(x))\n(not A)(a)\nB(b)", {"a", "b"}),
        ("exists x (A(x)) -> forall x (B(x) -> Q(x))\nC SubClassOf r some A\nC(c)\nB(b)", {"b"}),
        ("~exists x (A(x) & ~Q(x))\nA(a)\nB(b)", {"a"}),
        ("A SubClassOf owl:topObjectProperty only Q\nB SubClassOf r some A\nB(b)\nC(c)", {"b", "c"}),
        ("forall x (Q(x)) | forall x (N(x))\nA SubClassOf r some not N\nA(a)\nB(b)", {"a", "b"}),
        (
            "forall x y (r(x, y) -> s(x, y) | t(x, y))\ns SubPropertyOf t\nt some B SubClassOf Q\nr(a, b)\nB(b)",
            {"a"},
        ),
        ("A SubClassOf r some B\nforall x y (r(x, y) -> s(y, x) | Q(x))\nB SubClassOf s only Nothing\nA(a)", {"a"}),
        ("forall x y (r(x, y) -> s(y, x))\nTransitive s\ns some B SubClassOf Q\nB(a)\nr(a, b)\nr(b, c)", {"b", "c"}),
        ("A SubClassOf r agrees [B, C]\nr some (not B) SubClassOf Q\nA(a)\n(not B)(a)\nA(b)", {"a"}),
        ("forall x y ((r(x, y) <-> s(x, y)) & (r(x, y) | t(x, y)) -> Q(x))\nr(a, b)\ns(a, b)\nt(c, d)", {"a"}),
        ("FORALL x, y (r(x,y)->Q(x)∧¬Q(y)).\nr(a, b)", {"a"}),
    ],
)
def test_sentences(text, expected, engine):
    assert ask(text, "q(?x) :- Q(?x)", engine) == expected


def test_a_role_that_is_certain_only_by_cases(engine):
    text = """
        forall x y (e(x, y) -> (A(x) <-> ~A(y)))
        forall x y (r(x, y) & (A(x) <-> A(y)) -> same(x, y))
        e(a, b)
        e(b, c)
        r(a, b)
        r(a, c)
        r(d, d)
    """
    assert ask(text, "q(?x, ?y) :- same(?x, ?y)", engine) == {"a c", "d d"}
    assert ask(text, "q(?y) :- same(a, ?y)", engine) == {"c"}
    assert ask(text, "q(?x) :- same(?x, ?x)", engine) == {"d"}


def test_an_anonymous_loop_takes_a_whole_cycle(engine):
    text = "forall x (A(x) -> exists y (r(x, y) & s(y, y)))\nA(a)\nB(b)"
    assert ask(text, "q(?x) :- r(?x, ?u), s(?u, ?v), s(?v, ?w), s(?w, ?u)", engine) == {"a"}


def test_the_open_problem_is_refused_only_where_it_arises():
    text = "forall x y (e(x, y) -> red(x, y) | blue(x, y))\ne(a, b)\ne(b, a)"
    union = "; ".join(f"q() :- {one}(?x, ?y), {other}(?y, ?x)" for one in ("red", "blue") for other in ("red", "blue"))
    with pytest.raises(omqa.UndecidedError, match="open problem"):
        ask(text, union, "cliquewidth")
    assert ask(text, union) == ask(text, "q() :- e(?x, ?y), e(?y, ?x)", "cliquewidth") == {""}
    assert ask(text, "q(?x) :- red(?x, ?y); q(?x) :- blue(?x, ?y)", "cliquewidth") == {"a", "b"}


def test_a_large_expression_is_not_expanded():
    crowd = omqa.introduce("p0", 1, "N")
    for i in range(1, 6000):
        new = omqa.introduce(f"p{i}", 2, *["N"] * (i in (7, 4000)))
        crowd = crowd.union(new).link("e", 1, 2).link("e", 2, 1).relabel(2, 1)
    crowd = crowd.union(omqa.introduce("t", 2)).link("has", 2, 1)
    text = """
        forall x y (e(x, y) & N(x) & N(y) & (A(x) <-> A(y)) -> clash(x, y))
        has some (clash some Thing) SubClassOf Q
        A(p0)
        A(p7)
    """
    kb = omqa.load(crowd, text=text)
    assert names(kb.query("q(?x) :- Q(?x)")) == {"t"}
    assert names(kb.query("q(?x, ?y) :- clash(?x, ?y)", engine="cliquewidth")) == {"p0 p7", "p7 p0"}
    with pytest.raises(omqa.UndecidedError, match="35,994,000 facts"):
        kb.query("q(?x) :- Q(?x)", engine="sat")


def clauses(text):
    line = omqa.load(text=text).query("q(?x) :- Thing(?x)", explain=True).explanation.splitlines()[1]
    return sum(int(word.replace(",", "")) for word in line.split()[3:] if word[0].isdigit())


@pytest.mark.parametrize(
    "axiom",
    [
        lambda n: f"Q EquivalentTo r agrees [{', '.join(f'B{i}' for i in range(n))}]",
        lambda n: f"forall x y (r(x, y) -> ({' <-> '.join(f'B{i}({chr(120 + i % 2)})' for i in range(n))}))",
    ],
)
def test_the_normal_form_is_linear(axiom):
    assert clauses(axiom(40)) < 2.2 * clauses(axiom(20))


def test_agreement_on_many_names():
    bits = [f"B{i}" for i in range(30)]
    facts = "\n".join(f"({'not ' * (i % 2)}{bit})({x})" for i, bit in enumerate(bits) for x in "ab")
    text = f"r agrees [{', '.join(bits)}] SubClassOf Q\n{facts}\nr(a, b)\nr(b, c)\nr(c, d)"
    assert ask(text, "q(?x) :- Q(?x)") == {"a"}


@pytest.mark.parametrize(
    ("sentence", "line", "cause"),
    [
        ("forall x y (A(x) -> B(y))", 2, "over y has no guard"),
        ("forall x y (r(x, y) | A(x) -> B(y))", 2, "no guard"),
        ("forall x y (A(x) -> r(x, y))", 2, "no guard"),
        ("exists x y (~r(x, y))", 2, "no guard"),
        ("forall x y (r(x, y) <-> s(x, y) & A(x) | B(y))", 2, "no guard"),
        ("forall x y (r(x, y) ->\n exists z (s(y, z)))", 3, "z is a third variable"),
        ("forall x y z (r(x, y) & r(y, z) -> r(x, z))", 2, "third variable"),
        ("forall x y (r(x, y) ->\n\n x = y)", 4, "x = y is not a guard"),
        ("forall x (exists y (r(x, y) & ~(x = y)))", 2, "not a guard"),
        ("forall x (exists y (r(x, y) & x != y))", 2, "not a guard"),
        ("forall x (exists y (r(x, y) & (x = y | A(y))))", 2, "not a guard"),
        ("forall x (r(x, ann))", 2, "ann is not bound"),
        ("forall x y (r(x, y, x))", 2, "3 arguments"),
        ("forall x (A(x) -> )", 2, "found ')'"),
        ("forall x A(x)", 2, "brackets"),
        ("forall x (" + "~" * 200 + "A(x))", 2, "nested more than 100"),
    ],
)
def test_what_is_not_gf2_is_refused(sentence, line, cause):
    with pytest.raises(omqa.InputError) as error:
        omqa.load(text=f"A(a)\n{sentence}")
    assert (error.value.line, cause in str(error.value)) == (line, True), error.value


def test_transitivity_of_a_property_on_edge_objects_is_not_complete():
    with pytest.warns(omqa.OmqaWarning, match="non-simple property.*forall x y"):
        kb = omqa.load(text="Transitive r\nforall x y (r(x, y) & s(x, y) -> Q(x))\nr(a, b)\ns(a, b)")
    result = kb.query("q(?x) :- Q(?x)")
    assert (names(result), result.complete) == ({"a"}, False)
