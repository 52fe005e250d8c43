import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest
from helpers import names

import omqa

QUERY = "q(?x) :- B(?x)"
BASE = "Prefix(:=<urn:e:>) Ontology(<http://example.org/base> Import(<http://example.org/main>) SubClassOf(:A :B))"


def importing(iri):
    return f"Prefix(:=<urn:e:>) Ontology(<http://example.org/main> Import(<{iri}>) ClassAssertion(:A :a))"


def catalog(uri):
    entry = f'<uri name="http://example.org/base" uri="{uri}"/>'
    return f'<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog"><group>{entry}</group></catalog>'


@pytest.fixture
def main(write, tmp_path):
    (tmp_path / "far away").mkdir()
    return write("main.ofn", importing("http://example.org/base"))


@pytest.mark.parametrize("name", ["base.ofn", "Base.owl", "other.ofn"])
def test_beside_the_file(main, write, name):
    write(name, BASE)
    assert names(omqa.load(main).query(QUERY)) == {"a"}


def test_a_file_of_that_name_that_is_another_ontology_is_not_taken(main, write):
    write("base.ofn", BASE.replace("example.org/base", "example.org/elsewhere"))
    with pytest.warns(omqa.OmqaWarning, match="unresolved import.*example.org/base"):
        assert omqa.load(main).reasons


@pytest.mark.parametrize("name", ["catalog-v001.xml", "mine.xml"])
def test_in_a_catalog(main, write, name):
    write("far away/x.ofn", BASE)
    path = write(name, catalog("far%20away/x.ofn"))
    assert names(omqa.load(main, catalog=path if name == "mine.xml" else None).query(QUERY)) == {"a"}


def test_a_catalog_that_is_missing_is_an_error(main, tmp_path):
    with pytest.raises(omqa.InputError, match="no such file"):
        omqa.load(main, catalog=tmp_path / "none.xml")


def test_the_network_only_on_request(main, write, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    write("far away/x.ofn", BASE)
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path / "far away")) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}"
        write("main.ofn", importing(f"{address}/x.ofn"))
        with pytest.warns(omqa.OmqaWarning, match="--fetch-imports"):
            assert omqa.load(main).reasons
        assert names(omqa.load(main, fetch_imports=True).query(QUERY)) == {"a"}
        with pytest.raises(omqa.InputError, match=r"cannot be fetched.*404"):
            omqa.load(write("main.ofn", importing(f"{address}/none")), fetch_imports=True)
        server.shutdown()
