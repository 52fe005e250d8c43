"""The questions of a join, answered by the tableau on an abstraction of the ABox."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial
from typing import TypeVar

import numpy as np

from omqa.data.arrays import Column, Ints, Mask, concatenated, distinct, ints, rows_by_value
from omqa.data.database import Pairs
from omqa.engines.abstraction.refinement import Refinement
from omqa.engines.abstraction.tableau import AbstractionTableau
from omqa.engines.tableau.models import NoAbstractionError, Tableau
from omqa.engines.tableau.pairs import ModelArcs, by_cases, under_all_names
from omqa.engines.tableau.paths import ByCases, Copies, ModelPaths, PathRelations
from omqa.engines.tableau.segments import certain_segments
from omqa.engines.tableau.solver import TreeSolver
from omqa.errors import InconsistentError
from omqa.evaluate.joining import Needed
from omqa.evaluate.relations import Relations
from omqa.logic.axioms import Axiom
from omqa.logic.concepts import Role
from omqa.normalize.roles import RoleHierarchy
from omqa.report import Report, count

T = TypeVar("T")


class AbstractionSolver(TreeSolver):
    def __init__(self, refinement: Refinement) -> None:
        super().__init__(refinement.known.form, refinement.known.stated)
        self._base = refinement
        self._last: tuple[list[Axiom], Refinement] | None = None
        self._model: _Model | None = None
        self._models: dict[str, _Model] = {}  # by property: the model that its pairs are read off
        self._decided: dict[str, dict[str, Pairs]] = {}
        self._plain = Relations(self.database, self._form.roles)

    def on_tableau(self, task: Callable[[Tableau], T]) -> T:
        return self._base.run(task)

    def report_start(self, report: Report) -> None:
        if report.enabled:
            known = self._base.known
            merged = int(np.count_nonzero(known.same_as != np.arange(len(known.same_as))))
            types = count(len(distinct(known.ids[known.database.individual])), "type")
            report.step("saturate", f"{types}; {count(merged, 'individual')} merged into others")

    def known(self, atom: int) -> Mask:
        def instances(tableau: AbstractionTableau) -> Mask:
            known = tableau.abstraction.known
            stated = self.database.among(known.instances([atom]).get(atom, ints(())))
            return (stated | tableau.known(atom)[tableau.abstraction.place])[known.same_as]

        return self._base.run(instances)

    def admits(self, axioms: Sequence[Axiom], report: Report) -> bool:
        try:
            self._defining(axioms).run(Tableau.require_model)
        except InconsistentError:
            self._last = None
            return False
        return True

    def instances(
        self, classes: Iterable[str], axioms: Sequence[Axiom], report: Report, needed: Needed = dict
    ) -> dict[str, Ints]:
        refinement = self._defining(axioms)
        atoms = {name: refinement.known.form.classes.get(name, 0) for name in classes}
        goals = [atom for atom in atoms.values() if atom]
        masks = needed() if refinement.run(lambda tableau: len(tableau.undecided(tableau.mask(goals)))) else {}
        within = {atoms[name]: mask for name, mask in masks.items() if goals.count(atoms[name]) == 1}
        members = refinement.run(partial(self._instances, goals, within, report))
        return {name: members.get(atom, ints(())) for name, atom in atoms.items()}

    def _defining(self, axioms: Sequence[Axiom]) -> Refinement:
        """Return a refinement with these axioms too. The last is kept, since a query may ask it more than once."""
        if axioms and (self._last is None or self._last[0] != list(axioms)):
            self._last = list(axioms), self._base.extended(axioms)
        return self._last[1] if axioms and self._last else self._base

    def _instances(
        self, goals: list[int], within: dict[int, Mask], report: Report, tableau: AbstractionTableau
    ) -> dict[int, Ints]:
        abstraction, known, before = tableau.abstraction, tableau.abstraction.known, tableau.models
        asked = tableau.undecided(tableau.mask(goals))
        for atom, mask in within.items():
            wanted = abstraction.database.among(abstraction.place[known.same_as[mask]]) | abstraction.mergeable
            asked = asked[(asked[:, 1] != atom) | wanted[asked[:, 0]]]
        tableau.decide(asked)
        rows = tableau.certain(tableau.mask(goals))
        rows = abstraction.in_copies(rows[~abstraction.is_given(rows[:, 0], rows[:, 1])])
        members = known.instances(goals)
        for atom, group in rows_by_value(Column.of(rows[:, 1])):
            members[atom] = concatenated([members.get(atom, group[:0]), rows[group, 0]]).astype(np.int32)
        members = known.with_merged(members)
        core, parts = (int(half.sum()) for half in np.split(abstraction.database.individual, [abstraction.core]))
        sizes = f"a core of {count(core, 'individual')}, and {parts:,} more in the distinct parts"
        report.step(
            "summary", f"{sizes}; {count(abstraction.database.facts, 'fact')} between them", core=core, parts=parts
        )
        self._report(report, int(abstraction.copies[distinct(asked[:, 0])].sum()), tableau.models - before)
        return members

    def relations(self, names: tuple[str, ...]) -> Relations:
        steps = {(self._model_of(name), step.name) for name in names for step in self._form.roles.steps(Role(name))}
        more: dict[str, list[Pairs]] = {}
        certain = (model.certain(step) for model, step in sorted(steps, key=lambda both: both[1]))
        for part in (*certain, *(self._decided.get(name, {}) for name in names)):
            for step, pairs in part.items():
                more.setdefault(step, []).append(pairs)
        facts = {n: (concatenated(p[0] for p in ps), concatenated(p[1] for p in ps)) for n, ps in more.items()}
        base = Relations(self.database.with_facts({}, facts), self._form.roles) if facts else self._plain
        paths = {name: self._models[name].paths for name in names if self.needs_model(name)}
        return PathRelations(base, paths) if paths else base

    def needs_model(self, name: str) -> bool:
        return not self._form.roles.is_simple(Role(name)) and self._model_of(name).paths.are_beyond_arcs(name)

    def _model_of(self, name: str) -> "_Model":
        if name not in self._models:
            self._base.run(partial(self._read_off, name))
        return self._models[name]

    def representatives(self) -> tuple[Ints, Ints]:
        model = self._base.run(lambda tableau: _Model(tableau, self._form.roles, self._by_segments))
        return model.copies.representatives(model.arcs.same_as), model.copies.representatives(model.arcs.node_of)

    def _model_for(self, name: str, tableau: AbstractionTableau) -> "_Model":
        """Return a model that has all the trees through which a path of the property may lead."""
        role, roles = Role(name), self._form.roles
        renewed = not roles.is_simple(role) and tableau.take_in_paths(roles.steps(role))
        if renewed or self._model is None or self._model.tableau is not tableau:
            self._model = _Model(tableau, roles, self._by_segments)
        return self._model

    def _read_off(self, name: str, tableau: AbstractionTableau) -> None:
        """Keep a model for the property. If it is simple, decide the pairs that the model has by a decision."""
        role, model = Role(name), self._model_for(name, tableau)
        subjects, objects = model.arcs.doubtful(name)
        if len(subjects) and self._form.roles.is_simple(role):
            self._decided[name] = model.in_copies(name, by_cases(tableau, role, subjects, objects))
        self._models[name] = model

    def _by_segments(self, role: Role, rows: Ints) -> Ints:
        """Decide pairs whose paths may pass through several parts, by deciding their segments within each.

        The certain segments raise the lower bound, and a model that avoids the others gives a second upper bound.
        """

        def decided(tableau: AbstractionTableau) -> Ints | None:
            first = self._model_for(role.name, tableau).paths
            segments = first.open_segments(role)
            proved = certain_segments(tableau, first.automata, segments) if len(segments) else segments
            return first.anew(ModelArcs(tableau, self._form.roles)).certain_among(role, rows, proved)

        if (certain := self._base.run(decided)) is None:
            raise NoAbstractionError("a path of the property may depend on the cases of several parts")
        return certain


class _Model:
    """The arcs of the model that a tableau holds, and its paths through the copies of the parts."""

    def __init__(self, tableau: AbstractionTableau, roles: RoleHierarchy, decide: ByCases) -> None:
        self.tableau, self.arcs, self._roles, self._by_cases = tableau, ModelArcs(tableau, roles), roles, decide
        parts, known = tableau.abstraction, tableau.abstraction.known
        self.copies = Copies(known.stated, known.same_as, parts.place, parts.constants, parts.pairs_in_copies)
        self._certain: dict[str, dict[str, Pairs]] = {}

    def certain(self, name: str) -> dict[str, Pairs]:
        """Return the arcs of the property that depend on no decision, as `in_copies` does."""
        if name not in self._certain:
            self._certain[name] = self.in_copies(name, self.arcs.certain.get(name, (ints(()), ints(()))))
        return self._certain[name]

    def in_copies(self, name: str, pairs: Pairs) -> dict[str, Pairs]:
        """Return what abstract pairs of the property add to the facts, under all names, unless that is nothing."""
        copies = self.copies.of_pairs(*pairs) if len(pairs[0]) else pairs
        return under_all_names(self.copies.database, {name: copies}, self.copies.same_as)

    @cached_property
    def paths(self) -> ModelPaths:
        return ModelPaths(self.tableau, self.arcs, self._roles, self.copies, self._by_cases)
