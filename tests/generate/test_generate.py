"""Each reduction against a direct solver of the problem that it starts from."""

import random
import re
import shlex
from itertools import combinations, product

import pytest
from click.testing import CliRunner

from omqa.cli.commands import app

WIDTHS = {"gf2": 2, "alc=": 2, "alc-cq": 3, "precolouring": 3}


@pytest.fixture
def generate(tmp_path):
    """Runs the command that `omqa generate` prints. Gives its rows, and the number of labels if it is all one .kx."""

    def generated(kind, text, *options, engine="auto"):
        words = ["generate", kind, *["-"] * bool(text), str(tmp_path), *options]
        command = CliRunner().invoke(app, words, input=text, catch_exceptions=False).stdout
        result = CliRunner().invoke(app, [*shlex.split(command)[1:], "--strict", "--engine", engine])
        assert result.exit_code == 0, result.stderr
        lines = (tmp_path / "data.kx").read_text()
        labels = None if "edges.omq" in command else len(set(re.findall(r" (\d+)(?=\s)", lines)))
        return [row for row in result.stdout.split() if row not in ("x", "teacher", "false")], labels

    return generated


def dimacs(size, edges, lists=()):
    lines = [f"p edge {size} {len(edges)}", *(f"e {u} {v}" for u, v in edges)]
    return "\n".join([*lines, *(f"l {v} {' '.join(map(str, colours))}" for v, colours in dict(lists).items())])


def cograph(rng, size):
    parts, edges = [[v] for v in rng.sample(range(1, size + 1), size)], []
    while len(parts) > 1:
        one, other = (parts.pop(rng.randrange(len(parts))) for _ in range(2))
        edges += list(product(one, other)) if rng.random() < 0.7 else []
        parts.append(one + other)
    return edges


def colourable(edges, lists):
    return any(all(c[u - 1] != c[v - 1] for u, v in edges) for c in product(*lists))


def of_both_kinds(make, solved, each):
    """So many instances with a solution, and as many without."""
    found = {True: [], False: []}
    rng = random.Random(0)
    while min(map(len, found.values())) < each:
        found[solved(*(instance := make(rng)))].append(instance)
    return [(*instance, verdict) for verdict, instances in found.items() for instance in instances[:each]]


def lists_of_four_colours(rng):
    return cograph(rng, 5), [[1, 2, 3, 4], *(rng.sample(range(1, 5), rng.randint(1, 2)) for _ in range(4))]


@pytest.mark.parametrize("target", WIDTHS)
@pytest.mark.parametrize(("edges", "lists", "solvable"), of_both_kinds(lists_of_four_colours, colourable, 2))
def test_list_colouring(generate, tmp_path, target, edges, lists, solvable):
    rows, labels = generate("list-colouring", dimacs(5, edges, enumerate(lists, 1)), "--to", target)
    assert (bool(rows), labels) == (not solvable, WIDTHS[target])
    if target == "alc-cq":
        assert len(set(re.findall(r"\?\w+", (tmp_path / "query.rule").read_text()))) == 14


@pytest.mark.parametrize("target", WIDTHS)
@pytest.mark.parametrize("size", [5, 6])
def test_list_colouring_of_a_graph_that_is_no_cograph(generate, target, size):
    cycle = [(v, v % size + 1) for v in range(1, size + 1)]
    rows, labels = generate("list-colouring", dimacs(size, cycle, {1: [7, 9]}), "--to", target)
    assert (bool(rows), labels) == (size % 2 == 1, None)


def formula(rng):
    return ([[rng.choice([-v, v]) for v in rng.sample([1, 2, 3, 4], rng.choice([2, 3]))] for _ in range(10)],)


def satisfiable(clauses):
    return any(
        all(set(clause) & set(model) for clause in clauses) for model in product(*([v, -v] for v in range(1, 5)))
    )


@pytest.mark.parametrize(("target", "engine"), [("gf2", "cliquewidth"), ("alc=", "auto"), ("precolouring", "sat")])
@pytest.mark.parametrize(("clauses", "solvable"), of_both_kinds(formula, satisfiable, 2))
def test_3sat(generate, tmp_path, target, engine, clauses, solvable):
    text = "c a comment\np cnf 4 10\n" + "".join(f"{' '.join(map(str, clause))} 0\n" for clause in clauses)
    rows, labels = generate("3sat", text, "--to", target, engine=engine)
    assert (bool(rows), labels) == (not solvable, WIDTHS[target])
    rows, labels = generate("list-colouring", (tmp_path / "graph.col").read_text())
    assert (bool(rows), labels) == (not solvable, 2)


def precoloured(rng):
    return cograph(rng, 6), rng.choice([1, 3, 3, 4, 5]), rng.sample(range(1, 7), 3)


def extensible(edges, colours, chosen):
    return colourable(edges, [[v % colours + 1] if v in chosen else range(1, colours + 1) for v in range(1, 7)])


