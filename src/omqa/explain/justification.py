"""Black-box justifications: minimal sets of axioms and facts from which a claim follows.

One is found by expanding a set until it suffices, and contracting it with QuickXplain (Junker, AAAI 2004). The others
come from a hitting set tree (Reiter, 1987), as in Kalyanpur, Parsia, Horridge and Sirin, "Finding All Justifications of
OWL DL Entailments", ISWC 2007.

Invariant: the claim follows from the axioms and facts in hand. Entailment is monotone, so what cannot be left out of a
larger set cannot be left out of a smaller one, and one pass over each kind makes the set minimal.

All trials are small where the reason is near the answer: facts are tried nearest first, in growing numbers.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import TypeVar

import numpy as np

from omqa.abox.extensions import closures_in, weakened
from omqa.data.arrays import Ints, ints
from omqa.deadline import check_time
from omqa.errors import InconsistentError, UndecidedError
from omqa.explain.facts import Facts
from omqa.explain.locality import module, names_in
from omqa.logic.axioms import HasKey, Statement
from omqa.logic.queries import Query, answer_variables, terms_of
from omqa.logic.rules import Rule
from omqa.logic.vocabulary import BOTTOM_PROPERTIES, OWL_NOTHING, OWL_THING
from omqa.progress import advance
from omqa.reasoner.reasoner import Notes, Reasoner
from omqa.sparql.claims import Claim, Provable

T = TypeVar("T")
Written = tuple[Statement, ...]  # the axioms that one text makes

_FIRST, _GROWTH, _MANY_FACTS, _MANY_AXIOMS = 8, 4, 2000, 100


def as_written(statements: Iterable[Statement]) -> list[Written]:
    """Group the statements that come from one axiom of the input, which an explanation keeps or drops together."""
    groups = defaultdict(list)
    for statement in statements:
        groups[statement.place, statement.text or statement.axiom].append(statement)
    return list(map(tuple, groups.values()))


def nearest_first(axioms: Sequence[Written], names: Iterable[str]) -> list[Written]:
    """Sort the axioms by the number of axioms that it takes to connect them to the names."""
    signatures, users = [names_in(written) - {OWL_THING} for written in axioms], defaultdict(list)
    for position, signature in enumerate(signatures):
        for name in signature:
            users[name].append(position)
    order, frontier = dict[int, None](), sorted(names)
    while frontier:
        reached = [i for name in frontier for i in users.pop(name, ()) if i not in order]
        order |= dict.fromkeys(reached)
        frontier = sorted({name for i in reached for name in signatures[i]})
    return [axioms[i] for i in order | dict.fromkeys(range(len(axioms)))]


def minimal(items: Sequence[T], suffices: Callable[[list[T]], bool]) -> list[T]:
    """Return a minimal sublist that suffices, by QuickXplain, which prefers early items.

    The whole list must suffice.
    """

    def needed(given: list[T], grown: bool, candidates: list[T]) -> list[T]:
        if grown and suffices(given):
            return []
        if len(candidates) <= 1:
            return candidates
        first, second = candidates[: len(candidates) // 2], candidates[len(candidates) // 2 :]
        later = needed(given + first, True, second)
        return needed(given + later, bool(later), first) + later

    return needed([], bool(items), list(items))


class Justifier:
    """Finds the justifications of a claim, or without one those of the inconsistency."""

    def __init__(self, claim: Provable | None, reasoner: Reasoner, facts: Facts) -> None:
        self.claim, self._reasoner, self.facts = claim, reasoner, facts
        self.in_doubt = False  # whether a trial that failed may have missed something
        self._trials = 0
        self._named: Sequence[str] = ()  # the constants of the claim, which a trial may have no fact about
        if isinstance(claim, Claim):
            atoms = claim.query.atoms if isinstance(claim.query, Query) else claim.query.vocabulary
            self._named = [term for term in (*claim.values, *terms_of(atoms)) if isinstance(term, str)]
        self._weakens = True  # whether a trial gets only what a large closure says of its constants
        # Whether the claim may be about classes and properties that it does not name.
        self._reads_anything = isinstance(claim, Claim) and claim.bound is None

    def justifications(self, seeds: Sequence[str]) -> Iterator[tuple[list[Written], Ints]]:
        """Yield every justification. The search for facts starts at the terms in `seeds`.

        A node of the hitting set tree is a set of axioms and facts to do without. A known justification that avoids
        them is reused, and a node below one that has no justification is pruned.
        """
        justifications, pending = list[frozenset[Written | int]](), deque([frozenset[Written | int]()])
        seen, dead = set(pending), list[frozenset[Written | int]]()
        while pending:
            check_time()
            if any(closed <= pending[0] for closed in dead):
                pending.popleft()
                continue
            without = pending.popleft()
            if (label := next((known for known in justifications if not known & without), None)) is None:
                if (new := self._justification(seeds, without)) is None:
                    dead.append(without)
                    continue
                label = frozenset([*new[0], *new[1].tolist()])
                justifications.append(label)
                yield new
            children = [without | {item} for item in sorted(label, key=str) if without | {item} not in seen]
            pending += children
            seen.update(children)

    def _justification(
        self, seeds: Sequence[str], without: frozenset[Written | int]
    ) -> tuple[list[Written], Ints] | None:
        """Return a justification that has none of these axioms and facts, if there is one."""
        axioms = [written for written in as_written(self._reasoner.ontology.statements) if written not in without]
        asked = None if self._reads_anything else self._asked() | set(seeds)
        facts, numbers = self._usable(axioms, asked), self.facts.database.terms.find(seeds)
        facts = facts[~np.isin(facts, [item for item in without if isinstance(item, int)])]
        names, numbers = (asked or set()) | set(seeds), numbers[numbers >= 0]
        if any(map(closures_in, axioms)):
            axioms, facts = self._under_closures(axioms, facts, numbers)
        if without and not self.follows(axioms, facts):
            return None
        nearest = self.facts.nearest_first(facts, numbers)[:_FIRST]
        if (subset := self._bearing(axioms, nearest, names)) is not None:
            axioms, facts = subset, nearest
        else:
            facts = self._local(axioms, facts, numbers)
            axioms = self._bearing(axioms, facts, names) or axioms
        used = {self.facts.names[kind] for kind in np.unique(self.facts.kind[facts[:_FIRST]]).tolist()}
        axioms = nearest_first(axioms, (asked or set(seeds)) if self.claim else used | set(seeds))
        axioms = axioms[: _enough(len(axioms), lambda size: self.follows(axioms[:size], facts))]
        axioms = minimal(axioms, lambda subset: self.follows(subset, facts))
        facts = facts[np.isin(facts, self._usable(axioms, asked))]
        facts = np.sort(ints(minimal(facts.tolist(), lambda subset: self.follows(axioms, ints(subset)))))
        # QuickXplain takes for granted that all its items suffice, and never tries them together.
        if not self.follows(axioms, facts):
            raise UndecidedError("it holds, but no set of axioms and facts was found from which that can be proved")
        return axioms, facts

    def _under_closures(self, axioms: list[Written], facts: Ints, seeds: Ints) -> tuple[list[Written], Ints]:
        """Leave out the closures if they are not needed, or else the far facts if weakened closures do without them.

        A closure also asserts its rows, and would otherwise stand in for the facts and axioms that give them.
        """
        if self.follows(others := [written for written in axioms if not closures_in(written)], facts):
            return others, facts
        self._weakens, near = True, self.facts.nearest_first(facts, seeds)[:_MANY_FACTS]
        near = near[: _enough(len(near), lambda size: self.follows(axioms, near[:size]))]
        self._weakens = self.follows(axioms, near)
        return axioms, near if self._weakens else facts

    def follows(self, axioms: Iterable[Written], facts: Ints) -> bool:
        """Decide, with a new reasoner, whether the claim is proved from just these axioms and facts."""
        notes = Notes()
        try:
            reasoner = self.trial(axioms, facts)
            if self.claim is None:
                reasoner.require_model(notes)
            elif self.claim.is_proved(reasoner, notes, partly=True):
                return True
        except InconsistentError:
            return True
        self.in_doubt |= bool(notes.reasons)
        return False

    def trial(self, axioms: Iterable[Written], facts: Ints) -> Reasoner:
        """Return a reasoner for just these axioms and facts."""
        self._trials += 1
        advance(f"explaining, trial {self._trials:,}")
        whole = self._reasoner.ontology
        classes = whole.signature.classes if self._reads_anything else whole.signature.classes & self._asked()
        ontology = replace(whole, statements=[], signature=replace(whole.signature, classes=classes, constants=set()))
        ontology = ontology.extended([statement for written in axioms for statement in written])
        database = self.facts.part(facts).with_constants(sorted(ontology.signature.constants))
        # The constants of an axiom that is to be entailed are not known here.
        if self._weakens and (self.claim is None or isinstance(self.claim, Claim)):
            ontology = replace(ontology, statements=weakened(ontology.statements, database, self._named))
        return Reasoner(replace(ontology, data_properties=whole.data_properties), database, self._reasoner.unique_names)

    def _bearing(self, axioms: Sequence[Written], facts: Ints, names: set[str]) -> list[Written] | None:
        """Return the module for the names and the facts, or its first layers, if that is smaller and suffices."""
        names = names | {self.facts.names[kind] for kind in np.unique(self.facts.kind[facts]).tolist()}
        names |= set(self.facts.database.terms.decode(self.facts.constants(facts)))
        members, tried = list[int](), -1
        for layer in chain(module(axioms, names), [None]):
            members += layer or ()
            is_due = len(members) > (tried if layer is None else max(2 * tried, _MANY_AXIOMS))
            if is_due and len(members) < len(axioms):
                subset, tried = [axioms[i] for i in sorted(members)], len(members)
                if self.follows(subset, facts):
                    return subset
        return None

    def _asked(self) -> set[str]:
        atoms = self.claim.bound.atoms if self.claim and self.claim.bound else []
        return {getattr(atom, "name", OWL_THING) for atom in atoms}

    def _usable(self, axioms: Sequence[Written], asked: set[str] | None) -> Ints:
        """Return the facts that can matter under these axioms.

        A fact of a class or property that nothing mentions says only that its individual exists, and has a name.
        """
        bound, stated = self.claim and self.claim.bound, (s.axiom for written in axioms for s in written)
        if (
            asked is None
            or (bound and answer_variables(bound.atoms))
            or any(isinstance(a, HasKey | Rule) for a in stated)
        ):
            return self.facts.about(None)
        names = names_in(statement for written in axioms for statement in written) | asked
        return self.facts.about(names | {OWL_THING, OWL_NOTHING, *BOTTOM_PROPERTIES})

    def _local(self, axioms: Sequence[Written], facts: Ints, seeds: Ints) -> Ints:
        """Return few facts that suffice. Where the nearest do not, one that is needed shows where else to look."""
        while True:
            ordered, before = self.facts.nearest_first(facts, seeds), len(facts)
            size = _enough(len(ordered), lambda size: self.follows(axioms, ordered[:size]))  # noqa: B023
            if size <= _MANY_FACTS:
                return ordered[:size]
            low = 0
            while size - low > 1:
                middle = (low + size) // 2
                low, size = (low, middle) if self.follows(axioms, ordered[:middle]) else (middle, size)
            facts, seeds = ordered[:size], np.append(seeds, self.facts.constants(ordered[size - 1 : size]))
            if size > before * 0.9 and len(seeds) > 2 * _FIRST:
                return facts


def _enough(total: int, suffices: Callable[[int], bool]) -> int:
    """Return the size of a prefix that suffices, trying sizes that grow geometrically."""
    size = _FIRST
    while size < total and not suffices(size):
        size *= _GROWTH
    return min(size, total)
