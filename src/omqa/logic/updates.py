"""The operations of SPARQL 1.1 Update, as values. DEFAULT_GRAPH stands where another graph has its name."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from omqa.errors import Place
from omqa.logic.graph_patterns import Sparql
from omqa.logic.queries import Term


class Quad(NamedTuple):
    """A triple of a template, with its graph. An existential variable is a blank node."""

    subject: Term
    predicate: Term
    target: Term
    graph: Term
    line: int | None


class Modify(NamedTuple):
    """Fills two templates with each solution of a pattern. INSERT DATA and DELETE DATA have no pattern."""

    place: Place
    deleted: Sequence[Quad]
    inserted: Sequence[Quad]
    where: Sparql | None = None
    within: str | None = None  # the graph of WITH, unless USING takes its place for the pattern


class Clear(NamedTuple):
    place: Place
    silent: bool
    graph: str | None  # None for all the named graphs
    with_default: bool  # for ALL
    drops: bool


class Create(NamedTuple):
    place: Place
    silent: bool
    graph: str


class Transfer(NamedTuple):
    place: Place
    silent: bool
    verb: Literal["ADD", "COPY", "MOVE"]
    source: str
    target: str


class Load(NamedTuple):
    place: Place
    silent: bool
    iri: str


Operation = Modify | Clear | Create | Transfer | Load
