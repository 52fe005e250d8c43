from omqa.kernel.arrays cimport Stack, SparseTable
from omqa.kernel.expansion cimport Expansion
from omqa.kernel.rules cimport RuleTables

cdef int ARCS, ATOM, ATOMS, BLOCKED, BLOCKING, BLOCKS, CHILD, CHILDREN, DECISION, EDGE, END_0, END_1, KEY, NONE, OPEN
cdef int ROOT, SIGNATURE, HAS_VALUE, NEVER

cdef class Blocking(Expansion):
    cdef bint guessing
    cdef int cursor, blocker_tries
    cdef Stack wanted, walk

    cpdef void schedule_blocked(self)
    cdef void review(self, int node)
    cdef void release(self, int node)
    cdef void release_blocked(self, int blocker)
    cdef void check_blocking(self, int node)
    cdef int blocker_of(self, int node, int signature)
    cdef void reactivate(self, int node)
    cdef void apply_list(self, int node, int which)
    cdef bint can_block(self, int blocker, int node)
    cdef bint suits_parent(self, int entry, int node)
    cdef bint counts_anew(self, int arc, int rule, int blocker) noexcept
    cdef bint is_upward(self, int arc) noexcept
    cdef bint parent_fits(self, int node, int rule) noexcept
    cdef bint inherit(self, int wanted, int node)
    cdef bint is_negative_assumption(self, int entry) noexcept
    cdef void push_dependencies(self, int entry)
