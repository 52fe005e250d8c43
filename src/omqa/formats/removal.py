"""Documents without what some others say, whatever the syntax of either.

Invariant: a fact goes wherever it has the same terms and value, and an axiom wherever it has the same structure. What
only spelt or annotated it goes with it, and nothing else does.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np
import polars as pl

from omqa.errors import Place
from omqa.formats import loading
from omqa.formats.document import Document, Triple
from omqa.formats.facts import interned, list_links
from omqa.formats.written import frame_of
from omqa.logic.axioms import Axiom, Statement
from omqa.logic.sameness import key_of
from omqa.logic.terms import DEFAULT_GRAPH, is_blank, short
from omqa.logic.values import value_key
from omqa.logic.vocabulary import ANNOTATED, EVERY_INDIVIDUAL, OWL, STRUCTURAL_CLASSES, SWRL, TYPE
from omqa.report import count
from omqa.store.batch import COLUMNS

_SUBJECT, _PREDICATE, _OBJECT = map(pl.col, COLUMNS)
_HAS_BLANK = _SUBJECT.str.starts_with("_:") | _OBJECT.str.starts_with("_:")
_DECLARES = (_PREDICATE == TYPE) & _OBJECT.is_in([*STRUCTURAL_CLASSES, *EVERY_INDIVIDUAL - {OWL + "Thing"}])
_Key = Callable[[Iterable[Axiom]], Hashable]


def without(documents: Sequence[Document], given: Sequence[Document]) -> tuple[list[Document], list[str]]:
    """With warnings. Each of the `given` has a scope of its own."""
    given = [_as_triples(one, one.expression is not None) for one in given]
    stated = [_as_triples(one, _may_link(one, given)) for one in documents]
    names = {one.scope: one.name for one in (*stated, *given)}

    def key(axioms: Iterable[Axiom]) -> Hashable:
        return key_of(axioms, lambda term: (names[(parts := term[2:].partition("."))[0]], parts[2]))

    ours = _Syntax(stated, key)
    theirs = _Syntax([*given, ours.declarations], key)
    wanted = {
        own: (str(group[0].text or group[0].axiom), group[0].place) for d in given for own, group in _groups(d, key)
    }
    wanted |= {own: theirs.described(triple) for triple, own in theirs.keys.items()}
    found = {own for document in stated for own, _ in _groups(document, key)} | {*ours.keys.values()}
    missing = [text for own, text in wanted.items() if own not in found]
    gone = [np.zeros(len(document.triples), bool) for document in stated]
    for one in given:
        missing += _mark(theirs.plain(one), one, stated, gone)

    mains = {triple for triple, own in ours.keys.items() if own in wanted}
    facts = (row[:3] for one, mask in zip(stated, gone, strict=True) for row in one.triples.frame(mask).iter_rows())
    nodes = ours.nodes_of(mains, facts if ours.reified else ())
    left = []
    for document, own, mask in zip(documents, stated, gone, strict=True):
        mask[own.triples.rows_of(frame_of(mains))["row"]] = True
        kept = [one for of_group, group in _groups(own, key) if of_group not in wanted for one in group]
        rest = own.reduced(own.triples.where(~mask & ~own.triples.has("subject", nodes)), kept)
        if rest is own:
            left.append(document)
            continue
        annotated, triples = own.annotated.after_removal(rest.triples, lambda axioms: key(axioms) in wanted)
        left.append(_emptied(replace(rest, batches=[triples], annotated=annotated), given))
    return left, not_stated(missing)


def not_stated(missing: Sequence[tuple[str, Place]]) -> list[str]:
    more = f", nor {count(len(missing) - 1, 'other')}" * (len(missing) > 1)
    return [f"{place}: {text} is not stated, so it is not removed{more}" for text, place in missing[:1]]


def as_text(subject: str, predicate: str, target: str) -> str:
    if predicate == TYPE:
        return f"{short(target)}({short(subject)})"
    return f"{short(predicate)}({short(subject)}, {short(target)})"


class _Syntax:
    """The triples that spell the axioms of some documents."""

    def __init__(self, documents: Sequence[Document], key: _Key) -> None:
        triples, _ = interned(documents, [])
        syntax, unknown = loading.syntax_of(triples, triples.has(triples.predicate, {TYPE}))
        self._mapping = mapping = loading.mapping_of(triples, syntax, documents, unknown)
        self.keys = {triple: key(axioms) for triple, axioms in mapping.origins.items()}
        self._places = {statement.axiom: statement.place for statement in mapping.statements}
        own, lists = triples.where(syntax).decoded(), set(mapping.facts)
        named = (triple for triple in own if not is_blank(triple[0]))
        self.declarations = Document("declarations", "declarations")
        self.declarations.add_triples(t for t in named if t[1] == TYPE and t[2] in STRUCTURAL_CLASSES)
        rules = {triple[0] for triple in own if triple[1:] == (TYPE, SWRL + "Imp")}
        headers = {triple[0] for triple in own if triple[1:] == (TYPE, OWL + "Ontology")}
        self._parts: defaultdict[str, list[str]] = defaultdict(list)  # of each node that is only syntax
        annotating: defaultdict[str, dict[str, str]] = defaultdict(dict)
        for triple in own:
            subject, predicate, target = triple
            if predicate in ANNOTATED:
                annotating[subject][predicate] = target
            is_node = is_blank(subject) or subject in rules or predicate in ANNOTATED
            if is_node and subject not in headers and triple not in self.keys and triple not in lists:
                self._parts[subject].append(target)
        self.reified: defaultdict[tuple[str, ...], list[str]] = defaultdict(list)
        for node, parts in annotating.items():
            self.reified[tuple(value_key(parts.get(part, "")) for part in ANNOTATED)].append(node)

    def described(self, main: Triple) -> tuple[str, Place]:
        return str(axiom := self._mapping.origins[main][0]), self._places.get(axiom, Place("removal"))

    def plain(self, document: Document) -> pl.DataFrame:
        """Its facts, annotations and declarations, each with its line and graph."""
        triples = document.triples
        rows = triples.frame().with_columns(graph=pl.Series(document.graphs.values)[triples.graph_numbers])
        syntax = [*self._parts, *document.annotated.nodes]
        return rows.filter(~_SUBJECT.is_in(syntax)).join(frame_of(self.keys), COLUMNS, "anti")

    def nodes_of(self, mains: set[Triple], facts: Iterable[Triple]) -> set[str]:
        """Those that serve nothing but these axioms and facts."""
        notes = {node for triple in (*mains, *facts) for node in self.reified.get(tuple(map(value_key, triple)), ())}
        needed = self._below(end for triple in self.keys.keys() - mains for end in triple[::2])
        nodes = notes | (self._below(end for triple in mains for end in triple[::2]) - needed)
        while (
            nested := {node for parts, annotating in self.reified.items() if parts[0] in nodes for node in annotating}
            - nodes
        ):
            nodes |= nested  # the annotations of annotations
        return nodes

    def _below(self, nodes: Iterable[str]) -> set[str]:
        found, stack = set[str](), list(nodes)
        while stack:
            if (node := stack.pop()) in self._parts and node not in found:
                found.add(node)
                stack += self._parts[node]
        return found


def _mark(
    rows: pl.DataFrame, given: Document, stated: Sequence[Document], gone: Sequence[np.ndarray]
) -> list[tuple[str, Place]]:
    """Returns those that are nowhere. Blank nodes are those of an input of that name, if all that is said fits."""
    rows = rows.filter(~_DECLARES) if _declares_in_passing(given) else rows
    rows, found = rows.with_row_index("position"), np.zeros(len(rows), bool)
    with_blanks = rows.filter(_HAS_BLANK)
    for document, mask in zip(stated, gone, strict=True):
        matches = _matches(rows.filter(~_HAS_BLANK), document)
        if document.name == given.name and len(with_blanks):
            own = (end.str.replace(f"^_:{given.scope}\\.", document.blank("")) for end in (_SUBJECT, _OBJECT))
            more = _matches(with_blanks.with_columns(own), document)
            matches = pl.concat([matches, more]) if more["position"].n_unique() == len(with_blanks) else matches
        mask[matches["row"]] = found[matches["position"]] = True
    missing = rows.filter(~found, _OBJECT != OWL + "Ontology").select(*COLUMNS, "line")
    return [(as_text(*row[:3]), Place(given.name, row[3])) for row in missing.iter_rows()]


def _matches(rows: pl.DataFrame, document: Document) -> pl.DataFrame:
    """A triple of the default graph stands for that of any graph."""
    found = document.triples.rows_of(rows)
    graphs = pl.Series(document.graphs.values)[document.triples.graph_numbers[found["row"]]]
    return found.filter((pl.col("graph") == DEFAULT_GRAPH) | (pl.col("graph") == graphs))


def _groups(document: Document, key: _Key) -> Iterator[tuple[Hashable, list[Statement]]]:
    """The statements that each axiom of the text became."""
    for _, some in groupby(document.statements, lambda one: (one.place, one.text) if one.text else object()):
        group = list(some)
        yield key(statement.axiom for statement in group), group


def _as_triples(document: Document, listing: bool) -> Document:
    document = replace(document, batches=[document.triples])
    loading.assert_annotated(document)
    if listing and document.expression is not None:
        list_links(document, f"removing takes the k-expression {document.name} as facts, and as such it")
        document.add_triples((name, TYPE, OWL + "Thing") for name in document.expression.constants if name[0] != '"')
        document.expression = None
    return document


def _may_link(document: Document, given: Sequence[Document]) -> bool:
    if (own := document.expression) is None:
        return False
    rows = (one.triples.frame(one.triples.has("predicate", own.properties)) for one in given)
    constants = own.constants.cast(pl.String).implode()
    return any(some["subject"].is_in(constants).any() for some in rows)


def _declares_in_passing(document: Document) -> bool:
    """A frame of Manchester syntax declares its subject, whatever it says of it."""
    return document.original is not None and document.original[1] in ("omn", "obo")


def _emptied(document: Document, given: Sequence[Document]) -> Document:
    """An input that is removed whole takes its declarations along."""
    whole = any(one.name == document.name and _declares_in_passing(one) for one in given) and not document.statements
    if whole and document.triples.frame().select(_DECLARES.all()).item():
        return document.reduced(document.triples.where(np.zeros(len(document.triples), bool)), [])
    return document
