"""Equality, nominals and counting together: a tableau whose choices a SAT solver makes.

Invariant: every model of the knowledge base gives an assignment of the clauses so far, and an assignment that needs
no repair gives a model, by repeating below each blocked object what is below its blocker.

Only constants can be equal. An anonymous object is never merged: its parent chooses, for each witness, among its
children, the neighbours that it has anyway, and the nominals that some clause would equate with a child. That choice is
a clause, and is withdrawn when there is a new candidate.
Where a nominal counts anonymous objects that point to it, they become constants.
"""

from collections import defaultdict, deque
from collections.abc import Hashable, Iterable
from itertools import combinations, product

import numpy as np
from pysat.card import CardEnc

from omqa.compile.clauses import ANYTHING, INDIVIDUAL, AtMost, Atoms, Witness
from omqa.compile.edge_objects import ENDS, looping
from omqa.compile.normal_form import NormalForm
from omqa.compile.roles import plain
from omqa.data.arrays import Mask
from omqa.data.database import Database
from omqa.deadline import check_time
from omqa.logic.concepts import Role
from omqa.memory import without_cycle_collection
from omqa.reduce.bounds import asserted
from omqa.reduce.equality import Distinctness
from omqa.solve.completion import Completion, TooHardError

_MAX_EXTRA_CONSTANTS = 100
_PAIRS = ""  # the group of all reified properties


