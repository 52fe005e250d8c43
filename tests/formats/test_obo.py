"""OBO files, by the axioms that their clauses stand for."""

import warnings
from random import Random

import pytest

import omqa

HEADER = """format-version: 1.2
data-version: v1
ontology: plants
idspace: EX http://example.org/ex/
subsetdef: slim "A few"
synonymtypedef: UK "British" EXACT
saved-by: kim
treat-xrefs-as-is_a: UP
owl-axioms: Ontology(SubClassOf(<http://example.org/ex/a> <http://example.org/ex/b>))

[Typedef]
id: part_of
xref: BFO:0000050

[Typedef]
id: see
is_metadata_tag: true

[Typedef]
id: told_by
xref: NOTE:1

[Typedef]
id: told_by
is_metadata_tag: true

! a comment
"""
PART_OF, SOME = "obo:BFO_0000050", "ObjectSomeValuesFrom(obo:BFO_0000050"


@pytest.mark.parametrize(
    ("frame", "clauses", "axiom"),
    [
        ("Term", "name: leaf \\! blade ! a remark", 'AnnotationAssertion(rdfs:label EX:x "leaf ! blade")'),
        ("Term", 'is_a: EX:y {source="book"} ! why', 'SubClassOf(Annotation(oboInOwl:source "book") EX:x EX:y)'),
        ("Term", "is_a: P:1", "SubClassOf(EX:x obo:P_1)"),
        ("Term", "relationship: part_of EX:y", f"SubClassOf(EX:x {SOME} EX:y))"),
        ("Term", 'relationship: part_of EX:y {cardinality="2"}', f"ObjectExactCardinality(2 {PART_OF} EX:y)"),
        ("Term", 'relationship: part_of EX:y {all_only="true"}', f"EX:x ObjectAllValuesFrom({PART_OF} EX:y)"),
        (
            "Term",
            'is_a: EX:y {gci_relation="part_of", gci_filler="EX:z"}',
            f"SubClassOf(ObjectIntersectionOf(EX:x {SOME} EX:z)) EX:y)",
        ),
        (
            "Term",
            "relationship: see EX:y",
            "AnnotationAssertion(<http://purl.obolibrary.org/obo/plants#see> EX:x EX:y)",
        ),
        (
            "Term",
            "intersection_of: EX:y\nintersection_of: part_of EX:z",
            f"EquivalentClasses(EX:x ObjectIntersectionOf(EX:y {SOME} EX:z)))",
        ),
        ("Term", "union_of: EX:y\nunion_of: EX:z", "EquivalentClasses(EX:x ObjectUnionOf(EX:y EX:z))"),
        ("Term", "disjoint_from: EX:y", "DisjointClasses(EX:x EX:y)"),
        (
            "Term",
            'def: "A \\"leaf\\"." [B:1]',
            'Annotation(oboInOwl:hasDbXref "B:1") obo:IAO_0000115 EX:x "A \\"leaf\\".")',
        ),
        ("Term", 'exact_synonym: "blade" []', 'oboInOwl:hasExactSynonym EX:x "blade"'),
        ("Term", "xref: Wiki:Leaf blade", 'oboInOwl:hasDbXref EX:x "Wiki:Leaf blade"'),
        ("Term", "xref: http://a.org/b: c", 'oboInOwl:hasDbXref EX:x "http://a.org/b: c"'),
        ("Term", 'synonym: "a" EXACT [Web Book:, B:1 "a, b"] ! c', 'Annotation(oboInOwl:hasDbXref "Web Book:")'),
        ("Term", 'def: "a [b]" [A:1, B:2004\\, v 3; 4] {x="y"}', 'Annotation(oboInOwl:hasDbXref "B:2004, v 3; 4")'),
        ("Term", 'def: "a "b"." [A:1]', 'obo:IAO_0000115 EX:x "a \\"b\\".")'),
        ("Term", "xref: http://a.org/b\\:c", 'oboInOwl:hasDbXref EX:x "http://a.org/b:c"'),
        ("Term", 'def: "a" [http://a.org/b\\,c]', 'Annotation(oboInOwl:hasDbXref "http://a.org/b,c")'),
        ("Term", 'def: "a"', 'AnnotationAssertion(obo:IAO_0000115 EX:x "a")'),
        ("Term", 'synonym: "a"', 'oboInOwl:hasRelatedSynonym EX:x "a"'),
        ("Term", 'synonym: "a" UK []', 'plants#UK>) oboInOwl:hasExactSynonym EX:x "a"'),
        ("Term", 'synonym: "a" BROAD UK[]', 'plants#UK>) oboInOwl:hasBroadSynonym EX:x "a"'),
        ("Term", 'def: "a" [A:1 {b="c, d"}, B:2]', '(Annotation(oboInOwl:b "c, d") oboInOwl:hasDbXref "A:1")'),
        ("Term", 'def: "a" [A:1 "b]", B:2]', '(Annotation(rdfs:label "b]") oboInOwl:hasDbXref "A:1")'),
        ("Term", 'def: "a" [http://a.org/b,c, B:2]', 'Annotation(oboInOwl:hasDbXref "http://a.org/b,c")'),
        ("Term", 'def: "a" [] {told_by="vet"}', 'Annotation(obo:NOTE_1 "vet")'),
        ("Term", "is_a: EX:y {source=book, page=1}", 'Annotation(oboInOwl:page "1")'),
        ("Term", "name: a\\Wb {1,2}c {note=d} ! e", 'Annotation(oboInOwl:note "d") rdfs:label EX:x "a b {1,2}c")'),
        ("Term", "creation_date: 2021-03-04T10:00:00.123456Z", 'EX:x "2021-03-04T10:00:00.123456Z")'),
        ("Term", 'property_value: EX:p "a b"', 'AnnotationAssertion(EX:p EX:x "a b")'),
        ("Term", "comment: c", 'Annotation(oboInOwl:saved-by "kim")'),
        (
            "Term",
            "intersection_of: EX:y\n[Term]\nid: EX:y\n[Term]\nid: EX:x\nintersection_of: part_of EX:z",
            f"EquivalentClasses(EX:x ObjectIntersectionOf(EX:y {SOME} EX:z)))",
        ),
        ("Typedef", 'holds_over_chain: part_of EX:x {a="b"}', 'SubObjectPropertyOf(Annotation(oboInOwl:a "b") Obj'),
        ("Instance", "property_value: part_of EX:y", f"ObjectPropertyAssertion({PART_OF} EX:x EX:y)"),
        ("Term", "xref: UP:1", "SubClassOf(EX:x obo:UP_1)"),
        ("Term", "is_obsolete: true", 'owl:deprecated EX:x "true"^^xsd:boolean'),
        ("Term", 'property_value: EX:p "5" xsd:integer', 'AnnotationAssertion(EX:p EX:x "5"^^xsd:integer)'),
        ("Term", "comment: c", "SubClassOf(EX:a EX:b)"),
        ("Typedef", "is_transitive: true\nis_symmetric: false", "TransitiveObjectProperty(EX:x)"),
        ("Typedef", "transitive_over: part_of", f"SubObjectPropertyOf(ObjectPropertyChain(EX:x {PART_OF}) EX:x)"),
        ("Typedef", "inverse_of: part_of", f"InverseObjectProperties(EX:x {PART_OF})"),
        ("Typedef", "range: EX:y", "ObjectPropertyRange(EX:x EX:y)"),
        ("Instance", "instance_of: EX:y", "ClassAssertion(EX:y EX:x)"),
        ("Instance", "relationship: part_of EX:y", f"ObjectPropertyAssertion({PART_OF} EX:x EX:y)"),
    ],
)
def test_a_clause(write, frame, clauses, axiom):
    text = omqa.load(write("plants.obo", f"{HEADER}[{frame}]\nid: EX:x\n{clauses}\n")).reason("ofn")
    assert axiom in text and "Symmetric" not in text
    assert "obo/plants.owl>\n<http://purl.obolibrary.org/obo/plants/v1/plants.owl>" in text


