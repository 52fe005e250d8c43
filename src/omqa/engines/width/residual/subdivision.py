"""The ABox with the helper objects that its clauses need: an edge object for each adjacent pair, counters, and the hub.

Invariant: two constants that facts of reified properties join have one edge object, with all those roles, whose end 0
is the constant with the lower number. The exception is a k-expression that links by such a property. It is not
expanded, so its vertices have *direct* multi-edges to one another, which only model abstractions can solve.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from omqa.abox.equality import Distinctness
from omqa.data.arrays import Column, Ints, Mask, concatenated
from omqa.data.database import Database, MultiEdges
from omqa.engines.width.reduction.normal_form import NormalForm
from omqa.engines.width.residual.counters import Uncounted, with_counters
from omqa.logic.concepts import Role
from omqa.normalize.edge_objects import ENDS, TO_HUB, holding
from omqa.normalize.vocabulary import NOT_A_NOMINAL


@dataclass(frozen=True)
class Subdivision:
    """The ABox in which the edges of reified properties are subdivided by edge objects."""

    database: Database
    objects: Ints  # the edge object of each pair in `subdivided`
    subdivided: MultiEdges
    direct: MultiEdges
    links: Ints  # those of the expression that make direct multi-edges
    distinctness: Distinctness
    uncounted: list[Uncounted]

    @staticmethod
    def of(normal_form: NormalForm, database: Database, distinctness: Distinctness) -> "Subdivision":
        names = normal_form.reification.properties
        adjacent, links = database.multi_edges(names), database.links_of(names)
        inside = database.among(database.expression.vertices) & (len(links) > 0)
        direct = inside[adjacent.tails] & inside[adjacent.heads]
        tails, heads, roles = subdivided = adjacent.take(~direct)
        objects = database.size + np.arange(len(tails))
        if len(objects):
            classes = {holding(r).name: objects[roles.where({r}.issubset)] for r in frozenset().union(*roles.values)}
            database = database.with_helpers(
                len(objects), -1, classes, {ENDS[0].name: (objects, tails), ENDS[1].name: (objects, heads)}
            )
        whole = _with_linked_roles(database, adjacent.take(direct), links)
        if normal_form.axioms.usage.nominals:
            nominals = database.among(database.terms.find(sorted(normal_form.nominals)))[: len(distinctness.unique)]
            database = database.with_helpers(
                0, 0, {NOT_A_NOMINAL.name: np.flatnonzero(distinctness.unique & ~nominals)}, {}
            )
        database, uncounted = with_counters(normal_form, database, subdivided, objects, distinctness)
        database = _with_hub(database) if normal_form.needs_hub else database
        return Subdivision(database, objects, subdivided, whole, links, distinctness, uncounted)

    @cached_property
    def direct_roles(self) -> frozenset[Role]:
        """Return the roles of all the direct multi-edges, with their inverses."""
        linked = (self.database.roles[colour] for colour in np.unique(self.database.expression.colours[self.links]))
        roles = frozenset(linked).union(*self.direct.roles.values)
        return roles | {role.inverse() for role in roles}

    @cached_property
    def direct_constants(self) -> Mask:
        groups = self.database.expression.groups
        linked = groups.members(np.append(groups.source[self.links], groups.target[self.links]))
        return self.database.among(concatenated([linked, self.direct.tails, self.direct.heads]))


def _with_linked_roles(database: Database, adjacent: MultiEdges, links: Ints) -> MultiEdges:
    """Add to each pair with a fact the roles of the links that cover it, since its roles constrain it together."""
    expression, (tails, heads, roles) = database.expression, adjacent
    for colour in np.unique(expression.colours[links]).tolist() if len(tails) else ():
        of_colour = expression.colours == colour
        for role, ends in ((database.roles[colour], (tails, heads)), (database.roles[colour ^ 1], (heads, tails))):
            covered = expression.groups.linked(
                expression.groups.source[of_colour], expression.groups.target[of_colour], *ends
            )
            roles = roles.zip(Column(covered.astype(np.int8), [frozenset[Role](), frozenset({role})])).map(_united)
    return MultiEdges(tails, heads, roles)


def _united(both: tuple[frozenset[Role], frozenset[Role]]) -> frozenset[Role]:
    return both[0] | both[1]


def _with_hub(database: Database) -> Database:
    """Return the ABox with the hub, which holds the 0-type and is adjacent to all individuals. It costs one label."""
    hub, expression = database.size, database.expression
    others = np.flatnonzero(database.individual & ~database.among(expression.vertices))
    database = database.with_helpers(1, hub, {}, {TO_HUB.name: (others, np.full(len(others), hub))})
    if not len(expression):
        return database
    return replace(database, expression=expression.with_apex(hub, database.roles.index(TO_HUB)))
