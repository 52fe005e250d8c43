"""Any axiom of OWL 2 can be asked, with variables for its names."""

import generators as g
import pytest
import sroiq
from helpers import names
from hypothesis import given, settings

import omqa
from omqa.logic.terms import local_name

SHOP = """Prefix(:=<a:>) Ontology(
SubClassOf(:Ham :Topping) SubClassOf(:Olive :Topping) DisjointClasses(:Ham :Olive :Pizza)
SubClassOf(:Parma ObjectIntersectionOf(:Pizza ObjectSomeValuesFrom(:has :Ham)))
ClassAssertion(:Parma :p) ObjectPropertyAssertion(:has :q :o) ClassAssertion(:Olive :o)
ObjectPropertyDomain(:has :Pizza) ObjectPropertyRange(:has :Topping) InverseObjectProperties(:has :on)
FunctionalObjectProperty(:on) SubObjectPropertyOf(:base :has) ObjectPropertyRange(:base :Ham)
TransitiveObjectProperty(:within) SubObjectPropertyOf(:on :within) EquivalentObjectProperties(:within :inside)
DataPropertyRange(:size xsd:unsignedByte) FunctionalDataProperty(:size) SubDataPropertyOf(:width :size)
DataPropertyAssertion(:width :p "30"^^xsd:byte) DataPropertyRange(:code xsd:string) HasKey(:Pizza () (:code :size))
DatatypeDefinition(:Small DatatypeRestriction(xsd:integer xsd:minInclusive "0"^^xsd:int xsd:maxExclusive "256"^^xsd:int
))
)"""
AT_MOST = "[ owl:onDatatype xsd:integer ; owl:withRestrictions ( [ xsd:maxInclusive {} ] ) ]".format


@pytest.fixture(scope="module")
def shop():
    return omqa.load(text=SHOP, format="ofn")


@pytest.mark.parametrize(
    ("holds", "fails"),
    [
        (":inside a owl:TransitiveProperty", ":within a owl:SymmetricProperty"),
        (":base a owl:TransitiveProperty", ":has a owl:ReflexiveProperty"),  # no ham has anything
        (":base a owl:InverseFunctionalProperty", ":within a owl:FunctionalProperty"),
        (":width a owl:FunctionalProperty", ":code a owl:FunctionalProperty"),
        (":width a owl:FunctionalProperty", ":size a owl:SymmetricProperty"),
        (":base a owl:AsymmetricProperty , owl:IrreflexiveProperty", ":within a owl:IrreflexiveProperty"),
        (":base owl:propertyDisjointWith :on", ":on owl:propertyDisjointWith :inside"),
        (":code owl:propertyDisjointWith :width", ":size owl:propertyDisjointWith :width"),
        (":inside owl:propertyChainAxiom ( :on :within )", ":on owl:propertyChainAxiom ( :on :within )"),
        (":base rdfs:subPropertyOf [ owl:inverseOf :inside ]", ":has rdfs:subPropertyOf [ owl:inverseOf :base ]"),
        (":Parma owl:hasKey ( :code :width :has )", ":Pizza owl:hasKey ( :code )"),
        (":Ham owl:hasKey ( :code :has )", ":Topping owl:hasKey ( :code :size )"),
        (":Pizza owl:hasKey ( :base )", ":Topping owl:hasKey ( :on )"),
        (f":width rdfs:range {AT_MOST(255)}", f":width rdfs:range {AT_MOST(254)}"),
        (":Small owl:equivalentClass xsd:unsignedByte", ":Small owl:equivalentClass xsd:byte"),
        (
            "[] a owl:AllDisjointClasses ; owl:members ( :Parma :Ham :Olive )",
            "[] a owl:AllDisjointClasses ; owl:members ( :Parma :Ham :Topping )",
        ),
        ("[] a owl:AllDifferent ; owl:members ( :p :o )", "[] a owl:AllDifferent ; owl:members ( :p :o :q )"),
        (
            "[] owl:sourceIndividual :q ; owl:assertionProperty :base ; owl:targetIndividual :o",
            "[] owl:sourceIndividual :q ; owl:assertionProperty :within ; owl:targetIndividual :o",
        ),
        (
            "[] owl:sourceIndividual :p ; owl:assertionProperty :size ; owl:targetValue 31",
            "[] owl:sourceIndividual :q ; owl:assertionProperty :size ; owl:targetValue 31",
        ),
    ],
)
def test_ask(shop, holds, fails):
    results = [shop.query(f"ASK {{ {pattern} }}") for pattern in (holds, fails)]
    assert [(bool(result), result.complete) for result in results] == [(True, True), (False, True)]


