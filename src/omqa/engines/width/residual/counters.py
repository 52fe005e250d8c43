"""The chains of helper objects along which a constant counts its neighbours in the ABox.

Invariant: a constant counts only neighbours that are known to differ, so all that follows is certain. Where that leaves
a neighbour out, the constant's at-most restrictions are not checked in full, and it is *uncounted*.
"""

from typing import NamedTuple

import numpy as np

from omqa.abox.equality import Distinctness, neighbours
from omqa.data.arrays import Ints, Mask, concatenated, order_by, run_starts
from omqa.data.database import Database, MultiEdges
from omqa.deadline import check_time
from omqa.engines.width.reduction.counting import Cluster
from omqa.engines.width.reduction.normal_form import NormalForm
from omqa.logic.concepts import Role


class Uncounted(NamedTuple):
    """The neighbours that were left out of a count, with a row for each."""

    constants: Ints
    left_out: Ints  # a neighbour of each
    counted: Ints  # another, which that may have to be
    triggers: frozenset[int]  # it matters only where one of these is possible
    closed_by_unique_names: bool = True


def with_counters(
    normal_form: NormalForm, database: Database, pairs: MultiEdges, objects: Ints, distinctness: Distinctness
) -> tuple[Database, list[Uncounted]]:
    """Return the ABox with the counters of each cluster, and what they leave out.

    `objects` has the edge object of each of the pairs.
    """
    uncounted: list[Uncounted] = []
    for cluster in normal_form.clusters:
        if cluster.horn:
            database = _with_overfull(normal_form, cluster, database, distinctness, uncounted)
        else:
            database = _with_chains(cluster, database, pairs, objects, distinctness, uncounted)
    return database, uncounted


def _with_overfull(
    normal_form: NormalForm,
    cluster: Cluster,
    database: Database,
    distinctness: Distinctness,
    uncounted: list[Uncounted],
) -> Database:
    classes = {}
    for role in sorted(cluster.counted):
        subjects, objects = neighbours(normal_form, database, role)
        apart = _apart(subjects, objects, distinctness)
        overfull = np.bincount(subjects[apart], minlength=database.size) > 1
        classes[cluster.overfull(role).name] = np.flatnonzero(overfull)
        triggers = frozenset(restriction.trigger for restriction in cluster.at_most if restriction.role == role)
        uncounted.append(_uncounted(subjects, objects, apart | overfull[subjects], triggers))
    return database.with_helpers(0, 0, classes, {})


def _with_chains(
    cluster: Cluster,
    database: Database,
    pairs: MultiEdges,
    objects: Ints,
    distinctness: Distinctness,
    uncounted: list[Uncounted],
) -> Database:
    def counts(role: Role) -> bool:
        return role.name in cluster.properties and (
            cluster.all_edges or not cluster.counted.isdisjoint(cluster.roles.above(role))
        )

    forth = np.flatnonzero(pairs.roles.where(lambda roles: any(map(counts, roles))))
    back = np.flatnonzero(pairs.roles.where(lambda roles: any(counts(role.inverse()) for role in roles)))
    owner, other = np.append(pairs.tails[forth], pairs.heads[back]), np.append(pairs.heads[forth], pairs.tails[back])
    edge, end = objects[np.append(forth, back)], np.arange(len(owner)) >= len(forth)
    rows = order_by(other)
    rows = rows[order_by(owner[rows])]
    rows = rows[database.individual[owner[rows]]]
    apart = _apart(owner[rows], other[rows], distinctness)
    triggers = frozenset(restriction.trigger for restriction in cluster.at_most)
    loops = concatenated(constants for name, constants in database.loops.items() if name in cluster.properties)
    uncounted += (
        _uncounted(owner[rows], other[rows], apart, triggers),
        Uncounted(loops, loops, loops, triggers, closed_by_unique_names=False),
    )

    owner, edge, end = (column[rows[apart]] for column in (owner, edge, end))
    counters, first = database.size + np.arange(len(owner)), np.zeros(len(owner), bool)
    first[run_starts(owner)] = True
    last = np.roll(first, -1)
    facts = {
        "first": (owner[first], counters[first]),
        "next": (counters[~last], counters[~first]),
        "last": (counters[last], owner[last]),
        "end 0": (counters[~end], edge[~end]),
        "end 1": (counters[end], edge[end]),
    }
    unchained = {cluster.unchained().name: np.flatnonzero(database.individual & ~database.among(owner))}
    return database.with_helpers(
        len(owner), -1, unchained, {cluster.role(purpose).name: ends for purpose, ends in facts.items()}
    )


def _uncounted(subjects: Ints, objects: Ints, kept: Mask, triggers: frozenset[int]) -> Uncounted:
    counted = objects[kept][np.searchsorted(subjects[kept], subjects[~kept])]
    return Uncounted(subjects[~kept], objects[~kept], counted, triggers)


def _apart(subjects: Ints, objects: Ints, distinctness: Distinctness) -> Mask:
    """Return a mask of rows such that the objects of each subject are known to differ. Subjects are in order."""
    kept = np.ones(len(subjects), bool)
    starts = run_starts(subjects)
    stops = np.append(starts[1:], len(subjects))[: len(starts)]
    doubtful = (stops - starts > 1) & np.isin(subjects[starts], subjects[~distinctness.unique[objects]])
    kept_by_star: dict[tuple[int, ...], list[bool]] = {}
    for start, stop in zip(starts[doubtful].tolist(), stops[doubtful].tolist(), strict=True):
        if (star := tuple(objects[start:stop].tolist())) not in kept_by_star:
            check_time()
            kept_by_star[star] = list(map(set(distinctness.apart(list(star))).__contains__, star))
        kept[start:stop] = kept_by_star[star]
    return kept
