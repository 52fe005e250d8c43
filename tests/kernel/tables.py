"""Small ontologies, written directly as the kernel's tables, and a tableau over them."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from kernel.invariants import check_graph
from omqa.kernel import codes
from omqa.policy import policy

ANYTHING, INDIVIDUAL = 1, 2
A, B, C, D, E, F, G, H = range(3, 11)
ATOMS = 40
R, S = 4, 6  # the roles 0 to 3 lead to and from the ends of edge objects
ROLES = 8


def ints(values):
    return np.array(list(values), np.intc).data


def table(kernel, size, triples):
    """Return the table with these triples of a row, a key and an item."""
    rows, keys, items = np.array(sorted(triples, key=lambda triple: triple[:2]), int).reshape(-1, 3).T
    return kernel.arrays.SparseTable(ints(np.searchsorted(rows, np.arange(size + 1))), ints(keys), ints(items))


def clause_tables(kernel, bodies):
    """Return the table of the bodies, and the clause index."""
    places = [(number, body, place) for number, body in enumerate(bodies) for place in range(len(body))]
    return (
        table(kernel, len(bodies), [(number, 0, body[place]) for number, body, place in places]),
        table(kernel, ATOMS, [(body[place], body[place - 1], number) for number, body, place in places]),
    )


def some(trigger, role, *filler, number=1):
    return codes.EXISTENTIAL, trigger, role, number, filler


def at_most(trigger, number, role, filler=ANYTHING):
    return codes.AT_MOST, trigger, role, number, (filler,)


def nominal(trigger, constant):
    return codes.NOMINAL, trigger, 0, constant, ()


@dataclass
class Ontology:
    clauses: list = field(default_factory=list)  # a body and a head, whose earlier atoms are cheaper
    edge_clauses: list = field(default_factory=list)  # an atom, a role, and the atom of the neighbours
    rules: list = field(default_factory=list)  # a kind, a trigger, a role, a number and the operands
    sub_roles: list = field(default_factory=list)  # a role and a super-role
    on_loop: list = field(default_factory=list)  # a role and an atom
    on_edge: list = field(default_factory=list)
    excluded: list = field(default_factory=list)  # two disjoint roles

    def tables(self, kernel):
        inclusions = [(role, role) for role in range(ROLES)]
        inclusions += [(sub ^ back, sup ^ back) for sub, sup in self.sub_roles for back in (0, 1)]
        along, triggered = list(self.edge_clauses), []
        for rule, (kind, trigger, role, number, operands) in enumerate(self.rules):
            if kind not in (codes.AT_MOST, codes.KEY):
                triggered.append((trigger, 0, rule))
                continue
            roles, filler = (operands, number) if kind == codes.KEY else ([role], operands[0])
            for watched in roles:
                along += [(trigger, watched, ~(2 * rule)), (filler, watched ^ 1, ~(2 * rule + 1))]
        along = [(atom, sub, item) for atom, role, item in along for sub, sup in inclusions if sup == role]
        heads = [(number, *costed) for number, (_, head) in enumerate(self.clauses) for costed in enumerate(head)]
        operands = [(number, 0, operand) for number, rule in enumerate(self.rules) for operand in rule[4]]
        bodies, clause_index = clause_tables(kernel, [body for body, _ in self.clauses])
        tables = {
            "bodies": bodies,
            "heads": table(kernel, len(self.clauses), heads),
            "clause_index": clause_index,
            "arc_index": table(kernel, ATOMS, along),
            "triggered": table(kernel, ATOMS, triggered),
            "super_roles": table(kernel, ROLES, [(sub, sup, 0) for sub, sup in inclusions]),
            "on_loop": table(kernel, ROLES, [(role, 0, atom) for role, atom in self.on_loop]),
            "on_edge": table(kernel, ROLES, [(role, 0, atom) for role, atom in self.on_edge]),
            "excluded": table(kernel, ROLES, [(*two[::way], 0) for two in self.excluded for way in (1, -1)]),
            "operands": table(kernel, len(self.rules), operands),
        }
        names = "kind", "trigger", "role", "number"
        columns = {name: ints(rule[column] for rule in self.rules) for column, name in enumerate(names)}
        return kernel.rules.RuleTables(ANYTHING, INDIVIDUAL, tables, columns)


class Driver:
    """Runs a search through its entry points, and checks the whole graph every few steps if it is interpreted.

    A fact is a constant and a literal, or the three fields of a trail entry.
    """

    def __init__(self, kernel, ontology, constants, facts, **thresholds):
        self.kernel = kernel
        self.search = kernel.search.ModelSearch(ontology.tables(kernel), constants, 0, replace(policy(), **thresholds))
        facts = [*((constant, ANYTHING) for constant in range(constants)), *facts]
        self.search.state_facts(*map(ints, zip(*((*fact, codes.ATOM)[:3] for fact in facts), strict=True)))
        self.consistent = self.run()

    def run(self):
        """Tell whether the run ends without a refutation."""
        for _ in range(2000):
            status = self.search.run(100)
            if self.kernel.is_interpreted:
                check_graph(self.search)
            if status != codes.PAUSED:
                return status == codes.DONE
        raise AssertionError("the search does not end")

    def solve(self, *assumptions, probes=0):
        """Tell whether there is a model. An assumption is a node, a literal, and optionally a premise."""
        if self.search.levels.size:
            self.search.finish()
            self.consistent = self.consistent and self.run()
        if self.consistent:
            rows = [(*assumption, codes.NONE)[:3] for assumption in assumptions]
            self.search.begin(probes, *(ints(row[column] for row in rows) for column in range(3)))
            self.search.branching = True
            self.consistent = self.run()
        return self.consistent

    @property
    def outcomes(self):
        return list(self.search.outcome.items[: self.search.outcome.size])

    @property
    def trail(self):
        columns = self.search.subject, self.search.label, self.search.target, self.search.level
        return list(zip(*(np.asarray(column)[: self.search.size].tolist() for column in columns), strict=True))

    def representative(self, node):
        while self.search.state[node] == codes.MERGED:
            node = self.search.into[node]
        return node

    def levels(self, node):
        """Return the level of each literal of the node, without the atoms that all nodes have."""
        entries = (entry for entry in self.trail if entry[0] == node and entry[2] == codes.ATOM)
        return {literal: level for _, literal, _, level in entries if abs(literal) > INDIVIDUAL}

    def atoms(self, node):
        return {literal for literal in self.levels(self.representative(node)) if literal > 0}

    def neighbours(self, node, role):
        arcs = (target for subject, label, target, _ in self.trail if (subject, label) == (node, role) and target >= 0)
        return sorted(target for target in arcs if self.search.state[target] >= codes.OPEN)

    def blockers(self):
        return {node: self.search.state[node] for node in range(self.search.nodes) if self.search.state[node] >= 0}

    def graph(self):
        """Return the atoms of each living node, and its neighbours by each role."""
        atoms, neighbours, state = defaultdict(set), defaultdict(set), self.search.state
        for subject, label, target, _ in self.trail:
            if target == codes.ATOM and label > 0 and state[subject] >= codes.OPEN:
                atoms[subject].add(label)
            elif target >= 0 and label >= 0 and min(state[subject], state[target]) >= codes.OPEN:
                neighbours[subject, label].add(target)
        return atoms, neighbours
