"""A proof is carried to the constants that have the facts which it read, and to no others."""

from random import Random

import pytest

from kernel.tables import ANYTHING, A, B, C, D, Driver, E, F, G, H, Ontology, R, S, at_most, nominal, some
from omqa.kernel import codes

NAMES = A, B, C, D, E
KEYED, NULLARY = H + 1, H + 2
EAGER = {"lemma_from": 0, "lemma_patience": 500}
# F holds of whatever has A, as four cases show.
BY_CASES = [([A], [B, C]), ([A], [D, E]), *(([one, other], [F]) for one in (B, C) for other in (D, E))]


def entailed(kernel, ontology, constants, facts, candidates, **thresholds):
    """Return the candidates that hold in all models, or None if there is none, and how often a lemma was applied."""
    driver, proved, pending = Driver(kernel, ontology, constants, facts, **thresholds), set(), list(candidates)
    while pending:
        if not driver.solve(*((constant, -atom) for constant, atom in pending)):
            return None, driver.search.applications
        outcomes = list(zip(pending, driver.outcomes, strict=True))
        proved |= {candidate for candidate, outcome in outcomes if outcome == codes.FAILED}
        atoms = driver.graph()[0]
        pending = [both for both in pending if both not in proved and both[1] in atoms[driver.representative(both[0])]]
    return proved, driver.search.applications


def instances(kernel, ontology, constants, facts, atom, **thresholds):
    """Return the instances of the atom, whichever end of the facts the search starts from, and the applications."""
    results = [
        entailed(kernel, ontology, constants, ordered, [(one, atom) for one in range(constants)], **EAGER | thresholds)
        for ordered in (facts, facts[::-1])
    ]
    assert results[0][0] == results[1][0]
    return {constant for constant, _ in results[0][0]}, min(applications for _, applications in results)


def test_one_proof_serves_constants_that_differ_in_what_it_does_not_read(kernel):
    facts = [(constant, A) for constant in range(6)] + [(1, G), (2, H), (3, R, 4), (6, G)]
    proved, applications = instances(kernel, Ontology(BY_CASES), 7, facts, F)
    assert proved == set(range(6)) and applications >= 5


def test_a_cheap_proof_makes_no_lemma(kernel):
    facts = [(constant, A) for constant in range(3)]
    assert instances(kernel, Ontology(BY_CASES), 3, facts, F, lemma_from=1000) == ({0, 1, 2}, 0)


def test_neighbours_must_differ_as_they_did_in_the_proof(kernel):
    ontology = Ontology([([A], [B, C, F])], rules=[at_most(B, 2, R), at_most(C, 2, R)])
    facts = [(neighbour, 1, codes.GROUP) for neighbour in range(4, 8)]
    for constant, neighbours in enumerate([(4, 5, 6), (4, 5, 8), (4, 5), (5, 6, 7)]):
        facts += [(constant, A), *((constant, R, neighbour) for neighbour in neighbours)]
    proved, applications = instances(kernel, ontology, 9, facts, F)
    assert proved == {0, 3} and applications


def test_a_nominal_is_no_variable(kernel):
    # Whatever has A is the constant 0, or has F. The constant 3 is to 1 as the others are to 0.
    ontology, facts = Ontology([([A], [B, F])], rules=[nominal(B, 0)]), []
    for constant, other in [(2, 0), (4, 0), (3, 1), (5, 0), (6, 0)]:
        facts += [(constant, A), (constant, R, other), *((one, constant, codes.GROUP) for one in (constant, other))]
    proved, applications = instances(kernel, ontology, 7, facts, F)
    assert proved == {2, 4, 5, 6} and applications


def test_a_lemma_that_never_matches_is_dropped(kernel):
    facts = [*((constant, G) for constant in range(1, 200)), (0, A)]
    driver = Driver(kernel, Ontology([*BY_CASES, ([G], [B, C])]), 200, facts, lemma_from=0, lemma_patience=1)
    assert driver.solve((0, -F)) and driver.outcomes == [codes.FAILED]
    assert driver.search.lemmas == 0