def test_axioms_and_errors_have_their_lines(write):
    kb = omqa.load(write("p.txt", f"{HEADER}[Term]\nid: P:1\n\nname: leaf\nis_a: P:2\n"))
    assert kb.why(axiom="leaf SubClassOf P:2").statements[0].line == HEADER.count("\n") + 5
    with pytest.raises(omqa.InputError, match=r"p\.obo:3: not valid OBO"):
        omqa.load(write("p.obo", "[Term]\nid: P:1\nis a: P:2\n"))


@pytest.mark.parametrize(("value", "text"), [('"beta 1" ! c', "beta 1"), ('a "b" \\! c ! d', 'a "b" ! c')])
def test_an_unknown_tag_is_an_annotation(write, value, text):
    with pytest.warns(omqa.OmqaWarning, match=r"p\.obo:3: OBO has no tag since, so it is read as an annotation$"):
        kb = omqa.load(write("p.obo", f"[Term]\nid: P:1\nsince: {value}\nis_a: P:2\n"))
    assert list(kb.query("SELECT ?v { P:1 oboInOwl:since ?v }")) == [(text,)]


def test_a_misspelt_tag_is_pointed_out(write):
    with pytest.warns(omqa.OmqaWarning, match="no tag isa.*The nearest is is_a"):
        omqa.load(write("p.obo", "[Term]\nid: P:1\nisa: P:2\n"))


