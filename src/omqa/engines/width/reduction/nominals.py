"""Nominals in positive positions, encoded by anonymous copies of their individuals.

Invariant: whatever has the marker of a nominal is that individual. An anonymous object with a marker is a *copy*, which
agrees with the individual, through nullary atoms, on all that its parent can read or demand. So a model of the clauses
gives a true model when each copy is replaced by its individual, unless something counts the copies.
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

Reached = dict[Role, frozenset[str]]  # by the role of an existential restriction: the nominals that its witness may be


def separate(
    clauses: Clausifier, nominals: set[str], different: Iterable[tuple[str, ...]], unique: bool, same: dict[str, str]
) -> list[tuple[int, str]]:
    """Add clauses that keep each nominal apart from the constants it differs from, and return their assertions.

    Under `unique` names, a nominal in `same` is still one with the nominal that it has there.
    """
    assertions = []
    groups = [(sorted(nominals - same.keys()), NOT_A_NOMINAL)] if unique else []
    for both in same.items():
        one, other = (clauses.head(marker(term)) for term in both)
        clauses.node([one], [other])
        clauses.node([other], [one])
    for number, members in enumerate(different):
        if not nominals.isdisjoint(members):
            others = Class(internal(f"different {number}"))
            groups.append(([term for term in members if term in nominals], others))
            assertions += [(clauses.head(others), term) for term in members if term not in nominals]
    for terms, others in groups if nominals else ():
        clauses.disjoint([ComplementOf(name) for name in dict.fromkeys([*map(marker, terms), others])])
    return assertions


def forbid(clauses: Clausifier, atoms: Iterable[int]) -> None:
    """Add that no anonymous object has any of the atoms."""
    clauses.sorts |= {UNNAMED}
    clauses.existentials = [
        existential._replace(filler=existential.filler | {UNNAMED}) for existential in clauses.existentials
    ]
    clauses.numbers = {w._replace(filler=w.filler | {UNNAMED}): number for w, number in clauses.numbers.items()}
    for atom in sorted(atoms):
        clauses.node([UNNAMED, atom], [])


def reached_by(theory: Theory, clauses: Clausifier, nominals: Iterable[str]) -> Reached:
    """Return an upper bound on the nominals that the witnesses of each role may be.

    Successors by connected properties may turn out to be one, so they are taken together.
    """
    terms = {clauses.head(marker(term)): term for term in nominals}
    groups = defaultdict(set)
    for existential in theory.existentials if terms else ():
        names = theory.roles.connected([plain(existential.role).name])
        reified = plain(existential.role) in (ENDS[1], ENDS[0].inverse()) or any(
            Role(name) in theory.role_atoms for name in names
        )
        groups["" if reified else min(names)].add(existential)
    chaining, from_nominals = Chaining(theory.node_clauses if groups else ()), NO_ATOMS
    while True:
        reached: Reached = {}
        for key, existentials in groups.items():
            roles = {existential.role for existential in existentials}
            seed = from_nominals.union(clauses.nullary.values(), *(existential.filler for existential in existentials))
            seed = seed.union(
                *(heads for role in roles | ({*ENDS} if not key else set()) for heads in theory.along(role).values())
            )
            if possible := frozenset(terms[atom] for atom in terms.keys() & _possible(theory, chaining, seed)):
                reached |= dict.fromkeys(roles, possible)
        sent = NO_ATOMS.union(*(heads for role in reached for heads in theory.along(role.inverse()).values()))
        if sent <= from_nominals:
            return reached
        from_nominals |= sent


def _possible(theory: Theory, chaining: Chaining, seed: Atoms) -> set[int]:
    """Return the closure of the seed with every disjunct, and with all that any successor could propagate back."""
    atoms, new = set[int](), set(seed)
    while new:
        atoms |= new
        disjuncts = chaining.saturate(atoms, new)
        roles = {existential.role for existential in theory.existentials_of(atoms)}
        replies = (heads for role in roles for heads in theory.along(role.inverse()).values())
        new = set[int]().union(*disjuncts, *replies) - atoms
    return atoms


def to_share(theory: Theory, clauses: Clausifier, reached: Reached) -> Iterator[tuple[str, int]]:
    """Yield each nominal and atom on which copies must agree, and do not yet.

    A literal needs none, since its cell decides all its atoms.
    """
    shared = set(clauses.nullary)
    for role, terms in sorted(reached.items()):
        atoms = theory.fillers[role].union(theory.along(role.inverse()), *theory.along(role).values())
        atoms -= clauses.sorts | set(clauses.nullary.values())
        for term in sorted(term for term in terms if not is_literal(term)):
            new = [(term, atom) for atom in sorted(atoms - {clauses.head(marker(term))}) if (term, atom) not in shared]
            shared.update(new)
            yield from new


def share(clauses: Clausifier, pairs: list[tuple[str, int]]) -> None:
    """Add a nullary atom for each nominal and atom, by which all copies of the nominal agree on that atom."""
    for term, atom in pairs:
        clauses.nullary[term, atom] = everywhere = clauses.fresh()
        clauses.node([clauses.head(marker(term)), atom], [everywhere])
        clauses.node([clauses.head(marker(term)), everywhere], [atom])
