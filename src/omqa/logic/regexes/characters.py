"""Sets of characters, as the character classes of XML Schema 1.1, Part 2, appendix G.4 denote them.

Invariant: a set is a sorted tuple of ranges of code points, of which no two overlap or touch.
"""

import sys
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable
from functools import cache, lru_cache

import numpy as np

from omqa.logic.values import NAME_REST, NAME_START

Characters = tuple[tuple[int, int], ...]

EVERY: Characters = ((0, sys.maxunicode),)

_SUBCATEGORIES = {"L": "ultmo", "M": "nce", "N": "dlo", "P": "cdseifo", "Z": "slp", "S": "mcko", "C": "cfon"}
_CATEGORIES = {major + minor for major, minors in _SUBCATEGORIES.items() for minor in ("", *minors)}
# XML Schema keeps this name from Unicode 3.1, where it stood for three blocks.
_PRIVATE_USE = (0xE000, 0xF8FF), (0xF0000, 0xFFFFD), (0x100000, 0x10FFFD)


def of_text(text: Iterable[str]) -> Characters:
    return union((ord(character), ord(character)) for character in text)


def union(ranges: Iterable[tuple[int, int]]) -> Characters:
    merged: list[tuple[int, int]] = []
    for first, last in sorted(ranges):
        if merged and first <= merged[-1][1] + 1:
            merged[-1] = merged[-1][0], max(last, merged[-1][1])
        else:
            merged.append((first, last))
    return tuple(merged)


def complement(characters: Characters) -> Characters:
    starts = [0, *(last + 1 for _, last in characters)]
    ends = [*(first - 1 for first, _ in characters), sys.maxunicode]
    return tuple((first, last) for first, last in zip(starts, ends, strict=True) if first <= last)


def difference(kept: Characters, removed: Characters) -> Characters:
    return complement(union(complement(kept) + removed))


@cache
def of_escape(letter: str) -> Characters:
    r"""Return what \s, \d, \w, \i or \c stands for, or for a capital letter the complement."""
    match letter:
        case "s":
            return of_text(" \t\n\r")
        case "d":
            return _scanned(r"\p{Nd}")
        case "w":
            return complement(_scanned(r"[\p{P}\p{Z}\p{C}]"))
        case "i":
            return union(NAME_START + of_text(":"))
        case "c":
            return union(of_escape("i") + NAME_REST)
    return complement(of_escape(letter.lower()))


@lru_cache(512)
def of_property(name: str) -> Characters | None:
    """Return a general category such as `Lu`, or a block such as `IsGreek`. None if there is no such name."""
    import regex

    if name in _CATEGORIES:
        return _scanned(rf"\p{{gc={name}}}")
    if name == "IsPrivateUse":
        return _PRIVATE_USE
    try:
        return _scanned(rf"\p{{Block={name[2:]}}}") if regex.fullmatch("Is[A-Za-z0-9-]+", name) else None
    except regex.error:
        return None


def with_case_variants(characters: Characters) -> Characters:
    """Add what has the same lower case or the same upper case as a member, as the flag `i` of XPath asks."""
    cased, variants = _case_variants()
    members = (
        code for first, last in characters for code in cased[bisect_left(cased, first) : bisect_right(cased, last)]
    )
    return union(characters + of_text(variant for code in members for variant in variants[code]))


@cache
def _case_variants() -> tuple[list[int], dict[int, str]]:
    """Return the code points that have a case, in order, and the variants of each."""
    cased = [chr(code) for first, last in _scanned(r"\p{Cased}") for code in range(first, last + 1)]
    by_lower, by_upper = defaultdict[str, str](str), defaultdict[str, str](str)
    for character in cased:
        by_lower[character.lower()] += character
        by_upper[character.upper()] += character
    variants = {ord(character): by_lower[character.lower()] + by_upper[character.upper()] for character in cased}
    return list(variants), variants


def _scanned(character_class: str) -> Characters:
    """Read a class of the `regex` library out of its tables of Unicode."""
    import regex

    return tuple((run.start(), run.end() - 1) for run in regex.finditer(character_class + "+", _all_code_points()))


@cache
def _all_code_points() -> str:
    return np.arange(sys.maxunicode + 1, dtype="<u4").tobytes().decode("utf-32-le", "surrogatepass")
