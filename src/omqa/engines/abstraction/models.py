"""The tableau on a summary.

Invariant: every model that it leaves lifts. A part whose tree is at hand stays *aside* until it is asked about.
"""

import numpy as np

from omqa.data.arrays import Ints, Mask, difference
from omqa.data.sparse import view
from omqa.engines.abstraction.abstraction import Summary, is_among
from omqa.engines.abstraction.extension import Obstacle, obstacles
from omqa.engines.abstraction.model import Model
from omqa.engines.abstraction.signature import Reading
from omqa.engines.abstraction.trees import Trees
from omqa.engines.tableau.models import NO_ROWS, Assumptions, Attempt, Effort, Tableau, spread
from omqa.logic.concepts import Role
from omqa.policy import policy


class UnliftedError(Exception):
    """Without obstacles, the model has atoms that make more of the known ones matter."""

    def __init__(self, model: Model, found: list[Obstacle]) -> None:
        self.model, self.obstacles = model, found


class CrowdedError(Exception):
    """Most of the parts in the tableau could be aside. The argument has the constants that the question is about."""


class SummaryTableau(Tableau):
    def __init__(self, summary: Summary, reading: Reading, effort: Effort, trees: Trees | None, asked: Ints) -> None:
        self.summary, self.trees, self._reading = summary, trees, reading
        self._aside = self._coverable()
        self._aside &= 2 * self._aside.sum() > summary.single.sum()  # or it is time for new trees
        self._aside[asked] = False
        given = summary.given.about(~self._aside)
        super().__init__(summary.known.form, summary.database, summary.unique, effort, None, given)
        self.checked, self.may_restart = True, False
        self._in_every_model: Ints | None = None  # the keys of the news

    def attempt(self, assumptions: Assumptions) -> Attempt:
        asked = assumptions.about[assumptions.about >= 0]
        if self.may_restart and len(assumptions.about):
            (idle := self._coverable() & ~self._aside)[asked] = False
            if 2 * idle.sum() > np.count_nonzero(~self._aside):
                raise CrowdedError(asked)
        for tries in range(policy().other_models, -1, -1):
            self._take_in(np.append(asked, self.wishes[:, 0]))
            found = super().attempt(assumptions)
            if not self.checked:
                break
            model = self._model()
            keys, before = self.summary.keys(*model.news.T), self._in_every_model
            self._in_every_model = np.sort(keys if before is None else keys[is_among(keys, before)])
            if (self._reading.expect(model.news[:, 1]) & self.summary.unread).any():
                raise UnliftedError(model, [])
            hindering = obstacles(self.summary, model)
            culprits = np.concatenate([NO_ROWS, *(obstacle.culprits for obstacle in hindering)])
            wishes = difference(culprits, np.vstack((self.wishes, model.news[model.certain]))) if hindering else NO_ROWS
            if not tries or not len(wishes):
                if not len(assumptions.about) and not self._aside.any() and not self._form.clauses.nullary:
                    self.trees = Trees.of(self.summary, self, model)
                if hindering:
                    raise UnliftedError(model, hindering)
                break
            self.wishes = np.concatenate((self.wishes, wishes))
        return found

    def may_be_certain(self, rows: Ints) -> Mask:
        """As far as the summary can tell."""
        assert self._in_every_model is not None
        return is_among(self.summary.keys(*rows.T), self._in_every_model)

    def known(self, atom: int) -> Mask:
        news = self._news_aside()
        return super().known(atom) | self.database.among(news[(news[:, 1] == atom) & (news[:, 2] == 1), 0])

    def take_in_paths(self, steps: frozenset[Role]) -> bool:
        """The parts aside, if a path of the steps may lead through their trees. Is the model a new one?"""
        if needed := bool(self.trees and self._aside.any() and self.trees.may_return(steps)):
            self._take_in(np.flatnonzero(self._aside))
        return needed

    def _read_bounds(self, first: int, last: int) -> tuple[Ints, Ints]:
        (certain, undecided), news = super()._read_bounds(first, last), self._news_aside()
        news = news[(first <= news[:, 1]) & (news[:, 1] <= last)]
        return np.vstack((certain, news[news[:, 2] == 1, :2])), np.vstack((undecided, news[news[:, 2] == 0, :2]))

    def _take_in(self, constants: Ints) -> None:
        if (new := self._aside & self.database.among(constants)).any():
            self._return()
            self._aside &= ~new
            for columns in self.encoding.facts(self._unique, self.summary.given.about(new)):
                self.kernel.state_facts(*map(view, columns))

    def _coverable(self) -> Mask:
        return self.summary.single & (self._roots() >= 0)

    def _roots(self) -> Ints:
        colours = self.summary.types[self.summary.constants]
        return self.trees.roots(colours) if self.trees else np.full(len(colours), -1)

    def _news_aside(self) -> Ints:
        if not self.trees or not len(constants := np.flatnonzero(self._aside)):
            return np.empty((0, 3), np.int32)
        return spread(self.trees.news, self._roots()[constants], constants)

    def _model(self) -> Model:
        roots, counts = self._roots(), self.trees.counts if self.trees and self._aside.any() else {}
        return Model(self.summary, self, self._news_aside(), {b: own[roots] * self._aside for b, own in counts.items()})
