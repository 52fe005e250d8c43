"""N-Triples. Lines of the plainest form are split as columns; the full parser gets all the others."""

from functools import partial

import numpy as np
import polars as pl
import pyoxigraph as ox

from omqa.data.strings import compacted, numbered
from omqa.formats.document import Document
from omqa.formats.rdf import syntaxes as rdf
from omqa.formats.source import Source
from omqa.logic.vocabulary import RDF, XSD
from omqa.store.batch import Batch
from omqa.threads import in_order

_IRI = r'<[A-Za-z][^\x00-\x20<>"\\]*>'
_TERM = rf'^(?:{_IRI}|_:[A-Za-z0-9_]+|"(?:[^"\\]|\\["\\nrt])*"(?:\^\^{_IRI}|@[a-z]+(?:-[a-z0-9]+)*)?)$'
_ESCAPES = {'\\"': '"', "\\\\": "\\", "\\n": "\n", "\\r": "\r", "\\t": "\t"}


def read(source: Source, document: Document) -> None:
    for plain, others in in_order(partial(_split, blank=document.blank("")), source.lines()):
        document.add_batch(plain)
        if len(others):
            _read_in_full(others, source, document)


def _split(lines: pl.DataFrame, blank: str) -> tuple[Batch, pl.DataFrame]:
    """Return the triples of the plain lines, and the other lines. Only the distinct words are checked."""
    fields = lines["text"].str.head(-2).str.splitn(" ", 3).struct.unnest()
    words, numbers = numbered(pl.concat([field.fill_null("") if field.has_nulls() else field for field in fields]))
    word = pl.first().str
    tests = {"valid": word.contains(_TERM), "iri": word.starts_with("<"), "literal": word.starts_with('"')}
    terms, *flags = words.to_frame().select(word.head(-1).str.slice(1), **tests)
    numbers, (valid, iri, literal) = numbers.reshape(3, -1), (flag.to_numpy(writable=True) for flag in flags)
    if len(rows := np.flatnonzero(valid & ~iri & ~literal)):
        terms = terms.scatter(rows, blank + words[rows].str.slice(2))
    if len(rows := np.flatnonzero(valid & literal)):
        literals = words[rows]
        valid[rows] = ~literals.str.ends_with(f"^^<{RDF}PlainLiteral>").to_numpy()
        terms = terms.scatter(rows, literals.str.strip_suffix(f"^^<{XSD}string>").str.replace_many(_ESCAPES))
    plain = (valid & ~literal).take(numbers[0]) & (valid & iri).take(numbers[1]) & valid.take(numbers[2])
    plain &= lines["text"].str.ends_with(" .").to_numpy()
    batch = Batch(compacted(terms), numbers.compress(plain, axis=1), lines["line"].filter(plain), distinct=False)
    return batch, lines.filter(~plain)


def _read_in_full(lines: pl.DataFrame, source: Source, document: Document) -> None:
    numbers = iter(lines.filter(~pl.col("text").str.contains(r"^\s*(?:#|$)"))["line"])

    def parse(text: str) -> None:
        rdf.add_quads(ox.parse(text, ox.RdfFormat.N_TRIPLES, lenient=True), document, lambda: next(numbers, None))

    for number, text in lines.filter(pl.col("text").str.contains("<<(", literal=True)).iter_rows():
        rdf.triple_term_depth(text.encode(), 0, source.place(number))
    try:
        parse("\n".join(lines["text"]))
    except MemoryError as error:
        longest = lines.filter(pl.col("text").str.len_bytes() == pl.col("text").str.len_bytes().max())
        raise rdf.too_long(source.place(longest["line"][0]), error) from None
    except SyntaxError as first:
        for number, text in lines.iter_rows():  # the parser may notice only lines later
            try:
                parse(text)
            except SyntaxError as error:
                raise rdf.syntax_error(source.place(number), error, "nt") from None
        raise rdf.syntax_error(source.place(), first, "nt") from None
