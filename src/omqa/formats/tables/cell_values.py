"""The literals that the cells of one column stand for."""

from collections.abc import Set

import polars as pl

from omqa.errors import InputError, Place
from omqa.formats.document import Document
from omqa.formats.tables.typed_cells import DATE, EXPONENT, WORDS, without_exponents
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


def literals(
    cells: pl.DataFrame, datatypes: Set[str], is_range: bool, comma: bool, document: Document
) -> tuple[pl.Series, frozenset[str]]:
    """Return the literals of the cells, and their kinds in words where the ontology does not decide those.

    The `cells` have a `line`, a `text` and their own `datatype`, if any. `datatypes` are those that the ontology uses
    with the property. `comma` allows a decimal comma.
    """
    datatypes = datatypes - _ANY_LITERAL
    spaces = set(map(space_of, datatypes))
    cells = cells.with_columns(written="text")
    if comma and v.STRING not in spaces:
        cells = cells.with_columns(text=_with_points(cells["text"], cells["line"], document))
    if len(spaces) == 1:
        return _in_space(cells, spaces.pop(), datatypes, is_range, document), frozenset()
    untyped = cells.filter(pl.col("datatype").is_null())
    guess = _guessed(untyped["text"], untyped["line"], document) if len(untyped) else v.STRING
    _doubt_text(cells, document)
    chosen = cells["datatype"].fill_null(guess)
    terms, present = cells["text"].clone(), chosen.unique(maintain_order=True)
    for datatype in present:
        part = _in_space(cells.filter(chosen == datatype), datatype, set(), False, document)
        terms = part if len(present) == 1 else terms.scatter((chosen == datatype).arg_true(), part)
    return terms, frozenset(WORDS[datatype] for datatype in present)


def are_numbers(cells: pl.DataFrame) -> bool:
    written = cells["text"].str.contains(r"^[-+]?(?:0|[1-9][0-9]*)(?:[.,][0-9]+)?(?:[eE][-+][0-9]+)?$")
    return bool((written | cells["datatype"].eq_missing(v.DOUBLE)).all())


def are_words(cells: pl.DataFrame) -> bool:
    """Say whether each cell is a single word, and no number, truth value, date or time."""
    is_value = cells["text"].str.contains(rf"\s|^(?i:true|false)$|^[-+.\p{{Sc}}0-9]+$|{_FORMS[v.INSTANT]}")
    return not (is_value | (cells["datatype"] != v.STRING).fill_null(False)).any()


def _with_points(cells: pl.Series, lines: pl.Series, document: Document) -> pl.Series:
    decimal_comma = f"^(-?[0-9]+),([0-9]+(?:{EXPONENT})?)$"
    with_comma = cells.filter(cells.str.contains(decimal_comma))
    if len(with_comma) and len(clash := cells.str.contains(r"^-?[0-9]+\.[0-9]").arg_true()):
        cause = f"{cells[clash[0]]} has a point, and {with_comma[0]} a comma"
        raise InputError(Place(document.name, lines[clash[0]]), cause, "Write numbers one way, and without groups")
    return cells.str.replace(decimal_comma, "$1.$2")


def _in_space(cells: pl.DataFrame, space: str, datatypes: Set[str], is_range: bool, document: Document) -> pl.Series:
    """Read the cells as values of one value space. A cell that is none is an error."""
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
    if len(rows := wrong.arg_true()):
        cause = f"{cells['written'][rows[0]]!r} is not a value of {short(min(datatypes, default=space))}"
        remedy = "Write it like 1234.5, 2024-12-31 or true, or leave the cell empty"
        raise InputError(Place(document.name, cells["line"][rows[0]]), cause, remedy)
    return terms


def _doubt_text(cells: pl.DataFrame, document: Document) -> None:
    """Warn of cells that have the type of text, where a person would not see that."""
    is_text = cells["datatype"].eq_missing(v.STRING)
    if not is_text.any():
        return
    text, others = cells.filter(is_text), cells["datatype"].filter(~is_text).drop_nulls()
    line, first = text["line"][0], text["text"][0]
    if len(others):
        cause = f"{first!r} is text, in a column that also has {WORDS[others[0]]}, and each cell keeps its type"
    elif line is not None and _guessed(text["text"], text["line"], document) != v.STRING:  # in a workbook
        cause = f"{first!r} and the rest of its column are stored as text, and are read as text"
    else:
        return
    document.warnings.append(f"{Place(document.name, line)}: {cause}; give the property a range to choose a datatype")


def _guessed(cells: pl.Series, lines: pl.Series, document: Document) -> str:
    fitting = {space: cells.str.contains(form) for space, form in _FORMS.items()}
    for space, fits in fitting.items():
        if fits.all():
            return space
    unread = cells.str.contains(_UNREAD)
    if (unread | fitting[v.NUMBER]).all() and unread.sum() > fitting[v.NUMBER].sum():
        place = Place(document.name, lines[first := unread.arg_true()[0]])
        remedy = "write dates like 2024-12-31 and numbers like 1234.5 to compare them"
        document.warnings.append(f"{place}: {cells[first]!r} and the rest of its column are read as text; {remedy}")
    odd = (~cells.str.contains(r"^\+?[0-9]+$") & ~fitting[v.NUMBER]).arg_true()
    if len(odd) and fitting[v.NUMBER].sum() >= len(odd):
        place = Place(document.name, lines[odd[0]])
        document.warnings.append(f"{place}: {cells[odd[0]]!r} is no number, so its whole column is read as text")
    return v.STRING
