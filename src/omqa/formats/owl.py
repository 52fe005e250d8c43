"""OWL's functional, XML and Manchester syntaxes, through Horned-OWL."""

import re
from typing import Any
from urllib.parse import urljoin
from xml.etree import ElementTree

import pyhornedowl
import pyhornedowl.model as m

from omqa.deadline import check_time
from omqa.errors import InputError
from omqa.formats.document import Document, Triple
from omqa.formats.rdf import check_xml
from omqa.formats.source import Source
from omqa.logic import axioms as ax
from omqa.logic import concepts as co
from omqa.logic.axioms import Axiom, OtherAxiom, Statement
from omqa.logic.concepts import Concept, Role
from omqa.logic.support import Support
from omqa.logic.terms import literal, short
from omqa.logic.vocabulary import OWL, OWL_THING, RDF, RDFS, STANDARD_PREFIXES, TYPE, XSD

_NAMES = {"ofn": "OWL functional syntax", "owx": "OWL/XML", "omn": "Manchester syntax"}
_DECLARES = {
    "DeclareClass": OWL + "Class",
    "DeclareObjectProperty": OWL + "ObjectProperty",
    "DeclareDataProperty": OWL + "DatatypeProperty",
    "DeclareAnnotationProperty": OWL + "AnnotationProperty",
    "DeclareDatatype": RDFS + "Datatype",
    "DeclareNamedIndividual": OWL_THING,
}
_WITHOUT_MEANING = ("OntologyAnnotation", "AnnotationPropertyDomain", "AnnotationPropertyRange", "DocIRI")
_CHARACTERISTICS = "Functional InverseFunctional Reflexive Irreflexive Symmetric Asymmetric Transitive"
_KEYWORDS = {
    "omn": f"""Prefix: Ontology: Import: Annotations: Class: ObjectProperty: DataProperty: AnnotationProperty: Datatype:
        Individual: SubClassOf: EquivalentTo: DisjointWith: DisjointUnionOf: HasKey: Domain: Range: Characteristics:
        SubPropertyOf: InverseOf: SubPropertyChain: Types: Facts: SameAs: DifferentFrom: EquivalentClasses:
        DisjointClasses: EquivalentProperties: DisjointProperties: SameIndividual: DifferentIndividuals:
        some only value min max exactly and or not inverse Self {_CHARACTERISTICS}""",
    "ofn": " ".join(
        [
            "Prefix Ontology Import Declaration ObjectPropertyChain ObjectInverseOf",
            *(name for name in dir(m) if name[0].isupper() and name != "Annotations"),
        ]
    ),
}
_XML_BASE = "{http://www.w3.org/XML/1998/namespace}base"
_QUOTED = r'"(?:[^"\\]|\\.)*"|<[^<>\s]*>|#[^\n]*'
_MAX_BRACKETS = 200


def read(source: Source, document: Document, syntax: Any) -> None:
    text = _absolute_xml(source) if syntax == "owx" else _with_standard_prefixes(source, syntax)
    try:
        ontology = pyhornedowl.open_ontology_from_string(text, syntax)
    except ValueError:
        try:
            ontology = pyhornedowl.open_ontology_from_string(text := _with_keywords_as_usual(text, syntax), syntax)
        except ValueError as error:
            raise _syntax_error(source, text, syntax, str(error)) from None
    document.prefixes.update(iter(ontology.prefix_mapping))
    reader = _Reader(document)
    for annotated in ontology.get_components():
        check_time()
        reader.add(annotated.component)
    # The library's order changes from run to run.
    document.statements += [Statement(axiom, source.place(), text) for axiom, text in sorted(reader.axioms, key=repr)]
    document.add_triples(sorted(reader.triples))


