"""Reads regular expressions and replacement strings, by recursive descent.

The grammar is that of XML Schema 1.1, Part 2, appendix G. XPath and XQuery Functions and Operators 3.1, section 5.6.1,
adds anchors, reluctant quantifiers, back-references, groups that do not capture, and flags.

Invariant: the tree does not depend on the flags any more. Each character class is a plain set of characters, so that no
engine's own idea of a word, a space or a case has a say.
"""

import re
from decimal import Decimal
from enum import Enum, auto
from typing import NamedTuple

from omqa.logic.regexes import characters as ch
from omqa.logic.regexes.characters import Characters

_QUANTITY = re.compile(r"\{([0-9]+)(,([0-9]*))?\}")
_PROPERTY = re.compile(r"\{([^}]*)\}")
_REPLACEMENT_PART = re.compile(r"\\([\\$])|\$([0-9]+)|([^\\$]+)|(?s:.)")
_QUANTIFIERS = {"?": (0, 1), "*": (0, None), "+": (1, None)}
# XML Schema alone lacks \$, which can only mean one thing and which ontologies do write.
_ESCAPED = {"n": "\n", "r": "\r", "t": "\t"} | {sign: sign for sign in "\\|.?*+(){}-[]^$"}
_DIGITS = frozenset("0123456789")


class RegexError(Exception):
    """A regular expression, its flags or a replacement string is not valid."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.cause, self.remedy = cause, remedy


class Anchor(Enum):
    TEXT_START = auto()
    TEXT_END = auto()
    LINE_START = auto()
    LINE_END = auto()


class CharacterClass(NamedTuple):
    characters: Characters


class Choice(NamedTuple):
    """It matches the parts of one of its branches in a row. `group` is its number, if it captures."""

    branches: tuple[tuple["Node", ...], ...]
    group: int | None = None


class Repeat(NamedTuple):
    body: "Node"
    least: int
    most: int | None
    reluctant: bool


class BackReference(NamedTuple):
    group: int
    ignores_case: bool


Node = Anchor | CharacterClass | Choice | Repeat | BackReference


def parse_xpath(pattern: str, flags: str) -> tuple[Node, int]:
    """Return the tree, and the number of its capturing groups."""
    check_flags(flags)
    parser = _Parser(pattern, flags, xpath=True)
    return parser.quoted() if "q" in flags else parser.whole(), parser.groups


def parse_facet(pattern: str) -> Node:
    """Return the tree of a facet's pattern, which has to match the whole of a text."""
    return Choice(((Anchor.TEXT_START, _Parser(pattern, "", xpath=False).whole(), Anchor.TEXT_END),))


def check_flags(flags: str) -> None:
    if not set(flags) <= set("smixq"):
        raise RegexError(f'the flags "{flags}" of a regular expression are not valid', "Use only s, m, i, x and q")


def parse_replacement(replacement: str, groups: int) -> list[str | int]:
    """Return its texts, and the numbers of the groups to put between them, as `fn:replace` reads it."""
    parts: list[str | int] = []
    for part in _REPLACEMENT_PART.finditer(replacement):
        escaped, digits, text = part.groups()
        if digits:
            end = 1  # further digits belong to the number only while it stays that of a group
            while end < len(digits) and Decimal(digits[: end + 1]) <= max(groups, 9):
                end += 1
            group = int(Decimal(digits[:end]))
            parts += [group if group <= groups else "", digits[end:]]
        elif escaped or text:
            parts.append(escaped or text)
        else:
            cause = f'the replacement "{replacement}" is not valid: it has a stray {part[0]}'
            raise RegexError(cause, r"Write $1 for a group, \$ for a dollar sign and \\ for a backslash")
    return parts


def _without_white_space(pattern: str) -> str:
    """Remove white space, except within character classes, as the flag `x` does before anything is parsed."""
    kept, depth, escaped = list[str](), 0, False
    for character in pattern:
        if depth > 0 or character not in " \t\n\r":
            kept.append(character)
            if not escaped:
                depth += {"[": 1, "]": -1}.get(character, 0)
            escaped = not escaped and character == "\\"
    return "".join(kept)


