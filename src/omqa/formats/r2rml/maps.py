"""Reads and checks the triples maps of a mapping."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from omqa.errors import InputError, Place
from omqa.formats.document import Document
from omqa.formats.templates import Template
from omqa.logic.terms import is_blank, is_literal, literal_parts, short
from omqa.logic.vocabulary import TYPE

RR = "http://www.w3.org/ns/r2rml#"

TermType = Literal["IRI", "BlankNode", "Literal"]

_IDENTIFIER = r'(?:[^\W\d]\w*|"(?:[^"\0]|"")+")'
_LANGUAGE = r"(?i)(?:[a-z]{2,3}|[xi](?=-))(?:-[a-z0-9]{1,8})*"
_OPAQUE = re.compile(r"""(?s)[eE]'(?:[^'\\]|\\.)*'|'[^']*'|"[^"]*"|--[^\n]*|/\*.*?\*/|\$(\w*)\$.*?\$\1\$""")
_TERM_TYPES: dict[str, tuple[TermType, ...]] = {
    "subject": ("IRI", "BlankNode"),
    "predicate": ("IRI",),
    "object": ("IRI", "BlankNode", "Literal"),
    "graph": ("IRI",),
}
_PROPERTIES = """logicalTable tableName sqlQuery sqlVersion subject subjectMap predicateObjectMap predicate predicateMap
    object objectMap graph graphMap class constant column template termType language datatype inverseExpression
    parentTriplesMap joinCondition child parent"""


class LogicalTable(NamedTuple):
    sql: str  # the name of a table, or a query
    is_query: bool


class TermMap(NamedTuple):
    """A term map of R2RML: a constant, or else a template. A column is the template that has only that column."""

    constant: str | None
    template: Template = Template(("",), ())
    is_column: bool = False
    type: TermType = "IRI"
    datatype: str | None = None
    language: str | None = None


class Reference(NamedTuple):
    """A referencing object map of R2RML."""

    parent: str
    conditions: tuple[tuple[str, str], ...]  # each a column of the child, and one of the parent


class Statements(NamedTuple):
    """A predicate-object map of R2RML, which states each predicate with each object, in each graph."""

    predicates: list[TermMap]
    objects: list[TermMap | Reference]
    graphs: list[TermMap]


@dataclass
class TriplesMap:
    name: str
    place: Place
    table: LogicalTable
    subject: TermMap
    statements: list[Statements] = field(default_factory=list)


