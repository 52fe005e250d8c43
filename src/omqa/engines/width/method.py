"""The interface of a method that decides a residual: the questions that it is asked, and its verdict."""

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
    """Whether there is a model, and which open goal atoms hold in all models. An answer is a constant and an atom."""

    oracle: Oracle
    relevance: Relevance
    goals: Atoms
    role: Role | None = None  # if the goals are its atoms on edge objects


@dataclass(frozen=True)
class UnionQuestion:
    """For which candidate tuples some pattern matches in every model, given that there is a model."""

    oracle: Oracle
    relevance: Relevance
    semijoins: Sequence[SemiJoinReduction]  # the possible matches of each pattern
    atoms: Sequence[Sequence[int]]  # for each of its variables, the atom that a constant must have
    candidates: Ints
    connected: bool  # every pattern is, so no match spans two components
    open_edges: bool = False  # models differ in the roles that a match needs between two constants


Question = AtomicQuestion | UnionQuestion


class Verdict(NamedTuple):
    """What a method has found out, which may cover only some components of the residual."""

    decided: Mask  # the vertices of the components that are done with
    answers: Ints  # a row for each certain answer
    pairs: Ints = NO_PAIRS  # those without an edge object that certainly have the question's role


class Method(Protocol):
    def __call__(self, question: Question, residual: Residual, effort: int | None, report: Report) -> Verdict:
        """Decide as many components of the residual as the effort allows.

        Raises InconsistentError if there is no model.

        Each step of `effort`, from 0, allows about ten times the work. None asks for all that the method can do.
        """


def nothing_decided(question: Question, residual: Residual) -> Verdict:
    return Verdict(
        np.zeros(residual.size, bool), NO_PAIRS if isinstance(question, AtomicQuestion) else question.candidates[:0]
    )
