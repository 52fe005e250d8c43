"""Keeps the annotations of an ontology from the axioms about their properties.

Each such property gets a fresh annotation property above it. That one takes the annotations, and queries ask for it.
Invariant: the models are those of the knowledge base without the annotations, and a query matches them as well.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from omqa.data.arrays import pair
from omqa.data.database import Database, Pairs
from omqa.errors import Place
from omqa.logic.axioms import Ontology, Statement, SubPropertyOf
from omqa.logic.concepts import Role
from omqa.logic.queries import Atom, Query, RoleAtom
from omqa.logic.terms import internal


def set_apart(ontology: Ontology, database: Database) -> tuple[Ontology, Database]:
    """What the reasoning is to start from."""
    if not ontology.header_annotations:
        return ontology, database
    by_property: defaultdict[str, list[tuple[str, str]]] = defaultdict(list)
    for subject, name, value in ontology.header_annotations:
        by_property[name].append((subject, value))
    moved: dict[str, Pairs] = {}
    for name, annotations in by_property.items():
        subjects, values = (database.terms.find(list(end)) for end in zip(*annotations, strict=True))
        known = (subjects >= 0) & (values >= 0)  # an explanation tries parts of the database
        tails, heads = database.pairs([Role(name)])
        rows = np.isin(pair(tails, heads, database.size), pair(subjects[known], values[known], database.size))
        moved[name], moved[_above(name)] = (tails[~rows], heads[~rows]), (tails[rows], heads[rows])
    inclusions = [Statement(SubPropertyOf(Role(name), Role(_above(name))), Place("header")) for name in by_property]
    annotation_properties = ontology.annotation_properties.union(map(_above, by_property))
    ontology = replace(ontology.extended(inclusions), annotation_properties=annotation_properties)
    return ontology, database.with_role_facts_replaced(moved)


def matching_them(query: Query, ontology: Ontology) -> Query:
    """The query for what `set_apart` gives."""
    if not (names := {name for _, name, _ in ontology.header_annotations}):
        return query

    def asked(atom: Atom) -> Atom:
        return RoleAtom(_above(atom.name), atom.terms) if isinstance(atom, RoleAtom) and atom.name in names else atom

    return replace(query, unions=tuple(tuple(tuple(map(asked, member)) for member in union) for union in query.unions))


def _above(name: str) -> str:
    return internal(f"annotation or {name}")
