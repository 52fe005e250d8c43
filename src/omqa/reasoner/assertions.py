"""The certain pairs of many properties at once, for those that take no reasoning but inclusions and equality.

A question to the planner passes over all constants, which is too much for each of thousands of properties.

Invariant: a property is answered here only if it is simple, no axiom makes an edge of it or of a sub-property, and some
model merges no end of its facts by a decision. That model has no pairs of it but the facts of its sub-properties under
the certain equalities, and so those are its certain pairs.
"""

from collections.abc import Sequence

import numpy as np
import polars as pl

from omqa.abox.clausal import ClausalKnowledge
from omqa.data.arrays import Ints, Mask, concatenated, distinct_rows, ints, mask_of
from omqa.data.coded import Coded, Codes
from omqa.data.equivalence import Partition
from omqa.engines.protocol import GaveUp
from omqa.errors import TooManyRowsError
from omqa.logic.concepts import Role
from omqa.normalize.edge_objects import reified_roles
from omqa.normalize.roles import plain
from omqa.policy import policy
from omqa.reasoner.planner import Planner
from omqa.reasoner.reasoner import Notes, Reasoner

_WITH_TABLEAU = "auto", "tableau"  # the methods whose plans start with it


def plain_assertions(
    reasoner: Reasoner, notes: Notes, names: Sequence[str], subject: str | None = None, target: str | None = None
) -> tuple[Coded, list[str]]:
    """Return the certain triples of some of the properties, and the other properties, which must be asked in turn.

    The columns are `s`, `p` and `o`, and may have blank nodes. An end that is given is the same in all rows.
    """
    reasoner.require_model(notes)
    planner, nothing = reasoner.planner, (Coded(0, {}).select("spo"), list(names))
    clausal = planner.clausal
    database, terms = clausal.database, clausal.given.terms
    given = {column: int(terms.find([term])[0]) for column, term in enumerate((subject, target)) if term is not None}
    if planner.audit or len(database.expression) or -1 in given.values():
        return nothing
    if (equalities := equalities_of(planner, notes)) is None:
        return nothing
    same_as, is_doubtful = equalities
    derived = _derived(clausal).union(name for _, name, _ in reasoner.ontology.header_annotations)
    listed = [name for name in names if name not in derived]
    rows = _facts(clausal, listed)

    # A value with several lexical forms gets the right one from a question of its own.
    is_doubtful[clausal.lexical_forms.ambiguous] = True
    is_open = mask_of(len(listed), rows[is_doubtful[rows[:, :2]].any(axis=1), 2])
    rows = rows[~is_open[rows[:, 2]]]
    rows[:, :2] = same_as[rows[:, :2]]
    for column, constant in given.items():
        rows = rows[rows[:, column] == same_as[constant]]
        rows[:, column] = constant
    rows = _under_all_names(distinct_rows([rows], 3), same_as, [end for end in (0, 1) if end not in given])
    properties = Codes(pl.Series(listed, dtype=pl.String), rows[:, 2])
    answered = {name for name, is_left in zip(listed, is_open.tolist(), strict=True) if not is_left}
    triples = Coded(len(rows), {"s": terms.codes(rows[:, 0]), "p": properties, "o": terms.codes(rows[:, 1])})
    return triples, [name for name in names if name not in answered]


def prepare_pairs(reasoner: Reasoner, notes: Notes, names: Sequence[str]) -> None:
    """Have the tableau decide together the cases of properties whose pairs are all about to be asked for in turn.

    Its solver keeps the verdicts. If it gives up, each question still has the whole plan.
    """
    planner = reasoner.planner
    if len(names) > 1 and planner.clausal.axioms.equating and notes.engine in _WITH_TABLEAU:
        planner.consult(lambda solver: solver.relations(tuple(names)))


def equalities_of(planner: Planner, notes: Notes) -> tuple[Ints, Mask] | None:
    """Return the representative of each constant, and the constants that a model merges by a decision.

    Return None if that takes the tableau, and the plan would not start with it.
    """
    database = planner.clausal.database
    stated = np.arange(database.size) if database.terms.representatives is None else database.terms.representatives
    if not planner.clausal.axioms.equating:
        return stated, np.zeros(database.size, bool)
    if notes.engine not in _WITH_TABLEAU:
        return None
    if isinstance(outcome := planner.consult(lambda solver: solver.representatives()), GaveUp):
        return None
    certain, in_model = (representatives[stated] for representatives in outcome)
    return certain, database.among(in_model[in_model != certain])[in_model]


def _derived(clausal: ClausalKnowledge) -> set[str]:
    """Return the properties that a chain or a clause can give a pair, directly or through a sub-property."""
    clauses, roles = clausal.axioms.clauses, clausal.axioms.roles
    made = {plain(existential.role) for existential in clauses.existentials}
    made.update(reified_roles(clauses.classes).values(), roles.composite)
    return {sup.name for role in made for sup in roles.above(role)}


def _facts(clausal: ClausalKnowledge, names: list[str]) -> Ints:
    """Return the facts of the properties and their sub-properties, as a subject, an object and a position."""
    database, roles = clausal.database, clausal.axioms.roles
    positions = {name: position for position, name in enumerate(names)}
    parts = [
        (positions[sup.name], database.role_facts[name][:: -1 if sup.inverted else 1])
        for name in database.role_facts
        for sup in roles.above(Role(name))
        if sup.name in positions
    ]
    subjects, objects = (concatenated(ends[end] for _, ends in parts) for end in (0, 1))
    of_facts = np.repeat(ints(position for position, _ in parts), ints(len(ends[0]) for _, ends in parts))
    return np.column_stack((subjects, objects, of_facts.astype(np.int32)))


def _under_all_names(rows: Ints, same_as: Ints, columns: list[int]) -> Ints:
    """Repeat the rows for each name of the representatives in these columns."""
    if np.array_equal(same_as, np.arange(len(same_as))):
        return rows
    names = Partition(same_as, size=len(same_as))
    for column in columns:
        if (total := int(names.sizes[rows[:, column]].sum())) > policy().max_rows:
            raise TooManyRowsError("the properties between individuals that have many names", total, at_least=True)
        rows = names.expand(rows, column)
    return rows
