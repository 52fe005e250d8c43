"""Ontologies exactly as they were written, in the terms of OWL's structural specification; to write them again."""
