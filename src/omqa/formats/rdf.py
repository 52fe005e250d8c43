"""The RDF syntaxes, through Oxigraph's parsers, and rdflib graphs. All named graphs are read as one."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import IO, TYPE_CHECKING, Any
from xml.parsers import expat

import numpy as np
import pyoxigraph as ox

from omqa.data.arrays import Interner
from omqa.deadline import check_time
from omqa.errors import InputError, Place
from omqa.formats.document import Document, Triple
from omqa.formats.grammar import check_nesting
from omqa.formats.source import Source
from omqa.logic.axioms import OtherAxiom, Statement
from omqa.logic.support import Support
from omqa.logic.terms import literal, short

if TYPE_CHECKING:
    import rdflib

SYNTAXES = {
    "ttl": ox.RdfFormat.TURTLE,
    "nt": ox.RdfFormat.N_TRIPLES,
    "nq": ox.RdfFormat.N_QUADS,
    "trig": ox.RdfFormat.TRIG,
    "rdf": ox.RdfFormat.RDF_XML,
    "jsonld": ox.RdfFormat.JSON_LD,
}
_MAX_ENTITY, _MAX_ENTITIES = 10_000, 10_000
_BATCH = 50_000
_RUNAWAY = re.compile(r'[\n\r<"]')  # an IRI has these only if its closing bracket is missing


def read(source: Source, document: Document, syntax: str) -> None:
    """Leniently, since real files repeat an rdf:ID or have a space in an IRI."""
    if syntax == "rdf":
        check_xml(source)
    elif syntax == "jsonld":
        _check_json(source)
    try:
        with source.watched() as (stream, report):
            counted: Any = stream if syntax == "jsonld" else _ByLine(stream, source.name, report)
            parser = ox.parse(counted, SYNTAXES[syntax], base_iri=source.base, lenient=True)
            quads = _mapped_keys(parser, document) if syntax == "jsonld" else parser
            add_quads(quads, document, lambda: getattr(counted, "line", None), syntax not in ("nt", "nq"))
            document.prefixes.update(parser.prefixes)
    except SyntaxError as error:
        for _ in source.lines():  # a wrong encoding is the better explanation
            pass
        with source.open() as stream:
            error = error if error.msg else _strict_error(stream, syntax, source.base)
        raise syntax_error(source.place(error.lineno), error, syntax) from None


class _ByLine:
    """Hands a parser one line at a time, so that the line on which a triple ends is known."""

    def __init__(self, stream: IO[bytes], name: str, report: Callable[[], None]) -> None:
        self._name, self._depth = name, 0
        self._readline, self._report, self._ended, self.line = stream.readline, report, True, 0

    def read(self, size: int) -> bytes:
        text = self._readline(size)
        self.line += self._ended and bool(text)
        self._ended = text[-1:] == b"\n"
        if not self.line % _BATCH:
            self._report()
        if b"<<(" in text or self._depth:
            self._depth = triple_term_depth(text, self._depth, Place(self._name, self.line))
        return text


def triple_term_depth(text: bytes, depth: int, place: Place) -> int:
    """After the text. Oxigraph's stack would overflow on one that is too deep."""
    for bracket in re.findall(rb"<<\(|\)>>", text):
        check_nesting(depth := max(0, depth + (1 if bracket == b"<<(" else -1)), place)
    return depth


def add_quads(
    quads: Iterable[ox.Quad], document: Document, line: Callable[[], int | None] = lambda: None, renumber: bool = False
) -> None:
    """Raises a SyntaxError without a message where an IRI has run on.

    The parser labels `[]` at random. With `renumber`, a file gives the same blank nodes each time it is read.
    """
    rows = ((triple, line()) for triple in _triples(quads, document, Interner[str]() if renumber else str))
    while batch := list(islice(rows, _BATCH)):
        check_time()
        document.add_triples((triple for triple, _ in batch), [number for _, number in batch])


def syntax_error(place: Place, error: SyntaxError, syntax: str) -> InputError:
    cause = re.sub(r"^Parser error (at|between) [^:]*: ", "", error.msg or "an IRI is not closed").rstrip(".")
    if "LoadDocumentCallback" in cause:
        return InputError(
            place, "the JSON-LD context is remote, and omqa fetches nothing", "Put the context in the file"
        )
    remedy = "Correct it, or name the format with --input-format"
    return InputError(place, f"not valid {SYNTAXES[syntax].name}: {cause}", remedy)


