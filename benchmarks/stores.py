"""Work on a store beside the same on its files, and the memory of servers. Exits with 1 on a miss."""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import urlencode
from urllib.request import urlopen

import psutil
from families import NS
from jobs import prepare

OMQA = [sys.executable, "-m", "omqa"]

Row = tuple[str, float, float, str, float]  # the work, its figure, the one to compare with, the unit, the largest ratio


def run(*words: object) -> tuple[float, list[bytes]]:
    start = time.perf_counter()
    output = subprocess.run([*OMQA, *map(str, words)], capture_output=True, check=True).stdout
    return time.perf_counter() - start, sorted(output.splitlines())


def asking(work: str, files: list[Path], question: list[str], most: float, store: Path, runs: int) -> Row:
    run("save", *files, "-r", store)
    pairs = [(run("query", store, *question), run("query", *files, *question)) for _ in range(runs)]
    if any(kept[1] != read[1] or len(kept[1]) < 2 for kept, read in pairs):
        raise SystemExit(f"{work}: the store and its files give different rows, or none")
    return work, min(kept[0] for kept, _ in pairs), min(read[0] for _, read in pairs), "s", most


def served(store: Path, processes: int, queries: list[str]) -> float:
    """Return the proportional set size of a server and its processes in MB, once all have had queries to answer."""
    words = ["serve", str(store), "--bind", "127.0.0.1:0", "--processes", str(processes)]
    with subprocess.Popen([*OMQA, *words], stderr=subprocess.PIPE, text=True) as server:
        try:
            home = next(line for line in server.stderr if line.startswith("serving")).split()[1]

            def ask(query: str) -> None:
                with urlopen(f"{home}sparql?{urlencode({'query': query})}") as response:
                    response.read()

            with ThreadPoolExecutor(processes) as clients:
                list(clients.map(ask, [query for query in queries for _ in range(processes)]))
            time.sleep(1)  # a worker gives its free memory back once it is idle
            family = [parent := psutil.Process(server.pid), *parent.children(recursive=True)]
            return sum(process.memory_full_info().pss for process in family) / 2**20
        finally:
            server.terminate()


def rows(options: argparse.Namespace, folder: Path) -> Iterator[Row]:
    job, question = prepare(f"parcels:{options.size}", folder / "parcels", None), f"SELECT ?c {{ <{NS}p77> a ?c }}"
    work = f"The classes of one of {options.size:,} parcels"
    yield asking(work, [job.ontology, job.data], ["-q", question], 0.2, folder / "parcels.store", options.runs)
    if options.datasets and (go := next(options.datasets.rglob("go.obo*"), None)):
        words = ["--dl", "'part of' some 'nucleus'", "--show", "subclasses"]
        yield asking("A DL query on GO", [go], words, 0.5, folder / "go.store", options.runs)
    if sys.platform == "linux" and (job := prepare(options.lubm, folder / "lubm", options.datasets)):
        run("save", job.ontology, job.data, "-r", store := folder / "lubm.store")
        queries = [path.read_text() for path in sorted(job.queries.iterdir())]
        yield (
            f"Four processes of serve on {options.lubm}",
            served(store, 4, queries),
            served(store, 1, queries),
            "MB",
            1.5,
        )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("datasets", nargs="?", type=Path, help="a folder with go.obo and LUBM")
    parser.add_argument("--size", type=int, default=1_500_000, help="the number of parcels")
    parser.add_argument("--lubm", default="lubm10")
    parser.add_argument("--runs", type=int, default=3)
    missed = False
    print("| Work | Measured | Beside | Ratio | At most |\n|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        for work, ours, other, unit, most in rows(parser.parse_args(), Path(folder)):
            print(f"| {work} | {ours:,.2f} {unit} | {other:,.2f} {unit} | {ours / other:.2f} | {most} |", flush=True)
            missed |= ours > most * other
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
