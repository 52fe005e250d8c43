"""The Datalog engine: semi-naive evaluation of SWRL rules under the DL-safe semantics.

A DL-safe rule (Motik, Sattler and Studer 2005) binds its variables only to named individuals and to literals.
Semi-naive evaluation (Abiteboul, Hull and Vianu, Foundations of Databases, chapter 13) applies such rules in rounds,
and joins only with what the last round added. For a rule H ← B1 ∧ … ∧ Bn:

  first round    add H for each match of B1 ⋈ … ⋈ Bn
  later rounds   add H for each match of B1 ⋈ … ⋈ ΔBi ⋈ … ⋈ Bn, for each i, where ΔBi is what the last round added

Invariant: every pair that is added follows by the rules from the relations that were given. Once a round adds nothing,
the relations are the least fixpoint. The engine applies no axiom: the reasoner alternates it with the others.

  program     rules become axioms where they are trees, and otherwise Datalog rules
  seminaive   the rounds and their joins
  relation    the indexed set of pairs of one predicate
  values      the literals, and the built-ins and data ranges that test them
  rounds      one turn of the rules, over the certain instances of what they read
  dlp         the axioms on a recursion through rules, as further rules
  grounding   the instances of rules that a model lacks, where they take part in reasoning by cases
  growth      the check for rules that make new values without end
"""
