"""The checks that the kernel makes of every array and number that it is handed.

The compiled kernel indexes its arrays without bounds checks. So each of its entry points first verifies that all it is
given is in range, and a mistake in the calling code raises KernelError and cannot corrupt memory.
"""

import numpy as np
from numpy.typing import ArrayLike


class KernelError(ValueError):
    """The kernel was handed something that it cannot use. This is a bug in omqa, and never a fault of the input."""


def require(condition: object, expectation: str) -> None:
    """Raise KernelError unless the condition is true."""
    if not condition:
        raise KernelError(f"the kernel requires that {expectation}")


def require_within(values: ArrayLike, low: int, stop: int, what: str) -> None:
    """Raise KernelError unless each value is at least `low` and less than `stop`."""
    array = np.asarray(values)
    if array.size and (array.min() < low or array.max() >= stop):
        culprit = array[(array < low) | (array >= stop)].flat[0]
        raise KernelError(f"the kernel requires {what} from {low} to {stop - 1}, and was given {culprit}")


def require_same_length(*columns: memoryview) -> None:
    """Raise KernelError unless the columns have one length."""
    require(len({len(column) for column in columns}) == 1, "the columns have one length")


def require_offsets(start: memoryview, entries: int) -> None:
    """Raise KernelError unless the offsets rise from 0 to the number of entries."""
    offsets = np.asarray(start)
    require(len(offsets) and offsets[0] == 0 and offsets[-1] == entries, "offsets span all the entries")
    require((offsets[1:] >= offsets[:-1]).all(), "offsets do not fall")


def require_literals(literals: ArrayLike, atoms: int) -> None:
    """Raise KernelError unless each is an atom below `atoms`, or the negation of one."""
    require_within(np.abs(np.asarray(literals, np.int64)), 1, atoms, "atoms")
