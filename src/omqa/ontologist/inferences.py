"""The inferred axioms that `reason` adds. Each is one triple between names, or an existential restriction."""

from collections.abc import Collection, Iterator, Sequence
from itertools import permutations
from typing import Literal, NamedTuple

import numpy as np
import polars as pl

from omqa import remedies
from omqa.data.arrays import concatenated
from omqa.data.literals import value_keys
from omqa.engine_names import AxiomKind
from omqa.errors import OmqaError
from omqa.formats.document import Triple
from omqa.formats.written import frame_of, typing_of
from omqa.logic import axioms as ax
from omqa.logic import graph_patterns as gp
from omqa.logic.concepts import Class, Role
from omqa.logic.queries import Query, RoleAtom, Variable
from omqa.logic.terms import is_blank, is_internal, short
from omqa.logic.vocabulary import OWL, OWL_THING, TOP_PROPERTIES, TYPE
from omqa.ontologist import classification, edges
from omqa.ontologist.coherence import IncoherentError, incoherence, logical_properties, unsatisfiable
from omqa.ontologist.edges import Edge
from omqa.ontologist.existentials import existentials
from omqa.ontologist.hierarchy import Hierarchy
from omqa.reasoner.assertions import plain_assertions, prepare_pairs
from omqa.reasoner.reasoner import Notes, Reasoner
from omqa.sparql.lexical_forms import rows_as_stated
from omqa.sparql.schema import Schema
from omqa.store.batch import COLUMNS

Allowed = Literal["all", "asserted-only", "none"]

_SAME_PROPERTY = OWL + "equivalentProperty"


class EquivalenceError(OmqaError):
    """The classes of each of the `pairs` are equivalent, and that was not allowed."""

    def __init__(self, pairs: Sequence[tuple[str, str]]) -> None:
        super().__init__(pairs)
        self.pairs = tuple(pairs)

    def __str__(self) -> str:
        lines = (f"\n  {short(one)} EquivalentTo {short(other)}" for one, other in self.pairs)
        return "these equivalences hold, and are not allowed:" + "".join(lines)


class Changes(NamedTuple):
    """How a release differs from the input. It gains the first three, and loses the `removed` edges."""

    triples: pl.DataFrame
    existentials: Collection[Edge]
    relaxed: Collection[Edge] = ()
    removed: Collection[Edge] = ()

    def relax(self, reasoner: Reasoner) -> "Changes":
        """Add the edges that definitions imply, unless they are there."""
        new = edges.relaxed(reasoner.ontology) - edges.stated(reasoner.ontology)
        return self._replace(relaxed=new - self._inferred_edges())

    def reduce(self, reasoner: Reasoner) -> "Changes":
        """Remove the redundant edges, whether they are stated or added."""
        removed = edges.redundant({*self._inferred_edges(), *self.relaxed}, reasoner)
        links = frame_of(edge for edge in removed if edge.predicate == gp.SUBCLASS)
        triples = self.triples.join(links, on=list(COLUMNS), how="anti")
        return Changes(triples, set(self.existentials) - removed, set(self.relaxed) - removed, removed)

    def _inferred_edges(self) -> set[Edge]:
        links = self.triples.filter(pl.col("predicate") == gp.SUBCLASS)
        return {*map(Edge._make, links.iter_rows()), *self.existentials}


def inferred(
    kinds: Collection[AxiomKind], indirect: bool, allowed: Allowed, reasoner: Reasoner, notes: Notes
) -> Changes:
    """Return the entailed axioms of these kinds that are not stated.

    That something is an owl:Thing, or the same as itself, is left out. Raises IncoherentError if something is
    unsatisfiable, and EquivalenceError if classes are equivalent that are not `allowed` to be.
    """
    classes, kind_of = (
        classification.classes(reasoner, notes, {}),
        typing_of(reasoner.ontology, reasoner.database).kind_of,
    )
    if classes.unsatisfiable or unsatisfiable(reasoner, notes, (), logical_properties(reasoner))[1]:
        raise IncoherentError(incoherence(reasoner, notes))
    stated, triples = set(_stated(reasoner)), list[Triple]()
    equivalent = [triple for triple in _equivalent(classes, gp.EQUIVALENT) if triple not in stated]
    forbidden = {"all": (), "asserted-only": equivalent, "none": _equivalent(classes, gp.EQUIVALENT)}[allowed]
    if pairs := sorted((one, other) for one, _, other in forbidden):
        raise EquivalenceError(pairs)
    if "subclass" in kinds:
        triples += _below(classes, gp.SUBCLASS, indirect)
    if "equivalent-class" in kinds:
        triples += equivalent
    elif equivalent:
        one, _, other = map(short, equivalent[0])
        notes.warnings.append(f"{one} and {other} prove equivalent; {remedies.EQUIVALENCES} to write the like")
    if "subproperty" in kinds:
        properties = classification.properties(reasoner, notes, {})
        triples += [*_below(properties, gp.SUBPROPERTY, indirect), *_equivalent(properties, _SAME_PROPERTY)]
    if "same-individual" in kinds:
        triples += ((s, gp.SAME, o) for s, o in Schema(reasoner, notes).pairs(gp.SAME, None, None).iter_rows() if s < o)
    frames = [frame_of(triple for triple in triples if triple not in stated)]
    if "class-assertion" in kinds:
        frames.append(_types(classes, indirect, reasoner, notes))
    if "property-assertion" in kinds:
        frames += assertions([name for name in reasoner.properties if kind_of(name) != "Annotation"], reasoner, notes)
    restrictions = set[Edge]()
    if "existential" in kinds:
        names = [name for name in logical_properties(reasoner) if kind_of(name) == "Object" and not is_internal(name)]
        restrictions = set(existentials(classes, names, indirect, reasoner, notes)) - edges.stated(reasoner.ontology)
    return Changes(pl.concat(frames), restrictions)


