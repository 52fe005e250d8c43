"""Partitions all data values into finitely many regions, within each of which some given data ranges are constant.

Invariant: each value lies in exactly one region. A range holds all the values of a region or none, unless `holds` says
that omqa cannot tell. A value that a range enumerates is a region of its own.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from fractions import Fraction
from functools import cache, partial
from itertools import count, pairwise
from math import ceil, floor, inf
from typing import Any, NamedTuple

from omqa.logic import datatypes as dt
from omqa.logic import times
from omqa.logic import values as v
from omqa.logic.concepts import THING, ComplementOf, Concept, Datatype, IntersectionOf, OneOf, UnionOf, subconcepts
from omqa.logic.rules import ANY_VALUE
from omqa.logic.terms import literal, literal_parts
from omqa.logic.values import Value, value_of
from omqa.logic.vocabulary import XSD

Range = Datatype | OneOf

_LARGEST_RANK = {v.FLOAT: 0x7F800000, v.DOUBLE: 0x7FF0000000000000}
_BEYOND_OWL = {v.DURATION, *times.LAYOUTS} - {times.DATE_TIME, XSD + "date"}
_OFFSETS = -times.MAX_OFFSET, times.MAX_OFFSET
# For each subtype of xsd:string a text that the next one lacks, and at least how many there are of length 2.
_TEXTS = {"\t\t": 10**6, "  ": 10**6, "!!": 10**6, "00": 10**6, "::": 10**6, "__": 10**6, "aa": 52**2}


class Region(NamedTuple):
    """A set of values that the data ranges do not tell apart."""

    sample: Value  # is in the same ranges as the values, but need be one of them only if the size is 1
    size: float = inf  # exact if the values are listed, and otherwise a lower bound
    values: Callable[[], Iterable[Value]] | None = None


def has(data_range: Range, value: Value) -> bool | None:
    """Say whether the value is in the range, or return None if that depends on an unknown datatype."""
    if isinstance(data_range, OneOf):
        members, known = _members(data_range)
        return True if value in members else False if known and value.known else None
    if not value.known:
        return (value.space == v.UNKNOWN and data_range == Datatype(literal_parts(value.key).datatype or "")) or None
    if value.space == v.STRING and not value.tag and may_hold_strings(data_range):
        return None if value_of(literal(value.key, data_range.name)).known else False
    test = dt.test_of(data_range)
    return None if test is None else test(value)


def in_data_range(values: Concept, value: Value, definitions: Mapping[str, Concept]) -> bool | None:
    """Say whether the value is in a compound data range, or return None if that is not known.

    Each datatype definition is tested once, and within its own definition a datatype counts as unknown.
    """
    defined: dict[Concept, bool | None] = {}
    connected: dict[Concept, bool | None] = {}  # parts may be shared

    def truth(part: Concept) -> bool | None:
        match part:
            case Datatype() | OneOf():
                return defined[part] if part in defined else part == ANY_VALUE or has(part, value)
            case ComplementOf(operand):
                return None if (inner := truth(operand)) is None else not inner
            case IntersectionOf(operands) | UnionOf(operands):
                if part not in connected:
                    truths, decisive = set(map(truth, operands)), isinstance(part, UnionOf)
                    connected[part] = decisive if decisive in truths else None if None in truths else not decisive
                return connected[part]
        return part == THING

    pending = [(part, False) for part in subconcepts(values)] if definitions else []
    while pending:
        part, is_ready = pending.pop()
        if isinstance(part, Datatype) and part.name in definitions and not part.facets:
            if is_ready:
                defined[part] = truth(definitions[part.name])
            elif part not in defined:
                defined[part] = has(part, value)
                pending += [(part, True), *((used, False) for used in subconcepts(definitions[part.name]))]
    return truth(values)


def holds(data_range: Range, region: Region) -> bool | None:
    """Say whether the range has all the values of the region or none, or return None if omqa cannot tell."""
    if region.size == 1:
        return has(data_range, region.sample)
    if isinstance(data_range, OneOf):
        return False if is_known(data_range) else None
    if is_known(data_range) and (finer := _finer_facets(data_range)):
        return (
            has(Datatype(data_range.name, tuple(f for f in data_range.facets if f not in finer)), region.sample)
            and None
        )
    return has(data_range, region.sample)


def is_known(data_range: Range) -> bool:
    """Say whether each known value can be tested for membership in the range."""
    return _members(data_range)[1] if isinstance(data_range, OneOf) else dt.test_of(data_range) is not None


def may_hold_strings(data_range: Range) -> bool:
    """Say whether it is a time or duration datatype that OWL 2 lacks.

    Ontologies write the values of those as strings, so such a string counts as neither in nor out.
    """
    return isinstance(data_range, Datatype) and dt.space_of(data_range.name) in _BEYOND_OWL


def is_surveyed(datatype: Datatype) -> bool:
    """Say whether each region lies wholly inside or wholly outside the datatype."""
    return is_known(datatype) and not _finer_facets(datatype)


@cache
def _members(enumeration: OneOf) -> tuple[frozenset[Value], bool]:
    """Return the enumerated values, and whether all of them are known."""
    members = frozenset(map(value_of, enumeration.terms))
    return members, all(value.known for value in members)


@cache
def _finer_facets(datatype: Datatype) -> list[tuple[str, str]]:
    """Return the facets that cut through regions: patterns, and bounds on durations that are not linearly ordered."""
    if dt.space_of(datatype.name) != v.DURATION:
        return [facet for facet in datatype.facets if facet[0] == dt.PATTERN]
    return [
        f for f in datatype.facets if datatype.name == v.DURATION or not has(Datatype(datatype.name), value_of(f[1]))
    ]


def regions_of(ranges: Iterable[Range]) -> Iterator[Region]:
    """Yield the regions for these ranges. Each value space is cut at the values that the ranges mention."""
    points, lengths, languages = defaultdict[str, set[Value]](set), {0, 1}, {"-"}
    for data_range in ranges:
        if isinstance(data_range, OneOf):
            for value in _members(data_range)[0]:
                points[value.space].add(value)
        elif is_known(data_range):
            cuts, bounds = (
                points[dt.space_of(data_range.name)],
                [(facet, value_of(bound)) for facet, bound in data_range.facets],
            )
            cuts.update(Value(v.NUMBER, Fraction(n)) for n in v.INTEGERS.get(data_range.name, ()) if n is not None)
            cuts.update(bound for facet, bound in bounds if facet in dt.ORDER_FACETS)
            lengths.update(floor(bound.key) for facet, bound in bounds if facet in dt.LENGTH_FACETS)
            languages.update(bound.key.lower() for facet, bound in bounds if facet == dt.LANGUAGE_RANGE)
    yield from (Region(Value(space, None)) for space in (dt.OTHER, dt.OTHER_ATOMIC, dt.LIST))
    for space, cuts in sorted(points.items()):
        if space == v.NUMBER:
            yield from _numbers(sorted(value.key for value in cuts) or [Fraction(0)])
        elif space in _LARGEST_RANK:
            yield _point(Value(space, None))
            ranks = {value.key for value in cuts} - {None} | {-1, 0}
            yield from _discrete(partial(Value, space), -_LARGEST_RANK[space] - 1, _LARGEST_RANK[space], ranks)
        elif space == v.BOOLEAN:
            yield from (_point(Value(space, truth)) for truth in (False, True))
        elif space == v.DURATION:
            yield from _durations(cuts)
        elif space in times.CALENDARS:
            yield from _dates(space, cuts)
        elif space in times.LAYOUTS:
            yield from _instants(space, cuts)
        elif space in dt.MEASURED:
            yield from _sequences(space, cuts, lengths, sorted(languages))
        elif space == v.XML:
            yield from [*map(_point, sorted(cuts)), Region(Value(space, None))]


def _point(value: Value) -> Region:
    return Region(value, 1, lambda: [value])


def _runs(first: float, last: float, cuts: Iterable[int]) -> Iterator[tuple[Any, Any]]:
    """Split the integers from `first` to `last`, which may be infinite, into intervals. Each cut is one by itself."""
    for cut in sorted({cut for cut in cuts if first <= cut <= last}):
        if first < cut:
            yield first, cut - 1
        yield cut, cut
        first = cut + 1
    if first <= last:
        yield first, last


def _one_of(low: Any, high: Any) -> int:
    return int(low if low > -inf else min(high, 0))


def _size(low: Any, high: Any) -> float:
    return inf if low == -inf or high == inf else min(high - low + 1, 10**100)


def _discrete(value: Callable[[int], Value], first: float, last: float, cuts: Iterable[int]) -> Iterator[Region]:
    for low, high in _runs(first, last, cuts):
        yield Region(value(_one_of(low, high)), _size(low, high), partial(_listed, value, low, high))


def _listed(value: Callable[[int], Value], low: int, high: int) -> Iterable[Value]:
    return map(value, range(low, high + 1))


def _gaps(points: list[Fraction]) -> Iterator[tuple[Fraction, Fraction]]:
    return pairwise([points[0] - 1, *points, points[-1] + 1])


def _numbers(points: list[Fraction]) -> Iterator[Region]:
    """Yield the intervals of integers, and in each gap the other decimals, the other rationals and the irrationals."""
    yield from _discrete(lambda n: Value(v.NUMBER, Fraction(n)), -inf, inf, map(floor, points))
    yield from (_point(Value(v.NUMBER, point)) for point in points if point.denominator > 1)
    for low, high in _gaps(points):
        step = next(step for places in count(1) if 4 * (step := Fraction(1, 10**places)) < high - low)
        decimal = (low // step + 1) * step + step / 2
        yield from (Region(Value(v.NUMBER, *rest)) for rest in ((decimal,), (decimal + step / 3,), (decimal, True)))


def _durations(mentioned: set[Value]) -> Iterator[Region]:
    """Yield the regions of durations: those of months alone, those of seconds alone, and those of both."""
    months = [0, *(value.key[0] for value in mentioned if not value.key[1])]
    seconds = sorted({Fraction(0), *(value.key[1] for value in mentioned if not value.key[0])})
    yield from _discrete(lambda n: Value(v.DURATION, (n, Fraction(0))), -inf, inf, months)
    yield from (_point(Value(v.DURATION, (0, point))) for point in seconds if point)
    yield from (Region(Value(v.DURATION, (0, (low + high) / 2))) for low, high in _gaps(seconds))
    yield from (_point(value) for value in sorted(mentioned) if all(value.key))
    yield Region(Value(v.DURATION, (1, Fraction(1))))


def _turning_points(mentioned: set[Value]) -> set[Fraction]:
    """Return the instants at which a comparison can change.

    A time with a zone and one without are ordered only if they are far enough apart.
    """
    return {value.key + shift for value in mentioned for shift in (-dt.ZONE_SPAN, 0, dt.ZONE_SPAN)}


def _instants(space: str, mentioned: set[Value]) -> Iterator[Region]:
    """Yield the regions of xsd:dateTime or xsd:time.

    An instant has a value in each time zone, and one without. The local time of an xsd:time is within one day.
    """
    start, end = Fraction(times.EPOCH), Fraction(times.EPOCH + times.DAY)
    whole = space != times.TIME
    points = sorted(_turning_points(mentioned | {Value(space, start), Value(space, end)}))
    for point in points:
        if whole or start <= point < end:
            yield _point(Value(space, point))
        first = _OFFSETS[0] if whole else max(_OFFSETS[0], ceil((start - point) / 60))
        last = _OFFSETS[1] if whole else min(_OFFSETS[1], ceil((end - point) / 60) - 1)
        zones = [value.tag for value in mentioned if value.key == point and value.tag is not None]
        yield from _discrete(partial(Value, space, point), first, last, zones)
    for low, high in _gaps(points):
        for zone, slack in ((None, 0), (0, dt.ZONE_SPAN)):
            if whole or start - slack <= low < end + slack:
                yield Region(Value(space, (low + high) / 2, zone))


def _dates(space: str, mentioned: set[Value]) -> Iterator[Region]:
    """Yield the regions of a datatype without a time of day. The zone matters only near a turning point."""
    (start, first, last), points = times.CALENDARS[space], _turning_points(mentioned)

    def zoned(number: int, offset: int | None) -> Value:
        return Value(space, Fraction(start(number) - 60 * (offset or 0)), offset)

    near = defaultdict(list)
    for point in points:
        for shift in (0, 1):
            near[_last_until(start, point) + shift].append(point)
    yield from _discrete(partial(zoned, offset=None), first, last, near)
    for low, high in _runs(first, last, near):
        if low == high:
            yield from _discrete(
                partial(zoned, low), *_OFFSETS, ((start(low) - point) // 60 for point in near.get(low, ()))
            )
        else:
            yield Region(zoned(_one_of(low, high), 0), _size(low, high) * _size(*_OFFSETS))


def _last_until(start: Callable[[int], int], point: Fraction) -> int:
    """Return the number of the last day, month or year that starts at or before the point, by bisection."""
    low, high = -abs(floor(point)) - times.EPOCH, abs(floor(point)) + times.EPOCH
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if start(middle) <= point else (low, middle)
    return low


class _Long(str):
    """A sample that has the form of a short text, and any length."""

    length: int

    def __len__(self) -> int:
        return self.length


def _long(text: str, length: int) -> _Long:
    sample = _Long(text)
    sample.length = length
    return sample


def _sequences(space: str, mentioned: set[Value], lengths: Collection[int], languages: list[str]) -> Iterator[Region]:
    """Yield the regions of strings, URIs or binary data, by their length, their language and their form."""
    binary = space in (v.HEX, v.BASE64)
    singles = [ord(value.key) for value in mentioned if len(value.key) == 1 and value.tag is None]
    yield _point(Value(space, b"" if binary else ""))
    if binary:
        yield from _discrete(lambda n: Value(space, bytes([n])), 0, 255, singles)
    else:
        cuts = [*singles, ord(" "), ord(":"), *(end for span in (*v.NAME_START, *v.NAME_REST) for end in span)]
        for first, last in v.CHARACTERS:
            yield from _discrete(lambda n: Value(space, chr(n)), first, last, cuts)
    yield from (_point(value) for value in sorted(mentioned, key=repr) if len(value.key) > 1 or value.tag is not None)
    for low, high in _runs(0, inf, lengths):
        yield from (Region(Value(space, _long("", low), tag)) for tag in languages if space == v.STRING)
        for text, size in (_TEXTS if space == v.STRING else {"": 256**2}).items() if low > 1 else ():
            least = max(size * 52 ** min(high - 2, 20) - len(mentioned), 2)
            yield Region(Value(space, _long(text, low)), inf if high == inf else least)
