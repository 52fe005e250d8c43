"""From documents to one ontology and one database."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np
import polars as pl

from omqa.data.arrays import Ints, Mask, ints
from omqa.data.database import Database
from omqa.errors import Place
from omqa.formats import headers, imports, slips
from omqa.formats.document import Document
from omqa.formats.facts import Triples, assert_annotated, database_of, disjoint_expressions, interned, with_expressions
from omqa.formats.rdf.graph import Graph
from omqa.formats.rdf.mapping import Mapping
from omqa.formats.rdf.property_kinds import Kind, PropertyKinds
from omqa.logic.axioms import Ontology, OtherAxiom, Signature, Statement
from omqa.logic.concepts import Concept
from omqa.logic.datatypes import PATTERN
from omqa.logic.regexes.constants import setting_aside_invalid
from omqa.logic.rules import Rule
from omqa.logic.support import Support
from omqa.logic.terms import is_literal, literal_parts, local_name, short
from omqa.logic.vocabulary import (
    ANNOTATED,
    LIST_PROPERTIES,
    OWL,
    RDF,
    RDFS,
    TYPE,
    is_reserved,
    is_syntax_class,
    is_syntax_property,
    is_unknown,
    meant,
)
from omqa.memory import without_cycle_collection
from omqa.owl.lowering import Lowering
from omqa.report import excerpt

_SAMPLES = 5  # of the warnings of one kind


@without_cycle_collection()
def assemble(documents: Sequence[Document]) -> tuple[Ontology, Database, list[str]]:
    """With warnings."""
    documents = [document.draft() for document in documents]
    for document in documents:
        assert_annotated(document)
    expressions = disjoint_expressions(documents)
    triples, introduced = interned(documents, expressions)
    places = _Places(documents)

    typing = triples.has(triples.predicate, {TYPE})
    syntax, unknown = syntax_of(triples, typing)
    mapping = mapping_of(triples, syntax, documents, unknown)

    facts = ~syntax
    if mapping.facts:
        plain_lists = triples.has(triples.subject, {subject for subject, _, _ in mapping.facts})
        facts |= plain_lists & triples.has(triples.predicate, LIST_PROPERTIES)
    related, literal = facts & ~typing, triples.terms.literal[triples.target]
    linked = _linked(documents)
    statements = list(mapping.statements)
    for document in documents:
        data_properties = document.form.data_properties if document.form else set()
        statements += Lowering(mapping.declared[RDFS + "Datatype"], data_properties).statements(document.statements)
    statements += imports.unresolved(documents)
    of_header = headers.annotations_like_facts(
        triples, related, documents, mapping, statements, partial(_signature, statements, mapping)
    )
    asserted = related & ~of_header
    used: dict[Kind, set[str]] = {
        "data": set(triples.names(triples.predicate.compress(asserted & literal))),
        "object": set(triples.names(triples.predicate.compress(asserted & ~literal))),
    }
    with_others = (used["object"] | linked["object"].keys()) - mapping.annotation_properties
    kinds = PropertyKinds(statements, mapping, used["data"] | linked["data"].keys(), with_others)
    statements, signature = kinds.statements, _signature(kinds.statements, mapping, kinds.parts)

    has_patterns = any(facet == PATTERN for datatype in signature.datatypes for facet, _ in datatype.facets)
    statements = [setting_aside_invalid(one) if has_patterns or type(one.axiom) is Rule else one for one in statements]
    database = database_of(triples, facts & typing, related, asserted, mapping, signature)
    database = with_expressions(database, expressions, introduced).with_constants(sorted(signature.constants))

    warnings = _some(f"{place}: {message}" for message, place in mapping.warnings.items()) + _some(kinds.warnings)
    for kind, properties in used.items():
        among = asserted & (literal == (kind == "data"))
        for name in sorted(properties):
            if conflict := kinds.conflict(name, kind):
                row = np.flatnonzero(among & triples.has(triples.predicate, {name}))[:1]
                fact, (place,) = " ".join(map(short, *triples.where(row).decoded())), places.of(row)
                if conflict == "matters":
                    statements.append(Statement(OtherAxiom(Support.WRONG_KIND, fact), place))
                elif name not in mapping.annotation_properties:
                    warnings.append(f"{place}: {Support.WRONG_KIND.construct}, which is read as an annotation: {fact}")
    for kind, links in linked.items():
        for name, place in sorted(links.items()):
            if kinds.conflict(name, kind) == "matters":
                statements.append(Statement(OtherAxiom(Support.WRONG_KIND, f"a link by {short(name)}"), place))
    spelling = _Spelling(triples, typing, places)
    warnings += _some(spelling.unknown(unknown, database.class_facts))
    annotations = mapping.declared[OWL + "AnnotationProperty"]
    warnings += _some(spelling.misspelt("class", database.class_facts, signature.classes))
    warnings += _some(spelling.misspelt("property", database.role_facts, signature.properties | annotations))
    warnings += _some(spelling.ill_formed(signature.constants, statements))
    names = (
        kinds.data_properties,
        database.class_facts,
        mapping.annotation_properties,
        mapping.declared[OWL + "ObjectProperty"] - kinds.data_properties,
        triples.names(np.concatenate((triples.subject.compress(syntax), triples.target.compress(syntax)))),
    )
    ontology = Ontology(statements, signature, *map(frozenset, names))  # type: ignore[arg-type]
    annotating = triples.where(of_header).decoded()
    return replace(ontology, header=headers.header_of(documents), header_annotations=annotating), database, warnings


def _linked(documents: Sequence[Document]) -> dict[Kind, dict[str, Place]]:
    """Return the properties by which k-expressions link to literals, and those by which they link to individuals."""
    linked: dict[Kind, dict[str, Place]] = {"data": {}, "object": {}}
    for document in documents:
        if (given := document.expression) is not None:
            groups, literal = given.expression.groups, given.constants.cast(pl.String).str.starts_with('"').to_numpy()
            for kind, constants in zip(linked, (literal, ~literal), strict=True):
                links = (groups.source >= 0) & (groups.target >= 0) & (groups.count(groups.target, constants) > 0)
                for colour in np.unique(given.expression.colours[links]).tolist():
                    linked[kind].setdefault(given.properties[colour], Place(document.name))
    return linked


def syntax_of(triples: Triples, typing: Mask) -> tuple[Mask, set[str]]:
    """The triples that spell out axioms and declarations; and the properties that only seem to."""
    predicates, classes = triples.names(triples.predicate), triples.names(triples.target.compress(typing))
    unknown = _unknown_properties(triples, typing, predicates)
    syntactic = {name for name in predicates if is_syntax_property(name) and name not in unknown} - {TYPE}
    kinds = (kind for kind in classes if is_syntax_class(kind) or kind.startswith(('"', "_:")))
    return triples.has(triples.predicate, syntactic) | (typing & triples.has(triples.target, kinds)), unknown


def mapping_of(triples: Triples, syntax: Mask, documents: Sequence[Document], unknown: set[str]) -> Mapping:
    rows = np.flatnonzero(syntax)
    rows = rows[~triples.has(triples.predicate[rows], ANNOTATED)]
    places = _Places(documents)
    return Mapping(Graph(*triples.where(rows).coded()), lambda positions: places.of(rows[positions]), True, unknown)


def _unknown_properties(triples: Triples, typing: Mask, predicates: Iterable[str]) -> set[str]:
    """Those of a reserved namespace that are declared, or are no near miss of a logical term."""
    unknown = set(filter(is_unknown, predicates))
    if misses := set(filter(is_syntax_property, unknown)):
        declared = typing & triples.has(triples.target, {OWL + "AnnotationProperty"})
        unknown -= misses - set(triples.names(triples.subject[declared]))
    return unknown


def _signature(statements: Iterable[Statement], mapping: Mapping, parts: Iterable[Concept] | None = None) -> Signature:
    signature = Signature()
    signature.update([statement.axiom for statement in statements], parts)
    for kind in (OWL + "Class", RDFS + "Class", OWL + "DeprecatedClass"):
        signature.classes.update(
            name for name in mapping.declared[kind] if not (is_reserved(name) and is_syntax_class(name))
        )
    for kind in (OWL + "ObjectProperty", OWL + "DatatypeProperty", RDF + "Property"):
        signature.properties.update(name for name in mapping.declared[kind] if not is_syntax_property(name))
    return signature


def _some(warnings: Iterable[str]) -> list[str]:
    rest = iter(warnings)
    first = list(islice(rest, _SAMPLES + 1))
    if len(first) > _SAMPLES:
        first[_SAMPLES - 1 :] = [f"{first[_SAMPLES - 1]} (and there are more like this)"]
    return first


class _Places:
    """Of all the triples."""

    def __init__(self, documents: Sequence[Document]) -> None:
        self._names = [document.name for document in documents]
        self._lines = pl.concat([pl.Series(dtype=pl.UInt32), *(document.triples.lines for document in documents)])
        self._ends = np.cumsum([len(document.triples) for document in documents])

    def of(self, rows: Ints) -> list[Place]:
        owners = np.searchsorted(self._ends, rows, side="right").tolist()
        return list(map(Place, map(self._names.__getitem__, owners), self._lines.gather(rows).to_list()))


class _Spelling:
    """Warnings about single terms, each at the first triple that has the term."""

    def __init__(self, triples: Triples, typing: Mask, places: _Places) -> None:
        self._triples, self._typing, self._places = triples, typing, places

    def unknown(self, properties: Iterable[str], classes: Iterable[str]) -> Iterator[str]:
        for name in sorted(properties):
            near = meant(name, is_class=False)
            reading = f"is declared, so it is not read as {short(near)}" if near else "is read as an ordinary property"
            yield f"{self._at(name, 'property')}{short(name)} is no term of RDF or OWL, and {reading}"
        for name in sorted(filter(is_unknown, classes)):
            yield f"{self._at(name, 'class')}{short(name)} is no term of RDF or OWL, and is read as an ordinary class"

    def misspelt(self, kind: str, used: Iterable[str], known: set[str]) -> Iterator[str]:
        for name, near in slips.misspelt(used, known):
            one, other = (f"<{iri}>" if local_name(name) == local_name(near) else short(iri) for iri in (name, near))
            yield f"{self._at(name, kind)}the {kind} {one} is not in the ontology, which has {other}"

    def ill_formed(self, constants: Iterable[str], statements: Iterable[Statement]) -> Iterator[str]:
        in_axioms = pl.Series(sorted(filter(is_literal, constants)), dtype=pl.String)
        for term in dict.fromkeys(slips.ill_formed(pl.concat([self._triples.terms.strings, in_axioms]))):
            lexical, datatype, _ = literal_parts(term)
            holders = (f"{one.place}: " for one in statements if _mentions(one, term))
            place = self._at(term, "value") or next(holders, "")
            yield f'{place}"{excerpt(lexical)}" is not a valid {short(datatype or "")}'

    def _at(self, term: str, kind: str) -> str:
        triples = self._triples
        found = triples.has(triples.predicate if kind == "property" else triples.target, {term})
        rows = np.flatnonzero(found & self._typing if kind == "class" else found)[:1]
        return "".join(f"{place}: " for place in self._places.of(ints(rows)))


def _mentions(statement: Statement, term: str) -> bool:
    (signature := Signature()).add(statement.axiom)
    return term in signature.constants
