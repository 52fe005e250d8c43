"""Atomic queries on a wide residual that has many models, by local search and by SAT on neighbourhoods.

A SAT solver takes time for the whole formula with each model, and often with each conflict. But most candidates are
refuted by changing the types of a few constants in a model that is known. So this finds one model by min-conflicts
(`kernel/repair.py`), and varies it around each candidate in turn. SAT gets only the neighbourhoods of the rest.

Invariant: a candidate is refuted only by a model: a type for each constant, within its bounds, such that no edge has a
conflict. It is certain only if it holds in all models of a neighbourhood, which include those of the whole.
"""

from collections import defaultdict
from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from typing import TypeGuard

import numpy as np

from omqa.data.arrays import (
    Column,
    Ints,
    Mask,
    distinct,
    for_distinct,
    ints,
    mask_of,
    narrow,
    pair,
    rows_by_value,
)
from omqa.data.graph import ColouredGraph
from omqa.deadline import check_time
from omqa.engines.width.method import NO_PAIRS, AtomicQuestion, Question
from omqa.engines.width.residual.residual import Residual
from omqa.engines.width.sat import certain as sat
from omqa.engines.width.sat.backbone import impossible
from omqa.engines.width.sat.grounding import Grounding
from omqa.engines.width.state_sets.antichains import bits
from omqa.engines.width.state_sets.ioa import Ioas
from omqa.kernel.repair import MOST_VALUES, Repair
from omqa.normalize.clauses import Atoms
from omqa.policy import policy
from omqa.report import Report, count
from omqa.sat import OutOfConflictsError

_Literals = frozenset[int]
_SAMPLE = 500  # candidates
_GROWTH = 4  # each neighbourhood has so many times the constants of the one before


@dataclass(frozen=True, eq=False)
class _Types:
    """The types that are tried for some bounds: those with a minimal set of goals and of literals in conflicts."""

    size: int
    holders: dict[int, int]  # for each literal that matters, the bit set of the types that have it
    goals: Atoms  # the open ones

    def lacking(self, number: int) -> frozenset[int]:
        return frozenset(literal for literal, holders in self.holders.items() if not holders >> number & 1)

    def without(self, goal: int) -> int:
        return ~self.holders[goal] & ((1 << self.size) - 1)


def suits(question: Question, residual: Residual) -> TypeGuard[AtomicQuestion]:
    """Tell whether the query is atomic, and the residual a sparse graph whose colours are only conflicts."""
    if len(residual.network.expression) or any(colour.roles for colour in residual.colours):
        return False
    return (
        isinstance(question, AtomicQuestion) and residual.network.graph.edges <= policy().repair_edges * residual.size
    )


def certain(question: Question, residual: Residual, report: Report) -> Ints | None:
    """Return all the certain answers, or None if this is not the way to find them."""
    if not suits(question, residual):
        return None
    if (types := _types(question, residual)) is None:
        report.step("repair", "gives up: some constant has too many types")
        return None
    search, work = (
        _problem(residual, types),
        policy().repair_work * (residual.size + len(residual.network.graph.source)),
    )
    if not search.solve(work):
        report.step("repair", "gives up: local search finds no model")
        return None
    if (candidates := _unrefuted(search, types, work)) is None:
        report.step("repair", "gives up: local search leaves too many candidates")
        return None
    report.step("repair", f"local search leaves {count(len(candidates), 'candidate')}")
    lacking = types.zip(Column.of(np.asarray(search.values))).map(lambda both: both[0].lacking(both[1]))
    try:
        return _in_neighbourhoods(question, residual, candidates, lacking, report)
    except OutOfConflictsError:
        report.step("sat", "a neighbourhood is too hard")
        return None


