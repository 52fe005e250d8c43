"""The facts that hasValue adds to the data.

Invariant: a fact is added only where its trigger is known, so it holds in every model.
"""

from collections import defaultdict

import numpy as np

from omqa.compile.clauses import Atoms
from omqa.compile.has_value import Value
from omqa.compile.normal_form import NormalForm
from omqa.data.arrays import Column, Ints, concatenated, rows_by_value
from omqa.data.database import Database


def lacking(normal_form: NormalForm, atoms: Atoms, given: Atoms) -> frozenset[Value]:
    """The values that the atoms ask for, and that are not among the `given`."""
    asked = (normal_form.values[trigger] for trigger in normal_form.values.keys() & atoms)
    return frozenset(value for some in asked for atom, value in some.items() if atom not in given)


def with_values(normal_form: NormalForm, database: Database, known: Column[Atoms]) -> Database | None:
    """None if there is no fact to add."""
    wanted = known.take(np.arange(database.size)).map(lambda atoms: lacking(normal_form, atoms, atoms))
    subjects = defaultdict[Value, list[Ints]](list)
    for values, rows in rows_by_value(wanted):
        for value in values:
            subjects[value].append(rows)
    if not subjects:
        return None
    classes, facts, in_order = {}, defaultdict[str, list[tuple[Ints, ...]]](list), sorted(subjects)
    for value, nominal in zip(in_order, database.terms.find([value.nominal for value in in_order]), strict=True):
        new, name = concatenated(subjects[value]), value.given().name
        classes[name] = np.append(database.class_facts.get(name, new[:0]), new)
        facts[value.role.name].append((new, np.full(len(new), nominal))[:: -1 if value.role.inverted else 1])
    for name in facts.keys() & database.role_facts.keys():
        facts[name].append(database.role_facts[name])
    ends = {name: (concatenated(e[0] for e in some), concatenated(e[1] for e in some)) for name, some in facts.items()}
    return database.with_helpers(0, 0, classes, ends)
