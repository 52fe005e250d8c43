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
        with pytest.warns(omqa.OmqaWarning, match="fetch_imports=True"):
            assert omqa.load(main).reasons
        assert names(omqa.load(main, fetch_imports=True).query(QUERY)) == {"a"}
        with pytest.raises(omqa.InputError, match=r"cannot be fetched.*404"):
            omqa.load(write("main.ofn", importing(f"{address}/none")), fetch_imports=True)
        server.shutdown()


OWL = "PREFIX : <urn:e:> PREFIX owl: <http://www.w3.org/2002/07/owl#> PREFIX ex: <http://example.org/>\n"
AXIOM = ":A <http://www.w3.org/2000/01/rdf-schema#subClassOf> :B ."
MAIN = OWL + "ex:main a owl:Ontology ; owl:imports ex:base . :a a :A ."


def entries(*lines):
    return '<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">\n' + "\n".join(lines) + "</catalog>"


@pytest.mark.parametrize(
    "files",
    [
        {"main.ttl": MAIN + "ex:base a owl:Ontology .", "x.ttl": OWL + "ex:base a owl:Ontology ." + AXIOM},
        {"x.ttl": OWL + "ex:other a owl:Ontology ; owl:versionIRI ex:base ." + AXIOM},
        {"x.ttl": OWL + AXIOM + "#" * 100_000 + "\nex:base a owl:Ontology ."},
        {"main.ttl": MAIN + "ex:base a owl:Ontology ; owl:versionIRI ex:v1 ." + AXIOM},
        {
            "catalog-v001.xml": entries(
                '<rewriteURI uriStartString="http://" rewritePrefix="near/"/>',
                '<rewriteURI uriStartString="http://example.org/" rewritePrefix="far/"/>',
            ),
            "near/example.org/base": OWL + ":z a :B .",
            "far/base": OWL + AXIOM,
        },
        {
            "catalog-v001.xml": entries(
                '<uri name="http://example.org/base" uri="one/x.ttl"/>', '<nextCatalog catalog="two/more.xml"/>'
            ),
            "one/x.ttl": OWL + "[] owl:imports ex:deep .",
            "two/more.xml": entries(
                '<uri name="http://example.org/deep" uri="y.ttl"/>', '<nextCatalog catalog="../catalog-v001.xml"/>'
            ),
            "two/y.ttl": OWL + AXIOM,
        },
    ],
)
def test_an_import_that_is_found(write, tmp_path, files):
    for name, text in ({"main.ttl": MAIN} | files).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        write(name, text)
    kb = omqa.load(tmp_path / "main.ttl")
    kb.add(text="prefix : <urn:e:>\nA(b)")
    assert (names(kb.query(QUERY)), kb.reasons) == ({"a", "b"}, ())


@pytest.mark.parametrize(
    "files",
    [
        {"base.ttl": OWL + ":z a :A ."},
        {"base.ttl": "not Turtle at all <"},
        {"main.ttl": MAIN + 'ex:base a owl:Ontology ; owl:versionInfo "1" .'},
        {"base.ttl": OWL + "ex:new a owl:Ontology ; owl:priorVersion ex:base . ex:base a owl:Ontology . :z a :A ."},
        {"base.ttl": OWL + "ex:new a owl:Ontology ; :cites ex:base . ex:base a owl:Ontology . :z a :A ."},
        {"catalog-v001.xml": entries('<uri name="http://example.org/base" uri="x.ttl"/>'), "x.ttl": "# to do"},
        {"catalog-v001.xml": entries('<uri name="http://example.org/base" uri="main.ttl"/>')},
    ],
)
def test_what_only_looks_like_the_import(write, tmp_path, files):
    for name, text in ({"main.ttl": MAIN} | files).items():
        write(name, text)
    with pytest.warns(omqa.OmqaWarning):
        kb = omqa.load(tmp_path / "main.ttl")
    assert kb.reasons[0].startswith("unresolved import")
    assert names(kb.query("q(?x) :- A(?x)")) == {"a"}


def test_a_stale_entry_gives_way_to_the_folder(main, write):
    write("catalog-v001.xml", entries('<uri name="http://example.org/base" uri="gone.ofn"/>'))
    write("base.ofn", BASE)
    with pytest.warns(omqa.OmqaWarning, match="catalog-v001.xml:2: .*gone.ofn"):
        assert names(omqa.load(main).query(QUERY)) == {"a"}


def test_a_web_page_is_no_import(main, write):
    write("catalog-v001.xml", catalog("page.owl"))
    write("page.owl", '<html xmlns="http://www.w3.org/1999/xhtml"><body/></html>')
    with pytest.raises(omqa.InputError, match="web page"):
        omqa.load(main)
