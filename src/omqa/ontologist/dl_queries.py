"""DL queries: the instances of a class expression, and the named classes above, below and equivalent to it."""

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
    """Answer a DL query by giving the expression a fresh name.

    An equivalent class counts as neither a subclass nor a superclass, and owl:Thing and owl:Nothing are left out.
    """
    name, statement = definition(concept, Place("query"), both_ways=direct or show != "instances")
    reasoner = reasoner.extended([statement])
    hierarchy = classification.classes(reasoner, notes, {}, name) if direct or show != "instances" else None
    if show == "instances":
        rows = reasoner.instances([name, *(hierarchy.children(name) if hierarchy else ())], notes)
        column = rows.filter((pl.col("class") == name).all().over("instance"))["instance"]
    else:
        assert hierarchy
        if name in hierarchy.unsatisfiable:
            notes.warnings.append(f"{concept} is unsatisfiable, so it is a subclass of every class")
            satisfiable = hierarchy.descendants(OWL_THING)
            above = [other for other in satisfiable if not direct or not hierarchy.children(other)]
            below = []
        else:
            above = hierarchy.parents(name) if direct else hierarchy.ancestors(name)
            below = hierarchy.children(name) if direct else [*hierarchy.descendants(name), *hierarchy.unsatisfiable]
        names = {"subclasses": below, "superclasses": [other for other in above if other != OWL_THING]}
        column = pl.Series(names.get(show, hierarchy.equivalents(name)), dtype=pl.String)
    return Coded(len(column), {_COLUMNS[show]: Codes.of(column)}).ordered()
