"""What is particular to functional syntax, OWL/XML and Manchester syntax."""

import re

import pytest
from helpers import names
from owl_writers import PREFIXES, WRITERS

import omqa
from omqa.deadline import time_limit
from omqa.errors import OutOfTimeError
from omqa.formats import reading
from omqa.formats.document import Document
from omqa.formats.owl.content import MAX_NESTING
from omqa.formats.source import Source
from omqa.owl.lowering import Lowering

OWL, RDF, RDFS, XSD = (PREFIXES[prefix] for prefix in ("owl", "rdf", "rdfs", "xsd"))
SYNTAXES = "ofn", "owx", "omn"
A, R, INDIVIDUAL = ("Class", "A"), ("ObjectProperty", "r"), ("NamedIndividual", "a")


def ofn(body):
    return f"Prefix(:=<urn:e:>) Ontology(\n{body})"


def omn(body):
    return f"Prefix: : <urn:e:> Ontology:\n{body}"


def owx(body, attributes='xml:base="http://e.org/dir/o"'):
    return f'<Ontology xmlns="{OWL}" {attributes}>\n{body}</Ontology>'


@pytest.fixture
def read(write):
    def document_of(syntax, text):
        reading.read(Source(write(f"kb.{syntax}", text)), document := Document("kb", "0"), syntax)
        return document

    return document_of


def statements(document):
    return Lowering().statements(document.statements)


def triples(document):
    return {row[:3]: row[3] for row in document.triples.frame().rows()}


def objects(document, predicate):
    return [target for _, name, target in triples(document) if name == predicate]


@pytest.mark.parametrize(
    ("syntax", "text"),
    [
        (
            "ofn",
            'Prefix(e:=<urn:e:>)\nOntology(e:o <urn:v>\nImport(e:i)\nAnnotation(Annotation(e:by "me") rdfs:label "O"))',
        ),
        (
            "omn",
            "Prefix: e: <urn:e:>\nOntology: e:o <urn:v>\nImport: e:i\n"
            'Annotations: Annotations: e:by "me" rdfs:label "O"',
        ),
        (
            "owx",
            f'\n<o:Ontology xmlns:o="{OWL}" xmlns:e="urn:e:" ontologyIRI="urn:e:o" versionIRI="urn:v">\n'
            "<o:Import> urn:e:i </o:Import>\n<o:Annotation><o:Annotation>"
            '<o:AnnotationProperty abbreviatedIRI="e:by"/><o:Literal>me</o:Literal></o:Annotation>'
            '<o:AnnotationProperty abbreviatedIRI="rdfs:label"/><o:Literal>O</o:Literal></o:Annotation></o:Ontology>',
        ),
    ],
)
def test_the_header_has_the_triples_of_rdf(read, syntax, text):
    document = read(syntax, text)
    assert {triple: line for triple, line in triples(document).items() if triple[0] == "urn:e:o"} == {
        ("urn:e:o", RDF + "type", OWL + "Ontology"): 2,
        ("urn:e:o", OWL + "versionIRI", "urn:v"): 2,
        ("urn:e:o", OWL + "imports", "urn:e:i"): 3,
        ("urn:e:o", RDFS + "label", '"O"'): 4,
    }
    assert (objects(document, "urn:e:by"), document.prefixes["e"]) == (['"me"'], "urn:e:")


@pytest.mark.parametrize("syntax", SYNTAXES)
def test_statements_and_facts_have_their_lines(read, syntax):
    note = "AnnotationAssertion", ("AnnotationProperty", "note"), ("IRI", "A"), ("Literal", "two\nlines", "")
    text = WRITERS[syntax]([note, ("SubClassOf", A, ("Class", "Upper")), ("ClassAssertion", A, INDIVIDUAL)])
    document, line = read(syntax, text), text[: text.index("Upper")].count("\n") + 1
    assert [statement.place.line for statement in statements(document)] == [line]
    assert triples(document)[PREFIXES[""] + "a", RDF + "type", PREFIXES[""] + "A"] == line + 1


