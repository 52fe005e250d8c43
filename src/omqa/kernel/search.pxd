cimport cython
from omqa.kernel.arrays cimport Stack, SparseTable
from omqa.kernel.lemmas cimport Lemmas
from omqa.kernel.rules cimport RuleTables

cdef int ATOM, BLOCKING, DECISION, DISJUNCTION, DONE, GROUP, FAILED, NEVER, NONE, PAUSED, PENDING, POSTPONED
cdef int UNSATISFIABLE, ROOT, LEVEL_FIELDS, CONFLICT_NODES, AT_MOST, CHILDREN, MERGE, SATISFIED, BLOCKS

cdef class ModelSearch(Lemmas):
    cdef int[::1] failures, recent
    cdef Stack learned, nogood, kept, assumed_node, literal, premise, negatives, due_existentials
    cdef readonly Stack levels, outcome, assumption_level
    cdef public bint branching
    cdef readonly int lowest
    cdef int next_assumption, floor, turn, last_cell
    cdef int far_jump, near_jump, recalled
    cdef long long undone, patience, undone_at_literal, undone_at_failure

    cpdef void state_facts(self, int[::1] subjects, int[::1] labels, int[::1] targets)
    cdef void check_facts(self, int[::1] subjects, int[::1] labels, int[::1] targets)
    cpdef void adopt(self, RuleTables rules, int[::1] bodies)
    cpdef int first_entry(self, int assumption)
    cpdef void begin(self, int probes, int[::1] nodes, int[::1] literals, int[::1] premises)
    cpdef void assume(self, int constant, int atom)
    cdef void push_assumption(self, int node, int literal, int premise)
    cdef int level_of(self, int assumption) except -1
    cpdef void reorder_agenda(self, int[::1] order)
    cpdef void retract(self, int assumptions)
    cpdef void finish(self)
    cpdef int run(self, int steps)
    cdef void decide_assumption(self, int assumption)
    cdef void branch(self)
    cdef bint derive_by_lemma(self, int node)
    cdef bint branch_on_disjunction(self, int node, int clause)
    cdef bint would_merge(self, int node, int atom)
    cdef void branch_on_merge(self)
    cdef void open_level(self)
    cdef int decide(self, int assumption)
    cdef void analyze(self, int clash)
    cdef void pop_agenda(self) noexcept
    cdef void remember_conflict(self)
    cdef void recall_conflicts(self)
    cdef void collect_nogood(self, int clash, int first)
    cdef void add_facts_to_nogood(self)
    cdef int anchor(self) noexcept
    cdef void learn(self, int node, int label, int target)
    cdef void learn_for_siblings(self, int node, int literal)
    cdef bint depend_on_swapped(self, int entry, int one, int other)
    cdef int used_last(self, int clash, int since)
    cdef int last_assumed(self, int clash)
    cdef void fail_assumption(self, int clash, int entry)
    cdef int assumption_of(self, int entry) noexcept
    cdef void backjump(self, int level)
    cdef void keep_learned(self, int entry, int size, int nodes)
    cdef void restore_learned(self)
    @cython.locals(result=cython.int[::1])
    cpdef object having(self, int[::1] nodes, int[::1] atoms)
    cpdef object conflict_nodes(self)
    @cython.locals(result=cython.int[::1])
    cpdef object rests_on_own_level(self, int first)
