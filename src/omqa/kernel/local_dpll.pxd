cimport cython
from omqa.kernel.arrays cimport Stack

cdef int TRUE, FIXED, VARIED, MENDED, REFUTED, OUT_OF_WORK, NONE, STEPS_BETWEEN_POLLS

@cython.final
cdef class LocalDpll:
    cdef unsigned char[::1] cells
    cdef const int[::1] first_literal, literals, first_occurrence, occurrences
    cdef const int[::1] first_implication, along, implied, first_arc, role, target
    cdef Stack trail, broken, decisions
    cdef int atoms, size, propagated, cursor, steps, vertex, clause
    cdef readonly int culprit
    cdef readonly long long allowance

    @cython.locals(vertex=cython.int, atom=cython.int, cell=cython.int, at=cython.int, outcome=cython.int, violated=Stack)
    cpdef int find_model(self, long long work_each, long long work)
    @cython.locals(vertex=cython.int, outcome=cython.int, left=cython.int)
    cpdef int decide(self, int atom, long long work_each, long long work)
    @cython.locals(
        least=cython.longlong, outcome=cython.int, hard_vertex=cython.int, hard_clause=cython.int, is_sound=cython.bint
    )
    cdef int search(self, long long work)
    cdef bint next_violated(self) noexcept
    @cython.locals(at=cython.int, literal=cython.int)
    cdef bint is_violated(self, int vertex, int clause) noexcept
    @cython.locals(at=cython.int, literal=cython.int)
    cdef bint branch(self)
    @cython.locals(size=cython.int, vertex=cython.int, literal=cython.int)
    cdef void backtrack(self)
    @cython.locals(at=cython.int, cell=cython.int)
    cdef bint assign(self, int vertex, int literal)
    @cython.locals(at=cython.int, literal=cython.int, is_due=cython.bint)
    cdef bint propagate(self, bint eagerly)
    @cython.locals(at=cython.int, arc=cython.int, first=cython.int, last=cython.int)
    cdef bint visit(self, int vertex, int literal)
    @cython.locals(at=cython.int, literal=cython.int, cell=cython.int, free=cython.int, unit=cython.int, holds=cython.bint)
    cdef bint examine(self, int vertex, int clause)
    @cython.locals(cell=cython.int, literal=cython.int)
    cdef void undo(self, int size)
    @cython.locals(cell=cython.int, literal=cython.int)
    cdef void release(self)
