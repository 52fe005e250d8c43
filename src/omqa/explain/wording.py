"""Claims as clauses of a sentence."""

from omqa.explain.goals import Membership, axiom_of, rolled_up
from omqa.logic import axioms as ax
from omqa.logic import concepts as co
from omqa.logic.concepts import Concept
from omqa.logic.notation import in_fact
from omqa.logic.queries import Atom, ClassAtom, Query, Term, terms_of
from omqa.sparql.claims import Claim

_MAX_ATOMS = 8


def of_membership(membership: Membership) -> str:
    if link := membership.link:
        return f"{in_fact(link[0])} {link[1]} {in_fact(link[2])}"
    return f"{in_fact(membership.individual)} {_predicate(membership.concept)}"


def as_fact(membership: Membership) -> str:
    """Return the assertion as .omq writes it."""
    individual, concept = membership
    if link := membership.link:
        return f"{link[1]}({in_fact(link[0])}, {in_fact(link[2])})"
    return f"{_noun(concept)}({in_fact(individual)})"


def of_axiom(axiom: ax.Axiom) -> str:
    """Return a clause that says the axiom. It starts in lower case, unless with a name."""
    match axiom:
        case ax.ClassAssertion(concept, individual):
            return of_membership(Membership(individual, concept))
        case ax.SubClassOf(sub, co.NOTHING):
            return f"nothing {_predicate(sub)}"
        case ax.SubClassOf(co.THING, sup):
            return f"everything {_predicate(sup)}"
        case ax.SubClassOf(co.SomeValuesFrom(role, co.THING), sup):
            return f"everything that has some {role} {_predicate(sup)}"
        case ax.SubClassOf(sub, sup):
            return f"every {_noun(sub)} {_predicate(sup)}"
        case ax.EquivalentClasses(operands):
            return f"{' and '.join(map(_noun, operands))} have the same instances"
        case ax.DisjointClasses((one, other)):
            return f"nothing is both {_noun(one)} and {_noun(other)}"
        case ax.SubPropertyOf(narrow, wide):
            return f"{narrow} is a subproperty of {wide}"
        case ax.SameIndividual(names) | ax.DifferentIndividuals(names):
            relation = "the same" if isinstance(axiom, ax.SameIndividual) else "different"
            return f"{' and '.join(map(in_fact, names))} are {relation}"
    return str(axiom)


def of_claim(claim: Claim) -> str | None:
    """Return a clause that says the claim, or None if the query is too long for one, or is more than patterns."""
    query = claim.bound
    if query is None:
        return of_axiom(axiom) if (axiom := axiom_of(claim)) else None
    members = [member for union in query.unions for member in union]
    if not members or not all(members) or len(query.atoms) > _MAX_ATOMS:
        return None
    return ", or ".join(_of_member(member) for member in members)


def opening(clause: str) -> str:
    """Return the clause as the start of a sentence. A name keeps its case."""
    return (
        clause[0].upper() + clause[1:] if clause.startswith(("the ", "every ", "everything ", "nothing ")) else clause
    )


def _of_member(atoms: tuple[Atom, ...]) -> str:
    variables = [term for term in terms_of(atoms) if not isinstance(term, str)]
    if all(variable.existential for variable in variables):
        for memberships in rolled_up(Query((), ((atoms,),), boolean=True)):
            return " and ".join(map(of_membership, memberships))
    names: dict[Term, str] = {v: f"?{v.name if v.name.isidentifier() else f'_{i}'}" for i, v in enumerate(variables, 1)}

    def clause(atom: Atom) -> str:
        first, *rest = (in_fact(term) if isinstance(term, str) else names[term] for term in atom.terms)
        name = in_fact(atom.name) if hasattr(atom, "name") else "is"
        return f"{first} is {name}" if isinstance(atom, ClassAtom) else f"{first} {name} {rest[0]}"

    kinds = [f"{'' if variable.existential else 'named '}{names[variable]}" for variable in variables]
    return " and ".join(map(clause, atoms)) + (f", for some {' and '.join(kinds)}" if kinds else "")


def _predicate(concept: Concept) -> str:
    match concept:
        case co.SomeValuesFrom() | co.AllValuesFrom() | co.Cardinality() | co.HasSelf():
            return str(concept)
        case co.OneOf((name,)):
            return f"is the same as {in_fact(name)}"
    return f"is {concept}"


def _noun(concept: Concept) -> str:
    return str(concept) if isinstance(concept, co.Class) else f"({concept})"
