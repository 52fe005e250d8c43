"""The expressions of a SPARQL query."""

from collections.abc import Callable
from functools import lru_cache

import pyoxigraph as ox

from omqa.errors import InputError
from omqa.formats.queries.sparql_tokens import Token, Tokens
from omqa.logic.graph_patterns import Aggregate, Call, Chain, Exists, Expression, Group
from omqa.logic.queries import Variable
from omqa.logic.regexes.matching import check_constants
from omqa.logic.regexes.syntax import RegexError
from omqa.logic.terms import literal_parts
from omqa.logic.values import INTEGERS

_MAX_OPERATORS, _MAX_DEPTH = 10_000, 200
_OR, _AND, _COMPARISON, _SUM, _PRODUCT = range(5)
_LEVELS = {"||": _OR, "&&": _AND, "+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT}
_LEVELS |= dict.fromkeys(("=", "!=", "<", ">", "<=", ">=", "IN", "NOT"), _COMPARISON)
_AGGREGATES = {"COUNT", "SUM", "MIN", "MAX", "AVG", "SAMPLE", "GROUP_CONCAT"}
_NO_SUCH_TERMS = {"TRIPLE", "STRLANGDIR"}  # they make terms of RDF 1.2


class ExpressionReader:
    """`aggregates` collects those that are read, and is None where there may be none.

    `mentioned` collects the variables outside aggregates and EXISTS.
    """

    def __init__(self, tokens: Tokens, pattern: Callable[[str | None], Group]) -> None:
        """`pattern` reads that of EXISTS. It is told the construct, if that needs all the rows."""
        self._tokens, self._pattern = tokens, pattern
        self._operators = self._depth = 0
        self.aggregates: dict[str, Aggregate] | None = None
        self.mentioned: list[Token] = []

    def expression(self, level: int = _OR) -> Expression:
        """Read an expression whose operators bind at least so tightly."""
        tokens, self._depth = self._tokens, self._depth + 1
        if self._depth > _MAX_DEPTH:
            raise InputError(tokens.place(), "this expression is nested too deep", "Give a name to a part with BIND")
        sign = tokens.accept("!", "+", "-")
        first, rest = Call(sign, [self._primary()]) if sign else self._primary(), list[tuple[str, Expression]]()
        compared = False
        while (precedence := self._level()) >= level:
            self._count_operator()
            if precedence == _COMPARISON and compared:
                raise tokens.error("&& or || between two comparisons")
            compared = precedence == _COMPARISON
            if tokens.next.text in ("IN", "NOT"):
                first, rest = self._membership(Chain(first, rest) if rest else first), []
            elif tokens.next.kind == "number":  # its sign is the operator
                signed = tokens.next.text
                tokens.all[tokens.position] = tokens.next._replace(text=signed[1:])
                rest.append((signed[0], self.expression(precedence + 1)))
            else:
                rest.append((tokens.take().text, self.expression(precedence + 1)))
        self._depth -= 1
        return Chain(first, rest) if rest else first

    def constraint(self) -> Expression:
        """Read a call, or an expression in brackets."""
        if not self.at_constraint():
            raise self._tokens.error("'(' or a function")
        return self._primary()

    def condition(self) -> Expression:
        """Read the condition of a FILTER. A row that EXISTS alone keeps stays when its pattern gets more rows."""
        if (word := self._tokens.next.text) in ("EXISTS", "NOT"):
            return self._exists("NOT EXISTS" if word == "NOT" else None)
        return self.constraint()

    def at_constraint(self) -> bool:
        tokens, token = self._tokens, self._tokens.next
        named = token.kind in ("word", "iri", "name") and token.text not in ("HAVING", "VALUES")
        return token.text in ("(", "EXISTS", "NOT") or (named and tokens.all[tokens.position + 1].text == "(")

    def _level(self) -> int:
        token = self._tokens.next
        return _LEVELS.get(token.text[0] if token.kind == "number" else token.text, -1)

    def _count_operator(self) -> None:
        self._operators += 1
        if self._operators > _MAX_OPERATORS:
            cause = f"the query has too many operators: the limit is {_MAX_OPERATORS:,}"
            raise InputError(self._tokens.place(), cause, "List values with IN or VALUES")

    def _membership(self, element: Expression) -> Expression:
        negated = self._tokens.accept("NOT")
        self._tokens.expect("IN")
        membership = Call("IN", [element, *self._arguments()])
        return Call("!", [membership]) if negated else membership

    def _primary(self) -> Expression:
        tokens, token = self._tokens, self._tokens.next
        if tokens.accept("("):
            bracketed = self.expression()
            tokens.expect(")")
            return bracketed
        if token.kind == "variable":
            self.mentioned.append(token)
            return tokens.variable_or_value()
        if token.text in ("EXISTS", "NOT"):
            return self._exists("EXISTS in an expression")
        if not self.at_constraint():
            return tokens.constant()
        if token.text in _AGGREGATES:
            return self._aggregate()
        name = tokens.take().text if token.kind == "word" else f"<{tokens.iri()}>"
        arguments = self._arguments()
        if not _is_function(name, len(arguments)):
            known = any(_is_function(name, number) for number in range(5))
            cause = f"the function {token.text} is not supported" + f" with {len(arguments)} argument(s)" * known
            raise InputError(tokens.place(token), cause, "Use the functions of SPARQL 1.1")
        if (
            name == "BOUND"
            and not isinstance(arguments[0], Variable)
            and tokens.all[tokens.position - 2].kind != "variable"
        ):
            raise tokens.invalid("BOUND takes a variable", "Give a name to the value with BIND", token)
        if name in ("REGEX", "REPLACE"):
            self._check_regex(name, arguments, token)
        return Call(name, arguments)

    def _check_regex(self, name: str, arguments: list[Expression], token: Token) -> None:
        """The standard makes an invalid constant an error in each row, which would drop them all without a word."""
        pattern, *others = map(_simple_text, arguments[1:])
        replacement = others.pop(0) if name == "REPLACE" else None
        try:
            check_constants(pattern, others[0] if others else "", replacement)
        except RegexError as error:
            raise InputError(self._tokens.place(token), error.cause, error.remedy)._at(token.offset) from None

    def _arguments(self) -> list[Expression]:
        self._tokens.expect("(")
        arguments = [] if self._tokens.next.text == ")" else [self.expression()]
        while self._tokens.accept(","):
            arguments.append(self.expression())
        self._tokens.expect(")")
        return arguments

    def _exists(self, construct: str | None) -> Expression:
        tokens, negated, around = self._tokens, self._tokens.accept("NOT"), (self.aggregates, self.mentioned)
        tokens.expect("EXISTS")
        start, self.aggregates, self.mentioned = tokens.position, None, []
        exists = Exists(self._pattern(construct), tokens.variables_since(start))
        self.aggregates, self.mentioned = around
        return Call("!", [exists]) if negated else exists

    def _aggregate(self) -> Variable:
        tokens, token, aggregates, mentioned = self._tokens, self._tokens.take(), self.aggregates, self.mentioned
        if aggregates is None:
            remedy = "Use it in SELECT, HAVING or ORDER BY, outside other aggregates"
            raise tokens.invalid(f"{token.text} is an aggregate, and cannot stand here", remedy, token)
        tokens.expect("(")
        distinct, separator, self.aggregates, self.mentioned = bool(tokens.accept("DISTINCT")), " ", None, []
        argument = None if token.text == "COUNT" and tokens.accept("*") else self.expression()
        if token.text == "GROUP_CONCAT" and tokens.accept(";"):
            tokens.expect("SEPARATOR")
            tokens.expect("=")
            if tokens.next.kind != "string":
                raise tokens.error("a string")
            separator = literal_parts(tokens.constant()).lexical
        tokens.expect(")")
        self.aggregates, self.mentioned = aggregates, mentioned
        aggregates[name := f" aggregate {len(aggregates)}"] = Aggregate(token.text, argument, distinct, separator)
        return Variable(name)


def _simple_text(expression: Expression) -> str | None:
    """Return the text of a constant string without a language."""
    return expression[1:-1] if isinstance(expression, str) and expression[:1] == expression[-1:] == '"' else None


@lru_cache(1024)
def _is_function(name: str, arity: int) -> bool:
    """Tell whether it is a function of Oxigraph, or a cast to some kind of integer."""
    if name[1:-1] in INTEGERS:
        return arity == 1
    try:
        ox.Store().query(f"SELECT ({name}({', '.join(['?x'] * arity)}) AS ?y) {{}}")
    except (SyntaxError, RuntimeError):
        return False
    return name not in _NO_SUCH_TERMS
