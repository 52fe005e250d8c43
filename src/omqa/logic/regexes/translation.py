"""Writes the tree of a regular expression for an engine, and measures it.

Invariant: the text has only explicit ranges of code points, groups, repeats, anchors and back-references. On the
subjects that it is written for, it matches what the tree matches.
"""

import sys
from collections.abc import Iterator
from typing import NamedTuple

from omqa.logic.regexes.characters import Characters
from omqa.logic.regexes.syntax import Anchor, BackReference, CharacterClass, Choice, Node, Repeat

_LONGEST_TEXT = 2**31 - 1  # the engines take no larger counts


class Dialect(NamedTuple):
    anchors: dict[Anchor, str]
    nothing: str  # it never matches


# In XPath no line follows a newline that ends the text.
BACKTRACKING = Dialect(
    {
        Anchor.TEXT_START: r"\A",
        Anchor.TEXT_END: r"\Z",
        Anchor.LINE_START: r"(?:\A|(?<=\n)(?!\Z))",
        Anchor.LINE_END: r"(?:(?=\n)|\Z(?<!\n))",
    },
    r"[\ud800-\udfff]",
)
# Rust's regex, which Polars has. Its line anchors are right only for a text that does not end in a newline.
AUTOMATON = Dialect(
    {Anchor.TEXT_START: r"\A", Anchor.TEXT_END: r"\z", Anchor.LINE_START: "(?m:^)", Anchor.LINE_END: "(?m:$)"},
    "[a&&b]",
)


def translated(node: Node, dialect: Dialect, ascii_only: bool) -> str:
    """Write the tree in the dialect. For subjects in ASCII the classes are cut down to it, which is far faster."""
    match node:
        case Anchor():
            return dialect.anchors[node]
        case CharacterClass(characters):
            ranges = _clipped(characters, ascii_only)
            members = "".join(
                _code(first) if first == last else f"{_code(first)}-{_code(last)}" for first, last in ranges
            )
            return f"[{members}]" if members else dialect.nothing
        case Choice(branches, group):
            texts = ["".join([translated(part, dialect, ascii_only) for part in branch]) for branch in branches]
            return f"({'' if group else '?:'}{'|'.join(texts)})"
        case Repeat(body, least, most, reluctant):
            counts = f"{min(least, _LONGEST_TEXT)},{'' if most is None or most > _LONGEST_TEXT else most}"
            return f"(?:{translated(body, dialect, ascii_only)}){{{counts}}}{'?' if reluctant else ''}"
        case BackReference(group, ignores_case):  # a group that took no part stands for the empty string
            return rf"(?({group})(?{'i' if ignores_case else ''}:\g<{group}>))"


def nodes(tree: Node) -> Iterator[Node]:
    pending = [tree]
    while pending:
        node = pending.pop()
        yield node
        if isinstance(node, Choice):
            pending += [part for branch in node.branches for part in branch]
        elif isinstance(node, Repeat):
            pending.append(node.body)


def shortest_match(node: Node) -> int:
    """Return a lower bound on the length of a match."""
    match node:
        case CharacterClass():
            return 1
        case Choice(branches):
            return min(sum(map(shortest_match, branch)) for branch in branches)
        case Repeat(body, least):
            return least * shortest_match(body)
    return 0


def unrolled_size(node: Node, ascii_only: bool) -> int:
    """Return how many ranges there are once each repeat is written out as often as it has to match."""
    match node:
        case CharacterClass(characters):
            return len(_clipped(characters, ascii_only)) + 1
        case Choice(branches):
            return 1 + sum(unrolled_size(part, ascii_only) for branch in branches for part in branch)
        case Repeat(body, least, most):
            return max(least + (most != least), 1) * unrolled_size(body, ascii_only)
    return 1


def _clipped(characters: Characters, ascii_only: bool) -> list[tuple[int, int]]:
    """Return the ranges without the surrogates, which no text has, or with `ascii_only` just those in ASCII."""
    windows = [(0, 0x7F)] if ascii_only else [(0, 0xD7FF), (0xE000, sys.maxunicode)]
    overlaps = ((max(first, low), min(last, high)) for low, high in windows for first, last in characters)
    return [(first, last) for first, last in overlaps if first <= last]


def _code(point: int) -> str:
    return chr(point) if point > 0x7F or chr(point).isalnum() else rf"\x{point:02x}"
