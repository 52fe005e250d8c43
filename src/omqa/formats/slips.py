"""Finds likely typing errors: a name that is nearly one of the ontology's, or an ill-formed literal."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator

import polars as pl

from omqa.data.literals import unusual
from omqa.deadline import check_time
from omqa.logic.terms import local_name
from omqa.logic.values import ILL_FORMED, value_of
from omqa.logic.vocabulary import is_reserved

_SHORTEST = 5  # letters; many shorter words differ in one


def ill_formed(terms: pl.Series) -> list[str]:
    literals = []
    for term in terms[unusual(terms)]:
        check_time()
        if value_of(term).space == ILL_FORMED:
            literals.append(term)
    return literals


def misspelt(used: Iterable[str], known: Collection[str]) -> Iterator[tuple[str, str]]:
    """Pair each unknown name with a known one that differs in a letter, or in the form of its namespace."""
    unknown = [name for name in used if name not in known and not is_reserved(name)]
    sought = {(_home(name), len(local_name(name)) + more) for name in unknown for more in (-1, 0, 1)}
    by_form: defaultdict[tuple[str, str], set[str]] = defaultdict(set)
    for name in known if unknown else ():
        if (home := _home(name), len(local_name(name))) in sought:
            for form in _forms(name):
                by_form[home, form].add(name)
    for name in unknown:
        check_time()
        near = {other for form in _forms(name) for other in by_form.get((_home(name), form), ())}
        if near := {other for other in near if _is_slip(local_name(name), local_name(other))}:
            yield name, min(near)


def _home(iri: str) -> str:
    """Return the namespace without its scheme and its last `#` or `/`, which are often written in two ways."""
    return iri.removesuffix(local_name(iri)).rstrip("#/").removeprefix("https:").removeprefix("http:")


def _forms(iri: str) -> list[str]:
    """Return the name and its deletions of one letter.

    Two names that differ in one letter, or in the order of two, share one of these.
    """
    name = local_name(iri).lower()
    if len(name) < _SHORTEST or re.search("[0-9]", name):
        return [name] if len(name) > 2 else []
    return [name, *(name[:at] + name[at + 1 :] for at in range(len(name)))]


def _is_slip(one: str, other: str) -> bool:
    """Say whether two similar names are likely meant as one. They are not if they end like GradeA and GradeB."""
    return one.lower() == other.lower() or one[:-1] != other[:-1] or not one[-1].isupper()
