"""Expressions that share parts, as the blank nodes of RDF let them.

Such an expression is a directed acyclic graph, whose tree may be exponentially larger. Invariant: hashing and comparing
take time in the size of the graph. So a walk is linear if it remembers the parts that it has visited.
"""

LARGE_TREE = 1000  # nodes; what is smaller may be treated as a tree, whatever it shares
_MAX_GROWTH = 100


class Node:
    """Stands for a tuple of parts. Its hash is computed once, and two nodes remember that they were found equal."""

    __slots__ = ("_hash", "_parts")
    _hash: int
    _parts: tuple[object, ...]

    def __init__(self, parts: tuple[object, ...]) -> None:
        self._parts, self._hash = parts, hash(parts)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self) or self._hash != other._hash:
            return False
        if self._parts is not other._parts:
            if self._parts != other._parts:
                return False
            other._parts = self._parts
        return True


def is_too_repetitive(tree_size: int, graph_size: int) -> bool:
    """Say whether an expression with these numbers of nodes is too large to be written out as a tree."""
    return tree_size > max(LARGE_TREE, _MAX_GROWTH * graph_size)
