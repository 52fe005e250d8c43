"""omqa beside Konclude and HermiT: time, peak memory and growth, with the answers checked.

Writes report.md and plot.svg. Exits with 1 if omqa fails or is wrong, or misses a target.
"""

import argparse
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import reasoners
from jobs import prepare
from reasoners import REASONERS, Run, apart, measure

AGAINST_KONCLUDE = {
    "lubm10": 10,
    "uobm1": 4,
    "schools:1000": 10,
    "lecture:500": 10,
    "lineage:10000": 10,
    "tangle:10000": 10,
}
AGAINST_PARSING = dict.fromkeys(("parity:1000000", "relay:1000000", "lineage:100000"), 4)
AGAINST_PARSING |= {"alarms:60000": 3, "alarms-types:60000": 5, "parcels:200000": 8, "crews:200000": 8}
AGAINST_PARSING |= {"estates:500000": 5}
GROWTH = {"parity": 100_000, "relay": 100_000, "lineage": 10_000, "tangle": 10_000, "schools": 1000}
GROWTH |= {"triangle": 30_000, "squad": 50_000, "taxonomy": 1000, "alarms": 6000, "parcels": 200_000, "crews": 20_000}
WITH_PEERS = (*AGAINST_KONCLUDE, "offices:7", "taxonomy:10000")
TEN_MILLION = "schools:10600", "relay:5000000", "parity:4000000"
WORK = [*WITH_PEERS, "offices:14", *(f"{name}:{n}" for name, size in GROWTH.items() for n in (size, 10 * size))]
WORK = [*dict.fromkeys([*WORK, *AGAINST_PARSING]), *TEN_MILLION, "readme"]
BYTES = dict.fromkeys(TEN_MILLION, (10**7, 200)) | {"alarms:60000": (34 * 60_000, 250)}  # triples, and for each

Runs = dict[tuple[str, str], Run]


class Target(NamedTuple):
    work: str
    measure: str
    value: float
    bound: float
    at_least: bool = False
    note: str = ""

    @property
    def met(self) -> bool:
        return self.value >= self.bound if self.at_least else self.value <= self.bound


