"""The subsumption and disjointness of classes, which are asked of the planner in batches and then kept.

Invariant: where the features of the ontology allow it, the classes of a knowledge base that has a model are related as
they are over no facts at all.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from omqa.data.arrays import Column, Ints, Mask, concatenated, ints, mask_of, narrow, rows_by_value
from omqa.data.preorder import Preorder
from omqa.engines.protocol import UNSATISFIABLE, Disjointness, Subsumers
from omqa.evaluate.bounds import AnswerBounds
from omqa.logic.vocabulary import OWL_THING
from omqa.normalize.features import Shortcut
from omqa.policy import policy
from omqa.reasoner.closure import Closure
from omqa.report import Report


class _Classified(NamedTuple):
    """The answer for one batch of classes, by their numbers. Each of `lower` is a subclass of that of `upper`."""

    classes: Ints
    unsettled: Ints  # these may have more superclasses
    unsatisfiable: Ints
    lower: Ints
    upper: Ints


class Taxonomy:
    """The classes of a knowledge base that has a model. `reasons` says why something may have been missed."""

    def __init__(self, closure: Closure, classes: list[str]) -> None:
        ignores_facts = Shortcut.CLASSES_WITHOUT_FACTS.holds(closure.stated.features)
        self._closure = Closure(closure.stated.without_facts()) if ignores_facts else closure
        self._classes, self._all, self.reasons = classes, frozenset(classes), list[str]()
        self._numbers = {name: number for number, name in enumerate(classes)}
        self._names = np.array(classes, object)
        self._classified: list[_Classified] = []
        self._superclasses: dict[str, frozenset[str]] = {}
        self._disjoint: dict[str, frozenset[str]] = {}

    def classify(self, classes: Iterable[str]) -> None:
        """Find the superclasses of all these at once, which costs far less than one by one."""
        pending = mask_of(len(self._classes), self._numbered(classes))
        pending[concatenated(batch.classes for batch in self._classified)] = False
        for batch in _batches(self._names[pending].tolist()):
            bounds, numbers = self._answers(Subsumers(batch, self._classes)), narrow(self._numbered(batch))
            rows, is_empty = bounds.lower, bounds.lower[:, 1] == UNSATISFIABLE
            is_open = np.full(len(batch), not bounds.closed) & (True if bounds.settled is None else ~bounds.settled)
            lower, upper = numbers[rows[:, 0]], narrow(rows[:, 1])
            self._classified.append(
                _Classified(numbers, numbers[is_open], lower[is_empty], lower[~is_empty], upper[~is_empty])
            )

    def subsumptions(self, classes: Sequence[str]) -> tuple[Mask, Preorder]:
        """Return which of these classes are unsatisfiable, and how the others are related, by their positions.

        They must include owl:Thing. The relation is transitive even where some of it may have been missed.
        """
        self.classify(classes)
        positions = np.full(len(self._classes), -1, np.int32)
        positions[self._numbered(classes)] = np.arange(len(classes))
        columns = (positions[concatenated(parts)] for parts in zip(*self._classified, strict=True))
        _, unsettled, unsatisfiable, lower, upper = columns
        empty, unsure = (mask_of(len(classes), listed[listed >= 0]) for listed in (unsatisfiable, unsettled))
        kept = (lower >= 0) & (upper >= 0)
        empty[lower[kept & empty[upper]]] = True
        kept &= ~empty[lower] & ~empty[upper]
        satisfiable = np.flatnonzero(~empty)
        top = np.full(len(satisfiable), classes.index(OWL_THING))
        order = Preorder(len(classes), np.append(lower[kept], satisfiable), np.append(upper[kept], top))
        return empty, order.closed(unsure) if unsure.any() else order

    def unsatisfiable(self, classes: Iterable[str]) -> list[str]:
        """Return the unsatisfiable classes among these. This is cheaper than classification."""
        batches = _batches(list(dict.fromkeys(classes)))
        answers = ((batch, self._answers(Subsumers(batch, [])).lower) for batch in batches)
        return [batch[row] for batch, rows in answers for row in np.unique(rows[:, 0]).tolist()]

    def separate(self, classes: Iterable[str]) -> None:
        """Find the classes that are disjoint with each of these, all at once."""
        if not (pending := [name for name in classes if name not in self._disjoint]):
            return
        is_empty, order = self.subsumptions(self._classes)
        empty, names = frozenset(self._names[is_empty]), self._names[~is_empty]
        satisfiable = names.tolist()
        position = {name: i for i, name in enumerate(satisfiable)}
        pending = [name for name in pending if name in position]
        question = Disjointness(satisfiable, ints(position[name] for name in pending), order.among(~is_empty))
        rows, disjoint = self._answers(question).lower, dict.fromkeys(pending, empty)
        for i, group in rows_by_value(Column.of(rows[:, 0])):
            disjoint[satisfiable[i]] = empty.union(names[rows[group, 1]])
        self._disjoint |= dict.fromkeys(empty, self._all) | disjoint

    def superclasses(self, name: str) -> frozenset[str]:
        """Return the classes that subsume this one, which are all if it is unsatisfiable."""
        if name not in self._superclasses:
            self.classify([name])
            batch = next(batch for batch in reversed(self._classified) if self._numbers[name] in batch.classes)
            named = {name: frozenset({name}) for name in self._names[batch.classes]}
            for number, group in rows_by_value(Column.of(batch.lower)):
                named[self._classes[number]] = frozenset(self._names[batch.upper[group]])
            self._superclasses |= named | dict.fromkeys(self._names[batch.unsatisfiable], self._all)
        return self._superclasses[name]

    def disjoint(self, name: str) -> frozenset[str]:
        self.separate([name])
        return self._disjoint.get(name, frozenset())

    def _numbered(self, classes: Iterable[str]) -> Ints:
        return ints(map(self._numbers.__getitem__, classes))

    def _answers(self, question: Subsumers | Disjointness) -> AnswerBounds:
        while True:
            planner = self._closure.planner(about_classes=True)
            bounds = planner.answers(question, "auto", Report())
            if not self._closure.is_superseded(planner):
                self.reasons += [reason for reason in bounds.reasons if reason not in self.reasons]
                return bounds


def _batches(names: list[str]) -> Iterator[list[str]]:
    size = policy().classes_per_model
    return (names[start : start + size] for start in range(0, len(names), size))
