"""The hypertableau engine, which decides entailment by building models. Its inner loops are in `omqa.kernel`.

Sources: the calculus follows Motik, Shearer and Horrocks, "Hypertableau Reasoning for Description Logics" (Journal of
Artificial Intelligence Research 36, 2009). Keeping the known and the possible consequences apart, and pruning the
possible ones with each model, follows Glimm, Horrocks, Motik, Shearer and Stoilos, "A Novel Approach to Ontology
Classification" (Journal of Web Semantics 14, 2012).

The rules work on a completion graph, whose roots are the constants:

    Hyp      x has the body of a node clause       x gets an atom of the head; there is a clash if it has none
    ∀        A ⊑ ∀r.B, A(x) and r(x, y)            y gets B
    ≥        A ⊑ ≥n r.C, A(x), x is not blocked    x gets n different r-children with C, unless it has such
    ≤        A ⊑ ≤n r.C, A(x), n + 1 neighbours    two of them are merged; there is a clash if all differ
    nominal  A ⊑ {a} and A(x)                      x is merged into a
    roles    disjoint roles lead from x to y       there is a clash
    key      x and y agree on the values of a key  they are merged

A question is answered in three steps. What follows without a decision is the lower bound. One model is the upper bound.
Each candidate A(a) between the two then gets the negative assumption ¬A(a), all in one search.

Invariant: an assertion is called certain only if it was derived without a decision, or its negation has no model. It is
refuted only by a model that lacks it.

    encoding, slicing  clauses and facts as the kernel's tables
    models             the search for models under assumptions, and the instances of classes
    pairs              the certain role assertions between constants
    paths              those of chained properties, from the `excursions` through the `forests` of anonymous nodes
    segments           the parts of such paths that an abstraction can decide by cases
    subsumption        subsumption and disjointness of classes
    reading            the assertions of one model, against which rules are checked
    cyclic             queries that are no trees, by matching them in models
    solver, engine     the questions of a query, and the protocol of engines
"""
