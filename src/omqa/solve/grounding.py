"""A residual as a propositional formula.

Invariant: every model of the knowledge base gives an assignment that satisfies the clauses. An assignment
gives a model once the oracle accepts the type of each constant; a type that it refuses becomes a clause.

Each constant has a variable for each live atom. Twins share one variable for each IOA bit of their
label, so a clique or a biclique costs clauses in proportion to its constants and not to its edges.
So do the members of a group of a given k-expression.
"""

from collections import defaultdict

import numpy as np

from omqa.compile.clauses import Theory
from omqa.data.arrays import Ints, Mask, ints, offsets_of, order_by
from omqa.deadline import check_time
from omqa.reduce.bounds import Bounds
from omqa.reduce.residual import Residual
from omqa.sat import SatSolver
from omqa.solve.antichains import bits
from omqa.solve.ioa import Ioas
from omqa.solve.method import Question
from omqa.width.join_tree import JoinForest, one_label
from omqa.width.twins import Modules, contract_twins


class Kind:
    """The constants that have the same bounds. The variables of each are consecutive, one for each of `atoms`."""

    def __init__(self, bounds: Bounds, atoms: list[int], vertices: Ints, first_variable: int) -> None:
        self.bounds, self.atoms, self.vertices = bounds, atoms, vertices
        self.first_variables = first_variable + np.arange(len(vertices)) * len(atoms)
        self.variables = self.first_variables[:, np.newaxis] + np.arange(len(atoms))
        self.columns = {atom: column for column, atom in enumerate(atoms)}
        self.accepted: set[bytes] = set()

    def ground(self, literals: list[int]) -> Ints:
        """A row of these literals for each constant."""
        rows: Ints = self.variables[:, [self.columns[abs(literal)] for literal in literals]] * np.sign(ints(literals))
        return rows


