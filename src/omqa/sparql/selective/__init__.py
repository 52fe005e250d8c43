"""SPARQL by look-ups from the constants of a query, for one that touches few facts."""
