"""Processes that each hold the knowledge base. A slow job blocks one of them, and ending it ends the job."""

import atexit
import multiprocessing
import pickle
import queue
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

import psutil

from omqa.deadline import out_of_time, time_limit
from omqa.errors import OmqaError, StoreError, UndecidedError
from omqa.memory import release_free_memory
from omqa.remedies import Surface
from omqa.server import jobs
from omqa.server.jobs import Job, Reply
from omqa.services.ontology import is_consistent
from omqa.services.workspace import Workspace

_GRACE, _PARTING, _POLL = 1.0, 0.3, 0.1  # seconds
_GRACE_TO_COMMIT = 30.0  # a change gives up by itself before it commits, but not while it does

_BUSY = "all workers are busy; try again later"
_UNKNOWN = "it is not known whether the change was made: {}. It is there in whole or not at all\n"


class _Worker(NamedTuple):
    process: Any
    connection: Connection
    state: object  # tells which knowledge base it was given


class _LostError(Exception):
    """A worker took a job, and was ended before it replied. The message says why."""


class Workers:
    """A pool of worker processes. Two start at once, and another whenever none is idle, up to `most`."""

    def __init__(self, workspace: Workspace, most: int, seconds: float, memory: int | None) -> None:
        self._pickled, self._state = pickle.dumps(workspace), object()
        self._most, self._seconds, self._memory = most, seconds, memory
        self._idle, self._context = queue.LifoQueue[_Worker](), _context()
        self._processes, self._prepared, self._lock = set[Any](), set[Any](), threading.Lock()
        atexit.register(self.close)  # multiprocessing would wait for ever on workers that ignore SIGTERM
        for thread in filter(None, [self._grow(), self._grow()]):
            thread.join()
        if self._idle.empty():
            raise UndecidedError("no worker process could start")

    def run(self, job: Job, surface: Surface = "endpoint", unwanted: threading.Event | None = None) -> Reply:
        """Run the job in a worker, and wait for its reply.

        A job that becomes `unwanted` is not started. If it runs already and does not end at once, its process is ended.
        """
        try:
            return self._reply(job, surface, unwanted or threading.Event(), _GRACE)
        except _LostError as error:
            return Reply(503, f"undecided: {error}\n")

    def write(self, job: Job) -> Reply:
        """Run a job that changes the store. A worker that is lost may have committed, so the reply claims neither."""
        try:
            return self._reply(job, "endpoint", threading.Event(), _GRACE_TO_COMMIT)
        except _LostError as error:
            return Reply(500, _UNKNOWN.format(error))

    def replace(self, workspace: Workspace) -> None:
        """Answer all further jobs from this workspace. Those that run already end on the old one."""
        pickled, stale = pickle.dumps(workspace), []
        with self._lock, suppress(queue.Empty):
            self._pickled, self._state = pickled, object()
            while True:
                stale.append(self._idle.get_nowait())
        for worker in stale:
            self._release(worker)

    def is_ready(self) -> bool:
        """Tell whether some worker holds the knowledge base, and replace those that have ended."""
        for process in list(self._prepared):
            if not process.is_alive():
                self._end(process)
        if not self._processes:
            self._grow()
        return bool(self._prepared)

    def close(self) -> None:
        atexit.unregister(self.close)
        with self._lock:
            self._most = 0
        for process in list(self._processes):
            self._end(process)

    def _reply(self, job: Job, surface: Surface, unwanted: threading.Event, grace: float) -> Reply:
        worker = self._taking(partial(jobs.run, job, surface), unwanted)
        if worker is None:
            return Reply(503, f"undecided: {'cancelled' if unwanted.is_set() else _BUSY}\n")
        process, connection, _ = worker
        end, failure = time.monotonic() + self._seconds + grace, str(out_of_time(self._seconds))
        try:
            while time.monotonic() < end:
                if connection.poll(_POLL):
                    reply: Reply = connection.recv()
                    self._release(worker)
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
        raise _LostError(failure)

    def _taking(self, job: Callable[[Workspace, float], Reply], unwanted: threading.Event) -> _Worker | None:
        """Return a worker that has confirmed that it took the job, or None if none was free while that was wanted.

        A worker confirms before it starts, so no job runs twice. One that ended while it was idle is replaced.
        """
        if self._idle.qsize() <= 1 and not unwanted.is_set():
            self._grow()
        end = time.monotonic() + self._seconds
        while not unwanted.is_set() and self._most and time.monotonic() < end:
            try:
                worker = self._idle.get(timeout=_POLL)
            except queue.Empty:
                continue
            if unwanted.is_set():
                self._release(worker)
                break
            with suppress(EOFError, OSError):
                worker.connection.send(job)
                if worker.connection.poll(self._seconds + _GRACE):
                    worker.connection.recv()
                    return worker
            self._end(worker.process)
            if (starting := self._grow()) and self._idle.empty():
                starting.join()
                end = max(end, time.monotonic() + _GRACE)
        return None

    def _release(self, worker: _Worker) -> None:
        """Make the worker idle, or replace it if its knowledge base is no longer the one to serve."""
        with self._lock:
            if worker.state is self._state:
                self._prepared.add(worker.process)
                self._idle.put(worker)
                return
        self._end(worker.process)
        self._grow()

    def _grow(self) -> threading.Thread | None:
        """Start one more worker if there is room, and return the thread that waits until it is ready."""
        with self._lock:
            if len(self._processes) >= self._most:
                return None
            ours, theirs = self._context.Pipe()
            process = self._context.Process(target=_work, args=(theirs, self._seconds), daemon=True)
            process.start()
            self._processes.add(process)
            pickled, worker = self._pickled, _Worker(process, ours, self._state)
        theirs.close()

        def prepare() -> None:
            try:
                ours.send_bytes(pickled)
                ours.recv()
            except (EOFError, OSError):
                self._end(process)
            else:
                self._release(worker)

        thread = threading.Thread(target=prepare, daemon=True)
        thread.start()
        return thread

    def _end(self, process: Any) -> None:
        process.kill()
        process.join()
        with self._lock:
            self._processes.discard(process)
            self._prepared.discard(process)


def _context() -> Any:
    """Return the way to start workers. The server itself is never forked, since Polars has started its threads."""
    if sys.platform == "linux":
        from multiprocessing import forkserver

        forkserver.set_forkserver_preload(["omqa.server.preloaded"])
        with suppress(OSError):  # it needs a socket among the temporary files
            forkserver.ensure_running()
            return multiprocessing.get_context("forkserver")
    return multiprocessing.get_context("spawn")


def _work(connection: Connection, seconds: float) -> None:
    """Load the knowledge base, and then confirm and run each job that arrives. This is a worker's whole life."""
    for number in signal.SIGINT, signal.SIGTERM:  # sent to the whole group, they must leave the stop to the server
        signal.signal(number, signal.SIG_IGN)
    with suppress(EOFError, OSError, StoreError):  # the other workers tell the clients what is wrong with the store
        with warnings.catch_warnings(action="ignore"):  # the server has shown them
            workspace = pickle.loads(connection.recv_bytes())
            with suppress(OmqaError), time_limit(seconds):
                is_consistent(workspace)
        release_free_memory()
        connection.send(None)
        while True:
            job = connection.recv()
            connection.send(None)
            connection.send(job(workspace, seconds))
            if not connection.poll(_POLL):  # a busy worker would only have to ask for the memory again
                release_free_memory()
