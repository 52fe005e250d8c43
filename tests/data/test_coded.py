"""Rows as numbers are sorted and written as their strings would be."""

import polars as pl
import pyoxigraph as ox
import pytest
from hypothesis import given
from hypothesis import strategies as st

import omqa
from omqa.data.coded import ROW, Coded

TERMS = st.sampled_from([None, "a:b", "a:bé", "a:bz", "a:b/1", '"a:b"', "_:0"])


@pytest.mark.parametrize("width", [1, 3, 40])  # the last is too wide for a row to be one word
@given(data=st.data(), once=st.booleans())
def test_order(width, data, once):
    rows = data.draw(st.lists(st.tuples(*[TERMS] * width), max_size=12))
    frame = pl.DataFrame(rows, {str(i): pl.String for i in range(width)}, orient="row")
    coded = Coded.stacked([Coded.of(frame), Coded.of(frame.head(3)).select(frame.columns[1:])])
    both = rows + [(None, *row[1:]) for row in rows[:3]]
    expected = sorted(set(both) if once else both, key=lambda row: [term or "" for term in row])
    assert coded.ordered(once).frame().drop(ROW).rows() == expected


TEXT = '@prefix : <urn:e:> . :a a :B, :C ; :p 1, 1.50, 1e3, true, "x"@en, <urn:e:a/b.>, <urn:e:> . :b :p :1, :a .'


def in_slices(monkeypatch):
    for module in ("rows", "turtle", "rdfxml"):
        monkeypatch.setattr(f"omqa.formats.results.{module}.SLICE", 2)


@pytest.mark.parametrize("syntax", ["ttl", "nt", "rdf", "jsonld"])
def test_triples_in_many_slices(monkeypatch, syntax):
    in_slices(monkeypatch)
    written = omqa.load(text=TEXT, format="ttl").materialize().serialize(syntax)
    assert set(ox.parse(written, ox.RdfFormat.from_extension(syntax))) == set(ox.parse(TEXT, ox.RdfFormat.TURTLE))


@pytest.mark.parametrize("syntax", ["csv", "tsv", "json", "xml"])
def test_rows_in_many_slices(monkeypatch, syntax):
    result = omqa.load(text=TEXT, format="ttl").query("SELECT ?c ?s ?o { ?s :p ?o OPTIONAL { ?o a ?c } }")
    whole, rows = result.serialize(syntax), list(result)
    in_slices(monkeypatch)
    assert (result.serialize(syntax), list(result)) == (whole, rows) and len(rows) > 9
