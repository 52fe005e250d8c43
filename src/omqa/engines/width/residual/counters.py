"""The chains along which a constant counts its neighbours in the data.

Invariant: a constant counts only neighbours that are known to differ, so all that follows is certain. Where that
leaves one out, its bounds are not checked in full, and it is *uncounted*.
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
    constants: Ints
    left_out: Ints  # a neighbour of each
    counted: Ints  # another, which that may have to be
    triggers: frozenset[int]  # it matters only where one of these is possible
    closed_by_unique_names: bool = True


def with_counters(
    normal_form: NormalForm, database: Database, pairs: MultiEdges, objects: Ints, distinctness: Distinctness
) -> tuple[Database, list[Uncounted]]:
    """`objects` has the edge object of each of the pairs."""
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
        triggers = frozenset(bound.trigger for bound in cluster.at_most if bound.role == role)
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
    own, other = np.append(pairs.tails[forth], pairs.heads[back]), np.append(pairs.heads[forth], pairs.tails[back])
    edge, end = objects[np.append(forth, back)], np.arange(len(own)) >= len(forth)
    rows = order_by(other)
    rows = rows[order_by(own[rows])]
    rows = rows[database.individual[own[rows]]]
    apart = _apart(own[rows], other[rows], distinctness)
    triggers = frozenset(bound.trigger for bound in cluster.at_most)
    loops = concatenated(constants for name, constants in database.loops.items() if name in cluster.properties)
    uncounted += (
        _uncounted(own[rows], other[rows], apart, triggers),
        Uncounted(loops, loops, loops, triggers, closed_by_unique_names=False),
    )

    own, edge, end = (column[rows[apart]] for column in (own, edge, end))
    counters, first = database.size + np.arange(len(own)), np.zeros(len(own), bool)
    first[run_starts(own)] = True
    last = np.roll(first, -1)
    facts = {
        "first": (own[first], counters[first]),
        "next": (counters[~last], counters[~first]),
        "last": (counters[last], own[last]),
        "end 0": (counters[~end], edge[~end]),
        "end 1": (counters[end], edge[end]),
    }
    unchained = {cluster.unchained().name: np.flatnonzero(database.individual & ~database.among(own))}
    return database.with_helpers(
        len(own), -1, unchained, {cluster.role(purpose).name: ends for purpose, ends in facts.items()}
    )


def _uncounted(subjects: Ints, objects: Ints, kept: Mask, triggers: frozenset[int]) -> Uncounted:
    counted = objects[kept][np.searchsorted(subjects[kept], subjects[~kept])]
    return Uncounted(subjects[~kept], objects[~kept], counted, triggers)


def _apart(subjects: Ints, objects: Ints, distinctness: Distinctness) -> Mask:
    """Rows such that the objects of each subject differ. The subjects are in order."""
    kept = np.ones(len(subjects), bool)
    starts = run_starts(subjects)
    stops = np.append(starts[1:], len(subjects))[: len(starts)]
    doubtful = (stops - starts > 1) & np.isin(subjects[starts], subjects[~distinctness.unique[objects]])
    found: dict[tuple[int, ...], list[bool]] = {}
    for start, stop in zip(starts[doubtful].tolist(), stops[doubtful].tolist(), strict=True):
        if (star := tuple(objects[start:stop].tolist())) not in found:
            check_time()
            found[star] = list(map(set(distinctness.apart(list(star))).__contains__, star))
        kept[start:stop] = found[star]
    return kept
