"""The frames of Manchester syntax, with the sections and the rules that the OWL API adds to it."""

import re
from collections.abc import Callable
from functools import partial

from omqa.errors import InputError
from omqa.formats.document import Document
from omqa.formats.owl.content import MAX_NESTING, Content, too_deep
from omqa.formats.owl.manchester_expressions import Expressions
from omqa.formats.owl.manchester_rules import read_rule
from omqa.formats.owl.manchester_tokens import FRAMES, HEADINGS, Tokens, is_name
from omqa.formats.owl.mistakes import MistakeError
from omqa.formats.owl.prefixes import Prefixes, resolved
from omqa.formats.source import Source
from omqa.logic.terms import is_blank, is_literal
from omqa.logic.vocabulary import is_reserved
from omqa.owl.model import CHARACTERISTICS, Element, Part, characteristic, element, key, property_name, subproperty

_Item = Callable[[Part], Element]  # reads one item of a section, and returns its axiom about the subject of the frame
_CHARACTERISTICS = {name.lower(): name for name in CHARACTERISTICS}
# The OWL API writes these axioms in the frames of both their operands.
_SYMMETRIC = "EquivalentTo:", "DisjointWith:", "InverseOf:", "SameAs:", "DifferentFrom:"
_DECIMALS = 'write "1.5"^^xsd:decimal if you mean that'


def read(source: Source, document: Document, content: Content) -> None:
    tokens = Tokens(source.text())
    try:
        prefixes = _prefixes(tokens, document, source.base)
        _Reader(tokens, document, content, prefixes, source.base).read()
    except MistakeError as error:
        cause = f"not valid Manchester syntax: {error.cause}"
        raise InputError(source.place(tokens.line), cause, error.remedy) from None


def _prefixes(tokens: Tokens, document: Document, base: str) -> Prefixes:
    while tokens.skip("Prefix:"):
        if not re.fullmatch(r"[\w.-]*:", tokens.word):
            raise tokens.unexpected("a prefix with its colon")
        prefix = tokens.take()[:-1]
        if tokens.word[:1] != "<" or not is_name(tokens.word):
            raise tokens.unexpected("an <IRI>")
        document.prefixes[prefix] = resolved(tokens.word[1:-1], base)
        tokens.take()
    return Prefixes(document.prefixes, resolved("#", base), "Add Prefix: {}: <...> at the top")