@pytest.mark.parametrize("syntax", SYNTAXES)
def test_a_cardinality_of_any_size(read, syntax):
    text = WRITERS[syntax]([("SubClassOf", A, ("ObjectMinCardinality", 10**30, R))])
    assert statements(read(syntax, text))[0].axiom.sup.least == 10**30
    with pytest.raises(omqa.InputError, match="digits"):
        read(syntax, text.replace("0" * 30, "0" * 9000))


@pytest.mark.parametrize("syntax", SYNTAXES)
def test_nesting_up_to_the_limit_is_reasoned_with(load, syntax):
    def nested(depth):
        inner, outer = {
            "ofn": ("ObjectSomeValuesFrom(:r ", ")"),
            "omn": ("r some ", ""),
            "owx": ('<ObjectSomeValuesFrom><ObjectProperty IRI="#r"/>', "</ObjectSomeValuesFrom>"),
        }[syntax]
        filler = {"ofn": ":Deep", "omn": "Deep", "owx": '<Class IRI="#Deep"/>'}[syntax]
        text = WRITERS[syntax]([("ClassAssertion", ("Class", "Deep"), INDIVIDUAL)])
        return load(**{syntax: text.replace(filler, inner * depth + filler + outer * depth)})

    kb = nested(MAX_NESTING)
    assert names(kb.query("q(?x) :- r(?x, ?y)")) == {"a"}
    assert str(kb.why("q(?x) :- r(?x, ?y)", "a")).count("r some") >= MAX_NESTING
    with pytest.raises(omqa.InputError, match="nested more than"):
        nested(MAX_NESTING + 1)


