"""XPath's `fn:matches`, `fn:replace` and `fn:tokenize`, and the test of a pattern facet.

One tree is run in two ways. Backtracking, by the `regex` library, can do everything and heeds the time limit. The
finite automata of Polars take linear time, and serve for columns and where backtracking turns out to be slow.

Invariant: an automaton is used only where it gives what backtracking gives.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from typing import TYPE_CHECKING, TypeVar

import polars as pl

from omqa.deadline import check_time, seconds_left
from omqa.errors import UndecidedError
from omqa.logic.regexes import syntax
from omqa.logic.regexes.syntax import Anchor, BackReference, Node, RegexError, Repeat
from omqa.logic.regexes.translation import AUTOMATON, BACKTRACKING, nodes, shortest_match, translated, unrolled_size

if TYPE_CHECKING:
    import regex

_Result = TypeVar("_Result")
_ByAutomaton = Callable[[pl.Series, str], pl.Series]  # of the texts and the translated pattern

_PATIENCE = 0.002  # seconds of backtracking on one text, after which an automaton takes over
_MAX_SIZE = 2_000_000  # the `regex` library unrolls repeats, and needs some hundred bytes for each range


@lru_cache(4096)
def xpath_regex(pattern: str, flags: str = "") -> "Regex":
    """Raise RegexError if the pattern or the flags are not valid."""
    with _refusing_depth(pattern):
        return Regex(pattern, *syntax.parse_xpath(pattern, flags), is_quoted="q" in flags)


@lru_cache(4096)
def facet_regex(pattern: str) -> "Regex":
    """Raise RegexError if the pattern is not valid."""
    with _refusing_depth(pattern):
        return Regex(pattern, syntax.parse_facet(pattern), 0, is_quoted=False)


def check_constants(pattern: str | None, flags: str | None, replacement: str | None) -> None:
    """Raise RegexError for a call that is invalid whatever the data is. An argument that is no constant is None."""
    if flags is None:  # it may be q, with which anything is valid
        return
    syntax.check_flags(flags)
    if pattern is not None:
        xpath_regex(pattern, flags)
    if replacement is not None and "q" not in flags:
        syntax.parse_replacement(replacement, 0)


class Regex:
    def __init__(self, pattern: str, tree: Node, groups: int, is_quoted: bool) -> None:
        self._pattern, self._tree, self._groups, self._is_quoted = pattern, tree, groups, is_quoted
        self._shortest = shortest_match(tree)
        parts = list(nodes(tree))
        self._is_regular = not any(isinstance(part, BackReference) for part in parts)
        self._has_line_anchors = Anchor.LINE_START in parts or Anchor.LINE_END in parts
        # Engines agree on whether such a pattern matches, but not on what it matches.
        self._repeats_nothing = any(
            isinstance(part, Repeat) and part.most != 1 and not shortest_match(part.body) for part in parts
        )
        # These are filled on demand, for subjects in ASCII and for any. None is too large an automaton.
        self._programs: dict[bool, regex.Pattern[str]] = {}
        self._automata: dict[bool, str | None] = {}

    def matches(self, text: str) -> bool:
        if len(text) < self._shortest:
            return False
        return self._run(text, lambda program, limit: bool(program.search(text, timeout=limit)), _contain)

    def replace(self, text: str, replacement: str) -> str:
        """Raise RegexError if the replacement is not valid, or the pattern matches the empty string."""
        parts = self._replacement(replacement)
        if len(text) < self._shortest:
            return text

        def filled(match: "regex.Match[str]") -> str:
            return "".join([part if isinstance(part, str) else match[part] or "" for part in parts])

        return self._run(text, lambda program, limit: program.sub(filled, text, timeout=limit), self._replacer(parts))

    def tokenize(self, text: str) -> list[str]:
        """Raise RegexError if the pattern matches the empty string."""
        self._refuse_empty_match()
        if len(text) < max(self._shortest, 1):
            return [text] if text else []
        return self._run(text, lambda program, limit: program.split(text, timeout=limit)[:: self._groups + 1], None)

    def matches_each(self, texts: pl.Series) -> pl.Series:
        return self._on_column(texts, self.matches, _contain, pl.Boolean())

    def replace_each(self, texts: pl.Series, replacement: str) -> pl.Series:
        by_automaton = self._replacer(self._replacement(replacement))
        return self._on_column(texts, partial(self.replace, replacement=replacement), by_automaton, pl.String())

    def _replacement(self, replacement: str) -> list[str | int]:
        self._refuse_empty_match()
        return [replacement] if self._is_quoted else syntax.parse_replacement(replacement, self._groups)

    def _refuse_empty_match(self) -> None:
        if self.matches(""):  # XPath's error FORX0003
            raise RegexError(f'the regular expression "{self._pattern}" matches the empty string', "Write + for *")

    def _replacer(self, parts: list[str | int]) -> _ByAutomaton | None:
        def replace_all(texts: pl.Series, automaton: str) -> pl.Series:
            template = "".join(part.replace("$", "$$") if isinstance(part, str) else f"${{{part}}}" for part in parts)
            return texts.str.replace_all(automaton, template)

        return None if self._repeats_nothing or not self._shortest else replace_all

    def _run(
        self,
        text: str,
        backtrack: Callable[["regex.Pattern[str]", float | None], _Result],
        by_automaton: _ByAutomaton | None,
    ) -> _Result:
        program = self._program(text.isascii())
        check_time()
        try:
            return backtrack(program, _PATIENCE)
        except TimeoutError:
            is_suitable = not (self._has_line_anchors and text.endswith("\n"))
        if by_automaton and is_suitable and (automaton := self._automaton(text.isascii())):
            result: _Result = by_automaton(pl.Series([text]), automaton).item()
            return result
        while True:
            try:
                return backtrack(program, seconds_left())
            except TimeoutError:
                check_time()  # the library counts the time of all threads, and so may give up early

    def _on_column(
        self,
        texts: pl.Series,
        one_by_one: Callable[[str], object],
        by_automaton: _ByAutomaton | None,
        dtype: pl.DataType,
    ) -> pl.Series:
        """Null stays null."""
        results, is_ascii = pl.Series(dtype=dtype).clear(len(texts)), texts.str.len_bytes() == texts.str.len_chars()
        suitable = ~texts.str.ends_with("\n") if self._has_line_anchors else texts.is_not_null()
        for ascii_only in (True, False):
            rows = (suitable & (is_ascii == ascii_only)).arg_true()
            if by_automaton and len(rows) and (automaton := self._automaton(ascii_only)):
                results = results.scatter(rows, by_automaton(texts.gather(rows), automaton))
        rows = (results.is_null() & texts.is_not_null()).arg_true()
        return results.scatter(rows, pl.Series([one_by_one(text) for text in texts.gather(rows)], dtype=dtype))

    def _program(self, ascii_only: bool) -> "regex.Pattern[str]":
        if ascii_only not in self._programs:
            import regex

            with _refusing_depth(self._pattern):
                if unrolled_size(self._tree, ascii_only) > _MAX_SIZE:
                    raise UndecidedError(f'the regular expression "{self._pattern}" repeats too much to be matched')
                source = translated(self._tree, BACKTRACKING, ascii_only)
                self._programs[ascii_only] = regex.compile(source, regex.VERSION0, cache_pattern=False)
        return self._programs[ascii_only]

    def _automaton(self, ascii_only: bool) -> str | None:
        if self._is_regular and ascii_only not in self._automata:
            with _refusing_depth(self._pattern):
                source = translated(self._tree, AUTOMATON, ascii_only)
            try:
                _contain(pl.Series([""]), source)
                self._automata[ascii_only] = source
            except pl.exceptions.ComputeError:  # Polars limits the size and the depth
                self._automata[ascii_only] = None
        return self._automata.get(ascii_only)


def _contain(texts: pl.Series, automaton: str) -> pl.Series:
    return texts.str.contains(automaton)


@contextmanager
def _refusing_depth(pattern: str) -> Iterator[None]:
    try:
        yield
    except RecursionError:
        raise UndecidedError(f'the regular expression "{pattern}" is nested too deep to be matched') from None