def _with_standard_prefixes(source: Source, syntax: str) -> str:
    """The library lacks the prefixes that OWL declares for everyone, and two words of Manchester syntax."""
    text, prefixes = source.text(), {**STANDARD_PREFIXES, "": source.base + "#"}
    runs = [0]  # in each open bracket, the restrictions that are nested without one
    for token in re.finditer(
        rf"{_QUOTED}|[()]" + r"|,|:\s|\b(?i:and|or|that|some|only|not|min|max|exactly)\b" * (syntax == "omn"), text
    ):
        if token[0] in "()":
            runs = [*runs, 0] if token[0] == "(" else runs[:-1] or [0]
        elif token[0][0] not in '"<#':
            runs[-1] = runs[-1] + 1 if token[0].lower() in ("some", "only", "not", "min", "max", "exactly") else 0
        if len(runs) > _MAX_BRACKETS or sum(runs) > _MAX_BRACKETS:
            raise _too_deep(source, text.count("\n", 0, token.start()) + 1)
    if syntax == "ofn":
        return "".join(f"Prefix({name}:=<{iri}>)" for name, iri in prefixes.items()) + text
    words = {"that": "and"} | {n: f"owl:{n}" for n in ("Thing", "Nothing") if not re.search(rf"Class:\s+{n}\s", text)}
    text = re.sub(rf"{_QUOTED}|[\w:.-]+", lambda token: words.get(token[0], token[0]), text)
    return "".join(f"Prefix: {name}: <{iri}> " for name, iri in prefixes.items()) + text


def _with_keywords_as_usual(text: str, syntax: str) -> str:
    """A second try, since a name may differ from a keyword only in its letter case."""
    if syntax == "owx":
        return text
    words = {word.lower(): word for word in _KEYWORDS[syntax].split()}
    declared = set(re.findall(r"(?i)(?:Class|Property|Individual|Datatype):\s+([\w-]+)", text))
    return re.sub(rf"{_QUOTED}|[\w:.-]+", lambda t: t[0] if t[0] in declared else words.get(t[0].lower(), t[0]), text)


def _absolute_xml(source: Source) -> str:
    """The library resolves relative IRIs against a prefix and not xml:base, and expands no entities."""
    check_xml(source)
    root = ElementTree.fromstring(source.text())
    base = urljoin(source.base, root.get(_XML_BASE) or root.get("ontologyIRI") or "").partition("#")[0]
    declared = {prefix.get("name", ""): prefix.get("IRI", "") for prefix in root.iter(f"{{{OWL}}}Prefix")}
    prefixes = STANDARD_PREFIXES | declared

    def absolute(iri: str) -> str:
        return iri if re.match(r"[A-Za-z][\w+.-]*:", iri) else base + iri if iri[:1] in "#" else urljoin(base, iri)

    def expanded(name: str) -> str:
        prefix, _, local = name.partition(":") if ":" in name else ("", "", name)
        if prefix not in prefixes:
            raise InputError(source.place(), f"the prefix of {name} is not declared", "Add a Prefix element")
        return prefixes[prefix] + local

    stack = [(root, 0)]
    while stack:
        element, depth = stack.pop()
        if depth > _MAX_BRACKETS:
            raise _too_deep(source, None)
        stack += [(child, depth + 1) for child in element]
        element.tag = element.tag.removeprefix(f"{{{OWL}}}")
        if "abbreviatedIRI" in element.attrib:
            element.set("IRI", expanded(element.attrib.pop("abbreviatedIRI")))
        element.attrib |= {
            key: absolute(element.attrib[key]) for key in ("IRI", "datatypeIRI") if key in element.attrib
        }
        if element.tag in ("IRI", "AbbreviatedIRI"):
            iri = (element.text or "").strip()
            element.tag, element.text = "IRI", absolute(iri if element.tag == "IRI" else expanded(iri))
    root.set("xmlns", OWL)
    return ElementTree.tostring(root, encoding="unicode")


def _too_deep(source: Source, line: int | None) -> InputError:
    cause = f"an expression is nested more than {_MAX_BRACKETS} deep"
    return InputError(source.place(line), cause, "Give a name to a part of it")


