"""ABox abstraction and refinement, which runs the tableau on a few representatives of large data.

Sources: reasoning over one representative of each type, and transferring the results back, is from Glimm, Kazakov,
Liebig, Tran and Vialard, "Abstraction Refinement for Ontology Materialization" (ISWC 2014). Refining a summary of the
ABox until it decides a query is from Dolby and others, "Scalable Semantic Retrieval through Summarization and
Refinement" (AAAI 2007). Here the abstraction is a subset of the ABox, which gives a lower bound. Its models give upper
bounds once they are checked to extend to the whole ABox.

1. Saturate all the data under the Horn clauses, which gives each constant its known type (`known`, `types`,
   `existentials`).
2. Abstract. Most role assertions are *dropped*. The constants outside a *core* fall into connected *parts*, and keep
   only the atoms of the relevant signature. One copy of each distinct part is kept (`abstraction`, `parts`,
   `signature`).
3. Find a model of the abstraction (`tableau`, `model`, `trees`).
4. Extend the model to the ABox, by copying the parts and checking the dropped assertions (`extension`).
5. If an assertion is violated, refine: try another model, add what has proved certain to the known types, or keep more
   assertions (`refinement`).

Invariant: what is certain of a constant in the abstraction is certain of each of its copies, and a candidate is refuted
only by a model that extends to the whole ABox.

`dependencies` uses the same types to find how far a change of the data can reach.
"""
