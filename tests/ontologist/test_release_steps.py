"""The steps of a release: the options of `reason` that ROBOT's users know, `verify`, and required profiles."""

import random
import re
from itertools import product

import pytest

import omqa

BODY = """
SubClassOf(Annotation(Annotation(rdfs:comment "nested") rdfs:comment "loose") :Thumb :Digit)
SubClassOf(Annotation(rdfs:comment "kept") :Thumb :Finger)
EquivalentClasses(:Finger ObjectIntersectionOf(:Digit ObjectSomeValuesFrom(:partOf :Hand)))
SubClassOf(Annotation(rdfs:comment "loose") :Thumb ObjectSomeValuesFrom(:partOf :Hand))
SubClassOf(:Hand ObjectSomeValuesFrom(:partOf :Arm))
TransitiveObjectProperty(:partOf)
"""


def ofn(axioms, name="body"):
    return f"Prefix(:=<http://e.example/>)\nOntology(<http://e.example/{name}>\n{axioms}\n)\n"


def edges(text):
    """The subclass axioms between names, each as its two or three local names."""
    lines = re.findall(r"^SubClassOf\(.*", text.replace("<http://e.example/", ":"), re.MULTILINE)
    return {" ".join(re.findall(r"(?<!\w):(\w+)", line)) for line in lines if "AllValues" not in line}


@pytest.mark.parametrize(("source", "target"), list(product(["ofn", "ttl"], repeat=2)))
def test_relax_and_reduce(load, source, target):
    kb = load(**{source: load(ofn=ofn(BODY)).reason(source, axioms=[])})
    text = kb.reason(target, relax=True, reduce=True)
    assert ("loose" in text, "nested" in text, "kept" in text) == (False, False, True)
    assert text.count("Restriction" if target == "ttl" else "ObjectSome") == 3
    again = load(**{target: text}).reason("ofn", axioms=[])
    assert edges(again) == {"Thumb Finger", "Finger Digit", "Finger partOf Hand", "Hand partOf Arm"}


def test_relax_reads_nested_parts_and_cardinalities(load):
    kb = load("prefix : <http://e.example/>\nA EquivalentTo B and (r min 2 C and s max 1 C) and r some (B or C)")
    assert edges(kb.reason("ofn", axioms=[], relax=True, new_only=True)) == {"A B", "A r C"}


def test_reduce_keeps_an_edge_that_its_own_redundancy_depends_on(load):
    kb = load(
        "prefix : <http://e.example/>\nA SubClassOf X\nA SubClassOf Y\nY SubClassOf r some A\nr some X SubClassOf X"
    )
    assert "A X" in edges(kb.reason("ofn", axioms=[], reduce=True))


def test_reduce_keeps_a_parent_that_only_a_domain_implies(load):
    kb = load(ofn=ofn("ObjectPropertyDomain(:r :C) SubClassOf(:A ObjectSomeValuesFrom(:r :B))"))
    assert edges(kb.reason("ofn", reduce=True)) == {"A C", "A r B"}


def test_reduce_yields_to_a_nested_restriction(load):
    kb = load("prefix : <http://e.example/>\nA SubClassOf r some B\nA SubClassOf r some (B and C)")
    assert edges(kb.reason("ofn", reduce=True)) == {"A r B C"}


def test_reduce_beside_facts(load):
    kb = load("prefix : <http://e.example/>\nA SubClassOf B\nB SubClassOf C\nA SubClassOf C\nD(d)\nr(d, e)")
    assert edges(kb.reason("ofn", reduce=True)) == {"A B", "B C"}


def test_direct_and_indirect_existentials(load):
    kb = load(ofn=ofn(BODY))
    assert edges(kb.reason("ofn", axioms="existential", new_only=True)) == {"Finger partOf Hand"}
    every = edges(kb.reason("ofn", axioms="existential", new_only=True, indirect=True))
    assert every == {"Finger partOf Hand", "Finger partOf Arm", "Thumb partOf Arm"}


def test_a_filler_that_only_the_facts_give(load):
    kb = load(ofn=ofn("SubClassOf(:A ObjectHasValue(:r :b)) ClassAssertion(:B :b) SubClassOf(:B :C)"))
    assert edges(kb.reason("ofn", axioms="existential", new_only=True, indirect=True)) == {"A r B", "A r C"}


