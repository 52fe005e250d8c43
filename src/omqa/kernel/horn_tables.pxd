cimport cython
from omqa.kernel.arrays cimport SparseTable

@cython.final
cdef class HornTables:
    cdef readonly int clash, undecided, atoms
    cdef readonly SparseTable index, disjunctions, restrictions, limits, filling, down, up, bodies, heads, seeds, above
    cdef readonly SparseTable counted
    cdef readonly int[::1] role, number, seed, atom, most, filler, down_roles, up_roles
