"""SWRL rules in Manchester syntax, as the OWL API writes them."""

from omqa.formats.owl.manchester_expressions import Expressions
from omqa.formats.owl.manchester_tokens import Tokens, is_name
from omqa.logic.rules import VARIABLES, WORDS, named_in_rule
from omqa.logic.vocabulary import SWRLB
from omqa.owl.model import Element, Part, element, rule, rule_atom


def read_rule(tokens: Tokens, parse: Expressions) -> Element:
    body = _atoms(tokens, parse)
    tokens.expect("->", "',' or '->'")
    return rule(body, _atoms(tokens, parse))


def _atoms(tokens: Tokens, parse: Expressions) -> list[Element]:
    atoms = [_atom(tokens, parse)] if tokens.word in ("(", "{") or is_name(tokens.word) else []
    while atoms and tokens.word in (",", "^"):
        tokens.take()
        atoms.append(_atom(tokens, parse))
    return atoms


def _atom(tokens: Tokens, parse: Expressions) -> Element:
    word = tokens.word
    if word.lower() == "inverse" and tokens.peek(2) != "," and not tokens.peek(2).startswith("?"):
        return element("ObjectPropertyAtom", parse.role(), *_arguments(tokens, parse, 2))
    if not is_name(word) or tokens.peek() != "(" or word.lower() == "not":
        return element("ClassAtom", parse.description(None), *_arguments(tokens, parse, 1))
    if tokens.arguments() == 1 and not word.startswith(("swrlb:", f"<{SWRLB}")):
        return element("ClassAtom", parse.description(None), *_arguments(tokens, parse, 1))
    if word.lower() in WORDS:
        return rule_atom(WORDS[tokens.take().lower()], _arguments(tokens, parse, 2))
    name = SWRLB + tokens.take().removeprefix("swrlb:") if word.startswith("swrlb:") else parse.iri()
    terms = _arguments(tokens, parse, None)
    if parse.takes_data(name) is not None and len(terms) == 2:
        return element("{}PropertyAtom", name, *terms)
    return rule_atom(name if ":" in word else named_in_rule(name), terms)


def _arguments(tokens: Tokens, parse: Expressions, count: int | None) -> tuple[Part, ...]:
    def argument() -> Part:
        if not tokens.word.startswith("?"):
            return parse.value()
        name = tokens.take()[1:]
        return element("Variable", VARIABLES + name if name else parse.iri("a variable"))

    tokens.expect("(")
    arguments = [argument()]
    while len(arguments) != count and (count or tokens.word == ","):
        tokens.expect(",")
        arguments.append(argument())
    tokens.expect(")")
    return tuple(arguments)
