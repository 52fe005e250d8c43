"""SPARQL SELECT and ASK over basic graph patterns and their unions, through rdflib's parser."""

import re
from collections.abc import Mapping
from typing import Any
from urllib.parse import urljoin

import rdflib
from pyparsing import ParseBaseException
from rdflib.plugins.sparql.parser import parseQuery
from rdflib.plugins.sparql.parserutils import CompValue

from omqa.errors import InputError, Place
from omqa.formats.lexicon import binary_atom
from omqa.logic.queries import CQ, Atom, Query, Term, Variable, answer_variables
from omqa.logic.terms import literal, local_name
from omqa.logic.vocabulary import TYPE, XSD

_OPAQUE = r"""(?s:(\"{3}|'{3})(?:\\.|.)*?\1)|"(?:\\.|[^"\n])*"|'(?:\\.|[^'\n])*'|<[^<>\s]*>|#[^\n]*"""
# rdflib's parser fails on these.
_NEGATIVE_DECIMAL = rf"{_OPAQUE}|(?<![\w:.-])(?P<number>-[0-9]*\.[0-9]+)(?![0-9eE])"
_MAX_BRANCHES = 4096
_UNSUPPORTED = {
    "ConstructQuery": "CONSTRUCT",
    "DescribeQuery": "DESCRIBE",
    "datasetClause": "FROM",
    "groupby": "GROUP BY",
    "having": "HAVING",
    "orderby": "ORDER BY",
    "limitoffset": "LIMIT or OFFSET",
    "valuesClause": "VALUES",
    "InlineData": "VALUES",
    "OptionalGraphPattern": "OPTIONAL",
    "MinusGraphPattern": "MINUS",
    "GraphGraphPattern": "GRAPH",
    "ServiceGraphPattern": "SERVICE",
    "Filter": "FILTER",
    "Bind": "BIND",
    "SubSelect": "a subquery",
}


def read(text: str, name: str, prefixes: Mapping[str, str]) -> Query:
    try:
        prologue, query = parseQuery(re.sub(_NEGATIVE_DECIMAL, _quoted, text))
    except ParseBaseException as error:
        found = repr(error.line[error.col - 1 :].strip()[:40]) if error.line[error.col - 1 :].strip() else "the end"
        remedy = "Check the brackets, and the dots between triple patterns"
        raise InputError(Place(name, error.lineno), f"not valid SPARQL, at or after {found}", remedy) from None
    except (RecursionError, ValueError) as error:
        cause = (
            "the query is too long or too deeply nested to parse" if isinstance(error, RecursionError) else str(error)
        )
        raise InputError(Place(name), cause, "Simplify it, or use the rule syntax") from None
    return _Reader(text, name, prologue, prefixes).query(query)


def _quoted(token: re.Match[str]) -> str:
    return f'"{token["number"]}"^^<{XSD}decimal>' if token["number"] else token[0]


