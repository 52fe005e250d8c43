cimport cython

cpdef void mark_above(const int[::1] left, const int[::1] right, unsigned char[::1] marked)

@cython.locals(key=object, result=object)
cpdef void upward(const int[::1] left, const int[::1] right, int[::1] kinds, int[::1] values, step)

@cython.locals(key=object, result=object, to_left=cython.int, join=cython.Py_ssize_t)
cpdef void downward(
    const int[::1] left, const int[::1] right, const int[::1] kinds, int[::1] values, const unsigned char[::1] wanted,
    dict memo, step,
)

@cython.locals(key=object, both=object, result=object, total=object, end=cython.Py_ssize_t, sibling=cython.Py_ssize_t)
cpdef void absorb(
    const int[::1] parents, const int[::1] children, int[::1] kinds, int[::1] values, int[::1] later, gather, step
)
