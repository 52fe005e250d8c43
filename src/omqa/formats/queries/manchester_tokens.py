"""The tokens of a class expression or an axiom that is asked about.

Beyond those of a file there are labels in quotes, and textbook notation, which becomes the words of Manchester syntax.
"""

import re
from collections.abc import Iterator

from omqa.formats import names
from omqa.formats.owl.manchester_tokens import Tokens
from omqa.formats.owl.mistakes import MistakeError
from omqa.formats.owl.text import GAP, LANGUAGE, QUOTED
from omqa.logic.vocabulary import OWL_NOTHING, OWL_THING

_LABEL = r"'(?:[^'\\]|\\.)*+'"
_NUMBER = rf"[+-]?(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?[fF]?(?!-?{names.LETTER}|:)|[+-]INF[fF]?"
_COMPARISON = r'[<>]=|[<>](?=\s*[-+."0-9][^<>]*?[\],])(?![^<>\s,\]]*>)'
_TOKEN = (
    rf"{GAP}(?P<whole>(?P<quantifier>[∃∀])\s*(?P<role>{_LABEL}|{names.UNDOTTED_NAME})\s*(?P<inverted>⁻)?\s*\."
    rf"|(?P<word>{_COMPARISON}|{QUOTED}|{_LABEL}|{_NUMBER}|\??{names.NAME}|@{LANGUAGE}|\^\^|->|\S)(?P<minus>\s*⁻)?|\Z)"
)
_WORDS = {
    "⊓": "and",
    "⊔": "or",
    "¬": "not",
    "∃": "some",
    "∀": "only",
    "⊤": f"<{OWL_THING}>",
    "⊥": f"<{OWL_NOTHING}>",
    "⊑": "SubClassOf",
    "≡": "EquivalentTo",
    "∘": "o",
    "∧": "^",
    "→": "->",
}


class QueryTokens(Tokens):
    def __init__(self, text: str) -> None:
        tokens = list(_tokens(text))
        if tokens and tokens[-1][0] == ".":  # as a statement of .omq may end
            tokens.pop()
        tokens.append(("", len(text.rstrip())))
        self._start(text, [word for word, _ in tokens], [offset for _, offset in tokens])

    @property
    def offset(self) -> int:
        """The offset of the current word in the text."""
        return self._offsets[self._at]

    def outside_brackets(self) -> list[str]:
        """Return the words, with one opening bracket in place of each that is open and all that it holds."""
        words, depth = [], 0
        for word in filter(None, self._words):
            if not depth:
                words.append(word)
            depth += (word in ("(", "[", "{")) - (word in (")", "]", "}"))
        return words

    def unexpected(self, expected: str) -> MistakeError:
        if self.word and not re.fullmatch(_LABEL, self.word):
            return super().unexpected(expected)
        return MistakeError(f"found {self.word or 'the end'}, expected {expected}")


def _tokens(text: str) -> Iterator[tuple[str, int]]:
    """Yield each token with its offset."""
    for token in re.finditer(_TOKEN, text):
        offset = token.start("whole")
        if token["inverted"] or token["minus"]:
            yield "inverse", offset
        if token["quantifier"]:
            yield token["role"], token.start("role")
            yield _WORDS[token["quantifier"]], offset
        elif word := token["word"]:
            yield word if word in "∃∀" else _WORDS.get(word, word), offset
