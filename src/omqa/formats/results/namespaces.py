"""Finds the namespaces of IRIs, in a time that grows with the distinct lengths of those and not with their number."""

from collections.abc import Iterable, Iterator

import polars as pl


class Namespaces:
    def __init__(self, prefixes: Iterable[tuple[str, str]]) -> None:
        """Take prefixes with their namespaces. Of two for one namespace, the first counts."""
        by_length: dict[int, dict[str, str]] = {}
        for prefix, namespace in prefixes:
            by_length.setdefault(len(namespace), {}).setdefault(namespace, prefix + ":")
        self._by_length = sorted(by_length.items(), reverse=True)

    def splits(self, iri: str) -> Iterator[tuple[str, str]]:
        """Yield each prefix that fits, with its colon, and the rest of the IRI. The longest namespace is first."""
        return ((names[iri[:length]], iri[length:]) for length, names in self._by_length if iri[:length] in names)

    def column_splits(self, iris: pl.Expr) -> Iterator[tuple[pl.Expr, pl.Expr]]:
        """Yield the same for a column. The prefix is null in a row that it does not fit."""
        for length, names in self._by_length:
            if len(names) == 1:
                ((namespace, name),) = names.items()
                prefix: pl.Expr = pl.when(iris.str.starts_with(namespace)).then(pl.lit(name))
            else:
                prefix = iris.str.head(length).replace_strict(names, default=None, return_dtype=pl.String)
            yield prefix, iris.str.slice(length)

    def among(self, iris: pl.Series) -> set[str]:
        """Return the namespaces with which some of the IRIs begin."""
        starts = ((iris.str.head(length), names) for length, names in self._by_length)
        return {namespace for heads, names in starts for namespace in heads.filter(heads.is_in([*names])).unique()}
