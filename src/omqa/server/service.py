"""What the routes of a running server share: its workers, its rules, and the requests that are under way."""

import asyncio
import threading
import time
from collections.abc import Callable
from pathlib import Path

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response

from omqa.remedies import Surface
from omqa.server.access import Access
from omqa.server.jobs import Job, Reply, Settings, listed
from omqa.server.messages import response
from omqa.server.watching import Watcher, stamps_in
from omqa.server.workers import Workers

_SECONDS_TO_FINISH, _POLL = 2.0, 0.05
_STOPPING = Reply(503, "the server is stopping, and has not started on this request\n")


class Service:
    def __init__(
        self,
        workers: Workers,
        access: Access,
        settings: Settings,
        max_upload: int,
        store: Path | None,
        watcher: Watcher | None,
    ) -> None:
        self.access, self.settings, self.max_upload = access, settings, max_upload
        self._workers, self._store, self._watcher = workers, store, watcher
        self._reading = set[threading.Event]()  # each cancels one job
        self._writing = asyncio.Lock()  # writers wait here, where they keep no process from the readers
        self._writes, self._stopping = 0, False

    @staticmethod
    def of(request: Request) -> "Service":
        service: Service = request.app.state.service
        return service

    def is_ready(self) -> bool:
        return not self._stopping and self._workers.is_ready()

    def state(self) -> dict[str, str | None]:
        """Return a `revision` that changes with the knowledge base, if that can, and the `error` of the last reload."""
        stamps = self._store and tuple(stamps_in(self._store).items())  # others may write to it too
        revision = str(hash((self._writes, self._watcher and self._watcher.reloads, stamps)))
        return {"revision": revision if self._store or self._watcher else None, "error": self._error()}

    async def read(self, request: Request, job: Job, surface: Surface = "page") -> Response:
        """Run the job in a worker process. If the client goes away, the job is cancelled."""
        if self._stopping:
            return response(_STOPPING)
        unwanted = threading.Event()

        async def watch() -> None:
            while (await request.receive())["type"] != "http.disconnect":
                pass
            unwanted.set()

        watching = asyncio.create_task(watch())
        self._reading.add(unwanted)
        try:
            reply = await run_in_threadpool(self._workers.run, job, surface, unwanted)
        finally:
            self._reading.discard(unwanted)
            watching.cancel()
        if error := self._error():
            stale = listed("OMQA-Warnings", [f"this is from the files as they last could be read: {error}"])
            reply = reply._replace(headers=reply.headers + stale)
        return response(reply)

    async def write(self, job: Job) -> Response:
        """Run a job that changes the store, after those that came before it. It goes on if the client goes away."""
        async with self._writing:
            if self._stopping:
                return response(_STOPPING)
            reply = await run_in_threadpool(self._workers.write, job)
            self._writes += reply.status < 300
            return response(reply)

    async def drain(self, is_urgent: Callable[[], bool]) -> None:
        """Start no more jobs. Wait for the change that is under way, and give the queries a moment before they end."""
        self._stopping, end = True, time.monotonic() + _SECONDS_TO_FINISH
        while not is_urgent() and (self._writing.locked() or (self._reading and time.monotonic() < end)):
            await asyncio.sleep(_POLL)
        for unwanted in self._reading:
            unwanted.set()

    def _error(self) -> str | None:
        return self._watcher.error if self._watcher else None
