"""Documents without what some others say, whatever the syntax of either.

Invariant: a fact goes wherever it has the same terms and value, and an axiom wherever it has the same structure. What
only expressed or annotated it goes with it, and nothing else does.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence, Set
from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl

from omqa.data.arrays import Ints, Mask
from omqa.errors import Place
from omqa.formats import loading
from omqa.formats.document import Document, Triple
from omqa.formats.facts import assert_annotated, interned, list_links
from omqa.formats.written import frame_of
from omqa.logic.axioms import Axiom, Statement
from omqa.logic.sameness import key_of
from omqa.logic.terms import DEFAULT_GRAPH, is_blank, short
from omqa.logic.values import value_key
from omqa.logic.vocabulary import ANNOTATED, EVERY_INDIVIDUAL, OWL, STRUCTURAL_CLASSES, SWRL, TYPE
from omqa.owl.lowering import Lowering
from omqa.owl.model import Stated
from omqa.report import count
from omqa.store.batch import COLUMNS

_SUBJECT, _PREDICATE, _OBJECT = map(pl.col, COLUMNS)
_DECLARES = (_PREDICATE == TYPE) & _OBJECT.is_in([*STRUCTURAL_CLASSES, *EVERY_INDIVIDUAL - {OWL + "Thing"}])
_Key = Callable[[Iterable[Axiom]], Hashable]


def without(documents: Sequence[Document], given: Sequence[Document]) -> tuple[list[Document], list[str]]:
    """Return the documents that are left, and warnings. Each of the `given` has a scope of its own."""
    given = [_as_triples(one, one.expression is not None) for one in given]
    stated = [_as_triples(one, _may_link(one, given)) for one in documents]
    key = _key_among([*stated, *given])
    ours = _Syntax(stated, key)
    theirs = _Syntax([*given, ours.declarations], key)
    wanted = {
        axiom_key: (_text(statement), statement.place)
        for one in given
        for axiom_key, statement in zip(_keys(one, key), one.statements, strict=True)
    }
    wanted |= {axiom_key: theirs.described(triple) for triple, axiom_key in theirs.keys.items()}
    keys = [_keys(document, key) for document in stated]
    present = set(ours.keys.values()).union(*keys)
    missing = [text for axiom_key, text in wanted.items() if axiom_key not in present]
    gone = [np.zeros(len(document.triples), bool) for document in stated]
    for one in given:
        missing += _mark(theirs.plain(one), one, stated, gone)
    left = _left(documents, stated, ours, keys, wanted.keys(), gone)
    left = [one if one is old else _emptied(one, given) for one, old in zip(left, documents, strict=True)]
    return left, not_stated(missing)


def without_assertions(documents: Sequence[Document], numbers: Ints, axioms: Iterable[Axiom]) -> list[Document]:
    """Return numbered drafts without the facts that have these numbers, and without these axioms."""
    reserved = (one.expression and one.expression.numbers for one in documents)
    has_links = [bool(some and ((numbers >= some.start) & (numbers < some.stop)).any()) for some in reserved]
    stated = list(map(_as_triples, documents, has_links))
    key, gone = _key_among(stated), [np.isin(one.triples.fact_numbers, numbers) for one in stated]
    wanted = {key([axiom]) for axiom in axioms}
    if not wanted and not any(
        len(one.annotation_nodes) or one.triples.has("predicate", ANNOTATED).any() for one in stated
    ):
        return [
            one.reduced(one.triples.where(~mask), one.statements) if mask.any() else old
            for old, one, mask in zip(documents, stated, gone, strict=True)
        ]
    return _left(documents, stated, _Syntax(stated, key), [_keys(one, key) for one in stated], wanted, gone)


def _key_among(documents: Sequence[Document]) -> _Key:
    """Return the key of axioms, by which the blank nodes of two inputs of the same name are the same."""
    names = {one.scope: one.name for one in documents}

    def blank(term: str) -> Hashable:
        scope, _, label = term[2:].partition(".")
        return names.get(scope, scope), label

    return partial(key_of, blank=blank)


def _left(
    documents: Sequence[Document],
    stated: Sequence[Document],
    ours: "_Syntax",
    keys: Sequence[list[Hashable]],
    wanted: Set[Hashable],
    gone: Sequence[Mask],
) -> list[Document]:
    """Return the documents without the `wanted` axioms and the triples that are `gone`, and what only served those.

    `stated` has each document as triples, and `keys` those of its statements.
    """
    mains = {triple for triple, axiom_key in ours.keys.items() if axiom_key in wanted}
    facts = (row[:3] for one, mask in zip(stated, gone, strict=True) for row in one.triples.frame(mask).iter_rows())
    nodes = ours.nodes_of(mains, facts if ours.reified else ())
    left = []
    for document, listed, mask, statement_keys in zip(documents, stated, gone, keys, strict=True):
        mask[listed.triples.rows_of(frame_of(mains))["row"]] = True
        kept, removed = list[Stated | Statement](), list[Stated | Statement]()
        for statement, axiom_key in zip(listed.statements, statement_keys, strict=True):
            (removed if axiom_key in wanted else kept).append(statement)
        rest = listed.reduced(listed.triples.where(~mask & ~listed.triples.has("subject", nodes)), kept)
        if rest is listed:
            left.append(document)
            continue
        stray = [one.annotations for one in removed if isinstance(one, Stated) and one.annotations]
        annotated, triples = listed.annotated.after_removal(rest.triples, stray)
        left.append(replace(rest, batches=[triples], annotated=annotated))
    return left


def not_stated(missing: Sequence[tuple[str, Place]]) -> list[str]:
    more = f", nor {count(len(missing) - 1, 'other')}" if len(missing) > 1 else ""
    return [f"{place}: {text} is not stated, so it is not removed{more}" for text, place in missing[:1]]


def as_text(subject: str, predicate: str, target: str) -> str:
    if predicate == TYPE:
        return f"{short(target)}({short(subject)})"
    return f"{short(predicate)}({short(subject)}, {short(target)})"


class _Syntax:
    """The triples that express the axioms of some documents."""

    def __init__(self, documents: Sequence[Document], key: _Key) -> None:
        triples, _ = interned(documents, [])
        syntax, unknown = loading.syntax_of(triples, triples.has(triples.predicate, {TYPE}))
        self._mapping = mapping = loading.mapping_of(triples, syntax, documents, unknown)
        self.keys = {triple: key(axioms) for triple, axioms in mapping.origins.items()}
        self._places = {statement.axiom: statement.place for statement in mapping.statements}
        decoded, lists = triples.where(syntax).decoded(), set(mapping.facts)
        named = (triple for triple in decoded if not is_blank(triple[0]))
        self.declarations = Document("declarations", "declarations")
        self.declarations.add_triples(t for t in named if t[1] == TYPE and t[2] in STRUCTURAL_CLASSES)
        rules = {triple[0] for triple in decoded if triple[1:] == (TYPE, SWRL + "Imp")}
        headers = {triple[0] for triple in decoded if triple[1:] == (TYPE, OWL + "Ontology")}
        self._parts: defaultdict[str, list[str]] = defaultdict(list)  # of each node that is only syntax
        annotating: defaultdict[str, dict[str, str]] = defaultdict(dict)
        for triple in decoded:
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
        """Return the facts, annotations and declarations that a document states, each with its line and graph."""
        triples = document.triples
        rows = triples.frame().with_columns(graph=pl.Series(document.graphs.values)[triples.graph_numbers])
        syntax = [*self._parts, *document.annotation_nodes]
        implied = document.form.implied if document.form else set()
        return rows.filter(~_SUBJECT.is_in(syntax)).join(frame_of([*self.keys, *implied]), COLUMNS, "anti")

    def nodes_of(self, mains: set[Triple], facts: Iterable[Triple]) -> set[str]:
        """Return the nodes that serve nothing but these axioms and facts."""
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
        matched, stack = set[str](), list(nodes)
        while stack:
            if (node := stack.pop()) in self._parts and node not in matched:
                matched.add(node)
                stack += self._parts[node]
        return matched


def _mark(
    rows: pl.DataFrame, given: Document, stated: Sequence[Document], gone: Sequence[np.ndarray]
) -> list[tuple[str, Place]]:
    """Mark the stated triples that these rows match as `gone`, and return the rows that match none.

    Blank nodes are those of an input of the same name, if all that is said of them fits.
    """
    rows = rows.filter(~_DECLARES) if _declares_in_passing(given) else rows
    rows, matched = rows.with_row_index("position"), np.zeros(len(rows), bool)
    has_blank = _SUBJECT.str.starts_with(given.blank("")) | _OBJECT.str.starts_with(given.blank(""))
    with_blanks = rows.filter(has_blank)
    for document, mask in zip(stated, gone, strict=True):
        matches = _matches(rows.filter(~has_blank), document)
        if document.name == given.name and len(with_blanks):
            ends = (end.str.replace(f"^_:{given.scope}\\.", document.blank("")) for end in (_SUBJECT, _OBJECT))
            more = _matches(with_blanks.with_columns(ends), document)
            matches = pl.concat([matches, more]) if more["position"].n_unique() == len(with_blanks) else matches
        mask[matches["row"]] = True
        matched[matches["position"]] = True
    missing = rows.filter(~matched, _OBJECT != OWL + "Ontology").select(*COLUMNS, "line")
    return [(as_text(*row[:3]), Place(given.name, row[3])) for row in missing.iter_rows()]


def _matches(rows: pl.DataFrame, document: Document) -> pl.DataFrame:
    """A triple of the default graph stands for that of any graph."""
    matched = document.triples.rows_of(rows)
    graphs = pl.Series(document.graphs.values)[document.triples.graph_numbers[matched["row"]]]
    return matched.filter((pl.col("graph") == DEFAULT_GRAPH) | (pl.col("graph") == graphs))


def _keys(document: Document, key: _Key) -> list[Hashable]:
    """Return the key of each statement. An axiom without a meaning, such as an annotation's domain, is its own key."""
    lowering = Lowering()
    meanings = (lowering.axioms(one.axiom) if isinstance(one, Stated) else [one.axiom] for one in document.statements)
    return [key(axioms) if axioms else one.axiom for one, axioms in zip(document.statements, meanings, strict=True)]


