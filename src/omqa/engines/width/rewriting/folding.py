"""The ways in which a part of a query can be folded into the tree of anonymous objects below one object.

Invariant: wherever the class of a part holds, the part has a match; and the class holds of every object below which the
part has a match in a tree-extended model.

A connected part lies below one child. So choose the variables that go to the child itself, and fold what is left in the
same way. An atom of a transitive role may also pass through the child, on its way further down or from one subtree to
another. The paper's contractions are never listed: parts are shared, and one that needs an object which the ontology
never creates has no class.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import product
from typing import NamedTuple

from omqa.deadline import check_time
from omqa.engines.width.reduction.chase import Chase
from omqa.engines.width.reduction.normal_form import NormalForm
from omqa.evaluate.rollup import QueryDefinitions, Shape
from omqa.logic.concepts import THING, Class, Concept, Role, SomeValuesFrom, intersection
from omqa.logic.patterns import Edge, connected_sets
from omqa.normalize.edge_objects import ENDS, TO_WITNESS, holding, through
from omqa.normalize.roles import to_child

Port = tuple[int, Role]  # a variable of a part, and the role that must lead to it from the object above


class Part(NamedTuple):
    """A connected part of a query, with the ports by which it is attached to the object above it."""

    variables: frozenset[int]
    edges: frozenset[Edge]
    ports: frozenset[Port]


def parts_of(variables: frozenset[int], edges: Iterable[Edge], ports: Iterable[Port] = ()) -> list[Part]:
    """Return the connected parts of the variables. An edge with one end outside them becomes a port."""
    edges, ports = list(edges), list(ports)
    ports += [(v, Role(name)) for u, name, v in edges if u not in variables]
    ports += [(u, Role(name, True)) for u, name, v in edges if v not in variables]
    return [
        Part(
            part,
            frozenset(edge for edge in edges if edge[0] in part and edge[2] in part),
            frozenset(port for port in ports if port[0] in part),
        )
        for part in connected_sets(variables, edges)
    ]


class AnonymousObjects:
    """An upper bound on the anonymous objects and edges that the ontology creates."""

    def __init__(self, normal_form: NormalForm) -> None:
        self._normal_form, self._theory = normal_form, normal_form.theory
        self.steps = sorted({existential.role for existential in self._theory.existentials})
        self.derived = normal_form.reification.derived

    def down(self, roles: Iterable[Role], filler: Concept = THING) -> list[Concept]:
        """Return the concepts for having a child in the filler, by an edge with all these roles towards it."""
        roles, theory = frozenset(roles), self._theory
        ways: list[Concept] = [SomeValuesFrom(step, filler) for step in self.steps if roles <= theory.roles.above(step)]
        edge = [TO_WITNESS, *map(holding, sorted(roles))]
        if roles and roles <= theory.role_atoms.keys() and all(map(self.admits, edge)):
            ways.append(through(ENDS[0].inverse(), intersection(edge), to_child(ENDS[1]), filler))
        return ways

    def carries(self, roles: Iterable[Role]) -> bool:
        """Tell whether one anonymous edge can have all these roles, read from either end."""
        roles = list(roles)
        return bool(self.down(roles) or self.down(role.inverse() for role in roles))

    def admits(self, concept: Concept) -> bool:
        """Tell whether an anonymous object may be in the concept."""
        return not isinstance(concept, Class) or self._normal_form.classes.get(concept.name) in self._atoms

    @cached_property
    def _atoms(self) -> frozenset[int]:
        theory = self._theory
        seed = {atom for existential in theory.existentials for atom in existential.filler}
        for step in self.steps:
            seed.update(*theory.along(step).values())
        return Chase(theory, generous=True).close(seed)


class PartFolder:
    """The classes of the parts of one query."""

    def __init__(self, shape: Shape, anonymous: AnonymousObjects, definitions: QueryDefinitions) -> None:
        self._shape, self._anonymous, self._definitions = shape, anonymous, definitions
        self._roles = definitions.roles
        self._below: dict[Part, Class | None] = {}

    def below(self, part: Part) -> Class | None:
        """Return the class of the objects that have the part below them, or None if none can.

        The part must have a port.
        """
        if part in self._below:
            return self._below[part]
        name = self._below[part] = self._definitions.fresh()  # a path may lead back to the same part
        concepts, grounded = [], False
        for child in self._children(part):
            direct = [role for variable, role in part.ports if variable in child]
            passing = sorted(port for port in part.ports if port[0] not in child)
            for via in product(*(self._roles.widest_transitive(role) for _, role in passing)):
                roles = {*direct, *via}
                ports = [(variable, role) for (variable, _), role in zip(passing, via, strict=True)]
                for concept in self._at(child, part, ports) if self._anonymous.down(roles) else ():
                    filler = self._definitions.name([concept])
                    concepts += self._anonymous.down(roles, filler)
                    grounded |= filler != name
        if not grounded:
            self._below[part] = None
            return None
        self._definitions.define(name, dict.fromkeys(concepts))
        return name

    def somewhere(self, part: Part) -> Class | None:
        """Return a class that holds of a constant if the part has a match in its tree. The part must have no port."""
        concepts = [concept for top in self._children(part) for concept in self._at(top, part, [], top=True)]
        if not concepts:
            return None
        name = self._definitions.fresh()
        self._definitions.define(name, [*concepts, *(SomeValuesFrom(step, name) for step in self._anonymous.steps)])
        return name

    def _children(self, part: Part) -> Iterator[frozenset[int]]:
        """Yield the sets of variables that one anonymous object can take, each with all that a simple role leads to."""
        forced = frozenset(variable for variable, role in part.ports if not self._roles.transitive_below(role))
        apart = [{u, v} for u, name, v in part.edges if self._definitions.loop(Role(name)) is None]
        stack = [(forced, sorted(part.variables - forced))]
        while stack:
            check_time()
            chosen, rest = stack.pop()
            if not any(ends <= chosen for ends in apart):
                yield chosen
                stack += [(chosen | {variable}, rest[i + 1 :]) for i, variable in enumerate(rest)]

    def _at(self, here: frozenset[int], part: Part, ports: list[Port], top: bool = False) -> Iterator[Concept]:
        """Yield the concepts in which an object takes the variables `here`, with the rest of the part below it."""
        rest = part.variables - here
        conditions = [self._shape.concept(variable) for variable in sorted(here)]
        loops = [self._definitions.loop(Role(name)) for u, name, v in sorted(part.edges) if u in here and v in here]
        conditions += [loop for loop in loops if loop is not None]
        inner = sorted(edge for edge in part.edges if edge[0] in rest and edge[2] in rest and edge[0] != edge[2])
        for cuts in product(*([None, *self._roles.widest_transitive(Role(name))] for _, name, _ in inner)):
            check_time()
            cut = {edge: role for edge, role in zip(inner, cuts, strict=True) if role is not None}
            halves = [port for (u, _, v), role in cut.items() for port in ((u, role.inverse()), (v, role))]
            parts = parts_of(rest, part.edges - cut.keys(), [*ports, *halves])
            needless = any({u, v} <= below.variables for u, _, v in cut for below in parts)
            if needless or (top and not here and not cut):
                continue
            classes: list[Concept] = []
            for below in parts:
                if (name_below := self.below(below)) is None:
                    break
                classes.append(name_below)
            else:
                yield intersection([*conditions, *classes])
