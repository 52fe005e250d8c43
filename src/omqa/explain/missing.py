"""Says what a claim lacks, and which facts would make it hold.

This is ABox abduction (Elsenbroich, Kutz and Sattler, OWLED 2006). Candidates come from unfolding the claim backwards
through the axioms, down to what is not entailed.

Invariant: a set of facts is named only if the whole knowledge base has a model with it and then proves the claim, and
does not prove it with one fact fewer.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice, product

from omqa.errors import InconsistentError, InputError, Place
from omqa.explain.goals import Membership, conjuncts, inclusions, linked
from omqa.logic import axioms as ax
from omqa.logic import concepts as co
from omqa.logic.concepts import Concept, Role
from omqa.logic.queries import Query, RoleAtom, Variable
from omqa.logic.terms import is_blank, is_internal, is_literal
from omqa.policy import policy
from omqa.reasoner.reasoner import Notes, Reasoner
from omqa.sparql.claims import Provable

Addition = tuple[Membership, ...]

_DEPTH, _NEIGHBOURS, _WAYS = 5, 3, 12


class Abduction:
    """`goals` has the ways for the claim to hold, each a list of memberships."""

    def __init__(self, claim: Provable, goals: Sequence[Sequence[Membership]], reasoner: Reasoner) -> None:
        self._claim, self._goals, self._reasoner = claim, goals, reasoner
        self._sufficient = defaultdict[Concept, list[Concept]](list)
        self._definitions: dict[Concept, Concept] = {}
        self._neighbours: dict[tuple[str, Role], list[str]] = {}
        self._known_ways: dict[tuple[Membership, int], list[Addition]] = {}
        for statement in reasoner.ontology.statements:
            for sub, sup in inclusions(statement.axiom):
                if isinstance(statement.axiom, ax.EquivalentClasses) and not isinstance(sub, co.Class):
                    self._definitions.setdefault(sup, sub)
                for part in conjuncts(sup):
                    self._sufficient[part].append(sub)
                    if isinstance(part, co.AllValuesFrom) and part.role.name not in reasoner.ontology.data_properties:
                        self._sufficient[part.filler].append(co.SomeValuesFrom(part.role.inverse(), sub))
        defined = {concept: ax.definition(concept, Place("query"), False) for concept in self._unfolded()}
        self._names = {c: c.name if isinstance(c, co.Class) else name for c, (name, _) in defined.items()}
        extended = reasoner.extended(one for c, (_, one) in defined.items() if not isinstance(c, co.Class))
        self._rows = extended.instances([*self._names.values()], notes := Notes())
        self._is_exact, self._classes = not notes.reasons, dict[str, set[str]]()

    def gaps(self) -> list[Membership]:
        """Return the parts of the claim, with its definitions unfolded, that are not entailed."""
        pending = [(goal, 0) for member in self._goals for goal in member]
        gaps: dict[Membership, None] = {}
        for goal, depth in pending:
            if goal.concept not in self._names or self._holds(goal):
                continue
            parts = [part for part in self._parts(goal) if part.concept in self._names and not self._holds(part)]
            if parts and depth < _DEPTH:
                pending += [(part, depth + 1) for part in parts]
            else:
                gaps[goal] = None
        return list(gaps)[:_NEIGHBOURS] if self._is_exact else []

    def additions(self) -> Iterator[Addition]:
        """Yield sets of facts that would make the claim hold: the smallest first, and plain facts before others."""
        ways = [way for member in self._goals for way in self._together(member, _DEPTH)]
        asked = [set(member) for member in self._goals]

        def rank(way: Addition) -> tuple[bool, int, int]:
            compound = sum(not isinstance(one.concept, co.Class) and not one.link for one in way)
            return any(set(way) == member for member in asked), len(way), compound

        named: list[set[Membership]] = []
        for way in sorted(dict.fromkeys(filter(None, ways)), key=rank)[: policy().addition_limits[1]]:
            if any(known <= set(way) for known in named) or not self._suffices(way):
                continue
            least = way
            for one in way:
                if (rest := tuple(other for other in least if other != one)) and self._suffices(rest):
                    least = rest
            named.append(set(least))
            yield least

    def _suffices(self, way: Addition) -> bool:
        """Decide whether there is a model with these facts, and they prove the claim."""
        ontology = self._reasoner.ontology.extended([one.statement for one in way])
        database = self._reasoner.database.with_constants(sorted(ontology.signature.constants))
        try:
            trial = Reasoner(ontology, database, self._reasoner.unique_names)
            trial.require_model(notes := Notes())
            return not notes.reasons and self._claim.is_proved(trial, Notes())
        except (InconsistentError, InputError):
            return False

    def _unfolded(self) -> list[Concept]:
        """Return the concepts that the claim may rest on, the nearest first."""
        concepts = list(dict.fromkeys(goal.concept for member in self._goals for goal in member))
        for concept in concepts:
            is_data = isinstance(concept, co.SomeValuesFrom) and self._is_data(concept.role)
            opens = isinstance(concept, co.IntersectionOf | co.UnionOf | co.SomeValuesFrom) and not is_data
            for part in (*(concept.children if opens else ()), *self._conditions(concept)):
                if part not in concepts and len(concepts) < policy().addition_limits[0] and not co.is_data_range(part):
                    concepts.append(part)
        return concepts

    def _conditions(self, concept: Concept) -> list[Concept]:
        """Return some concepts that the axioms include in this one, its definition first."""
        definition = [self._definitions[concept]] if concept in self._definitions else []
        return list(dict.fromkeys([*definition, *self._sufficient.get(concept, ())]))[:_WAYS]

    def _is_data(self, role: Role) -> bool:
        return role.name in self._reasoner.ontology.data_properties

    def _holds(self, goal: Membership) -> bool:
        if goal.individual not in self._classes:
            self._classes[goal.individual] = set(self._rows.filter(self._rows["instance"] == goal.individual)["class"])
        return goal.concept == co.THING or self._names.get(goal.concept) in self._classes[goal.individual]

    def _parts(self, goal: Membership) -> list[Membership]:
        """Return what the goal comes to by its definition, its conjuncts, or the known neighbours."""
        individual, concept = goal
        match concept:
            case co.Class() if concept in self._definitions:
                return [Membership(individual, self._definitions[concept])]
            case co.IntersectionOf(operands):
                return [Membership(individual, operand) for operand in operands]
            case co.SomeValuesFrom(role, filler) if not isinstance(filler, co.OneOf) and not self._is_data(role):
                return [Membership(other, filler) for other in self._successors(individual, role)]
        return []

    def _successors(self, individual: str, role: Role) -> list[str]:
        if (individual, role) not in self._neighbours:
            atom = RoleAtom(role.name, (Variable("y"), individual) if role.inverted else (individual, Variable("y")))
            found = self._reasoner.rows(Query(("y",), (((atom,),),), boolean=False), Notes())["y"]
            names = (name for name in found.sort() if not is_literal(name) and not is_blank(name))
            self._neighbours[individual, role] = list(islice(names, _NEIGHBOURS))
        return self._neighbours[individual, role]

    def _together(self, goals: Sequence[Membership], depth: int) -> list[Addition]:
        choices = islice(product(*(self._ways(goal, depth) for goal in goals)), _WAYS)
        return [tuple(dict.fromkeys(one for way in choice for one in way)) for choice in choices]

    def _ways(self, goal: Membership, depth: int) -> list[Addition]:
        """Return sets of memberships that may give the goal, the smallest first."""
        if self._holds(goal):
            return [()]
        if (goal, depth) in self._known_ways:
            return self._known_ways[goal, depth]
        individual, concept = goal
        ways: list[Addition] = []
        if not isinstance(concept, co.IntersectionOf | co.UnionOf) and _can_be_stated(goal):
            ways.append((linked(*goal.link) if goal.link else goal,))
        if depth and concept in self._names:
            operands = concept.operands if isinstance(concept, co.UnionOf) else ()
            options = [Membership(individual, other) for other in (*operands, *self._conditions(concept))]
            if isinstance(concept, co.IntersectionOf):
                ways += self._together(self._parts(goal), depth - 1)
            else:
                options = self._parts(goal) + options
            deeper = [way for option in options for way in self._ways(option, depth - 1)]
            # What can be said of a known neighbour is more telling than that there is another.
            ways = deeper + ways if isinstance(concept, co.SomeValuesFrom) else ways + deeper
        self._known_ways[goal, depth] = sorted(dict.fromkeys(ways), key=len)[:_WAYS]
        return self._known_ways[goal, depth]


def _can_be_stated(goal: Membership) -> bool:
    names = [part.name for part in co.subconcepts(goal.concept) if isinstance(part, co.Class)]
    return not any(is_blank(name) or is_internal(name) for name in (goal.individual, *names))
