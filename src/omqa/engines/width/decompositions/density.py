"""Where a graph is dense, found without comparing all pairs."""

import numpy as np

from omqa.data.arrays import Ints, Mask, factorize, offsets_of, pair, ranges
from omqa.data.graph import ColouredGraph, adjacency
from omqa.policy import policy

_BANDS, _HASHES_PER_BAND = 5, 5
_PATHS_PER_ARC, _FREE_PATHS = 50, 50_000_000
_WORTH_THE_IMPORT = 2_000_000  # paths, of SciPy


def near_twins(graph: ColouredGraph) -> Mask:
    """Vertices that probably share most of their many neighbours with another, by min-hashing."""
    found, random = np.zeros(graph.size, np.int64), np.random.default_rng(0)
    connected = np.flatnonzero(graph.degree)
    busy, neighbours = graph.degree[connected] >= policy().dense_degree, (np.cumsum(graph.degree > 0) - 1)[graph.target]
    for _ in range(_BANDS if busy.any() else 0):
        signature = np.zeros(len(connected), np.int64)
        for _ in range(_HASHES_PER_BAND):
            least = np.minimum.reduceat(random.permutation(len(connected))[neighbours], graph.offsets[connected])
            signature = factorize(pair(signature, least, graph.size))[1]
        found[connected[busy]] += np.bincount(signature[busy])[signature[busy]] > 1
    return found > 1  # in a large graph, one band has chance hits


def in_cliques(graph: ColouredGraph) -> Mask:
    """The arcs that are in as many triangles as those of a clique too large for SAT to count through."""
    busy = graph.degree >= policy().dense_degree
    arcs = busy[graph.source] & busy[graph.target]
    for _ in range(3):  # an arc that is dropped takes its triangles along
        source, target = graph.source[arcs], graph.target[arcs]
        if not arcs.any() or (np.bincount(source) ** 2).sum() > _PATHS_PER_ARC * len(arcs) + _FREE_PATHS:
            break
        arcs[arcs] = _triangles(graph.size, source, target) >= policy().dense_degree - 1
    return arcs


def _triangles(size: int, source: Ints, target: Ints) -> Ints:
    """For each arc. They are in order of their sources."""
    offsets = offsets_of(source, size)
    if (degree := np.diff(offsets)) @ degree > _WORTH_THE_IMPORT:
        matrix = adjacency(size, source, target).astype(np.int32)
        return np.ravel((matrix @ matrix)[source, target])
    arcs = np.repeat(np.arange(len(source)), degree[target])
    closing, keys = (
        pair(source[arcs], target[ranges(offsets[target], degree[target])], size),
        pair(source, target, size),
    )
    keys.sort()
    return np.bincount(arcs[keys.take(keys.searchsorted(closing), mode="clip") == closing], minlength=len(source))
