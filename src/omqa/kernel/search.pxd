cimport cython
from omqa.kernel.arrays cimport Stack, Table
from omqa.kernel.blocking cimport Blocking
from omqa.kernel.rules cimport Rules

cdef int ATOM, BLOCKING, CHOSEN, DISJUNCTION, DONE, GROUP, IMPOSSIBLE, NEVER, NONE, PAUSED, PENDING, POSTPONED
cdef int REFUTED, ROOT, SAVED, NEAREST, BOUND, FAR, CHILDREN, MERGER, RECALLED, NEAR, PATIENCE, MET, BLOCKS

cdef class Search(Blocking):
    cdef int[::1] failures, recent
    cdef Stack learned, nogood, kept, about, literal, premise, wishes
    cdef readonly Stack levels, outcome, standing
    cdef public bint choosing
    cdef readonly int lowest
    cdef int next, floor, turn, last
    cdef long long undone

    cpdef void state_facts(self, int[::1] subjects, int[::1] labels, int[::1] targets)
    cdef void check_facts(self, int[::1] subjects, int[::1] labels, int[::1] targets)
    cpdef void adopt(self, Rules rules, int[::1] bodies)
    cpdef int first_fact(self, int assumption)
    cpdef void begin(self, int probes, int[::1] nodes, int[::1] literals, int[::1] premises)
    cpdef void assume(self, int constant, int atom)
    cdef void push_assumption(self, int node, int literal, int premise)
    cdef int level_of(self, int assumption) except -1
    cpdef void reorder_choices(self, int[::1] order)
    cpdef void retract(self, int assumptions)
    cpdef void finish(self)
    cpdef int run(self, int steps)
    cdef void take_up(self, int assumption)
    cdef void choose(self)
    cdef bint choose_disjunct(self, int node, int clause)
    cdef bint would_merge(self, int node, int atom)
    cdef void choose_merger(self)
    cdef void save(self)
    cdef int decide(self, int assumption)
    cdef void resolve(self, int clash)
    cdef void drop_choice(self) noexcept
    cdef void remember(self)
    cdef void recall(self)
    cdef void trace(self, int clash, int first)
    cdef void learn(self, int node, int label, int target)
    cdef void learn_for_siblings(self, int node, int literal)
    cdef bint cite_swapped(self, int fact, int one, int other)
    cdef int used_last(self, int clash, int since)
    cdef int last_assumed(self, int clash)
    cdef void blame(self, int clash, int fact)
    cdef int assumption_of(self, int fact) noexcept
    cdef void go_back(self, int level)
    cdef void keep(self, int fact, int size, int nodes)
    cdef void restore(self)
    @cython.locals(found=cython.int[::1])
    cpdef object having(self, int[::1] nodes, int[::1] atoms)
    cpdef object culprits(self)
    @cython.locals(found=cython.int[::1])
    cpdef object sole(self, int first)
