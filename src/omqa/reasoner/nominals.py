"""Whether the nominals are inert: facts may lead to them, but nothing passes through them from one fact to another.

The test reads the clauses, and of the facts only which roles they have at the nominals. It finds the *entry roles*,
along which an edge may end at a nominal, and gives each nominal one type: what is stated of it, and all that may come
in along those roles and is not refuted there.

Invariant: if they are inert, every model can be unravelled into one that has no further answer, in which each nominal
has that type, no other constant is a nominal, and a nominal counts no neighbour. Such models agree on the nominals, so
those of two sets of facts can be glued there. That holds for these reasons.

- An object is made a nominal only by a *leading* atom, one that node clauses can take to a marker, or by being counted
  beside a nominal. Only the witnesses that may be nominals get either, so any other object can be replaced by a copy
  without leading atoms.
- The type satisfies all node clauses. Beyond what is stated it has no named class, and nothing that an edge clause or a
  restriction reads. So no neighbour and no query can tell whether a nominal has more than that.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from functools import cached_property
from typing import NamedTuple

from omqa.data.database import Database
from omqa.deadline import check_time
from omqa.engines.tableau.encoding import stated_atoms
from omqa.logic.concepts import Role
from omqa.logic.terms import is_blank, is_literal
from omqa.normalize.clauses import ANYTHING, INDIVIDUAL, NO_ATOMS, Atoms, NodeClause
from omqa.normalize.counting_form import CountingForm
from omqa.normalize.roles import plain
from omqa.normalize.vocabulary import marker


class _Entries(NamedTuple):
    roles: frozenset[Role]
    merging: frozenset[Role]  # those of them that may make whatever they lead to a nominal


class Nominals:
    """The nominals of one ontology, each of which is known by the atom of its marker."""

    def __init__(self, form: CountingForm, unique_names: bool) -> None:
        self._form, self._clauses, self._unique_names = form, form.clauses, unique_names
        self._by_name = {name: form.classes[marker(name).name] for name in sorted(form.axioms.usage.nominals)}
        self._markers = frozenset(self._by_name.values())
        self._tested: tuple[object, _Entries | None] = None, None  # few changes alter what the test reads

    def entry_roles(self, database: Database) -> frozenset[Role] | None:
        """Return the roles along which an edge may end at a nominal, or None unless the nominals are plainly inert."""
        axioms, names = self._form.axioms, self._by_name.keys()
        if not names:
            return frozenset()
        if axioms.usage.reified or any(is_literal(name) or is_blank(name) for name in names):
            return None
        if any(not names.isdisjoint(same) for same in axioms.same) or (leading := self._leading) is None:
            return None
        constants = database.terms.find(list(names))
        marker_of = dict(zip(constants.tolist(), self._by_name.values(), strict=True))
        is_nominal = database.among(constants)
        stated = {one: {one, ANYTHING, INDIVIDUAL} for one in self._markers}
        for atom, holders in stated_atoms(self._form, database, 0):
            nominals = holders.compress(is_nominal.take(holders))
            if atom in leading and len(nominals) < len(holders):
                return None
            for constant in nominals.tolist():
                stated[marker_of[constant]].add(atom)
        arriving = {one: set[Role]() for one in self._markers}
        for name, ends in database.role_facts.items():
            for inverted, targets in zip((True, False), ends, strict=True):
                for constant in constants[database.among(targets)[constants]].tolist():
                    arriving[marker_of[constant]].add(Role(name, inverted))
        if self._tested[0] != (stated, arriving):
            self._tested = (stated, arriving), self._entries(leading, stated, arriving)
        if (entries := self._tested[1]) is None or not is_nominal.take(database.pairs(entries.merging)[1]).all():
            return None
        return entries.roles

    def _entries(self, leading: Atoms, stated: dict[int, set[int]], of_facts: dict[int, set[Role]]) -> _Entries | None:
        """Do the test, given the atoms that are stated of each nominal and the roles of the facts that lead to it."""
        clauses, roles, known, arriving = self._clauses, self._form.roles, dict[int, Atoms](), dict(of_facts)
        for one, more in stated.items():
            if (closed := self._closed(one, NO_ATOMS, more)) is None or closed & self._markers != {one}:
                return None
            known[one] = closed
        witnesses = [(trigger, plain(role), filler) for trigger, role, filler in clauses.existentials]
        for one, atoms in known.items():
            arriving[one] = arriving[one] | {role.inverse() for trigger, role, _ in witnesses if trigger in atoms}
        merging = {r for _, role, head in clauses.edge_clauses if head in leading for r in roles.below(plain(role))}
        entry = merging.union(*arriving.values(), (role for _, role, filler in witnesses if filler & leading))
        counted = {roles.below(plain(restriction.role)) for restriction in clauses.at_most}
        while beside := {role for below in counted if below & entry for role in below} - merging:
            merging, entry = merging | beside, entry | beside
        if any(role.inverse() in entry for below in counted for role in below):
            return None
        if any(below & entry for below in counted) and any(len(self._markers - self._apart[o] - {o}) for o in known):
            return None
        if any(role.inverse() in merging for _, role, _ in witnesses):
            return None
        landing = [(role, filler) for _, role, filler in witnesses if role in merging or filler & leading]
        heads = {role: self._heads_along(role) for role in entry}
        read = self._read()
        for one, atoms in known.items():
            check_time()
            here = [(role, filler) for role, filler in landing if one in filler or not filler & self._markers]
            along = merging | arriving[one] | {role for role, _ in here}
            given = NO_ATOMS.union(*(filler for _, filler in here), *(heads[role] for role in along)) - atoms
            possible = [atom for atom in given if self._closed(one, atoms, [atom]) is not None]
            if (whole := self._closed(one, atoms, possible)) is None or not read.isdisjoint(whole - atoms):
                return None
            if any(body <= whole and not head & whole for atom in whole for body, head in self._by_body[atom]):
                return None
        return _Entries(frozenset(entry), frozenset(merging))

    @cached_property
    def _leading(self) -> Atoms | None:
        """The markers, and a body atom of each clause that has one of these in its head. None is a sort."""
        by_head, sorts = defaultdict[int, list[Atoms]](list), self._clauses.sorts
        for body, head in self._clauses.node_clauses:
            for atom in head:
                by_head[atom].append(body)
        leading, pending = set(self._markers), sorted(self._markers)
        while pending:
            for body in by_head[pending.pop()]:
                if leading.isdisjoint(body):
                    if not (new := body - sorts - {self._form.named, self._form.constant}):
                        return None
                    leading |= new
                    pending += new
        return frozenset(leading)

    @cached_property
    def _apart(self) -> dict[int, Atoms]:
        """For each nominal those that are known to differ from it, and maybe itself."""
        apart = dict.fromkeys(self._markers, self._markers if self._unique_names else NO_ATOMS)
        for group in self._form.axioms.different:
            members = frozenset(self._by_name[name] for name in group if name in self._by_name)
            apart |= {one: apart[one] | members if apart[one] else members for one in members}
        return apart

    @cached_property
    def _by_body(self) -> defaultdict[int, list[NodeClause]]:
        index = defaultdict(list)
        for clause in self._clauses.node_clauses:
            for atom in clause.body:
                index[atom].append(clause)
        return index

    def _heads_along(self, role: Role) -> Atoms:
        above = self._form.roles.above(role)
        return frozenset(head for _, along, head in self._clauses.edge_clauses if plain(along) in above)

    def _read(self) -> Atoms:
        """Return the atoms by which a neighbour or a query could tell two types of a nominal apart."""
        clauses, classes = self._clauses, self._form.classes
        return self._markers.union(
            (classes[name] for name in self._form.axioms.names if name in classes),
            (clause.body for clause in clauses.edge_clauses),
            (existential.trigger for existential in clauses.existentials),
            (restriction.filler for restriction in clauses.at_most),
        )

    def _closed(self, nominal: int, closed: Atoms, more: Iterable[int]) -> Atoms | None:
        """Add atoms to those of a nominal by unit propagation, or return None at a clash."""
        atoms, pending, false = set(closed), list(more), self._apart[nominal]
        while pending:
            if (atom := pending.pop()) in atoms:
                continue
            if atom in false and atom != nominal:
                return None
            atoms.add(atom)
            for body, head in self._by_body[atom]:
                if body <= atoms and nominal not in head:
                    left: Collection[int] = head - false
                    if not left:
                        return None
                    pending += left if len(left) == 1 else ()
        return frozenset(atoms)
