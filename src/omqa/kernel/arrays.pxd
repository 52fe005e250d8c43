cimport cython

cpdef object zeros(Py_ssize_t size)
cpdef object grown(object items, Py_ssize_t size)

@cython.final
cdef class Stack:
    cdef readonly int[::1] items
    cdef readonly int size
    cdef void push(self, int item)
    cdef int pop(self) noexcept

@cython.final
cdef class SparseTable:
    cdef readonly int[::1] start, key, item
    cdef readonly int rows
    cdef int seek(self, int row, int key) noexcept
    cdef bint has(self, int row, int index, int key) noexcept
