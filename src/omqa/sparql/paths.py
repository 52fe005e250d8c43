"""Property paths over the certain triples between names. A frame of pairs has the columns `s` and `o`."""

from collections.abc import Callable

import numpy as np
import polars as pl

from omqa.errors import MAX_ROWS
from omqa.logic.graph_patterns import Path
from omqa.reduce.relations import closure
from omqa.solve.joins import joined


class Paths:
    def __init__(self, pairs_of: Callable[[str], pl.DataFrame], properties: list[str], nodes: Callable[[], pl.Series]):
        """`nodes` gives all that a path of length zero can start from."""
        self._pairs_of, self._properties, self._nodes = pairs_of, properties, nodes

    def pairs(self, path: Path | str, starts: pl.Series | None, backward: bool = False) -> pl.DataFrame:
        """Those that begin at one of the starts, if they are given."""
        if isinstance(path, str):
            found = self._pairs_of(path).select(s="o", o="s") if backward else self._pairs_of(path)
            return found if starts is None else found.filter(pl.col("s").is_in(starts.implode()))
        match path:
            case Path("^", (part,)):
                return self.pairs(part, starts, not backward)
            case Path("|", parts):
                return pl.concat(self.pairs(part, starts, backward) for part in parts)
            case Path("!", parts):
                return self.pairs(Path("|", self._others(parts)), starts, backward)
            case Path("/", parts):
                first, *rest = parts[::-1] if backward else parts
                found = self.pairs(first, starts, backward)
                for part in rest:
                    step = self.pairs(part, found["o"].unique(), backward).rename({"s": "via"})
                    found = joined(found.rename({"o": "via"}), step, MAX_ROWS).select("s", "o")
                return found
        (part,) = path.parts
        found = self.pairs(part, starts if path.operator == "?" else None, backward)
        found = found if path.operator == "?" else _closed(found, starts)
        if path.operator != "+":
            own = self._nodes() if starts is None else starts
            found = pl.concat([found, pl.DataFrame({"s": own, "o": own})])
        return found.unique()

    def _others(self, excluded: tuple[Path | str, ...]) -> tuple[Path | str, ...]:
        forth = [name for name in self._properties if name not in excluded]
        back = [path for name in self._properties if (path := Path("^", (name,))) not in excluded]
        ways = {isinstance(part, Path) for part in excluded}
        return (*forth * (False in ways), *back * (True in ways))


def _closed(steps: pl.DataFrame, starts: pl.Series | None) -> pl.DataFrame:
    ends = pl.concat([steps["s"], steps["o"]])
    names, (first, second) = ends.unique().sort(), np.split(ends.rank("dense").to_numpy().astype(np.int64) - 1, 2)
    sources = np.ones(len(names), bool) if starts is None else names.is_in(starts.implode()).to_numpy()
    first, second = closure(first, second, sources)
    return pl.DataFrame({"s": names.gather(first), "o": names.gather(second)}).filter(sources[first])
