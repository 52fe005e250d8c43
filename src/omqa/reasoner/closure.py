"""The pipeline that has all the consequences of a knowledge base. Without rules, that is the first one."""

from collections.abc import Callable
from typing import TypeVar

from omqa.abox.clausal import ClausalKnowledge
from omqa.engine_names import Engine
from omqa.reasoner.pipeline import Pipeline

T = TypeVar("T")


class Closure:
    def __init__(self, stated: ClausalKnowledge) -> None:
        """`stated` lacks what rules derive."""
        self.stated, self._pipeline = stated, Pipeline(stated)

    def pipeline(self, engine: Engine = "auto", probing: bool = False) -> Pipeline:
        """With `probing`, for questions that assume something of a new object, which may bear on the named ones."""
        return self._pipeline

    @property
    def latest(self) -> ClausalKnowledge:
        """The knowledge with all that has been derived so far."""
        return self.stated

    def run(self, task: Callable[[Pipeline], T], engine: Engine = "auto", probing: bool = False) -> T:
        """The task may be started more than once."""
        return task(self._pipeline)
