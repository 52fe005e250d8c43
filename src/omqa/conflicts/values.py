"""Symmetry breaking for conflicts between two values of one individual, as when a record is there twice.

Ten attributes that differ can be mended in 1,024 ways. But if no axiom tells two values apart, it does not matter which
stays. So the first of two *rivals* stays, and stands for both by a private literal, which no other assertion has. Where
it takes the rivals themselves to make their subjects one, the second is not left out, but takes that literal too.

Invariant: a set of assertions that has a model still has one when a rival is replaced by the first. And a model with
the private literal gives one with the rival's own.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Set
from functools import cached_property
from typing import NamedTuple

import numpy as np

from omqa.conflicts.assertions import Assertions, Kind
from omqa.conflicts.hypergraph import Edge, Hypergraph
from omqa.conflicts.trials import Copies, Trials
from omqa.data.arrays import Ints, ints, sets_by_row
from omqa.data.graph import components
from omqa.errors import Place
from omqa.explain.justification import Written
from omqa.logic.axioms import DifferentIndividuals, Statement
from omqa.logic.concepts import Role

_Contest = tuple[Edge, list[int]]  # with its rivals, in order


class Broken(NamedTuple):
    edges: list[Edge]  # each without its first rival
    private: Ints  # the first rivals
    stand_ins: dict[int, int]  # for a second rival that is never left out, the first, whose literal it then takes


class Rivals:
    def __init__(self, assertions: Assertions, hypergraph: Hypergraph, trials: Trials) -> None:
        self._assertions, self._hypergraph, self._trials = assertions, hypergraph, trials
        self.exempt: set[int] = set()  # the assertions whose private literal has made a clash that is none

    def in_conflict(self, conflict: Copies, axioms: list[Written]) -> tuple[int | None, bool]:
        """Return the kind of two rivals in a conflict, if any, and whether the rest makes their subjects one."""
        assertions, rows = self._assertions, conflict.rows
        for kind in np.unique(assertions.kind[rows]).tolist():
            is_rival = assertions.kind[rows] == kind
            if is_rival.sum() == 2 and self._is_read_alone(assertions.kinds[kind]):
                subjects = self._trials.names_of(conflict, conflict.subject[is_rival])
                apart = (Statement(DifferentIndividuals(tuple(subjects)), Place("data")),)
                return kind, self._trials.clash(conflict.take(~is_rival), [*axioms, apart]) is not None
        return None, False

    def broken(self, edges: list[Edge], given: Set[int], member: Ints) -> Broken:
        """Break the symmetry of these edges. The `given` blocks are in every set.

        `member` has the first and the last assertion of each block.
        """
        shapes, kind = self._hypergraph.edges, self._assertions.kind[member[:, 0]].tolist()
        by_kind: dict[int, list[_Contest]] = {
            rivals: [] for edge in edges if (rivals := shapes[edge].rivals) is not None
        }
        for edge in edges if by_kind else ():
            for one in by_kind.keys() & {kind[block] for block in edge}:
                if len(blocks := sorted(block for block in edge if kind[block] == one)) > 1:
                    by_kind[one].append((edge, blocks))
        uses = Counter(block for edge in edges for block in edge) if by_kind else {}
        firsts, stand_ins = dict[Edge, int](), dict[int, int]()
        for one, contests in by_kind.items():
            # A cluster of rivals is broken as a whole or not at all, or a replacement might complete another conflict.
            for cluster in _clusters(contests, len(member)):
                blocks = sorted({block for _, some in cluster for block in some})
                if given.isdisjoint(blocks) and all(shapes[edge].rivals == one for edge, _ in cluster):
                    are_one = all(shapes[edge].merges for edge, _ in cluster)
                    is_pair = len(blocks) == 2 and uses[blocks[1]] == len(cluster)
                    if (are_one or is_pair) and self._are_alike(member[blocks]):
                        firsts |= {edge: some[0] for edge, some in cluster}
                        stand_ins |= {} if are_one else {int(member[blocks[1], 0]): int(member[blocks[0], 0])}
        left = [edge - {firsts[edge]} if edge in firsts else edge for edge in edges]
        return Broken(left, member[sorted(set(firsts.values())), 0], stand_ins)

    def _is_read_alone(self, kind: Kind) -> bool:
        """Tell whether it is a data property whose values are compared with no others than its own at one subject."""
        axioms = self._assertions.reasoner.clausal.axioms
        if kind.form != "property" or not isinstance(name := kind.what, str) or name not in axioms.data_properties:
            return False
        counted = {restriction.role.name for restriction in axioms.clauses.at_most}
        is_counted_alone = axioms.roles.connected([name]) & counted == {name}
        return (
            is_counted_alone
            and axioms.roles.below(Role(name)) == {Role(name)}
            and name not in axioms.value_groups.compared
        )

    def _are_alike(self, blocks: Ints) -> bool:
        """Tell whether each is one assertion, with a literal of its own that no axiom tells from the others."""
        rows, assertions = blocks[:, 0].tolist(), self._assertions
        literals = assertions.target[rows]
        if rows != blocks[:, 1].tolist() or not self.exempt.isdisjoint(rows) or len(set(literals.tolist())) < len(rows):
            return False
        are_free = assertions.database.terms.literal[literals] & ~assertions.rigid[literals]
        return bool(are_free.all()) and len(set(self._ranges[literals].tolist())) == 1

    @cached_property
    def _ranges(self) -> Ints:
        """For each literal, a number for the data ranges that it is in."""
        given = self._assertions.reasoner.clausal.given
        of_literals = {name: rows[given.terms.literal[rows]] for name, rows in given.class_facts.items()}
        return sets_by_row(given.size, of_literals).ids


def _clusters(contests: list[_Contest], blocks: int) -> Iterable[list[_Contest]]:
    """Group the edges whose rivals are connected."""
    links = ints(block for _, rivals in contests for other in rivals for block in (rivals[0], other))
    cluster, groups = components(blocks, links[::2], links[1::2]), defaultdict[int, list[_Contest]](list)
    for contest in contests:
        groups[cluster[contest[1][0]]].append(contest)
    return groups.values()
