"""Numbers for strings are exact, whatever their hashes."""

import pickle

import polars as pl
import pytest

from omqa.data.strings import Index, merged, numbered

WORDS = [f"http://example.org/{i * i % 1501}" for i in range(5000)]


@pytest.fixture(params=[2**63, 50], autouse=True)
def hashes(request, monkeypatch):
    real = pl.Series.hash
    monkeypatch.setattr(pl.Series, "hash", lambda strings: real(strings) % request.param)


@pytest.mark.parametrize("size", [0, 1, 10, 5000])
def test_equal_strings_share_a_number(size):
    strings, numbers = numbered(pl.Series(WORDS[:size], dtype=pl.String))
    assert strings.gather(numbers).to_list() == WORDS[:size]
    assert len(strings) == len(set(WORDS[:size]))


def test_columns_are_merged():
    words = sorted(set(WORDS))
    columns = [pl.Series(some, dtype=pl.String) for some in (words[:9], words[5:600], [], words[590:], words[:2])]
    strings, numbers = merged(columns)
    assert sorted(strings) == words
    assert [strings.gather(own).to_list() for own in numbers] == [column.to_list() for column in columns]


def test_strings_are_found():
    index = Index(pl.Series(words := sorted(set(WORDS))))
    for one in index, pickle.loads(pickle.dumps(index)):
        assert one.find(pl.Series([words[7], "absent", words[0], words[7]])).tolist() == [7, -1, 0, 7]