@pytest.mark.parametrize(("before", "after"), [("r only (A or B and ", ")"), ("(", " and B or A)")])
def test_connectives_count_as_nesting(load, before, after):
    def nested(times):
        return load(omn=omn(f"Individual: a Types: {before * times}B{after * times}"))

    assert nested(MAX_NESTING // 3).is_consistent()
    with pytest.raises(omqa.InputError, match="nested more than"):
        nested(MAX_NESTING - 1)


@pytest.mark.parametrize("syntax", SYNTAXES)
def test_reading_keeps_to_the_time_limit(read, syntax):
    with time_limit(0), pytest.raises(OutOfTimeError):
        read(syntax, WRITERS[syntax]([("SubClassOf", A, A)]))


@pytest.mark.parametrize(
    ("syntax", "text"),
    [
        (
            "ofn",
            ofn(
                'DLSafeRule(Annotation(rdfs:label "x") Body(ObjectPropertyAtom(:r Variable(:x) :a)'
                ' BuiltInAtom(:less Variable(:x) "1"^^xsd:integer))Head(ClassAtom(:A Variable(:x))))'
            ),
        ),
        (
            "owx",
            owx(
                '<DLSafeRule><Body><ObjectPropertyAtom><ObjectProperty IRI="#r"/><Variable IRI="#x"/>'
                '<NamedIndividual IRI="#a"/></ObjectPropertyAtom><BuiltInAtom IRI="#less"><Variable IRI="#x"/>'
                f'<Literal datatypeIRI="{XSD}integer">1</Literal></BuiltInAtom></Body>'
                '<Head><ClassAtom><Class IRI="#A"/><Variable IRI="#x"/></ClassAtom></Head></DLSafeRule>'
            ),
        ),
        ("omn", omn("Rule: r(?<urn:swrl:var#x>, a), <urn:e:less>(?x, 1) -> A(?x) Class: A")),
        ("omn", omn('Class: A Rule: Annotations: rdfs:label "x" r(?x, a), less(?x, 1) -> A(?x) Individuals: a')),
    ],
)
def test_a_rule_is_read(read, syntax, text):
    (statement,) = statements(read(syntax, text))
    assert re.sub("<[^>]*less>", "less", str(statement)) == "Rule: r(?x, a), less(?x, 1) -> A(?x) (kb:2)"


@pytest.mark.parametrize(
    ("syntax", "text", "line", "cause"),
    [
        ("ofn", ofn("SubClassOf(:A\n:B :C)"), 2, "2 parts at most"),
        ("ofn", ofn("SubClassOf(:A\nObjectSomeValuesFrom(:r))"), 3, "lacks a class expression"),
        ("ofn", ofn('\nClassAssertion(:A "x")'), 3, 'Literal "x" where it needs an individual'),
        ("ofn", ofn("SubClassOf(:A DataOneOf())"), 2, "a data range where"),
        ("ofn", ofn("SubClassOf(:A SubClassOf(:B :C))"), 2, "an axiom where"),
        ("ofn", ofn("DataPropertyRange(:p DatatypeRestriction(xsd:int xsd:length))"), 2, "lacks a literal"),
        ("ofn", ofn("SubClasOf(:A :B)"), 2, "nearest is SubClassOf"),
        ("ofn", ofn("SubClassOf(:A\nB)"), 3, "found 'B'"),
        ("ofn", ofn("SubClassOf(:A :B)\n:C"), 3, "expected an axiom"),
        ("ofn", ofn("ObjectUnionOf(:A :B)"), 2, "expected an axiom"),
        ("ofn", ofn("SubClassOf(:A :B))\nSubClassOf(:B :C"), 3, "nothing after"),
        ("ofn", ofn("SubClassOf(:A :B\nSubClassOf(:B :C"), 2, "never closed"),
        ("ofn", ofn("SubClassOf(:A :B"), 2, "end of the file"),
        ("ofn", ofn('\nAnnotationAssertion(:p :a "x)'), 3, "string that is never closed"),
        ("ofn", ofn("SubClassOf(:A, :B)"), 2, "','"),
        ("ofn", "Prefix(:=<urn:e:>)\nPrefix(e=<urn:e:>)\nOntology()", 2, "expected Prefix"),
        ("owx", owx("<SubClassOf>\n<Class IRI='#A'/></SubClassOf>"), 2, "lacks a class expression"),
        ("owx", owx("<Declaration>\n<Class iri='#A'/></Declaration>"), 3, "lacks the attribute IRI"),
        ("owx", owx("<Declaration>\n<Class abbreviatedIRI='x:A'/></Declaration>"), 3, "undefined prefix x:"),
        ("owx", owx("<Declaration><Class IRI='#A'>B</Class></Declaration>"), 2, "the text 'B'"),
        ("owx", owx("<FunctionalDataProperty><Class IRI='#A'/></FunctionalDataProperty>"), 2, "needs a data property"),
        ("owx", owx("<ObjectMinCardinality cardinality='-1'/>"), 2, "natural number"),
        ("owx", owx("\n<Subclassof/>"), 3, "nearest is SubClassOf"),
        ("owx", owx("<Annotation><Literal><IRI>b</IRI></Literal></Annotation>"), 2, "has an element in it"),
        ("owx", owx("<x:Declaration/>"), 2, "unbound prefix"),
        ("owx", owx("<Declaration>\n"), 3, "mismatched tag"),
        ("omn", omn("Class: A SubClassOf: B\nC"), 3, "found 'C'"),
        ("omn", omn("Class: A SubClassOf: r some\nClass: B"), 3, "expected a class"),
        ("omn", omn("Class: A SubClassOf: B and\n\n"), 2, "end of the file"),
        ("omn", omn("Class: A SubClassOf: B,"), 2, "end of the file"),
        ("omn", omn("Class: A SubClassOf: r min two B"), 2, "natural number"),
        ("omn", omn("Class: A SubClassOf: p some 7"), 2, "expected a class"),
        ("omn", omn("Class: A SubClassOf: B."), 2, "full stop"),
        ("omn", omn("Class: A SubClassOf: B;\nClass: B"), 2, "';'"),
        ("omn", omn("Class: A\nDomain: B"), 3, "SubClassOf:"),
        ("omn", omn("DataProperty: p Characteristics:\nTransitive"), 3, "expected Functional"),
        ("omn", omn("Class: A SubClassOf: p some xsd:int[about 3]"), 2, "a facet"),
        ("omn", omn('Individual: a\nFacts: p "x\nClass: B'), 3, "never closed"),
        ("omn", omn("Individual: a Facts: inverse p 1"), 2, "literal"),
        ("omn", omn("Class: A\nClass: x:B"), 3, "undefined prefix x:"),
        ("omn", omn("Rule: A(?x) -> B(?x)\nClas: B"), 3, "'Clas:'"),
        ("omn", omn("Class: A " + "Annotations: " * 999), 2, "nested"),
    ],
)
def test_an_error_has_its_line(read, syntax, text, line, cause):
    with pytest.raises(omqa.InputError, match=cause) as error:
        read(syntax, text)
    assert error.value.line == line


def test_functional_syntax_has_gaps_anywhere_and_needs_none(read):
    text = """# (\nPrefix ( e: = <urn:e:#> ) # "\nOntology # )\n(Annotation(e:p"a" @en)Annotation (<urn:e:#p>"1" ^^ e:t)
        Annotation(e:p e:a\\(b\\)#c\n)Annotation(e:p "# \\" \\\\ \\d")Annotation(e:p "a@b@"^^rdf:PlainLiteral))"""
    expected = ['"a"@en', '"1"^^<urn:e:#t>', "urn:e:#a(b)", '"# " \\ \\d"', '"a@b"']
    assert objects(read("ofn", text), "urn:e:#p") == expected


def test_a_use_tells_the_kind_of_a_name(load):
    kb = load(ofn=ofn("Declaration(Class(:Eagle)) ObjectPropertyAssertion(:listedIn :Eagle :redList)"))
    assert names(kb.query("q(?x) :- Thing(?x)")) == {"Eagle", "redList"}


@pytest.mark.parametrize(
    ("literal", "term"),
    [
        ("<Literal/>", '""'),
        ("<Literal> </Literal>", '" "'),
        ("<Literal>a<![CDATA[<b>]]><!-- c -->&amp;&#x64;</Literal>", '"a<b>&d"'),
        (f'<Literal datatypeIRI="{RDF}PlainLiteral">a@en</Literal>', '"a@en"'),
        (f'<Literal datatypeIRI="{RDF}PlainLiteral" xml:lang="de">a@b</Literal>', '"a@b"@de'),
        (f'<Literal datatypeIRI="{RDF}langString" xml:lang="de">a</Literal>', '"a"@de'),
        (f'<Literal datatypeIRI="{XSD}int" xml:lang="">1</Literal>', f'"1"^^<{XSD}int>'),
        ('<Literal datatypeIRI="#t">1</Literal>', '"1"^^<http://e.org/dir/o#t>'),
    ],
)
def test_literals_in_xml(read, literal, term):
    text = owx(f'<Annotation><AnnotationProperty IRI="urn:p"/>\n  {literal}\n</Annotation>')
    assert objects(read("owx", text), "urn:p") == [term]


SIGNED = "<!-- Generated by the OWL API (version 5) -->"
NAMED = 'xml:base="http://e.org/dir/o" ontologyIRI="http://e.org/dir/o"'


@pytest.mark.parametrize(
    ("attributes", "prefix", "end", "reference", "iri", "warns"),
    [
        (NAMED, "", "", "#A", "http://e.org/dir/o#A", False),
        (NAMED, "", "", "A", "http://e.org/dir/A", False),
        (NAMED, "", "", "../x#", "http://e.org/x#", False),
        (NAMED, "", "", "/A", "http://e.org/dir/o/A", True),
        (NAMED, "http://e.org/dir/o/", "", "/A", "http://e.org/dir/o/A", False),
        (NAMED, "http://e.org/", "", "/A", "http://e.org/A", False),
        (NAMED, "", SIGNED, "/A", "http://e.org/dir/o/A", False),
        (NAMED, "", SIGNED, "-core#A", "http://e.org/dir/o-core#A", False),
        (NAMED, "", SIGNED, "urn:A", "urn:A", False),
        ('xml:base="http://e.org/dir/o"', "", "", "/A", "http://e.org/A", False),
        ('xml:base="http://e.org/o#"', "http://e.org/o#", "", "A", "http://e.org/o#A", False),
        ('xml:base="http://e.org/o#"', "", SIGNED, "#A", "http://e.org/o#A", False),
        ('xml:base="tag:e.org,2020:dir/o"', "", "", "A", "tag:e.org,2020:dir/A", False),
        ('ontologyIRI="urn:e:o"', "", "", "#A", "urn:e:o#A", False),
    ],
)
def test_relative_iris_in_xml(read, attributes, prefix, end, reference, iri, warns):
    body = f'<Prefix name="p" IRI="{prefix}"/>' * bool(prefix)
    body += f'<ClassAssertion><Class IRI="{reference}"/><AnonymousIndividual nodeID="x"/></ClassAssertion>'
    document = read("owx", owx(body, attributes) + end)
    assert (objects(document, RDF + "type")[-1], bool(document.warnings)) == (iri, warns)


def test_a_base_holds_within_its_element(read):
    text = owx('<SubClassOf><Class xml:base="other" IRI="#A"/><Class IRI="#A"/></SubClassOf>')
    (axiom, *_), *_ = statements(read("owx", text))
    assert (axiom.sub.name, axiom.sup.name) == ("http://e.org/dir/other#A", "http://e.org/dir/o#A")


@pytest.mark.parametrize(
    ("frames", "written", "meant"),
    [
        ("", "not r some A and B or C", "(not (r some A) and B) or C"),
        ("", "A that r min 2 and s max 1 B", "A and (r min 2) and (s max 1 B)"),
        ("", "r min 2 or B", "(r min 2) or B"),
        ("", "inverse (inverse r) only not {a, _:b}", "r only not {a, _:0.1}"),
        ("", "r some Self AND s Self", "(r Self) and (s Self)"),
        ("Class: Self", "r some Self", "r some <urn:e:Self>"),
        ("Class: Or Class: Not", "r min 1 Or or Not", "(r min 1 <urn:e:Or>) or <urn:e:Not>"),
        ("Class: not Class: and", "not and (not and) and and", "<urn:e:not> and not <urn:e:and> and <urn:e:and>"),
        (
            "Class: value",
            "value or r min 1 value or value value value",
            "<urn:e:value> or (r min 1 <urn:e:value>) or (<urn:e:value> some {<urn:e:value>})",
        ),
        (
            "ObjectProperty: inverse",
            "inverse some A or inverse inverse only A",
            "(<urn:e:inverse> some A) or (inverse <urn:e:inverse> only A)",
        ),
        ("", "r some Thing or Nothing", "r some owl:Thing"),
        ("Class: Thing", "r some Thing", "r some <urn:e:Thing>"),
        ("", "p some integer[<9,>1]", "p some xsd:integer[xsd:maxExclusive 9, xsd:minExclusive 1]"),
        ("", 'p some string[pattern "a", langRange "en"]', 'p some xsd:string[xsd:pattern "a", rdf:langRange "en"]'),
        ("", "p some xsd:float[>= 1]", 'p some xsd:float[xsd:minInclusive "1"^^xsd:float]'),
        ("DataProperty: p", "p some (int or dateTime)", "p some (xsd:int or xsd:dateTime)"),
        ("ObjectProperty: r", "r some string", "r some string"),
        ("ObjectProperty: r", "r value true", "r some {<urn:e:true>}"),
    ],
)
def test_expressions_in_manchester_syntax(read, frames, written, meant):
    (statement,) = statements(read("omn", omn(f"Class: X SubClassOf: {written} {frames}")))
    assert str(statement.axiom.sup) == meant


@pytest.mark.parametrize(
    ("frames", "written", "term"),
    [
        ("", "+7", f'"+7"^^<{XSD}integer>'),
        ("", "-.5", f'"-.5"^^<{XSD}decimal>'),
        ("", "2F", f'"2"^^<{XSD}float>'),
        ("", "-INFf", f'"-INF"^^<{XSD}float>'),
        ("", "1.5e-3", f'"1.5e-3"^^<{XSD}double>'),
        ("", "NaN", f'"NaN"^^<{XSD}double>'),
        ("", "false", f'"false"^^<{XSD}boolean>'),
        ("", '"1" ^^ integer', f'"1"^^<{XSD}integer>'),
        ("", '"a"@en-GB', '"a"@en-gb'),
        ("Individual: false", "false", "urn:e:false"),
        ("Individual: 12", "12", "urn:e:12"),
        ("Individual: 12 DataProperty: p", "12", f'"12"^^<{XSD}integer>'),
        ("Datatype: xsd:double Datatype: xsd:decimal", "1.5", f'"1.5"^^<{XSD}decimal>'),
        ('Datatype: xsd:double Annotations: q "1"^^xsd:double', "1.5", f'"1.5"^^<{XSD}decimal>'),
    ],
)
def test_values_in_manchester_syntax(read, frames, written, term):
    document = read("omn", omn(f"Individual: a Facts: p {written} {frames}"))
    assert (objects(document, "urn:e:p"), document.warnings) == ([term], [])


def test_the_plain_doubles_of_owl_api_3_are_pointed_out(load):
    with pytest.warns(omqa.OmqaWarning, match="kb.omn:3: .* xsd:double"):
        kb = load(omn=omn("Datatype: xsd:double DataProperty: kg Range: xsd:double\nIndividual: a Facts: kg 6.5"))
    assert kb.is_consistent()


def test_the_frames_that_the_owl_api_adds(read):
    text = """Class: r some A SubClassOf: B,\n,\nC, SuperClassOf: D HasKey: r, inverse (s) HasKey: p q
        ObjectProperty: inverse (r) SubPropertyOf: s Class:A DisjointWith:B Class: B DisjointWith: A"""
    assert [str(statement.axiom) for statement in statements(read("omn", omn(text)))] == [
        "r some A SubClassOf B",
        "r some A SubClassOf C",
        "D SubClassOf r some A",
        "r some A HasKey r, inverse s",
        "r some A HasKey p, q",
        "inverse r SubPropertyOf s",
        "A DisjointWith B",
    ]


@pytest.mark.parametrize("frame", ["Class", "ObjectProperty", "Individual"])
def test_a_frame_without_a_name_is_for_the_namespace(read, frame):
    document = read("omn", omn(f'{frame}:\nAnnotations: rdfs:label "x"'))
    assert ("urn:e:", RDFS + "label", '"x"') in triples(document)
    assert "kb:2" in document.warnings[0]


def test_a_prefix_or_a_property_may_be_called_like_a_keyword(read):
    text = "Prefix: : <urn:e:> Prefix: class: <urn:c:> Prefix: Range: <urn:r:> ObjectProperty: not"
    document = read("omn", text + " Individual: a Types: class:A, Range:B, class: Facts: not b, not not c")
    assert objects(document, RDF + "type")[-3:] == ["urn:c:A", "urn:r:B", "urn:c:"]
    assert objects(document, "urn:e:not") == ["urn:e:b"]
    assert [str(statement.axiom) for statement in statements(document)] == ["(not (<urn:e:not> some {c}))(a)"]


ADULT = ofn('DatatypeDefinition(:Adult DatatypeRestriction(xsd:integer xsd:minInclusive "18"^^xsd:integer))')
AGES = "Class: Young EquivalentTo: age some (not Adult and integer) "


@pytest.mark.parametrize("hint", ["Datatype: Adult", "DataProperty: age", ""])
def test_a_datatype_that_another_file_defines(load, hint):
    text = f"{AGES} Individual: a Facts: age 7 Individual: b Facts: age 70 {hint}"
    result = load(ofn=ADULT, omn=omn(text)).query("q(?x) :- Young(?x)")
    assert (names(result), result.complete) == ({"a"}, True)


@pytest.mark.parametrize("syntax", ["omn", "omq"])
def test_a_datatype_that_only_other_files_tell_from_a_class(load, syntax):
    texts = {
        "omn": omn("Class: A EquivalentTo: age some Adult"),
        "omq": "prefix : <urn:e:>\nage some Adult SubClassOf A",
    }
    kb = load(ofn=ADULT, ttl="<urn:e:a> <urn:e:age> 7 . <urn:e:b> <urn:e:age> 70 .", **{syntax: texts[syntax]})
    assert names(kb.query("q(?x) :- A(?x)")) == {"b"}


def test_a_datatype_that_no_file_defines_is_not_taken_for_a_class(load):
    with pytest.warns(omqa.OmqaWarning, match="unknown datatype"):
        assert not load(omn=omn(f"{AGES} Individual: a Facts: age 7")).query("q(?x) :- Young(?x)").complete
