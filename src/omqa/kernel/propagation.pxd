cimport cython
from omqa.kernel.arrays cimport Stack, SparseTable
from omqa.kernel.graph cimport CompletionGraph
from omqa.kernel.rules cimport RuleTables

cdef int ARCS, ATOM, ATOMS, CHILDREN, DISJUNCTION, EDGE, END_0, END_1, GROUPS, HOLDS, MERGED, NOMINAL, NONE, PAIR
cdef int PRUNED, ROOT, SAME, HAS_VALUE, EXISTENTIAL, STATED_GROUPS

cdef class Propagation(CompletionGraph):
    cdef RuleTables rules
    cdef int propagated, global_node, top_cell
    cdef Stack changed, outdated, pending_at_most, pending_existentials, subtree
    cdef readonly Stack agenda

    cdef void apply(self, int entry)
    cdef void apply_atom(self, int entry, int node, int atom)
    cdef void apply_clauses(self, int entry, int node, int atom)
    cdef void propagate_along_all(self, int entry, int newest)
    cdef void apply_arc(self, int arc, int node, int role, int target)
    cdef int excluding_arc(self, int node, int role, int target) noexcept
    cdef void apply_clause(self, int clause, int node, int newest)
    cdef bint depend_on_body(self, int clause, int node, int newest)
    cdef void propagate_along(self, int entry, int arc)
    cdef void apply_rule(self, int rule, int node, int entry)
    cdef void begin_node(self, int node, int dependency)
    cdef int edge_object(self, int one, int other, int dependency)
    cdef int end(self, int edge, int role) noexcept
    cdef void connect_ends(self, int node, int role, int entry)
    @cython.locals(gone_is_root=cython.bint, kept_is_root=cython.bint)
    cdef void merge(self, int one, int other)
    cdef bint are_disjoint(self, int gone, int kept)
    cdef bint depend_on_joint_body(self, int clause, int one, int other)
    cdef void copy_arc(self, int arc, int gone, int kept, int same)
    cdef void copy_atoms(self, int source, int target, int same)
    cdef void copy_groups(self, int source, int target, int which, int same)
    cdef void prune(self, int node)
    cdef void gather_subtree(self, int node)
    cdef void touch(self, int node)
    cdef void outdate(self, int node)
    cdef void schedule_at_most(self, int node, int rule)
    cdef void push_agenda(self, int kind, int node, int item)
