"""The instances of a class expression, and the classes around it."""

from typing import Literal

import polars as pl

from omqa.data.coded import Coded, Codes
from omqa.errors import Place
from omqa.logic.axioms import definition
from omqa.logic.concepts import Concept
from omqa.logic.vocabulary import OWL_THING
from omqa.ontologist import classification
from omqa.reasoner.reasoner import Notes, Reasoner

Show = Literal["instances", "subclasses", "superclasses", "equivalents"]

_COLUMNS = {
    "instances": "instance",
    "subclasses": "subclass",
    "superclasses": "superclass",
    "equivalents": "equivalent",
}


def answers(concept: Concept, show: Show, direct: bool, reasoner: Reasoner, notes: Notes) -> Coded:
    """An equivalent class is no subclass or superclass, and owl:Thing and owl:Nothing go without saying."""
    name, statement = definition(concept, Place("query"), both_ways=direct or show != "instances")
    reasoner = reasoner.extended([statement])
    hierarchy = classification.classes(reasoner, notes, {}, name) if direct or show != "instances" else None
    if show == "instances":
        rows = reasoner.instances([name, *(hierarchy.children(name) if hierarchy else ())], notes)
        found = rows.filter((pl.col("class") == name).all().over("instance"))["instance"]
    else:
        assert hierarchy
        if name in hierarchy.unsatisfiable:
            notes.warnings.append(f"{concept} is unsatisfiable, so it is a subclass of every class")
            own = hierarchy.descendants(OWL_THING)
            above = [other for other in own if not direct or not hierarchy.children(other)]
            below = []
        else:
            above = hierarchy.parents(name) if direct else hierarchy.ancestors(name)
            below = hierarchy.children(name) if direct else [*hierarchy.descendants(name), *hierarchy.unsatisfiable]
        names = {"subclasses": below, "superclasses": [other for other in above if other != OWL_THING]}
        found = pl.Series(names.get(show, hierarchy.equivalents(name)), dtype=pl.String)
    return Coded(len(found), {_COLUMNS[show]: Codes.of(found)}).ordered()
