"""Property paths over the certain triples between names. A frame of pairs has the columns `s` and `o`."""

from collections.abc import Callable

import numpy as np
import polars as pl

from omqa.data.literals import value_keys
from omqa.evaluate.relations import closure
from omqa.logic.graph_patterns import Path
from omqa.sparql.frames import joined


class Paths:
    def __init__(self, pairs_of: Callable[[str], pl.DataFrame], properties: list[str], nodes: Callable[[], pl.Series]):
        """`nodes` gives all that a path of length zero can start from."""
        self._pairs_of, self._properties, self._nodes = pairs_of, properties, nodes

    def pairs(self, path: Path | str, starts: pl.Series | None, backward: bool = False) -> pl.DataFrame:
        """Those that begin at one of the starts, if they are given."""
        if isinstance(path, str):
            found = self._pairs_of(path).select(s="o", o="s") if backward else self._pairs_of(path)
            return found if starts is None else _from(found, starts)
        match path:
            case Path("^", (part,)):
                return self.pairs(part, starts, not backward)
            case Path("|", parts):
                return pl.concat(self.pairs(part, starts, backward) for part in parts)
            case Path("!", parts):
                return self.pairs(Path("|", self._others(parts)), starts, backward).unique()
            case Path("/", parts):
                first, *rest = parts[::-1] if backward else parts
                found = self.pairs(first, starts, backward)
                for part in rest:
                    found = _followed(found, self.pairs(part, found["o"].unique(), backward))
                return found
        (part,) = path.parts
        found = self.pairs(part, starts if path.operator == "?" else None, backward)
        found = found if path.operator == "?" else closed(found, starts)
        if path.operator != "+":
            own = self._nodes() if starts is None else starts.filter(value_keys(starts).is_first_distinct())
            found = pl.concat([found, pl.DataFrame({"s": own, "o": own})])
        return found.unique()

    def _others(self, excluded: tuple[Path | str, ...]) -> tuple[Path | str, ...]:
        forth = [name for name in self._properties if name not in excluded]
        back = [path for name in self._properties if (path := Path("^", (name,))) not in excluded]
        ways = {isinstance(part, Path) for part in excluded}
        return (*forth * (False in ways), *back * (True in ways))


def _from(pairs: pl.DataFrame, starts: pl.Series) -> pl.DataFrame:
    return pairs.filter(value_keys(pairs["s"]).is_in(value_keys(starts).implode()))


def _followed(pairs: pl.DataFrame, step: pl.DataFrame) -> pl.DataFrame:
    return joined(pairs.rename({"o": "via"}), step.rename({"s": "via"})).select("s", "o")


def closed(steps: pl.DataFrame, starts: pl.Series | None) -> pl.DataFrame:
    ends = pl.concat([steps["s"], steps["o"]])
    if value_keys(distinct := ends.unique()).n_unique() < len(distinct):
        # Paths pass through values, and their ends are spelt by their first and last steps.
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
