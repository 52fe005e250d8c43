"""omqa beside Konclude and ELK on the class hierarchies of large ontologies.

The pace is omqa's time, divided by Konclude's plus that of importing NumPy and Polars. Exits with 1 if omqa fails or a
pace is above the target.
"""

import argparse
import lzma
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from reasoners import Run, measure

PACE = 1
INCOMPLETE = 4  # the exit code of --strict


def unpacked(packed: Path, home: Path) -> Path:
    with lzma.open(packed) as source, (home / packed.stem).open("wb") as target:
        shutil.copyfileobj(source, target)
    return home / packed.stem


def elk_command(home: Path) -> list[object] | None:
    """Compile the program that runs ELK, if ROBOT_JAR names ROBOT's jar, which has ELK and the OWL API."""
    if not (jar := os.environ.get("ROBOT_JAR")) or not shutil.which("javac"):
        return None
    subprocess.run(["javac", "-proc:none", "-cp", jar, "-d", home, Path(__file__).with_name("Elk.java")], check=True)
    return ["java", "-cp", f"{jar}{os.pathsep}{home}", "Elk"]


def runs(source: Path, about: dict, home: Path, elk: list[object] | None, limit: float) -> list[Run]:
    """Return the runs of omqa, Konclude and ELK."""
    file = unpacked(source / f"{about['file']}.xz", home)
    codes = (0, INCOMPLETE) if "may_be_incomplete" in about else (0,)
    ours = measure([sys.executable, "-m", "omqa", "classify", file, "--format", "tsv", "--strict"], limit, codes)
    given = unpacked(own, home) if (own := source / "konclude.ofn.xz").exists() else file
    konclude = ["Konclude", "classification", "-w", 2, "-i", given, "-o", home / "out"]
    has_konclude = shutil.which("Konclude") and "at_least" not in about  # no peer has finished such a one
    return [
        ours,
        measure(konclude, limit) if has_konclude else Run(fault="not run"),
        measure([*elk, file], limit) if elk else Run(fault="not run"),
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("datasets", type=Path, help="a folder with the ontologies; see docs/benchmarks.md")
    parser.add_argument("--limit", type=float, default=90, help="seconds for a run")
    options = parser.parse_args()
    floor = statistics.median(measure([sys.executable, "-c", "import numpy, polars"], 60).seconds for _ in range(5))
    print("| Ontology | Classes | File | omqa | Konclude | ELK | Pace |\n|---|--:|---|--:|--:|--:|--:|")
    missed = False
    with tempfile.TemporaryDirectory() as home:
        elk = elk_command(Path(home))
        for path in sorted(options.datasets.rglob("about.toml")):
            if "file" not in (about := tomllib.loads(path.read_text(encoding="utf-8"))):
                continue
            ours, konclude, _ = all_runs = runs(path.parent, about, Path(home), elk, options.limit)
            pace = None if konclude.fault else ours.seconds / (konclude.seconds + floor)
            missed |= bool(ours.fault) or (pace or 0) > PACE
            cells = path.parent.name, f"{about['classes']:,}", f"`{Path(about['file']).suffix}`", *map(str, all_runs)
            print(f"| {' | '.join(cells)} | {f'{pace:.1f}' if pace else ''} |", flush=True)
    print(f"\nThe import takes {floor:.2f} s. The target for the pace is {PACE}.")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
