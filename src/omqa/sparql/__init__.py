"""SPARQL 1.1 over the certain answers.

Only a *block*, which is a union of basic graph patterns, needs reasoning. It has two access paths: `lookups` follows an
index from the bindings so far, and `view` and `scans` have the reasoner fill whole columns. The algebra around the
blocks is written once, in `operators` and `expressions`, over the interface in `table`. A few solutions are held as
Python's tuples (`row_table`), and many as columns of Polars (`column_table`). The tables of all
kinds of pattern are joined in one order, that of `join_order`. `algebra` is the entry point, and `triple_store` that
for answers without reasoning.
"""
