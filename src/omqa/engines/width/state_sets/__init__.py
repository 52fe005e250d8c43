"""The paper's algorithms: dynamic programming over a decomposition, with a set of states at each node.

`automaton` runs the two passes over a decomposition. `states` has the steps for atomic queries and `outcomes` those for
unions, and `passes` and `tuples` read off the answers. The theorems differ only in what a state is:

                ALCI       GF2              partial matches
  cliquewidth   ioa        abstractions     decorated
  treewidth     diagrams   diagrams         pieces
"""
