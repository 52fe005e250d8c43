"""RDF/XML, on Expat. Oxigraph's parser departs from XML 1.0 on entities, CDATA and line ends, and gives no lines.

Names are as lenient as in the OWL API: an rdf:ID may repeat or start with a digit, and an IRI may have a space.
"""

import re
from dataclasses import dataclass
from enum import Enum, auto
from itertools import count
from urllib.parse import quote
from xml.parsers import expat

from omqa import remedies
from omqa.errors import InputError
from omqa.formats import xml_parsing
from omqa.formats.document import Document, Triple
from omqa.formats.grammar import check_nesting
from omqa.formats.source import Source
from omqa.logic.axioms import OtherAxiom, Statement
from omqa.logic.iris import ABSOLUTE, resolved
from omqa.logic.support import Support
from omqa.logic.terms import literal, short
from omqa.logic.vocabulary import RDF, TYPE

_APART = "\x01"  # between the namespace, the local name and the prefix; XML has no such character
_XML = "http://www.w3.org/XML/1998/namespace"
_XHTML = "http://www.w3.org/1999/xhtml"
_ITS = "http://www.w3.org/2005/11/its"
_BASE, _LANG = (_APART.join((_XML, name, "xml")) for name in ("base", "lang"))
_LANGUAGE, _DATATYPE = "xml:lang", "datatype"
_NAMING = {"about", "ID", "nodeID", "resource", "parseType", "annotation", "annotationNodeID"}
_KEYWORDS = {*_NAMING, _DATATYPE}
_NO_NAMES = {RDF + name for name in (*_KEYWORDS, "RDF", "aboutEach", "aboutEachPrefix", "bagID")}
_DESCRIPTION, _ITEM, _XML_LITERAL, _LANG_STRING = (RDF + n for n in ("Description", "li", "XMLLiteral", "langString"))
_BARRED = re.compile(r'[<>"\x00-\x1f]')  # these would end an IRI within a term
_FINISHED = re.compile(ABSOLUTE.pattern + r'[^<>"\x00-\x1f]*').fullmatch
_PREFIX = re.compile(r"(?:[^\W\d_](?:[\w.-]*[\w-])?)?")
_IN_TEXT = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#xD;"})
_IN_ATTRIBUTE = str.maketrans({"&": "&amp;", "<": "&lt;", '"': "&quot;", "\t": "&#x9;", "\n": "&#xA;", "\r": "&#xD;"})
_BATCH = 50_000

Attributes = dict[str, str]


class _Holds(Enum):
    """What may yet come inside an element."""

    NODES = auto()
    PROPERTIES = auto()
    VALUE = auto()  # text, or one node
    MEMBERS = auto()
    TRIPLE = auto()
    NOTHING = auto()


_NODES, _PROPERTIES, _VALUE, _MEMBERS, _TRIPLE, _NOTHING = _Holds


@dataclass(slots=True)
class _Element:
    holds: _Holds
    base: str
    language: str
    line: int = 0
    subject: str = ""
    predicate: str = ""
    names: tuple[tuple[str, str], ...] = ()  # attributes such as rdf:about
    properties: tuple[tuple[str, str], ...] = ()  # attributes that describe the node, or the property's value
    datatype: str | None = None
    statement: str = ""  # the rdf:ID of a property
    items: int = 0  # the rdf:li so far


def read(source: Source, document: Document) -> None:
    _Reader(source, document).read()