class _Parser:
    def __init__(self, pattern: str, flags: str, xpath: bool) -> None:
        self._pattern, self._flags, self._xpath = pattern, flags, xpath
        self._text, self._position = _without_white_space(pattern) if "x" in flags else pattern, 0
        self._closed_groups: set[int] = set()
        self.groups = 0

    def whole(self) -> Node:
        tree = self._choice(None)
        if self._position < len(self._text):
            raise self._error("a ) closes no group", r"Write \) for the character")
        return tree

    def quoted(self) -> Node:
        return Choice((tuple(CharacterClass(self._range(sign, sign)) for sign in self._pattern),))

    def _choice(self, group: int | None) -> Choice:
        branches: list[list[Node]] = [[]]
        while self._peek() not in ("", ")"):
            if self._accept("|"):
                branches.append([])
            else:
                branches[-1].append(self._quantified(self._atom()))
        return Choice(tuple(map(tuple, branches)), group)

    def _quantified(self, atom: Node) -> Node:
        if self._peek() in _QUANTIFIERS:
            least, most = _QUANTIFIERS[self._take()]
        elif quantity := _QUANTITY.match(self._text, self._position):
            self._position, least = quantity.end(), int(Decimal(quantity[1]))
            most = least if not quantity[2] else int(Decimal(quantity[3])) if quantity[3] else None
            if most is not None and most < least:
                raise self._error(f"{quantity[0]} counts backward", "Put the lower number first")
        else:
            return atom
        return Repeat(atom, least, most, self._xpath and self._accept("?"))

    def _atom(self) -> Node:
        match sign := self._take():
            case "(":
                return self._group()
            case "[":
                return CharacterClass(self._class_expression())
            case ".":
                return CharacterClass(ch.EVERY if "s" in self._flags else ch.complement(ch.of_text("\n\r")))
            case "^" if self._xpath:
                return Anchor.LINE_START if "m" in self._flags else Anchor.TEXT_START
            case "$" if self._xpath:
                return Anchor.LINE_END if "m" in self._flags else Anchor.TEXT_END
            case "\\" if self._xpath and self._peek() in _DIGITS:
                return self._back_reference()
            case "?" | "*" | "+":
                raise self._error(f"a {sign} has nothing to repeat", rf"Write \{sign} for the character")
            case "{" | "}" | "]":
                raise self._error(f"it has a stray {sign}", rf"Write \{sign} for the character")
        meaning = self._escape() if sign == "\\" else sign
        return CharacterClass(self._range(meaning, meaning) if isinstance(meaning, str) else meaning)

    def _group(self) -> Node:
        number = None
        if not (self._xpath and self._accept("?:")):
            if self._peek() == "?":
                remedy = "Give flags such as i as the last argument" if self._xpath else "Use a plain group"
                cause = f"({self._peek(2)} is not in the syntax of {self._language}"
                raise self._error(cause, f"{remedy}, and do without look-around and named groups")
            self.groups = number = self.groups + 1
        group = self._choice(number if self._xpath else None)
        if not self._accept(")"):
            raise self._error("a ( is not closed", r"Close it, or write \( for the character")
        if number:
            self._closed_groups.add(number)
        return group

    def _back_reference(self) -> Node:
        number = int(self._take())
        while number and self._peek() in _DIGITS and 10 * number + int(self._peek()) <= self.groups:
            number = 10 * number + int(self._take())
        if number not in self._closed_groups:
            raise self._error(rf"\{number} refers to no group that ends before it", "Count the groups from 1")
        return BackReference(number, "i" in self._flags)

    def _class_expression(self) -> Characters:
        """Read on from the opening bracket."""
        negated, members = self._accept("^"), list(self._class_part())
        while self._peek() != "]" and self._peek(2) != "-[":
            members += self._class_part()
        characters = ch.complement(ch.union(members)) if negated else ch.union(members)
        if self._accept("-["):
            characters = ch.difference(characters, self._class_expression())
        if not self._accept("]"):
            raise self._error("a class does not end after its subtraction", "Write it like [a-z-[aeiou]]")
        return characters

    def _class_part(self) -> Characters:
        start = self._position
        if not isinstance(first := self._class_member(), str):
            return first
        if self._peek() != "-" or self._peek(2) in ("-]", "-[") or self._peek(3) == "--[":
            return self._range(first, first)
        self._take()
        has_bare_hyphen = "-" in (self._text[start], self._peek())
        if not isinstance(last := self._class_member(), str) or last < first or has_bare_hyphen:
            cause = f"{self._text[start : self._position]} is no range of characters"
            raise self._error(cause, r"Put the lower character first, or write \- for a hyphen")
        return self._range(first, last)

    def _class_member(self) -> str | Characters:
        if not (sign := self._take()):
            raise self._error("a [ is not closed", r"Close it, or write \[ for the character")
        if sign in "[]":
            raise self._error(f"a class has a stray {sign}", rf"Write \{sign} for the character")
        return self._escape() if sign == "\\" else sign

    def _escape(self) -> str | Characters:
        """Read on from the backslash. The result is a single character, or a set that no flag changes."""
        if (letter := self._take()) in _ESCAPED:
            return _ESCAPED[letter]
        if letter and letter in "sSdDwWiIcC":
            return ch.of_escape(letter)
        if letter not in ("p", "P"):
            remedy = r"Leave out the backslash, or use one of \n \r \t \s \d \w \i \c \p{…}"
            raise self._error(rf"\{letter} is no escape in {self._language}", remedy)
        name = _PROPERTY.match(self._text, self._position)
        if name is None or (characters := ch.of_property(name[1])) is None:
            cause = rf"\{letter}{name[0] if name else ''} names no category or block of Unicode"
            raise self._error(cause, r"Write it like \p{Lu} or \p{IsBasicLatin}")
        self._position = name.end()
        return characters if letter == "p" else ch.complement(characters)

    def _range(self, first: str, last: str) -> Characters:
        characters = ((ord(first), ord(last)),)
        return ch.with_case_variants(characters) if "i" in self._flags else characters

    def _peek(self, length: int = 1) -> str:
        return self._text[self._position : self._position + length]

    def _take(self) -> str:
        sign = self._peek()
        self._position += len(sign)
        return sign

    def _accept(self, signs: str) -> bool:
        if is_next := self._text.startswith(signs, self._position):
            self._position += len(signs)
        return is_next

    @property
    def _language(self) -> str:
        return "XPath" if self._xpath else "XML Schema"

    def _error(self, cause: str, remedy: str) -> RegexError:
        return RegexError(f'the regular expression "{self._pattern}" is not valid: {cause}', remedy)
