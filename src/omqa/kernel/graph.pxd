cimport cython
from omqa.kernel.arrays cimport Stack

cdef int ARCS, ATOM, BLOCKS, CHILD, CHILDREN, CLASH, GROUP, GROUPS, LISTS, MERGED, NEVER, NONE, OPEN, SAME, STATE
cdef int STATED_GROUPS

cdef class CompletionGraph:
    cdef readonly int constants, size, nodes
    cdef public long long wasted
    cdef int stamp, first_negative, mask
    cdef object entries
    cdef readonly int[:] subject, label, target, level, start
    cdef int[:] seen, link, chain
    cdef readonly int[::1] parent, state, into
    cdef int[::1] buckets, latest, signature, bloom, due, atom_count, degree, mark, touched, stale
    cdef readonly Stack dependencies
    cdef Stack first_use, clashes

    cdef int slot(self, long long subject, long long label, long long target) noexcept
    cdef int find(self, int subject, int label, int target) noexcept
    cdef int find_from(self, int entry, int subject, int label, int target) noexcept
    cdef bint has(self, int node, int literal) noexcept
    cdef int bit(self, int literal) noexcept
    cdef int newest(self, int node, int which) noexcept
    cdef bint is_alive(self, int node) noexcept
    cdef bint is_ground(self, int entry) noexcept
    cdef void depend_on(self, int entry)
    cdef void drop_dependencies(self) noexcept
    cdef int record(self, int subject, int label, int target)
    cdef void derive(self, int node, int literal)
    cdef void connect(self, int source, int role, int target)
    cdef void add_to_group(self, int node, int group)
    cdef void record_clash(self)
    cdef void set_state(self, int node, int state)
    cdef int representative(self, int node)
    cdef bint differ(self, int one, int other, bint as_dependency)
    cdef int shared_group(self, int one, int other, int which, bint lowest) noexcept
    cdef int new_node(self, int parent)
    cdef void withdraw(self, int negative) noexcept
    cdef bint is_withdrawn(self, int entry) noexcept
    cdef void truncate(self, int size, int nodes) noexcept
    cdef int list_of(self, int entry) noexcept
    @cython.locals(label=cython.longlong)
    cdef void update_counts(self, int entry, int step) noexcept
    cdef void add_to_bucket(self, int entry) noexcept
    cdef void make_room(self, int size)
