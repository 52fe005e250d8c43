"""The functions of XPath on strings that SPARQL and SWRL share, where Python has no method that is the same."""

import re

from omqa.logic import numbers
from omqa.logic.datatypes import YEAR_MONTH
from omqa.logic.terms import literal_parts
from omqa.logic.values import value_key

_WHITE_SPACE = re.compile("[ \t\r\n]+")


def normalize_space(text: str) -> str:
    return _WHITE_SPACE.sub(" ", text).strip(" ")


def substring_before(text: str, sought: str) -> str:
    return text[: max(text.find(sought), 0)]


def substring_after(text: str, sought: str) -> str:
    return text.partition(sought)[2] if sought else text


def cast_to_string(term: str) -> str:
    """Return the canonical form of a literal's value, or its lexical form if the value is not known."""
    if number := numbers.number(term):
        return number.string
    canonical = literal_parts(value_key(term)).lexical
    return "P0M" if canonical == "PT0S" and literal_parts(term).datatype == YEAR_MONTH else canonical
