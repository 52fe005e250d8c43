"""The core of a join forest as a propositional formula, which the type oracle refines lazily.

Invariant: every model of the knowledge base gives an assignment that satisfies the clauses. An assignment gives a model
once the oracle accepts the type of each constant; a type that it refutes becomes a clause.

Each constant of the core has a variable for each live atom. Each other node has one for each bit of its IOA, so a
clique or a biclique costs clauses in proportion to its constants and not to its edges; the members of a group of a
given k-expression share variables likewise. A part has nothing but those bits, and they include one of its states.
"""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from omqa.data.arrays import Column, Ints, Mask, ints, rows_by_value
from omqa.data.expression import Expression
from omqa.deadline import check_time
from omqa.engines.width.decompositions.cores import Core
from omqa.engines.width.decompositions.join_tree import JoinForest
from omqa.engines.width.method import Question
from omqa.engines.width.residual.bounds import Bounds
from omqa.engines.width.residual.residual import Residual
from omqa.engines.width.state_sets.antichains import Antichain, bits
from omqa.engines.width.state_sets.ioa import Ioas
from omqa.normalize.clauses import Theory
from omqa.sat import SatSolver

_TRUE = 1  # the first variable
_FALSE = -_TRUE


class ConstantGroup:
    """The constants that have the same bounds. The variables of each are consecutive, one for each of `atoms`."""

    def __init__(self, bounds: Bounds, atoms: list[int], vertices: Ints, variables: Ints) -> None:
        self.bounds, self.atoms, self.vertices = bounds, atoms, vertices
        self.variables = variables.reshape(len(vertices), len(atoms))
        self.columns = {atom: column for column, atom in enumerate(atoms)}
        self.accepted: set[bytes] = set()

    def ground(self, literals: list[int], rows: Ints | slice = slice(None)) -> Ints:
        """Return a row of these literals for each constant. One whose atom is not live is false, which does no harm."""
        variables = self.variables[rows]
        grounded = np.full((len(variables), len(literals)), _FALSE)
        for i, literal in enumerate(literals):
            if abs(literal) in self.columns:
                grounded[:, i] = variables[:, self.columns[abs(literal)]] * np.sign(literal)
        return grounded


