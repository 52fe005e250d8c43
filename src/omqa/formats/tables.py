"""From the columns of a table to facts. The rest of the knowledge base tells what its names and values mean."""

import os
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from omqa.data.database import Database
from omqa.errors import InputError, Place
from omqa.formats import cells as reading
from omqa.formats.cell_values import literals
from omqa.formats.cells import LINE, Cells
from omqa.formats.document import Document
from omqa.formats.lexicon import Kind, Lexicon
from omqa.formats.names import IRI, NAME, Prefixes
from omqa.formats.source import Source
from omqa.logic import axioms as ax
from omqa.logic import concepts as co
from omqa.logic.axioms import Ontology
from omqa.logic.vocabulary import ANNOTATION_PROPERTIES, TYPE

_COLUMN = r'\s*("[^"]*"|[^,()"]+?)\s*'
_FACT = re.compile(rf"\s*({NAME})\s*(?:\({_COLUMN}(?:,{_COLUMN})?\))?\s*(?:[,;]|$)")
_REMEDY = "Name its columns, as in: Teacher(id), teaches(id, pupil)"
_TEXTUAL = "(?i)(?:name|label|title|comment|description|mail|phone|code|note|text|date|time)$"
_NOT_IN_A_NAME = {sign: f"%{ord(sign):02X}" for sign in [*'"<>', *map(chr, range(32))]}
_NOT_IN_AN_IRI = _NOT_IN_A_NAME | {sign: f"%{ord(sign):02X}" for sign in " {}|^`\\"}


class Table:
    """A CSV, TSV or Parquet file, or a Polars or pandas frame, with the facts that each of its rows states.

    Table("staff.csv", "Teacher(id)", "teaches(id, pupil)")
    """

    def __init__(self, source: Any, *facts: str) -> None:
        self._source, self._facts = source, facts


class _Fact(NamedTuple):
    name: str
    columns: tuple[str, ...]
    chosen: bool = True  # by the user, and not taken from a header


@dataclass
class Sheet:
    """A table that is read, but whose cells are not yet terms."""

    name: str
    stem: str | None
    cells: Cells
    facts: list[_Fact]


def read(table: Table, source: Source | None, syntax: str, name: str) -> Sheet:
    facts, place = [], Place(name)
    for text in filter(str.strip, table._facts):
        position = 0
        while position < len(text):
            if (match := _FACT.match(text, position)) is None:
                raise InputError(place, f"{text[position:].strip()!r} is not a fact about columns", _REMEDY)
            facts.append(_Fact(match[1], tuple(column.strip('"') for column in match.groups()[1:] if column)))
            position = match.end()
    if source is None:
        return Sheet(name, None, reading.of_frame(table._source, place), facts)
    wanted = [column for fact in facts for column in fact.columns]
    cells = reading.of_parquet(source) if syntax == "parquet" else reading.of_text(source, syntax == "tsv", wanted)
    stem = Path(os.fspath(table._source)).name.partition(".")[0]
    return Sheet(name, stem if source.file else None, cells, facts)


