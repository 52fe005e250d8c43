cimport cython
from omqa.kernel.arrays cimport Stack

cdef int STEPS_BETWEEN_POLLS, HEAVIEST, NOBODY

@cython.final
cdef class Repair:
    cdef const int[::1] sizes, first, target, table, conflicts
    cdef readonly int[::1] values, seen
    cdef int[::1] queue, queued, extra, before, costs
    cdef Stack touched
    cdef int size, head, length, steps
    cdef long long allowance, random

    cpdef bint solve(self, long long work)
    @cython.locals(allowed=cython.int)
    cpdef void vary(self, const int[::1] vertices, const int[::1] wanted, long long work_each, long long work)
    @cython.locals(least=cython.longlong)
    cdef bint mend(self, int pinned, int allowed, long long work)
    @cython.locals(value=cython.int, arc=cython.int, weight=cython.int, best=cython.int)
    cdef void step(self, int vertex, int allowed)
    @cython.locals(start=cython.int, best=cython.int, offset=cython.int, value=cython.int)
    cdef int cheapest(self, int size, int allowed) noexcept
    cdef void conclude(self, bint is_solved)
    @cython.locals(tail=cython.int)
    cdef void enqueue(self, int vertex) noexcept
    cdef int dequeue(self) noexcept
