"""The numbering of the seeds. A class shares its seed with each existential restriction whose filler it is."""

from collections.abc import Sequence

import numpy as np

from omqa.data.arrays import Ints, ints, mask_of
from omqa.data.sparse import entries
from omqa.normalize.clauses import ANYTHING, INDIVIDUAL, Atoms


class Seeds:
    """`of_sets` has the seed of each given set of atoms, and `of_atom` that of an individual with just one atom.

    `atom` is the inverse of the latter, or 0 for any other seed. `entries` has the atoms of all the seeds.
    """

    def __init__(self, sets: Sequence[Atoms], classes: Ints, atoms: int) -> None:
        """Number the sets, and then the individuals that have just one of the `classes`, which are atoms too."""
        numbers = {one: number for number, one in enumerate(dict.fromkeys(sets))}
        self.of_sets = ints(map(numbers.__getitem__, sets))
        seed, member = entries(list(numbers))
        is_sort = (member == ANYTHING) | (member == INDIVIDUAL)
        sorts, others = (np.bincount(seed[part], minlength=len(numbers)) for part in (is_sort, ~is_sort))
        atom = np.zeros(len(numbers), np.int64)
        np.maximum.at(atom, seed, member)
        atom[(sorts != 2) | (others > 1)] = 0

        new = np.flatnonzero(mask_of(atoms, classes) & ~mask_of(atoms, atom))
        self.atom, self.size = np.append(atom, new), len(numbers) + len(new)
        self.of_atom = np.full(atoms, -1)
        self.of_atom[self.atom] = np.arange(self.size)
        members = np.column_stack((np.full(len(new), ANYTHING), np.full(len(new), INDIVIDUAL), new))
        self.entries = np.append(seed, np.repeat(self.of_atom[new], 3)), np.append(member, members)
