"""Heuristics that find k-expressions and tree decompositions of coloured graphs in near-linear time.

Nothing here knows any logic. Both kinds of decomposition are a binary `forest`, and both rest on the elimination orders
of `orders`.

  treewidth     `tree_decomposition` for the dynamic programming, and `bags` for files and pictures
  cliquewidth   `join_tree` is the form of a k-expression, and `plain` turns it into the paper's four operations.
                `finder` builds one by `twins`, `elimination` and `merging`, or from one that is `given`.

`density` finds cliques and near-twins, and `cores` splits what is too wide into a core and narrow parts.
"""
