"""The clauses of OBO that are annotations, and the parts of a clause that annotate its axiom.

Both are translated for a whole table of clauses at a time. What a line means is worked out once, in lists over the
distinct clauses, and arrays then repeat it for each frame that has the line.
"""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from omqa.data.arrays import Ints, Mask, concatenated, distinct, ints, ranges
from omqa.formats.obo.clauses import SCOPES, Clause, Clauses, LineError, qualifiers_in, xrefs_in
from omqa.formats.obo.names import IN_OWL, Names
from omqa.formats.owl.content import Content
from omqa.formats.owl.rows import NO_NODE
from omqa.logic.terms import literal
from omqa.logic.vocabulary import RDFS, XSD

BOUNDS = {"cardinality": "Exact", "minCardinality": "Min", "maxCardinality": "Max"}
_LOGICAL_QUALIFIERS = {*BOUNDS, "gci_relation", "gci_filler", "all_some", "all_only"}
_OF_SCOPE = {scope: f"{IN_OWL}has{scope.title()}Synonym" for scope in SCOPES}
_WITH_IRIS = {"subset", "replaced_by", "disjoint_over"}


class _Notes(NamedTuple):
    """Annotations, each with the row that it belongs to, and the node of its own annotations."""

    rows: Ints
    properties: Ints | int
    values: Ints
    nested: Ints | int = NO_NODE


