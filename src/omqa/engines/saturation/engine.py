"""Saturation as an engine. It answers which classes subsume which, in a knowledge base that has a model."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from omqa.data.arrays import Ints, Mask, difference, ints
from omqa.data.equivalence import expand
from omqa.data.sparse import view
from omqa.deadline import check_time
from omqa.engines.protocol import UNSATISFIABLE, Cause, GaveUp, Outcome, Question, Subsumers, Turn
from omqa.engines.saturation.encoding import UNDECIDED, HornEncoding
from omqa.evaluate.bounds import AnswerBounds
from omqa.kernel.contexts import SeedContexts
from omqa.kernel.unfolding import Unfolding
from omqa.normalize.clauses import CLASH
from omqa.normalize.counting_form import CountingForm
from omqa.normalize.features import Shortcut
from omqa.policy import policy
from omqa.report import count

_STEPS_BETWEEN_POLLS = 2000


class _Labels(NamedTuple):
    """The labels of some roots: rows of a root and a wanted atom, and the roots that have each kind of failure."""

    rows: Ints
    clash: Mask
    undecided: Mask


class SaturationEngine:
    """Keeps the contexts of the seeds, and refines them anew for each question."""

    def __init__(self, form: CountingForm) -> None:
        self._form = form
        self._saturated: _Saturated | None = None

    def narrow(self, question: Question, turn: Turn) -> Outcome:
        if not isinstance(question, Subsumers):
            return GaveUp(Cause.DECLINED, "it answers only which classes subsume which")
        saturated = self._saturated = self._saturated or _Saturated(self._form)
        asked = ints(saturated.encoding.class_seeds[name] for name in question.classes)
        seeds, positions = np.unique(asked, return_inverse=True)
        candidate = np.full(saturated.encoding.tables.atoms, -1)
        candidate[ints(self._form.classes[name] for name in question.candidates)] = np.arange(len(question.candidates))
        lower, settled = saturated.bounds(seeds, candidate >= 0)

        empty = np.flatnonzero(lower.clash)
        rows = lower.rows[~lower.clash[lower.rows[:, 0]]]
        rows = np.column_stack((rows[:, 0], candidate[rows[:, 1]]))
        rows = np.concatenate((rows, np.column_stack((empty, np.full(len(empty), UNSATISFIABLE)))))
        rows, settled = expand(rows, positions), settled[positions]
        left = int((~settled).sum())
        turn.report.step(
            "contexts", f"{count(len(settled) - left, 'class', 'classes')} settled, {left:,} left", left=left
        )
        return AnswerBounds(rows, None if left else rows, settled=settled)


class _Saturated:
    """The contexts of all the seeds of one ontology."""

    def __init__(self, form: CountingForm) -> None:
        self.encoding = HornEncoding(form)
        self._contexts = SeedContexts(self.encoding.tables)
        while self._contexts.run(_STEPS_BETWEEN_POLLS):
            check_time()
        self._may_build_models = Shortcut.TREE_MODELS.holds(form.axioms.features)
        fixed, per_seed = policy().context_entries
        self._max_entries = fixed + per_seed * len(self.encoding.seeds.values)
        self._unsafe = self._roles_with_active_edges()

    def bounds(self, seeds: Ints, wanted: Mask) -> tuple[_Labels, Mask]:
        """Return the wanted atoms that follow from each seed, and the seeds of which no others do."""
        taken = np.zeros(len(wanted), np.intc)
        unfolding = Unfolding(self._contexts, view(seeds), view(taken))
        is_saturated = self._run(unfolding)
        lower = self._labels(unfolding, len(seeds), wanted)
        settled = lower.clash.copy()
        if not is_saturated or not self._may_build_models:
            return lower, settled
        # A model refutes each atom that it lacks. Later ones take other disjuncts, for the seeds that are left.
        pending, has_model, unrefuted = np.arange(len(seeds)), np.zeros(len(seeds), bool), lower.rows[:0]
        for models in range(policy().saturation_models):
            if models:
                pending = np.flatnonzero(~settled & ~lower.undecided)
                # Avoid the atoms that are still to be refuted. Where a successor brings them, vary all choices.
                penalty = np.bincount(unrefuted[:, 1], minlength=len(taken)) if models % 3 else taken
                unfolding = Unfolding(self._contexts, view(seeds[pending]), view(penalty))
            if not len(pending) or not self._run(unfolding) or not self._complete(unfolding):
                break
            model = self._labels(unfolding, len(pending), wanted)
            is_model = np.zeros(len(seeds), bool)
            is_model[pending[~model.clash & ~model.undecided]] = True
            rows = np.column_stack((pending[model.rows[:, 0]], model.rows[:, 1]))
            sizes = [np.bincount(one[:, 0], minlength=len(seeds)) for one in (rows, lower.rows)]
            rows = rows[(is_model & (sizes[0] > sizes[1]))[rows[:, 0]]]
            lacking = difference(unrefuted[is_model[unrefuted[:, 0]]], rows)
            unrefuted = np.concatenate(
                (difference(unrefuted, lacking), difference(rows[~has_model[rows[:, 0]]], lower.rows))
            )
            has_model |= is_model
            settled |= has_model & (np.bincount(unrefuted[:, 0], minlength=len(seeds)) == 0)
            if not np.any(unfolding.chosen):
                break
            taken += np.asarray(unfolding.chosen)
        return lower, settled

    def _run(self, unfolding: Unfolding) -> bool:
        """Saturate the contexts, and tell whether they stayed within their memory budget."""
        while unfolding.run(_STEPS_BETWEEN_POLLS):
            check_time()
            if unfolding.entries() > self._max_entries:
                return False
        return True

    def _complete(self, unfolding: Unfolding) -> bool:
        """Make a model of each context that allows one, and tell whether that stayed within the memory budget."""
        while unfolding.choose(_STEPS_BETWEEN_POLLS):
            check_time()
            if not self._run(unfolding):
                return False
        if self._unsafe.any() or len(self.encoding.tables.most):
            stops = [*range(0, unfolding.contexts(), _STEPS_BETWEEN_POLLS), unfolding.contexts()]
            for first, stop in pairwise(stops):
                check_time()
                unfolding.check(first, stop, view(self._unsafe))
            for first, stop in pairwise(stops):
                check_time()
                unfolding.check_parents(first, stop)
        return self._run(unfolding)

    def _labels(self, unfolding: Unfolding, roots: int, wanted: Mask) -> _Labels:
        marks = wanted.astype(np.intc)
        marks[[CLASH, UNDECIDED]] = True
        stack = unfolding.rows(roots, view(marks))
        rows = np.asarray(stack.items)[: stack.size].reshape(-1, 2)
        clash, undecided = (
            np.bincount(rows[rows[:, 1] == atom, 0], minlength=roots) > 0 for atom in (CLASH, UNDECIDED)
        )
        return _Labels(rows[wanted[rows[:, 1]]], clash, undecided)

    def _roles_with_active_edges(self) -> Ints:
        """Mark the roles whose edge objects may do more than hold, since the contexts have none."""
        encoding, labels = self.encoding, self._contexts.labels
        unsafe = np.zeros(len(encoding.roles.values), np.intc)
        active = encoding.acts_on_edge() if encoding.edge_seeds else set()
        holding = encoding.holding_atoms
        for role, seed in encoding.edge_seeds:
            start = labels.start.items[seed]
            label = set(np.asarray(labels.pool.items)[start : start + labels.size.items[seed]].tolist())
            unsafe[role] |= not active.isdisjoint(label) or not holding.isdisjoint(label - encoding.seeds.values[seed])
        return unsafe
