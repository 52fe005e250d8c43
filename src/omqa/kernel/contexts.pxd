cimport cython
from omqa.kernel.arrays cimport SparseTable, Stack
from omqa.kernel.horn_tables cimport HornTables
from omqa.kernel.lists cimport Lists

cdef int LINK, ROLE_BITS

cdef class Contexts:
    cdef HornTables tables
    cdef readonly Lists labels
    cdef readonly Lists messages
    cdef Lists links, channels, readers
    cdef Stack closed, queued, owner, role, queue, label
    cdef int head, context, inherited, stamp, seen_stamp
    cdef int[::1] mark, seen

    cdef int new_context(self) except -1
    cdef int new_channel(self, int context, int role) except -1
    @cython.final
    cdef void enqueue(self, int context)
    @cython.final
    cdef int dequeue(self) noexcept
    @cython.final
    cdef bint has(self, int atom) noexcept
    @cython.final
    cdef void add(self, int atom)
    @cython.final
    cdef void add_list(self, Lists lists, int which, int first)
    cdef void load(self, int context)
    cdef void inherit(self)
    cdef void trigger(self, int restriction)
    cdef void propagate(self, int context)
    cdef void close(self, int position)
    @cython.final
    cdef bint has_body(self, int clause) noexcept
    @cython.final
    cdef void apply(self, int clause)
    cdef void store(self)
    cdef void publish(self, int channel, int first)
    cdef void link(self, int channel, int read, int restriction)
    cpdef long long entries(self)

cdef class SeedContexts(Contexts):
    cdef void trigger(self, int restriction)
    cpdef bint run(self, int steps)
