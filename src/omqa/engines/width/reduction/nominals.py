"""Nominals that an object can be made to be.

Invariant: whatever has the marker of a nominal is that individual. An anonymous object with one is a *copy*, which
agrees with the individual, through nullary atoms, on all that its parent can read or demand. So a model of the
clauses gives a true model when each copy is replaced by its individual, unless something counts the copies.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from omqa.engines.width.reduction.chaining import Chaining
from omqa.logic.concepts import Class, ComplementOf, Role
from omqa.logic.terms import internal, is_literal
from omqa.normalize.clauses import NO_ATOMS, UNNAMED, Atoms, Theory
from omqa.normalize.clausifier import Clausifier
from omqa.normalize.edge_objects import ENDS
from omqa.normalize.roles import plain
from omqa.normalize.vocabulary import NOT_A_NOMINAL, marker

Reached = dict[Role, frozenset[str]]  # by the role of a witness: the nominals that its successor may be


def separate(
    clauses: Clausifier, nominals: set[str], different: Iterable[tuple[str, ...]], unique: bool
) -> list[tuple[int, str]]:
    """States which constants a nominal is not. Returns assertions."""
    assertions = []
    groups = [(sorted(nominals), NOT_A_NOMINAL)] if unique else []
    for number, members in enumerate(different):
        if not nominals.isdisjoint(members):
            groups.append(
                ([term for term in members if term in nominals], others := Class(internal(f"different {number}")))
            )
            assertions += [(clauses.head(others), term) for term in members if term not in nominals]
    for terms, others in groups if nominals else ():
        clauses.disjoint([ComplementOf(name) for name in dict.fromkeys([*map(marker, terms), others])])
    return assertions


def forbid(clauses: Clausifier, atoms: Iterable[int]) -> None:
    """No anonymous object has any of the atoms."""
    clauses.sorts |= {UNNAMED}
    clauses.existentials = [witness._replace(filler=witness.filler | {UNNAMED}) for witness in clauses.existentials]
    clauses.numbers = {w._replace(filler=w.filler | {UNNAMED}): number for w, number in clauses.numbers.items()}
    for atom in sorted(atoms):
        clauses.node([UNNAMED, atom], [])


def reached_by(theory: Theory, clauses: Clausifier, nominals: Iterable[str]) -> Reached:
    """An upper bound. Successors by connected properties may turn out to be one, so they are taken together."""
    terms = {clauses.head(marker(term)): term for term in nominals}
    groups = defaultdict(set)
    for witness in theory.existentials if terms else ():
        names = theory.roles.connected([plain(witness.role).name])
        reified = plain(witness.role) in (ENDS[1], ENDS[0].inverse()) or any(
            Role(name) in theory.role_atoms for name in names
        )
        groups["" if reified else min(names)].add(witness)
    chaining, from_nominals = Chaining(theory.node_clauses if groups else ()), NO_ATOMS
    while True:
        found: Reached = {}
        for key, witnesses in groups.items():
            roles = {witness.role for witness in witnesses}
            seed = from_nominals.union(clauses.nullary.values(), *(witness.filler for witness in witnesses))
            seed = seed.union(
                *(heads for role in roles | ({*ENDS} if not key else set()) for heads in theory.along(role).values())
            )
            if own := frozenset(terms[atom] for atom in terms.keys() & _possible(theory, chaining, seed)):
                found |= dict.fromkeys(roles, own)
        sent = NO_ATOMS.union(*(heads for role in found for heads in theory.along(role.inverse()).values()))
        if sent <= from_nominals:
            return found
        from_nominals |= sent


def _possible(theory: Theory, chaining: Chaining, seed: Atoms) -> set[int]:
    """With every disjunct, and all that any successor could push back."""
    atoms, new = set[int](), set(seed)
    while new:
        atoms |= new
        disjuncts = chaining.saturate(atoms, new)
        roles = {witness.role for witness in theory.existentials_of(atoms)}
        replies = (heads for role in roles for heads in theory.along(role.inverse()).values())
        new = set[int]().union(*disjuncts, *replies) - atoms
    return atoms


def to_share(theory: Theory, clauses: Clausifier, reached: Reached) -> Iterator[tuple[str, int]]:
    """The nominals and atoms on which copies must agree, and do not yet. A value's cell tells all about it."""
    found = set(clauses.nullary)
    for role, terms in sorted(reached.items()):
        atoms = theory.fillers[role].union(theory.along(role.inverse()), *theory.along(role).values())
        atoms -= clauses.sorts | set(clauses.nullary.values())
        for term in sorted(term for term in terms if not is_literal(term)):
            new = [(term, atom) for atom in sorted(atoms - {clauses.head(marker(term))}) if (term, atom) not in found]
            found.update(new)
            yield from new


def share(clauses: Clausifier, pairs: list[tuple[str, int]]) -> None:
    for term, atom in pairs:
        clauses.nullary[term, atom] = everywhere = clauses.fresh()
        clauses.node([clauses.head(marker(term)), atom], [everywhere])
        clauses.node([clauses.head(marker(term)), everywhere], [atom])
