"""Reads a request of SPARQL 1.1 Update. Each WHERE is read as the pattern of a query is."""

import re
from collections.abc import Mapping, Sequence
from typing import Literal, get_args

from omqa.deadline import check_time
from omqa.errors import InputError, Place
from omqa.formats.names import unescaped
from omqa.formats.queries.sparql import QueryReader, refuse_words
from omqa.formats.queries.sparql_tokens import Token, Tokens
from omqa.formats.queries.sparql_triples import TripleReader
from omqa.logic.graph_patterns import Sparql
from omqa.logic.queries import Term, Variable, is_existential
from omqa.logic.terms import DEFAULT_GRAPH, is_literal
from omqa.logic.updates import Clear, Create, Load, Modify, Operation, Quad, Transfer

Using = tuple[Sequence[str], Sequence[str]]  # the graphs of USING, and those of USING NAMED

_Verb = Literal["ADD", "COPY", "MOVE"]
_VERBS = "INSERT, DELETE, WITH, CLEAR, DROP, CREATE, COPY, MOVE, ADD or LOAD"
_OF_PATTERNS = "FILTER", "OPTIONAL", "MINUS", "BIND", "VALUES", "{"
_NO_IRI = re.compile(r'^_:|[\x00-\x1f"<>]')


def read(
    text: str, name: str, prefixes: Mapping[str, str], w3c: bool, stated: bool, using: Using | None = None
) -> list[Operation]:
    """Parse a request. `w3c` and `stated` are for its patterns, and `using` has the graphs that the protocol names."""
    return _Reader(Tokens(text, name, prefixes, {}), w3c, stated, using).request()


def require_iri(iri: str, place: Place) -> str:
    """Return the IRI, unless it would be taken for another kind of term."""
    if _NO_IRI.search(iri):
        raise InputError(place, f"{iri[:80]!r} is not an IRI", "Percent-encode it, or write a blank node as _:name")
    return iri


