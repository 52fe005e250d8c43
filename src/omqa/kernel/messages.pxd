cimport cython
from omqa.kernel.arrays cimport Stack
from omqa.kernel.types cimport Types

cdef int IDLE, NONE

@cython.final
cdef class Messages:
    cdef Types types
    cdef int[::1] ids, first, target, role, inbox, latest, unheard, queue
    cdef Stack letters
    cdef int size, head, length, spare

    cdef void count(self, int[::1] sources)
    cdef void make_room(self)
    cdef void place(self, int[::1] sources, int[::1] targets, int role)
    cpdef void wake(self, int[::1] constants)
    cpdef void tell(self, int[::1] constants, int[::1] messages)
    cdef void enqueue(self, int constant) noexcept
    cdef void post(self, int constant, int message)
    cdef int read(self, int constant)
    @cython.locals(role=cython.int, message=cython.int, before=cython.int)
    cpdef bint run(self, int steps)
