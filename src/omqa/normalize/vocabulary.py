"""The internal classes that stand for nominals and data ranges."""

from omqa.logic.concepts import Class, Datatype, OneOf
from omqa.logic.terms import internal
from omqa.logic.values import value_key

MARKER = internal("marker ")
NOT_A_NOMINAL = Class(internal("not a nominal"))  # under unique names, it holds of each name that is no nominal


def marker(term: str) -> Class:
    """Return the class that holds of this constant alone, that is, its nominal as a class."""
    return Class(MARKER + value_key(term))


def within(values: Datatype | OneOf) -> Class:
    """Return the class of the data values that are in the range."""
    return Class(internal(f"within {values!r}"))


def outside(values: Datatype | OneOf) -> Class:
    """Return the class of the data values that are known not to be in the range."""
    return Class(internal(f"outside {values!r}"))
