"""omqa beside Konclude on published knowledge bases: consistency, the class hierarchy, and all types.

The pace of a job is omqa's time, divided by Konclude's plus that of importing NumPy and Polars. Exits with 1 if omqa
fails or a pace is above the target.
"""

import argparse
import gzip
import shutil
import statistics
import sys
import tempfile
import tomllib
from pathlib import Path

from reasoners import Run, measure

JOBS = {
    "consistency": ["check"],
    "classification": ["query", "-q", "SELECT ?c ?d { ?c rdfs:subClassOf ?d }", "--format", "tsv"],
    "realization": ["query", "-q", "SELECT ?x ?c { ?x a ?c }", "--format", "tsv"],
}
PACE = 4


def jobs(source: Path, home: Path, limit: float) -> tuple[list[tuple[Run, Run]], list[float]]:
    for packed in source.glob("*.gz"):
        (home / packed.stem).write_bytes(gzip.decompress(packed.read_bytes()))
    files = [home / name for name in tomllib.loads((source / "about.toml").read_text(encoding="utf-8"))["files"]]
    found = []
    for job, (command, *options) in JOBS.items():
        ours = measure([sys.executable, "-m", "omqa", command, *files, *options], limit, allowed=(0, 4))
        peer = ["Konclude", job, "-w", 2, "-i", home / "konclude.owl.xml", "-o", home / "out"]
        found.append((ours, measure(peer, limit) if shutil.which("Konclude") else Run(fault="absent")))
    return found, [seconds / found[1][0].seconds for seconds in commands(home, files, limit)]


def commands(home: Path, files: list[Path], limit: float) -> list[float]:
    """The seconds of `classify`, and of `reason` without the input, which is what it adds to writing."""
    words = ["classify"], ["reason", "--new-only", "--allow-incomplete", "-r", home / "new.nt"]
    return [measure([sys.executable, "-m", "omqa", *own, *files], limit, allowed=(0, 5)).seconds for own in words]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("datasets", type=Path, help="a folder with the knowledge bases; see docs/benchmarks.md")
    parser.add_argument("--limit", type=float, default=30, help="seconds for a job")
    options = parser.parse_args()
    floor = statistics.median(measure([sys.executable, "-c", "import numpy, polars"], 60).seconds for _ in range(5))
    print(f"| Knowledge base | {' | '.join(map(str.title, JOBS))} | Worst pace | Peak memory |\n|---{'|--:' * 5}|")
    paces, failed, ratios = [], False, {}
    for about in sorted(path.with_name("about.toml") for path in options.datasets.rglob("konclude.owl.xml.gz")):
        with tempfile.TemporaryDirectory() as home:
            runs, ratios[about.parent.name] = jobs(about.parent, Path(home), options.limit)
        own = [ours.seconds / (peer.seconds + floor) for ours, peer in runs if not peer.fault]
        cells = (
            f"{ours.fault or f'{ours.seconds:.2f}'} / {peer.fault or f'{peer.seconds:.2f}'}" for ours, peer in runs
        )
        memory = max(ours.megabytes for ours, _ in runs)
        print(
            f"| {about.parent.name} | {' | '.join(cells)} | {max(own, default=0):.1f} | {memory:,.0f} MB |", flush=True
        )
        paces, failed = paces + own, failed or any(ours.fault for ours, _ in runs)
    if paces:
        print(f"\nImports: {floor:.2f} s. Pace: median {statistics.median(paces):.1f}, worst {max(paces):.1f}.")
    for position, name in enumerate(("classify", "reason --new-only") if ratios else ()):
        own = sorted((both[position], base) for base, both in ratios.items())
        worst = ", ".join(f"{ratio:.1f} on {base}" for ratio, base in own[:-4:-1])
        print(f"{name}, as a multiple of the hierarchy query: median {own[len(own) // 2][0]:.1f}; {worst}.")
    return int(failed or max(paces, default=0) > PACE)


if __name__ == "__main__":
    sys.exit(main())
