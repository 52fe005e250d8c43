"""Settles all that needs no case distinction, and drops the edges that can then no longer matter."""
