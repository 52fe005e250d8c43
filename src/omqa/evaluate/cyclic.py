"""A factor that does not roll up into a class, and its matches among the constants.

Invariant: a match that takes only certain classes and certain pairs of constants is one in every model. So such matches
of the factor, or of any query that implies it, are certain answers.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from omqa.data.arrays import Ints, Mask, distinct, distinct_rows, pair
from omqa.evaluate.bounds import AnswerBounds
from omqa.evaluate.elimination import Table, eliminated, semi_joined
from omqa.evaluate.relations import Relations
from omqa.evaluate.rollup import QueryDefinitions
from omqa.evaluate.semijoin import SemiJoinReduction
from omqa.logic.patterns import Pattern
from omqa.report import Report


@dataclass(frozen=True)
class CyclicFactor:
    """A union of conjunctive queries, whose variables may match any object unless they are in the answer.

    `places` has a name for each place of the answer, and `domains` the constants that it may take. The `context` has
    tables of the rest of the query over such names. A tuple that does not join with them is of no interest. Nor are
    more than one of the answers that agree in the places that are `kept`, since the query projects the others away.
    """

    members: Sequence[Pattern]
    definitions: QueryDefinitions
    places: list[str]
    domains: list[Mask]
    context: list[Table]
    kept: list[int]

    @property
    def wanted(self) -> list[str]:
        """The names of the places that are kept."""
        return [self.places[position] for position in self.kept]

    def among(self, candidates: Ints) -> list[Table]:
        """Return a context that allows just these values of the places that are kept, of which there must be one."""
        return [Table.of(dict(zip(self.wanted, candidates.T, strict=True)))] if self.kept else []

    def named_matches(
        self, patterns: Sequence[Pattern], instances: dict[str, Ints], relations: Relations, context: list[Table]
    ) -> Ints:
        """Return the answers to the patterns among the constants, given the certain instances and pairs."""
        blocks = [self._matches(pattern, instances, relations, context) for pattern in patterns]
        return distinct_rows(blocks, len(self.places))

    def _matches(
        self, pattern: Pattern, instances: dict[str, Ints], relations: Relations, context: list[Table]
    ) -> Ints:
        database = relations.database
        domains = [
            database.among(instances[name]) if name else np.ones(database.size, bool) for name in pattern.classes
        ]
        for variable, domain in zip(pattern.answers, self.domains, strict=True):
            domains[variable] &= domain
        if (reduction := SemiJoinReduction.of(pattern, domains, relations)).empty:
            return np.empty((0, len(self.places)), np.int32)
        names = [f"variable {variable}" for variable in range(len(domains))]
        tables = [*context, *edge_tables(reduction, names)]
        for place, variable in zip(self.places, pattern.answers, strict=True):
            constants = np.flatnonzero(reduction.domains[variable])
            tables.append(Table.of({place: constants, names[variable]: constants}))
        return eliminated(semi_joined(tables), self.wanted, witnesses=len(self.kept) < len(self.places)).rows(
            self.places
        )


# Returns bounds on the answers to a factor, given the certain instances of its classes.
CyclicSearch = Callable[[CyclicFactor, dict[str, Ints], Report], AnswerBounds]


def edge_tables(reduction: SemiJoinReduction, names: Sequence[str]) -> list[Table]:
    """Return the facts of each edge as a table, given a name for each variable. There must be no links."""
    assert not reduction.linked
    tables = []
    for first, second, subjects, objects, _ in reduction.edges:
        size = len(reduction.domains[first])
        kept = reduction.domains[first][subjects] & reduction.domains[second][objects]
        subjects, objects = np.divmod(distinct(pair(subjects[kept], objects[kept], size)), size)
        tables.append(Table.of({names[first]: subjects, names[second]: objects}))
    return tables
