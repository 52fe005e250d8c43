"""Tells the format of a file: by its content where that is unmistakable, else by its extension."""

import re

from omqa import remedies
from omqa.errors import InputError
from omqa.formats.source import Source

ALIASES = {
    "ttl": ("turtle", "n3"),
    "nt": ("ntriples", "n-triples"),
    "nq": ("nquads", "n-quads"),
    "trig": (),
    "rdf": ("rdfxml", "xml", "owl", "rdfs"),
    "jsonld": ("json-ld", "json"),
    "ofn": ("functional", "ofs", "fss"),
    "owx": ("owlxml",),
    "omn": ("manchester",),
    "obo": (),
    "omq": (),
    "kx": (),
    "td": (),
    "csv": (),
    "tsv": ("tab",),
    "parquet": ("pq",),
    "xlsx": ("xlsm", "xlsb", "xls", "ods"),
}
TABLES = "csv", "tsv", "parquet", "xlsx"
FORMATS = {alias: name for name, aliases in ALIASES.items() for alias in (name, *aliases)}

_COMMENTS = r"(?:\s|#[^\r\n]*)*+"
_XML_PROLOG = r"(?s)(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*(?:\[.*?\]\s*)?>)*+"
_SIGNS = (
    ("owx", _XML_PROLOG + r"<(?:\w+:)?Ontology\s(?![^>]*rdf:about)[^>]*xmlns"),
    (
        "rdf",
        r"\s*(?:<\?xml|<\?\w+\s|<!--|<!(?i:DOCTYPE)\s|<[\w:.-]+\s[^<>]*xmlns|<(?i:html)(?:\s|>\s*<(?i:head|body)))",
    ),
    ("jsonld", r"""\s*(?:\{\s*["}]|\[\s*\{)"""),
    ("td", r"\s*c name [0-9]+ |(?:\s|c\b[^\r\n]*)*+s td [0-9]"),
    ("obo", r"(?:\s|![^\r\n]*)*+(?:format-version:|\[(?:Term|Typedef)\]\s*id:)"),
    ("ofn", _COMMENTS + r"(?:(?:Prefix|Ontology)\s*\(|(?i:prefix)\s*\(\s*[\w-]*:\s*=)"),
    ("omn", _COMMENTS + r"(?:(?:Prefix|Ontology|Class|ObjectProperty|Individual):\s|(?i:prefix):\s+[\w-]*:\s*<)"),
)
_OMQ_PREFIXES = rf"(?i)(?:{_COMMENTS}prefix\s+\S*:\s*<[^>]*>\s*\.?)*+{_COMMENTS}"
_UNMARKED_SIGNS = (
    ("kx", _OMQ_PREFIXES + r"node\s+\S+\s+[0-9]+\b"),
    (
        "omq",
        _OMQ_PREFIXES + r"(?:[^\s(@]+\([^\s)]|"
        r"Rule:\s|[~(\s]*(?:forall|exists)\s|[^\n\"]*\s(?:SubClassOf|SubPropertyOf|EquivalentTo|DisjointWith|⊑)\s)",
    ),
)


def detect(source: Source) -> str:
    by_extension = FORMATS.get(source.extension)
    head = source.head()
    if head.startswith("PAR1") and by_extension not in ("csv", "tsv", "omq"):
        return "parquet"
    zipped = head.startswith("PK\x03\x04")
    if (by_extension == "xlsx" and (zipped or "\0" in head)) or (
        zipped and re.search("xl/|opendocument.spreadsheet", head)
    ):
        return "xlsx"
    if head.startswith("SQLite format 3"):
        raise InputError(source.place(), "this is a SQLite database", remedies.MAPPING)
    if zipped or re.match('[^"]{0,63}\0', head):
        raise InputError(source.place(), "this is not a text file", "Unpack a .zip")
    if by_extension in TABLES:
        return "csv" if by_extension == "xlsx" else by_extension  # as some programs export
    for name, sign in _SIGNS:
        if re.match(sign, head):
            return name
    if by_extension in ("nt", "nq") and re.match(rf"(?i){_COMMENTS}(?:@?prefix|@?base)\s", head):
        return "trig"
    if by_extension in ("ttl", "nt", "nq", "trig", "obo", "omq", "kx", "td"):
        return by_extension
    for name, sign in _UNMARKED_SIGNS:
        if re.match(sign, head):
            return name
    if re.match(rf"(?i)(?!{_COMMENTS}(?:[@<_\[]|prefix\s|base\s))[^\n<(]*[,;\t][^\n<(]*\n", head):
        return "csv"
    # TriG includes Turtle and N-Triples.
    return (
        "trig"
        if by_extension is None or re.match(rf"(?i){_COMMENTS}(?:[@<_\[]|prefix\s|base\s|$)", head)
        else by_extension
    )
