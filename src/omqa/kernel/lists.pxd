cimport cython
from omqa.kernel.arrays cimport Stack, grown

@cython.final
cdef class Lists:
    cdef readonly Stack pool, start, size
    cdef Stack room
    cdef int new(self) except -1
    cdef int length(self, int which) noexcept
    cdef int get(self, int which, int position) noexcept
    cdef bint has(self, int which, int item) noexcept
    cdef void put(self, int which, int position, int item) noexcept
    cdef void clear(self, int which) noexcept
    cdef void append(self, int which, int item)
    cdef void reserve(self, int which, int more)
