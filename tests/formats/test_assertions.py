"""The assertions that the writers take as columns are written as their elements would be."""

from random import Random

import polars as pl

from omqa.formats.assertions import without_assertions
from omqa.formats.owl import functional_writer
from omqa.formats.rdf.axiom_writer import TripleWriter
from omqa.formats.results.blank_nodes import relabelled
from omqa.formats.written import axioms_of, frame_of, typing_of
from omqa.inputs import Inputs, Options

VALUES = [":a", ":b", "_:n", '"x"', '"x"@en', '"q \\" \\\\ \n"', '"1"^^xsd:integer', '""']


def annotations(random, depth=0):
    count = random.choice([0, 0, 1, 2] if depth == 0 else [0] * 9 + [1] if depth == 1 else [0])
    return "".join(f"Annotation({annotations(random, depth + 1)}:p {random.choice(VALUES)}) " for _ in range(count))


def assertion(random):
    keyword, role, values = random.choice(
        [
            ("Annotation", random.choice([":p", "rdfs:label", ":r"]), VALUES),
            ("ObjectProperty", random.choice([":r", ":r", "ObjectInverseOf(:r)"]), VALUES[:3]),
            ("DataProperty", ":d", VALUES[3:]),
        ]
    )
    subject = random.choice([":a", ":a", ":b", "<urn:o>"])
    return f"{keyword}Assertion({annotations(random)}{role} {subject} {random.choice(values)})"


def in_rdf(axioms, frames=()):
    writer = TripleWriter(lambda label: f"_:written.{label}")
    for axiom in axioms:
        writer.write(axiom, "urn:o")
    return sorted(relabelled(pl.concat([frame_of(writer.triples), *frames])).rows())


def test_columns_and_elements_give_the_same_text_and_triples():
    taken = left = 0
    for random in map(Random, range(40)):
        text = "Prefix(:=<urn:o#>) Ontology(<urn:o>\n" + "\n".join(assertion(random) for _ in range(20)) + ")"
        assembled = Inputs().with_more([], text, Options(format="ofn")).assembled()
        (document,), typing = assembled.documents, typing_of(assembled.ontology, assembled.database)
        rest, assertions = without_assertions(document)
        every, others = ([axiom for axiom, _ in axioms_of(one, typing)[0]] for one in (document, rest))
        whole = b"".join(functional_writer.write([], every, document.prefixes))
        assert b"".join(functional_writer.write([], others, document.prefixes, [assertions])) == whole, text
        assert in_rdf(others, assertions.triples()) == in_rdf(every), text
        taken, left = taken + len(assertions.axioms), left + len(others)
    assert taken > 150 and left > 150
