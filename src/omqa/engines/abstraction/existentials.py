"""Horn clauses that detect where a role assertion satisfies an existential restriction ∃r.B.

The abstraction may drop that assertion. The tableau would then make a successor in its place, which could be one too
many for an at-most restriction. Under ≤1 r a fresh successor would be merged with the neighbour, so these clauses give
the neighbour its atoms.

Invariant: every model of the ontology extends to a model of these clauses.
"""

from collections.abc import Collection

from omqa.logic.concepts import Role
from omqa.normalize.clauses import ANYTHING, EdgeClause, Existential, NodeClause
from omqa.normalize.counting_form import CountingForm
from omqa.normalize.roles import plain


class SatisfiedExistentials:
    """The clauses, whose auxiliary atoms are those from `first` to `atoms`.

    For each existential restriction whose role is counted, `satisfied` has the atom of the constants that have a
    neighbour with its filler.
    """

    def __init__(self, form: CountingForm) -> None:
        self.first, self.atoms, self.satisfied = form.clauses.atoms + 1, form.clauses.atoms, dict[Existential, int]()
        self.node_clauses, self.edge_clauses = list[NodeClause](), list[EdgeClause]()
        clauses = form.clauses
        restrictions, implied = dict[Role, list[tuple[int, int]]](), dict[int, set[int]]()
        for trigger, number, role, filler in dict.fromkeys(clauses.at_most):
            functional = restrictions.setdefault(role, [])
            if number == 1:
                functional.append((trigger, filler))
        for body, head in clauses.node_clauses:
            if len(body) == len(head) == 1:
                implied.setdefault(min(body), set()).update(head)
        for existential in dict.fromkeys(clauses.existentials):
            role = plain(existential.role)
            if existential in clauses.numbers or not (counted := sorted(restrictions.keys() & form.roles.above(role))):
                continue
            self.satisfied[existential] = self._propagated(existential.filler, role.inverse())
            atoms = _reached(existential.filler, implied)
            for trigger, filler in (both for above in counted for both in restrictions[above] if both[1] in atoms):
                only = frozenset({self._propagated(frozenset({existential.trigger, trigger}), role), filler})
                self.node_clauses += (NodeClause(only, frozenset({atom})) for atom in existential.filler - {ANYTHING})

    def _propagated(self, body: frozenset[int], role: Role) -> int:
        """Return a new atom, which is given to all that the role leads to from a constant with the body."""
        self.atoms += 2
        self.node_clauses.append(NodeClause(body, frozenset({self.atoms - 1})))
        self.edge_clauses.append(EdgeClause(self.atoms - 1, role, self.atoms))
        return self.atoms


def _reached(atoms: Collection[int], implied: dict[int, set[int]]) -> set[int]:
    """Return the atoms with all that they imply."""
    reached, pending = set(atoms), list(atoms)
    while pending:
        new = implied.get(pending.pop(), set()) - reached
        pending += new
        reached |= new
    return reached
