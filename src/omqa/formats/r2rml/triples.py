"""Applies the triples maps to a database. A term is made once for each distinct value, and no step is per row."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import product
from typing import Any

import numpy as np
import polars as pl

from omqa.data.arrays import Ints, concatenated, factorize, ints, pair
from omqa.data.coded import Codes
from omqa.errors import InputError, OmqaError, Place
from omqa.formats import reading, slips
from omqa.formats.detect import detect
from omqa.formats.document import Document
from omqa.formats.names import SCHEME
from omqa.formats.percent_encoding import valid_iris
from omqa.formats.r2rml import connecting
from omqa.formats.r2rml.dialects import Dialect, Selected, quoted, source_of
from omqa.formats.r2rml.maps import RR, LogicalTable, Maps, Reference, Statements, TermMap, TriplesMap
from omqa.formats.r2rml.passwords import Passwords
from omqa.formats.r2rml.values import Values
from omqa.formats.source import Source
from omqa.formats.tables.bad_rows import BadRow, BadRows, skipping
from omqa.formats.templates import iri_safe
from omqa.logic.terms import DEFAULT_GRAPH, literal, short
from omqa.logic.vocabulary import XSD
from omqa.progress import advance
from omqa.store.batch import Batch
from omqa.store.origin import Rows

_Columns = dict[str, Values]  # by the identifier in the mapping


def read(source: Source, base: str | None, database: Any, scope: str, tolerant: bool = False) -> list[Document]:
    """Return a document for each triples map, and for each join. They share their blank nodes.

    With `tolerant`, each lacks the rows of which it cannot make all its terms.
    """
    reading.read(source, mapping := Document(source.name, scope), detect(source))
    declared = re.search(r"(?im)^\s*@?base\s+<([^>]*)>", source.text())
    maps = Maps(mapping).by_node
    with connecting.reading(database) as dialect:
        reader = _Reader(
            dialect,
            connecting.passwords_of(database),
            maps,
            mapping,
            base or (declared[1] if declared else ""),
            tolerant,
        )
        documents = list(reader.documents())
    documents[0].warnings += dialect.warnings
    documents[0].prefixes.update((name, iri) for name, iri in mapping.prefixes.items() if iri != RR)
    return documents


class _Reader:
    def __init__(
        self,
        dialect: Dialect,
        passwords: Passwords,
        maps: dict[str, TriplesMap],
        mapping: Document,
        base: str,
        tolerant: bool,
    ) -> None:
        self._tolerant, self._bad_rows = tolerant, BadRows(tolerant)
        self._dialect, self._passwords = dialect, passwords
        self._maps, self._mapping, self._base = maps, mapping, base
        self._current = next(iter(maps.values()))

    def documents(self) -> Iterator[Document]:
        for table in dict.fromkeys(triples_map.table for triples_map in self._maps.values()):
            maps = [triples_map for triples_map in self._maps.values() if triples_map.table == table]
            parts = [[self._without_joins(part) for part in triples_map.statements] for triples_map in maps]
            selected: dict[str, Selected] = {}
            for self._current, part in zip(maps, parts, strict=True):
                selected |= self._selected(table, "t", _identifiers(self._current.subject, part))
            advance(f"reading the table of the {self._current.name}")
            size, columns = self._fetched(list(selected.values()), f"{source_of(table)} AS t")
            for self._current, part in zip(maps, parts, strict=True):
                yield self._document(size, dict(zip(selected, columns, strict=True)), part)
        for triples_map in self._maps.values():
            self._current = triples_map
            for statements in triples_map.statements:
                joins = (target for target in statements.objects if isinstance(target, Reference) and target.conditions)
                yield from (self._joined(statements, reference) for reference in joins)

    def _without_joins(self, statements: Statements) -> Statements:
        kept = (target for target in statements.objects if isinstance(target, TermMap) or not target.conditions)
        return statements._replace(
            objects=[target if isinstance(target, TermMap) else self._maps[target.parent].subject for target in kept]
        )

    def _joined(self, statements: Statements, reference: Reference) -> Document:
        """Apply a referencing object map.

        The database does the join, since it alone knows which of its values are equal.
        """
        child, parent = self._current, self._maps[reference.parent]
        ours, theirs = zip(*reference.conditions, strict=True)
        of_child = self._selected(
            child.table, "child", [*_identifiers(child.subject, [statements._replace(objects=[])]), *ours]
        )
        of_parent = self._selected(parent.table, "parent", [*parent.subject.template.columns, *theirs])
        condition = " AND ".join(f"{of_child[one][0]} = {of_parent[two][0]}" for one, two in reference.conditions)
        source = f"{source_of(child.table)} AS child JOIN {source_of(parent.table)} AS parent ON {condition}"
        selected = of_child | {f" {name}": of_parent[name] for name in parent.subject.template.columns}
        size, columns = self._fetched(list(selected.values()), source)
        template = parent.subject.template._replace(
            columns=tuple(f" {name}" for name in parent.subject.template.columns)
        )
        objects: list[TermMap | Reference] = [parent.subject._replace(template=template)]
        return self._document(size, dict(zip(selected, columns, strict=True)), [statements._replace(objects=objects)])

    def _selected(self, table: LogicalTable, alias: str, identifiers: Sequence[str]) -> dict[str, Selected]:
        with self._asking():
            names, columns = self._dialect.names(table), {}
            for name, count in Counter(names).items():
                if count > 1:
                    raise self._error(f"has a query with {count} columns named {quoted(name)}", "Rename them with AS")
            for identifier in identifiers:
                if len(matches := self._dialect.matches(identifier, table, names)) != 1:
                    remedy = f"Choose from {', '.join(map(quoted, names))}"
                    raise self._error(f"names the column {identifier}, which its table lacks", remedy)
                columns[identifier] = matches[0]
            kinds = self._dialect.kinds(table, list(columns.values())) if columns else []
        return {
            key: (f"{alias}.{quoted(name)}", kind) for (key, name), kind in zip(columns.items(), kinds, strict=True)
        }

    def _fetched(self, columns: list[Selected], source: str) -> tuple[int, list[Values]]:
        with self._asking():
            return self._dialect.values(columns, source)

    @contextmanager
    def _asking(self) -> Iterator[None]:
        try:
            yield
        except (OmqaError, MemoryError):
            raise
        except Exception as error:  # each driver has its own
            cause = f"cannot be read from the database: {self._passwords.hidden_in(error)}"
            raise self._error(cause, "Check its table or query, and the connection") from None

    def _document(self, size: int, columns: _Columns, statements: Sequence[Statements]) -> Document:
        triples_map, mapping = self._current, self._mapping
        document, terms, parts = Document(f"{mapping.name}, {triples_map.name}", mapping.scope), list[pl.Series](), []
        made: dict[TermMap, Ints] = {}
        self._bad_rows = BadRows(self._tolerant)

        def numbers(term_map: TermMap | Reference) -> Ints:
            assert isinstance(term_map, TermMap)
            if term_map not in made:
                strings, rows = self._terms(term_map, columns, size)
                made[term_map] = np.where(rows < 0, -1, rows + sum(map(len, terms))).astype(np.int32)
                terms.append(strings)
            return made[term_map]

        for predicates, objects, graphs in statements:
            named = [self._graph_numbers(graph, columns, size, document) for graph in graphs]
            # A triple for which no graph map gives a name is in the default graph.
            named.append(np.where(np.all([graph < 0 for graph in named], axis=0), np.zeros(size, np.int32), -1))
            for predicate, target, graph in product(predicates, objects, named):
                quad = numbers(triples_map.subject), numbers(predicate), numbers(target), graph
                rows = np.flatnonzero((quad[0] | quad[1] | quad[2] | quad[3]) >= 0).astype(np.int32)
                parts.append([rows + 1, *(column if len(rows) == size else column[rows] for column in quad)])
        if bad := self._bad_rows.by_position:
            parts = [list(np.stack(part)[:, ~np.isin(part[0] - 1, list(bad))]) for part in parts]
            rows_at = (row._replace(place=Place(document.name, at + 1)) for at, row in bad.items())
            document.warnings += skipping(document.name, rows_at)
        lines, *triples, graph = (concatenated(part[at] for part in parts) for at in range(5))
        strings, in_graphs = pl.concat([pl.Series(dtype=pl.String), *terms]), graph if graph.any() else None
        document.add_batch(Batch(strings, np.stack(triples), pl.Series(lines).cast(pl.UInt32), False, in_graphs))
        document.rows = Rows(
            {name: Codes(columns[name].texts, columns[name].numbers) for name in triples_map.subject.template.columns}
        )
        return document

    def _graph_numbers(self, term_map: TermMap, columns: _Columns, size: int, document: Document) -> Ints:
        names, rows = self._terms(term_map, columns, size)
        numbers = ints(document.graphs(DEFAULT_GRAPH if name == RR + "defaultGraph" else name) for name in names)
        return np.append(numbers, -1).astype(np.int32)[rows]

    def _terms(self, term_map: TermMap, columns: _Columns, size: int) -> Codes:
        if term_map.constant is not None:
            return Codes.repeated(term_map.constant, size)
        used = [columns[name] for name in term_map.template.columns]
        rows, positions = _combinations(used, size)
        escaping = term_map.type == "IRI" and not term_map.is_column
        values = [iri_safe(column.texts) if escaping else column.texts for column in used]
        values = [texts[chosen] for texts, chosen in zip(values, positions, strict=True)] if len(used) > 1 else values
        texts = term_map.template.filled(values) if used else pl.Series(term_map.template.texts)
        if term_map.type == "BlankNode":
            return Codes(self._mapping.blank("x") + texts.str.encode("hex"), rows)
        if term_map.type == "IRI":
            terms = texts.zip_with(texts.str.contains(f"^{SCHEME}"), self._base + texts)
            wrong, kind = terms.filter(valid_iris(terms) != terms).to_list(), "IRI"
        elif term_map.language or term_map.datatype or not term_map.is_column:
            terms = '"' + texts + literal("", term_map.datatype, term_map.language)[1:]
            wrong, kind = slips.ill_formed(terms) if term_map.datatype else [], short(term_map.datatype or XSD)
        else:
            datatypes = used[0].datatypes
            outside = used[0].outside_datatype()
            for row in np.flatnonzero(np.isin(rows, outside)).tolist() if outside else ():
                text, column = texts[int(rows[row])], term_map.template.columns[0].strip()
                fault = (
                    f"has {text} in the column {column} of row {row + 1:,}, which is no valid {short(str(datatypes))}"
                )
                self._refuse(row, fault, f"Make it NULL in an rr:sqlQuery, with NULLIF(…, '{text}')")
            tails = (
                literal("", datatypes or None)[1:]
                if isinstance(datatypes, str)
                else ('"^^<' + datatypes + ">").replace('"^^<>', '"')
            )
            terms, wrong, kind = '"' + texts + tails, [], ""
            if outside:
                return Codes(terms, np.where(np.isin(rows, outside), -1, rows)).trimmed()
        if not wrong:
            return Codes(terms, rows)
        is_bad = Codes(terms, rows).where(lambda strings: strings.is_in(wrong))
        remedy = "; a template, unlike a column, escapes its values" if kind == "IRI" else " or the datatype"
        for row in np.flatnonzero(is_bad).tolist():
            term = terms[int(rows[row])]
            fault = (
                f"makes {short(term) if kind != 'IRI' else f'<{term}>'} of row {row + 1:,}, which is no valid {kind}"
            )
            self._refuse(row, fault, f"Correct the data{remedy}")
        return Codes(terms, np.where(is_bad, -1, rows)).trimmed()

    def _refuse(self, row: int, fault: str, remedy: str) -> None:
        self._bad_rows.add(row, BadRow(self._current.place, f"the {self._current.name} {fault}", remedy))

    def _error(self, fault: str, remedy: str) -> InputError:
        return InputError(self._current.place, f"the {self._current.name} {fault}", remedy)


def _identifiers(subject: TermMap, statements: Sequence[Statements]) -> list[str]:
    term_maps = [
        subject,
        *(term_map for group in statements for part in group for term_map in part if isinstance(term_map, TermMap)),
    ]
    return list(dict.fromkeys(name for term_map in term_maps for name in term_map.template.columns))


def _combinations(columns: Sequence[Values], size: int) -> tuple[Ints, list[Ints]]:
    """Number the distinct combinations of values in the columns.

    Returns the number of each row, which is -1 if it has a NULL, and for each column its value in each combination.
    """
    if len(columns) < 2:
        return columns[0].numbers if columns else np.zeros(size, np.int32), [np.empty(0, np.int32)] * len(columns)
    rows = np.flatnonzero(np.all([column.numbers >= 0 for column in columns], axis=0))
    kinds: Ints = np.zeros(len(rows), np.int32)
    for column in columns:
        kinds = factorize(pair(kinds, column.numbers[rows], len(column.texts)))[1]
    samples, numbers = np.empty(int(kinds.max(initial=-1)) + 1, np.int64), np.full(size, -1, np.int32)
    samples[kinds] = rows
    numbers[rows] = kinds
    return numbers, [column.numbers[samples] for column in columns]
