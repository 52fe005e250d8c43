"""An axiom keeps its form and its annotations, from every reader, through `remove` and `reason`."""

import re
import warnings

import generators as g
import pytest
from hypothesis import given, note
from owl_writers import ENTITIES, WRITERS, declared, functional, random_axioms, split

import omqa
from omqa.formats.owl import functional as functional_reader
from omqa.formats.owl.content import MAX_NESTING
from omqa.formats.written import frame_of
from omqa.ontologist.inferences import Changes
from omqa.ontologist.release import Release

PREFIX = "Prefix(:=<urn:o#>)"


def ofn(*axioms):
    return f"{PREFIX} Ontology(<urn:o>\n" + "\n".join(axioms) + ")"


def canonical(text):
    """The axioms of a text in functional syntax, but for declarations. Neither order nor labels of nodes matter."""
    stack = [[]]
    for token in re.findall(r'"(?:[^"\\]|\\.)*"[^\s()]*|\w*\(|\)|[^\s()]+', text[text.index("Ontology(") :]):
        if token.endswith("("):
            stack.append([token])
        elif token == ")":
            keyword, *parts = stack.pop()
            annotations = frozenset(part for part in parts if part[0] == "Annotation(")
            stack[-1].append((keyword, annotations, *(part for part in parts if part not in annotations)))
        else:
            stack[-1].append("_:" if token.startswith("_:") else token.removesuffix("^^xsd:string"))
    return {axiom for axiom in stack[0][0][2:] if isinstance(axiom, tuple) and axiom[0] != "Declaration("}


def released(kb):
    """What `reason` would write of the input. A random one may be inconsistent, so nothing is inferred."""
    with warnings.catch_warnings(action="error"):
        options = dict.fromkeys(("new_only", "merge_imports", "annotate"), False)
        release = Release(kb._workspace.assembled, Changes(frame_of(()), ()), **options)
        return canonical(b"".join(release.pieces("ofn")).decode())


def renamed(node):
    if node[0] in (*ENTITIES, "IRI") and ":" not in node[1]:
        return node[0], node[1] + "2"
    return tuple(renamed(part) if isinstance(part, tuple) else part for part in node)


def can_say(syntax, axiom):
    """RDF has no assertion of an inverse, no sameAs of three, and a triple only once. Manchester syntax has frames."""
    word, _, parts = split(axiom)
    has_inverse = any(isinstance(part, tuple) and part[0] == "ObjectInverseOf" for part in parts)
    if syntax == "ttl":
        return not (word == "PropertyAssertion" and has_inverse) and not (word == "SameIndividual" and parts[2:])
    return True


@pytest.mark.parametrize("syntax", WRITERS)
@given(g.randoms)
def test_what_is_left_is_written_as_it_was_read(syntax, random):
    kept = [axiom for axiom in random_axioms(random) if can_say(syntax, axiom)]
    if syntax == "ttl":
        kept = list({(axiom[0], *split(axiom)[2]): axiom for axiom in kept}.values())
    removed = [renamed(axiom) for axiom in random_axioms(random, 4) if "AnonymousIndividual" not in repr(axiom)]
    removed = declared([axiom for axiom in removed if can_say("ttl", axiom)])
    other = random.choice(list(WRITERS))
    note(text := WRITERS[syntax](random.sample(kept + removed, len(kept + removed))))
    with warnings.catch_warnings(action="ignore"):
        kb = omqa.load(text=text, format=syntax)
        before = released(kb)
        kb.remove(text=WRITERS[other](removed), format=other)
    assert canonical(functional(kept)) <= before
    assert released(kb) == canonical(functional(kept))


UNUSUAL = [  # their triples do not tell their form
    'ObjectPropertyAssertion(Annotation(:by "a") ObjectInverseOf(:r) :a :b)',
    'ObjectPropertyAssertion(Annotation(:by "b") :r :b :a)',
    "ObjectPropertyAssertion(:r :b :a)",
    "ClassAssertion(owl:Thing :a)",
    'Declaration(Annotation(:by "c") NamedIndividual(:a))',
    'Declaration(Annotation(:by "d") ObjectProperty(:r))',
    "ClassAssertion(ObjectIntersectionOf(:A :A) :a)",
    'AnnotationAssertion(:by <urn:o> "e")',
    'Annotation(:by "e")',
    'AnnotationPropertyDomain(Annotation(:by "f") :by :A)',
    "EquivalentClasses(:B :C :D)",
]


def test_reason_keeps_each_form_after_a_removal_and_reads_nothing_again(monkeypatch):
    gone = 'SubClassOf(Annotation(:by "g") :E ObjectSomeValuesFrom(:r :A))', "AnnotationPropertyRange(:by :A)"
    kb = omqa.load(text=ofn(*UNUSUAL, *gone, "ClassAssertion(:A :c)"))
    kb.remove(text=ofn(*gone).replace("<urn:o>", ""))
    kb.remove(text="prefix : <urn:o#>\nA(c)")
    monkeypatch.delattr(functional_reader, "read")
    with warnings.catch_warnings(action="ignore"):
        lines = kb.reason("ofn", axioms=["subproperty"]).splitlines()
    assert set(UNUSUAL) <= set(lines)
    assert {line for line in lines if "(" in line and not line.startswith(("Prefix", "Ontology", "Decl"))} <= {*UNUSUAL}


