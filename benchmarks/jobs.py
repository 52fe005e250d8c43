"""A piece of work as files that every reasoner can read, with its answers."""

import gzip
import json
import lzma
import shutil
from dataclasses import dataclass
from pathlib import Path

import pyoxigraph as ox
from families import FAMILIES, NS

Rows = set[tuple[str, ...]]


@dataclass
class Job:
    folder: Path
    ontology: Path
    data: Path
    queries: Path
    atomic: bool = False  # it asks only for the instances of :Answer

    @property
    def facts(self) -> int:
        with self.data.open("rb") as data:
            return sum(1 for _ in data)

    def expected(self) -> dict[str, Rows] | None:
        path = self.folder / "expected.json"
        return {q: set(map(tuple, rows)) for q, rows in json.loads(path.read_text()).items()} if path.exists() else None


def prepare(name: str, folder: Path, datasets: Path | None) -> Job | None:
    """`name` is FAMILY:SIZE, or that of a data set such as lubm10. None if that is not among the `datasets`."""
    folder.mkdir()
    job = Job(folder, folder / "ontology.nt", folder / "data.nt", folder / "queries")
    family, _, size = name.partition(":")
    if size:
        work = FAMILIES[family](int(size))
        job.atomic, job.data = work.pattern == "?x a :Answer", folder / ("data.kx" if work.expression else "data.nt")
        ox.serialize(ox.parse(work.ontology(), ox.RdfFormat.TURTLE), job.ontology)
        with job.data.open("w") as data:
            data.writelines(work.expression or work.triples())
        job.queries.mkdir()
        (job.queries / "q.rq").write_text(f"PREFIX : <{NS}>\nSELECT * WHERE {{ {work.pattern} }}\n")
        if not work.checked:
            return job
        expected = {"q": [[NS + answer] for answer in work.answers]}
    elif datasets and (found := sorted(datasets.rglob(f"{name}.nt*"))):
        home = found[0].parent
        ox.serialize(ox.parse(path=next(home.glob("*.owl")), format=ox.RdfFormat.RDF_XML, lenient=True), job.ontology)
        with {".gz": gzip.open, ".xz": lzma.open}.get(found[0].suffix, open)(found[0], "rb") as packed:
            shutil.copyfileobj(packed, data := job.data.open("wb"))
            data.close()
        job.queries = home / "queries"
        if not (answers := home / f"{name}.answers.json.gz").exists():
            return job
        lines = json.loads(gzip.decompress(answers.read_bytes()))
        expected = {query: [[cell[1:-1] for cell in row.split("\t")] for row in rows] for query, rows in lines.items()}
    else:
        return None
    (folder / "expected.json").write_text(json.dumps(expected))
    return job
