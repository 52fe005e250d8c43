"""A saved decomposition, checked against the data and attached to it."""

from dataclasses import replace
from typing import NoReturn

import numpy as np
import polars as pl

from omqa.data.arrays import Ints, ints, pair
from omqa.data.database import Database
from omqa.data.expression import INTRODUCE, LINK
from omqa.data.literals import value_keys
from omqa.data.terms import Terms
from omqa.engines.width.decompositions.bags import Fault, ranks_of
from omqa.errors import InputError, Place
from omqa.formats.decompositions import pace
from omqa.formats.document import Document
from omqa.formats.names import Prefixes
from omqa.formats.source import Source
from omqa.formats.text import kx
from omqa.formats.text.term_writer import written_terms
from omqa.logic.terms import short
from omqa.policy import policy
from omqa.survey.subjects import without_annotations

_REMEDY = "Save the decomposition again with omqa width, from the same files"


def with_decomposition(database: Database, source: Source, syntax: str) -> Database:
    """Return the database with the decomposition of a file. Raises InputError if that does not fit the data."""
    links = np.arange(len(database.expression.colours))
    if database.area(links) > policy().max_listed:
        raise InputError(source.place(), "the data is a k-expression too large to check this against", "Leave it out")
    database = database.listing(links)
    return _with_bags(database, source) if syntax == "td" else _with_expression(database, source)


def _with_bags(database: Database, source: Source) -> Database:
    bags, names = pace.read(source)
    terms = Prefixes(blank="_:").column(names, pl.repeat(None, len(names), eager=True), source.name, literals=False)
    constants = _find(database, terms, source.place())
    ranks = ranks_of(bags._replace(vertices=constants[bags.vertices]), without_annotations(database).graph)
    if isinstance(ranks, Fault):
        _refuse(source.place(), ranks.text.format(*map(short, database.terms.decode(ints(ranks.vertices)))))
    return replace(database, ranks=ranks)


def _with_expression(database: Database, source: Source) -> Database:
    """Return the database with a saved k-expression, whose links must make exactly the facts between two constants.

    Classes and loops are taken from the data alone.
    """
    document = Document(source.name, "")
    kx.read(source, document)
    assert document.expression is not None
    expression, terms, properties, _ = document.expression
    expression = replace(expression)  # without what it has cached of its own numbering
    if unknown := [name for name in properties if name not in database.role_facts]:
        _refuse(source.place(), f"the data has no property {short(unknown[0])}")
    expression.value[expression.kind == INTRODUCE] = _find(database, terms.str.replace(r"^_:\.", "_:"), source.place())
    colours = 2 * ints(map(list(database.role_facts).index, properties))
    expression.value[expression.kind == LINK] = colours[expression.value[expression.kind == LINK]]
    given = replace(
        database, expression=expression, role_facts=dict.fromkeys(database.role_facts, (ints(()), ints(())))
    )
    links = np.arange(len(expression.colours))
    if given.area(links) > max(policy().max_listed, 4 * database.facts):
        _refuse(source.place(), "it makes far more facts than the data has")
    made, stated, facts = given.listing(links).role_facts, without_annotations(database).role_facts, {}
    for name, (subjects, objects) in database.role_facts.items():
        ours, theirs = (pair(s, o, database.size)[s != o] for s, o in (made[name], stated[name]))
        for keys, fault in (
            (np.setdiff1d(ours, theirs), "makes {}, which the data lacks"),
            (np.setdiff1d(theirs, ours), "lacks {}"),
        ):
            if len(keys):
                ends = ", ".join(map(short, database.terms.decode(ints(divmod(keys[0], database.size)))))
                _refuse(source.place(), "it " + fault.format(f"{short(name)}({ends})"))
        rest = ~np.isin(pair(subjects, objects, database.size), ours)
        facts[name] = subjects[rest], objects[rest]
    return replace(database, role_facts=facts, expression=expression)


def _find(database: Database, terms: pl.Series, place: Place) -> Ints:
    """Return the constant of each term. A blank node is found by the name that saving gave it."""
    blank = pl.Series(database.terms.blank)
    keys = database.terms.keys.zip_with(~blank, written_terms(database.terms)) if blank.any() else database.terms.keys
    if value_keys(terms).n_unique() < len(terms):
        _refuse(place, "it names one constant twice")
    constants = Terms(database.terms.strings, keys, database.terms.representatives).find(terms.to_list())
    if (constants < 0).any():
        _refuse(place, f"the data has no constant {short(terms[int(np.argmin(constants))])}")
    return constants


def _refuse(place: Place, cause: str) -> NoReturn:
    raise InputError(place, f"this decomposition does not fit the data: {cause}", _REMEDY)
