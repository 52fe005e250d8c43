"""Explains why a tuple is an answer, or is not.

The reasoner is a black box, which is asked about parts of the input.
"""
