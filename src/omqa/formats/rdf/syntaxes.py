"""The RDF syntaxes, and rdflib graphs."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import IO, TYPE_CHECKING, Any

import pyoxigraph as ox

from omqa import remedies
from omqa.data.arrays import Interner
from omqa.deadline import check_time
from omqa.errors import InputError, Place
from omqa.formats.document import Document, Triple
from omqa.formats.grammar import check_nesting
from omqa.formats.rdf import jsonld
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
_BATCH = 50_000
_CLOSED = re.compile(r'[^\n\r<"]*').fullmatch  # an IRI has these only if its closing bracket is missing


def read(source: Source, document: Document, syntax: str) -> None:
    """Read a file in a syntax of RDF. The parser is lenient, since real files have IRIs with spaces."""
    if syntax == "rdf":
        from omqa.formats.rdf import rdfxml

        rdfxml.read(source, document)
        return
    if syntax == "jsonld":
        jsonld.check_limits(source)
    counted: Any = None
    try:
        with source.watched() as (stream, report):
            counted = stream if syntax == "jsonld" else _ByLine(stream, source.name, report)
            parser = ox.parse(counted, SYNTAXES[syntax], base_iri=source.base, lenient=True)
            quads = _mapped_keys(parser, document) if syntax == "jsonld" else parser
            add_quads(quads, document, lambda: getattr(counted, "line", None), syntax not in ("nt", "nq"))
            document.prefixes.update(parser.prefixes)
    except MemoryError as error:
        raise too_long(source.place(getattr(counted, "line", None)), error) from None
    except SyntaxError as error:
        for _ in source.lines():  # a wrong encoding is the better explanation
            pass
        with source.open() as stream:
            fault = error if error.msg else _first_error(stream, syntax, source.base, lenient=False)
        line = fault.lineno
        if line is None and syntax == "jsonld":
            lenient = bool(error.msg)
            line = jsonld.line_of_error(
                source.text(), lambda text: _first_error(text, syntax, source.base, lenient).msg == fault.msg
            )
        raise syntax_error(source.place(line), fault, syntax) from None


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
    """Return how deeply triple terms are nested after the text. Oxigraph's stack would overflow on a deep one."""
    for bracket in re.findall(rb"<<\(|\)>>", text):
        check_nesting(depth := max(0, depth + (1 if bracket == b"<<(" else -1)), place)
    return depth


def add_quads(
    quads: Iterable[ox.Quad], document: Document, line: Callable[[], int | None] = lambda: None, renumber: bool = False
) -> None:
    """Add the quads to the document. Raises a SyntaxError without a message where an IRI lacks its closing bracket.

    The parser labels `[]` at random. With `renumber`, a file gives the same blank nodes each time it is read.
    """
    label = Interner[str]() if renumber else str
    triples, lines, graphs = list[Triple](), list[int | None](), list[int]()

    def term(node: Any) -> str:
        if type(node) is ox.NamedNode:
            if not _CLOSED(iri := node.value):
                raise SyntaxError
            return str(iri)
        if type(node) is ox.Literal:
            return literal(node.value, None if (language := node.language) else node.datatype.value, language)
        return document.blank(str(label(node.value))) if type(node) is ox.BlankNode else ""

    for quad in quads:
        triple = term(quad.subject), term(quad.predicate), term(target := quad.object)
        if type(target) is ox.Triple:
            text, place = f"{short(triple[0])} {short(triple[1])} <<( {target} )>>", Place(document.name, line())
            document.statements.append(Statement(OtherAxiom(Support.TRIPLE_TERM, text), place))
            continue
        triples.append(triple)
        lines.append(line())
        graphs.append(0 if type(graph := quad.graph_name) is ox.DefaultGraph else document.graphs(term(graph)))
        if len(triples) == _BATCH:
            check_time()
            document.add_triples(triples, lines, graphs)
            triples, lines, graphs = [], [], []
    if triples:
        document.add_triples(triples, lines, graphs)


def syntax_error(place: Place, error: SyntaxError, syntax: str) -> InputError:
    cause = re.sub(r"^Parser error (at|between) [^:]*: ", "", error.msg or "an IRI is not closed").rstrip(".")
    if "LoadDocumentCallback" in cause:
        return InputError(
            place, "the JSON-LD context is remote, and omqa fetches nothing", "Put the context in the file"
        )
    remedy = f"Correct it, or {remedies.INPUT_FORMAT}"
    return InputError(place, f"not valid {SYNTAXES[syntax].name}: {cause}", remedy)


def too_long(place: Place, error: MemoryError) -> Exception:
    """Oxigraph reports a token that overflows its buffer as a lack of memory. Any other such error stays as it is."""
    if "buffer maximal size" not in str(error):
        return error
    remedy = 'Put it in RDF/XML or .omq, or in N-Triples with single spaces and no escapes but \\" \\\\ \\n \\r \\t'
    return InputError(place, "a literal, a name or a comment is longer than 16 MiB, the limit of this parser", remedy)


def read_graph(graph: "rdflib.Graph", document: Document) -> None:
    import rdflib

    def term(node: rdflib.term.Node) -> str:
        if isinstance(node, rdflib.Literal):
            return literal(str(node), node.datatype and str(node.datatype), node.language)
        return document.blank(node) if isinstance(node, rdflib.BNode) else str(node)

    if isinstance(graph, rdflib.ConjunctiveGraph):
        default = graph.default_context.identifier
        quads = [(s, p, o, getattr(name, "identifier", name) or default) for s, p, o, name in graph.quads()]
        graphs = [0 if name == default else document.graphs(term(name)) for *_, name in quads]
        document.add_triples(((term(s), term(p), term(o)) for s, p, o, _ in quads), graphs=graphs)
    else:
        document.add_triples((term(s), term(p), term(o)) for s, p, o in graph)
    document.prefixes.update((prefix, str(namespace)) for prefix, namespace in graph.namespaces())


def _mapped_keys(quads: Iterable[ox.Quad], document: Document) -> Iterator[ox.Quad]:
    """Drop, with a warning, the keys that the context does not map, to which JSON-LD gives no meaning."""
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


def _first_error(stream: IO[bytes] | str, syntax: str, base: str, lenient: bool) -> SyntaxError:
    try:
        for _ in ox.parse(stream, SYNTAXES[syntax], base_iri=base, lenient=lenient):
            pass
    except SyntaxError as error:
        return error
    return SyntaxError()
