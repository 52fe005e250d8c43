"""Normalisation of an ontology to clauses, which all engines share. Nothing here sees the data."""
