"""The database as interned integer columns, and k-expressions."""
