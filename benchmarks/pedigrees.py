"""omqa on pedigrees in which relatives marry, so that the width grows: the certain classes under examples/blood.omq.

A pedigree is that of a village with so many couples in each generation. A child's alleles are drawn from its parents',
so there is a model, and some people have had a blood test. The answers are compared with the backbone of a direct
encoding of the alleles for a SAT solver. Exits with 1 if omqa fails or is wrong.
"""

import argparse
import random
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from itertools import combinations, product
from pathlib import Path
from typing import NamedTuple

from pysat.solvers import Solver
from reasoners import Run, apart, measure

ONTOLOGY = Path(__file__).parent.parent / "examples/blood.omq"
NS = "http://example.org/blood#"
TYPE = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type"
ALLELES, FREQUENCIES = "ABO", (3, 1, 6)
SIDES = ("Paternal", "Maternal")
WORK = ["3x500", "10x100", "100x10", "500x10", "5000x10", "50000x10", "3x5000", "20x1000"]
METHODS = {"tableau": "tableau", "states": "state sets", "repair": "local search", "sat": "SAT"}  # by their steps
CHECKED_PEOPLE = 4000  # the direct encoding takes time that is quadratic in them

Answers = set[tuple[int, str]]  # a person and a class
Recipe = tuple[int, int, float, float, int]  # the arguments of `village`


class Person(NamedTuple):
    parents: tuple[int, ...]  # the father and the mother, or nobody
    blood_type: str | None  # None without a test


def village(couples: int, generations: int, outsiders: float, tested: float, seed: int) -> list[Person]:
    """Return the people, each after their parents.

    A spouse is an outsider with that probability, and otherwise a child of any couple of the generation before. No
    two children of one couple marry, unless there is only one couple.
    """
    rng, people, genotypes = random.Random(seed), list[Person](), list[list[str]]()

    def born(parents: tuple[int, ...]) -> int:
        alleles = [rng.choice(genotypes[parent]) for parent in parents] or rng.choices(ALLELES, FREQUENCIES, k=2)
        genotypes.append(alleles)
        people.append(Person(parents, blood_type(alleles) if rng.random() < tested else None))
        return len(people) - 1

    def couple(elders: list[tuple[int, ...]]) -> tuple[int, ...]:
        families = rng.sample(elders, 2) if len(elders) > 1 else elders * 2
        return tuple(born(() if rng.random() < outsiders else family) for family in families)

    elders: list[tuple[int, ...]] = [(born(()), born(())) for _ in range(couples)]
    for _ in range(generations - 1):
        elders = [couple(elders) for _ in range(couples)]
    for family in elders:
        born(family)
    return people


def blood_type(alleles: list[str] | tuple[str, ...]) -> str:
    return "Type" + ("".join(sorted(set(alleles) - {"O"})) or "O")


def triples(people: list[Person]) -> Iterator[str]:
    for number, person in enumerate(people):
        yield f"<{NS}p{number}> <{TYPE}> <{NS}{person.blood_type or 'Person'}> .\n"
        for role, parent in zip(("father", "mother"), person.parents, strict=False):
            yield f"<{NS}p{number}> <{NS}{role}> <{NS}p{parent}> .\n"


def classes_of(genotype: tuple[str, ...]) -> set[str]:
    copies = {side + allele for side, allele in zip(SIDES, genotype, strict=True)}
    return {"Person", blood_type(genotype), *copies, *(f"Has{allele}" for allele in genotype)}


def certain_classes(people: list[Person]) -> Answers:
    """Return the classes that each person has with every genotype that is possible for them."""
    genotypes = list(product(ALLELES, repeat=2))
    variable = {case: number for number, case in enumerate(product(range(len(people)), genotypes), 1)}
    with Solver(name="glucose4") as solver:
        for number, person in enumerate(people):
            solver.add_clause([variable[number, g] for g in genotypes if person.blood_type in (None, blood_type(g))])
            for pair in combinations(genotypes, 2):
                solver.add_clause([-variable[number, genotype] for genotype in pair])
            for (side, parent), genotype in product(enumerate(person.parents), genotypes):
                sources = [variable[parent, theirs] for theirs in genotypes if genotype[side] in theirs]
                solver.add_clause([-variable[number, genotype], *sources])
        possible: set[int] = set()
        for case in variable.values():
            if case not in possible and solver.solve([case]):
                possible.update(solver.get_model())
                solver.set_phases([-other if other in possible else other for other in variable.values()])
    return {
        (number, name)
        for number in range(len(people))
        for name in set.intersection(*(classes_of(g) for g in genotypes if variable[number, g] in possible))
    }


def write_village(recipe: Recipe, path: Path) -> int:
    """Write the facts, and return the number of people."""
    with path.open("w") as file:
        file.writelines(triples(people := village(*recipe)))
    return len(people)


def wrong_rows(recipe: Recipe, results: Path) -> int:
    pairs = re.findall(rf"<{NS}p(\d+)>\t<{NS}(\w+)>", results.read_text())
    return len({(int(number), name) for number, name in pairs} ^ certain_classes(village(*recipe)))


def row(work: str, home: Path, options: argparse.Namespace) -> tuple[list[str], Run]:
    """Return the cells that describe one pedigree, and omqa's run on it."""
    couples, generations = map(int, work.split("x"))
    recipe = couples, generations, options.outsiders, options.tested, options.seed
    data, results = home / f"{work}.nt", home / f"{work}.tsv"
    size = apart(write_village, recipe, data)
    command = [sys.executable, "-m", "omqa", "query", ONTOLOGY, data, "-q", "SELECT ?x ?c { ?x a ?c }", "-r", results]
    command += ["--strict", "--engine", options.engine]
    cells = [f"{couples:,}", f"{generations:,}", f"{size:,}"]
    if (run := measure(command, options.limit)).fault:
        return [*cells, "", "", ""], run
    # Measuring the width takes time, so the steps come from a run of their own.
    steps = subprocess.run([*map(str, command), "--explain"], capture_output=True, text=True, check=True).stderr
    width = re.search(r"of width ([\d,]+)", steps)
    methods = [method for step, method in METHODS.items() if re.search(rf"(?m)^{step} (?!.*gives up)", steps)]
    cells += [width[1] if width else "", ", ".join(methods)]
    if size > options.checked:
        return [*cells, "not compared"], run
    wrong = apart(wrong_rows, recipe, results)
    return [*cells, "compared"], run._replace(fault=f"{wrong:,} rows wrong" if wrong else "")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", nargs="*", default=WORK, help="COUPLESxGENERATIONS")
    parser.add_argument("--outsiders", type=float, default=0.1, help="the share of spouses who are no relatives")
    parser.add_argument("--tested", type=float, default=0.5, help="the share of people whose blood type is known")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--engine", default="auto")
    parser.add_argument("--limit", type=float, default=60, help="seconds for a run")
    parser.add_argument("--checked", type=int, default=CHECKED_PEOPLE, help="the most people whose rows are compared")
    options, failed = parser.parse_args(), False
    print(f"| Couples | Generations | People | Width | Methods | Rows | omqa |\n{'|--:' * 4}|---|---|--:|")
    with tempfile.TemporaryDirectory() as home:
        for work in options.work:
            cells, run = row(work, Path(home), options)
            failed |= bool(run.fault)
            print(f"| {' | '.join(cells)} | {run} |", flush=True)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
