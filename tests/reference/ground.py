"""Certain answers by grounding everything, for ontologies whose anonymous objects end at a fixed depth.

Axioms are tuples:
    ("node", body classes, head classes)       ("edge", class, role, class)
    ("witness", depth, class, role, class)     ("sub", role, role)     ("transitive", name)
    ("value", class, role, constants)          ("chain", roles, role)  ("loop", class, name)
A value axiom says that the role leads from each member of the class to one of the constants.
A role is (name, inverted). A witness applies only to objects at its depth, so the Skolem trees are finite.
A fact or a query atom is (class, term) or (property, term, term), and a variable starts with "?".
"""

from collections import defaultdict
from itertools import product

from pysat.formula import IDPool
from pysat.solvers import Solver


def oriented(role, one, other):
    return (role[0], other, one) if role[1] else (role[0], one, other)


class Grounding:
    def __init__(self, axioms, facts):
        self.id = IDPool().id
        self.constants = sorted({term for fact in facts for term in fact[1:]})
        self.objects = list(self.constants)
        self.edges = {fact for fact in facts if len(fact) == 3}
        self.rules = [([], [fact]) for fact in (*facts, *(("Thing", constant) for constant in self.constants))]
        depth = dict.fromkeys(self.constants, 0)
        for parent in self.objects:
            for number, (kind, *parts) in enumerate(axioms):
                if kind == "witness" and parts[0] == depth[parent]:
                    child = f"{parent}.{number}"
                    self.objects.append(child)
                    depth[child] = parts[0] + 1
                    self.edges.add(edge := oriented(parts[2], parent, child))
                    self.rules += [
                        ([(parts[1], parent)], [atom]) for atom in (edge, ("Thing", child), (parts[3], child))
                    ]
        self.rules += [([("Thing", x)], [(f"Depth{depth[x]}", x)]) for x in self.objects]
        for kind, *parts in axioms:
            for x in self.objects if kind in ("value", "loop") else ():
                edges = [oriented(parts[1], x, y) for y in parts[2]] if kind == "value" else [(parts[1], x, x)]
                self.edges.update(edges)
                self.rules.append(([("Thing", x), (parts[0], x)], edges))
        while new := {head[0] for _, head in self._role_rules(axioms)} - self.edges:
            self.edges |= new
        self.rules += self._role_rules(axioms)
        for kind, *parts in axioms:
            if kind == "node":
                body, head = ["Thing", *parts[0]], parts[1]
                self.rules += [([(c, x) for c in body], [(c, x) for c in head]) for x in self.objects]
            elif kind == "edge":
                self.rules += [([(parts[0], x), edge], [(parts[2], y)]) for x, y, edge in self._along(parts[1])]

    def _along(self, role):
        return [(*oriented(role, *edge[1:])[1:], edge) for edge in self.edges if edge[0] == role[0]]

    def _role_rules(self, axioms):
        rules = []
        for kind, *parts in axioms:
            if kind == "sub":
                rules += [([edge], [oriented(parts[1], x, y)]) for x, y, edge in self._along(parts[0])]
            elif kind == "transitive":
                pairs = product(self._along((parts[0], False)), repeat=2)
                rules += [([e, f], [(parts[0], x, z)]) for (x, y, e), (other, z, f) in pairs if y == other]
            elif kind == "chain":
                paths = [(x, y, [edge]) for x, y, edge in self._along(parts[0][0])]
                for steps in map(self._along, parts[0][1:]):
                    paths = [(x, z, [*path, edge]) for x, y, path in paths for other, z, edge in steps if y == other]
                rules += [(path, [oriented(parts[1], x, y)]) for x, y, path in paths]
        return rules

    def _matches(self, body):
        found, depths = [{}], [atom for atom in body if atom[0].startswith("Depth")]
        for name, *terms in sorted(body, key=len, reverse=True):
            rows = (
                [edge[1:] for edge in self.edges if edge[0] == name]
                if len(terms) == 2
                else [(x,) for x in self.objects]
            )
            extended = []
            for match, row in product(found, rows):
                new = dict(match)
                if all((new.setdefault(t, x) if t[0] == "?" else t) == x for t, x in zip(terms, row, strict=True)):
                    extended.append(new)
            found = [m for m in extended if all(n == f"Depth{m[t].count('.')}" for n, t in depths if t in m)]
        return found

    def certain(self, union):
        """`union` is a list of (head terms, body atoms)."""
        clauses = [[*(-self.id(atom) for atom in body), *map(self.id, head)] for body, head in self.rules]
        denials = defaultdict(set)
        for head, body in union:
            for match in self._matches(body):
                row = tuple(match.get(term, term) for term in head)
                if set(row) <= set(self.constants):
                    denials[row].add(frozenset(-self.id((name, *(match.get(t, t) for t in ts))) for name, *ts in body))
        with Solver(bootstrap_with=clauses) as solver:
            if not solver.solve():
                return "inconsistent"
            for row, some in denials.items():
                solver.append_formula([[-self.id(("switch", row)), *denial] for denial in some])
            return {row for row in denials if not solver.solve([self.id(("switch", row))])}
