"""Joins of role atoms whose facts are in shards. Each step sends rows to the bucket of a variable that both share."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from omqa.cluster.saturation import Sharded
from omqa.cluster.shards import Facts, Shard
from omqa.cluster.tasks import Future
from omqa.compile.roles import RoleHierarchy
from omqa.data.arrays import Ints, Mask, concatenated
from omqa.data.database import Database
from omqa.data.terms import Terms
from omqa.errors import MAX_ROWS
from omqa.logic.concepts import Role
from omqa.logic.patterns import Edge
from omqa.reduce.relations import Relations
from omqa.solve.joins import frame_of, join, rows_of

_ROWS = 500_000  # for one task of a join


class Relation(NamedTuple):
    variables: frozenset[str]
    parts: list[Future]
    size: int


def answers(
    sharded: Sharded,
    roles: RoleHierarchy,
    domains: Sequence[Mask],
    edges: Sequence[Edge],
    loops: dict[str, Ints],
    also: Sequence[tuple[Sequence[int], Ints]],
    wanted: Sequence[int],
) -> Ints:
    """`loops` has the constants with a loop that is no fact, and `also` further relations."""
    tasks, names = sharded.tasks, [str(variable) for variable in wanted]
    pending, done = list[Relation](), list[pl.DataFrame]()

    def relation(variables: Sequence[str], parts: list[Future]) -> Relation:
        return Relation(frozenset(variables), parts, sum(tasks.gather(tasks.each(len, parts))))

    for u, name, v in edges:
        role, ends = Role(name), tasks.share((domains[u], domains[v]))
        facts = tasks.each(_facts, sharded.parts, sorted({step.name for step in roles.steps(role)}))
        if not roles.is_simple(role):  # a closure takes all its steps at once
            facts = [tasks.submit(_united, *facts)]
        facts += [tasks.share({name: (loops[name],) * 2})] if name in loops else []
        pending.append(relation([str(u), str(v)], tasks.each(_pairs, facts, tasks.share(roles), (u, name, v), ends)))
    for variables, rows in also:
        pending.append(relation(own := list(map(str, variables)), [tasks.share(frame_of(own, rows))]))
    bound = {int(variable) for one in pending for variable in one.variables}
    done += [
        frame_of([str(v)], np.flatnonzero(mask)[:, np.newaxis]) for v, mask in enumerate(domains) if v not in bound
    ]
    while pending:
        pending.sort(key=lambda one: one.size)
        result = pending.pop(0)
        while result.size and (partners := [one for one in pending if one.variables & result.variables]):
            other = max(partners, key=lambda one: (one.variables <= result.variables, -one.size))
            pending = [one for one in pending if one is not other]
            kept = (result.variables | other.variables) & {*names, *(v for one in pending for v in one.variables)}
            key, buckets = (
                min(result.variables & other.variables),
                min(len(sharded.parts), 1 + (result.size + other.size) // _ROWS),
            )
            sides = (tasks.exchange(tasks.each(_split, one.parts, key, buckets), buckets) for one in (result, other))
            parts = [tasks.submit(_joined, sorted(kept), left, right) for left, right in zip(*sides, strict=True)]
            result = relation(sorted(kept), parts)
        if not result.size:
            return np.empty((0, len(wanted)), np.int32)
        done.append(pl.concat(tasks.gather(tasks.each(_projected, result.parts, names))).unique())
    return rows_of(join(done, names, MAX_ROWS), names)


def _facts(shard: Shard, names: list[str]) -> Facts:
    stated = shard.database.role_facts
    return {name: (shard.numbers[stated[name][0]], shard.numbers[stated[name][1]]) for name in names if name in stated}


def _united(*pieces: Facts) -> Facts:
    def column(name: str, end: int) -> Ints:
        return concatenated(piece[name][end] for piece in pieces if name in piece)

    return {name: (column(name, 0), column(name, 1)) for piece in pieces for name in piece}


def _pairs(facts: Facts, roles: RoleHierarchy, edge: Edge, ends: tuple[Mask, Mask]) -> pl.DataFrame:
    (u, name, v), size = edge, len(ends[0])
    terms = Terms.nameless(0 if roles.is_simple(Role(name)) else size)
    relations = Relations(Database(terms, ends[0], {}, facts), roles)
    found = [
        relations.facts(Role(name)),
        *([] if roles.is_simple(Role(name)) else [relations.paths(Role(name), *ends)]),
    ]
    subjects, objects = (concatenated(pairs[end] for pairs in found) for end in (0, 1))
    kept = ends[0][subjects] & ends[1][objects] & ((subjects == objects) | (u != v))
    return frame_of([str(u), str(v)], np.column_stack((subjects[kept], objects[kept]))).unique()


def _split(rows: pl.DataFrame, key: str, buckets: int) -> list[pl.DataFrame]:
    return [rows.filter(pl.col(key) % buckets == bucket) for bucket in range(buckets)]


def _joined(variables: list[str], left: list[pl.DataFrame], right: list[pl.DataFrame]) -> pl.DataFrame:
    return join([pl.concat(left).unique(), pl.concat(right).unique()], variables, MAX_ROWS)


def _projected(rows: pl.DataFrame, variables: list[str]) -> pl.DataFrame:
    return join([rows], [name for name in rows.columns if name in variables], MAX_ROWS)
