"""Where the clauses leave open that two constants are one, or that one has a value which is no fact.

Invariant: if there is no gap within some bounds, a model of the clauses within them gives a model of the axioms.
"""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from itertools import chain, combinations

import numpy as np

from omqa.compile.normal_form import NormalForm
from omqa.compile.vocabulary import marker
from omqa.data.arrays import Column, Ints, Mask, concatenated
from omqa.reduce.bounds import Bounds
from omqa.reduce.counters import Gap
from omqa.reduce.equality import Pairs, sharing
from omqa.reduce.subdivision import Subdivision
from omqa.reduce.value_facts import lacking


class Gaps:
    def __init__(self, normal_form: NormalForm, subdivision: Subdivision, bounds: Column[Bounds]) -> None:
        self._normal_form, self._subdivision, self._bounds = normal_form, subdivision, bounds
        rows = [(gap, self._possible(gap.triggers)[gap.constants]) for gap in subdivision.gaps if len(gap.constants)]
        self._counting = [(gap, own) for gap, own in rows if own.any()]
        self._keys = any(
            sharing(normal_form, subdivision.database, key, self._possible([key.atom]))
            for key in normal_form.axioms.keys
        )
        self._values = any(
            normal_form.listed & lacking(normal_form, at.true | at.open, at.true) for at in bounds.values
        )

    @cached_property
    def any(self) -> bool:
        return bool(self._counting) or self._keys or self._values or self._nominals()

    @property
    def close(self) -> bool:
        """Can unique names close them?"""
        return not self._keys and not self._values and all(gap.closed_by_unique_names for gap, _ in self._counting)

    @cached_property
    def pairs(self) -> Pairs:
        """Merging these leaves each constant only the neighbours that it counts, and makes it a nominal it may be."""
        found = (zip(gap.left_out[own].tolist(), gap.counted[own].tolist(), strict=True) for gap, own in self._counting)
        nominals = {c: o for c, o in self._marked if c < len(self._subdivision.distinctness.unique)}  # no helper object
        return sorted({*chain.from_iterable(found), *nominals.items()})

    def _possible(self, atoms: Iterable[int]) -> Mask:
        wanted = frozenset(atoms)
        return self._bounds.where(lambda bounds: wanted & bounds.true or wanted & bounds.open)

    def _nominals(self) -> bool:
        """May one nominal be another, or some constant be a nominal, that it is not known to differ from?"""
        constants, different = self._constants, self._subdivision.distinctness.different
        reached = set(self._normal_form.reached.values())
        groups = [{constants[term] for term in some if term in constants} for some in reached]
        return bool(self._marked) or not all(different(*both) for some in groups for both in combinations(some, 2))

    @cached_property
    def _constants(self) -> dict[str, int]:
        terms = sorted(self._normal_form.axioms.usage.nominals)
        return dict(zip(terms, self._subdivision.database.terms.find(terms).tolist(), strict=True))

    @cached_property
    def _marked(self) -> Pairs:
        """Each constant with the other nominals that it may be."""
        by_atom = {self._normal_form.classes[marker(term).name]: c for term, c in self._constants.items()}
        marked = self._bounds.map(lambda at: frozenset(by_atom[atom] for atom in by_atom.keys() & (at.true | at.open)))
        pairs = ((c, o) for c in np.flatnonzero(marked.where(bool)).tolist() for o in marked.values[marked.ids[c]])
        return [(c, o) for c, o in pairs if c != o and not self._subdivision.distinctness.different(c, o)]


def triggers_at(gaps: list[Gap]) -> dict[int, Ints]:
    """For each trigger of a bound, the constants at which it is not checked in full."""
    found = defaultdict(list)
    for gap in gaps:
        for trigger in gap.triggers:
            found[trigger].append(gap.constants)
    return {trigger: concatenated(some) for trigger, some in found.items()}
