"""The options that change what a knowledge base means, and the reasoner that follows from them."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from omqa import remedies
from omqa.closing import closures, resolved
from omqa.data.arrays import ints
from omqa.data.database import Database
from omqa.errors import InconsistentError, InputError, Place
from omqa.formats.document import Document
from omqa.inputs import Assembled
from omqa.logic.axioms import Ontology, OtherAxiom, Signature, Statement
from omqa.logic.support import Support
from omqa.progress import advance
from omqa.reasoner.reasoner import Notes, Reasoner
from omqa.report import count
from omqa.unsupported import without_unsupported

if TYPE_CHECKING:
    from omqa.conflicts.search import ConflictSearch

_DOUBT = Place("conflicts")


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
    searches: Sequence["ConflictSearch"] = ()  # those that have set facts aside


def interpreted(
    stated: Assembled, semantics: Semantics, database: Database, searches: list["ConflictSearch"] | None = None
) -> Interpreted:
    """Return what is reasoned over. `database` has the stated facts, with a decomposition if one was given.

    Facts are set aside, then names are closed, and then the facts are set aside that are in a conflict with the
    closures. Each search for conflicts is added to `searches` as it starts.
    """
    if semantics.stated_only:
        return Interpreted(stated, Reasoner(Ontology((), Signature()), database.part(database.among(ints(()))), False))
    names, searches = resolved(semantics.closed, stated.lexicon), [] if searches is None else searches
    meaning = _compiled(stated, semantics, database)
    warnings = meaning.warnings
    if semantics.tolerant:
        meaning = _tolerating(meaning, semantics, [], searches)
    if added := closures(meaning.reasoner, names):
        doubts = [one for one in meaning.reasoner.ontology.statements if one.place == _DOUBT]
        meaning, added = _extended(meaning, added), added + doubts
        if semantics.tolerant:
            meaning = _tolerating(meaning, semantics, added, searches)
    if facts := sum(int(search.involved().sum()) for search in searches):
        are = "is in a conflict, and is" if facts == 1 else "are in conflicts, and are"
        warnings += (f"{count(facts, 'fact')} {are} set aside; {remedies.LIST_CONFLICTS}",)
    return meaning._replace(warnings=warnings, searches=searches)


def _compiled(assembled: Assembled, semantics: Semantics, database: Database) -> Interpreted:
    ontology = assembled.ontology
    if not semantics.ignore_unsupported:
        return Interpreted(assembled, Reasoner(ontology, database, semantics.unique_names))
    reasoner, warnings = without_unsupported(ontology, database, semantics.unique_names, ontology.left_out or ())
    return Interpreted(assembled._replace(ontology=reasoner.ontology, database=reasoner.database), reasoner, warnings)


def _extended(meaning: Interpreted, added: list[Statement]) -> Interpreted:
    """Return it with axioms that no input states."""
    if not added:
        return meaning
    before = meaning.reasoner
    return meaning._replace(reasoner=Reasoner(before.ontology.extended(added), before.database, before.unique_names))


def _tolerating(
    meaning: Interpreted, semantics: Semantics, added: list[Statement], searches: list["ConflictSearch"]
) -> Interpreted:
    """Return it without the facts that are in a conflict, or may be."""
    if (search := search_for_conflicts(meaning, semantics, searches)) is None:
        return meaning
    from omqa.changes import set_aside

    advance("setting facts aside")
    involved = search.involved()
    left = set_aside(meaning.assembled, *search.assertions.stating(np.flatnonzero(involved | search.doubtful)))
    if doubtful := int((search.doubtful & ~involved).sum()):
        text = f"{count(doubtful, 'fact')}, since {'; '.join(search.obstacles)}"
        added = [*added, Statement(OtherAxiom(Support.DOUBTFUL_FACTS, text), _DOUBT)]
    left = left._replace(ontology=replace(left.ontology, left_out=meaning.assembled.ontology.left_out))
    return _extended(_compiled(left, semantics, left.database), added)


def search_for_conflicts(
    meaning: Interpreted, semantics: Semantics, searches: list["ConflictSearch"]
) -> "ConflictSearch | None":
    """Find all the conflicts, or return None if there is no contradiction. The search is added to `searches` first."""
    try:
        meaning.reasoner.require_model(Notes())
        return None
    except InconsistentError as error:
        near = meaning.reasoner.database.terms.find(error.near)
    from omqa.conflicts.assertions import Assertions
    from omqa.conflicts.search import ConflictSearch

    advance("seeking conflicts")
    trusted = trusted_names(semantics.trust, meaning.assembled)
    searches.append(search := ConflictSearch(Assertions(meaning.reasoner, meaning.assembled.store, trusted)))
    search.run(near[near >= 0])
    return search


def trusted_names(trust: Sequence[str], assembled: Assembled) -> set[str]:
    """Return the names of the documents that are to be trusted."""
    return {one.name for one in assembled.documents if any(_is_from(word, one) for word in trust)}


def require_inputs(trust: Sequence[str], stated: Assembled) -> None:
    """Raise InputError if something is to be trusted that is no input."""
    for word in trust:
        if not any(_is_from(word, document) for document in stated.documents):
            raise InputError(Place(word), "this is to be trusted, but is not among the inputs", "Name it there too")


def _is_from(word: str, document: Document) -> bool:
    """Tell whether the word names the document, or the workbook, the mapping or the folder that it comes from."""
    if document.is_update:  # its name is no path, so it is in no folder
        return False
    names = document.name, document.name.rpartition("#")[0], document.name.rpartition(", ")[0]
    return any(Path(name).resolve().is_relative_to(Path(word).resolve()) for name in names if name)
