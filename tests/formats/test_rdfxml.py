"""RDF/XML gives the triples that the same graph has in Turtle, however its XML is written."""

from pathlib import Path

import pyoxigraph as ox
import pytest
from hypothesis import given
from hypothesis import strategies as st

import omqa
from omqa.formats.document import Document
from omqa.formats.rdf import syntaxes as rdf
from omqa.formats.source import Source
from omqa.logic.iris import resolved
from omqa.logic.terms import is_blank
from omqa.logic.vocabulary import RDF

BASE = "http://e.org/dir/doc"
OPEN = f'<rdf:RDF xmlns:rdf="{RDF}" xmlns:e="urn:e:">'


def xml(body, subset=None):
    return ("" if subset is None else f"<!DOCTYPE rdf:RDF {subset}>") + f"{OPEN}{body}</rdf:RDF>"


def about(content):
    return xml(f'<rdf:Description rdf:about="urn:e:a">{content}</rdf:Description>')


def graph(content, syntax):
    """With each blank node named by what is around it."""
    content = content.encode() if isinstance(content, str) else content
    rdf.read(Source(Path("kb"), BASE, content), document := Document("kb", "0"), syntax)
    triples = [row[:3] for row in document.triples.frame().rows()]
    names = {term: "_" if is_blank(term) else term for triple in triples for term in triple}
    for _ in range(3):
        names |= {
            node: str(sorted((triple.index(node), *map(names.get, triple)) for triple in triples if node in triple))
            for node in filter(is_blank, names)
        }
    return sorted(tuple(map(names.get, triple)) for triple in triples)


@pytest.mark.parametrize(
    ("text", "turtle"),
    [
        (xml('<e:A rdf:about="&e;a"/>', "[<!ENTITY e 'urn:e:'>]"), ":a a :A"),
        (xml('<e:A rdf:about="&e;a"/>', '[<!ENTITY e "&u;e:"><!ENTITY u "urn:"><!ENTITY e "urn:f:">]'), ":a a :A"),
        (xml('<e:A rdf:about="&e;a"/>', '[<!-- <!ENTITY e "urn:f:"> --><!ENTITY e "urn:e:">]'), ":a a :A"),
        (xml('<e:A rdf:about="&e;a"/>', """[<!ENTITY % p '<!ENTITY e "urn:e:">'> %p;]"""), ":a a :A"),
        (xml('<e:A rdf:about="&e;a"/><!-- &no; -->', 'SYSTEM "x.dtd" [<!ENTITY e "urn:e:">]'), ":a a :A"),
        (xml("&node;", """[<!ENTITY unused SYSTEM "x"><!ENTITY node '<e:A rdf:about="urn:e:a"/>'>]"""), ":a a :A"),
        (xml("<e:A/>", '[<!ATTLIST e:A rdf:about CDATA "urn:e:a">]'), ":a a :A"),
        (about("<e:p>1<!-- c -->2<![CDATA[<3>]]><?pi?>&#52;&amp;</e:p>"), ':a :p "12<3>4&"'),
        (about("<e:p>1\r\n2\r3&#13;</e:p><e:q> </e:q><e:r/>"), r':a :p "1\n2\n3\r" ; :q " " ; :r ""'),
        (xml('<e:A rdf:about="urn:e:a" e:p="1\n2" xml:lang="EN"/>'), ':a a :A ; :p "1 2"@en'),
        (xml('<e:A xml:lang="de"><e:p>x</e:p><e:q xml:lang="">y</e:q></e:A>'), '[] a :A ; :p "x"@de ; :q "y"'),
        (about('<e:p xml:lang="de" rdf:datatype="#t">x</e:p>'), ':a :p "x"^^<#t>'),
        (xml('<e:A rdf:ID="1st"/><e:B rdf:ID="1st"/><e:C about=""/>'), "<#1st> a :A, :B . <> a :C"),
        (xml('<e:A rdf:about="x#" xml:base="../up/"><e:p rdf:resource="/y"/></e:A>'), "<../up/x#> a :A ; :p </y>"),
        (xml('<e:A rdf:nodeID="0"><e:p rdf:nodeID="0"/></e:A><e:B/>'), "_:x a :A ; :p _:x . [] a :B"),
        (about('<e:p e:q="1" rdf:type="urn:e:B"/>'), ':a :p [ :q "1" ; a :B ]'),
        (about('<e:p rdf:resource="urn:e:b" e:q="1">\n</e:p>'), ':a :p :b . :b :q "1"'),
        (about('<e:p rdf:parseType="Resource"><rdf:li>1</rdf:li><rdf:li/></e:p>'), ':a :p [rdf:_1 "1"; rdf:_2 ""]'),
        (about('<e:p rdf:parseType="Collection"> <e:A/> <e:B/> </e:p>'), ":a :p ([a :A] [a :B])"),
        (about('<e:p rdf:parseType="Collection"/>'), ":a :p ()"),
        (
            about('<e:p rdf:ID="s">1</e:p>'),
            ':a :p "1" . <#s> a rdf:Statement ; rdf:subject :a ; rdf:predicate :p ; rdf:object "1"',
        ),
        (
            about("""<e:p rdf:parseType="Literal">1&lt;<e:b z='"' a="2"><e:i/></e:b><!--c--></e:p><e:q>x</e:q>"""),
            """:a :q "x"; :p '1&lt;<e:b xmlns:e="urn:e:" a="2" z="&quot;"><e:i></e:i></e:b><!--c-->'^^rdf:XMLLiteral""",
        ),
        (about(f'<e:p rdf:datatype="{RDF}XMLLiteral">1<b/></e:p>'), ':a :p "1<b></b>"^^rdf:XMLLiteral'),
        (f'<A xmlns="urn:e:" xmlns:r="{RDF}" r:about="urn:e:a"/>', ":a a :A"),
    ],
)
def test_the_triples(text, turtle):
    assert graph(text, "rdf") == graph(f"PREFIX : <urn:e:> PREFIX rdf: <{RDF}> {turtle} .", "ttl")


