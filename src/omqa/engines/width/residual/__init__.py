"""Lower and upper bounds on the type of each constant, and the *residual*: the part of the ABox where they differ.

`subdivision` adds the helper objects to the ABox, with `counters` and `value_facts`. `bounds` computes the bounds, by
the fixpoints of `propagate` and `relays`, and `guess` tries to close them with one model. `relevance` says which open
atoms bear on the query, `residual` collects them, and `open_equalities` finds where an equality is left undecided.
"""
