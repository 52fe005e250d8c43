"""Theorem 1: atomic queries, by input output assignments.

Invariant: the table of a node holds the minimal IOAs of the models of the constants below it. Each of its
demands is a set of bits that some model of all the other constants rules out, and the minimal ones are kept.

    leaf    the minimal sets of bits of the types within the constant's bounds
    up      γ1 ∪ γ2, relabelled, for each pair that no link puts in conflict
    down    for each demand and each IOA of the sibling that meets it, the bits that either rules out

A(c) is certain when no type of c without A meets any demand. It would not do to look for A among the IOAs that
survive on the way up: the countermodel is often one that was dominated.
"""

from itertools import islice

from omqa.compile.clauses import Atoms
from omqa.compile.oracle import Oracle
from omqa.errors import InconsistentError
from omqa.reduce.bounds import Bounds
from omqa.solve.antichains import Antichain, Family, bits, disjoint_pairs, image, minimal, transposed
from omqa.solve.tables import TooLargeError
from omqa.solve.wiring import Layout
from omqa.width.join_tree import Interface, Join

Leaf = tuple[Bounds, Interface]

_PAIRS_PER_ORACLE_CALL = 100  # roughly, what the two cost


class Ioas:
    def __init__(self, oracle: Oracle, layout: Layout, max_pairs: int) -> None:
        self._oracle, self._layout, self._max_pairs = oracle, layout, max_pairs

    def leaf(self, leaf: Leaf) -> Antichain:
        bounds, interface = leaf
        literals = self._layout.literals(interface)
        found = minimal_sets(self._oracle, self._max_pairs, bounds, literals)
        return _table({sum(1 << literals.index(literal) for literal in held) for held in found})

    def up(self, join: Join, left: Antichain, right: Antichain) -> Antichain:
        left_to, right_to, conflicts, _ = self._layout.wiring(join)
        lefts = [(image(state, conflicts), image(state, left_to)) for state in left]
        rights = [(state, image(state, right_to)) for state in right]
        return _table({one | other for one, other in disjoint_pairs(lefts, rights, self._max_pairs)})

    def top(self, table: Antichain) -> Antichain:
        return (0,)

    def down(self, join: Join, left: Antichain, right: Antichain, demands: Antichain, to_left: bool) -> Antichain:
        left_to, right_to, conflicts, width = self._layout.wiring(join)
        if to_left:
            own, own_to, sibling, sibling_to = left, left_to, right, right_to
            conflicts = transposed(conflicts, len(right_to))
        else:
            own, own_to, sibling, sibling_to = right, right_to, left, left_to
        sources = transposed(own_to, width)
        pulled = [(demand, image(demand, sources)) for demand in demands]
        siblings = [(image(state, sibling_to), image(state, conflicts)) for state in sibling]
        found = {barred | more for barred, more in disjoint_pairs(siblings, pulled, self._max_pairs)}
        return tuple(filter(Family(own).avoiding, minimal(found)))

    def certain(self, leaf: Leaf, demands: Antichain, goals: Atoms) -> Atoms:
        bounds, interface = leaf
        literals, unrefuted = self._layout.literals(interface), goals & bounds.open
        for demand in demands:
            met = [*bounds.literals(), *(-literals[bit] for bit in bits(demand))]
            for goal in unrefuted:
                if goal in unrefuted and (found := self._oracle.find([*met, -goal])) is not None:
                    unrefuted &= found
        return unrefuted


def minimal_sets(oracle: Oracle, max_pairs: int, bounds: Bounds, costly: list[int]) -> list[list[int]]:
    """The minimal sets of the literals that hold in a type within the bounds."""
    most = max_pairs // _PAIRS_PER_ORACLE_CALL
    found = list(islice(oracle.minimal_sets(bounds.literals(), costly), most + 1))
    if len(found) > most:
        raise TooLargeError
    return found


def _table(states: set[int]) -> Antichain:
    if not states:
        raise InconsistentError
    return minimal(states)
