"""The update operation of the SPARQL 1.1 Protocol, and the SPARQL 1.1 Graph Store HTTP Protocol."""

import uuid
from functools import partial

import pyoxigraph as ox
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from omqa.server import changes
from omqa.server.messages import FORM, content_of, fields_of, flag, graphs_of, media_type_of, text_of, values_of
from omqa.server.service import Service


async def update(request: Request) -> Response:
    service = Service.of(request)
    service.access.require_writer(request.headers)
    fields = fields_of(request.url.query)
    if values_of(fields, "update"):
        raise HTTPException(400, "send the update in the body, not in the address\n")
    if media_type_of(request) == FORM:
        fields += fields_of(await text_of(request, service.max_upload))
    elif media_type_of(request) == "application/sparql-update":
        fields.append(("update", await text_of(request, service.max_upload)))
    else:
        raise HTTPException(415, "send application/sparql-update or a form\n")
    if len(texts := values_of(fields, "update")) != 1 or values_of(fields, "query"):
        raise HTTPException(400, "give exactly one update; queries go to /sparql\n")
    if graphs_of(fields, ("default-graph-uri", "named-graph-uri")):
        raise HTTPException(400, "name the graphs of an update with using-graph-uri and using-named-graph-uri\n")
    using = graphs_of(fields, ("using-graph-uri", "using-named-graph-uri"))
    w3c, stated = flag(fields, "w3c", service.settings.w3c), not flag(fields, "infer", True)
    return await service.write(partial(changes.update, texts[0], using, w3c, stated))


async def graph_store(request: Request) -> Response:
    service = Service.of(request)
    if request.method in ("GET", "HEAD"):
        job = partial(changes.read_graph, _graph(request), request.headers.get("accept", ""))
        return await service.read(request, job, "endpoint")
    service.access.require_writer(request.headers)
    is_new = request.method == "POST" and not request.url.query and not request.path_params.get("path")
    graph = _iri(f"{str(request.url).rstrip('/')}/{uuid.uuid4()}") if is_new else _graph(request)
    if request.method == "DELETE":
        return await service.write(partial(changes.drop_graph, graph))
    if media_type_of(request) not in (*changes.SYNTAX_OF, changes.MULTIPART):
        raise HTTPException(415, f"send one of {', '.join(changes.SYNTAX_OF)}, or {changes.MULTIPART} of those\n")
    content = await content_of(request, service.max_upload)
    if request.method == "POST" and not content:
        return Response(status_code=204)
    upload = changes.Upload(content, request.headers["content-type"], graph or _iri(_address(request)))
    done = await service.write(partial(changes.write_graph, graph, upload, request.method == "PUT"))
    if is_new and graph and done.status_code == 201:
        done.headers["Location"] = graph
    return done


def _graph(request: Request) -> str | None:
    """Return the graph that the request is about, which is None for the default graph."""
    match bool(request.path_params.get("path")), fields_of(request.url.query):
        case True, []:
            return _iri(_address(request))
        case False, [("default", _)]:
            return None
        case False, [("graph", iri)]:
            return _iri(iri)
    raise HTTPException(400, "name one graph: /store?default, /store?graph=IRI, or /store/NAME\n")


def _address(request: Request) -> str:
    """Return the address without its parameters, and still percent-encoded as the client sent it."""
    return f"{request.url.scheme}://{request.url.netloc}{request.scope['raw_path'].decode('latin-1')}"


def _iri(text: str) -> str:
    try:
        return ox.NamedNode(text).value
    except ValueError as error:
        raise HTTPException(400, f"the name of a graph must be an absolute IRI: {error}\n") from None
