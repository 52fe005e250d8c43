"""The width of data or of a residual: measured, saved, drawn, and read back."""
