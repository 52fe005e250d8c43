"""Processes that each hold the knowledge base. A slow job blocks one of them, and ending it ends the job."""

import multiprocessing
import pickle
import queue
import signal
import threading
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection
from typing import Any

import psutil

from omqa.deadline import out_of_time, time_limit
from omqa.errors import OmqaError, UndecidedError
from omqa.remedies import Surface
from omqa.server import jobs
from omqa.server.jobs import Job, Reply
from omqa.services.ontology import is_consistent
from omqa.services.workspace import Workspace

_GRACE, _PARTING, _POLL = 1.0, 0.3, 0.1  # seconds

_Worker = tuple[Any, Connection]


class Workers:
    """A pool of worker processes. Two start at once, and another whenever none is idle, up to `most`."""

    def __init__(self, workspace: Workspace, most: int, seconds: float, memory: int | None) -> None:
        self._pickled, self._most, self._seconds, self._memory = pickle.dumps(workspace), most, seconds, memory
        self._idle = queue.LifoQueue[_Worker]()
        self._processes, self._lock = set[Any](), threading.Lock()
        for thread in filter(None, [self._grow(), self._grow()]):
            thread.join()
        if self._idle.empty():
            raise UndecidedError("no worker process could start")

    def run(self, job: Job, surface: Surface = "endpoint", unwanted: threading.Event | None = None) -> Reply:
        """Run the job in a worker, and wait for its reply.

        A job that becomes `unwanted` is not started. If it runs already and does not end at once, its process is ended.
        """
        unwanted = unwanted or threading.Event()
        try:
            worker = self._taking(partial(jobs.run, job, surface), unwanted)
        except queue.Empty:
            return Reply(503, "undecided: all workers are busy; try again later\n")
        if worker is None:
            return Reply(503, "undecided: cancelled\n")
        process, connection = worker
        end, failure = time.monotonic() + self._seconds + _GRACE, str(out_of_time(self._seconds))
        try:
            while time.monotonic() < end:
                if connection.poll(_POLL):
                    reply: Reply = connection.recv()
                    self._idle.put(worker)
                    return reply
                if unwanted.is_set():
                    end, failure = min(end, time.monotonic() + _PARTING), "cancelled"
                if self._memory and psutil.Process(process.pid).memory_info().rss > self._memory:
                    failure = "out of memory"
                    break
        except (EOFError, OSError, psutil.Error):
            failure = "the worker process ended"
        self._end(process)
        self._grow()
        return Reply(503, f"undecided: {failure}\n")

    def close(self) -> None:
        self._most = 0
        for process in list(self._processes):
            self._end(process)

    def _taking(self, job: Callable[[Workspace, float], Reply], unwanted: threading.Event) -> _Worker | None:
        """Return a worker that has confirmed that it took the job, or None if the job became unwanted meanwhile.

        A worker that ended while it was idle is replaced.
        """
        for _ in range(self._most + 1):
            if unwanted.is_set():
                return None
            if self._idle.qsize() <= 1:
                self._grow()
            process, connection = worker = self._idle.get(timeout=self._seconds)
            if unwanted.is_set():
                self._idle.put(worker)
                return None
            with suppress(EOFError, OSError):
                connection.send(job)
                if connection.poll(self._seconds + _GRACE):
                    connection.recv()
                    return worker
            self._end(process)
            if (starting := self._grow()) and self._idle.empty():
                starting.join()
        raise queue.Empty

    def _grow(self) -> threading.Thread | None:
        """Start one more worker if there is room, and return the thread that waits until it is ready."""
        context = multiprocessing.get_context("spawn")  # a fork would inherit the locks of Polars' threads
        with self._lock:
            if len(self._processes) >= self._most:
                return None
            ours, theirs = context.Pipe()
            process = context.Process(target=_work, args=(theirs, self._seconds), daemon=True)
            process.start()
            self._processes.add(process)
        theirs.close()

        def prepare() -> None:
            try:
                ours.send_bytes(self._pickled)
                ours.recv()
                self._idle.put((process, ours))
            except (EOFError, OSError):
                self._end(process)

        thread = threading.Thread(target=prepare, daemon=True)
        thread.start()
        return thread

    def _end(self, process: Any) -> None:
        process.kill()
        process.join()
        with self._lock:
            self._processes.discard(process)


def _work(connection: Connection, seconds: float) -> None:
    """Load the knowledge base, and then confirm and run each job that arrives. This is a worker's whole life."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(EOFError, OSError):
        with warnings.catch_warnings(action="ignore"):  # the server has shown them
            workspace = pickle.loads(connection.recv_bytes())
            with suppress(OmqaError), time_limit(seconds):
                is_consistent(workspace)
        connection.send(None)
        while True:
            job = connection.recv()
            connection.send(None)
            connection.send(job(workspace, seconds))
