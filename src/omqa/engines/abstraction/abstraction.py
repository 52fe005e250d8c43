"""The ABox abstraction: the core and one copy of each distinct part, as a database of its own.

Most role assertions are dropped. Outside the core a constant is given only those of its known atoms that are in the
relevant signature, which make up its *colour*.

Invariant: with any copy of a part in place of the one that it has, the abstraction is a subset of the facts and the
known atoms. So what is certain of a constant in it is certain of each copy.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from omqa.abox.equality import neighbours
from omqa.data.arrays import Ints, Mask, concatenated, distinct, factorize, group_sets, ints, mask_of, pair
from omqa.data.database import Database, Pairs, RoleFacts
from omqa.data.equivalence import expand
from omqa.data.terms import Terms
from omqa.engines.abstraction.known import KnownTypes
from omqa.engines.abstraction.parts import Edges, parts_of
from omqa.engines.tableau.encoding import GivenAtoms, groups_of, markers_of
from omqa.logic.concepts import Role
from omqa.normalize.clauses import Existential


@dataclass(frozen=True)
class Retained:
    """What the abstraction must retain of the data. Refinement only adds to it."""

    core: Mask  # the constants that stand only for themselves
    mergeable: Mask  # those of the core that a model may merge with another. All their facts are kept
    kept: dict[str, Pairs]  # the role assertions that are not dropped, by property

    @property
    def edges(self) -> int:
        """The number of role assertions that are kept."""
        return sum(len(subjects) for subjects, _ in self.kept.values())


class Abstraction:
    """The abstract ABox, whose constants are numbered anew, and its mapping to the data.

    For each constant of the data, `place` has its abstract constant, and `types` has its colour. The first `core`
    abstract constants are the core. `omitted` marks the known atoms that some colour may lack. For each abstract
    constant there are:

        constants  the constant of the data that it was taken from
        copies     the number of constants that it stands for
        mergeable  whether a model may merge it
        unique     whether the unique name assumption applies to it
        single     whether it is a part by itself, without any role assertion
        typical    whether all that is certain of it follows from its type
    """

    def __init__(self, known: KnownTypes, retained: Retained, relevant: Mask, unique: Mask) -> None:
        self.known, whole, form = known, known.database, known.form
        self._kept = kept = {name: _distinct(*(known.same_as[e] for e in ends)) for name, ends in retained.kept.items()}
        core = whole.among(known.same_as[retained.core]) | whole.among(ints(markers_of(form, whole).values()))
        self.types = known.types.projected(known.ids, relevant)
        groups = _groups(known, unique) if form.clauses.at_most or form.axioms.keys or form.axioms.nominals else None
        colours = self.types if groups is None else factorize(pair(groups, self.types, len(known.types)))[1]
        roles = [Role(name, back) for name in kept for back in (False, True)]
        ends = [concatenated(kept[name][end ^ back] for name, back in roles) for end in (0, 1)]
        role = np.repeat(np.arange(len(roles), dtype=np.int32), ints(len(kept[name][0]) for name, _ in roles))
        self._parts = parts = parts_of(colours, core, Edges(ends[0], role, ends[1]))

        originals = np.flatnonzero(parts.original == np.arange(whole.size, dtype=np.int32))
        self.constants = constants = np.append(originals[parts.core[originals]], originals[~parts.core[originals]])
        numbers = np.full(whole.size, -1, np.int32)
        numbers[constants] = np.arange(len(constants))
        self.place, self.core = numbers[parts.original], int(parts.core.sum())
        self.copies = np.bincount(self.place, minlength=len(constants))
        self.mergeable, self.unique = whole.among(known.same_as[retained.mergeable])[constants], unique[constants]
        self.single = ~parts.core[constants] & ~whole.among(parts.members)[constants]
        # A constant may be stated to differ from a nominal, which its type does not tell.
        self.typical = self.single & (groups is None or not form.axioms.nominals or groups[constants] == 0)
        held = known.types.sets(distinct(known.ids[~parts.core])).atoms
        self.omitted: Mask = mask_of(len(relevant), held) & ~relevant

        facts = {name: (numbers[subjects], numbers[objects]) for name, (subjects, objects) in kept.items()}
        facts = {name: (s[(s >= 0) & (o >= 0)], o[(s >= 0) & (o >= 0)]) for name, (s, o) in facts.items()}
        self.database = Database(_Selection(whole.terms, constants, numbers), whole.individual[constants], {}, facts)
        self._dropped: dict[Role, Pairs] = {}
        self._joined: dict[str, Pairs] = {}

    @cached_property
    def given(self) -> GivenAtoms:
        """The atoms that the tableau starts from: all known ones in the core, and the colours outside it."""
        known, constants = self.known, self.constants
        rows, atoms = known.types.rows(np.append(known.ids[constants[: self.core]], self.types[constants[self.core :]]))
        satisfied: dict[Existential, Ints] = {
            existential: rows[atoms == atom] for existential, atom in known.satisfied.items()
        }
        of_ontology = known.is_of_ontology(atoms)
        return GivenAtoms(rows[of_ontology], atoms[of_ontology], satisfied)

    def keys(self, constants: Ints, atoms: Ints) -> Ints:
        """Return one number for each pair of an abstract constant and an atom."""
        return pair(constants, atoms, self.known.atoms + 1)

    def is_given(self, constants: Ints, atoms: Ints) -> Mask:
        """Tell for each pair of an abstract constant and an atom whether the tableau starts from it."""
        return is_among(self.keys(constants, atoms), self._given)

    @cached_property
    def _given(self) -> Ints:
        return np.sort(self.keys(self.given.constants, self.given.atoms))

    def copies_of(self, constants: Ints) -> Ints:
        """Return the constants of the data that these abstract constants stand for."""
        return np.flatnonzero(self.database.among(constants)[self.place])

    def in_copies(self, rows: Ints) -> Ints:
        """Repeat each row for each copy of the abstract constant in its first column."""
        chosen = self.copies_of(rows[:, 0])
        return expand(rows, self.place[chosen], chosen)

    def pairs_in_copies(self, subjects: Ints, objects: Ints) -> Pairs:
        """Repeat abstract pairs, each within one part or with the core, in each copy of their part."""
        turned = self.copies[subjects] < self.copies[objects]
        first, other = np.where(turned, objects, subjects), np.where(turned, subjects, objects)
        copies, row = self.in_copies(np.column_stack((first, np.arange(len(first))))).T
        first, other, index = first[row], other[row], self._index
        ends = np.where(first == other, copies, self.constants[other])
        inner = (self.copies[other] > 1) & (first != other)
        shift = index[self.constants[other[inner]]] - index[self.constants[first[inner]]]
        ends[inner] = self._parts.members[index[copies[inner]] + shift]
        return np.where(turned[row], ends, copies), np.where(turned[row], copies, ends)

    def joined(self, role: Role) -> Pairs:
        """Return the abstract pairs that have a fact of the role between some of their copies, kept or not."""
        if role.name not in self._joined:
            pieces = self.known.database.each(_between, role.name, self.place)
            self._joined[role.name] = _distinct(*(concatenated(ends[end] for ends in pieces) for end in (0, 1)))
        subjects, objects = self._joined[role.name]
        return (objects, subjects) if role.inverted else (subjects, objects)

    def dropped(self, role: Role) -> Pairs:
        """Return the pairs of the role that only dropped facts give, sorted by subject and in the data's numbers."""
        if role not in self._dropped:
            form, whole = self.known.form, self.known.database
            subjects, objects = neighbours(form, whole, role)
            kept = [self._kept[n][:: -1 if back else 1] for n, back in form.roles.below(role) if n in self._kept]
            keys = concatenated(pair(ends[0], ends[1], whole.size) for ends in kept)
            rows = ~is_among(pair(subjects, objects, whole.size), np.sort(keys))
            self._dropped[role] = subjects[rows].astype(np.int32), objects[rows].astype(np.int32)
        return self._dropped[role]

    @cached_property
    def _index(self) -> Ints:
        """The position of each constant among the members of the parts."""
        index = np.zeros(len(self.place), np.int32)
        index[self._parts.members] = np.arange(len(self._parts.members))
        return index


