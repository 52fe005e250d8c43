"""Terms as axioms and facts are printed with them, so that .omq reads them back.

A name is its local name, unless .omq would take that for something else. Then it is the whole IRI in brackets.
"""

import re
from functools import cache

from omqa.logic.terms import LABELS, is_blank, is_internal, is_literal, literal_parts, local_name
from omqa.logic.vocabulary import STANDARD_PREFIXES, XSD

# Python and Polars both read these patterns. With a possessive quantifier, Python keeps no frame for each repetition.
# Polars takes one for a repetition that is repeated, which matches the same.
LETTERS = "\\w\u0300-\u036f\u0591-\u05c7\u064b-\u065f\u0900-\u0eff\u200c\u200d"  # Python's \w lacks combining marks
BARE = f"[{LETTERS}]++(?:-[{LETTERS}]++)*+"
NUMBER = r"[+-]?[0-9]+(?:\.[0-9]+)?(?:[eE][+-]?[0-9]+)?"

_KEYWORDS = frozenset(  # in lower case
    {"subclassof", "equivalentto", "disjointwith", "subpropertyof", "inverseof", "sameas", "differentfrom", "haskey"}
    | {"disjointproperties", "or", "and", "that", "not", "some", "only", "value", "self", "agrees", "inverse"}
    | {"min", "max", "exactly", "forall", "exists"}
)
_BUILT_IN = "Thing", "Nothing", "true", "false"
_UNQUOTED = {XSD + "integer": r"[+-]?[0-9]+", XSD + "decimal": r"[+-]?[0-9]+\.[0-9]+", XSD + "boolean": "true|false"}
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r", "\0": "\\u0000"})


def in_axiom(term: str) -> str:
    text = in_fact(term)
    return f"<{term}>" if text.lower() in _KEYWORDS else text


def in_fact(term: str) -> str:
    """A fact has no keywords that a name could be taken for."""
    if is_literal(term):
        return _literal(term)
    if is_blank(term):
        return "_:" + re.sub(r"[^\w.-]|\.(?!\w)", lambda sign: f"%{ord(sign[0]):02X}", term[2:])
    if label := LABELS.get().get(term):
        return f"'{label}'"
    if is_internal(term):  # omqa's own, such as the variable of a template
        return local_name(term)
    for prefix, namespace in STANDARD_PREFIXES.items():
        if term.startswith(namespace) and _bare().fullmatch(term, len(namespace)):
            return f"{prefix}:{term.removeprefix(namespace)}"
    local = local_name(term)
    is_name = _bare().fullmatch(local) and local not in _BUILT_IN and not re.fullmatch(NUMBER, local)
    return local if is_name else f"<{term}>"


def _literal(term: str) -> str:
    lexical, datatype, language = literal_parts(term)
    if datatype in _UNQUOTED and re.fullmatch(_UNQUOTED[datatype], lexical):
        return lexical
    tail = f"@{language}" if language else f"^^{in_fact(datatype)}" if datatype else ""
    return f'"{lexical.translate(_ESCAPES)}"{tail}'


@cache
def _bare() -> re.Pattern[str]:
    """It is slow to compile, and most runs print no axiom."""
    return re.compile(BARE)
