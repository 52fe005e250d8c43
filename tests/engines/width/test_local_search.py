"""Wide and sparse residuals: local search with SAT on neighbourhoods. Near-forests: one colour for each role."""

import itertools
from collections import Counter
from pathlib import Path
from random import Random

import pytest
from helpers import route
from hypothesis import settings

import omqa
from omqa.policy import StateBudget, policy, using

BLOOD = Path(__file__).parents[3] / "examples/blood.omq"
SEEDS = range(settings().max_examples * 2)
CRAMPED = {"tableau_first": False, "repair_from": 1, "repair_failures": (10**6, 0)}
ROUTES = [
    # After the elimination, and after state sets that grew too large.
    CRAMPED | {"state_budgets": (StateBudget(2, 50_000, 3), *policy().state_budgets[1:])},
    CRAMPED | {"state_budgets": (StateBudget(16, 1, 0), *policy().state_budgets[1:]), "pairs_per_constant": 0},
    # Nearly all candidates are left to SAT.
    CRAMPED | {"state_budgets": (StateBudget(2, 50_000, 3), *policy().state_budgets[1:]), "repair_work_each": (1,)},
    {"tableau_first": False, "shared_colours_from": 0, "shared_conflicts": 100},
]


def list_colouring(random, density):
    """Lists of colours, and for each role the pairs of colours that it rules out. Most have a planted solution."""
    size, colours = random.randint(12, 30), "ABCD"[: random.randint(3, 4)]
    barred = {role: random.sample(list(itertools.product(colours, repeat=2)), random.randint(2, 5)) for role in "rs"}
    planted, is_planted = random.choices(colours, k=size), random.random() < 0.85
    lists = [{colour, *random.choices(colours, k=random.randint(1, 4))} for colour in planted]
    edges = [(random.choice("rs"), *random.sample(range(size), 2)) for _ in range(int(density * size))]
    edges = [(role, u, v) for role, u, v in edges if not is_planted or (planted[u], planted[v]) not in barred[role]]
    lines = [f"{a} SubClassOf {role} only not {b}" for role, pairs in barred.items() for a, b in pairs]
    lines += [f"({' or '.join(sorted(allowed))})(c{v})" for v, allowed in enumerate(lists)]
    lines += [f"{role}(c{u}, c{v})" for role, u, v in edges]
    return "\n".join([*lines, "A or B SubClassOf Goal"]), lists, [(u, v, barred[role]) for role, u, v in edges]


def is_colourable(lists, edges):
    """Decide it by backtracking, with arc consistency."""
    pending = [lists]
    while pending:
        lists, before = [*pending.pop()], None
        while lists != before:
            before = [*lists]
            for u, v, barred in edges:
                allowed = [pair for pair in itertools.product(lists[u], lists[v]) if pair not in barred]
                lists[u], lists[v] = {a for a, _ in allowed}, {b for _, b in allowed}
        if all(lists):
            if (v := next((v for v, allowed in enumerate(lists) if len(allowed) > 1), None)) is None:
                return True
            pending += [[*lists[:v], {colour}, *lists[v + 1 :]] for colour in lists[v]]
    return False


def test_list_colourings_against_backtracking():
    seen = Counter()
    for seed in SEEDS:
        random, thresholds = Random(seed), ROUTES[seed % len(ROUTES)]
        text, lists, edges = list_colouring(random, 3.2 if "repair_from" in thresholds else 1)
        with using(**thresholds):
            if not is_colourable(lists, edges):
                with pytest.raises(omqa.InconsistentError):
                    route(omqa.load(text=text), "q(?x) :- Goal(?x)")
                seen["inconsistent"] += 1
                continue
            rows, report = route(omqa.load(text=text), "q(?x) :- Goal(?x)")
        without = ([*lists[:v], allowed - {"A", "B"}, *lists[v + 1 :]] for v, allowed in enumerate(lists))
        assert rows == {f"c{v}" for v, fewer in enumerate(without) if not is_colourable(fewer, edges)}, seed
        seen.update(line.outcome.split()[0] for line in report.lines if line.name in ("repair", "sat"))
    assert min(seen["inconsistent"], seen["local"], seen["neighbourhoods"]) > len(SEEDS) / 20, seen


def inbred(couples, generations):
    """A village in which everybody marries a child of the generation before, and half have had a blood test."""
    random, lines, genotypes = Random(0), [], []

    def born(parents):
        genotypes.append([random.choice(genotypes[parent]) for parent in parents] or random.choices("ABOO", k=2))
        shown, child = "".join(sorted(set(genotypes[-1]) - {"O"})) or "O", len(genotypes) - 1
        lines.append(f"Type{shown}(p{child})" if random.random() < 0.5 else f"Person(p{child})")
        lines.extend(
            f"{role}(p{child}, p{parent})" for role, parent in zip(("father", "mother"), parents, strict=False)
        )
        return child

    elders = [()] * couples
    for _ in range(generations):
        elders = [tuple(map(born, random.sample(elders, 2))) for _ in range(couples)]
    return BLOOD.read_text() + "\n".join(lines)


def test_sat_sees_only_a_little_of_a_wide_pedigree():
    kb, query = omqa.load(text=inbred(120, 8)), "q(?x) :- HasO(?x)"
    with using(tableau_first=False, repair_from=200):
        rows, report = route(kb, query)
    steps = [line.name for line in report.lines]
    assert "repair" in steps
    assert not {"states", "split"} & set(steps)
    assert rows == route(omqa.load(text=inbred(120, 8)), query, "sat")[0]


@pytest.mark.parametrize(
    ("thresholds", "reason"), [({"repair_work": 0}, "no model"), ({"repair_failures": (-1, 0)}, "too many candidates")]
)
def test_the_core_and_its_parts_take_over_where_local_search_gives_up(thresholds, reason):
    kb, query = omqa.load(text=inbred(40, 6)), "q(?x) :- HasO(?x)"
    with using(**ROUTES[0] | thresholds):
        rows, report = route(kb, query)
    assert any(reason in line.outcome for line in report.lines if line.name == "repair")
    assert rows == route(omqa.load(text=inbred(40, 6)), query, "sat")[0]


def test_no_model_is_guessed_where_each_has_a_goal_that_is_not_certain(monkeypatch):
    from omqa.engines.width.residual.bounds import Saturation

    monkeypatch.delattr(Saturation, "refuting")  # which each further attempt starts with
    with using(tableau_first=False, guess_from=0):
        assert omqa.load(text=inbred(10, 6)).query("SELECT * { ?x a ?c }").complete
