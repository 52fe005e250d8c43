"""A union of conjunctive queries as a join of factors, each answered by the cheapest exact means.

Invariant: a tuple is a certain answer to the union exactly when it is one to each factor.

A part that all members of the union share is a factor of its own. Within one member, parts are joined only by
answer variables, and so are certain independently. A union does not split any further.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from omqa.evaluate.rollup import QueryDefinitions, Shape
from omqa.logic.concepts import Concept, Role
from omqa.logic.patterns import Pattern
from omqa.logic.queries import (
    CQ,
    UCQ,
    Atom,
    ClassAtom,
    EqualityAtom,
    Query,
    RoleAtom,
    Term,
    Variable,
    answer_variables,
    is_existential,
    parts,
    terms_of,
)
from omqa.normalize.axiom_clauses import AxiomClauses

INEXACT = "the query can match unnamed objects in too many ways, and not all were tried"


@dataclass
class Factors:
    """The parts of one union, by the means that answers each."""

    classes: list[tuple[str, Term]] = field(default_factory=list)
    roles: list[RoleAtom] = field(default_factory=list)
    loops: dict[str, str] = field(default_factory=dict)  # by property: the class of what has a loop without a fact
    equalities: list[EqualityAtom] = field(default_factory=list)
    somewhere: list[list[Concept]] = field(default_factory=list)  # every model has an instance of one of each
    unions: list[tuple[list[Variable], list[Pattern]]] = field(default_factory=list)
    cyclic: list[tuple[list[Variable], list[Pattern]]] = field(default_factory=list)  # these may match any objects
    marked: set[str] = field(default_factory=set)  # the properties whose pairs must be asked for by classes
    inexact: bool = False  # the patterns of some union do not cover all its matches

    @property
    def asked(self) -> set[str]:
        """The classes whose certain instances the join needs."""
        in_cycles = (name for _, members in self.cyclic for member in members for name in member.classes if name)
        return {*(name for name, _ in self.classes), *self.loops.values(), *in_cycles}


class Factorizer:
    """Splits unions for an engine that answers trees and the atoms between names. All else is left `cyclic`."""

    def __init__(self, axioms: AxiomClauses, derived_loops: Collection[str] = ()) -> None:
        self._axioms, self.definitions = axioms, QueryDefinitions(axioms.roles, derived_loops)

    def by_cases(self, query: Query) -> tuple[Query, bool]:
        """Return the query as it is to be factorized, and whether that has all its answers."""
        return query, True

    def covers(self, atom: RoleAtom) -> bool:
        """Tell whether patterns find all the matches of the atom."""
        return False

    def factors(self, union: UCQ) -> Factors:
        factors = Factors()
        members = [{frozenset(part): part for part in parts(member)} for member in union]
        shared = [key for key in members[0] if all(key in member for member in members)]
        rests = [
            tuple(atom for key, part in member.items() if key not in shared for atom in part) for member in members
        ]
        if all(rests):
            linking = _linking([members[0][key] for key in shared], rests)
            rests = [(*rest, *linking) for rest in rests]
        for part in self._grouped([members[0][key] for key in shared]):
            self._add((part,), factors)
        if all(rests):
            self._add(tuple(dict.fromkeys(rests)), factors)
        return factors

    def _grouped(self, independent: list[CQ]) -> list[CQ]:
        """Return the parts, but with those as one that link the same answer variables through existential ones.

        Far more pairs may share a colour than share both a colour and a maker.
        """
        groups: list[CQ] = []
        for part in sorted(independent, key=lambda part: -len(answer_variables(part)) if _links(part) else 0):
            variables = set(answer_variables(part))
            wider = (i for i, group in enumerate(groups) if _links(group) and variables <= {*answer_variables(group)})
            if _links(part) and (position := next(wider, None)) is not None:
                groups[position] += part
            else:
                groups.append(part)
        return groups

    def _add(self, union: UCQ, factors: Factors) -> None:
        definitions, variables = self.definitions, answer_variables(union[0])
        match union:
            case [[atom]] if not any(isinstance(term, Variable) and term.existential for term in atom.terms):
                if self._add_atom(atom, factors):
                    return
        factors.inexact |= self._may_exhaust_a_range(union)
        shapes = [Shape.of(member, variables) for member in union]
        for shape in shapes:
            shape.roll_up(definitions)
        if len(variables) <= 1 and all(len(shape.concepts) == 1 and not shape.edges for shape in shapes):
            concepts = [shape.concept(variable) for shape in shapes for variable in shape.concepts]
            if not variables:
                factors.somewhere.append(concepts)
                return
            if not any(isinstance(atom, EqualityAtom) for member in union for atom in member):
                factors.classes.append((definitions.name(concepts).name, variables[0]))
                return
        self._add_shapes(variables, shapes, factors)

    def _may_exhaust_a_range(self, union: UCQ) -> bool:
        """Tell whether the union asks which of finitely many values an unnamed one is."""
        return any(
            len(union) > 1 if not is_existential(atom.terms[1]) else sum(atom.terms[1] in a.terms for a in member) > 1
            for member in union
            for atom in member
            if isinstance(atom, RoleAtom) and self._axioms.has_few_values(atom.name)
        )

    def _add_atom(self, atom: Atom, factors: Factors) -> bool:
        match atom:
            case ClassAtom(name, (term,)):
                factors.classes.append((name, term))
            case EqualityAtom():
                factors.equalities.append(atom)
            case RoleAtom():
                return self._add_role(atom, factors)
        return True

    def _add_role(self, atom: RoleAtom, factors: Factors) -> bool:
        """Add the atom and return True, unless it is better asked as a class, which lists no pairs."""
        if any(isinstance(term, str) for term in atom.terms) and not self.definitions.roles.is_simple(Role(atom.name)):
            return False
        factors.roles.append(atom)
        return True

    def _add_shapes(self, variables: list[Variable], shapes: Sequence[Shape], factors: Factors) -> None:
        """Add a union that has not rolled up into one class."""
        is_cyclic = variables or any(shape.edges for shape in shapes)
        patterns = [shape.pattern(self.definitions) for shape in shapes]
        (factors.cyclic if is_cyclic else factors.unions).append((variables, patterns))


def _links(part: CQ) -> bool:
    """Tell whether the part has an existential variable between several answer variables."""
    return len(answer_variables(part)) > 1 and any(map(is_existential, terms_of(part)))


def _linking(shared: list[CQ], rests: list[CQ]) -> list[Atom]:
    """Return the shared atoms that the rest of a union needs to bind its answer variables and to join them."""
    variables = {variable for rest in rests for variable in answer_variables(rest)}
    if len(variables) <= 1 and all(len(answer_variables(rest)) == len(variables) for rest in rests):
        return []
    while True:
        kept = [atom for part in shared if variables.intersection(answer_variables(part)) for atom in part]
        if variables.issuperset(answer_variables(kept)):
            return kept
        variables.update(answer_variables(kept))
