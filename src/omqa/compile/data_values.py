"""Data ranges as atoms.

Invariant: a literal has the atom of each range that holds its value, and cannot have the others. A value without a
literal lies in some *cell*, a largest set of values that no range of its property tells apart, and has the atoms of
that cell. A small cell is split into its values, each a nominal; any other has as many values as a model can need.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache
from itertools import count, pairwise
from math import ceil, floor, inf

from omqa.compile.clausifier import Clausifier, value_of_property
from omqa.compile.vocabulary import marker, outside, within
from omqa.logic import datatypes as dt
from omqa.logic import values as v
from omqa.logic.concepts import Datatype, OneOf
from omqa.logic.values import Value, spelling, value_of
from omqa.logic.vocabulary import OWL, XSD

Range = Datatype | OneOf
_Sample = tuple[Value, float]  # with the number of values that it stands for

_SMALL = 8
_AS_IF_INFINITE = 10**6
_LARGEST_RANK = {v.FLOAT: 0x7F800000, v.DOUBLE: 0x7FF0000000000000}


class DataValues:
    """For some properties that inclusions connect."""

    def __init__(self, properties: frozenset[str], ranges: list[Range], clauses: Clausifier) -> None:
        self.properties, self._ranges = properties, ranges
        self.nominals: list[str] = []
        self.has_finite_cell = False  # one that is too large to split
        for one in ranges:
            clauses.node([clauses.head(within(one)), clauses.head(outside(one))], [])

    def classes_of(self, literal: str) -> frozenset[str]:
        value = value_of(literal)
        return frozenset((within if _test(one)(value) else outside)(one).name for one in self._ranges)

    @staticmethod
    def is_textual(one: Range) -> bool:
        return isinstance(one, Datatype) and dt.is_textual(one)

    def add_cells(self, clauses: Clausifier, needed: int) -> None:
        """`needed` is the most distinct values without a literal that one object can have to have."""
        small, cells = max(_SMALL, needed), defaultdict[tuple[bool | None, ...], list[_Sample]](list)
        for value, size in _samples(self._ranges, small):
            cells[tuple(self._holds(position, value) for position in range(len(self._ranges)))].append((value, size))
        choices = []
        for truths, samples in cells.items():
            size = sum(size for _, size in samples)
            split = size <= small and all(size == 1 for _, size in samples)
            self.has_finite_cell |= not split and size <= _AS_IF_INFINITE
            self.nominals += [spelling(value) for value, _ in samples] if split else ()
            for atom in [clauses.head(marker(spelling(value))) for value, _ in samples] if split else [clauses.fresh()]:
                choices.append(atom)
                for one, truth in zip(self._ranges, truths, strict=True):
                    if truth is not None:
                        clauses.node([atom], [clauses.head((within if truth else outside)(one))])
        clauses.node([clauses.head(value_of_property(min(self.properties)))], choices)

    def _holds(self, position: int, value: Value) -> bool | None:
        """None if that turns on the form of a text which the sample leaves open."""
        one = self._ranges[position]
        if isinstance(one, Datatype) and dt.is_textual(one) and isinstance(value.key, range):
            return None if value.space == dt.space_of(one.name) else False
        return _test(one)(value)


@cache
def _test(one: Range) -> Callable[[Value], bool]:
    if isinstance(one, OneOf):
        return frozenset(map(value_of, one.terms)).__contains__
    test = dt.test_of(one)
    assert test is not None
    return test


def _samples(ranges: list[Range], small: int) -> Iterator[_Sample]:
    """Every value is like one of these to all the ranges. None is sampled twice."""
    points, lengths = defaultdict[str, set[Value]](set), {0}
    for one in ranges:
        for value in map(value_of, one.terms) if isinstance(one, OneOf) else ():
            points[value.space].add(value)
        if isinstance(one, Datatype):
            own = points[dt.space_of(one.name)]
            own.update(Value(v.NUMBER, Fraction(n)) for n in v.INTEGERS.get(one.name, ()) if n is not None)
            own.update(value_of(bound) for facet, bound in one.facets if facet in dt.ORDER_FACETS)
            lengths.update(
                max(floor(value_of(n).key) + d, 0)
                for facet, n in one.facets
                if facet in dt.LENGTH_FACETS
                for d in (0, 1)
            )
    yield Value(OWL + "other", ""), inf
    for space, own in points.items():
        if space == v.NUMBER:
            yield from _numbers(sorted(value.key for value in own), small)
        elif space in _LARGEST_RANK:
            yield from _floats(space, {value.key for value in own} - {None}, small)
        elif space == v.BOOLEAN:
            yield from ((Value(space, truth), 1) for truth in (False, True))
        elif space in dt.ORDERED:
            yield from _instants(space, own)
        elif space in dt.MEASURED:
            yield from _sequences(space, own, sorted(lengths | {1}))
        else:
            yield from [*((value, 1) for value in own), (Value(space, None), inf)]


def _between(low: int, high: int, small: int) -> list[tuple[int, float]]:
    """The integers from `low` to `high`."""
    return [(n, 1) for n in range(low, high + 1)] if high - low < small else [(low, high - low + 1)]


def _numbers(points: list[Fraction], small: int) -> Iterator[_Sample]:
    points = points or [Fraction(0)]
    yield from ((Value(v.NUMBER, point), 1) for point in points)
    yield from ((Value(v.NUMBER, Fraction(n)), inf) for n in (floor(points[0]) - 1, ceil(points[-1]) + 1))
    for low, high in pairwise([points[0] - 1, *points, points[-1] + 1]):
        if points[0] <= low and high <= points[-1]:
            yield from (
                (Value(v.NUMBER, Fraction(n)), size) for n, size in _between(floor(low) + 1, ceil(high) - 1, small)
            )
        step = next(step for places in count(1) if 4 * (step := Fraction(1, 10**places)) < high - low)
        decimal = (low // step + 1) * step + step / 2
        yield from ((Value(v.NUMBER, *rest), inf) for rest in ((decimal,), (decimal + step / 3,), (decimal, True)))


def _floats(space: str, ranks: set[int], small: int) -> Iterator[_Sample]:
    points = sorted(ranks | {-1, 0, _LARGEST_RANK[space], -_LARGEST_RANK[space] - 1})
    yield from ((Value(space, rank), 1) for rank in (None, *points))
    for low, high in pairwise(points):
        yield from ((Value(space, rank), size) for rank, size in _between(low + 1, high - 1, small))


def _instants(space: str, own: set[Value]) -> Iterator[_Sample]:
    """An instant has a value in each time zone, and one without."""
    points = sorted({value.key + shift for value in own for shift in (-dt.ZONE_SPAN, 0, dt.ZONE_SPAN)} or {Fraction(0)})
    yield from ((value, 1) for value in own | {Value(space, point) for point in points if space != XSD + "date"})
    yield from ((Value(space, point, 0.5), 1600) for point in points)
    for low, high in pairwise([points[0] - 1, *points, points[-1] + 1]):
        yield from ((Value(space, (low + high) / 2, zone), inf) for zone in (None, 0))


def _sequences(space: str, own: set[Value], lengths: list[int]) -> Iterator[_Sample]:
    """A range stands for a text or bytes of its length."""
    empty = Value(space, b"" if space in (v.HEX, v.BASE64) else "")
    yield from ((value, 1) for value in own | {empty})
    for length in lengths:
        yield from [(Value(space, range(length), "-"), inf)] * (space == v.STRING)
        yield from [(Value(space, range(length)), 256 ** min(length, 3))] * (length > 0)
