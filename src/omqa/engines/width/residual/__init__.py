"""Bounds on the atoms of each constant, and the part of the data on which they differ."""
