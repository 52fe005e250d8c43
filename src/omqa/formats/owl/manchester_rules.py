"""SWRL rules in Manchester syntax, as the OWL API writes them."""

from omqa.formats.owl.manchester_expressions import Expressions
from omqa.formats.owl.manchester_tokens import Tokens, is_name
from omqa.logic.concepts import Role
from omqa.logic.queries import Term, Variable
from omqa.logic.rules import VARIABLES, WORDS, Rule, RuleAtom, predicate_of
from omqa.logic.vocabulary import SWRLB


def read_rule(tokens: Tokens, parse: Expressions) -> Rule:
    body = _atoms(tokens, parse)
    tokens.expect("->", "',' or '->'")
    return Rule(body, _atoms(tokens, parse))


def _atoms(tokens: Tokens, parse: Expressions) -> tuple[RuleAtom, ...]:
    found = [_atom(tokens, parse)] if tokens.word in ("(", "{") or is_name(tokens.word) else []
    while found and tokens.word in (",", "^"):
        tokens.take()
        found.append(_atom(tokens, parse))
    return tuple(found)


def _atom(tokens: Tokens, parse: Expressions) -> RuleAtom:
    word = tokens.word
    if word.lower() == "inverse" and tokens.peek(2) != "," and not tokens.peek(2).startswith("?"):
        return RuleAtom(parse.role(), _arguments(tokens, parse, 2))
    if not is_name(word) or tokens.peek() != "(" or word.lower() == "not":
        return RuleAtom(parse.description(None), _arguments(tokens, parse, 1))
    if tokens.arguments() == 1 and not word.startswith(("swrlb:", f"<{SWRLB}")):
        return RuleAtom(parse.description(None), _arguments(tokens, parse, 1))
    if word.lower() in WORDS:
        return RuleAtom(WORDS[tokens.take().lower()], _arguments(tokens, parse, 2))
    name = SWRLB + tokens.take().removeprefix("swrlb:") if word.startswith("swrlb:") else parse.iri()
    terms = _arguments(tokens, parse, None)
    known = parse.takes_data(Role(name)) is not None
    return RuleAtom(Role(name) if known and len(terms) == 2 else predicate_of(name, len(terms), ":" not in word), terms)


def _arguments(tokens: Tokens, parse: Expressions, count: int | None) -> tuple[Term, ...]:
    def argument() -> Term:
        if not tokens.word.startswith("?"):
            return parse.value()
        name = tokens.take()[1:]
        return Variable(VARIABLES + name if name else parse.iri("a variable"))

    tokens.expect("(")
    found = [argument()]
    while len(found) != count and (count or tokens.word == ","):
        tokens.expect(",")
        found.append(argument())
    tokens.expect(")")
    return tuple(found)
