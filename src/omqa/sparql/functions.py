"""The operators and functions of SPARQL whose result depends on their arguments alone, applied to columns."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import partial

import polars as pl

from omqa.logic import iris, numbers, time_functions, times
from omqa.logic.numbers import Number, number
from omqa.logic.strings import cast_to_string, normalize_space
from omqa.logic.terms import is_literal, literal
from omqa.logic.vocabulary import RDF, XSD
from omqa.sparql import columns as co
from omqa.sparql import library, strings
from omqa.sparql.comparison import COMPARISONS, compared

_LANGUAGE = "^[A-Za-z]{1,8}(?:-[A-Za-z0-9]{1,8})*$"


def operated(sign: str, left: pl.Series, right: pl.Series) -> pl.Series:
    """Apply a binary operator."""
    if sign in ("&&", "||"):
        return co.as_truths(left) & co.as_truths(right) if sign == "&&" else co.as_truths(left) | co.as_truths(right)
    both = co.as_terms(left), co.as_terms(right)
    if sign in COMPARISONS:
        return compared(sign, *both)
    return co.mapped(partial(calculated, sign), both)


def applied(name: str, arguments: Sequence[pl.Series], base: str) -> pl.Series:
    """Apply a function. Only !, BOUND, IF and COALESCE can have a value where an argument is an error."""
    if name == "!":
        return ~co.as_truths(arguments[0])
    if name == "IF":
        holds, then, otherwise = co.as_truths(arguments[0]), *map(co.as_terms, arguments[1:])
        return co.chosen(holds, then, co.chosen(~holds, otherwise))
    terms = list(map(co.as_terms, arguments))

    def by_library(*given: pl.Series) -> pl.Series:
        return library.computed(f"{name}({', '.join(f'{{{i}}}' for i in range(len(given)))})", given)

    if name in _ON_COLUMNS:
        return _ON_COLUMNS[name](*terms)
    if name[1:-1] in numbers.KINDS:
        return co.mapped(partial(_as_number, name[1:-1]), terms)
    if name in ("REGEX", "REPLACE"):
        return co.on_distinct(partial(strings.with_regex, name), terms, pl.String())
    if name in strings.FUNCTIONS:
        return co.mapped(strings.FUNCTIONS[name], terms)
    if name in ("IRI", "URI"):
        return co.mapped(partial(_as_iri, base if library.is_iri(base) else library.BARE), terms)
    if name == f"<{XSD}string>":
        return co.mapped(_as_string, terms)
    if name == f"<{XSD}boolean>":
        return co.mapped(_as_boolean, terms)
    if name[1:-1] in (*times.LAYOUTS, *time_functions.DURATIONS):
        return co.mapped(partial(time_functions.cast, name[1:-1]), terms)
    if name in _FIRST_ON_TERMS:
        return co.filled(co.mapped(_FIRST_ON_TERMS[name], terms), by_library, terms, co.is_literal(terms[0]))
    return by_library(*terms)


def calculated(sign: str, left: str, right: str) -> str | None:
    one, other = number(left), number(right)
    if not (one and other):
        return time_functions.calculated(sign, left, right)
    result = numbers.calculated(sign, one, other)
    return result.term if result else None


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
    return term if term.endswith('"') else literal(cast_to_string(term))


def _as_iri(base: str, term: str) -> str | None:
    if not is_literal(term):
        return None if term.startswith("_:") else term
    if not term.endswith('"') or not iris.is_reference(term[1:-1]):
        return None
    iri = iris.resolved(term[1:-1], base)
    return iri.removeprefix(library.BARE) if library.is_iri(iri) else None


def _as_boolean(term: str) -> str | None:
    if given := number(term):
        return co.TRUE if given.value < 0 or given.value > 0 else co.FALSE
    if is_literal(term) and term.endswith('"'):
        term = literal(normalize_space(term[1:-1]), co.BOOLEAN)
    return {True: co.TRUE, False: co.FALSE, None: None}[co.TRUTHS.get(term)]


def _coalesced(*terms: pl.Series) -> pl.Series:
    return pl.select(pl.coalesce(*terms)).to_series()


def _datatype(terms: pl.Series) -> pl.Series:
    of_strings = pl.Series([XSD + "string", RDF + "langString"]).gather(co.is_tagged(terms).cast(pl.UInt32))
    return co.chosen(co.is_literal(terms), co.datatypes(terms).fill_null(of_strings))


def _with_datatype(terms: pl.Series, datatypes: pl.Series) -> pl.Series:
    valid = co.is_simple(terms) & co.is_iri(datatypes) & (datatypes != RDF + "langString")
    return co.mapped(lambda term, datatype: literal(term[1:-1], datatype), [co.chosen(valid, terms), datatypes])


def _with_language(terms: pl.Series, tags: pl.Series) -> pl.Series:
    valid = co.is_simple(terms) & co.is_simple(tags) & co.texts(tags).str.contains(_LANGUAGE)
    return co.chosen(valid, terms + "@" + co.texts(tags).str.to_lowercase())


_ON_COLUMNS: dict[str, Callable[..., pl.Series]] = {
    "BOUND": pl.Series.is_not_null,
    "COALESCE": _coalesced,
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
}
_FIRST_ON_TERMS: dict[str, Callable[[str], str | None]] = {  # what these leave is for the library
    **{name: partial(_unary, name) for name in ("+", "-", "ABS", "CEIL", "FLOOR", "ROUND")},
}
