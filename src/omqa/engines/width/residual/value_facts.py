"""The role assertions that hasValue restrictions add to the ABox.

Invariant: an assertion is added only where its trigger is known, so it holds in every model.
"""

from collections import defaultdict

import numpy as np

from omqa.data.arrays import Column, Ints, concatenated, rows_by_member
from omqa.data.database import Database
from omqa.engines.width.reduction.normal_form import NormalForm
from omqa.normalize.clauses import Atoms
from omqa.normalize.has_value import HasValue


def lacking(normal_form: NormalForm, atoms: Atoms, given: Atoms) -> frozenset[HasValue]:
    """Return the hasValue restrictions that the atoms trigger, and that the `given` atoms do not mark as asserted."""
    asked = (normal_form.values[trigger] for trigger in normal_form.values.keys() & atoms)
    return frozenset(value for values in asked for atom, value in values.items() if atom not in given)


def with_values(normal_form: NormalForm, database: Database, known: Column[Atoms]) -> Database | None:
    """Return the ABox with the role assertions that the known atoms ask for, or None if there is none to add."""
    wanted = known.take(np.arange(database.size)).map(lambda atoms: lacking(normal_form, atoms, atoms))
    if not (subjects := rows_by_member(wanted)):
        return None
    values, facts = sorted(subjects), defaultdict[str, list[tuple[Ints, ...]]](list)
    for value, nominal in zip(values, database.terms.find([value.nominal for value in values]), strict=True):
        forth = subjects[value], np.full(len(subjects[value]), nominal)
        facts[value.role.name].append(forth[::-1] if value.role.inverted else forth)
    ends = {
        name: (concatenated(e[0] for e in parts), concatenated(e[1] for e in parts)) for name, parts in facts.items()
    }
    return database.with_facts({value.given().name: subjects[value] for value in values}, ends)
