"""The planner that has all the consequences of a knowledge base. Without rules, that is the first one."""

from omqa.abox.clausal import ClausalKnowledge
from omqa.engine_names import Engine
from omqa.reasoner.planner import Planner


class Closure:
    def __init__(self, stated: ClausalKnowledge) -> None:
        """`stated` lacks what rules derive."""
        self.stated, self._planner = stated, Planner(stated)

    def planner(self, method: Engine = "auto", about_classes: bool = False) -> Planner:
        """Return the current planner. A question `about_classes` adds an object, which may bear on the named ones."""
        return self._planner

    def is_superseded(self, planner: Planner) -> bool:
        """Tell whether a question to the planner has brought to light consequences that it lacks.

        Its answers are then only a lower bound, and the question must be put to the next planner.
        """
        return False

    @property
    def latest(self) -> ClausalKnowledge:
        """The knowledge with all that has been derived so far."""
        return self.stated
