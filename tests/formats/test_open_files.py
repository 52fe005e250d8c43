"""Open files and bytes as inputs."""

import gzip
import io

import pytest

import omqa

TURTLE = '<http://e.example/a> a <http://e.example/Café> ; <http://e.example/name> "é" .\n'


@pytest.mark.parametrize(
    "make", [io.StringIO, str.encode, lambda text: io.BytesIO(text.encode()), lambda text: gzip.compress(text.encode())]
)
def test_content_without_a_name(make):
    kb = omqa.load(make(TURTLE), b"<http://e.example/Caf\xc3\xa9> SubClassOf Place", format=None)
    assert [row[0] for row in kb.query("q(?x) :- Place(?x)")] == ["http://e.example/a"]
    kb.remove(make(TURTLE))
    assert not kb.query("ASK { ?x ?p ?y }", stated=True, w3c=False, bindings={"x": "http://e.example/a"})


@pytest.mark.parametrize("mode", ["r", "rb"])
def test_the_name_gives_the_format_and_the_place(write, mode):
    with (path := write("staff.tsv", "id\troom\nann\tr1, left\n")).open(mode) as file:
        assert list(omqa.load(file).materialize()) == list(omqa.load(path).materialize()) != []
        assert not file.closed
    with write("bad.ttl", "\n<a> <b> .").open(mode) as file, pytest.raises(omqa.InputError, match=r"bad\.ttl:2"):
        omqa.load(file)


def test_a_file_that_cannot_be_read(write):
    with write("k.omq", b"Caf\xe9(a)").open(encoding="utf-8") as file, pytest.raises(omqa.InputError, match=r"k\.omq"):
        omqa.load(file)
    with pytest.raises(omqa.InputError, match="closed"):
        omqa.load(file)
