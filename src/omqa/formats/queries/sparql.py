"""Reads a SPARQL query. Triples and unions that stand side by side become one block, to be answered as a whole."""

import re
from collections.abc import Mapping, Sequence
from itertools import product

from omqa.errors import InputError
from omqa.formats.queries.rules import require_variables
from omqa.formats.queries.sparql_axioms import finished
from omqa.formats.queries.sparql_expressions import ExpressionReader
from omqa.formats.queries.sparql_tokens import Token, Tokens
from omqa.formats.queries.sparql_triples import TripleReader
from omqa.logic import graph_patterns as gp
from omqa.logic.graph_patterns import Bind, Block, Branch, Expression, Group, Select, Sparql, Values
from omqa.logic.queries import Term, Variable, is_existential

_MAX_BRANCHES = 4096
_WRITING = "INSERT", "DELETE", "LOAD", "CLEAR", "DROP", "CREATE", "WITH", "COPY", "MOVE", "ADD"
_REFUSED = {
    "SERVICE": "omqa fetches nothing; load that data as a file",
    **dict.fromkeys(_WRITING, "A query only reads; send this as an update"),
}
_OPERATORS = {"FILTER", "OPTIONAL", "MINUS", "BIND", "VALUES", "SELECT", "GRAPH"}
OPTIONAL, TOP_ROWS = "OPTIONAL", "LIMIT or OFFSET"

_Column = tuple[Token, Expression | None, list[Token]]  # a variable, its expression, and the variables that this reads


def read(
    text: str,
    name: str,
    prefixes: Mapping[str, str],
    w3c: bool = False,
    bindings: Mapping[str, str] | None = None,
    stated: bool = False,
) -> Sparql:
    """Parse a query. A variable among the `bindings` is its term wherever it stands.

    If it is about the `stated` triples, none of its own are read as a class expression or an axiom.
    """
    tokens = Tokens(text, name, prefixes, bindings or {})
    require_variables(tokens.bindings, (token.text[1:] for token in tokens.all if token.kind == "variable"))
    refuse_words(tokens, *_REFUSED)
    return QueryReader(tokens, w3c, stated).query()


def refuse_words(tokens: Tokens, *words: str) -> None:
    for token in tokens.all:
        if token.kind == "word" and token.text in words:
            raise InputError(tokens.place(token), f"{token.text} is not supported", _REFUSED[token.text])


