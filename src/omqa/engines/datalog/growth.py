"""The check for rules that seem to make new values without end.

With arithmetic, termination is undecidable. But there are only finitely many individuals, so if the rules never finish,
some individual gets a new value in round after round. The limits are in the policy.
"""

from collections import Counter
from copy import copy

import numpy as np

from omqa.data.arrays import Ints
from omqa.engines.datalog.program import DatalogRule
from omqa.errors import UndecidedError
from omqa.policy import policy


class Growth:
    """The rounds in which each individual has gained a value, and the work that rules may still spend on values."""

    def __init__(self, constants: int, facts: int) -> None:
        self._rounds, self._firings = np.zeros(constants, np.int32), Counter[DatalogRule]()
        self._room, self.weight = policy().made_values[0] + policy().made_values[1] * facts, 1

    def copy(self) -> "Growth":
        other = copy(self)
        other._rounds, other._firings = self._rounds.copy(), self._firings.copy()
        return other

    def after_reasoning(self) -> None:
        """Count the next round as many, since it follows a costly turn of reasoning with the axioms."""
        self.weight = policy().rounds_per_turn

    def is_watched(self, rule: DatalogRule) -> bool:
        """Tell whether the rule has made values in so many rounds that its work is now counted."""
        return bool(self._firings) and self._firings[rule] > policy().free_rounds

    def computing(self, rule: DatalogRule, values: int, longest: int = 0) -> None:
        """Charge a watched rule for so many values. `longest` is the length of the longest literal that it reads."""
        self._room -= values
        if self._room < 0 or longest > policy().made_literal_length:
            raise _endless(rule)

    def fired(self, rule: DatalogRule, subjects: Ints) -> None:
        """Record that the rule has given new values to these subjects in one round."""
        self._firings[rule] += 1
        self._rounds[subjects] += self.weight
        if self.is_watched(rule):
            self.computing(rule, len(subjects))
        if self._rounds[subjects].max() > policy().value_rounds:
            raise _endless(rule)


def _endless(rule: DatalogRule) -> UndecidedError:
    return UndecidedError(f"a rule keeps making new values, and was stopped: {rule.statement}. Give it a bound")
