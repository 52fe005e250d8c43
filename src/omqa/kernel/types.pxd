cimport cython
from omqa.kernel.arrays cimport Stack, SparseTable

cdef int NONE, SLOTS

@cython.final
cdef class TypeStore:
    cdef SparseTable clause_index, bodies, arc_index
    cdef int[::1] heads, buckets, cache, mark
    cdef readonly Stack start, atoms, lemma
    cdef Stack hashes, chain, closure, draft
    cdef int stamp, hash

    cdef void begin(self, int first)
    cdef void add(self, int atom)
    cdef void add_all(self, int other)
    cdef int scrambled(self, long long number) noexcept
    cdef int intern(self)
    cdef bint is_draft(self, int other) noexcept
    cdef void add_to_bucket(self, int number) noexcept
    cdef void rehash(self, int size)
    cdef int close(self, int position)
    cdef bint has_body(self, int clause) noexcept
    cdef int implied(self, int number) noexcept
    cdef int message(self, int number, int role)
    cdef int joined(self, int number, int other)
    cpdef void learn(self, int[::1] numbers, int[::1] larger)
    @cython.locals(result=cython.int[::1])
    cpdef object numbered(self, int[::1] start, int[::1] atoms)
    @cython.locals(result=cython.int[::1])
    cpdef object projected(self, int[::1] numbers, int[::1] kept)
