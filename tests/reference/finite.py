"""Certain answers under OWL axioms without unique names, over all models up to some size.

A finite model is a model, so this never misses a certain answer, and with a large enough domain it has no others.
A role is (name, inverted). Concepts and axioms are tuples, as `concept_text` and `axiom_text` show.
"""

from functools import cache
from itertools import combinations, product

from pysat.formula import IDPool
from pysat.solvers import Solver


def role_text(role):
    return "inverse " * role[1] + role[0]


def concept_text(concept):
    match concept:
        case ("name", name):
            return name
        case ("not", inner):
            return f"(not {concept_text(inner)})"
        case ("and" | "or" as kind, one, other):
            return f"({concept_text(one)} {kind} {concept_text(other)})"
        case ("min" | "max" as kind, number, role, filler):
            return f"({role_text(role)} {kind} {number} {concept_text(filler)})"
        case ("self", role):
            return f"({role_text(role)} Self)"
    return "{" + ", ".join(concept[1:]) + "}"


def axiom_text(axiom):
    match axiom:
        case ("sub", one, other):
            return f"{concept_text(one)} SubClassOf {concept_text(other)}"
        case ("chain", chain, role):
            return f"{' o '.join(map(role_text, chain))} SubPropertyOf {role_text(role)}"
        case ("disjoint", one, other):
            return f"DisjointProperties {role_text(one)}, {role_text(other)}"
        case ("key", concept, role):
            return f"{concept_text(concept)} HasKey {role_text(role)}"
    return f"{axiom[1]} {axiom[0]} {axiom[2]}"


class Models:
    def __init__(self, axioms, facts, constants, size, unique):
        self.constants, self.domain = constants, range(size)
        self.id, self.solver = IDPool().id, Solver()
        self._member = cache(self._ground)
        add = self.solver.add_clause
        for number, constant in enumerate(constants):  # the first constants take the first elements, or share them
            add([self._is(constant, d) for d in range(number + 1)])
            for d, e in combinations(self.domain, 2):
                add([-self._is(constant, d), -self._is(constant, e)])
        for name, *terms in facts:
            for elements in product(self.domain, repeat=len(terms)):
                add([*(-self._is(*both) for both in zip(terms, elements, strict=True)), self.id((name, *elements))])
        for d in self.domain:
            add([self.id(("Thing", d))])
        for axiom in [*axioms, *(("DifferentFrom", *two) for two in combinations(constants, 2) if unique)]:
            self.solver.append_formula(list(self._clauses(axiom)))

    def _is(self, constant, d):
        return self.id(("is", constant, d))

    def _edge(self, role, d, e):
        return self.id((role[0], e, d) if role[1] else (role[0], d, e))

    def _clauses(self, axiom):
        domain, edge = self.domain, self._edge
        match axiom:
            case ("sub", one, other):
                return ([-self._member(one, d), self._member(other, d)] for d in domain)
            case ("chain", chain, role):
                paths = product(domain, repeat=len(chain) + 1)
                return (
                    [*(-edge(r, *p[i : i + 2]) for i, r in enumerate(chain)), edge(role, p[0], p[-1])] for p in paths
                )
            case ("disjoint", one, other):
                return ([-edge(one, d, e), -edge(other, d, e)] for d, e in product(domain, repeat=2))
            case ("key", concept, role):
                named = [self._member(("one", *self.constants), d) for d in domain]
                cases = ((pair, v) for pair in combinations(domain, 2) for v in domain)
                return (
                    [-named[v], *(n for d in pair for n in (-named[d], -self._member(concept, d), -edge(role, d, v)))]
                    for pair, v in cases
                )
        return ([-self._is(axiom[1], d), self._is(axiom[2], d) * (1 if axiom[0] == "SameAs" else -1)] for d in domain)

    def _ground(self, concept, d):
        match concept:
            case ("name", name):
                return self.id((name, d))
            case ("not", inner):
                return -self._member(inner, d)
            case ("and" | "or" as kind, *parts):
                return (self._all if kind == "and" else self._any)([self._member(part, d) for part in parts])
            case ("min", number, role, filler):
                each = [self._all([self._edge(role, d, e), self._member(filler, e)]) for e in self.domain]
                return self._any([self._all(some) for some in combinations(each, number)])
            case ("max", number, role, filler):
                return -self._member(("min", number + 1, role, filler), d)
            case ("self", role):
                return self._edge(role, d, d)
        return self._any([self._is(constant, d) for constant in concept[1:]])

    def _any(self, literals):
        gate = self.id(("any", *literals))
        self.solver.append_formula([[-gate, *literals], *([gate, -literal] for literal in literals)])
        return gate

    def _all(self, literals):
        return -self._any([-literal for literal in literals])

    def certain(self, union):
        """`union` is a list of (head terms, body atoms)."""
        if not self.solver.solve():
            return "inconsistent"
        rows = list(product(self.constants, repeat=len(union[0][0])))
        for (head, body), row in product(union, rows):
            terms = sorted({term for atom in body for term in atom[1:]} | set(head))
            for values in product(self.domain, repeat=len(terms)):
                match = dict(zip(terms, values, strict=True))
                names = [*zip(row, head, strict=True), *((term, term) for term in terms if term[0] != "?")]
                clause = [-self._is(constant, match[term]) for constant, term in names]
                clause += [-self.id((name, *map(match.get, own))) for name, *own in body]
                self.solver.add_clause([-self.id(("switch", row)), *clause])
        return {row for row in rows if not self.solver.solve([self.id(("switch", row))])}