class Maps:
    """The triples maps of a document, by their nodes. Raises InputError unless the document is a valid mapping."""

    def __init__(self, document: Document) -> None:
        self._about: defaultdict[str, defaultdict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
        self._name, self._lines, self._node = document.name, dict[str, int | None](), ""
        for subject, predicate, target, line in (
            document.triples.frame().unique(["subject", "predicate", "object"], maintain_order=True).iter_rows()
        ):
            if predicate.startswith(RR) and predicate.removeprefix(RR) not in _PROPERTIES.split():
                raise InputError(Place(self._name, line), f"R2RML has no rr:{short(predicate)}", "Check the spelling")
            self._about[subject][predicate.removeprefix(RR)].append(target)
            self._lines.setdefault(subject, line)
        signs = "logicalTable", "subjectMap", "predicateObjectMap"
        self._nodes = [
            node
            for node, parts in self._about.items()
            if any(map(parts.get, signs)) or RR + "TriplesMap" in parts.get(TYPE, ())
        ]
        if not self._nodes:
            raise InputError(Place(self._name), "this has no triples map", "Give a mapping in R2RML")
        self.by_node = {node: self._triples_map(node) for node in self._nodes}

    def _triples_map(self, node: str) -> TriplesMap:
        self._node = node
        subjects = self._term_maps(node, "subject")
        if len(subjects) != 1:
            raise self._error(f"has {len(subjects)} subject maps", "Give it one")
        subject_maps = self._about[node]["subjectMap"]
        graphs = [graph for term_map in subject_maps for graph in self._term_maps(term_map, "graph")]
        triples_map = TriplesMap(self._title, self._place, self._table(node), subjects[0])
        if classes := [
            self._constant(name, ("IRI",)) for term_map in subject_maps for name in self._about[term_map]["class"]
        ]:
            triples_map.statements.append(Statements([TermMap(TYPE)], [*classes], graphs))
        for part in self._about[node]["predicateObjectMap"]:
            references = [
                term_map for term_map in self._about[part]["objectMap"] if self._about[term_map]["parentTriplesMap"]
            ]
            self._about[part]["objectMap"] = [
                term_map for term_map in self._about[part]["objectMap"] if term_map not in references
            ]
            objects: list[TermMap | Reference] = [*self._term_maps(part, "object"), *map(self._reference, references)]
            self._about[part]["objectMap"] += references
            if not (predicates := self._term_maps(part, "predicate")) or not objects:
                raise self._error(
                    f"has a predicate-object map without {'an object' if predicates else 'a predicate'}", "Add one"
                )
            triples_map.statements.append(Statements(predicates, objects, [*graphs, *self._term_maps(part, "graph")]))
        return triples_map

    def _table(self, node: str) -> LogicalTable:
        kind, text = self._one_of(self._one_of(node, "logicalTable")[1], "tableName", "sqlQuery")
        text = self._text(text).strip()
        if kind == "tableName":
            if not re.fullmatch(rf"{_IDENTIFIER}(?:\.{_IDENTIFIER}){{0,2}}", text):
                raise self._error(f"has the table name {text!r}, which is no SQL identifier", "Put it in double quotes")
            return LogicalTable(text, False)
        code = _OPAQUE.sub(lambda match: (" " if match[0][0] in "-/" else "_") * len(match[0]), text).rstrip("; \t\r\n")
        if ";" in code:
            raise self._error("has a query of several statements", "Give one SELECT")
        return LogicalTable(text[: len(code)], True)

    def _term_maps(self, node: str, position: str) -> list[TermMap]:
        allowed, parts = _TERM_TYPES[position], self._about[node]
        constants = [self._constant(term, allowed) for term in parts[position]]
        return constants + [self._term_map(one, position) for one in parts[position + "Map"]]

    def _term_map(self, node: str, position: str) -> TermMap:
        allowed, (kind, value) = _TERM_TYPES[position], self._one_of(node, "constant", "column", "template")
        if kind == "constant":
            return self._constant(value, allowed)
        datatype, language, stated = (self._at_most_one(node, name) for name in ("datatype", "language", "termType"))
        usual = "Literal" if position == "object" and (kind == "column" or datatype or language) else "IRI"
        if not (types := [one for one in allowed if RR + one == (stated or RR + usual)]):
            raise self._error(f"has a {position} of the term type {short(stated or usual)}", f"Use rr:{allowed[0]}")
        if (datatype and language) or ((datatype or language) and types != ["Literal"]) or is_literal(datatype or ""):
            raise self._error("has a datatype or a language that does not fit", "Give a literal one or the other")
        if language and not re.fullmatch(_LANGUAGE, language := self._text(language)):
            raise self._error(f"has the language {language!r}", "Write a tag like en or en-GB")
        try:
            template = Template(("", ""), (self._text(value),)) if kind == "column" else Template.of(self._text(value))
        except ValueError:
            raise self._error(f"has the template {value}, whose braces do not pair", r"Write a brace as \\{") from None
        return TermMap(
            None,
            template._replace(columns=tuple(map(self._column, template.columns))),
            kind == "column",
            types[0],
            datatype,
            language,
        )

    def _constant(self, term: str, allowed: tuple[TermType, ...]) -> TermMap:
        if is_blank(term) or (is_literal(term) and "Literal" not in allowed):
            raise self._error(f"has the constant {short(term)} where it needs an IRI", "Write one")
        return TermMap(term)

    def _reference(self, node: str) -> Reference:
        if (parent := self._one_of(node, "parentTriplesMap")[1]) not in self._nodes:
            raise self._error(f"has the parent {short(parent)}, which is no triples map", "Check its name")
        conditions = [
            (
                self._column(self._text(self._one_of(one, "child")[1])),
                self._column(self._text(self._one_of(one, "parent")[1])),
            )
            for one in self._about[node]["joinCondition"]
        ]
        if not conditions and self._table(parent) != self._table(self._node):
            raise self._error(f"has the parent {short(parent)}, of another table", "Add an rr:joinCondition")
        return Reference(parent, tuple(conditions))

    def _column(self, name: str) -> str:
        if not re.fullmatch(_IDENTIFIER, name):
            raise self._error(f"has the column name {name!r}, which is no SQL identifier", "Put it in double quotes")
        return name

    def _one_of(self, node: str, *names: str) -> tuple[str, str]:
        if len(given := [(name, value) for name in names for value in self._about[node][name]]) != 1:
            raise self._error(
                f"has {len(given)} of {', '.join(f'rr:{name}' for name in names)} in one place", "Give one"
            )
        return given[0]

    def _at_most_one(self, node: str, name: str) -> str | None:
        return self._one_of(node, name)[1] if self._about[node][name] else None

    def _text(self, term: str) -> str:
        if not is_literal(term):
            raise self._error(f"has {short(term)} where it needs a string", "Put it in quotes")
        return literal_parts(term).lexical

    @property
    def _place(self) -> Place:
        return Place(self._name, self._lines.get(self._node))

    @property
    def _title(self) -> str:
        return f"triples map {f'at {self._place}' if is_blank(self._node) else short(self._node)}"

    def _error(self, fault: str, remedy: str) -> InputError:
        return InputError(self._place, f"the {self._title} {fault}", remedy)
