"""What follows of an object from its being in a class.

Invariant: only nominals and the top property let the facts bear on an object that has none. Without them the classes
of a knowledge base that has a model are related as they are over no facts at all.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial

import numpy as np

from omqa.data.arrays import Column, ints, rows_by_value
from omqa.engines.tableau import subsumption
from omqa.engines.tableau.models import Assumptions, Tableau, TooHardError
from omqa.logic.vocabulary import OWL_NOTHING
from omqa.normalize.counting_form import CountingForm
from omqa.policy import policy
from omqa.reasoner.by_tableau import ByTableau
from omqa.reasoner.closure import Closure
from omqa.reasoner.pipeline import Pipeline


class Taxonomy:
    """Of a knowledge base that has a model. `reasons` says why something may have been missed."""

    def __init__(self, closure: Closure, classes: list[str]) -> None:
        axioms = closure.stated.axioms
        facts_matter = axioms.usage.nominals or axioms.clauses.nullary or (axioms.nominals and axioms.equating)
        self._closure = closure if facts_matter else Closure(closure.stated.without_facts())
        self._classes, self._all, self.reasons = classes, frozenset(classes), list[str]()
        self._above: dict[str, frozenset[str]] = {}
        self._apart: dict[str, frozenset[str]] = {}

    def classify(self, classes: Iterable[str]) -> None:
        """Finds the superclasses of all these at once, which costs far less than one by one."""
        if not (pending := [name for name in classes if name not in self._above]):
            return

        def entailed(names: list[str], form: CountingForm, tableau: Tableau) -> None:
            numbers, atoms, own = (
                form.classes,
                ints(map(form.clauses.unfolding_atom, names)),
                np.array(self._classes, object),
            )
            position = np.full(tableau.encoding.atoms + 1, -1)
            position[ints(numbers[name] for name in self._classes)] = np.arange(len(own))
            empty, rows = subsumption.superclasses(tableau, atoms, position >= 0)
            self._above |= {names[i]: self._all for i in np.flatnonzero(empty).tolist()}
            for i, some in rows_by_value(Column.of(rows[:, 0])):
                self._above[names[i]] = frozenset(own[position[rows[some, 1]]])

        for names in _batches(pending):
            self._run(partial(entailed, names))
        self._above |= {name: frozenset({name}) for name in pending if name not in self._above}

    def unsatisfiable(self, classes: Iterable[str]) -> list[str]:
        """Which takes less than their superclasses."""
        found = dict[str, None]()

        def entailed(names: list[str], form: CountingForm, tableau: Tableau) -> None:
            atoms = ints(map(form.clauses.unfolding_atom, names))
            probes = Assumptions(~np.arange(len(names)), atoms, np.full(len(names), -1))
            found.update(dict.fromkeys(names[i] for i in np.flatnonzero(tableau.impossible(probes)).tolist()))

        for names in _batches(list(classes)):
            self._run(partial(entailed, names))
        return list(found)

    def separate(self, classes: Iterable[str]) -> None:
        """The same for the classes that they are disjoint with."""
        if not (names := [name for name in classes if name not in self._apart]):
            return
        self.classify(self._classes)
        empty = frozenset(name for name in self._classes if OWL_NOTHING in self.superclasses(name))
        position = {name: i for i, name in enumerate(name for name in self._classes if name not in empty)}
        self._apart |= dict.fromkeys(empty, self._all)
        names, own = [name for name in names if name in position], np.array([*position], object)
        above = np.zeros((len(own), len(own)), bool)
        for name, i in position.items():
            above[i, [position[other] for other in self.superclasses(name)]] = True

        def entailed(form: CountingForm, tableau: Tableau) -> None:
            atoms, asked = ints(map(form.clauses.unfolding_atom, position)), ints(position[name] for name in names)
            for name, apart in zip(names, subsumption.disjoint(tableau, atoms, asked, above), strict=True):
                self._apart[name] = empty.union(own[apart])

        self._run(entailed)
        self._apart |= {name: empty for name in names if name not in self._apart}

    def superclasses(self, name: str) -> frozenset[str]:
        self.classify([name])
        return self._above[name]

    def disjoint(self, name: str) -> frozenset[str]:
        self.separate([name])
        return self._apart.get(name, frozenset())

    def _run(self, task: Callable[[CountingForm, Tableau], None]) -> None:
        """Once the whole has proved too hard, on a weaker ontology."""

        def on(pipeline: Pipeline) -> None:
            own = partial(task, pipeline.tableau.form)
            pipeline.tableau.run(lambda solver: solver.on_tableau(own), patient=True)

        try:
            if not self.reasons:
                self._closure.run(on, probing=True)
        except TooHardError as error:
            self.reasons.append(
                f"the class hierarchy may lack links that need cases, counting or inverse properties, since {error}"
            )
        try:
            if self.reasons:
                self._lower.weakened(lambda solver: solver.on_tableau(partial(task, self._lower.form)))
        except TooHardError as error:
            self.reasons[:] = [f"the class hierarchy is not worked out, since {error}"]

    @cached_property
    def _lower(self) -> ByTableau:
        return ByTableau(self._closure.stated.without_facts())


def _batches(names: list[str]) -> Iterator[list[str]]:
    return (names[at : at + policy().classes_per_model] for at in range(0, len(names), policy().classes_per_model))
