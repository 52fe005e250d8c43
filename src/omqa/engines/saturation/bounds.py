"""The bounds on the subsumers of some seeds: entailed labels from below, and models from above.

Invariant: the rows of `lower` are entailed. Of a seed that has a model, all else that is entailed is in `unrefuted`.
"""

from typing import NamedTuple

import numpy as np

from omqa.data.arrays import Ints, Mask, difference, mask_of


class Labels(NamedTuple):
    """The labels of some roots: rows of a root and a wanted atom that its seed lacks, and the roots that fail."""

    rows: Ints
    clash: Mask
    undecided: Mask


class SubsumerBounds:
    """A row has the position of a seed, and an atom."""

    def __init__(self, lower: Labels) -> None:
        self.lower, self.unrefuted, self._has_model = lower, lower.rows[:0], np.zeros(len(lower.clash), bool)

    @property
    def settled(self) -> Mask:
        """The seeds whose bounds meet."""
        return self.lower.clash | (self._has_model & ~mask_of(len(self._has_model), self.unrefuted[:, 0]))

    def refute(self, roots: Ints, labels: Labels) -> None:
        """Take the labels of these seeds after the choices. Each that has not failed refutes the atoms it lacks."""
        seeds, entailed = len(self._has_model), self.lower.rows
        is_model = mask_of(seeds, roots[~labels.clash & ~labels.undecided])
        rows = np.column_stack((roots[labels.rows[:, 0]], labels.rows[:, 1]))
        rows = rows[is_model[rows[:, 0]]]
        lacking = difference(self.unrefuted[is_model[self.unrefuted[:, 0]]], rows)
        first = difference(rows[~self._has_model[rows[:, 0]]], entailed)
        self.unrefuted = np.concatenate((difference(self.unrefuted, lacking), first))
        self._has_model |= is_model
