"""The operators and functions of SPARQL whose result depends on the values of all their arguments, and on no more."""

import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import partial

import polars as pl

from omqa.errors import UndecidedError
from omqa.logic import numbers
from omqa.logic.numbers import Number, number
from omqa.logic.terms import is_literal, literal, literal_parts
from omqa.logic.vocabulary import RDF, XSD
from omqa.sparql import columns as co
from omqa.sparql import library
from omqa.sparql.comparison import COMPARISONS, compared

_LANGUAGE = "^[A-Za-z]{1,8}(?:-[A-Za-z0-9]{1,8})*$"
# XPath's back-references, classes of name characters, Unicode blocks and subtraction of classes.
_BEYOND_THE_LIBRARY = re.compile(
    r"(?s)(?:[^\\\[]|\\.|\[(?:[^\\\]]|\\.)*\])*?(?:\\[1-9]|(?:\[(?:[^\\\]]|\\.)*?)?\\(?:[iIcC]|[pP]\{Is)|\[(?:[^\\\]]|\\.)+?-\[)"
)


def operated(sign: str, left: pl.Series, right: pl.Series) -> pl.Series:
    """Of a binary operator."""
    if sign in ("&&", "||"):
        return co.as_truths(left) & co.as_truths(right) if sign == "&&" else co.as_truths(left) | co.as_truths(right)
    both = co.as_terms(left), co.as_terms(right)
    if sign in COMPARISONS:
        return compared(sign, *both)
    found = co.mapped(partial(calculated, sign), both)
    # Oxigraph may swap the operands of +, and then fails to add a date to a duration.
    expression = "COALESCE({0} - (-{1}), {1} - (-{0}))" if sign == "+" else f"{{0}} {sign} {{1}}"
    return co.filled(found, lambda *times: library.computed(expression, times), both)


def applied(name: str, arguments: Sequence[pl.Series], base: str) -> pl.Series:
    if name == "!":
        return ~co.as_truths(arguments[0])
    terms = list(map(co.as_terms, arguments))

    def by_library(*given: pl.Series) -> pl.Series:
        return library.computed(f"{name}({', '.join(f'{{{i}}}' for i in range(len(given)))})", given, base)

    if name in _ON_COLUMNS:
        return _ON_COLUMNS[name](*terms)
    if name[1:-1] in numbers.KINDS:
        return co.mapped(partial(_as_number, name[1:-1]), terms)
    if name in ("REGEX", "REPLACE"):
        _check_patterns(terms[1], terms[-1] if len(terms) == (3 if name == "REGEX" else 4) else None)
    if name in ("IRI", "URI"):
        return co.filled(co.chosen(co.is_iri(terms[0]), terms[0]), by_library, terms, co.is_simple(terms[0]))
    if name in _FIRST_ON_TERMS:
        return co.filled(co.mapped(_FIRST_ON_TERMS[name], terms), by_library, terms, co.is_literal(terms[0]))
    return by_library(*terms)


def calculated(sign: str, left: str, right: str) -> str | None:
    one, other = number(left), number(right)
    found = numbers.calculated(sign, one, other) if one and other else None
    return found.term if found else None


def _unary(name: str, term: str) -> str | None:
    return numbers.unary(name, given).term if (given := number(term)) else None


def _as_number(datatype: str, term: str) -> str | None:
    if is_literal(term) and term.endswith('"'):
        term = literal(term[1:-1], datatype)
    given = Number(numbers.INTEGER, Decimal(co.TRUTHS[term])) if term in co.TRUTHS else number(term)
    return numbers.cast(given, datatype) if given else None


def _as_string(term: str) -> str | None:
    if not is_literal(term):
        return None if term.startswith("_:") else literal(term)
    return literal(given.text) if (given := number(term)) else None


def _as_boolean(term: str) -> str | None:
    return (co.TRUE if given.value < 0 or given.value > 0 else co.FALSE) if (given := number(term)) else None


def _substring(term: str, *places: str) -> str | None:
    given = [found for place in places if (found := number(place))]
    lexical, datatype, language = literal_parts(term)
    if not is_literal(term) or datatype or len(given) < len(places):
        return None
    return literal(numbers.substring(lexical, *given), None, language)


def _datatype(terms: pl.Series) -> pl.Series:
    strings = pl.Series([XSD + "string", RDF + "langString"]).gather(co.is_tagged(terms).cast(pl.UInt32))
    return co.chosen(co.is_literal(terms), co.datatypes(terms).fill_null(strings))


def _with_datatype(terms: pl.Series, datatypes: pl.Series) -> pl.Series:
    valid = co.is_simple(terms) & co.is_iri(datatypes) & (datatypes != RDF + "langString")
    return co.mapped(lambda term, datatype: literal(term[1:-1], datatype), [co.chosen(valid, terms), datatypes])


def _with_language(terms: pl.Series, tags: pl.Series) -> pl.Series:
    valid = co.is_simple(terms) & co.is_simple(tags) & co.texts(tags).str.contains(_LANGUAGE)
    return co.chosen(valid, terms + "@" + co.texts(tags).str.to_lowercase())


def is_supported(pattern: str) -> bool:
    return not _BEYOND_THE_LIBRARY.match(pattern)


def _check_patterns(patterns: pl.Series, flags: pl.Series | None) -> None:
    """The library would take these for errors, and so drop their rows."""
    read = patterns if flags is None else patterns.filter(~co.texts(flags).str.contains("q"))
    for pattern in co.texts(read.drop_nulls().unique()).drop_nulls():
        if not is_supported(pattern):
            raise UndecidedError(
                f"the regular expression {pattern!r} has a back-reference, \\i, \\c, a Unicode block or a subtraction "
                "of classes, which omqa does not support"
            )


_ON_COLUMNS: dict[str, Callable[..., pl.Series]] = {
    "SAMETERM": lambda one, other: one == other,
    "ISIRI": co.is_iri,
    "ISURI": co.is_iri,
    "ISBLANK": co.is_blank,
    "ISLITERAL": co.is_literal,
    "ISNUMERIC": lambda terms: co.mapped(lambda term: number(term) is not None, [terms], pl.Boolean()),
    "STR": lambda terms: co.quoted(co.texts(terms)),
    "LANG": lambda terms: co.chosen(co.is_literal(terms), co.quoted(co.languages(terms).fill_null(""))),
    "DATATYPE": _datatype,
    "STRDT": _with_datatype,
    "STRLANG": _with_language,
    "SUBSTR": lambda *terms: co.mapped(_substring, terms),
}
_FIRST_ON_TERMS: dict[str, Callable[[str], str | None]] = {  # what these leave is for the library
    **{name: partial(_unary, name) for name in ("+", "-", "ABS", "CEIL", "FLOOR", "ROUND")},
    f"<{XSD}string>": _as_string,
    f"<{XSD}boolean>": _as_boolean,
}
