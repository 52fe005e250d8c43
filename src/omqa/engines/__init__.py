"""The reasoning engines, in a package for each."""