class QueryReader:
    """Reads one query, or the pattern of one update."""

    def __init__(self, tokens: Tokens, w3c: bool, stated: bool) -> None:
        self._tokens, self._triples, self._query = tokens, TripleReader(tokens), Sparql(w3c=w3c)
        self._expressions = ExpressionReader(tokens, self._operand)
        self._blanks: set[object] = set()
        self._stated = stated

    def query(self) -> Sparql:
        tokens, query = self._tokens, self._query
        tokens.prologue()
        query.form, query.base = tokens.next.text, tokens.base
        if query.form not in ("SELECT", "ASK", "CONSTRUCT", "DESCRIBE"):
            raise tokens.error("SELECT, ASK, CONSTRUCT or DESCRIBE")
        query.select = select = self._select(top=True)
        if tokens.next.kind != "end":
            raise tokens.error("the end")
        if query.form == "SELECT":
            query.offset, query.limit, select.offset, select.limit = select.offset, select.limit, 0, None
        # Neither ASK nor a template without blank nodes can tell how often a row comes.
        counts = select.sliced or any(is_existential(term) for s, _, o in query.template for term in (s, o))
        return self._finished(counts or (query.w3c and query.form == "SELECT"))

    def pattern(self, variables: Sequence[str], counts: bool) -> Sparql:
        """Read a group, as a query for the variables of a template. With `counts`, a row comes for each solution."""
        query, where = self._query, self._group()
        scope = set(where.variables)
        query.base = self._tokens.base
        query.select = Select(where, variables=[name for name in variables if name in scope])
        unbound = (name for name in variables if name not in scope)
        query.warnings += (f"?{name} is not in the pattern, so its triples are left out" for name in unbound)
        return self._finished(counts)

    def _finished(self, counts: bool) -> Sparql:
        query, select = self._query, self._query.select
        select.distinct |= not (select.computed or select.grouped or counts)
        if not select.distinct:
            self._counting(0)
        for block in query.blocks if query.w3c else ():
            block.standard, block.blanks = True, frozenset(block.variables)
        modified = select.grouped or select.having or select.values or select.computed or select.order or select.sliced
        if not query.gives_triples and not modified and len(query.blocks) == 1:
            query.selected = select.variables if select.where == Group(query.blocks) else None
        return query

    def _select(self, top: bool) -> Select:
        tokens, select, first = self._tokens, Select(), len(self._query.blocks)
        start, form = tokens.position, tokens.take().text
        self._expressions.aggregates = select.aggregates
        select.distinct = form == "SELECT" and bool(tokens.accept("DISTINCT", "REDUCED"))
        star = tokens.take() if form in ("SELECT", "DESCRIBE") and tokens.next.text == "*" else None
        columns = self._columns() if form == "SELECT" and not star else []
        if form == "DESCRIBE" and not star:
            columns = self._described()
        again = form == "CONSTRUCT" and tokens.next.text != "{"  # the pattern is the template
        if form == "CONSTRUCT" and not again:
            self._query.template = self._template()
        if top:
            self._sources()
        if again:
            tokens.expect("WHERE")
            position, self._query.template = tokens.position, self._template()
            tokens.position = position
        self._expressions.aggregates = None
        if tokens.accept("WHERE") or form != "DESCRIBE" or tokens.next.text == "{":
            select.where = self._group()
        self._modifiers(select)
        select.values = self._values() if tokens.accept("VALUES") else None
        if bound := [name for name in tokens.variables_since(start) if name in tokens.bindings]:
            values = Values(bound, [[tokens.bindings[name] for name in bound]])
            select.where = Group([*select.where.elements, values], select.where.filters)

        scope = {key.variable for key in select.keys} if select.grouped else set(select.where.variables)
        scope.update(select.values.variables if select.values else ())
        if star and select.grouped:
            raise tokens.invalid("SELECT * cannot be grouped", "List the variables", star)
        if star or form == "CONSTRUCT":
            select.variables = [name for name in tokens.variables_since(start) if name in scope]
        self._project(select, columns, scope)
        if star and form == "DESCRIBE":
            self._query.described = [*map(Variable, select.variables)]
        if select.grouped or (select.sliced and not select.distinct and not top):
            self._counting(first)
        if select.grouped:
            self._needing_all(first, "an aggregate")
            for block in self._query.blocks[first:]:  # blank nodes are counted, but are no keys that are selected
                block.standard, block.blanks = True, block.blanks | set(block.variables).difference(select.variables)
        if select.sliced and (select.order or not top):
            self._needing_all(first, TOP_ROWS)
        return select

    def _described(self) -> list[_Column]:
        tokens, columns = self._tokens, list[_Column]()
        while tokens.next.kind in ("variable", "iri", "name") or not self._query.described:
            if tokens.next.kind == "variable":
                columns.append((tokens.next, None, [tokens.next]))
            self._query.described.append(self._name())
        return columns

    def _name(self) -> Term:
        return self._tokens.variable_or_value() if self._tokens.next.kind == "variable" else self._tokens.iri()

    def _sources(self) -> None:
        while self._tokens.accept("FROM"):
            self._query.sources = sources = self._query.sources or ([], [])
            sources[bool(self._tokens.accept("NAMED"))].append(self._tokens.iri())

    def _columns(self) -> list[_Column]:
        tokens, columns = self._tokens, list[_Column]()
        while tokens.next.kind == "variable" or tokens.next.text == "(":
            if tokens.accept("("):
                self._expressions.mentioned = []
                bind = self._bind()
                columns.append((tokens.all[tokens.position - 2], bind.expression, self._expressions.mentioned))
            else:
                columns.append((tokens.next, None, [tokens.take()]))
        self._expressions.mentioned = []
        if not columns:
            raise tokens.error("a ?variable, (an expression AS ?variable) or *")
        return columns

    def _project(self, select: Select, columns: list[_Column], scope: set[str]) -> None:
        for token, expression, mentioned in columns:
            name = token.text[1:]
            for other in mentioned:
                if select.grouped and other.text[1:] not in scope:
                    remedy = "Add it to GROUP BY, or put it in an aggregate such as SAMPLE"
                    raise self._tokens.invalid(f"{other.text} is unbound after grouping", remedy, other)
            if expression is not None:
                if name in scope or name in select.variables:
                    raise self._tokens.invalid(f"{token.text} is in use already", "Choose another name", token)
                select.computed.append(Bind(name, expression))
                scope.add(name)
            elif name not in scope:
                self._query.warnings.append(f"{token.text} is selected but is not in the pattern, so it is unbound")
            if name not in select.variables:
                select.variables.append(name)

    def _template(self) -> Branch:
        tokens, reader, triples = self._tokens, TripleReader(self._tokens, paths=False), list[gp.Triple]()
        tokens.expect("{")
        while not tokens.accept("}"):
            triples += reader.triples()
            if not tokens.accept(".") and tokens.next.text != "}":
                raise tokens.error("'.' or '}'")
        return tuple(triples)

    def _modifiers(self, select: Select) -> None:
        tokens, expressions = self._tokens, self._expressions

        def more(so_far: int) -> bool:
            return not so_far or tokens.next.kind == "variable" or expressions.at_constraint()

        if tokens.accept("GROUP"):
            tokens.expect("BY")
            while more(len(select.keys)):
                select.keys.append(self._key(f" key {len(select.keys)}"))
        expressions.aggregates = select.aggregates
        if tokens.accept("HAVING"):
            while more(len(select.having)):
                select.having.append(expressions.constraint())
        if tokens.accept("ORDER"):
            tokens.expect("BY")
            while more(len(select.order)):
                way = tokens.accept("ASC", "DESC")
                plain = not way and tokens.next.kind == "variable"
                select.order.append((Variable(tokens.variable()) if plain else expressions.constraint(), way == "DESC"))
        expressions.aggregates, words = None, ["LIMIT", "OFFSET"]
        while word := tokens.accept(*words):
            if not re.fullmatch("[0-9]{1,18}", tokens.next.text):
                raise tokens.error("a natural number")
            setattr(select, word.lower(), int(tokens.take().text))
            words.remove(word)

    def _key(self, hidden: str) -> Bind:
        tokens = self._tokens
        if not tokens.accept("("):
            key = Variable(tokens.variable()) if tokens.next.kind == "variable" else self._expressions.constraint()
            return Bind(key.name if isinstance(key, Variable) else hidden, key)
        key = self._expressions.expression()
        name = tokens.variable() if tokens.accept("AS") else key.name if isinstance(key, Variable) else hidden
        tokens.expect(")")
        return Bind(name, key)

    def _bind(self) -> Bind:
        """Read `expression AS ?variable)`, after its opening bracket."""
        expression = self._expressions.expression()
        self._tokens.expect("AS")
        variable = self._tokens.variable()
        self._tokens.expect(")")
        return Bind(variable, expression)

    def _values(self) -> Values:
        tokens, names, rows = self._tokens, list[str](), list[list[str | None]]()

        def cell() -> str | None:
            return None if tokens.accept("UNDEF") else tokens.constant()

        several = tokens.accept("(")
        while not tokens.accept(")") if several else not names:
            if tokens.next.text[1:] in names:
                raise tokens.invalid(f"VALUES lists {tokens.next.text} twice", "List it once")
            names.append(tokens.variable())
        tokens.expect("{")
        while not tokens.accept("}"):
            if several:
                tokens.expect("(")
            rows.append([cell() for _ in names])
            if several:
                tokens.expect(")")
        return Values(names, rows)

    def _group(self) -> Group:
        tokens, elements, filters = self._tokens, list[gp.Element](), list[Expression]()
        if self._is_plain(tokens.position):
            return Group([self._block(self._plain_group())])
        tokens.expect("{")
        if tokens.next.text == "SELECT":
            select = self._select(top=False)
            tokens.expect("}")
            return Group([select])
        branches: list[Branch] = [()]
        while True:
            # A FILTER applies to the whole group, and VALUES is joined, so the triples around them are one block.
            if tokens.accept("FILTER"):
                filters.append(self._expressions.condition())
            elif tokens.accept("VALUES"):
                elements.append(self._values())
            elif tokens.next.text not in (*_OPERATORS, "}") and all(map(self._is_plain, self._alternatives())):
                branches = self._extended(branches)
            else:
                elements += [self._block(branches)] if branches != [()] else []
                if tokens.accept("}"):
                    return Group(elements, filters)
                branches = [()]
                elements.append(self._operator(Group(elements)))

    def _operator(self, before: Group) -> gp.Element:
        tokens = self._tokens
        if word := tokens.accept("OPTIONAL", "MINUS"):
            return (gp.Optional if word == OPTIONAL else gp.Minus)(self._operand(word))
        if tokens.accept("GRAPH"):
            return gp.Graph(self._name(), self._group())
        if tokens.accept("BIND"):
            tokens.expect("(")
            if (bind := self._bind()).variable in before.variables:
                token = tokens.all[tokens.position - 2]
                raise tokens.invalid(f"{token.text} is in use already", "Choose another name", token)
            return bind
        groups = [self._group()]
        while tokens.accept("UNION"):
            groups.append(self._group())
        return gp.Union(groups)

    def _operand(self, construct: str | None) -> Group:
        """Read a group. Its `construct`, if there is one, gives wrong rows where one of the group's is missing."""
        first, group = len(self._query.blocks), self._group()
        if construct:
            self._needing_all(first, construct)
        return group

    def _plain_group(self) -> list[Branch]:
        self._tokens.expect("{")
        branches: list[Branch] = [()]
        while not self._tokens.accept("}"):
            branches = self._extended(branches)
        return branches

    def _extended(self, branches: list[Branch]) -> list[Branch]:
        """Extend the branches by the next triples or union."""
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

    def _block(self, branches: list[Branch]) -> Block:
        blanks = {term for branch in branches for s, _, o in branch for term in (s, o) if is_existential(term)}
        if blanks & self._blanks:
            remedy = "Put all its triples side by side, or use a ?variable"
            raise InputError(self._tokens.place(), "a blank node is used in two graph patterns", remedy)
        self._blanks |= blanks
        query, places = self._query, self._triples.places
        if not self._stated:
            branches = [finished(one, places, query.definitions, query.w3c) for one in branches]
        query.blocks.append(block := Block(branches))
        return block

    def _is_plain(self, position: int) -> bool:
        tokens = self._tokens
        if tokens.all[position].text != "{":
            raise tokens.error("'{'", tokens.all[position])
        return _OPERATORS.isdisjoint(token.text for token in tokens.all[position : tokens.partner[position]])

    def _alternatives(self) -> list[int]:
        """Return where the groups of the next union open, if one is next."""
        tokens = self._tokens
        starts = [tokens.position] if tokens.next.text == "{" else []
        while starts and starts[-1] in tokens.partner and tokens.all[tokens.partner[starts[-1]] + 1].text == "UNION":
            starts.append(tokens.partner[starts[-1]] + 2)
        return starts

    def _counting(self, first: int) -> None:
        for block in self._query.blocks[first:]:
            block.counted = True

    def _needing_all(self, first: int, construct: str) -> None:
        for block in self._query.blocks[first:]:
            if block.needs_all in (None, OPTIONAL, TOP_ROWS):
                block.needs_all = construct
