"""Finds the graph patterns in a SPARQL query. The rest is copied, for Oxigraph to check and to evaluate."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise, product

import pyoxigraph as ox

from omqa.errors import InputError, Place
from omqa.formats.sparql_tokens import Token, Tokens
from omqa.formats.sparql_triples import TripleReader
from omqa.logic.graph_patterns import BARE, Block, Branch, Sparql, Values
from omqa.logic.queries import is_existential

_MAX_BRANCHES, _MAX_OPERATORS, _MAX_PATTERNS, _MAX_PARSED_TWICE = 4096, 1000, 200, 16
_CHAINED = {"*", "/", "||", "&&", "AS", "FILTER", "VALUES", "{"}
_PARSED_TWICE = "REGEX", "REPLACE", "SUBSTR", "GROUP_CONCAT", "!"
_ONE_GRAPH = "omqa reads all files and named graphs as one, and fetches nothing; remove it"
_REFUSED = dict.fromkeys(("FROM", "GRAPH", "SERVICE"), _ONE_GRAPH) | {
    "DESCRIBE": "Write: CONSTRUCT WHERE { <iri> ?p ?o }",
    **dict.fromkeys(("INSERT", "DELETE", "LOAD", "CLEAR", "DROP", "CREATE", "WITH"), "A query only reads"),
}
_OPERATORS = {"FILTER", "OPTIONAL", "MINUS", "BIND", "VALUES", "SELECT"}
_AGGREGATES = {"COUNT", "SUM", "MIN", "MAX", "AVG", "SAMPLE", "GROUP_CONCAT", "GROUP", "HAVING"}
OPTIONAL, TOP_ROWS = "OPTIONAL", "LIMIT or OFFSET"


def read(text: str, name: str, prefixes: Mapping[str, str]) -> Sparql:
    query = _Reader(Tokens(text, name, prefixes)).query()
    if query.selected is None:
        _check_size(query, name)
        _check(query, name)
    return query


class _Reader:
    def __init__(self, tokens: Tokens) -> None:
        self._tokens, self._triples, self._query = tokens, TripleReader(tokens), Sparql()
        self._out, self._line = self._query.pieces, 1
        self._blanks: set[object] = set()

    def query(self) -> Sparql:
        tokens, query = self._tokens, self._query
        for token in tokens.all:
            if token.kind == "word" and token.text in _REFUSED:
                raise InputError(tokens.place(token), f"{token.text} is not supported", _REFUSED[token.text])
        tokens.prologue()
        self._out += [f"BASE <{tokens.base}>"] * bool(tokens.base)
        query.form, query.definitions = tokens.next.text, self._triples.definitions
        query.variables = list(dict.fromkeys(token.text[1:] for token in tokens.all if token.kind == "variable"))
        if query.form not in ("SELECT", "ASK", "CONSTRUCT"):
            raise tokens.error("SELECT, ASK or CONSTRUCT")
        self._select(top=True)
        if tokens.next.kind != "end":
            raise tokens.error("the end")
        return query

    def _select(self, top: bool) -> None:
        tokens, query, first = self._tokens, self._query, len(self._query.blocks)
        form = self._copy()
        start = len(self._out)
        if form.text == "CONSTRUCT":
            again = tokens.position if tokens.accept("WHERE") else None
            self._bracket("{")
            tokens.position = again or tokens.position
        head = self._until("WHERE", "{")
        tokens.accept("WHERE")
        plain = self._is_plain(tokens.position)
        self._group(())
        tail, sliced = list[Token](), False
        while tokens.next.text not in ("}", ""):
            if top and form.text == "SELECT" and (word := tokens.accept("LIMIT", "OFFSET")):
                if not re.fullmatch("[0-9]{1,18}", tokens.next.text):
                    raise tokens.error("a natural number")
                setattr(query, word.lower(), int(tokens.take().text))
                sliced = True
            else:
                tail += self._item()
        words = {token.text for token in (*head, *tail) if token.kind == "word"}
        if words & _AGGREGATES:
            self._needing_all(first, "an aggregate")
        if (sliced or words & {"LIMIT", "OFFSET"}) and ("ORDER" in words or not top):
            self._needing_all(first, TOP_ROWS)
        if top:
            self._finish(head, tail, plain, start)

    def _finish(self, head: list[Token], tail: list[Token], plain: bool, start: int) -> None:
        query, modifier = self._query, [token.text for token in head[:1] if token.text in ("DISTINCT", "REDUCED")]
        head, words = head[len(modifier) :], {token.text for token in tail}
        query.ordered, query.star = "ORDER" in words, [token.text for token in head] == ["*"]
        listed = query.star or (bool(head) and all(token.kind == "variable" for token in head))
        if query.form == "SELECT" and listed and "GROUP" not in words:
            self._out[start : start + len(modifier)] = ["DISTINCT"]
        if plain and not tail and (listed if query.form == "SELECT" else query.form == "ASK" and not head):
            for token in head * (not query.star):
                if token.text[1:] not in query.blocks[0].variables:
                    cause = f"{token.text} is selected but is not in the pattern"
                    raise InputError(self._tokens.place(token), cause, "Check its spelling")
            query.selected = query.variables if query.star else list(dict.fromkeys(t.text[1:] for t in head))

    def _group(self, outer: Sequence[Block | Values]) -> None:
        """The rows of its first block matter only where they fit those of `outer`."""
        tokens, context = self._tokens, list(outer)
        if self._is_plain(tokens.position):
            self._out.append("{")
            self._block(self._plain_group(), context)
            self._out.append("}")
            return
        self._copy("{")
        if tokens.next.text == "SELECT":
            self._select(top=False)
        branches, filters = list[Branch]([()]), list[int]()
        while (word := tokens.next.text) != "}":
            if word == "FILTER":  # it applies to the whole group, so the triples around it are one block
                filters.append(tokens.position)
                while tokens.next.text not in ("(", "{", "}"):
                    tokens.take()
                tokens.position = tokens.partner.get(tokens.position, tokens.position - 1) + 1
            elif word == "VALUES":
                context += self._values()
            elif word not in _OPERATORS and (word != "{" or all(map(self._is_plain, self._alternatives()))):
                branches = self._extended(branches)
            else:
                context += [self._block(branches, context)] if branches != [()] else []
                branches = [()]
                self._operator(context[len(outer) :])
        context += [self._block(branches, context)] if branches != [()] else []
        end = tokens.position
        for tokens.position in filters:
            self._filter(context[len(outer) :])
        tokens.position = end
        self._copy("}")

    def _operator(self, context: Sequence[Block | Values]) -> None:
        tokens, first = self._tokens, len(self._query.blocks)
        if tokens.next.text == "{":
            self._group(())
            while tokens.next.text == "UNION":
                self._copy()
                self._group(())
        elif (word := self._copy("OPTIONAL", "MINUS", "BIND").text) == "BIND":
            self._bracket("(")
        else:
            self._group(context)
            self._needing_all(first, word)

    def _filter(self, context: Sequence[Block | Values]) -> None:
        self._copy()
        negated = self._tokens.next.text == "NOT" and self._copy()
        if self._tokens.next.text == "EXISTS":
            self._exists(context, "NOT EXISTS" if negated else None)
            return
        named = self._tokens.next.text
        if named != "(":
            self._item()
        if named != "STR":  # which is copied with its argument
            self._bracket("(")

    def _exists(self, context: Sequence[Block | Values], needs_all: str | None) -> None:
        self._copy()
        first = len(self._query.blocks)
        self._group(context)
        for block in self._query.blocks[first:]:
            block.probed = True
        if needs_all:
            self._needing_all(first, needs_all)

    def _values(self) -> list[Values]:
        tokens, start = self._tokens, self._tokens.position
        head = self._until("{")
        body = tokens.all[tokens.position + 1 : tokens.partner.get(tokens.position, start)]
        self._bracket("{")
        if len(head) != 2 or not all(token.kind in ("iri", "name") for token in body):
            return []
        iris = [str(piece).strip()[1:-1].removeprefix(BARE) for piece in self._out[len(self._out) - 1 - len(body) : -1]]
        return [Values(head[1].text[1:], iris)]

    def _plain_group(self) -> list[Branch]:
        self._tokens.expect("{")
        branches: list[Branch] = [()]
        while not self._tokens.accept("}"):
            branches = self._extended(branches)
        return branches

    def _extended(self, branches: list[Branch]) -> list[Branch]:
        """By the next triples or union."""
        tokens = self._tokens
        if tokens.accept("."):
            return branches
        if tokens.next.text != "{":
            options = [self._triples.triples()]
            if tokens.next.text not in {".", "{", "}", *_OPERATORS}:
                raise tokens.error("'.' or '}'")
        else:
            options = self._plain_group()
            while tokens.accept("UNION"):
                options += self._plain_group()
        if len(branches) * len(options) > _MAX_BRANCHES:
            cause = f"the UNIONs multiply out to more than {_MAX_BRANCHES:,} branches"
            raise InputError(tokens.place(), cause, "Define a class for some of them in the ontology")
        return [(*branch, *option) for branch, option in product(branches, options)]

    def _block(self, branches: list[Branch], context: Sequence[Block | Values]) -> Block:
        blanks = {term for branch in branches for s, _, o in branch for term in (s, o) if is_existential(term)}
        if blanks & self._blanks:
            remedy = "Put all its triples side by side, or use a ?variable"
            raise InputError(self._tokens.place(), "a blank node is used in two graph patterns", remedy)
        self._blanks |= blanks
        self._out.append(block := Block(list(map(self._triples.finished, branches)), tuple(context)))
        return block

    def _is_plain(self, position: int) -> bool:
        tokens = self._tokens
        if tokens.all[position].text != "{":
            raise tokens.error("'{'", tokens.all[position])
        return _OPERATORS.isdisjoint(token.text for token in tokens.all[position : tokens.partner[position]])

    def _alternatives(self) -> list[int]:
        """Where the groups of the next union open."""
        tokens, found = self._tokens, [self._tokens.position]
        while found[-1] in tokens.partner and tokens.all[tokens.partner[found[-1]] + 1].text == "UNION":
            found.append(tokens.partner[found[-1]] + 2)
        return found

    def _needing_all(self, first: int, construct: str) -> None:
        for block in self._query.blocks[first:]:
            if block.needs_all in (None, OPTIONAL, TOP_ROWS):
                block.needs_all = construct

    def _until(self, *stops: str) -> list[Token]:
        found = []
        while self._tokens.next.text not in (*stops, "}", ""):
            found += self._item()
        return found

    def _bracket(self, opening: str) -> None:
        if self._tokens.next.text != opening:
            raise self._tokens.error(repr(opening))
        self._item()

    def _item(self) -> list[Token]:
        """Copies a token, or a bracket with all that is in it."""
        tokens, start = self._tokens, self._tokens.position
        if tokens.next.text == "EXISTS":
            self._exists((), "EXISTS in an expression")
            return []
        if tokens.next.text == "STR" and start + 1 in tokens.partner:
            self._out.append("REPLACE(")
            found = [self._copy(), *self._item()]
            self._out.append(f', "^{BARE}", "")')
            return found
        if tokens.next.text == "(" and tokens.partner[start] == start + 1 and tokens.all[start - 1].kind != "sign":
            self._out[-1] = f"{self._out[-1]}()"  # Oxigraph allows no space before it
            return [tokens.take(), tokens.take()]
        found = [self._copy()]
        while tokens.position < tokens.partner.get(start, 0):
            found += self._item()
        return [*found, self._copy()] if start in tokens.partner else found

    def _copy(self, *expected: str) -> Token:
        token = self._tokens.next
        if expected and token.text not in expected:
            raise self._tokens.error(" or ".join(map(repr, expected)))
        self._out.append("\n" * (token.line - self._line) + self._tokens.copied())
        self._line = max(self._line, token.line + token.text.count("\n"))
        return token


def _check_size(query: Sparql, name: str) -> None:
    """Oxigraph recurses on a chain of operators, and parses the arguments of some functions twice."""
    words = [piece.strip() for piece in query.pieces if isinstance(piece, str)]
    operators = sum(word in _CHAINED or (word[:1] in "+-" and word != "") for word in words)
    if operators > _MAX_OPERATORS or len(query.blocks) > _MAX_PATTERNS:
        cause = (
            f"the query has too many parts: the limits are {_MAX_OPERATORS:,} operators and {_MAX_PATTERNS} patterns"
        )
        raise InputError(Place(name), cause, "List values with IN or VALUES")
    twice = [0]
    for before, word in pairwise(words):
        if word in ("(", "REPLACE("):
            twice.append(twice[-1] + (before in _PARSED_TWICE or word != "("))
        elif word.endswith(")") and word[0] in "),":
            twice.pop()
        if twice[-1] > _MAX_PARSED_TWICE:
            cause = f"{', '.join(_PARSED_TWICE)} and STR are nested more than {_MAX_PARSED_TWICE} deep"
            raise InputError(Place(name), cause, "Give a name to a part with BIND")


def _check(query: Sparql, name: str) -> None:
    """By running it on nothing, which also tells its columns."""

    def outline(block: Block) -> str:
        return "{" + "".join(f"[] a ?{variable} ." for variable in block.variables if variable[0] != " ") + "}"

    text = " ".join(piece if isinstance(piece, str) else outline(piece) for piece in query.pieces)
    try:
        found = ox.Store().query(text, base_iri=BARE)
        query.columns = [variable.value for variable in found.variables] if isinstance(found, ox.QuerySolutions) else []
    except RuntimeError as error:
        raise InputError(Place(name), str(error).removeprefix("The "), "Use the functions of SPARQL 1.1") from None
    except SyntaxError as error:
        position = re.match(r"error at (\d+):", str(error))
        reason = re.search(r"\b[A-Z][a-z]+(?: [\w*()-]+){3,}|SELECT [^,]+ [^,]+", str(error))
        cause = f"not valid SPARQL: {reason[0]}" if reason else "not valid SPARQL, on this line or just before"
        remedy = "Check the expressions, and that each selected variable is grouped or aggregated"
        raise InputError(Place(name, (position and int(position[1])) or None), cause, remedy) from None
