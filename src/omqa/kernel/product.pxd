cimport cython
from omqa.kernel.arrays cimport SparseTable, Stack, grown, zeros

cdef int NEVER, NONE

@cython.final
cdef class ProductSearch:
    cdef SparseTable arcs, excursions
    cdef int[::1] shared, ends, end_states, moves, accepting, latest_turn, slot, visits
    cdef int vertices, turn, slots
    cdef Py_ssize_t states, letters
    cdef Stack pending
    cdef readonly Stack targets, counts

    cdef void check_tables(self)
    @cython.locals(position=cython.int, before=cython.int)
    cpdef int run(self, int[::1] sources, int[::1] wanted, int first, long long steps) except -1
    @cython.locals(index=cython.int)
    cdef void follow_arcs(self, int vertex, int state)
    @cython.locals(index=cython.int)
    cdef void follow_excursions(self, int row, int vertex, int state)
    cdef inline void visit(self, int vertex, int state)
    @cython.locals(cell=cython.Py_ssize_t)
    cdef inline bint is_new(self, int vertex, int column) except -1
    cdef void new_slot(self, int vertex)