@pytest.mark.parametrize(
    ("pattern", "rows"),
    [
        (
            "?x a [ owl:onProperty :has ; owl:someValuesFrom ?y ]",
            "p Ham, p Thing, p Topping, q Olive, q Thing, q Topping",
        ),
        (":o a [ owl:onProperty ?x ; owl:someValuesFrom :Pizza ]", "inside -, on -, within -"),
        (
            "?x a [ owl:onProperty :size ; owl:someValuesFrom ?y ] FILTER (?y != xsd:integer)",
            "p Literal, p Small, p unsignedByte",
        ),
        ("?x a [ owl:onProperty :on ; owl:hasValue ?y ]", "o q"),
        ("?x :has [ a [ owl:complementOf ?y ] ] . ?y rdfs:subClassOf :Topping", "p Nothing, p Olive, q Ham, q Nothing"),
        ("?x rdfs:subClassOf [ owl:onProperty ?y ; owl:someValuesFrom :Ham ] FILTER (?x != owl:Nothing)", "Parma has"),
        ("[ owl:onProperty ?x ; owl:someValuesFrom owl:Thing ] rdfs:subClassOf :Pizza", "base -, has -"),
        ("?x a owl:FunctionalProperty", "on -, size -, width -"),
        ("?x a owl:InverseFunctionalProperty", "base -, has -"),
        (
            "?x a owl:TransitiveProperty ; owl:propertyChainAxiom ( ?x :on ) ; rdfs:subPropertyOf :within",
            "inside -, within -",
        ),
        (":on owl:propertyDisjointWith ?x", "base -"),
        ("[] owl:sourceIndividual ?x ; owl:assertionProperty :base ; owl:targetIndividual :o", "o -, p -, q -"),
    ],
)
@pytest.mark.filterwarnings("ignore:.y is selected but")
def test_variables(shop, pattern, rows):
    result = shop.query(f"SELECT ?x ?y {{ {pattern} }}")
    assert (names(result), result.complete) == (set(rows.split(", ")), True)


def test_too_many_ways_are_refused():
    kb = omqa.load(text="\n".join(f"A{i} SubClassOf A{i + 1}" for i in range(50)))
    with pytest.raises(omqa.UndecidedError, match=r"ways to put names for \?a and \?b and \?c"):
        kb.query("SELECT * { ?x a [ owl:unionOf (?a ?b ?c) ] }")


def test_why_explains_an_axiom(shop):
    why = shop.why("SELECT ?p { ?p a owl:InverseFunctionalProperty }", "base")
    assert {reason.text for reason in why.statements} == {"Functional on", "has InverseOf on", "base SubPropertyOf has"}


def related(*steps):
    return [f"ObjectPropertyAssertion(:{p} :{s} :{o})" for s, p, o in steps]


# Each axiom, with assertions about fresh individuals that say that it fails.
REFUTED = {
    "{0} a owl:TransitiveProperty": lambda p: [
        *related(("x", p, "y"), ("y", p, "z")),
        f"Negative{related(('x', p, 'z'))[0]}",
    ],
    "{0} a owl:SymmetricProperty": lambda p: [*related(("x", p, "y")), f"Negative{related(('y', p, 'x'))[0]}"],
    "{0} a owl:AsymmetricProperty": lambda p: related(("x", p, "y"), ("y", p, "x")),
    "{0} a owl:IrreflexiveProperty": lambda p: related(("x", p, "x")),
    "{0} a owl:ReflexiveProperty": lambda p: [f"Negative{related(('x', p, 'x'))[0]}"],
    "{0} a owl:FunctionalProperty": lambda p: [*related(("x", p, "y"), ("x", p, "z")), "DifferentIndividuals(:y :z)"],
    "{0} owl:propertyDisjointWith :r": lambda p: related(("x", p, "y"), ("x", "r", "y")),
    ":t owl:propertyChainAxiom ( {0} :r )": lambda p: [
        *related(("x", p, "y"), ("y", "r", "z")),
        f"Negative{related(('x', 't', 'z'))[0]}",
    ],
}


@pytest.mark.filterwarnings("ignore")
@settings(max_examples=20)
@given(g.randoms)
def test_an_axiom_is_entailed_if_its_denial_has_no_model(random):
    def has_model(more):
        return omqa.load(text=sroiq.text(axioms + more), format="ofn").is_consistent()

    axioms = [axiom for axiom in sroiq.axioms(random) if not axiom.startswith("HasKey")]  # a key tells names apart
    if not has_model([]):
        return
    kb = omqa.load(text=sroiq.text(axioms), format="ofn")
    for pattern, denial in REFUTED.items():
        expected = {name for name in "rsut" if not has_model(denial(name))}
        assert {local_name(row.p) for row in kb.query(f"SELECT ?p {{ {pattern.format('?p')} }}")} == expected, pattern


@pytest.mark.filterwarnings("ignore")
@settings(max_examples=20)
@given(g.randoms)
def test_a_variable_in_a_restriction_takes_each_name(random):
    kb = omqa.load(text=sroiq.text(sroiq.axioms(random)), format="ofn")
    shape = random.choice(["?x a {}", "?x :r [ a {} ]", "?x rdfs:subClassOf {}", "{} owl:disjointWith ?x"])
    demand = random.choice(["owl:someValuesFrom", "owl:allValuesFrom", "owl:maxCardinality 1 ; owl:onClass"])

    def rows(variables, role, filler):
        restriction = f"[ owl:onProperty {role} ; {demand} {filler} ]"
        return names(kb.query(f"SELECT {variables} {{ VALUES ?p {{ :r :s }} {shape.format(restriction)} }}"))

    if kb.is_consistent():
        classes = [*(f":{name}" for name in sroiq.CLASSES), "owl:Thing", "owl:Nothing"]
        expected = {f"{x} {p} {c.partition(':')[2]}" for p in "rs" for c in classes for x in rows("?x", f":{p}", c)}
        assert rows("?x ?p ?c", "?p", "?c") == expected
