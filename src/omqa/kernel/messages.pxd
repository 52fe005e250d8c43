cimport cython
from omqa.kernel.arrays cimport Stack
from omqa.kernel.types cimport TypeStore

cdef int IDLE, NONE

@cython.final
cdef class Messages:
    cdef TypeStore types
    cdef int[::1] ids, first, target, role, inbox, latest, unsent, queue
    cdef Stack cells
    cdef int size, head, length, spare

    cdef void count(self, int[::1] sources)
    cdef void make_room(self)
    cdef void place(self, int[::1] sources, int[::1] targets, int role)
    cpdef void activate(self, int[::1] constants)
    cpdef void deliver(self, int[::1] constants, int[::1] messages)
    cdef void enqueue(self, int constant) noexcept
    cdef void post(self, int constant, int message)
    cdef int merge_inbox(self, int constant)
    @cython.locals(role=cython.int, message=cython.int, before=cython.int)
    cpdef bint run(self, int steps)
