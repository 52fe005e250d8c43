"""Certain answers under GF2 sentences, by grounding them over a domain of fixed size.

A formula is a tuple: (predicate, variable...), ("=", v, w), ("~", f), (connective, f, g) or (quantifier, v, f).
A finite model is a model, so this never misses a certain answer. It is exact where `spare` unnamed objects are
enough for every countermodel, as they are for universal sentences.
"""

from functools import cache
from itertools import product

from pysat.formula import IDPool
from pysat.solvers import Solver

CONNECTIVES = ("&", "|", "->", "<->")
QUANTIFIERS = ("forall", "exists")


def text(formula):
    kind, *parts = formula
    if kind in CONNECTIVES:
        return f"({text(parts[0])} {kind} {text(parts[1])})"
    if kind in QUANTIFIERS:
        return f"{kind} {parts[0]} ({text(parts[1])})"
    return f"~{text(parts[0])}" if kind == "~" else " = ".join(parts) if kind == "=" else f"{kind}({', '.join(parts)})"


class FiniteModels:
    def __init__(self, sentences, facts, spare):
        self.constants = sorted({term for fact in facts for term in fact[1:]})
        self.domain = [*self.constants, *range(spare)]
        self.id, self.solver = IDPool().id, Solver()
        self._literal = cache(self._ground)
        for literal in [self.id("true"), *map(self.id, facts), *(self.id(("Thing", x)) for x in self.domain)]:
            self.solver.add_clause([literal])
        for sentence in sentences:
            self.solver.add_clause([self._literal(sentence, None, None)])

    def _ground(self, formula, x, y):
        (kind, *parts), value = formula, {"x": x, "y": y}
        if kind == "=":
            return self.id("true") * (1 if value[parts[0]] == value[parts[1]] else -1)
        if kind == "~":
            return -self._literal(parts[0], x, y)
        if kind in QUANTIFIERS:
            cases = [self._literal(parts[1], *((d, y) if parts[0] == "x" else (x, d))) for d in self.domain]
            return self._any(cases) if kind == "exists" else -self._any([-case for case in cases])
        if kind not in CONNECTIVES:
            return self.id((kind, *(value[variable] for variable in parts)))
        a, b = (self._literal(part, x, y) for part in parts)
        if kind == "<->":
            return self._any([-self._any([a, b]), -self._any([-a, -b])])
        return -self._any([-a, -b]) if kind == "&" else self._any([a if kind == "|" else -a, b])

    def _any(self, literals):
        gate = self.id(("any", *literals))
        self.solver.append_formula([[-gate, *literals], *([gate, -literal] for literal in literals)])
        return gate

    def certain(self, union):
        """`union` is a list of (head terms, body atoms)."""
        if not self.solver.solve():
            return "inconsistent"
        rows = set()
        for head, body in union:
            variables = sorted({term for atom in body for term in atom[1:] if term[0] == "?"})
            for values in product(self.domain, repeat=len(variables)):
                match = dict(zip(variables, values, strict=True))
                if set(row := tuple(match.get(term, term) for term in head)) <= set(self.constants):
                    rows.add(row)
                    atoms = [(name, *(match.get(term, term) for term in terms)) for name, *terms in body]
                    self.solver.add_clause([-self.id(("switch", row)), *(-self.id(atom) for atom in atoms)])
        return {row for row in rows if not self.solver.solve([self.id(("switch", row))])}
