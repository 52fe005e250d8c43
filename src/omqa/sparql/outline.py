"""What the join order needs to know of the elements of a group before any is evaluated."""

from typing import NamedTuple

from omqa.logic import graph_patterns as gp
from omqa.logic.graph_patterns import Bind, Block, Call, Element, Exists, Expression, Group, Select, Values
from omqa.logic.patterns import overlapping
from omqa.logic.queries import Variable
from omqa.logic.vocabulary import TYPE
from omqa.sparql.subqueries import components

Operand = Block | Values | gp.Union | gp.Graph | Select  # an element that is joined with the rest of its group


class Outline(NamedTuple):
    """An operand, as the order of evaluation sees it."""

    position: int
    element: Operand
    variables: frozenset[str]
    has_constant: bool  # as the subject or the object of a triple, from which an index can start
    is_plain: bool  # so that the reasoner lists its triples, whatever is known of their variables
    is_crossed: bool  # so that by itself it would be a cross product

    @staticmethod
    def of(position: int, element: Operand) -> "Outline":
        group = Group([element])
        nodes = list(gp.descendants(group))
        branches = [branch for node in nodes if isinstance(node, Block) for branch in node.branches]
        triples = [triple for branch in branches for triple in branch]
        ends = (end for s, p, o in triples for end in ((s,) if p == TYPE else (s, o)))
        gives_factors = isinstance(element, Block) and len(branches) == 1
        is_crossed = not gives_factors and (
            any(sum(bool(gp.variables_of(part)) for part in components(branch)) > 1 for branch in branches)
            or any(_falls_apart(node) for node in nodes if isinstance(node, Group))
        )
        has_constant, is_plain = any(isinstance(end, str) for end in ends), all(triple.atom for triple in triples)
        return Outline(position, element, frozenset(group.variables), has_constant, is_plain, is_crossed)

    def rank(self, bound: frozenset[str]) -> tuple[object, ...]:
        """Return a key by which those go first that give bindings, and last that need them."""
        is_anchored = self.has_constant or not self.variables.isdisjoint(bound)
        kind = 0 if isinstance(self.element, Values) else 1 if isinstance(self.element, Select) else 2
        return self.is_crossed, kind, not is_anchored, not self.is_plain, self.position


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
