"""What every method is given, and what it returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from omqa.data.arrays import Ints, Mask
from omqa.engines.width.reduction.oracle import Oracle
from omqa.engines.width.residual.relevance import Relevance
from omqa.engines.width.residual.residual import Residual
from omqa.evaluate.semijoin import SemiJoinReduction
from omqa.logic.concepts import Role
from omqa.normalize.clauses import Atoms
from omqa.report import Report

NO_PAIRS: Ints = np.empty((0, 2), np.int64)


@dataclass(frozen=True)
class AtomicQuestion:
    """Is there a model, and which open goals hold in all? An answer is a constant and an atom."""

    oracle: Oracle
    relevance: Relevance
    goals: Atoms
    role: Role | None = None  # if the goals are its atoms on edge objects


@dataclass(frozen=True)
class UnionQuestion:
    """There is a model. For which candidates does some pattern match in all? An answer is a tuple of constants."""

    oracle: Oracle
    relevance: Relevance
    searches: Sequence[SemiJoinReduction]  # the possible matches of each pattern
    atoms: Sequence[Sequence[int]]  # for each of its variables, the atom that a constant must have
    candidates: Ints
    connected: bool  # every pattern is, so no match spans two components
    open_edges: bool = False  # models differ in the roles that a match needs between two constants


Question = AtomicQuestion | UnionQuestion


class Verdict(NamedTuple):
    decided: Mask  # the vertices of the components that are done with
    answers: Ints  # a row for each
    pairs: Ints = NO_PAIRS  # that have the question's role for certain, and were solved without an edge object


class Method(Protocol):
    def __call__(self, question: Question, residual: Residual, effort: int | None, report: Report) -> Verdict:
        """Raises InconsistentError where there is no model.

        Each step of `effort`, from 0, allows about ten times the work. None asks for all that the method can do.
        """


def nothing_decided(question: Question, residual: Residual) -> Verdict:
    return Verdict(
        np.zeros(residual.size, bool), NO_PAIRS if isinstance(question, AtomicQuestion) else question.candidates[:0]
    )
