"""Unions of conjunctive queries."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from omqa.logic.values import value_key


class Variable(NamedTuple):
    """An existential variable may match an object without a name. Any other matches names and literals only."""

    name: str
    existential: bool = False


Term = Variable | str


@dataclass(frozen=True, slots=True)
class ClassAtom:
    name: str
    terms: tuple[Term]


@dataclass(frozen=True, slots=True)
class RoleAtom:
    name: str
    terms: tuple[Term, Term]


@dataclass(frozen=True, slots=True)
class EqualityAtom:
    """The first term takes the second's value. It comes from a head that repeats a variable or has a constant."""

    terms: tuple[Term, Term]


Atom = ClassAtom | RoleAtom | EqualityAtom
CQ = tuple[Atom, ...]
UCQ = tuple[CQ, ...]


@dataclass(frozen=True, slots=True)
class Query:
    """A query whose answers are those to each of the UCQs in `unions`, projected on `variables`.

    The members of one union have the same answer variables: all that are not existential.
    There are several unions only where the branches of a SPARQL UNION bind different variables.
    """

    variables: tuple[str, ...]
    unions: tuple[UCQ, ...]
    boolean: bool
    classes: tuple[str, ...] = ()  # in place of unions: a row is an instance of one of these, and its position
    blanks: frozenset[str] = frozenset()  # the variables that also match the blank nodes of the data
    first_names: bool = False  # whether a row may be left out that has any but the first of names stated to be the same
    # Variables, each with terms. A row may be left out in which one of them has any other.
    confined: tuple[tuple[str, tuple[str, ...]], ...] = ()

    @property
    def atoms(self) -> list[Atom]:
        return [atom for union in self.unions for member in union for atom in member]


def is_existential(term: object) -> bool:
    return isinstance(term, Variable) and term.existential


def terms_of(atoms: Iterable[Atom]) -> list[Term]:
    return list(dict.fromkeys(term for atom in atoms for term in atom.terms))


def answer_variables(atoms: Iterable[Atom]) -> list[Variable]:
    return [term for term in terms_of(atoms) if isinstance(term, Variable) and not term.existential]


def bind(query: Query, values: Sequence[str | None]) -> Query:
    """Return the Boolean query that holds when the tuple is an answer. None stands for an unbound variable."""
    given: dict[Term, Term] = {
        Variable(name): v for name, v in zip(query.variables, values, strict=True) if v is not None
    }

    def bound(atom: Atom) -> Atom:
        return replace(atom, terms=tuple(given.get(term, term) for term in atom.terms))  # type: ignore[arg-type]

    def heads_agree(member: CQ) -> bool:
        equal = (bound(atom).terms for atom in member if isinstance(atom, EqualityAtom))
        return all(len({value_key(str(term)) for term in terms}) == 1 for terms in equal)

    selected = set(map(Variable, query.variables))
    unions = (
        tuple(
            tuple(bound(a) for a in member if not isinstance(a, EqualityAtom))
            for member in union
            if heads_agree(member)
        )
        for union in query.unions
        if selected.intersection(terms_of(union[0])) == given.keys()
    )
    return Query((), tuple(filter(None, unions)), boolean=True, blanks=query.blanks)


def parts(atoms: Iterable[Atom]) -> list[CQ]:
    """Group the atoms by the existential variables that join them. A CQ is certain when each part is."""
    components: list[tuple[set[Term], list[Atom]]] = []
    for atom in dict.fromkeys(atoms):
        variables, members = {term for term in atom.terms if is_existential(term)}, [atom]
        for other in [other for other in components if other[0] & variables]:
            components.remove(other)
            variables, members = other[0] | variables, other[1] + members
        components.append((variables, members))
    return [tuple(members) for _, members in components]
