"""The options that change what a knowledge base means, and the reasoner that follows from them."""

from typing import NamedTuple

from omqa.closing import closed, resolved
from omqa.data.arrays import ints
from omqa.data.database import Database
from omqa.inputs import Assembled
from omqa.logic.axioms import Ontology, Signature
from omqa.reasoner.reasoner import Reasoner
from omqa.unsupported import without_unsupported


class Semantics(NamedTuple):
    unique_names: bool = False
    tolerant: bool = False
    trust: tuple[str, ...] = ()  # the inputs whose facts count as axioms do
    closed: tuple[str, ...] = ()  # classes and properties, as the user has written them
    ignore_unsupported: bool = False
    stated_only: bool = False  # nothing will be asked but the stated triples, so no axiom is compiled


class Interpreted(NamedTuple):
    assembled: Assembled  # without what is set aside
    reasoner: Reasoner
    warnings: tuple[str, ...] = ()


def interpreted(stated: Assembled, semantics: Semantics, database: Database) -> Interpreted:
    """Return what is reasoned over. `database` has the stated facts, with a decomposition if one was given."""
    if semantics.stated_only:
        return Interpreted(stated, Reasoner(Ontology((), Signature()), database.part(database.among(ints(()))), False))
    warnings: tuple[str, ...] = ()
    if semantics.ignore_unsupported:
        reasoner, warnings = without_unsupported(stated.ontology, database, semantics.unique_names)
        stated = stated._replace(ontology=reasoner.ontology, database=reasoner.database)
    else:
        reasoner = Reasoner(stated.ontology, database, semantics.unique_names)
    return Interpreted(stated, closed(reasoner, resolved(semantics.closed, stated.lexicon)), warnings)
