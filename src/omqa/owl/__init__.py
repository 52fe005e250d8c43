"""OWL 2's structural specification: one model of an axiom as it was written, and its lowering to `logic`."""
