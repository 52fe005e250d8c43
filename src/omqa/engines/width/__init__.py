"""The paper's method: dynamic programming over decompositions of the ABox of low cliquewidth or treewidth.

The source is Lutz, Sabellek and Schulze, "Ontology-Mediated Querying on Databases of Bounded Cliquewidth" (KR 2022).
docs/theorems.md maps its theorems to modules, and lists where the code departs from them. A *constant* is an individual
or a literal of the ABox, and its *type* is the set of atoms that it has in a model.

A query takes this way through the package, which `engine` and `solver` drive:

  1. reduction/        The ontology becomes clauses of ALCI. Counting, nominals and GF2 are encoded with helper
                       objects, and an oracle decides which sets of literals extend to a type.
  2. rewriting/        A union of conjunctive queries becomes patterns whose variables match only constants.
  3. residual/         Propagation bounds the type of each constant from below and above. What lies between the bounds
                       and bears on the query is the *residual*, usually a tiny part of the ABox.
  4. decompositions/   Heuristics find a k-expression or a tree decomposition of the residual.
  5. state_sets/       Dynamic programming over that decomposition decides the residual: the paper's algorithms.
  6. sat/              Local search and a SAT solver take the components, or their cores, that are too wide.

`cliquewidth` and `treewidth` combine steps 4 and 5 into a method, `method` has the interface that they share with SAT,
and `methods` the order in which they are tried. To read the algorithms alone, start with state_sets/states.py.

The rules of the dynamic programming are, for a decomposition with a leaf for each constant:

  leaf   a state for each type of the constant, which keeps only the literals that its edges read
  join   the union of a left and a right state, unless an edge between the two sides violates a clause A ⊑ ∀r.B
  root   the knowledge base has a model exactly when a state is left

Invariant: the states of a node are the minimal ways in which a model of the constants below it can look to the rest.
Every model of the knowledge base gives a model of its reduction, so each answer is certain. The answers are complete if
the reduction is exact and leaves no equality open.
"""
