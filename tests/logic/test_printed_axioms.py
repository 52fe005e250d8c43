"""An axiom, a fact or a rule, as an explanation prints it, reads back as .omq."""

import random

import pytest

import omqa
from omqa.errors import Place
from omqa.logic import axioms as ax
from omqa.logic import concepts as co
from omqa.logic.notation import in_fact
from omqa.logic.queries import Variable
from omqa.logic.rules import ANY_VALUE, DIFFERENT, SAME, Rule, RuleAtom
from omqa.logic.sameness import key_of
from omqa.logic.terms import literal
from omqa.logic.vocabulary import SWRLB, XSD
from omqa.owl.lowering import Lowering
from omqa.owl.model import element

NS = "http://e.example/ns#"
WORDS = """A b o x
Range Domain DisjointUnionOf EquivalentProperties DisjointProperties Transitive Functional Rule prefix
some only value Self min max exactly not and or that inverse agrees SubClassOf HasKey sameAs exists forall Thing Nothing
true 42 1e5 2020-01 3d a.b a- -a a--b a%20b a(b) a,b é किताब a'b 50f"""
NAMES = [NS + word for word in [*WORDS.split(), "a b", ""]]
LITERALS = [
    *map(literal, ["", 'say "hi"', "back\\slash", "two\nlines\r", "# no comment", "(", "<a b", "\0"]),
    literal("chat", language="fr-CA"),
    *(literal(text, XSD + "integer") for text in ("5", "-05", "five")),
    *(literal(text, XSD + "boolean") for text in ("true", "1")),
    *(literal(text, XSD + "decimal") for text in ("1.5", ".5", "2.", "3")),
    literal("1e3", XSD + "double"),
    literal("x", NS + "value"),
]
CHARACTERISTICS = "Transitive Symmetric Asymmetric Reflexive Irreflexive Functional InverseFunctional"


class Generator(random.Random):
    def name(self):
        return self.choice(NAMES)

    def role(self):
        return co.Role(self.name(), self.random() < 0.3)

    def several(self, make):
        return tuple(make() for _ in range(self.randint(2, 3)))

    def data_range(self):
        bounded = co.Datatype(XSD + "integer", ((XSD + "minInclusive", literal("2", XSD + "integer")),))
        return self.choice([co.Datatype(XSD + "string"), bounded, co.OneOf((self.choice(LITERALS),))])

    def concept(self, depth=2):
        def inner():
            return self.concept(depth - 1)

        forms = [
            lambda: co.Class(self.name()),
            lambda: self.choice([co.THING, co.NOTHING]),
            lambda: co.OneOf(self.several(self.name)),
            lambda: co.HasSelf(self.role()),
            lambda: co.SomeValuesFrom(self.role(), self.data_range()),
            lambda: co.ComplementOf(inner()),
            lambda: self.choice([co.union, co.intersection])(self.several(inner)),
            lambda: self.choice([co.SomeValuesFrom, co.AllValuesFrom])(self.role(), inner()),
            lambda: co.Cardinality(self.role(), inner(), *self.choice([(2, None), (0, 3), (2, 2)])),
        ]
        return self.choice(forms if depth else forms[:2])()

    def atom(self):
        x, y = (self.choice([Variable("urn:v#x"), Variable("urn:v#y"), self.name()]) for _ in range(2))
        return self.choice(
            [
                RuleAtom(self.concept(1), (x,)),
                RuleAtom(co.Role(self.name()), (x, self.choice([y, *LITERALS[:3]]))),
                RuleAtom(self.choice([SAME, DIFFERENT, SWRLB + "lessThan"]), (x, y)),
                RuleAtom(self.choice([ANY_VALUE, self.data_range()]), (x,)),
            ]
        )

    def axiom(self):
        concept, role, several = self.concept, self.role, self.several
        forms = [
            lambda: ax.SubClassOf(concept(), concept()),
            lambda: self.choice([ax.EquivalentClasses, ax.DisjointClasses])(several(concept)),
            lambda: ax.ClassAssertion(concept(), self.name()),
            lambda: ax.SubPropertyOf(role(), role()),
            lambda: ax.PropertyChain(several(role), role()),
            lambda: ax.characteristic(self.choice(CHARACTERISTICS.split()), role()),
            lambda: ax.disjoint_properties(several(role)),
            lambda: ax.HasKey(concept(), several(role)[: self.randint(0, 3)]),
            lambda: self.choice([ax.SameIndividual, ax.DifferentIndividuals])(several(self.name)),
            lambda: ax.negative_assertion(role(), self.name(), self.choice([self.name(), *LITERALS])),
            lambda: Rule(several(self.atom)[: self.randint(0, 3)], several(self.atom)[: self.randint(0, 2)]),
        ]
        return self.choice(forms)()

    def lowered(self, axiom):
        statements = Lowering().placed(axiom, Place("test"))
        return statements[0].text, [statement.axiom for statement in statements]

    def printed(self):
        """The text of a statement, and its axioms."""
        role, concept, roles = self.role(), self.concept(), self.several(self.role)
        whole = self.choice([self.name(), element("ObjectSomeValuesFrom", self.name(), self.name())])
        others = [
            (f"{role} Domain {concept}", [ax.domain(role, concept)]),
            (f"{role} Range {concept}", [ax.range_(role, concept)]),
            (f"{role} InverseOf {roles[0]}", ax.equivalent_properties([role, roles[0].inverse()])),
            self.lowered(element("EquivalentObjectProperties", *self.several(self.name))),
            self.lowered(element("DisjointUnion", whole, *self.several(self.name))),
        ]
        axiom = self.axiom()
        return self.choice(others) if self.random() < 0.3 else (str(axiom), [axiom])


