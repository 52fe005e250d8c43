"""How the tableau meets witnesses.

Invariant: every model of the knowledge base gives an assignment of the choices that are in force.

Only constants can be equal. An anonymous object is never merged: its parent chooses, for each witness, among its
children, the neighbours that it has anyway, and the nominals that some clause would equate with a child. That choice is
a clause, and is withdrawn when there is a new candidate. Where a nominal counts anonymous objects that point to it,
they become constants.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping

from pysat.card import CardEnc
from pysat.formula import CNF

from omqa.compile.clauses import ANYTHING, INDIVIDUAL, AtMost, Witness
from omqa.compile.edge_objects import ENDS
from omqa.compile.normal_form import NormalForm
from omqa.compile.roles import plain
from omqa.data.database import Database
from omqa.solve.completion import Completion, TooHardError

_MAX_EXTRA_CONSTANTS = 100
_PAIRS = ""  # the group of all reified properties


class Choices:
    def __init__(self, normal_form: NormalForm, database: Database, graph: Completion) -> None:
        self._normal_form, self._database, self._graph = normal_form, database, graph
        self._roles = normal_form.roles
        self.group = self._groups()
        self.extra: list[int] = []  # the constants that have no term
        self._children: dict[tuple[int, Hashable], dict[Witness, list[int]]] = {}
        self._in_force: dict[int | None, int] = {}  # by object, or None for all: the switch of its choices
        self._main_switch: int | None = None
        self._counted: dict[tuple[int, AtMost], int] = {}  # how many edges to children the last constraint had
        self._named_predecessors: set[tuple[int, AtMost]] = set()

    def choose(self, node: int, witness: Witness, trigger: int, representative: Mapping[int, int]) -> None:
        """The clause that the witness is met by enough of the candidates. Some are equal just now."""
        graph, role = self._graph, plain(witness.role)
        number, by_pair = self._normal_form.clauses.numbers.get(witness, 1), role == ENDS[0].inverse()
        group = self.group.get(_PAIRS if by_pair else role.name)
        children = self._children.setdefault((node, witness if group is None else group), {})
        if witness not in children:
            children[witness] = [graph.new_object(node) for _ in range(number)]
        values, literal = role.name in self._normal_form.axioms.data_properties, self._database.terms.literal
        own = [child for some in children.values() for child in some]
        stand_ins = graph.stand_ins(own)
        candidates = own + self.extra * (not values) + [other for other in stand_ins if literal[other] == values]
        for other, roles in list(graph.edges[node].items()) if group is not None else ():
            if (other == graph.parent.get(node) or other == node or other not in graph.parent) and any(
                self.group.get(r.name) == group for r in roles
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
        alike = defaultdict[int, list[int]](list)
        for candidate in chosen:
            for other in (earlier := alike[representative.get(candidate, candidate)]):
                graph.equal(other, candidate)  # they may be equal only by way of a third
            earlier.append(candidate)
        for u, v in graph.equalities_among(chosen):
            graph.add([-chosen[u], -chosen[v], -graph.equalities[u, v]])
        if number > len(chosen):
            graph.add(unless)
            return
        self._require(unless, CardEnc.atleast(list(chosen.values()), number, top_id=graph.variables))

    def count_children(self, node: int, bound: AtMost) -> None:
        """They all differ, so one constraint says what would take a repair for each set of too many."""
        graph, counted = self._graph, defaultdict[int, list[int]](list)
        for other, roles in graph.edges[node].items():
            if graph.parent.get(other) == node and bound.filler in graph.atoms[other]:
                counted[other] += (edge for role, edge in roles.items() if bound.role in self._roles.above(role))
        if (size := sum(map(len, counted.values()))) > max(self._counted.get((node, bound), 0), bound.number + 2):
            self._counted[node, bound], marks = size, [graph.fresh() for _ in counted]
            for mark, (other, edges) in zip(marks, counted.items(), strict=True):
                for edge in edges:
                    graph.add([-edge, -graph.atoms[other][bound.filler], mark])
            encoding = CardEnc.atmost(marks, bound.number, top_id=graph.variables)
            self._require([-graph.atoms[node][bound.trigger]], encoding)

    def _require(self, unless: list[int], encoding: CNF) -> None:
        while self._graph.variables < encoding.nv:
            self._graph.fresh()
        for clause in encoding.clauses:
            self._graph.add([*unless, *clause])

    def name_predecessors(self, nominal: int, bound: AtMost) -> None:
        """The few that the bound allows it are constants from now on, which any witness may choose."""
        if (nominal, bound) in self._named_predecessors:
            return
        self._named_predecessors.add((nominal, bound))
        if len(self.extra) + bound.number > _MAX_EXTRA_CONSTANTS:
            raise TooHardError("nominals, inverse properties and counting meet in too many ways")
        for _ in range(bound.number):
            self.extra.append(node := self._graph.new_object())
            for atom in (ANYTHING, INDIVIDUAL):
                self._graph.atom(node, atom, certain=True)
        self._withdraw([None])

    def _switch(self, owner: int | None) -> int:
        if owner not in self._in_force:
            self._in_force[owner] = self._graph.fresh()
            if self._main_switch is not None:
                self._graph.solver.add([-self._main_switch, self._in_force[owner]])
        return self._in_force[owner]

    def _withdraw(self, owners: Iterable[int | None]) -> None:
        for switch in filter(None, (self._in_force.pop(owner, None) for owner in owners)):
            self._graph.solver.add([-switch])
            self._main_switch = None

    def in_force(self) -> int:
        """One assumption for all the switches, since thousands would slow each restart of the solver."""
        self._withdraw(self._graph.met)
        self._graph.met.clear()
        if self._main_switch is None:
            self._main_switch = self._graph.fresh()
            for switch in self._in_force.values():
                self._graph.solver.add([-self._main_switch, switch])
        return self._main_switch

    def _groups(self) -> dict[str, str]:
        """For each property whose neighbours may have to serve several witnesses, the name of those it goes with."""
        reified, groups = self._normal_form.reification.properties, dict[str, str]()
        for cluster in self._normal_form.clusters:
            if cluster.properties.isdisjoint(reified):
                groups |= dict.fromkeys(cluster.properties, min(cluster.properties))
            else:
                groups |= dict.fromkeys([*reified, _PAIRS], _PAIRS)
        return groups
