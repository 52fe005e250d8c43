"""What the planner asks of an engine, and what an engine returns.

An engine gets a question, the bounds that are known on its answers, and a budget. It *returns* bounds, a conflict, or
that it gave up. It raises only what ends the whole call: a time-out, Ctrl-C, or an answer with too many rows to list.

Invariant: whatever an engine returns or raises, it can be asked again, and then answers as a new one would.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple, Protocol

from omqa.data.arrays import Ints
from omqa.data.database import Pairs
from omqa.data.preorder import Preorder
from omqa.data.terms import Terms
from omqa.engine_names import Engine
from omqa.errors import InconsistentError
from omqa.evaluate.bounds import AnswerBounds
from omqa.logic.concepts import Class, Role
from omqa.logic.queries import Query
from omqa.report import Report

UNSATISFIABLE = -1  # stands for owl:Nothing in the answers about classes


@dataclass(frozen=True, eq=False)
class Subsumers:
    """Which of the `candidates` subsume each of the classes? An answer is a position in each list.

    An unsatisfiable class has the one answer UNSATISFIABLE, so with no candidates this is a test of satisfiability.
    """

    classes: list[str]
    candidates: list[str]


@dataclass(frozen=True, eq=False)
class Disjointness:
    """Which of the satisfiable classes are disjoint with those at the `asked` positions? An answer is two positions.

    `subsumed` relates the position of each class to those of its superclasses.
    """

    classes: list[str]
    asked: Ints
    subsumed: Preorder


Question = Query | Subsumers | Disjointness


def columns_of(question: Question) -> int:
    """Return the number of columns in an answer."""
    return len(question.variables) + bool(question.classes) if isinstance(question, Query) else 2


CONSISTENCY = Query((), (), boolean=False)  # asks for no rows, and so only whether there is a model


class Budget(NamedTuple):
    """What one turn of an engine may cost. Each engine reads the parts that it can count."""

    seconds: float = math.inf  # kept by the planner, so it holds for every engine
    undone: tuple[int, int] | None = None  # the trail entries that a search may undo, and so many more for each fact
    facts: float = math.inf  # that an abstraction may keep

    @property
    def is_final(self) -> bool:
        """Whether the engine may go to its own limits, unless the planner stops it."""
        return self.undone is None and math.isinf(self.facts)


class Cause(Enum):
    """Why an engine gave up, which tells the planner what is worth trying next."""

    DECLINED = "its method does not suit this input"
    EXHAUSTED = "it has spent its budget"
    PREEMPTED = "the planner has stopped it, so that another engine has a turn"
    REFUSED = "it has nothing to say, and no budget would change that"
    SUPERSEDED = "an audit has found instances of rules that its knowledge base lacks"


class GaveUp(NamedTuple):
    """The `reason` is for users. `bounds` has what was proved before giving up, if that was worth collecting."""

    cause: Cause
    reason: str
    bounds: AnswerBounds | None = None


class Conflict(NamedTuple):
    """The knowledge base has no model."""

    error: InconsistentError


Outcome = AnswerBounds | Conflict | GaveUp


class AuditedModel(Protocol):
    """A model, as far as rules can read it. Its objects are numbered, and a class pairs each member with itself."""

    terms: Terms
    node_of: Ints  # the object that each constant is
    size: int  # the number of objects
    stated: int  # the number of facts that it started from

    def sure(self, predicate: Class | Role) -> Pairs:
        """Return pairs that hold in it."""

    def possible(self, predicate: Class | Role) -> Pairs | None:
        """Return pairs among which are all that hold, or None if those are the sure ones."""


# An engine that is given an audit shows it each model, and gives up with what it returns unless that is None.
Audit = Callable[[AuditedModel], GaveUp | None]


class Turn(NamedTuple):
    """All that an engine is told beside the question."""

    known: AnswerBounds
    budget: Budget
    method: Engine  # as the user named it
    report: Report


class ReasoningEngine(Protocol):
    """An engine reasons over one knowledge base, and keeps what does not depend on the question."""

    def narrow(self, question: Question, turn: Turn) -> Outcome:
        """Return bounds on the answers. They need not repeat the known ones, with which the planner combines them."""
