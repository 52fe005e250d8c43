"""Writes triples as RDF/XML. Oxigraph's writer makes elements without a name, and leaves characters that XML lacks."""

import re
from collections.abc import Iterator, Mapping
from itertools import chain, count
from xml.parsers import expat
from xml.sax.saxutils import quoteattr

import polars as pl

from omqa.data.coded import Coded
from omqa.formats.results.rows import NOT_IN_XML, SLICE, TermParts, cells, in_xml, joined
from omqa.logic.vocabulary import RDF
from omqa.threads import in_order

_SYNTAX = "RDF ID about parseType resource nodeID datatype Description li aboutEach aboutEachPrefix bagID"


def write(triples: Coded, prefixes: Mapping[str, str]) -> Iterator[bytes]:
    """Write the triples. Raises ValueError at once for a property or a literal that RDF/XML cannot hold."""
    if len(signs := triples.columns["object"].strings.str.extract(NOT_IN_XML, 0).drop_nulls()):
        raise ValueError(f"a literal has the character U+{ord(signs[0]):04X}, which XML lacks; write Turtle or JSON-LD")
    names = {iri: name for name, iri in prefixes.items() if name != "rdf"} | {RDF: "rdf"}
    fresh, elements = (name for number in count(1) if (name := f"ns{number}") not in prefixes), {}
    for iri in triples.columns["predicate"].strings.unique(maintain_order=True):
        namespace, local = _split(iri)
        if namespace not in names:
            names[namespace] = next(fresh)
        elements[iri] = f"{names[namespace]}:{local}".removeprefix(":")

    def cell(term: TermParts) -> pl.Expr:
        if term.variable == "subject":
            return "  <rdf:Description" + _node(term, "about") + ">\n"
        if term.variable == "predicate":
            return term.text.replace_strict(elements, return_dtype=pl.String)
        kind = pl.coalesce(
            ' xml:lang="' + term.language + '"', ' rdf:datatype="' + in_xml(term.datatype) + '"', pl.lit("")
        )
        return (
            pl.when(term.is_literal)
            .then(kind + ">" + in_xml(term.value) + "</")
            .otherwise(_node(term, "resource") + "/")
        )

    def descriptions(chunk: Coded) -> bytes:
        subject, element, target = map(pl.col, chunk.columns)
        start, end = subject.ne_missing(subject.shift()), subject.ne_missing(subject.shift(-1))
        line = pl.lit("    <"), element, target, pl.when(target.str.ends_with("</")).then(element), pl.lit(">\n")
        close = pl.when(end).then(pl.lit("  </rdf:Description>\n"))
        return joined(cells(chunk, cell), [pl.when(start).then(subject), *line, close])

    declared = "".join(f"\n    xmlns{':' if name else ''}{name}={quoteattr(iri)}" for iri, name in names.items())
    head = f'<?xml version="1.0" encoding="UTF-8"?>\n<rdf:RDF{declared}>\n'
    return chain([head.encode()], in_order(descriptions, triples.slices(SLICE)), [b"</rdf:RDF>\n"])


def _node(term: TermParts, attribute: str) -> pl.Expr:
    named = f' rdf:{attribute}="' + in_xml(term.text) + '"'
    return pl.when(term.is_blank).then(' rdf:nodeID="b' + term.label + '"').otherwise(named)


def _split(iri: str) -> tuple[str, str]:
    """Split the IRI before its longest suffix that is an XML name.

    Expat knows the names of XML's early editions, which all parsers take.
    """
    if not (iri.startswith(RDF) and iri.removeprefix(RDF) in _SYNTAX.split()):
        for start in range(max(1, len(re.sub(r"[\w.·-]*$", "", iri))), len(iri)):
            try:
                element = f"<n:{iri[start:]} xmlns:n={quoteattr(iri[:start])}/>"
                expat.ParserCreate(namespace_separator=" ").Parse(element, True)
                return iri[:start], iri[start:]
            except expat.ExpatError:
                continue
    raise ValueError(f"RDF/XML has no element name for the property <{iri}>; write Turtle or JSON-LD")