def test_a_long_file_keeps_its_lines_and_its_late_relations(write):
    terms = "".join(f"[Term]\nid: P:{n}\nrelationship: part_of P:0\n" for n in range(2500))
    text = f"{terms}[Typedef]\nid: part_of\nxref: BFO:0000050\n"
    assert omqa.load(write("p.obo", text)).why(axiom=f"P:2499 SubClassOf {PART_OF} some P:0").statements[0].line == 7500
    with pytest.raises(omqa.InputError, match=r"p\.obo:7506: not valid OBO"):
        omqa.load(write("p.obo", f"{text}[Term]\nid: P:x\nis a: P:2\n"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ontology: p\nid: P:1\nis_a: P:2\n", r"p\.obo:2: .*the header has id"),
        ("[Term]\nid: P:1\n\n[Class]\nid: P:2\n", r"p\.obo:4: .*Write \[Term\]"),
        ("[Term]\nname: leaf\n", r"p\.obo:1: .*does not start with its id"),
        ("[Term]\nid: P:1\nid: P:2\n", r"p\.obo:3: .*a second id"),
        ("[Term]\r\n! c\r\nid: P:1\r\nrelationship: P:2\r\n", r"p\.obo:4: .*relationship needs two identifiers"),
        ("[Term]\nid: P:1\nis_a: P:2 P:3\n", r"p\.obo:3: .*is_a needs one identifier"),
        ('[Term]\nid: P:1\nsynonym: "a" EXACTLY UK []\n', r"p\.obo:3: .*EXACTLY is no scope"),
        ("[Term]\nid: P:1\nis_a: P:2 {gci_relation=r}\n", r"p\.obo:3: .*no gci_filler"),
        ('[Term]\nid: P:1\nrelationship: r P:2 {cardinality="a"}\n', r"p\.obo:3: .*not a natural number"),
        ('[Term]\nid: P:1\nname: 5" nail\nxref: A:1 "b\nc"\n', r"p\.obo:4: .*a quote is left open"),
    ],
)
def test_a_frame_that_is_broken(write, text, message):
    with pytest.raises(omqa.InputError, match=message):
        omqa.load(write("p.obo", text))


def test_owl_axioms_may_use_the_prefixes_of_the_frames(write):
    kb = omqa.load(write("p.obo", "owl-axioms: Ontology(SubClassOf(P:1 P:2))\n[Term]\nid: P:1 ! a: b\n"))
    assert list(kb.query("SELECT ?c { P:1 rdfs:subClassOf ?c FILTER(?c = P:2) }")) == [
        ("http://purl.obolibrary.org/obo/P_2",)
    ]


def test_owl_axioms_may_be_bare_and_span_clauses(write):
    kb = omqa.load(write("p.obo", "owl-axioms: SubClassOf(:P_1\nowl-axioms: :P_2)\n[Term]\nid: P:1\n"))
    assert kb.query("ASK { P:1 rdfs:subClassOf P:2 }")