class Tableau:
    def __init__(self, normal_form: NormalForm, database: Database, distinctness: Distinctness) -> None:
        """The normal form must keep its bounds."""
        self._normal_form, self._database = normal_form, database
        self.graph = graph = Completion(normal_form, database, distinctness)
        self.solver, self._roles = graph.solver, normal_form.roles
        self._bounds = defaultdict[int, list[AtMost]](list)
        for bound in normal_form.clauses.bounds:
            self._bounds[bound.trigger].append(bound)
        self._group = self._groups()
        fillers = [
            *(witness.filler for witness in graph.theory.witnesses),
            {bound.filler for bound in normal_form.clauses.bounds},
        ]
        self._seen_by_child = None if graph.theory.role_atoms else frozenset(graph.markers).union(*fillers)
        self._children: dict[tuple[int, Hashable], dict[Witness, list[int]]] = {}
        self._in_force: dict[int | None, int] = {}  # by object, or None for all: the switch of its choices
        self._extra: list[int] = []
        self._named_predecessors: set[tuple[int, AtMost]] = set()
        self._add_data()

    @property
    def variables(self) -> int:
        return self.graph.variables

    @without_cycle_collection()
    def model(self, assumptions: list[int]) -> Mask | None:
        """The truth of each variable in a model with the assumptions, if there is one."""
        graph = self.graph
        while True:
            graph.ground()
            for switch in filter(None, (self._in_force.pop(node, None) for node in graph.met)):
                graph.add([-switch])
            graph.met.clear()
            self.solver.prefer(-literal for literal in graph.equalities.values())
            if not self.solver.solve([*self._in_force.values(), *assumptions]):
                return None
            truth, found = np.zeros(graph.variables + 1, bool), self.solver.model()[: graph.variables]
            truth[1 : len(found) + 1] = np.array(found) > 0
            if not _Repair(self, truth).run():
                return truth

    def choose(self, node: int, witness: Witness, trigger: int) -> None:
        """The clause that the witness is met by enough of the candidates."""
        graph, role = self.graph, plain(witness.role)
        number, by_pair = self._normal_form.clauses.numbers.get(witness, 1), role == ENDS[0].inverse()
        group = self._group.get(_PAIRS if by_pair else role.name)
        children = self._children.setdefault((node, witness if group is None else group), {})
        if witness not in children:
            children[witness] = [graph.new_object(node) for _ in range(number)]
        values, literal = role.name in self._normal_form.axioms.data_properties, self._database.terms.literal
        own = [child for some in children.values() for child in some]
        stand_ins = graph.stand_ins(own)
        candidates = own + self._extra * (not values) + [other for other in stand_ins if literal[other] == values]
        for other, roles in list(graph.edges[node].items()) if group is not None else ():
            if (other == graph.parent.get(node) or other == node or other not in graph.parent) and any(
                self._group.get(r.name) == group for r in roles
            ):
                candidates.append(other)
        for atom in witness.filler & graph.markers.keys():
            candidates = [graph.markers[atom]]
        chosen = {candidate: graph.fresh() for candidate in dict.fromkeys(candidates)}
        for candidate, choice in chosen.items():
            holder = graph.pair(node, candidate) if by_pair else candidate
            graph.add([-choice, graph.atom(candidate, INDIVIDUAL) if by_pair else graph.role(node, role, candidate)])
            for atom in (*witness.filler, ANYTHING):
                graph.add([-choice, graph.atom(holder, atom)])
            graph.add([-choice, graph.atom(candidate, ANYTHING)])
        if node not in self._in_force and graph.stand_ins(own) == stand_ins:
            graph.met.discard(node)  # no earlier choice of its own has missed these
        final = group is None and (not graph.nominals or not witness.filler.isdisjoint(graph.markers))
        unless = [-trigger, *(-self._switch(owner) for owner in ([None] if final else [None, node]))]
        if number == 1:
            graph.add([*unless, *chosen.values()])
            return
        for u, v in graph.equalities_among(chosen):
            graph.add([-chosen[u], -chosen[v], -graph.equalities[u, v]])
        if number > len(chosen):
            graph.add(unless)
            return
        encoding = CardEnc.atleast(list(chosen.values()), number, top_id=graph.variables)
        graph.variables = max(graph.variables, encoding.nv)
        for clause in encoding.clauses:
            graph.add([*unless, *clause])

    def name_predecessors(self, nominal: int, bound: AtMost) -> None:
        """The few that the bound allows it are constants from now on, which any witness may choose."""
        if (nominal, bound) in self._named_predecessors:
            return
        self._named_predecessors.add((nominal, bound))
        if len(self._extra) + bound.number > _MAX_EXTRA_CONSTANTS:
            raise TooHardError("nominals, inverse properties and counting meet in too many ways")
        for _ in range(bound.number):
            self._extra.append(node := self.graph.new_object())
            self.constants.append(node)
            for atom in (ANYTHING, INDIVIDUAL):
                self.graph.atom(node, atom, certain=True)
        if (switch := self._in_force.pop(None, None)) is not None:
            self.graph.add([-switch])

    def _switch(self, owner: int | None) -> int:
        if owner not in self._in_force:
            self._in_force[owner] = self.graph.fresh()
        return self._in_force[owner]

    def _groups(self) -> dict[str, str]:
        """For each property whose neighbours may have to serve several witnesses, the name of those it goes with."""
        reified, groups = self._normal_form.reification.properties, dict[str, str]()
        for cluster in self._normal_form.clusters:
            if cluster.properties.isdisjoint(reified):
                groups |= dict.fromkeys(cluster.properties, min(cluster.properties))
            else:
                groups |= dict.fromkeys([*reified, _PAIRS], _PAIRS)
        return groups

    @without_cycle_collection()
    def _add_data(self) -> None:
        graph, database, normal_form = self.graph, self._database, self._normal_form
        used = database.individual | database.among(np.array(list(graph.nominals.values()), np.int64))
        keyed = {role.name for key in normal_form.axioms.keys for role in key.roles}
        facts = []
        for name, ends in database.role_facts.items():
            ways = Role(name), Role(name, True)
            read = (
                name in self._group or name in normal_form.reification.properties or any(map(graph.theory.along, ways))
            )
            if read or any(
                sup.name in keyed or looping(sup.name).name in normal_form.classes for sup in self._roles.above(ways[0])
            ):
                used |= database.among(np.concatenate(ends))
                facts.append((ways[0], ends))
        self.constants: list[int] = np.flatnonzero(used).tolist()
        atoms = asserted(normal_form, database)
        for constant in self.constants:
            for atom in atoms.values[atoms.ids[constant]]:
                graph.atom(constant, atom, certain=True)
        for role, (subjects, objects) in facts:
            for u, v in zip(subjects.tolist(), objects.tolist(), strict=True):
                graph.role(u, role, v, certain=True)


