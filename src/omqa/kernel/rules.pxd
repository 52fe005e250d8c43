cimport cython
from omqa.kernel.arrays cimport SparseTable

@cython.final
cdef class RuleTables:
    cdef readonly int anything, individual, atoms, roles, constants, disjunctions
    cdef SparseTable bodies, heads, clause_index, arc_index, triggered, super_roles, on_loop, on_edge, excluded, operands
    cdef readonly int[::1] kind, trigger, role, number, named
    cdef bint implies(self, int role, int other) noexcept
