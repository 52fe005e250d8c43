"""Queries that are no trees, by matching them in the models of the tableau, with lazy rewriting.

Sources: the shape of a match in a forest model, and its rolling up, follow Glimm, Horrocks, Lutz and Sattler,
"Conjunctive Query Answering for the Description Logic SHIQ" (Journal of Artificial Intelligence Research 31, 2008).
Summing up the paths through a tree by the states of an automaton follows Bienvenu, Ortiz and Šimkus, "Regular Path
Queries in Lightweight Description Logics" (the same journal, 53, 2015). Those rewrite the query in all possible ways.
Here a rewriting is made only once a model has shown a match of its shape.

1. The matches among the constants are the lower bound.
2. The matches in the kept model, unravelled, are the upper bound. A candidate without a match is refuted.
3. The *image* of a match is the finite part of the model that it uses. Read as a query, it implies the one asked. An
   image that many candidates share is answered for all at once, as a join of trees.
4. Any other image becomes a tree once some of its constants are nominals. A new model is sought in which no candidate
   has any of its trees. If there is none, the candidate is an answer. Otherwise that model is matched in turn.

Invariant: a tuple is called certain only if every model has the image of a match for it, and is refuted only by a model
in which it has no match. The logic has no known decision procedure for such queries, and step 4 need not end. So a
candidate is left open once `fruitless_models` have each had a new match for it.

    unravelling  the infinite model that a completion graph stands for, in finite form
    paths        the paths of one property through it
    placements   the ways in which some variables can lie in one of its trees
    matches      the join of those, and the image of each match
    images       an image as a pattern, and as a class
    search       the four steps
"""
