"""The matches of one triple pattern, from the terms that one of its ends can take.

Invariant: they are those rows of the pattern's table in `Scans` that have such a term, each as often.
"""

from collections.abc import Sequence
from functools import cached_property

from omqa.deadline import Budget, DeclinedError
from omqa.logic.concepts import Role
from omqa.logic.graph_patterns import Path, Triple
from omqa.logic.queries import ClassAtom, Variable
from omqa.logic.terms import is_internal, is_literal
from omqa.logic.vocabulary import LIST_PROPERTIES, TYPE
from omqa.normalize.features import Shortcut
from omqa.reasoner.index import Pair, index_of
from omqa.reasoner.reasoner import Reasoner
from omqa.sparql.lexical_forms import ambiguous_values
from omqa.sparql.lookups.stated import Fact, Stated

_ANY = Variable("")


class Lookups:
    """What the queries of one reasoner share."""

    def __init__(self, reasoner: Reasoner) -> None:
        classes = [name for name in reasoner.classes if not is_internal(name)]
        self.index = index_of(reasoner.planner, classes, ambiguous_values(reasoner))
        self.classes, self.properties, self.clausal = frozenset(classes), reasoner.properties, reasoner.planner.clausal
        self.logical = reasoner.ontology.signature.properties - reasoner.ontology.annotation_properties
        self.has_lists = not LIST_PROPERTIES.isdisjoint(self.properties)

    @cached_property
    def roles(self) -> tuple[tuple[Role, ...], ...]:
        """The roles that a variable property ranges over beside rdf:type, and their inverses."""
        if not all(Triple(_ANY, name, _ANY).atom for name in self.properties):
            raise DeclinedError("a property of the data is in the reserved vocabulary")
        return tuple(tuple(Role(name, inverted) for name in self.properties) for inverted in (False, True))

    @cached_property
    def has_least_model(self) -> bool:
        """Whether there is a least model. Then a union is certain only where one of its branches is."""
        return Shortcut.LEAST_MODEL.holds(self.clausal.features)

    def leave_alone(self, names: Sequence[str]) -> bool:
        """Tell whether no axiom can give a new constant one of these properties with a name or a literal."""
        if not Shortcut.ISOLATED_CONSTANTS.holds(self.clausal.features):
            return False
        steps = (step.name for name in names for step in self.clausal.axioms.roles.steps(Role(name)))
        return not self._open_values or self._open_values.isdisjoint(steps)

    @cached_property
    def _open_values(self) -> set[str]:
        """The properties whose values may have to be literals that no fact gives them."""
        groups = self.clausal.axioms.data_values
        return {name for group in groups if group.nominals or group.has_finite_cell for name in group.properties}


class Triples:
    def __init__(self, lookups: Lookups, stated: Stated | None, budget: Budget) -> None:
        self._lookups, self._index, self._stated, self._budget = lookups, lookups.index, stated, budget

    def matches(self, triple: Triple, terms: Sequence[str], backward: bool) -> list[Fact]:
        """Return the triples with one of the terms as the subject, or if `backward` as the object, and maybe others."""
        _, predicate, target = triple
        if isinstance(predicate, Variable):
            return self._of_any_property(triple, terms, backward)
        if isinstance(predicate, Path):
            return _facts(self._along(predicate, terms, backward), "", backward)
        assert isinstance(predicate, str)
        if predicate == TYPE:
            return self._types(target, terms, backward)
        return _facts(self._related(predicate, terms, backward), predicate, backward)

    def _related(self, name: str, terms: Sequence[str], backward: bool) -> list[Pair]:
        by_role = self._index.related([Role(name, backward)], terms, self._budget)
        return by_role[0][1] if by_role else []

    def _types(self, target: object, terms: Sequence[str], backward: bool) -> list[Fact]:
        index, budget = self._index, self._budget
        if isinstance(target, str):
            if not isinstance(atom := Triple(_ANY, TYPE, target).atom, ClassAtom):
                raise DeclinedError("a class is in the reserved vocabulary")
            if atom.name not in self._lookups.classes:
                return []
            return [(term, TYPE, target) for term in index.instances(atom.name, None if backward else terms, budget)]
        if backward:
            names = (name for name in terms if name in self._lookups.classes)
            facts = [(term, TYPE, name) for name in names for term in index.instances(name, None, budget)]
        else:
            facts = _facts(index.types(terms, budget), TYPE, False)
        return facts + [fact for fact in self._stated_at(terms, backward) if fact[1] == TYPE]

    def _of_any_property(self, triple: Triple, terms: Sequence[str], backward: bool) -> list[Fact]:
        target = triple.object
        facts = self._types(target, terms, backward)
        for role, pairs in self._index.related(self._lookups.roles[backward], terms, self._budget):
            facts += _facts(pairs, role.name, backward)
        if stated := [fact for fact in self._stated_at(terms, backward) if fact[1] != TYPE]:
            certain = set(facts if self._lookups.has_lists else ())
            facts += [fact for fact in stated if fact not in certain]
        return facts

    def _stated_at(self, terms: Sequence[str], backward: bool) -> list[Fact]:
        """Return the triples of axioms. Rows are joined by their text, so a value must have just one lexical form."""
        if self._stated is None:
            return []
        facts = self._stated.at(terms, backward, self._budget)
        for _, _, target in facts:
            if is_literal(target) and not self._stated.is_alone(target, self._index.terms.as_stored(target)):
                raise DeclinedError("a literal has several lexical forms")
        return facts

    def _along(self, path: Path | str, starts: Sequence[str], backward: bool) -> list[Pair]:
        """Return the pairs that the path connects, from distinct starts."""
        self._budget.spend(4)
        if isinstance(path, str):
            return self._related(path, starts, backward)
        match path:
            case Path("^", (part,)):
                return self._along(part, starts, not backward)
            case Path("|", parts):
                return [pair for part in parts for pair in self._along(part, starts, backward)]
            case Path("/", parts):
                pairs = [(start, start) for start in starts]
                for part in parts[::-1] if backward else parts:
                    pairs = self._followed(pairs, part, backward)
                return pairs
        if path.operator != "+" and not all(map(self._index.is_individual, starts)):
            # whether it is a node depends on the order of the patterns
            raise DeclinedError("a path of length zero starts at a term that is no individual")
        (part,) = path.parts
        reached = dict.fromkeys(new := self._along(part, starts, backward))
        while path.operator != "?" and new:
            new = [pair for pair in dict.fromkeys(self._followed(new, part, backward)) if pair not in reached]
            reached |= dict.fromkeys(new)
        return list(reached | dict.fromkeys((start, start) for start in starts if path.operator != "+"))

    def _followed(self, pairs: list[Pair], step: Path | str, backward: bool) -> list[Pair]:
        onward: dict[str, list[str]] = {end: [] for _, end in pairs}
        for via, end in self._along(step, list(onward), backward):
            onward[via].append(end)
        self._budget.spend(sum(len(onward[via]) for _, via in pairs))
        return [(start, end) for start, via in pairs for end in onward[via]]


def _facts(pairs: list[Pair], predicate: str, backward: bool) -> list[Fact]:
    if backward:
        return [(end, predicate, start) for start, end in pairs]
    return [(start, predicate, end) for start, end in pairs]
