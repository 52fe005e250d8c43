"""Definite clauses that tell where a fact meets a witness. A child in its place would be one too many for a bound.

Invariant: every model of the ontology extends to one of these. Where a bound of one would make the child and a
neighbour one object, they give the neighbour the atoms of the child.
"""

from collections.abc import Collection

from omqa.logic.concepts import Role
from omqa.normalize.clauses import ANYTHING, EdgeClause, Existential, NodeClause
from omqa.normalize.counting_form import CountingForm
from omqa.normalize.roles import plain


class SatisfiedExistentials:
    """Its own atoms are those from `first` to `atoms`."""

    def __init__(self, form: CountingForm) -> None:
        self.first, self.atoms, self.satisfied = form.clauses.atoms + 1, form.clauses.atoms, dict[Existential, int]()
        self.node_clauses, self.edge_clauses = list[NodeClause](), list[EdgeClause]()
        clauses = form.clauses
        restrictions, implied = dict[Role, list[tuple[int, int]]](), dict[int, set[int]]()
        for trigger, number, role, filler in dict.fromkeys(clauses.at_most):
            restrictions.setdefault(role, []).extend([(trigger, filler)] * (number == 1))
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
        """A new atom, for what the role leads to from an object with the body."""
        self.atoms += 2
        self.node_clauses.append(NodeClause(body, frozenset({self.atoms - 1})))
        self.edge_clauses.append(EdgeClause(self.atoms - 1, role, self.atoms))
        return self.atoms


def _reached(atoms: Collection[int], implied: dict[int, set[int]]) -> set[int]:
    reached, pending = set(atoms), list(atoms)
    while pending:
        pending += (new := implied.get(pending.pop(), set()) - reached)
        reached |= new
    return reached
