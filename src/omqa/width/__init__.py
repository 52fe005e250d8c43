"""Finds k-expressions for coloured graphs. Knows no logic."""
