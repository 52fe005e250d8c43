cimport cython
from omqa.kernel.arrays cimport Stack
from omqa.kernel.blocking cimport Blocking
from omqa.kernel.rules cimport RuleTables

cdef int ARCS, ATOM, EDGE, GROUP, NEVER, NONE, ROOT, UNTRACED
cdef int HAS, LACKS, BINDS, JOINS, DIFFERS, TEST, TESTS_PER_FACT, STEPS_PER_FACT, HIGHEST_COST

cdef class Lemmas(Blocking):
    cdef int lemma_from, lemma_facts, kept_lemmas, lemma_patience, lemma_size
    cdef int untraced, stable, generation, steps_left, conclusion
    cdef readonly int lemmas
    cdef readonly long long applications
    cdef Stack facts, values, draft
    cdef int[::1] tests, tests_end, proof_cost, balance, tried

    cdef bint trace(self, int steps, bint only_stable)
    cdef bint is_fact(self, int entry) noexcept
    cdef bint is_traced(self, int entry) noexcept
    cdef void generalise(self, int proof, int constant, int literal, int anchor, long long cost)
    cdef bint write_tests(self, int first, int constant, int literal)
    cdef void add_variable(self, int value, int constant, int literal)
    cdef bint has_loose_group(self) noexcept
    cdef bint are_in_one_group(self, int membership, int other) noexcept
    cdef void write_test(self, int kind, int term, int label, int other)
    cdef bint is_fixed(self, int constant) noexcept
    cdef int term(self, int constant) noexcept
    cdef int root_of(self, int node) noexcept
    cdef bint apply_lemma(self, int node)
    cdef void drop_lemma(self, int lemma) noexcept
    cdef int value(self, int term) noexcept
    cdef bint matches(self, int test, int end)
    cdef bint passes(self, int test)
    cdef bint depend_on_difference(self, int one, int other)
