"""From the columns of a table to facts. The rest of the knowledge base tells what its names and values mean."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import groupby, islice, permutations
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from omqa.data.arrays import Mask
from omqa.data.database import Database
from omqa.data.strings import numbered
from omqa.errors import InputError, Place
from omqa.formats.document import Document
from omqa.formats.lexicon import Kind, Lexicon
from omqa.formats.names import IRI, SCHEME, Prefixes
from omqa.formats.percent_encoding import valid_iris
from omqa.formats.tables import doubts
from omqa.formats.tables.bad_rows import BadRow, BadRows, skipping
from omqa.formats.tables.cell_values import ValueColumn, are_numbers, are_words, literals
from omqa.formats.tables.cells import LINE, Cells, datatypes_of
from omqa.formats.tables.reading import Fact, Sheet, template_of
from omqa.formats.tables.stacks import Stack, batches, having
from omqa.formats.tables.typed_cells import DATATYPES
from omqa.formats.templates import Template, iri_safe
from omqa.logic import axioms as ax
from omqa.logic import concepts as co
from omqa.logic.axioms import Ontology
from omqa.logic.patterns import overlapping
from omqa.logic.vocabulary import ANNOTATION_PROPERTIES, OWL_THING, TYPE, is_reserved
from omqa.store.batch import Batch

_REMEDY = "Name its columns, as in: Teacher(id), teaches(id, pupil)"
_FILLED = "\x01"  # in front of an IRI that a template has made
_BLANK = "_:\x01"  # in front of the label of a blank node, until the scope of its table is put there
_MAX_COLLISIONS = 5  # warnings
_MAX_SEARCHES = 200  # the new names that are compared with all others, in case they are misspelt
_TEXTUAL = "(?i)(?:name|label|title|comment|description|mail|phone|code|note|text|date|time)$"
_NOT_IN_A_NAME = {sign: f"%{ord(sign):02X}" for sign in [*'"<>', *map(chr, range(32))]}
_NOT_IN_AN_IRI = _NOT_IN_A_NAME | {sign: f"%{ord(sign):02X}" for sign in " {}|^`\\"}


class _Layout(NamedTuple):
    """A sheet whose facts have their columns by number and their names in full."""

    document: Document
    cells: Cells
    facts: list[Fact]
    templates: dict[Template, str]  # each with the number of the column that it makes


class _Stated(NamedTuple):
    """One fact of a table, with its columns."""

    table: _Layout
    fact: Fact
    subjects: pl.Series
    objects: pl.Series
    datatypes: pl.Series  # of the objects
    lines: pl.Series


class Meanings:
    """Turns sheets into documents of facts, by the names, ranges and individuals of the rest of the knowledge base."""

    def __init__(self, ontology: Ontology, database: Database, lexicon: Lexicon, sheets: Sequence[Sheet]) -> None:
        self._ontology, self._database, self._lexicon = ontology, database, lexicon
        self._prefixes = Prefixes(lexicon.prefixes)
        self._sheets = sheets
        self._readings: list[doubts.Reading] = []
        self._bad_rows: dict[str, BadRows] = {}  # by the scope of their table
        self._misspellings: dict[tuple[str, Kind], str] = {}
        self._subsumers: dict[str, set[str]] = {}

    def documents(self) -> list[Document]:
        documents = [Document(sheet.name, f"t{i}", is_table=True) for i, sheet in enumerate(self._sheets)]
        tables = list(map(self._layout, self._sheets, documents))
        skipped = [list(sheet.cells.bad_rows) for sheet in self._sheets]
        numbers = [np.arange(len(table.cells.rows)) for table in tables]  # of the rows that are left
        while True:  # a bad row goes whole, and must not bear on how the others are read
            bad = [BadRows(sheet.tolerant) for sheet in self._sheets]
            self._bad_rows = {document.scope: rows for document, rows in zip(documents, bad, strict=True)}
            drafts = [replace(document, batches=[], warnings=[*document.warnings]) for document in documents]
            self._fill([table._replace(document=draft) for table, draft in zip(tables, drafts, strict=True)])
            if not any(rows.by_position for rows in bad):
                break
            for at, rows in enumerate(bad):
                skipped[at] += (
                    _with_number(row, numbers[at][position]) for position, row in sorted(rows.by_position.items())
                )
                kept, cells = ~np.isin(np.arange(len(numbers[at])), list(rows.by_position)), tables[at].cells
                tables[at] = tables[at]._replace(cells=cells._replace(rows=cells.rows.filter(kept)))
                numbers[at] = numbers[at][kept]
        for draft, faults in zip(drafts, skipped, strict=True):
            draft.warnings += skipping(draft.name, faults)
        return drafts

    def _fill(self, tables: list[_Layout]) -> None:
        """Add the facts of each table to its document, and the warnings about them."""
        self._readings, documents = [], [table.document for table in tables]
        tables = self._completed(tables)
        stated = [one for table in tables for one in _stated_by(table)]
        subjects = {id(one.subjects): one.subjects for one in stated}
        known = pl.concat([self._individuals["local"], *subjects.values()]).drop_nulls().unique().implode()
        links = defaultdict[str, list[_Stated]](list)  # the facts between individuals, by the scope of their table
        for batch in batches([len(one.lines) for one in stated]):
            for one in self._add(stated[batch], known):
                links[one.table.document.scope].append(one)
        objects = (one.objects for listed in links.values() for one in listed)
        doubles = doubts.doubles(pl.concat([known.explode(), *objects]))
        used = [
            doubts.Used(
                document.name,
                cells,
                {fact.columns[0] for fact in facts} - cells.names,
                {one.fact.columns[1] for one in links[document.scope]} - cells.names,
            )
            for document, cells, facts, _ in tables
        ]
        for document, warnings in zip(
            documents, doubts.oddities(used, doubles, self._individuals["local"]), strict=True
        ):
            document.warnings += warnings
        columns = list(self._numbered(tables, links))
        documents[-1].warnings += islice(doubts.collisions(columns, self._are_related), _MAX_COLLISIONS)
        documents[-1].warnings += islice(doubts.disagreements(self._readings), _MAX_COLLISIONS)

    def _layout(self, sheet: Sheet, document: Document) -> _Layout:
        """Find what the rows of a sheet state."""
        cells, place = sheet.cells, Place(sheet.name, sheet.cells.header_line)
        document.warnings += [f"{sheet.name}: the row {title!r} is taken for a title" for title in cells.skipped]
        document.warnings += cells.warnings
        if not cells.header:
            document.warnings.append(f"{sheet.name} is empty")
            return _Layout(document, cells, [], {})
        numbers = tuple(str(i) for i in range(1, len(cells.header) + 1))
        facts = sheet.facts or self._by_default(sheet, numbers)
        named = [
            column
            for fact in sheet.facts
            for text in fact.columns
            for column in template_of(text, cells.header, place).columns
            if column in cells.header or not column.isdecimal()
        ]
        by_number = not named and any(fact.columns for fact in sheet.facts)
        has_words = doubts.has_header_words(cells, lambda cell: self._is_known(cell, sheet.stem))
        if cells.header_row is not None and not named and (by_number or self._is_data(sheet)):
            if not all(fact.chosen or len(fact.columns) == 1 for fact in facts):
                raise InputError(place, "the first row seems to be data, and no header", f"Add one. Or: {_REMEDY}")
            if has_words or not by_number:
                document.warnings.append(f"{place}: the first row is read as data, not as a header")
            cells = cells._replace(rows=pl.concat([cells.header_row, cells.rows]))
        elif cells.header_line and not (named or has_words or doubts.first_row_stands_out(cells)):
            remedy = "if it is data, put a header above it, and if not, call the first column id or name the columns"
            document.warnings.append(f"{place}: the row {', '.join(cells.header)!r} is taken for the header; {remedy}")
        whole = facts[0].name if len(facts[0].columns) == 2 and facts[0].chosen else None
        if not sheet.facts and (other := doubts.misplaced_subject(cells.header, whole)):
            cause = f"the subject is the first column, {cells.header[0]!r}, and not {other!r}"
            document.warnings.append(f"{place}: {cause}; to change that, move it to the front or name the columns")
        resolved, made = [], dict[Template, str]()  # the number of the column that each template makes

        def number(column: str) -> str:
            template = template_of(column, cells.header, place)
            template = template._replace(columns=tuple(_column(part, cells.header, place) for part in template.columns))
            return (
                made.setdefault(template, str(len(numbers) + len(made) + 1)) if template.texts else template.columns[0]
            )

        for name, columns, chosen in facts:
            if not columns and len(numbers) > 2:
                raise InputError(place, f"{name} cannot take all {len(numbers)} columns", _REMEDY)
            columns = tuple(map(number, columns)) if sheet.facts and columns else columns or numbers
            kind: Kind = "class" if len(columns) == 1 else "property"
            resolved.append(Fact(name := self._name(name, kind, place), columns, chosen))
            if "; the nearest" in (warning := self._misspelling(name, kind)):  # else it is simply new
                document.warnings.append(f"{sheet.name}: {warning}")
        return _Layout(document, cells, resolved, made)

    def _misspelling(self, name: str, kind: Kind) -> str:
        if (name, kind) not in self._misspellings:
            if self._lexicon.has(name, kind) or len(self._misspellings) == _MAX_SEARCHES:
                return ""
            self._misspellings[name, kind] = self._lexicon.warning(name, kind) or ""
        return self._misspellings[name, kind]

    def _completed(self, tables: list[_Layout]) -> list[_Layout]:
        """Return the tables without their missing values, and with the columns that their templates make."""
        used, completed = [], []
        for document, cells, facts, templates in tables:
            parts = {number: template.columns for template, number in templates.items()}
            ends = ({c for f in facts for c in parts.get(f.columns[end], [f.columns[end]])} for end in (0, -1))
            used.append(doubts.Used(document.name, cells, *ends))
        emptied = doubts.without_missing(used, self._individuals["local"])
        for table, (cells, warnings) in zip(tables, emptied, strict=True):
            table.document.warnings.extend(warnings)
            if table.templates:
                place = Place(table.document.name, cells.header_line)
                filled = {key: self._filled(template, cells, place) for template, key in table.templates.items()}
                header, rows = [*cells.header, *("" for _ in filled)], cells.rows.with_columns(**filled)
                cells = cells._replace(header=header, rows=rows, names=frozenset(filled))
            completed.append(table._replace(cells=cells))
        return completed

    def _filled(self, template: Template, cells: Cells, place: Place) -> pl.Series:
        """Fill in a template for each row. One without a namespace gives what is read like the text of a cell."""
        (first, *texts), values = template.texts, [cells.rows[column] for column in template.columns]
        if first[:1] != "<" and ":" not in first:
            return template.filled(values)
        if first[:1] == "<":
            first, texts[-1] = first[1:], texts[-1].removesuffix(">")
        else:
            first = (
                first[1:] if first[0] == ":" and "" not in self._lexicon.prefixes else self._prefixes.name(first, place)
            )
        escaped = [iri_safe(column.str.normalize("NFC")) for column in values]
        return Template((_FILLED + first, *texts), template.columns).filled(escaped)

    def _is_known(self, cell: str, stem: str | None) -> bool:
        """Say whether the cell is the name of a class or a property, or part of the name of the file."""
        in_stem = len(cell) > 2 and cell.casefold() in (stem or "").casefold()
        return bool(in_stem or self._lexicon.like(cell, "class") or self._lexicon.like(cell, "property"))

    def _by_default(self, sheet: Sheet, numbers: tuple[str, ...]) -> list[Fact]:
        """Return the facts of a table for which the user has named none.

        The file's name is a property between two columns, or else the class of the first, and the others are
        properties.
        """
        header, stem, place = sheet.cells.header, sheet.stem, Place(sheet.name, sheet.cells.header_line)
        if stem and len(numbers) == 2 and self._names_a_property(stem, header[1]):
            return [Fact(stem, numbers)]
        if stem and self._lexicon.like(stem, "property") and not self._lexicon.like(stem, "class"):
            raise InputError(place, f"the property {stem} needs two columns, and there are {len(numbers)}", _REMEDY)
        facts = [Fact(stem or header[0], numbers[:1], bool(stem))] if stem or len(numbers) == 1 else []
        for number, name in zip(numbers[1:], header[1:], strict=True):
            if name:
                facts.append(Fact(name, (numbers[0], number), False))
            elif sheet.cells.rows[number].count():
                raise InputError(place, f"column {number} has no name", "Give it one in the header")
        if not header[0]:
            if sheet.cells.rows["1"].count() or len(numbers) < 2:
                raise InputError(
                    place, "the first column has no name", f"Remove it if it only counts the rows. Or: {_REMEDY}"
                )
            raise InputError(place, "the first column is empty", f"Remove it. Or: {_REMEDY}")
        return facts

    def _names_a_property(self, stem: str, second_column: str) -> bool:
        as_class, as_property = self._lexicon.like(stem, "class"), self._lexicon.like(stem, "property")
        if bool(as_class) != bool(as_property):
            return bool(as_property)
        return not stem[0].isupper() and self._lexicon.like(second_column, "property") in (None, as_property)

    def _is_data(self, sheet: Sheet) -> bool:
        """Say whether the first row is data.

        A header has no numbers or individuals, and is unlike the cells below it.
        """
        cells = sheet.cells
        first, below = cells.header[0], cells.rows["1"].drop_nulls().head(1)
        is_in_series = (
            len(below) and re.search("[0-9]", first) and re.sub("[0-9]+", "", first) == re.sub("[0-9]+", "", below[0])
        )
        return bool(
            is_in_series
            or any(
                re.fullmatch(r"[-+]?[0-9.,]+|\w+://\S+", cell)
                for cell in cells.header[:2]
                if not self._lexicon.like(cell, "property")
            )
            or first in self._recurring
        )

    @cached_property
    def _recurring(self) -> set[str]:
        """The first cells of headers that are also the name of an individual, or a cell below any header."""
        firsts = [sheet.cells.header[0] for sheet in self._sheets if sheet.cells.header]
        columns = [self._individuals["local"], *(column for sheet in self._sheets for column in sheet.cells.columns)]
        stacks = (pl.concat(columns[batch], rechunk=True) for batch in batches(list(map(len, columns))))
        return {cell for cells in stacks for cell in cells.filter(cells.is_in(firsts)).unique()}

    def _name(self, name: str, kind: Kind, place: Place) -> str:
        if re.fullmatch(IRI, name) or (name.partition(":")[0] in self._lexicon.prefixes and ":" in name):
            return self._prefixes.name(name, place)
        if "://" in name:
            return name
        name = re.sub(r'[\s<>"\x00-\x1f]+', "_", name)
        return self._lexicon.bare(self._lexicon.like(name, kind) or name, kind, place)

    def _add(self, facts: list[_Stated], known: pl.Series) -> list[_Stated]:
        """Add each fact for each row to its document, and return those that are between individuals."""
        tables, _, subjects, objects, datatypes, lines = zip(*facts, strict=True)
        rows = [pl.Series(np.arange(len(column), dtype=np.int32)) for column in lines]
        stack = Stack.of(subject=subjects, text=objects, datatype=datatypes, line=lines, row=rows)
        stack, documents = stack.where(stack.cells["text"].is_not_null()), [table.document for table in tables]
        for position in stack.cells["subject"].is_null().arg_true():
            number = stack.columns[position]
            source, lost = facts[number].fact.columns[0], stack.cells.row(position, named=True)
            cell = "a cell of its template" if source in tables[number].cells.names else f"the cell in column {source}"
            cause = f"{lost['text'].removeprefix(_FILLED)!r} has no subject: {cell} has no value"
            self._refuse(documents[number], lost, cause, "Fill it in, or remove the row")
        stack = stack.where(stack.cells["subject"].is_not_null())
        is_class, is_link = np.array([len(one.fact.columns) == 1 for one in facts]), self._links(facts, stack, known)
        is_value, names = ~is_class & ~is_link, pl.Series([one.fact.name for one in facts])
        targets = names.gather(stack.columns)
        if is_link.any():
            targets = _replaced(targets, is_link[stack.columns], self._named(stack.within(is_link), "text", documents))
        columns, kinds = list(map(self._value_column, facts)), [set[str]() for _ in facts]
        if is_value.any():
            terms, kinds = literals(stack.within(is_value), columns)
            targets = _replaced(targets, is_value[stack.columns], terms)
        is_filled = stack.any(np.ones(len(stack.columns), bool))
        for one, column, words, links in zip(facts, columns, kinds, is_link & is_filled, strict=True):
            one.table.document.warnings.extend(column.warnings)
            if (words or links) and one.fact.name not in ANNOTATION_PROPERTIES:
                self._readings.append(doubts.Reading(column.file, one.fact.name, frozenset(words or ["individuals"])))
        predicates = names.set(pl.Series(is_class), TYPE).gather(stack.columns)
        triples = pl.DataFrame({"subject": self._named(stack, "subject", documents), "predicate": predicates})
        triples = triples.with_columns(object=targets, line=stack.cells["line"])
        for _, run in groupby(range(len(facts)), key=lambda number: documents[number].scope):
            numbers = list(run)
            start, end = stack.columns.searchsorted([numbers[0], numbers[-1] + 1]).tolist()
            documents[numbers[0]].add_batch(Batch.of(triples.slice(start, end - start)))
        return [one for one, links in zip(facts, is_link, strict=True) if links]

    def _refuse(self, document: Document, cell: Mapping[str, Any], cause: str, remedy: str) -> None:
        self._bad_rows[document.scope].add(cell["row"], BadRow(Place(document.name, cell["line"]), cause, remedy))

    def _value_column(self, stated: _Stated) -> ValueColumn:
        name, (document, cells, _, _) = stated.fact.name, stated.table
        datatypes = self._datatypes.get((name, True)) or self._datatypes.get((name, False), set())
        return ValueColumn(
            document.name,
            frozenset(datatypes),
            (name, True) in self._datatypes,
            cells.decimal_comma,
            [],
            self._bad_rows[document.scope],
        )

    def _links(self, facts: list[_Stated], stack: Stack, known: pl.Series) -> Mask:
        """Tell which facts are between individuals."""
        told = list(map(self._is_told_link, facts))
        is_link, is_open = np.array([answer is True for answer in told]), np.array([answer is None for answer in told])
        is_open &= ~are_numbers(stack.within(is_open))  # they may be identifiers by chance
        properties = self._ontology.signature.properties
        named = [
            (one.fact.name in properties or one.fact.chosen) and not re.search(_TEXTUAL, one.fact.name) for one in facts
        ]
        related = is_open & np.array(named)
        is_link |= related & are_words(stack.within(related))
        if (is_open := is_open & ~is_link).any():
            rest = stack.within(is_open)
            cells = rest.cells["text"]
            is_link |= is_open & (rest.any(cells.is_in(known)) | rest.all(cells.str.contains(r"^\w+://")))
        return is_link

    def _is_told_link(self, stated: _Stated) -> bool | None:
        """Tell whether a fact is between individuals, or return None if that depends on its cells."""
        name, columns, _ = stated.fact
        if len(columns) == 1 or columns[1] in stated.table.cells.names:
            return len(columns) > 1
        if name in self._ontology.data_properties or name in ANNOTATION_PROPERTIES:
            return False
        return name in self._between_individuals or None

    def _named(self, stack: Stack, field: str, documents: Sequence[Document]) -> pl.Series:
        """Return, for each cell, the individual that has this local name, or else a new one."""
        cells, positions = numbered(stack.cells[field])
        frame = cells.str.normalize("NFC").to_frame("local")
        frame = frame.join(self._individuals, on="local", how="left", maintain_order="left")
        is_doubtful = (frame["iris"].list.len() > 1).fill_null(False).to_numpy()
        for position in np.flatnonzero(is_doubtful[positions]).tolist():
            name, both = frame.row(int(positions[position]))
            document, cell = documents[stack.columns[position]], stack.cells.row(position, named=True)
            self._refuse(
                document, cell, f"{name} could be <{both[0]}> or <{both[1]}>", "Write the one you mean in full"
            )
        new = new_names(cells, self._lexicon.prefixes | {"_": _BLANK}, self._lexicon.default)
        names = frame["iris"].list.first().fill_null(new).gather(positions)
        if (is_blank := names.str.starts_with(_BLANK).to_numpy()).any():
            scopes = pl.Series([document.blank("") for document in documents]).gather(stack.columns[is_blank])
            names = _replaced(names, is_blank, scopes + names.filter(is_blank).str.strip_prefix(_BLANK))
        return names

    def _numbered(self, tables: list[_Layout], links: Mapping[str, list[_Stated]]) -> Iterator[doubts.Numbered]:
        """Yield the columns of individuals that are named by numbers. `links` are the facts between individuals."""
        ranges = defaultdict[str, list[str]](list)
        for role, filler, is_range in self._restrictions:
            if is_range and isinstance(filler, co.Class) and not role.inverted:
                ranges[role.name].append(filler.name)
        columns = list[tuple[str, pl.Series, list[Fact], list[str]]]()
        for document, cells, facts, _ in tables:
            about, leading = defaultdict[str, list[Fact]](list), defaultdict[str, list[str]](list)
            for fact in facts:
                about[fact.columns[0]].append(fact)
            for one in links[document.scope]:
                leading[one.fact.columns[1]] += ranges[one.fact.name]
            used = doubts.Used(document.name, cells, about, leading).columns
            columns += ((document.name, column, about[column.name], leading[column.name]) for column in used)
        has_other = having([column for _, column, _, _ in columns], lambda cells: ~cells.str.contains("^[0-9]+$"))
        for (file, column, facts, fillers), is_text in zip(columns, has_other, strict=True):
            if not is_text and column.count():
                yield doubts.Numbered(
                    file,
                    column.name,
                    column.drop_nulls().unique(maintain_order=True),
                    frozenset(fact.name for fact in facts if len(fact.columns) == 1),
                    frozenset(fillers),
                    frozenset(fact.name for fact in facts if len(fact.columns) == 2 and not fact.chosen),
                )

    def _are_related(self, first: str, second: str) -> bool:
        """Say whether one class is a told subclass of the other."""
        return first in self._above(second) or second in self._above(first)

    def _above(self, name: str) -> set[str]:
        if name not in self._subsumers:
            subsumers, pending = {name, OWL_THING}, [name, OWL_THING]
            while pending:
                new = set(self._superclasses.get(pending.pop(), ())) - subsumers
                subsumers |= new
                pending += new
            self._subsumers[name] = subsumers
        return self._subsumers[name]

    @cached_property
    def _superclasses(self) -> dict[str, list[str]]:
        pairs: list[tuple[co.Concept, co.Concept]] = []
        for axiom, *_ in self._ontology.statements:
            if isinstance(axiom, ax.SubClassOf):
                pairs.append((axiom.sub, axiom.sup))
            elif isinstance(axiom, ax.EquivalentClasses):
                pairs += permutations(axiom.operands, 2)
        told = dict[str, list[str]]()
        for sub, sup in pairs:
            for part in sup.operands if isinstance(sup, co.IntersectionOf) else (sup,):
                if isinstance(sub, co.Class) and isinstance(part, co.Class):
                    told.setdefault(sub.name, []).append(part.name)
        return told

    @cached_property
    def _individuals(self) -> pl.DataFrame:
        terms = self._database.terms
        names = terms.take(np.flatnonzero(self._database.individual & ~terms.blank)).to_frame("iris")
        return names.group_by(local=pl.col("iris").str.extract("([^#/:]*)$").str.normalize("NFC")).agg(
            pl.col("iris").sort()
        )

    @cached_property
    def _datatypes(self) -> dict[tuple[str, bool], set[str]]:
        """The datatypes of each property, by whether they are its range or merely occur with it."""
        datatypes = defaultdict[tuple[str, bool], set[str]](set)
        for role, filler, is_range in self._restrictions:
            for part in co.subconcepts(filler) if co.is_data_range(filler) else ():
                if isinstance(part, co.Datatype):
                    datatypes[role.name, is_range and part is filler] |= self._built_in(part.name)
        return dict(datatypes)

    def _built_in(self, datatype: str) -> set[str]:
        """Return the built-in datatypes that a definition comes down to.

        A defined datatype has no literals of its own.
        """
        reached, pending = {datatype}, [datatype]
        while pending:
            new = self._definitions.get(pending.pop(), set()) - reached
            reached |= new
            pending += new
        return reached - self._definitions.keys()

    @cached_property
    def _definitions(self) -> dict[str, set[str]]:
        """For each defined datatype, the datatypes that its definition mentions."""
        definitions = defaultdict[str, set[str]](set)
        for axiom, *_ in self._ontology.statements:
            for defined, definition in (
                permutations(axiom.operands, 2) if isinstance(axiom, ax.EquivalentClasses) else ()
            ):
                if isinstance(defined, co.Datatype) and not is_reserved(defined.name):
                    parts = co.subconcepts(definition)
                    definitions[defined.name] |= {part.name for part in parts if isinstance(part, co.Datatype)}
        return dict(definitions)

    @cached_property
    def _between_individuals(self) -> set[str]:
        """The properties that the axioms or the facts show to be object properties."""
        axioms, individual = [statement.axiom for statement in self._ontology.statements], self._database.individual
        properties = {name for name, (_, objects) in self._database.role_facts.items() if individual[objects].any()}
        properties |= self._ontology.object_properties
        properties |= {role.name for role, filler, _ in self._restrictions if filler != co.THING or role.inverted}
        properties |= {
            r.name for axiom in axioms if isinstance(axiom, ax.PropertyChain) for r in (*axiom.chain, axiom.sup)
        }
        for axiom in (axiom for axiom in axioms if isinstance(axiom, ax.Sentence)):
            signature = ax.Signature()
            signature.add(axiom)
            properties |= signature.properties
        inclusions = [(axiom.sub, axiom.sup) for axiom in axioms if isinstance(axiom, ax.SubPropertyOf)]
        properties |= {role.name for both in inclusions if both[0].inverted or both[1].inverted for role in both}
        groups = [properties, *({sub.name, sup.name} for sub, sup in inclusions)]
        return set().union(*(groups[position] for position in overlapping(groups)[0]))

    @cached_property
    def _restrictions(self) -> list[tuple[co.Role, co.Concept, bool]]:
        return [
            (part.role, part.filler, statement.axiom == ax.range_(part.role, part.filler))
            for statement in self._ontology.statements
            for concept in ax.concepts_of(statement.axiom)
            for part in co.subconcepts(concept)
            if isinstance(part, co.SomeValuesFrom | co.AllValuesFrom | co.Cardinality)
        ]


def _with_number(row: BadRow, position: int) -> BadRow:
    """A frame has no lines, so its rows are counted."""
    return row if row.place.line else row._replace(place=row.place._replace(line=int(position) + 1))


def _stated_by(table: _Layout) -> Iterator[_Stated]:
    columns = table.cells.rows.to_dict()
    untyped = pl.Series(dtype=DATATYPES).clear(len(table.cells.rows))
    for fact in table.facts:
        subject, target = fact.columns[0], fact.columns[-1]
        datatypes = columns.get(datatypes_of(target), untyped)
        yield _Stated(table, fact, columns[subject], columns[target], datatypes, columns[LINE])


def _replaced(terms: pl.Series, chosen: Mask, others: pl.Series) -> pl.Series:
    """Return the terms with the others in the chosen places."""
    return others if len(others) == len(terms) else terms.scatter(np.flatnonzero(chosen), others)


def new_names(cells: pl.Series, prefixes: Mapping[str, str], default: str | None) -> pl.Series:
    """Return the IRIs that the cells give in full or with a prefix, or else get in the default namespace."""
    cell, namespace = pl.col("cell").str.normalize("NFC"), default or prefixes.get("", "")
    prefix, local = (cell.str.splitn(":", 2).struct[i] for i in (0, 1))
    prefixed, full, rest = cells.to_frame("cell").select(
        prefixed=prefix.replace_strict(dict(prefixes), default=None) + local.str.replace_many(_NOT_IN_AN_IRI),
        full=pl.coalesce(
            cell.str.extract(r"^<?((?:\w+://|urn:|mailto:)[^<>]*)>?$"), cell.str.extract(f"^{_FILLED}(.*)")
        ).str.replace_many(_NOT_IN_A_NAME),
        rest=namespace + cell.str.replace_many(_NOT_IN_AN_IRI if namespace else _NOT_IN_A_NAME),
    )
    names = prefixed.fill_null(full).fill_null(rest)
    made = (names.str.contains(f"^{SCHEME}") & (prefixed.is_not_null() | (full.is_null() & bool(namespace)))).arg_true()
    return names.scatter(made, valid_iris(names.gather(made)))


def _column(name: str, header: list[str], place: Place) -> str:
    """Return the number of the column that has this name or number."""
    numbers = [i for i, title in enumerate(header, 1) if title == name]
    numbers = numbers or [i for i, title in enumerate(header, 1) if title.casefold() == name.casefold()]
    if not numbers and name.isdecimal() and 0 < int(name) <= len(header):
        return str(int(name))
    if len(numbers) != 1:
        cause = f"{len(numbers) or 'no'} column{'s are' if numbers else ' is'} called {name!r}"
        raise InputError(place, cause, f"Choose from {', '.join(map(repr, header))}")
    return str(numbers[0])
