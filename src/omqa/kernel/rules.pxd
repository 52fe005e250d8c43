cimport cython
from omqa.kernel.arrays cimport Table

@cython.final
cdef class Rules:
    cdef readonly int anything, individual, atoms, roles, constants, disjunctions
    cdef Table bodies, heads, filed, sent, set_off, above, on_loop, on_edge, parts
    cdef readonly int[::1] kind, trigger, role, number
    cdef bint implies(self, int role, int other) noexcept
