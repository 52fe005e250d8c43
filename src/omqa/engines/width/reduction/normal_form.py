"""An ontology as clauses of ALCI, with the assertions that connect their atoms to the ABox.

Invariant: every model of the axioms extends to a model of the clauses. The converse holds too, for the axioms that are
not `weakened`, if `exact` is true and no two constants have to be equal.
"""

from collections.abc import Collection, Iterable
from copy import copy
from functools import cached_property
from itertools import islice

from omqa.engines.width.reduction import nominals
from omqa.engines.width.reduction.counting import add_counters, add_horn, clusters_of, relay_to_slots
from omqa.engines.width.reduction.reification import Reification, derived_loops, spread_nullary_atoms
from omqa.logic.axioms import Axiom
from omqa.logic.concepts import Role
from omqa.logic.terms import is_internal, is_literal
from omqa.normalize.axiom_clauses import AxiomClauses
from omqa.normalize.clauses import UNNAMED, Theory
from omqa.normalize.edge_objects import holding, looping
from omqa.normalize.has_value import HasValue, asked_for
from omqa.normalize.nnf import NnfRewriter
from omqa.normalize.roles import plain
from omqa.normalize.vocabulary import MARKER, marker
from omqa.policy import policy


class NormalForm:
    """The clauses after the encodings of counting, nominals and reified properties."""

    def __init__(
        self,
        axioms: AxiomClauses,
        looped: Collection[str] = (),
        unique: bool = False,
        listed: frozenset[HasValue] = frozenset(),
        nameless: bool = False,
    ) -> None:
        """Apply the encodings.

        `looped` names the properties for which the data has a fact r(a, a), and `unique` makes all nominals differ. The
        `listed` hasValue restrictions are left to facts. `nameless` keeps only the models in which no anonymous object
        is a nominal or has a hasValue restriction.
        """
        self.axioms = axioms
        self.roles, self.clauses = axioms.roles, axioms.clauses.copy()
        self.nominals = axioms.nominals
        self._assertions = axioms.assertions + nominals.separate(
            self.clauses,
            axioms.usage.nominals,
            axioms.different,
            unique,
            axioms.closed.same_among(axioms.usage.nominals),
        )
        self.values, self.listed = asked_for(self.clauses, axioms.values), listed
        self.clauses.existentials = [w for w in self.clauses.existentials if axioms.values.get(w) not in listed]
        if nameless:
            nominals.forbid(
                self.clauses, [*self.values, *(self.clauses.head(marker(t)) for t in axioms.usage.nominals)]
            )
        self.clusters = clusters_of(self.clauses, self.roles)
        self._reify(looped)
        for term in sorted(self.nominals):
            self.clauses.head(marker(term))
        within_reach = self.nominals - axioms.usage.nominals if nameless else self.nominals
        self.reached = nominals.reached_by(self._theory(), self.clauses, within_reach)
        shared = list(islice(nominals.to_share(self._theory(), self.clauses, self.reached), policy().shared_atoms + 1))
        self._sharing = len(shared) <= policy().shared_atoms
        self.exact = self._sharing and self._copies_suffice() and self._counters_suffice() and self._keys_suffice()
        self._share(shared, 0)

    def extended(self, axioms: Iterable[Axiom]) -> "NormalForm":
        """Return a copy with more Horn class axioms, which must create no successor. Atoms keep their numbers."""
        other = copy(self)
        vars(other).pop("theory", None)
        other.clauses = clauses = self.clauses.copy()
        for axiom in axioms:
            self.axioms.add(axiom, clauses)
        other._carry_over(len(self.clauses.edge_clauses))
        shared = nominals.to_share(other._theory(), clauses, self.reached) if self.reached and self._sharing else ()
        other._share(list(shared), len(self.clauses.nullary))
        return other

    @property
    def classes(self) -> dict[str, int]:
        return self.clauses.classes

    @property
    def assertions(self) -> list[tuple[int, str]]:
        """Return the assertions, each an atom and a constant that has it."""
        markers = [(atom, name.removeprefix(MARKER)) for name, atom in self.classes.items() if name.startswith(MARKER)]
        return self._assertions + markers

    @property
    def needs_hub(self) -> bool:
        """Tell whether there are nullary atoms, on which all constants must agree through the hub."""
        return bool(self.clauses.nullary) or any(
            not is_literal(term) for terms in self.reached.values() for term in terms
        )

    @cached_property
    def theory(self) -> Theory:
        return self._theory()

    def unlisted(self, name: str) -> Collection[str] | None:
        """Return the constants that may have the property with another although no path of facts says so.

        None stands for all. Apart from those, only loops and the pairs of edge objects have it without such a path.
        """
        steps, simple = self.roles.steps(Role(name)), self.roles.is_simple(Role(name))
        names = {step.name for step in steps}
        constants = {term for role, terms in self.reached.items() if plain(role).name in names for term in terms}
        if self._reach_nominals_by_edge_objects(names):
            constants = set(self.nominals)
        down = {plain(existential.role) for existential in self._existentials}
        there_and_back = any({role, role.inverse()} <= steps for role in down) or names & (
            self.derived_loops | self.axioms.usage.witnessed
        )
        if not simple and (
            constants or names & self.reification.derived or (self.roles.is_chained(Role(name)) and there_and_back)
        ):
            return None
        return sorted(constants)

    def leads_upwards(self, name: str) -> bool:
        """Tell whether a path of the property may take a step that is no fact, to a constant that is no nominal."""
        steps = self.roles.steps(Role(name))
        derived = self.reification.derived | self.derived_loops | self.axioms.usage.witnessed
        return any(step.name in derived for step in steps) or any(
            plain(existential.role).inverse() in steps for existential in self._existentials
        )

    def is_tree_like(self, name: str) -> bool:
        """Tell whether the property joins anonymous objects only along their tree, or by transitivity."""
        return (
            self.unlisted(name) == [] and not self.axioms.has_few_values(name) and not self.roles.is_chained(Role(name))
        )

    def _theory(self) -> Theory:
        clauses = self.clauses
        roles = [Role(name, inverted) for name in sorted(self.reification.properties) for inverted in (False, True)]
        role_atoms = {role: clauses.head(holding(role)) for role in roles}
        counted = frozenset[str]().union(*(cluster.properties for cluster in self._stepwise))
        lists = clauses.node_clauses, clauses.edge_clauses, clauses.existentials
        return Theory(clauses.atoms, *lists, self.roles, role_atoms, clauses.sorts - {UNNAMED}, counted)

    def _reify(self, looped: Collection[str]) -> None:
        clauses, usage = self.clauses, self.axioms.usage
        self._existentials = list(clauses.existentials)
        self._stepwise = [cluster for cluster in self.clusters if not cluster.horn]
        reified = self.roles.connected(usage.reified).union(*(cluster.properties for cluster in self._stepwise))
        derived = {role.name for name in usage.derived for role in self.roles.above(Role(name))}
        for cluster in self.clusters:
            derived |= {role.name for role in cluster.gains}
            for atom, condition in add_horn(cluster, clauses) if cluster.horn else ():
                clauses.require([atom], NnfRewriter(clauses.abbreviate, self.roles, {}).nnf(condition))
                reified |= cluster.properties
        self.reification = Reification(self.roles, reified, derived)
        for name in looped:
            clauses.head(looping(name))
        self.derived_loops = derived_loops(clauses, self.roles, looped, (atom for atom, _ in self._assertions))
        self.reification.add_hierarchy(clauses)
        for cluster in self._stepwise:
            add_counters(cluster, clauses)
        self._carry_over(0)
        self.reification.reroute_existentials(clauses)

    def _carry_over(self, first: int) -> None:
        """Carry the edge clauses from this position on over to loops, edge objects and slots."""
        self.reification.add_edge_clauses(self.clauses, self.clauses.edge_clauses[first:])
        if self._stepwise:
            relay_to_slots(self.clauses, self.clauses.edge_clauses[first:])

    def _share(self, shared: list[tuple[str, int]], spread: int) -> None:
        nominals.share(self.clauses, shared if self._sharing else [])
        spread_nullary_atoms(self.clauses, list(self.clauses.nullary.values())[spread:])

    def _reach_nominals_by_edge_objects(self, names: set[str]) -> bool:
        helpers = any(is_internal(plain(role).name) for role in self.reached)
        return helpers and not self.reification.properties.isdisjoint(names)

    def _copies_suffice(self) -> bool:
        """Tell whether nothing counts the copies of a nominal, or tells an edge to one copy from an edge to another."""
        counted = {restriction.role for restriction in self.clauses.at_most}
        several = {existential.role for existential in self.clauses.numbers}
        return not any(
            is_internal(plain(role).name)
            or role in several
            or not counted.isdisjoint(self.roles.above(plain(role).inverse()))
            or any(above.name in self.axioms.usage.loops_read for above in self.roles.above(plain(role)))
            for role in self.reached
        )

    def _counters_suffice(self) -> bool:
        """Tell whether the counters see all edges. They miss those that GF2 makes, and loops that are no facts."""
        usage = self.axioms.usage
        unseen = usage.derived | usage.witnessed | self.derived_loops
        return all(cluster.properties.isdisjoint(unseen) for cluster in self.clusters)

    def _keys_suffice(self) -> bool:
        """Tell whether the values of each key are just those of its facts."""
        names = {role.name for key in self.axioms.keys for role in key.roles}
        return all(
            self.is_tree_like(name) and name not in self.reification.derived | self.derived_loops for name in names
        )
