from omqa.kernel.arrays cimport Stack, SparseTable
from omqa.kernel.propagation cimport Propagation
from omqa.kernel.rules cimport RuleTables

cdef int ARCS, ATOM, CHILD, EDGE, END_0, END_1, KEY, MERGE, SATISFIED, NEVER, NONE, OPEN, ROOT

cdef class Expansion(Propagation):
    cdef int groups, foreign
    cdef Stack counted, clique

    cdef bint is_active(self, int node) noexcept
    cdef int far_end(self, int arc) noexcept
    cdef bint fits(self, int arc, int rule) noexcept
    cdef void gather(self, int node, int rule, int most)
    cdef bint has_clique(self, int size)
    cdef void apply_existential(self, int node, int rule)
    cdef void apply_at_most_or_key(self, int node, int rule)
    cdef bint apply_at_most(self, int node, int rule)
    cdef void depend_on_neighbour(self, int arc, int rule)
    cdef void apply_key(self, int node, int rule)
    cdef int next_value(self, int arc, int role, int rule) noexcept
    cdef bint depend_on_key(self, int node, int other, int rule)
    cdef bint depend_on_shared_value(self, int node, int other, int role, int rule)
