"""Rolling up (Horrocks and Tessaris 2000): the tree-shaped parts of a query become fresh classes.

Invariant: with the definitions added, an object is certainly in a fresh class exactly when its tree certainly matches
there. Only the direction C ⊑ A is stated, so the definitions are Horn, and are a conservative extension.
"""

from collections.abc import Collection, Iterable, Sequence
from copy import copy
from dataclasses import dataclass

from omqa.logic.axioms import Axiom, SubClassOf
from omqa.logic.concepts import THING, Class, Concept, Role, SomeValuesFrom, intersection
from omqa.logic.patterns import Edge, Pattern, connected_sets
from omqa.logic.queries import CQ, ClassAtom, EqualityAtom, RoleAtom, Term, Variable
from omqa.logic.terms import internal
from omqa.normalize.clausifier import AN_INDIVIDUAL
from omqa.normalize.edge_objects import looping
from omqa.normalize.roles import RoleHierarchy
from omqa.normalize.vocabulary import MARKER, marker


class QueryDefinitions:
    """The axioms that define the fresh classes of a query: the paper's O_q."""

    def __init__(self, roles: RoleHierarchy, derived_loops: Collection[str] = ()) -> None:
        self.roles, self._derived_loops = roles, derived_loops
        self.axioms: list[Axiom] = []
        self._names: dict[frozenset[Concept], Class] = {}
        self._count = 0

    def copy(self) -> "QueryDefinitions":
        """Return definitions that can be extended apart from these. The two may then give one name two meanings."""
        other = copy(self)
        other.axioms, other._names = list(self.axioms), dict(self._names)
        return other

    def fresh(self) -> Class:
        self._count += 1
        return Class(internal(f"query {self._count}"))

    def define(self, name: Class, concepts: Iterable[Concept]) -> None:
        self.axioms += [SubClassOf(concept, name) for concept in concepts]

    def name(self, concepts: Sequence[Concept]) -> Class:
        """Return a class that holds wherever one of the concepts does."""
        key = frozenset(concepts)
        if len(key) == 1 and isinstance(concepts[0], Class) and not concepts[0].name.startswith(MARKER):
            return concepts[0]
        if key not in self._names:
            self._names[key] = self.fresh()
            self.define(self._names[key], dict.fromkeys(concepts))
        return self._names[key]

    def loop(self, role: Role) -> Class | None:
        """Return a class for the loops of the role that no fact states, or None if there can be none.

        An axiom may demand a loop, and a transitive role may lead back through a neighbour.
        """
        both_ways = {
            step
            for transitive in self.roles.transitive_below(role)
            for step in self.roles.below(transitive) & self.roles.below(transitive.inverse())
        }
        ways: list[Concept] = [SomeValuesFrom(step, THING) for step in sorted(both_ways)]
        if role.name in self._derived_loops:
            ways.append(looping(role.name))
        return self.name(ways) if ways else None


@dataclass
class Shape:
    """A conjunctive query as a graph. A constant is a variable in the constant's marker class."""

    concepts: dict[int, list[Concept]]
    edges: list[Edge]
    answers: tuple[int, ...]
    named: set[int]  # the variables that match constants only

    @staticmethod
    def of(atoms: CQ, answers: Sequence[Variable]) -> "Shape":
        shape = Shape({}, [], (), set())
        numbers: dict[Term, int] = {}

        def number(term: Term) -> int:
            """Return the variable of a term.

            Each occurrence of a constant gets its own, which breaks cycles through it.
            """
            if isinstance(term, str) or term not in numbers:
                numbers[term] = len(shape.concepts)
                shape.concepts[numbers[term]] = [marker(term)] if isinstance(term, str) else []
                if isinstance(term, str) or not term.existential:
                    shape.named.add(numbers[term])
            return numbers[term]

        for atom in atoms:
            if isinstance(atom, EqualityAtom):
                numbers[atom.terms[0]] = number(atom.terms[1])
        for atom in atoms:
            match atom:
                case ClassAtom(name, (term,)):
                    shape.concepts[number(term)].append(AN_INDIVIDUAL if name == THING.name else Class(name))
                case RoleAtom(name, (subject, target)):
                    shape.edges.append((number(subject), name, number(target)))
        shape.answers = tuple(map(number, answers))
        return shape

    def concept(self, variable: int) -> Concept:
        return intersection(self.concepts[variable])

    def pattern(self, definitions: QueryDefinitions) -> Pattern:
        """Return it with its variables numbered in a row, and with one class for the concepts of each."""
        numbers = {variable: number for number, variable in enumerate(self.concepts)}
        return Pattern(
            tuple(definitions.name([self.concept(v)]).name if self.concepts[v] else None for v in numbers),
            tuple(sorted({(numbers[u], name, numbers[v]) for u, name, v in self.edges})),
            tuple(numbers[variable] for variable in self.answers),
        )

    def roll_up(self, definitions: QueryDefinitions) -> None:
        """Turn every tree that hangs on the rest into a class of the variable that it hangs on."""
        roots = set(self.answers)
        for part in connected_sets(set(self.concepts), self.edges):
            if part.isdisjoint(roots) and part & self.named:
                roots.add(min(part & self.named))
        while self._cut_leaves(roots, definitions) or self._retract(roots):
            pass

    def _cut_leaves(self, roots: set[int], definitions: QueryDefinitions) -> bool:
        """Roll up each variable that has one edge and is no root, repeatedly. Return whether there was any."""
        edges_at: dict[int, list[Edge]] = {variable: [] for variable in self.concepts}
        edges = dict.fromkeys(self.edges)
        for edge in edges:
            edges_at[edge[0]].append(edge)
            edges_at[edge[2]].append(edge)
        stack, before = list(self.concepts), len(self.concepts)
        while stack:
            leaf = stack.pop()
            if leaf in roots or len(edges_at[leaf]) != 1:
                continue
            subject, name, target = edge = edges_at[leaf].pop()
            parent = subject if leaf == target else target
            filler = definitions.name([self.concept(leaf)]) if len(self.concepts[leaf]) > 1 else self.concept(leaf)
            if isinstance(filler, SomeValuesFrom):  # a long path stays shallow
                filler = definitions.name([filler])
            self.concepts[parent].append(SomeValuesFrom(Role(name, leaf == subject), filler))
            del self.concepts[leaf], edges[edge]
            edges_at[parent].remove(edge)
            stack.append(parent)
        self.edges = list(edges)
        return len(self.concepts) < before

    def _retract(self, roots: set[int]) -> bool:
        """Drop one variable that a homomorphism maps to another, as for a core. Return whether there was one."""
        edges = set(self.edges)
        for variable in sorted(self.concepts.keys() - roots):
            incident = [edge for edge in self.edges if variable in (edge[0], edge[2])]
            for other in self.concepts.keys() - {variable}:
                moved = {
                    (other if u == variable else u, name, other if v == variable else v) for u, name, v in incident
                }
                if moved <= edges and set(self.concepts[variable]) <= set(self.concepts[other]):
                    del self.concepts[variable]
                    self.edges = [edge for edge in self.edges if edge not in incident]
                    return True
        return False
