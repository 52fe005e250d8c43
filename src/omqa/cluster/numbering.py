"""From pieces to one database: each piece numbers its own terms, and the buckets of a dictionary number them all.

Every step gives the same result when it is run again, so a worker that dies takes no numbers with it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from omqa.cluster.database import ShardedDatabase, ShardedFacts
from omqa.cluster.tasks import Future, Tasks
from omqa.cluster.terms import ShardedTerms
from omqa.data.arrays import Ints, Mask, concatenated, distinct, order_by
from omqa.data.database import Database, LiteralFacts, Pairs, renumbered
from omqa.data.strings import compacted
from omqa.progress import advance

_MOST_BUCKETS = 256
# A path that crosses between shards n times takes n rounds, and each shard is sent the type of every constant.
_PIECES_OF_A_SHARD = 32
_LEAST_SHARDS = 4


class _Numbered(NamedTuple):
    """What the client needs of a piece."""

    class_facts: dict[str, Ints]
    properties: list[str]
    ambiguous: Ints  # values that it has in another lexical form than the dictionary


def sharded(tasks: Tasks, databases: Sequence[Future]) -> ShardedDatabase:
    number = min(len(databases), _MOST_BUCKETS)
    by_bucket = tasks.exchange(tasks.each(_by_bucket, databases, number), number)
    buckets = [tasks.submit(_bucket, *parts) for parts in by_bucket]
    individuals = tasks.gather(tasks.each(_individuals, buckets))
    firsts = np.cumsum([0, *map(len, individuals)]).tolist()
    looked_up = [
        [tasks.submit(_looked_up, bucket, piece, first) for piece in parts]
        for bucket, parts, first in zip(buckets, by_bucket, firsts, strict=False)
    ]
    pieces = [(parts[0], tasks.submit(_in_order, *parts)) for parts in zip(databases, *looked_up, strict=True)]
    del by_bucket, looked_up
    roles = [tasks.submit(_role_facts, *piece) for piece in pieces]
    groups = np.array_split(
        np.arange(len(roles)), min(len(roles), max(_LEAST_SHARDS, len(roles) // _PIECES_OF_A_SHARD))
    )
    shards = [tasks.submit(_united, *(roles[i] for i in group)) for group in groups]
    del roles
    advance("numbering the facts")
    told: list[_Numbered] = tasks.gather([tasks.submit(_numbered, *piece) for piece in pieces])
    classes = dict.fromkeys(name for one in told for name in one.class_facts)
    forms: list[dict[str, LiteralFacts]] = []
    if len(ambiguous := distinct(concatenated(one.ambiguous for one in told))):
        shared = tasks.share(ambiguous)
        forms = tasks.gather([tasks.submit(_lexical_forms, *piece, shared) for piece in pieces])
    tasks.wait(shards)
    return ShardedDatabase(
        ShardedTerms(tasks, buckets),
        np.concatenate(individuals),
        {name: concatenated(one.class_facts[name] for one in told if name in one.class_facts) for name in classes},
        ShardedFacts(tasks, shards, dict.fromkeys(name for one in told for name in one.properties)),
        lexical_forms={
            name: _all_of([piece[name] for piece in forms if name in piece]) for piece in forms for name in piece
        },
    )


def _buckets_of(database: Database, number: int) -> Ints:
    return (database.terms.keys.hash() % number).to_numpy().astype(np.int32)


def _by_bucket(database: Database, number: int) -> list[pl.DataFrame]:
    terms, buckets = database.terms, _buckets_of(database, number)
    stated = database.among(concatenated(objects for _, objects in database.role_facts.values()))
    frame = pl.DataFrame({"key": terms.keys, "term": terms.strings, "individual": database.individual, "fact": stated})
    frame = frame.with_columns(term=pl.when(pl.col("term") != pl.col("key")).then("term"))  # few differ
    parts = (frame.filter(buckets == bucket) for bucket in range(number))
    return [part.with_columns(compacted(part["key"]), compacted(part["term"])) for part in parts]


def _bucket(*pieces: pl.DataFrame) -> pl.DataFrame:
    """Merge the terms of the pieces. A value takes the lexical form of its first fact."""
    terms = pl.concat(pieces).sort("fact", descending=True, maintain_order=True)
    terms = terms.group_by("key").agg(pl.col("term").first(), pl.col("individual").any()).sort("key")
    terms = terms.with_columns(compacted(terms["key"]))
    return terms.with_columns(pl.col("term").fill_null(pl.col("key")))


def _individuals(bucket: pl.DataFrame) -> Mask:
    return bucket["individual"].to_numpy()


def _looked_up(bucket: pl.DataFrame, piece: pl.DataFrame, first: int) -> tuple[Ints, Mask]:
    """Return the number of each term, and whether a fact of the piece has it in another lexical form."""
    positions = bucket["key"].search_sorted(piece["key"])
    otherwise = piece["fact"] & (bucket["term"].gather(positions) != piece["term"].fill_null(piece["key"]))
    return positions.to_numpy().astype(np.int32) + np.int32(first), otherwise.to_numpy()


def _in_order(database: Database, *by_bucket: tuple[Ints, Mask]) -> tuple[Ints, Mask]:
    numbers, otherwise = np.empty(database.size, np.int32), np.empty(database.size, bool)
    order = order_by(_buckets_of(database, len(by_bucket)))
    numbers[order], otherwise[order] = (np.concatenate([both[i] for both in by_bucket]) for i in (0, 1))
    return numbers, otherwise


def _role_facts(database: Database, looked_up: tuple[Ints, Mask]) -> dict[str, Pairs]:
    return renumbered(database.role_facts, looked_up[0])


def _united(*pieces: dict[str, Pairs]) -> dict[str, Pairs]:
    names = dict.fromkeys(name for piece in pieces for name in piece)
    parts = {name: [piece[name] for piece in pieces if name in piece] for name in names}
    return {
        name: (concatenated(e[0] for e in group), concatenated(e[1] for e in group)) for name, group in parts.items()
    }


def _numbered(database: Database, looked_up: tuple[Ints, Mask]) -> _Numbered:
    numbers, otherwise = looked_up
    ambiguous = concatenated([np.flatnonzero(otherwise), *(facts.values for facts in database.lexical_forms.values())])
    members = {name: numbers[constants] for name, constants in database.class_facts.items()}
    return _Numbered(members, list(database.role_facts), numbers[ambiguous])


def _lexical_forms(database: Database, looked_up: tuple[Ints, Mask], ambiguous: Ints) -> dict[str, LiteralFacts]:
    """Return all the facts of the piece that have one of the ambiguous values, with their lexical forms."""
    numbers, forms = looked_up[0], {}
    wanted = np.isin(numbers, ambiguous)
    for name, (subjects, values) in database.role_facts.items():
        parts = [database.lexical_forms[name]] if name in database.lexical_forms else []
        rows = wanted[values] & ~database.among(concatenated(one.values for one in parts))[values]
        if parts or rows.any():
            every = _all_of([*parts, LiteralFacts(subjects[rows], values[rows], database.terms.take(values[rows]))])
            forms[name] = LiteralFacts(numbers[every.subjects], numbers[every.values], compacted(every.literals))
    return forms


def _all_of(group: list[LiteralFacts]) -> LiteralFacts:
    subjects, values, literals = zip(*group, strict=True)
    return LiteralFacts(
        concatenated(subjects), concatenated(values), pl.concat(part.rename("term") for part in literals)
    )
