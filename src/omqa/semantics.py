"""The options that change what a knowledge base means, and the reasoner that follows from them."""

from typing import NamedTuple

from omqa.closing import closed, resolved
from omqa.data.database import Database
from omqa.inputs import Assembled
from omqa.reasoner.reasoner import Reasoner


class Semantics(NamedTuple):
    unique_names: bool = False
    tolerant: bool = False
    trust: tuple[str, ...] = ()  # the inputs whose facts count as axioms do
    closed: tuple[str, ...] = ()  # classes and properties, as the user has written them
    ignore_unsupported: bool = False


class Interpreted(NamedTuple):
    assembled: Assembled  # without what is set aside
    reasoner: Reasoner
    warnings: tuple[str, ...] = ()


def interpreted(stated: Assembled, semantics: Semantics, database: Database) -> Interpreted:
    """Return what is reasoned over. `database` has the stated facts, with a decomposition if one was given."""
    reasoner = Reasoner(stated.ontology, database, semantics.unique_names)
    return Interpreted(stated, closed(reasoner, resolved(semantics.closed, stated.lexicon)))
