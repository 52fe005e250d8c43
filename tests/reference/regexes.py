"""Random regular expressions as trees, and what XPath says that they match, by trying every way in order.

A tree is written out for omqa, and is never parsed here. A class is a predicate on one character.
"""

import unicodedata
from dataclasses import dataclass

# Each has had its category and its cases for many versions of Unicode.
ALPHABET = "aaabbAB1_- \n\r\t#$^&~+.\\]kK\u212aßéÉλΛ\u093f\u0663\u00a0😀"


def _is_word(character):
    return unicodedata.category(character)[0] not in "PZC"


def _starts_name(character):
    return character in "abABkK_:\u212aßéÉλΛ\u093f\u0663😀"


ESCAPES = {
    "s": lambda c: c in " \t\n\r",
    "d": lambda c: unicodedata.category(c) == "Nd",
    "w": _is_word,
    "i": _starts_name,
    "c": lambda c: _starts_name(c) or c in "-.1",
    "p{IsBasicLatin}": lambda c: c < "\x80",
    "p{IsGreek}": lambda c: "\u0370" <= c <= "\u03ff",
    **{
        f"p{{{name}}}": lambda c, name=name: unicodedata.category(c).startswith(name) for name in ("L", "Lu", "M", "Sc")
    },
}


@dataclass
class Written:
    """`ends(text, position, groups)` yields each end of a match with its groups, the preferred one first."""

    text: str
    ends: object
    may_be_empty: bool = False


