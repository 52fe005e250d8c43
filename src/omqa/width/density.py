"""Where a graph is dense, found without comparing all pairs."""

import numpy as np

from omqa.data.arrays import Mask, factorize, pair
from omqa.data.graph import Graph, adjacency

_DENSE_DEGREE = 6
_BANDS, _HASHES_PER_BAND = 5, 5
_PATHS_PER_ARC, _FREE_PATHS = 50, 50_000_000


def near_twins(graph: Graph) -> Mask:
    """Vertices that probably share most of their many neighbours with another, by min-hashing."""
    found, random = np.zeros(graph.size, np.int64), np.random.default_rng(0)
    connected = np.flatnonzero(graph.degree)
    busy = graph.degree[connected] >= _DENSE_DEGREE
    for _ in range(_BANDS if busy.any() else 0):
        signature = np.zeros(len(connected), np.int64)
        for _ in range(_HASHES_PER_BAND):
            least = np.minimum.reduceat(random.permutation(graph.size)[graph.target], graph.offsets[connected])
            signature = factorize(pair(signature, least, graph.size))[1]
        found[connected[busy]] += np.bincount(signature[busy])[signature[busy]] > 1
    return found > 1  # in a large graph, one band has chance hits


def in_cliques(graph: Graph) -> Mask:
    """The arcs that are in as many triangles as those of a clique too large for SAT to count through."""
    arcs = np.minimum(graph.degree[graph.source], graph.degree[graph.target]) >= _DENSE_DEGREE
    for _ in range(3):  # an arc that is dropped takes its triangles along
        source, target = graph.source[arcs], graph.target[arcs]
        if not arcs.any() or (np.bincount(source) ** 2).sum() > _PATHS_PER_ARC * len(arcs) + _FREE_PATHS:
            break
        matrix = adjacency(graph.size, source, target).astype(np.int32)
        arcs[arcs] = np.ravel((matrix @ matrix)[source, target]) >= _DENSE_DEGREE - 1
    return arcs
