"""The subsumption and disjointness of classes, which are asked of the planner in batches and then kept.

Invariant: where the features of the ontology allow it, the classes of a knowledge base that has a model are related as
they are over no facts at all.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from omqa.data.arrays import Column, Ints, ints, rows_by_value
from omqa.engines.protocol import UNSATISFIABLE, Disjointness, Subsumers
from omqa.logic.vocabulary import OWL_NOTHING
from omqa.normalize.features import Shortcut
from omqa.policy import policy
from omqa.reasoner.closure import Closure
from omqa.report import Report


class Taxonomy:
    """The classes of a knowledge base that has a model. `reasons` says why something may have been missed."""

    def __init__(self, closure: Closure, classes: list[str]) -> None:
        ignores_facts = Shortcut.CLASSES_WITHOUT_FACTS.holds(closure.stated.features)
        self._closure = Closure(closure.stated.without_facts()) if ignores_facts else closure
        self._classes, self._all, self.reasons = classes, frozenset(classes), list[str]()
        self._superclasses: dict[str, frozenset[str]] = {}
        self._disjoint: dict[str, frozenset[str]] = {}

    def classify(self, classes: Iterable[str]) -> None:
        """Find the superclasses of all these at once, which costs far less than one by one."""
        names = np.array(self._classes, object)
        for batch in _batches([name for name in classes if name not in self._superclasses]):
            rows, superclasses = self._answers(Subsumers(batch, self._classes)), dict[str, frozenset[str]]()
            for position, group in rows_by_value(Column.of(rows[:, 0])):
                subsumers = rows[group, 1]
                superclasses[batch[position]] = self._all if UNSATISFIABLE in subsumers else frozenset(names[subsumers])
            self._superclasses |= {name: superclasses.get(name) or frozenset({name}) for name in batch}

    def unsatisfiable(self, classes: Iterable[str]) -> list[str]:
        """Return the unsatisfiable classes among these. This is cheaper than classification."""
        batches = _batches(list(dict.fromkeys(classes)))
        return [
            batch[row] for batch in batches for row in np.unique(self._answers(Subsumers(batch, []))[:, 0]).tolist()
        ]

    def separate(self, classes: Iterable[str]) -> None:
        """Find the classes that are disjoint with each of these, all at once."""
        if not (pending := [name for name in classes if name not in self._disjoint]):
            return
        self.classify(self._classes)
        empty = frozenset(name for name in self._classes if OWL_NOTHING in self.superclasses(name))
        satisfiable = [name for name in self._classes if name not in empty]
        position = {name: i for i, name in enumerate(satisfiable)}
        subsumed = np.zeros((len(satisfiable), len(satisfiable)), bool)
        for name, i in position.items():
            subsumed[i, [position[other] for other in self.superclasses(name)]] = True
        pending = [name for name in pending if name in position]
        rows = self._answers(Disjointness(satisfiable, ints(position[name] for name in pending), subsumed))
        names, disjoint = np.array(satisfiable, object), dict.fromkeys(pending, empty)
        for i, group in rows_by_value(Column.of(rows[:, 0])):
            disjoint[satisfiable[i]] = empty.union(names[rows[group, 1]])
        self._disjoint |= dict.fromkeys(empty, self._all) | disjoint

    def superclasses(self, name: str) -> frozenset[str]:
        if name not in self._superclasses:
            self.classify([name])
        return self._superclasses[name]

    def disjoint(self, name: str) -> frozenset[str]:
        self.separate([name])
        return self._disjoint.get(name, frozenset())

    def _answers(self, question: Subsumers | Disjointness) -> Ints:
        while True:
            planner = self._closure.planner(about_classes=True)
            bounds = planner.answers(question, "auto", Report())
            if not self._closure.is_superseded(planner):
                self.reasons += [reason for reason in bounds.reasons if reason not in self.reasons]
                return bounds.lower


def _batches(names: list[str]) -> Iterator[list[str]]:
    size = policy().classes_per_model
    return (names[start : start + size] for start in range(0, len(names), size))
