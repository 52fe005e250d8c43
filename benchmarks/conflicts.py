"""omqa on much data with many mistakes, beside the same query on the data without them.

Books are lent from branches. The mistakes are a second title, a branch taken for a reader, and a store room that lends,
which takes reasoning by cases. Exits with 1 if omqa fails, is wrong, or takes more than five times as long.
"""

import argparse
import csv
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from random import Random

from reasoners import apart, measure

NS, RATIO, LOANS_PER_MISTAKE = "http://example.org/loans#", 5, 300
TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"
ONTOLOGY = f"""prefix : <{NS}>
Branch DisjointWith Reader
lentFrom Domain Book
lentFrom Range Branch
lentTo Range Reader
Functional title
Book SubClassOf Printed or Recorded
Printed SubClassOf lentFrom only HasDesk
Recorded SubClassOf lentFrom only HasKiosk
StoreRoom SubClassOf not HasDesk and not HasKiosk
"""
QUERY = "q(?book) :- lentFrom(?book, ?branch), title(?book, ?title)"


def facts_of(loans: int, seed: int) -> tuple[list[str], list[str], set[str], set[str]]:
    """Return the right facts, the mistakes, all the facts that are in a conflict, and the tolerant answers."""
    random, facts, lent = Random(seed), list[str](), defaultdict[int, list[str]](list)
    titles = [f'<{NS}b{book}> <{NS}title> "Title {book}" .\n' for book in range(loans)]
    sources = []
    for book in range(loans):
        sources.append(f"<{NS}b{book}> <{NS}lentFrom> <{NS}s{(branch := random.randrange(loans // 5))}> .\n")
        lent[branch].append(sources[book])
        facts += titles[book], sources[book], f"<{NS}b{book}> <{NS}lentTo> <{NS}r{random.randrange(loans // 3)}> .\n"
    mistakes, involved = [], set[str]()
    for book, branch in enumerate(random.sample(sorted(lent), loans // LOANS_PER_MISTAKE)):
        mistake, opponents = [
            (f'<{NS}b{book}> <{NS}title> "Untitled" .\n', [titles[book]]),
            (f"<{NS}b{book}> <{NS}lentTo> <{NS}s{branch}> .\n", lent[branch]),
            (f"<{NS}s{branch}> {TYPE} <{NS}StoreRoom> .\n", lent[branch]),
        ][book % 3]
        mistakes.append(mistake)
        involved.update([mistake, *opponents])
    answers = {f"{NS}b{book}" for book in range(loans) if involved.isdisjoint([titles[book], sources[book]])}
    return facts, mistakes, involved, answers


def write(loans: int, seed: int, clean: Path, dirty: Path) -> tuple[int, int]:
    """Write the facts without the mistakes and with them, and return the numbers of both."""
    facts, mistakes, _, _ = facts_of(loans, seed)
    clean.write_text("".join(facts))
    dirty.write_text("".join([*facts, *mistakes]))
    return len(facts), len(mistakes)


def wrong_rows(loans: int, seed: int, results: Path, is_listing: bool) -> int:
    facts, mistakes, involved, answers = facts_of(loans, seed)
    if not is_listing:
        return len(answers.symmetric_difference(results.read_text().split()[1:]))
    with results.open(newline="") as file:
        lines = [*facts, *mistakes]
        return len(involved ^ {lines[int(row["line"]) - 1] for row in csv.DictReader(file)})


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("loans", nargs="*", type=int, default=[300_000])
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--limit", type=float, default=120, help="seconds for a run")
    options, missed = parser.parse_args(), False
    print("| Facts | Mistakes | Work | Without mistakes | With them | Ratio |\n|--:|--:|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as home:
        ontology, clean, dirty, results = (Path(home) / name for name in ("loans.omq", "a.nt", "b.nt", "rows.csv"))
        ontology.write_text(ONTOLOGY)
        omqa, query = [sys.executable, "-m", "omqa"], ["query", "-q", QUERY, "--strict"]
        for loans in options.loans:
            facts, mistakes = apart(write, loans, options.seed, clean, dirty)
            plain = measure([*omqa, *query, ontology, clean, "-r", results], options.limit)
            for words, code in ([*query, "--tolerant"], 0), (["check", "--conflicts"], 3):
                run = measure([*omqa, *words, ontology, dirty, "-r", results], options.limit, (code,))
                wrong = 0 if run.fault else apart(wrong_rows, loans, options.seed, results, bool(code))
                run, ratio = run._replace(fault=f"{wrong:,} rows wrong") if wrong else run, run.seconds / plain.seconds
                missed |= bool(run.fault or plain.fault) or ratio > RATIO
                print(f"| {facts:,} | {mistakes:,} | `{words[-1]}` | {plain} | {run} | {ratio:.1f} |", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
