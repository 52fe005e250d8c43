"""Wide components: SAT for the core, state sets for the parts."""

import itertools
from random import Random

import pytest
from helpers import figures, route, state_sets_first

import omqa

OFFICES = [f"H{i}" for i in range(11)]
PIGEONS = f"Pigeon SubClassOf {' or '.join(OFFICES)} or Homeless\n" + "".join(
    f"{name} SubClassOf other only not {name}\n" for name in OFFICES
)
CORE = """
    Node SubClassOf Red or Green or Blue or Grey
    Red SubClassOf near only not Red
    Green SubClassOf near only not Green
    Blue SubClassOf near only not Blue
    Grey SubClassOf near only not Grey
"""


def wide(nodes):
    """A random graph of degree 6 that four colours are enough for."""
    rng = Random(0)
    edges = [(u, v) for u in range(len(nodes)) for v in rng.sample(range(len(nodes)), 4) if (u - v) % 4]
    return CORE + "".join(f"Node({x})\n" for x in nodes) + "".join(f"near({nodes[u]}, {nodes[v]})\n" for u, v in edges)


def lofts(sizes):
    lines = []
    for loft, size in enumerate(sizes):
        lines += [f"Pigeon(p{loft}_{i})\nsees(n{loft}, p{loft}_{i})" for i in range(size)]
        lines += [f"other(p{loft}_{i}, p{loft}_{j})" for i, j in itertools.permutations(range(size), 2)]
    return PIGEONS + "\n".join(lines) + "\n"


def ask(text, query):
    with state_sets_first():
        found, report = route(omqa.load(text=text), query)
    return found, figures(report)


NODES = [f"n{i}" for i in range(200)]


@pytest.mark.parametrize(
    ("axiom", "query"),
    [
        ("sees some Homeless SubClassOf Worried", "q(?x) :- Worried(?x)"),
        ("", "q(?x) :- sees(?x, ?y), sees(?x, ?z), other(?y, ?z), Homeless(?y)"),
        ("forall x y (sees(x, y) & Homeless(y) -> Worried(x) | feeds(x, y) & ~sees(x, y))", "q(?x) :- Worried(?x)"),
    ],
    ids=["atomic", "cyclic", "GF2"],
)
def test_dense_parts_are_summed_up_by_state_sets(axiom, query):
    found, steps = ask(wide(NODES) + lofts([12, 11, 12]) + axiom, query)
    assert found == {"n0", "n2"}
    assert "split" in steps


def test_what_the_core_proves_flows_down_into_a_part():
    """A clique of four in the core has a red member, and each member starts the same path."""
    knot = "".join(f"Node(k{i})\nnear(k{i}, n{4 * i})\nstarts(k{i}, s{i})\nnext(s{i}, t0)\n" for i in range(4))
    knot += "".join(f"near(k{i}, k{j})\n" for i, j in itertools.combinations(range(4), 2))
    paths = "".join(f"next(t{i}, t{i + 1})\nnext(u{i}, u{i + 1})\n" for i in range(60)) + "starts(n1, u0)\n"
    text = wide(NODES) + knot + paths + "Red SubClassOf starts only Lit\nLit SubClassOf next only Lit"
    found, steps = ask(text, "q(?x) :- Lit(?x)")
    assert found == {f"t{i}" for i in range(61)}
    assert "split" in steps
    with pytest.raises(omqa.UndecidedError, match="auto and sat"):
        omqa.load(text=wide([f"n{i}" for i in range(2000)])).is_consistent(engine="cliquewidth")


def test_cliques_whose_members_are_in_the_core_are_counted_without_it():
    pigeons = [f"p{loft}_{i}" for loft in range(3) for i in range(11)]
    text = wide([*pigeons, *NODES[3:]]) + lofts([12, 11, 12]) + "sees some Homeless SubClassOf Worried\n"
    found, steps = ask(text + "Worried SubClassOf tells only Told\ntells(n0, a)\ntells(n1, b)", "q(?x) :- Told(?x)")
    assert found == {"a"}
    assert "relax" in steps
