"""Atomic queries, over any states that are bit sets in which fewer bits are never worse.

Invariant: the state set of a node holds the minimal states of the models of the constants below it. Each of its
demands is a set of bits that some model of all the other constants rules out, and the minimal ones are kept.

    leaf    the minimal sets of bits of the types within the constant's bounds
    up      γ1 ∪ γ2, with its bits moved, for each pair that is not in conflict
    down    for each demand and each state of the sibling that meets it, the bits that either rules out

A(c) is certain when no type of c without A meets any demand. It would not do to look for A among the states that
survive on the way up: the countermodel is often one that was dominated.
"""

from collections.abc import Hashable
from contextlib import closing
from functools import cache, reduce
from operator import or_
from typing import NamedTuple, Protocol, TypeVar

from omqa.engines.width.reduction.oracle import Oracle
from omqa.engines.width.residual.bounds import Bounds
from omqa.engines.width.state_sets.antichains import Antichain, minimal_unions
from omqa.engines.width.state_sets.automaton import Allowance
from omqa.errors import InconsistentError
from omqa.kernel.bitsets import avoided, images, minimal, transposed
from omqa.normalize.clauses import Atoms

L = TypeVar("L", bound=Hashable, contravariant=True)
J = TypeVar("J", bound=Hashable, contravariant=True)

_PAIRS_PER_LITERAL = 50  # roughly, what each costs when the oracle minimises a set


class Wiring(NamedTuple):
    """Masks, each indexed by the bits of one side."""

    left_to: tuple[int, ...]
    right_to: tuple[int, ...]
    conflicts: tuple[int, ...]  # for each left bit, the right bits that it rules out
    width: int  # the number of bits of the result


class Layout(Protocol[L, J]):
    """What the bits of one kind of state stand for."""

    def masks(self, leaf: L) -> dict[int, int]:
        """Return the bits that the constant of a leaf sets by having each literal."""

    def width(self, leaf: L) -> int: ...

    def wiring(self, join: J) -> Wiring: ...


class Leaf(NamedTuple):
    """All that the steps read of a leaf."""

    bounds: Bounds
    masks: tuple[tuple[int, int], ...]  # each literal, and the bits that the constant sets by having it


class MinimalStates:
    """The steps of the dynamic program for atomic queries.

    They read only masks, so the many leaves and joins of a decomposition that differ in nothing else share their steps.
    """

    def __init__(self, oracle: Oracle, allowance: Allowance) -> None:
        self._oracle, self._allowance = oracle, allowance
        self._transposed, self._entailed = cache(transposed), cache(self._entailed_without)

    def leaf(self, leaf: Leaf) -> Antichain:
        masks = dict(leaf.masks)
        types = minimal_sets(self._oracle, self._allowance, leaf.bounds, [*masks])
        return _unless_empty(minimal(bits_of(held, masks) for held in types))

    def up(self, join: Wiring, left: Antichain, right: Antichain) -> Antichain:
        barred, lefts, rights = images(left, join.conflicts), images(left, join.left_to), images(right, join.right_to)
        return _unless_empty(minimal_unions(barred, lefts, right, rights, self._allowance))

    def top(self, state_set: Antichain) -> Antichain:
        return (0,)

    def down(self, join: Wiring, left: Antichain, right: Antichain, demands: Antichain, to_left: bool) -> Antichain:
        left_to, right_to, conflicts, width = join
        if to_left:
            child, child_to, sibling, sibling_to = left, left_to, right, right_to
            conflicts = self._transposed(conflicts, len(right_to))
        else:
            child, child_to, sibling, sibling_to = right, right_to, left, left_to
        moved, barred = images(sibling, sibling_to), images(sibling, conflicts)
        pulled = images(demands, self._transposed(child_to, width))
        return avoided(minimal_unions(moved, barred, demands, pulled, self._allowance), child)

    def certain(self, leaf: Leaf, demands: Antichain, goals: Atoms) -> Atoms:
        """Return the goals that the constant of a leaf has in every type that meets one of the demands."""
        unrefuted = goals & leaf.bounds.open
        for demand in demands:
            if unrefuted:
                barred = frozenset(literal for literal, mask in leaf.masks if mask & demand)
                unrefuted = self._entailed(leaf.bounds, barred, unrefuted)
        return unrefuted

    def _entailed_without(self, bounds: Bounds, barred: frozenset[int], goals: Atoms) -> Atoms:
        """Return the goals that hold in every type within the bounds which has none of the barred literals."""
        met, unrefuted = [*bounds.literals(), *(-literal for literal in barred)], goals
        for goal in goals:
            if goal in unrefuted and (countermodel := self._oracle.find([*met, -goal])) is not None:
                unrefuted &= countermodel
        return unrefuted


def minimal_sets(oracle: Oracle, allowance: Allowance, bounds: Bounds, costly: list[int]) -> list[list[int]]:
    """Return the minimal sets of the `costly` literals that hold in a type within the bounds.

    Two sets for each literal are free, and further ones are charged to the allowance.
    """
    held_sets, cost = [], 0
    try:
        with closing(oracle.minimal_sets(bounds.literals(), costly)) as sets:
            for held in sets:
                held_sets.append(held)
                if len(held_sets) > 2 * len(costly) + 1:
                    cost += _PAIRS_PER_LITERAL * len(costly)
                    allowance.check(cost)
    finally:
        allowance.spend(cost)
    return held_sets


def bits_of(literals: list[int], masks: dict[int, int]) -> int:
    return reduce(or_, (masks.get(literal, 0) for literal in literals), 0)


def _unless_empty(states: Antichain) -> Antichain:
    if not states:
        raise InconsistentError
    return states
