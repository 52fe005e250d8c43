"""The graphs whose width can be measured: all the data, or the residual of a query."""

from dataclasses import dataclass, replace

import numpy as np

from omqa.data.arrays import Column, Interner, Ints, concatenated, distinct, ints, pair
from omqa.data.database import Database
from omqa.data.expression import NO_EXPRESSION
from omqa.data.graph import ColouredGraph
from omqa.data.network import Network
from omqa.engines.width.residual.residual import Residual
from omqa.logic.concepts import Role
from omqa.logic.vocabulary import OWL_THING


@dataclass(frozen=True)
class Subject:
    """A graph to be measured. Vertex `v` is term `constants[v]` of the database, or a helper if there is none."""

    database: Database
    constants: Ints
    network: Network
    colours: list[frozenset[Role]]
    facts: int


def without_annotations(database: Database) -> Database:
    """Return the database with only the facts from an individual to an individual or a literal."""
    valid = database.individual | database.terms.literal
    kept = {name: database.individual[s] & valid[o] for name, (s, o) in database.role_facts.items()}
    return replace(
        database, role_facts={name: (s[kept[name]], o[kept[name]]) for name, (s, o) in database.role_facts.items()}
    )


def of_data(database: Database) -> Subject:
    """Return the graph of all the data, with an edge for each pair of constants that facts join."""
    expression = database.expression
    kept = database.individual | database.among(concatenated(objects for _, objects in database.role_facts.values()))
    constants, numbers = np.flatnonzero(kept), np.cumsum(kept) - 1
    tails, heads, roles = database.multi_edges(database.role_facts)
    palette = Interner[frozenset[Role]]()
    colour = ints(map(palette, roles.values))[roles.ids]
    if len(expression):
        single = ints(palette(frozenset({role})) for role in database.roles)
        colours, real = np.full(len(expression.colours), -1), database.links_of(database.role_facts)
        colours[real] = single[expression.colours[real]]
        linked = expression.groups.members(np.append(expression.groups.source[real], expression.groups.target[real]))
        expression = expression.restricted(np.where(database.among(linked), numbers, -1), colours)
    reverse = ints(palette(frozenset(role.inverse() for role in multi_edge)) for multi_edge in palette.values)
    graph = ColouredGraph.of_edges(len(constants), numbers[tails], numbers[heads], colour, reverse)
    facts = sum(len(distinct(members)) for name, members in database.class_facts.items() if name != OWL_THING)
    facts += sum(len(distinct(pair(*ends, database.size))) for ends in database.role_facts.values())
    facts += database.area(np.arange(len(database.expression.colours)))
    return Subject(database, constants, Network(graph, expression), palette.values, facts)


def of_residual(database: Database, residual: Residual | None) -> Subject:
    """Return the graph of a residual. A colour is named by the roles of its first edge, and an edge is a fact."""
    if residual is None:
        none = ints(())
        return Subject(database, none, Network(ColouredGraph(0, none, none, none, none), NO_EXPRESSION), [], 0)
    graph, expression, facts = residual.network.graph, residual.network.expression, database.graph
    colours = [colour.roles or frozenset({Role("edge")}) for colour in residual.colours]
    for colour, arc in zip(*np.unique(graph.colour, return_index=True), strict=True):
        source, target = residual.constants[[graph.source[arc], graph.target[arc]]]
        arcs = facts.arcs_from(np.array([source])) if source < facts.size else ints(())
        roles = Column.of(facts.colour[arcs[facts.target[arcs] == target]]).values
        colours[colour] = frozenset(database.roles[role] for role in roles) or colours[colour]
    area = expression.groups.area(expression.groups.source, expression.groups.target)
    return Subject(database, residual.constants, residual.network, colours, graph.edges + area)