class _Reader:
    def __init__(self, text: str, name: str, prologue: Any, prefixes: Mapping[str, str]) -> None:
        self._text, self._name = text, name
        self._prefixes, self._base = dict(prefixes), ""
        self._seen: dict[str, None] = {}
        self._steps = 0
        for declaration in prologue:
            if declaration.name == "Base":
                self._base = self._iri(declaration.iri)
            else:
                self._prefixes[declaration.prefix or ""] = self._iri(declaration.iri)

    def query(self, query: Any) -> Query:
        for feature in (query.name, *query):
            self._allow(feature)
        unions: dict[frozenset[Variable], list[CQ]] = {}
        for branch in self._branches(query.where):
            unions.setdefault(frozenset(answer_variables(branch)), []).append(branch)
        if any(item.var is None for item in query.projection or ()):
            raise self._unsupported("an expression in SELECT", "AS")
        selected = [str(item.var) for item in query.projection or ()]
        for variable in selected:
            if variable not in self._seen:
                place = self._place(rf"[?$]{re.escape(variable)}")
                raise InputError(place, f"?{variable} is selected but is not in the pattern", "Check its spelling")
        boolean = query.name == "AskQuery"
        variables = () if boolean else tuple(dict.fromkeys(selected or self._seen))
        return Query(variables, tuple(map(tuple, unions.values())), boolean)

    def _branches(self, group: Any) -> list[CQ]:
        """The pattern as a union of plain ones."""
        self._allow(group.name)
        branches: list[CQ] = [()]
        for part in group.part or ():
            self._allow(part.name)
            if part.name == "TriplesBlock":
                terms = [term for triples in part.triples for term in triples]
                triples = zip(terms[::3], terms[1::3], terms[2::3], strict=True)
                options = [
                    tuple(atom for s, path, o in triples for atom in self._path(self._term(s), path, self._term(o)))
                ]
            else:
                options = [branch for inner in part.graph for branch in self._branches(inner)]
            if len(branches) * len(options) > _MAX_BRANCHES:
                cause = f"the UNIONs multiply out to more than {_MAX_BRANCHES:,} branches"
                raise InputError(self._place("UNION"), cause, "Define a class for some of them in the ontology")
            branches = [(*branch, *option) for branch in branches for option in options]
        return branches

    def _path(self, subject: Term, path: Any, target: Term) -> list[Atom]:
        """A property, an inverse or a sequence, which SPARQL defines through a hidden variable."""
        kind = path.name if isinstance(path, CompValue) else None
        if kind == "PathEltOrInverse":
            return self._path(target, path.part, subject)
        if kind == "PathElt" and not path.mod:
            return self._path(subject, path.part, target)
        if kind == "PathSequence" or (kind == "PathAlternative" and len(path.part) == 1):
            stops: list[Term] = [Variable(f" step {self._steps + i}") for i in range(len(path.part) - 1)]
            self._steps += len(stops)
            steps = zip([subject, *stops], path.part, [*stops, target], strict=True)
            return [atom for step in steps for atom in self._path(*step)]
        if kind not in (None, "pname"):
            raise self._unsupported("a property path with *, +, ?, | or !", r"[\w>)][*+|]")
        if isinstance(path, rdflib.Variable):
            raise self._unsupported("a variable in the place of a property", rf"[?$]{re.escape(path)}")
        name = self._iri(path)
        culprit = name if name != TYPE else target if isinstance(target, str) else target.name
        return [binary_atom(name, subject, target, self._place(rf"[?$:]{re.escape(local_name(culprit))}\b"))]

    def _term(self, node: Any) -> Term:
        if isinstance(node, rdflib.Variable):
            self._seen[str(node)] = None
            return Variable(str(node))
        if isinstance(node, rdflib.BNode):
            return Variable(f"_:{node}", existential=True)
        if isinstance(node, rdflib.Literal):
            return literal(str(node), node.datatype and str(node.datatype), node.language)
        if isinstance(node, CompValue) and node.name == "literal":
            return literal(str(node.string), None if node.datatype is None else self._iri(node.datatype), node.lang)
        return self._iri(node)

    def _iri(self, node: Any) -> str:
        if isinstance(node, CompValue):
            prefix = node.prefix or ""
            if prefix not in self._prefixes:
                place, remedy = self._place(rf"{re.escape(prefix)}:"), f"Add: PREFIX {prefix}: <...>"
                raise InputError(place, f"the prefix {prefix}: is not declared", remedy)
            return self._prefixes[prefix] + re.sub(r"\\(.)", r"\1", node.localname or "")
        iri = str(node)
        if not self._base or re.match(r"[A-Za-z][\w+.-]*:", iri):
            return iri
        return urljoin(self._base, iri) + "#" * iri.endswith("#")

    def _allow(self, feature: str) -> None:
        if feature in _UNSUPPORTED:
            raise self._unsupported(_UNSUPPORTED[feature], rf"\b{_UNSUPPORTED[feature].split()[0]}\b")

    def _unsupported(self, feature: str, sign: str) -> InputError:
        remedy = "Use SELECT or ASK over triple patterns and UNION"
        return InputError(self._place(sign), f"{feature} is not supported", remedy)

    def _place(self, sign: str) -> Place:
        """The parser keeps no positions, so this is the first line that shows the sign."""
        code = re.sub(_OPAQUE, lambda token: ">" + "\n" * token[0].count("\n"), self._text)
        found = re.search(sign, code, re.IGNORECASE)
        return Place(self._name, code.count("\n", 0, found.start()) + 1 if found else None)