class _Repair:
    """Reads one assignment as a structure, and adds a clause for each thing that is wrong with it."""

    def __init__(self, tableau: Tableau, truth: Mask) -> None:
        self._tableau, self._graph, self._roles = tableau, tableau.graph, tableau._roles
        self._true = set(np.flatnonzero(truth).tolist())
        self._types: dict[int, Atoms] = {}
        self._representative: dict[int, int] = {}  # of the constants that are not their own
        self._wrong = False

    def run(self) -> bool:
        for step in (self._equality, self._congruence, self._witnesses_and_bounds, self._keys):
            step()
            if self._wrong:
                return True
        return False

    def _add(self, clause: Iterable[int]) -> None:
        self._graph.add(clause)
        self._wrong = True

    def _type(self, node: int) -> Atoms:
        if node not in self._types:
            self._types[node] = frozenset(
                atom for atom, literal in self._graph.atoms[node].items() if literal in self._true
            )
        return self._types[node]

    def _edge(self, u: int, v: int) -> dict[Role, int]:
        """Each role that holds, with a literal that says so."""
        held = ((role, literal) for role, literal in self._graph.edges[u][v].items() if literal in self._true)
        return {sup: literal for role, literal in held for sup in self._roles.above(role)}

    def _equality(self) -> None:
        blank = self._tableau._database.terms.blank
        pairs = [pair for pair, literal in self._graph.equalities.items() if literal in self._true]
        around = defaultdict(list)
        for u, v in pairs:
            self._wrong |= self._graph.mirror(u, v, self._graph.equal(u, v))
            around[u].append(v)
            around[v].append(u)
        for node, others in around.items():
            check_time()
            for u, v in combinations(others, 2):
                if (same := self._graph.equal(u, v)) not in self._true:
                    self._add([-self._graph.equal(node, u), -self._graph.equal(node, v), same])
            if (first := min([node, *others], key=lambda n: (n >= len(blank) or blank[n], n))) != node:
                self._representative[node] = first

    def _congruence(self) -> None:
        """What holds between constants holds between their representatives."""
        graph, representative = self._graph, self._representative
        for u, first in representative.items():
            for v in [v for v in graph.edges[u] if graph.parent.get(v) != u]:
                second = representative.get(v, v)
                because = [-self._graph.equal(u, first), -self._graph.equal(v, second)]
                for role, literal in list(graph.edges[u][v].items()):
                    if literal in self._true and (copy := graph.role(first, role, second)) not in self._true:
                        self._add([*because, -literal, copy])
                for own, theirs in (((u, v), (first, second)), ((v, u), (second, first))):
                    for atom in self._type(graph.pairs[own]) if own in graph.pairs else ():
                        if (copy := graph.atom(graph.pair(*theirs), atom)) not in self._true:
                            self._add([*because, -graph.atoms[graph.pairs[own]][atom], copy])

    def _witnesses_and_bounds(self) -> None:
        """Down from the constants, through only those children that some witness needs."""
        graph, tableau, blockers = self._graph, self._tableau, set[Hashable]()
        queue = deque(node for node in tableau.constants if node not in self._representative)
        while queue:
            check_time()
            node, parent = queue[0], graph.parent.get(queue.popleft())
            if parent is not None:
                above, seen = self._type(parent), tableau._seen_by_child
                known_by_name = parent if tableau._extra and parent not in graph.parent else None
                signature = (
                    self._type(node),
                    frozenset(self._edge(node, parent)),
                    above if seen is None else above & seen,
                    known_by_name,
                )
                if signature in blockers:
                    continue
                blockers.add(signature)
            witnesses = graph.theory.witnesses_of(self._type(node))
            bounds = [
                bound for trigger in tableau._bounds.keys() & self._type(node) for bound in tableau._bounds[trigger]
            ]
            if not witnesses and not bounds:
                continue
            edges = {
                other: edge
                for other in list(graph.edges[node])
                if other not in self._representative and (edge := self._edge(node, other))
            }
            kept = {
                other for other in edges if other in (node, parent) or (parent is None and other not in graph.parent)
            }
            optional = [
                other
                for other in edges
                if other not in kept and (other not in graph.parent or graph.parent[other] == node)
            ]
            for witness in witnesses:
                meeting = [other for other in (*kept, *optional) if self._meets(node, witness, other, edges[other])]
                if len(meeting) < (number := tableau._normal_form.clauses.numbers.get(witness, 1)):
                    tableau.choose(node, witness, graph.atoms[node][witness.trigger])
                    self._wrong = True
                new = [other for other in list(dict.fromkeys(meeting))[:number] if other not in kept]
                kept.update(new)
                optional = [other for other in optional if other not in new]
                queue += (other for other in new if other in graph.parent)
                for nominal in (other for other in new if other not in graph.parent):
                    self._counted_by(nominal, node)
            for bound in bounds:
                self._bound(node, bound, {other: edges[other] for other in sorted(kept)})

    def _meets(self, node: int, witness: Witness, other: int, edge: dict[Role, int]) -> bool:
        if (role := plain(witness.role)) != ENDS[0].inverse():
            return role in edge and witness.filler <= self._type(other)
        pair = self._graph.pairs.get((node, other))
        return pair is not None and witness.filler <= self._type(pair)

    def _bound(self, node: int, bound: AtMost, edges: dict[int, dict[Role, int]]) -> None:
        atoms = self._graph.atoms
        counted = [other for other, edge in edges.items() if bound.role in edge and bound.filler in self._type(other)]
        for first in range(len(counted) - bound.number):
            some = counted[first : first + bound.number + 1]
            because = [
                literal for other in some for literal in (-edges[other][bound.role], -atoms[other][bound.filler])
            ]
            self._add(
                [-atoms[node][bound.trigger], *because, *(self._graph.equal(u, v) for u, v in combinations(some, 2))]
            )

    def _counted_by(self, nominal: int, node: int) -> None:
        """An anonymous object stands for any number of its kind, so a nominal must not count it."""
        atoms, edge = self._graph.atoms, self._edge(nominal, node)
        for trigger in self._tableau._bounds.keys() & self._type(nominal):
            for bound in self._tableau._bounds[trigger]:
                if bound.role in edge and bound.filler in self._type(node):
                    self._tableau.name_predecessors(nominal, bound)
                    self._add([-atoms[nominal][trigger], -edge[bound.role], -atoms[node][bound.filler]])

    def _keys(self) -> None:
        graph, tableau, blank = self._graph, self._tableau, self._tableau._database.terms.blank
        named = {node for node in tableau.constants if node < len(blank) and node not in self._representative}
        for atom, roles, only_named in tableau._normal_form.axioms.keys:
            first: dict[tuple[int, ...], tuple[int, list[int]]] = {}
            for node in sorted(named):
                if atom not in self._type(node) or (only_named and blank[node]):
                    continue
                edges = {
                    other: self._edge(node, other) for other in graph.edges[node] if other in named and not blank[other]
                }
                for values in product(*([other for other, edge in edges.items() if role in edge] for role in roles)):
                    because = [
                        -graph.atoms[node][atom],
                        *(-edges[other][role] for other, role in zip(values, roles, strict=True)),
                    ]
                    other, since = first.setdefault(values, (node, because))
                    if other != node:
                        self._add([*because, *since, self._graph.equal(node, other)])
