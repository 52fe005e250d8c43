"""A literal as Python programs get it."""

from typing import Any

from omqa.logic.terms import literal, literal_parts


class Literal(str):
    """A literal's lexical form, with its datatype IRI or its language. A plain string has neither.

    It equals a `str` with the same text, and another Literal only if all three parts agree.
    """

    datatype: str | None
    language: str | None

    def __new__(cls, text: str, datatype: str | None = None, language: str | None = None) -> "Literal":
        self = super().__new__(cls, text)
        self.datatype, self.language = datatype, language
        return self

    def __eq__(self, other: object) -> bool:
        return str.__eq__(self, other) is True and (not isinstance(other, Literal) or vars(self) == vars(other))

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = str.__hash__

    def to_python(self) -> Any:
        """Return its value as an int, Decimal, Fraction, float, bool, date, time, datetime, timedelta or bytes.

        A literal of any other datatype gives its text.
        """
        from omqa.logic.python_values import python_value

        return python_value(literal(str(self), self.datatype, self.language))

    def __repr__(self) -> str:
        parts = [str.__repr__(self), *(f"{key}={value!r}" for key, value in vars(self).items() if value)]
        return f"Literal({', '.join(parts)})"


def literal_of(term: str) -> Literal:
    return Literal(term[1:-1]) if term[-1] == '"' else Literal(*literal_parts(term))