class Meanings:
    def __init__(self, ontology: Ontology, database: Database, lexicon: Lexicon, sheets: Sequence[Sheet]) -> None:
        self._ontology, self._database, self._lexicon = ontology, database, lexicon
        self._prefixes = Prefixes(lexicon.prefixes)
        self._sheets = sheets

    def documents(self) -> list[Document]:
        documents = [Document(sheet.name, f"t{i}") for i, sheet in enumerate(self._sheets)]
        laid_out = [self._layout(sheet, document) for sheet, document in zip(self._sheets, documents, strict=True)]
        subjects = (cells.rows[fact.columns[0]] for cells, facts in laid_out for fact in facts)
        known = pl.concat([self._individuals["local"], *subjects]).drop_nulls().unique().implode()
        for document, (cells, facts) in zip(documents, laid_out, strict=True):
            for fact in facts:
                self._add(fact, cells, known, document)
            if facts:
                document.warnings += _oddities(cells.rows.select(LINE, name=facts[0].columns[0]), known, document.name)
        return documents

    def _layout(self, sheet: Sheet, document: Document) -> tuple[Cells, list[_Fact]]:
        """With columns by number, and names in full."""
        cells, place = sheet.cells, Place(sheet.name, sheet.cells.header_line)
        document.warnings += [f"{sheet.name}: the row {title!r} is taken for a title" for title in cells.skipped]
        if not cells.header:
            document.warnings.append(f"{sheet.name} is empty")
            return cells, []
        numbers = tuple(str(i) for i in range(1, len(cells.header) + 1))
        facts = sheet.facts or self._by_default(sheet, numbers)
        named = [
            column
            for fact in sheet.facts
            for column in fact.columns
            if column in cells.header or not column.isdecimal()
        ]
        by_number = not named and any(fact.columns for fact in sheet.facts)
        if cells.header_line and not named and (by_number or self._is_data(sheet)):
            if not all(fact.chosen or len(fact.columns) == 1 for fact in facts):
                raise InputError(place, "the first row seems to be data, and no header", f"Add one. Or: {_REMEDY}")
            document.warnings += [f"{place}: the first row is read as data, not as a header"] * (not by_number)
            first = {
                LINE: [cells.header_line],
                **{n: [cell or None] for n, cell in zip(numbers, cells.header, strict=True)},
            }
            cells = cells._replace(rows=pl.concat([pl.DataFrame(first, cells.rows.schema), cells.rows]))
        found = []
        for name, columns, chosen in facts:
            if not columns and len(numbers) > 2:
                raise InputError(place, f"{name} cannot take all {len(numbers)} columns", _REMEDY)
            columns = (
                tuple(_column(own, cells.header, place) for own in columns)
                if sheet.facts and columns
                else columns or numbers
            )
            kind: Kind = "class" if len(columns) == 1 else "property"
            found.append(_Fact(name := self._name(name, kind, place), columns, chosen))
            if "; the nearest" in (warning := self._lexicon.warning(name, kind) or ""):  # else it is simply new
                document.warnings.append(f"{sheet.name}: {warning}")
        return cells, found

    def _by_default(self, sheet: Sheet, numbers: tuple[str, ...]) -> list[_Fact]:
        """The file's name is a property of two columns, or the class of the first; the others are its properties."""
        header, stem, place = sheet.cells.header, sheet.stem, Place(sheet.name, sheet.cells.header_line)
        if stem and len(numbers) == 2 and self._names_a_property(stem, header[1]):
            return [_Fact(stem, numbers)]
        if stem and self._lexicon.like(stem, "property") and not self._lexicon.like(stem, "class"):
            raise InputError(place, f"the property {stem} needs two columns, and there are {len(numbers)}", _REMEDY)
        facts = [_Fact(stem or header[0], numbers[:1], bool(stem))] if stem or len(numbers) == 1 else []
        for number, name in zip(numbers[1:], header[1:], strict=True):
            if name:
                facts.append(_Fact(name, (numbers[0], number), False))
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
        """A header has no numbers and no individuals, and is not like the cells below it."""
        cells = sheet.cells
        others = [column for other in self._sheets for column in other.cells.rows.drop(LINE)]
        first, below = cells.header[0], cells.rows["1"].drop_nulls().head(1)
        numbered = (
            len(below) and re.search("[0-9]", first) and re.sub("[0-9]+", "", first) == re.sub("[0-9]+", "", below[0])
        )
        return bool(
            numbered
            or any(
                re.fullmatch(r"[-+]?[0-9.,]+|\w+://\S+", cell)
                for cell in cells.header[:2]
                if not self._lexicon.like(cell, "property")
            )
            or any(first in column for column in (self._individuals["local"], *others))
        )

    def _name(self, name: str, kind: Kind, place: Place) -> str:
        if re.fullmatch(IRI, name) or (name.partition(":")[0] in self._lexicon.prefixes and ":" in name):
            return self._prefixes.name(name, place)
        if "://" in name:
            return name
        name = re.sub(r'[\s<>"\x00-\x1f]+', "_", name)
        return self._lexicon.bare(self._lexicon.like(name, kind) or name, kind, place)

    def _add(self, fact: _Fact, cells: Cells, known: pl.Series, document: Document) -> None:
        rows = cells.rows.select(line=LINE, subject=fact.columns[0], object=fact.columns[-1]).drop_nulls("object")
        if len(lost := rows.filter(pl.col("subject").is_null())):
            cause = f"{lost['object'][0]!r} has no subject: the cell in column {fact.columns[0]} is empty"
            raise InputError(Place(document.name, lost["line"][0]), cause, "Fill it in, or remove the row")
        predicate, target = pl.lit(fact.name), pl.lit(pl.Series(dtype=pl.String))
        if len(fact.columns) == 1:
            predicate, target = pl.lit(TYPE), pl.lit(fact.name)
        elif self._has_individuals(fact, rows["object"], known):
            target = pl.lit(self._individual(rows["object"], rows["line"], document))
        else:
            datatypes = self._datatypes.get((fact.name, True)) or self._datatypes.get((fact.name, False), set())
            text = fact.columns[1] in cells.texts
            exact = (fact.name, True) in self._datatypes
            target = pl.lit(
                literals(rows["object"], rows["line"], datatypes, exact, text, cells.decimal_comma, document)
            )
        subject = self._individual(rows["subject"], rows["line"], document)
        document.add_frame(rows.lazy().with_columns(subject=subject, predicate=predicate, object=target))

    def _has_individuals(self, fact: _Fact, values: pl.Series, known: pl.Series) -> bool:
        if (name := fact.name) in self._ontology.data_properties or name in ANNOTATION_PROPERTIES:
            return False
        if name in self._between_individuals:
            return True
        if values.str.contains(r"^[-+]?(?:0|[1-9][0-9]*)(?:[.,][0-9]+)?$").all():  # may be identifiers by chance
            return False
        related = (name in self._ontology.signature.properties or fact.chosen) and not re.search(_TEXTUAL, name)
        if related and not values.str.contains(r"\s|^(?i:true|false)$|^[-+.\p{Sc}0-9]+$").any():
            return True
        return bool(values.is_in(known).any() or values.str.contains(r"^\w+://").all())

    def _individual(self, cells: pl.Series, lines: pl.Series, document: Document) -> pl.Series:
        """The individual that has this local name, or else a new one."""
        cell, namespace = pl.col("local"), self._lexicon.default or self._lexicon.prefixes.get("", "")
        frame = (
            cells.str.normalize("NFC")
            .to_frame("local")
            .join(self._individuals, on="local", how="left", maintain_order="left")
        )
        if len(doubtful := (frame["iris"].list.len() > 1).arg_true()):
            name, iris = frame.row(doubtful[0])
            cause = f"{name} could be <{iris[0]}> or <{iris[1]}>"
            raise InputError(Place(document.name, lines[doubtful[0]]), cause, "Write the one you mean in full")
        prefix, local = (cell.str.splitn(":", 2).struct[i] for i in (0, 1))
        prefixes = self._lexicon.prefixes | {"_": document.blank("")}
        return frame.select(
            pl.coalesce(
                pl.col("iris").list.first(),
                prefix.replace_strict(prefixes, default=None) + local.str.replace_many(_NOT_IN_AN_IRI),
                cell.str.extract(r"^<?((?:\w+://|urn:|mailto:)[^<>]*)>?$").str.replace_many(_NOT_IN_A_NAME),
                namespace + cell.str.replace_many(_NOT_IN_AN_IRI if namespace else _NOT_IN_A_NAME),
            )
        ).to_series()

    @cached_property
    def _individuals(self) -> pl.DataFrame:
        terms = self._database.terms
        iris = terms.strings.filter(self._database.individual & ~terms.blank).to_frame("iris")
        return iris.group_by(local=pl.col("iris").str.extract("([^#/:]*)$").str.normalize("NFC")).agg(
            pl.col("iris").sort()
        )

    @cached_property
    def _datatypes(self) -> dict[tuple[str, bool], set[str]]:
        """By property, and by whether they are its range or merely occur with it."""
        found = defaultdict[tuple[str, bool], set[str]](set)
        for role, filler, is_range in self._restrictions:
            for part in co.subconcepts(filler) if ax.is_data_range(filler) else ():
                if isinstance(part, co.Datatype):
                    found[role.name, is_range and part is filler].add(part.name)
        return dict(found)

    @cached_property
    def _between_individuals(self) -> set[str]:
        axioms, individual = [statement.axiom for statement in self._ontology.statements], self._database.individual
        found = {name for name, (_, objects) in self._database.role_facts.items() if individual[objects].any()}
        found |= self._ontology.object_properties
        found |= {role.name for role, filler, _ in self._restrictions if filler != co.THING or role.inverted}
        found |= {r.name for axiom in axioms if isinstance(axiom, ax.PropertyChain) for r in (*axiom.chain, axiom.sup)}
        for axiom in (axiom for axiom in axioms if isinstance(axiom, ax.Sentence)):
            (signature := ax.Signature()).add(axiom)
            found |= signature.properties
        inclusions = [(axiom.sub, axiom.sup) for axiom in axioms if isinstance(axiom, ax.SubPropertyOf)]
        found |= {role.name for both in inclusions if both[0].inverted or both[1].inverted for role in both}
        while new := {role.name for u, v in inclusions if {u.name, v.name} & found for role in (u, v)} - found:
            found |= new
        return found

    @cached_property
    def _restrictions(self) -> list[tuple[co.Role, co.Concept, bool]]:
        return [
            (part.role, part.filler, statement.axiom == ax.range_(part.role, part.filler))
            for statement in self._ontology.statements
            for concept in ax.concepts_of(statement.axiom)
            for part in co.subconcepts(concept)
            if isinstance(part, co.SomeValuesFrom | co.AllValuesFrom | co.Cardinality)
        ]


