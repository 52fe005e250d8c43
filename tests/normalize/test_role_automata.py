"""A ⊑ ∀r.B must carry B along exactly the paths that the chains turn into r."""

import re
from itertools import product

import pytest

from omqa.logic.axioms import PropertyChain, SubClassOf, SubPropertyOf
from omqa.logic.concepts import AllValuesFrom
from omqa.logic.support import Support
from omqa.normalize.clauses import ANYTHING, INDIVIDUAL

from .normal_forms import A, B, R, S, T, normalized

LETTERS = {"r": R, "s": S, "t": T, "R": R.inverse(), "S": S.inverse()}


def reaches(form, word):
    """Tell whether B is derived at the end of a path with these roles that starts in A."""
    clauses = form.clauses

    def closed(atoms):
        atoms |= {ANYTHING, INDIVIDUAL}
        while new := {atom for body, head in clauses.node_clauses if body <= atoms for atom in head} - atoms:
            atoms |= new
        return atoms

    atoms = closed({clauses.atom(A.name)})
    for letter in word:
        roles = form.roles.above(LETTERS[letter])
        atoms = closed({head for body, role, head in clauses.edge_clauses if body in atoms and role in roles})
    return clauses.atom(B.name) in atoms


@pytest.mark.parametrize(
    ("rbox", "language"),
    [
        ([], "r"),
        ([SubPropertyOf(S, R)], "r|s"),
        ([PropertyChain((R, R), R)], "r+"),
        ([PropertyChain((S, S), S), SubPropertyOf(S, R)], "r|s+"),
        ([PropertyChain((R, R), R), SubPropertyOf(R, R.inverse())], "[rR]+"),
        ([PropertyChain((S, T), R)], "r|st"),
        ([PropertyChain((R, S), R)], "rs*"),
        ([PropertyChain((S, R), R)], "s*r"),
        ([PropertyChain((S, R), R), PropertyChain((R, T), R)], "s*rt*"),
        ([PropertyChain((S, T), R), PropertyChain((R, R), R)], "(r|st)+"),
        ([PropertyChain((S, T), R), PropertyChain((S, S), S)], "r|s+t"),
        ([PropertyChain((S.inverse(), T), R), PropertyChain((S, S), S)], "r|S+t"),
        ([PropertyChain((S, R.inverse()), R.inverse())], "rS*"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_automaton_accepts_the_language_of_the_role(rbox, language):
    form = normalized(*rbox, SubClassOf(A, AllValuesFrom(R, B)))
    words = ["".join(word) for length in range(5) for word in product(LETTERS, repeat=length)]
    assert not form.weakened
    assert [word for word in words if reaches(form, word)] == [word for word in words if re.fullmatch(language, word)]


def test_an_irregular_chain_is_reported_and_its_automaton_stays_sound():
    form = normalized(PropertyChain((S, R, T), R), SubClassOf(A, AllValuesFrom(R, B)))
    assert [construct for construct, _ in form.weakened] == [Support.IRREGULAR_CHAIN]
    accepted = {"".join(word) for n in range(6) for word in product("rst", repeat=n) if reaches(form, word)}
    assert {"r", "srt"} <= accepted <= {"r", "srt", "ssrtt"}
