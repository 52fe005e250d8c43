"""Queries in the rule syntax."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from omqa.errors import InputError, Place
from omqa.formats import names
from omqa.formats.grammar import TERMS, parse, terminal
from omqa.formats.lexicon import Kind, Lexicon, binary_atom, class_atom
from omqa.formats.names import BUILT_IN_CLASSES, Prefixes
from omqa.logic.queries import CQ, Atom, EqualityAtom, Query, Term, Variable, terms_of

_GRAMMAR = (
    r"""
    start: (DECLARATION | rule | ";" | ".")+
    rule: head (":-" | "<-" | "←") atom ("," atom)*
    head: NAME "(" [term ("," term)*] ")"
    atom: NAME "(" term ("," term)? ")"
    ?term: VARIABLE | NAME | LITERAL
    %ignore /#[^\n]*/
    """
    + terminal("VARIABLE", rf"\?{names.LETTER}+")
    + terminal("DECLARATION.3", names.PREFIX)
    + TERMS
)
_REMEDY = "Write a rule like 'q(?x) :- teaches(?x, ?y), Pupil(?y)', or a SPARQL SELECT or ASK"


def looks_like_rules(text: str) -> bool:
    """Anything that does not open as SPARQL does."""
    code = re.sub(rf"{names.STRING}|<[^<>\s]*>|#[^\n]*", " ", text)
    opening = r"(?is)\s*(?:(?:base|prefix\s+\S*:)\s*)*(?:select|ask|construct|describe|insert|delete)\b"
    return bool(re.search(r"\)\s*:-", code)) or not (re.match(opening, code) or "{" in code)


def read(
    text: str, name: str, lexicon: Lexicon, prefixes: Mapping[str, str], bindings: Mapping[str, str] | None = None
) -> Query:
    """A variable among the `bindings` is its term wherever it stands."""
    tree: Any = parse(_GRAMMAR, text, Place(name, 1), _REMEDY)
    require_variables(
        bindings or {}, (token[1:] for token in tree.scan_values(lambda token: token and token[0] == "?"))
    )
    reader = _Reader(name, lexicon, prefixes, bindings or {})
    rules = []
    for part in tree.children:
        if isinstance(part, str):
            reader.prefixes.declare(str(part), reader.place(part))
        else:
            rules.append(part.children)
    if not rules:
        raise InputError(Place(name), "there is no rule", _REMEDY)
    title, *head = (token for token in rules[0][0].children if token is not None)
    columns: list[str] = []
    for position, token in enumerate(head, 1):
        column = token[1:] if token.type == "VARIABLE" and token[1:] not in columns else f"column{position}"
        while column in columns:
            column += "_"
        columns.append(column)
    return Query(tuple(columns), (tuple(reader.rule(rule, title, columns) for rule in rules),), boolean=not columns)


def require_variables(bound: Iterable[str], variables: Iterable[str]) -> None:
    if missing := sorted(set(bound).difference(variables)):
        raise ValueError(f"the query has no variable ?{missing[0]} to bind")


class _Reader:
    def __init__(self, name: str, lexicon: Lexicon, prefixes: Mapping[str, str], bindings: Mapping[str, str]) -> None:
        self._name, self._lexicon, self._bindings = name, lexicon, bindings
        self.prefixes = Prefixes({**lexicon.prefixes, **prefixes})
        self._default = prefixes.get("")

    def place(self, token: Any) -> Place:
        return Place(self._name, token.line)

    def rule(self, parts: list[Any], title: str, columns: list[str]) -> CQ:
        own_title, *head = (token for token in parts[0].children if token is not None)
        place = self.place(own_title)
        if own_title != title or len(head) != len(columns):
            cause = f"the head {own_title}/{len(head)} differs from the first, {title}/{len(columns)}"
            raise InputError(place, cause, "Give all the rules of a union one head")
        variables: dict[str, Variable] = {}
        equalities: list[Atom] = []
        for token, column in zip(head, columns, strict=True):
            if token.type == "VARIABLE" and token not in variables and token[1:] not in self._bindings:
                variables[str(token)] = Variable(column)
            else:
                equalities.append(EqualityAtom((Variable(column), self._term(token, variables))))
        body = [self._atom(atom.children, variables) for atom in parts[1:]]
        for token, variable in variables.items():
            if variable not in terms_of(body):
                raise InputError(
                    place, f"{token} is in the head but not in the body", f"Add an atom like Thing({token})"
                )
        return *body, *equalities

    def _atom(self, tokens: list[Any], variables: dict[str, Variable]) -> Atom:
        name, place = tokens[0], self.place(tokens[0])
        terms = [self._term(token, variables) for token in tokens[1:]]
        if len(terms) == 1:
            return class_atom(BUILT_IN_CLASSES.get(name) or self._resolved(name, "class"), terms[0], place)
        return binary_atom(self._resolved(name, "property"), terms[0], terms[1], place)

    def _term(self, token: Any, variables: dict[str, Variable]) -> Term:
        text = str(token)
        if token.type == "VARIABLE" and text[1:] in self._bindings:
            return self._bindings[text[1:]]
        if token.type == "VARIABLE" or text.startswith("_:"):
            return variables.get(text, Variable(text, existential=True))
        if names.is_literal_token(text) and (text.startswith('"') or not self._lexicon.has_individual(text)):
            return self.prefixes.literal(text, self.place(token))
        return self._resolved(token, "individual")

    def _resolved(self, token: Any, kind: Kind) -> str:
        text = str(token)
        if text.startswith("<") or ":" in text or "" in self.prefixes.declared:
            return self.prefixes.name(text, self.place(token))
        return self._lexicon.bare(text, kind, self.place(token)) if self._default is None else self._default + text
