"""Large data for the tableau: a core, and one copy of each distinct part that hangs on it."""
