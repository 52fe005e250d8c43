"""The OBO flat file format, with the OWL meaning that version 1.4 of its specification gives it."""
