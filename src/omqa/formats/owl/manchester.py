"""The frames of Manchester syntax, with the sections and the rules that the OWL API adds to it."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

from omqa.errors import InputError
from omqa.formats.document import Document
from omqa.formats.owl.content import CHARACTERISTICS, MAX_NESTING, Annotation, Content, too_deep
from omqa.formats.owl.datatype_names import with_datatypes
from omqa.formats.owl.manchester_expressions import Expressions
from omqa.formats.owl.manchester_rules import read_rule
from omqa.formats.owl.manchester_tokens import FRAMES, HEADINGS, Tokens, is_name
from omqa.formats.owl.mistakes import MistakeError
from omqa.formats.owl.prefixes import Prefixes, resolved
from omqa.formats.source import Source
from omqa.logic import axioms as ax
from omqa.logic import concepts as co
from omqa.logic.concepts import Concept, Role
from omqa.logic.terms import is_blank, is_literal

_Sections = dict[str, Callable[[Any], object]]  # by heading, what reads one item about the subject of a frame
_CHARACTERISTICS = {name.lower(): name for name in CHARACTERISTICS}
_SUBJECTS: dict[str, Callable[[str], object]] = {"Class": co.named, "Datatype": co.Datatype, "NamedIndividual": str}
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
        self._pairs: dict[tuple[object, frozenset[object]], tuple[ax.Axiom, ...]] = {}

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
                content.annotate(None, self._annotations())
                lone[heading]()
                expected = "',' or a frame, such as Class:"
            else:
                raise tokens.unexpected(expected)
        content.flush()
        if parse.doubled:
            self._warn(parse.doubled, "a number like 1.5 is read as an xsd:double, as OWL API 3 writes one", _DECIMALS)
        declared = content.declared
        if not parse.classes.keys() <= declared["Class"]:
            data_properties = declared["DataProperty"] - declared["ObjectProperty"]
            statements = self._document.statements
            statements[:] = with_datatypes(statements, declared["Datatype"], data_properties)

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
                content.imports(self._parse.iri())
            else:
                self._items(self._annotate, content.ontology)

    def _frame(self, heading: str, sections: _Sections) -> None:
        tokens = self._tokens
        subject, name = self._subject(heading)
        while tokens.word in sections or tokens.word in ("Annotations:", "Rule:"):
            if (section := tokens.take()) == "Annotations:":
                self._items(self._annotate, name)
            else:
                self._items(sections.get(section, self._rule), subject)

    def _subject(self, heading: str) -> tuple[object, str | None]:
        """What a frame is about, and its name. The OWL API also has frames for expressions."""
        tokens, content, parse = self._tokens, self._content, self._parse
        kind = "NamedIndividual" if heading == "Individual:" else heading[:-1]
        if tokens.word in HEADINGS:  # so the OWL API writes the name that is the namespace itself
            name = self._prefixes.expanded("")
            self._warn(content.line, f"{heading} has no name, and is read as <{name}>", "write the name that you mean")
        elif kind == "Class" and not (is_name(tokens.word) and tokens.peek() in HEADINGS):
            if not isinstance(concept := parse.description(), co.Class):
                return concept, None
            name = concept.name
        elif kind == "ObjectProperty":
            if (role := parse.role()).inverted:
                content.declare(kind, role.name)
                return role, None
            name = role.name
        elif kind == "NamedIndividual":
            if is_blank(name := parse.individual()):
                return name, name
        else:
            name = parse.iri()
        return _SUBJECTS.get(kind, Role)(content.declare(kind, name)), name

    def _items(self, item: Callable[[Any], object], subject: object) -> None:
        """The list after a heading. Each item is an axiom, with its own line and annotations."""
        tokens, content = self._tokens, self._content
        while True:
            content.line = tokens.line
            content.annotate(None, self._annotations())
            content.line = tokens.line
            item(subject)
            if tokens.word != ",":
                return
            while tokens.skip(","):  # the OWL API leaves an item empty if it has written it before
                pass
            if tokens.word in HEADINGS and tokens.word != "Annotations:":
                return

    def _frames(self) -> dict[str, _Sections]:
        content, parse, state = self._content, self._parse, self._content.state
        concept, role, individual = parse.description, parse.role, parse.individual
        below: _Sections = {
            "SubPropertyOf:": lambda this: state(ax.SubPropertyOf(this, role())),
            "SuperPropertyOf:": lambda this: state(ax.SubPropertyOf(role(), this)),
        }
        properties: _Sections = below | {
            "Domain:": lambda this: content.domain(this, concept()),
            "Range:": lambda this: content.range(this, concept(parse.takes_data(this))),
            "Characteristics:": self._characteristic,
            "EquivalentTo:": self._symmetric(role, content.equivalent_properties),
            "DisjointWith:": self._symmetric(role, lambda *two: state(ax.disjoint_properties(two))),
        }
        return {
            "Class:": {
                "SubClassOf:": lambda this: state(ax.SubClassOf(this, concept())),
                "SuperClassOf:": lambda this: state(ax.SubClassOf(concept(), this)),
                "EquivalentTo:": self._symmetric(concept, lambda *two: state(ax.EquivalentClasses(two))),
                "DisjointWith:": self._symmetric(concept, lambda *two: state(ax.DisjointClasses(two))),
                "DisjointUnionOf:": lambda this: content.disjoint_union(this, *parse.listed(concept)),
                "HasKey:": self._key,
                "Individuals:": lambda this: content.member(this, individual()),
            },
            "Datatype:": {"EquivalentTo:": lambda this: state(ax.EquivalentClasses((this, concept(True))))},
            "ObjectProperty:": properties
            | {"InverseOf:": self._symmetric(role, content.inverses), "SubPropertyChain:": self._chain},
            "DataProperty:": properties,
            "AnnotationProperty:": below | {f"{end}:": partial(self._limit, end) for end in ("Domain", "Range")},
            "Individual:": {
                "Types:": lambda this: content.member(concept(), this),
                "Facts:": self._fact,
                "SameAs:": self._symmetric(individual, lambda *two: state(ax.SameIndividual(two))),
                "DifferentFrom:": self._symmetric(individual, lambda *two: state(ax.DifferentIndividuals(two))),
            },
        }

    def _lone_axioms(self) -> dict[str, Callable[[], object]]:
        content, parse, state = self._content, self._parse, self._content.state
        return {
            "EquivalentClasses:": lambda: state(ax.EquivalentClasses(tuple(parse.listed(parse.description)))),
            "DisjointClasses:": lambda: state(ax.DisjointClasses(tuple(parse.listed(parse.description)))),
            "EquivalentProperties:": lambda: content.equivalent_properties(*parse.listed(parse.role)),
            "DisjointProperties:": lambda: state(ax.disjoint_properties(parse.listed(parse.role))),
            "SameIndividual:": lambda: state(ax.SameIndividual(tuple(parse.listed(parse.individual)))),
            "DifferentIndividuals:": lambda: state(ax.DifferentIndividuals(tuple(parse.listed(parse.individual)))),
            "Import:": lambda: content.imports(parse.iri()),
            "Rule:": self._rule,
        }

    def _symmetric(self, other: Callable[[], object], add: Callable[..., object]) -> Callable[[Any], object]:
        """The OWL API writes such an axiom in the frames of both its operands."""

        def item(this: object) -> None:
            if (pair := (add, frozenset(both := (this, other())))) in self._pairs:
                self._content.tie_to_axioms(self._pairs[pair])
            else:
                add(*both)
                self._pairs[pair] = self._content.last_stated

        return item

    def _limit(self, end: str, role: Role) -> None:
        self._content.limit_annotation(end, role.name, self._parse.iri())

    def _characteristic(self, role: Role) -> None:
        tokens = self._tokens
        allowed = ("Functional",) if self._parse.takes_data(role) else CHARACTERISTICS
        if (name := _CHARACTERISTICS.get(tokens.word.lower(), "")) not in allowed:
            raise tokens.unexpected(" or ".join(allowed))
        tokens.take()
        self._content.state(ax.characteristic(name, role))

    def _chain(self, sup: Role) -> None:
        chain = [self._parse.role()]
        while self._tokens.skip("o") or self._tokens.skip("O"):
            chain.append(self._parse.role())
        self._content.state(ax.property_chain(chain, sup))

    def _key(self, concept: Concept) -> None:
        """The W3C has spaces between the properties, and the OWL API has commas."""
        roles = [self._parse.role()]
        while self._tokens.skip(",") or is_name(self._tokens.word):
            roles.append(self._parse.role())
        self._content.state(ax.HasKey(concept, tuple(roles)))

    def _fact(self, subject: str) -> None:
        holds, role, value = self._parse.fact()
        self._content.declare("DataProperty" if is_literal(value) else "ObjectProperty", role.name)
        if holds:
            self._content.relate(role, subject, value)
        else:
            self._content.state(ax.negative_assertion(role, subject, value))

    def _annotate(self, subject: str | None) -> None:
        self._content.annotate(subject, [Annotation(self._parse.iri("an annotation property"), self._parse.value())])

    def _annotations(self, depth: int = 0) -> list[Annotation]:
        """Those in front of an axiom or of another annotation."""
        tokens, found = self._tokens, list[Annotation]()
        if depth > MAX_NESTING:
            raise too_deep()
        while tokens.skip("Annotations:") or (found and tokens.skip(",")):
            nested = self._annotations(depth + 1)
            found.append(Annotation(self._parse.iri("an annotation property"), self._parse.value(), nested))
        return found

    def _rule(self, _: object = None) -> None:
        self._content.state(read_rule(self._tokens, self._parse))
