"""The axiom that a class or property is closed: it has the instances that the axiom lists, and no others.

These are the closed predicates of Lutz, Seylan and Wolter, "Ontology-Based Data Access with Closed Predicates is
Inherently Intractable (Sometimes)", IJCAI 2013.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from omqa.logic.notation import in_axiom

Positions = NDArray[np.signedinteger]  # in the terms of one axiom


@dataclass(frozen=True, eq=False)
class Closed:
    """It also says which constants are one: those that have the same representative here, and no others."""

    name: str
    terms: pl.Series  # those of the extension, and all that have a second name
    representatives: Positions
    # The members of a class, or the subjects and objects of a property. They are representatives, and no row repeats.
    columns: tuple[Positions, ...]
    # A weakened axiom has for each column the terms whose rows it lists in full. Of others it denies nothing.
    scope: tuple[Positions, ...] | None = None
    beside_rules: bool = False  # rules may add facts, which the extension was not worked out from
    for_classes: bool = False  # a question may put an object that has no name into any class

    def __str__(self) -> str:
        return f"{in_axiom(self.name)} is closed"

    def __len__(self) -> int:
        return len(self.columns[0])

    @property
    def is_class(self) -> bool:
        return len(self.columns) == 1

    @cached_property
    def degrees(self) -> tuple[Positions, ...]:
        """For each column, the number of rows that each term has in it."""
        return tuple(np.bincount(column, minlength=len(self.terms)) for column in self.columns)

    @cached_property
    def positions(self) -> dict[str, int]:
        return {term: position for position, term in enumerate(self.terms.to_list())}

    @cached_property
    def sorted_rows(self) -> tuple[tuple[Positions, Positions], ...]:
        """For each column, the rows in its order, and where those of each term start."""
        return tuple(
            (np.argsort(column, kind="stable"), np.cumsum(degrees) - degrees)
            for column, degrees in zip(self.columns, self.degrees, strict=True)
        )

    def ends(self, column: int) -> tuple[str, ...]:
        """Return the terms in a column, each once."""
        return tuple(self.terms.gather(np.flatnonzero(self.degrees[column])))
