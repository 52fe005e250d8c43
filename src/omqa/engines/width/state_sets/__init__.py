"""Dynamic programming over a decomposition."""
