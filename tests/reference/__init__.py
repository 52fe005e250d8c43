"""Plain implementations to test against. They share no code with omqa."""
