"""The SPARQL 1.1 Protocol, and the routes of the page."""

import asyncio
import ipaddress
import json
import socket
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial
from importlib.resources import files
from urllib.parse import parse_qsl

import pyoxigraph as ox
import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.cors import CORSMiddleware
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Route

from omqa.formats.rdf.syntaxes import SYNTAXES
from omqa.remedies import Surface
from omqa.server import jobs
from omqa.server.jobs import Job, Reply, Settings
from omqa.server.workbench import requests
from omqa.server.workers import Workers

MAX_BODY = 1 << 20

_SECONDS_FOR_A_BODY = 30
_FIRST_ROWS = 500
_POLICY = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src blob: data:"
_POLICY += "; base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'"
_PAGE = files("omqa.server") / "page"
_MEDIA_TYPES = {"html": "text/html", "js": "text/javascript", "css": "text/css"}
_DESCRIPTION = """@prefix sd: <http://www.w3.org/ns/sparql-service-description#> .
@prefix formats: <http://www.w3.org/ns/formats/> .
[] a sd:Service ; sd:endpoint <> ; sd:supportedLanguage sd:SPARQL11Query ; sd:feature sd:UnionDefaultGraph ;
  sd:defaultEntailmentRegime <http://www.w3.org/ns/entailment/OWL-Direct> ;
  sd:resultFormat formats:SPARQL_Results_JSON, formats:SPARQL_Results_XML, formats:SPARQL_Results_CSV,
    formats:SPARQL_Results_TSV, formats:Turtle, formats:N-Triples, formats:RDF_XML, formats:JSON-LD .
"""


def serve(workers: Workers, listener: socket.socket, cors: bool, settings: Settings) -> None:
    """Serve on the socket until a signal ends the server."""
    middleware = []
    if ipaddress.ip_address(host := listener.getsockname()[0]).is_loopback:  # else any web page could rebind a name
        middleware.append(Middleware(TrustedHostMiddleware, allowed_hosts=["localhost", host, f"[{host}]"]))
    if cors:
        everything = dict.fromkeys(("allow_origins", "allow_methods", "allow_headers", "expose_headers"), ("*",))
        middleware.append(Middleware(CORSMiddleware, **everything))  # type: ignore[arg-type]

    @asynccontextmanager
    async def lifespan(app: Starlette) -> AsyncIterator[None]:
        app.state.workers, app.state.settings = workers, settings
        yield
        workers.close()

    routes = [Route(path, _sparql, methods=["GET", "POST"]) for path in ("/sparql", "/query")]
    routes += [Route(path, _with_json, methods=["POST"]) for path in ("/rows", "/why", "/picture", "/page/{route}")]
    routes += [Route(path, _asset) for path in ("/", *(f"/{file.name}" for file in _PAGE.iterdir()))]
    app = Starlette(routes=routes, middleware=middleware, lifespan=lifespan)
    limits = {"timeout_graceful_shutdown": 1, "h11_max_incomplete_event_size": 1 << 16}
    uvicorn.Server(uvicorn.Config(app, http="h11", log_level="warning", **limits)).run([listener])  # type: ignore[arg-type]


async def _sparql(request: Request) -> Response:
    """Answer a request of the SPARQL 1.1 Protocol, or give the service description."""
    fields, accept = _fields(request.url.query), request.headers.get("accept", "")
    if request.method == "POST":
        match request.headers.get("content-type", "").partition(";")[0].strip().lower():
            case "application/x-www-form-urlencoded":
                fields += _fields(await _body(request))
            case "application/sparql-query":
                fields.append(("query", await _body(request)))
            case _:
                raise HTTPException(415, "send application/sparql-query or a form; the endpoint is read-only\n")
    elif not fields:
        return _description(request, accept)
    fields = [(name, value) for name, value in fields if value]  # a form sends its empty fields too
    options, texts = dict(fields), [value for name, value in fields if name == "query"]
    if len(texts) != 1 or "update" in options:
        raise HTTPException(400, "give exactly one query; the endpoint is read-only\n")
    default, named = ([iri for name, iri in fields if name == f"{kind}-graph-uri"] for kind in ("default", "named"))
    w3c = _flag(options, "w3c", request.app.state.settings.w3c)
    allow_incomplete = _flag(options, "allow-incomplete", request.app.state.settings.allow_incomplete)
    asked = jobs.Asked(
        texts[0],
        (default, named) if default or named else None,
        w3c,
        allow_incomplete,
        not _flag(options, "infer", True),
    )
    return await _run(request, partial(jobs.query, asked, accept, _flag(options, "exact", False)), "endpoint")