def _syntax_error(source: Source, text: str, syntax: str, message: str) -> InputError:
    position = re.search(r"Byte(?:Position|Span)\((\d+)", message)
    line, near = None, ""
    if position:
        before, after = text.encode()[: int(position[1])], text.encode()[int(position[1]) :]
        line = None if syntax == "owx" else before.count(b"\n") + 1
        word = after.decode(errors="replace").split(maxsplit=1)[:1]
        near = "" if syntax == "owx" else f" at {word[0][:40]!r}" if word else " at the end of the file"
    stated = re.search(r'Error\("((?:[^"\\]|\\.)*)"', message)
    expected = re.search(r"positives: \[([^\]]*)\]", message)
    detail = stated[1] if stated else f"expected {expected[1]}" if expected else message
    cause = f"not valid {_NAMES[syntax]}{near}: {detail}"
    return InputError(source.place(line), cause, "Correct it, or name the format with --input-format")


class _Reader:
    def __init__(self, document: Document) -> None:
        self._document = document
        self.triples: set[Triple] = set()
        self.axioms: list[tuple[Axiom, str]] = []  # each with its text, where omqa has to say it otherwise

    def add(self, part: Any) -> None:
        kind, term = type(part).__name__, self._term
        match kind:
            case _ if kind in _DECLARES:
                self.triples.add((term(part.first), TYPE, _DECLARES[kind]))
            case "OntologyID":
                self.triples.update((str(iri), TYPE, OWL + "Ontology") for iri in (part.iri, part.viri) if iri)
            case "Import":
                self.triples.add((self._document.blank("ontology"), OWL + "imports", str(part.first)))
            case "ClassAssertion" if isinstance(part.ce, m.Class):
                self.triples.add((term(part.i), TYPE, term(part.ce)))
            case "ObjectPropertyAssertion" | "DataPropertyAssertion":
                role = self._role(part.dp if kind.startswith("Data") else part.ope)
                subject, target = (term(part.source), term(part.target))[:: -1 if role.inverted else 1]
                self.triples.add((subject, role.name, target))
            case "AnnotationAssertion":
                self.triples.add((term(part.ann.ap), TYPE, OWL + "AnnotationProperty"))
                self.triples.add((term(part.subject), term(part.ann.ap), term(part.ann.av)))
            case _ if kind not in _WITHOUT_MEANING:
                found = self._axioms(kind, part)
                text = _text(part) if len(found) > 1 or kind.endswith(("Domain", "Range")) else ""
                self.axioms += [(axiom, text) for axiom in found]

    def _axioms(self, kind: str, part: Any) -> list[Axiom]:
        concept, role, term = self._concept, self._role, self._term
        match kind:
            case "SubClassOf":
                return [ax.SubClassOf(concept(part.sub), concept(part.sup))]
            case "EquivalentClasses":
                return [ax.EquivalentClasses(tuple(map(concept, part.first)))]
            case "DisjointClasses":
                return [ax.DisjointClasses(tuple(map(concept, part.first)))]
            case "DisjointUnion":
                return ax.disjoint_union(concept(part.first), list(map(concept, part.second)))
            case "SubObjectPropertyOf" | "SubDataPropertyOf" | "SubAnnotationPropertyOf":
                chain = part.sub if isinstance(part.sub, list) else [part.sub]
                return [ax.property_chain(list(map(role, chain)), role(part.sup))]
            case "DisjointObjectProperties" | "DisjointDataProperties":
                return [ax.disjoint_properties(list(map(role, part.first)))]
            case "HasKey":
                return [ax.HasKey(concept(part.ce), tuple(map(role, part.vpe)))]
            case "SameIndividual":
                return [ax.SameIndividual(tuple(map(term, part.first)))]
            case "DatatypeDefinition":
                return [ax.EquivalentClasses((concept(part.kind), concept(part.range)))]
            case "EquivalentObjectProperties" | "EquivalentDataProperties":
                return ax.equivalent_properties(list(map(role, part.first)))
            case "InverseObjectProperties":
                return ax.equivalent_properties([role(part.first), role(part.second).inverse()])
            case "ObjectPropertyDomain":
                return [ax.domain(role(part.ope), concept(part.ce))]
            case "DataPropertyDomain":
                return [ax.domain(role(part.dp), concept(part.ce))]
            case "ObjectPropertyRange":
                return [ax.range_(role(part.ope), concept(part.ce))]
            case "DataPropertyRange":
                return [ax.range_(role(part.dp), concept(part.dr))]
            case "ClassAssertion":
                return [ax.ClassAssertion(concept(part.ce), term(part.i))]
            case "DifferentIndividuals":
                return [ax.DifferentIndividuals(tuple(map(term, part.first)))]
            case "NegativeObjectPropertyAssertion":
                return [ax.negative_assertion(role(part.ope), term(part.source), term(part.target))]
            case "NegativeDataPropertyAssertion":
                return [ax.negative_assertion(role(part.dp), term(part.source), term(part.target))]
        if (named := re.fullmatch(r"(\w+?)(?:Object|Data)Property", kind)) and named[1] != "Sub":
            return [ax.characteristic(named[1], role(part.first))]
        return [OtherAxiom(Support.RULE if kind == "Rule" else Support.MALFORMED, _text(part))]

    def _concept(self, node: Any) -> Concept:
        kind, concept = type(node).__name__, self._concept
        match kind:
            case "Class":
                return co.named(self._term(node))
            case "Datatype":
                return co.THING if self._term(node) == RDFS + "Literal" else co.Datatype(self._term(node))
            case "ObjectIntersectionOf" | "DataIntersectionOf":
                return co.intersection(map(concept, node.first))
            case "ObjectUnionOf" | "DataUnionOf":
                return co.union(map(concept, node.first))
            case "ObjectComplementOf" | "DataComplementOf":
                return co.ComplementOf(concept(node.first))
            case "ObjectOneOf" | "DataOneOf":
                return co.OneOf(tuple(map(self._term, node.first)))
            case "ObjectHasSelf":
                return co.HasSelf(self._role(node.first))
            case "DatatypeRestriction":
                facets = ((_facet(str(part.f).removeprefix("Facet.")), self._term(part.l)) for part in node.second)
                return co.Datatype(self._term(node.first), tuple(facets))
        data = kind.startswith("Data")
        role, kind = self._role(node.dp if data else node.ope), re.sub("^(Object|Data)", "", kind)
        if kind == "HasValue":
            return co.SomeValuesFrom(role, co.OneOf((self._term(node.l if data else node.i),)))
        filler = concept(node.dr if data else node.bce)
        if kind.endswith("Cardinality"):
            least, most = (0 if kind.startswith("Max") else node.n), (None if kind.startswith("Min") else node.n)
            return co.Cardinality(role, filler, least, most)
        return co.SomeValuesFrom(role, filler) if kind == "SomeValuesFrom" else co.AllValuesFrom(role, filler)

    def _role(self, node: Any) -> Role:
        if isinstance(node, m.DataProperty):
            self.triples.add((self._term(node), TYPE, OWL + "DatatypeProperty"))
        return (
            Role(self._term(node.first), True) if isinstance(node, m.InverseObjectProperty) else Role(self._term(node))
        )

    def _term(self, node: Any) -> str:
        match node:
            case m.SimpleLiteral():
                return literal(node.literal)
            case m.LanguageLiteral():
                return literal(node.literal, language=node.lang)
            case m.DatatypeLiteral():
                datatype = str(node.datatype_iri)
                # Manchester syntax marks a float with a suffix, which the library leaves on.
                suffixed = datatype == XSD + "float" and re.fullmatch("[-+0-9.eE]+[fF]", node.literal)
                return literal(node.literal[:-1] if suffixed else node.literal, datatype)
            case m.AnonymousIndividual():
                return self._document.blank(node.first.removeprefix("_:"))
        return str(node if isinstance(node, m.IRI) else node.first)


def _facet(name: str) -> str:
    return (RDF if name == "LangRange" else XSD) + name[0].lower() + name[1:]


def _text(node: object) -> str:
    return re.sub(r"<([^<>\s]*)>", lambda iri: short(iri[1]), str(node))
