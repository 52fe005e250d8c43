"""A knowledge base reduced to the paper's logics: clauses of ALCI, over an ABox in which equal constants are merged.

Invariant: every model of the knowledge base gives a model of its reduction. A reduction that takes more constants to be
equal, or keeps anonymous objects clear of the nominals, has only some of those models.
"""

from collections import Counter
from collections.abc import Collection
from copy import copy
from functools import cached_property, partial

import numpy as np

from omqa.abox import equality
from omqa.abox.clausal import ClausalKnowledge
from omqa.data.arrays import Column, Ints, Mask, rows_by_member
from omqa.data.database import Database
from omqa.engines.width.reduction.chase import Chase
from omqa.engines.width.reduction.normal_form import NormalForm
from omqa.engines.width.residual.bounds import Saturation
from omqa.engines.width.residual.relays import Relays
from omqa.engines.width.residual.subdivision import Subdivision
from omqa.engines.width.residual.value_facts import with_values
from omqa.normalize.clauses import Theory
from omqa.normalize.has_value import HasValue
from omqa.policy import policy


class Reduction:
    """The normal form and the merged ABox of one knowledge base, each computed when it is first needed."""

    def __init__(self, clausal: ClausalKnowledge) -> None:
        self.clausal, self._start, self._nameless = clausal, clausal.database, False
        self._compiled: dict[tuple[frozenset[str], bool, frozenset[HasValue], bool], NormalForm] = {}
        self._values = self._values_to_list()

    def over(self, clausal: ClausalKnowledge) -> "Reduction":
        """Return the reduction of other facts of the same properties, which shares the clauses."""
        other = self._from(clausal.database)
        other.clausal = clausal
        return other

    def merging(self, pairs: equality.Pairs) -> "Reduction":
        """Return the reduction in which these pairs of constants are taken to be equal as well."""
        return self._from(self.clausal.merged(self.database, pairs))

    def nameless(self) -> "Reduction":
        """Return the reduction with only the models in which no anonymous object involves a nominal.

        It needs no copies.
        """
        other = self._from(self.database)
        other._nameless, other._values = True, frozenset(self.clausal.axioms.values.values())
        return other

    def _from(self, database: Database) -> "Reduction":
        other = copy(self)
        other._start = database
        vars(other).pop("database", None)
        return other

    @cached_property
    def database(self) -> Database:
        """Return the ABox with all forced equalities merged, and with the facts that hasValue adds.

        Raises InconsistentError where constants that differ would have to be merged.
        """
        database, rounds = self._start, 0
        while True:
            normal_form = self._compile(database, self._values)
            if not equality.may_merge(normal_form, database):
                break
            distinctness = self.clausal.distinctness(database)
            subdivision = Subdivision.of(normal_form, database, distinctness)
            known = Saturation(normal_form, subdivision, Relays(subdivision.database)).known().map(lambda at: at.true)
            equality.require_enough_keys(normal_form.axioms, database, partial(_having, known), distinctness)
            pairs = equality.forced(normal_form, database, partial(_instances, known.take(np.arange(database.size))))
            more = None
            if (normal_form.listed or not normal_form.exact) and rounds < policy().has_value_rounds:
                rounds += 1
                more = with_values(normal_form, database, known)
            if more is None and not pairs:
                break
            database = self.clausal.merged(more or database, pairs)
        return database

    def normal_form(self, unique: bool = False) -> NormalForm:
        return self._compile(self.database, self._values, unique)

    def subdivision(self, unique: bool, listed: Ints) -> Subdivision:
        """Return the ABox with its helper objects.

        With `unique`, all constants are taken to differ, blank nodes too. The `listed` links become facts.
        """
        database = self.database.listing(listed) if len(listed) else self.database
        return Subdivision.of(self.normal_form(unique), database, self.clausal.distinctness(database, unique))

    def _compile(
        self, database: Database, values: frozenset[HasValue] = frozenset(), unique: bool = False
    ) -> NormalForm:
        axioms = self.clausal.axioms
        unique = (unique or self.clausal.unique_names) and bool(axioms.nominals)
        key = frozenset(database.loops), unique, values, self._nameless
        if key not in self._compiled:
            self._compiled[key] = NormalForm(axioms, sorted(key[0]), *key[1:])
        return self._compiled[key]

    def _values_to_list(self) -> frozenset[HasValue]:
        """Return the hasValue restrictions that are to become facts.

        Copies of nominals can reason by cases, so they are preferred where they are few and exact.
        """
        values = frozenset(self.clausal.axioms.values.values())
        markers = sum(n * n for n in Counter(value.role for value in values).values())  # that copies would share
        if markers <= policy().shared_atoms and self._compile(self._start).exact:
            return frozenset()
        while values and (normal_form := self._compile(self._start, values)).exact:
            if not (needed := values & _of_anonymous_objects(normal_form.theory, normal_form.values)):
                return values
            values -= needed
        return frozenset()


def _of_anonymous_objects(theory: Theory, asked: dict[int, dict[int, HasValue]]) -> set[HasValue]:
    """Return the hasValue restrictions that an anonymous object may have, which no fact can satisfy."""
    chase = Chase(theory, generous=True)
    seeds = (filler.union(*theory.along(role).values()) for role, filler in theory.fillers.items())
    possible = set[int]().union(*map(chase.close, seeds))
    return {value for trigger in asked.keys() & possible for value in asked[trigger].values()}


def _having(known: Column[frozenset[int]], atom: int) -> Mask:
    return known.where({atom}.issubset)


def _instances(known: Column[frozenset[int]], atoms: Collection[int]) -> dict[int, Ints]:
    return rows_by_member(known.map(frozenset(atoms).intersection))
