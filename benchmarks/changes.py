"""A change beside a fresh start, and a database beside Polars reading it. Exits with 1 on a miss."""

import argparse
import os
import sqlite3
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from pathlib import Path
from random import Random
from statistics import median

import polars as pl
from families import NS
from jobs import prepare

import omqa

ROWS = 1_000_000
UPDATES = 15
LUBM = "http://www.lehigh.edu/~zhp2/2004/0401/univ-bench.owl#"
MAPPING = """@prefix rr: <http://www.w3.org/ns/r2rml#> . @prefix : <http://example.org/> .
:Staff rr:logicalTable [ rr:tableName "omqa_staff" ] ;
  rr:subjectMap [ rr:template "http://example.org/staff/{id}" ; rr:class :Staff ] ;
  rr:predicateObjectMap [ rr:predicate :name ; rr:objectMap [ rr:column "name" ] ],
    [ rr:predicate :age ; rr:objectMap [ rr:column "age" ] ],
    [ rr:predicate :sitsIn ; rr:objectMap [ rr:template "http://example.org/room/{room}" ] ] .
"""
TABLE = f"""CREATE TABLE omqa_staff AS
WITH RECURSIVE numbers(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM numbers WHERE i < {ROWS})
SELECT i AS id, 'Name ' || i AS name, 20 + i % 45 AS age, i % 5000 AS room FROM numbers"""

Row = tuple[str, float, float, float]  # the work, its seconds, those that it is compared with, and the largest ratio


def seconds(task: Callable[[], object]) -> float:
    start = time.perf_counter()
    task()
    return time.perf_counter() - start


def changing(work: str, query: str | None, datasets: Path | None, folder: Path) -> Iterator[Row]:
    """Each change is of 100 random facts, and the first one after a load."""
    if (job := prepare(work, folder / work.replace(":", ""), datasets)) is None:
        return
    query, lines = query or (job.queries / "q.rq").read_text(), job.data.read_text().splitlines(keepends=True)
    times, loaded = {"fresh": [], "remove": [], "add": []}, []

    def start() -> None:
        loaded.append(omqa.load(job.ontology, job.data))
        loaded.append(loaded[0].query(query))

    for seed in range(3):
        loaded.clear()
        times["fresh"].append(seconds(start))
        (kb, before), text = loaded, "".join(Random(seed).sample(lines, 100))
        for name in ("remove", "add"):
            change = getattr(kb, name)
            times[name].append(seconds(lambda: (change(text=text, format="nt"), kb.query(query))))  # noqa: B023
        if list(kb.query(query)) != list(before):
            raise SystemExit(f"{work}: other answers after removing and adding the same facts")
    for name in ("remove", "add"):
        yield f"{work}, {name} and ask", median(times[name]), median(times["fresh"]), 0.1


def updating(work: str, fact: str, query: str | None, datasets: Path | None, folder: Path) -> Iterator[Row]:
    """Each update is of one fact about a new individual. It is checked and synced, and a query then sees it."""
    if (job := prepare(work, folder / f"{work.replace(':', '')}-updated", datasets)) is None:
        return
    query, store = query or (job.queries / "q.rq").read_text(), job.data.with_name("store")
    fresh = median(seconds(lambda: omqa.load(job.ontology, job.data).query(query)) for _ in range(3))
    omqa.load(job.ontology, job.data).save(store)
    with omqa.open(store) as kb:
        rows = len(kb.query(query))

        def update(verb: str, number: int, asking: str, expected: int) -> None:
            kb.update(f"{verb} DATA {{ {fact.format(new=(new := f'<urn:new:{number}>'))} }}")
            if len(kb.query(asking.replace("<new>", new))) != expected:
                raise SystemExit(f"{work}: a query does not see an update")

        look_up = "SELECT ?c { <new> a ?c FILTER(?c = owl:Thing) }"
        for asked, asking in (("look it up", look_up), ("ask a class", query)):
            for verb, numbers in (("INSERT", range(UPDATES)), ("DELETE", range(UPDATES)[::-1])):
                inserted = verb == "INSERT"
                counts = {n: int(inserted) if asking is look_up else rows + n + inserted for n in numbers}
                times = [seconds(partial(update, verb, n, asking, counts[n])) for n in numbers]
                yield f"{work}, {verb.lower()} one fact and {asked}", median(times), fresh, 0.05


def reading(name: str, connection: object, address: str, mapping: Path) -> Row:
    ours = median(seconds(lambda: omqa.load(omqa.Mapping(mapping, address))) for _ in range(3))
    theirs = median(seconds(lambda: pl.read_database("SELECT * FROM omqa_staff", connection)) for _ in range(3))
    return f"A million rows from {name}", ours, theirs, 3


def databases(folder: Path) -> Iterator[Row]:
    (mapping := folder / "mapping.ttl").write_text(MAPPING)
    with closing(sqlite3.connect(path := folder / "staff.db")) as connection:
        connection.executescript(TABLE)
        yield reading("SQLite", connection, str(path), mapping)
    if url := os.environ.get("DATABASE_URL"):
        import psycopg

        with psycopg.connect(url, autocommit=True) as connection:
            connection.execute(TABLE)
            try:
                yield reading("PostgreSQL", connection, url, mapping)
            finally:
                connection.execute("DROP TABLE omqa_staff")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("datasets", type=Path, nargs="?", help="a folder that has LUBM; see docs/benchmarks.md")
    datasets, missed = parser.parse_args().datasets, False
    warnings.simplefilter("ignore", omqa.OmqaWarning)
    print("| Work | omqa | Compared with | Ratio | Target |\n|---|--:|--:|--:|---|")
    with tempfile.TemporaryDirectory() as name:
        parts = (
            changing("lineage:50000", None, None, folder := Path(name)),
            changing("lubm10", "q(?x) :- Student(?x)", datasets, folder),
            updating("lubm10", f"{{new}} a <{LUBM}GraduateStudent>", "q(?x) :- Student(?x)", datasets, folder),
            updating("parcels:300000", f"{{new}} <{NS}holds> <{NS}p299999>", None, None, folder),
            databases(folder),
        )
        for work, ours, theirs, most in (row for part in parts for row in part):
            missed |= (miss := ours > most * theirs)
            verdict = "**missed**" if miss else "met"
            print(f"| {work} | {ours:.3f} s | {theirs:.2f} s | {ours / theirs:.3f} | {most}: {verdict} |", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
