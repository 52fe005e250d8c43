"""The syntax of OBO's clauses, after section 3 of the specification of OBO 1.4, with what version 1.2 allowed.

A clause is one line: a tag, a colon, a value whose shape depends on the tag, qualifiers in braces, and a comment after
`!`. Where the OWL API accepts more than the specification does, as with a space in a cross-reference, so does this.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, repeat
from typing import NamedTuple

import numpy as np

from omqa.data.arrays import Ints, factorize, ints
from omqa.deadline import check_time
from omqa.formats.owl.mistakes import MistakeError

SCOPES = ("EXACT", "NARROW", "BROAD", "RELATED")
MACRO = "treat-xrefs-as-"
# The tags of version 1.2 that were renamed, and those of its synonyms, which have their scope in the tag.
RENAMED_TAGS = {"use_term": "consider", "xref_analog": "xref", "xref_unknown": "xref", "xref_unk": "xref"}
SCOPED_SYNONYM_TAGS = {f"{scope.lower()}_synonym": scope for scope in SCOPES}

_IN_QUOTES = r'(?:[^"\\]++|\\.)*+'
_QUOTED = rf'"({_IN_QUOTES})"'
_ID = r'((?:[^\s!{"\\]++|\\.)++)'
_WORD = r'((?:[^\s!{\["\\]++|\\.)++)'  # an identifier that a list may follow without a space
_KEY, _BARE = r'(?:[^\s=,{}"\\]++|\\.)++', r'(?:[^\s,}"\\]++|\\.)*+'
_QUALIFIERS = rf'(?:\s*+{_KEY}\s*+=\s*+(?:"{_IN_QUOTES}"|{_BARE})\s*+,?+)*+\s*+'
_END = r"\s*+(?:!.*+)?+"
_TEXT = rf"((?:[^!{{\\]++|\\.?+|\{{(?!{_QUALIFIERS}\}}{_END}$))*+)"  # a brace that opens no qualifiers is itself
_LIST = rf'(?:\s*+\[((?:[^\]"\\]++|\\.|"{_IN_QUOTES}"|")*+)\])?+'

_QUALIFIER = re.compile(rf"({_KEY})\s*+=\s*+(?:{_QUOTED}|({_BARE}))")
# As in the OWL API, only a comma with a space after it ends an identifier, since URLs have commas.
_LISTED = re.compile(
    rf'[\s,]*+((?:[^,{{"\\]++|\\.|,(?!\s|$)|\{{(?!{_QUALIFIERS}\}})|"(?!{_IN_QUOTES}"))*+)'
    rf"(?:{_QUOTED})?+\s*+(?:\{{({_QUALIFIERS})\}})?+"
)
_ESCAPE = re.compile(r"\\(.)")
_ESCAPED = {"n": "\n", "t": "\t", "r": "\r", "f": "\f", "W": " "}
_BATCH = 4096


class LineError(MistakeError):
    """A mistake whose line is known."""

    def __init__(self, line: int, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.line = line


class Clause(NamedTuple):
    """The qualifiers are as they were written."""

    tag: str
    values: tuple[str, ...]  # one for each group of its shape, which is empty where an optional part is left out
    qualifiers: str
    line: int

    def first_qualifiers(self) -> dict[str, str]:
        """Return the first value of each qualifier."""
        return dict(reversed(qualifiers_in(self.qualifiers))) if self.qualifiers else {}


class Clauses(NamedTuple):
    """A table of clauses with one tag. The first columns are by distinct clause, and the arrays by row.

    The lists of cross-references and the qualifiers are as they were written, for `xrefs_in` and `qualifiers_in`.
    """

    tag: str
    values: Sequence[Sequence[str]]  # a column for each value of a `Clause`
    xrefs: Sequence[str]
    qualifiers: Sequence[str]
    ids: Ints  # the distinct clause that a row has
    frames: Ints
    lines: Ints  # in ascending order

    @property
    def first_lines(self) -> Ints:
        """The first line of each distinct clause."""
        lines = np.empty(len(self.xrefs), np.int32)
        lines[self.ids[::-1]] = self.lines[::-1]
        return lines

    def distinct(self) -> list[Clause]:
        columns = repeat(self.tag), zip(*self.values, strict=True), self.qualifiers, self.first_lines.tolist()
        return list(map(tuple.__new__, repeat(Clause), zip(*columns, strict=False)))  # much faster than the constructor

    def each(self) -> Iterator[Clause]:
        clauses = self.distinct()
        return (
            clauses[at]._replace(line=line) for at, line in zip(self.ids.tolist(), self.lines.tolist(), strict=True)
        )

    def take(self, rows: Ints) -> "Clauses":
        """Return these rows, which are in order and may repeat."""
        kept, ids = factorize(self.ids[rows])
        columns: Sequence[Sequence[str]] = *self.values, self.xrefs, self.qualifiers
        if len(kept) < len(self.xrefs):
            columns = [list(map(column.__getitem__, kept.tolist())) for column in columns]
        return Clauses(self.tag, columns[:-2], columns[-2], columns[-1], ids, self.frames[rows], self.lines[rows])


class Shape(NamedTuple):
    pattern: str  # compiled only if a file needs it
    description: str
    is_padded: bool  # whether its first value may have taken the spaces after it


def _shape(value: str, description: str, xrefs: str = "()", is_padded: bool = False) -> Shape:
    return Shape(rf"\s*+{value}{xrefs}\s*+(?:\{{({_QUALIFIERS})\}})?+{_END}", description, is_padded)


TEXT = _shape(_TEXT, "a text", is_padded=True)
OF_UNKNOWN_TAG = _shape(f"(?:{_QUOTED}|{_TEXT})", "a text")
_ONE = _shape(_ID, "one identifier")
_TWO = _shape(rf"{_ID}\s++{_ID}", "two identifiers")
_BOOLEAN = _shape("(true|false)", "true or false")
# Some files have quotes without an escape in a definition, which then ends at the last quote before its list.
_DEFINITION = _shape(rf'"({_IN_QUOTES}(?:"(?!\s*+(?:[\[!{{]|$)){_IN_QUOTES})*+)"', '"a text" [its sources]', _LIST)
_SYNONYM = _shape(rf"{_QUOTED}(?:\s*+{_WORD})?+(?:\s++{_WORD})?+", '"a text" SCOPE [its sources]', _LIST)
_XREF = _shape(
    rf'((?:[^!{{"\\]++|\\.|(?<=\S)[!"]|\{{(?!{_QUALIFIERS}\}}))++)(?:{_QUOTED})?+',
    'an identifier, and maybe "a description"',
    is_padded=True,
)
# The parts are the relation, a quoted value, a bare value, and the datatype.
_PROPERTY_VALUE = _shape(rf"{_ID}\s++(?:{_QUOTED}|{_ID})(?:\s++{_ID})?+", 'a relation and an identifier or "a text"')

_OF_ANY_FRAME = {
    **dict.fromkeys(("name", "namespace", "comment", "created_by", "creation_date"), TEXT),
    **dict.fromkeys(("id", "alt_id", "subset", "replaced_by", "consider"), _ONE),
    **dict.fromkeys(("is_a", "union_of", "equivalent_to", "disjoint_from"), _ONE),
    **dict.fromkeys(("is_anonymous", "builtin", "is_obsolete"), _BOOLEAN),
    **dict.fromkeys(("synonym", *SCOPED_SYNONYM_TAGS), _SYNONYM),
    "xref": _XREF,
    "def": _DEFINITION,
    "property_value": _PROPERTY_VALUE,
    "relationship": _TWO,
    "intersection_of": _shape(rf"{_ID}(?:\s++{_ID})?+", "a term, or a relation and a term"),
}
_OF_ANY_FRAME |= {old: _OF_ANY_FRAME[new] for old, new in RENAMED_TAGS.items()}
_OF_TERM = _OF_ANY_FRAME | {"instance_of": _ONE}
_FLAGS = "anti_symmetric", "cyclic", "reflexive", "symmetric", "asymmetric", "transitive", "functional"
SHAPES = {
    "Term": _OF_TERM,
    "Instance": _OF_TERM,
    "Typedef": {
        **_OF_ANY_FRAME,
        **{f"is_{flag}": _BOOLEAN for flag in (*_FLAGS, "inverse_functional", "metadata_tag", "class_level")},
        **dict.fromkeys(("domain", "range", "inverse_of", "transitive_over", "disjoint_over"), _ONE),
        **dict.fromkeys(("holds_over_chain", "equivalent_to_chain"), _TWO),
        **dict.fromkeys(("expand_assertion_to", "expand_expression_to"), _DEFINITION),
    },
}
HEADER_SHAPES = {  # any other tag of the header has a text
    **{MACRO + name: _ONE for name in ("equivalent", "is_a", "has-subclass")},
    **{
        f"{MACRO}{name}genus-differentia": _shape(rf"{_ID}\s++{_ID}\s++{_ID}", "a prefix, a relation and a term")
        for name in ("", "reverse-")
    },
    MACRO + "relationship": _TWO,
    "property_value": _PROPERTY_VALUE,
    "subsetdef": _shape(rf"{_ID}\s*+{_QUOTED}", 'an identifier and "a description"'),
    "synonymtypedef": _shape(rf"{_ID}\s*+{_QUOTED}(?:\s*+{_ID})?+", 'an identifier and "a description"'),
    "idspace": _shape(rf"{_ID}\s++{_ID}(?:\s*+{_QUOTED})?+", "a prefix and an IRI"),
    "owl-axioms": _shape(r"((?:[^!]++|!(?=[^)]*+\)))*+)", "axioms"),  # the OWL API does not escape a ! in them
}


def parsed(tag: str, texts: list[str], shape: Shape, lines: Ints) -> tuple[list[list[str]], list[str], list[str]]:
    """Return the columns of `Clauses` for what follows the colon in some lines. Raises LineError."""
    pattern = re.compile(shape.pattern)
    columns: list[list[str]] = [[] for _ in range(pattern.groups)]
    for start in range(0, len(texts), _BATCH):
        check_time()
        matches = list(map(pattern.fullmatch, texts[start : start + _BATCH]))
        if None in matches:
            at = start + matches.index(None)
            if _ESCAPE.sub("", texts[at]).count('"') % 2:
                raise LineError(int(lines[at]), "a quote is left open", "Close it on its line")
            raise LineError(int(lines[at]), f"{tag} needs {shape.description}", "Correct the line")
        groups = map(re.Match.groups, filter(None, matches), repeat(""))
        for column, more in zip(columns, zip(*groups, strict=True), strict=True):
            column += more
    *values, xrefs, qualifiers = columns
    if shape is OF_UNKNOWN_TAG:
        values = [[quoted or text.rstrip() for quoted, text in zip(*values, strict=True)]]
    if shape.is_padded:
        values[0] = list(map(str.rstrip, values[0]))
    return list(map(_all_unescaped, values)), xrefs, qualifiers


def unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda match: _ESCAPED.get(match[1], match[1]), text) if "\\" in text else text


def qualifiers_in(text: str) -> list[tuple[str, str]]:
    return [(unescaped(key), unescaped(quoted or bare)) for key, quoted, bare in _QUALIFIER.findall(text)]


def xrefs_in(lists: Sequence[str]) -> tuple[Ints, Sequence[str], Sequence[str], Sequence[str]]:
    """Return how many members each list has, and the identifiers, descriptions and qualifiers of all those."""
    members = [[xref for xref in xrefs if xref[0]] for xrefs in map(_LISTED.findall, lists)]
    identifiers, descriptions, qualifiers = list(zip(*chain.from_iterable(members), strict=True)) or ((), (), ())
    identifiers = tuple(map(str.rstrip, identifiers))
    return ints(map(len, members)), _all_unescaped(identifiers), _all_unescaped(descriptions), qualifiers


def _all_unescaped(texts: Sequence[str]) -> list[str]:
    return [unescaped(text) if "\\" in text else text for text in texts]
