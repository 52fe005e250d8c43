cimport cython
from omqa.kernel.arrays cimport SparseTable, Stack
from omqa.kernel.contexts cimport Contexts, SeedContexts
from omqa.kernel.horn_tables cimport HornTables
from omqa.kernel.lists cimport Lists

cdef int LINK, NONE, ROLE_BITS

cdef class RefinedContexts(Contexts):
    cdef SeedContexts seeds
    cdef int[::1] buckets, present, redundant, knows_satisfied, in_seed
    cdef Stack seed, core, hash, chain, linked, waiting, unlinked, last_link, read
    cdef Stack needed, senders, sent, before
    cdef Lists satisfied
    cdef int seed_stamp

    cdef void add_common_consequences(self)
    cdef void send_merged(self, int restriction)
    cdef void inherit(self)
    cdef void trigger(self, int restriction)
    cpdef bint run(self, int steps)
    cdef void await_linking(self, int context)
    cdef void expand(self, int context)
    cdef void gather_restrictions(self)
    cdef void find_satisfied(self, int restriction)
    cdef int strength(self, int restriction) noexcept
    cdef void gather_senders(self)
    cdef void gather_sent(self, int role)
    cdef void link_successor(self, int restriction)
    cdef int refined(self, int seed) except -1
    cdef bint is_refinement(self, int context, int seed, int size) noexcept
    cdef int scrambled(self, long long number) noexcept
    cdef void enter(self, int context) noexcept
    cdef void rehash(self, int size)
    cpdef int contexts(self)
    cpdef Stack own_rows(self, int roots, int[::1] wanted)
    @cython.locals(pairs=cython.longlong)
    cpdef long long inherited_rows(self, int roots, int[::1] numbers, int[::1] rows) except -1
    @cython.locals(reached="int[::1]", atoms=cython.longlong)
    cpdef long long reach(self, int[::1] roots, int[::1] used) except -1
