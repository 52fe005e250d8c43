"""The rounds of the fixpoints over all shards, and the components that they leave.

Invariant: between rounds the bounds of each constant are the join of all that any shard has found of it, and a shard
whose constants have not changed since it last ran is at its fixpoint.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from omqa.answer.engines import Engine
from omqa.cluster import shards
from omqa.cluster.shards import Fixpoint, Question
from omqa.cluster.tasks import Future, Tasks
from omqa.compile.clauses import NO_ATOMS
from omqa.data.arrays import Column, Interner, Ints, concatenated, distinct_rows, group_sets, ints, rows_by_member
from omqa.data.graph import components
from omqa.errors import InconsistentError
from omqa.progress import advance
from omqa.reduce.bounds import Bounds
from omqa.report import Report, count

_BATCH = 100_000  # constants; a larger component is a batch of its own
_AT_ONCE = 16  # shards whose reports the client holds together


class Sharded:
    def __init__(self, tasks: Tasks, parts: Sequence[Future], size: int) -> None:
        self.tasks, self.parts, self.size = tasks, parts, size
        self._known: tuple[Any, Column[Bounds]] | None = None

    def answers(self, question: Question, engine: Engine, report: Report) -> Ints:
        """As `shards.solved`, for all constants. Raises InconsistentError if there is no model."""
        asked = self.tasks.share(question)
        if self._known is None or self._known[0] is not question.normal_form:
            self._known = question.normal_form, self._fixpoint("known", asked, None, report)
        bounds = self._known[1]
        if not question.normal_form.theory.horn:
            bounds = self._fixpoint("narrowed", asked, self._fixpoint("possible", asked, bounds, report), report)
            bounds = self._fixpoint("possible", asked, bounds.map(lambda at: at._replace(open=NO_ATOMS)), report)
        found, width = [], len(question.named) if question.patterns else 2
        if not question.patterns:
            position = {question.normal_form.classes[name]: i for i, name in enumerate(question.classes)}
            for atom, rows in rows_by_member(bounds.map(lambda at: at.true.intersection(position))).items():
                found.append(np.column_stack((rows, np.full(len(rows), position[atom]))))
        if question.patterns or any(at.open for at in bounds.values):
            found += self._solved(question, asked, bounds, engine, report)
        return distinct_rows(found, width)

    def _fixpoint(
        self, fixpoint: Fixpoint, asked: Future, start: Column[Bounds] | None, report: Report
    ) -> Column[Bounds]:
        states = Interner([Bounds(NO_ATOMS)])
        ids = (
            np.zeros(self.size, np.int32)
            if start is None
            else ints(map(states, start.values)).astype(np.int32)[start.ids]
        )
        changed, rounds = np.ones(self.size, bool), 0
        while changed.any():
            advance(f"saturating, round {rounds + 1:,}")
            state = self.tasks.share((Column(ids, states.values), changed)) if rounds or start else None
            reports, before = self.tasks.each(shards.round_of, self.parts, fixpoint, asked, state), ids.copy()
            for first in range(0, len(reports), _AT_ONCE):
                heard = list(filter(None, self.tasks.gather(reports[first : first + _AT_ONCE])))
                constants = concatenated(own for own, _ in heard)
                sent = concatenated(ints(map(states, column.values))[column.ids] for _, column in heard)
                constants, sets = group_sets(np.tile(constants, 2), np.append(sent, ids[constants]))
                merged = (_joined([states.values[i] for i in some]) for some in sets.values)
                ids[constants] = ints(map(states, merged))[sets.ids]
            changed, rounds = ids != before, rounds + 1
        report.step("saturate", f"{fixpoint} atoms, in {count(rounds, 'round')} over {count(len(self.parts), 'shard')}")
        return Column(ids, states.values).map(lambda bounds: bounds)

    def _solved(
        self, question: Question, asked: Future, bounds: Column[Bounds], engine: Engine, report: Report
    ) -> list[Ints]:
        tasks, shared = self.tasks, self.tasks.share(bounds)
        used, component = np.zeros(self.size, bool), np.arange(self.size)
        forests = tasks.each(shards.spanning, self.parts, asked, shared)
        for first in range(0, len(forests), _AT_ONCE):
            edges = tasks.gather(forests[first : first + _AT_ONCE])
            source, target = (concatenated(both[end] for both in edges) for end in (0, 1))
            used[source] = True
            component = components(self.size, component[source], component[target])[component]
        if not all(pattern.connected for pattern in question.patterns):  # a match may span components
            component[:] = 0
        sizes = np.bincount(component[used], minlength=self.size)
        batch = np.full(self.size, -1, np.int32)
        batch[used] = Column.of(((np.cumsum(sizes) - sizes) // _BATCH)[component[used]]).ids
        batches, numbers = int(batch.max(initial=-1)) + 1, tasks.share(batch)
        splits = tasks.each(
            shards.facts_by_batch, self.parts, tasks.share(component.astype(np.int32)), numbers, batches
        )
        futures = [
            tasks.submit(shards.solved, number, numbers, asked, shared, engine, *pieces)
            for number, pieces in enumerate(tasks.exchange(splits, batches))
        ]
        advance("solving the residual")
        found: list[Ints] = tasks.gather(futures)
        report.step(
            "solve", f"{count(int((sizes > 0).sum()), 'component')}, the largest of {sizes.max(initial=0):,} constants"
        )
        return found


def _joined(some: list[Bounds]) -> Bounds:
    true, false, undecided = (NO_ATOMS.union(*parts) for parts in zip(*some, strict=True))
    if true & false:
        raise InconsistentError
    return Bounds(true, false, undecided - true - false)
