"""The paper's q̂ (Theorem 2): a query rewritten so that its variables need only match constants.

Invariant: in a tree-extended model of the ontology and the definitions, with the fresh classes as small as they can be,
the query has a match exactly when one of the patterns has a match among the constants.

Choose the *hidden* variables, which go to anonymous objects. Each connected part of them lies in the tree of one
constant, so its named neighbours merge, and the part becomes a class of that constant.
"""

from collections.abc import Iterator
from itertools import chain, count, product

from omqa.deadline import check_time
from omqa.engines.width.rewriting.folding import AnonymousObjects, Part, PartFolder, parts_of
from omqa.evaluate.rollup import QueryDefinitions, Shape
from omqa.logic.concepts import Concept, Role, intersection
from omqa.logic.patterns import Edge, Pattern, connected_sets
from omqa.policy import policy

_SAME = ""  # the property of an edge whose ends merge


class Rewriter:
    """The rewriting of one conjunctive query."""

    def __init__(self, shape: Shape, anonymous: AnonymousObjects, definitions: QueryDefinitions) -> None:
        self._shape, self._anonymous, self._definitions = shape, anonymous, definitions
        self._roles = definitions.roles
        self._folder = PartFolder(shape, anonymous, definitions)
        self._simple = [edge for edge in shape.edges if self._is_simple(Role(edge[1]))]
        self._neighbours: dict[int, dict[int, list[Role]]] = {variable: {} for variable in shape.concepts}
        for u, name, v in self._simple:
            self._neighbours[u].setdefault(v, []).append(Role(name))
            self._neighbours[v].setdefault(u, []).append(Role(name, True))

    def patterns(self) -> tuple[list[Pattern], bool]:
        """Return the patterns, and whether they are all. The one in which every variable is named comes first."""
        distinct: dict[Pattern, None] = {}
        attempts = (
            pattern
            for hidden in self._hidden_sets()
            for edges in self._subdivisions(hidden)
            for pattern in chain(self._fold(hidden, edges), [None])
        )
        for number, pattern in enumerate(attempts):
            check_time()
            if pattern is not None:
                distinct[pattern] = None
            if len(distinct) > policy().patterns or number > policy().foldings:
                return list(distinct), False
        return list(distinct), True

    def _is_simple(self, role: Role) -> bool:
        """Tell whether the role joins anonymous objects only as parent and child."""
        return not self._roles.transitive_below(role) and self._definitions.loop(role) is None

    def _hidden_sets(self) -> Iterator[frozenset[int]]:
        """Yield the sets of variables that may be anonymous together, built from sets that simple roles connect."""
        stack = [(frozenset[int](), frozenset(filter(self._may_be_anonymous, self._shape.concepts)))]
        while stack:
            hidden, undecided = stack.pop()
            if not undecided:
                yield hidden
                continue
            first = min(undecided)
            for unit in self._units(first, undecided):
                around = {other for variable in unit for other in self._neighbours[variable]}
                stack.append((hidden | unit, undecided - unit - around))
            stack.append((hidden, undecided - {first}))

    def _may_be_anonymous(self, variable: int) -> bool:
        shape, anonymous = self._shape, self._anonymous
        roles = [Role(name) for u, name, v in shape.edges if variable in (u, v)]
        return (
            bool(anonymous.steps)
            and variable not in shape.named
            and variable not in self._neighbours[variable]
            and all(map(anonymous.carries, self._neighbours[variable].values()))
            and all(anonymous.carries([role]) or self._definitions.loop(role) for role in roles)
            and all(map(anonymous.admits, shape.concepts[variable]))
        )

    def _units(self, first: int, allowed: frozenset[int]) -> Iterator[frozenset[int]]:
        """Yield the connected sets around a variable that fold into a tree. Depths in a tree alternate in parity."""
        stack = [({first: False}, frozenset[int]())]
        while stack:
            check_time()
            odd, outside = stack.pop()
            border = [(other, variable) for variable in odd for other in self._neighbours[variable] if other not in odd]
            outside |= {other for other, _ in border if other not in allowed}
            entries = [(variable, other) for other, variable in border if other in outside]
            roles = [role.inverse() for variable, other in entries for role in self._neighbours[variable][other]]
            if len({odd[variable] for variable, _ in entries}) > 1 or not self._anonymous.down(roles):
                continue
            other, variable = next((pair for pair in border if pair[0] not in outside), (None, first))
            if other is None:
                (part,) = parts_of(frozenset(odd), self._simple)
                if not part.ports or self._folder.below(part) is not None:
                    yield part.variables
                continue
            stack.append((odd, outside | {other}))
            if all(odd.get(neighbour, odd[variable]) == odd[variable] for neighbour in self._neighbours[other]):
                stack.append(({**odd, other: not odd[variable]}, outside))

    def _subdivisions(self, hidden: frozenset[int]) -> Iterator[list[Edge]]:
        """Yield the edges, for each way in which paths of transitive roles leave trees.

        Such a path passes the root of the tree, which gets a variable.
        """
        numbers = count(max(self._shape.concepts) + 1)
        options: list[list[list[Edge]]] = []
        for u, name, v in self._shape.edges:
            options.append([[(u, name, v)]])
            roots = [next(numbers) for end in (u, v) if end in hidden and u != v]
            for role in self._roles.widest_transitive(Role(name)):
                for stops in range(1, len(roots) + 1):
                    path = [u, *roots[:stops], v][:: -1 if role.inverted else 1]
                    options[-1].append([(path[i], role.name, path[i + 1]) for i in range(stops + 1)])
        for choice in product(*options):
            yield [edge for path in choice for edge in path]

    def _fold(self, hidden: frozenset[int], edges: list[Edge]) -> Iterator[Pattern]:
        """Yield the patterns in which each part of the hidden variables is a class of the constant above it."""
        concepts = {
            variable: list(stated_of) for variable, stated_of in self._shape.concepts.items() if variable not in hidden
        }
        concepts |= {end: [] for u, _, v in edges for end in (u, v) if end not in self._shape.concepts}
        merges: list[Edge] = []
        for part in parts_of(hidden, edges):
            name = self._folder.below(part) if part.ports else self._folder.somewhere(part)
            if name is None:
                return
            root = min(part.variables)  # its number now stands for the constant above the part
            concepts[root] = [name]
            merges += [(root, _SAME, neighbour) for neighbour in _named_neighbours(part, edges)]
        named = [edge for edge in edges if edge[0] not in hidden and edge[2] not in hidden]
        # The ends of an edge may also be one constant with a loop that is no fact. Arcs cover a derived property's.
        stated = [edge for edge in named if edge[1] not in self._anonymous.derived]
        loops = {edge: loop for edge in stated if (loop := self._definitions.loop(Role(edge[1]))) is not None}
        for chosen in product((False, True), repeat=len(loops)):
            looped = [edge for edge, taken in zip(loops, chosen, strict=True) if taken]
            more = {
                u: [*stated_of, *(loops[edge] for edge in looped if edge[0] == u)] for u, stated_of in concepts.items()
            }
            kept = [edge for edge in named if edge not in looped]
            yield self._pattern(more, kept, [*merges, *looped])

    def _pattern(self, concepts: dict[int, list[Concept]], edges: list[Edge], merges: list[Edge]) -> Pattern:
        merged = connected_sets(set(concepts), merges)
        number = {variable: position for position, variables in enumerate(merged) for variable in variables}
        conjuncts = [
            [concept for variable in sorted(variables) for concept in concepts[variable]] for variables in merged
        ]
        return Pattern(
            tuple(
                self._definitions.name([intersection(conjunction)]).name if conjunction else None
                for conjunction in conjuncts
            ),
            tuple(sorted({(number[u], name, number[v]) for u, name, v in edges})),
            tuple(number[variable] for variable in self._shape.answers),
        )


def _named_neighbours(part: Part, edges: list[Edge]) -> list[int]:
    ends = [pair for u, _, v in edges for pair in ((u, v), (v, u))]
    return [outer for inner, outer in ends if inner in part.variables and outer not in part.variables]
