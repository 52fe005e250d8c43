"""The places where the clauses leave open that two constants are equal, or that one has a value which is no fact.

Invariant: if there is no such place within some bounds, a model of the clauses within them gives a model of the axioms.
"""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from itertools import chain, combinations

import numpy as np

from omqa.abox.equality import Pairs, sharing
from omqa.data.arrays import Column, Ints, Mask, concatenated
from omqa.engines.width.reduction.normal_form import NormalForm
from omqa.engines.width.residual.bounds import Bounds
from omqa.engines.width.residual.counters import Uncounted
from omqa.engines.width.residual.subdivision import Subdivision
from omqa.engines.width.residual.value_facts import lacking
from omqa.normalize.vocabulary import marker


class OpenEqualities:
    """The open equalities within some bounds, from counting, keys, nominals and hasValue."""

    def __init__(self, normal_form: NormalForm, subdivision: Subdivision, bounds: Column[Bounds]) -> None:
        self._normal_form, self._subdivision, self._bounds = normal_form, subdivision, bounds
        rows = [
            (star, self._possible(star.triggers)[star.constants])
            for star in subdivision.uncounted
            if len(star.constants)
        ]
        self._counting = [(star, applies) for star, applies in rows if applies.any()]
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
        """Tell whether the unique name assumption would settle them all."""
        return not self._keys and not self._values and all(star.closed_by_unique_names for star, _ in self._counting)

    @cached_property
    def pairs(self) -> Pairs:
        """Return pairs to merge, so that a constant has only the neighbours it counts, and is a nominal it may be."""
        neighbours = (
            zip(star.left_out[applies].tolist(), star.counted[applies].tolist(), strict=True)
            for star, applies in self._counting
        )
        distinctness = self._subdivision.distinctness  # it has the constants that are no helper objects
        nominals = {c: o for c, o in self._marked if c < len(distinctness.unique) and not distinctness.different(c, o)}
        return sorted({*chain.from_iterable(neighbours), *nominals.items()})

    def _possible(self, atoms: Iterable[int]) -> Mask:
        wanted = frozenset(atoms)
        return self._bounds.where(lambda bounds: wanted & bounds.true or wanted & bounds.open)

    def _nominals(self) -> bool:
        """Tell whether one nominal may be another, or some constant a nominal, without the clauses noticing."""
        constants, distinctness = self._constants, self._subdivision.distinctness
        groups = (sorted(constants.keys() & terms) for terms in set(self._normal_form.reached.values()))
        pairs = (
            both for terms in groups for both in combinations(terms, 2) if constants[both[0]] != constants[both[1]]
        )
        return bool(self._marked) or not all(
            distinctness.as_named(constants[one], one, constants[other], other) for one, other in pairs
        )

    @cached_property
    def _constants(self) -> dict[str, int]:
        terms = sorted(self._normal_form.axioms.usage.nominals)
        return dict(zip(terms, self._subdivision.database.terms.find(terms).tolist(), strict=True))

    @cached_property
    def _marked(self) -> Pairs:
        """Return each constant paired with the other nominals that it may be."""
        constants, as_named = self._constants, self._subdivision.distinctness.as_named
        by_atom = {self._normal_form.classes[marker(term).name]: term for term in constants}
        marked = self._bounds.map(lambda at: tuple(sorted(by_atom[a] for a in by_atom.keys() & (at.true | at.open))))
        return [
            (c, constants[term])
            for c in np.flatnonzero(marked.where(bool)).tolist()
            for term in marked.values[marked.ids[c]]
            if c != constants[term] and not as_named(c, None, constants[term], term)
        ]


def triggers_at(uncounted: list[Uncounted]) -> dict[int, Ints]:
    """Return for each trigger of an at-most restriction the constants at which it is not checked in full."""
    constants = defaultdict(list)
    for star in uncounted:
        for trigger in star.triggers:
            constants[trigger].append(star.constants)
    return {trigger: concatenated(parts) for trigger, parts in constants.items()}
