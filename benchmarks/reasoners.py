"""Each reasoner as a whole process, from files to answers. Needs a Unix system."""

import csv
import os
import re
import shutil
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from html import unescape
from importlib.util import find_spec
from multiprocessing import get_context
from typing import Any, NamedTuple

from families import NS
from jobs import Job, Rows

_HERMIT = """
import sys, owlready2
world = owlready2.World()
with open(sys.argv[1], "rb") as file:
    world.get_ontology("http://example.org/bench").load(fileobj=file, format="ntriples", only_local=True)
owlready2.sync_reasoner(world, debug=0)
open(sys.argv[2], "w").writelines(f"{one.iri}\\n" for one in world[sys.argv[3]].instances())
"""


class Run(NamedTuple):
    seconds: float = 0
    megabytes: float = 0
    fault: str = ""  # "absent", "timed out", "failed", or how it is wrong

    def __str__(self) -> str:
        figures = f"{self.seconds:.2f} s, {self.megabytes:,.0f} MB" * (self.seconds > 0)
        return (
            f"over {self.seconds:.0f} s"
            if self.fault == "timed out"
            else "; ".join(filter(None, [figures, self.fault]))
        )


class Command(NamedTuple):
    words: list[object]
    answers: Callable[[], dict[str, Rows]]


def measure(words: list[object], limit: float, allowed: tuple[int, ...] = (0,)) -> Run:
    # An installed package has its bytecode.
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    quiet, start = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}, time.perf_counter()
    process = subprocess.Popen(list(map(str, words)), env=environment, start_new_session=True, **quiet)
    (timer := threading.Timer(limit, os.killpg, (process.pid, signal.SIGKILL))).start()
    try:
        _, process.returncode, usage = os.wait4(process.pid, 0)
    except KeyboardInterrupt:
        os.killpg(process.pid, signal.SIGKILL)
        raise
    finally:
        timer.cancel()
    seconds = time.perf_counter() - start
    fault = (
        "timed out" if seconds >= limit else "failed" * (os.waitstatus_to_exitcode(process.returncode) not in allowed)
    )
    return Run(seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10), fault)


def apart(function: Callable[..., Any], *arguments: object) -> Any:
    """A child's peak memory starts at its parent's, so nothing large happens in this process."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def omqa(job: Job) -> Command:
    def answers() -> dict[str, Rows]:
        return {path.stem: set(map(tuple, csv.reader(path.read_text().splitlines()[1:]))) for path in out.iterdir()}

    options = ["--query-file", job.queries, "--results-dir", out := job.folder / "omqa", "--strict", "--exact-csv"]
    return Command([sys.executable, "-m", "omqa", "query", job.ontology, job.data, *options], answers)


def konclude(job: Job) -> Command | str:
    if not shutil.which("Konclude"):
        return "absent"
    if job.data.suffix != ".nt":
        return "cannot read it"
    queries, script, out = sorted(job.queries.glob("*.rq")), job.folder / "job.sparql", job.folder / "konclude.xml"
    loads = [f"LOAD <file:{path.absolute()}>" for path in (job.ontology, job.data)]
    script.write_text("\n".join([*loads, *(path.read_text() for path in queries)]))

    def answers() -> dict[str, Rows]:
        tables = [part for part in out.read_text().split("</sparql>") if "<variable" in part]
        return {query.stem: _rows(table) for query, table in zip(queries, tables, strict=False)}

    return Command(["Konclude", "sparqlfile", "-w", max(os.cpu_count() or 2, 2), "-s", script, "-o", out], answers)


def hermit(job: Job) -> Command | str:
    if not find_spec("owlready2") or not shutil.which("java"):
        return "absent"
    if not job.atomic or job.data.suffix != ".nt":
        return "cannot be asked"
    both, out = job.folder / "both.nt", job.folder / "hermit.txt"
    with both.open("wb") as whole:
        for path in (job.ontology, job.data):
            with path.open("rb") as part:
                shutil.copyfileobj(part, whole)
    words = [sys.executable, "-c", _HERMIT, both, out, NS + "Answer"]
    return Command(words, lambda: {"q": {(iri,) for iri in out.read_text().split()}})


def parsing(job: Job) -> list[object]:
    return [sys.executable, "-c", "import sys, pyoxigraph\nfor _ in pyoxigraph.parse(path=sys.argv[1]): pass", job.data]


def materializing(job: Job) -> list[object]:
    return [sys.executable, "-m", "omqa", "materialize", job.ontology, job.data, "--format", "nt"]


def wrongness(job: Job, reasoner: Callable[[Job], Command | str]) -> str:
    """Against the expected answers, or without those against omqa's."""
    command = reasoner(job)
    assert isinstance(command, Command)
    expected, found = job.expected() or omqa(job).answers(), command.answers()
    missing = sum(len(rows - found.get(query, set())) for query, rows in expected.items())
    extra = sum(len(found.get(query, set()) - rows) for query, rows in expected.items())
    return f"wrong: {missing:,} answers missing, {extra:,} extra" * bool(missing or extra)


def _rows(table: str) -> Rows:
    names, cell = re.findall(r'<variable name="(.*?)"', table), r'(?s)<binding name="(.*?)">\s*<\w+[^>]*>(.*?)</'
    bindings = (dict(re.findall(cell, result)) for result in table.split("<result>")[1:])
    return {tuple(unescape(row.get(name, "")) for name in names) for row in bindings}


REASONERS = {"omqa": omqa, "Konclude": konclude, "HermiT": hermit}
