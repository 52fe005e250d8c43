"""Queries that are not trees, and unions answered as a whole."""

import itertools

import pytest
from helpers import names

import omqa

TRIANGLES = "; ".join(f"q() :- {c}(?x), {c}(?y), {c}(?z), r(?x, ?y), r(?y, ?z), r(?z, ?x)" for c in "AB")


def clique(size):
    return "".join(f"r(c{i}, c{j})\n" for i, j in itertools.permutations(range(size), 2))


@pytest.mark.parametrize(("size", "expected"), [(4, False), (5, True)])
def test_some_colour_has_a_triangle(load, engine, size, expected):
    assert bool(load("Thing SubClassOf A or B\n" + clique(size)).query(TRIANGLES, engine=engine)) is expected


def test_sat_finds_matches_one_by_one_where_there_are_too_many(load, thresholds):
    thresholds(matches_per_model=0)
    assert load("Thing SubClassOf A or B\n" + clique(5)).query(TRIANGLES, engine="sat")


def test_a_cyclic_join_that_would_explode_uses_the_width(load, thresholds):
    thresholds(modest_rows=10)
    kb = load(clique(40) + "r(a, b)\nr(b, c)\nr(c, d)\nr(d, a)")
    assert names(kb.query("q(?x) :- r(?x, ?y), r(?y, ?z), r(?z, ?x)")) == {f"c{i}" for i in range(40)}


def test_a_fork_meets_at_one_parent(load, engine):
    kb = load("A SubClassOf r some B\nA(a)\nA(b)\nr(b, n)\nr(c, n)")
    assert names(kb.query("q(?x, ?y) :- r(?x, ?z), r(?y, ?z)", engine=engine)) == {"a a", "b b", "b c", "c b", "c c"}


def test_a_long_cycle_folds_without_listing_contractions(load, engine):
    kb = load("A SubClassOf r some A\nA(a)\nB(b)\nr(b, c)")
    down = [f"r(?{side}{i}, ?{side}{i + 1})" for side in "uv" for i in range(1, 9)]
    query = f"q(?x) :- r(?x, ?u1), r(?x, ?v1), r(?u9, ?end), r(?v9, ?end), {', '.join(down)}"
    result = kb.query(query, engine=engine)
    assert (names(result), result.complete) == ({"a"}, True)


def test_a_long_tree_query(load):
    query = "q(?x0) :- " + ", ".join(f"r(?x{i}, ?x{i + 1})" for i in range(1100))
    assert names(load("r(a, a)\nr(b, c)").query(query)) == {"a"}


def test_heads_may_repeat_rename_and_hold_constants(load, engine):
    kb = load("r(a, b)\nA(c)\nB(d)")
    result = kb.query("q(?x, ?y) :- r(?x, ?y)\nq(?z, ?z) :- A(?z)\nq(?y, a) :- B(?y)", engine=engine)
    assert result.variables == ("x", "y")
    assert names(result) == {"a b", "c c", "d a"}


def test_a_rewriting_that_is_cut_short_says_so(load, thresholds):
    thresholds(patterns=0)
    kb = load("A SubClassOf r some B\nA(a)")
    with pytest.warns(omqa.OmqaWarning, match="unnamed objects"):
        assert not kb.query("q(?x, ?y) :- r(?x, ?z), r(?y, ?z)", engine="cliquewidth").complete
    result = kb.query("q(?x, ?y) :- r(?x, ?z), r(?y, ?z)")
    assert (names(result), result.complete) == ({"a a"}, True)


def test_a_rewriting_that_is_cut_short_is_complete_where_the_bounds_meet(load, thresholds):
    thresholds(patterns=0)
    kb = load("Transitive r\nA SubClassOf r some B\nr(a, b)\nr(b, c)")
    result = kb.query("q(?x) :- r(?x, ?y), r(?y, ?z), r(?x, ?z), r(?x, ?w), r(?w, c), r(?x, b)")
    assert (names(result), result.complete) == ({"a"}, True)


def test_a_shared_atom_keeps_the_candidates_of_a_union_few(load):
    text = "Thing SubClassOf A or B\nA SubClassOf r only not A\nB SubClassOf r only not B\n"
    kb = load(text + "".join(f"r(n{i}, n{i + 1})\n" for i in range(11_000)))
    assert len(kb.query("q(?x, ?y) :- r(?x, ?y), A(?x), B(?y); q(?x, ?y) :- r(?x, ?y), B(?x), A(?y)")) == 11_000


def test_entails(load, engine):
    kb = load('prefix : <urn:x:>\nA SubClassOf B or C\nA(a)\nr(d, a)\nr(e, f)\nname(a, "Ann"@en)')
    union = "q(?x, ?y) :- r(?x, ?y), B(?y); q(?x, ?y) :- r(?x, ?y), C(?y); q(?x, ?x) :- A(?x)"
    decided = {(x, y) for x, y in itertools.product("adef", repeat=2) if kb.entails(union, (x, y), engine=engine)}
    assert decided == {("d", "a"), ("a", "a")}
    assert all(kb.entails(union, row) for row in kb.query(union))
    assert kb.entails("q(?n) :- name(a, ?n)", [omqa.Literal("Ann", language="en")])
    assert not kb.entails("q(?n) :- name(a, ?n)", [omqa.Literal("Ann")])
    assert kb.entails("q() :- A(?x)")
    with pytest.raises(ValueError, match="2 answer variables"):
        kb.entails(union, ["a"])
