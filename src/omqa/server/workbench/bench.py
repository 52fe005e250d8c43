"""What one process keeps between the requests of the page."""

import warnings
from collections import defaultdict
from collections.abc import Callable
from functools import cache, cached_property, lru_cache
from typing import Any, ClassVar, NamedTuple

import numpy as np
import polars as pl

from omqa.answers import Answers
from omqa.errors import OmqaWarning
from omqa.explain.justification import Written, as_written
from omqa.explain.locality import names_in
from omqa.ontologist.hierarchy import Hierarchy
from omqa.reasoner.reasoner import instances_of
from omqa.server.workbench.names import Names
from omqa.server.workbench.search import Search
from omqa.services.conflicts import Found, find
from omqa.services.ontology import classify
from omqa.services.queries import answer, answer_dl
from omqa.services.questions import parse_query
from omqa.services.workspace import Workspace

_KEPT_RESULTS = 2
_FEW_INDIVIDUALS = 5000  # all their triples take about as long as those of one
_TRIPLES = "SELECT ?s ?p ?o { ?s ?p ?o }"


class Question(NamedTuple):
    """A query or a class expression as the page asks it."""

    text: str
    show: str = ""  # if the text is a class expression, what is asked of it
    direct: bool = False
    w3c: bool = False
    allow_incomplete: bool = False
    stated: bool = False


class Bench:
    """A workspace with caches of its names, its hierarchies and the latest results."""

    latest: ClassVar["Bench | None"] = None

    def __init__(self, workspace: Workspace) -> None:
        self.stated = workspace.stated  # the state that the caches are of
        self.workspace, self.names = workspace, Names(workspace)
        self.search = Search(self.names)
        self._conflicts: Found | None = None
        self.answers = lru_cache(_KEPT_RESULTS)(self._answers)
        self.hierarchy: Callable[[bool], Hierarchy] = cache(lambda properties: classify(workspace, properties))

    @classmethod
    def of(cls, workspace: Workspace) -> "Bench":
        """Return the bench of the workspace as it is now. After a change, that is a new one."""
        if cls.latest is None or cls.latest.stated is not workspace.stated:
            cls.latest = cls(workspace)
        return cls.latest

    @cached_property
    def counts(self) -> tuple[dict[str, int], bool]:
        """The number of named instances of each class, and whether those numbers are complete."""
        classes = [name for name, kind in self.names.kinds.items() if kind == "class"]
        with self.workspace.reasoning() as notes:
            numbers = self.workspace.reasoner.coded(instances_of(classes), notes).columns["class"].numbers
            notes.warnings.clear()
        return dict(zip(classes, np.bincount(numbers, minlength=len(classes)).tolist(), strict=True)), not notes.reasons

    @cached_property
    def mentions(self) -> dict[str, list[Written]]:
        """The axioms that mention each name."""
        axioms = defaultdict(list)
        for written in as_written(self.workspace.assembled.ontology.statements):
            for name in names_in(written):
                axioms[name].append(written)
        return dict(axioms)

    def conflicts(self) -> Found:
        """Return the conflicts. A search that was cut short is not kept."""
        found = self._conflicts or find(self.workspace)
        self._conflicts = found if set(found.reasons) <= set(self.workspace.reasons) else None
        return found

    def around(self, name: str, end: str) -> tuple[pl.DataFrame, tuple[str, ...]]:
        """Return the certain triples with the individual at the end `s` or `o`, and why some may be missing."""
        if self.workspace.assembled.database.individual.sum() < _FEW_INDIVIDUALS:
            result = self._all_triples
            rows = result.table
            return rows.take(rows.columns[end].where(lambda terms: terms == name)).frame(), result.reasons
        result = self.quietly(_TRIPLES, **{end: name})
        return result.table.frame(), result.reasons

    @cached_property
    def _all_triples(self) -> Answers:
        return self.quietly(_TRIPLES)

    def quietly(self, text: str, **terms: str) -> Answers:
        """Answer a query that the page itself asks, whose warnings would mean nothing to the user."""
        with warnings.catch_warnings(action="ignore", category=OmqaWarning):
            return answer(self.workspace, parse_query(self.workspace, text, bindings=terms))

    def _answers(self, question: Question) -> tuple[Answers, list[str]]:
        """Return the answers to the user's question, and its warnings."""
        text, show, direct, w3c, allow_incomplete, stated = question
        with warnings.catch_warnings(record=True, action="always", category=OmqaWarning) as caught:
            kind: Any = show
            if show:
                result = answer_dl(self.workspace, text, kind, direct)
            else:
                query = parse_query(self.workspace, text, w3c=w3c, stated=stated)
                result = answer(self.workspace, query, allow_incomplete=allow_incomplete, stated=stated)
        return result, [str(warning.message) for warning in caught if warning.category is OmqaWarning]
