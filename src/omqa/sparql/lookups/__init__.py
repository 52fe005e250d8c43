"""The access path of selective queries, which matches a block by index look-ups. `access` is its interface."""
