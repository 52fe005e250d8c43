"""DESCRIBE: the triples of each resource as a subject, and those of the blank nodes that they lead to."""

import polars as pl

from omqa.data.coded import Coded
from omqa.logic.graph_patterns import Triple
from omqa.logic.queries import Variable
from omqa.logic.vocabulary import OWL_THING, TYPE
from omqa.reasoner.reasoner import Notes
from omqa.sparql.dataset import Graph
from omqa.sparql.frames import TRIPLE
from omqa.sparql.paths import closed
from omqa.sparql.scans import Scans


def described(resources: pl.Series, graph: Graph, notes: Notes) -> Coded:
    """Select the triples from whole columns."""
    scans = Scans(graph.reasoner, notes, frozenset(TRIPLE), graph.stated)
    return about(resources, without_things(scans.union([(Triple(*map(Variable, TRIPLE)),)]).select(TRIPLE)))


def about(resources: pl.Series, triples: Coded) -> Coded:
    """Select from all the triples of a graph."""
    steps = triples.take(triples.columns["object"].where(lambda terms: terms.str.starts_with("_:"))).frame()
    subjects = pl.concat([resources, closed(steps.select(s="subject", o="object"), resources)["o"]]).implode()
    return triples.take(triples.columns["subject"].where(lambda terms: terms.is_in(subjects)))


def without_things(triples: Coded) -> Coded:
    """Leave out the triples that say that something is an owl:Thing."""
    trivial = triples.columns["predicate"].where(lambda iri: iri == TYPE)
    return triples.take(~(trivial & triples.columns["object"].where(lambda iri: iri == OWL_THING)))
