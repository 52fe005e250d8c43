"""The built-ins for strings and URIs."""

import re
from collections.abc import Callable

from omqa.logic import iris, numbers, strings
from omqa.logic import values as v
from omqa.logic.built_ins.arguments import MANY, BuiltIn, UnfitError, function, number, text
from omqa.logic.regexes.matching import Regex, xpath_regex
from omqa.logic.terms import literal

_URI = re.compile(r"(?s)(?:([^:/?#]+):)?(?://([^/?#]*?)(?::([0-9]*))?(?=[/?#]|\Z))?([^?#]*)(?:\?([^#]*))?(?:#(.*))?")


def _regex(*pattern_and_flags: str) -> Regex:
    return xpath_regex(*map(text, pattern_and_flags))


def _replace(given: str, pattern: str, replacement: str, *flags: str) -> str:
    return literal(_regex(pattern, *flags).replace(text(given), text(replacement)))


def _tokens(given: str, *pattern_and_flags: str) -> list[str]:
    return list(map(literal, _regex(*pattern_and_flags).tokenize(text(given))))


def _translate(given: str, old: str, new: str) -> str:
    table = {ord(sign): text(new)[at : at + 1] for at, sign in reversed(list(enumerate(text(old))))}
    return literal(text(given).translate(table))


def _resolved(relative: str, base: str) -> str:
    if not (iris.ABSOLUTE.match(text(relative)) or iris.ABSOLUTE.match(text(base))):
        raise UnfitError
    return literal(iris.resolved(text(relative), text(base)), v.URI)


def _uri(*parts: str) -> str:
    """Join the parts so that each stays what it is (RFC 3986, section 3). An empty one, or the port -1, is left out."""
    scheme, host, port, path, query, fragment = map(strings.cast_to_string, parts)
    if host.count(":") > 1 and not {"@", "["} & set(host):
        host = f"[{host}]"  # an address of IPv6
    authority = host if port in ("", "-1") else f"{host}:{port}"
    if authority and path and not path.startswith("/"):
        path = "/" + path
    if authority or path.startswith("//"):
        path = f"//{authority}{path}"
    elif not scheme and ":" in path.partition("/")[0]:
        path = "./" + path
    return literal((scheme and f"{scheme}:") + path + (query and f"?{query}") + (fragment and f"#{fragment}"), v.URI)


def _uri_parts(term: str) -> list[str]:
    match = _URI.fullmatch(text(term))
    assert match
    return list(map(literal, match.groups("")))


def _of_texts(count: int, make: Callable[..., str]) -> BuiltIn:
    return function(count + 1, count + 1, lambda *terms: literal(make(*map(text, terms))))


def _test(holds: Callable[[str, str], bool]) -> BuiltIn:
    return BuiltIn(2, 2, lambda one, other: holds(text(one), text(other)))


BUILT_INS = {
    "stringEqualIgnoreCase": _test(lambda one, other: one.casefold() == other.casefold()),
    "contains": _test(str.__contains__),
    "containsIgnoreCase": _test(lambda one, other: other.casefold() in one.casefold()),
    "startsWith": _test(str.startswith),
    "endsWith": _test(str.endswith),
    "matches": BuiltIn(2, 3, lambda given, *pattern: _regex(*pattern).matches(text(given))),
    "stringConcat": function(1, MANY, lambda *terms: literal("".join(map(strings.cast_to_string, terms)))),
    "substring": function(3, 4, lambda given, *at: literal(numbers.substring(text(given), *map(number, at)))),
    "stringLength": function(2, 2, lambda given: numbers.of_fraction(len(text(given))).term),
    "normalizeSpace": _of_texts(1, strings.normalize_space),
    "upperCase": _of_texts(1, str.upper),
    "lowerCase": _of_texts(1, str.lower),
    "substringBefore": _of_texts(2, strings.substring_before),
    "substringAfter": _of_texts(2, strings.substring_after),
    "translate": function(4, 4, _translate),
    "replace": function(4, 5, _replace),
    "tokenize": BuiltIn(3, 4, values=_tokens),
    "resolveURI": function(3, 3, _resolved),
    "anyURI": function(7, 7, _uri, _uri_parts),
}
