"""The names that compiling makes up for constants and data ranges."""

from omqa.logic.concepts import Class, Datatype, OneOf
from omqa.logic.terms import internal
from omqa.logic.values import value_key

MARKER = internal("marker ")
NOT_A_NOMINAL = Class(internal("not a nominal"))  # under unique names, of each other name


def marker(term: str) -> Class:
    """A class that holds of this constant alone."""
    return Class(MARKER + value_key(term))


def within(values: Datatype | OneOf) -> Class:
    return Class(internal(f"within {values!r}"))


def outside(values: Datatype | OneOf) -> Class:
    return Class(internal(f"outside {values!r}"))
