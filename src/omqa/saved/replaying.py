"""The database after some changes of the log, as a patch of that before them."""

import numpy as np
import polars as pl

from omqa.data.arrays import concatenated, ints
from omqa.data.change import Change
from omqa.data.database import Database
from omqa.formats.document import Document
from omqa.formats.patching import Patch
from omqa.inputs import Assembled
from omqa.logic.axioms import Ontology
from omqa.saved.state import State
from omqa.store.batch import Batch
from omqa.store.delta import Delta
from omqa.store.facts import Store


def patched(before: State, assembled: Assembled, now: State, deltas: list[Delta]) -> tuple[Assembled, Change] | None:
    """Return None unless the deltas, which lead from one state to the other, have changed only plain facts."""
    earlier, nothing = {document.position: document for document in before.documents}, Document("", "")
    if not all(_differ_in_triples(earlier.get(one.position, nothing), one) for one in now.documents):
        return None
    (ontology, database, *_), old, new = assembled, before.inputs.store, now.inputs.store
    if before.inputs.saved or len(database.expression):
        return None
    deleted = concatenated(delta.deleted for delta in deltas)
    gone = old.triples(deleted[deleted < old.next_number])
    added = new.triples(np.setdiff1d(np.arange(old.next_number, new.next_number), deleted))
    change = _without(ontology, database, gone, new) if len(gone) else Change(database, ints(()), ints(()))
    if change and len(added):
        more = patch.added() if (patch := _patch(ontology, change.database, added)) else None
        change = more.after(change, database.size) if more and len(gone) else more
    if change is None:
        return None
    after = now.inputs.around(now.documents, ontology, change.database, [])
    return after._replace(warnings=list(dict.fromkeys([*assembled.warnings, *after.warnings]))), change


def _differ_in_triples(old: Document, new: Document) -> bool:
    """Tell whether the two have nothing but triples that could differ."""
    return old is new or (
        (new.statements is old.statements or not (new.statements or old.statements))
        and (new.annotated is old.annotated or not (new.annotated.frames or old.annotated.frames))
        and new.form is old.form
        and new.stands_for == old.stands_for
        and new.expression is None
        and old.expression is None
    )


def _without(ontology: Ontology, database: Database, gone: pl.DataFrame, store: Store) -> Change | None:
    """A fact stays in the database while the store has another copy of it."""
    if (patch := _patch(ontology, database, gone)) is None or not patch.can_remove:
        return None
    triples = patch.triples.with_row_index()
    copies = store.find(triples)
    if (copies["stated_object"] != copies["object"]).any():
        return None
    return patch.removed(~triples["index"].is_in(copies["index"].implode()).to_numpy())


def _patch(ontology: Ontology, database: Database, triples: pl.DataFrame) -> Patch | None:
    return Patch.of(ontology, database, [Document("", "", [Batch.of(triples)])])
