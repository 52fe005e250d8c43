"""Reasoning for owlready2, in place of its call of HermiT.

The results are applied by the functions that owlready2 uses for those of HermiT, so they have the same effects.
"""

import io
from collections import defaultdict
from typing import Any, NamedTuple

from omqa.deadline import time_limit
from omqa.inputs import Options
from omqa.logic.terms import is_blank, is_literal
from omqa.logic.vocabulary import OWL, OWL_NOTHING
from omqa.ontologist import classification, inferences
from omqa.ontologist.coherence import logical_properties
from omqa.ontologist.hierarchy import Hierarchy
from omqa.semantics import Semantics
from omqa.services.workspace import Workspace

_DEFAULT_ONTOLOGY = "http://inferrences/"  # as owlready2 spells it


class _Relatives(NamedTuple):
    """The direct parents and the equivalents of the entities of one kind."""

    parents: dict[str, list[str]]
    equivalents: dict[str, list[str]]


def sync_reasoner(x: Any = None, infer_property_values: bool = False, *, timeout: float | None = None) -> None:
    """Do what `owlready2.sync_reasoner` does, without Java: reparent the classes, properties and individuals.

    `x` is a world, an ontology of one, or a list of ontologies, and by default the default world. Unsatisfiable
    classes become equivalent to `Nothing`. Raises InconsistentError, and changes nothing, if there is no model.
    """
    import owlready2
    from owlready2 import reasoning

    given = owlready2.default_world if x is None else x
    first = given[0] if isinstance(given, list) else given
    world = first if isinstance(first, owlready2.World) else first.world
    content = io.BytesIO()
    for source in given if isinstance(given, list) else [world]:  # owlready2 has read the imports already
        source.save(content, format="ntriples", filter=lambda _graph, _s, p, *_: p != owlready2.owl_imports)
    with time_limit(timeout):
        workspace = Workspace.load([], content.getvalue(), Options(format="nt"), Semantics())
        kinds, values = _inferred(workspace, infer_property_values)

    entered = owlready2.namespace.CURRENT_NAMESPACES.get()
    if isinstance(given, owlready2.Ontology):
        target = given
    else:
        target = entered[-1].ontology if entered else world.get_ontology(_DEFAULT_ONTOLOGY)
    number = world._abbreviate
    for kind, relatives in kinds.items():
        parents, equivalents = (
            {number(name): list(map(number, others)) for name, others in related.items() if others}
            for related in relatives
        )
        kind_of = dict.fromkeys([*parents, *equivalents], kind)
        reasoning._apply_reasoning_results(world, target, 0, parents, equivalents, kind_of)
    relations = [(number(s), role, number(o)) for s, p, o in values if (role := world[p]) is not None]
    reasoning._apply_inferred_obj_relations(world, target, 0, relations)


def _inferred(workspace: Workspace, with_values: bool) -> tuple[dict[str, _Relatives], list[tuple[str, ...]]]:
    """Return the relatives for each kind of entity, and the new assertions of object properties."""
    with workspace.reasoning() as notes:
        reasoner = workspace.reasoner
        classes = classification.classes(reasoner, notes, {})
        types = defaultdict[str, list[str]](list)
        for individual, name in inferences.entailed_types(classes, False, reasoner, notes).iter_rows():
            types[individual].append(name)
        kinds = {
            "class": _relatives(classes),
            "property": _relatives(classification.properties(reasoner, notes, {})),
            "individual": _Relatives(types, {}),
        }
        kinds["class"].equivalents.update((name, [OWL_NOTHING]) for name in classes.unsatisfiable)
        names = [name for name in logical_properties(reasoner) if name not in reasoner.ontology.data_properties]
        frames = inferences.assertions(names, reasoner, notes) if with_values else []
        rows = (row for frame in frames for row in frame.iter_rows())
        values = [row for row in rows if not any(is_blank(term) or is_literal(term) for term in row)]
    return kinds, values


def _relatives(hierarchy: Hierarchy) -> _Relatives:
    """OWL's own names are left out, since owlready2 does not reparent them."""

    def own(names: list[str]) -> list[str]:
        return [name for name in names if not name.startswith(OWL)]

    names = own([name for top in hierarchy.tops for name in (*hierarchy.equivalents(top), *hierarchy.descendants(top))])
    return _Relatives(
        {name: own(hierarchy.parents(name)) for name in names},
        {name: own(hierarchy.equivalents(name)) for name in names},
    )