class _Reader:
    def __init__(self, tokens: Tokens, document: Document, content: Content, prefixes: Prefixes, base: str) -> None:
        self._tokens, self._document, self._prefixes = tokens, document, prefixes
        self._content = content
        self._parse = Expressions(tokens, self._content, prefixes, base)
        self._pairs: set[tuple[str, frozenset[Part], frozenset[Element]]] = set()

    def read(self) -> None:
        tokens, content, parse = self._tokens, self._content, self._parse
        self._header()
        frames, lone = self._frames(), self._lone_axioms()
        expected = "a frame, such as Class:"
        while heading := tokens.word:
            content.line = tokens.line
            if heading in FRAMES:
                tokens.take()
                self._frame(heading, frames[heading])
                expected = f"',', a frame or one of {' '.join(['Annotations:', *frames[heading]])}"
            elif heading in lone:
                tokens.take()
                annotations = self._annotations()
                content.add(lone[heading]()._replace(annotations=annotations))
                expected = "',' or a frame, such as Class:"
            else:
                raise tokens.unexpected(expected)
        if parse.doubled:
            self._warn(parse.doubled, "a number like 1.5 is read as an xsd:double, as OWL API 3 writes one", _DECIMALS)
        if not parse.classes <= content.declared["Class"]:
            content.form.data_properties = content.declared["DataProperty"] - content.declared["ObjectProperty"]

    def _warn(self, line: int, reading: str, remedy: str) -> None:
        self._document.warnings.append(f"{self._document.name}:{line}: {reading}; {remedy}")

    def _header(self) -> None:
        tokens, content = self._tokens, self._content
        content.line = tokens.line
        if tokens.skip("Ontology:"):
            content.name_ontology(
                *(self._parse.iri() for _ in range(2) if is_name(tokens.word) and tokens.word[-1] != ":")
            )
        while tokens.word in ("Import:", "Annotations:"):
            content.line = tokens.line
            if tokens.take() == "Import:":
                content.add(element("Import", self._parse.iri()))
            else:
                self._items(lambda _: self._annotation(), content.ontology)

    def _frame(self, heading: str, sections: dict[str, _Item]) -> None:
        tokens, subject = self._tokens, self._subject(heading)
        while tokens.word in sections or tokens.word in ("Annotations:", "Rule:"):
            if (section := tokens.take()) == "Annotations:":
                self._items(self._annotation_assertion, subject)
            else:
                self._items(sections.get(section, self._rule), subject, section in _SYMMETRIC)

    def _subject(self, heading: str) -> Part:
        """Take what a frame is about, and declare it. The OWL API also has frames for expressions."""
        tokens, content, parse = self._tokens, self._content, self._parse
        kind = "NamedIndividual" if heading == "Individual:" else heading[:-1]
        subject: Part
        if tokens.word in HEADINGS:  # so the OWL API writes the name that is the namespace itself
            subject = self._prefixes.expanded("")
            reading = f"{heading} has no name, and is read as <{subject}>"
            self._warn(content.line, reading, "write the name that you mean")
        elif kind == "Class" and not (is_name(tokens.word) and tokens.peek() in HEADINGS):
            subject = parse.description()
        elif kind == "ObjectProperty":
            subject = parse.role()
        else:
            subject = parse.individual() if kind == "NamedIndividual" else parse.iri()
        name = property_name(subject) if kind == "ObjectProperty" else subject
        if isinstance(name, str) and not is_blank(name):
            if is_reserved(name):  # the OWL API gives a frame to each built-in name that it uses
                content.use(kind, name)
            else:
                content.add(element("Declaration", element(kind, name)))
        return subject

    def _items(self, item: _Item, subject: Part, is_symmetric: bool = False) -> None:
        """Read the list after a heading. Each item is an axiom, with its own line and annotations."""
        tokens, content = self._tokens, self._content
        while True:
            annotations = self._annotations()
            content.line = tokens.line
            axiom = item(subject)
            if not is_symmetric or self._is_new((axiom.name, frozenset(axiom.parts), frozenset(annotations))):
                content.add(axiom._replace(annotations=annotations) if annotations else axiom)
            if tokens.word != ",":
                return
            while tokens.skip(","):  # the OWL API leaves an item empty if it has written it before
                pass
            if tokens.word in HEADINGS and tokens.word != "Annotations:":
                return

    def _is_new(self, pair: tuple[str, frozenset[Part], frozenset[Element]]) -> bool:
        is_new = pair not in self._pairs
        self._pairs.add(pair)
        return is_new

    def _frames(self) -> dict[str, dict[str, _Item]]:
        """Return the sections of each kind of frame, by their headings."""
        parse = self._parse
        concept, role, individual = parse.description, parse.role, parse.individual

        def before(keyword: str, other: Callable[[], Part]) -> _Item:
            return lambda this: element(keyword, this, other())

        def after(keyword: str, other: Callable[[], Part]) -> _Item:
            return lambda this: element(keyword, other(), this)

        properties: dict[str, _Item] = {
            "SubPropertyOf:": before("Sub{}PropertyOf", role),
            "SuperPropertyOf:": after("Sub{}PropertyOf", role),
            "Domain:": before("{}PropertyDomain", concept),
            "Range:": lambda this: element("{}PropertyRange", this, concept(parse.takes_data(this))),
            "Characteristics:": self._characteristic,
            "EquivalentTo:": before("Equivalent{}Properties", role),
            "DisjointWith:": before("Disjoint{}Properties", role),
        }
        return {
            "Class:": {
                "SubClassOf:": before("SubClassOf", concept),
                "SuperClassOf:": after("SubClassOf", concept),
                "EquivalentTo:": before("EquivalentClasses", concept),
                "DisjointWith:": before("DisjointClasses", concept),
                "DisjointUnionOf:": lambda this: element("DisjointUnion", this, *parse.listed(concept)),
                "HasKey:": self._key,
                "Individuals:": before("ClassAssertion", individual),
            },
            "Datatype:": {"EquivalentTo:": before("DatatypeDefinition", partial(concept, True))},
            "ObjectProperty:": properties
            | {"InverseOf:": before("InverseObjectProperties", role), "SubPropertyChain:": self._chain},
            "DataProperty:": properties,
            "AnnotationProperty:": {
                "SubPropertyOf:": before("SubAnnotationPropertyOf", role),
                "SuperPropertyOf:": after("SubAnnotationPropertyOf", role),
                "Domain:": before("AnnotationPropertyDomain", parse.iri),
                "Range:": before("AnnotationPropertyRange", parse.iri),
            },
            "Individual:": {
                "Types:": after("ClassAssertion", concept),
                "Facts:": self._fact,
                "SameAs:": before("SameIndividual", individual),
                "DifferentFrom:": before("DifferentIndividuals", individual),
            },
        }

    def _lone_axioms(self) -> dict[str, Callable[[], Element]]:
        parse = self._parse

        def of_several(keyword: str, operand: Callable[[], Part]) -> Callable[[], Element]:
            return lambda: element(keyword, *parse.listed(operand))

        return {
            "EquivalentClasses:": of_several("EquivalentClasses", parse.description),
            "DisjointClasses:": of_several("DisjointClasses", parse.description),
            "EquivalentProperties:": of_several("Equivalent{}Properties", parse.role),
            "DisjointProperties:": of_several("Disjoint{}Properties", parse.role),
            "SameIndividual:": of_several("SameIndividual", parse.individual),
            "DifferentIndividuals:": of_several("DifferentIndividuals", parse.individual),
            "Import:": lambda: element("Import", parse.iri()),
            "Rule:": self._rule,
        }

    def _characteristic(self, role: Part) -> Element:
        tokens = self._tokens
        allowed = ("Functional",) if self._parse.takes_data(role) else CHARACTERISTICS
        if (name := _CHARACTERISTICS.get(tokens.word.lower(), "")) not in allowed:
            raise tokens.unexpected(" or ".join(allowed))
        tokens.take()
        return characteristic(name, role)

    def _chain(self, role: Part) -> Element:
        chain = [self._parse.role()]
        while self._tokens.skip("o") or self._tokens.skip("O"):
            chain.append(self._parse.role())
        return subproperty(chain, role)

    def _key(self, concept: Part) -> Element:
        """The W3C has spaces between the properties, and the OWL API has commas."""
        roles = [self._parse.role()]
        while self._tokens.skip(",") or is_name(self._tokens.word):
            roles.append(self._parse.role())
        return key(concept, roles)

    def _fact(self, subject: Part) -> Element:
        holds, role, value = self._parse.fact()
        kind = "DataProperty" if is_literal(value) else "ObjectProperty"
        self._content.use(kind, property_name(role))
        return element(f"{kind}Assertion" if holds else f"Negative{kind}Assertion", role, subject, value)

    def _annotation(self) -> Element:
        return element("Annotation", self._parse.iri("an annotation property"), self._parse.value())

    def _annotation_assertion(self, subject: Part) -> Element:
        """OWL cannot annotate an expression, so an annotation in the frame of one is about a new blank node."""
        name, value = self._annotation().parts
        about = subject if isinstance(subject, str) else self._content.new_blank()
        return element("AnnotationAssertion", name, about, value)

    def _annotations(self, depth: int = 0) -> tuple[Element, ...]:
        """Take the annotations in front of an axiom or of another annotation."""
        tokens, annotations = self._tokens, list[Element]()
        if depth > MAX_NESTING:
            raise too_deep()
        while tokens.skip("Annotations:") or (annotations and tokens.skip(",")):
            nested = self._annotations(depth + 1)
            annotations.append(self._annotation()._replace(annotations=nested))
        return tuple(annotations)

    def _rule(self, _: object = None) -> Element:
        return read_rule(self._tokens, self._parse)