class Grounding:
    def __init__(self, question: Question, residual: Residual, conflicts: int | None) -> None:
        self._oracle = question.oracle
        self._layout = Ioas(residual.colours)
        self.solver = SatSolver("glucose4", conflicts)
        self.variables = 0
        self.kinds: list[Kind] = []
        bounds = residual.bounds.map(lambda bounds: bounds)
        order, offsets = order_by(bounds.ids), offsets_of(bounds.ids, len(bounds.values))
        for number, value in enumerate(bounds.values):
            vertices = order[offsets[number] : offsets[number + 1]]
            kind = Kind(value, sorted(question.relevance.live(value)), vertices, self.variables + 1)
            self.kinds.append(kind)
            self.variables += kind.variables.size
            self._add_node_clauses(question.oracle.theory, kind)
        self._atom_variables = self.variables
        self.solver.prefer(range(-1, -self.variables - 1, -1))
        self._places = [(self.kinds[0], 0)] * residual.size if self.kinds else []
        for kind in self.kinds:
            for vertex, first in zip(kind.vertices.tolist(), kind.first_variables.tolist(), strict=True):
                self._places[vertex] = kind, first
        modules = contract_twins(residual.network.graph)
        self._add_edges(residual, modules, self._add_forest(modules.forest))
        self._add_expression(residual)

    def fresh(self, number: int) -> Ints:
        self.variables += number
        return np.arange(self.variables - number, self.variables) + 1

    def model(self, assumptions: list[int]) -> Mask | None:
        """The truth of the atoms' variables in a model with the assumptions, if there is one."""
        while self.solver.solve(assumptions):
            truth = np.array([0, *self.solver.model()[: self._atom_variables]]) > 0
            refused = [kind for kind in self.kinds if not self._accept(kind, truth)]
            if not refused:
                return truth
        return None

    def _accept(self, kind: Kind, truth: Mask) -> bool:
        rows, accepted = np.ascontiguousarray(truth[kind.variables]), True
        for row in set(rows.view(f"V{len(kind.atoms)}").ravel().tolist()) - kind.accepted if kind.atoms else ():
            literals = [atom if value else -atom for atom, value in zip(kind.atoms, row, strict=True)]
            if self._oracle.find([*kind.bounds.literals(), *literals]) is not None:
                kind.accepted.add(row)
            else:
                self._add_for_all(kind, [-literal for literal in self._oracle.core if abs(literal) in kind.columns])
                accepted = False
        return accepted

    def _add_node_clauses(self, theory: Theory, kind: Kind) -> None:
        true, _, undecided = kind.bounds
        for body, head in theory.node_clauses_within(true | undecided):
            literals = [*(-atom for atom in body - true), *(head & undecided)]
            if head.isdisjoint(true) and all(abs(literal) in kind.columns for literal in literals):
                self._add_for_all(kind, literals)

    def _add_for_all(self, kind: Kind, literals: list[int]) -> None:
        check_time()
        for clause in kind.ground(literals).tolist():
            self.solver.add(clause)

    def _add_forest(self, forest: JoinForest) -> list[list[int]]:
        """For each node, the literal that stands for each of its bits."""
        literals = [self._layout.literals(interface) for interface in forest.leaves.values]
        at = [[self._literal(v, literal) for literal in literals[i]] for v, i in enumerate(forest.leaves.ids.data)]
        wirings, add = [self._layout.wiring(join) for join in forest.joins.values], self.solver.add
        for join, left, right in zip(forest.joins.ids.data, forest.left.data, forest.right.data, strict=True):
            check_time()
            left_to, right_to, conflicts, width = wirings[join]
            for literal, barred in zip(at[left], conflicts, strict=True):
                for bit in bits(barred):
                    add([-literal, -at[right][bit]])
            sources = defaultdict(list)
            for literal, targets in zip([*at[left], *at[right]], [*left_to, *right_to], strict=True):
                for bit in bits(targets):
                    sources[bit].append(literal)
            at.append([self._implied_by(sources[bit]) for bit in range(width)])
        return at

    def _literal(self, vertex: int, literal: int) -> int:
        """0 if its atom is not live at the vertex."""
        kind, first = self._places[vertex]
        column = kind.columns.get(abs(literal))
        return 0 if column is None else first + column if literal > 0 else -first - column

    def _implied_by(self, literals: list[int]) -> int:
        if len(literals) <= 1:
            return sum(literals)
        self.variables += 1
        for literal in literals:
            self.solver.add([-literal, self.variables])
        return self.variables

    def _add_edges(self, residual: Residual, modules: Modules, at: list[list[int]]) -> None:
        graph, literals = modules.quotient, modules.colours.map(lambda at: tuple(self._layout.literals(one_label(at))))
        ends = [
            dict(zip(literals.values[own], at[root], strict=True))
            for own, root in zip(literals.ids.data, modules.roots.data, strict=True)
        ]
        for source, target, colour in zip(graph.source.data, graph.target.data, graph.colour.data, strict=True):
            if source < target:
                check_time()
                for here, there in residual.colours[colour].conflicts:
                    self.solver.add([-ends[source][here], -ends[target][there]])

    def _add_expression(self, residual: Residual) -> None:
        """A variable for each group and literal that a link reads, implied by those of its two halves."""
        expression = residual.network.expression
        groups, leaves = expression.groups, len(expression.vertices)
        links = list(zip(groups.source.data, groups.target.data, expression.colours.data, strict=True))
        read: defaultdict[int, dict[int, int]] = defaultdict(dict)
        for source, target, colour in links:
            for here, there in residual.colours[colour].conflicts:
                read[source][here] = read[target][there] = 0
        halves = list(zip(groups.left.data, groups.right.data, strict=True))
        for join in reversed(range(len(halves))):
            for half in halves[join]:
                read[half] |= read[leaves + join]
        for group, vertex in enumerate(expression.vertices.tolist()):
            read[group] = {literal: self._literal(vertex, literal) for literal in read[group]}
        for group, both in enumerate(halves, leaves):
            check_time()
            for literal in read[group]:
                read[group][literal] = self._implied_by([read[half][literal] for half in both if read[half][literal]])
        for source, target, colour in links:
            for here, there in residual.colours[colour].conflicts:
                self.solver.add([-read[source][here], -read[target][there]])
