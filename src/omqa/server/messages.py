"""Reads the parts of a request, and makes a response."""

import asyncio
from collections.abc import Sequence
from urllib.parse import parse_qsl

from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response

from omqa.server.jobs import Reply

FORM = "application/x-www-form-urlencoded"

_MAX_BODY = 1 << 20
_SECONDS_FOR_A_BODY = 30
_POLICY = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src blob: data:"
_POLICY += "; base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'"

Fields = list[tuple[str, str]]


def media_type_of(request: Request) -> str:
    return request.headers.get("content-type", "").partition(";")[0].strip().lower()


def fields_of(encoded: str) -> Fields:
    try:
        return parse_qsl(encoded, keep_blank_values=True, errors="strict", max_num_fields=100)
    except ValueError:
        raise HTTPException(400, "send at most 100 parameters, in UTF-8\n") from None


def values_of(fields: Fields, name: str) -> list[str]:
    """Return the values of the parameter, without the empty ones that a form sends."""
    return [value for key, value in fields if key == name and value]


def graphs_of(fields: Fields, names: Sequence[str]) -> tuple[list[str], list[str]] | None:
    """Return the default and the named graphs that the two parameters give, or None if they give none."""
    default, named = (values_of(fields, name) for name in names)
    return (default, named) if default or named else None


def flag(fields: Fields, name: str, default: bool) -> bool:
    value = (values_of(fields, name) or [str(default)])[-1].lower()
    if value not in ("true", "1", "false", "0"):
        raise HTTPException(400, f"write {name}=true or {name}=false\n")
    return value in ("true", "1")


async def content_of(request: Request, max_upload: int | None = None) -> bytes:
    """Read the body. An upload may be larger than a query, and may take as long as it keeps coming."""
    body, most = bytearray(), _MAX_BODY if max_upload is None else max_upload
    try:
        async with asyncio.timeout(_SECONDS_FOR_A_BODY) as limit:
            async for chunk in request.stream():
                body += chunk
                if len(body) > most:
                    remedy = "" if max_upload is None else "; split it, or raise omqa serve --max-upload"
                    raise HTTPException(413, f"a request has at most {most:,} bytes{remedy}\n")
                if max_upload is not None:
                    limit.reschedule(asyncio.get_running_loop().time() + _SECONDS_FOR_A_BODY)
    except (TimeoutError, ClientDisconnect):
        raise HTTPException(408, "the request did not arrive whole\n") from None
    return bytes(body)


async def text_of(request: Request, max_upload: int | None = None) -> str:
    try:
        return (await content_of(request, max_upload)).decode()
    except UnicodeDecodeError:
        raise HTTPException(400, "send UTF-8\n") from None


def response(reply: Reply) -> Response:
    headers = {"Content-Security-Policy": _POLICY, "X-Content-Type-Options": "nosniff", "Vary": "Accept"}
    headers["Cache-Control"] = "no-cache"  # the knowledge base may change
    for name, value in reply.headers:
        headers[name] = f"{headers[name]}%0A{value}" if name in headers else value
    return Response(reply.body.encode(errors="replace"), reply.status, headers, reply.media_type)
