"""Symmetry breaking for conflicts between two values of one individual, as when a record is there twice.

Ten attributes that differ can be mended in 1,024 ways. But if no axiom tells two values apart, it does not matter which
stays. So the first of two *rivals* stays, and stands for both by a private literal, which no other assertion has.

Invariant: a set of assertions that has a model still has one when a rival is replaced by the first. And a model with
the private literal gives one with the rival's own.
"""

from collections import defaultdict
from collections.abc import Set
from functools import cached_property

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


class Rivals:
    def __init__(self, assertions: Assertions, hypergraph: Hypergraph, trials: Trials) -> None:
        self._assertions, self._hypergraph, self._trials = assertions, hypergraph, trials
        self.exempt: set[int] = set()  # the assertions whose private literal has made a clash that is none

    def kind_in(self, rows: Ints, axioms: list[Written]) -> int | None:
        """Return the kind of two assertions of a conflict that are values of subjects which the rest makes one."""
        assertions = self._assertions
        for kind in np.unique(assertions.kind[rows]).tolist():
            is_rival = assertions.kind[rows] == kind
            if is_rival.sum() == 2 and self._is_read_alone(assertions.kinds[kind]):
                subjects = assertions.database.terms.decode(assertions.subject[rows[is_rival]])
                apart = (Statement(DifferentIndividuals(tuple(subjects)), Place("data")),)
                if self._trials.clash(Copies.of(assertions, rows[~is_rival]), [*axioms, apart]) is not None:
                    return int(kind)
        return None

    def broken(self, edges: list[Edge], given: Set[int], member: Ints) -> tuple[list[Edge], Ints]:
        """Return the edges without their first rivals, and the assertions that get a private literal.

        The `given` blocks are in every set. `member` has the first and the last assertion of each block.
        """
        shapes, kind = self._hypergraph.edges, self._assertions.kind[member[:, 0]].tolist()
        firsts: dict[Edge, int] = {}
        by_kind: dict[int, list[tuple[Edge, list[int]]]] = {
            rivals: [] for edge in edges if (rivals := shapes[edge].rivals) is not None
        }
        for edge in edges if by_kind else ():
            for one in by_kind.keys() & {kind[block] for block in edge}:
                if len(blocks := sorted(block for block in edge if kind[block] == one)) > 1:
                    by_kind[one].append((edge, blocks))
        for one, contested in by_kind.items():
            # A cluster of rivals is broken as a whole or not at all, or a replacement might complete another conflict.
            links = ints(block for _, blocks in contested for other in blocks for block in (blocks[0], other))
            cluster, spoilt = components(len(member), links[::2], links[1::2]).tolist(), set[int]()
            values = defaultdict[tuple[int, int], set[int]](set)
            for edge, blocks in contested:
                rows = member[blocks]
                literals = self._assertions.target[rows[:, 0]]
                for block, literal in zip(blocks, literals.tolist(), strict=True):
                    values[cluster[block], literal].add(block)
                is_plain = given.isdisjoint(blocks) and self.exempt.isdisjoint(rows[:, 0].tolist())
                is_plain &= shapes[edge].rivals == one and np.array_equal(*rows.T)
                if not is_plain or not self._are_alike(literals):
                    spoilt.add(cluster[blocks[0]])
            spoilt.update(number for (number, _), blocks in values.items() if len(blocks) > 1)
            firsts |= {edge: blocks[0] for edge, blocks in contested if cluster[blocks[0]] not in spoilt}
        left = [edge - {firsts[edge]} if edge in firsts else edge for edge in edges]
        return left, np.flatnonzero(np.isin(self._hypergraph.block, list(firsts.values()))) if firsts else ints(())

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

    def _are_alike(self, literals: Ints) -> bool:
        is_literal, is_rigid = self._assertions.database.terms.literal[literals], self._assertions.rigid[literals]
        return bool(is_literal.all() and not is_rigid.any() and len(set(self._ranges[literals].tolist())) == 1)

    @cached_property
    def _ranges(self) -> Ints:
        """For each literal, a number for the data ranges that it is in."""
        given = self._assertions.reasoner.clausal.given
        of_literals = {name: rows[given.terms.literal[rows]] for name, rows in given.class_facts.items()}
        return sets_by_row(given.size, of_literals).ids
