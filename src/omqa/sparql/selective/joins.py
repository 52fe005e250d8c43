"""Joins of a few rows, as `sparql.rows` has them: what is unbound fits any term, and literals fit by value."""

from collections.abc import Collection, Iterable, Sequence

from omqa.data.listed import Cells, Listed
from omqa.deadline import Budget
from omqa.logic.values import value_key


def joined(left: Listed, right: Listed, budget: Budget, from_right: Collection[str] = ()) -> Listed:
    """In the order of the left rows. A variable that both bind is spelt as on the left, unless it is `from_right`."""
    if not left.names and len(left.rows) == 1:
        return right
    shared = [name for name in left.names if name in right.names]
    more = right.select([name for name in right.names if name not in shared])
    ours, theirs = left.select(shared).rows, right.select(shared).rows
    if not _are_keys(ours) or not _are_keys(theirs):
        return _merged(left, right, partners(left, right, budget), from_right)
    by_key: dict[Cells, list[Cells]] = {}
    for key, row in zip(theirs, more.rows, strict=True):
        by_key.setdefault(key, []).append(row)
    found = [by_key.get(key, ()) for key in ours]
    budget.spend(max(sum(map(len, found)) - len(theirs), 0))
    rows = [row + other for row, others in zip(left.rows, found, strict=True) for other in others]
    return Listed([*left.names, *more.names], rows)


def partners(left: Listed, right: Listed, budget: Budget, sharing: Collection[str] | None = None) -> list[list[int]]:
    """For each left row, the right ones that fit it. With `sharing`, both must also bind one of those variables."""
    shared = [name for name in left.names if name in right.names]
    ours, theirs = _by_shape(left.select(shared).rows), _by_shape(right.select(shared).rows)
    found: list[list[int]] = [[] for _ in left.rows]
    for one, own in ours.items():
        for other, others in theirs.items():
            bound = [place for place in one if place in other]
            if sharing is None or any(shared[place] in sharing for place in bound):
                by_key: dict[Cells, list[int]] = {}
                for number, row in others:
                    by_key.setdefault(tuple(row[place] for place in bound), []).append(number)
                for number, row in own:
                    found[number] += (fitting := by_key.get(tuple(row[place] for place in bound), ()))
                    budget.spend(1 + len(fitting))
    return found


def _merged(left: Listed, right: Listed, fitting: list[list[int]], from_right: Collection[str]) -> Listed:
    names = list(dict.fromkeys([*left.names, *right.names]))
    ours, theirs, taken = left.select(names).rows, right.select(names).rows, [name in from_right for name in names]
    rows = [
        tuple(
            b if a is None or (take and b is not None) else a for a, b, take in zip(row, theirs[i], taken, strict=True)
        )
        for row, some in zip(ours, fitting, strict=True)
        for i in some
    ]
    return Listed(names, rows)


def _by_shape(rows: Sequence[Cells]) -> dict[tuple[int, ...], list[tuple[int, Cells]]]:
    """Numbered, with the keys of their values, by the places that they bind."""
    found: dict[tuple[int, ...], list[tuple[int, Cells]]] = {}
    for number, row in enumerate(rows):
        shape = tuple(place for place, term in enumerate(row) if term is not None)
        found.setdefault(shape, []).append((number, tuple(term and value_key(term) for term in row)))
    return found


def _are_keys(rows: Iterable[Cells]) -> bool:
    """Is each cell bound, and equal by value only to the same text?"""
    return all([term is not None and term[-1:] != ">" for row in rows for term in row])  # noqa: C419  (it is faster)
