"""Selective queries on a prepared LUBM-10, beside pyoxigraph on the materialised graph. Exits with 1 on a miss."""

import argparse
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from statistics import median

import pyoxigraph as ox

import omqa

STUDENT, DEPARTMENT = (
    "<http://www.Department0.University0.edu/GraduateStudent1>",
    "<http://www.Department0.University0.edu>",
)
PROFESSOR = "<http://www.Department0.University0.edu/FullProfessor0>"
QUERIES = {
    "All of one subject": f"SELECT * {{ {STUDENT} ?p ?o }}",
    "All that leads to one object": f"SELECT * {{ ?s ?p {PROFESSOR} }}",
    "The classes of one subject": f"SELECT * {{ {STUDENT} a ?c }}",
    "Any ten triples": "SELECT * { ?s ?p ?o } LIMIT 10",
    "Any ten of a class": "SELECT * { ?s a ub:Student } LIMIT 10",
    "One fact": f"ASK {{ {STUDENT} ub:memberOf {DEPARTMENT} }}",
    "A join of three": f"SELECT * {{ {PROFESSOR} ub:teacherOf ?c . ?s ub:takesCourse ?c ; ub:name ?n }}",
    "OPTIONAL": f"SELECT * {{ ?x ub:worksFor {DEPARTMENT} ; a ub:Professor OPTIONAL {{ ?x ub:headOf ?d }} }}",
    "A filter": f'SELECT * {{ ?x ub:memberOf {DEPARTMENT} ; ub:name ?n FILTER(STRENDS(?n, "7")) }}',
    "A count": f"SELECT (COUNT(*) AS ?n) {{ ?x ub:memberOf {DEPARTMENT} }}",
    "A transitive property": "SELECT * { ?x ub:subOrganizationOf <http://www.University0.edu> }",
    "VALUES": f"SELECT * {{ VALUES ?x {{ {STUDENT} {PROFESSOR} }} ?x ub:emailAddress ?e }}",
    "DESCRIBE": f"DESCRIBE {STUDENT}",
}


def timed(task: Callable[[], int]) -> tuple[float, float, int]:
    """The milliseconds of the first run, and the median of 30 more; and the number of rows."""
    times = []
    for _ in range(31):
        start = time.perf_counter()
        rows = task()
        times.append(1000 * (time.perf_counter() - start))
    return times[0], median(times[1:]), rows


def _rows(found: object) -> int:
    """Each term is read."""
    return int(bool(found)) if isinstance(found, ox.QueryBoolean) else len([tuple(row) for row in found])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("datasets", type=Path, help="a folder that has LUBM; see docs/benchmarks.md")
    data = next(parser.parse_args().datasets.rglob("lubm10.nt*"))
    warnings.simplefilter("ignore", omqa.OmqaWarning)
    kb, store, missed = omqa.load(next(data.parent.glob("*.owl")), data), ox.Store(), False
    store.bulk_load(kb.materialize().serialize("nt"), ox.RdfFormat.N_TRIPLES)
    ((namespace,),) = kb.query('SELECT ?c { ?c a owl:Class FILTER(STRENDS(STR(?c), "#Student")) }')
    prefix = f"PREFIX ub: <{namespace.removesuffix('Student')}> "
    print("| Query | Rows | omqa, first time | omqa | pyoxigraph | Ratio | Target |\n|---|--:|--:|--:|--:|--:|---|")
    for name, text in QUERIES.items():
        first, ours, rows = timed(lambda text=prefix + text: _rows(kb.query(text)))
        _, theirs, expected = timed(lambda text=prefix + text: _rows(store.query(text)))
        most, same = 20 if theirs < 1 else 3, rows - expected in (0, 1)  # omqa also has owl:Thing
        verdict = "**other rows**" if not same else "met" if ours <= most * theirs else "**missed**"
        missed |= verdict != "met"
        times = f"{first:.0f} ms | {ours:.2f} ms | {theirs:.3f} ms | {ours / theirs:.1f}"
        print(f"| {name} | {rows} | {times} | {most}: {verdict} |")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
