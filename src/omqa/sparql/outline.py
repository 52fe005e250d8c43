"""What the join order needs to know of the elements of a group before any is evaluated."""

from dataclasses import dataclass
from functools import cached_property

from omqa.logic import graph_patterns as gp
from omqa.logic.graph_patterns import Bind, Block, Call, Element, Exists, Expression, Group, Select, Values
from omqa.logic.patterns import overlapping
from omqa.logic.queries import Variable
from omqa.logic.vocabulary import TYPE
from omqa.sparql.subqueries import components

Operand = Block | Values | gp.Union | gp.Graph | Select  # an element that is joined with the rest of its group


@dataclass(eq=False)
class Outline:
    """An operand, as the order of evaluation sees it. Most groups have one, and so little is asked of it."""

    position: int
    element: Operand

    @cached_property
    def variables(self) -> frozenset[str]:
        return frozenset(Group([self.element]).variables)

    @cached_property
    def is_crossed(self) -> bool:
        """Whether by itself it would be a cross product. A block with one branch gives its factors apart."""
        if isinstance(self.element, Block) and len(self.element.branches) == 1:
            return False
        groups = (node for node in gp.descendants(Group([self.element])) if isinstance(node, Group))
        parts = (sum(bool(gp.variables_of(part)) for part in components(branch)) for branch in self._branches)
        return any(number > 1 for number in parts) or any(map(_falls_apart, groups))

    @cached_property
    def _branches(self) -> list[gp.Branch]:
        blocks = (node for node in gp.descendants(Group([self.element])) if isinstance(node, Block))
        return [branch for block in blocks for branch in block.branches]

    @cached_property
    def _has_constant(self) -> bool:
        """Whether a triple has a subject or an object from which the index can start."""
        ends = (end for branch in self._branches for s, p, o in branch for end in ((s,) if p == TYPE else (s, o)))
        return any(isinstance(end, str) for end in ends)

    @cached_property
    def _is_plain(self) -> bool:
        return all(triple.atom for branch in self._branches for triple in branch)

    def rank(self, bound: frozenset[str]) -> tuple[object, ...]:
        """Return a key by which those go first that give bindings, and last that need them."""
        is_anchored = self._has_constant or not self.variables.isdisjoint(bound)
        kind = 0 if isinstance(self.element, Values) else 1 if isinstance(self.element, Select) else 2
        return self.is_crossed, kind, not is_anchored, not self._is_plain, self.position


def _falls_apart(group: Group) -> bool:
    return len(group.elements) > 1 and len(overlapping([Group([one]).variables for one in group.elements])) > 1


def variables_read(node: Element | Expression) -> set[str] | None:
    """Return all the variables on which an operator or a condition may depend.

    Return None if it makes something new for each solution, as RAND and BNODE do.
    """
    names = set[str]()
    for part in gp.descendants(Group([node]) if isinstance(node, Element) else Group((), [node])):
        match part:
            case Call(name, arguments) if name == "BNODE" or (not arguments and name != "NOW"):
                return None
            case Variable(name) | Bind(name) | gp.Graph(Variable(name)):
                names.add(name)
            case Block() | Values() | Select() | Exists():
                names.update(part.variables)
    return names
