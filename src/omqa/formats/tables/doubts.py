"""Signs that a table does not say what it is read as. Each gives a warning with a remedy."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import polars as pl

from omqa.errors import Place
from omqa.formats.tables.cells import LINE, Cells, is_header_word
from omqa.logic.terms import short
from omqa.report import count

# What databases, spreadsheets and data frames write for a missing value, and no one means as a name.
_MISSING = "NULL", "null", "(null)", "<null>", "[NULL]", "\\N", "#N/A", "<NA>", "NaT"
_PERHAPS_MISSING = r"(?i)^(?:[(<\[]?(?:null|n\.?/?a\.?|nan|nat|none|nil|unknown|undefined|missing|empty|blank)[)>\]]?"
_PERHAPS_MISSING += r"|tb[adc]|\\N|[-–—.?]+|#[A-Z/0]+[!?]|#N/A)$"
_SAMPLE = 50  # rows


def without_missing(
    cells: Cells, subjects: Collection[str], others: Collection[str], meant: pl.Series, file: str
) -> tuple[Cells, list[str]]:
    """Empty the cells that have a word like NULL, unless it is `meant` as a name, and return warnings of that.

    A frame has nulls of its own, and is left alone.
    """
    words, rows, warnings = [word for word in _MISSING if word not in meant], cells.rows, []
    for column in sorted({*subjects, *others}, key=int) if cells.header_line else ():
        missing = rows[column].is_in(words).fill_null(False)
        if len(positions := missing.arg_true()):
            place, word = Place(file, rows[LINE][positions[0]]), rows[column][positions[0]]
            alone = len(subjects) == 1 and column in subjects  # then nothing is left of the row
            where = count(len(positions), "row") if alone else f"{count(len(positions), 'cell')} of column {column}"
            warnings.append(f"{place}: {word!r} is read as a missing value, which leaves out {where}")
            rows = rows.filter(~missing) if alone else rows.with_columns(rows[column].set(missing, None))
    return cells._replace(rows=rows), warnings


def oddities(
    cells: Cells, subjects: Collection[str], others: Collection[str], doubles: pl.Series, meant: pl.Series, file: str
) -> list[str]:
    """Return warnings of cells that are probably not the individuals that they are read as. Columns go by number."""
    name, everywhere = pl.col("name"), sorted({*subjects, *others}, key=int)
    tests = [
        (
            "is read as an individual; remove the row if it only sums up",
            name.str.contains(r"(?i)^(?:(?:grand |sub-?)?total|sum|```):?$"),
            subjects,
        ),
        (
            "is read as an individual; name the columns if the first is not the subject",
            name.str.contains("(?i)^(?:true|false)$"),
            subjects,
        ),
        (
            "is read as an individual; remove the row if it repeats the header",
            (name == pl.col("header")) & pl.col("below"),
            subjects,
        ),
        (
            "is read as an individual; leave the cell empty if the value is missing",
            name.str.contains(_PERHAPS_MISSING) & ~name.is_in(meant.implode()),
            everywhere,
        ),
        (
            "is read as an individual; export it as text if a spreadsheet has rounded a long number to this",
            name.str.contains(r"^[0-9][.,][0-9]+E\+[0-9]{2}$"),
            everywhere,
        ),
        (
            "differs from another name only in letter case or form, and is another individual",
            name.str.normalize("NFC").is_in(doubles.implode()) if len(doubles) else pl.lit(False),
            everywhere,
        ),
    ]
    warnings = []
    for words, test, columns in tests:
        for column in sorted(columns, key=int):
            rows = cells.rows.lazy().select(
                LINE,
                name=column,
                header=pl.lit(cells.header[int(column) - 1]),
                below=pl.col(LINE) > (cells.header_line or 0),
            )
            if first := rows.filter(test).head(1).collect().rows():
                warnings.append(f"{Place(file, first[0][0])}: {first[0][1]!r} {words}")
                break
    return warnings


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
    for one, other in combinations(columns, 2):
        in_step = one.numbers.cast(pl.Float64).min() == other.numbers.cast(pl.Float64).min()
        ours, theirs = (sorted(column.classes or (column.ranges if in_step else ())) for column in (one, other))
        if ours and theirs and not any(are_related(first, second) for first in ours for second in theirs):
            effect = f"both a {short(ours[0])} and a {short(theirs[0])}"
        elif in_step and (fields := one.fields & other.fields):
            effect = f"one individual, which gets its {short(min(fields))} from both"
        else:
            continue
        if len(shared := one.numbers.filter(one.numbers.is_in(other.numbers.implode()))):
            first, second = (f"{column.file} (column {column.column})" for column in (one, other))
            remedy = (
                "if they count different things, put a word in front of the numbers, as the template :item{id} does"
            )
            yield f"{first} and {second} share {count(len(shared), 'identifier')}, so {shared[0]} is {effect}; {remedy}"
