"""Whole-process time and peak memory at one size and at ten times that size, with the answers checked.

Usage: growth.py [--engine ENGINE] [FAMILY...]. Needs a Unix system.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from families import FAMILIES, NS

MOST_GROWTH = 13


def prepare(family: str, size: int, folder: Path) -> Path:
    work = FAMILIES[family][0](size)
    (folder / "ontology.omq").write_text(f"prefix : <{NS}>\n{work.ontology}")
    (folder / "query.txt").write_text(work.query)
    (folder / "expected.txt").write_text("".join(f"{NS}{name}\n" for name in sorted(work.answers)))
    with (folder / work.data_name).open("w") as data:
        data.writelines(f"{line}\n" for line in work.data)
    return folder / work.data_name


def measure(family: str, size: int, engine: str) -> tuple[float, float]:
    """Seconds and megabytes."""
    # A child's peak memory starts at its parent's, so the input is made in a process of its own.
    with tempfile.TemporaryDirectory() as name, ProcessPoolExecutor(1) as pool:
        folder = Path(name)
        data = pool.submit(prepare, family, size, folder).result()
        options = ["--query-file", folder / "query.txt", "-r", folder / "out.csv", "--strict", "--engine", engine]
        start = time.perf_counter()
        process = subprocess.Popen([sys.executable, "-m", "omqa", "query", folder / "ontology.omq", data, *options])
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if status or not pool.submit(correct, folder).result():
            sys.exit(f"{family} at {size}: no answer, or a wrong one")
    return seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def correct(folder: Path) -> bool:
    return (folder / "out.csv").read_text().split()[1:] == (folder / "expected.txt").read_text().split()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", metavar="FAMILY", default=list(FAMILIES), help=", ".join(FAMILIES))
    parser.add_argument("--engine", default="auto")
    arguments = parser.parse_args()
    print("| Family | Size | Time | Memory | Time at 10× | Memory at 10× | Time ratio | Memory ratio |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    worst = 0.0
    for family in arguments.families:
        size = FAMILIES[family][1]
        small, large = (measure(family, n, arguments.engine) for n in (size, 10 * size))
        ratios = [after / before for before, after in zip(small, large, strict=True)]
        cells = [f"{seconds:.1f} s | {megabytes:,.0f} MB" for seconds, megabytes in (small, large)]
        print(f"| {family} | {size:,} | {' | '.join(cells)} | {ratios[0]:.1f} | {ratios[1]:.1f} |", flush=True)
        worst = max(worst, *ratios)
    return int(worst > MOST_GROWTH)


if __name__ == "__main__":
    sys.exit(main())
