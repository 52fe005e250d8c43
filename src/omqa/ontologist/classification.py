"""Classification: builds the hierarchy of the classes or of the properties from a reasoner's subsumptions."""

from collections.abc import Mapping
from itertools import compress

import numpy as np

from omqa.data.arrays import ints
from omqa.data.preorder import Preorder
from omqa.logic import graph_patterns as gp
from omqa.logic.terms import is_internal
from omqa.logic.vocabulary import OWL, OWL_NOTHING, OWL_THING
from omqa.ontologist.coherence import logical_properties, unsatisfiable
from omqa.ontologist.hierarchy import Hierarchy
from omqa.reasoner.reasoner import Notes, Reasoner
from omqa.sparql.properties import Properties


def classes(reasoner: Reasoner, notes: Notes, prefixes: Mapping[str, str], defined: str = "") -> Hierarchy:
    """Classify the named classes. Of the fresh ones that stand for class expressions, only `defined` is included."""
    names = [name for name in reasoner.classes if not is_internal(name) or name == defined]
    empty, order = reasoner.subsumptions(names, notes)
    bottoms = dict.fromkeys((name for name in compress(names, empty) if name != OWL_NOTHING), OWL_NOTHING)
    return Hierarchy(names, order, [OWL_THING], bottoms, reasoner.ontology.statements, _reasons(notes), prefixes)


def properties(reasoner: Reasoner, notes: Notes, prefixes: Mapping[str, str]) -> Hierarchy:
    """Classify the object and data properties, each kind under its own top property."""
    names, data = logical_properties(reasoner), reasoner.clausal.axioms.data_properties
    kinds = {name: "DataProperty" if name in data else "ObjectProperty" for name in names}
    bottoms = {name: f"{OWL}bottom{kinds[name]}" for name in unsatisfiable(reasoner, notes, (), names)[1]}
    top_of = {name: f"{OWL}top{kind}" for name, kind in kinds.items()}
    tops = sorted(set(top_of.values()), reverse=True)
    numbers = {name: number for number, name in enumerate(sorted({*kinds, *tops, *bottoms.values()}))}
    related = Properties(reasoner, notes).related(gp.SUBPROPERTY, None, None)
    satisfiable = kinds.keys() - bottoms.keys()
    pairs = [(name, other) for name, other in related if name in satisfiable and other in satisfiable]
    pairs += ((name, top_of[name]) for name in satisfiable)
    lower, upper = ints(numbers[name] for pair in pairs for name in pair).reshape(-1, 2).T
    order = Preorder(len(numbers), lower, upper).closed(np.full(len(numbers), bool(notes.reasons)))
    columns = "subproperty", "superproperty"
    return Hierarchy(
        list(numbers), order, tops, bottoms, reasoner.ontology.statements, _reasons(notes), prefixes, columns
    )


def _reasons(notes: Notes) -> list[str]:
    return list(dict.fromkeys(notes.reasons))