def _flag(options: dict[str, str], name: str, default: bool) -> bool:
    value = options.get(name, str(default)).lower()
    if value not in ("true", "1", "false", "0"):
        raise HTTPException(400, f"write {name}=true or {name}=false\n")
    return value in ("true", "1")


async def _with_json(request: Request) -> Response:
    """Answer a request of the page, or one of the routes /rows, /why and /picture."""
    if not request.headers.get("content-type", "").startswith("application/json"):
        raise HTTPException(415, "send application/json\n")
    try:
        message = json.loads(await _body(request))
    except (ValueError, RecursionError):
        message = None
    if (route := request.path_params.get("route")) and isinstance(message, dict):
        return await _run(request, partial(requests.reply, route, message, request.app.state.settings))
    match request.url.path, message:
        case "/rows", {"query": str(text)}:
            return await _run(request, partial(jobs.rows, text, request.app.state.settings, _FIRST_ROWS))
        case "/why", {"query": str() | None as text, "answer": list(answer)}:
            return await _run(request, partial(jobs.why, text, answer))
        case "/picture", {"query": str() | None as text}:
            return await _run(request, partial(jobs.picture, text))
    raise HTTPException(400, 'send an object with "query", and for /why with "answer"\n')


async def _asset(request: Request) -> Response:
    name = request.url.path.rpartition("/")[2] or "index.html"
    return _response(Reply(200, (_PAGE / name).read_text(encoding="utf-8"), _MEDIA_TYPES[name.rpartition(".")[2]]))


def _description(request: Request, accept: str) -> Response:
    description = (
        _DESCRIPTION.replace(" sd:feature sd:UnionDefaultGraph ;", "")
        if request.app.state.settings.w3c
        else _DESCRIPTION
    )
    for media_type in jobs.acceptable(accept, jobs.GRAPH_TYPES):
        try:
            triples = ox.parse(description, ox.RdfFormat.TURTLE, base_iri=str(request.url))
        except ValueError:
            raise HTTPException(400, "the Host header is not valid\n") from None
        text = ox.serialize(triples, format=SYNTAXES[jobs.GRAPH_TYPES[media_type]]) or b""
        return _response(Reply(200, text.decode(), media_type))
    raise HTTPException(406, f"choose from {', '.join(jobs.GRAPH_TYPES)}\n")


def _fields(encoded: str) -> list[tuple[str, str]]:
    try:
        return parse_qsl(encoded, keep_blank_values=True, errors="strict", max_num_fields=100)
    except ValueError:
        raise HTTPException(400, "send at most 100 parameters, in UTF-8\n") from None


async def _body(request: Request) -> str:
    body = bytearray()
    try:
        async with asyncio.timeout(_SECONDS_FOR_A_BODY):
            async for chunk in request.stream():
                body += chunk
                if len(body) > MAX_BODY:
                    raise HTTPException(413, f"a request has at most {MAX_BODY:,} bytes\n")
        return body.decode()
    except (TimeoutError, ClientDisconnect):
        raise HTTPException(408, "the request did not arrive whole\n") from None
    except UnicodeDecodeError:
        raise HTTPException(400, "send UTF-8\n") from None


async def _run(request: Request, job: Job, surface: Surface = "page") -> Response:
    """Run the job in a worker process. If the client goes away, the job is cancelled."""
    unwanted = threading.Event()

    async def watch() -> None:
        while (await request.receive())["type"] != "http.disconnect":
            pass
        unwanted.set()

    watching = asyncio.create_task(watch())
    try:
        return _response(await run_in_threadpool(request.app.state.workers.run, job, surface, unwanted))
    finally:
        watching.cancel()


def _response(reply: Reply) -> Response:
    headers = {"Content-Security-Policy": _POLICY, "X-Content-Type-Options": "nosniff", "Vary": "Accept"}
    return Response(reply.body.encode(errors="replace"), reply.status, headers | dict(reply.headers), reply.media_type)
