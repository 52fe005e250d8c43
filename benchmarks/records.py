"""omqa beside Konclude on much data under published ontologies: time, peak memory, pace and growth.

The pace is omqa's time over a floor: that of importing NumPy and Polars and of parsing the input, plus as long for each
row as for parsing a triple. For n queries in one job the first two count √n times. The growth is the ratio of the times
at two numbers of copies, of which one is ten times the other. Exits with 1 if omqa fails, is wrong or misses a target.
"""

import argparse
import hashlib
import lzma
import math
import shutil
import statistics
import sys
import tempfile
import tomllib
from collections.abc import Iterator
from pathlib import Path
from random import Random
from typing import NamedTuple

from large import unpacked
from reasoners import Run, apart, measure

PACE, GROWTH, MEGABYTES = 10, 13, 1024
ALL_TYPES = "SELECT ?x ?c { ?x a ?c }"
PARSING = "import sys, pyoxigraph\nfor _ in pyoxigraph.parse(path=sys.argv[1], lenient=True): pass"
COPY_MARK = b"~COPY~"  # in the name of each individual that a copy has for itself


class Job(NamedTuple):
    """One table under `jobs` in an about.toml. docs/benchmarks.md describes the keys."""

    folder: Path
    label: str
    ask: str
    data: str | None = None
    copies: int = 1
    drop: float = 0
    seed: int = 0
    queries: int = 1
    rows: int | None = None
    sha256: str | None = None

    @property
    def name(self) -> str:
        return f"{self.folder.name}/{self.label}"


def all_jobs(datasets: Path) -> Iterator[Job]:
    for path in sorted(datasets.rglob("about.toml")):
        for label, keys in tomllib.loads(path.read_text(encoding="utf-8")).get("jobs", {}).items():
            yield Job(path.parent, label, **keys)


def written_input(job: Job, home: Path) -> tuple[Path, int]:
    """Write the axioms and the facts to one file, and return it with its number of triples."""
    path = unpacked(job.folder / f"{job.data or 'axioms.nt'}.xz", home)
    if job.data is None:
        with lzma.open(job.folder / "facts.nt.xz") as packed, path.open("ab") as file:
            facts = packed.readlines()
            for number in range(job.copies):
                chance, suffix = Random(f"{job.seed}/{number}").random, b"_c%d" % number if number else b""
                for fact in facts:
                    # A triple with a blank node is part of an expression, which must stay whole.
                    if b"_:" in fact or chance() >= job.drop:
                        file.write(fact.replace(COPY_MARK, suffix))
    with path.open("rb") as file:
        return path, sum(1 for _ in file)


def run_omqa(job: Job, data: Path, results: Path, limit: float) -> Run:
    results.mkdir()
    if job.ask == "materialize":
        words = ["materialize", "-r", results / "all.nt"]
    elif job.ask == "types":
        words = ["query", "-q", ALL_TYPES, "-r", results / "all.tsv"]
    else:
        words = ["query", "--query-file", job.folder / job.ask, "--results-dir", results, "--format", "tsv"]
    return measure([sys.executable, "-m", "omqa", *words, data, "--strict"], limit)


def run_konclude(job: Job, data: Path, limit: float) -> Run:
    """Its answers are not compared, so a run that loses some counts with its time."""
    if not shutil.which("Konclude"):
        return Run(fault="absent")
    if job.ask == "materialize":
        return Run(fault="cannot be asked")
    options = ["-w", 2, "-o", data.with_name("konclude.xml")]
    if job.ask == "types":
        return measure(["Konclude", "realization", "-i", data, *options], limit)
    asked, script = job.folder / job.ask, data.with_name("konclude.sparql")
    queries = [path.read_text(encoding="utf-8") for path in (sorted(asked.glob("*.rq")) if asked.is_dir() else [asked])]
    script.write_text("\n".join([f"LOAD <file:{data.absolute()}>", *queries]), encoding="utf-8")
    return measure(["Konclude", "sparqlfile", "-s", script, *options], limit)


