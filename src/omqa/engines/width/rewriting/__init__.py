"""The rewriting of a query to patterns, whose variables match only constants."""
