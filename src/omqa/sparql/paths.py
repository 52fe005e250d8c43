"""Property paths over the certain triples between names. A frame of pairs has the columns `s` and `o`.

A repetition is one search from each start, in the product of the graph and the position automaton of the repeated path
(Glushkov 1961). So the pairs of its parts are never listed.
"""

from collections.abc import Callable, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
import polars as pl

from omqa.data.arrays import Ints, concatenated, mask_of
from omqa.data.strings import numbered
from omqa.evaluate.relations import closure
from omqa.logic.graph_patterns import Path
from omqa.sparql.compatibility import match_keys
from omqa.sparql.frames import joined


class _Ends(NamedTuple):
    """The positions of the steps with which a path can begin, and of those with which it can end."""

    first: list[int]
    last: list[int]


class Paths:
    def __init__(
        self,
        pairs_of: Callable[[str], pl.DataFrame],
        pairs_of_others: Callable[[frozenset[str]], pl.DataFrame],
        nodes: Callable[[], pl.Series],
        by_triples: bool = False,
    ) -> None:
        """Take the steps from `pairs_of`, and those of all but some properties from `pairs_of_others`.

        `nodes` gives all that a path of length zero can start from. With `by_triples`, a negated property set has a
        pair once for each triple, as in triple stores.
        """
        self._pairs_of, self._pairs_of_others, self._nodes = pairs_of, pairs_of_others, nodes
        self._by_triples = by_triples

    def pairs(
        self, path: Path | str, starts: pl.Series | None, backward: bool = False, are_nodes: bool = True
    ) -> pl.DataFrame:
        """Return the pairs that the path connects: those that begin at one of the starts, if these are given.

        Unless the starts `are_nodes` of the graph, a path of length zero begins only at those that are.
        """
        if isinstance(path, str):
            pairs = self._pairs_of(path).select(s="o", o="s") if backward else self._pairs_of(path)
            return pairs if starts is None else _from(pairs, starts)
        match path:
            case Path("^", (part,)):
                return self.pairs(part, starts, not backward, are_nodes)
            case Path("|", parts):
                return pl.concat(self.pairs(part, starts, backward, are_nodes) for part in parts)
            case Path("!", parts):
                pairs = self._others(parts).select(s="o", o="s") if backward else self._others(parts)
                pairs = pairs if starts is None else _from(pairs, starts)
                return pairs if self._by_triples else pairs.unique()
            case Path("/", parts):
                first, *rest = parts[::-1] if backward else parts
                pairs = self.pairs(first, starts, backward, are_nodes)
                for part in rest:
                    pairs = _followed(pairs, self.pairs(part, pairs["o"].unique(), backward))
                return pairs
        if path.operator == "?":
            pairs = self.pairs(path.parts[0], starts, backward, are_nodes)
        else:
            steps, follows = list[pl.DataFrame](), set[tuple[int, int]]()
            ends = self._positions(path, backward, steps, follows)
            pairs = _accepted(steps, sorted(follows), ends, starts)
        if may_be_empty(path):
            is_given = starts is not None and are_nodes
            nodes = self._nodes() if starts is None or not is_given else _one_form_each(starts)
            loops = pl.DataFrame({"s": nodes, "o": nodes})
            pairs = pl.concat([pairs, loops if starts is None or is_given else _from(loops, starts)])
        return pairs.unique()

    def _positions(
        self, path: Path | str, backward: bool, steps: list[pl.DataFrame], follows: set[tuple[int, int]]
    ) -> _Ends:
        """Add the pairs of each single step of the path, and the positions of any two that can follow each other."""
        if isinstance(path, str) or _is_one_step(path):
            steps.append(self.pairs(path, None, backward))
            return _Ends([len(steps) - 1], [len(steps) - 1])
        parts = list(reversed(path.parts) if backward else path.parts)
        if path.operator == "|" and (single := tuple(filter(_is_one_step, parts))):
            parts = [Path("|", single), *(part for part in parts if not _is_one_step(part))]
        inner = [self._positions(part, backward != (path.operator == "^"), steps, follows) for part in parts]
        if path.operator != "/":
            first, last = ([position for ends in inner for position in ends[side]] for side in (0, 1))
            follows.update(product(last, first) if path.operator in "*+" else ())
            return _Ends(first, last)
        first, last, is_optional = [], [], True  # of the parts so far
        for part, ends in zip(parts, inner, strict=True):
            follows.update(product(last, ends.first))
            first += ends.first if is_optional else ()
            last = [*last, *ends.last] if may_be_empty(part) else ends.last
            is_optional &= may_be_empty(part)
        return _Ends(first, last)

    def _others(self, excluded: tuple[Path | str, ...]) -> pl.DataFrame:
        """Return the pairs of a negated property set, in each direction in which it lists a property."""
        forth = frozenset(part for part in excluded if isinstance(part, str))
        back = frozenset(str(part.parts[0]) for part in excluded if isinstance(part, Path))
        frames = [self._pairs_of_others(forth)] if forth else []
        frames += [self._pairs_of_others(back).select(s="o", o="s")] if back else []
        return pl.concat(frames)