@pytest.mark.parametrize(
    ("macro", "frames", "below", "not_below"),
    [
        ("", "id: P:1\nxref: B:1\n[Term]\nid: P:2\nxref: B:2\nintersection_of: P:3", "P:1 B:1", "P:2 B:2"),
        ("reverse-", "id: P:1\nxref: B:1\nxref: B:2\n[Term]\nid: B:2\nintersection_of: P:3", "B:1 P:1", "B:2 P:1"),
    ],
)
def test_a_macro_defines_only_a_term_that_has_no_definition(write, macro, frames, below, not_below):
    text = f"treat-xrefs-as-{macro}genus-differentia: B in T:1\n[Term]\n{frames}\n[Term]\nid: B:2\n"
    kb = omqa.load(write("p.obo", text))
    for pair, holds in (below, True), (not_below, False):
        assert bool(kb.query(f"ASK {{ {pair.replace(' ', ' rdfs:subClassOf ')} }}")) is holds


def test_a_tag_of_another_kind_of_frame_is_pointed_out(write):
    with pytest.warns(omqa.OmqaWarning, match=r"p\.obo:3: a Term has no tag domain"):
        omqa.load(write("p.obo", "[Term]\nid: P:1\ndomain: P:2\n"))


def test_a_damaged_file_is_read_or_refused():
    text = HEADER + (
        '[Term]\nid: EX:x\nname: a\ndef: "b" [A:1 "c" {d=e}, B:2] {f="g"}\nsynonym: "h" EXACT UK []\nxref: UP:1 "i"\n'
        'relationship: part_of EX:y {cardinality="1"} ! j\nproperty_value: see "k" xsd:string\nintersection_of: EX:y\n'
    )
    refused = 0
    for random in map(Random, range(300)):
        at = random.randrange(len(text))
        damaged = text[:at] + random.choice(["", *'"\\{}[]!:,= \n']) + text[at + random.choice([0, 1, 5]) :]
        try:
            with warnings.catch_warnings(action="ignore"):
                omqa.load(text=damaged, format="obo")
        except omqa.InputError:
            refused += 1
    assert 30 < refused < 270


def test_a_line_that_several_frames_have_annotates_each_axiom_by_itself(write):
    clauses = 'def: "d" [B:1 "c" {k=v}, B:2]\nis_a: P:0 {source="s"}\nintersection_of: P:8 {a=b}\n'
    kb = omqa.load(write("p.obo", "".join(f"[Term]\nid: P:{n}\n{clauses}intersection_of: P:9{n}\n" for n in (1, 2))))
    text = kb.reason("ofn")
    nested = 'Annotation(Annotation(oboInOwl:k "v") Annotation(rdfs:label "c") oboInOwl:hasDbXref "B:1")'
    for term in "obo:P_1", "obo:P_2":
        assert f'AnnotationAssertion({nested} Annotation(oboInOwl:hasDbXref "B:2") obo:IAO_0000115 {term} "d")' in text
        assert f'SubClassOf(Annotation(oboInOwl:source "s") {term} obo:P_0)' in text
        assert (
            f'EquivalentClasses(Annotation(oboInOwl:a "b") {term} ObjectIntersectionOf(obo:P_8 obo:P_9{term[-1]}))'
            in text
        )


def test_of_several_broken_lines_the_first_is_named(write):
    with pytest.raises(omqa.InputError, match=r"p\.obo:4: .*a quote is left open"):
        omqa.load(write("p.obo", '[Term]\nid: P:1\nis_a: P:2\nxref: A:1 "b\nis_a: P:2 P:3\nxref: A:1 "b\n'))


@pytest.mark.parametrize(("ending", "name"), [("\n", "a\rb"), ("\r\n", "a\rb"), ("\r", "a")])
def test_a_stray_carriage_return_ends_no_line(tmp_path, ending, name):
    (path := tmp_path / "p.obo").write_bytes(ending.join(["[Term]", "id: P:1", f"name: {name}", ""]).encode())
    assert list(omqa.load(path).query("SELECT ?name { P:1 rdfs:label ?name }")) == [(name,)]
