"""The literals that the cells of one column stand for."""

import polars as pl

from omqa.errors import InputError, Place
from omqa.formats.document import Document
from omqa.logic import values as v
from omqa.logic.concepts import Datatype
from omqa.logic.datatypes import space_of, test_of
from omqa.logic.terms import short
from omqa.logic.vocabulary import XSD

_NUMBER = r"^[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)$"
_DAY = "[0-9]{4}-[0-9]{2}-[0-9]{2}"
_UNREAD = (  # dates in a local order, and amounts with a sign, a unit or groups
    r"^(?:[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4}|[0-9]{1,2}[ -]\p{L}{3,9}[ -][0-9]{2,4}"
    r"|\p{Sc} ?-?[0-9.,]+|-?[0-9.,]+ ?[\p{Sc}%]|-?[0-9]+(?:,[0-9]+)+(?:\.[0-9]+)?)$"
)
_FORMS = {
    v.NUMBER: r"^-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?$",  # 007 and +4930 are identifiers
    v.DOUBLE: r"^-?(?:0|[1-9][0-9]*)(?:\.[0-9]+(?:[eE][-+]?[0-9]+)?|[eE][-+][0-9]+)?$",
    v.BOOLEAN: "^(?i:true|false)$",
    XSD + "date": f"^{_DAY}$",
    v.INSTANT: f"^{_DAY}[T ][0-9]{{2}}:[0-9]{{2}}:[0-9]{{2}}",
}


def literals(
    cells: pl.Series, lines: pl.Series, datatypes: set[str], is_range: bool, text: bool, comma: bool, document: Document
) -> pl.Series:
    """`datatypes` are those that the ontology uses with the property. `comma` allows a decimal comma."""
    spaces, written = set(map(space_of, datatypes)), cells
    if comma and (with_comma := cells.str.contains("^-?[0-9]+,[0-9]+$")).any() and v.STRING not in spaces:
        if len(clash := cells.str.contains(r"^-?[0-9]+\.[0-9]").arg_true()):
            cause = f"{cells[clash[0]]} has a point, and {cells.filter(with_comma)[0]} a comma"
            raise InputError(Place(document.name, lines[clash[0]]), cause, "Write numbers one way, and without groups")
        cells = cells.str.replace("^(-?[0-9]+),([0-9]+)$", "$1.$2")
    space = spaces.pop() if len(spaces) == 1 else v.STRING if text else _guessed(cells, lines, document)
    if space == v.STRING:
        return '"' + written + '"'
    cells = cells.str.to_lowercase() if space == v.BOOLEAN else cells.str.replace(f"^({_DAY}) ", "${1}T")
    if datatypes == {XSD + "date"}:  # pandas and spreadsheets have only times, and give a day as its midnight
        cells = cells.str.replace(rf"^({_DAY})T00:00(?::00(?:\.0+)?)?(Z|[-+][0-9:]{{5}})?$", "${1}${2}")
    elif space in (v.DOUBLE, XSD + "float"):
        cells = cells.str.replace("^([-+]?)(?i:inf|infinity)$", "${1}INF")
    if space == v.NUMBER:
        whole = cells.str.contains(r"^[-+]?[0-9]+$")
        terms = (
            '"'
            + cells
            + f'"^^<{XSD}'
            + whole.replace_strict({True: "integer>", False: "decimal>"}, return_dtype=pl.String)
        )
        wrong = ~cells.str.contains(_NUMBER)
        if is_range and datatypes & v.INTEGERS.keys():
            wrong |= ~cells.str.contains(r"^[-+]?[0-9]+(?:\.0{0,2})?$")
    else:
        terms, test = '"' + cells + f'"^^<{space}>', test_of(Datatype(space))
        wrong = terms.is_in([term for term in terms.unique() if test and not test(v.value_of(term))])
    if len(rows := wrong.arg_true()):
        cause = f"{written[rows[0]]!r} is not a value of {short(min(datatypes, default=space))}"
        remedy = "Write it like 1234.5, 2024-12-31 or true, or leave the cell empty"
        raise InputError(Place(document.name, lines[rows[0]]), cause, remedy)
    return terms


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
