"""When two terms match. Literals do if they have the same value, but in a triple store only if they are one term."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import polars as pl

from omqa.data.literals import value_keys
from omqa.logic.values import value_key

_BY_TERMS = ContextVar("by_terms", default=False)


@contextmanager
def matching_by_terms(by_terms: bool) -> Iterator[None]:
    """Choose how the patterns, joins and paths over columns compare literals, for as long as one query runs."""
    token = _BY_TERMS.set(by_terms)
    try:
        yield
    finally:
        _BY_TERMS.reset(token)


def match_key(term: str) -> str:
    """Return a key that the term shares with just those that it matches."""
    return term if _BY_TERMS.get() else value_key(term)


def match_keys(terms: pl.Series) -> pl.Series:
    """Return the `match_key` of each term."""
    return terms if _BY_TERMS.get() else value_keys(terms)