def check_xml(source: Source) -> None:
    """Oxigraph takes an XML file that is cut short for a whole one, and expands any entity that is declared."""
    parser, sizes, depths = expat.ParserCreate(), dict[str, int](), list[int]()

    def declared(name: str, _: object, value: str | None, *__: object) -> None:
        place = source.place(parser.CurrentLineNumber)
        if value is None:
            raise InputError(place, f"the entity {name} is external, and omqa reads none", "Put its text in the file")
        sizes[name] = len(value) + sum(sizes.get(other, 0) for other in re.findall("&([^&;]+);", value))
        if sizes[name] > _MAX_ENTITY or len(sizes) > _MAX_ENTITIES:
            cause = f"there are over {_MAX_ENTITIES:,} entities, or one expands to over {_MAX_ENTITY:,} characters"
            raise InputError(place, cause, "Use entities for namespaces only")

    def skipped(name: str, _: object) -> None:
        cause = f"the entity {name} is not declared in the file, and omqa reads no external DTD"
        raise InputError(source.place(parser.CurrentLineNumber), cause, "Declare it in the DOCTYPE")

    def opened(_: str, attributes: dict[str, str]) -> None:
        depths.append((depths[-1] if depths else 0) + ("Triple" in attributes.values()))
        check_nesting(depths[-1], source.place(parser.CurrentLineNumber))

    parser.EntityDeclHandler, parser.SkippedEntityHandler = declared, skipped
    try:
        with source.open() as stream:
            while block := stream.read(1 << 20):
                check_time()
                if b"Triple" in block:  # following the depth is slow, and only triple terms need it
                    parser.StartElementHandler, parser.EndElementHandler = opened, lambda _: depths and depths.pop()
                parser.Parse(block)
            parser.Parse(b"", True)
    except expat.ExpatError as error:
        source.text()  # a wrong encoding is the better explanation
        cause = f"not well-formed XML: {expat.ErrorString(error.code)}"
        raise InputError(source.place(error.lineno), cause, "Correct it, and check that the file is whole") from None


def _check_json(source: Source) -> None:
    """Oxigraph takes memory in the square of the depth, and recurses along terms that are defined by one another."""
    text = source.text()
    signs = np.frombuffer(re.sub(r'"(?:[^"\\]|\\.)*+"', "", text).encode(), np.uint8) | 0x20  # [ ] become { }
    check_nesting(
        int(np.cumsum((signs == ord("{")).astype(np.int8) - (signs == ord("}"))).max(initial=0)) // 2, source.place()
    )
    if "@context" in text:
        uses = dict(re.findall(r'"([^":]+)"\s*:\s*(?:\{[^{}]*?"@id"\s*:\s*)?"([^":]+)[:"]', text))
        for term in uses:
            seen = set()
            while term in uses and term not in seen:
                seen.add(term)
                term = uses[term]
                check_nesting(len(seen), source.place())


def read_graph(graph: "rdflib.Graph", document: Document) -> None:
    import rdflib

    def term(node: rdflib.term.Node) -> str:
        if isinstance(node, rdflib.Literal):
            return literal(str(node), node.datatype and str(node.datatype), node.language)
        return document.blank(node) if isinstance(node, rdflib.BNode) else str(node)

    rows = graph.quads() if isinstance(graph, rdflib.ConjunctiveGraph) else graph
    document.add_triples((term(row[0]), term(row[1]), term(row[2])) for row in rows)
    document.prefixes.update((prefix, str(namespace)) for prefix, namespace in graph.namespaces())


def _triples(quads: Iterable[ox.Quad], document: Document, label: Callable[[str], object]) -> Iterator[Triple]:
    def term(node: object) -> str:
        if isinstance(node, ox.NamedNode):
            if _RUNAWAY.search(iri := node.value):
                raise SyntaxError
            return iri
        if isinstance(node, ox.Literal):
            return literal(node.value, node.datatype.value, node.language)
        return document.blank(str(label(node.value))) if isinstance(node, ox.BlankNode) else ""

    for quad in quads:
        triple = term(quad.subject), term(quad.predicate), term(target := quad.object)
        if isinstance(target, ox.Triple):
            text = f"{short(triple[0])} {short(triple[1])} <<( {target} )>>"
            document.statements.append(Statement(OtherAxiom(Support.TRIPLE_TERM, text), Place(document.name)))
        else:
            yield triple


def _mapped_keys(quads: Iterable[ox.Quad], document: Document) -> Iterator[ox.Quad]:
    """JSON-LD gives no meaning to a key that its context does not map."""
    unmapped = set()
    for quad in quads:
        if ":" in quad.predicate.value:
            yield quad
        else:
            unmapped.add(quad.predicate.value)
    if unmapped:
        keys = ", ".join(sorted(unmapped))
        document.warnings.append(
            f"{document.name}: the @context maps these keys to no IRI, so they say nothing: {keys}"
        )


def _strict_error(stream: IO[bytes], syntax: str, base: str) -> SyntaxError:
    try:
        for _ in ox.parse(stream, SYNTAXES[syntax], base_iri=base):
            pass
    except SyntaxError as error:
        return error
    return SyntaxError()
