"""Property paths over the certain triples between names. A frame of pairs has the columns `s` and `o`."""

from collections.abc import Callable

import numpy as np
import polars as pl

from omqa.data.literals import value_keys
from omqa.evaluate.relations import closure
from omqa.logic.graph_patterns import Path
from omqa.sparql.frames import joined


class Paths:
    def __init__(
        self,
        pairs_of: Callable[[str], pl.DataFrame],
        pairs_of_others: Callable[[frozenset[str]], pl.DataFrame],
        nodes: Callable[[], pl.Series],
    ) -> None:
        """Take the steps from `pairs_of`, and those of all but some properties from `pairs_of_others`.

        `nodes` gives all that a path of length zero can start from.
        """
        self._pairs_of, self._pairs_of_others, self._nodes = pairs_of, pairs_of_others, nodes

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
                return (pairs if starts is None else _from(pairs, starts)).unique()
            case Path("/", parts):
                first, *rest = parts[::-1] if backward else parts
                pairs = self.pairs(first, starts, backward, are_nodes)
                for part in rest:
                    pairs = _followed(pairs, self.pairs(part, pairs["o"].unique(), backward))
                return pairs
        (part,) = path.parts
        pairs = self.pairs(part, starts if path.operator == "?" else None, backward, are_nodes)
        pairs = pairs if path.operator == "?" else closed(pairs, starts)
        if path.operator != "+":
            is_given = starts is not None and are_nodes
            nodes = self._nodes() if starts is None or not is_given else _one_form_each(starts)
            loops = pl.DataFrame({"s": nodes, "o": nodes})
            pairs = pl.concat([pairs, loops if starts is None or is_given else _from(loops, starts)])
        return pairs.unique()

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


def _one_form_each(terms: pl.Series) -> pl.Series:
    return terms.filter(value_keys(terms).is_first_distinct())


def _from(pairs: pl.DataFrame, starts: pl.Series) -> pl.DataFrame:
    return pairs.filter(value_keys(pairs["s"]).is_in(value_keys(starts).implode()))


def _followed(pairs: pl.DataFrame, step: pl.DataFrame) -> pl.DataFrame:
    return joined(pairs.rename({"o": "via"}), step.rename({"s": "via"})).select("s", "o")


def closed(steps: pl.DataFrame, starts: pl.Series | None) -> pl.DataFrame:
    """Return the transitive closure of the steps, from the starts if these are given."""
    ends = pl.concat([steps["s"], steps["o"]])
    if value_keys(distinct := ends.unique()).n_unique() < len(distinct):
        # Paths pass through values, and their ends have the lexical forms of their first and last steps.
        first = steps if starts is None else _from(steps, starts)
        further = closed(steps.with_columns(value_keys(steps["s"]), value_keys(steps["o"])), first["o"])
        all_but_last = pl.concat([first, _followed(first, further)]).unique()
        return pl.concat([first, _followed(all_but_last, steps)]).unique()
    names, (tails, heads) = distinct.sort(), np.split(ends.rank("dense").to_numpy().astype(np.int64) - 1, 2)
    sources = (
        np.ones(len(names), bool)
        if starts is None
        else value_keys(names).is_in(value_keys(starts).implode()).to_numpy()
    )
    tails, heads = closure(tails, heads, sources)
    return pl.DataFrame({"s": names.gather(tails), "o": names.gather(heads)}).filter(sources[tails])
