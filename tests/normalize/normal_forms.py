"""The normal form of some axioms, and what its clauses mean in a finite interpretation."""

from itertools import combinations, product
from types import SimpleNamespace
from typing import NamedTuple

from pysat.formula import IDPool
from pysat.solvers import Solver

from omqa.errors import Place
from omqa.logic.axioms import Ontology, Signature, Statement
from omqa.logic.concepts import Class, Role
from omqa.normalize.axiom_clauses import AxiomClauses
from omqa.normalize.clauses import ANYTHING, INDIVIDUAL
from omqa.normalize.roles import plain

A, B, C, D = map(Class, "ABCD")
R, S, T = map(Role, "rst")

_NO_DATA = SimpleNamespace(individuals=1, properties="rst", unknown=(), literals=lambda _: 0)


def normalized(*axioms):
    signature = Signature()
    for axiom in axioms:
        signature.add(axiom)
    return AxiomClauses(Ontology([Statement(axiom, Place("test")) for axiom in axioms], signature), _NO_DATA)


class Interpretation(NamedTuple):
    size: int
    classes: dict[str, set[int]]
    properties: dict[str, set[tuple[int, int]]]

    def pairs(self, role):
        return {pair[::-1] if role.inverted else pair for pair in self.properties.get(role.name, ())}

    def successors(self, role, element):
        return [other for one, other in self.pairs(role) if one == element]


def extends_to_a_model(interpretation, clauses):
    """Tell whether the fresh atoms can be interpreted so that all the clauses hold.

    The members of a class are asserted as facts are, so a lazily unfolded definition is unfolded at each.
    """
    pool, domain = IDPool(), range(interpretation.size)

    def has(atom, element):
        return pool.id((atom, element))

    cnf = [[has(atom, x)] for atom, x in product((ANYTHING, INDIVIDUAL), domain)]
    for (name, members), x in product(interpretation.classes.items(), domain):
        if name in clauses.classes:
            cnf.append([has(clauses.unfolding_atom(name), x) if x in members else -has(clauses.classes[name], x)])
    for (body, head), x in product(clauses.node_clauses, domain):
        cnf.append([*(-has(atom, x) for atom in body), *(has(atom, x) for atom in head)])
    for body, role, head in clauses.edge_clauses:
        cnf += [[-has(body, x), has(head, y)] for x, y in interpretation.pairs(role)]
    for atom, (x, y) in product(clauses.nullary.values(), product(domain, domain)):
        cnf.append([-has(atom, x), has(atom, y)])
    for existential, x in product(clauses.existentials, domain):
        trigger, role, filler = existential
        successors = interpretation.successors(plain(role), x)
        cnf += [[-has(filler, y), has(atom, y)] for y, atom in product(successors, filler)]
        # At least n are in the filler if and only if any choice of all but n - 1 has one that is.
        all_but = max(len(successors) - clauses.numbers.get(existential, 1) + 1, 0)
        cnf += [[-has(trigger, x), *(has(filler, y) for y in chosen)] for chosen in combinations(successors, all_but)]
    for (trigger, number, role, filler), x in product(clauses.at_most, domain):
        too_many = combinations(interpretation.successors(role, x), number + 1)
        cnf += [[-has(trigger, x), *(-has(filler, y) for y in chosen)] for chosen in too_many]
    with Solver(name="minisat-gh") as solver:
        for clause in cnf:
            solver.add_clause(clause)
        return solver.solve()
