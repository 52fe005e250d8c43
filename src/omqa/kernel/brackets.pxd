cimport cython
from omqa.kernel.arrays cimport Stack, grown, zeros

cdef int _END, _CLOSE, _OPEN, _NAME, _STRING, _OTHER, _WIDTH, _A_NAME, _A_LITERAL

@cython.final
cdef class Scanner:
    cdef str text
    cdef Py_ssize_t length, middle, suffix
    cdef readonly Py_ssize_t start, stop
    cdef readonly int line, size, kind
    cdef int breaks
    cdef bint is_escaped
    cdef readonly int[::1] items
    cdef readonly list literals
    cdef readonly Stack keywords, lines
    cdef Stack heights, parts
    cdef dict names, known, tails

    cpdef str token(self)
    cpdef int parts_left(self)
    @cython.locals(at=Py_ssize_t, after=Py_ssize_t, first=Py_UCS4, letter=Py_UCS4)
    cpdef void advance(self) except *
    @cython.locals(code=int, line=int, height=int, at=int, part=int, word=str, _=int)
    cpdef bint read(self, object words, int depth, int steps) except -1
    @cython.locals(at=Py_ssize_t)
    cdef void _add(self, int code, int count, int line) except *
    @cython.locals(quoted=str, suffix=str)
    cdef str _literal(self, object words)
    @cython.locals(letter=Py_UCS4, is_comment=bint)
    cdef Py_ssize_t _gap(self, Py_ssize_t at) except -1
    @cython.locals(letter=Py_UCS4, stop=Py_ssize_t)
    cdef Py_ssize_t _name(self, Py_ssize_t at) except -1
    @cython.locals(stop=Py_ssize_t, before=Py_ssize_t)
    cdef Py_ssize_t _string(self, Py_ssize_t at) except -1
    @cython.locals(letter=Py_UCS4, stop=Py_ssize_t, breaks=int)
    cdef Py_ssize_t _suffix(self, Py_ssize_t at) except -1
