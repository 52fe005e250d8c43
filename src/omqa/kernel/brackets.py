"""The tokens of OWL's functional syntax, and the tree that its brackets make of them, as rows of integers.

An *item* is a name, a literal, or a bracket with its keyword. Items are numbered in post-order, so a bracket comes
straight after its last part. The scanner knows no keyword and no prefix: it asks its caller once for each new word.
"""

from typing import Any

from omqa.kernel.arrays import Stack, grown, zeros
from omqa.kernel.checks import require

# The columns of an item: what it is, how many parts it has, its bracket, its position in that, and its first line.
CODE, COUNT, PARENT, POSITION, LINE = range(5)
WIDTH = _WIDTH = 5
NAME = _A_NAME = -1  # in place of a count
LITERAL = _A_LITERAL = -2
END = _END = 0  # the kinds of token
CLOSE = _CLOSE = 1
OPEN = _OPEN = 2
_NAME, _STRING, _OTHER = 3, 4, 5


class Scanner:
    """The token in hand is of the `kind`, starts on the `line`, and is the text from `start` to `stop`.

    `items` has WIDTH numbers for each of `size` items. The code of a literal is its position in `literals`. The parent
    of an item is -1 until its bracket closes. `keywords` and `lines` have those of the brackets that are open.
    """

    def __init__(self, text: str, at: int) -> None:
        require(0 <= at <= len(text), "the scanner starts within the text")
        self.text, self.length = text, len(text)
        self.start = self.stop = at
        self.middle = self.suffix = at  # the end of a keyword or of a string, and the start of what the string has
        self.kind, self.line = _END, 1 + text.count("\n", 0, at)
        self.breaks = self.line - 1  # the line breaks that have been passed
        self.is_escaped = False  # whether the string in hand has a backslash
        self.items, self.size = zeros(64 * _WIDTH), 0
        self.literals: list[str] = []
        self.keywords, self.lines, self.heights, self.parts = Stack(), Stack(), Stack(), Stack()
        self.names: dict[str, int] = {}
        self.known: dict[str, int] = {}
        self.tails: dict[str, str | None] = {}

    def token(self) -> str:
        return self.text[self.start : self.stop]

    def parts_left(self) -> int:
        """Return how many items are parts of the brackets that are open."""
        return self.parts.size

    def advance(self) -> None:
        """Take the next token."""
        self.start = at = self._gap(self.stop)
        self.line = self.breaks + 1
        if at == self.length:
            self.kind, self.stop = _END, at
            return
        first = self.text[at]
        self.kind, self.stop = _OTHER, at + 1
        if first == ")":
            self.kind = _CLOSE
        elif first == '"':
            self.middle = self._string(at)
            if self.middle > at:
                self.kind, self.stop = _STRING, self._suffix(self.middle)
        else:
            while at < self.length:
                letter = self.text[at]
                if not ("a" <= letter <= "z" or "A" <= letter <= "Z"):
                    break
                at += 1
            after = self._gap(at)
            if after < self.length and self.text[after] == "(":
                self.kind, self.middle, self.stop = _OPEN, at, after + 1
                return
            self.breaks = self.line - 1
            after = self._name(self.start)
            if after > self.start:
                self.kind, self.stop = _NAME, after

    def read(self, words: Any, depth: int, steps: int) -> bool:
        """Read at most so many tokens. Return False at one that has no place among the items, which is then in hand.

        That is anything but a keyword outside the brackets, a keyword inside more than `depth` of them, or a stray
        character or the end. `words` gives codes by `name(word)` and `keyword(word)`, and terms by `literal(quoted,
        suffix)`. Its `tail(suffix)` is what a term has after the closing quote, or None if that depends on the string.
        """
        for _ in range(steps):
            self.advance()
            if self.kind == _OPEN:
                word = self.text[self.start : self.middle]
                code = self.known.get(word, -1)
                if code < 0:
                    code = words.keyword(word)
                    if word:  # whether a bracket may lack its keyword depends on its place
                        self.known[word] = code
                if self.keywords.size > depth:
                    return False
                self.keywords.push(code)
                self.lines.push(self.line)
                self.heights.push(self.parts.size)
            elif self.keywords.size == 0 or self.kind == _END or self.kind == _OTHER:
                return False
            elif self.kind == _CLOSE:
                height = self.heights.pop()
                for at in range(height, self.parts.size):
                    part = self.parts.items[at]
                    self.items[part * _WIDTH + 2] = self.size
                    self.items[part * _WIDTH + 3] = at - height
                code, line = self.keywords.pop(), self.lines.pop()
                at, self.parts.size = self.parts.size - height, height
                self._add(code, at, line)
            elif self.kind == _NAME:
                word = self.text[self.start : self.stop]
                code = self.names.get(word, -1)
                if code < 0:
                    code = words.name(word)
                    self.names[word] = code
                self._add(code, _A_NAME, self.line)
            else:
                self.literals.append(self._literal(words))
                self._add(len(self.literals) - 1, _A_LITERAL, self.line)
        return True

    def _add(self, code: int, count: int, line: int) -> None:
        at = self.size * _WIDTH
        if at == len(self.items):
            require(at < 1 << 30, "the items can be numbered")
            self.items = grown(self.items, 2 * at)
        self.items[at], self.items[at + 1], self.items[at + 2], self.items[at + 4] = code, count, -1, line
        if self.keywords.size:
            self.parts.push(self.size)
        self.size += 1

    def _literal(self, words: Any) -> str:
        quoted = self.text[self.start : self.middle]
        if self.stop == self.middle and not self.is_escaped:
            return quoted
        suffix = self.text[self.suffix : self.stop]
        if suffix not in self.tails:
            self.tails[suffix] = words.tail(suffix)
        tail = self.tails[suffix]
        return words.literal(quoted, suffix) if tail is None or self.is_escaped else quoted + tail

    def _gap(self, at: int) -> int:
        """Pass over spaces and comments."""
        is_comment = False
        while at < self.length:
            letter = self.text[at]
            if letter in "\n\r":
                self.breaks += letter == "\n"
                is_comment = False
            elif letter == "#":
                is_comment = True
            elif not (is_comment or letter == " " or letter.isspace()):
                break
            at += 1
        return at

    def _name(self, at: int) -> int:
        """Return the end of the full or abbreviated IRI that starts here, or `at` if none does."""
        stop = at
        if at < self.length and self.text[at] == "<":
            for stop in range(at + 1, self.length):
                letter = self.text[stop]
                if letter in "<>\r\n":
                    return stop + 1 if letter == ">" else at
            return at
        while stop < self.length:
            letter = self.text[stop]
            if letter == "\\" and stop + 1 < self.length:
                letter = self.text[stop + 1]
                if letter.isspace():
                    break
                stop += 1
            elif letter in '()<>"#=^@\\' or letter.isspace():
                break
            stop += 1
        return stop

    def _string(self, at: int) -> int:
        """Return the end of the string that starts here, or `at` if it is never closed."""
        stop = self.text.find('"', at + 1)
        while stop >= 0:
            before = stop - 1
            while self.text[before] == "\\":  # the opening quote stops this
                before -= 1
            if (stop - before) % 2:
                self.is_escaped = self.text.find("\\", at, stop) >= 0
                self.breaks += self.text.count("\n", at, stop)
                return stop + 1
            stop = self.text.find('"', stop + 1)
        return at

    def _suffix(self, at: int) -> int:
        """Return the end of a literal whose string ends here. `suffix` is set to its @, or to the name after its ^^."""
        breaks = self.breaks
        self.suffix = stop = self._gap(at)
        if stop + 1 < self.length and self.text[stop] == "@":
            while stop + 1 < self.length:
                letter = self.text[stop + 1]
                is_letter = "a" <= letter <= "z" or "A" <= letter <= "Z"
                if not is_letter and (stop == self.suffix or not ("0" <= letter <= "9" or letter in "_-")):
                    break
                stop += 1
            if stop > self.suffix:
                return stop + 1
        elif stop + 1 < self.length and self.text[stop] == "^" and self.text[stop + 1] == "^":
            self.suffix = self._gap(stop + 2)
            stop = self._name(self.suffix)
            if stop > self.suffix:
                return stop
        self.breaks, self.suffix = breaks, at
        return at
