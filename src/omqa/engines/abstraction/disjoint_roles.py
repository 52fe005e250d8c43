"""The pairs of constants that have two disjoint roles, as disjoint or asymmetric properties forbid."""

from collections.abc import Callable, Iterable

import numpy as np

from omqa.data.arrays import Ints, concatenated, distinct, factorize, ints, pair
from omqa.data.database import Pairs
from omqa.data.equivalence import expand
from omqa.logic.concepts import Role
from omqa.normalize.counting_form import CountingForm


def steps_of(form: CountingForm, roles: Iterable[Role]) -> frozenset[Role]:
    """Return the roles that imply one of these."""
    return frozenset().union(*map(form.roles.below, set(roles)))


def with_disjoint_roles(form: CountingForm, pairs_of: Callable[[Role], Pairs], size: int) -> Ints:
    """Return the first ends of the pairs that have two disjoint roles. Constants are less than `size`."""
    disjoint = form.axioms.disjoint_roles
    numbers = {role: number for number, role in enumerate(dict.fromkeys(role for both in disjoint for role in both))}
    by_role = [distinct(pair(*pairs_of(role), size)) for role in numbers]
    pairs, positions = factorize(concatenated(by_role))
    roles = np.repeat(np.arange(len(numbers)), ints(map(len, by_role)))
    shared = np.bincount(positions)[positions] > 1
    positions, roles = positions[shared], roles[shared]
    rows = expand(np.column_stack((positions, positions, roles)), positions, roles, column=1)
    forbidden = ints(numbers[one] * len(numbers) + numbers[other] for one, other in disjoint)
    clashing = rows[np.isin(pair(rows[:, 1], rows[:, 2], len(numbers)), forbidden), 0]
    alone = concatenated(by_role[numbers[one]] for one, other in disjoint if one == other)
    return distinct(np.append(pairs[clashing], alone) // size)