class _Reader:
    def __init__(self, tokens: Tokens, w3c: bool, stated: bool, using: Using | None) -> None:
        self._tokens, self._w3c, self._stated, self._using = tokens, w3c, stated, using
        self._triples = TripleReader(tokens, paths=False)
        self._labels: set[str] = set()  # of the blank nodes in each INSERT DATA so far

    def request(self) -> list[Operation]:
        tokens, operations = self._tokens, list[Operation]()
        refuse_words(tokens, "SERVICE")
        for token in tokens.all:
            if token.kind == "iri" and ("\\" in token.text or token.text.startswith("<_:")):
                require_iri(unescaped(token.text[1:-1], tokens.place(token)), tokens.place(token))
        while True:
            tokens.prologue()
            if tokens.next.kind == "end":
                return operations
            operations.append(self._operation())
            if not tokens.accept(";") and tokens.next.kind != "end":
                raise self._error("';' or the end", "Put a semicolon between two operations")

    def _operation(self) -> Operation:
        tokens, place = self._tokens, self._tokens.place()
        if tokens.next.text in ("INSERT", "DELETE", "WITH"):
            return self._modify(place)
        if tokens.next.text in ("SELECT", "ASK", "CONSTRUCT", "DESCRIBE"):
            raise self._error(_VERBS, "That is a query; ask it as one")
        if not (verb := tokens.accept("CLEAR", "DROP", "CREATE", "LOAD", *get_args(_Verb))):
            raise self._error(_VERBS, "Begin each operation with one of these")
        silent = bool(tokens.accept("SILENT"))
        if verb == "LOAD":
            load = Load(place, silent, self._iri())
            if tokens.accept("INTO"):
                self._graph()
            return load
        if verb == "CREATE":
            return Create(place, silent, self._graph())
        if verb in ("CLEAR", "DROP"):
            if not (word := tokens.accept("DEFAULT", "NAMED", "ALL")) and tokens.next.text != "GRAPH":
                raise self._error("GRAPH, DEFAULT, NAMED or ALL", f"Write: {verb} GRAPH <name>")
            graph = self._graph() if word is None else DEFAULT_GRAPH if word == "DEFAULT" else None
            return Clear(place, silent, graph, word == "ALL", verb == "DROP")
        source = self._graph_or_default()
        self._expect("TO", f"Write: {verb} <source> TO <target>")
        kind: _Verb = "ADD" if verb == "ADD" else "COPY" if verb == "COPY" else "MOVE"
        return Transfer(place, silent, kind, source, self._graph_or_default())

    def _modify(self, place: Place) -> Modify:
        tokens, first = self._tokens, self._tokens.next
        verb, second = first.text, tokens.all[tokens.position + 1].text
        if verb != "WITH" and second == "DATA":
            tokens.position += 2
            quads = self._template(f"{verb} DATA", DEFAULT_GRAPH)
            return Modify(place, quads, ()) if verb == "DELETE" else Modify(place, (), quads)
        if (verb, second) == ("DELETE", "WHERE"):
            tokens.position = start = tokens.position + 2
            quads = self._template("DELETE WHERE", DEFAULT_GRAPH)
            tokens.position = start
            return Modify(place, quads, (), self._pattern(quads, self._using))
        within = self._iri() if tokens.accept("WITH") else None
        if tokens.next.text not in ("DELETE", "INSERT"):
            raise self._error("DELETE or INSERT", "Write: WITH <graph> DELETE { ... } INSERT { ... } WHERE { ... }")
        graph = DEFAULT_GRAPH if within is None else within
        deleted = self._template("DELETE", graph) if tokens.accept("DELETE") else []
        inserted = self._template("INSERT", graph) if tokens.accept("INSERT") else []
        using: tuple[list[str], list[str]] = [], []
        while tokens.accept("USING"):
            using[bool(tokens.accept("NAMED"))].append(self._iri())
        if self._using and (within is not None or any(using)):
            cause = "the graphs are named both by USING or WITH and by using-graph-uri or using-named-graph-uri"
            raise InputError(place, cause, "Name them in one way")._at(first.offset)
        self._expect("WHERE", "Add WHERE { ... }; or, for fixed triples, write INSERT DATA or DELETE DATA")
        where = self._pattern([*deleted, *inserted], using if any(using) else self._using)
        return Modify(place, deleted, inserted, where, None if any(using) else within)

    def _pattern(self, quads: Sequence[Quad], using: Using | None) -> Sparql:
        variables = dict.fromkeys(term for quad in quads for term in quad[:4] if isinstance(term, Variable))
        names = [variable.name for variable in variables if not variable.existential]
        query = QueryReader(self._tokens, self._w3c, self._stated).pattern(names, len(names) < len(variables))
        query.sources = (list(using[0]), list(using[1])) if using else None
        return query

    def _template(self, clause: str, graph: str) -> list[Quad]:
        tokens, quads, start = self._tokens, list[Quad](), self._tokens.position
        self._expect("{", f"Put the triples of {clause} in braces")
        while not tokens.accept("}"):
            if tokens.accept("GRAPH"):
                name = tokens.variable_or_value() if tokens.next.kind == "variable" else self._iri()
                self._expect("{", "Put the triples of the graph in braces")
                while not tokens.accept("}"):
                    quads += self._of_one_subject(clause, name)
                tokens.accept(".")
            else:
                quads += self._of_one_subject(clause, graph)
        self._check(clause, tokens.all[start : tokens.position])
        return quads

    def _of_one_subject(self, clause: str, graph: Term) -> list[Quad]:
        check_time()
        tokens, first, quads = self._tokens, self._tokens.next, []
        if first.text == "GRAPH":
            raise tokens.invalid("a GRAPH cannot be within another", "Close the first one before it")
        if first.text in _OF_PATTERNS:
            remedy = "Write: DELETE { triples } INSERT { triples } WHERE { pattern }"
            raise tokens.invalid(f"{clause} takes only triples, and no {first.text}", remedy)
        for triple in self._triples.triples():
            subject, predicate, target = (term for term in triple if isinstance(term, str | Variable))
            if clause.startswith("DELETE") and (is_existential(subject) or is_existential(target)):
                remedy = "Use a ?variable, and find the node in WHERE"
                raise tokens.invalid(f"{clause} cannot have a blank node", remedy, first)
            if clause.endswith("DATA") and isinstance(subject, str) and is_literal(subject):
                raise tokens.invalid("a literal cannot be a subject", "Write a name as :name or <name>", first)
            quads.append(Quad(subject, predicate, target, graph, self._triples.places[triple].line))
        if not tokens.accept(".") and tokens.next.text not in ("}", "GRAPH", *_OF_PATTERNS):
            raise tokens.error("'.' or '}'")
        return quads

    def _check(self, clause: str, passed: Sequence[Token]) -> None:
        """Data has no variables, and no blank node of other data."""
        if not clause.endswith("DATA"):
            return
        for token in passed:
            if token.kind == "variable":
                remedy = "Leave out DATA, and add WHERE { ... }"
                raise self._tokens.invalid(f"{clause} cannot have the variable {token.text}", remedy, token)
            if token.kind == "blank" and token.text in self._labels:
                remedy = "Put all its triples into one INSERT DATA, or choose another label"
                raise self._tokens.invalid(f"{token.text} is used in two operations", remedy, token)
        self._labels.update(token.text for token in passed if token.kind == "blank")

    def _graph(self) -> str:
        self._expect("GRAPH", "Write: GRAPH <name>")
        return self._iri()

    def _graph_or_default(self) -> str:
        return DEFAULT_GRAPH if self._tokens.accept("DEFAULT", "GRAPH") == "DEFAULT" else self._iri()

    def _iri(self) -> str:
        if self._tokens.next.kind not in ("iri", "name"):
            raise self._error("an <IRI> or a prefixed:name", "Write a name as :name or <name>")
        return self._tokens.iri()

    def _expect(self, text: str, remedy: str) -> None:
        if not self._tokens.accept(text):
            raise self._error(repr(text), remedy)

    def _error(self, expected: str, remedy: str) -> InputError:
        return self._tokens.error(expected, remedy=remedy)
