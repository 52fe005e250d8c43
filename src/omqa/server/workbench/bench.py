"""What one process keeps between the requests of the page."""

import warnings
from collections.abc import Callable
from functools import cache, cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from omqa.errors import OmqaWarning
from omqa.knowledge_base import KnowledgeBase
from omqa.ontologist.hierarchy import Hierarchy
from omqa.reasoner.reasoner import instances_of
from omqa.result import Result
from omqa.server.workbench.names import Names

_KEPT_RESULTS = 2
_FEW_INDIVIDUALS = 5000  # all their triples take about as long as those of one
_TRIPLES = "SELECT ?s ?p ?o { ?s ?p ?o }"


class Question(NamedTuple):
    text: str
    show: str = ""  # if the text is a class expression, what is asked of it
    direct: bool = False
    w3c: bool = False
    allow_incomplete: bool = False


class Bench:
    def __init__(self, kb: KnowledgeBase) -> None:
        self.kb, self.names = kb, Names(kb)
        self.answers = lru_cache(_KEPT_RESULTS)(self._answers)
        self.hierarchy: Callable[[bool], Hierarchy] = cache(lambda properties: kb.classify(properties=properties))

    @staticmethod
    @cache
    def of(kb: KnowledgeBase) -> "Bench":
        return Bench(kb)

    @cached_property
    def counts(self) -> tuple[dict[str, int], bool]:
        """Of the named instances of each class, and whether none is missing."""
        classes = [name for name, kind in self.names.kinds.items() if kind == "class"]
        with self.kb._working("auto", None) as notes:
            numbers = self.kb._reasoner.coded(instances_of(classes), notes).columns["class"].numbers
            notes.warnings.clear()
        return dict(zip(classes, np.bincount(numbers, minlength=len(classes)).tolist(), strict=True)), not notes.reasons

    def around(self, name: str, end: str) -> tuple[pl.DataFrame, tuple[str, ...]]:
        """The certain triples, as `s`, `p` and `o`, with the individual at that end; and why some may be missing."""
        if self.kb._assembled.database.individual.sum() < _FEW_INDIVIDUALS:
            rows = (result := self._all_triples)._rows
            return rows.take(rows.columns[end].where(lambda terms: terms == name)).frame(), result.reasons
        return (result := self.quietly(_TRIPLES, **{end: name}))._rows.frame(), result.reasons

    @cached_property
    def _all_triples(self) -> Result:
        return self.quietly(_TRIPLES)

    def quietly(self, text: str, **terms: str) -> Result:
        """A query of the page's own, whose warnings would mean nothing to the user."""
        with warnings.catch_warnings(action="ignore", category=OmqaWarning):
            return self.kb._answer(self.kb._parse(text, "query", None, False, terms), "auto", False, False)

    def _answers(self, question: Question) -> tuple[Result, list[str]]:
        """With its warnings."""
        text, show, direct, w3c, allow_incomplete = question
        with warnings.catch_warnings(record=True, action="always", category=OmqaWarning) as caught:
            kind: Any = show
            if show:
                result = self.kb.query_dl(text, kind, direct=direct)
            else:
                result = self.kb.query(text, w3c=w3c, allow_incomplete=allow_incomplete)
        return result, [str(one.message) for one in caught if one.category is OmqaWarning]