def _below(hierarchy: Hierarchy, predicate: str, indirect: bool) -> Iterator[Triple]:
    for name in (name for top in hierarchy.tops for name in hierarchy.descendants(top)):
        others = hierarchy.ancestors(name) if indirect else hierarchy.parents(name)
        yield from ((name, predicate, other) for other in others if other not in (OWL_THING, *TOP_PROPERTIES))


def _equivalent(hierarchy: Hierarchy, predicate: str) -> Iterator[Triple]:
    for top in hierarchy.tops:
        for name in (top, *hierarchy.equivalents(top), *hierarchy.descendants(top)):
            yield from ((name, predicate, other) for other in hierarchy.equivalents(name) if name < other)


def _stated(reasoner: Reasoner) -> Iterator[Triple]:
    """Yield the triples of the axioms between names that the ontology states."""
    below = set[tuple[str, str]]()
    for axiom, *_ in reasoner.ontology.statements:
        match axiom:
            case ax.SubClassOf(Class(sub), Class(sup)):
                yield sub, gp.SUBCLASS, sup
            case ax.EquivalentClasses(operands):
                names = [operand.name for operand in operands if isinstance(operand, Class)]
                yield from ((one, gp.EQUIVALENT, other) for one, other in permutations(names, 2))
            case ax.SubPropertyOf(subrole, role) if subrole.inverted == role.inverted:
                below.add((subrole.name, role.name))
            case ax.SameIndividual(individuals):
                yield from ((one, gp.SAME, other) for one, other in permutations(individuals, 2))
    yield from ((sub, _SAME_PROPERTY if (sup, sub) in below else gp.SUBPROPERTY, sup) for sub, sup in below)


def entailed_types(classes: Hierarchy, indirect: bool, reasoner: Reasoner, notes: Notes) -> pl.DataFrame:
    """Return each individual as `subject` with its classes as `object`: the most specific ones, unless `indirect`."""
    names = [*classes.equivalents(OWL_THING), *classes.descendants(OWL_THING)]
    if not names:
        return frame_of(()).drop("predicate")
    rows = reasoner.instances(names, notes).select(subject="instance", object="class")
    if not indirect:
        links = frame_of((name, "", parent) for name in names for parent in classes.parents(name))
        implied = rows.join(links.select(object="subject", parent="object"), on="object")
        rows = rows.join(implied.select("subject", object="parent"), on=["subject", "object"], how="anti")
    return rows


def _types(classes: Hierarchy, indirect: bool, reasoner: Reasoner, notes: Notes) -> pl.DataFrame:
    """Return the entailed class assertions that are not stated."""
    rows, database = entailed_types(classes, indirect, reasoner, notes), reasoner.database
    members = {name: numbers for name, numbers in database.class_facts.items() if not is_blank(name)}
    subjects = database.terms.take(np.concatenate([np.empty(0, np.int32), *members.values()]))
    objects = pl.Series(list(members), dtype=pl.String).gather(
        np.arange(len(members)).repeat(list(map(len, members.values())))
    )
    rows = rows.join(pl.DataFrame({"subject": subjects, "object": objects}), on=["subject", "object"], how="anti")
    return rows.with_columns(predicate=pl.lit(TYPE)).select(COLUMNS)


def assertions(names: list[str], reasoner: Reasoner, notes: Notes) -> list[pl.DataFrame]:
    """Return the entailed assertions of the properties that are not stated, without those of blank nodes."""
    triples, others = plain_assertions(reasoner, trial := Notes(notes.engine), names)
    notes.reasons += trial.reasons
    prepare_pairs(reasoner, notes, others)
    rows = triples.frame().select(subject="s", predicate="p", object="o")
    rows = rows.filter(~pl.col("subject").str.starts_with("_:") & ~pl.col("object").str.starts_with("_:"))
    facts, terms = [reasoner.database.pairs([Role(name)]) for name in names], reasoner.database.terms
    subjects, objects = (terms.take(concatenated(ends[end] for ends in facts)) for end in (0, 1))
    predicates = pl.Series(names, dtype=pl.String).gather(np.arange(len(names)).repeat([len(s) for s, _ in facts]))
    stated = pl.DataFrame({"subject": subjects, "predicate": predicates, "object": objects})
    new = rows.join(stated, on=stated.columns, how="anti").select(COLUMNS)
    return [new, *(_pairs(name, reasoner, notes) for name in others)]


def _pairs(name: str, reasoner: Reasoner, notes: Notes) -> pl.DataFrame:
    """Return the entailed assertions of the property that are not stated. Literals are compared by value."""
    atom, terms = RoleAtom(name, (Variable("subject"), Variable("object"))), reasoner.database.terms
    rows = rows_as_stated(
        reasoner, Query(("subject", "object"), (((atom,),),), False), trial := Notes(notes.engine)
    ).frame()
    notes.reasons += trial.reasons
    subjects, objects = reasoner.database.pairs([Role(name)])
    stated = pl.DataFrame({"subject": terms.take(subjects), "key": value_keys(terms.take(objects))})
    rows = rows.with_columns(key=value_keys(rows["object"])).join(stated, on=["subject", "key"], how="anti")
    return rows.with_columns(predicate=pl.lit(name)).select(COLUMNS)
