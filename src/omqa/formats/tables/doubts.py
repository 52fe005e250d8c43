"""Signs that a table does not say what it is read as. Each gives a warning with a remedy."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import polars as pl

from omqa.errors import Place
from omqa.formats.tables.cells import LINE, Cells, is_header_word
from omqa.formats.tables.stacks import Stack, batches, having
from omqa.logic.terms import short
from omqa.report import count

# What databases, spreadsheets and data frames write for a missing value, and no one means as a name.
_MISSING = "NULL", "null", "(null)", "<null>", "[NULL]", "\\N", "#N/A", "<NA>", "NaT"
_PERHAPS_MISSING = r"(?i)^(?:[(<\[]?(?:null|n\.?/?a\.?|nan|nat|none|nil|unknown|undefined|missing|empty|blank)[)>\]]?"
_PERHAPS_MISSING += r"|tb[adc]|\\N|[-–—.?]+|#[A-Z/0]+[!?]|#N/A)$"
_SAMPLE = 50  # rows


class Used(NamedTuple):
    """A table, with the numbers of its columns that have subjects, and of others."""

    file: str
    cells: Cells
    subjects: Collection[str]
    others: Collection[str]

    @property
    def columns(self) -> list[pl.Series]:
        by_number = self.cells.rows.to_dict()
        return [by_number[number] for number in sorted({*self.subjects, *self.others}, key=int)]


def without_missing(tables: Sequence[Used], meant: pl.Series) -> Iterator[tuple[Cells, list[str]]]:
    """Empty the cells that have a word like NULL, unless it is `meant` as a name. Yield each table with warnings.

    A frame has nulls of its own, and is left alone.
    """
    words = [word for word in _MISSING if word not in meant]
    columns = [table.columns if table.cells.header_line else [] for table in tables]
    affected = iter(having([column for listed in columns for column in listed], lambda cells: cells.is_in(words)))
    for (file, cells, subjects, _), listed in zip(tables, columns, strict=True):
        kept, emptied, warnings = np.ones(len(cells.rows), bool), [], []
        for column in (column for column in listed if next(affected)):
            missing = column.is_in(words).fill_null(False)
            if len(positions := np.flatnonzero(missing.to_numpy() & kept)):
                place, word = Place(file, cells.rows[LINE][int(positions[0])]), column[int(positions[0])]
                where = f"{count(len(positions), 'cell')} of column {column.name}"
                if len(subjects) == 1 and column.name in subjects:  # then nothing is left of the row
                    where, kept[positions] = count(len(positions), "row"), False
                else:
                    emptied.append(column.set(missing, None))
                warnings.append(f"{place}: {word!r} is read as a missing value, which leaves out {where}")
        yield cells._replace(rows=cells.rows.with_columns(emptied).filter(kept)) if warnings else cells, warnings


def oddities(tables: Sequence[Used], doubles: pl.Series, meant: pl.Series) -> list[list[str]]:
    """Return for each table warnings of cells that are probably not the individuals that they are read as."""
    name, is_subject = pl.col("name"), pl.col("is_subject")
    tests = {
        "is read as an individual; remove the row if it only sums up": (
            name.str.contains(r"(?i)^(?:(?:grand |sub-?)?total|sum|```):?$") & is_subject
        ),
        "is read as an individual; name the columns if the first is not the subject": (
            name.str.contains("(?i)^(?:true|false)$") & is_subject
        ),
        "is read as an individual; remove the row if it repeats the header": (
            (name == pl.col("header")) & (pl.col("line") > pl.col("header_line")) & is_subject
        ),
        "is read as an individual; leave the cell empty if the value is missing": (
            name.str.contains(_PERHAPS_MISSING) & ~name.is_in(meant.implode())
        ),
        "is read as an individual; export it as text if a spreadsheet has rounded a long number to this": (
            name.str.contains(r"^[0-9][.,][0-9]+E\+[0-9]{2}$")
        ),
    }
    if len(doubles):
        words = "differs from another name only in letter case or form, and is another individual"
        tests[words] = name.str.normalize("NFC").is_in(doubles.implode())
    columns = [(number, table, column) for number, table in enumerate(tables) for column in table.columns]
    warnings = [dict[str, str]() for _ in tables]
    for batch in batches([len(column) for _, _, column in columns]):
        numbers, owners, names = zip(*columns[batch], strict=True)
        stack = Stack.of(name=names, line=[table.cells.rows[LINE] for table in owners])
        about = [
            (table.cells.header[int(column.name) - 1], table.cells.header_line or 0, column.name in table.subjects)
            for table, column in zip(owners, names, strict=True)
        ]
        cells = stack.cells.hstack(
            pl.DataFrame(about, ["header", "header_line", "is_subject"], orient="row")[stack.columns]
        )
        for words, test in tests.items():
            for column, position in stack.firsts(cells.select(test).to_series()).items():
                place = Place(owners[column].file, cells["line"][position])
                warnings[numbers[column]].setdefault(words, f"{place}: {cells['name'][position]!r} {words}")
    return [[by_test[words] for words in tests if words in by_test] for by_test in warnings]


def doubles(names: pl.Series) -> pl.Series:
    """Return the names that differ from another only in letter case or form."""
    names = names.drop_nulls().unique().str.normalize("NFC").unique()
    return names.filter(names.str.normalize("NFKC").str.to_lowercase().str.strip_suffix(".").is_duplicated())


def misplaced_subject(header: Sequence[str], property: str | None) -> str | None:
    """Return a later column that looks more like the subject than the first. `property` is that of a whole file."""
    if property is not None:
        return header[1] if header[0].casefold() == property.casefold() != header[1].casefold() else None
    keys = [cell for cell in header if cell.casefold() in ("id", "iri", "uri")]
    return keys[0] if keys and keys[0] != header[0] else None


def has_header_words(cells: Cells, is_known: Callable[[str], object]) -> bool:
    return any(cell and (is_header_word(cell) or is_known(cell)) for cell in cells.header)


def first_row_stands_out(cells: Cells) -> bool:
    """Say whether, in some column, the first row alone lacks digits, or alone starts with a capital or without."""
    for cell, column in zip(cells.header, cells.columns, strict=True):
        if cell and (below := column.head(_SAMPLE).drop_nulls().to_list()):
            if not re.search("[0-9]", cell) and all(re.search("[0-9]|://|@", other) for other in below):
                return True
            if cell[0].isalpha() and all(
                other[0].isalpha() and other[0].isupper() != cell[0].isupper() for other in below
            ):
                return True
    return False


class Reading(NamedTuple):
    """What the values of a property are taken for in one table."""

    file: str
    property: str
    kinds: frozenset[str]  # in words


def disagreements(readings: Sequence[Reading]) -> Iterator[str]:
    """Yield a warning for each property whose values in one table can equal none of those in another."""
    firsts, warned = dict[str, Reading](), set[str]()
    for reading in readings:
        first = firsts.setdefault(reading.property, reading)
        if first.kinds.isdisjoint(reading.kinds) and reading.property not in warned:
            warned.add(reading.property)
            one, other = (f"{' and '.join(sorted(table.kinds))} in {table.file}" for table in (first, reading))
            name = short(reading.property)
            remedy = f"give it a range, as in: Thing SubClassOf {name} only xsd:string"
            yield f"the values of {name} are read as {one}, but as {other}, so they do not match; {remedy}"


class Numbered(NamedTuple):
    """A column of individuals that are named by numbers."""

    file: str
    column: str
    numbers: pl.Series
    classes: frozenset[str]  # that the table states
    ranges: frozenset[str]  # of the properties that lead to it
    fields: frozenset[str]  # the properties that the header gives its members


def collisions(columns: Sequence[Numbered], are_related: Callable[[str, str], bool]) -> Iterator[str]:
    """Yield a warning for each two columns that count different things with the same numbers."""
    if len(columns) < 2:
        return
    starts = [column.numbers.cast(pl.Float64).min() for column in columns]

    @cache
    def unrelated(ours: frozenset[str], theirs: frozenset[str]) -> bool:
        return bool(ours and theirs) and not any(are_related(first, second) for first in ours for second in theirs)

    for i, j in _sharing([column.numbers for column in columns]):
        one, other, in_step = columns[i], columns[j], starts[i] == starts[j]
        ours, theirs = (column.classes or (column.ranges if in_step else frozenset()) for column in (one, other))
        if unrelated(ours, theirs):
            effect = f"both a {short(min(ours))} and a {short(min(theirs))}"
        elif in_step and (fields := one.fields & other.fields):
            effect = f"one individual, which gets its {short(min(fields))} from both"
        else:
            continue
        shared = one.numbers.filter(one.numbers.is_in(other.numbers.implode()))
        first, second = (f"{column.file} (column {column.column})" for column in (one, other))
        remedy = "if they count different things, put a word in front of the numbers, as the template :item{id} does"
        yield f"{first} and {second} share {count(len(shared), 'identifier')}, so {shared[0]} is {effect}; {remedy}"


def _sharing(columns: Sequence[pl.Series]) -> Iterator[tuple[int, int]]:
    """Yield the positions of any two columns that have a cell in common, in ascending order."""
    stack = Stack.of(cell=columns)
    cells = stack.cells.with_columns(column=stack.columns).filter(pl.col("cell").is_duplicated())
    groups = [list[list[int]]() for _ in columns]
    for group in cells.group_by("cell").agg("column")["column"].unique().to_list():
        for position in group:
            groups[position].append(group)
    for position, listed in enumerate(groups):
        yield from ((position, other) for other in sorted(set().union(*listed)) if other > position)
