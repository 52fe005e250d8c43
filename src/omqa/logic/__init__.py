"""Terms, concepts, axioms and queries, as frozen values."""
