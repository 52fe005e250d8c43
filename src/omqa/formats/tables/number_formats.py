"""What the number format of a cell says about its value, after sections 18.8.30 and 18.8.31 of ECMA-376, part 1."""

import operator
import re
import unicodedata
from collections.abc import Callable, Sequence
from functools import cache
from typing import Literal

# The built-in formats that matter here, each by one of its kind. Those from 27 to 58 are for East Asia.
BUILT_IN = {
    **dict.fromkeys([14, 15, 16, 17, 22, 27, 28, 29, 30, 31, 36, 50, 51, 54, 57, 58], "yyyy-mm-dd"),
    **dict.fromkeys([18, 19, 20, 21, 32, 33, 45, 47], "h:mm:ss"),
}

_TOKEN = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|(?i:general|am/pm|a/p|e[-+])|.', re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)(-?[0-9]+(?:\.[0-9]+)?)\]")
_COMPARISONS = {"<=": operator.le, ">=": operator.ge, "<>": operator.ne, "<": operator.lt, ">": operator.gt}
_PLACES = "0", "#", "?"


def kind_of(code: str) -> Literal["date", "time", "padded"] | None:
    """Say what a number format shows. It is None for a plain number, and for an elapsed time."""
    sections = _sections(code)
    tokens = {token.lower() for token in sections[0]}
    if any(re.fullmatch(r"\[(?:h+|m+|s+)\]", token) for token in tokens):
        return None
    if tokens & {"h", "s"} and not tokens & {"y", "d"}:
        return "time"
    if tokens & {"y", "d", "m"}:
        return "date"
    return "padded" if any(map(_is_padded, sections)) else None


def padded(number: int, code: str) -> str | None:
    """Return a number, not negative, as a format such as 000 or 00000-0000 shows it, or None if that adds no zeros."""
    for holds, bound, section in _choices(code):
        if holds(number, bound):
            digits = str(number)
            return _layout(section, len(digits)).format(*digits) if _is_padded(section) else None
    return None


@cache
def _layout(section: tuple[str, ...], length: int) -> str:
    """Return the text with {} for each digit of a number of this length.

    The first place takes all that is left over.
    """
    first = next(position for position, token in enumerate(section) if token in _PLACES)
    shown = []
    for position, token in reversed(list(enumerate(section))):
        if token not in _PLACES:
            shown.append(_literal(token).replace("{", "{{").replace("}", "}}"))
        elif length:
            digits = length if position == first else 1
            shown.append("{}" * digits)
            length -= digits
        elif token == "0":
            shown.append("0")
    return "".join(reversed(shown)).strip()


@cache
def _sections(code: str) -> list[tuple[str, ...]]:
    sections: list[tuple[str, ...]] = [()]
    for token in _TOKEN.findall(code):
        if token == ";":
            sections.append(())
        else:
            sections[-1] += (token,)
    return sections


@cache
def _choices(code: str) -> Sequence[tuple[Callable[[float, float], bool], float, tuple[str, ...]]]:
    """Return each section of the format, after the comparison with a bound that a number must pass for it."""
    choices = []
    for section in _sections(code):
        sign, bound = next((match.groups() for match in map(_CONDITION.fullmatch, section) if match), (">=", "0"))
        choices.append((_COMPARISONS.get(sign, operator.eq), float(bound), section))
    return choices


@cache
def _is_padded(section: tuple[str, ...]) -> bool:
    """Say whether the section shows an identifier.

    With a fraction, groups, a currency or a unit, it shows an amount.
    """
    if section.count("0") < 2 or {".", ",", "%", "e+", "e-"} & {token.lower() for token in section}:
        return False
    if any(unicodedata.category(sign) == "Sc" for token in section for sign in _literal(token)):
        return False
    shown = [token for token in section if _literal(token).strip()]
    is_fraction = "/" in section
    return shown[-1] in _PLACES and not is_fraction


def _literal(token: str) -> str:
    """Return the text that a token shows. Colours, conditions, locales and padding show none."""
    if token.startswith("[$"):
        return token[2:-1].partition("-")[0]
    return "" if token[0] in "[_*" else token.strip('"') if token[0] == '"' else token.removeprefix("\\")
