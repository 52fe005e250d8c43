"""The literals that cells stand for. What a cell means depends on its whole column."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from omqa.data.arrays import Mask
from omqa.errors import InputError, Place
from omqa.formats.tables.bad_rows import BadRow, BadRows
from omqa.formats.tables.stacks import Stack
from omqa.formats.tables.typed_cells import DATATYPES, DATE, EXPONENT, WORDS, without_exponents
from omqa.logic import values as v
from omqa.logic.concepts import Datatype
from omqa.logic.datatypes import ATOMIC, SIMPLE, space_of, test_of
from omqa.logic.terms import short
from omqa.logic.vocabulary import RDFS, XSD

_ANY_LITERAL = {RDFS + "Literal", ATOMIC, SIMPLE}
_NUMBER = r"^[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)$"
_DAY = "[0-9]{4}-[0-9]{2}-[0-9]{2}"
_UNREAD = (  # dates in a local order, and amounts with a sign, a unit or groups
    r"^(?:[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4}|[0-9]{1,2}[ -]\p{L}{3,9}[ -][0-9]{2,4}"
    r"|\p{Sc} ?-?[0-9.,]+|-?[0-9.,]+ ?[\p{Sc}%]|-?[0-9]+(?:,[0-9]+)+(?:\.[0-9]+)?)$"
)
_FORMS = {
    # 007, +4930 and 12E3 are identifiers.
    v.NUMBER: rf"^-?(?:0|[1-9][0-9]*)(?:\.[0-9]+(?:{EXPONENT})?|[eE][-+]0*[0-9]{{1,3}})?$",
    v.BOOLEAN: "^(?i:true|false)$",
    DATE: f"^{_DAY}$",
    v.INSTANT: f"^{_DAY}[T ][0-9]{{2}}:[0-9]{{2}}:[0-9]{{2}}",
}


class ValueColumn(NamedTuple):
    """What is known of a column beside its cells."""

    file: str
    datatypes: frozenset[str]  # that the ontology uses with its property
    is_range: bool  # whether those are the range
    has_comma: bool  # whether a number may have a decimal comma
    warnings: list[str]  # gains those about its cells
    bad_rows: BadRows  # of its table


def literals(stack: Stack, columns: Sequence[ValueColumn]) -> tuple[pl.Series, list[set[str]]]:
    """Return the literals of the cells, and each column's kinds of them in words, unless the ontology decides those.

    The cells have a `line`, a `row`, a `text` and their own `datatype`, if any.
    """
    datatypes = [column.datatypes - _ANY_LITERAL for column in columns]
    spaces = [set(map(space_of, names)) for names in datatypes]
    stack = stack._replace(cells=stack.cells.with_columns(written="text").with_row_index("position"))
    commas = np.array([one.has_comma and v.STRING not in held for one, held in zip(columns, spaces, strict=True)])
    stack = _with_points(stack, commas, columns) if commas.any() else stack
    by_reading: dict[tuple[str, frozenset[str], bool], list[int]] = {}
    for number, held in enumerate(spaces):
        if len(held) == 1:
            by_reading.setdefault((min(held), datatypes[number], columns[number].is_range), []).append(number)
    parts = [(stack.where(np.isin(stack.columns, numbers)), *reading) for reading, numbers in by_reading.items()]
    undecided, kinds = stack.within(np.array([len(held) != 1 for held in spaces])), [set[str]() for _ in columns]
    guesses = _guessed(undecided.where(undecided.cells["datatype"].is_null()), columns)
    _doubt_text(undecided, columns)
    chosen = undecided.cells["datatype"].fill_null(pl.Series(guesses, dtype=DATATYPES).gather(undecided.columns))
    for datatype in chosen.unique(maintain_order=True):
        parts.append((undecided.where(is_chosen := chosen == datatype), datatype, frozenset(), False))
        for number in np.flatnonzero(undecided.any(is_chosen)).tolist():
            kinds[number].add(WORDS[datatype])
    terms = stack.cells["text"].clone()
    for part, space, names, is_range in parts:
        made = _in_space(part, space, names, is_range, columns)
        terms = made if len(made) == len(terms) else terms.scatter(part.cells["position"], made)
    return terms, kinds


def are_numbers(stack: Stack) -> Mask:
    """Say for each column whether all its cells are numbers."""
    written = stack.cells["text"].str.contains(r"^[-+]?(?:0|[1-9][0-9]*)(?:[.,][0-9]+)?(?:[eE][-+][0-9]+)?$")
    return stack.all(written | stack.cells["datatype"].eq_missing(v.DOUBLE))


def are_words(stack: Stack) -> Mask:
    """Say for each column whether each cell is a single word, and no number, truth value, date or time."""
    is_value = stack.cells["text"].str.contains(rf"\s|^(?i:true|false)$|^[-+.\p{{Sc}}0-9]+$|{_FORMS[v.INSTANT]}")
    return ~stack.any(is_value | (stack.cells["datatype"] != v.STRING).fill_null(False))


def _place(stack: Stack, position: int, columns: Sequence[ValueColumn]) -> Place:
    return Place(columns[stack.columns[position]].file, stack.cells["line"][position])


def _with_points(stack: Stack, chosen: Mask, columns: Sequence[ValueColumn]) -> Stack:
    """Put points for the decimal commas of the chosen columns."""
    decimal_comma, texts = f"^(-?[0-9]+),([0-9]+(?:{EXPONENT})?)$", stack.cells["text"]
    has_comma = texts.str.contains(decimal_comma) & pl.Series(chosen[stack.columns])
    commas, points = stack.firsts(has_comma), stack.firsts(texts.str.contains(r"^-?[0-9]+\.[0-9]"))
    if (number := min(commas.keys() & points.keys(), default=None)) is not None:
        cause = f"{texts[points[number]]} has a point, and {texts[commas[number]]} a comma"
        raise InputError(_place(stack, points[number], columns), cause, "Write numbers one way, and without groups")
    texts = texts.str.replace(decimal_comma, "$1.$2").zip_with(has_comma, texts)
    return stack._replace(cells=stack.cells.with_columns(text=texts))


def _in_space(
    stack: Stack, space: str, datatypes: frozenset[str], is_range: bool, columns: Sequence[ValueColumn]
) -> pl.Series:
    """Read the cells as values of one value space. A cell that is none makes its row bad."""
    cells = stack.cells
    if space == v.STRING:
        return '"' + cells["written"] + '"'
    texts, own_types = cells["text"], cells["datatype"]
    texts = texts.str.to_lowercase() if space == v.BOOLEAN else texts.str.replace(f"^({_DAY}) ", "${1}T")
    if datatypes == {DATE}:  # pandas and spreadsheets have only times, and give a day as its midnight
        texts = texts.str.replace(rf"^({_DAY})T00:00(?::00(?:\.0+)?)?(Z|[-+][0-9:]{{5}})?$", "${1}${2}")
    elif space == v.INSTANT:
        texts = (texts + "T00:00:00").zip_with(own_types.eq_missing(DATE), texts)
    elif space in (v.DOUBLE, v.FLOAT):
        texts = texts.str.replace("^([-+]?)(?i:inf|infinity)$", "${1}INF")
    if space == v.NUMBER:
        texts = without_exponents(texts)
        whole = texts.str.contains(r"^[-+]?[0-9]+$")
        names = whole.replace_strict({True: "integer>", False: "decimal>"}, return_dtype=pl.String)
        terms, wrong = '"' + texts + f'"^^<{XSD}' + names, ~texts.str.contains(_NUMBER)
        if is_range and datatypes & v.INTEGERS.keys():
            may_have_groups = texts.str.contains(r"\.000") & own_types.ne_missing(v.NUMBER)  # 1.000 for a thousand
            wrong |= ~texts.str.contains(r"^[-+]?[0-9]+(?:\.0*)?$") | may_have_groups
    else:
        terms, test = '"' + texts + f'"^^<{space}>', test_of(Datatype(space))
        unchecked = terms.filter(own_types.ne_missing(space)) if space in WORDS else terms
        wrong = terms.is_in([term for term in unchecked.unique() if test and not test(v.value_of(term))])
    for position in wrong.arg_true():
        cause = f"{cells['written'][position]!r} is not a value of {short(min(datatypes, default=space))}"
        remedy = "Write it like 1234.5, 2024-12-31 or true, or leave the cell empty"
        row = BadRow(_place(stack, position, columns), cause, remedy)
        columns[stack.columns[position]].bad_rows.add(cells["row"][position], row)
    return terms


def _doubt_text(stack: Stack, columns: Sequence[ValueColumn]) -> None:
    """Warn of cells that have the type of text, where a person would not see that."""
    datatypes, is_text = stack.cells["datatype"], stack.cells["datatype"].eq_missing(v.STRING)
    if not is_text.any():
        return
    others = stack.firsts(~is_text & datatypes.is_not_null())
    in_workbook = stack.where(is_text & stack.cells["line"].is_not_null())
    guesses = _guessed(in_workbook.where(~np.isin(in_workbook.columns, list(others))), columns)
    for number, position in stack.firsts(is_text).items():
        first = stack.cells["text"][position]
        if number in others:
            kind = WORDS[datatypes[others[number]]]
            cause = f"{first!r} is text, in a column that also has {kind}, and each cell keeps its type"
        elif guesses[number] != v.STRING:
            cause = f"{first!r} and the rest of its column are stored as text, and are read as text"
        else:
            continue
        remedy = "give the property a range to choose a datatype"
        columns[number].warnings.append(f"{_place(stack, position, columns)}: {cause}; {remedy}")


def _guessed(stack: Stack, columns: Sequence[ValueColumn]) -> list[str]:
    """Return for each column the value space whose form all its cells have, or else that of strings."""
    guesses = np.full(stack.width, v.STRING, object)
    for space, form in _FORMS.items():
        fitting = stack.all(fits := stack.cells["text"].str.contains(form)) & stack.any(fits)
        guesses[fitting], stack = space, stack.within(~fitting)
    texts = stack.cells["text"]
    unread, is_number = texts.str.contains(_UNREAD), texts.str.contains(_FORMS[v.NUMBER])
    numbers = stack.count_of(is_number)
    mostly_unread = stack.all(unread | is_number) & (stack.count_of(unread) > numbers)
    for number, first in stack.firsts(unread.to_numpy() & mostly_unread[stack.columns]).items():
        cause = f"{texts[first]!r} and the rest of its column are read as text"
        remedy = "write dates like 2024-12-31 and numbers like 1234.5 to compare them"
        columns[number].warnings.append(f"{_place(stack, first, columns)}: {cause}; {remedy}")
    odd = (~texts.str.contains(r"^\+?[0-9]+$") & ~is_number).to_numpy()
    for number, first in stack.firsts(odd & (numbers >= stack.count_of(odd))[stack.columns]).items():
        cause = f"{texts[first]!r} is no number, so its whole column is read as text"
        columns[number].warnings.append(f"{_place(stack, first, columns)}: {cause}")
    return list(guesses)
