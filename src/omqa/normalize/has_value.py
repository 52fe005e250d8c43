"""Existential restrictions with a nominal as filler, A ⊑ ∃r.{o}, which can be replaced by role assertions.

Invariant: if each object that may have the trigger is a constant that has been given the assertion r(a, o), the
restriction says nothing more. It can then be left out, and no anonymous copy of the nominal is needed.
"""

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from omqa.logic.concepts import Class, Role
from omqa.logic.terms import internal, is_internal, is_literal
from omqa.normalize.clauses import ANYTHING, INDIVIDUAL, Existential
from omqa.normalize.clausifier import Clausifier
from omqa.normalize.roles import plain
from omqa.normalize.vocabulary import marker


class HasValue(NamedTuple):
    """The concept ∃role.{nominal}."""

    role: Role
    nominal: str

    def given(self) -> Class:
        """Return the class of the constants that have been given the role assertion."""
        return Class(internal(f"given {self!r}"))


def values_of(clauses: Clausifier, nominals: Collection[str]) -> dict[Existential, HasValue]:
    """Return the existential restrictions whose filler is one named individual, each as a `HasValue`."""
    fillers = {
        frozenset({ANYTHING, INDIVIDUAL, clauses.head(marker(term))}): term
        for term in sorted(nominals)
        if not is_literal(term)
    }
    return {
        existential: HasValue(plain(existential.role), fillers[existential.filler])
        for existential in clauses.existentials
        if existential.filler in fillers
        and existential not in clauses.numbers
        and not is_internal(plain(existential.role).name)
    }


def asked_for(clauses: Clausifier, values: dict[Existential, HasValue]) -> dict[int, dict[int, HasValue]]:
    """Return for each trigger the values that it asks for, each under the atom which says that it is given."""
    asked = defaultdict[int, dict[int, HasValue]](dict)
    for existential, value in values.items():
        asked[existential.trigger][clauses.head(value.given())] = value
    return dict(asked)
