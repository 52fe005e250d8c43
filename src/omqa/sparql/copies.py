"""One block in many named graphs at once, by reasoning once over a copy of each individual for each graph that has it.

Invariant: the axioms let no object bear on one that no facts join it to, so a model of the copies is one model of each
graph, side by side. A triple is then certain in a graph exactly when that of its copies is certain.
"""

from collections.abc import Sequence

import polars as pl

from omqa.data.coded import Coded
from omqa.logic.graph_patterns import Block, Triple
from omqa.logic.queries import Variable, is_existential
from omqa.logic.terms import internal
from omqa.logic.vocabulary import TYPE
from omqa.sparql.coded_rows import as_table, matching
from omqa.sparql.join_order import NO_CONTEXT, Join
from omqa.sparql.scans import Scans

GRAPH = internal("graph")
MARK = "\0"  # between a term and the number of its graph


def is_by_triples(block: Block) -> bool:
    """Tell whether the rows of the block are those of a join of the certain triples."""

    def is_listed(triple: Triple) -> bool:
        subject, predicate, target = triple
        if is_existential(subject) or is_existential(target):
            return False
        if isinstance(subject, str) and isinstance(target, str) and (predicate == TYPE or subject == target):
            return False  # it may hold even of a name that the graph lacks
        return bool(triple.atom) or (
            isinstance(predicate, Variable) or (predicate == TYPE and isinstance(target, Variable))
        )

    return len(block.branches) == 1 and bool(block.branches[0]) and all(map(is_listed, block.branches[0]))


def in_each(block: Block, scans: Scans, names: Sequence[str]) -> list[Coded]:
    """Return the factors of the block in the copies, with each row's graph in GRAPH. Rows may have blank nodes."""
    join = Join(NO_CONTEXT)
    for position, triple in enumerate(sorted(block.branches[0], key=lambda triple: not triple.atom)):
        join.add(as_table(Coded.of(_quads(triple, scans, names))), position)
    return [Coded.of(table.frame()) for table in join.factors()]


def _quads(triple: Triple, scans: Scans, names: Sequence[str]) -> pl.DataFrame:
    subject, predicate, target = triple
    s, p, o = map(Variable, (" s", " p", " o"))
    asked = Triple(
        s, p if isinstance(predicate, Variable) else predicate, target if triple.atom and predicate == TYPE else o
    )
    rows = scans.union([(asked,)])
    columns = {name[1]: column.trimmed() for name, column in rows.columns.items()}
    numbers = columns["s"].strings.str.extract("([0-9]+)$").cast(pl.UInt32)
    graphs = columns["s"]._replace(strings=pl.Series(names, dtype=pl.String).gather(numbers))
    columns = {name: column._replace(strings=_originals(column.strings)) for name, column in columns.items()}
    terms = dict(zip("spo", (subject, predicate, target), strict=True))
    quads = matching(
        Coded(len(rows), columns | {"g": graphs}), **{name: terms[name] for name in columns}, g=Variable(GRAPH)
    )
    return quads.frame().unique() if isinstance(target, str) else quads.frame()  # once for all lexical forms


def _originals(terms: pl.Series) -> pl.Series:
    return terms.str.replace(f"{MARK}[0-9]+$", "")