def _text(statement: Stated | Statement) -> str:
    lowered = Lowering().statements([statement])
    if isinstance(statement, Stated) and not lowered:
        return f"{statement.axiom.name}({' '.join(short(str(part)) for part in statement.axiom.parts)})"
    return lowered[0].text or str(lowered[0].axiom)


def _as_triples(document: Document, listing: bool) -> Document:
    document = document.draft()
    assert_annotated(document)
    if listing and document.expression is not None:
        occasion = f"removing takes the k-expression {document.name} as facts, and as such it"
        list_links(document, occasion, individuals=True)
        document.expression = None
    return document


def _may_link(document: Document, given: Sequence[Document]) -> bool:
    if (expression := document.expression) is None:
        return False
    rows = (one.triples.frame(one.triples.has("predicate", expression.properties)) for one in given)
    constants = expression.constants.cast(pl.String).implode()
    return any(links["subject"].is_in(constants).any() for links in rows)


def _declares_in_passing(document: Document) -> bool:
    """A frame of Manchester syntax declares its subject, whatever it says of it."""
    return document.form is not None and document.form.syntax in ("omn", "obo")


def _emptied(document: Document, given: Sequence[Document]) -> Document:
    """An input that is removed whole takes along the declarations that it only implies, or makes in passing."""
    namesakes = [one for one in given if one.name == document.name and one.form]
    if not namesakes or document.statements:
        return document
    rows = document.triples.frame()
    if document.form:
        rows = rows.join(frame_of(document.form.implied), COLUMNS, "anti")
    if len(rows) and not (any(map(_declares_in_passing, namesakes)) and rows.select(_DECLARES.all()).item()):
        return document
    return document.reduced(document.triples.where(np.zeros(len(document.triples), bool)), [])