def read(text):
    from omqa.inputs import Inputs, Options

    ((document, _),) = Inputs().beside([], f"prefix : <{NS}>\n{text}", Options("omq")).documents
    return document


@pytest.mark.parametrize("seed", range(10))
def test_axioms_read_back(seed):
    generator = Generator(seed)
    printed = [generator.printed() for _ in range(300)]
    statements = Lowering().statements(read("\n".join(text for text, _ in printed)).statements)
    for line, (text, axioms) in enumerate(printed, 2):
        again = [statement.axiom for statement in statements if statement.place.line == line]
        assert key_of(again, str) == key_of(axioms, str), text


def test_facts_read_back():
    facts = [(name, name, value) for name in NAMES for value in (name, *LITERALS)]
    text = "\n".join(f"{in_fact(name)}({in_fact(subject)}, {in_fact(value)})" for subject, name, value in facts)
    assert sorted(row[:3] for row in read(text).triples.frame().rows()) == sorted(facts)


@pytest.mark.parametrize(
    ("text", "axiom"),
    [
        ("Functional Range", ax.Functional(co.Role(NS + "Range"))),
        ("Functional Domain .", ax.Functional(co.Role(NS + "Domain"))),
        ("Functional Range⁻", ax.Functional(co.Role(NS + "Range", True))),
        ("Range SubClassOf Domain", ax.SubClassOf(co.Class(NS + "Range"), co.Class(NS + "Domain"))),
        (
            "r min 2 Range SubClassOf DisjointUnionOf",
            ax.SubClassOf(
                co.Cardinality(co.Role(NS + "r"), co.Class(NS + "Range"), 2), co.Class(NS + "DisjointUnionOf")
            ),
        ),
    ],
)
def test_a_name_may_be_an_unreserved_keyword(text, axiom):
    assert [statement.axiom for statement in Lowering().statements(read(text).statements)] == [axiom]


@pytest.mark.parametrize(
    "axioms",
    [
        "ObjectPropertyRange(:p :Goal) ObjectPropertyAssertion(:p _:someone :a)",
        "EquivalentObjectProperties(:value :q :p) ObjectPropertyDomain(:q :Goal) ObjectPropertyAssertion(:value :a :b)",
        'DatatypeDefinition(:Big DatatypeRestriction(xsd:integer xsd:minInclusive "5"^^xsd:integer))'
        " DatatypeDefinition(:Large :Big) SubClassOf(DataSomeValuesFrom(:d :Large) :Goal)"
        ' DataPropertyAssertion(:d :a "7"^^xsd:integer)',
        "DisjointUnion(:Goal :Thing :or) ClassAssertion(:Thing :a)",
        "ClassAssertion(ObjectAllValuesFrom(:p :Goal) _:x) ObjectPropertyAssertion(:p _:x :a)",
        'SubClassOf(DataHasValue(:d "a\\"b") :Goal) DataPropertyAssertion(:d :a "a\\"b")',
        "DLSafeRule(Body(ObjectPropertyAtom(ObjectInverseOf(:p) Variable(:x-1) Variable(<urn:x-1>)))"
        " Head(ClassAtom(:Goal Variable(:x-1)))) ObjectPropertyAssertion(:p :b :a)",
    ],
)
def test_an_explanation_entails_what_it_explains(load, axioms):
    question = "ASK { :a a :Goal }"
    reasons = load(ofn=f"Prefix(:=<{NS}>) Ontology({axioms})").why(question).statements
    assert omqa.load(text="\n".join([f"prefix : <{NS}>", *(reason.text for reason in reasons)])).query(question)
