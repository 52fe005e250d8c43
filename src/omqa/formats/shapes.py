"""SHACL shapes, which omqa reads as plain facts."""

from collections.abc import Sequence

import numpy as np

from omqa.data.database import Database
from omqa.errors import Place
from omqa.formats.document import Document
from omqa.logic.vocabulary import TYPE

_SH = "http://www.w3.org/ns/shacl#"
_CLASSES = {_SH + "NodeShape", _SH + "PropertyShape"}
_PROPERTIES = {_SH + name for name in ("targetClass", "targetNode", "targetSubjectsOf", "targetObjectsOf", "property")}


def unchecked(documents: Sequence[Document], database: Database) -> list[str]:
    """Return a warning if there are shapes, at the first."""
    if _CLASSES.isdisjoint(database.class_facts) and _PROPERTIES.isdisjoint(database.role_facts):
        return []
    place = ""
    for document in documents:
        triples = document.triples
        rows = triples.has("predicate", _PROPERTIES) | (
            triples.has("predicate", [TYPE]) & triples.has("object", _CLASSES)
        )
        if rows.any():
            place = f"{Place(document.name, triples.lines[int(np.argmax(rows))])}: "
            break
    remedy = "to check them, materialize the graph and give it to a validator such as pySHACL"
    return [f"{place}SHACL shapes are read as plain facts, and are not checked; {remedy}"]
