"""The check whether a model of the abstraction extends to a model of the whole ABox.

The extension has a copy of each part's nodes for each copy of the part, and the dropped facts between them.

Invariant: the extension is a model if all of these hold.

- Only mergeable constants are merged.
- No dropped fact propagates an atom that its target lacks, or is one too many for an at-most restriction.
- No at-most restriction outside a part counts a node in it.
- No pair has two disjoint roles.
- No key makes two constants one.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from omqa.abox.equality import with_the_same_values
from omqa.data.arrays import Column, Ints, concatenated, distinct, ints, rows_by_value, run_starts
from omqa.data.database import Pairs
from omqa.data.equivalence import expand
from omqa.engines.abstraction.abstraction import Abstraction
from omqa.engines.abstraction.disjoint_roles import steps_of, with_disjoint_roles
from omqa.engines.abstraction.model import AbstractionModel
from omqa.engines.tableau.models import NO_ROWS
from omqa.logic.concepts import Role
from omqa.normalize.clauses import AtMost


@dataclass
class ViolatedAssertion:
    """A reason why a model does not extend, and what the abstraction would have to retain to avoid it.

    `causes` are derived atoms that take part. If one of them can be avoided or proved, that may be remedy enough.
    """

    causes: Ints = field(default_factory=lambda: NO_ROWS)  # rows of an abstract constant and an atom
    between: tuple[Role, Pairs] | None = None  # the facts between constants like these abstract ones
    around: tuple[frozenset[Role], Ints] | None = None  # the facts of these roles from these constants of the data
    core: Ints = field(default_factory=lambda: ints(()))  # the constants of the data that are to join the core
    mergeable: Ints = field(default_factory=lambda: ints(()))  # and those that are to be mergeable


def find_violations(abstraction: Abstraction, model: AbstractionModel) -> list[ViolatedAssertion]:
    """Return what keeps the model from extending to the ABox, which is nothing if it does extend."""
    moved = np.flatnonzero(model.node_of != np.arange(len(model.node_of)))
    merged = np.append(moved, model.node_of[moved])
    if len(merged := merged[~abstraction.mergeable[merged]]):
        return [ViolatedAssertion(mergeable=abstraction.copies_of(merged))]
    restrictions = dict.fromkeys(abstraction.known.form.clauses.at_most)
    counting = (violation for restriction in restrictions for violation in _of_at_most(abstraction, model, restriction))
    violations = [
        *_of_edge_clauses(abstraction, model),
        *counting,
        *_of_keys(abstraction, model, merging=len(moved) > 0),
    ]
    return violations or list(_of_disjoint_roles(abstraction, model))


def _of_edge_clauses(abstraction: Abstraction, model: AbstractionModel) -> Iterator[ViolatedAssertion]:
    """Yield the facts along which a derived atom propagates one that the target lacks."""
    known, arc_clauses = abstraction.known, abstraction.known.arc_clauses
    derived = model.derived[np.isin(model.derived[:, 1], arc_clauses[:, 0])]
    instances = expand(arc_clauses, derived[:, 1], np.arange(len(derived)))  # a row of `derived`, a role, and a head
    for number, rows in rows_by_value(Column.of(instances[:, 1])):
        role = known.types.clauses.roles[number]
        sources, targets = abstraction.joined(role)
        joined, row = expand(
            np.column_stack((derived[instances[rows, 0], 0], rows)), sources, np.arange(len(sources))
        ).T
        if (lacking := ~model.has(targets[joined], instances[row, 2])).any():
            ends = sources[joined[lacking]], targets[joined[lacking]]
            yield ViolatedAssertion(derived[instances[row[lacking], 0]], between=(role, ends))


def _of_at_most(abstraction: Abstraction, model: AbstractionModel, restriction: AtMost) -> Iterator[ViolatedAssertion]:
    """Yield the cases in which the restriction counts too many once parts are copied and dropped facts restored."""
    (sources, targets), size = model.counted(restriction), len(model.node_of)
    shared = np.append(abstraction.copies > 1, False)  # the last is for any node that is no constant
    if (crowded := ~shared[np.minimum(sources, size)] & shared[np.minimum(targets, size)]).any():
        yield ViolatedAssertion(
            model.derived_among(sources[crowded], restriction.trigger), core=abstraction.copies_of(targets[crowded])
        )

    known = abstraction.known
    if not any(name in known.database.role_facts for name, _ in known.form.roles.below(restriction.role)):
        return
    if not (triggered := model.holders(restriction.trigger)).any():
        return
    (subjects, objects), place = abstraction.dropped(restriction.role), abstraction.place
    fitting = triggered[place][subjects] & model.holders(restriction.filler)[place][objects]
    subjects, objects = subjects[fitting], objects[fitting]
    starts = run_starts(subjects)
    lengths = np.diff(starts, append=len(subjects))
    if (over := lengths + model.counts(restriction)[place[subjects[starts]]] > restriction.number).any():
        subjects, objects = subjects[starts[over]], objects[np.repeat(over, lengths)]
        causes = (
            model.derived_among(place[subjects], restriction.trigger),
            model.derived_among(place[objects], restriction.filler),
        )
        yield ViolatedAssertion(np.concatenate(causes), around=(known.form.roles.below(restriction.role), subjects))


def _of_disjoint_roles(abstraction: Abstraction, model: AbstractionModel) -> Iterator[ViolatedAssertion]:
    """Yield the constants at which a dropped fact has a role that is disjoint from that of a derived arc.

    Facts that contradict each other are never dropped, and nor are loops or the facts that need edge objects.
    """
    form, whole = abstraction.known.form, abstraction.known.database
    if form.needs_edge_objects:
        return
    derived = {role: model.derived_arcs(role) for both in form.axioms.disjoint_roles for role in both}
    made = {role for role, ends in derived.items() if not np.array_equal(*ends)}
    if not made:
        return

    def pairs_of(role: Role) -> Pairs:
        both = whole.pairs(form.roles.below(role)), abstraction.pairs_in_copies(*derived[role])
        return concatenated(ends[0] for ends in both), concatenated(ends[1] for ends in both)

    if len(subjects := with_disjoint_roles(form, pairs_of, whole.size)):
        rivals = (both[not side] for both in form.axioms.disjoint_roles for side in (0, 1) if both[side] in made)
        yield ViolatedAssertion(around=(steps_of(form, rivals), subjects))


def _of_keys(abstraction: Abstraction, model: AbstractionModel, merging: bool) -> Iterator[ViolatedAssertion]:
    """Yield the constants that a key would merge in the extension. `merging` says that the model merges some."""
    form, whole = abstraction.known.form, abstraction.known.database
    for key, atom in zip(form.axioms.keys, form.keyed, strict=True):
        arcs = [model.derived_arcs(role) for role in key.roles]
        if not merging and not any(len(subjects) for subjects, _ in arcs) and atom not in model.derived[:, 1]:
            continue  # the key merges no more than saturation has merged
        merged_into = np.arange(whole.size)
        merged_into[abstraction.constants] = abstraction.constants[model.node_of]
        named, values = model.holders(form.named)[abstraction.place], []
        for role, pairs in zip(key.roles, arcs, strict=True):
            both = whole.pairs(form.roles.below(role)), abstraction.pairs_in_copies(*pairs)
            subjects, objects = (merged_into[concatenated(ends[end] for ends in both)] for end in (0, 1))
            values.append((subjects[named[objects]], objects[named[objects]]))
        keyed = np.flatnonzero(model.holders(atom)[abstraction.place] & (merged_into == np.arange(whole.size)))
        if len(same := distinct(ints(c for both in with_the_same_values(keyed, values) for c in both))):
            yield ViolatedAssertion(model.derived_among(abstraction.place[same], atom), mergeable=same)
