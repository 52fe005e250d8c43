"""The searches on graphs, against SciPy's and against powers of a dense matrix."""

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

from omqa.data.graph import adjacency, components, strong_components
from omqa.evaluate.relations import closure


@pytest.mark.parametrize(("size", "edges"), [(1, 1), (10, 0), (50, 20), (1000, 600), (1000, 3000)])
def test_components_are_numbered_as_by_scipy(size, edges):
    source, target = np.random.default_rng(edges).integers(0, size, (2, edges))
    expected = connected_components(adjacency(size, source, target))[1]
    assert components(size, source, target).tolist() == expected.tolist()


def test_strong_components_follow_the_direction_of_arcs():
    first, second, third = strong_components(3, np.array([0, 1, 1]), np.array([1, 0, 2]))
    assert first == second != third


@pytest.mark.parametrize("seed", range(10))
def test_the_closure_has_the_paths_from_the_sources(seed):
    random = np.random.default_rng(seed)
    (subjects, objects), sources = random.integers(0, 40, (2, 50)), random.random(40) < 0.5
    expected = np.zeros((40, 40), bool)
    expected[subjects, objects] = True
    for _ in range(6):
        expected |= expected @ expected
    actual = np.zeros_like(expected)
    actual[closure(subjects, objects, sources)] = True
    assert (actual[sources] == expected[sources]).all()
    assert not (actual & ~expected).any()


def test_the_closure_lists_no_path_from_elsewhere(thresholds):
    thresholds(max_rows=40 * 1000)
    assert len(closure(np.arange(1000), np.arange(1, 1001), np.arange(1001) < 40)[0]) == sum(range(961, 1001))
