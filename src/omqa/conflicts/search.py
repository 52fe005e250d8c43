"""The search for all conflicts, by counterexample-guided refinement of one trial that stands for all repairs.

A clash in that trial is a new conflict, or else shows that two versions of a constant have met. Where versions cannot
be kept apart, as at a nominal, the search splits into two cases: an assertion is kept, or it is left out.

Invariant: each set of assertions without a known conflict is in a case that is pending, or has a model, or differs from
such a set only in doubtful assertions.
"""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from omqa.conflicts.assertions import Assertions
from omqa.conflicts.hypergraph import Edge, Hypergraph, Shape, minimal_edges
from omqa.conflicts.patterns import Pattern
from omqa.conflicts.trials import Copies, Justification, Trials
from omqa.conflicts.values import Rivals
from omqa.conflicts.versions import Following, Layout, NeedsCasesError, Unfolding
from omqa.data.arrays import Ints, Mask, distinct, ints, mask_of, run_starts
from omqa.data.graph import components
from omqa.errors import InconsistentError, OutOfTimeError, UndecidedError
from omqa.logic.axioms import SameIndividual
from omqa.policy import policy
from omqa.progress import advance
from omqa.report import count

_PARTS = 8


@dataclass
class _Scope:
    """Assertions that bear on no others, and the number of cases that they have taken."""

    rows: Ints
    cases: int = 0
    is_given_up: bool = False


class _Case(NamedTuple):
    """The sets of these assertions that have all those which are `kept`."""

    scope: _Scope
    rows: Ints
    kept: frozenset[int] = frozenset()


class _EntangledError(UndecidedError):
    """The conflicts around an assertion are of too many kinds."""

    def __init__(self, row: int) -> None:
        super().__init__(f"one fact is in more than {policy().clashes_per_fact:,} kinds of conflict")
        self.row = row


