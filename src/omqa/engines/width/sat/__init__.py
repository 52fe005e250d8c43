"""Grounding to SAT, for the components of the residual that are too wide for state sets.

`grounding` builds the formula, and `certain` is the method that decides a whole residual with it, by `backbone` for
atomic queries and by `lazy_matches` for unions. `parts` grounds only a core, with state sets for the parts around it.
`local_search` refutes most candidates without a formula, and grounds only the neighbourhoods of the others.
"""
