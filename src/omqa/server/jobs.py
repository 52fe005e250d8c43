"""What the endpoint asks of a knowledge base, as functions whose arguments and replies can be sent to a process."""

import json
import re
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple
from urllib.parse import quote

from omqa.answers import Answers
from omqa.deadline import time_limit
from omqa.errors import (
    InconsistentError,
    OmqaError,
    OmqaWarning,
    OutOfTimeError,
    StoreBusyError,
    StoreError,
    UndecidedError,
)
from omqa.formats.results import graphs
from omqa.logic.graph_patterns import Sparql
from omqa.remedies import Surface, reworded
from omqa.result import Literal, Result
from omqa.services import ontology, queries
from omqa.services.explanations import explanations
from omqa.services.questions import parse_query
from omqa.services.workspace import Workspace

ROW_TYPES = {
    "application/sparql-results+json": "json",
    "application/sparql-results+xml": "xml",
    "text/csv": "csv",
    "text/tab-separated-values": "tsv",
    "application/json": "json",
    "application/xml": "xml",
}
GRAPH_TYPES = {"text/turtle": "ttl", **graphs.MEDIA_TYPES}

_MAX_HEADER = 2000


class Reply(NamedTuple):
    status: int
    body: str
    media_type: str = "text/plain"
    headers: tuple[tuple[str, str], ...] = ()


class Settings(NamedTuple):
    """How a query is answered, unless its request says otherwise."""

    w3c: bool = False
    allow_incomplete: bool = False


class Asked(NamedTuple):
    """A query to the endpoint, with the parameters of its request."""

    text: str
    sources: tuple[list[str], list[str]] | None  # in place of the query's FROM and FROM NAMED
    w3c: bool
    allow_incomplete: bool
    stated: bool = False


Job = Callable[[Workspace], Reply]


def run(job: Job, surface: Surface, workspace: Workspace, seconds: float) -> Reply:
    """Run the job. Errors become replies and warnings a header, with the remedies that the surface offers."""
    try:
        # A process that cannot catch up in time is replaced. With a limit here, it would fail for ever instead.
        with warnings.catch_warnings(action="ignore"):
            workspace.refresh()  # so a client sees its writes, whichever process made them
    except OmqaError as error:
        return Reply(503, reworded(str(error), surface) + "\n")
    try:
        with warnings.catch_warnings(record=True) as caught, time_limit(seconds):
            warnings.simplefilter("always", OmqaWarning)
            reply = job(workspace)
    except (OmqaError, ValueError) as error:
        message = f"undecided: {error}" if isinstance(error, UndecidedError) else str(error)
        return Reply(status_of(error), reworded(message, surface) + "\n")
    messages = (reworded(str(warning.message), surface) for warning in caught if warning.category is OmqaWarning)
    return reply._replace(headers=reply.headers + listed("OMQA-Warnings", messages))


def status_of(error: Exception) -> int:
    if isinstance(error, StoreError):
        return 503 if isinstance(error, StoreBusyError) else 500
    if isinstance(error, UndecidedError):
        return 503 if isinstance(error, OutOfTimeError) else 422
    return 409 if isinstance(error, InconsistentError) else 400


def query(asked: Asked, accept: str, exact: bool, workspace: Workspace) -> Reply:
    """Answer a query to the endpoint. Headers say whether the result is complete, and why not."""
    parsed = parse_query(workspace, asked.text, w3c=asked.w3c, stated=asked.stated)
    if asked.sources:
        if not isinstance(parsed, Sparql):
            raise ValueError("a rule is asked of all the graphs; write SPARQL, or leave out the graphs")
        parsed.sources = asked.sources
    result = queries.answer(workspace, parsed, allow_incomplete=asked.allow_incomplete, stated=asked.stated)
    reasons = (reworded(reason, "endpoint") for reason in result.reasons)
    headers = ("OMQA-Complete", str(result.complete).lower()), *listed("OMQA-Reasons", reasons)
    return negotiated(result, accept, exact)._replace(headers=headers)


def negotiated(result: Answers, accept: str, exact: bool = False) -> Reply:
    """Write the result in the best format that the Accept header allows and that can hold it."""
    offered = GRAPH_TYPES if result.form == "CONSTRUCT" else ROW_TYPES
    problem = f"choose from {', '.join(offered)}"
    for media_type in acceptable(accept, offered):
        try:
            return Reply(200, result.serialize(offered[media_type], exact=exact), media_type)
        except ValueError as error:
            problem = str(error)
    return Reply(406, f"no acceptable format: {problem}\n")


def acceptable(accept: str, offered: Iterable[str]) -> list[str]:
    """Return the offered media types that the Accept header allows, best first.

    The most specific range that fits a type gives its weight.
    """
    ranges = {}
    for position, part in enumerate((accept.strip() or "*/*").lower().split(",")):
        weight = re.search(r";\s*q\s*=\s*([01](?:\.[0-9]*)?)", part)
        ranges[part.partition(";")[0].strip()] = float(weight[1]) if weight else 1.0, -position

    def rank(media_type: str) -> tuple[float, int]:
        keys = media_type, media_type.partition("/")[0] + "/*", "*/*"
        return next((ranges[key] for key in keys if key in ranges), (0, 0))

    return sorted((offer for offer in offered if rank(offer)[0]), key=rank, reverse=True)


def rows(text: str, settings: Settings, limit: int, workspace: Workspace) -> Reply:
    """Return the first rows as JSON, each both as it is shown and as `why` takes it."""
    parsed = parse_query(workspace, text, w3c=settings.w3c)
    result = queries.answer(workspace, parsed, allow_incomplete=settings.allow_incomplete)
    values = [
        [vars(value) | {"text": str(value)} if isinstance(value, Literal) else value for value in row]
        for _, row in zip(range(limit), Result(result), strict=False)
    ]
    reasons = [reworded(reason, "page") for reason in result.reasons]
    page = {"variables": result.variables, "size": len(result), "reasons": reasons, "values": values}
    page |= {"boolean": result.form == "ASK", "shown": result.shown(limit).rows()}
    return Reply(200, json.dumps(page), "application/json")


def why(text: str | None, answer: Sequence[Any], workspace: Workspace) -> Reply:
    """Explain a row that `rows` gave, as text."""
    values = [
        Literal(str(value.get("text")), *(value.get(key) and str(value[key]) for key in ("datatype", "language")))
        if isinstance(value, dict)
        else value and str(value)
        for value in answer
    ]
    parsed = None if text is None else parse_query(workspace, text)
    return Reply(200, f"{explanations(workspace, parsed, values)[0].explanation}\n")


def picture(text: str | None, workspace: Workspace) -> Reply:
    """Draw a decomposition of the data, or of the query's residual."""
    return Reply(200, ontology.width(workspace, text).draw(), "image/svg+xml")


def listed(name: str, messages: Iterable[str]) -> tuple[tuple[str, str], ...]:
    """Return a header with the messages, if there are any. It is percent-encoded, since they quote users' files."""
    text = quote("\n".join(messages)[: _MAX_HEADER // 3], safe=" :;,.<>()/#[]'=", errors="replace").strip()
    return ((name, text),) if text else ()
