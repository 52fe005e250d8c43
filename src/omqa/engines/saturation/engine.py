"""Saturation as an engine. It answers which classes subsume which, in a knowledge base that has a model."""

from collections.abc import Iterator
from itertools import pairwise, starmap

import numpy as np

from omqa.data.arrays import Ints, Mask, factorize, ints, mask_of, ranges
from omqa.data.equivalence import expand
from omqa.data.sparse import view
from omqa.deadline import check_time
from omqa.engines.protocol import UNSATISFIABLE, Cause, GaveUp, Outcome, Question, Subsumers, Turn
from omqa.engines.saturation.bounds import Labels, SubsumerBounds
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


class SaturationEngine:
    """Keeps the contexts of the seeds, and refines them anew for each question."""

    def __init__(self, form: CountingForm) -> None:
        self._form = form
        self._saturated: _Saturated | None = None

    def narrow(self, question: Question, turn: Turn) -> Outcome:
        if not isinstance(question, Subsumers):
            return GaveUp(Cause.DECLINED, "it answers only which classes subsume which")
        saturated = self._saturated = self._saturated or _Saturated(self._form)
        asked = saturated.encoding.seeds_of(question.classes)
        seeds, positions = factorize(asked)
        if len(seeds) == len(asked):  # then the rows need no renumbering
            seeds, positions = asked, np.arange(len(asked))
        candidate = np.full(saturated.encoding.tables.atoms, -1, np.intc)
        candidate[ints(self._form.classes[name] for name in question.candidates)] = np.arange(len(question.candidates))
        inherited, bounds = saturated.bounds(seeds, candidate)

        refined, empty = bounds.lower.rows, np.flatnonzero(bounds.lower.clash)
        refined = np.column_stack((refined[:, 0], candidate[refined[:, 1]]))
        unsatisfiable = np.column_stack((empty, np.full(len(empty), UNSATISFIABLE)))
        rows = expand(np.concatenate((inherited, refined, unsatisfiable), dtype=np.int32), positions)
        settled = bounds.settled[positions]
        left = int((~settled).sum())
        turn.report.step(
            "contexts", f"{count(len(settled) - left, 'class', 'classes')} settled, {left:,} left", left=left
        )
        if not left:
            return AnswerBounds(rows, rows, settled=settled)
        return AnswerBounds(rows, settled=settled, implications=saturated.implications(seeds[~bounds.settled]))


