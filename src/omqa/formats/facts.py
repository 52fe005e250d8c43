"""From the triples and k-expressions of documents to a database.

The database has one constant for each value. A value is *ambiguous* if the input has it in several lexical forms, and
the facts of such a value are then listed with the form that each has.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np
import polars as pl

from omqa.data.arrays import Interner, Ints, Mask, concatenated, distinct, factorize, ints, pair, split, steps
from omqa.data.database import NOBODY, Database, LiteralFacts
from omqa.data.expression import INTRODUCE, LINK, Expression
from omqa.data.literals import value_keys
from omqa.data.strings import merged, numbered
from omqa.data.terms import Terms
from omqa.formats.document import Document, Triple
from omqa.formats.rdf.mapping import Mapping
from omqa.logic.axioms import Signature
from omqa.logic.vocabulary import (
    ANNOTATED,
    EVERY_INDIVIDUAL,
    OWL_THING,
    RDF,
    is_syntax_class,
)
from omqa.policy import policy
from omqa.store.batch import COLUMNS, Batch
from omqa.store.links import NamedExpression

_REPEATS = 4  # listing the links to find them may cost this many times the facts


class _AsRead(NamedTuple):
    """A dictionary-encoded column of terms, with each literal in its lexical form."""

    strings: pl.Series
    positions: Ints

    def read(self) -> pl.Series:
        return self.strings.gather(self.positions)


@dataclass(frozen=True)
class Triples:
    """The triples of all the documents, over one dictionary."""

    terms: Terms
    subject: Ints
    predicate: Ints
    target: Ints
    ambiguous: Mask  # for each term, whether it has several lexical forms
    as_read: _AsRead | None  # the targets as they were read, if any term is ambiguous

    def where(self, rows: Mask | Ints) -> "Triples":
        rows = np.flatnonzero(rows) if rows.dtype == bool else rows
        as_read = None if self.as_read is None else self.as_read._replace(positions=self.as_read.positions[rows])
        return Triples(self.terms, self.subject[rows], self.predicate[rows], self.target[rows], self.ambiguous, as_read)

    def decoded(self) -> list[Triple]:
        targets = self.terms.decode(self.target) if self.as_read is None else self.as_read.read().to_list()
        return list(zip(self.terms.decode(self.subject), self.terms.decode(self.predicate), targets, strict=True))

    def coded(self) -> tuple[list[str], Ints]:
        """Return the terms that occur, as they were read, and for each of the three columns its positions in those."""
        numbers, codes = factorize(np.concatenate((self.subject, self.predicate, self.target)))
        terms, codes = self.terms.decode(numbers), codes.reshape(3, -1)
        if self.as_read is not None:
            rows = np.flatnonzero(self.ambiguous[self.target])
            numbers, positions = factorize(self.as_read.positions[rows])
            codes[2, rows] = len(terms) + positions
            terms += self.as_read.strings.gather(numbers).to_list()
        return terms, codes

    def names(self, column: Ints) -> list[str]:
        """Return the distinct terms of the column."""
        return self.terms.decode(distinct(column))

    def by_name(self, names: Ints, where: Mask, *columns: Ints) -> Iterator[tuple[str, tuple[Ints, ...]]]:
        """Yield each of the names, with the part of each column in which it occurs."""
        numbers, parts = split(names, where, *columns)
        return zip(self.terms.decode(numbers), parts, strict=True)

    def has(self, column: Ints, names: Iterable[str]) -> Mask:
        numbers = self.terms.find(list(names))
        if len(numbers := numbers[numbers >= 0]) > 1:
            wanted = np.zeros(len(self.terms), bool)
            wanted[numbers] = True
            return wanted[column]
        return column == int(numbers[0]) if len(numbers) else np.zeros(len(column), bool)


def interned(documents: Sequence[Document], expressions: list[NamedExpression]) -> tuple[Triples, Ints]:
    """Return all the triples, and the constants that the expressions introduce."""
    batches = [document.triples for document in documents] or [Batch.united([])]
    constants = [numbered(expression.constants.cast(pl.String)) for expression in expressions]
    every, recodings = merged([*(batch.terms for batch in batches), *(strings for strings, _ in constants)])
    columns = [(new, batch.codes[at]) for at in range(3) for new, batch in zip(recodings, batches, strict=False)]
    columns += zip(recodings[len(batches) :], (positions for _, positions in constants), strict=True)
    order = _by_first_use(len(every), columns)
    terms, numbers, ambiguous = _by_value(every.gather(order))
    final = np.empty(len(every), np.int32)
    final[order] = numbers
    column, start = np.empty(sum(len(rows) for _, rows in columns), np.int32), 0
    for recoding, rows in columns:
        column[start : start + len(rows)] = final[recoding][rows]
        start += len(rows)
    subject, predicate, target, introduced = np.split(column, sum(map(len, batches)) * np.arange(1, 4))
    as_read = None
    if ambiguous.any():
        as_read = _AsRead(every, concatenated(s[batch.codes[2]] for s, batch in zip(recodings, batches, strict=False)))
    return Triples(terms, subject, predicate, target, ambiguous, as_read), introduced


def _by_value(strings: pl.Series) -> tuple[Terms, Ints, Mask]:
    """Return the terms of distinct strings, the number of each string, and which terms are ambiguous."""
    strings, numbers = strings.rename("term"), np.arange(len(strings), dtype=np.int32)
    if (keys := value_keys(strings)) is strings:
        return Terms(strings, strings), numbers, np.zeros(len(strings), bool)
    rows = strings.str.starts_with('"').arg_true()
    literals = pl.DataFrame({"row": rows, "key": keys.gather(rows), "length": strings.gather(rows).str.find('"[^"]*$')})
    shortest = literals.select(pl.col("row").get(pl.col("length").arg_min()).over("key")).to_series()
    numbers[rows.to_numpy()] = shortest.to_numpy()
    kept, numbers = factorize(numbers)
    return Terms(strings.gather(kept), keys.gather(kept)), numbers, np.bincount(numbers) > 1


def _by_first_use(size: int, columns: list[tuple[Ints, Ints]]) -> Ints:
    """Return the terms that are used, in an order that repeats from run to run. A column is `terms[rows]`."""
    seen, first, order = np.zeros(size, bool), np.full(size, np.iinfo(np.int32).max, np.int32), []
    for terms, rows in columns:
        for step in steps(len(rows)):
            unseen = terms.take(rows[step])
            unseen = unseen.compress(~seen.take(unseen))
            np.minimum.at(first, unseen, places := np.arange(len(unseen), dtype=np.int32))
            order.append(new := unseen.compress(first.take(unseen) == places))
            seen[new] = True
    return concatenated(order)


def database_of(
    triples: Triples, typed: Mask, related: Mask, asserted: Mask, mapping: Mapping, signature: Signature
) -> Database:
    """Group the facts by name. Of the `related` triples, only the `asserted` can make their terms individuals."""
    terms, individual = triples.terms, np.zeros(len(triples.terms), bool)
    class_facts: dict[str, Ints] = {}
    for name, (members,) in triples.by_name(triples.target, typed, triples.subject):
        name = OWL_THING if name in EVERY_INDIVIDUAL else name
        class_facts[name], individual[members] = concatenated([class_facts.get(name, members[:0]), members]), True
    role_facts = {
        name: (subjects, objects)
        for name, (subjects, objects) in triples.by_name(triples.predicate, related, triples.subject, triples.target)
    }

    # What is said of a class, a property or an axiom by an undeclared property is an annotation too.
    @cache
    def undescribed() -> Mask:
        described = set().union(*(members for kind, members in mapping.declared.items() if is_syntax_class(kind)))
        return ~triples.has(np.arange(len(terms), dtype=np.int32), described - mapping.declared[RDF + "List"])

    assertions: Iterable[tuple[str, tuple[Ints, ...]]] = role_facts.items()
    if not np.array_equal(asserted, related):
        assertions = triples.by_name(triples.predicate, asserted, triples.subject, triples.target)
    for name, (subjects, objects) in assertions:
        if name not in mapping.annotation_properties:
            rows = slice(None) if name in signature.properties else undescribed()[subjects]
            individual[subjects[rows]] = individual[objects[rows]] = True
    terms, forms = _lexical_forms(triples, related)
    return Database(terms, individual & ~terms.literal, class_facts, role_facts, lexical_forms=forms)


def _lexical_forms(facts: Triples, related: Mask) -> tuple[Terms, dict[str, LiteralFacts]]:
    """Return the terms with each value as its first fact has it, and the facts of the values that are ambiguous."""
    if facts.as_read is None:
        return facts.terms, {}
    facts = facts.where(related & facts.ambiguous[facts.target])
    assert facts.as_read is not None
    literals = facts.as_read.read()
    first = pl.Series(facts.target).is_first_distinct().to_numpy()
    strings = facts.terms.strings.clone().scatter(facts.target[first], literals.filter(first))
    rows = np.isin(facts.target, facts.target[(strings.gather(facts.target) != literals).to_numpy()])
    forms = {
        name: LiteralFacts(facts.subject[part], facts.target[part], literals.gather(part))
        for name, (part,) in facts.by_name(facts.predicate, rows, np.arange(len(rows)))
    }
    return Terms(strings, facts.terms.keys), forms


def disjoint_expressions(documents: Sequence[Document]) -> list[NamedExpression]:
    """One join tree has each constant once. So of two expressions that share one, the smaller is listed as facts."""

    pairs = [(document.expression, document) for document in documents if document.expression is not None]
    kept: list[NamedExpression] = []
    for given, document in sorted(pairs, key=lambda pair: -pair[0].area) if len(pairs) > 1 else pairs:
        if not any(given.constants.is_in(other.constants.implode()).any() for other in kept):
            kept.append(given)
            continue
        list_links(document, f"{document.name} shares individuals with another k-expression, and as facts it")
    return kept


def list_links(document: Document, occasion: str, individuals: bool = False) -> None:
    """Add the facts that the k-expression of a draft makes to its triples, with their numbers if those have theirs."""
    assert document.expression is not None
    numbered = document.triples.numbers is not None
    document.add_batch(document.expression.listed(occasion, individuals=individuals, numbered=numbered))


def assert_annotated(document: Document) -> None:
    """Add to a draft the plain triple of each annotated axiom that lacks it. Such an axiom holds, as in the OWL API.

    The triple takes the line and the number of the owl:annotatedSource triple, so it goes when that is deleted.
    """
    triples = document.triples
    if not (parts := triples.has("predicate", ANNOTATED)).any():
        return
    stated = triples.frame(parts).with_columns(number=triples.fact_numbers[parts]).lazy()
    identity = ["line"] if triples.numbers is None else ["line", "number"]
    source, predicate, target = (
        stated.filter(pl.col("predicate") == part).select(*kept, axiom="subject", **{column: "object"})
        for part, column, kept in zip(ANNOTATED, COLUMNS, (identity, [], []), strict=True)
    )
    whole = source.join(predicate, "axiom", maintain_order="left").join(target, "axiom", maintain_order="left")
    whole = whole.filter(~pl.col("subject").str.starts_with('"'), ~pl.col("predicate").str.contains('^(?:"|_:)'))
    others = triples.frame(triples.has("subject", whole.collect()["subject"].to_list())).lazy()
    document.add_batch(Batch.of(whole.join(others, COLUMNS, "anti", maintain_order="left").collect()))


def with_expressions(database: Database, expressions: list[NamedExpression], introduced: Ints) -> Database:
    if not expressions:
        return database
    properties, parts = Interner(database.role_facts), []
    for given, _, names, _ in expressions:
        given, links = replace(given, value=given.value.copy()), given.kind == LINK
        given.value[links] = 2 * ints(map(properties, names))[given.value[links]]
        parts.append(given)
    expression = Expression.united(parts)
    expression.value[expression.kind == INTRODUCE] = introduced
    role_facts = {name: database.role_facts.get(name, (ints(()), ints(()))) for name in properties.values}
    individual = database.individual | (database.among(introduced) & ~database.terms.literal)
    database = replace(database, individual=individual, role_facts=role_facts, expression=expression)
    return _without_repeats(_with_lexical_forms(database, expressions, introduced))


def _with_lexical_forms(database: Database, expressions: list[NamedExpression], introduced: Ints) -> Database:
    """Add the lexical forms of the facts that the links make, where their values are ambiguous."""
    if not database.terms.literal[introduced].any():
        return database
    constants = pl.concat(given.constants.cast(pl.String) for given in expressions)
    ambiguous = database.among(introduced[(constants != database.terms.strings.gather(introduced)).to_numpy()])
    for facts in database.lexical_forms.values():
        ambiguous[facts.values] = True
    forms, first = dict(database.lexical_forms), 0
    for given in expressions:
        numbers = introduced[first : (first := first + len(given.constants))]
        for colour, name in enumerate(given.properties if ambiguous[numbers].any() else ()):
            groups, links = given.expression.groups, given.expression.colours == colour
            if groups.area(groups.source[links], groups.target[links]) <= policy().max_listed:
                subjects, targets = groups.pairs(groups.source[links], groups.target[links])
                subjects = numbers[subjects]
            else:
                subjects, targets = np.full(len(numbers), NOBODY), np.arange(len(numbers))
            kept = ambiguous[numbers[targets]]
            new = LiteralFacts(
                subjects[kept], numbers[targets[kept]], given.constants.gather(targets[kept]).cast(pl.String)
            )
            forms[name] = forms[name].followed_by(new) if name in forms else new
    return replace(database, lexical_forms=forms)


def _without_repeats(database: Database) -> Database:
    """Drop the listed facts that a link makes too, since each would cost its constants labels of their own."""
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
