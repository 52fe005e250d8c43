"""The entailed axioms `A SubClassOf r some B` between names, which are known as the relation graph.

Each restriction gets a fresh superclass, and one classification finds the classes below it. There are too many pairs of
r and B to try all, so the axioms suggest the fillers of each property, and one more restriction has the union of all
the other classes as its filler.

Invariant: a filler is left untried only if no class is below the restriction to that union.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from omqa.data.arrays import ints
from omqa.explain.locality import names_in, whole_module
from omqa.logic import axioms as ax
from omqa.logic.axioms import Statement
from omqa.logic.concepts import AllValuesFrom, Class, Role, SomeValuesFrom
from omqa.logic.graph_patterns import SUBCLASS
from omqa.logic.terms import internal, is_internal
from omqa.logic.vocabulary import OWL_THING
from omqa.ontologist.edges import PLACE, Edge, conjuncts, ordered
from omqa.ontologist.hierarchy import Hierarchy
from omqa.reasoner.reasoner import Notes, Reasoner


def existentials(
    classes: Hierarchy, properties: Sequence[str], indirect: bool, reasoner: Reasoner, notes: Notes
) -> list[Edge]:
    """Return the entailed edges of these object properties, but for those to owl:Thing.

    Unless `indirect`, an edge is left out if a class or another such restriction lies strictly between its two sides.
    """
    names = [*classes.equivalents(OWL_THING), *classes.descendants(OWL_THING)]
    likely = _likely_fillers(classes, frozenset(names), properties, reasoner)
    outside = {role: _highest_outside(classes, likely[role]) for role in properties}
    probes, unions = {role: sorted(likely[role]) for role in properties}, list[Statement]()
    for role in filter(outside.get, properties):
        probes[role].append(others := internal(f"unlikely fillers of {role}"))
        unions += (Edge(name, SUBCLASS, others).statement for name in outside[role])
    found = _entailed(names, probes, unions, reasoner, notes)
    edges = [edge for edge in found if not is_internal(edge.target)]
    found = [edge for edge in found if is_internal(edge.target)]
    # Only the classes below a union have more fillers. The highest are tried, and then all below those that succeed.
    possible = _module_names({edge.sub for edge in found}, reasoner) if found else set()
    roles = sorted({edge.predicate for edge in found})
    highest = {role: sorted(possible.intersection(outside[role])) for role in roles}
    edges += (found := _entailed(sorted({edge.sub for edge in found}), highest, [], reasoner, notes))
    lower = defaultdict[str, set[str]](set)
    for role, filler in {edge[1:] for edge in found}:
        lower[role].update(possible.intersection(classes.descendants(filler)))
    rest = {role: sorted(lower[role].difference(highest[role], likely[role])) for role in sorted(lower)}
    edges += _entailed(sorted({edge.sub for edge in found}), rest, [], reasoner, notes)
    return edges if indirect or not edges else _direct(edges, names, reasoner, notes)


def _module_names(classes: set[str], reasoner: Reasoner) -> set[str]:
    """Return the names in the classes' module. Any other can be empty while they are not, and so is no filler."""
    names = {*classes, *reasoner.database.class_facts, *reasoner.database.role_facts}
    return names | names_in(whole_module(reasoner.ontology.statements, names))


def _highest_outside(classes: Hierarchy, inside: Collection[str]) -> list[str]:
    """Return classes whose union is that of all the classes outside a set, which is closed upwards."""
    children = (child for name in (OWL_THING, *inside) for child in classes.children(name))
    return sorted({*classes.equivalents(OWL_THING), *children}.difference(inside))


def _likely_fillers(
    classes: Hierarchy, names: frozenset[str], properties: Sequence[str], reasoner: Reasoner
) -> dict[str, set[str]]:
    """Return the fillers that the axioms give each property or one that implies it, with their superclasses."""
    axioms, roles = [statement.axiom for statement in reasoner.ontology.statements], reasoner.clausal.axioms.roles
    written, sources = defaultdict[Role, set[str]](set), defaultdict[Role, set[Role]](set)
    for part in ax.parts_of(axioms):
        if isinstance(part, ax.WITH_FILLER):
            fillers = names.intersection(one.name for one in conjuncts([part.filler]) if isinstance(one, Class))
            for role in roles.below(part.role) if isinstance(part, AllValuesFrom) else [part.role]:
                written[role] |= fillers
    for axiom in axioms:
        if isinstance(axiom, ax.PropertyChain):
            sources[axiom.sup].add(axiom.chain[-1])
            sources[axiom.sup.inverse()].add(axiom.chain[0].inverse())
    above = {name: [*classes.ancestors(name), *classes.equivalents(name)] for name in set().union(*written.values())}
    likely = {}
    for name in properties:
        reached, stack = set[Role](), [Role(name)]
        while stack:
            if (role := stack.pop()) not in reached:
                reached.add(role)
                stack += (*roles.below(role), *sources[role])
        stated = set[str]().union(*(written[role] for role in reached))
        likely[name] = stated.union(*(above[filler] for filler in stated)) - {OWL_THING}
    return likely


def _entailed(
    names: Sequence[str],
    fillers: Mapping[str, Sequence[str]],
    statements: Sequence[Statement],
    reasoner: Reasoner,
    notes: Notes,
) -> list[Edge]:
    """Return the edges from the named classes to the fillers of each property, given some more statements."""
    pairs = ((role, filler) for role in fillers for filler in fillers[role])
    probes = {internal(f"restriction {number}"): pair for number, pair in enumerate(pairs)}
    if not probes:
        return []
    axioms = (ax.SubClassOf(SomeValuesFrom(Role(r), Class(b)), Class(probe)) for probe, (r, b) in probes.items())
    probing = reasoner.extended([*statements, *(Statement(axiom, PLACE) for axiom in axioms)])
    probing.taxonomy.classify(names)
    notes.reasons += [*probing.clausal.reasons, *probing.taxonomy.reasons]
    return [Edge(name, *probes[sup]) for name in names for sup in probing.taxonomy.superclasses(name) if sup in probes]


def _direct(edges: Sequence[Edge], names: Sequence[str], reasoner: Reasoner, notes: Notes) -> list[Edge]:
    sups = {edge[1:]: edge for edge in edges}
    numbers, order = ordered([*map(Class, names), *(edge.sup for edge in sups.values())], reasoner, notes)
    first = order.representatives(ints([]))
    number_of = dict(zip([*names, *sups], first[numbers].tolist(), strict=True))
    direct = set(map(tuple, np.column_stack(order.reduction(first)).tolist()))
    ends = ((edge, number_of[edge.sub], number_of[edge[1:]]) for edge in edges)
    return [edge for edge, lower, upper in ends if lower == upper or (lower, upper) in direct]
