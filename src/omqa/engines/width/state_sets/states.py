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
from functools import reduce
from operator import or_
from typing import Generic, NamedTuple, Protocol, TypeVar

from omqa.engines.width.reduction.oracle import Oracle
from omqa.engines.width.residual.bounds import Bounds
from omqa.engines.width.state_sets.antichains import Antichain, Family, disjoint_pairs, image, minimal, transposed
from omqa.engines.width.state_sets.automaton import Allowance
from omqa.errors import InconsistentError
from omqa.normalize.clauses import Atoms

L = TypeVar("L", bound=Hashable, contravariant=True)
J = TypeVar("J", bound=Hashable, contravariant=True)

_PAIRS_PER_LITERAL = 50  # roughly, what each costs when the oracle minimises a set


class Wiring(NamedTuple):
    """Lists of masks, each indexed by the bits of one side."""

    left_to: list[int]
    right_to: list[int]
    conflicts: list[int]  # for each left bit, the right bits that it rules out
    width: int  # the number of bits of the result


class Layout(Protocol[L, J]):
    """What the bits of one kind of state stand for."""

    def masks(self, leaf: L) -> dict[int, int]:
        """Return the bits that the constant of a leaf sets by having each literal."""

    def width(self, leaf: L) -> int: ...

    def wiring(self, join: J) -> Wiring: ...


class MinimalStates(Generic[L, J]):
    """The steps of the dynamic program for atomic queries."""

    def __init__(self, oracle: Oracle, layout: Layout[L, J], allowance: Allowance) -> None:
        self._oracle, self._layout, self._allowance = oracle, layout, allowance

    def leaf(self, leaf: tuple[Bounds, L]) -> Antichain:
        masks = self._layout.masks(leaf[1])
        return _state_set(
            {bits_of(held, masks) for held in minimal_sets(self._oracle, self._allowance, leaf[0], [*masks])}
        )

    def up(self, join: J, left: Antichain, right: Antichain) -> Antichain:
        left_to, right_to, conflicts, _ = self._layout.wiring(join)
        lefts = [(image(state, conflicts), image(state, left_to)) for state in left]
        rights = [(state, image(state, right_to)) for state in right]
        return _state_set({one | other for one, other in disjoint_pairs(lefts, rights, self._allowance)})

    def top(self, state_set: Antichain) -> Antichain:
        return (0,)

    def down(self, join: J, left: Antichain, right: Antichain, demands: Antichain, to_left: bool) -> Antichain:
        left_to, right_to, conflicts, width = self._layout.wiring(join)
        if to_left:
            child, child_to, sibling, sibling_to = left, left_to, right, right_to
            conflicts = transposed(conflicts, len(right_to))
        else:
            child, child_to, sibling, sibling_to = right, right_to, left, left_to
        sources = transposed(child_to, width)
        pulled = [(demand, image(demand, sources)) for demand in demands]
        siblings = [(image(state, sibling_to), image(state, conflicts)) for state in sibling]
        ruled_out = {barred | more for barred, more in disjoint_pairs(siblings, pulled, self._allowance)}
        return tuple(filter(Family(child).avoiding, minimal(ruled_out)))

    def certain(self, leaf: tuple[Bounds, L], demands: Antichain, goals: Atoms) -> Atoms:
        """Return the goals that the constant of a leaf has in every type that meets one of the demands."""
        bounds, masks = leaf[0], self._layout.masks(leaf[1])
        unrefuted = goals & bounds.open
        for demand in demands:
            met = [*bounds.literals(), *(-literal for literal, mask in masks.items() if mask & demand)]
            for goal in unrefuted:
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


def _state_set(states: set[int]) -> Antichain:
    if not states:
        raise InconsistentError
    return minimal(states)