class _Saturated:
    """The contexts of all the seeds of one ontology."""

    def __init__(self, form: CountingForm) -> None:
        self.encoding = HornEncoding(form)
        self._contexts = SeedContexts(self.encoding.tables)
        while self._contexts.run(_STEPS_BETWEEN_POLLS):
            check_time()
        self._may_build_models = Shortcut.TREE_MODELS.holds(form.axioms.features)
        fixed, per_seed = policy().context_entries
        self._max_entries = fixed + per_seed * self.encoding.tables.seeds.rows
        self._unsafe = self._roles_with_active_edges()

    def bounds(self, seeds: Ints, candidate: Ints) -> tuple[Ints, SubsumerBounds]:
        """Return the rows of a seed and a candidate in its own label, and the bounds on the atoms beyond that.

        `candidate` has a number for each wanted atom, and -1 for the others.
        """
        wanted = candidate >= 0
        pending, taken = np.arange(len(seeds)), np.zeros(len(wanted), np.intc)
        unfolding = Unfolding(self._contexts, view(seeds), view(wanted.astype(np.intc)), 0)
        is_final = not self.encoding.needs_refinement and not self._unsafe.any()
        is_saturated = is_final or self._run(unfolding)
        inherited = np.empty((unfolding.inherited_rows(len(seeds), view(candidate), view(candidate[:0])), 2), np.intc)
        unfolding.inherited_rows(len(seeds), view(candidate), view(inherited.ravel()))
        bounds = SubsumerBounds(self._labels(unfolding, len(seeds), wanted))
        for models in range(policy().saturation_models if is_saturated and self._may_build_models else 0):
            if models:
                pending = np.flatnonzero(~bounds.settled & ~bounds.lower.undecided)
                # Avoid the atoms that are still to be refuted. Where a successor brings them, vary all choices.
                penalty = np.bincount(bounds.unrefuted[:, 1], minlength=len(taken)) if models % 3 else taken
                # A disjunct that takes a merger often fails, so it is a second resort against such an atom.
                crowding = 2 if models % 3 == 2 else 0
                unfolding = Unfolding(self._contexts, view(seeds[pending]), view(2 * penalty + wanted), crowding)
            if not len(pending) or not (is_final or (self._run(unfolding) and self._complete(unfolding))):
                break
            bounds.refute(pending, bounds.lower if is_final else self._labels(unfolding, len(pending), wanted))
            if not np.any(unfolding.chosen):
                break
            taken += np.asarray(unfolding.chosen)
        return inherited, bounds

    def implications(self, seeds: Ints) -> Ints | None:
        """Return rows of a trigger and an atom that its successor gives the parent, if the seeds have large models.

        With them a tableau has most of a node's label before it makes children, and so finds blockers far sooner.
        """
        unfolding = Unfolding(self._contexts, view(seeds), view(np.zeros(self.encoding.tables.atoms, np.intc)), 0)
        used = np.zeros(len(self.encoding.tables.role), np.intc)
        self._run(unfolding)
        if unfolding.reach(view(np.arange(len(seeds))), view(used)) < policy().implications_from:
            return None
        triggers, restrictions = self.encoding.triggers[used[self.encoding.triggers[:, 1]] > 0].T
        lists = self._contexts.messages
        starts, sizes = (np.asarray(column.items)[restrictions] for column in (lists.start, lists.size))
        rows = np.column_stack((np.repeat(triggers, sizes), np.asarray(lists.pool.items)[ranges(starts, sizes)]))
        return rows[~np.isin(rows[:, 1], (CLASH, UNDECIDED))]

    def _run(self, unfolding: Unfolding) -> bool:
        """Saturate the contexts, and tell whether they stayed within their memory budget."""
        while unfolding.run(_STEPS_BETWEEN_POLLS):
            check_time()
            if unfolding.entries() > self._max_entries:
                return False
        return True

    def _complete(self, unfolding: Unfolding) -> bool:
        """Make a model of each context that allows one, and tell whether that stayed within the memory budget."""
        while unfolding.choose(_STEPS_BETWEEN_POLLS) or self._merge(unfolding):
            check_time()
            if not self._run(unfolding):
                return False
        if self._unsafe.any() or len(self.encoding.tables.most):
            for first, stop in _spans(unfolding):
                unfolding.check(first, stop, view(self._unsafe))
            for first, stop in _spans(unfolding):
                unfolding.check_parents(first, stop)
        return self._run(unfolding)

    def _merge(self, unfolding: Unfolding) -> bool:
        """Merge two successors wherever they are too many, and tell whether there were any."""
        return len(self.encoding.tables.most) > 0 and sum(starmap(unfolding.merge, _spans(unfolding))) > 0

    def _labels(self, unfolding: Unfolding, roots: int, wanted: Mask) -> Labels:
        marks, failures = wanted.astype(np.intc), np.full(len(wanted), -1, np.intc)
        marks[[CLASH, UNDECIDED]], failures[[CLASH, UNDECIDED]] = True, (CLASH, UNDECIDED)
        stack, inherited = unfolding.own_rows(roots, view(marks)), np.empty(4 * roots, np.intc)
        failed = unfolding.inherited_rows(roots, view(failures), view(inherited))
        rows = np.append(np.asarray(stack.items)[: stack.size], inherited[: 2 * failed]).reshape(-1, 2)
        clash, undecided = (mask_of(roots, rows[rows[:, 1] == atom, 0]) for atom in (CLASH, UNDECIDED))
        return Labels(rows[wanted[rows[:, 1]]], clash, undecided)

    def _roles_with_active_edges(self) -> Ints:
        """Mark the roles whose edge objects may do more than hold, since the contexts have none."""
        encoding, labels = self.encoding, self._contexts.labels
        unsafe = np.zeros(len(encoding.roles.values), np.intc)
        active = encoding.acts_on_edge() if encoding.edge_seeds else set()
        holding = encoding.holding_atoms
        for role, atoms, seed in encoding.edge_seeds:
            start = labels.start.items[seed]
            label = set(np.asarray(labels.pool.items)[start : start + labels.size.items[seed]].tolist())
            unsafe[role] |= not active.isdisjoint(label) or not holding.isdisjoint(label - atoms)
        return unsafe


def _spans(unfolding: Unfolding) -> Iterator[tuple[int, int]]:
    """Yield ranges of all the contexts, and check the time between them."""
    for span in pairwise([*range(0, unfolding.contexts(), _STEPS_BETWEEN_POLLS), unfolding.contexts()]):
        check_time()
        yield span
