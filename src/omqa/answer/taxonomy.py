"""What follows of an object from its being in a class.

Invariant: what the oracle finds is entailed. It is all, if the clauses are exact and no axiom names an individual
or speaks of all objects at once. Otherwise the tableau decides the rest, on one more constant.
"""

from functools import cached_property

from omqa.answer.preparation import Prepared
from omqa.compile.clauses import ANYTHING, INDIVIDUAL, Atoms
from omqa.compile.oracle import Oracle
from omqa.solve.completion import TooHardError
from omqa.solve.tableau import Tableau

_PROBE = "_:probe"
_FEW_CONSTANTS = 3000


class Taxonomy:
    """Of a knowledge base that has a model. `reasons` says why something may have been missed."""

    def __init__(self, prepared: Prepared, classes: list[str]) -> None:
        self._prepared, self._classes, self._normal_form = prepared, classes, prepared.for_classes()
        normal_form, self.reasons = self._normal_form, list[str]()
        self._oracle, self._numbers = Oracle(normal_form.theory), normal_form.classes
        self._names = {self._numbers[name]: name for name in classes if name in self._numbers}
        marks = (cluster.unchained().name for cluster in normal_form.clusters)
        self._alone = [ANYTHING, INDIVIDUAL, *(self._numbers[name] for name in marks if name in self._numbers)]
        self._exact = normal_form.exact and not normal_form.axioms.usage.nominals and not normal_form.clauses.nullary
        self._found: dict[tuple[str, bool], frozenset[str] | None] = {}
        if not self._exact and prepared.database.individual.sum() > _FEW_CONSTANTS:
            self._give_up(f"there are more than {_FEW_CONSTANTS:,} individuals")

    def superclasses(self, name: str) -> frozenset[str]:
        found = self._entailed(name, True)
        return frozenset(self._classes) if found is None else found | {name}

    def disjoint(self, name: str) -> frozenset[str]:
        found = self._entailed(name, False)
        return frozenset(self._classes) if found is None else found

    def _entailed(self, name: str, positive: bool) -> frozenset[str] | None:
        """The classes that its instances are in, or else are not in. None if it has no instance."""
        if (name, positive) not in self._found:
            found = self._by_oracle(name, positive)
            if found is not None and not self._exact and not self.reasons:
                try:
                    found = self._by_tableau(name, positive, found)
                except BaseException as error:
                    vars(self).pop("_tableau", None)  # it may have stopped halfway through a step
                    if not isinstance(error, TooHardError):
                        raise
                    self._give_up(str(error))
            self._found[name, positive] = found
        return self._found[name, positive]

    def _by_oracle(self, name: str, positive: bool) -> frozenset[str] | None:
        literals = [*self._alone, self._numbers.get(name, ANYTHING)]
        if (first := self._oracle.find(literals)) is None:
            return None
        open_atoms: Atoms = first.intersection(self._names) if positive else frozenset(self._names) - first
        return frozenset(self._names[abs(n)] for n in self._oracle.backbone(literals, open_atoms) or ())

    def _by_tableau(self, name: str, positive: bool, known: frozenset[str]) -> frozenset[str] | None:
        tableau, numbers, probe = self._tableau
        literals = tableau.graph.atoms[probe]
        undecided = {other for other in self._classes if other not in known and other in numbers}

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
        normal_form, database, distinctness = self._prepared.with_constants([_PROBE]).for_tableau()
        return Tableau(normal_form, database, distinctness), normal_form.classes, int(database.terms.find([_PROBE])[0])

    def _give_up(self, obstacle: str) -> None:
        self.reasons.append(f"the class hierarchy may turn on the individuals, and {obstacle}")
