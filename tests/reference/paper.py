"""Theorem 1 as the paper states it: all types, whole IOAs, one run for each candidate.

A concept is a tuple in negation normal form: ("name", A), ("not", A), ("and", C, D), ("or", C, D),
("some", role, C) or ("only", role, C). A role is (name, inverted). A k-expression is a list of operations in
postfix. Role inclusions and transitivity, which the paper leaves out, get their textbook treatment.
"""

from itertools import product

DUAL = {"name": "not", "not": "name", "and": "or", "or": "and", "some": "only", "only": "some"}


def negated(concept):
    kind, *parts = concept
    if kind in ("name", "not"):
        return DUAL[kind], parts[0]
    if kind in ("and", "or"):
        return DUAL[kind], negated(parts[0]), negated(parts[1])
    return DUAL[kind], parts[0], negated(parts[1])


def inverse(role):
    return role[0], not role[1]


def subconcepts(concept):
    kind, *parts = concept
    inner = parts if kind in ("and", "or") else parts[1:]
    return {concept}.union(*map(subconcepts, inner))


class Ontology:
    def __init__(self, inclusions, role_inclusions, transitive, class_names):
        self.role_inclusions = {*role_inclusions, *((inverse(r), inverse(s)) for r, s in role_inclusions)}
        self.transitive = {(name, inverted) for name in transitive for inverted in (False, True)}
        everywhere = [("or", negated(sub), sup) for sub, sup in inclusions]
        closure = set().union(*map(subconcepts, everywhere), (("name", name) for name in class_names))
        closure |= set(map(negated, closure))
        closure |= {
            ("only", t, c[2]) for c in closure if c[0] == "only" for t in self.transitive if c[1] in self.above(t)
        }
        self.closure = closure | set(map(negated, closure))
        self.universals = frozenset(c for c in self.closure if c[0] == "only")
        self.fillers = frozenset(c[2] for c in self.universals) | {
            c for c in self.universals if c[1] in self.transitive
        }
        self.types = self._eliminated([t for t in self._candidates() if t.issuperset(everywhere)])

    def above(self, role):
        found = {role}
        while more := {s for r, s in self.role_inclusions if r in found} - found:
            found |= more
        return found

    def outputs(self, concepts, role):
        """What the universal restrictions among the concepts demand across an edge."""
        demanded = set()
        for _, other, filler in self.universals & concepts:
            if other in self.above(role):
                demanded.add(filler)
            demanded |= {("only", t, filler) for t in self.transitive & self.above(role) if other in self.above(t)}
        return demanded

    def compatible(self, one, role, other):
        return self.outputs(one, role) <= other and self.outputs(other, inverse(role)) <= one

    def _candidates(self):
        def holds(concept, true):
            if concept[0] in ("name", "only"):
                return concept in true
            if concept[0] in ("not", "some"):
                return negated(concept) not in true
            return (all if concept[0] == "and" else any)(holds(part, true) for part in concept[1:])

        free = sorted(c for c in self.closure if c[0] in ("name", "only"))
        for values in product((False, True), repeat=len(free)):
            true = {concept for concept, value in zip(free, values, strict=True) if value}
            yield frozenset(concept for concept in self.closure if holds(concept, true))

    def _eliminated(self, types):
        while True:
            kept = [
                t
                for t in types
                if all(any(c[2] in u and self.compatible(t, c[1], u) for u in types) for c in t if c[0] == "some")
            ]
            if len(kept) == len(types):
                return kept
            types = kept


class TooManyIoasError(Exception):
    """The unoptimised algorithm would take minutes."""


def satisfiable(ontology, expression, k, denied=None):
    """Is Θ(s0) non-empty? `denied` is a constant and a class that it must lack."""
    unused = (ontology.fillers, frozenset())

    def merged(one, other):
        return one[0] & other[0], one[1] | other[1]

    stack = []
    for operation, *arguments in expression:
        if operation == "node":
            constant, label, classes, loops = arguments
            stack.append(
                {
                    tuple(
                        (ontology.fillers & t, ontology.universals & t) if i == label else unused for i in range(k + 1)
                    )
                    for t in ontology.types
                    if all(("name", name) in t for name in classes)
                    and all(ontology.compatible(t, (role, False), t) for role in loops)
                    and not (denied and denied[0] == constant and ("name", denied[1]) in t)
                }
            )
        elif operation == "union":
            if len(stack[-1]) * len(stack[-2]) > 20_000:
                raise TooManyIoasError
            stack.append({tuple(map(merged, one, other)) for one, other in product(stack.pop(), stack.pop())})
        elif operation == "link":
            role, i, j = arguments
            stack[-1] = {
                ioa
                for ioa in stack[-1]
                if ontology.outputs(ioa[i][1], (role, False)) <= ioa[j][0]
                and ontology.outputs(ioa[j][1], (role, True)) <= ioa[i][0]
            }
        else:
            i, j = arguments
            stack[-1] = {
                tuple(unused if n == i else merged(ioa[i], ioa[j]) if n == j else ioa[n] for n in range(k + 1))
                for ioa in stack[-1]
            }
    return bool(stack.pop())


def certain(ontology, expression, k, name):
    if not satisfiable(ontology, expression, k):
        return "inconsistent"
    constants = [operation[1] for operation in expression if operation[0] == "node"]
    return {(constant,) for constant in constants if not satisfiable(ontology, expression, k, (constant, name))}