class Annotations:
    def __init__(self, header: list[Clause], names: Names, content: Content) -> None:
        self._names, self._content = names, content
        self._scopes = {clause.values[0]: clause.values[2] for clause in header if clause.tag == "synonymtypedef"}

    def add_assertions(self, clauses: Clauses, subjects: Ints) -> None:
        """Add clauses that are annotations of the terms with these codes."""
        content, (properties, values) = self._content, self.meanings(clauses.tag, clauses.values, clauses.first_lines)
        nodes = self.nodes(clauses, np.arange(len(subjects)), clauses.lines)
        roles = self._repeating(properties)[clauses.ids] if len(properties) > 1 else content.code(properties[0])
        content.add_assertions(
            "AnnotationAssertion", subjects, roles, content.codes(values)[clauses.ids], clauses.lines, nodes
        )

    def meanings(self, tag: str, parts: Sequence[Sequence[str]], lines: Ints) -> tuple[list[str], list[str]]:
        """Return the properties and the values of clauses that are annotations. One property stands for all."""
        iri, values = self._names.iri, parts[0]
        if tag == "synonym":
            return [_OF_SCOPE[scope] for scope in self._synonyms(parts, lines)[0]], _strings(values)
        if tag == "property_value":
            return list(map(iri, values)), [
                iri(bare) if bare and not datatype else literal(quoted or bare, iri(datatype) if datatype else None)
                for quoted, bare, datatype in zip(*parts[1:], strict=True)
            ]
        properties = [self._names.property(tag)]
        if tag in _WITH_IRIS:
            return properties, list(map(iri, values))
        if tag != "xref" and len(parts) > 1:
            values = [" ".join(words).rstrip() for words in zip(*parts, strict=True)]
        if tag.startswith("is_") or tag == "builtin":
            return properties, [literal(one, XSD + "boolean" if one in ("true", "false") else None) for one in values]
        return properties, _strings(values)

    def nodes(self, clauses: Clauses, axioms: Ints, lines: Ints) -> Ints:
        """Return a node for each axiom that has annotations. `axioms` has that of each row, and `lines` is by axiom."""
        ids, row_lines, code, notes = clauses.ids, lines[axioms], self._content.code, []
        if any(clauses.xrefs):
            notes.append(self._of_xrefs(clauses.xrefs, ids, row_lines))
        if clauses.tag == "synonym" and any(types := self._synonyms(clauses.values, clauses.first_lines)[1]):
            rows = np.flatnonzero(_given(types)[ids])
            values = self._repeating([name and self._names.iri(name) for name in types])
            notes.append(_Notes(rows, code(IN_OWL + "hasSynonymType"), values[ids[rows]]))
        elif clauses.tag == "xref":
            notes += self._labels(clauses.values[1], ids)
        return self._annotated(notes + self._of_qualifiers(clauses.qualifiers, ids), axioms, lines)

    def _annotated(self, notes: list[_Notes], owners: Ints, lines: Ints) -> Ints:
        """Return the node of each owner, after giving it the notes of its rows."""
        nodes = np.full(len(lines), NO_NODE, np.int32)
        if notes:
            annotated = distinct(owners[concatenated(one.rows for one in notes)])
            nodes[annotated] = self._content.new_nodes(len(annotated))
        for rows, properties, values, nested in notes:
            self._content.annotate(nodes[owners[rows]], properties, values, lines[owners[rows]], nested)
        return nodes

    def _of_xrefs(self, texts: Sequence[str], ids: Ints, lines: Ints) -> _Notes:
        texts, positions = _without_repeats(texts)
        counts, identifiers, descriptions, qualifiers = xrefs_in(texts)
        rows, items = _members(counts, positions[ids])
        notes = self._labels(descriptions, items) + self._of_qualifiers(qualifiers, items)
        nested = self._annotated(notes, np.arange(len(rows)), lines[rows])
        values = self._content.codes(_strings(identifiers))[items]
        return _Notes(rows, self._content.code(IN_OWL + "hasDbXref"), values, nested)

    def _labels(self, descriptions: Sequence[str], ids: Ints) -> list[_Notes]:
        if not any(descriptions):
            return []
        rows, values = np.flatnonzero(_given(descriptions)[ids]), self._repeating(_strings(descriptions))
        return [_Notes(rows, self._content.code(RDFS + "label"), values[ids[rows]])]

    def _of_qualifiers(self, texts: Sequence[str], ids: Ints) -> list[_Notes]:
        if not any(texts):
            return []
        texts, positions = _without_repeats(texts)
        lists = [[both for both in qualifiers_in(text) if both[0] not in _LOGICAL_QUALIFIERS] for text in texts]
        rows, items = _members(ints(map(len, lists)), positions[ids])
        pairs = list(chain.from_iterable(lists))
        properties = self._repeating([self._names.property(key) for key, _ in pairs])
        return [_Notes(rows, properties[items], self._content.codes([literal(value) for _, value in pairs])[items])]

    def _synonyms(self, parts: Sequence[Sequence[str]], lines: Ints) -> tuple[Sequence[str], Sequence[str]]:
        """Return the scopes and the types.

        In version 1.2 a synonym may have a type alone, and then has the scope of that type, or else RELATED.
        """
        scopes, types = parts[1:]
        if _OF_SCOPE.keys() >= set(scopes):
            return scopes, types
        scopes, types = list(scopes), list(types)
        for at, first in enumerate(scopes):
            if first not in _OF_SCOPE:
                if types[at]:
                    remedy = f"Write one of {', '.join(SCOPES)}"
                    raise LineError(int(lines[at]), f"{first[:60]} is no scope of a synonym", remedy)
                scope = self._scopes.get(first, "")
                scopes[at], types[at] = scope if scope in _OF_SCOPE else "RELATED", first
        return scopes, types

    def _repeating(self, terms: Sequence[str]) -> Ints:
        """Return the codes of terms of which many are equal."""
        terms, positions = _without_repeats(terms)
        return self._content.codes(terms)[positions]


def _strings(texts: Sequence[str]) -> list[str]:
    """Return the plain literals, as `literal` would."""
    return [f'"{text}"' for text in texts]


def _given(texts: Sequence[str]) -> Mask:
    return np.fromiter(map(bool, texts), bool, len(texts))


def _without_repeats(texts: Sequence[str]) -> tuple[list[str], Ints]:
    positions = {text: at for at, text in enumerate(dict.fromkeys(texts))}
    return list(positions), ints(map(positions.__getitem__, texts))


def _members(counts: Ints, lists: Ints) -> tuple[Ints, Ints]:
    """Each row has one of some lists, which stand one after another. Pair each row with each position in its list."""
    return np.repeat(np.arange(len(lists)), counts[lists]), ranges((np.cumsum(counts) - counts)[lists], counts[lists])
