"""Normalisation: a TBox and an RBox become clauses over numbered atoms, which all engines share.

The technique is the structural transformation, by polarity (Plaisted and Greenbaum 1986), with absorption into bodies
so that Horn axioms give Horn clauses, much as for the DL-clauses of HermiT (Motik, Shearer and Horrocks 2009). Property
chains are eliminated by role automata (Horrocks and Sattler 2004). There are four kinds of clause:

  node clause               A1(x) ∧ … ∧ An(x) → B1(x) ∨ … ∨ Bm(x)
  edge clause               A(x) ∧ r(x, y) → B(y)
  existential restriction   A ⊑ ≥n r.(B1 ⊓ … ⊓ Bm)
  at-most restriction       A ⊑ ≤n r.B

Invariant: every model of the axioms extends to a model of the clauses, so whatever the clauses entail is certain. The
converse holds too, except for the axioms that are recorded as weakened.

An axiom passes through these modules:

  axiom_clauses   the entry point: it turns each kind of axiom into inclusions between concepts
  nnf             a concept of SROIQ or GF2 becomes one of ALCIQ in negation normal form
  clausifier      such concepts become the clauses of `clauses`, with the help of `roles` and `ranges`
  closed_names    an existential restriction on a closed property becomes a choice among neighbours
  value_groups    data ranges become atoms, which `data_values` relates to one another

`vocabulary` and `edge_objects` have the internal names that these introduce. Nothing here sees the ABox, but for the
few counts of a `Census`.
"""
