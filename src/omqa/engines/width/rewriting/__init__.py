"""The rewriting of a query to *patterns*: conjunctive queries whose variables match only constants.

`patterns` is the entry point. `rewriter` builds the paper's q̂, with the classes of `folding` for the parts that match
anonymous objects. `arcs`, `marking` and `value_cases` cover role atoms that can be certain without a path of facts.
"""
