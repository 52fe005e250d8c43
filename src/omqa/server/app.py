"""The routes of the server, and its life from the first request to a clean stop."""

import json
import socket
from collections.abc import Callable
from functools import partial
from importlib.resources import files

import uvicorn
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route
from starlette.types import ASGIApp

from omqa.server import jobs, middleware, queries, writing
from omqa.server.jobs import Reply
from omqa.server.messages import response, text_of
from omqa.server.service import Service
from omqa.server.workbench import requests

_FIRST_ROWS = 500
_PAGE = files("omqa.server") / "page"
_MEDIA_TYPES = {"html": "text/html", "js": "text/javascript", "css": "text/css"}


class _Server(uvicorn.Server):
    def __init__(self, app: ASGIApp, service: Service) -> None:
        limits = {"timeout_graceful_shutdown": 2, "h11_max_incomplete_event_size": 1 << 16}
        super().__init__(uvicorn.Config(app, http="h11", ws="none", lifespan="off", log_level="warning", **limits))  # type: ignore[arg-type]
        self._service = service

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        await self._service.drain(lambda: self.force_exit)
        await super().shutdown(sockets)


def serve(service: Service, listener: socket.socket, cors: bool, log: Callable[[str], None] | None) -> None:
    """Serve on the socket until a signal ends the server."""
    routes = [Route(path, queries.query, methods=["GET", "POST"]) for path in ("/sparql", "/query")]
    routes += [Route("/update", writing.update, methods=["POST"])]
    methods = ["GET", "PUT", "POST", "DELETE"]
    routes += [Route(path, writing.graph_store, methods=methods) for path in ("/store", "/store/{path:path}")]
    routes += [Route("/health", _health), Route("/page/state", _state, methods=["POST"])]
    routes += [Route(path, _with_json, methods=["POST"]) for path in ("/rows", "/why", "/picture", "/page/{route}")]
    routes += [Route(path, _asset) for path in ("/", *(f"/{file.name}" for file in _PAGE.iterdir()))]
    routed = Starlette(routes=routes)
    routed.state.service = service
    app: ASGIApp = routed
    if cors:
        app = CORSMiddleware(app, ["*"], ["GET", "HEAD", "POST"], ["*"], expose_headers=["*"])
    app = middleware.for_known_hosts(app, service.access)
    _Server(middleware.logged(app, log) if log else app, service).run([listener])


async def _health(request: Request) -> Response:
    return response(Reply(200, "ready\n") if Service.of(request).is_ready() else Reply(503, "not ready\n"))


async def _state(request: Request) -> Response:
    return response(Reply(200, json.dumps(Service.of(request).state()), "application/json"))


async def _with_json(request: Request) -> Response:
    """Answer a request of the page, or one of the routes /rows, /why and /picture."""
    if not request.headers.get("content-type", "").startswith("application/json"):
        raise HTTPException(415, "send application/json\n")
    try:
        message = json.loads(await text_of(request))
    except (ValueError, RecursionError):
        message = None
    service = Service.of(request)
    if (route := request.path_params.get("route")) and isinstance(message, dict):
        return await service.read(request, partial(requests.reply, route, message, service.settings))
    match request.url.path, message:
        case "/rows", {"query": str(text)}:
            return await service.read(request, partial(jobs.rows, text, service.settings, _FIRST_ROWS))
        case "/why", {"query": str() | None as text, "answer": list(answer)}:
            return await service.read(request, partial(jobs.why, text, answer))
        case "/picture", {"query": str() | None as text}:
            return await service.read(request, partial(jobs.picture, text))
    raise HTTPException(400, 'send an object with "query", and for /why with "answer"\n')


async def _asset(request: Request) -> Response:
    name = request.url.path.rpartition("/")[2] or "index.html"
    return response(Reply(200, (_PAGE / name).read_text(encoding="utf-8"), _MEDIA_TYPES[name.rpartition(".")[2]]))
