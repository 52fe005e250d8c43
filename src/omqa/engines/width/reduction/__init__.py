"""The reduction of an ontology to ALCI, and the oracle for its types."""
