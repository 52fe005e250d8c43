"""The query operation of the SPARQL 1.1 Protocol, and the service description."""

from functools import partial

import pyoxigraph as ox
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from omqa.formats.rdf.syntaxes import SYNTAXES
from omqa.server import jobs
from omqa.server.jobs import Reply
from omqa.server.messages import FORM, fields_of, flag, graphs_of, media_type_of, response, text_of, values_of
from omqa.server.service import Service

_DESCRIPTION = """@prefix sd: <http://www.w3.org/ns/sparql-service-description#> .
@prefix formats: <http://www.w3.org/ns/formats/> .
[] a sd:Service ; sd:endpoint <> ; sd:supportedLanguage sd:SPARQL11Query ; sd:feature sd:UnionDefaultGraph ;
  sd:defaultEntailmentRegime <http://www.w3.org/ns/entailment/OWL-Direct> ;
  sd:resultFormat formats:SPARQL_Results_JSON, formats:SPARQL_Results_XML, formats:SPARQL_Results_CSV,
    formats:SPARQL_Results_TSV, formats:Turtle, formats:N-Triples, formats:RDF_XML, formats:JSON-LD .
"""


async def query(request: Request) -> Response:
    """Answer a query, or give the service description."""
    service, fields, accept = Service.of(request), fields_of(request.url.query), request.headers.get("accept", "")
    no_update = "updates go to /update" if service.access.writable else "the endpoint is read-only"
    if request.method == "POST":
        if media_type_of(request) == FORM:
            fields += fields_of(await text_of(request))
        elif media_type_of(request) == "application/sparql-query":
            fields.append(("query", await text_of(request)))
        else:
            raise HTTPException(415, f"send application/sparql-query or a form; {no_update}\n")
    elif not fields:
        return _description(request, accept)
    if len(texts := values_of(fields, "query")) != 1 or values_of(fields, "update"):
        raise HTTPException(400, f"give exactly one query; {no_update}\n")
    asked = jobs.Asked(
        texts[0],
        graphs_of(fields, ("default-graph-uri", "named-graph-uri")),
        flag(fields, "w3c", service.settings.w3c),
        flag(fields, "allow-incomplete", service.settings.allow_incomplete),
        not flag(fields, "infer", True),
    )
    return await service.read(request, partial(jobs.query, asked, accept, flag(fields, "exact", False)), "endpoint")


def _description(request: Request, accept: str) -> Response:
    description = (
        _DESCRIPTION.replace(" sd:feature sd:UnionDefaultGraph ;", "")
        if Service.of(request).settings.w3c
        else _DESCRIPTION
    )
    for media_type in jobs.acceptable(accept, jobs.GRAPH_TYPES):
        try:
            triples = ox.parse(description, ox.RdfFormat.TURTLE, base_iri=str(request.url))
        except ValueError:
            raise HTTPException(400, "the Host header is not valid\n") from None
        text = ox.serialize(triples, format=SYNTAXES[jobs.GRAPH_TYPES[media_type]]) or b""
        return response(Reply(200, text.decode(), media_type))
    raise HTTPException(406, f"choose from {', '.join(jobs.GRAPH_TYPES)}\n")