def median(words: list[object], limit: float, times: int) -> Run:
    runs = [measure(words, limit)]
    for _ in range(2):  # a peer with threads may crash by chance
        runs = [measure(words, limit)] if runs[0].fault == "failed" else runs
    runs += [measure(words, limit) for _ in range(times - 1) if not runs[0].fault and runs[0].seconds < 20]
    return sorted(runs)[len(runs) // 2]


def run(work: str, options: argparse.Namespace) -> Iterator[tuple[str, Run]]:
    if work == "readme":
        example = Path(__file__).parent.parent / "examples/wards.omq"
        yield "omqa", median([sys.executable, "-m", "omqa", "query", example, "-q", "q(?x) :- NeedsFilter(?x)"], 60, 9)
        yield "imports", median([sys.executable, "-c", "import numpy, polars"], 60, 9)
        return
    with tempfile.TemporaryDirectory() as folder:
        if (job := apart(prepare, work, Path(folder) / "job", options.datasets)) is None:
            yield "omqa", Run(fault="absent: name a folder that has it with --datasets")
            return
        for name, reasoner in REASONERS.items():
            if name != "omqa" and (options.alone or (work in WORK and work not in WITH_PEERS)):
                continue
            if isinstance(command := reasoner(job), str):
                yield name, Run(fault=command)
                continue
            found = median(command.words, *((600, options.repeat) if name == "omqa" else (options.limit, 1)))
            yield name, found if found.fault else found._replace(fault=apart(reasoners.wrongness, job, reasoner))
        if work == "lubm10":
            yield "materialize", median(reasoners.materializing(job), 600, options.repeat)
        if work in AGAINST_PARSING:
            yield "parsing", median(reasoners.parsing(job), 600, options.repeat)


def targets(runs: Runs) -> Iterator[Target]:
    """A peer that timed out counts with its limit, which understates the ratio."""
    ours = {work: found for (work, name), found in runs.items() if name == "omqa" and not found.fault}
    for work, found in ours.items():
        peer = runs.get(("offices:7" if work == "offices:14" else work, "Konclude"), Run())
        if peer.seconds and peer.fault != "failed" and work in (*AGAINST_KONCLUDE, "offices:14"):
            what = "times faster than Konclude" + " on offices:7" * (work == "offices:14")
            yield Target(work, what, peer.seconds / found.seconds, AGAINST_KONCLUDE.get(work, 1), True, peer.fault)
            if work == "lubm10":
                yield Target(work, "of Konclude's memory", found.megabytes / peer.megabytes, 0.25)
        for base, most in (("parsing", AGAINST_PARSING.get(work, 0)), ("imports", 2)):
            if (work, base) in runs:
                yield Target(work, f"times as long as the {base}", found.seconds / runs[work, base].seconds, most)
        if (work, "materialize") in runs:
            ratio = runs[work, "materialize"].megabytes / found.megabytes
            yield Target(work, "times the memory, to materialize", ratio, 2)
        if work in BYTES:
            yield Target(work, "bytes for each triple", found.megabytes * 2**20 / BYTES[work][0], BYTES[work][1])
        if (large := ours.get(f"{work}0")) and work.partition(":")[0] in GROWTH:
            yield Target(f"{work}0", "times the time at a tenth of the size", large.seconds / found.seconds, 13)


def report(runs: Runs) -> str:
    columns = [
        name for name in dict.fromkeys([*REASONERS, *(name for _, name in runs)]) if name in {n for _, n in runs}
    ]
    lines = [f"| Work | {' | '.join(columns)} |", "|---" * (len(columns) + 1) + "|"]
    for work in dict.fromkeys(work for work, _ in runs):
        lines.append(f"| {work} | {' | '.join(str(runs.get((work, name), '')) for name in columns)} |")
    lines += ["", "| Work | Measured | Target | |", "|---|---|---|---|"]
    for target in targets(runs):
        note = f" (Konclude: {target.note.partition(':')[0]})" * bool(target.note)
        bound, verdict = f"{'≥' if target.at_least else '≤'} {target.bound:g}", "met" if target.met else "**missed**"
        lines.append(f"| {target.work} | {target.value:.3g} {target.measure}{note} | {bound} | {verdict} |")
    return "\n".join([*lines, ""])


def plot(runs: Runs, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure((11, 4), layout="constrained")
    (time, memory, growth), works = figure.subplots(1, 3), [work for work in WITH_PEERS if (work, "omqa") in runs]
    for axes, field, title in ((time, "seconds", "Seconds"), (memory, "megabytes", "Peak memory, MB")):
        for position, name in enumerate(REASONERS):
            for row, found in enumerate(runs.get((work, name), Run()) for work in works):
                style = {
                    "color": f"C{position}",
                    "hatch": "///" * bool(found.fault),
                    "alpha": 0.5 if found.fault else 1,
                }
                axes.barh(row + (position - 1) / 4, getattr(found, field), 1 / 4, label=name * (not row), **style)
        axes.set(xscale="log", title=title, yticks=range(len(works)), yticklabels=works if axes is time else [])
        axes.invert_yaxis()
    figure.legend(
        *time.get_legend_handles_labels(), loc="outside lower left", ncols=3, title="Hatched: timed out, or wrong"
    )
    for family, size in GROWTH.items():
        if all(found := [runs.get((f"{family}:{n}", "omqa")) for n in (size, 10 * size)]):
            growth.plot([1, 10], [one.seconds for one in found], marker="o", label=f"{family}:{size}")
    growth.set(xscale="log", yscale="log", title="omqa's seconds by relative size")
    if growth.lines:
        growth.legend(fontsize="small")
    figure.savefig(path)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", nargs="*", default=WORK, help="FAMILY:SIZE, lubm10, uobm1 or readme")
    parser.add_argument("--datasets", type=Path, help="a folder that has LUBM and UOBM; see docs/benchmarks.md")
    parser.add_argument("--limit", type=float, default=90, help="seconds for a peer")
    parser.add_argument("--repeat", type=int, default=3, help="runs of omqa, of which the median counts")
    parser.add_argument("--alone", action="store_true", help="without the peers")
    parser.add_argument("--out", type=Path, default=Path("build/bench"))
    options, runs = parser.parse_args(), Runs()
    for work in options.work:
        for name, found in run(work, options):
            runs[work, name] = found
            print(f"{work}, {name}: {found}", file=sys.stderr)
    options.out.mkdir(parents=True, exist_ok=True)
    print(text := report(runs))
    (options.out / "report.md").write_text(text, encoding="utf-8")
    plot(runs, options.out / "plot.svg")
    failed = any(name in ("omqa", "materialize") and found.seconds and found.fault for (_, name), found in runs.items())
    return int(failed or not all(target.met for target in targets(runs)))


if __name__ == "__main__":
    sys.exit(main())
