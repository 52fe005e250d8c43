"""The scanner of functional syntax, against a regular expression for its tokens."""

import re
from random import Random

import numpy as np
import pytest

from omqa.kernel import brackets
from omqa.kernel.brackets import Scanner
from omqa.kernel.checks import KernelError

GAP = r"\s*+(?:\#[^\r\n]*+\s*+)*+"
NAME = r'<[^<>\r\n]*+>|(?:[^\s()<>"\#=^@\\]++|\\\S)++'
LITERAL = rf'"(?:[^"\\]|\\[\s\S])*+"(?:{GAP}@[A-Za-z][A-Za-z0-9_-]*+|{GAP}\^\^{GAP}(?:{NAME}))?'
TOKEN = re.compile(rf"{GAP}(\)|[A-Za-z]*+{GAP}\(|{NAME}|{LITERAL}|.|\Z)")
PIECES = [*'()<>"""\\#@^=:  \n\r\t-1', "^^", "a", "Zz", "é", "\N{NO-BREAK SPACE}", "\N{SEEDLING}"]


class Words:
    def __init__(self):
        self.asked = []

    def name(self, word):
        self.asked.append(word)
        return len(self.asked) - 1

    keyword = name

    def tail(self, suffix):
        return None if suffix == ":odd" else suffix

    def literal(self, quoted, suffix):
        return f"{quoted} with {suffix}"


def test_tokens_and_their_lines_are_those_of_the_grammar():
    for random in map(Random, range(1500)):
        text = "".join(random.choices(PIECES, k=random.randrange(25)))
        scanner = Scanner(text, 0)
        for token in TOKEN.finditer(text):
            scanner.advance()
            assert (scanner.token(), scanner.line) == (token[1], 1 + text.count("\n", 0, token.start(1))), text
        assert scanner.kind == brackets.END


def test_items_are_in_post_order_and_a_word_is_asked_for_once():
    scanner, words = Scanner('F(x\nG("a" "b"@en "c"^^:odd "\\"") x) ) y', 0), Words()
    assert scanner.read(words, 5, 3)
    assert not scanner.read(words, 5, 100)
    assert (scanner.kind, scanner.parts_left(), words.asked) == (brackets.CLOSE, 0, ["F", "x", "G"])
    assert scanner.literals == ['"a"', '"b"@en', '"c" with :odd', '"\\"" with ']
    assert np.asarray(scanner.items).reshape(-1, brackets.WIDTH)[: scanner.size].tolist() == [
        [1, brackets.NAME, 7, 0, 1],
        *([at, brackets.LITERAL, 5, at, 2] for at in range(4)),
        [2, 4, 7, 1, 2],
        [1, brackets.NAME, 7, 2, 2],
        [0, 3, -1, 0, 1],
    ]


def test_it_stops_at_a_bracket_that_is_too_deep():
    scanner = Scanner("F(x F(x F(x", 0)
    assert not scanner.read(Words(), 1, 100)
    assert (scanner.kind, scanner.start, scanner.parts_left()) == (brackets.OPEN, 8, 2)


def test_it_starts_within_the_text():
    with pytest.raises(KernelError):
        Scanner("F()", 4)
