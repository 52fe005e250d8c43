"""Relative IRIs, after RFC 3986. The standard library drops an empty fragment, and knows only some schemes."""

import re

ABSOLUTE = re.compile("[A-Za-z][A-Za-z0-9+.-]*:")
_PARTS = re.compile(rf"(?s)({ABSOLUTE.pattern})?(//[^/?#]*)?([^?#]*)(\?[^#]*)?(#.*)?")


def resolved(reference: str, base: str) -> str:
    """Resolve a reference against the base. One that has a scheme is kept as it is written."""
    if ABSOLUTE.match(reference):
        return reference
    if reference[:1] in ("", "#"):
        return base.partition("#")[0] + reference
    scheme, host, base_path, _, _ = _parts(base)
    _, authority, path, query, fragment = _parts(reference)
    if not authority and not path:
        return scheme + host + base_path + query + fragment
    if not authority and path[0] != "/":
        path = (base_path[: base_path.rfind("/") + 1] or ("/" if host else "")) + path
    return scheme + (authority or host) + _without_dots(path) + query + fragment


def is_reference(text: str) -> bool:
    """Tell whether it has a scheme, or else a first segment without a colon."""
    return bool(ABSOLUTE.match(text)) or not re.match("[^/?#]*:", text)


def _parts(iri: str) -> tuple[str, ...]:
    match = _PARTS.fullmatch(iri)
    assert match is not None
    return match.groups("")


def _without_dots(path: str) -> str:
    kept, segments = list[str](), path.split("/")
    for segment in segments:
        if segment == ".." and kept not in ([], [""]):
            kept.pop()
        elif segment not in (".", ".."):
            kept.append(segment)
    if segments[-1] in (".", ".."):
        kept.append("")
    return "/".join(kept)
