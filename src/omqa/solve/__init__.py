"""The state sets and SAT, which decide a residual behind one protocol; and the tableau."""
