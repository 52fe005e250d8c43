"""Who may ask, and who may write."""

import hashlib
import hmac
import ipaddress
from collections.abc import Sequence
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException


class Access:
    """The rules of a server that listens on an IP address.

    `names` are those under which clients reach it, as HOST or HOST:PORT. Of the token only a digest is kept.
    """

    def __init__(self, address: str, names: Sequence[str], writable: bool, token: str | None) -> None:
        self.writable, self._names = writable, {name.lower() for name in names}
        self._digest = None if token is None else _digest(token)
        loopback = ipaddress.ip_address(address).is_loopback
        if writable and token is None and (names or not loopback):
            raise ValueError("beyond loopback, and behind a proxy, writing needs a token")
        # On loopback, any web page could otherwise point a name of its own at the server.
        self._hosts = {"localhost", address, *map(host_of, names)} - {None} if loopback or names else None

    def knows(self, host: str) -> bool:
        """Tell whether this value of the header Host names the server."""
        return self._hosts is None or host_of(host) in self._hosts

    def require_writer(self, headers: Headers) -> None:
        """Raise the refusal, unless a request with these headers may write."""
        if not self.writable:
            raise HTTPException(403, "this server only reads; to write, start omqa serve --writable STORE\n")
        own = {f"{scheme}://{name}" for scheme in ("http", "https") for name in (headers.get("host"), *self._names)}
        is_foreign = any(origin not in own for origin in headers.getlist("origin"))
        if is_foreign or headers.get("sec-fetch-site", "none") not in ("same-origin", "none"):
            raise HTTPException(403, "a web page of another origin may not write\n")
        if self._digest is not None:
            scheme, _, token = headers.get("authorization", "").partition(" ")
            if not hmac.compare_digest(_digest(token.strip()), self._digest) or scheme.lower() != "bearer":
                message = "to write, send the header Authorization: Bearer, with the server's token\n"
                raise HTTPException(401, message, {"WWW-Authenticate": 'Bearer realm="omqa"'})


def host_of(name: str) -> str | None:
    """Return the host of HOST or HOST:PORT in lower case, or None if the name has another form."""
    try:
        parts = urlsplit(f"//{name}")
        return parts.hostname if parts.netloc == name and parts.port != 0 and not {*name} & {*"@* ,"} else None
    except ValueError:
        return None


def _digest(token: str) -> bytes:
    """Digests have one length, so comparing them does not even tell that of the token."""
    return hashlib.sha256(token.encode()).digest()
