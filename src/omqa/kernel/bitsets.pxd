cimport cython

cdef object WORD_BITS, WORD
cdef bytes POSITIONS
cdef Py_ssize_t FEW

@cython.locals(
    result=object, word=cython.longlong, lowest=cython.longlong, start=cython.Py_ssize_t, position=cython.Py_ssize_t
)
cpdef object image(object mask, object targets)
cpdef list images(object masks, object targets)

@cython.locals(word=cython.longlong, lowest=cython.longlong, start=cython.Py_ssize_t, position=cython.Py_ssize_t)
cdef void spread(object mask, list columns, object row)

@cython.locals(row=object)
cpdef tuple transposed(object targets, Py_ssize_t size)
cpdef set disjoint_unions(object one_masks, list ones, object other_masks, list others)

@cython.final
cdef class Family:
    cdef list columns
    cdef object rows, used
    cpdef void add(self, object member)
    cpdef object avoiding(self, object mask)

cpdef tuple avoided(object masks, object members)
cdef bint any_avoids(object members, object mask)

@cython.locals(mask=object, indexed=cython.Py_ssize_t, size=cython.Py_ssize_t)
cpdef tuple minimal(object masks)
