"""The functions of SPARQL 1.1 on strings (section 17.4.3), for single terms. None is an error.

They check the kinds of their arguments and carry language tags over. The rest is XPath's, and shared with SWRL.
"""

import hashlib
from collections.abc import Callable
from functools import partial
from urllib.parse import quote

import polars as pl

from omqa.logic import numbers, strings
from omqa.logic.regexes.matching import xpath_regex
from omqa.logic.regexes.syntax import RegexError
from omqa.logic.terms import literal
from omqa.logic.vocabulary import XSD
from omqa.sparql import columns as co

_FEW_ROWS = 100


def _string(term: str) -> tuple[str, str] | None:
    """Return the text of a string literal, and what follows it: a language tag with its @, or nothing."""
    if term[:1] != '"' or term[-1] == ">":
        return None
    text, _, tag = term[1:].rpartition('"')
    return text, tag


def _simple_texts(*terms: str) -> list[str] | None:
    """Return the texts, if all are strings without a language."""
    return [term[1:-1] for term in terms] if all(term[:1] == term[-1:] == '"' for term in terms) else None


def _compatible(one: str, other: str) -> tuple[str, str, str] | None:
    """Return both texts and the tag of the first, if the second has that tag or none."""
    first, second = _string(one), _string(other)
    return (first[0], second[0], first[1]) if first and second and second[1] in ("", first[1]) else None


def _truth(holds: bool) -> str:
    return co.TRUE if holds else co.FALSE


def _tested(test: Callable[[str, str], bool], one: str, other: str) -> str | None:
    parts = _compatible(one, other)
    return _truth(test(parts[0], parts[1])) if parts else None


def _cut(cut: Callable[[str, str], str], one: str, other: str) -> str | None:
    if not (parts := _compatible(one, other)):
        return None
    text, sought, tag = parts
    return literal(cut(text, sought)) + tag if sought in text else literal("")


def _changed(change: Callable[[str], str], term: str) -> str | None:
    string = _string(term)
    return literal(change(string[0])) + string[1] if string else None


def _length(term: str) -> str | None:
    string = _string(term)
    return literal(str(len(string[0])), XSD + "integer") if string else None


def _substring(term: str, *places: str) -> str | None:
    bounds = list(filter(None, map(numbers.number, places)))
    return _changed(lambda text: numbers.substring(text, *bounds), term) if len(bounds) == len(places) else None


def _encoded(term: str) -> str | None:
    string = _string(term)
    return literal(quote(string[0], safe="")) if string else None


def _concatenated(*terms: str) -> str | None:
    parts = list(filter(None, map(_string, terms)))
    if len(parts) < len(terms):
        return None
    tags = {tag for _, tag in parts}
    return literal("".join([text for text, _ in parts])) + (tags.pop() if len(tags) == 1 else "")


def _language_matches(*terms: str) -> str | None:
    """This is the basic filtering of RFC 4647."""
    if not (texts := _simple_texts(*terms)):
        return None
    tag, wanted = map(str.lower, texts)
    return _truth(bool(tag) if wanted == "*" else f"{tag}-".startswith(f"{wanted}-"))


def _digest(algorithm: str, term: str) -> str | None:
    texts = _simple_texts(term)
    return literal(hashlib.new(algorithm, texts[0].encode(), usedforsecurity=False).hexdigest()) if texts else None


def _matches(term: str, *pattern_and_flags: str) -> str | None:
    string, texts = _string(term), _simple_texts(*pattern_and_flags)
    try:
        return _truth(xpath_regex(*texts).matches(string[0])) if string and texts else None
    except RegexError:
        return None


def _replaced(term: str, *others: str) -> str | None:
    if not (texts := _simple_texts(*others)):
        return None
    pattern, replacement, *flags = texts
    try:
        return _changed(lambda text: xpath_regex(pattern, *flags).replace(text, replacement), term)
    except RegexError:
        return None


def with_regex(name: str, rows: pl.DataFrame) -> pl.Series:
    """Apply REGEX or REPLACE to each row of arguments: all at once, if they are many and differ only in the first."""
    terms, *others = rows.get_columns()
    if len(rows) > _FEW_ROWS and all(column.n_unique() == 1 for column in others):
        try:
            if arguments := _simple_texts(*rows.row(0)[1:]):
                texts = co.chosen(co.is_literal(terms) & ~co.is_typed(terms), co.texts(terms))
                if name == "REGEX":
                    return co.as_terms(xpath_regex(*arguments).matches_each(texts))
                pattern, replacement, *flags = arguments
                return co.quoted(xpath_regex(pattern, *flags).replace_each(texts, replacement)) + co.tails(terms)
        except RegexError:
            return co.constant(None, len(rows))
    return pl.Series([FUNCTIONS[name](*row) for row in rows.iter_rows()], dtype=pl.String)


FUNCTIONS: dict[str, Callable[..., str | None]] = {
    "STRLEN": _length,
    "SUBSTR": _substring,
    "UCASE": partial(_changed, str.upper),
    "LCASE": partial(_changed, str.lower),
    "STRSTARTS": partial(_tested, str.startswith),
    "STRENDS": partial(_tested, str.endswith),
    "CONTAINS": partial(_tested, str.__contains__),
    "STRBEFORE": partial(_cut, strings.substring_before),
    "STRAFTER": partial(_cut, strings.substring_after),
    "ENCODE_FOR_URI": _encoded,
    "CONCAT": _concatenated,
    "LANGMATCHES": _language_matches,
    "REGEX": _matches,
    "REPLACE": _replaced,
    **{name: partial(_digest, name.lower()) for name in ("MD5", "SHA1", "SHA256", "SHA384", "SHA512")},
}