class _Reader:
    def __init__(self, source: Source, document: Document) -> None:
        self._source, self._document = source, document
        self._open = [_Element(_NODES, source.base, "")]
        self._triples: list[Triple] = []
        self._lines: list[int] = []
        self._text: list[str] = []
        self._iris: dict[str, str] = {}  # of the names of elements
        self._meanings: dict[str, str] = {}  # of the names of attributes: a keyword, an IRI, or nothing
        self._numbers = count()
        self._quoted: list[int] = []  # where each open triple term starts among the triples
        self._markup: list[dict[str, str]] = []  # in an XML literal, the namespaces that each open element has
        self._written: list[str] = []
        self._parser = parser = expat.ParserCreate(namespace_separator=_APART)
        parser.namespace_prefixes = parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._root, self._end
        parser.CharacterDataHandler, parser.StartNamespaceDeclHandler = self._text.append, self._namespace

    def read(self) -> None:
        for _ in xml_parsing.parse(self._source, self._parser):
            if len(self._triples) > _BATCH and not self._quoted:
                self._document.add_triples(self._triples, self._lines)
                self._triples, self._lines = [], []
        self._document.add_triples(self._triples, self._lines)

    def _namespace(self, prefix: str | None, iri: str | None) -> None:
        if iri and ABSOLUTE.match(iri) and _PREFIX.fullmatch(prefix or "") and not self._markup:
            self._document.prefixes.setdefault(prefix or "", _escaped(iri))

    def _root(self, name: str, attributes: Attributes) -> None:
        namespace, local, _ = _split(name)
        if namespace == _XHTML or (not namespace and local.lower() == "html"):
            place = self._source.place(self._parser.CurrentLineNumber)
            raise InputError(place, "this is a web page, not RDF", "Save the ontology that it describes")
        if not namespace or (local == "RDF" and namespace != RDF):
            raise self._error(f"the first element is {local} in {namespace or 'no namespace'}, not RDF in {RDF}")
        self._parser.StartElementHandler = self._start
        if namespace + local == RDF + "RDF":
            base = resolved(attributes.get(_BASE, ""), self._source.base)
            self._open.append(_Element(_NODES, base, self._language(attributes.get(_LANG, ""))))
        else:
            self._start(name, attributes)

    def _start(self, name: str, attributes: Attributes) -> None:
        parent = self._open[-1]
        if parent.datatype is not None and parent.holds is _VALUE:
            if parent.datatype != _XML_LITERAL:
                raise self._error(f"{short(parent.predicate)} has an rdf:datatype, and markup inside")
            self._begin_markup()
            self._start_markup(name, attributes)
            return
        if text := self._text:
            if len(text) > 1 or not text[0].isspace():
                self._check_space()
            text.clear()
        element = _Element(_VALUE, parent.base, parent.language, self._parser.CurrentLineNumber)
        self._open.append(element)
        if attributes and (base := attributes.get(_BASE)) is not None:
            element.base = resolved(base, parent.base)
        for key in attributes:
            if (meaning := self._meanings.get(key) or self._meaning(key)) == _LANGUAGE:
                element.language = self._language(attributes[key])
            elif meaning in _NAMING:
                element.names += ((meaning, attributes[key]),)
            elif meaning == _DATATYPE:
                element.datatype = self._iri(attributes[key], element.base)
            elif meaning:
                element.properties += ((meaning, attributes[key]),)
        iri = self._iris.get(name) or self._named(name)
        if parent.holds is not _PROPERTIES:
            self._node(iri, element, parent)
            return
        if iri == _ITEM:
            parent.items += 1
            iri = f"{RDF}_{parent.items}"
        elif iri == _DESCRIPTION:
            raise self._error("rdf:Description stands where a property should")
        element.subject, element.predicate = parent.subject, iri
        if element.names:
            self._property(element)

    def _node(self, kind: str, element: _Element, parent: _Element) -> None:
        keyword, name = element.names[0] if element.names else ("", "")
        if len(element.names) > 1 or keyword not in ("", "about", "ID", "nodeID") or element.datatype is not None:
            given = " and ".join(f"rdf:{keyword}" for keyword, _ in element.names) or "rdf:datatype"
            raise self._error(f"the node {short(kind)} has {given}, but takes one of rdf:about, rdf:ID and rdf:nodeID")
        element.holds = _PROPERTIES
        element.subject = node = self._term(keyword, name, element.base) if keyword else self._blank()
        if parent.holds is _VALUE:
            self._ignore_properties(parent)
            self._give(parent, node)
        elif parent.holds is _MEMBERS:
            self._give(parent, cell := self._blank())
            self._add(cell, RDF + "first", node, element.line)
            parent.holds, parent.subject, parent.predicate, parent.statement = _MEMBERS, cell, RDF + "rest", ""
        elif parent.holds is _NOTHING:
            raise self._error(f"{short(parent.predicate)} has its value already, and {short(kind)} would be another")
        if kind != _DESCRIPTION:
            self._add(node, TYPE, kind, element.line)
        if element.properties:
            self._describe(node, element)

    def _property(self, element: _Element) -> None:
        """Start a property element that has attributes which name its value or its statement."""
        given = None
        for keyword, name in element.names:
            if keyword == "ID":
                element.statement = self._term(keyword, name, element.base)
            elif keyword.startswith("annotation"):
                self._set_aside(
                    f"[] rdf:reifies <<( {short(element.subject)} {short(element.predicate)} )>>", element.line
                )
            elif keyword == "about":
                raise self._error(f"the property {short(element.predicate)} has rdf:about, but takes rdf:resource")
            elif given:
                raise self._error(f"{short(element.predicate)} has both rdf:{given[0]} and rdf:{keyword}")
            else:
                given = keyword, name
        if given is None:
            return
        keyword, name = given
        if keyword != "parseType":
            self._give(element, node := self._term(keyword, name, element.base))
        elif name == "Resource":
            self._give(element, node := self._blank())
            element.holds, element.subject = _PROPERTIES, node
        else:
            self._begin(name, element)
            return
        if element.properties:
            self._describe(node, element)

    def _begin(self, form: str, element: _Element) -> None:
        self._ignore_properties(element)
        if form == "Collection":
            element.holds = _MEMBERS
        elif form == "Triple":
            element.holds = _TRIPLE
            self._quoted.append(len(self._triples))
            check_nesting(len(self._quoted), self._source.place(element.line))
        else:
            if form != "Literal":
                self._warn(element.line, f'rdf:parseType="{form}" is read as "Literal"')
            self._begin_markup()

    def _end(self, _: str) -> None:
        element, text = self._open.pop(), self._text
        if element.holds is _VALUE:
            lexical, datatype = "".join(text), element.datatype
            text.clear()
            if element.properties and datatype is None and not lexical.strip():
                self._give(element, node := self._blank())
                self._describe(node, element)
                return
            if element.properties:
                self._ignore_properties(element)
            tagged = datatype is None or datatype == _LANG_STRING
            self._give(element, literal(lexical, None, element.language) if tagged else literal(lexical, datatype))
            return
        if text:
            if len(text) > 1 or not text[0].isspace():
                self._check_space()
            text.clear()
        if element.holds is _MEMBERS:
            self._give(element, RDF + "nil")
        elif element.holds is _TRIPLE:
            start = self._quoted.pop()
            quoted = " . ".join(" ".join(map(short, triple)) for triple in self._triples[start:])
            del self._triples[start:], self._lines[start:]
            self._set_aside(f"{short(element.subject)} {short(element.predicate)} <<( {quoted} )>>", element.line)

    def _give(self, element: _Element, value: str) -> None:
        """State the triple of a property element with this value, and reify it if the element has an rdf:ID."""
        element.holds = _NOTHING
        self._triples.append(triple := (element.subject, element.predicate, value))
        self._lines.append(element.line)
        if element.statement:
            parts = zip(("type", "subject", "predicate", "object"), (RDF + "Statement", *triple), strict=True)
            for part, term in parts:
                self._add(element.statement, RDF + part, term, element.line)

    def _describe(self, node: str, element: _Element) -> None:
        for name, value in element.properties:
            term = self._iri(value, element.base) if name == TYPE else literal(value, None, element.language)
            self._add(node, name, term, element.line)

    def _ignore_properties(self, element: _Element) -> None:
        if element.properties:
            names = ", ".join(short(name) for name, _ in element.properties)
            self._warn(element.line, f"an attribute of a property with content says nothing: {names}")

    def _add(self, subject: str, predicate: str, target: str, line: int) -> None:
        self._triples.append((subject, predicate, target))
        self._lines.append(line)

    def _set_aside(self, text: str, line: int) -> None:
        self._document.statements.append(Statement(OtherAxiom(Support.TRIPLE_TERM, text), self._source.place(line)))

    def _check_space(self) -> None:
        if text := "".join(self._text).lstrip():
            cause = f"the text {text.rstrip()[:40]!r} stands where none can"
            raise self._error(cause, self._parser.CurrentLineNumber - text.count("\n"))

    def _language(self, tag: str) -> str:
        if '"' in tag:
            raise self._error(f"xml:lang has {tag}, which is no language tag")
        return tag.strip()

    def _blank(self) -> str:
        return self._document.blank(str(next(self._numbers)))

    def _term(self, keyword: str, name: str, base: str) -> str:
        if keyword == "nodeID":
            return self._document.blank("n" + name)
        return self._iri("#" + name if keyword == "ID" else name, base)

    def _iri(self, reference: str, base: str) -> str:
        if _FINISHED(reference):
            return reference
        if reference.startswith("_:"):  # as the OWL API has written blank nodes
            return self._document.blank("n" + reference[2:])
        return _escaped(resolved(reference.lstrip(), base))

    def _named(self, name: str) -> str:
        namespace, local, _ = _split(name)
        if (iri := self._expanded(namespace, local)) in _NO_NAMES:
            raise self._error(f"{short(iri)} cannot be the name of a node or a property")
        self._iris[name] = iri
        return iri

    def _meaning(self, name: str) -> str:
        namespace, local, _ = _split(name)
        if namespace == _XML:
            meaning = _LANGUAGE if local == "lang" else ""
        elif namespace in (RDF, "") and local in (*_KEYWORDS, "type"):
            meaning = {"type": TYPE, "datatype": _DATATYPE}.get(local, local)
        elif namespace == _ITS or namespace + local in (RDF + "version", RDF + "bagID"):
            meaning = ""
        elif namespace + local in (*_NO_NAMES, _DESCRIPTION, _ITEM):
            raise self._error(f"rdf:{local} cannot be an attribute")
        else:
            meaning = "" if not namespace and local.lower().startswith("xml") else self._expanded(namespace, local)
        self._meanings[name] = meaning
        return meaning

    def _expanded(self, namespace: str, local: str) -> str:
        if namespace:
            return self._iri(namespace + local, self._open[-1].base)
        self._warn(self._parser.CurrentLineNumber, f"{local} has no namespace, and is read as a bare name")
        return local

    def _warn(self, line: int, message: str) -> None:
        """Give the warning, but only at the first place that calls for it."""
        if not any(warning.endswith(message) for warning in self._document.warnings):
            self._document.warnings.append(f"{self._source.place(line)}: {message}")

    def _error(self, cause: str, line: int | None = None) -> InputError:
        place = self._source.place(line or self._parser.CurrentLineNumber)
        return InputError(place, f"not valid RDF/XML: {cause}", f"Correct it, or {remedies.INPUT_FORMAT}")

    # An XML literal is written as exclusive canonical XML with comments.

    def _begin_markup(self) -> None:
        parser = self._parser
        self._markup, self._written = [{"": "", "xml": _XML}], []
        parser.StartElementHandler, parser.EndElementHandler = self._start_markup, self._end_markup
        parser.CommentHandler = lambda text: self._write(f"<!--{text}-->")
        parser.ProcessingInstructionHandler = lambda target, text: self._write(f"<?{target}{text and ' '}{text}?>")

    def _start_markup(self, name: str, attributes: Attributes) -> None:
        namespace, _, prefix = _split(name)
        keys = sorted(attributes, key=_split)
        used = {prefix: namespace} | {alias: iri for iri, _, alias in map(_split, keys) if alias}
        new = sorted((alias, iri) for alias, iri in used.items() if self._markup[-1].get(alias) != iri)
        pairs = [(f"xmlns:{alias}" if alias else "xmlns", iri) for alias, iri in new]
        pairs += [(_qualified(key), attributes[key]) for key in keys]
        self._markup.append(self._markup[-1] | used)
        written = "".join(f' {key}="{value.translate(_IN_ATTRIBUTE)}"' for key, value in pairs)
        self._write(f"<{_qualified(name)}{written}>")

    def _end_markup(self, name: str) -> None:
        self._markup.pop()
        self._write(f"</{_qualified(name)}>" if self._markup else "")
        if not self._markup:
            parser = self._parser
            parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
            parser.CommentHandler = parser.ProcessingInstructionHandler = None
            self._give(self._open.pop(), literal("".join(self._written), _XML_LITERAL))

    def _write(self, markup: str) -> None:
        self._written += "".join(self._text).translate(_IN_TEXT), markup
        self._text.clear()


def _split(name: str) -> tuple[str, str, str]:
    """Return the namespace, the local name and the prefix of a name from Expat."""
    parts = name.split(_APART)
    return ("", name, "") if len(parts) == 1 else (parts[0], parts[1], "".join(parts[2:]))


def _qualified(name: str) -> str:
    _, local, prefix = _split(name)
    return f"{prefix}:{local}" if prefix else local


def _escaped(iri: str) -> str:
    return _BARRED.sub(lambda barred: quote(barred[0]), iri) if _BARRED.search(iri) else iri