class ConflictSearch:
    """What has been found stays in the `hypergraph`, also if `run` is interrupted."""

    def __init__(self, assertions: Assertions) -> None:
        self.assertions, self.hypergraph, self.trials = assertions, Hypergraph(assertions.trusted), Trials(assertions)
        self.doubtful: Mask = np.zeros(len(assertions), bool)  # the assertions that may be in a conflict not found
        self.obstacles: dict[str, None] = {}  # why they are
        self._rivals, self._following, self._found = Rivals(assertions, self.hypergraph, self.trials), Following(), 0
        self._clashes = Counter[int]()

    def run(self, near: Ints) -> None:
        """Find the conflicts, given that there is a clash near these constants.

        Raises InconsistentError if the axioms and the trusted assertions have no model by themselves.
        """
        rows = np.arange(len(self.assertions))
        self._learn(self.trials.justification(Copies.of(self.assertions, rows), near))
        pending = [_Case(_Scope(rows), rows)]
        while pending:
            if (case := pending.pop()).scope.is_given_up:
                continue
            try:
                try:
                    self._exhaust(case, exact=True)
                except NeedsCasesError as error:
                    pending += self._cases(case, error.edges)
                except _EntangledError as error:
                    if not (scopes := self._scopes(case, error.row)):
                        raise
                    pending += scopes
            except OutOfTimeError:
                raise
            except UndecidedError as error:
                case.scope.is_given_up = self.doubtful[case.scope.rows] = True
                self.obstacles[str(error)] = None
        self.doubtful &= ~self.assertions.trusted

    def conflicts(self) -> dict[Edge, Edge]:
        """Return the minimal edges without their trusted blocks, each with the whole edge."""
        return minimal_edges(self.hypergraph.edges, self.hypergraph.blocks_of(np.flatnonzero(self.assertions.trusted)))

    def involved(self) -> Mask:
        """Tell which assertions are in a conflict."""
        return np.isin(self.hypergraph.block, [block for edge in self.conflicts() for block in edge])

    def _exhaust(self, case: _Case, exact: bool) -> None:
        """Learn conflicts until the case has no other. Unless it is `exact`, some may be missed."""
        clashes = 0
        while unfolded := self._unfolded(case):
            unfolding, copies = unfolded
            axioms = self.assertions.axioms if exact else self.trials.module(copies, self.assertions.axioms)
            if (near := self.trials.clash(copies, axioms, "exact" if exact else "local")) is None:
                return
            justification = self.trials.justification(copies, near)
            self._charge(justification.copies.rows)
            self._refine(justification, unfolding)
            # A mistake is often in several conflicts, and a small trial finds the others sooner.
            is_small = _PARTS * len(justification.neighbourhood) < len(case.rows) > policy().small_trial
            parts, clashes = [justification.neighbourhood] if is_small else [], clashes + 1
            if clashes == policy().clashes_before_parts and len(case.rows) > _PARTS * policy().small_trial:
                parts += self._parts(case.rows)
            for rows in parts:
                with suppress(NeedsCasesError):
                    self._exhaust(case._replace(rows=rows), exact=False)

    def _charge(self, rows: Ints) -> None:
        """Count the clashes that each assertion is in. Where paths can vary, their number is exponential."""
        for row in distinct(rows[self.assertions.subject[rows] < self.assertions.nobody]).tolist():
            self._clashes[row] += 1
            if self._clashes[row] > policy().clashes_per_fact:
                raise _EntangledError(row)

    def _unfolded(self, case: _Case) -> tuple[Unfolding, Copies] | None:
        """Return the copies that stand for the sets of the case, or None if each of those has a known conflict."""
        assertions, hypergraph = self.assertions, self.hypergraph
        given = hypergraph.blocks_of(np.append(np.flatnonzero(assertions.trusted), ints(case.kept)))
        edges = list(minimal_edges(hypergraph.within(case.rows), given).values())
        if any(edge <= given for edge in edges):
            return None
        member = hypergraph.first_and_last()
        edges, private, stand_ins = self._rivals.broken(edges, given, member)
        edges, staying = list(minimal_edges(edges, given)), mask_of(len(assertions), ints(stand_ins))
        barred = mask_of(len(member), ints(min(edge) for edge in edges if len(edge) == 1))[hypergraph.block]
        layout = Layout(assertions, [edge for edge in edges if len(edge) > 1], member)
        unfolding = Unfolding(assertions, case.rows.compress((~barred | staying)[case.rows]), layout, self._following)
        copies, is_barred = unfolding.copies(hypergraph.block, staying)
        if len(private):
            owner = np.full(len(assertions), -1)
            owner[private], owner[list(stand_ins)] = private, list(stand_ins.values())
            is_private = ~staying[copies.rows] | is_barred | barred[copies.rows]
            copies = copies.with_private_targets(np.where(is_private, owner[copies.rows], -1), assertions.target)
        return unfolding, copies

    def _refine(self, justification: Justification, unfolding: Unfolding) -> None:
        """Learn a conflict from a clash, or else keep that clash from coming again."""
        core, assertions = justification.copies, self.assertions
        is_private = core.target >= unfolding.total
        copies = distinct(np.append(core.subject, core.target[~is_private]))
        copies = copies[np.argsort(core.origin[copies], kind="stable")]
        if len(twice := np.setdiff1d(np.arange(len(copies)), run_starts(core.origin[copies]))):
            one, other = copies[twice[0] - 1 : twice[0] + 1].tolist()
            leader = unfolding.leader_between(one, other, int(core.origin[one]))
            self._keep_apart(core.take(~is_private), unfolding, leader)
        elif not is_private.any():
            self._learn(justification)
        else:
            stated = Copies.of(assertions, distinct(core.rows))
            if self.hypergraph.within(stated.rows) or self.trials.clash(stated, justification.axioms) is None:
                self._rivals.exempt.update(core.rows[is_private].tolist())
            else:
                self._learn(justification._replace(copies=stated))

    def _learn(self, justification: Justification) -> None:
        rows, axioms = justification.copies.rows, justification.axioms
        if self.assertions.trusted[rows].all():
            cause = "the axioms and the trusted facts" if len(rows) else "the axioms"
            near = self.assertions.subject[rows]
            names = self.assertions.database.terms.decode(near[near < self.assertions.nobody])
            raise InconsistentError(f"{cause} have no model, whichever other facts are set aside", tuple(names))
        by_names = self.trials.rests_on_names(justification)
        core = justification.copies if by_names else self.trials.loosened(justification)
        matches = Pattern(self.assertions, core, axioms, by_names).matches()
        self.hypergraph.add(matches, Shape(axioms, *self._rivals.in_conflict(core, axioms)))
        self._found += 1
        advance(f"seeking conflicts, of {count(self._found, 'kind')} so far")
        trusted = self.hypergraph.blocks_of(matches.rows[self.assertions.trusted[matches.rows]])
        if trusted and (edge := next((edge for edge in self.hypergraph.edges if edge <= trusted), None)):
            rows = self.hypergraph.first_and_last()[sorted(edge), 0]
            self._learn(justification._replace(copies=Copies.of(self.assertions, rows)))
        if len(self.hypergraph.edges) > policy().max_matches:
            raise UndecidedError(f"there are more than {policy().max_matches:,} conflicts")

    def _keep_apart(self, core: Copies, unfolding: Unfolding, leader: int) -> None:
        """Let one more constant of a clash follow the leader whose versions have met in it."""
        assertions, follows, (steps, depth) = self.assertions, unfolding.followers(leader), self._following
        ends = assertions.subject, assertions.target
        degree = np.bincount(np.append(*ends))
        # Only a constant that joins two others can be where the versions meet.
        is_link, can_follow = core.subject != core.target, ~follows & ~assertions.rigid
        links = np.bincount(np.append(core.subject[is_link], core.target[is_link]), minlength=len(core.origin))
        exits = sorted(
            (int(degree[outside]), int(outside), (int(assertions.kind[row]), forward))
            for row, *copies in zip(core.rows, core.subject, core.target, strict=True)
            for forward in (True, False)
            if follows[ends[not forward][row]]
            and can_follow[outside := ends[forward][row]]
            and links[copies[forward]] > 1
        )
        for _, outside, step in exits:
            for following in (Following(steps | {step}, depth), Following(steps | {step}, depth + 1)):
                if following.depth <= policy().followed_depth and unfolding.anew(following).followers(leader)[outside]:
                    self._following = following
                    return
        raise NeedsCasesError(unfolding.layout.edges_at[leader])

    def _cases(self, case: _Case, edges: list[Edge]) -> list[_Case]:
        """Split a case by one assertion of these edges, or first into what bears on that and what does not."""
        uses, member = Counter(block for edge in edges for block in edge), self.hypergraph.first_and_last()
        subject = self.assertions.subject[member[:, 0]]
        # A block of one is settled at once. That of a group connects nothing, and so must be decided in any case.
        block = max(uses, key=lambda b: (subject[b] == self.assertions.nobody, member[b, 0] == member[b, 1], uses[b]))
        row = int(case.rows[self.hypergraph.block[case.rows] == block][0])
        if scopes := self._scopes(case, row):
            return scopes
        case.scope.cases += 1
        if case.scope.cases > (most := policy().conflict_cases):
            raise UndecidedError(f"the conflicts that hang together take more than {most:,} cases")
        self.hypergraph.single_out(row)
        return [case._replace(rows=case.rows[case.rows != row]), case._replace(kept=case.kept | {row})]

    def _scopes(self, case: _Case, row: int) -> list[_Case]:
        """Split a case into what a path joins to this assertion and the rest, if those bear on each other in no way."""
        assertions, subject = self.assertions, self.assertions.subject[case.rows]
        if case.scope.cases or assertions.subject[row] == assertions.nobody or not assertions.reasoner.is_local:
            return []
        is_near = self._components[subject] == self._components[assertions.subject[row]]
        is_shared = subject == assertions.nobody
        if (is_near | is_shared).all() or any(isinstance(kind.what, SameIndividual) for kind in assertions.kinds):
            return []
        return [_Case(_Scope(rows), rows) for rows in (case.rows[~is_near], case.rows[is_near | is_shared])]

    @cached_property
    def _components(self) -> Ints:
        """The connected component of each constant. A literal connects nothing."""
        assertions = self.assertions
        links = ~np.append(assertions.database.terms.literal, False)[assertions.target]
        return components(assertions.nobody + 1, assertions.subject[links], assertions.target[links])

    def _parts(self, rows: Ints) -> list[Ints]:
        """Return for each of some sets of constants the assertions that have one of them."""
        ends = self.assertions.subject[rows], self.assertions.target[rows]
        degree = np.bincount(np.append(*ends))
        part = (np.cumsum(degree) - 1) * _PARTS // int(degree.sum())
        parts = (rows[(part[ends[0]] == number) | (part[ends[1]] == number)] for number in range(_PARTS))
        return [some for some in parts if 0 < 2 * len(some) < len(rows)]