@pytest.mark.parametrize(("edges", "colours", "chosen", "solvable"), of_both_kinds(precoloured, extensible, 6))
def test_precolouring_extension(generate, edges, colours, chosen, solvable):
    text = dimacs(6, edges, {v: [v % colours + 1] for v in chosen})
    assert generate("precolouring", text, "--colours", str(colours)) == (["true"] * (not solvable), 2)


@pytest.mark.parametrize("colours", range(1, 8))
def test_a_clique_needs_a_colour_for_each_vertex(generate, colours):
    for size in (colours, colours + 1):
        text = dimacs(size, list(combinations(range(1, size + 1), 2)))
        assert generate("precolouring", text, "--colours", str(colours))[0] == ["true"] * (size > colours)


@pytest.mark.parametrize("edges", [list(combinations(range(1, 7), 2))[missing:] for missing in (0, 1, 5)])
def test_monochromatic_triangle(generate, edges):
    triangles = [set(combinations(corners, 2)) for corners in combinations(range(1, 7), 3)]
    triangles = [triangle for triangle in triangles if triangle <= set(edges)]
    reds = (set(red) for size in range(len(edges) // 2 + 1) for red in combinations(edges, size))
    solvable = any(all(0 < len(red & triangle) < 3 for triangle in triangles) for red in reds)
    assert generate("monochromatic-triangle", dimacs(6, edges)) == (["true"] * (not solvable), 2)


def test_schools(generate, engine):
    rows, labels = generate("schools", "", "--schools", "2", "--teachers", "4", "--pupils", "5", engine=engine)
    assert (rows, labels) == (["t1_1", "t1_4", "t2_1", "t2_4"], 3)


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("3sat", "1 2 0", ":1: this is not a DIMACS header"),
        ("3sat", "p cnf 2 1\n1 3 0", ":2: '3' is not a literal"),
        ("3sat", "p cnf 2 2\n1 2 0", "promises 2 clauses, and there are 1"),
        ("list-colouring", "p edge 2 1\ne 1 2", "no vertex has a list"),
        ("list-colouring", "p edge 2 1\ne 1 1", ":2: vertex 1 is its own neighbour"),
        ("monochromatic-triangle", "p edge 2 1\ne 1", ":2: this is no edge"),
    ],
)
def test_bad_input(tmp_path, kind, text, message):
    result = CliRunner().invoke(app, ["generate", kind, "-", str(tmp_path)], input=text)
    assert (result.exit_code, message in result.stderr, list(tmp_path.iterdir())) == (1, True, [])


def printed(*words, text=None):
    return shlex.split(CliRunner().invoke(app, words, input=text, catch_exceptions=False).stdout)[1:]


def test_the_grid_is_narrow_until_it_is_folded(tmp_path):
    command = printed("generate", "grid", str(tmp_path), "--size", "6")
    rows = CliRunner().invoke(app, [*command, "--strict"]).stdout.split()[1:]
    assert {row[1:] for row in rows} == {f"{i}_{i}" for i in range(6)}
    assert "treewidth at most 2 " in CliRunner().invoke(app, ["width", str(tmp_path / "data.omq"), "--tree"]).stdout
    assert CliRunner().invoke(app, [*command, "--unique-names"]).exit_code == 3


def accepts(transitions, word, steps):
    runs = {("s", 0, word.ljust(steps + 1, "_"))}
    for _ in range(steps):
        runs = {run for run in runs if run[0] == "yes"} | {
            (new, head + (1 if way == "R" else -1), tape[:head] + written + tape[head + 1 :])
            for state, head, tape in runs
            for old, read, new, written, way in transitions
            if (old, read) == (state, tape[head]) and (head or way == "R")
        }
    return any(state == "yes" for state, _, _ in runs)


def test_the_reduction_agrees_with_running_the_machine(tmp_path):
    verdicts = []
    for seed in range(16):
        rng = random.Random(seed)
        transitions = [
            (state, symbol, rng.choice(["s", "t", "s", "t", "yes", "no"]), rng.choice("ab"), rng.choice("LRR"))
            for state, symbol in product("st", "ab_")
            for _ in range(rng.randint(1, 2))
        ]
        word, steps = "".join(rng.choices("ab", k=rng.randint(0, 4))), rng.randint(1, 5)
        text = "start s\naccept yes\nreject no\n" + "".join("{} {} -> {} {} {}\n".format(*t) for t in transitions)
        command = printed(
            "generate", "turing-machine", "-", str(tmp_path), f"--steps={steps}", f"--word={word}", text=text
        )
        verdicts.append(accepts(transitions, word, steps))
        assert CliRunner().invoke(app, [*command, "--strict"]).stdout == f"{not verdicts[-1]}\n".lower(), seed
    assert set(verdicts) == {False, True}
