"""What `add` and `remove` make of the inputs. Nothing that they start from is changed.

Each applies one delta to the store, so the facts that stay keep their numbers. The database is then patched to match
where that is plainly right, and is otherwise assembled anew from the store.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from omqa.data.arrays import Ints
from omqa.data.change import Change
from omqa.errors import InputError, Place
from omqa.formats import removal
from omqa.formats.document import Document
from omqa.formats.patching import Patch
from omqa.formats.tables.sheets import Meanings
from omqa.inputs import Assembled, Input, Inputs, Options, Text
from omqa.logic.axioms import Axiom
from omqa.logic.vocabulary import OWL
from omqa.store.delta import Delta
from omqa.store.facts import Store


class Changed(NamedTuple):
    inputs: Inputs
    patched: tuple[Assembled, Change] | None = None  # if only facts have changed, and the terms keep their numbers
    warnings: Sequence[str] = ()


def adding(
    before: Inputs, assembled: Assembled, given: Sequence[Input], text: Text | None, options: Options
) -> Changed:
    if not options.defer:  # a cluster reads its files anew, and its facts have no numbers to keep
        of_sheets = [document.position for document in assembled.documents[len(before.documents) :]]
        before = replace(before, store=assembled.store, sheet_segments=of_sheets)
    now = replace(before.with_more(given, text, options), saved=[])
    if now.sheets or before.saved or options.defer:  # what the cells of a table mean depends on all the rest
        return Changed(now)
    patch = Patch.of(*assembled[:2], [document for document, _ in now.documents[len(before.documents) :]])
    return patched(now, assembled, patch.added() if patch else None)


def removing(
    before: Inputs, assembled: Assembled, given: Sequence[Input], text: Text | None, options: Options
) -> Changed | Sequence[str]:
    """Only the warnings, if nothing changes. Tables keep from now on the meaning that they have."""
    now = with_tables_fixed(before, assembled)
    read = now.beside(given, text, options)
    for source, _ in read.saved:
        raise InputError(source.place(), "a decomposition has no facts to remove", "Give the data itself")
    documents = [document for document, _ in read.documents[len(now.documents) :]]
    documents += Meanings(*assembled[:3], read.sheets).documents() if read.sheets else []
    warnings = [*read.warnings[len(now.warnings) :], *(warning for one in documents for warning in one.warnings)]
    patch = None if before.saved else Patch.of(*assembled[:2], documents)
    if patch and any(one.annotated.has_subject(patch.triples["subject"]) for one in assembled.documents):
        patch = None  # annotations may go too
    if patch and (removed := _removing_facts(now, assembled, patch, Place(documents[0].name), warnings)) is not None:
        return removed
    drafts = [one.draft(now.store.segments[one.position].numbered()) for one in assembled.documents]
    left, missed = removal.without(drafts, documents)
    for one in (one for one in documents if one.triples.has("predicate", [OWL + "imports"]).any()):
        warnings.append(f"what {one.name} imports stays; to remove that too, name its files")
    if all(one is other for one, other in zip(left, drafts, strict=True)):
        return [*warnings, *missed]
    return Changed(_keeping(now, drafts, left), None, [*warnings, *missed])


def with_tables_fixed(inputs: Inputs, assembled: Assembled) -> Inputs:
    """Return the inputs with the facts that their tables have given in place of those, and with no decomposition."""
    documents = [*inputs.documents, *((one, None) for one in assembled.documents[len(inputs.documents) :])]
    return replace(inputs, documents=documents, sheets=[], saved=[], store=assembled.store, sheet_segments=())


def _removing_facts(
    now: Inputs, assembled: Assembled, patch: Patch, place: Place, warnings: Sequence[str]
) -> Changed | Sequence[str] | None:
    """Delete the facts of the patch. Return None if the database cannot be patched after all."""
    if not patch.can_remove:
        return None
    triples = patch.triples.with_row_index()
    matches = now.store.find(triples)
    stated = triples["index"].is_in(matches["index"].implode())
    missing = [(removal.as_text(*row), place) for row in patch.triples.filter(~stated).iter_rows()]
    warnings = [*warnings, *removal.not_stated(missing)]
    if not stated.any():
        return warnings
    store = now.store.apply(Delta(deleted=matches["number"].to_numpy()))
    left = [document.after_deletion(store.segments[document.position]) for document in assembled.documents]
    if (change := patch.removed(stated.to_numpy())) is None:
        return None
    return patched(_with(now, left, store), assembled, change)._replace(warnings=warnings)


def set_aside(assembled: Assembled, numbers: Ints, axioms: Sequence[Axiom]) -> Assembled:
    """Return what is left without the facts that have these numbers, and these axioms. It reads queries as before."""
    inputs = Inputs([(document, None) for document in assembled.documents], store=assembled.store)
    drafts = [one.draft(assembled.store.segments[one.position].numbered()) for one in assembled.documents]
    left = _keeping(inputs, drafts, removal.without_assertions(drafts, numbers, axioms)).assembled()
    return left._replace(lexicon=assembled.lexicon, warnings=assembled.warnings)


def _keeping(inputs: Inputs, drafts: Sequence[Document], left: Sequence[Document]) -> Inputs:
    """Return the inputs with only what is `left` of a draft of each document."""
    documents = [document for document, _ in inputs.documents]
    changed = {i: documents[i].position for i, draft in enumerate(drafts) if left[i] is not draft}
    deltas = [
        inputs.store.segments[position].delta_to(left[i].triples, listed=left[i].expression is None)
        for i, position in changed.items()
    ]
    store = inputs.store.apply(Delta.united(deltas))
    for i, position in changed.items():
        documents[i] = left[i]
        documents[i].attach(store.segments[position])
    return _with(inputs, documents, store)


def _with(inputs: Inputs, documents: Sequence[Document], store: Store) -> Inputs:
    paths = (path for _, path in inputs.documents)
    return replace(inputs, documents=list(zip(documents, paths, strict=True)), store=store)


def patched(now: Inputs, before: Assembled, change: Change | None) -> Changed:
    """Return the new inputs, assembled around the patched database if there is one."""
    if change is None:
        return Changed(now)
    documents = [document for document, _ in now.documents]
    return Changed(now, (now.around(documents, before.ontology, change.database, []), change))
