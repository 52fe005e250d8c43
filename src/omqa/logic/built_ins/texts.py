"""The built-ins for strings and URIs."""

import re
from collections.abc import Callable
from functools import lru_cache
from urllib.parse import urljoin

from omqa.logic import numbers
from omqa.logic import values as v
from omqa.logic.built_ins.arguments import MANY, BuiltIn, UnfitError, as_number, function, number, text
from omqa.logic.terms import literal, literal_parts

_FLAGS = {"i": re.IGNORECASE, "s": re.DOTALL, "m": re.MULTILINE, "x": re.VERBOSE}
_URI = re.compile(r"(?s)(?:([^:/?#]+):)?(?://([^/?#]*?)(?::([0-9]*))?(?=[/?#]|$))?([^?#]*)(?:\?([^#]*))?(?:#(.*))?")


def _spelt(term: str) -> str:
    """Any value, as XPath casts it to a string."""
    found = numbers.number(term)
    return found.text if found else literal_parts(v.value_key(term)).lexical


@lru_cache(256)
def _pattern(pattern: str, flags: str = '""') -> re.Pattern[str]:
    from elementpath.regex import RegexError, translate_pattern

    try:
        own = sum({_FLAGS[letter] for letter in text(flags)})
        return re.compile(translate_pattern(text(pattern), own), own)
    except (RegexError, re.error, KeyError):
        raise UnfitError from None


def _replace(given: str, pattern: str, replacement: str, *flags: str) -> str:
    def filled(match: re.Match[str]) -> str:
        groups = match[0], *match.groups(""), *[""] * 9
        return re.sub(r"\\([\\$])|\$([0-9])", lambda part: part[1] or groups[int(part[2])], text(replacement))

    return literal(_pattern(pattern, *flags).sub(filled, text(given)))


def _tokens(given: str, pattern: str, *flags: str) -> list[str]:
    own = _pattern(pattern, *flags)
    return list(map(literal, own.split(text(given))[:: own.groups + 1])) if text(given) else []


def _translate(given: str, old: str, new: str) -> str:
    table = {ord(sign): text(new)[at : at + 1] for at, sign in reversed(list(enumerate(text(old))))}
    return literal(text(given).translate(table))


def _before(given: str, sought: str) -> str:
    return given[: max(given.find(sought), 0)]


def _after(given: str, sought: str) -> str:
    return given.partition(sought)[2] if sought else given


def _resolved(relative: str, base: str) -> str:
    try:
        return literal(urljoin(text(base), text(relative)), v.URI)
    except ValueError:
        raise UnfitError from None


def _uri(*parts: str) -> str:
    """A part that is empty, or the port -1, is left out."""
    scheme, host, port, path, query, fragment = map(_spelt, parts)
    pieces = ("", scheme, ":"), ("//", host, ""), (":", port * (port != "-1"), ""), ("", path, "")
    pieces += ("?", query, ""), ("#", fragment, "")  # type: ignore[assignment]
    return literal("".join("".join(piece) for piece in pieces if piece[1]), v.URI)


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
    "matches": BuiltIn(2, 3, lambda given, *pattern: bool(_pattern(*pattern).search(text(given)))),
    "stringConcat": function(1, MANY, lambda *terms: literal("".join(map(_spelt, terms)))),
    "substring": function(3, 4, lambda given, *at: literal(numbers.substring(text(given), *map(number, at)))),
    "stringLength": function(2, 2, lambda given: as_number(len(text(given))).term),
    "normalizeSpace": _of_texts(1, lambda given: re.sub("[ \t\r\n]+", " ", given).strip(" ")),
    "upperCase": _of_texts(1, str.upper),
    "lowerCase": _of_texts(1, str.lower),
    "substringBefore": _of_texts(2, _before),
    "substringAfter": _of_texts(2, _after),
    "translate": function(4, 4, _translate),
    "replace": function(4, 5, _replace),
    "tokenize": BuiltIn(3, 4, values=_tokens),
    "resolveURI": function(3, 3, _resolved),
    "anyURI": function(7, 7, _uri, _uri_parts),
}
