"""The dense places of a graph, found without comparing all pairs: near-twins by MinHash, and cliques by triangles."""

import numpy as np

from omqa.data.arrays import Ints, Mask, factorize, offsets_of, order_by, pair, ranges
from omqa.data.graph import ColouredGraph
from omqa.policy import policy

_BANDS, _HASHES_PER_BAND = 5, 5
_MULTIPLIER = 0x2545F4914F6CDD1D  # large and odd, to hash a band into one word
_PATHS_AT_ONCE = 1 << 17  # so few stay in the cache


def near_twins(graph: ColouredGraph) -> Mask:
    """Return the vertices that probably share most of their many neighbours with another, by MinHash (Broder 1997)."""
    hits, random = np.zeros(graph.size, np.int64), np.random.default_rng(0)
    connected = np.flatnonzero(graph.degree)
    busy, neighbours = graph.degree[connected] >= policy().dense_degree, (np.cumsum(graph.degree > 0) - 1)[graph.target]
    for _ in range(_BANDS if busy.any() else 0):
        signature = np.zeros(len(connected), np.int64)
        for _ in range(_HASHES_PER_BAND):
            least = np.minimum.reduceat(random.permutation(len(connected))[neighbours], graph.offsets[connected])
            signature = signature * _MULTIPLIER + least
        signature = factorize(signature & np.iinfo(np.int64).max)[1]
        hits[connected[busy]] += np.bincount(signature[busy])[signature[busy]] > 1
    return hits > 1  # in a large graph, one band has chance hits


def in_cliques(graph: ColouredGraph) -> Mask:
    """Return the arcs that are in as many triangles as those of a clique too large for SAT to count through.

    This approximates a k-truss, by a few rounds of peeling.
    """
    busy = graph.degree >= policy().dense_degree
    arcs = busy[graph.source] & busy[graph.target]
    free_paths, paths_per_arc = policy().triangle_paths
    for _ in range(3):  # an arc that is dropped takes its triangles along
        source, target = graph.source[arcs], graph.target[arcs]
        if not arcs.any() or (np.bincount(source) ** 2).sum() > free_paths + paths_per_arc * len(arcs):
            break
        arcs[arcs] = triangles(graph.size, source, target) >= policy().dense_degree - 1
    return arcs


def triangles(size: int, source: Ints, target: Ints) -> Ints:
    """Return for each arc the number of triangles that its edge is in.

    Each edge is directed towards its end of higher degree, as by Chiba and Nishizeki (1985), so that a triangle is
    found once. At 50,000,000 paths this takes at most 0.1 s longer than importing SciPy and squaring its matrix, and on
    a random graph a sixth of the time.
    """
    rank = np.empty(size, np.int64)
    rank[order_by(np.bincount(source, minlength=size))] = np.arange(size)
    edges, edge_of_arc = factorize(
        pair(np.minimum(rank[source], rank[target]), np.maximum(rank[source], rank[target]), size)
    )
    lower, higher = np.divmod(edges, size)
    offsets = offsets_of(lower, size)
    onward = np.diff(offsets)[higher]
    cuts = np.cumsum(onward).searchsorted(np.arange(_PATHS_AT_ONCE, onward.sum(), _PATHS_AT_ONCE))
    counts = np.zeros(len(edges), np.int64)
    for rows in filter(len, np.split(np.arange(len(edges)), cuts)):
        first, second = rows.repeat(onward[rows]), ranges(offsets[higher[rows]], onward[rows])
        closing = pair(lower[first], higher[second], size)
        start, stop = offsets[lower[rows[0]]], offsets[lower[rows[-1]] + 1]
        third = start + edges[start:stop].searchsorted(closing)
        closed = edges.take(third, mode="clip") == closing
        for side in (first, second, third):
            np.add.at(counts, side.compress(closed), 1)
    return counts[edge_of_arc]