def may_be_empty(path: object) -> bool:
    """Tell whether it is a path that can have length zero."""
    if not isinstance(path, Path) or path.operator == "!":
        return False
    return path.operator in "*?" or (all if path.operator == "/" else any)(map(may_be_empty, path.parts))


def _is_one_step(path: Path | str) -> bool:
    return isinstance(path, str) or (path.operator in "^|!" and all(map(_is_one_step, path.parts)))


def _one_form_each(terms: pl.Series) -> pl.Series:
    return terms.filter(match_keys(terms).is_first_distinct())


def _from(pairs: pl.DataFrame, starts: pl.Series) -> pl.DataFrame:
    return pairs.filter(match_keys(pairs["s"]).is_in(match_keys(starts).implode()))


def _followed(pairs: pl.DataFrame, step: pl.DataFrame) -> pl.DataFrame:
    return joined(pairs.rename({"o": "via"}), step.rename({"s": "via"})).select("s", "o")


def closed(steps: pl.DataFrame, starts: pl.Series | None) -> pl.DataFrame:
    """Return the transitive closure of the steps, from the starts if these are given."""
    return _accepted([steps], [(0, 0)], _Ends([0], [0]), starts)


def _accepted(
    steps: Sequence[pl.DataFrame], follows: Sequence[tuple[int, int]], ends: _Ends, starts: pl.Series | None
) -> pl.DataFrame:
    """Return the pairs between which a position automaton accepts a path of one or more steps.

    The product has a layer of vertices for each position, in which a literal is its value. A path begins and ends in
    two further layers, in which it has the lexical form of its first and its last step.
    """
    terms, numbers = numbered(pl.concat([pairs[end] for pairs in steps for end in "so"]))
    keys = match_keys(terms)
    values = np.arange(len(terms)) if keys is terms else numbered(keys)[1]
    columns = np.split(numbers, np.cumsum([len(pairs) for pairs in steps for _ in "so"])[:-1])
    tails, heads, size, before, after = columns[::2], columns[1::2], len(terms), len(steps), len(steps) + 1
    is_start = np.ones(size, bool) if starts is None else keys.is_in(match_keys(starts).implode()).to_numpy()

    def in_layer(layer: int, members: Ints) -> Ints:
        return layer * size + (members if layer >= before else values[members]).astype(np.int64)

    followed, arcs = {position for position, _ in follows}, list[tuple[Ints, Ints]]()
    for layer, position in [*((before, first) for first in ends.first), *follows]:
        rows = is_start[tails[position]] if layer == before else slice(None)
        layers = [*([position] if position in followed else []), *([after] if position in ends.last else [])]
        arcs += ((in_layer(layer, tails[position][rows]), in_layer(into, heads[position][rows])) for into in layers)
    sources, targets = (mask_of((after + 1) * size, in_layer(layer, np.arange(size))) for layer in (before, after))
    subjects, objects = (concatenated(arc[end] for arc in arcs) for end in (0, 1))
    subjects, objects = closure(subjects, objects, sources, targets)
    kept = sources[subjects] & targets[objects]
    return pl.DataFrame(
        {"s": terms.gather(subjects[kept] - before * size), "o": terms.gather(objects[kept] - after * size)}
    )