class RandomRegex:
    def __init__(self, rng, flags="", facet=False):
        self._rng, self.flags, self._facet = rng, flags, facet
        self.groups, self._closed = 0, []
        self.repeats_nothing = False  # XPath does not say what such a repeat captures
        self._root = self._choice(2)
        self.pattern = self._root.text

    def matches(self, text):
        if self._facet:
            return any(end == len(text) for end, _ in self._root.ends(text, 0, {}))
        return any(True for start in range(len(text) + 1) for _ in self._root.ends(text, start, {}))

    def pieces(self, text):
        """The texts between the matches, and the groups of each match. The pattern must not match the empty text."""
        between, matches, position = [""], [], 0
        while position < len(text):
            end, groups = next(self._root.ends(text, position, {}), (None, None))
            if end is None:
                between[-1] += text[position]
                position += 1
            else:
                between.append("")
                matches.append({**groups, 0: text[position:end]})
                position = end
        return between, matches

    def replaced(self, text, parts):
        """Each part of the replacement is a text, or the number of a group."""
        between, matches = self.pieces(text)
        filled = ["".join(p if isinstance(p, str) else groups.get(p, "") for p in parts) for groups in matches]
        return "".join(one + other for one, other in zip(between, [*filled, ""], strict=True))

    def _choice(self, depth):
        branches = [self._sequence(depth) for _ in range(self._rng.choice([1, 1, 1, 2, 3]))]
        return Written(
            "|".join(branch.text for branch in branches),
            lambda *state: (end for branch in branches for end in branch.ends(*state)),
            any(branch.may_be_empty for branch in branches),
        )

    def _sequence(self, depth):
        parts = [self._piece(depth) for _ in range(self._rng.choice([0, *[1, 1, 2, 2, 3] * 4]))]

        def ends(text, position, groups, done=0):
            if done == len(parts):
                yield position, groups
            else:
                for state in parts[done].ends(text, position, groups):
                    yield from ends(text, *state, done + 1)

        gap = " " if "x" in self.flags else ""
        return Written(gap.join(part.text for part in parts), ends, all(part.may_be_empty for part in parts))

    def _piece(self, depth):
        if self._rng.random() < 0.55:
            return self._atom(depth)
        counts = {"?": (0, 1), "*": (0, 99), "+": (1, 99), "{2}": (2, 2), "{0,2}": (0, 2), "{1,30}": (1, 30)}
        sign, (least, most) = self._rng.choice([*counts.items(), ("{2,}", (2, 99))])
        reluctant, body = not self._facet and self._rng.random() < 0.3, self._atom(depth)
        if body.may_be_empty and most > 1:
            self.repeats_nothing = True
            self._closed.clear()

        def ends(text, position, groups, count=0):
            if reluctant and count >= least:
                yield position, groups
            for end, captured in body.ends(text, position, groups) if count < most else ():
                if end > position or count < least or most == 1:
                    yield from ends(text, end, captured, count + 1)
            if not reluctant and count >= least:
                yield position, groups

        return Written(body.text + sign + "?" * reluctant, ends, body.may_be_empty or not least)

    def _atom(self, depth):
        kind = self._rng.random()
        if kind < 0.25 and depth:
            return self._group(depth - 1)
        if kind > 0.9 and not self._facet:
            return self._anchor()
        if kind > 0.75 and self._closed and not self._facet and not self.repeats_nothing:
            return self._back_reference()
        written, holds = self._rng.choice([self._character] * 3 + [self._escape, self._class, self._class, self._dot])()
        return Written(
            written, lambda text, at, groups: iter([(at + 1, groups)] if text[at:] and holds(text[at]) else [])
        )

    def _group(self, depth):
        if not self._facet and self._rng.random() < 0.3:
            inner = self._choice(depth)
            return Written(f"(?:{inner.text})", inner.ends, inner.may_be_empty)
        self.groups = number = self.groups + 1
        inner = self._choice(depth)
        self._closed.append(number)

        def ends(text, position, groups):
            for end, captured in inner.ends(text, position, groups):
                yield end, {**captured, number: text[position:end]}

        return Written(f"({inner.text})", ends, inner.may_be_empty)

    def _anchor(self):
        sign, by_lines = self._rng.choice("^$"), "m" in self.flags

        def holds(text, at):
            if sign == "^":
                return at == 0 or (by_lines and text[at - 1] == "\n" and at < len(text))
            if at == len(text):
                return not (by_lines and text.endswith("\n"))
            return by_lines and text[at] == "\n"

        return Written(sign, lambda text, at, groups: iter([(at, groups)] if holds(text, at) else []), True)

    def _back_reference(self):
        number = self._rng.choice(self._closed)

        def ends(text, position, groups):
            wanted = groups.get(number, "")
            here = text[position : position + len(wanted)]
            if len(here) == len(wanted) and all(map(self._is_same, here, wanted)):
                yield position + len(wanted), groups

        return Written(f"(?:\\{number})", ends, True)

    def _is_same(self, one, other):
        return one == other or ("i" in self.flags and (one.lower() == other.lower() or one.upper() == other.upper()))

    def _character(self, in_class=False):
        character = self._rng.choice(ALPHABET)
        special = "\\]^-" if in_class else "\\]+." if self._facet else "\\]+.^$"
        written = {"\n": r"\n", "\r": r"\r", "\t": r"\t"}.get(character, "\\" * (character in special) + character)
        if written == " " and "x" in self.flags and not in_class:
            written = "[ ]"
        return written, lambda c: self._is_same(c, character)

    def _dot(self):
        return ".", lambda c: "s" in self.flags or c not in "\n\r"

    def _escape(self):
        name, holds = self._rng.choice(list(ESCAPES.items()))
        if self._rng.random() < 0.4:
            return f"\\{name[0].upper()}{name[1:]}", lambda c: not holds(c)
        return f"\\{name}", holds

    def _range(self):
        first, last = self._rng.choice(["az", "AZ", "09", "#+", "αω", "Ab"])
        members = list(map(chr, range(ord(first), ord(last) + 1)))
        return f"{first}-{last}", lambda c: any(self._is_same(c, member) for member in members)

    def _class(self):
        makers = [lambda: self._character(in_class=True), self._escape, self._range]
        parts = [self._rng.choice(makers)() for _ in range(self._rng.randint(1, 3))]
        negated = self._rng.random() < 0.35
        removed, is_removed = self._class() if self._rng.random() < 0.2 else ("", lambda _: False)
        written = "[" + "^" * negated + "".join(text for text, _ in parts) + (removed and f"-{removed}") + "]"
        return written, lambda c: any(holds(c) for _, holds in parts) != negated and not is_removed(c)


def random_text(rng):
    letters = rng.choice([ALPHABET, ALPHABET, "ab", "aAb1 \n"])
    return "".join(rng.choices(letters, k=rng.randint(0, 6)))


def random_replacement(rng, groups):
    """Its text and its parts. No digit follows the number of a group."""
    choices = [("_", "_"), ("x", "x"), ("{", "{"), (r"\$", "$"), ("\\\\", "\\"), (r"\$1", "$1")]
    choices += [(f"${number}", number) for number in range(min(groups + 2, 10))] * 2
    chosen = rng.choices(choices, k=rng.randint(0, 4))
    return "".join(text for text, _ in chosen), [part for _, part in chosen]
