"""Axioms to clauses.

Invariant: every model of the axioms extends to a model of the clauses, and every model of the clauses gives
a model of the axioms that are not listed in `weakened`, with the same classes at each constant.
"""

from collections.abc import Collection, Iterable
from copy import copy
from functools import cached_property

from omqa.compile.clauses import Theory
from omqa.compile.clausifier import Clausifier
from omqa.compile.edge_objects import holding, looping
from omqa.compile.lowering import MARKER, TOP, Lowering
from omqa.compile.reification import Reification, derived_loops, spread_nullary_atoms
from omqa.compile.roles import RoleHierarchy
from omqa.deadline import check_time
from omqa.logic.axioms import (
    Axiom,
    ClassAssertion,
    DifferentIndividuals,
    DisjointClasses,
    EquivalentClasses,
    Ontology,
    OtherAxiom,
    Sentence,
    Statement,
    SubClassOf,
    SubPropertyOf,
    TransitiveProperty,
    empty_property,
)
from omqa.logic.concepts import NOTHING, THING, Class, Concept, Role, union
from omqa.logic.vocabulary import BOTTOM_PROPERTIES, TOP_PROPERTIES


class NormalForm:
    """The clauses of an ontology, and what ties their atoms to the data."""

    def __init__(self, ontology: Ontology, looped: Collection[str] = ()) -> None:
        """`looped` names the properties for which the data has a fact r(a, a)."""
        self.roles = RoleHierarchy(statement.axiom for statement in ontology.statements)
        self.weakened: list[tuple[str, Statement]] = []
        self._clauses = clauses = Clausifier(self.roles, ontology.data_properties)
        self._assertions: list[tuple[int, str]] = []
        for name in looped:
            clauses.head(looping(name))
        for name in sorted(BOTTOM_PROPERTIES):
            self._add(empty_property(Role(name)))
        reified, derived, loops_read = set[str](), set[str](), set[str]()
        for statement in ontology.statements:
            check_time()
            lowering = self._add(statement.axiom)
            self.weakened += [(construct, statement) for construct in sorted(lowering.lost)]
            reified |= lowering.reified
            derived |= lowering.derived
            loops_read |= lowering.loops_read
        self.reification = Reification(self.roles, reified, derived)
        self.weakened += self._unseen_paths(ontology.statements, self.reification.properties | loops_read)
        self.derived_loops = derived_loops(clauses, self.roles, looped, (atom for atom, _ in self._assertions))
        self.reification.add_hierarchy(clauses)
        self.reification.add_edge_clauses(clauses, list(clauses.edge_clauses))
        self.reification.reroute_witnesses(clauses)
        spread_nullary_atoms(clauses)

    def extended(self, axioms: Iterable[Axiom]) -> "NormalForm":
        """A copy with more Horn class axioms, which have no witness. Atoms keep their numbers."""
        other = copy(self)
        vars(other).pop("theory", None)
        other._clauses = self._clauses.copy()
        for axiom in axioms:
            other._add(axiom)
        self.reification.add_edge_clauses(
            other._clauses, other._clauses.edge_clauses[len(self._clauses.edge_clauses) :]
        )
        return other

    @property
    def classes(self) -> dict[str, int]:
        return self._clauses.classes

    @property
    def assertions(self) -> list[tuple[int, str]]:
        """Atoms, each with a constant that has it."""
        markers = [(atom, name.removeprefix(MARKER)) for name, atom in self.classes.items() if name.startswith(MARKER)]
        return self._assertions + markers

    @property
    def has_nullary_atoms(self) -> bool:
        return bool(self._clauses.nullary)

    @cached_property
    def theory(self) -> Theory:
        clauses = self._clauses
        roles = [Role(name, inverted) for name in self.reification.properties for inverted in (False, True)]
        role_atoms = {role: clauses.classes[holding(role).name] for role in roles}
        return Theory(
            clauses.atoms, clauses.node_clauses, clauses.edge_clauses, clauses.witnesses, self.roles, role_atoms
        )

    def _unseen_paths(
        self, statements: Iterable[Statement], seen_by_edge: frozenset[str]
    ) -> list[tuple[str, Statement]]:
        """Transitivity reaches classes only, so a clause that looks at a pair or a loop misses the ends of a path."""
        return [
            ("transitivity of a property in GF2 or in a self restriction", statement)
            for statement in statements
            if isinstance(axiom := statement.axiom, TransitiveProperty)
            and any(role.name in seen_by_edge for role in self.roles.above(axiom.role))
        ]

    def _add(self, axiom: Axiom) -> Lowering:
        clauses = self._clauses
        lowering = Lowering(clauses.abbreviate)

        def include(sub: Concept, sup: Concept) -> None:
            clauses.require([], union([lowering.nnf(sub, False), lowering.nnf(sup)]))

        match axiom:
            case SubClassOf(sub, sup):
                include(sub, sup)
            case Sentence(concept):
                include(THING, concept)
            case EquivalentClasses(operands) if operands:
                hub = next((operand for operand in operands if isinstance(operand, Class)), operands[0])
                for operand in operands:
                    if operand is not hub:
                        include(hub, operand)
                        include(operand, hub)
            case DisjointClasses(operands):
                clauses.disjoint([lowering.nnf(operand, False) for operand in dict.fromkeys(operands)])
                if len(operands) == 2 and operands[0] == operands[1]:
                    include(operands[0], NOTHING)
            case ClassAssertion(concept, individual):
                self._assertions.append((clauses.head(lowering.nnf(concept)), individual))
            case DifferentIndividuals(individuals) if len(individuals) > len(set(individuals)) == 1:
                # Distinct names need no clause: nothing in the logic can make two of them equal.
                include(THING, NOTHING)
            case SubPropertyOf(subrole, role) if subrole.name in TOP_PROPERTIES and role.name not in TOP_PROPERTIES:
                lowering.lost.add(TOP)
            case OtherAxiom(construct):
                lowering.lost.add(construct)
        return lowering
