"""The names, literals and expressions of Manchester syntax.

No word is reserved. Where both a keyword and a name would fit, it is a name only if the file has a frame for it.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import TypeVar

from omqa.formats.owl.content import MAX_NESTING, Content, natural, too_deep
from omqa.formats.owl.manchester_tokens import FRAMES, Tokens, is_name
from omqa.formats.owl.mistakes import MistakeError
from omqa.formats.owl.prefixes import Prefixes
from omqa.formats.owl.text import unquoted
from omqa.logic.terms import literal, literal_parts
from omqa.logic.vocabulary import OWL_NOTHING, OWL_THING, RDF, RDFS, XSD
from omqa.owl.model import Part, element, inverse

T = TypeVar("T")

_CONNECTIVES = frozenset({"and", "or", "that"})
_BOUNDS = {"min": "{}MinCardinality", "max": "{}MaxCardinality", "exactly": "{}ExactCardinality"}
_RESTRICTIONS = frozenset({"some", "only", "value", "self", *_BOUNDS})
_OWN_DATATYPES = "integer", "decimal", "float", "string"
_OTHER_DATATYPES = re.compile(  # that Protégé takes without a prefix
    r"double|boolean|int|long|short|byte|unsigned(Int|Long|Short|Byte)|(positive|negative|non(Positive|Negative))Integer"
    r"|date|dateTime|dateTimeStamp|anyURI|(hex|base64)Binary|normalizedString|token|language|Name|NCName|NMTOKEN"
)
_FACETS = {
    **{name.lower(): XSD + name for name in ("length", "minLength", "maxLength", "pattern")},
    **{name.lower(): XSD + name for name in ("totalDigits", "fractionDigits")},
    **dict.fromkeys((">=", "≥"), XSD + "minInclusive"),
    **dict.fromkeys(("<=", "≤"), XSD + "maxInclusive"),
    ">": XSD + "minExclusive",
    "<": XSD + "maxExclusive",
    "langrange": RDF + "langRange",
}
_REAL = r"[+-]?(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?|INF|Infinity)|NaN"
# The OWL API also writes booleans and doubles without quotes.
_UNQUOTED = re.compile(
    r"(?P<integer>[+-]?[0-9]+)|(?P<decimal>[+-]?(?:[0-9]+\.[0-9]*|\.[0-9]+))|(?P<boolean>(?i:true|false))"
    rf"|(?P<double>{_REAL})|(?P<float>{_REAL})[fF]"
)


class Grammar(ABC):
    """The one parser of Manchester syntax, for files and for questions. A subclass says what the names stand for.

    Some methods take `data`: whether values are expected, or individuals, or None if that is not known.
    """

    def __init__(self, tokens: Tokens) -> None:
        self._tokens = tokens
        self._deepest = 0  # level within the innermost open bracket

    @abstractmethod
    def iri(self, expected: str = "a name") -> str:
        """Take a name of any kind."""

    @abstractmethod
    def individual(self, expected: str = "an individual") -> str:
        """Take the name of an individual."""

    @abstractmethod
    def datatype(self) -> str:
        """Take the name of a datatype."""

    @abstractmethod
    def takes_data(self, role: Part) -> bool | None:
        """Is it a data property? None if that is not known."""

    @abstractmethod
    def _named(self, data: bool | None) -> Part:
        """Take the name of a class or a datatype."""

    @abstractmethod
    def _has_frame(self, word: str, *frames: str) -> bool:
        """Is it declared as a name of one of these kinds, or without them of any?"""

    def _property(self) -> str:
        return self.iri("a property")

    def _string(self, token: str) -> str:
        return unquoted(token)

    def _of_plain_decimals(self) -> str:
        """Return the datatype of the current word, which is a number like 1.5."""
        return XSD + "decimal"

    def listed(self, item: Callable[[], T]) -> list[T]:
        items = [item()]
        while self._tokens.skip(","):
            items.append(item())
        return items

    def value(self, data: bool | None = None) -> str:
        """Take an individual or a literal."""
        word = self._tokens.word
        if word[:1] == '"':
            return self._literal()
        if _UNQUOTED.fullmatch(word):
            is_individual = self._has_frame(word, "Individual:") or (data is False and word[0].isalpha())
            if data or not is_individual:
                return self._literal()
        return self.individual("an individual or a literal")

    def role(self) -> Part:
        tokens, inverted, brackets = self._tokens, False, 0
        while self._is_operator("inverse"):
            tokens.take()
            inverted, brackets = not inverted, brackets + tokens.skip("(")
        role = inverse(self._property()) if inverted else self._property()
        for _ in range(brackets):
            tokens.expect(")")
        return role

    def fact(self) -> tuple[bool, Part, str]:
        """Take a fact about an individual. Return whether it holds or is denied, its property and its value."""
        tokens = self._tokens
        role: Part
        is_last = tokens.peek()[:1] == '"' or not (is_name(tokens.peek(2)) or tokens.peek(2)[:1] in ('"', "("))
        if is_last and tokens.word.lower() in ("not", "inverse") and self._has_frame(tokens.word):
            holds, role = True, self.iri()
        else:
            holds = tokens.word.lower() != "not" or not tokens.take()
            role = self.role()
        return holds, role, self.value(self.takes_data(role))

    def description(self, data: bool | None = False, depth: int = 0) -> Part:
        """Take a class expression or a data range."""
        around, self._deepest = self._deepest, depth
        tokens, alternatives = self._tokens, [[self._primary(data, depth)]]
        while (word := tokens.word.lower()) in _CONNECTIVES:
            tokens.take()
            if word == "or":
                alternatives.append([])
            alternatives[-1].append(self._primary(data, depth))
        # The connectives put all operands a level or two deeper, which was not known when the first was read.
        self._reach(self._deepest + (len(alternatives) > 1) + any(len(parts) > 1 for parts in alternatives))
        self._reach(around)
        operands = [element("{}IntersectionOf", *parts) if len(parts) > 1 else parts[0] for parts in alternatives]
        return element("{}UnionOf", *operands) if len(operands) > 1 else operands[0]

    def _primary(self, data: bool | None, depth: int) -> Part:
        tokens = self._tokens
        self._reach(depth)
        if tokens.skip("("):
            inner = self.description(data, depth + 1)
            tokens.expect(")", "'and', 'or' or ')'")
            return inner
        if tokens.skip("{"):
            terms = [] if tokens.word == "}" else self.listed(lambda: self.value(data))
            tokens.expect("}", "',' or '}'")
            return element("{}OneOf", *terms)
        if self._is_operator("not"):
            tokens.take()
            return element("{}ComplementOf", self._primary(data, self._deeper(depth)))
        if tokens.peek().lower() in _RESTRICTIONS or self._is_operator("inverse"):
            return self._restriction(self.role(), depth)
        if tokens.peek() == "[":
            return self._restricted(self.datatype())
        return self._named(data)

    def _restriction(self, role: Part, depth: int) -> Part:
        tokens, data = self._tokens, self.takes_data(role)
        if (word := tokens.word.lower()) not in _RESTRICTIONS:
            raise tokens.unexpected("'some', 'only', 'value', 'Self', 'min', 'max' or 'exactly'")
        tokens.take()
        if word == "value":
            return element("{}HasValue", role, self.value(data))
        # The OWL API writes `r some Self`.
        if word == "self" or (word == "some" and not self._has_frame("Self", "Class:") and tokens.skip("Self")):
            return element("ObjectHasSelf", role)
        if word in _BOUNDS:
            if not is_name(tokens.word):
                raise tokens.unexpected("a number")
            number = natural(tokens.word)
            tokens.take()
            filler = [self._primary(data, self._deeper(depth))] if self._starts_operand(0) else []
            return element(_BOUNDS[word], number, role, *filler)
        quantifier = "{}SomeValuesFrom" if word == "some" else "{}AllValuesFrom"
        return element(quantifier, role, self._primary(data, self._deeper(depth)))

    def _reach(self, depth: int) -> None:
        if depth > MAX_NESTING:
            raise too_deep()
        self._deepest = max(self._deepest, depth)

    def _deeper(self, depth: int) -> int:
        """An operator and the bracket after it are one level."""
        return depth + (self._tokens.word != "(")

    def _restricted(self, datatype: str) -> Part:
        tokens = self._tokens

        def facet() -> tuple[str, str]:
            if ":" not in tokens.word and tokens.word.lower() not in _FACETS:
                raise tokens.unexpected("a facet, such as >= or pattern")
            name = self.iri("a facet") if ":" in tokens.word else _FACETS[tokens.take().lower()]
            # The OWL API writes a double as 1.5, which would be a decimal and so no bound on doubles.
            floating = datatype in (XSD + "double", XSD + "float") and tokens.word[:1] != '"'
            bound = self._literal()
            return name, literal(literal_parts(bound).lexical, datatype) if floating else bound

        tokens.expect("[")
        facets = self.listed(facet)
        tokens.expect("]", "',' or ']'")
        return element("DatatypeRestriction", datatype, *(part for both in facets for part in both))

    def _literal(self) -> str:
        tokens = self._tokens
        if tokens.word[:1] == '"' and tokens.word != '"':
            text = self._string(tokens.take())
            if tokens.word[:1] == "@" and tokens.word != "@":
                return literal(text, language=tokens.take()[1:])
            return literal(text, self.datatype() if tokens.skip("^^") else None)
        if not (match := _UNQUOTED.fullmatch(tokens.word)) or not (kind := match.lastgroup):
            raise tokens.unexpected("a literal")
        lexical = match[kind].lower() if kind == "boolean" else match[kind].replace("Infinity", "INF")
        datatype = self._of_plain_decimals() if kind == "decimal" else XSD + kind
        tokens.take()
        return literal(lexical, datatype)

    def _is_operator(self, keyword: str) -> bool:
        word = self._tokens.word
        if word.lower() != keyword:
            return False
        return self._starts_operand(1) or (word == keyword and not self._has_frame(word))

    def _starts_operand(self, ahead: int) -> bool:
        """Does the word so far ahead start an operand, rather than continue or end the expression before it?"""
        word, after = self._tokens.peek(ahead), self._tokens.peek(ahead + 1)
        if word.lower() in _CONNECTIVES or word.lower() in _RESTRICTIONS:
            ends = after.lower() in _CONNECTIVES or after.lower() in _RESTRICTIONS or not is_name(after)
            could_be_name = self._has_frame(word) or word.lower() not in (*_CONNECTIVES, "self")
            return could_be_name and ends and after not in ("(", "{")
        return word in ("(", "{") or is_name(word)


class Expressions(Grammar):
    """The parser for a file, whose frames tell the kinds of its names."""

    def __init__(self, tokens: Tokens, content: Content, prefixes: Prefixes, base: str) -> None:
        """The prefixes are all declared by now."""
        super().__init__(tokens)
        self._content, self._prefixes, self._base = content, prefixes, base
        self._iris: dict[str, str] = {}
        self.classes: set[str] = set()  # the names that were read as classes
        self.doubled = 0  # the first line on which a plain decimal was read as a double
        self._framed: dict[str, set[str]] = {frame: set() for frame in FRAMES}
        for frame, words in tokens.framed().items():
            for word in filter(is_name, words):
                with suppress(MistakeError):  # it is reported at its line
                    self._framed[frame].add(self._iris.setdefault(word, prefixes.written(word, base)))

    def iri(self, expected: str = "a name") -> str:
        word = self._tokens.word
        if word not in self._iris:
            if not is_name(word) or word.startswith(("_:", "<_:")):
                raise self._tokens.unexpected(expected)
            if word.endswith(".") and not self._has_frame(word):
                raise MistakeError(f"the name {word[:80]!r} ends in a full stop", "Remove it, or write the IRI in full")
            self._iris[word] = self._prefixes.written(word, self._base)
        self._tokens.take()
        return self._iris[word]

    def individual(self, expected: str = "an individual") -> str:
        if self._tokens.word.startswith(("_:", "<_:")):
            return self._content.anonymous(self._tokens.take().strip("<>"))
        return self.iri(expected)

    def takes_data(self, role: Part) -> bool | None:
        if not isinstance(role, str) or role in self._framed["ObjectProperty:"]:
            return False
        return role in self._framed["DataProperty:"] or None

    def datatype(self) -> str:
        return self._builtin(True) or self.iri("a datatype")

    def _named(self, data: bool | None) -> Part:
        tokens, word = self._tokens, self._tokens.word
        if word not in self._iris or not self._has_frame(word, "Class:", "Datatype:"):
            if word in (*_CONNECTIVES, "not", "some", "only") or (word[:1].isdigit() and _UNQUOTED.fullmatch(word)):
                raise tokens.unexpected("a class or a datatype")
            if word in ("Thing", "Nothing"):
                return OWL_THING if tokens.take() == "Thing" else OWL_NOTHING
            if builtin := self._builtin(data):
                return element("Datatype", builtin)
        iri = self.iri("a class or a datatype")
        if data or iri in self._framed["Datatype:"]:
            return element("Datatype", self._content.use_datatype(iri))
        self.classes.add(iri)
        return iri

    def _builtin(self, data: bool | None) -> str | None:
        """Take a standard datatype that is written without its prefix."""
        word = self._tokens.word
        fits = word in _OWN_DATATYPES or (data and (word == "Literal" or _OTHER_DATATYPES.fullmatch(word)))
        if data is False or not fits or self._has_frame(word, "Datatype:"):
            return None
        return (RDFS if word == "Literal" else XSD) + self._tokens.take()

    @cached_property
    def _has_plain_doubles(self) -> bool:
        """OWL API 3 quotes decimals and not doubles. It gives each datatype that it uses a frame."""
        framed = self._framed["Datatype:"]
        if XSD + "double" not in framed:
            return False
        quoted = {self._iris.get(word) for word in self._tokens.following("^^")}
        return XSD + "double" not in quoted and (XSD + "decimal" in quoted or XSD + "decimal" not in framed)

    def _has_frame(self, word: str, *frames: str) -> bool:
        iri = self._iris.get(word) or self._prefixes.declared.get("", "") + word
        return any(iri in self._framed[frame] for frame in frames or FRAMES)

    def _of_plain_decimals(self) -> str:
        if not self._has_plain_doubles:
            return super()._of_plain_decimals()
        self.doubled = self.doubled or self._tokens.line
        return XSD + "double"
