"""Consequence-based saturation, which bounds the subsumers of all classes at once.

The sources are Kazakov, Consequence-Driven Reasoning for Horn SHIQ Ontologies (2009); Kazakov, Krötzsch and Simančík,
The Incredible ELK (2014); and, for the coupling with a tableau, Steigmiller and Glimm, Pay-As-You-Go Description Logic
Reasoning by Coupling Tableau and Saturation Procedures (2015).

A *context* stands for all objects that start with the same atoms, so what a tableau derives for each node of a tree is
derived once for each context. A *seed* is the set of atoms that a class or the filler of an existential restriction
gives an object to start with. Property chains come as the edge clauses of their automata, and `Self` as node clauses.

  1. Each seed gets one context, as in ELK. That is complete for OWL 2 EL without nominals.
  2. A successor's context is refined by what its parent gives it, which makes it complete for Horn-SRI.
  3. One disjunct of each open clause is taken, and the successors are counted against the at-most restrictions.

Invariant: the labels after the second step are entailed, and so a lower bound. A context that gets through the third
without a clash, a nominal or too many neighbours unravels into a tree, which is a model beside any model of the
knowledge base. It has no named individual, so neither keys nor rules bear on it, and its label is an upper bound. A
class whose bounds meet is *settled*, and the others are left to the tableau.

  encoding   the clauses as the kernel's tables, with the numbering in `seeds`
  engine     the three steps, which narrow `bounds`, and the implications for the tableau
"""
