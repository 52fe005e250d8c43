"""omqa on much data under a closed property, beside the same query with nothing closed.

Each team has some members, and needs a lead among them. Guests cannot lead, and nobody is both cleared and barred. The
rows are compared with those that follow from the data by set inclusion. Exits with 1 if omqa fails, is wrong, or takes
more than five times as long as with nothing closed.
"""

import argparse
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from random import Random

from reasoners import apart, measure

NS, RATIO = "http://example.org/teams#", 5
TYPE = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type"
ONTOLOGY = f"""prefix : <{NS}>
Team SubClassOf member some Lead
Guest SubClassOf not Lead and not Barred
Cleared DisjointWith Barred
Trusted EquivalentTo Team and member only (not Barred)
WellLed EquivalentTo member some (Lead and Cleared)
"""
KINDS = "Cleared", "Cleared", "Cleared", "Guest", "Barred", "Person"


def teams_of(number: int, seed: int) -> tuple[list[str], list[list[int]]]:
    """Return the class of each person, and the members of each team. One team in a hundred is large."""
    random = Random(seed)
    kinds, teams = random.choices(KINDS, k=max(40, number // 2)), list[list[int]]()
    while len(teams) < number:
        members = random.sample(range(len(kinds)), 30 if random.random() < 0.01 else random.randint(2, 6))
        if any(kinds[member] != "Guest" for member in members):
            teams.append(members)
    return kinds, teams


def write(number: int, seed: int, path: Path) -> int:
    """Write the facts, and return their number."""
    kinds, teams = teams_of(number, seed)
    with path.open("w") as file:
        file.writelines(f"<{NS}p{person}> <{TYPE}> <{NS}{kind}> .\n" for person, kind in enumerate(kinds))
        for team, members in enumerate(teams):
            file.write(f"<{NS}t{team}> <{TYPE}> <{NS}Team> .\n")
            file.writelines(f"<{NS}t{team}> <{NS}member> <{NS}p{member}> .\n" for member in members)
    return len(kinds) + len(teams) + sum(map(len, teams))


def compared(number: int, seed: int, name: str, results: Path) -> tuple[int, int]:
    """Return the number of certain rows, and that of wrong or missing ones."""
    kinds, teams = teams_of(number, seed)
    candidates = defaultdict(list)  # for each team those who can lead it, under the least of them
    for members in teams:
        able = {member for member in members if kinds[member] != "Guest"}
        candidates[min(able)].append(able)

    def holds(members: list[int]) -> bool:
        if name == "Trusted":
            return all(kinds[member] in ("Cleared", "Guest") for member in members)
        cleared = {member for member in members if kinds[member] == "Cleared"}
        return any(able <= cleared for member in cleared for able in candidates[member])

    right = {f"{NS}t{team}" for team, members in enumerate(teams) if holds(members)}
    return len(right), len(right.symmetric_difference(results.read_text().split()[1:]))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("teams", nargs="*", type=int, default=[200_000])
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--limit", type=float, default=120, help="seconds for a run")
    options, missed = parser.parse_args(), False
    print("| Facts | Class | Rows | Nothing closed | Closed | Ratio |\n|--:|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as home:
        ontology, data, results = (Path(home) / name for name in ("teams.omq", "teams.nt", "rows.csv"))
        ontology.write_text(ONTOLOGY)
        for number in options.teams:
            facts = apart(write, number, options.seed, data)
            for name in ("Trusted", "WellLed"):
                command = [sys.executable, "-m", "omqa", "query", ontology, data, "-q", f"q(?x) :- {name}(?x)"]
                command += ["--strict", "-r", results]
                plain, run = measure(command, options.limit), measure([*command, "--closed", "member"], options.limit)
                rows, wrong = (0, 0) if run.fault else apart(compared, number, options.seed, name, results)
                run, ratio = run._replace(fault=f"{wrong:,} rows wrong") if wrong else run, run.seconds / plain.seconds
                missed |= bool(run.fault or plain.fault) or ratio > RATIO
                print(f"| {facts:,} | {name} | {rows:,} | {plain} | {run} | {ratio:.1f} |", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
