"""Atomic queries against the unoptimised transcription of Theorem 1."""

import generators as g
from helpers import ENGINES, answers
from hypothesis import assume, given, note, reject
from reference import paper

from omqa.policy import using

CLASSES = "ABC"


@given(g.randoms)
def test_atomic_queries(random):
    inclusions = [(g.concept(random, 1, CLASSES), g.concept(random, 2, CLASSES)) for _ in range(random.randint(1, 3))]
    role_inclusions = [(g.role(random), g.role(random)) for _ in range(random.choice([0, 0, 1]))]
    transitive = random.sample(g.PROPERTIES, random.choice([0, 0, 1]))
    restrictions = {
        c for pair in inclusions for side in pair for c in paper.subconcepts(side) if c[0] in ("some", "only")
    }
    assume(1 <= len(restrictions) <= 3 - len(transitive))  # the reference is exponential in these
    k = random.randint(2, 3)
    expression = g.expression(random, random.randint(2, 7 - k), k, CLASSES)

    lines = [f"{g.concept_text(sub)} SubClassOf {g.concept_text(sup)}" for sub, sup in inclusions]
    lines += [f"{g.role_text(sub)} SubPropertyOf {g.role_text(sup)}" for sub, sup in role_inclusions]
    text = "\n".join([*lines, *(f"Transitive {name}" for name in transitive)])
    note(f"{text}\n{g.expression_text(expression)}")
    name = random.choice(CLASSES)
    try:
        expected = paper.certain(paper.Ontology(inclusions, role_inclusions, transitive, CLASSES), expression, k, name)
    except paper.TooManyIoasError:
        reject()
    for data in ({"d.kx": g.expression_text(expression)}, {"d.omq": g.atoms_text(g.expression_facts(expression))}):
        for engine in ENGINES[1:]:
            with using(indexed_atoms=random.choice([0, 500])):
                assert answers({"o.omq": text, **data}, f"q(?x) :- {name}(?x)", engine) == expected
