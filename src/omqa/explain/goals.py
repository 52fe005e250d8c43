"""Claims and axioms in the one form that steps and missing facts work with: individuals in concepts.

A tree-shaped query is rolled up into concepts (Horrocks and Tessaris, AAAI 2000). All here only guides a search, whose
results the reasoner checks.
"""

from collections.abc import Iterator
from itertools import permutations
from typing import NamedTuple

from omqa.errors import Place
from omqa.logic import axioms as ax
from omqa.logic import concepts as co
from omqa.logic import graph_patterns as gp
from omqa.logic.concepts import Concept, Role
from omqa.logic.queries import CQ, Atom, ClassAtom, Query, RoleAtom, Term, Variable
from omqa.logic.terms import is_internal, is_literal
from omqa.logic.vocabulary import TYPE, is_syntax_class
from omqa.sparql.claims import Claim


class Membership(NamedTuple):
    individual: str
    concept: Concept

    @property
    def statement(self) -> ax.Statement:
        return ax.Statement(ax.ClassAssertion(self.concept, self.individual), Place("assumed"))

    @property
    def link(self) -> tuple[str, Role, str] | None:
        """The property assertion that says the same, if there is one."""
        match self.concept:
            case co.SomeValuesFrom(role, co.OneOf((target,))):
                return (target, role.inverse(), self.individual) if role.inverted else (self.individual, role, target)
        return None


def linked(subject: str, role: Role, target: str) -> Membership:
    return Membership(subject, co.SomeValuesFrom(role, co.OneOf((target,))))


def conjuncts(concept: Concept) -> tuple[Concept, ...]:
    flat = co.intersection([concept])
    return flat.operands if isinstance(flat, co.IntersectionOf) else (flat,)


def inclusions(axiom: ax.Axiom) -> Iterator[tuple[Concept, Concept]]:
    """Yield the inclusions between concepts that the axiom states, unless it is too large to print."""
    if any(map(co.is_repetitive, ax.concepts_of(axiom))):
        return
    match axiom:
        case ax.SubClassOf(sub, sup):
            yield sub, sup
        case ax.EquivalentClasses(operands):
            yield from permutations(operands, 2)


def axiom_of(claim: Claim) -> ax.Axiom | None:
    """Return the axiom that a claim asks for, if it is one triple of names and no conjunctive query."""
    query = claim.query
    if isinstance(query, Query) or claim.bound or query.selected is None or len(query.triples) != 1:
        return None
    given: dict[object, str | None] = dict(zip(map(Variable, query.selected), claim.values, strict=False))
    terms = [term if isinstance(term, str) else given.get(term) for term in query.triples[0]]
    names = [term for term in terms if term and not is_internal(term) and not is_literal(term)]
    if len(names) < 3:
        return None
    one, predicate, other = names
    axioms: dict[str, ax.Axiom] = {
        gp.SUBCLASS: ax.SubClassOf(co.named(one), co.named(other)),
        gp.EQUIVALENT: ax.EquivalentClasses((co.named(one), co.named(other))),
        gp.DISJOINT: ax.DisjointClasses((co.named(one), co.named(other))),
        gp.SUBPROPERTY: ax.SubPropertyOf(Role(one), Role(other)),
        gp.DOMAIN: ax.domain(Role(one), co.named(other)),
        gp.RANGE: ax.range_(Role(one), co.named(other)),
        gp.SAME: ax.SameIndividual((one, other)),
        gp.DIFFERENT: ax.DifferentIndividuals((one, other)),
    }
    if predicate == TYPE and not is_syntax_class(other):
        return ax.ClassAssertion(co.named(other), one)
    return axioms.get(predicate)


def rolled_up(query: Query | None) -> list[list[Membership]]:
    """Return the memberships that each member of a Boolean query asks for, if it is made of trees below constants."""
    members = (_rolled_up(member) for union in (query.unions if query else ()) for member in union)
    return [member for member in members if member]


def _rolled_up(member: CQ) -> list[Membership] | None:
    atoms: list[Atom] = list(dict.fromkeys(member))
    below: dict[Term, list[Concept]] = {}
    for atom in atoms:
        if isinstance(atom, ClassAtom):
            below.setdefault(atom.terms[0], []).append(co.Class(atom.name))
    links = [atom for atom in atoms if isinstance(atom, RoleAtom)]

    def rank(term: Term) -> int:
        """Return 0 for a variable that is a leaf, 1 for a literal, 2 for a name, and 3 for any other variable."""
        if isinstance(term, str):
            return 1 if is_literal(term) else 2
        return 0 if sum(link.terms.count(term) for link in links) == 1 else 3

    while links:
        link, end = min(((link, end) for end in (1, 0) for link in links), key=lambda e: rank(e[0].terms[e[1]]))
        if rank(leaf := link.terms[end]) == 3:
            return None
        filler = co.OneOf((leaf,)) if isinstance(leaf, str) else co.intersection(below.pop(leaf, ()))
        below.setdefault(link.terms[1 - end], []).append(co.SomeValuesFrom(Role(link.name, not end), filler))
        links.remove(link)
    named = {term: concepts for term, concepts in below.items() if isinstance(term, str) and not is_literal(term)}
    return [Membership(name, one) for name in named for one in named[name]] if len(named) == len(below) else None
