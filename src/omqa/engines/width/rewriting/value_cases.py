"""A case split on the variables of a query that may match a literal which an axiom gives.

Invariant: the query returned has the same certain answers. Where an axiom gives an object a literal as its value, the
clauses give it a copy of that literal, which has no other subject. So each match in which a variable is that literal
must also be asked with the literal in the variable's place.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from math import prod

from omqa.engines.width.reduction.normal_form import NormalForm
from omqa.logic.queries import CQ, UCQ, EqualityAtom, Query, RoleAtom, Term, Variable, is_existential
from omqa.logic.terms import is_literal
from omqa.policy import policy

_Choices = dict[Term, set[str]]


def by_cases(query: Query, normal_form: NormalForm) -> tuple[Query, bool]:
    """Return the query with its cases, and whether it has all of them."""
    if not any(is_literal(term) for terms in normal_form.reached.values() for term in terms):
        return query, True
    unions, whole = [], True
    for union in query.unions:
        answers, joins = _answers(union, normal_form), [_joins(member, normal_form) for member in union]
        if _number(answers) * sum(map(_number, joins)) > policy().value_cases:
            unions.append(union)
            whole = False
            continue
        members = [
            _with(member, case) for member, choices in zip(union, joins, strict=True) for case in _cases(choices)
        ]
        for case in _cases(answers):
            heads = [EqualityAtom(both) for both in case.items()]
            unions.append(tuple((*_with(member, case), *heads) for member in members))
    return replace(query, unions=tuple(unions)), whole


def _answers(union: UCQ, normal_form: NormalForm) -> _Choices:
    """Return the literals for each answer variable whose subject is no answer variable. A listed pair needs no case."""
    choices: _Choices = defaultdict(set)
    for atom, literals in (both for member in union for both in _values(member, normal_form)):
        subject, value = atom.terms
        if not is_existential(value) and (is_existential(subject) or (isinstance(subject, str) and len(union) > 1)):
            choices[value].update(literals)
    return choices


def _joins(member: CQ, normal_form: NormalForm) -> _Choices:
    """Return the literals for each existential variable that is a value and occurs more than once."""
    choices: _Choices = defaultdict(set)
    uses = Counter(term for atom in member for term in atom.terms)
    for atom, literals in _values(member, normal_form):
        if is_existential(atom.terms[1]) and uses[atom.terms[1]] > 1:
            choices[atom.terms[1]].update(literals)
    return choices


def _values(member: CQ, normal_form: NormalForm) -> Iterator[tuple[RoleAtom, list[str]]]:
    for atom in member:
        if isinstance(atom, RoleAtom):
            literals = [term for term in normal_form.unlisted(atom.name) or () if is_literal(term)]
            if literals and isinstance(atom.terms[1], Variable):
                yield atom, literals


def _number(choices: _Choices) -> int:
    return prod(len(literals) + 1 for literals in choices.values())


def _cases(choices: _Choices) -> Iterator[dict[Term, Term]]:
    for chosen in product(*([None, *sorted(literals)] for literals in choices.values())):
        yield {variable: term for variable, term in zip(choices, chosen, strict=True) if term is not None}


def _with(member: CQ, case: dict[Term, Term]) -> CQ:
    return tuple(replace(atom, terms=tuple(case.get(t, t) for t in atom.terms)) for atom in member)  # type: ignore[arg-type]