class Grounding:
    """The formula of one core, in an incremental solver."""

    def __init__(
        self,
        question: Question,
        residual: Residual,
        forest: JoinForest,
        layout: Ioas,
        core: Core,
        conflicts: int | None,
    ) -> None:
        self._oracle, self._layout = question.oracle, layout
        self.solver, self.variables = SatSolver("glucose4", conflicts), _TRUE
        self.solver.add([_TRUE])
        self.kinds: list[ConstantGroup] = []
        for bounds, rows in rows_by_value(residual.bounds.take(core.leaves)):
            atoms = sorted(question.relevance.live(bounds))
            self.kinds.append(ConstantGroup(bounds, atoms, core.leaves[rows], self.fresh(len(rows) * len(atoms))))
            self._add_node_clauses(question.oracle.theory, self.kinds[-1])
        self.solver.prefer(range(-2, -self.variables - 1, -1))

        self._nodes = np.sort(np.concatenate((core.leaves, core.joins + forest.vertices, core.parts)))
        self._interfaces = forest.interfaces(self._nodes)
        widths = ints(map(layout.width, self._interfaces.values))[self._interfaces.ids]
        self._starts, self._bits = np.cumsum(widths) - widths, np.full(int(widths.sum()), _FALSE)
        for kind in self.kinds:
            for interface, rows in rows_by_value(forest.leaves.take(kind.vertices)):
                self._bits[self._places(kind.vertices[rows], layout.width(interface))] = kind.ground(
                    layout.literals(interface), rows
                )
        for interface, rows in rows_by_value(forest.interfaces(core.parts)):
            places = self._places(core.parts[rows], layout.width(interface))
            self._bits[places] = self.fresh(places.size).reshape(places.shape)
        self._add_joins(forest, core.joins)
        self._add_ties(core)

    def fresh(self, number: int) -> Ints:
        self.variables += number
        return np.arange(self.variables - number, self.variables) + 1

    def bits(self, nodes: Ints, width: int) -> Ints:
        """Return a row for each node, with the literal of each bit of its IOA."""
        return self._bits[self._places(nodes, width)]

    def require(self, switches: Ints | None, rows: Ints, states: Antichain) -> None:
        """Add that each row of bits includes one of the states, if its selector variable in `switches` is true."""
        chosen = self.fresh(len(rows) * len(states)).reshape(len(rows), len(states))
        self._add(chosen if switches is None else np.column_stack((chosen, -switches)))
        for column, state in zip(chosen.T, states, strict=True):
            for bit in bits(state & ((1 << rows.shape[1]) - 1)):
                self._add(np.column_stack((-column, rows[:, bit])))

    def model(self, assumptions: list[int]) -> Mask | None:
        """Return the truth of each variable in a model with the assumptions, or None if there is none."""
        while self.solver.solve(assumptions):
            truth, assignment = np.zeros(self.variables + 1, bool), self.solver.model()[: self.variables]
            truth[1 : len(assignment) + 1] = np.array(assignment) > 0
            refused = [kind for kind in self.kinds if not self._accept(kind, truth)]
            if not refused:
                return truth
        return None

    def add_expression(self, expression: Expression) -> None:
        """Add the conflicts of the links of a k-expression.

        There is a variable for each group and literal that a link reads, which is implied by those of the group's two
        halves.
        """
        groups, leaves, colours = expression.groups, len(expression.vertices), self._layout.colours
        links = list(zip(groups.source.data, groups.target.data, expression.colours.data, strict=True))
        read: defaultdict[int, dict[int, int]] = defaultdict(dict)
        for source, target, colour in links:
            for here, there in colours[colour].conflicts:
                read[source][here] = read[target][there] = 0
        halves = list(zip(groups.left.data, groups.right.data, strict=True))
        for join in reversed(range(len(halves))):
            for half in halves[join]:
                read[half] |= read[leaves + join]
        literals = sorted({literal for variables in read.values() for literal in variables})
        group_of = dict(zip(expression.vertices.tolist(), range(leaves), strict=True))
        for kind in self.kinds if leaves else ():
            for vertex, row in zip(kind.vertices.tolist(), kind.ground(literals).tolist(), strict=True):
                read[group_of.get(vertex, -1)] = dict(zip(literals, row, strict=True))
        for group, both in enumerate(halves, leaves):
            check_time()
            for literal in read[group]:
                read[group][literal] = self._implied_by(read[half][literal] for half in both)
        for source, target, colour in links:
            for here, there in colours[colour].conflicts:
                self.solver.add([-read[source][here], -read[target][there]])

    def _add(self, clauses: Ints) -> None:
        check_time()
        for clause in clauses.tolist():
            self.solver.add(clause)

    def _accept(self, kind: ConstantGroup, truth: Mask) -> bool:
        """Tell whether the oracle accepts the types of these constants, and add a clause for each that it refutes."""
        rows, accepted = np.ascontiguousarray(truth[kind.variables]), True
        for row in set(rows.view(f"V{len(kind.atoms)}").ravel().tolist()) - kind.accepted if kind.atoms else ():
            literals = [atom if value else -atom for atom, value in zip(kind.atoms, row, strict=True)]
            if self._oracle.find([*kind.bounds.literals(), *literals]) is not None:
                kind.accepted.add(row)
            else:
                self._add(kind.ground([-literal for literal in self._oracle.core if abs(literal) in kind.columns]))
                accepted = False
        return accepted

    def _add_node_clauses(self, theory: Theory, kind: ConstantGroup) -> None:
        true, _, undecided = kind.bounds
        for atom in true & kind.columns.keys():
            self._add(kind.ground([atom]))
        for body, head in theory.node_clauses_within(true | undecided):
            literals = [*(-atom for atom in body - true), *(head & undecided)]
            if head.isdisjoint(true) and all(abs(literal) in kind.columns for literal in literals):
                self._add(kind.ground(literals))

    def _places(self, nodes: Ints, width: int) -> Ints:
        return self._starts[np.searchsorted(self._nodes, nodes)][:, np.newaxis] + np.arange(width)

    def _add_joins(self, forest: JoinForest, joins: Ints) -> None:
        nodes = joins + forest.vertices, forest.left[joins], forest.right[joins]
        starts = (self._starts[np.searchsorted(self._nodes, column)].tolist() for column in nodes)
        at, add = self._bits.data, self.solver.add
        wirings = forest.joins.take(joins).map(lambda join: join)
        values = [self._layout.wiring(join) for join in wirings.values]
        for number, start, left, right in zip(wirings.ids.data, *starts, strict=True):
            check_time()
            left_to, right_to, conflicts, width = values[number]
            sources: list[list[int]] = [[] for _ in range(width)]
            for first, moves in ((left, left_to), (right, right_to)):
                for place, targets in enumerate(moves, first):
                    for bit in bits(targets):
                        sources[bit].append(at[place])
            for place, barred in enumerate(conflicts, left):
                for bit in bits(barred):
                    add([-at[place], -at[right + bit]])
            for place, literals in enumerate(sources, start):
                at[place] = self._implied_by(literals)

    def _add_ties(self, core: Core) -> None:
        ties = core.ties
        left, right = np.searchsorted(self._nodes, ties.left), np.searchsorted(self._nodes, ties.right)
        ends = [
            self._interfaces.take(end).zip(Column.of(labels))
            for end, labels in ((left, ties.left_label), (right, ties.right_label))
        ]
        for ((one, other), colour), rows in rows_by_value(ends[0].zip(ends[1]).zip(Column.of(ties.colour))):
            pairs = ints(bit for both in self._layout.conflicts(*one, *other, colour) for bit in both).reshape(-1, 2)
            starts = np.column_stack((self._starts[left[rows]], self._starts[right[rows]]))
            self._add(-self._bits[(starts[:, np.newaxis] + pairs).reshape(-1, 2)])

    def _implied_by(self, literals: Iterable[int]) -> int:
        literals = [literal for literal in literals if literal != _FALSE]
        if len(literals) <= 1:
            return sum(literals) or _FALSE
        self.variables += 1
        for literal in literals:
            self.solver.add([-literal, self.variables])
        return self.variables
