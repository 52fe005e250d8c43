"""What follows of an object from its being in a class.

Invariant: what the oracle finds is entailed. A type that needs no nominal can be added to any model, so what it lacks
is not entailed. The tableau decides what lies between, on one more constant.
"""

from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property

import numpy as np

from omqa.answer.preparation import Prepared
from omqa.answer.reasoner import Reasoner
from omqa.compile.chase import Chase
from omqa.compile.clauses import ANYTHING, INDIVIDUAL, UNNAMED
from omqa.compile.normal_form import NormalForm
from omqa.compile.oracle import Oracle
from omqa.errors import InconsistentError, TooManyRowsError
from omqa.logic.queries import Query
from omqa.report import Report
from omqa.solve.completion import TooHardError
from omqa.solve.tableau import Tableau

_PROBE = "_:probe"
_FEW_CONSTANTS = 3000


class Taxonomy:
    """Of a knowledge base that has a model. `reasons` says why something may have been missed."""

    def __init__(self, prepared: Prepared, classes: list[str]) -> None:
        self._prepared, self._classes, self.reasons = prepared, classes, list[str]()
        lower, upper = prepared.for_classes()
        self._lower = _Types(lower, classes)
        self._upper = self._lower if upper is lower else _Types(upper, classes)
        self._exact = upper is lower and self._upper.real
        self._few = bool(prepared.database.individual.sum() <= _FEW_CONSTANTS)
        self._bounds: dict[str, frozenset[str] | None] = {}
        self._found: dict[tuple[str, bool], frozenset[str] | None] = {}

    def classify(self, classes: Iterable[str]) -> None:
        """Spares the tableau a model for each class: one instance of each at once bounds them all from above."""
        lacking = (name for name in classes if (name, True) not in self._found and self._above(name) is None)
        names = [name for name in lacking if not self._exact and self._lower.entailed(name, True) is not None]
        if len(names) < 2:
            return
        prepared, probes = self._prepared.with_instances(names)
        query = Query(("x",), (), boolean=False, classes=tuple(self._classes))
        with suppress(InconsistentError, TooManyRowsError):
            if not (found := Reasoner(prepared, self._few).answers(query, "auto", Report())).reasons:
                rows = found.rows[np.isin(found.rows[:, 0], probes)]
                for name, probe in zip(names, probes.tolist(), strict=True):
                    self._bounds[name] = frozenset(self._classes[i] for i in rows[rows[:, 0] == probe, 1].tolist())

    def superclasses(self, name: str) -> frozenset[str]:
        found = self._entailed(name, True)
        return frozenset(self._classes) if found is None else found | {name}

    def disjoint(self, name: str) -> frozenset[str]:
        found = self._entailed(name, False)
        return frozenset(self._classes) if found is None else found

    def _above(self, name: str) -> frozenset[str] | None:
        """At least its superclasses, if it is known to have an instance."""
        if name not in self._bounds:
            self._bounds[name] = self._upper.entailed(name, True) if self._upper.real else None
        return self._bounds[name]

    def _entailed(self, name: str, positive: bool) -> frozenset[str] | None:
        """The classes that its instances are in, or else are not in. None if it has no instance."""
        if (name, positive) not in self._found:
            upper = self._above(name) if positive else self._upper.entailed(name, False) if self._upper.real else None
            found = upper if self._exact else self._lower.entailed(name, positive, upper)
            if found is not None and (upper is None or upper - found - {name}) and not self.reasons:
                try:
                    found = self._by_tableau(name, positive, found, self._classes if upper is None else upper)
                except BaseException as error:
                    vars(self).pop("_tableau", None)  # it may have stopped halfway through a step
                    if not isinstance(error, TooHardError):
                        raise
                    self.reasons.append(f"the class hierarchy may turn on the individuals, and {error}")
            self._found[name, positive] = found
        return self._found[name, positive]

    def _by_tableau(
        self, name: str, positive: bool, known: frozenset[str], possible: Iterable[str]
    ) -> frozenset[str] | None:
        tableau, numbers, probe = self._tableau
        literals, tableau.effort = tableau.graph.atoms[probe], 0
        undecided = {other for other in possible if other not in known and other in numbers}

        def refuted(*assumptions: int) -> bool:
            """Strikes out what a model shows."""
            if (truth := tableau.model([tableau.graph.atom(probe, numbers[name]), *assumptions])) is None:
                return True
            held = {atom for atom, literal in literals.items() if truth[literal]}
            undecided.difference_update([other for other in undecided if (numbers[other] in held) != positive])
            return False

        if refuted():
            return None
        while undecided:
            literal = tableau.graph.atom(probe, numbers[other := undecided.pop()])
            known |= {other} if refuted(-literal if positive else literal) else set()
        return known

    @cached_property
    def _tableau(self) -> tuple[Tableau, dict[str, int], int]:
        if not self._few:
            raise TooHardError(f"there are more than {_FEW_CONSTANTS:,} individuals")
        normal_form, database, distinctness = self._prepared.with_constants([_PROBE]).for_tableau()
        return Tableau(normal_form, database, distinctness), normal_form.classes, int(database.terms.find([_PROBE])[0])


class _Types:
    """Of an individual that has no facts."""

    def __init__(self, normal_form: NormalForm, classes: list[str]) -> None:
        self._theory, self._numbers = normal_form.theory, normal_form.classes
        self.real = normal_form.exact and not normal_form.clauses.nullary  # does each type have a model?
        self._names = {self._numbers[name]: name for name in classes if name in self._numbers}
        marks = (cluster.unchained().name for cluster in normal_form.clusters)
        self._alone = [ANYTHING, INDIVIDUAL, UNNAMED, *(self._numbers[name] for name in marks if name in self._numbers)]
        self._oracle, self._chase = Oracle(self._theory), Chase(self._theory, generous=False)

    def entailed(self, name: str, positive: bool, among: frozenset[str] | None = None) -> frozenset[str] | None:
        literals = [*self._alone, self._numbers.get(name, ANYTHING)]
        if (first := self._oracle.find(literals)) is None:
            return None
        atoms = first.intersection(self._names) if positive else frozenset(self._names) - first
        atoms = atoms if among is None else atoms.intersection(map(self._numbers.get, among))
        plain = atoms & self._chase.close(literals)
        entailed = self._oracle.backbone(literals, atoms - plain) or ()
        return frozenset(self._names[abs(n)] for n in (*plain, *entailed))
