"""Inputs of any size whose answers are known by construction."""

import random
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import permutations

NS = "http://example.org/bench#"
TYPE = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type"

SHIFTS = """
Hour SubClassOf Day or Night
Day SubClassOf next only not Day
Night SubClassOf next only not Night
"""
WARDS = """
Ward SubClassOf Early or Late
Early SubClassOf (opens only not Night) and (covers only (Early or Relieved))
Late SubClassOf opens only not Day
Relieved DisjointWith Early
"""
TEAMS = """
Volunteer SubClassOf Captain or Keeper or Substitute
Captain SubClassOf playsWith only not Captain
Keeper SubClassOf playsWith only not Keeper
"""


@dataclass
class Work:
    ontology: str
    query: str
    data_name: str
    data: Iterable[str]
    answers: set[str]


def triples(facts: Iterable[tuple[str, ...]]) -> Iterable[str]:
    for name, subject, *target in facts:
        predicate, value = (NS + name, target[0]) if target else (TYPE, name)
        yield f"<{NS}{subject}> <{predicate}> <{NS}{value}> ."


def rota(size: int) -> tuple[list[tuple[str, ...]], set[str]]:
    """Shifts alternate between day and night, nobody knows from which. Each nurse works two that are close."""
    rng = random.Random(size)
    facts = [("Hour", f"s{i}") for i in range(size)] + [("next", f"s{i - 1}", f"s{i}") for i in range(1, size)]
    mixed = set()
    for start in range(0, size - 5, 3):
        gap = rng.randint(1, 4)
        one, other, nurse = f"s{start}", f"s{start + gap}", f"nurse{start}"
        facts += [("works", nurse, one), ("works", nurse, other), ("near", one, other), ("near", other, one)]
        if gap % 2:
            mixed.add(nurse)
    rng.shuffle(facts)
    return facts, mixed


def alternation(size: int) -> Work:
    """A tree query on one sparse component."""
    facts, mixed = rota(size)
    return Work(SHIFTS, "q(?x) :- works(?x, ?y), Night(?y)", "data.nt", triples(facts), mixed)


def triangle(size: int) -> Work:
    """A cyclic query on the same component. Each answer has two possible matches, and neither is certain."""
    facts, mixed = rota(size)
    query = "q(?x) :- works(?x, ?y), works(?x, ?z), near(?y, ?z), Day(?y), Night(?z)"
    return Work(SHIFTS, query, "data.nt", triples(facts), mixed)


def hospital(size: int, work: Callable[[int], Work] = alternation) -> Work:
    """Wards that cover for one another at random, which is wide. Each decides how a short rota of its own starts."""
    rng, one = random.Random(size), work(12)
    facts, mixed = rota(12)
    everything = [(name, *(f"w{ward}{term}" for term in terms)) for ward in range(size) for name, *terms in facts]
    everything += [fact for ward in range(size) for fact in (("Ward", f"w{ward}"), ("opens", f"w{ward}", f"w{ward}s0"))]
    everything += [("covers", f"w{ward}", f"w{other}") for ward in range(size) for other in rng.sample(range(size), 3)]
    answers = {f"w{ward}{nurse}" for ward in range(size) for nurse in mixed}
    return Work(one.ontology + WARDS, one.query, "data.nt", triples(everything), answers)


def domino(size: int) -> Work:
    """No cases, but as many rounds as there are constants."""
    facts = [("Fallen", "d1"), *(("hits", f"d{i - 1}", f"d{i}") for i in range(1, size))]
    random.Random(size).shuffle(facts)
    fallen = {f"d{i}" for i in range(1, size)}
    return Work("Fallen SubClassOf hits only Fallen", "q(?x) :- Fallen(?x)", "data.nt", triples(facts), fallen)


def teams(size: int) -> Work:
    """Cliques of 25. Three volunteers for two posts leave a substitute."""
    facts: list[tuple[str, ...]] = []
    for team in range(size):
        players = [f"p{team}_{i}" for i in range(25)]
        facts += [("Volunteer", player) for player in players[: 1 + team % 4]]
        facts += [("trains", f"coach{team}", player) for player in players]
        facts += [("playsWith", *pair) for pair in permutations(players, 2)]
    answers = {f"coach{team}" for team in range(size) if team % 4 >= 2}
    return Work(TEAMS, "q(?x) :- trains(?x, ?y), Substitute(?y)", "data.nt", triples(facts), answers)


def squad(size: int) -> Work:
    """One clique, all of volunteers, given as a 2-expression: it stands for size² facts."""
    lines = [f"prefix : <{NS}>", "node p0 1 Volunteer"]
    lines += [
        f"node p{i} 2 Volunteer\nunion\nlink playsWith 1 2\nlink playsWith 2 1\nrelabel 2 1" for i in range(1, size)
    ]
    lines += ["node coach 2\nunion\nlink trains 2 1"]
    return Work(TEAMS, "q(?x) :- trains(?x, ?y), Substitute(?y)", "data.kx", lines, {"coach"})


# Each with its smaller size.
FAMILIES: dict[str, tuple[Callable[[int], Work], int]] = {
    "alternation": (alternation, 50_000),
    "triangle": (triangle, 50_000),
    "hospital": (hospital, 3000),
    "hospital-triangle": (lambda size: hospital(size, triangle), 3000),
    "domino": (domino, 200_000),
    "teams": (teams, 500),
    "squad": (squad, 50_000),
}
