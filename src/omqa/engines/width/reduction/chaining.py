"""Forward chaining over node clauses, with an index that finds those which a new atom makes applicable."""

from collections import defaultdict
from collections.abc import Iterable

from omqa.normalize.clauses import Atoms, NodeClause


class ClauseIndex:
    """Clauses by each atom of their body and one other.

    An atom that is in many bodies thus costs only as much as the partners that are present.
    """

    def __init__(self, clauses: Iterable[NodeClause] = ()) -> None:
        self.by_atoms: defaultdict[int, dict[int, list[NodeClause]]] = defaultdict(dict)
        for clause in clauses:
            self.add(clause)

    def add(self, clause: NodeClause) -> None:
        body = sorted(clause.body)
        for position, atom in enumerate(body):
            self.by_atoms[atom].setdefault(body[position - 1], []).append(clause)

    def clauses(self, new: int, atoms: set[int]) -> list[NodeClause]:
        """Return the clauses that have the new atom in their body, and the rest of it among the atoms."""
        if (partners := self.by_atoms.get(new)) is None:
            return []
        return [clause for partner in partners.keys() & atoms for clause in partners[partner] if clause[0] <= atoms]


class Chaining:
    """Forward chaining in rounds. Most clauses have one head and a short body, and are applied by set operations."""

    def __init__(self, clauses: Iterable[NodeClause] = ()) -> None:
        self._from_one: defaultdict[int, set[int]] = defaultdict(set)
        self._from_two: defaultdict[int, defaultdict[int, set[int]]] = defaultdict(lambda: defaultdict(set))
        self._others = ClauseIndex()
        for clause in clauses:
            self.add(clause)

    def add(self, clause: NodeClause) -> None:
        match (*clause.body,), len(clause.head):
            case [only], 1:
                self._from_one[only] |= clause.head
            case [one, other], 1:
                self._from_two[one][other] |= clause.head
                self._from_two[other][one] |= clause.head
            case _:
                self._others.add(clause)

    def saturate(self, atoms: set[int], new: set[int], false: Atoms = frozenset()) -> list[Atoms]:
        """Add to the atoms all that clauses with one head atom derive, except the `false` ones.

        The atoms must be closed already, but for the `new` ones. Return the heads of the other clauses that have become
        applicable, which are disjunctions or empty.
        """
        left = []
        while new:
            derived = set[int]().union(*map(self._from_one.__getitem__, self._from_one.keys() & new))
            for partners in map(self._from_two.__getitem__, self._from_two.keys() & new):
                derived.update(*map(partners.__getitem__, partners.keys() & atoms))
            for atom in self._others.by_atoms.keys() & new:
                for _, head in self._others.clauses(atom, atoms):
                    if len(head) == 1:
                        derived |= head
                    else:
                        left.append(head)
            new = derived - atoms - false
            atoms |= new
        return left
