"""The image of a match, and its rolling up into a pattern over constants or into one class.

A cycle is cut at a constant, which then occurs twice as its nominal (Tessaris 2001). Several arcs between two anonymous
objects become an edge object, and a loop becomes a class.

Invariant: whatever matches the pattern or is in the class is an answer to the query, in any model at all. The class
holds in the model that the image came from, so a model without it is a new one.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from omqa.data.arrays import Interner
from omqa.engines.tableau.cyclic.paths import Walk, Way
from omqa.engines.tableau.cyclic.unravelling import Unravelling
from omqa.evaluate.rollup import QueryDefinitions, Shape
from omqa.logic.concepts import UNIVERSAL, Class, Concept, Role, SomeValuesFrom, intersection
from omqa.logic.patterns import Edge, Pattern, connected_sets
from omqa.normalize.edge_objects import ENDS, holding, looping
from omqa.normalize.roles import RoleHierarchy

Object = tuple[int, tuple[int, ...]]  # a root or an instance of a context, and the branches that lead down from it
Markers = Callable[[int], Class]  # gives the class of each constant


class Image(NamedTuple):
    """A finite part of a model, with its objects numbered from 0.

    `constants` has those that are constants, and `hubs` lists them from the one with the fewest arcs in the model.
    `to_children` has the pairs of objects that are neighbours in a tree.
    """

    size: int
    classes: tuple[tuple[int, str], ...]
    edges: tuple[Edge, ...]
    answers: tuple[int, ...]
    constants: dict[int, int]
    hubs: list[int]
    to_children: set[frozenset[int]]


class ImageBuilder:
    """Collects the arcs of a match, given the object of each variable."""

    def __init__(self, model: Unravelling, objects: Sequence[Object], pattern: Pattern) -> None:
        self._model, self._objects, self._edges = model, Interner(objects), dict[Edge, None]()
        numbers = list(map(self._objects, objects))
        self._classes = tuple((numbers[variable], name) for variable, name in enumerate(pattern.classes) if name)
        self._answers = tuple(numbers[variable] for variable in pattern.answers)
        self._to_children: set[frozenset[int]] = set()

    def connect(self, subject: Object, name: str, target: Object) -> None:
        self._edges[self._objects(subject), name, self._objects(target)] = None

    def follow(self, start: Object, walk: Walk) -> None:
        """Add the arcs of a walk."""
        for letter, way, number in walk:
            root, position = start
            match way:
                case Way.PARENT:
                    end = root, position[:-1]
                case Way.CHILD:
                    end = root, (*position, number)
                case Way.ROOT:
                    end = number, ()
                case Way.SELF:
                    end = start
            self.connect(*((end, letter.name, start) if letter.inverted else (start, letter.name, end)))
            if way in (Way.PARENT, Way.CHILD):
                self._to_children.add(frozenset(map(self._objects, (start, end))))
            start = end

    def image(self) -> Image:
        model, objects = self._model, self._objects.values
        constants = {i: root for i, (root, position) in enumerate(objects) if root < model.constants and not position}
        hubs = sorted(constants, key=lambda i: (constants[i] in model.nominals, model.degree[constants[i]]))
        return Image(len(objects), self._classes, tuple(self._edges), self._answers, constants, hubs, self._to_children)


class Outline(NamedTuple):
    """An image with no constants but those that `nominals` ties to its objects. Many matches may share one."""

    size: int
    classes: tuple[tuple[int, str], ...]
    edges: tuple[Edge, ...]
    answers: tuple[int, ...]
    nominals: tuple[tuple[int, int], ...]

    @staticmethod
    def of(image: Image, roles: RoleHierarchy, as_tree: bool) -> "Outline":
        """Cut the cycles through anonymous objects, and with `as_tree` all others, as far as constants allow.

        A spanning forest is grown as by Kruskal. It takes the arcs at hubs last, so that those become the nominals:
        few constants are hubs, and the class of what leads to any other constant would spread over all at the hub.
        """
        rank = {member: position for position, member in enumerate(image.hubs)}
        part = [image.hubs[0] if member in rank and not as_tree else member for member in range(image.size)]

        def leader(member: int) -> int:
            while part[member] != member:
                part[member] = member = part[part[member]]
            return member

        def lateness(edge: Edge) -> tuple[bool, bool, int]:
            highest = max(rank.get(edge[0], -1), rank.get(edge[2], -1))
            return highest >= 0, frozenset(edge[::2]) not in image.to_children, highest

        size, edges, nominals = image.size, list[Edge](), dict[int, int]()
        for subject, name, target in sorted(_strongest(image.edges, roles), key=lateness):
            constants = [end for end in (subject, target) if end in rank]
            if leader(subject) != leader(target):
                part[leader(subject)] = leader(target)
            elif constants and (as_tree or len(constants) == 1):
                hub = max(constants, key=rank.__getitem__)
                nominals[hub] = nominals[size] = image.constants[hub]
                subject, target = (subject, size) if hub == target else (size, target)
                size += 1
            edges.append((subject, name, target))
        return Outline(size, image.classes, tuple(sorted(edges)), image.answers, tuple(nominals.items()))

    def pattern(self, definitions: QueryDefinitions, markers: Markers) -> Pattern:
        """Return the pattern of what is left when all its trees are rolled up."""
        shape = self._shape(markers)
        shape.roll_up(definitions)
        return shape.pattern(definitions)

    def concept(
        self, answer: Sequence[int], definitions: QueryDefinitions, markers: Markers
    ) -> tuple[Concept, bool] | None:
        """Return a concept for the first place of an answer, given its other constants, or for anything if it has none.

        Also tell whether it has only Horn clauses, with no edge objects, loops or universal role. Return None if the
        outline has a cycle through roots that have no names.
        """
        shape = self._shape(markers)
        for member, constant in zip(self.answers[1:], answer[1:], strict=True):
            if constant != answer[0]:
                shape.concepts[member].append(markers(constant))
        is_horn = not _reify(shape)
        subjects = {subject for subject, _, _ in self.edges}  # these are individuals, as the universal role needs
        shape.answers = self.answers[:1]
        shape.named = {min(part & subjects or part) for part in connected_sets(set(shape.concepts), shape.edges)}
        shape.roll_up(definitions)
        if shape.edges:
            return None
        elsewhere = [
            SomeValuesFrom(UNIVERSAL, shape.concept(top)) for top in shape.concepts if top not in shape.answers
        ]
        return intersection([*map(shape.concept, shape.answers), *elsewhere]), is_horn and not elsewhere

    def _shape(self, markers: Markers) -> Shape:
        concepts: dict[int, list[Concept]] = {member: [] for member in range(self.size)}
        for member, name in self.classes:
            concepts[member].append(Class(name))
        for member, constant in self.nominals:
            concepts[member].append(markers(constant))
        return Shape(concepts, list(self.edges), self.answers, {member for member, _ in self.nominals})


def _between(edges: Sequence[Edge]) -> dict[tuple[int, int], list[Role]]:
    """Return the roles of the edges by their two ends, from the lesser to the greater."""
    roles = defaultdict(list)
    for subject, name, target in edges:
        roles[min(subject, target), max(subject, target)].append(Role(name, subject > target))
    return roles


def _strongest(edges: Sequence[Edge], hierarchy: RoleHierarchy) -> list[Edge]:
    """Return the edges without those that another between the same objects implies."""
    kept = []
    for (one, other), roles in _between(edges).items():
        for role in list(roles):
            if any(rival != role and role in hierarchy.above(rival) for rival in roles):
                roles.remove(role)
        kept += [(other, name, one) if inverted else (one, name, other) for name, inverted in roles]
    return kept


def _reify(shape: Shape) -> bool:
    """Replace loops by classes, and parallel edges by an edge object. Tell whether there were any."""
    before, shape.edges = shape.edges, []
    for (one, other), roles in _between(before).items():
        if one == other:
            shape.concepts[one] += (looping(role.name) for role in roles)
        elif len(roles) > 1:
            shape.edges += [(len(shape.concepts), ENDS[0].name, one), (len(shape.concepts), ENDS[1].name, other)]
            shape.concepts[len(shape.concepts)] = list(map(holding, roles))
        else:
            shape.edges.append((other, roles[0].name, one) if roles[0].inverted else (one, roles[0].name, other))
    return set(before) != set(shape.edges)
