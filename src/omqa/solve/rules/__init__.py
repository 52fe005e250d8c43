"""Flat rules as joins on columns."""
