"""A change to the stated facts, as a value.

The numbers that new facts get follow from the store and the delta alone, so a log of deltas can be replayed.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from omqa.data.arrays import Ints, concatenated, ints
from omqa.logic.terms import DEFAULT_GRAPH
from omqa.store.batch import Batch
from omqa.store.links import NamedExpression
from omqa.store.origin import Origin


class NewInput(NamedTuple):
    """All that one input states. It becomes a segment of the store."""

    origin: Origin
    triples: Batch
    graphs: Sequence[str] = (DEFAULT_GRAPH,)  # the names to which the graph numbers of the triples refer
    expression: NamedExpression | None = None


@dataclass(frozen=True)
class Delta:
    """The facts with the `deleted` numbers go. Then the `appended` triples are numbered, and then the `inputs`."""

    deleted: Ints = field(default_factory=lambda: ints(()))
    appended: Mapping[int, Batch] = field(default_factory=dict)  # by the position of the segment that takes them
    inputs: Sequence[NewInput] = ()
    # The new graph names of some segments. A graph that has facts keeps its place, and one that is dropped leaves
    # an internal name in its own.
    graphs: Mapping[int, Sequence[str]] = field(default_factory=dict)

    @staticmethod
    def united(deltas: Sequence["Delta"]) -> "Delta":
        """Combine deltas that concern different segments of one store."""
        return Delta(
            concatenated(delta.deleted for delta in deltas),
            {position: triples for delta in deltas for position, triples in delta.appended.items()},
            [new for delta in deltas for new in delta.inputs],
            {position: names for delta in deltas for position, names in delta.graphs.items()},
        )
