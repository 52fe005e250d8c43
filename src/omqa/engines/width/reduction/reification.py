"""Reification of roles: what the clauses say of a role is carried over to its loops and its edge objects.

Invariant: an edge clause holds wherever its role does: on a fact, on a loop, and on an edge object. An existential
restriction on a reified property reaches its witness through an edge object.
"""

from collections.abc import Collection, Iterable

from omqa.logic.concepts import NOTHING, AllValuesFrom, ComplementOf, Role, union
from omqa.normalize.clauses import ANYTHING, Atoms, EdgeClause, Existential
from omqa.normalize.clausifier import Clausifier
from omqa.normalize.edge_objects import ENDS, LOOP, TO_HUB, TO_WITNESS, holding, looping
from omqa.normalize.roles import RoleHierarchy, plain, to_child


class Reification:
    """The reified properties, and in `derived` those that a pair of constants may have without a fact."""

    def __init__(self, roles: RoleHierarchy, reified: Collection[str], derived: Iterable[str]) -> None:
        self._roles = roles
        self.properties = frozenset(sup.name for name in reified for sup in roles.above(Role(name)))
        self.derived = frozenset(derived)

    def add_hierarchy(self, clauses: Clausifier) -> None:
        """Add the role inclusions as node clauses about loops and edge objects."""
        names = [name.removeprefix(LOOP) for name in clauses.classes if name.startswith(LOOP)]
        for name in dict.fromkeys([*names, *sorted(self.properties)]):
            for sup in sorted(self._roles.above(Role(name))):
                clauses.node([clauses.head(looping(name))], [clauses.head(looping(sup.name))])
                if name in self.properties:
                    clauses.node([clauses.head(holding(Role(name)))], [clauses.head(holding(sup))])
                    clauses.node([clauses.head(holding(Role(name, True)))], [clauses.head(holding(sup.inverse()))])

    def add_edge_clauses(self, clauses: Clausifier, edge_clauses: list[EdgeClause]) -> None:
        """Add what each edge clause says of a loop and of an edge object."""
        for body, role, head in edge_clauses:
            if (loop := clauses.classes.get(looping(role.name).name)) is not None:
                clauses.node([body, loop], [head])
            if role.name not in self.properties:
                continue
            # Unless a pair can gain the role, the data has it as a fact, where the clause applies as it is.
            anonymous = [] if role.name in self.derived else [clauses.head(TO_WITNESS)]
            for x, way in enumerate((role, role.inverse())):
                unless = NOTHING if body == ANYTHING else AllValuesFrom(ENDS[x], ComplementOf(clauses.named(body)))
                clause = union([unless, AllValuesFrom(ENDS[1 - x], clauses.named(head))])
                clauses.require([clauses.head(holding(way)), *anonymous], clause)

    def reroute_existentials(self, clauses: Clausifier) -> None:
        """Replace each existential restriction on a reified property with two, by way of an edge object."""
        onward: dict[Atoms, int] = {}
        for position, (trigger, role, filler) in enumerate(list(clauses.existentials)):
            if plain(role).name in self.properties:
                if filler not in onward:
                    onward[filler] = clauses.fresh()
                    clauses.existentials.append(Existential(onward[filler], to_child(ENDS[1]), filler))
                edge = {ANYTHING, clauses.head(TO_WITNESS), clauses.head(holding(plain(role))), onward[filler]}
                clauses.existentials[position] = Existential(trigger, to_child(ENDS[0].inverse()), frozenset(edge))


def derived_loops(
    clauses: Clausifier, roles: RoleHierarchy, looped: Iterable[str], asserted: Iterable[int]
) -> frozenset[str]:
    """Return the properties of which an object may have a loop that no fact states. `looped` are those of the facts."""
    loops = {atom: name.removeprefix(LOOP) for name, atom in clauses.classes.items() if name.startswith(LOOP)}
    demands = [(frozenset[int](), loops.keys() & {*asserted, *(clause.head for clause in clauses.edge_clauses)})]
    demands += [(frozenset(), loops.keys() & existential.filler) for existential in clauses.existentials]
    demands += [(frozenset(loops.keys() & body), loops.keys() & head) for body, head in clauses.node_clauses]
    demands = [(body, head) for body, head in demands if head]

    def above(names: Iterable[str]) -> frozenset[str]:
        return frozenset(role.name for name in names for role in roles.above(Role(name)))

    derived, stated = frozenset[str](), above(looped)
    while True:
        met = (head for body, head in demands if {loops[atom] for atom in body} <= derived | stated)
        if (further := above(loops[atom] for head in met for atom in head)) == derived:
            return derived
        derived = further


def spread_nullary_atoms(clauses: Clausifier, atoms: list[int]) -> None:
    """Make all objects agree on these atoms of the 0-type: constants through the hub, and others with their parents."""
    steps = [TO_HUB, *sorted({existential.role for existential in clauses.existentials})]
    clauses.edge_clauses += [
        EdgeClause(atom, way, atom) for atom in atoms for step in steps for way in (step, step.inverse())
    ]
