"""The normal form for an engine that handles number restrictions and nominals itself, as the tableau does.

Invariant: the models of the clauses and keys are those of the axioms that are not `weakened`.
"""

from collections.abc import Iterable, Sequence
from copy import copy
from functools import cache
from itertools import chain

from omqa.logic.axioms import Axiom
from omqa.normalize.axiom_clauses import AxiomClauses
from omqa.normalize.clauses import INDIVIDUAL, VALUE, EdgeClause, NodeClause
from omqa.normalize.clausifier import Clausifier
from omqa.normalize.edge_objects import HOLDS, LOOP
from omqa.normalize.vocabulary import marker


class CountingForm:
    """The clauses of an ontology, with an atom for every named class, nominal and key."""

    def __init__(self, axioms: AxiomClauses) -> None:
        self.axioms, self.roles, self.clauses = axioms, axioms.roles, axioms.clauses.copy()
        self.tells_children = True  # universal restrictions reach anonymous successors, and not only ranges
        # Without them, a clause about the roles of an edge object says no more than `axioms.disjoint_roles`.
        self.needs_edge_objects = axioms.needs_edge_objects
        for name in axioms.names:
            self.clauses.atom(name)  # a class passes between equal constants, even one that no axiom mentions
        for term in sorted(axioms.nominals):
            self.clauses.head(marker(term))
        self.clauses.node([INDIVIDUAL, VALUE], [])
        self.named, self.constant = self.clauses.fresh(), self.clauses.fresh()  # hold of names, and of all constants
        self.keyed = [self.clauses.fresh() for _ in axioms.keys]  # for each key, the atom of what it applies to
        for key, atom in zip(axioms.keys, self.keyed, strict=True):
            self.clauses.node([key.atom, self.named if key.named else self.constant], [atom])

    def extended(self, axioms: Iterable[Axiom], taken: int = 0) -> "CountingForm":
        """Return a copy with more class axioms, which must have no nominal.

        Atoms keep their numbers, and new ones are numbered after `taken`.
        """
        other = copy(self)
        other.clauses = self.clauses.copy()
        other.clauses.atoms = max(other.clauses.atoms, taken)
        for axiom in axioms:
            self.axioms.add(axiom, other.clauses)
        other.needs_edge_objects |= other._reads_edge_objects(self.clauses)
        return other

    def with_implications(self, implications: Iterable[Sequence[int]]) -> "CountingForm":
        """Return a copy with a clause for each pair of an atom and one that it implies anyway."""
        other, alone = self.extended(()), cache(lambda atom: frozenset([atom]))
        other.clauses.node_clauses += (NodeClause(alone(a), alone(b)) for a, b in implications if a != b)
        return other

    def _reads_edge_objects(self, before: Clausifier) -> bool:
        """Tell whether a clause that the earlier ones lack has an atom for a role of an edge object."""
        holds = {atom for name, atom in self.classes.items() if name.startswith(HOLDS)}
        clauses = self.clauses
        return bool(holds) and not holds.isdisjoint(
            chain(
                *(body | head for body, head in clauses.node_clauses[len(before.node_clauses) :]),
                *((body, head) for body, _, head in clauses.edge_clauses[len(before.edge_clauses) :]),
                *((trigger, *filler) for trigger, _, filler in clauses.existentials[len(before.existentials) :]),
                *((one.trigger, one.filler) for one in clauses.at_most[len(before.at_most) :]),
            )
        )

    def upward(self) -> "CountingForm":
        """Return a weaker form, without disjunctions or at-most restrictions, in which only ranges reach a successor.

        As in OWL 2 EL, all the witnesses of one existential restriction are then alike, so a model stays small.
        """
        other = self.extended(())
        other.clauses.node_clauses = [clause for clause in self.clauses.node_clauses if len(clause.head) < 2]
        other.clauses.at_most, other.tells_children = [], False
        return other

    def definitions(self, before: "CountingForm") -> tuple[list[NodeClause], list[EdgeClause]] | None:
        """Return the clauses that were added since an earlier form, if they are Horn and derive only new atoms.

        Such clauses are a conservative extension, so a model of the earlier form can be extended. Otherwise return
        None.
        """
        old, new = before.clauses, self.clauses
        nodes, edges = new.node_clauses[len(old.node_clauses) :], new.edge_clauses[len(old.edge_clauses) :]
        more = (
            any(len(head) != 1 or min(head) <= old.atoms for _, head in nodes)
            or any(head <= old.atoms for _, _, head in edges)
            or self.needs_edge_objects != before.needs_edge_objects
            or any(name.startswith((HOLDS, LOOP)) for name in new.classes.keys() - old.classes.keys())
            or (new.existentials, new.at_most, new.nullary) != (old.existentials, old.at_most, old.nullary)
        )
        return None if more else (nodes, edges)

    @property
    def classes(self) -> dict[str, int]:
        return self.clauses.classes
