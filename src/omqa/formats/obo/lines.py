"""The lines of an OBO file, with what version 1.2 allowed and fastobo does not as 1.4 says it."""

import difflib
import re
from collections.abc import Iterator

from omqa.errors import InputError
from omqa.formats.owl.text import QUOTED
from omqa.formats.source import Source

Line = tuple[int, str]  # with its number

_TAGS = {
    *("id", "is_anonymous", "name", "namespace", "alt_id", "def", "comment", "subset", "synonym", "xref", "builtin"),
    *("property_value", "is_a", "intersection_of", "union_of", "equivalent_to", "disjoint_from", "relationship"),
    *("created_by", "creation_date", "is_obsolete", "replaced_by", "consider", "instance_of", "domain", "range"),
    *("holds_over_chain", "is_anti_symmetric", "is_cyclic", "is_reflexive", "is_symmetric", "is_asymmetric"),
    *("is_transitive", "is_functional", "is_inverse_functional", "inverse_of", "transitive_over", "disjoint_over"),
    *("equivalent_to_chain", "expand_assertion_to", "expand_expression_to", "is_metadata_tag", "is_class_level"),
}
_ALSO_IN_HEADER = {"property_value", "name", "namespace", "def", "comment", "created_by", "creation_date"}
_OLD = {"instance_of": "is_a", "xref_analog": "xref", "xref_unknown": "xref", "use_term": "consider"}
_SCOPES = {f"{scope}_synonym": scope.upper() for scope in ("exact", "narrow", "broad", "related")}
_AS_THEY_ARE = _TAGS - {"def", "synonym", "xref", *_OLD}
_WITH_XREFS = re.compile(rf"\s*({QUOTED})([^\[!{{]*)(?:\[((?:{QUOTED}|\\.|[^\]\\])*+)\])?(.*)")
_INNER_QUOTES = re.compile(rf'(?!\s*{QUOTED}\s*(?:[\[!{{]|$))\s*"(.*?)"(\s*\[.*)')
_LISTED = re.compile(rf'\s*((?:\s*+(?:\\.|[^\s,"{{\\]))++)(\s*(?:{QUOTED})?\s*(?:\{{[^}}]*\}})?\s*(?:,|$))')
_XREF = re.compile(r'\s*([^"!{]*?)(\s+["!{].*)?')
_UNESCAPED = re.compile(r"(?<!\\)[ ,\[\]]")
_IRREGULAR = re.compile(r"(?<![^\\],) |://[^,]*\\")  # a space in a name, or an escape in a URL
_VALUE = re.compile(rf"\s*(?:({QUOTED})\s*(?:!.*)?|((?:\\.|[^!\\])*+).*)")
_TAG = re.compile(r"[\w-]+")


def stanzas(source: Source, warnings: list[str]) -> list[list[Line]]:
    """Return the lines of the header and of each frame. They have no comments, on which fastobo fails."""
    sections, unknown = [list[Line]()], dict[str, int]()
    for number, line in enumerate(map(str.strip, source.text().split("\n")), 1):
        if not line or line[0] == "!":
            continue
        tag, _, value = line.partition(":")
        if line[0] == "[":
            sections.append([])
        elif len(sections) == 1:
            if tag in _TAGS and tag not in _ALSO_IN_HEADER:
                raise InputError(source.place(number), f"not valid OBO: the header has {tag}", "Put [Term] before it")
        elif tag not in _AS_THEY_ARE:
            if tag in _TAGS or tag in _OLD or tag in _SCOPES:
                line = _modern(tag, value)
            elif value and _TAG.fullmatch(tag):
                unknown.setdefault(tag, number)
                line = f"property_value: oboInOwl:{tag} {_quoted(value)} xsd:string"
        sections[-1].append((number, line))
    warnings += _warnings(unknown, source)
    return sections


def _modern(tag: str, value: str) -> str:
    """fastobo does not hand over the clauses of an instance, so it is given them as those of a term."""
    scope, tag = _SCOPES.get(tag), "synonym" if tag in _SCOPES else _OLD.get(tag, tag)
    if tag == "xref" and (match := _XREF.fullmatch(value)):
        return f"xref: {_escaped(match[1])}{match[2] or ''}"
    if tag == "def" and (match := _INNER_QUOTES.fullmatch(value)):
        value = _in_quotes(match[1]) + match[2]
    if tag in ("def", "synonym") and (match := _WITH_XREFS.fullmatch(value)):
        text, words, xrefs, rest = match.groups("")
        if tag == "synonym" and (scope or not words.strip()):
            words = f"{scope or 'RELATED'} {words.strip()}"
        if _IRREGULAR.search(xrefs):
            xrefs = _LISTED.sub(lambda one: _escaped(one[1]) + one[2], xrefs)
        return f"{tag}: {text} {words.strip()} [{xrefs}] {rest}"
    return f"{tag}:{value}"


def _escaped(identifier: str) -> str:
    """Escape the spaces, commas and brackets of an identifier. With any escape, it must not look like a URL."""
    escaped = _UNESCAPED.sub(r"\\\g<0>", identifier)
    return escaped if "\\" not in escaped else re.sub(r"(?<!\\)://", r"\://", escaped)


def _quoted(value: str) -> str:
    match = _VALUE.fullmatch(value)
    assert match
    return match[1] or _in_quotes(match[2].strip())


def _in_quotes(text: str) -> str:
    return '"' + re.sub(r'\\.|"', lambda one: "\\" + one[0][-1], text) + '"'


def _warnings(unknown: dict[str, int], source: Source) -> Iterator[str]:
    for tag, number in unknown.items():
        nearest = "".join(f". The nearest is {one}" for one in difflib.get_close_matches(tag, _TAGS, n=1, cutoff=0.8))
        yield f"{source.place(number)}: OBO has no tag {tag}, so it is read as an annotation{nearest}"
