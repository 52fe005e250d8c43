"""Tells rules that seem to make values without end.

There are only so many individuals. So if the rules never finish, some individual gets a new value in round after round.
"""

from collections import Counter
from copy import copy

import numpy as np

from omqa.data.arrays import Ints
from omqa.engines.datalog.program import DatalogRule
from omqa.errors import UndecidedError
from omqa.policy import policy


class Growth:
    def __init__(self, constants: int, facts: int) -> None:
        self._rounds, self._firings = np.zeros(constants, np.int32), Counter[DatalogRule]()
        self._room, self.weight = policy().made_values[0] + policy().made_values[1] * facts, 1

    def copy(self) -> "Growth":
        other = copy(self)
        other._rounds, other._firings = self._rounds.copy(), self._firings.copy()
        return other

    def after_reasoning(self) -> None:
        self.weight = policy().rounds_per_turn

    def is_watched(self, rule: DatalogRule) -> bool:
        return bool(self._firings) and self._firings[rule] > policy().free_rounds

    def computing(self, rule: DatalogRule, values: int, longest: int = 0) -> None:
        """Of a rule that is watched."""
        self._room -= values
        if self._room < 0 or longest > policy().made_literal_length:
            raise _endless(rule)

    def fired(self, rule: DatalogRule, subjects: Ints) -> None:
        """In one round, it has given new values to these."""
        self._firings[rule] += 1
        self._rounds[subjects] += self.weight
        if self.is_watched(rule):
            self.computing(rule, len(subjects))
        if self._rounds[subjects].max() > policy().value_rounds:
            raise _endless(rule)


def _endless(rule: DatalogRule) -> UndecidedError:
    return UndecidedError(f"a rule keeps making new values, and was stopped: {rule.statement}. Give it a bound")
