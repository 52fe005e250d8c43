"""A knowledge base on disk: a snapshot that is mapped into memory, and a log of the changes since.

`docs/stores.md` specifies the format, which every later release has to open. Read `records` for how columns become
bytes, `trees` for axioms, `state` for what is stated and its changes, `derived` for the cache, and `folder` for the
files, the lock and the order of writes.

Invariant: only one commit of SQLite makes a new state visible, and all that it refers to is on the disk before.
"""

from omqa.inputs import is_store as is_store