def summary(results: Path) -> tuple[int, str]:
    """Return the number and the SHA-256 of the rows that start with an IRI and have no literal."""
    rows = set()
    for path in results.iterdir():
        with path.open("rb") as file:
            rows.update(b"%s\t%s" % (path.stem.encode(), row) for row in file if row[:1] == b"<" and b'"' not in row)
    return len(rows), hashlib.sha256(b"".join(sorted(rows))).hexdigest()


def growth(job: Job, run: Run, options: argparse.Namespace) -> float | None:
    """Return the ratio of times, which is infinite if the other run fails, or None if the job has too few copies."""
    copies = job.copies * 10 if options.tenfold else round(job.copies / 10)
    if job.data is not None or not copies:
        return None
    with tempfile.TemporaryDirectory() as name:
        data, _ = written_input(job._replace(copies=copies), Path(name))
        other = run_omqa(job, data, Path(name) / "results", options.limit * (10 if options.tenfold else 1))
    if other.fault:
        return math.inf
    return other.seconds / run.seconds if options.tenfold else run.seconds / other.seconds


def row(job: Job, imports: float, options: argparse.Namespace) -> tuple[list[str], bool]:
    """Return the cells of a job, and whether omqa meets the targets on it."""
    with tempfile.TemporaryDirectory() as name:
        data, triples = written_input(job, Path(name))
        run = run_omqa(job, data, Path(name) / "results", options.limit)
        peer = Run(fault="not run") if options.alone else run_konclude(job, data, options.limit)
        if run.fault:
            return [job.name, f"{triples:,}", "", str(run), str(peer), "", ""], False
        rows, digest = apart(summary, Path(name) / "results")
        parsing = measure([sys.executable, "-c", PARSING, data], options.limit).seconds
    if job.sha256 not in (None, digest) or job.rows not in (None, rows):
        run = run._replace(fault="wrong rows")
    pace = run.seconds / (math.sqrt(job.queries) * (imports + parsing) + rows * parsing / triples)
    ratio = growth(job, run, options)
    cells = [job.name, f"{triples:,}", f"{rows:,}", str(run), str(peer), f"{pace:.1f}", f"{ratio:.1f}" if ratio else ""]
    return cells, not run.fault and pace <= PACE and run.megabytes <= MEGABYTES and (ratio or 0) <= GROWTH


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("datasets", type=Path, help="a folder with the records; see docs/benchmarks.md")
    parser.add_argument("names", nargs="*", help="FOLDER or FOLDER/JOB; by default all")
    parser.add_argument("--limit", type=float, default=30, help="seconds for a run")
    parser.add_argument("--alone", action="store_true", help="without Konclude")
    parser.add_argument("--tenfold", action="store_true", help="compare with ten times the copies, and not a tenth")
    options = parser.parse_intermixed_args()
    jobs, names = list(all_jobs(options.datasets)), set(options.names)
    if unknown := names.difference(*((job.name, job.folder.name) for job in jobs)):
        parser.error(f"no job is called {min(unknown)}; there are: {', '.join(job.name for job in jobs) or 'none'}")
    imports = statistics.median(measure([sys.executable, "-c", "import numpy, polars"], 60).seconds for _ in range(5))
    print(f"| Job | Triples | Rows | omqa | Konclude | Pace | Growth |\n|---{'|--:' * 6}|")
    missed = []
    for job in jobs:
        if not names or names & {job.name, job.folder.name}:
            cells, is_met = row(job, imports, options)
            missed += [] if is_met else [job.name]
            print(f"| {' | '.join(cells)} |", flush=True)
    print(f"\nThe import takes {imports:.2f} s. Targets: a pace of {PACE}, a growth of {GROWTH}, and {MEGABYTES:,} MB.")
    print(f"Missed on {', '.join(missed)}." if missed else "None is missed.")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
