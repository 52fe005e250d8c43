"""Hash-consed types: sets of atoms, each of which is stored once under a number.

A type is built in a draft, and then interned. The empty type has the number 0.

Invariant: the `closure` of a type is NONE or all that the definite node clauses derive from it. Its `lemma` is itself,
or a larger type that every individual with this one has too. Both are worked out once, however many individuals have
the type.
"""

import numpy as np

from omqa.kernel.arrays import SparseTable, Stack, zeros
from omqa.kernel.checks import require, require_offsets, require_same_length, require_within
from omqa.kernel.codes import NONE

# The size of the cache. A slot has a type, a role or the complement of a type, and the result for those.
SLOTS = 1 << 16


class TypeStore:
    """The types that have been made so far, and the definite clauses that close them."""

    def __init__(
        self, atoms: int, clause_index: SparseTable, bodies: SparseTable, heads: memoryview, arc_index: SparseTable
    ) -> None:
        """Make a store for the atoms up to `atoms`. The tables are as in RuleTables, but each clause has one head."""
        require(clause_index.rows == arc_index.rows == atoms + 1, "the tables by atom have a row for each")
        require(bodies.rows == len(heads), "each clause has a body and a head")
        require_within(clause_index.item, 0, len(heads), "clauses")
        require_within(clause_index.key, 0, atoms + 1, "atoms")
        require_within(bodies.item, 0, atoms + 1, "atoms")
        require_within(heads, 0, atoms + 1, "atoms")
        require_within(arc_index.item, 0, atoms + 1, "atoms")
        self.clause_index, self.bodies, self.heads, self.arc_index = clause_index, bodies, heads, arc_index
        self.start, self.atoms = Stack(), Stack()  # type t has the atoms from start[t] up to start[t + 1]
        self.hashes, self.chain, self.closure, self.lemma = Stack(), Stack(), Stack(), Stack()
        self.buckets, self.cache = zeros(0), zeros(3 * SLOTS)
        self.draft, self.mark, self.stamp, self.hash = Stack(), zeros(atoms + 1), 0, 0
        self.start.push(0)
        self.rehash(1024)
        self.begin(NONE)
        self.intern()  # the empty set is 0

    def begin(self, first: int) -> None:
        """Start a draft with the atoms of a type, or with none if that is NONE."""
        self.stamp += 1
        self.draft.size = self.hash = 0
        if first != NONE:
            self.add_all(first)

    def add(self, atom: int) -> None:
        """Add an atom to the draft, unless it is there."""
        if self.mark[atom] != self.stamp:
            self.mark[atom] = self.stamp
            self.draft.push(atom)
            self.hash ^= self.scrambled(self.scrambled(atom))

    def add_all(self, other: int) -> None:
        """Add the atoms of a type to the draft."""
        assert 0 <= other < self.hashes.size
        for position in range(self.start.items[other], self.start.items[other + 1]):
            self.add(self.atoms.items[position])

    def scrambled(self, number: int) -> int:
        """Return a hash of the number."""
        mixed = number * 0x2545F491
        return (mixed ^ (mixed >> 23)) & 0x3FFFFFFF

    def intern(self) -> int:
        """Return the number of the draft, which is stored if it is new."""
        number = self.buckets[self.hash & (len(self.buckets) - 1)]
        while number != NONE and not self.is_draft(number):
            number = self.chain.items[number]
        if number != NONE:
            return number
        number = self.hashes.size
        for position in range(self.draft.size):
            self.atoms.push(self.draft.items[position])
        self.start.push(self.atoms.size)
        self.hashes.push(self.hash)
        self.chain.push(NONE)
        self.closure.push(NONE)
        self.lemma.push(number)
        self.add_to_bucket(number)
        if number == len(self.buckets):
            self.rehash(4 * number)
        return number

    def is_draft(self, other: int) -> bool:
        """Tell whether a type has exactly the atoms of the draft."""
        position, stop = self.start.items[other], self.start.items[other + 1]
        if self.hashes.items[other] != self.hash or stop - position != self.draft.size:
            return False
        while position < stop and self.mark[self.atoms.items[position]] == self.stamp:
            position += 1
        return position == stop

    def add_to_bucket(self, number: int) -> None:
        """Enter a type in the hash table."""
        slot = self.hashes.items[number] & (len(self.buckets) - 1)
        self.chain.items[number], self.buckets[slot] = self.buckets[slot], number

    def rehash(self, size: int) -> None:
        """Rebuild the hash table with so many buckets."""
        assert size & (size - 1) == 0, "the size is a power of two"
        self.buckets = zeros(size)
        for slot in range(size):
            self.buckets[slot] = NONE
        for number in range(self.hashes.size):
            self.add_to_bucket(number)

    def close(self, position: int) -> int:
        """Return the closure of the draft under the node clauses. Its atoms before the position are closed already."""
        assert 0 <= position <= self.draft.size
        seed = self.intern()
        if self.closure.items[seed] == NONE:
            while position < self.draft.size:
                atom = self.draft.items[position]
                for index in range(self.clause_index.start[atom], self.clause_index.start[atom + 1]):
                    if self.mark[self.clause_index.key[index]] == self.stamp and self.has_body(
                        self.clause_index.item[index]
                    ):
                        self.add(self.heads[self.clause_index.item[index]])
                position += 1
            closed = self.intern()
            self.closure.items[seed] = self.closure.items[closed] = closed
        return self.closure.items[seed]

    def has_body(self, clause: int) -> bool:
        """Tell whether the draft has the whole body of the clause."""
        index, stop = self.bodies.start[clause], self.bodies.start[clause + 1]
        while index < stop and self.mark[self.bodies.item[index]] == self.stamp:
            index += 1
        return index == stop

    def implied(self, number: int) -> int:
        """Return the largest type that the lemmas give for this one."""
        while self.lemma.items[number] != number:
            number = self.lemma.items[number]
        return number

    def message(self, number: int, role: int) -> int:
        """Return the set of atoms that the edge clauses propagate along the role from an individual of this type."""
        slot = 3 * ((self.scrambled(number) + role) & (SLOTS - 1))
        if self.cache[slot] != number or self.cache[slot + 1] != role:
            self.begin(NONE)
            for position in range(self.start.items[number], self.start.items[number + 1]):
                atom = self.atoms.items[position]
                index = self.arc_index.seek(atom, role)
                while self.arc_index.has(atom, index, role):
                    self.add(self.arc_index.item[index])
                    index += 1
            self.cache[slot], self.cache[slot + 1], self.cache[slot + 2] = number, role, self.intern()
        return self.cache[slot + 2]

    def joined(self, number: int, other: int) -> int:
        """Return the closure of the union of a closed type and any other."""
        slot = 3 * ((self.scrambled(number) + self.scrambled(other + SLOTS)) & (SLOTS - 1))
        if self.cache[slot] != number or self.cache[slot + 1] != ~other:
            self.begin(number)
            closed = self.draft.size
            self.add_all(other)
            self.cache[slot], self.cache[slot + 1], self.cache[slot + 2] = number, ~other, self.close(closed)
        return self.cache[slot + 2]

    def learn(self, numbers: memoryview, larger: memoryview) -> None:
        """Record the lemmas that whatever has one of these types has the larger one too."""
        require_same_length(numbers, larger)
        require_within(numbers, 0, self.lemma.size, "sets")
        require_within(larger, 0, self.lemma.size, "sets")
        np.asarray(self.lemma.items)[np.asarray(numbers)] = larger

    def numbered(self, start: memoryview, atoms: memoryview) -> memoryview:
        """Return the number of each set of atoms, where set `s` has those from `start[s]` up to `start[s + 1]`."""
        require_offsets(start, len(atoms))
        require_within(atoms, 0, len(self.mark), "atoms")
        result = zeros(len(start) - 1)
        for row in range(len(start) - 1):
            self.begin(NONE)
            for position in range(start[row], start[row + 1]):
                self.add(atoms[position])
            result[row] = self.intern()
        return result

    def projected(self, numbers: memoryview, kept: memoryview) -> memoryview:
        """Return for each type the closure of those of its atoms that `kept` marks."""
        require_within(numbers, 0, self.lemma.size, "sets")
        require(len(kept) >= len(self.mark), "each atom has a mark")
        result = zeros(len(numbers))
        for row in range(len(numbers)):
            self.begin(NONE)
            for position in range(self.start.items[numbers[row]], self.start.items[numbers[row] + 1]):
                if kept[self.atoms.items[position]]:
                    self.add(self.atoms.items[position])
            result[row] = self.close(0)
        return result
