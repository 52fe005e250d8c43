"""All the conflicts of a knowledge base: the minimal sets of assertions that have no model with its axioms.

The assertions that are in none are the intersection of the repairs, as in the IAR semantics of Lembo, Lenzerini,
Rosati, Ruzzi and Savo, "Inconsistency-Tolerant Semantics for Description Logics" (RR 2010). The search is the dual
enumeration of minimal unsatisfiable subsets (Liffiton, Previti, Malik and Marques-Silva, "Fast, Flexible MUS
Enumeration", Constraints 21, 2016), with the reasoner as a black box. That takes a trial for each conflict and for each
repair, and there are exponentially many repairs. Two things avoid that here.

1. A conflict is read as a conjunctive query. All its matches are conflicts too, so a trial is needed for each kind.
2. One trial stands for all repairs. It has a *version* of each constant for each way to mend the conflicts there, so
   each set of assertions without a known conflict maps into it by a homomorphism.

Invariant: every set that is known as a conflict has no model. When the search ends, each set of assertions that
contains none of them has a model. So the minimal ones among them are all the conflicts.

    assertions  facts, and the axioms about individuals, as rows of one table
    trials      the reasoner on some of those, and one justification of a clash
    patterns    all the matches of a conflict
    hypergraph  the known conflicts, over blocks of assertions that are interchangeable in them
    values      conflicts between values that no axiom tells apart
    versions    the versions of constants, and the assertions between them
    search      the loop over those
    listing     enough conflicts to show each assertion that is in one
"""
