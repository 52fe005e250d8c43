"""From documents to one ontology and one database."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from omqa.data.arrays import Column, Interner, Ints, Mask, concatenated, distinct, ints, pair
from omqa.data.database import Database, split_by_name
from omqa.data.expression import INTRODUCE, LINK, Expression
from omqa.data.terms import Terms, intern
from omqa.errors import MAX_ROWS, Place, TooManyRowsError
from omqa.formats import kx, ntriples, omq
from omqa.formats import rdf as rdf_syntax
from omqa.formats.document import COLUMNS, Document, NamedExpression, Triple
from omqa.formats.rdf_mapping import Mapping
from omqa.formats.source import Source
from omqa.logic.axioms import Ontology, OtherAxiom, Signature, Statement
from omqa.logic.support import Support
from omqa.logic.terms import short
from omqa.logic.vocabulary import (
    EVERY_INDIVIDUAL,
    LIST_PROPERTIES,
    OWL,
    OWL_THING,
    RDF,
    RDFS,
    TYPE,
    is_syntax_class,
    is_syntax_property,
)
from omqa.progress import advance

_REPEATS = 4  # listing the links to find them may cost this many times the facts


def read(source: Source, document: Document, syntax: str) -> None:
    advance(f"reading {source.name}")
    if syntax != "kx" and not source.head():
        document.warnings.append(f"{source.name} is empty")
        return
    match syntax:
        case "nt":
            ntriples.read(source, document)
        case "omq":
            omq.read(source, document)
        case "kx":
            kx.read(source, document)
        case "ofn" | "owx" | "omn" as name:
            from omqa.formats import owl

            owl.read(source, document, name)
        case name:
            rdf_syntax.read(source, document, name)


@dataclass(frozen=True)
class _Triples:
    terms: Terms
    subject: Ints
    predicate: Ints
    target: Ints

    def where(self, rows: Mask | Ints) -> "_Triples":
        return _Triples(self.terms, self.subject[rows], self.predicate[rows], self.target[rows])

    def decoded(self) -> list[Triple]:
        columns = (self.terms.decode(column) for column in (self.subject, self.predicate, self.target))
        return list(zip(*columns, strict=True))

    def names(self, column: Ints) -> Column[str]:
        numbers = Column.of(column)
        return Column(numbers.ids, self.terms.decode(ints(numbers.values)))

    def has(self, column: Ints, names: Iterable[str]) -> Mask:
        return np.isin(column, self.terms.find(sorted(names)), kind="table")


def assemble(documents: Sequence[Document]) -> tuple[Ontology, Database]:
    documents = [replace(document, triples=list(document.triples)) for document in documents]
    expressions = _disjoint_expressions(documents)
    triples, introduced = _interned(documents, expressions)
    typing = triples.has(triples.predicate, {TYPE})
    syntax = triples.names(triples.predicate).where(is_syntax_property)
    kinds = triples.names(triples.target[typing])
    syntax[typing] = kinds.where(lambda kind: is_syntax_class(kind) or kind.startswith(('"', "_:")))
    mapping = Mapping(zip(triples.where(syntax).decoded(), _places(documents, np.flatnonzero(syntax)), strict=True))

    statements = [*mapping.statements, *(statement for document in documents for statement in document.statements)]
    statements += _unasserted(mapping.reified, triples)
    signature = Signature()
    for statement in statements:
        signature.add(statement.axiom)
    signature.classes |= mapping.declared[OWL + "Class"] | mapping.declared[RDFS + "Class"]
    for kind in (OWL + "ObjectProperty", OWL + "DatatypeProperty", RDF + "Property"):
        signature.properties |= mapping.declared[kind]

    plain_lists = triples.has(triples.subject, {subject for subject, _, _ in mapping.facts})
    facts = ~syntax | (plain_lists & triples.has(triples.predicate, LIST_PROPERTIES))
    database = _database(triples.where(facts & typing), triples.where(facts & ~typing), mapping, signature)
    database = _with_expressions(database, expressions, introduced).with_constants(sorted(signature.constants))
    statements += _ill_typed(triples, facts, documents, mapping)
    # Declarations are not required, so a property with nothing but literals is a data property.
    literal = database.terms.literal
    valued = {name for name, (_, objects) in database.role_facts.items() if len(objects) and literal[objects].all()}
    data_properties = mapping.data_properties | (
        (valued | signature.with_data_ranges) - mapping.declared[OWL + "ObjectProperty"]
    )
    names = (
        data_properties,
        database.class_facts,
        mapping.annotation_properties,
        mapping.declared[OWL + "ObjectProperty"],
    )
    return Ontology(statements, signature, *map(frozenset, names)), database


def _interned(documents: Sequence[Document], expressions: list[NamedExpression]) -> tuple[_Triples, Ints]:
    """All the triples, and the constants that the expressions introduce."""
    frames = [frame for document in documents for frame in document.triples]
    sizes = [sum(map(len, document.triples)) for document in documents]
    columns = [frame[name] for name in COLUMNS for frame in frames]
    columns += [expression.constants.cast(pl.Categorical) for expression in expressions]
    terms, numbers = intern(pl.concat([pl.Series(dtype=pl.Categorical), *columns]))
    subject, predicate, target, introduced = np.split(numbers, sum(sizes) * np.arange(1, 4))
    return _Triples(terms, subject, predicate, target), introduced


def _places(documents: Sequence[Document], rows: Ints) -> list[Place]:
    """Of some of all the triples."""
    lines = pl.concat([pl.Series(dtype=pl.UInt32), *(f["line"] for document in documents for f in document.triples)])
    ends = np.cumsum([sum(map(len, document.triples)) for document in documents])
    owners = np.searchsorted(ends, rows, side="right").tolist()
    return [Place(documents[owner].name, line) for owner, line in zip(owners, lines.gather(rows), strict=True)]


def _database(typed: _Triples, related: _Triples, mapping: Mapping, signature: Signature) -> Database:
    terms = typed.terms
    class_facts: dict[str, Ints] = {}
    for name, rows in split_by_name(terms, typed.target).items():
        name = OWL_THING if name in EVERY_INDIVIDUAL else name
        class_facts[name] = concatenated([class_facts.get(name, ints(())), typed.subject[rows]])

    # What is said of a class, a property or an axiom by an undeclared property is an annotation too.
    described = set().union(*(members for kind, members in mapping.declared.items() if is_syntax_class(kind)))
    described -= mapping.declared[RDF + "List"]
    annotation = related.has(related.subject, described) & ~related.has(related.predicate, signature.properties)
    annotation |= related.has(related.predicate, mapping.annotation_properties)
    individual = np.zeros(len(terms), bool)
    individual[typed.subject] = individual[related.subject[~annotation]] = individual[related.target[~annotation]] = (
        True
    )
    role_facts = {
        name: (related.subject[rows], related.target[rows])
        for name, rows in split_by_name(terms, related.predicate).items()
    }
    return Database(terms, individual & ~terms.literal, class_facts, role_facts)


def _disjoint_expressions(documents: Sequence[Document]) -> list[NamedExpression]:
    """One join tree has each constant once. So of two expressions that share one, the smaller is listed as facts."""

    def area(given: NamedExpression) -> int:
        groups = given.expression.groups
        return groups.area(groups.source, groups.target)

    found = [(document.expression, document) for document in documents if document.expression is not None]
    kept: list[NamedExpression] = []
    for given, document in sorted(found, key=lambda both: -area(both[0])) if len(found) > 1 else found:
        if not any(given.constants.is_in(other.constants.implode()).any() for other in kept):
            kept.append(given)
            continue
        if area(given) > MAX_ROWS:
            raise TooManyRowsError(
                f"{document.name} shares constants with another k-expression, and as facts it", area(given)
            )
        groups = given.expression.groups
        for number, name in enumerate(given.properties):
            links = given.expression.colours == number
            subjects, objects = map(given.constants.gather, groups.pairs(groups.source[links], groups.target[links]))
            document.add_frame(
                pl.LazyFrame({"subject": subjects, "object": objects}).with_columns(predicate=pl.lit(name))
            )
    return kept


def _with_expressions(database: Database, expressions: list[NamedExpression], introduced: Ints) -> Database:
    if not expressions:
        return database
    properties, parts = Interner(database.role_facts), []
    for given, _, names in expressions:
        given, links = replace(given, value=given.value.copy()), given.kind == LINK
        given.value[links] = 2 * ints(map(properties, names))[given.value[links]]
        parts.append(given)
    expression = Expression.united(parts)
    expression.value[expression.kind == INTRODUCE] = introduced
    role_facts = {name: database.role_facts.get(name, (ints(()), ints(()))) for name in properties.values}
    individual = database.individual | (database.among(introduced) & ~database.terms.literal)
    return _without_repeats(replace(database, individual=individual, role_facts=role_facts, expression=expression))


def _without_repeats(database: Database) -> Database:
    """A fact that a link makes too would cost its constants labels of their own."""
    links, inside = np.arange(len(database.expression.colours)), database.among(database.expression.vertices)
    within = sum(int((inside[s] & inside[o] & (s != o)).sum()) for s, o in database.role_facts.values())
    if not within or database.area(links) > _REPEATS * within:
        return database
    made = replace(database, role_facts=dict.fromkeys(database.role_facts, (ints(()), ints(())))).listing(links)
    new = {
        name: ~np.isin(pair(*ends, database.size), pair(*made.role_facts[name], database.size))
        for name, ends in database.role_facts.items()
    }
    return replace(
        database, role_facts={name: (s[new[name]], o[new[name]]) for name, (s, o) in database.role_facts.items()}
    )


def _unasserted(reified: list[tuple[Triple, Place]], triples: _Triples) -> list[Statement]:
    """An annotated axiom must also be written as a plain triple."""
    if not reified:
        return []
    numbers = triples.terms.find([term for triple, _ in reified for term in triple]).reshape(-1, 3)
    near = triples.where(np.isin(triples.subject, numbers[:, 0]))
    asserted = set(zip(near.subject.tolist(), near.predicate.tolist(), near.target.tolist(), strict=True))
    return [
        Statement(OtherAxiom(Support.UNASSERTED, " ".join(map(short, triple))), place)
        for (triple, place), key in zip(reified, numbers.tolist(), strict=True)
        if tuple(key) not in asserted
    ]


def _ill_typed(facts: _Triples, among: Mask, documents: Sequence[Document], mapping: Mapping) -> list[Statement]:
    """One fact of each property that is declared for individuals and given a literal, or the other way round."""
    literal, data = facts.terms.literal[facts.target], mapping.declared[OWL + "DatatypeProperty"]
    objects = mapping.declared[OWL + "ObjectProperty"]
    wrong = np.where(literal, facts.has(facts.predicate, objects), facts.has(facts.predicate, data))
    rows = np.flatnonzero(wrong & among)
    rows = ints(rows[np.argmax(facts.predicate[rows] == name)] for name in distinct(facts.predicate[rows]))
    return [
        Statement(OtherAxiom(Support.WRONG_KIND, " ".join(map(short, triple))), place)
        for triple, place in zip(facts.where(rows).decoded(), _places(documents, rows), strict=True)
    ]
