"""A query's variables for data values, case by case.

Invariant: the query returned has the same certain answers. Where an axiom gives an object a literal as its value, the
clauses give it a copy of that literal, which knows of no other subject. So each match in which a variable is that
literal must also be asked with the literal in the variable's place.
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
    """And whether it has all the cases."""
    if not any(is_literal(term) for some in normal_form.reached.values() for term in some):
        return query, True
    unions, whole = [], True
    for union in query.unions:
        answers, joins = _answers(union, normal_form), [_joins(member, normal_form) for member in union]
        if _number(answers) * sum(map(_number, joins)) > policy().value_cases:
            unions.append(union)
            whole = False
            continue
        members = [_with(member, case) for member, own in zip(union, joins, strict=True) for case in _cases(own)]
        for case in _cases(answers):
            heads = [EqualityAtom(both) for both in case.items()]
            unions.append(tuple((*_with(member, case), *heads) for member in members))
    return replace(query, unions=tuple(unions)), whole


def _answers(union: UCQ, normal_form: NormalForm) -> _Choices:
    """The answer variables that are the value of something else than one. A listed pair needs no case."""
    found: _Choices = defaultdict(set)
    for atom, literals in (both for member in union for both in _values(member, normal_form)):
        subject, value = atom.terms
        if not is_existential(value) and (is_existential(subject) or (isinstance(subject, str) and len(union) > 1)):
            found[value].update(literals)
    return found


def _joins(member: CQ, normal_form: NormalForm) -> _Choices:
    found: _Choices = defaultdict(set)
    uses = Counter(term for atom in member for term in atom.terms)
    for atom, literals in _values(member, normal_form):
        if is_existential(atom.terms[1]) and uses[atom.terms[1]] > 1:
            found[atom.terms[1]].update(literals)
    return found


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
