from omqa.kernel.arrays cimport SparseTable, Stack
from omqa.kernel.contexts cimport Contexts, SeedContexts
from omqa.kernel.horn_tables cimport HornTables
from omqa.kernel.lists cimport Lists

cdef int LINK, NEVER, NONE, PER_PENALTY, MAX_PENALTY

cdef class Unfolding(Contexts):
    cdef SeedContexts seeds
    cdef readonly int[::1] chosen
    cdef int[::1] penalty, buckets, present, redundant, knows_satisfied, in_seed
    cdef Stack seed, core, hash, chain, linked, waiting, unlinked, open, last_link, read
    cdef Stack needed, senders, sent, before, clauses, common
    cdef Lists full, satisfied
    cdef int seed_stamp

    cdef void inherit(self)
    cdef void trigger(self, int restriction)
    cpdef bint run(self, int steps)
    cdef void await_linking(self, int context)
    cdef void expand(self, int context)
    cdef void gather_restrictions(self)
    cdef void find_satisfied(self, int restriction)
    cdef int strength(self, int restriction) noexcept
    cdef void gather_sent(self, int role)
    cdef void link_successor(self, int restriction)
    cdef int refined(self, int seed) except -1
    cdef bint is_refinement(self, int context, int seed, int size) noexcept
    cdef int scrambled(self, long long number) noexcept
    cdef void enter(self, int context) noexcept
    cdef void rehash(self, int size)
    cdef void gather_open_clauses(self)
    cdef bint is_open(self, int clause) noexcept
    cdef int suppose(self, int atom) except -1
    cdef void take_back(self, int size) noexcept
    cdef void add_common_consequences(self)
    cdef void add_common(self, int clause)
    cpdef bint choose(self, int steps)
    cdef void choose_disjunct(self, int clause)
    cpdef void check(self, int first, int stop, int[::1] unsafe)
    cpdef void check_parents(self, int first, int stop)
    cdef int count(self, int limit) noexcept
    cdef bint counts(self, int limit, int key) noexcept
    cdef int copies(self, int restriction) noexcept
    cdef bint leads_to(self, int link, int atom) noexcept
    cdef bint is_outnumbered(self, int limit) noexcept
    cdef bint is_crowded(self, int first) noexcept
    cdef void give_up(self)
    cpdef int contexts(self)
    cpdef Stack rows(self, int roots, int[::1] wanted)