def test_the_assertion_of_an_expression_is_an_axiom_in_every_syntax():
    kb = omqa.load(text=ofn("ClassAssertion(ObjectIntersectionOf(:A :A) :a)", "ClassAssertion(:A :b)"))
    kb.remove(text="prefix : <urn:o#>\n(A and A)(a)")
    assert [row.x for row in kb.query("q(?x) :- A(?x)")] == ["urn:o#b"]


def test_a_file_that_is_removed_leaves_no_implied_declaration(write):
    path = write("more.ofn", ofn("ObjectPropertyAssertion(:r :a :b)"))
    kb = omqa.load(path, text="A(a)")
    kb.remove(path)
    assert list(kb.query("SELECT ?p { ?p a owl:ObjectProperty FILTER(!STRSTARTS(STR(?p), STR(owl:))) }")) == []


@pytest.mark.parametrize(
    ("statement", "axiom"),
    [
        ("A DisjointUnionOf B, C", "DisjointUnion(:A :B :C)"),
        ("A EquivalentTo B EquivalentTo C", "EquivalentClasses(:A :B :C)"),
        ("r InverseOf s", "InverseObjectProperties(:r :s)"),
        ("EquivalentProperties r, s, t", "EquivalentObjectProperties(:r :s :t)"),
        ("p Range xsd:integer or T\nT EquivalentTo {1}", "DataPropertyRange(:p DataUnionOf(xsd:integer :T))"),
        ("∃r.⊤ ⊑ A", "ObjectPropertyDomain(:r :A)"),
        ("Thing SubClassOf p only xsd:integer", "DataPropertyRange(:p xsd:integer)"),
        ("r o r SubPropertyOf r", "TransitiveObjectProperty(:r)"),
        ("r SubPropertyOf inverse r", "SymmetricObjectProperty(:r)"),
        ("(not r value b)(a)", "NegativeObjectPropertyAssertion(:r :a :b)"),
        ("(not r some {b})(a)", "NegativeObjectPropertyAssertion(:r :a :b)"),
        ("(not r only {b})(a)", "ClassAssertion(ObjectComplementOf(ObjectAllValuesFrom(:r ObjectOneOf(:b))) :a)"),
        ("A SubClassOf p some Thing\np(a, 1)", "SubClassOf(:A DataSomeValuesFrom(:p rdfs:Literal))"),
        ("A HasKey p, r\np(a, 1)", "HasKey(:A (:r) (:p))"),
        ("(not A) DisjointUnionOf B, C", "EquivalentClasses(ObjectComplementOf(:A) ObjectUnionOf(:B :C))"),
        ("forall x y (r(x, y) -> s(y, x))", "SubObjectPropertyOf(:r ObjectInverseOf(:s))"),
    ],
)
def test_a_statement_of_omq_is_the_axiom_of_that_form(statement, axiom):
    kb = omqa.load(text=f"prefix : <urn:o#>\n{statement}")
    assert axiom in kb.reason("ofn", axioms=["subproperty"]).splitlines()


def test_an_anonymous_individual_is_the_same_in_a_fact_and_in_an_axiom():
    written = omqa.load(text="prefix : <urn:o#>\n(r some A)(_:x)\nB(_:x)\nC(_:y)").reason("ofn")
    assert omqa.load(text=written).query("ASK { [] a :B ; :r [] }")


def test_obo_keeps_its_qualifiers_after_a_removal():
    text = 'format-version: 1.4\nontology: o\n\n[Term]\nid: X:1\nis_a: X:2 {comment="why"}\ndef: "d" [P:1]\nis_a: X:3\n'
    kb = omqa.load(text=text, format="obo")
    kb.remove(text="prefix : <http://purl.obolibrary.org/obo/>\nX_1 SubClassOf X_3")
    written = kb.reason("ofn")
    assert 'SubClassOf(Annotation(rdfs:comment "why") obo:X_1 obo:X_2)' in written
    assert 'AnnotationAssertion(Annotation(oboInOwl:hasDbXref "P:1") obo:IAO_0000115 obo:X_1 "d")' in written
    assert "obo:X_1 obo:X_3" not in written


@pytest.mark.parametrize("syntax", ["ofn", "ttl"])
def test_the_deepest_expression_can_be_written_and_removed(syntax):
    text = f"Prefix: : <urn:o#> Ontology: <urn:o> Class: A SubClassOf: {'r some ' * MAX_NESTING}B"
    kb = omqa.load(text=text)
    assert kb.reason(syntax).lower().count("somevaluesfrom") == MAX_NESTING
    kb.remove(text=text)
    assert "somevaluesfrom" not in kb.reason(syntax).lower()