@pytest.mark.parametrize(
    ("declared", "saved"),
    [("ISO-8859-1", "latin-1"), ("x-MacRoman", "mac-roman"), ("UTF-16", "utf-16-be"), ("ISO-8859-1", "utf-8-sig")],
)
def test_encodings(declared, saved):
    text = f"<?xml version='1.0' encoding='{declared}'?>" + about("<e:p>Zoë</e:p>")
    assert graph(text.encode(saved), "rdf") == [("urn:e:a", "urn:e:p", '"Zoë"')]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (about("\n<e:p>1</e:q>"), "mismatched tag"),
        (about("\n<f:p/>"), "unbound prefix"),
        (about("\nstray\n\n<e:p/>"), "'stray'"),
        (about("<e:p><e:A/>\n<e:B/></e:p>"), "its value already"),
        (about('\n<e:p rdf:about="urn:e:b"/>'), "takes rdf:resource"),
        (about('\n<e:p rdf:resource="urn:e:b" rdf:nodeID="b"/>'), "has both"),
        (about('<e:p rdf:datatype="urn:e:t">\n<e:A/></e:p>'), "markup"),
        (xml('\n<e:A rdf:resource="urn:e:b"/>'), "takes one of"),
        (xml('\n<e:A rdf:about="&e;a"/>', 'SYSTEM "x.dtd"'), "entity e is not declared"),
        (xml('\n<e:A rdf:about="&e;a"/>', 'SYSTEM "x.dtd" [<!ENTITY e "&f;">]'), "entity f is not declared"),
        ('\n<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns"/>', "first element"),
        ('\n<html xmlns="http://www.w3.org/1999/xhtml"><head/></html>', "web page"),
        ('<?xml version="1.0" encoding="US-ASCII"?>\n' + about("<e:p>é</e:p>"), "cannot be read as us-ascii"),
    ],
)
def test_an_error_has_its_line(load, text, cause):
    with pytest.raises(omqa.InputError, match=cause) as error:
        load(rdf=text)
    assert error.value.line == 2


def test_a_query_has_the_prefixes_of_the_file(load):
    kb = load(rdf=xml('<A xmlns="urn:d:" rdf:about="urn:e:a"><e:p>1</e:p></A>'))
    assert list(kb.query("SELECT ?x { ?x a :A ; e:p ?v }")) == [("urn:e:a",)]


def test_a_triple_term_is_not_asserted(load):
    with pytest.warns(omqa.OmqaWarning, match="triple term"):
        kb = load(
            rdf=about('<e:p rdf:parseType="Triple"><e:A rdf:about="urn:e:b"/></e:p><rdf:type resource="urn:e:A"/>')
        )
    assert list(kb.query("q(?x) :- A(?x)")) == [("urn:e:a",)]


@given(
    st.lists(st.sampled_from(["a", "/", "../", "./", "?q", "#", "."]), max_size=5).map("".join),
    st.sampled_from(["http://e.org", "http://e.org/a/b?c", "x://h/a/", "file:///a/b"]),
)
def test_relative_iris_resolve_as_in_turtle(reference, base):
    if reference.count("#") < 2 and not reference.startswith("//"):
        (quad,) = ox.parse(f"<{reference}> <a:p> 1 .", ox.RdfFormat.TURTLE, base_iri=base)
        assert resolved(reference, base) == quad.subject.value
