"""What `add` and `remove` make of the inputs. Nothing that they start from is changed."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from omqa.data.change import Change
from omqa.errors import InputError, Place
from omqa.formats import removal
from omqa.formats.document import Document
from omqa.formats.patching import Patch
from omqa.formats.tables.sheets import Meanings
from omqa.inputs import Assembled, Input, Inputs, Options, Text
from omqa.logic.vocabulary import OWL


class Changed(NamedTuple):
    inputs: Inputs
    patched: tuple[Assembled, Change] | None = None  # if only facts have changed, and the terms keep their numbers
    warnings: Sequence[str] = ()


def adding(
    before: Inputs, assembled: Assembled, given: Sequence[Input], text: Text | None, options: Options
) -> Changed:
    now = replace(before.with_more(given, text, options), saved=[])
    if now.sheets or before.saved or options.defer:  # what the cells of a table mean depends on all the rest
        return Changed(now)
    patch = Patch.of(*assembled[:2], [document for document, _ in now.documents[len(before.documents) :]])
    return _patched(now, assembled, patch.added() if patch else None)


def removing(
    before: Inputs, assembled: Assembled, given: Sequence[Input], text: Text | None, options: Options
) -> Changed | Sequence[str]:
    """Only the warnings, if nothing changes. Tables keep from now on the meaning that they have."""
    of_sheets = assembled.documents[len(before.documents) :]
    now = replace(before, documents=[*before.documents, *((one, None) for one in of_sheets)], sheets=[], saved=[])
    read = now.beside(given, text, options)
    for source, _ in read.saved:
        raise InputError(source.place(), "a decomposition has no facts to remove", "Give the data itself")
    documents = [document for document, _ in read.documents[len(now.documents) :]]
    documents += Meanings(*assembled[:3], read.sheets).documents() if read.sheets else []
    warnings = [*read.warnings[len(now.warnings) :], *(warning for one in documents for warning in one.warnings)]
    patch = None if before.saved else Patch.of(*assembled[:2], documents)
    if patch and any(one.annotated.has_subject(patch.triples["subject"]) for one in assembled.documents):
        patch = None  # annotations may go too
    if patch and (found := patch.removed()):
        change, stated = found
        missing = patch.triples.filter(~stated).iter_rows()
        warnings += removal.not_stated([(removal.as_text(*row), Place(documents[0].name)) for row in missing])
        left = [one.without(patch.triples) for one in assembled.documents]
        return _patched(_with(now, left), assembled, change)._replace(warnings=warnings) if stated.any() else warnings
    left, missed = removal.without(assembled.documents, documents)
    for one in (one for one in documents if one.triples.has("predicate", [OWL + "imports"]).any()):
        warnings.append(f"what {one.name} imports stays; to remove that too, name its files")
    if all(one is other for one, other in zip(left, assembled.documents, strict=True)):
        return [*warnings, *missed]
    return Changed(_with(now, left), None, [*warnings, *missed])


def _with(inputs: Inputs, documents: Sequence[Document]) -> Inputs:
    return replace(inputs, documents=[(one, path) for one, (_, path) in zip(documents, inputs.documents, strict=True)])


def _patched(now: Inputs, before: Assembled, change: Change | None) -> Changed:
    if change is None:
        return Changed(now)
    documents = [document for document, _ in now.documents]
    return Changed(now, (now.around(documents, before.ontology, change.database, []), change))
