"""The peak memory of the client and of the largest worker, on a local cluster of two, as the data grows tenfold."""

import argparse
import resource
import sys
import tempfile
import time
from pathlib import Path

from jobs import Job, prepare
from run import apart

WORK = "parcels:200000", "parcels:2000000", "alarms:30000", "alarms:300000"


def peak() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def measured(job: Job) -> tuple[float, float, float, bool]:
    """Seconds, the two peaks in MB, and whether the answers are right."""
    from distributed import Client

    import omqa

    with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client:
        start = time.perf_counter()
        result = omqa.load(job.ontology, job.data, client=client).query((job.queries / "q.rq").read_text())
        figures = time.perf_counter() - start, peak(), max(client.run(peak).values())
    return *figures, result.complete and {"q": set(map(tuple, result))} == job.expected()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", nargs="*", default=WORK, help="FAMILY:SIZE")
    print("| Work | Facts | Time | Client | Worker |\n|---|--:|--:|--:|--:|")
    for work in parser.parse_args().work:
        with tempfile.TemporaryDirectory() as folder:
            job = apart(prepare, work, Path(folder) / "job", None)
            seconds, client, worker, right = apart(measured, job)
            print(f"| {work} | {job.facts:,} | {seconds:.0f} s | {client:,.0f} MB | {worker:,.0f} MB |", flush=True)
        if not right:
            print(f"{work}: the answers are wrong or not complete", file=sys.stderr)
            return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
