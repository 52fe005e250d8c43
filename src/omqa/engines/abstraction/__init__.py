"""ABox abstraction and refinement, which runs the tableau on representatives of large data."""
