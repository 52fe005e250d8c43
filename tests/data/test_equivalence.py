"""Rows about representatives, expanded to their members."""

import numpy as np
import pytest

from omqa.data.equivalence import Partition, expand, expand_answers, expand_pairs
from omqa.errors import TooManyRowsError

SAME_AS = np.array([0, 1, 0, 3, 1])


class FiveTerms:
    """As much of Terms as the expansion reads. The last is a blank node."""

    representatives, blank = SAME_AS, np.arange(5) == 4

    def __len__(self):
        return 5


def test_a_partition_lists_the_members_of_each_representative_in_turn():
    partition = Partition(SAME_AS, size=5)
    assert partition.members_of(np.array([1, 2, 0])).tolist() == [1, 4, 0, 2]
    assert partition.sizes.tolist() == [2, 2, 0, 1, 0]


def test_any_column_is_expanded_and_a_row_without_members_is_dropped():
    rows = np.array([[7, 1], [8, 9], [9, 0]])
    assert expand(rows, np.array([1, 0, 1]), np.array([20, 21, 22]), column=1).tolist() == [[7, 20], [7, 22], [9, 21]]


def test_pairs_are_listed_once_under_all_names(thresholds):
    pairs = np.array([[0, 1], [3, 3], [0, 1]])
    assert sorted(zip(*expand_pairs(pairs, SAME_AS), strict=True)) == [(0, 1), (0, 4), (2, 1), (2, 4), (3, 3)]
    thresholds(max_rows=4)
    with pytest.raises(TooManyRowsError):
        expand_pairs(pairs, SAME_AS)


def test_answers_keep_unbound_cells_and_take_blank_nodes_only_where_they_may(thresholds):
    rows = np.array([[1, 1, 0], [0, -1, 1]])
    assert expand_answers(FiveTerms(), rows, [False, True]).tolist() == [[1, 1, 0], [1, 4, 0], [0, -1, 1], [2, -1, 1]]
    thresholds(max_rows=3)
    with pytest.raises(TooManyRowsError):
        expand_answers(FiveTerms(), rows, [False, True])
