"""What every request passes through: the log, and the check of its host name."""

import time
from collections.abc import Callable
from datetime import UTC, datetime
from urllib.parse import quote

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from omqa.server.access import Access

_LOGGED_CHARACTERS = 200


def logged(app: ASGIApp, write: Callable[[str], None]) -> ASGIApp:
    """Write a line for each request. It has no header, parameter or body, since those may hold secrets."""

    async def logging_app(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["path"] == "/page/state":  # an open page asks every second
            return await app(scope, receive, send)
        start, status, size = time.monotonic(), 500, 0

        async def noting(message: Message) -> None:
            nonlocal status, size
            status, size = message.get("status", status), size + len(message.get("body", b""))
            await send(message)

        try:
            await app(scope, receive, noting)
        finally:
            now = datetime.now(UTC).isoformat(timespec="milliseconds")
            client, path = (scope.get("client") or "-")[0], scope["path"][:_LOGGED_CHARACTERS]
            request = " ".join(quote(word, "/:", errors="replace") for word in (client, scope["method"], path))
            write(f"{now} {request} {status} {size} {time.monotonic() - start:.3f}")

    return logging_app


def for_known_hosts(app: ASGIApp, access: Access) -> ASGIApp:
    """Refuse requests for other host names, but for /health, which a supervisor asks by any address."""

    async def checking_app(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["path"] == "/health" or access.knows(Headers(scope=scope).get("host", "")):
            await app(scope, receive, send)
        else:
            refusal = "this host name is not the server's; behind a proxy, start omqa serve --allow-host NAME\n"
            await PlainTextResponse(refusal, 400)(scope, receive, send)

    return checking_app
