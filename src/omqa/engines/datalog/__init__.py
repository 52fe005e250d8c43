"""Semi-naive evaluation of DL-safe SWRL rules."""