def random_case(seed):
    """Return clauses with all kinds of rule, and nearly equal copies of a few facts beside two shared constants."""
    random, size, copies = Random(seed), 3, 4
    constants, roles = 2 + size * copies, [R, R, R, R ^ 1, S]

    def name():
        return random.choice(NAMES)

    clauses = [([random.choice([A, A, B, ANYTHING])], random.sample([C, D, E, F], 2)) for _ in range(2)]
    for _ in range(random.randint(1, 4)):
        atoms, body = random.sample([*NAMES, F], 4), random.choice([1, 2, 2])
        clauses.append((atoms[:body], atoms[body : body + random.randint(2 - body, 2)]))
    chosen = [C, D, E, F]
    edge_clauses = [(random.choice(chosen), random.choice(roles), name()) for _ in range(random.randint(0, 3))]
    rules = [
        at_most(random.choice(chosen), 1, random.choice(roles), random.choice([ANYTHING, A])),
        at_most(random.choice(chosen), 2, R),
        some(random.choice(chosen), random.choice(roles), name(), number=random.choice([1, 2])),
        some(A, R, B, number=2),
        nominal(random.choice(chosen), 0),
        (codes.HAS_VALUE, random.choice(chosen), random.choice(roles), 1, ()),
        (codes.KEY, KEYED, 0, G, (random.choice(roles),)),  # G holds of the names
        (codes.NULLARY, NULLARY, 0, 0, ()),
    ]
    clauses.append(([random.choice(chosen), G], [KEYED]))
    if random.random() < 0.3:
        clauses += [([random.choice(chosen), A], [NULLARY]), ([NULLARY, random.choice([ANYTHING, B])], [name()])]
    ontology = Ontology(clauses, edge_clauses, random.sample(rules, random.randint(1, 4)))
    ontology.excluded = [(R, S)] if random.random() < 0.2 else []

    def fact():
        """Return a fact about the first copy, or with one of the shared constants."""
        one, other = random.sample(range(2, 2 + size), 2)
        other = random.choice([other, other, other, 0, 1])
        kind = random.choice(["atom", "arc", "arc", "group"])
        return (kind, one, random.choice([A, A, B])) if kind == "atom" else (kind, one, random.choice(roles), other)

    facts = [(constant, G) for constant in range(constants) if random.random() < 0.9]
    facts += [(shared, name()) for shared in (0, 1) if random.random() < 0.4]
    part = [fact() for _ in range(random.randint(3, 8))]
    for copy in range(copies):
        place = [0, 1, *range(2 + copy * size, 2 + (copy + 1) * size)]
        if random.random() < 0.4:  # one constant is another in this copy
            place[random.randrange(len(place))] = random.randrange(constants)
        for kind, one, label, *other in (each for each in part if random.random() < 0.88):
            if kind == "group":
                group = len(facts)
                facts += [(place[end], group, codes.GROUP) for end in (one, *other)]
            else:
                facts.append((place[one], label, *(place[end] for end in other)))
    random.shuffle(facts)
    candidates = [(constant, atom) for atom in random.sample([*NAMES, F], 3) for constant in range(constants)]
    return ontology, constants, facts, candidates


def compare(kernel, seed):
    """Check that lemmas change no verdict, and return how often they were applied."""
    case = random_case(seed)
    limits = [{}, {"kept_lemmas": 2}, {"lemma_facts": 5}][seed % 3]
    verdicts, applications = entailed(kernel, *case, **EAGER | limits)
    assert verdicts == entailed(kernel, *case, kept_lemmas=0)[0], seed
    return applications if verdicts is not None else 0


def test_lemmas_change_no_verdict(kernel):
    seeds = range(40 if kernel.is_interpreted else 600)
    assert sum(compare(kernel, seed) > 0 for seed in seeds) > len(seeds) // 8


@pytest.mark.parametrize("limits", [{"lemma_facts": -1}, {"kept_lemmas": 10**6}, {"lemma_patience": 10**6}])
def test_the_limits_are_checked(kernel, limits):
    with pytest.raises(Exception, match="limits of lemmas"):
        Driver(kernel, Ontology(BY_CASES), 1, [], **limits)