class _Selection(Terms):
    """Some of the terms, numbered anew. A term that has been merged is found as its representative."""

    def __init__(self, terms: Terms, chosen: Ints, numbers: Ints) -> None:
        self._literal, self._blank, self._of = terms.literal[chosen], terms.blank[chosen], (terms, chosen, numbers)

    def __len__(self) -> int:
        return len(self._of[1])

    def decode(self, numbers: Ints) -> list[str]:
        return self._of[0].decode(self._of[1][numbers])

    def find(self, terms: Sequence[str]) -> Ints:
        numbers = self._of[0].find(terms)
        return np.where(numbers < 0, -1, self._of[2][numbers])


def is_among(keys: Ints, ordered: Ints) -> Mask:
    """Tell for each key whether it is in the sorted array. Keys are not negative."""
    result: Mask = ordered[np.searchsorted(ordered[:-1], keys)] == keys if len(ordered) else keys < 0
    return result


def _groups(known: KnownTypes, unique: Mask) -> Ints:
    """Return a number for each constant that tells which others it is stated to differ from, and is 0 for none."""
    groups = (unique | known.database.terms.literal).astype(np.int32)
    members, sets = group_sets(*groups_of(known.form, known.database))
    groups[members] += 2 * (1 + sets.ids)
    return groups


def _between(facts: RoleFacts, name: str, place: Ints) -> Pairs:
    """Return the distinct abstract pairs for the facts of a property."""
    subjects, objects = facts.get(name, (place[:0], place[:0]))
    return _distinct(place[subjects], place[objects])


def _distinct(subjects: Ints, objects: Ints) -> Pairs:
    size = int(objects.max(initial=0)) + 1
    first, second = np.divmod(distinct(pair(subjects, objects, size)), size)
    return first.astype(np.int32), second.astype(np.int32)


def united(parts: Iterable[RoleFacts]) -> dict[str, Pairs]:
    """Return the union of several sets of role assertions, without the properties that have none."""
    pieces = list(parts)
    names = dict.fromkeys(name for piece in pieces for name in piece if len(piece[name][0]))
    return {
        name: _distinct(*(concatenated(piece[name][end] for piece in pieces if name in piece) for end in (0, 1)))
        for name in names
    }
