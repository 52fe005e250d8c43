"""Witnesses that name their successor, A(x) → r(x, o), as facts.

Invariant: where each object that may have the trigger is a constant that has been given the fact, the witness says
nothing more. Left out, it needs no copies of the nominal, however many there are and whatever counts them.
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
    role: Role
    nominal: str

    def given(self) -> Class:
        """Of the constants that have been given the fact."""
        return Class(internal(f"given {self!r}"))


def values_of(clauses: Clausifier, nominals: Collection[str]) -> dict[Existential, HasValue]:
    fillers = {
        frozenset({ANYTHING, INDIVIDUAL, clauses.head(marker(term))}): term
        for term in sorted(nominals)
        if not is_literal(term)
    }
    return {
        witness: HasValue(plain(witness.role), fillers[witness.filler])
        for witness in clauses.existentials
        if witness.filler in fillers and witness not in clauses.numbers and not is_internal(plain(witness.role).name)
    }


def asked_for(clauses: Clausifier, values: dict[Existential, HasValue]) -> dict[int, dict[int, HasValue]]:
    """For each trigger its values, by the atom that says they are given."""
    asked = defaultdict[int, dict[int, HasValue]](dict)
    for witness, value in values.items():
        asked[witness.trigger][clauses.head(value.given())] = value
    return dict(asked)
