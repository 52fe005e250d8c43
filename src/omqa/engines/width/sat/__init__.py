"""Grounding to SAT, for the components of the residual that are too wide."""