def _oddities(subjects: pl.DataFrame, known: pl.Series, file: str) -> list[str]:
    """Subjects that are probably not the individuals that they are read as."""
    name, everyone = pl.col("name"), known.explode().to_frame("name")
    folded = name.str.normalize("NFKC").str.to_lowercase()
    doubles = everyone.select(name.str.normalize("NFC").unique()).filter(folded.is_duplicated())["name"]
    tests = {
        "is read as an individual; remove the row if it only sums up": name.str.contains(
            r"(?i)^(?:(?:grand )?total|sum|```):?$"
        ),
        "is read as an individual; name the columns if the first is not the subject": name.str.contains(
            "(?i)^(?:true|false)$"
        ),
        "differs from another name only in letter case or form, and is another individual": name.is_in(
            doubles.implode()
        ),
    }
    found = ((subjects.filter(test).head(1).rows(), words) for words, test in tests.items())
    return [f"{Place(file, line)}: {text!r} {words}" for rows, words in found for line, text in rows]


def _column(name: str, header: list[str], place: Place) -> str:
    found = [i for i, own in enumerate(header, 1) if own == name]
    found = found or [i for i, own in enumerate(header, 1) if own.casefold() == name.casefold()]
    if not found and name.isdecimal() and 0 < int(name) <= len(header):
        return str(int(name))
    if len(found) != 1:
        cause = f"{len(found) or 'no'} column{'s are' if found else ' is'} called {name!r}"
        raise InputError(place, cause, f"Choose from {', '.join(map(repr, header))}")
    return str(found[0])
