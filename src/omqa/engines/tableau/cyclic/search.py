"""The search that settles the candidates of a cyclic factor, by turns of matching a model and finding another.

Invariant: each open candidate has a match in every model so far. The first of them is proved by the next model, or has
none of its trees in it.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from omqa.data.arrays import Ints, Mask, concatenated, ints
from omqa.engines.tableau.cyclic.images import Outline
from omqa.engines.tableau.cyclic.matches import Matches
from omqa.engines.tableau.cyclic.paths import Paths
from omqa.engines.tableau.cyclic.placements import TooManyPlacementsError
from omqa.engines.tableau.cyclic.unravelling import Unravelling
from omqa.engines.tableau.models import Assumptions, Tableau
from omqa.engines.tableau.solver import TableauSolver
from omqa.evaluate.bounds import AnswerBounds
from omqa.evaluate.cyclic import CyclicFactor
from omqa.evaluate.elimination import positions_of
from omqa.logic.concepts import Class, Concept, Role
from omqa.normalize.automata import RoleAutomata
from omqa.normalize.vocabulary import marker
from omqa.policy import policy
from omqa.report import Report, count

_FIRST = -1  # in the key of a class, stands for the constant at the first place of the answer


def settled(solver: TableauSolver, factor: CyclicFactor, instances: dict[str, Ints], report: Report) -> AnswerBounds:
    """Return bounds on the answers to a factor, given the certain instances of its classes."""
    # Of a simple property, the arcs that need no decision will do. Its other pairs are sought once an image has one.
    names = {name for member in factor.members for _, name, _ in member.edges}
    relations = solver.relations(tuple(sorted(n for n in names if not factor.definitions.roles.is_simple(Role(n)))))
    lower = factor.named_matches(factor.members, instances, relations, factor.context)
    if len(lower) and not factor.kept:
        return AnswerBounds(lower, lower)
    try:
        bounds = _Search(solver, factor, report).bounds(lower)
        if len(factor.kept) == len(factor.places) or bounds.upper is bounds.lower:
            return bounds
        # A variable that is projected away must still take the same name in all models, so each name is a candidate.
        assert bounds.upper is not None
        lower, context = bounds.lower, [*factor.context, *factor.among(bounds.upper[len(bounds.lower) :, factor.kept])]
        whole = replace(factor, context=context, kept=list(range(len(factor.places))))
        return _Search(solver, whole, report).bounds(lower)
    except TooManyPlacementsError:
        return AnswerBounds(lower)


class _Search:
    """The state of the search for one factor."""

    def __init__(self, solver: TableauSolver, factor: CyclicFactor, report: Report) -> None:
        self._solver, self._factor, self._report, self._roles = solver, factor, report, factor.definitions.roles
        self._properties = sorted({name for member in factor.members for _, name, _ in member.edges})
        self._steps = {step for name in self._properties for step in self._roles.steps(Role(name))}
        self._markers = cache(lambda constant: marker(solver.database.terms.decode(ints([constant]))[0]))
        self._matches: list[Matches] = []  # of each member, in the latest model
        self._joined: set[Outline] = set()
        # The trees that are denied. There is a class of them for each value of the places after the first.
        self._denied, self._is_horn = factor.definitions.copy(), True
        self._classes: dict[tuple[int, ...], Class] = {}
        self._trees: set[tuple[Class, Concept]] = set()

    def bounds(self, lower: Ints) -> AnswerBounds:
        """Return bounds, the upper of which begins with the lower. Cases are tried only if all places are kept."""
        factor, kept = self._factor, self._factor.kept
        rows = self._beyond(lower)
        candidates, proved, models = rows[:, kept], [lower], 0
        is_open = np.ones(len(candidates), bool)
        has_evaded = is_open.copy()  # the latest model has none of its trees, and yet a match
        fruitless = np.zeros(len(candidates), np.int32)  # the number of such models
        while (pending := is_open & (fruitless < policy().fruitless_models)).any():
            sample, is_all = self._sample(candidates, pending, policy().sampled_matches << 2 * models)
            if len(more := self._by_joins(sample, candidates[is_open])):
                proved.append(more)
                is_open[positions_of(more[:, kept], candidates)] = False
                continue
            if len(kept) < len(factor.places):
                break
            if not self._deny(sample) and is_all and (has_evaded & pending).any():
                fruitless[has_evaded] = policy().fruitless_models  # their matches cannot be rolled up
                continue
            tableau, asked = self._solver.defining(self._denied.axioms, self._is_horn), np.flatnonzero(pending)
            goals = self._goals(tableau, candidates[asked])
            asked, goals = asked[goals[:, 1] > 0], goals[goals[:, 1] > 0]
            _, satisfied, unsatisfiable = tableau.attempt(Assumptions.negating(goals))
            models, has_evaded = models + 1, pending
            proved.append(candidates[asked[unsatisfiable]])
            is_open[asked[unsatisfiable]] = has_evaded[asked[~satisfied]] = False
            fruitless[asked[satisfied]] += 1
            if is_open.any():
                # Once the candidates are few, each may have many matches, which must not take a model each.
                varied = models if int(is_open.sum()) <= 1 << models else None
                matched = self._match(tableau, replace(factor, context=factor.among(candidates[is_open])), varied)
                is_open &= positions_of(candidates, matched) >= 0
        certain = np.concatenate(proved)
        outcome = f"{count(len(lower), 'answer')} known; {count(len(candidates), 'more candidate')} in one model"
        outcome += f", {len(certain) - len(lower):,} proved; {count(models, 'new model')}" if len(candidates) else ""
        self._report.step("unravel", outcome, candidates=len(candidates), models=models)
        return AnswerBounds(certain, np.concatenate((certain, rows[is_open])) if is_open.any() else certain)

    def _beyond(self, lower: Ints) -> Ints:
        """Return the answers in the kept model that differ from the certain ones, and each other, in a kept place."""
        factor, kept = self._factor, self._factor.kept
        if len(kept) == 1:
            domains = list(factor.domains)
            domains[kept[0]] = domains[kept[0]] & ~self._solver.database.among(lower[:, kept[0]])
            factor = replace(factor, domains=domains)
        rows = self._match(self._solver.defining(factor.definitions.axioms), factor)
        firsts = positions_of(rows[:, kept], np.concatenate((lower, rows))[:, kept]) - len(lower)
        return rows.compress(firsts == np.arange(len(rows)), axis=0)

    def _match(self, tableau: Tableau, factor: CyclicFactor, varied: int | None = None) -> Ints:
        """Match the factor in the model that the tableau holds, and return the answer of each match that is kept."""
        members, roles = factor.members, self._roles
        model = Unravelling(tableau, {name for member in members for name in member.classes if name}, self._steps)
        automata = RoleAutomata(roles, model.properties)
        paths = {name: Paths(model, automata, Role(name), roles.is_simple(Role(name))) for name in self._properties}
        self._matches = [
            Matches(model, member, [paths[name] for _, name, _ in member.edges], factor, varied) for member in members
        ]
        return np.concatenate([matches.rows for matches in self._matches])

    def _sample(self, candidates: Ints, pending: Mask, most: int) -> tuple[list[tuple[Matches, int]], bool]:
        """Return matches of the pending candidates, evenly spread and from the first on, and whether they are all."""
        sizes = [len(matches.rows) for matches in self._matches]
        members, rows = np.repeat(np.arange(len(sizes)), sizes), concatenated(map(np.arange, sizes))
        owners = positions_of(np.concatenate([one.rows[:, self._factor.kept] for one in self._matches]), candidates)
        order = np.argsort(owners, kind="stable")
        order = order[(owners[order] >= 0) & pending[owners[order]]]
        chosen = order[:: -(-len(order) // most)].tolist()
        return [(self._matches[members[i]], int(rows[i])) for i in chosen], len(chosen) == len(order)

    def _by_joins(self, sample: list[tuple[Matches, int]], candidates: Ints) -> Ints:
        """Return answers for the candidates that are proved by those new images which are common in the sample."""
        sample = sample[:: -(-len(sample) // policy().sampled_matches)]
        outlines = Counter(Outline.of(matches.image(row, True), self._roles, False) for matches, row in sample)
        common = [
            outline
            for outline, times in outlines.items()
            if outline not in self._joined and times * policy().joined_images >= len(sample)
        ]
        if not common:
            return np.empty((0, len(self._factor.places)), np.int32)
        self._joined.update(common)
        factor, definitions = self._factor, self._factor.definitions.copy()
        patterns = list(dict.fromkeys(outline.pattern(definitions, self._markers) for outline in common))
        classes = sorted({name for pattern in patterns for name in pattern.classes if name})
        instances = self._solver.instances(classes, definitions.axioms, self._report)
        relations = self._solver.relations(tuple(sorted({name for one in patterns for _, name, _ in one.edges})))
        return factor.named_matches(patterns, instances, relations, [*factor.among(candidates), *factor.context])

    def _deny(self, sample: Iterable[tuple[Matches, int]]) -> bool:
        """Add the tree of each match to the class of its answer, and tell whether any is new."""
        before = len(self._trees)
        for matches, row in sample:
            answer = matches.rows[row].tolist()
            outline = Outline.of(matches.image(row, False), self._roles, True)
            if (rolled_up := outline.concept(answer, self._denied, self._markers)) is None:
                continue
            concept, is_horn = rolled_up
            if (key := _key(answer)) not in self._classes:
                self._classes[key] = self._denied.fresh()
            if (self._classes[key], concept) not in self._trees:
                self._trees.add((self._classes[key], concept))
                self._denied.define(self._classes[key], [concept])
                self._is_horn &= is_horn
        return len(self._trees) > before

    def _goals(self, tableau: Tableau, candidates: Ints) -> Ints:
        """Return for each candidate a constant, and the atom that it has if the candidate has a tree, or else 0."""
        atoms = {key: tableau.encoding.form.classes.get(name.name, 0) for key, name in self._classes.items()}
        if not candidates.shape[1]:
            return np.array([[np.argmax(tableau.database.individual), atoms.get((), 0)]])
        return np.column_stack((candidates[:, 0], ints(atoms.get(_key(row), 0) for row in candidates.tolist())))


def _key(answer: Sequence[int]) -> tuple[int, ...]:
    return tuple(_FIRST if constant == answer[0] else constant for constant in answer[1:])