def _unrefuted(search: Repair, types: Column[_Types], work: int) -> Ints | None:
    """Return a vertex and a goal for each candidate that the search does not refute, or None if they are many."""
    blocks = [np.empty((3, 0), np.int32)]
    for kind, members in rows_by_value(types):
        blocks += [np.stack(np.broadcast_arrays(members, goal, kind.without(goal))) for goal in sorted(kind.goals)]
    vertices, goals, wanted = np.concatenate(blocks, axis=1, dtype=np.int32)

    def unrefuted(rows: slice) -> Mask:
        asked, values = narrow(vertices[rows]), narrow(wanted[rows])
        for work_each in policy().repair_work_each:
            search.vary(asked.data, values.data, work_each, work)
        is_left: Mask = np.asarray(search.seen)[asked] & values == 0
        return is_left

    # A sample that is spread evenly tells early whether many candidates are certain.
    sample, (free, share) = unrefuted(slice(None, None, len(vertices) // _SAMPLE + 1)), policy().repair_failures
    if sample.sum() > free + share * len(sample):
        return None
    return np.column_stack((vertices, goals)).compress(unrefuted(slice(None)), axis=0)


def _in_neighbourhoods(
    question: AtomicQuestion, residual: Residual, candidates: Ints, lacking: Column[_Literals], report: Report
) -> Ints:
    """Return the candidates that are certain, as answers. One model does without the literals `lacking` at each vertex.

    A model of a neighbourhood extends to the whole if its rim does without them too. A candidate that is neither
    proved nor refuted so gets a larger one, and in the end its whole component, which has no rim.
    """
    graph, layout, answers, size = residual.network.graph, Ioas(residual.colours), [NO_PAIRS], len(candidates)
    while len(candidates):
        inside = _neighbourhood(graph, candidates[:, 0], _GROWTH * size)
        vertices, rim = np.flatnonzero(inside), mask_of(graph.size, graph.source[~inside[graph.target]])
        size, positions = len(vertices), np.searchsorted(vertices, candidates[:, 0])
        grounding = sat.grounded(question, residual.part(vertices), layout, sat.conflicts(0, size))
        # The solver keeps to the values of its last model where it can.
        grounding.model(_denied(grounding, lacking.take(vertices), np.ones(size, bool)))
        denials = -_variables(grounding, positions, candidates[:, 1])
        proved = impossible(grounding, denials)
        answers.append(np.column_stack((residual.constants[candidates[proved, 0]], candidates[proved, 1])))
        for literal in _denied(grounding, lacking.take(vertices), rim[vertices]):
            grounding.solver.add([literal])
        candidates = candidates[~proved][impossible(grounding, denials[~proved])]
        report.step("sat", f"neighbourhoods of {count(size, 'constant')}; {count(len(candidates), 'candidate')} left")
    return np.concatenate(answers)


def _neighbourhood(graph: ColouredGraph, centres: Ints, size: int) -> Mask:
    """Return the vertices within the least distance of the centres that takes in so many, or else their components."""
    inside, frontier = mask_of(graph.size, centres), np.unique(centres)
    size -= len(frontier)
    while len(frontier) and size > 0:
        check_time()
        reached = graph.target[graph.arcs_from(frontier)]
        frontier = np.unique(reached[~inside[reached]])
        inside[frontier] = True
        size -= len(frontier)
    return inside


def _denied(grounding: Grounding, literals: Column[_Literals], among: Mask) -> list[int]:
    """Return the negations of the literals of some vertices, grounded."""
    blocks = []
    for kind in grounding.kinds:
        chosen = np.flatnonzero(among[kind.vertices])
        for denied, rows in rows_by_value(literals.take(kind.vertices[chosen])):
            blocks.append(-kind.ground(sorted(denied), chosen[rows]).ravel())
    return [literal for block in blocks for literal in block.tolist()]


def _variables(grounding: Grounding, vertices: Ints, goals: Ints) -> Ints:
    """Return the variable of each goal at its vertex."""
    variables = np.zeros(len(vertices), np.int64)
    for kind in grounding.kinds:
        among = np.isin(vertices, kind.vertices)
        for goal in np.unique(goals[among]).tolist():
            rows = among & (goals == goal)
            variables[rows] = kind.ground([goal], np.searchsorted(kind.vertices, vertices[rows]))[:, 0]
    return variables


def _types(question: AtomicQuestion, residual: Residual) -> Column[_Types] | None:
    """Return the types of each vertex, or None if one has too many or none."""
    graph, bounds = residual.network.graph, residual.bounds.map(lambda bounds: bounds)
    colours, span = defaultdict(list), len(residual.colours)
    for key in distinct(pair(bounds.ids[graph.source], graph.colour, span)).tolist():
        colours[key // span].append(key % span)
    kinds = []
    for number, at in enumerate(bounds.values):
        read = {here for colour in colours[number] for here, _ in residual.colours[colour].conflicts}
        live, goals = question.relevance.live(at), question.goals & at.open
        costly = sorted(goals.union(literal for literal in read if abs(literal) in live))
        with closing(question.oracle.minimal_sets(at.literals(), costly)) as all_types:
            types = list(islice(all_types, MOST_VALUES + 1))
        if not 0 < len(types) <= MOST_VALUES:
            return None
        holders = {literal: sum(1 << i for i, held in enumerate(types) if literal in held) for literal in costly}
        kinds.append(_Types(len(types), holders, goals))
    return Column(bounds.ids, kinds)


def _problem(residual: Residual, types: Column[_Types]) -> Repair:
    graph, conflicts = residual.network.graph, list[int]()

    def table(source: int, colour: int, target: int) -> int:
        ours, theirs, start = types.values[source], types.values[target], len(conflicts)
        conflicts.extend([0] * ours.size)
        for here, there in residual.colours[colour].conflicts:
            for number in bits(ours.holders.get(here, 0)):
                conflicts[start + number] |= theirs.holders.get(there, 0)
        return start

    tables = for_distinct(table, types.ids[graph.source], graph.colour, types.ids[graph.target])
    sizes = ints(kind.size for kind in types.values)[types.ids]
    return Repair(*(narrow(column).data for column in (sizes, graph.offsets, graph.target, tables, ints(conflicts))))
