"""DESCRIBE: the triples of each resource as a subject, and those of the blank nodes that they lead to."""

from collections.abc import Sequence

import polars as pl

from omqa.data.coded import Coded
from omqa.logic.graph_patterns import Triple
from omqa.logic.queries import Term, Variable
from omqa.logic.vocabulary import OWL_THING, TYPE
from omqa.reasoner.reasoner import Notes
from omqa.sparql.dataset import Graph
from omqa.sparql.paths import closed
from omqa.sparql.rows import TRIPLE
from omqa.sparql.tables import Tables


def described(terms: Sequence[Term], rows: pl.DataFrame, graph: Graph, notes: Notes) -> Coded:
    """A variable among the terms stands for its values in the rows."""
    given = pl.Series([term for term in terms if isinstance(term, str)], dtype=pl.String)
    resources = pl.concat([given, *(rows[term.name] for term in terms if isinstance(term, Variable))]).drop_nulls()
    tables = Tables(graph.reasoner, notes, frozenset(TRIPLE), graph.stated)
    triples = without_things(tables.union([(Triple(*map(Variable, TRIPLE)),)]).select(TRIPLE))
    steps = triples.take(triples.columns["object"].where(lambda terms: terms.str.starts_with("_:"))).frame()
    subjects = pl.concat([resources, closed(steps.select(s="subject", o="object"), resources)["o"]]).implode()
    return triples.take(triples.columns["subject"].where(lambda terms: terms.is_in(subjects))).ordered(once=True)


def without_things(triples: Coded) -> Coded:
    """That something is an owl:Thing goes without saying."""
    trivial = triples.columns["predicate"].where(lambda iri: iri == TYPE)
    return triples.take(~(trivial & triples.columns["object"].where(lambda iri: iri == OWL_THING)))
