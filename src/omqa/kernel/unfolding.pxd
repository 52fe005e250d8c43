from omqa.kernel.arrays cimport SparseTable, Stack
from omqa.kernel.contexts cimport Contexts, SeedContexts
from omqa.kernel.horn_tables cimport HornTables
from omqa.kernel.lists cimport Lists
from omqa.kernel.refinement cimport RefinedContexts

cdef int LINK, NEVER, NONE, PER_PENALTY, MAX_PENALTY

cdef class Lookahead(Contexts):
    cdef SeedContexts seeds

    cdef void trigger(self, int restriction)
    cdef bint clashes(self, int seed, Stack atoms) except -1

cdef class Unfolding(RefinedContexts):
    cdef readonly int[::1] chosen
    cdef int[::1] penalty
    cdef Stack open, clauses, common, costs, counted, copies
    cdef Lists full, merged
    cdef int crowding
    cdef Lookahead lookahead

    cdef void gather_open_clauses(self)
    cdef bint is_open(self, int clause) noexcept
    cdef int suppose(self, int atom) except -1
    cdef bint dooms_a_successor(self, int first) except -1
    cdef bint sends_by(self, int role, int first) noexcept
    cdef void take_back(self, int size) noexcept
    cdef void add_common_consequences(self)
    cdef void add_common(self, int clause)
    cpdef bint choose(self, int steps)
    cdef void choose_disjunct(self, int clause)
    cdef int cost(self, int atom) except -1
    cpdef bint merge(self, int first, int stop) except -1
    cdef bint merge_under(self, int limit) except -1
    cdef void send_merged(self, int restriction)
    cdef void send(self, int atom)
    cpdef void check(self, int first, int stop, int[::1] unsafe)
    cpdef void check_parents(self, int first, int stop)
    cdef int count(self, int limit) except -1
    cdef bint counts(self, int limit, int key) noexcept
    cdef int restriction_at(self, int position) noexcept
    cdef bint adds_to(self, int position, int limit) noexcept
    cdef bint has_role_of(self, int position, int other) noexcept
    cdef bint leads_to(self, int link, int atom) noexcept
    cdef bint is_outnumbered(self, int limit) noexcept
    cdef bint is_crowded(self, int first) except -1
    cdef void give_up(self)
