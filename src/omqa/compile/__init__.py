"""From axioms and queries to clauses, and what the clauses imply of one object. Never sees the data."""
