"""The methods that decide a residual, behind one protocol."""
