"""What JSON-LD needs besides a parser: limits, and the line of an error."""

import re
from bisect import bisect_left
from collections.abc import Callable

import numpy as np

from omqa.deadline import check_time
from omqa.errors import InputError
from omqa.formats.grammar import check_nesting
from omqa.formats.source import Source

_MAX_DEPTH = 200
_STRING = r'"(?:[^"\\\n]|\\.)*+"'
_TOKEN = rf'{_STRING}(\s*:)?|[{{}}\[\]]|[^\s{{}}\[\],:"]+'


def check_limits(source: Source) -> None:
    """Refuse what is nested too deeply.

    Oxigraph takes memory in the square of the depth, and recurses along terms that are defined by one another.
    """
    text = source.text()
    bare = re.sub(_STRING, "", text).encode()
    signs = np.frombuffer(bare, np.uint8) | 0x20  # [ ] become { }
    too_deep = np.cumsum((signs == ord("{")).astype(np.int8) - (signs == ord("}")), dtype=np.int32) > _MAX_DEPTH
    if too_deep.any():
        place = source.place(1 + bare.count(b"\n", 0, int(too_deep.argmax())))
        raise InputError(place, f"the JSON is nested more than {_MAX_DEPTH} deep", "Refer to inner objects by @id")
    if "@context" in text:
        pairs = list(re.finditer(r'"([^":]+)"\s*:\s*(?:\{[^{}]*?"@id"\s*:\s*)?"([^":]+)[:"]', text))
        uses, line, counted = {pair[1]: pair[2] for pair in pairs}, 1, 0
        for pair in sorted({pair[1]: pair for pair in pairs}.values(), key=lambda pair: pair.start()):
            line, counted = line + text.count("\n", counted, pair.start()), pair.start()
            term, seen = pair[1], set()
            while term in uses and term not in seen:
                seen.add(term)
                term = uses[term]
                check_nesting(len(seen), source.place(line))


def line_of_error(text: str, fails: Callable[[str], bool]) -> int:
    """Find the line of an error in well-formed JSON, for which the parser gives none.

    It is where the shortest prefix of the text that fails ends.
    """
    cuts, closing = list[tuple[int, str]](), ""
    for token in re.finditer(_TOKEN, text):
        closing = {"{": "}" + closing, "[": "]" + closing, "}": closing[1:], "]": closing[1:]}.get(token[0], closing)
        if not token[1] and token[0] not in "{[":  # a value ends here
            cuts.append((token.end(), closing))

    def failing(cut: tuple[int, str]) -> bool:
        check_time()
        return fails(text[: cut[0]] + cut[1])

    first = bisect_left(cuts, True, key=failing)
    return 1 + text.count("\n", 0, cuts[first][0] if first < len(cuts) else len(text.rstrip()))