@pytest.mark.parametrize("seed", range(12))
def test_random_ontologies(load, seed):
    """The relation graph is what DL queries give, and relaxing and reducing leave it as it is."""
    rng, classes = random.Random(seed), "ABCDE"
    forms = ["{0} SubClassOf {1}", "{0} SubClassOf {3} some {1}", "{0} EquivalentTo {1} and {3} some {2}"] * 2
    forms += ["{0} SubClassOf {3} some ({1} or {2})", "{0} SubClassOf inverse {3} only {1}", "{0} SubClassOf {3} Self"]
    lines = [rng.choice(forms).format(*rng.sample(classes, 3), rng.choice("rs")) for _ in range(7)]
    lines += [*(f"{name} SubClassOf Thing" for name in classes), "r SubPropertyOf t", "inverse s SubPropertyOf t"]
    kb = load("\n".join(["prefix : <http://e.example/>", *lines, "Transitive t"]))
    expected = {
        f"{row[0][-1]} {role} {filler}"
        for role, filler, show in product("rst", classes, ["subclasses", "equivalents"])
        for row in kb.query_dl(f"{role} some {filler}", show)
        if row[0][-1] in classes
    }
    reduced = load(ofn=kb.reason("ofn", axioms=["subclass", "equivalent-class"], relax=True, reduce=True))
    for one in (kb, reduced):
        graph = edges(one.reason("ofn", axioms=["existential", "equivalent-class"], indirect=True))
        assert {edge for edge in graph if re.fullmatch("[A-E] [rst] [A-E]", edge)} == expected


@pytest.mark.parametrize("syntax", ["ofn", "rdf"])
def test_only_inferred_axioms_are_annotated(load, syntax):
    text = load(ofn=ofn(BODY)).reason(syntax, axioms=["subclass", "existential"], annotate_inferred=True)
    lines = load(**{syntax: text}).reason("ofn", axioms=[]).splitlines()
    assert edges("\n".join(line for line in lines if "is_inferred" in line)) == {"Finger Digit", "Finger partOf Hand"}


@pytest.mark.parametrize("syntax", ["ofn", "ttl"])
def test_imports_are_merged_without_their_headers(load, write, syntax):
    part = load(ofn=ofn('Annotation(rdfs:comment "of the part")\nSubClassOf(:Hand :Organ)', "part")).reason(syntax)
    whole = ofn('Import(<http://e.example/part>)\nAnnotation(rdfs:comment "of the whole")\nSubClassOf(:Fist :Hand)')
    kb = omqa.load(write("whole.ofn", whole), write(f"part.{syntax}", part))
    assert edges(kb.reason("ofn")) == {"Fist Hand"}
    merged = kb.reason("ofn", merge_imports=True)
    assert edges(merged) == {"Fist Hand", "Hand Organ"}
    assert ("of the whole" in merged, "part" in merged, "Import" in merged) == (True, False, False)
    with pytest.raises(ValueError, match="cannot be merged"):
        kb.reason(merge_imports=True, new_only=True)


@pytest.mark.filterwarnings("ignore::omqa.OmqaWarning")
def test_an_import_that_is_not_found_stays(load):
    kb = load(ofn=ofn("Import(<urn:example:missing>)"))
    assert "Import(<urn:example:missing>)" in kb.reason("ofn", merge_imports=True, allow_incomplete=True)


def test_equivalent_classes_allowed(cli, write):
    stated = write("stated.omq", "Palm EquivalentTo Vola")
    circle = write("circle.omq", "Wrist SubClassOf Carpus\nCarpus SubClassOf Wrist")
    assert cli("reason", stated, "--equivalent-classes-allowed", "asserted-only")[0] == 0
    assert cli("reason", stated, "--equivalent-classes-allowed", "none")[:2] == (6, "")
    with pytest.raises(omqa.EquivalenceError) as raised:
        omqa.load(stated, circle).reason(equivalent_classes_allowed="asserted-only")
    assert raised.value.pairs == (("Carpus", "Wrist"),)


def test_a_required_profile(cli, write):
    path = write("k.ofn", ofn("SubClassOf(ObjectUnionOf(:Finger :Toe) :Digit)"))
    assert cli("check", path, "--require-profile", "RL")[:2] == (0, "consistent\nOWL 2 RL: yes\n")
    code, output, _ = cli("check", path, "--require-profile", "RL", "--require-profile", "el")
    assert code == 6
    assert "Finger or Toe" in output


def test_verify(cli, write):
    path = write("k.omq", "Thumb SubClassOf Finger\nThumb(t)")
    fingers, thumbs = write("a.rq", "q(?x) :- Finger(?x)"), write("b.rq", "ASK { ?x rdfs:subClassOf ?x }")
    both = "--query-file", fingers, "--query-file", thumbs
    assert cli("verify", path, *both)[:2] == (0, f"PASS {fingers}\nPASS {thumbs}\n")
    code, output, _ = cli("verify", path, *both, "--infer")
    assert (code, output.splitlines()[:3]) == (6, [f"FAIL {fingers}: 1 row", "x", "t"])
    assert f"FAIL {thumbs}" in output


def test_verify_does_not_pass_what_it_cannot_prove(cli, write):
    path = write("k.ofn", ofn("Import(<urn:example:missing>)\nSubClassOf(:Thumb :Finger)"))
    query = write("a.rq", "q(?x) :- Finger(?x)")
    assert cli("verify", path, "--query-file", query, "--infer")[:2] == (4, f"UNKNOWN {query}\n")
