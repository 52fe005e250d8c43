"""The names that compiling makes up for constants and data ranges. No IRI holds a NUL."""

from omqa.logic.concepts import Class, Datatype, OneOf
from omqa.logic.values import value_key

MARKER = "\0marker "
NOT_A_NOMINAL = Class("\0not a nominal")  # under unique names, of each other name


def marker(term: str) -> Class:
    """A class that holds of this constant alone."""
    return Class(MARKER + value_key(term))


def within(values: Datatype | OneOf) -> Class:
    return Class(f"\0within {values!r}")


def outside(values: Datatype | OneOf) -> Class:
    return Class(f"\0outside {values!r}")
