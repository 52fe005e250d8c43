"""All the stated facts of a knowledge base, as an immutable value.

Invariant: a number is given out once. It names the same triple, in the same lexical form, graph and place, in every
later store that still has the fact. A triple that is stated twice is two facts, and one that is deleted and stated
again is a new fact.

`apply` returns a new store that shares all untouched columns with the old one, so whoever holds the old store, such as
a running query or a change that fails halfway, goes on seeing a whole state.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from omqa.data.arrays import Column, Ints, concatenated, distinct, ints, rows_by_value
from omqa.errors import Place
from omqa.logic.terms import is_internal
from omqa.store.batch import Batch
from omqa.store.delta import Delta
from omqa.store.segment import Segment


@dataclass(frozen=True, eq=False)
class Store:
    segments: tuple[Segment, ...] = ()  # one for each input, which keeps its position even when it has no facts left
    # The numbers from `_bounds[i]` to just before `_bounds[i + 1]` were given to the segment at `_owners[i]`.
    _bounds: tuple[int, ...] = (0,)
    _owners: tuple[int, ...] = ()
    deltas: tuple[Delta, ...] | None = None  # those that have led to it, if somebody has asked for `recording`

    def apply(self, delta: Delta) -> "Store":
        """Return the store after the change. Raises KeyError if it deletes a fact that is not there."""
        segments, bounds, owners = list(self.segments), list(self._bounds), list(self._owners)
        deleted = np.unique(delta.deleted)
        for segment, rows in self._by_segment(deleted):
            segments[segment.position] = segment.without(deleted[rows])
        for position, names in delta.graphs.items():
            segments[position] = segments[position].with_graphs(names)
        for position, triples in sorted(delta.appended.items()):
            segments[position] = segments[position].followed_by(triples, bounds[-1])
            bounds.append(bounds[-1] + len(triples))
            owners.append(position)
        for new in delta.inputs:
            segment, stop = Segment.of(new, len(segments), bounds[-1])
            segments.append(segment)
            bounds.append(stop)
            owners.append(segment.position)
        deltas = None if self.deltas is None else (*self.deltas, delta)
        return Store(tuple(segments), tuple(bounds), tuple(owners), deltas)

    def recording(self) -> "Store":
        """Return the same store, whose successors list the `deltas` from here on."""
        return replace(self, deltas=())

    @property
    def numbering(self) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """What makes the same store of its segments again."""
        return self._bounds, self._owners

    def find(self, triples: pl.DataFrame) -> pl.DataFrame:
        """Return each row of the frame once for each fact that is its triple, with the `number` of that fact.

        The columns `stated_object` and `stated_graph` have its lexical form and its graph.
        The facts may be in any graph, and literals are compared by value. Unlisted links are not searched.
        """
        # One search of all the dictionaries spares a call for each of many small segments.
        dictionaries = [pl.Series(dtype=pl.String), *(segment.dictionary for segment in self.segments)]
        subjects = pl.concat(dictionaries).is_in(triples["subject"].unique().implode()).to_numpy()
        starts = np.cumsum([len(dictionary) for dictionary in dictionaries])
        positions = distinct(np.searchsorted(starts, np.flatnonzero(subjects), side="right") - 1)
        matches = (self.segments[i].find(triples, subjects[starts[i] : starts[i + 1]]) for i in positions.tolist())
        added = {"number": pl.Int64, "stated_object": pl.String, "stated_graph": pl.String}
        return pl.concat([triples.clear().hstack(pl.DataFrame(schema=added)), *matches])

    @property
    def next_number(self) -> int:
        """The number that the next new fact gets."""
        return self._bounds[-1]

    def triples(self, numbers: Ints) -> pl.DataFrame:
        """Decode these listed facts, in any order. Raises KeyError for one that is not there."""
        frames = (segment.take(numbers[rows]).frame() for segment, rows in self._by_segment(numbers))
        return pl.concat([Batch.united([]).frame(), *frames])

    def places(self, numbers: Ints) -> list[Place]:
        """Tell where each of these facts was stated. Raises KeyError for one that is not there."""
        places: dict[int, Place] = {}
        for segment, rows in self._by_segment(numbers):
            places.update(zip(rows.tolist(), segment.places(numbers[rows]), strict=True))
        return [places[row] for row in range(len(numbers))]

    @cached_property
    def graph_names(self) -> list[str]:
        """The named graphs, in order. One stays when its last fact is deleted, until it is dropped."""
        return sorted({name for segment in self.segments for name in segment.graphs if not is_internal(name)})

    def in_graphs(self, names: Collection[str]) -> dict[int, Batch]:
        """Return the triples of these graphs, by the position of each segment that has any."""
        rows = defaultdict[int, list[Ints]](list)
        for name in sorted(names):
            for position, part in self._rows_by_graph.get(name, {}).items():
                rows[position].append(part)
        return {position: self.segments[position].triples.take(concatenated(parts)) for position, parts in rows.items()}

    @cached_property
    def _rows_by_graph(self) -> dict[str, dict[int, Ints]]:
        by_graph: dict[str, dict[int, Ints]] = {}
        for segment in self.segments:
            for name, rows in rows_by_value(Column(segment.triples.graph_numbers, list(segment.graphs))):
                by_graph.setdefault(name, {})[segment.position] = rows
        return by_graph

    def positions(self, numbers: Ints) -> Ints:
        """Return the position of the segment that was given each of the numbers."""
        return ints(self._owners)[np.searchsorted(self._bounds, numbers, side="right") - 1]

    def _by_segment(self, numbers: Ints) -> Iterator[tuple[Segment, Ints]]:
        """Yield each segment that was given some of the numbers, with their positions among them."""
        if not len(numbers):
            return
        unknown = (numbers < 0) | (numbers >= self._bounds[-1])
        if unknown.any():
            raise KeyError(f"the store has no fact with the number {numbers[unknown][0]}")
        for position, rows in rows_by_value(Column.of(self.positions(numbers))):
            yield self.segments[position], rows
