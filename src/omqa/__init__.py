"""Certain answers to queries over data and an expressive ontology."""

from omqa.errors import InconsistentError, InputError, OmqaError, OmqaWarning, UndecidedError
from omqa.explain.explanation import Explanation, Reason
from omqa.formats.tables import Table
from omqa.k_expression import KExpression, introduce
from omqa.knowledge_base import KnowledgeBase, load
from omqa.result import Literal, Result, Row
from omqa.survey.width import Width

__all__ = [
    "Explanation",
    "InconsistentError",
    "InputError",
    "KExpression",
    "KnowledgeBase",
    "Literal",
    "OmqaError",
    "OmqaWarning",
    "Reason",
    "Result",
    "Row",
    "Table",
    "UndecidedError",
    "Width",
    "introduce",
    "load",
]
