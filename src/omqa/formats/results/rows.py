"""Writes the W3C formats for query results, and a table for people. Each distinct term of a slice is formatted once."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from html import escape

import polars as pl

from omqa.data.coded import ROW, Coded, Codes
from omqa.errors import warn
from omqa.formats.names import NUMBER
from omqa.formats.results.namespaces import Namespaces
from omqa.logic.vocabulary import XSD
from omqa.threads import in_order

MEDIA_TYPES = {
    "text/csv": "csv",
    "text/tab-separated-values": "tsv",
    "application/sparql-results+json": "json",
    "application/sparql-results+xml": "xml",
}
FORMATS = {name: name for name in ("table", "csv", "tsv", "json", "xml")} | {
    "txt": "table",
    "srj": "json",
    "srx": "xml",
}
NOT_IN_XML = r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]"
SLICE = 1 << 16  # rows
_XML_HEAD = '<?xml version="1.0" encoding="UTF-8"?>\n<sparql xmlns="http://www.w3.org/2005/sparql-results#">\n'
_CONTROLS = {chr(code): f"\\u{code:04x}" for code in range(32)}
_ESCAPES = _CONTROLS | {"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r", "\t": "\\t"}
_IRI_ESCAPES = _CONTROLS | {sign: f"\\u{ord(sign):04x}" for sign in '<>"\\'}
# XML 1.0 has no way to write the other control characters.
_ENTITIES = dict.fromkeys(_CONTROLS, "\ufffd") | {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"}
_ENTITIES |= dict.fromkeys("\ufffe\uffff", "\ufffd")
_ENTITIES |= {"\r": "&#13;", "\n": "&#10;", "\t": "&#9;"}


def write_boolean(value: bool, syntax: str) -> str:
    word = str(value).lower()
    if syntax == "json":
        return f'{{"head": {{}}, "boolean": {word}}}\n'
    return f"{_XML_HEAD}<head/>\n<boolean>{word}</boolean>\n</sparql>\n" if syntax == "xml" else word + "\n"


def write_rows(rows: Coded, syntax: str, prefixes: Mapping[str, str], exact: bool) -> Iterator[bytes]:
    """Yield the text of the rows in pieces."""
    variables = list(rows.columns)
    match syntax:
        case "csv":
            yield (",".join(variables) + "\r\n").encode()
            yield from lines(rows, partial(_csv, exact=exact), ",", "", "\r\n")
        case "tsv":
            yield ("\t".join(f"?{name}" for name in variables) + "\n").encode()
            yield from lines(rows, in_turtle, "\t", "", "\n")
        case "json":
            head = json.dumps({"vars": variables}, ensure_ascii=False)
            yield f'{{"head": {head}, "results": {{"bindings": ['.encode()
            pieces = lines(rows, _json, ", ", ",\n{", "}", sparse=True)
            yield from (piece[not number :] for number, piece in enumerate(pieces))
            yield b"\n]}}\n"
        case "xml":
            if any(column.strings.str.contains(NOT_IN_XML).any() for column in rows.trimmed().columns.values()):
                warn(["XML lacks most control characters, so they are written as U+FFFD; JSON and TSV keep them"])
            head = "".join(f'<variable name="{escape(name)}"/>' for name in variables)
            yield f"{_XML_HEAD}<head>{head}</head>\n<results>\n".encode()
            yield from lines(rows, _xml, "", "<result>", "</result>\n", sparse=True)
            yield b"</results>\n</sparql>\n"
        case _:
            yield _table(rows, prefixes).encode()


class TermParts:
    """The parts of the terms in one column, as expressions of Polars."""

    def __init__(self, variable: str, only_iris: bool = False) -> None:
        self.variable, self.text, self.only_iris = variable, pl.col(variable), only_iris
        if only_iris:  # Polars works out every branch for every row, unless it is constant
            self.is_literal = self.is_blank = pl.lit(False)
            self.value = self.label = self.text
            self.tail = self.language = self.datatype = pl.lit(None, pl.String)
            return
        self.is_literal = self.text.str.starts_with('"')
        self.is_blank = self.text.str.starts_with("_:")
        self.tail = pl.when(self.is_literal).then(self.text.str.extract('"([^"]*)$'))
        lexical = self.text.str.slice(1, self.text.str.len_chars().cast(pl.Int64) - self.tail.str.len_chars() - 2)
        self.value = pl.when(self.is_literal).then(lexical).otherwise(self.text)
        self.label = pl.when(self.is_blank).then(self.text.str.slice(2)).otherwise(self.value)
        self.language = self.tail.str.extract("^@(.*)")
        self.datatype = self.tail.str.extract(r"^\^\^<(.*)>")


Cell = Callable[[TermParts], pl.Expr]


def lines(rows: Coded, cell: Cell, separator: str, before: str, after: str, sparse: bool = False) -> Iterator[bytes]:
    """Yield the rows as lines, a slice at a time. With `sparse`, an unbound variable has no cell and no separator."""

    def text(chunk: Coded) -> bytes:
        parts, earlier = [pl.lit(before)] if before else [], pl.lit(False)
        for number, column in enumerate(map(pl.col, chunk.columns)):
            if number and separator:
                parts += [
                    pl.when(earlier & column.is_not_null()).then(pl.lit(separator)) if sparse else pl.lit(separator)
                ]
            parts, earlier = [*parts, column], earlier | column.is_not_null()
        return joined(cells(chunk, cell), [*parts, pl.lit(after)])

    return in_order(text, rows.slices(SLICE)) if rows.columns else iter([(before + after).encode() * len(rows)])


def cells(rows: Coded, cell: Cell) -> pl.DataFrame:
    """Return the text of each cell, or null where a variable is unbound."""
    columns = {}
    for name, (strings, numbers) in rows.trimmed().columns.items():
        term = TermParts(name, only_iris=not strings.str.contains('^(?:"|_:)').any())
        columns[name] = Codes(strings.to_frame(name).select(cell(term)).to_series(), numbers).series()
    return pl.DataFrame(columns)


def joined(rows: pl.DataFrame, parts: Sequence[pl.Expr]) -> bytes:
    """Concatenate the parts of all the rows, leaving out nulls."""
    text: bytes = rows.select(pl.concat_str(parts, ignore_nulls=True).str.join("").cast(pl.Binary)).item()
    return text


def _csv(term: TermParts, exact: bool) -> pl.Expr:
    formula = term.value.str.contains(r"^(?:\s*[-+=@]|[\t\r])") & ~term.value.str.contains(f"^{NUMBER}$")
    value = term.value if exact else pl.when(formula).then("'" + term.value).otherwise(term.value)
    enclosed = '"' + value.str.replace_all('"', '""', literal=True) + '"'
    return pl.when(value.str.contains('^$|[",\r\n]' if exact else '^$|[",;\t\r\n]')).then(enclosed).otherwise(value)


def quoted(term: TermParts) -> pl.Expr:
    return '"' + term.value.str.replace_many(_ESCAPES) + '"'


def in_turtle(term: TermParts) -> pl.Expr:
    iri = "<" + term.text.str.replace_many(_IRI_ESCAPES) + ">"
    return pl.when(term.is_literal).then(quoted(term) + term.tail).when(term.is_blank).then(term.text).otherwise(iri)


def _json(term: TermParts) -> pl.Expr:
    def member(key: str, value: pl.Expr) -> pl.Expr:
        return f', "{key}": "' + value.str.replace_many(_ESCAPES) + '"'

    kind = (
        pl.when(term.is_literal)
        .then(pl.lit('"literal"'))
        .when(term.is_blank)
        .then(pl.lit('"bnode"'))
        .otherwise(pl.lit('"uri"'))
    )
    extra = pl.coalesce(member("xml:lang", term.language), member("datatype", term.datatype), pl.lit(""))
    return (
        pl.lit(f'{json.dumps(term.variable, ensure_ascii=False)}: {{"type": ')
        + kind
        + member("value", term.label)
        + extra
        + "}"
    )


def in_xml(text: pl.Expr) -> pl.Expr:
    return text.str.replace_many(_ENTITIES)


def _xml(term: TermParts) -> pl.Expr:
    def attribute(key: str, value: pl.Expr) -> pl.Expr:
        return f' {key}="' + in_xml(value) + '"'

    value = in_xml(term.label)
    extra = pl.coalesce(attribute("xml:lang", term.language), attribute("datatype", term.datatype), pl.lit(""))
    element = (
        pl.when(term.is_literal)
        .then("<literal" + extra + ">" + value + "</literal>")
        .when(term.is_blank)
        .then("<bnode>" + value + "</bnode>")
        .otherwise("<uri>" + value + "</uri>")
    )
    return pl.lit(f'<binding name="{escape(term.variable)}">') + element + "</binding>"


def shown(rows: pl.DataFrame, prefixes: Mapping[str, str]) -> pl.DataFrame:
    """Return each term as a person would write it."""

    namespaces = Namespaces(reversed(list(prefixes.items())))

    def cell(term: TermParts) -> pl.Expr:
        splits = namespaces.column_splits(term.text)
        name = pl.coalesce(*(pl.when(local != "").then(prefix + local) for prefix, local in splits), term.text)
        number = term.datatype.is_in([XSD + kind for kind in ("integer", "decimal", "double", "boolean")])
        literal = (
            pl.when(number).then(term.value).otherwise(in_turtle(term).str.replace(f'"\\^\\^<{XSD}(.*)>$', '"^^xsd:$1'))
        )
        text = pl.when(term.is_literal).then(literal).otherwise(name.str.strip_prefix(" "))  # a label has that
        return text.str.replace_all(r"[\p{Cc}\u202a-\u202e\u2066-\u2069]", "\ufffd").fill_null("").alias(term.variable)

    return rows.select(cell(TermParts(name)) for name in rows.columns)


def _table(rows: Coded, prefixes: Mapping[str, str]) -> str:
    variables, size = list(rows.columns), len(rows)
    footer = f"({size:,} row{'' if size == 1 else 's'})\n"
    if not variables:
        return footer
    table = pl.concat([pl.DataFrame({name: [name] for name in variables}), shown(rows.frame().drop(ROW), prefixes)])
    widths = table.select(pl.all().str.len_chars().max()).row(0)
    padded = (pl.col(name).str.pad_end(width) for name, width in zip(variables, widths, strict=True))
    header, *body = table.select(pl.concat_str(padded, separator="  ").str.strip_chars_end(" ")).to_series().to_list()
    return "\n".join([header, "  ".join("-" * width for width in widths), *body, footer])
